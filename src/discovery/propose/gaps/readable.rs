//! Turns the equations of a hypothesis into short ones in the table's columns and units.
//!
//! The search finds dense polynomials in principal coordinates. Here each degree's are mapped back to
//! the columns, given a sparse basis, refitted and rounded. That is done about up to three origins, and
//! the shortest wins: a far circle is (x − 500)² + (y − 300)² = 4, but a gas has P·V = c·T.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::frame::{ABOVE_FLOOR, Cloud, Frame};
use super::hypothesis::{Accepted, Gap, Hypothesis};
use super::moments::Table;
use super::multiples::bombieri;
use super::refit::Refitter;
use super::search::MAX_TERMS;
use super::sparse::{Sparse, Subspace, sparse_basis};
use crate::error::{Error, Result};
use crate::geometry::residual;
use crate::linalg::{
    Cholesky, append_rows, gram, least_squares, normalize_rows, product, rotate_onto, svd,
};
use crate::points::default_name;
use crate::polynomial::{Monomials, Polynomial, Term, round_origin};
use crate::statistics::root_mean_square;
use crate::text::{ALL_DIGITS, roundest};

/// A centre is rounded to within this many of its standard errors.
const CENTRE_ERRORS: f64 = 3.0;

/// A centre lies within this many radii of the rows. A column's radius is half its range.
const FARTHEST_CENTRE: f64 = 5.0;

/// About zero, terms may cancel by this much: half of a float's digits.
const MOST_CANCELLED: f64 = 1e8;

/// Within this many radii of zero, an origin costs the reader as much as a term.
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

/// The equations by degree, and within a degree the shortest first.
pub(super) fn equations(cloud: &Cloud, hypothesis: &Hypothesis) -> Result<Vec<Polynomial>> {
    let rows = cloud.original(&hypothesis.inliers);
    let low = rows.fold_axis(Axis(0), f64::INFINITY, |low, &x| low.min(x)) / 2.0;
    let high = rows.fold_axis(Axis(0), f64::NEG_INFINITY, |high, &x| high.max(x)) / 2.0;
    let writer = Writer {
        cloud,
        frame: &hypothesis.frame,
        level: hypothesis.level(),
        rows,
        middles: &low + &high,
        radii: high - low,
        names: (0..cloud.width()).map(default_name).collect(),
    };

    let mut equations = Vec::new();
    for accepted in hypothesis.accepted() {
        let mut written = writer.about_best_origin(accepted)?;
        written.sort_by_key(|equation| {
            let terms = equation.raw_terms();
            (terms.len(), terms.first().map(|term| term.factors.clone()))
        });
        equations.extend(written);
    }
    Ok(equations)
}

pub(super) fn count_terms(equations: &[Polynomial]) -> usize {
    equations.iter().map(|equation| equation.raw_terms().len()).sum()
}

struct Writer<'a> {
    cloud: &'a Cloud,
    frame: &'a Frame,
    /// The noise level of all the equations.
    level: f64,
    /// The inliers in the table's units, and the middle and the half of each column's range there.
    rows: Array2<f64>,
    middles: Array1<f64>,
    radii: Array1<f64>,
    names: Arc<[String]>,
}

