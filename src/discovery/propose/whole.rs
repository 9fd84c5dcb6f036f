//! Exact equations among whole numbers and short decimals, such as 2·sum = n² + n.
//!
//! This is the Buchberger–Möller algorithm. Monomials are taken in turn, modulo a large prime. One
//! that depends on those before it gives an equation, and its multiples are skipped. A finite table
//! obeys endless long equations, so only the short ones, with small fractions for coefficients, are
//! proposed.

use rayon::prelude::*;

use super::proposal::product_of;
use super::views::views;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::exact::modular::{Echelon, Prime};
use crate::form::{Equation, Form};
use crate::polynomial::next_degree;

const PRIME: Prime = Prime::LARGEST;

/// The most independent monomials, and the rows beyond that number. The work grows as the cube of this.
const MOST_MONOMIALS: usize = 330;
const SPARE_ROWS: usize = 30;

/// The highest degree among all columns, and of one column as a polynomial in one other.
const HIGHEST_DEGREE: usize = 6;
const HIGHEST_POWER: usize = 8;

/// Pairs are tried among this many columns.
const MOST_PAIRED: usize = 12;

/// The most terms of an equation that is not linear.
const MOST_TERMS: usize = 8;

/// The powers of ten that may make a column whole.
const SCALES: [f64; 4] = [1.0, 10.0, 100.0, 1000.0];

/// Floats hold every whole number under this exactly.
const LARGEST_WHOLE: f64 = 1e15;

/// A sorted list of indices of columns, in which each stands as often as its power.
type Monomial = Vec<usize>;

/// Monomials and their coefficients, whose sum is zero on every row modulo the prime.
type Relation = Vec<(Monomial, u64)>;

pub(super) fn whole(sample: &Sample) -> Vec<Candidate> {
    let mut columns = sample.varying();
    columns.retain(|&column| scale(&sample.cells[column]).is_some());

    type Search = fn(Basis) -> Vec<Relation>;
    let mut searches: Vec<(Cells, Search)> = Vec::new();
    for (columns, rows) in views(sample, &columns, f64::is_finite).into_iter().take(2) {
        let rows = sample.unrepeated(&columns, rows.into_iter(), MOST_MONOMIALS + SPARE_ROWS);
        searches.push((sample.take(&columns, &rows), buchberger_moller));
    }
    if columns.len() <= MOST_PAIRED {
        for &a in &columns {
            for &b in columns.iter().filter(|&&b| b != a) {
                searches.push((sample.distinct(&[a, b], HIGHEST_POWER + SPARE_ROWS), interpolate));
            }
        }
    }

    let equations = searches.par_iter().flat_map_iter(|(cells, search)| {
        let relations = search(Basis::new(cells)).into_iter();
        relations.filter_map(|relation| short_equation(&relation, &cells.columns))
    });
    let is_wanted = |Equation { form, .. }: &Equation| is_formula(form) && sample.admits(form);
    equations.filter(is_wanted).map(Candidate::fitted).collect()
}

/// The least power of ten that makes all of these cells whole.
fn scale(cells: &[f64]) -> Option<f64> {
    let is_whole =
        |x: f64| x.abs() < LARGEST_WHOLE && (x - x.round()).abs() <= 4.0 * f64::EPSILON * x.abs();
    SCALES.into_iter().find(|scale| cells.iter().all(|x| x.is_nan() || is_whole(x * scale)))
}

/// The first of two columns as a polynomial in the second, if it is one.
fn interpolate(mut basis: Basis) -> Vec<Relation> {
    for power in 0..=HIGHEST_POWER.min(basis.rows.saturating_sub(3)) {
        basis.add(vec![1; power]);
    }
    basis.add(vec![0]).into_iter().collect()
}

/// The relations among all the columns, by rising degree. Above degree 2, a degree is tried only if
/// there is room in the basis for all of its monomials.
fn buchberger_moller(mut basis: Basis) -> Vec<Relation> {
    let mut relations = Vec::new();
    let mut monomials = vec![Monomial::new()];
    for degree in 0..=HIGHEST_DEGREE {
        if degree > 2 && basis.monomials.len() + monomials.len() >= MOST_MONOMIALS.min(basis.rows) {
            break;
        }
        for monomial in monomials {
            if basis.monomials.len() < MOST_MONOMIALS.min(basis.rows.saturating_sub(1)) {
                relations.extend(basis.add(monomial));
            }
        }
        monomials = if degree < HIGHEST_DEGREE { basis.monomials_above(degree) } else { break };
    }
    relations
}

