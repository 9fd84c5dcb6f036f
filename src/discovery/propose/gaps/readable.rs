//! Turns an account's equations into short ones in the table's own names and units.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::frame::{ABOVE_FLOOR, Cloud};
use super::multiples::bombieri;
use super::refit::Data;
use super::search::{Account, Found, MAX_TERMS};
use super::sparse::sparse_basis;
use crate::error::{Error, Result};
use crate::geometry::residual;
use crate::linalg::{
    Cholesky, append_rows, gram, least_squares, normalize_rows, product, rotate_onto, svd,
};
use crate::polynomial::{Monomials, Polynomial, Term, round_origin};
use crate::statistics::root_mean_square;
use crate::text::{ALL_DIGITS, roundest};

/// A centre is rounded to within this many of its standard errors, and lies within `FARTHEST_CENTRE` ranges of the rows.
const CENTRE_ROOM: f64 = 3.0;
const FARTHEST_CENTRE: f64 = 5.0;

/// About zero, terms may cancel by this much: half of a float's digits.
const MOST_CANCELLED: f64 = 1e8;

/// Within this many ranges of zero, an origin costs the reader as much as a term.
const NEAR_ZERO: f64 = 1e3;

/// The factors by which the residual may grow: when the origin is dropped, and when terms are dropped and rounded.
const LOSS_ABOUT_ZERO: f64 = 1.2;
const LOSS_BY_ROUNDING: f64 = 3.0;

/// A column adds a direction if this share of its square is new.
const INDEPENDENT: f64 = 1e-9;

/// The bias of a fit is reckoned against a spread of at least this share of the cloud's.
const LEAST_SPREAD: f64 = 0.3;

/// An entry is noise below a share of the largest that follows from the gap, kept between these.
const LEAST_TOLERANCE: f64 = 1e-6;
const MOST_TOLERANCE: f64 = 0.03;

/// The part of a term's cost that goes with its degree, which settles ties for the lower.
const DEGREE_COST: f64 = 0.2;

/// The account's equations by degree, and within a degree the shortest first.
pub(super) fn equations(
    cloud: &Cloud,
    account: &Account,
    names: &[String],
) -> Result<Vec<Polynomial>> {
    let rows = cloud.original(&account.inliers);
    let range = |column: ndarray::ArrayView1<f64>| {
        column.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)))
    };
    let ranges: Vec<(f64, f64)> = rows
        .columns()
        .into_iter()
        .map(range)
        .map(|(low, high)| (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0))
        .collect();
    let shifted: Vec<f64> =
        ranges.iter().map(|&(centre, spread)| round_origin(centre, spread)).collect();
    let distance = ranges
        .iter()
        .filter(|range| range.1 > 0.0)
        .map(|(centre, spread)| centre.abs() / spread)
        .fold(1.0, f64::max);
    let writer = Writer { cloud, account, rows: rows.view(), names: names.into() };
    let mut all = Vec::new();
    for found in account.found() {
        let mut equations = writer.write(found, &shifted)?;
        let precision = CENTRE_ROOM * found.gap.below / (rows.nrows() as f64 / 2.0).sqrt();
        if let Some(centre) = centre_of_symmetry(&equations, &ranges, &(&cloud.units * precision))?
        {
            let about_centre = writer.write(found, &centre)?;
            equations =
                if terms(&about_centre) < terms(&equations) { about_centre } else { equations };
        }
        // A law such as PV = cT is short about zero, however far from zero the rows are.
        if shifted.iter().any(|&origin| origin != 0.0)
            && distance.powi(found.generators.degree as i32) < MOST_CANCELLED
        {
            let about_zero = writer.write(found, &vec![0.0; names.len()])?;
            let shifts =
                equations.iter().map(|equation| usize::from(equation.uses_origin())).sum::<usize>();
            if terms(&about_zero)
                <= terms(&equations)
                    + if distance < NEAR_ZERO || found.generators.degree == 1 { shifts } else { 0 }
                && writer.worst(&about_zero)
                    <= LOSS_ABOUT_ZERO * writer.worst(&equations).max(account.frame.floor)
            {
                equations = about_zero;
            }
        }
        equations.sort_by_key(|equation| {
            (
                equation.raw_terms().len(),
                equation.raw_terms().first().map(|term| term.factors.clone()),
            )
        });
        all.append(&mut equations);
    }
    Ok(all)
}

