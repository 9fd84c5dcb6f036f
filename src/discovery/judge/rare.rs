//! The part that an equation lacks because it is zero in most rows: a discount, or a fuel that few
//! buildings use. Without it the equation holds on those rows, and accuses all the others.

use rayon::prelude::*;

use super::{Finding, Judge, Screened};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor, Form, Product, product};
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
        let judged = |part: Product| {
            let candidate = Candidate::fitted(with_part(fit, part, self.sample)?);
            Some(self.judge(&Screened::new(candidate, self.sample)?)?.vouched_for(finding))
        };
        let columns = telling_columns(fit, self.sample).into_iter();
        let mends = |whole: &Finding| {
            holds_exactly(whole)
                && whole.fit.broken_share() < fit.broken_share()
                && whole.fit.mends(fit, self.sample)
        };
        let parts: Vec<Product> = columns.flat_map(|column| parts(&fit.form, column)).collect();
        let wholes: Vec<Finding> = parts.into_par_iter().filter_map(judged).filter(mends).collect();
        wholes.into_iter().min_by(|a, b| a.fit.broken_share().total_cmp(&b.fit.broken_share()))
    }
}

/// The further columns that are other than zero in several more of the rows which break an equation than
/// of those which obey it.
fn telling_columns(fit: &Fit, sample: &Sample) -> Vec<usize> {
    let broken: Vec<usize> = fit.broken().collect();
    if broken.len() < SEVERAL || !fit.form.origins.is_empty() || fit.form.is_tied() {
        return Vec::new();
    }
    let tells = |&column: &usize| {
        let is_nonzero = |&&index: &&usize| sample.cells[column][fit.cells.rows[index]].abs() > 0.0;
        let count = |indices: &[usize]| indices.iter().filter(is_nonzero).count();
        !fit.cells.columns.contains(&column) && count(&broken) >= SEVERAL + count(&fit.inliers)
    };
    sample.varying().into_iter().filter(tells).collect()
}

/// The terms that a column may add: itself, or its product with what two terms have in common, as a
/// fee does in quantity·(price + tax + fee).
fn parts(form: &Form, column: usize) -> Vec<Product> {
    let mut parts = vec![vec![Factor::of(column)]];
    for (count, first) in form.products().enumerate() {
        for second in form.products().take(count) {
            let common = first.iter().copied().filter(|factor| second.contains(factor));
            let part = product(common.chain([Factor::of(column)]));
            if !parts.contains(&part) {
                parts.push(part);
            }
        }
    }
    parts
}

/// The equation with the multiple of a part that a typical one of its broken rows lacks.
fn with_part(fit: &Fit, part: Product, sample: &Sample) -> Option<Equation> {
    let broken = fit.cells.select(&fit.broken().collect::<Vec<_>>());
    let residuals = fit.form.design(&broken).value(&fit.coefficients);
    let alone = Form::of([part.clone()]);
    let values = alone.design(&sample.take(&alone.columns(), &broken.rows)).value(&[1.0]);
    let multiples = residuals.iter().zip(values).map(|(residual, value)| -residual / value);
    let coefficient = median(multiples.filter(|multiple| multiple.is_finite()));
    let terms = fit.form.products().cloned().zip(fit.coefficients.iter().copied());
    coefficient
        .is_normal()
        .then(|| Equation::of_terms(terms.chain([(part, coefficient)]).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;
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
    fn a_part_may_share_the_factor_that_two_terms_have() {
        let parts = parts(&Form::with(&[&[0, 1], &[0, 2], &[3]]), 4);
        assert_eq!(Form::of(parts), Form::with(&[&[4], &[0, 4]]));
    }

    #[test]
    fn a_rare_column_is_added_only_if_it_gives_what_the_broken_rows_lack() {
        assert_eq!(completed(|coupon, _| 0.3 * coupon), Form::with(&[&[0], &[1], &[2], &[3]]));
        assert_eq!(completed(|_, other| other), Form::with(&[&[0], &[1], &[2]]));
    }
}
