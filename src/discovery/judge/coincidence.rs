//! Equations that hold only through what many rows have in common.
//!
//! Real columns are often zero, or equal to one another, and lie on a lattice. Any multiple of a = b
//! then holds on most rows, and its other factor is free to fit a few of the rest.

use super::{MOST_OUTLIERS, precisions};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;

/// A coincidence is common if this share of the rows has it, and at least so many.
const COMMON: f64 = 0.25;
const FEWEST_COMMON: usize = 3;

/// Where two columns are mostly equal, every slip in either is among the rows where they differ.
/// So a law need only hold on most of those.
const MOST_OUTLIERS_AMONG_UNEQUAL: f64 = 0.5;

/// The rows with no coincidence that a curved equation needs for each term: one to fit, and one to check.
const ROWS_PER_TERM: usize = 2;

/// A sum of squares, as in a² + b² + c² = d², has at most this many terms.
const MOST_SQUARES: usize = 4;

/// Rounding leaves at least this share of its deviation, unless it never took place.
pub(in crate::discovery) const NO_MISS: f64 = 1e-3;

/// Whether the equation holds as well on the rows that lack each common coincidence.
pub(super) fn holds_apart(fit: &Fit) -> bool {
    let (form, rows) = (&fit.form, fit.cells.len());
    // x·y = 0 and x = y state a coincidence, and do not hide behind one.
    if form.terms.len() == 1 || form.terms.len() == 2 && form.degree() == 1 {
        return true;
    }
    let mut plain = fit.inliers.clone();
    for (has, most) in coincidences(fit) {
        let apart = has.iter().filter(|&&has| !has).count();
        if fit.outliers().filter(|&row| !has[row]).count() as f64 > most * apart as f64 {
            return false;
        }
        plain.retain(|&row| !has[row]);
    }
    form.degree() == 1
        || plain.len() == fit.inliers.len()
        || plain.len() >= (ROWS_PER_TERM * form.terms.len()).min(rows / 2)
}

/// For each common coincidence, which rows have it, and the share of the others that may be outliers.
fn coincidences(fit: &Fit) -> Vec<(Vec<bool>, f64)> {
    let (columns, mut all) = (&fit.cells.values, Vec::<(Vec<bool>, f64)>::new());
    for (place, values) in columns.iter().enumerate() {
        let usual = crate::statistics::mode(values);
        all.push((
            values.iter().map(|&x| x == usual).collect(),
            MOST_OUTLIERS + fit.outlier_share(),
        ));
        for others in &columns[..place] {
            let has = values.iter().zip(others).map(|(a, b)| a.abs() == b.abs());
            all.push((has.collect(), MOST_OUTLIERS_AMONG_UNEQUAL));
        }
    }
    let least = FEWEST_COMMON.max((COMMON * fit.cells.len() as f64) as usize);
    all.retain(|own| own.0.iter().filter(|&&has| has).count() >= least);
    all
}

/// Whether a long equation only lists the few values that some sum of rounded columns takes. It then
/// misses by nothing at all, as a formula would, and yet gives no column as a formula of the others.
pub(in crate::discovery) fn lists_levels(fit: &Fit, sample: &Sample) -> bool {
    let grain = precisions(sample, &fit.cells, |rounding| rounding.grain);
    fit.form.terms.len() > MOST_SQUARES
        && grain.iter().any(|own| own.step > 0.0)
        && fit.cells.columns.iter().all(|&column| fit.form.power_of(column) != Some(1))
        && fit.inliers_under(grain).measured_scatter() <= NO_MISS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::form::Form;
    use crate::random::uniform;

    /// Whether it holds apart from coincidences, and whether it lists levels.
    fn judged(terms: &[(&[usize], f64)], row: fn([f64; 3]) -> [f64; 3]) -> [bool; 2] {
        let sample = Sample::drawn(400, |r| row([0; 3].map(|_| uniform(r, 1.0, 99.0).round())));
        let product = |own: &[usize]| Form::with(&[own]).terms[0][0].clone();
        let (form, coefficients) =
            Form::weighted(terms.iter().map(|term| (product(term.0), term.1)).collect());
        let cells = sample.take(&form.columns(), &(0..400).collect::<Vec<_>>());
        let grain = precisions(&sample, &cells, |rounding| rounding.grain);
        let fit = Fit::new(form, coefficients, cells, grain);
        [holds_apart(&fit), lists_levels(&fit, &sample)]
    }

    #[test]
    fn a_multiple_of_a_usual_equality_fails_and_a_sum_with_a_rare_part_holds() {
        let multiple = [(&[0, 0][..], 1.0), (&[1, 1], 2.0), (&[0, 1], -3.0)];
        assert!(!judged(&multiple, |[a, b, c]| [a, if c > 90.0 { b } else { a }, c])[0]);
        let sum = [(&[0][..], 1.0), (&[1], 1.0), (&[2], -1.0)];
        assert!(judged(&sum, |[a, b, c]| if c > 90.0 { [a, b, a + b] } else { [a, 0.0, a] })[0]);
    }

    #[test]
    fn two_parallel_lines_of_a_lattice_list_levels_and_a_formula_does_not() {
        let lines =
            [(&[0, 0][..], 1.0), (&[1, 1], 1.0), (&[0, 1], -2.0), (&[0], 1.0), (&[1], -1.0)];
        assert!(judged(&lines, |[a, b, c]| [a, a + b % 2.0, c])[1]);
        let formula =
            [(&[0, 0][..], 1.0), (&[1, 1], 1.0), (&[0, 1], 1.0), (&[0], 1.0), (&[2], -1.0)];
        assert!(!judged(&formula, |[a, b, _]| [a, b, a * a + b * b + a * b + a])[1]);
    }
}
