//! How surprising it is that an equation's exponents, or its coefficients, are whole numbers.
//!
//! Many noisy relations have misses that nothing predicts. What sets a law apart is that its
//! exponents, if they are set free, come back to whole numbers, and far more closely than they had to.

use super::Finding;
use crate::discovery::fit::Fit;
use crate::discovery::form::Factor;
use crate::regression::{Estimate, Regression, times};

/// The logarithm of the odds on whole exponents, against ones that could be any real number.
pub(super) fn surprise(fit: &Fit) -> f64 {
    let (form, head, weights) = (&fit.form, fit.head(), fit.weights());
    let terms: Vec<Vec<f64>> =
        fit.design().values.iter().map(|term| times(term, &weights)).collect();
    let mut factors: Vec<(usize, &Factor)> = form
        .terms
        .iter()
        .enumerate()
        .flat_map(|(term, own)| own[0].iter().map(move |factor| (term, factor)))
        .collect();
    // An equation of two terms can be raised to any power, so one exponent is only the unit of the others.
    let mut spacing = 1.0;
    if let (2, Some(unit)) = (terms.len(), (0..factors.len()).min_by_key(|&at| factors[at].1.power))
    {
        spacing /= f64::from(factors.remove(unit).1.power);
    }
    let slope = |&(term, factor): &(usize, &Factor)| {
        let logs = form
            .base_at(factor, &fit.feet)
            .into_iter()
            .map(|x| x.abs().max(f64::MIN_POSITIVE).ln() * fit.coefficients[term]);
        times(&terms[term], &logs.collect::<Vec<_>>())
    };
    let others = terms.iter().enumerate().filter(|own| own.0 != head).map(|own| own.1.clone());
    let misses = weights
        .iter()
        .zip(&fit.distances)
        .map(|(&weight, &miss)| if weight > 0.0 { miss } else { 0.0 });
    let vectors: Vec<Vec<f64>> =
        others.chain(factors.iter().map(slope)).chain([misses.collect()]).collect();
    let Some(found) = Regression::new(&vectors) else { return 0.0 };
    let shifts = Estimate { values: found.weights, errors: found.errors * fit.scatter() };
    odds_on_zero(shifts, (terms.len() - 1..vectors.len() - 1).collect(), spacing)
}

/// The same for the coefficients, as multiples of the one that suits them best.
pub(super) fn surprise_of_coefficients(finding: &Finding) -> f64 {
    /// Larger whole numbers lie too close together, for their errors, to be told from any others.
    const LARGEST: f64 = 30.0;
    let Some(mut estimate) = finding.fit.estimate() else { return 0.0 };
    estimate.errors *= finding.widening();
    let count = estimate.values.len();
    let odds = |lead: usize| {
        let mut own = estimate.relative_to(lead);
        let is_small = own.values.iter().all(|value| value.abs() <= LARGEST)
            && own.values.iter().all(|value| value.abs() > 0.5);
        own.values.mapv_inplace(|value| value - value.round());
        is_small.then(|| odds_on_zero(own, (0..count).filter(|&term| term != lead).collect(), 1.0))
    };
    (0..count).filter_map(odds).fold(f64::NEG_INFINITY, f64::max)
}

/// The logarithm of the odds that these numbers are zero, against their being spread evenly over `spacing`.
fn odds_on_zero(mut shifts: Estimate, mut open: Vec<usize>, spacing: f64) -> f64 {
    let mut sum = 0.0;
    while let Some(surest) =
        (0..open.len()).min_by(|&a, &b| shifts.error(open[a]).total_cmp(&shifts.error(open[b])))
    {
        let at = open.swap_remove(surest);
        let peak = (spacing / (shifts.error(at) * std::f64::consts::TAU.sqrt())).ln();
        sum += peak.max(0.0) - shifts.significance(at).powi(2) / 2.0;
        shifts.fix(at, 0.0);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::discovery::form::Form;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    fn of(power: f64, rows: usize) -> f64 {
        let sample = Sample::drawn(rows, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a * b.powf(power) + normal(r)]
        });
        let noise =
            [1e-9, 1e-9, 1.0].map(|noise| Precision::default().with_noise(noise, 0.0)).to_vec();
        let mut fit = Fit::new(
            Form::with(&[&[0, 1], &[2]]),
            vec![1.0, -1.0],
            sample.distinct(&[0, 1, 2], rows),
            noise.clone(),
        );
        fit.assume(noise);
        fit.settle().unwrap();
        surprise(&fit)
    }

    #[test]
    fn the_surprise_grows_with_the_rows_and_only_for_whole_exponents() {
        assert!(of(1.0, 20) < 5.0 && of(1.0, 10_000) > 7.0 && of(1.1, 10_000) < 0.0);
    }
}
