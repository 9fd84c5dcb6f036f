//! The odds, in nats, on what a law has and a regression has not: whole exponents and light tails.

use std::f64::consts::{PI, TAU};

use crate::discovery::fit::Fit;
use crate::form::Factor;
use crate::solve::{Estimate, Regression, times};
use crate::statistics::{mean, root_mean_square};

/// The most terms of an equation whose exponents are set free. A longer one has all the monomials of its degree to choose from.
const MOST_TERMS: usize = 8;

/// The logarithm of the odds on whole exponents, against ones that could be any real number.
pub(super) fn of_exponents(fit: &Fit, widening: f64) -> f64 {
    let (form, head, weights) = (&fit.form, fit.head(), fit.weights());
    // Correlated normal columns are linear in each other, and a long equation has no exponents to free.
    if form.degree() == 1
        || form.terms[0].len() > 1
        || !form.origins.is_empty()
        || form.terms.len() > MOST_TERMS
    {
        return 0.0;
    }
    let terms: Vec<Vec<f64>> =
        fit.design().values.iter().map(|term| times(term, &weights)).collect();
    let mut factors: Vec<(usize, &Factor)> = (form.terms.iter().enumerate())
        .flat_map(|(term, own)| own[0].iter().map(move |factor| (term, factor)))
        .collect();
    // An equation of two terms can be raised to any power, so one exponent is only the unit of the others.
    let mut spacing = 1.0;
    if let (2, Some(unit)) = (terms.len(), (0..factors.len()).min_by_key(|&at| factors[at].1.power))
    {
        spacing /= f64::from(factors.remove(unit).1.power);
    }
    let slope = |&(term, factor): &(usize, &Factor)| {
        let bases = form.base_at(factor, &fit.projections).into_iter();
        let logs = bases.map(|x| x.abs().max(f64::MIN_POSITIVE).ln() * fit.coefficients[term]);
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
    let shifts =
        Estimate { values: found.weights, errors: found.errors * (fit.scatter() * widening) };
    odds_on_zero(shifts, (terms.len() - 1..vectors.len() - 1).collect(), spacing)
}

/// The logarithm of the odds that these numbers are zero, against their being spread evenly over `spacing`.
fn odds_on_zero(mut shifts: Estimate, mut open: Vec<usize>, spacing: f64) -> f64 {
    let mut sum = 0.0;
    while let Some(surest) =
        (0..open.len()).min_by(|&a, &b| shifts.error(open[a]).total_cmp(&shifts.error(open[b])))
    {
        let at = open.swap_remove(surest);
        let peak = (spacing / (shifts.error(at) * TAU.sqrt())).ln();
        sum += peak.max(0.0) - shifts.significance(at).powi(2) / 2.0;
        shifts.fix(at, 0.0);
    }
    sum
}

/// The logarithm of the odds that the misses are an instrument's normal noise, against the heavy
/// tails of two quantities that merely move together: Student's t with three degrees of freedom.
pub(super) fn of_light_tails(fit: &Fit) -> f64 {
    let misses = fit.at_inliers(&fit.distances);
    let deviation = root_mean_square(misses.iter().copied());
    let heavy = |scale: f64| {
        let cost = |z: &f64| 2.0 * ((z / scale).powi(2) / 3.0).ln_1p();
        (scale * PI * 3f64.sqrt() / 2.0).ln() + mean(misses.iter().map(cost))
    };
    let best = (1..=10)
        .map(|tenths| heavy(deviation * f64::from(tenths) / 10.0))
        .fold(f64::INFINITY, f64::min);
    misses.len() as f64 * (best - (deviation * TAU.sqrt()).ln() - 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::random::{Random, normal, uniform};

    /// a·b = c, where c is a·b to this power, and noise.
    fn fit(power: f64, rows: usize, noise: fn(&mut Random) -> f64) -> Fit {
        let sample = Sample::drawn(rows, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a * b.powf(power) + noise(r)]
        });
        let noise =
            [1e-9, 1e-9, 1.0].map(|noise| Precision::default().with_noise(noise, 0.0)).to_vec();
        let (form, cells) = (Form::with(&[&[0, 1], &[2]]), sample.distinct(&[0, 1, 2], rows));
        let mut fit = Fit::new(form, vec![1.0, -1.0], cells, noise.clone());
        fit.assume(noise);
        fit.settle().unwrap();
        fit
    }

    #[test]
    fn the_odds_grow_with_the_rows_and_only_for_whole_exponents() {
        let of = |power, rows| of_exponents(&fit(power, rows, normal), 1.0);
        assert!(of(1.0, 20) < 5.0 && of(1.0, 10_000) > 7.0 && of(1.1, 10_000) < 0.0);
    }

    #[test]
    fn normal_noise_has_light_tails_and_noise_of_changing_size_does_not() {
        assert!(of_light_tails(&fit(1.0, 1000, normal)) > 40.0);
        assert!(of_light_tails(&fit(1.0, 1000, |r| normal(r) * normal(r))) < 0.0);
    }
}