impl Writer<'_> {
    /// One degree's equations about a round point among the rows, about their centre, or about zero.
    fn about_best_origin(&self, accepted: &Accepted) -> Result<Vec<Polynomial>> {
        let Gap { degree, below, .. } = accepted.gap;
        let ranges = self.middles.iter().zip(&self.radii);
        let origin: Vec<f64> =
            ranges.clone().map(|(&middle, &radius)| round_origin(middle, radius)).collect();
        let mut best = self.about(&origin, accepted)?;
        if origin.iter().all(|&shift| shift == 0.0) {
            return Ok(best);
        }

        let precision = CENTRE_ERRORS * below / (self.rows.nrows() as f64 / 2.0).sqrt();
        let precisions = &self.cloud.units * precision;
        if let Some(centre) = centre_of_symmetry(&best, &self.radii, &precisions)? {
            let about_centre = self.about(&centre, accepted)?;
            if count_terms(&about_centre) < count_terms(&best) {
                best = about_centre;
            }
        }

        // A law such as PV = cT is short about zero, however far from zero the rows are.
        let varying = ranges.filter(|&(_, &radius)| radius > 0.0);
        let distance = varying.map(|(middle, radius)| middle.abs() / radius).fold(1.0, f64::max);
        if distance.powi(degree as i32) < MOST_CANCELLED {
            let about_zero = self.about(&vec![0.0; origin.len()], accepted)?;
            let origins = best.iter().filter(|equation| equation.uses_origin()).count();
            let origin_cost = if distance < NEAR_ZERO || degree == 1 { origins } else { 0 };
            let is_as_short = count_terms(&about_zero) <= count_terms(&best) + origin_cost;
            let most_residual = || LOSS_ABOUT_ZERO * self.residual(&best).max(self.frame.floor);
            if is_as_short && self.residual(&about_zero) <= most_residual() {
                best = about_zero;
            }
        }
        Ok(best)
    }

    /// The largest of the equations' residuals.
    fn residual(&self, equations: &[Polynomial]) -> f64 {
        let of = |equation| residual(equation, self.rows.view(), self.cloud.units.view());
        equations.iter().map(of).fold(0.0, f64::max)
    }

    /// One degree's equations about this origin. Each is shortened, unless that costs too much.
    fn about(&self, origin: &[f64], accepted: &Accepted) -> Result<Vec<Polynomial>> {
        let Gap { degree, above, .. } = accepted.gap;
        let variables = self.variables(origin, accepted.gap);
        let Variables { columns, sizes, monomials, .. } = &variables;
        let subspace = self.vanishing_subspace(&variables, accepted)?;
        let scales = self.cloud.units.select(Axis(0), columns) / sizes;
        let refitter = Refitter {
            table: Table::new(monomials, &variables.values, scales),
            floor: self.frame.floor,
            spread: above.max(LEAST_SPREAD),
        };

        // A factor turns a term's coefficient from the variables to the table's units.
        let terms: Array1<_> = (0..monomials.len()).map(|term| monomials.factors(term)).collect();
        let factors = terms.map(|term| term.iter().fold(sizes[0], |x, &index| x / sizes[index]));
        let polynomial = |coefficients: Array1<f64>| {
            let term = |(coefficient, term): (f64, &Vec<usize>)| Term {
                coefficient,
                factors: term.iter().map(|&index| columns[index]).collect(),
            };
            let terms = coefficients.into_iter().zip(&terms).map(term).collect();
            let polynomial = Polynomial::new(self.names.clone(), origin.into(), terms, ALL_DIGITS);
            let is_in_range = factors.iter().all(|factor| factor.is_normal())
                && polynomial.raw_terms().iter().all(|term| term.coefficient.is_normal());
            is_in_range.then_some(polynomial).ok_or_else(|| Error::out_of_range("a coefficient"))
        };
        let write = |sparse: &Sparse| {
            let short = polynomial(refitter.shortened(sparse, &factors)?)?;
            let full = polynomial(&sparse.coefficients * &factors)?.monic();
            let residual = |equation| self.residual(std::slice::from_ref(equation));
            let least = residual(&full).max(ABOVE_FLOOR * self.frame.floor);
            let is_faithful =
                short.degree() == degree && residual(&short) <= LOSS_BY_ROUNDING * least;
            Ok(if is_faithful { short } else { full })
        };

        let costs = terms.map(|term| 1.0 - DEGREE_COST * (1.0 - term.len() as f64 / degree as f64));
        let noise = 2.0 * self.level / above / (self.rows.nrows() as f64).sqrt();
        let tolerance = noise.clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
        sparse_basis(&subspace, &costs, tolerance).iter().map(write).collect()
    }

    /// For all the columns, or if that gives too many terms, for ones that determine the rest.
    fn variables(&self, origin: &[f64], gap: Gap) -> Variables {
        let Cloud { centre, units, .. } = self.cloud;
        let frame = self.frame;
        let mut columns: Vec<usize> = (0..origin.len()).collect();
        if Monomials::count(columns.len(), gap.degree) > MAX_TERMS as f64 {
            columns = Cholesky::new(gram(frame.axes.t()).view(), INDEPENDENT).pivots().to_vec();
            columns.sort_unstable();
        }

        let mut sizes = Array1::zeros(columns.len());
        let mut values = Array2::zeros((columns.len(), self.rows.nrows()));
        let mut in_frame = Array2::zeros((columns.len(), 1 + frame.dimension()));
        for (variable, &column) in columns.iter().enumerate() {
            // A column that holds only noise must not be blown up to the size of the others.
            let offsets = &self.rows.column(column) - origin[column];
            let unit = units[column];
            let size = root_mean_square(offsets.clone()).max(ABOVE_FLOOR * gap.below * unit);
            sizes[variable] = size;
            values.row_mut(variable).assign(&(offsets / size));

            let constant = centre[column] - origin[column] + unit * frame.origin[column];
            let linear = unit * &frame.spreads * frame.axes.column(column) / size;
            in_frame[[variable, 0]] = constant / size;
            in_frame.slice_mut(s![variable, 1..]).assign(&linear);
        }
        let monomials = Monomials::new(columns.len(), gap.degree);
        Variables { columns, sizes, values, in_frame, monomials }
    }

    /// The polynomials in these variables that vanish: those that the frame's coordinates turn into
    /// zero, or into a combination of the accepted equations and of multiples.
    fn vanishing_subspace(&self, variables: &Variables, accepted: &Accepted) -> Result<Subspace> {
        let Accepted { gap, generators, multiples, .. } = accepted;
        let of_frame = Monomials::new(self.frame.dimension(), gap.degree);
        let weights = bombieri(&of_frame, gap.degree);
        let restricted =
            variables.monomials.substitute(variables.in_frame.view(), &of_frame) * &weights;

        let mut vanishing = Array2::zeros((0, of_frame.len()));
        if gap.degree > 1 {
            append_rows(&mut vanishing, multiples.view());
            append_rows(&mut vanishing, generators.polynomials.view());
        }
        vanishing *= &weights;
        let outside = product(restricted.view(), complement(vanishing.view())?.t());
        let basis = complement(outside.t())?;

        let novelty = if gap.degree == 1 {
            Array2::eye(basis.nrows())
        } else {
            let beyond_multiples = complement(vanishing.slice(s![..multiples.nrows(), ..]))?;
            let in_frame = product(basis.view(), restricted.view());
            let new_parts = product(in_frame.view(), beyond_multiples.t());
            svd(new_parts.view())?.left.slice_move(s![..gap.count, ..])
        };
        Ok(Subspace { basis, novelty })
    }
}