/// The relation in floats, if it is short and its coefficients are small fractions.
fn short_equation(relation: &Relation, columns: &[usize]) -> Option<Equation> {
    let is_linear = relation.iter().all(|(monomial, _)| monomial.len() <= 1);
    if relation.len() > MOST_TERMS && !is_linear {
        return None;
    }
    let terms = relation.iter().map(|(monomial, residue)| {
        PRIME
            .small_fraction(*residue)
            .map(|coefficient| (product_of(columns, monomial), coefficient))
    });
    terms.collect::<Option<_>>().map(Equation::of_terms)
}

/// Whether it gives some column from the others. One that is linear in no column only lists the few
/// values of some sum, and one with a common factor is two equations.
fn is_formula(form: &Form) -> bool {
    form.columns().iter().any(|&column| form.degree_in(column) == 1)
        && form.clone().reduced() == *form
}

/// The independent monomials so far.
struct Basis {
    rows: usize,
    /// The cells' residues.
    columns: Vec<Vec<u64>>,
    monomials: Vec<Monomial>,
    /// Of their values.
    echelon: Echelon,
}

impl Basis {
    fn new(cells: &Cells) -> Self {
        let residues = |values: &Vec<f64>| {
            let scale = scale(values).unwrap_or(1.0);
            let unit = PRIME.inverse(scale as u64);
            let residue = |x: &f64| PRIME.times(PRIME.residue((x * scale).round() as i64), unit);
            values.iter().map(residue).collect()
        };
        let columns = cells.values.iter().map(residues).collect();
        Self { rows: cells.len(), columns, monomials: Vec::new(), echelon: Echelon::new(PRIME) }
    }

    /// Adds the monomial if it is independent, and else gives the relation that it leads.
    fn add(&mut self, monomial: Monomial) -> Option<Relation> {
        let values = PRIME.products(&self.columns, &monomial, self.rows);
        let Some(weights) = self.echelon.add(values) else {
            self.monomials.push(monomial);
            return None;
        };
        let terms = self.monomials.iter().cloned().chain([monomial]).zip(weights);
        Some(terms.filter(|&(_, coefficient)| coefficient != 0).collect())
    }

    /// The monomials of the next degree that are no multiple of a relation's leading term.
    fn monomials_above(&self, degree: usize) -> Vec<Monomial> {
        let members = self.monomials.iter().filter(|monomial| monomial.len() == degree);
        next_degree(&members.map(Vec::as_slice).collect::<Vec<_>>(), self.columns.len()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Faulhaber's formula: 12·Σk⁵ = 2n⁶ + 6n⁵ + 5n⁴ − n².
    #[test]
    fn the_sum_of_fifth_powers_is_found() {
        let (mut n, mut sum) = (0.0, 0.0);
        let sample = Sample::drawn(20, |_| {
            n += 1.0;
            sum += f64::powi(n, 5);
            [n, sum]
        });
        let form = Form::with(&[&[0; 6], &[0; 5], &[0; 4], &[0; 2], &[1]]);
        let found = whole(&sample).into_iter().find(|candidate| candidate.form == form).unwrap();
        let coefficients = found.start.unwrap();
        let cleared = coefficients.iter().map(|c| (-12.0 * c / coefficients[4]).round());
        assert_eq!(cleared.collect::<Vec<_>>(), [2.0, 6.0, 5.0, -1.0, -12.0]);
    }

    #[test]
    fn a_column_is_whole_with_up_to_three_decimals_and_fifteen_digits() {
        assert_eq!(scale(&[3.0, f64::NAN, -0.07]), Some(100.0));
        assert_eq!([scale(&[0.0001]), scale(&[1e15])], [None, None]);
    }

    #[test]
    fn only_a_linear_relation_may_have_many_terms() {
        let columns: Vec<usize> = (0..=MOST_TERMS).collect();
        let sum = |power| columns.iter().map(|&index| (vec![index; power], 1)).collect();
        assert!(short_equation(&sum(1), &columns).is_some());
        assert!(short_equation(&sum(2), &columns).is_none());
    }

    #[test]
    fn a_formula_is_linear_in_some_column_and_has_no_common_factor() {
        assert!(is_formula(&Form::with(&[&[0, 0], &[1]])));
        assert!(!is_formula(&Form::with(&[&[0, 0], &[1, 1], &[]])));
        assert!(!is_formula(&Form::with(&[&[0, 2], &[1, 2]])));
    }
}