fn terms(equations: &[Polynomial]) -> usize {
    equations.iter().map(|equation| equation.raw_terms().len()).sum()
}

/// For columns that have an origin, the one nearby that best cancels the terms just below the
/// leading ones, as a circle's centre does. It is rounded to within `precision`.
fn centre_of_symmetry(
    equations: &[Polynomial],
    ranges: &[(f64, f64)],
    precision: &Array1<f64>,
) -> Result<Option<Vec<f64>>> {
    let Some(first) = equations.first().filter(|first| first.degree() > 1 && first.uses_origin())
    else {
        return Ok(None);
    };
    let (mut origin, degree) = (first.origin().to_vec(), first.degree());
    let columns: Vec<usize> = (0..origin.len()).filter(|&column| origin[column] != 0.0).collect();
    // One row for each such term of each equation: its change with each shift, and then its coefficient.
    let mut rows: BTreeMap<(usize, Vec<usize>), Vec<f64>> = BTreeMap::new();
    for (index, equation) in equations.iter().enumerate() {
        let parts = columns
            .iter()
            .map(|&column| (equation.derivative(column), ranges[column].1))
            .chain([(equation.clone(), 1.0)]);
        for (place, (part, length)) in parts.enumerate() {
            for term in part.raw_terms().iter().filter(|term| term.factors.len() + 1 == degree) {
                rows.entry((index, term.factors.clone()))
                    .or_insert_with(|| vec![0.0; columns.len() + 1])[place] =
                    term.coefficient * length;
            }
        }
    }
    let rows: Vec<Vec<f64>> = rows.into_values().collect();
    let system =
        Array2::from_shape_fn((rows.len(), columns.len() + 1), |(row, place)| rows[row][place]);
    let shifts = least_squares(system.slice(s![.., ..-1]).t(), system.column(columns.len()))?;
    for (&column, shift) in columns.iter().zip(&shifts) {
        let exact = origin[column] - shift * ranges[column].1;
        origin[column] = roundest(exact, precision[column]);
    }
    Ok((shifts.iter().all(|shift| shift.abs() < FARTHEST_CENTRE) && origin != first.origin())
        .then_some(origin))
}

struct Writer<'a> {
    cloud: &'a Cloud,
    account: &'a Account,
    rows: ArrayView2<'a, f64>,
    names: Arc<[String]>,
}

