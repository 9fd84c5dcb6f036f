//! How surprising it is that an equation's exponents are whole numbers.
//!
//! Many noisy relations have misses that nothing predicts. What sets a law apart is that its
//! exponents, if they are set free, come back to whole numbers, and far more closely than they had to.

use crate::discovery::fit::Fit;
use crate::discovery::form::Factor;
use crate::regression::{Estimate, Regression, times};

/// The logarithm of the odds on whole exponents, against ones that could be any real number.
pub(super) fn surprise(fit: &Fit) -> f64 {
    let (form, head, weights) = (&fit.form, fit.head(), fit.weights());
    let terms: Vec<Vec<f64>> = fit.design().values.iter().map(|term| times(term, &weights)).collect();
    let mut factors: Vec<(usize, &Factor)> = form.terms.iter().enumerate().flat_map(|(term, own)| own[0].iter().map(move |factor| (term, factor))).collect();
    // An equation of two terms can be raised to any power, so one exponent is only the unit of the others.
    let mut spacing = 1.0;
    if let (2, Some(unit)) = (terms.len(), (0..factors.len()).min_by_key(|&at| factors[at].1.power)) {
        spacing /= f64::from(factors.remove(unit).1.power);
    }
    let slope = |&(term, factor): &(usize, &Factor)| {
        let logs = form.base_at(factor, &fit.feet).into_iter().map(|x| x.abs().max(f64::MIN_POSITIVE).ln() * fit.coefficients[term]);
        times(&terms[term], &logs.collect::<Vec<_>>())
    };
    let others = terms.iter().enumerate().filter(|own| own.0 != head).map(|own| own.1.clone());
    let misses = weights.iter().zip(&fit.distances).map(|(&weight, &miss)| if weight > 0.0 { miss } else { 0.0 });
    let vectors: Vec<Vec<f64>> = others.chain(factors.iter().map(slope)).chain([misses.collect()]).collect();
    let Some(found) = Regression::new(&vectors) else { return 0.0 };
    let mut shifts = Estimate { values: found.weights, errors: found.errors * fit.scatter() };
    let (mut open, mut sum): (Vec<usize>, _) = ((terms.len() - 1..vectors.len() - 1).collect(), 0.0);
    while let Some(surest) = (0..open.len()).min_by(|&a, &b| shifts.error(open[a]).total_cmp(&shifts.error(open[b]))) {
        let at = open.swap_remove(surest);
        // The density of a normal at the whole number, over that of an even spread between two.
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
        let noise = [1e-9, 1e-9, 1.0].map(|noise| Precision::default().with_noise(noise, 0.0)).to_vec();
        let mut fit = Fit::new(Form::with(&[&[0, 1], &[2]]), vec![1.0, -1.0], sample.distinct(&[0, 1, 2], rows), noise.clone());
        fit.assume(noise);
        fit.settle().unwrap();
        surprise(&fit)
    }

    #[test]
    fn the_surprise_grows_with_the_rows_and_only_for_whole_exponents() {
        assert!(of(1.0, 20) < 5.0 && of(1.0, 10_000) > 7.0 && of(1.1, 10_000) < 0.0);
    }
}
