//! Refits one equation without the terms that noise explains, and rounds what is left.
//!
//! So 0.9998·x² + 1.0003·y² + 0.0004·x − 25.002 becomes x² + y² − 25, if the errors allow it.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis, s};

use super::moments::{Moments, Table};
use super::sparse::Sparse;
use crate::error::Result;
use crate::linalg::{scale_rows, select_rows};
use crate::solve::Estimate;
use crate::statistics::{SIGNIFICANT, median, root_mean_square};
use crate::text::{ALL_DIGITS, rounded};

/// A row counts as if its gradient were at least this share of the typical one, so that those near a
/// singular point do not decide alone. The typical one is at least `LEAST_TYPICAL` of the mean.
const LEAST_GRADIENT: f64 = 0.3;
const LEAST_TYPICAL: f64 = 1e-3;

/// Errors are linear only near the fit, so it is redone after one term in this many is removed.
const REMOVALS: usize = 4;

/// A leading coefficient under this share of the largest would make all the others huge if it were 1.
const LEAST_LEADING: f64 = 0.02;

/// Numbers of up to so many digits are likelier to be the truth, and may be this many errors away.
const SHORT_DIGITS: usize = 2;
const SHORT_ERRORS: f64 = 3.0;

/// The rows that equations are refitted on.
pub(super) struct Refitter<'a> {
    pub table: Table<'a>,
    /// The least extent that can be measured, and the points' spread, as distances.
    pub floor: f64,
    pub spread: f64,
}

impl Refitter<'_> {
    /// The refitted and rounded coefficients, each times its factor.
    pub fn shortened(&self, start: &Sparse, factors: &Array1<f64>) -> Result<Array1<f64>> {
        let monomials = self.table.monomials;
        let leading = monomials.up_to(monomials.degree() - 1)..monomials.len();
        let moments = self.weighted_moments(&start.coefficients);
        let mut support = start.support.clone();
        loop {
            let mut estimate = self.fit(&moments, &support)?;
            let before = support.len();
            for _ in 0..before.div_ceil(REMOVALS) {
                let Some(term) = needless_term(&estimate, &support, &leading) else { break };
                estimate.fix(term, 0.0);
                support.retain(|&other| other != term);
            }
            if support.len() == before {
                return Ok(rounded_coefficients(&estimate, leading, factors));
            }
        }
    }

    /// A value's noise is proportional to the equation's gradient there, so rows are weighted against it.
    fn weighted_moments(&self, equation: &Array1<f64>) -> Moments<'_> {
        let evaluated = self.table.evaluate(equation.view().insert_axis(Axis(0)));
        let lengths = evaluated.squared_gradients().sqrt();
        let typical =
            median(lengths.clone()).max(LEAST_TYPICAL * root_mean_square(lengths.clone()));
        let least = LEAST_GRADIENT * typical + f64::MIN_POSITIVE;
        self.table.moments(&self.table.values * &lengths.mapv(|length| least / length.max(least)))
    }

    /// The polynomial of least extent in these terms. Term 0 is the constant.
    fn fit(&self, moments: &Moments, support: &[usize]) -> Result<Estimate> {
        let (terms, rows) = self.table.values.dim();
        let has_constant = support.contains(&0);
        let span = select_rows(Array2::eye(terms).view(), &support[usize::from(has_constant)..]);
        let spectrum = moments.spectrum(span.view(), span.slice(s![..0, ..]), has_constant)?;
        let extent = spectrum.extents[0];
        let values = spectrum.polynomials.row(0).to_owned();

        // Sampling error; a bias of second order in the noise; and rounding, which does not average out.
        let spare_rows = rows.saturating_sub(support.len()).max(1) as f64;
        let variance = 1.0 / spare_rows + (extent / self.spread).powi(2);
        let error = (extent * variance.sqrt()).hypot(self.floor);

        // Another polynomial mixes in more, the closer its extent is to the least.
        let square = extent * extent;
        let separation =
            |other: f64| (other * other - square).max(square).max(self.floor * self.floor).sqrt();
        let mut errors = spectrum.polynomials;
        scale_rows(&mut errors, spectrum.extents.iter().map(|&other| error / separation(other)));
        errors.row_mut(0).fill(0.0);
        errors[[0, 0]] = if has_constant { error } else { 0.0 };
        Ok(Estimate { values, errors })
    }
}