impl Writer<'_> {
    fn worst(&self, equations: &[Polynomial]) -> f64 {
        equations
            .iter()
            .map(|equation| residual(equation, self.rows, self.cloud.units.view()))
            .fold(0.0, f64::max)
    }

    /// All the columns, or if that gives too many terms, ones that determine the rest.
    fn variables(&self, degree: usize) -> Vec<usize> {
        if Monomials::count(self.cloud.width(), degree) <= MAX_TERMS as f64 {
            return (0..self.cloud.width()).collect();
        }
        let mut columns =
            Cholesky::new(gram(self.account.frame.axes.t()).view(), INDEPENDENT).pivots().to_vec();
        columns.sort_unstable();
        columns
    }

    /// One degree's equations, in the variables v = (x − origin) / size.
    fn write(&self, found: &Found, origin: &[f64]) -> Result<Vec<Polynomial>> {
        let (cloud, frame, degree) = (self.cloud, &self.account.frame, found.generators.degree);
        let columns = self.variables(degree);
        let mut variables =
            Array2::from_shape_fn((columns.len(), self.rows.nrows()), |(variable, row)| {
                self.rows[[row, columns[variable]]] - origin[columns[variable]]
            });
        // A column that holds only noise must not be blown up to the size of the others.
        let size = |(values, &column): (ndarray::ArrayView1<f64>, &usize)| {
            root_mean_square(values.iter().copied())
                .max(ABOVE_FLOOR * found.gap.below * cloud.units[column])
        };
        let sizes: Array1<f64> = variables.outer_iter().zip(&columns).map(size).collect();
        variables /= &sizes.view().insert_axis(Axis(1));
        let in_frame =
            Array2::from_shape_fn((columns.len(), 1 + frame.dimension()), |(variable, term)| {
                let column = columns[variable];
                let shift = match term.checked_sub(1) {
                    None => {
                        cloud.centre[column] - origin[column]
                            + cloud.units[column] * frame.origin[column]
                    }
                    Some(axis) => {
                        cloud.units[column] * frame.spreads[axis] * frame.axes[[axis, column]]
                    }
                };
                shift / sizes[variable]
            });
        let monomials = Monomials::new(columns.len(), degree);
        let (space, novelty) = self.vanishing_space(found, &monomials, in_frame.view())?;

        let table = monomials.values(variables.view());
        let slopes: Vec<f64> =
            columns.iter().zip(&sizes).map(|(&column, size)| cloud.units[column] / size).collect();
        let data = Data {
            monomials: &monomials,
            slopes: &slopes,
            table: table.view(),
            floor: frame.floor,
            spread: found.gap.above.max(LEAST_SPREAD),
        };
        let factors: Array1<f64> = (0..monomials.len())
            .map(|term| {
                monomials
                    .factors(term)
                    .iter()
                    .fold(sizes[0], |factor, &variable| factor / sizes[variable])
            })
            .collect();
        let polynomial = |coefficients: Array1<f64>| {
            let term = |(term, &coefficient): (usize, &f64)| Term {
                coefficient,
                factors: monomials
                    .factors(term)
                    .iter()
                    .map(|&variable| columns[variable])
                    .collect(),
            };
            let all = Polynomial::new(
                self.names.clone(),
                origin.into(),
                coefficients.iter().enumerate().map(term).collect(),
                ALL_DIGITS,
            );
            let in_range = all.raw_terms().iter().all(|term| term.coefficient.is_normal())
                && factors.iter().all(|factor| factor.is_normal());
            in_range.then_some(all).ok_or_else(|| Error::out_of_range("a coefficient"))
        };
        let tolerance =
            (2.0 * self.account.level() / found.gap.above / (self.rows.nrows() as f64).sqrt())
                .clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
        let write = |sparse: &super::sparse::Sparse| {
            let short = polynomial(
                data.refit(sparse)?
                    .rounded(monomials.up_to(degree - 1)..monomials.len(), factors.view()),
            )?;
            let whole = polynomial(&sparse.coefficients * &factors)?.monic();
            let [own, reference] =
                [&short, &whole].map(|equation| self.worst(std::slice::from_ref(equation)));
            Ok(
                if short.degree() == degree
                    && own <= LOSS_BY_ROUNDING * reference.max(ABOVE_FLOOR * frame.floor)
                {
                    short
                } else {
                    whole
                },
            )
        };
        let costs = (0..monomials.len())
            .map(|term| {
                1.0 - DEGREE_COST * (1.0 - monomials.factors(term).len() as f64 / degree as f64)
            })
            .collect();
        sparse_basis(space.view(), novelty.view(), &costs, tolerance).iter().map(write).collect()
    }

    /// An orthonormal basis of the polynomials in these variables that vanish, and the weights on
    /// it that see a polynomial's new part.
    fn vanishing_space(
        &self,
        found: &Found,
        monomials: &Monomials,
        in_frame: ArrayView2<f64>,
    ) -> Result<(Array2<f64>, Array2<f64>)> {
        let degree = monomials.degree();
        let of_frame = Monomials::new(self.account.frame.dimension(), degree);
        let weights = bombieri(&of_frame, degree);
        let restricted = monomials.substitute(in_frame, &of_frame) * &weights;
        let mut vanishing = Array2::zeros((0, of_frame.len()));
        if degree > 1 {
            append_rows(&mut vanishing, found.multiples.view());
            append_rows(&mut vanishing, found.generators.polynomials.view());
        }
        let vanishing = vanishing * &weights;
        let outside = product(restricted.view(), complement(vanishing.view())?.t());
        let space = complement(outside.t())?;
        if degree == 1 {
            let all = Array2::eye(space.nrows());
            return Ok((space, all));
        }
        let not_old = complement(vanishing.slice(s![..found.multiples.nrows(), ..]))?;
        let seen = product(product(space.view(), restricted.view()).view(), not_old.t());
        let novelty = svd(seen.view())?.left.slice_move(s![..found.gap.count, ..]);
        Ok((space, novelty))
    }
}

/// An orthonormal basis of what is orthogonal to these independent rows.
fn complement(rows: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut unit = rows.to_owned();
    normalize_rows(&mut unit);
    let (leading, mut all) = (svd(unit.view())?.right, Array2::eye(rows.ncols()));
    rotate_onto(leading.view(), &mut all);
    Ok(all.slice_move(s![leading.nrows().., ..]))
}
