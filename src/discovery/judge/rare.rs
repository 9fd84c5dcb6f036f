//! The part that an equation lacks because it is zero in most rows: a discount, or a fuel that few
//! buildings use. Without it the equation holds on those rows, and accuses all the others.

use super::{Finding, Judge, Screened};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor};
use crate::statistics::{SEVERAL, median};

impl Judge<'_> {
    /// The finding with each part that it lacks.
    pub fn completed(&self, mut finding: Finding) -> Finding {
        while let Some(whole) = self.with_one_more_part(&finding) {
            finding = whole;
        }
        finding
    }

    fn with_one_more_part(&self, finding: &Finding) -> Option<Finding> {
        let holds_exactly =
            |found: &Finding| !found.fit.has_noise() && found.assessment.reason().is_none();
        if !holds_exactly(finding) {
            return None;
        }
        let fit = &finding.fit;
        let judged = |column: usize| {
            self.judge(&Screened::new(
                Candidate::fitted(with_part(fit, column, self.sample)),
                self.sample,
            )?)
        };
        telling_columns(fit, self.sample).into_iter().filter_map(judged).find(|whole| {
            holds_exactly(whole)
                && whole.fit.broken_share() < fit.broken_share()
                && whole.fit.mends(fit, self.sample)
        })
    }
}

/// Those of these rows of a fit in which a column is not zero, with its cells there.
fn nonzero(fit: &Fit, indices: impl Iterator<Item = usize>, cells: &[f64]) -> Vec<(usize, f64)> {
    let with_cells = indices.map(|index| (index, cells[fit.cells.rows[index]]));
    with_cells.filter(|(_, cell)| cell.abs() > 0.0).collect()
}

/// The further columns that are other than zero in several more of the rows which break an equation than
/// of those which obey it.
fn telling_columns(fit: &Fit, sample: &Sample) -> Vec<usize> {
    let broken: Vec<usize> = fit.broken().collect();
    if broken.len() < SEVERAL || !fit.form.origins.is_empty() || fit.form.is_tied() {
        return Vec::new();
    }
    let tells = |&column: &usize| {
        let count =
            |indices: &[usize]| nonzero(fit, indices.iter().copied(), &sample.cells[column]).len();
        !fit.cells.columns.contains(&column) && count(&broken) >= SEVERAL + count(&fit.inliers)
    };
    sample.varying().into_iter().filter(tells).collect()
}

/// The equation with the multiple of a column that a typical one of its broken rows lacks.
fn with_part(fit: &Fit, column: usize, sample: &Sample) -> Equation {
    let residuals = fit.form.design(&fit.cells).value(&fit.coefficients);
    let lacking = nonzero(fit, fit.broken(), &sample.cells[column]);
    let coefficient = median(lacking.into_iter().map(|(index, cell)| -residuals[index] / cell));
    let terms = fit.form.products().cloned().zip(fit.coefficients.iter().copied());
    Equation::of_terms(terms.chain([(vec![Factor::of(column)], coefficient)]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;
    use crate::random::uniform;

    /// The form that total = 2·price ends as, where one row in 50 has a fee, and one a discount of this size.
    fn completed(discount: fn(f64, f64) -> f64) -> Form {
        let sample = Sample::drawn(600, |random| {
            let [price, size, other, chance] = [0; 4].map(|_| uniform(random, 1.0, 5.0));
            let [fee, coupon] = [chance < 1.08, chance > 4.92].map(|has| f64::from(has) * size);
            let taken_off = if coupon > 0.0 { discount(coupon, other) } else { 0.0 };
            [price, 2.0 * price + fee - taken_off, fee, coupon, other]
        });
        let judge = Judge { sample: &sample, noise: None };
        judge.completed(judge.terms(&[&[0], &[1]])).fit.form
    }

    #[test]
    fn a_rare_column_is_added_only_if_it_gives_what_the_broken_rows_lack() {
        assert_eq!(completed(|coupon, _| 0.3 * coupon), Form::with(&[&[0], &[1], &[2], &[3]]));
        assert_eq!(completed(|_, other| other), Form::with(&[&[0], &[1], &[2]]));
    }
}