/// The variables v = (x − origin) / size of some columns x, and their monomials up to one degree.
struct Variables {
    columns: Vec<usize>,
    sizes: Array1<f64>,
    /// Variable × row.
    values: Array2<f64>,
    /// Each as a linear polynomial in the frame's coordinates, with the constant first.
    in_frame: Array2<f64>,
    monomials: Monomials,
}

/// For columns that have an origin, the one nearby that best cancels the terms just below the
/// leading ones, as a circle's centre does. It is rounded to within each column's precision.
fn centre_of_symmetry(
    equations: &[Polynomial],
    radii: &Array1<f64>,
    precisions: &Array1<f64>,
) -> Result<Option<Vec<f64>>> {
    let Some(first) = equations.first().filter(|first| first.degree() > 1 && first.uses_origin())
    else {
        return Ok(None);
    };
    let mut origin = first.origin().to_vec();
    let columns: Vec<usize> = (0..origin.len()).filter(|&column| origin[column] != 0.0).collect();
    let count = columns.len();

    // One row for each such term of each equation: its change with each shift, and then its coefficient.
    let mut rows = BTreeMap::new();
    for (index, equation) in equations.iter().enumerate() {
        let changes = columns.iter().map(|&column| (equation.derivative(column), radii[column]));
        for (entry, (part, length)) in changes.chain([(equation.clone(), 1.0)]).enumerate() {
            for Term { coefficient, factors } in part.raw_terms() {
                if factors.len() + 1 == first.degree() {
                    let row = rows
                        .entry((index, factors.clone()))
                        .or_insert_with(|| vec![0.0; count + 1]);
                    row[entry] = coefficient * length;
                }
            }
        }
    }
    let rows: Vec<_> = rows.into_values().collect();
    let system = Array2::from_shape_fn((rows.len(), count + 1), |(row, entry)| rows[row][entry]);

    let shifts = least_squares(system.slice(s![.., ..-1]).t(), system.column(count))?;
    for (&column, shift) in columns.iter().zip(&shifts) {
        origin[column] = roundest(origin[column] - shift * radii[column], precisions[column]);
    }
    let is_near = shifts.iter().all(|shift| shift.abs() < FARTHEST_CENTRE);
    Ok((is_near && origin != first.origin()).then_some(origin))
}

