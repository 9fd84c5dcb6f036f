//! The verdict on an equation from the search for gaps, which has its gap to speak for it.

use super::contrast::{mean_sharpness, shuffled};
use super::noisy::{CLEAR, fitted, noisy, predictable, with_even_noise};
use super::{Finding, Outcome, Screened, exact, has_few_outliers};
use crate::discovery::fit::{Fit, Noise, OUTLYING};
use crate::discovery::form::{Form, degree};
use crate::discovery::law::{Doubt, Verdict};
use crate::discovery::propose::Candidate;
use crate::discovery::sample::Sample;
use crate::statistics::SIGNIFICANT;

/// It fails only if this share of its misses is predictable. A real sensor's always are a little.
const MOSTLY: f64 = 0.25;

/// The rows that it is fitted to. It may have hundreds of terms.
const ROWS: usize = 4_000;

/// `is_supported` says that nonlinear equations were found at its noise level. Linear ones alone
/// are what any correlated columns give, and face the same test as a short law.
pub(in crate::discovery) fn dense(
    form: Form,
    start: Vec<f64>,
    is_supported: bool,
    sample: &Sample,
) -> Option<Finding> {
    let columns = form.columns();
    if let Some(fit) = exact::to_rounding(&form, &start, sample) {
        if is_chance_exclusion(&fit) {
            return None;
        }
        let sharpness = if columns.len() > 1 { mean_sharpness(&fit) } else { exact::SHARP };
        let finding = Finding { fit, verdict: Verdict::Exact, doubt: None, sharpness };
        if sharpness >= exact::SHARP
            && has_few_outliers(&finding.fit)
            && exact::is_rounding(&finding)
        {
            return Some(finding);
        }
    }
    if !is_supported && columns.len() > 1 {
        let screened = Screened::new(Candidate { form, start: Some(start), noisy: None }, sample)?;
        let Outcome::Judged(finding) = noisy(&screened, sample) else { return None };
        return Some(*finding);
    }
    let (fit, _) = fitted(
        &form,
        &start,
        sample.moving(&columns, ROWS),
        Noise::even(sample, &columns),
        sample,
    )?;
    // Shuffling one column changes nothing.
    let sharpness = if columns.len() > 1 { mean_sharpness(&fit) } else { CLEAR };
    // The misses of a plane through a curve foretell those of the curve, unless the noise is even.
    let doubt = if !has_few_outliers(&fit) {
        Some(Doubt::Outliers)
    } else if form.degree() > 1 && predictable(&fit, sample) > MOSTLY {
        Some(Doubt::Pattern)
    } else {
        (sharpness < CLEAR).then_some(Doubt::Loose)
    };
    Some(pruned(Finding::noisy(fit, sharpness, doubt)))
}

/// Whether a product is zero only because its columns are seldom both not, by chance or by a correlation.
fn is_chance_exclusion(fit: &Fit) -> bool {
    /// The shuffled rows that must break it, for each real one and one more. With a correlation of
    /// −0.98, one real row breaks it for every eight shuffled ones.
    const SHUFFLED_PER_OUTLIER: usize = 30;
    // A row of zeros has no gradient, and so no distance, but breaks nothing.
    let outliers = fit.outliers().filter(|&row| fit.distances[row].is_finite()).count();
    let breaking = || shuffled(fit).iter().filter(|z| z.abs() > OUTLYING).count();
    fit.form.terms.len() == 1
        && fit.cells.columns.len() > 1
        && breaking() < SHUFFLED_PER_OUTLIER * (1 + outliers)
}

/// The verdict on an equation whose coefficients were not fitted, and stay as they are. Near a cusp
/// all rows miss on one side, so a pattern does not count against it.
pub(in crate::discovery) fn unfitted(
    form: Form,
    coefficients: Vec<f64>,
    sample: &Sample,
) -> Option<Finding> {
    let cells = sample.moving(&form.columns(), ROWS);
    let fit = with_even_noise(form, coefficients, cells, sample);
    let sharpness = mean_sharpness(&fit);
    (sharpness >= CLEAR && has_few_outliers(&fit)).then(|| Finding::noisy(fit, sharpness, None))
}

/// Without the terms that only the bias of the algebraic fit gave it.
fn pruned(finding: Finding) -> Finding {
    let shorter = || {
        let (fit, mut estimate) = (&finding.fit, finding.fit.estimate()?);
        let is_leading = |term: usize| degree(&fit.form.terms[term][0]) == fit.form.degree();
        let terms = (0..fit.form.terms.len()).filter(|&term| term > 0 || is_leading(1));
        let weakest =
            terms.min_by(|&a, &b| estimate.significance(a).total_cmp(&estimate.significance(b)))?;
        let form = fit.form.without_term(weakest);
        if estimate.significance(weakest) >= SIGNIFICANT * finding.widening()
            || form.columns() != fit.cells.columns
        {
            return None;
        }
        estimate.fix(weakest, 0.0);
        let mut coefficients = estimate.values.to_vec();
        coefficients.remove(weakest);
        let mut fit = fit.with(form, coefficients);
        fit.settle().map(|()| fit)
    };
    match (finding.fit.form.terms.len() > 2).then(shorter).flatten() {
        Some(fit) => pruned(Finding { fit, ..finding }),
        None => finding,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    fn ring(wobble: f64) -> Finding {
        let sample = Sample::drawn(500, |r| {
            let angle = uniform(r, 0.0, std::f64::consts::TAU);
            let radius = 1.0 + wobble * (5.0 * angle).sin() + 0.01 * normal(r);
            [radius * angle.cos(), radius * angle.sin()]
        });
        dense(Form::with(&[&[0, 0], &[1, 1], &[0], &[]]), vec![1.0, 1.0, 0.01, -1.0], true, &sample)
            .unwrap()
    }

    #[test]
    fn a_ring_passes_without_its_needless_term_and_a_wavy_one_fails() {
        assert_eq!((ring(0.0).doubt, ring(0.0).fit.form.terms.len()), (None, 3));
        assert_eq!(ring(0.03).doubt, Some(Doubt::Pattern));
    }
}