/// The least significant term, if it may be zero. The last of the leading terms always stays.
fn needless_term(estimate: &Estimate, support: &[usize], leading: &Range<usize>) -> Option<usize> {
    let has_one_leading = support.iter().filter(|term| leading.contains(term)).count() == 1;
    let removable = support.iter().filter(|term| !(has_one_leading && leading.contains(term)));
    let (significance, term) = removable
        .map(|&term| (estimate.significance(term), term))
        .min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (significance < SIGNIFICANT).then_some(term)
}

/// The coefficients times their `factors`, with the first large leading one made 1, and each rounded
/// to the fewest digits that its error allows.
fn rounded_coefficients(
    estimate: &Estimate,
    leading: Range<usize>,
    factors: &Array1<f64>,
) -> Array1<f64> {
    let size = |term: usize| estimate.values[term].abs();
    let mut open: Vec<usize> = (0..factors.len()).filter(|&term| size(term) != 0.0).collect();
    let largest = leading.clone().map(size).fold(0.0, f64::max);
    let is_large = |&term: &usize| size(term) >= LEAST_LEADING * largest;
    let unit = leading.clone().find(is_large).unwrap_or(leading.start);
    let mut estimate = estimate.relative_to(unit);
    let factors = factors / factors[unit];

    // The least certain first: the others then make up for its rounding.
    let mut result = Array1::zeros(factors.len());
    while let Some(index) = (0..open.len())
        .min_by(|&a, &b| estimate.significance(open[a]).total_cmp(&estimate.significance(open[b])))
    {
        let term = open.swap_remove(index);
        let factor = factors[term];
        result[term] = shortest(estimate.values[term] * factor, estimate.error(term) * factor);
        estimate.fix(term, result[term] / factor);
    }

    let first = leading.map(|term| result[term]).find(|&value| value != 0.0);
    result * first.map_or(1.0, f64::signum)
}

/// The number of the fewest digits that a value may stand for. ±1 counts as having none.
fn shortest(value: f64, error: f64) -> f64 {
    let with_digits = |digits| {
        let short = if digits == 0 { value.signum() } else { rounded(value, digits) };
        let errors = if digits <= SHORT_DIGITS { SHORT_ERRORS } else { 1.0 };
        ((short - value).abs() <= error * errors).then_some(short)
    };
    (0..ALL_DIGITS - 1).find_map(with_digits).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn with_error(values: Array1<f64>, error: f64) -> Estimate {
        Estimate { errors: Array2::eye(values.len()) * error, values }
    }

    #[test]
    fn a_short_number_may_be_three_errors_away_and_a_long_one_only_one() {
        assert_eq!(shortest(-0.98, 0.01), -1.0);
        assert_eq!(shortest(2.5025, 0.001), 2.5);
        assert_eq!(shortest(2.5325, 0.001), 2.533);
    }

    #[test]
    fn a_term_goes_if_it_is_insignificant_and_not_the_last_leading_one() {
        let estimate = with_error(array![9.0, 3.0, 1.0, 2.0], 1.0);
        let needless = |support: &[usize]| needless_term(&estimate, support, &(2..4));
        assert_eq!(needless(&[0, 1, 2, 3]), Some(2));
        assert_eq!(needless(&[0, 1, 3]), Some(1));
        assert_eq!(needless(&[0, 3]), None);
    }

    #[test]
    fn a_tiny_leading_coefficient_is_not_made_one() {
        let estimate = with_error(array![-50.0, 0.02, 2.0], 1e-6);
        assert_eq!(
            rounded_coefficients(&estimate, 1..3, &Array1::ones(3)),
            array![-25.0, 0.01, 1.0]
        );
    }
}