/// An orthonormal basis of what is orthogonal to these independent rows.
fn complement(rows: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut normalized = rows.to_owned();
    normalize_rows(&mut normalized);
    let span = svd(normalized.view())?.right;
    let mut rotation = Array2::eye(rows.ncols());
    rotate_onto(span.view(), &mut rotation);
    Ok(rotation.slice_move(s![span.nrows().., ..]))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::search::{Mode, Search};
    use super::*;
    use crate::clock::Clock;
    use crate::discovery::Discovery;
    use crate::random::uniform;

    /// The one exact quadric of a curve, whose parameter runs from 0 to 6.
    fn quadric(curve: fn(f64) -> [f64; 2]) -> Polynomial {
        let cloud = Cloud::drawn(60, |_, random| curve(uniform(random, 0.0, 6.0)));
        let settings = Discovery { max_degree: Some(2), ..Discovery::default() };
        let clock = Clock::start(Duration::MAX, false);
        let search = Search::run(&cloud, &settings, Mode::Full, &clock).unwrap();
        equations(&cloud, &search.hypotheses[0]).unwrap().remove(0)
    }

    #[test]
    fn a_far_circle_is_written_about_its_centre() {
        let circle = quadric(|t| [500.25 + 2.0 * t.cos(), 300.5 + 2.0 * t.sin()]);
        assert_eq!(circle.origin(), [500.25, 300.5]);
        let coefficients: Vec<_> = circle.raw_terms().iter().map(|term| term.coefficient).collect();
        assert_eq!(coefficients, [1.0, 1.0, -4.0]);
    }

    #[test]
    fn a_far_parabola_is_written_about_zero_where_it_is_shorter() {
        let parabola = quadric(|t| [40.0 + t, (40.0 + t).powi(2) / 80.0]);
        assert!(!parabola.uses_origin() && parabola.raw_terms().len() == 2, "{parabola}");
    }

    #[test]
    fn an_insignificant_term_stays_if_dropping_it_more_than_triples_the_residual() {
        // With one spare row, an offset of k times the noise is k errors from zero, and without it
        // the residual is √(1 + k²) times as large.
        let terms = |offset: f64| {
            let cloud = Cloud::drawn(4, |row, _| {
                let (x, noise) = [(-3.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (3.0, 1.0)][row];
                [x, x + 1e-4 * (offset + noise)]
            });
            let settings = Discovery { max_degree: Some(1), ..Discovery::default() };
            let clock = Clock::start(Duration::MAX, false);
            let search = Search::run(&cloud, &settings, Mode::Full, &clock).unwrap();
            count_terms(&equations(&cloud, search.hypotheses.last().unwrap()).unwrap())
        };
        assert_eq!([2.6, 3.1].map(terms), [2, 3]);
    }
}
