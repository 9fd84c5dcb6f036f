//! The odds, in nats, on what a law has and a regression has not: whole exponents and light tails.

use std::f64::consts::{PI, TAU};

use crate::discovery::fit::Fit;
use crate::form::Factor;
use crate::solve::{Estimate, Regression, times};
use crate::statistics::{mean, root_mean_square};

/// The most terms of an equation whose exponents are set free. A longer one has all the monomials
/// of its degree to choose from.
const MOST_TERMS: usize = 8;

/// The logarithm of the odds on whole exponents, against ones that could be any real number.
pub(super) fn of_exponents(fit: &Fit, widening: f64) -> f64 {
    let form = &fit.form;
    let is_sum_of_powers = form.terms[0].len() <= 1 && form.origins.is_empty();
    // Correlated normal columns are linear in each other, and a long equation has no exponents to
    // free.
    if form.degree() == 1 || !is_sum_of_powers || form.terms.len() > MOST_TERMS {
        return 0.0;
    }

    let mut factors: Vec<(usize, &Factor)> = (0..form.terms.len())
        .flat_map(|term| form.terms[term][0].iter().map(move |factor| (term, factor)))
        .collect();
    // An equation of two terms can be raised to any power, so one exponent is only the unit of the
    // others.
    let lowest = factors.iter().enumerate().map(|(index, (_, factor))| (factor.power, index)).min();
    let mut spacing = 1.0;
    if let Some((power, index)) = lowest.filter(|_| form.terms.len() == 2) {
        factors.remove(index);
        spacing /= f64::from(power);
    }

    // The residuals are regressed on their derivatives by the coefficients and by the exponents.
    let weights = fit.weights();
    let mut vectors: Vec<Vec<f64>> =
        fit.design().values.iter().map(|term| times(term, &weights)).collect();
    for (term, factor) in factors {
        let bases = form.base_at(factor, &fit.projections).into_iter();
        let logs = bases.map(|x| x.abs().max(f64::MIN_POSITIVE).ln() * fit.coefficients[term]);
        vectors.push(times(&vectors[term], &logs.collect::<Vec<_>>()));
    }
    vectors.remove(fit.head());
    let exponents = (form.terms.len() - 1..vectors.len()).collect();
    let rows = weights.iter().zip(&fit.distances);
    vectors
        .push(rows.map(|(&weight, &distance)| if weight > 0.0 { distance } else { 0.0 }).collect());

    let Some(found) = Regression::new(&vectors) else { return 0.0 };
    let errors = found.errors * (fit.scatter() * widening);
    odds_on_zero(Estimate { values: found.weights, errors }, exponents, spacing)
}

/// The logarithm of the odds that these numbers are zero, against their being spread evenly over
/// `spacing`.
fn odds_on_zero(mut shifts: Estimate, mut open: Vec<usize>, spacing: f64) -> f64 {
    let mut sum = 0.0;
    while let Some(surest) =
        (0..open.len()).min_by(|&a, &b| shifts.error(open[a]).total_cmp(&shifts.error(open[b])))
    {
        let index = open.swap_remove(surest);
        let peak = (spacing / (shifts.error(index) * TAU.sqrt())).ln();
        sum += peak.max(0.0) - shifts.significance(index).powi(2) / 2.0;
        shifts.fix(index, 0.0);
    }
    sum
}

/// The logarithm of the odds that the residuals are an instrument's normal noise, against the heavy
/// tails of two quantities that merely move together: Student's t with three degrees of freedom.
pub(super) fn of_light_tails(fit: &Fit) -> f64 {
    let residuals = fit.residuals();
    let deviation = root_mean_square(residuals.iter().copied());
    let heavy = |scale: f64| {
        let cost = |z: &f64| 2.0 * ((z / scale).powi(2) / 3.0).ln_1p();
        (scale * PI * 3f64.sqrt() / 2.0).ln() + mean(residuals.iter().map(cost))
    };
    let best = (1..=10)
        .map(|tenths| heavy(deviation * f64::from(tenths) / 10.0))
        .fold(f64::INFINITY, f64::min);
    residuals.len() as f64 * (best - (deviation * TAU.sqrt()).ln() - 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{Random, normal, uniform};

    /// a·b = c, where c is a·b to this power, and noise.
    fn fit(power: f64, rows: usize, noise: fn(&mut Random) -> f64) -> Fit {
        let sample = Sample::drawn(rows, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a * b.powf(power) + noise(r)]
        });
        Fit::given(&sample, &[&[0, 1], &[2]], &[1.0, -1.0], &[1e-9, 1e-9, 1.0]).refitted_to_noise()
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
