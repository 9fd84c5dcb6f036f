//! Nonlinear least squares in a few numbers, by Levenberg and Marquardt's method.

use ndarray::Array1;

use crate::linalg::norm;
use crate::solve::{Estimate, Regression, times};
use crate::statistics::{MEDIAN_DEVIATION, OUTLYING, bulk_deviation, median};

/// A difference quotient is best at about the square root of a float's precision, and a step must
/// change the misses by at least `RESOLVED` of their size for the quotient to have digits.
pub(crate) const NUDGE: f64 = 1e-7;
const RESOLVED: f64 = 1e-10;

/// A row counts half at this many deviations, which keeps 95% of the efficiency of least squares (Cauchy's loss).
const REACH: f64 = 2.4;

/// The dampings that a step tries in turn.
const DAMPINGS: [f64; 6] = [0.0, 1e-4, 1e-2, 0.1, 1.0, 10.0];

/// A descent ends when a step gains less than this, in nats.
const SETTLED: f64 = 1e-3;

/// Each row's miss at some numbers. A miss that is not finite counts as very large.
pub(crate) type Misses<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

pub(crate) struct Descent {
    pub estimate: Estimate,
    /// The deviation of the misses, by their median.
    pub miss: f64,
}

fn deviation(misses: &[f64]) -> f64 {
    let sizes = misses.iter().map(|miss| if miss.is_finite() { miss.abs() } else { f64::MAX });
    // Where most rows fit whatever the numbers, as zeros do, the median says nothing.
    (median(sizes.clone()) / MEDIAN_DEVIATION).max(bulk_deviation(sizes) / OUTLYING)
}

/// The numbers with the least misses near the start, after at most so many steps. Wild rows count little.
pub(crate) fn descend(start: &[f64], misses: Misses, steps: usize) -> Option<Descent> {
    let (mut numbers, mut now) = (start.to_vec(), misses(start));
    for step in 0..=steps {
        let miss = Some(deviation(&now)).filter(|own| own.is_finite())?;
        let largest =
            now.iter().filter(|x| x.is_finite()).fold(0.0, |most: f64, x| most.max(x.abs()));
        let reach = (REACH * miss).max(f64::EPSILON * largest).max(f64::MIN_POSITIVE.sqrt());
        let cost = |all: &[f64]| {
            all.iter().map(|x| (x / reach).powi(2).min(f64::MAX).ln_1p()).sum::<f64>()
                * REACH
                * REACH
                / 2.0
        };
        let slopes: Vec<Vec<f64>> =
            (0..numbers.len()).map(|at| slope(&numbers, at, &now, misses)).collect();
        let weight = |row: usize| match slopes.iter().chain([&now]).all(|own| own[row].is_finite())
        {
            true => reach / now[row].hypot(reach),
            false => 0.0,
        };
        let weights: Vec<f64> = (0..now.len()).map(weight).collect();
        let vectors: Vec<Vec<f64>> =
            slopes.iter().chain([&now]).map(|own| times(own, &weights)).collect();
        let plain = Regression::new(&vectors)?;
        let before = cost(&now);
        let tried = |&damping: &f64| {
            let change =
                if damping == 0.0 { plain.weights.clone() } else { damped(&vectors, damping)? };
            let next: Vec<f64> =
                numbers.iter().zip(&change).map(|(x, change)| x - change).collect();
            let there = misses(&next);
            (cost(&there) < before).then_some((next, there))
        };
        let better = DAMPINGS.iter().filter(|_| step < steps).find_map(tried);
        let is_last = better.as_ref().is_none_or(|own| before - cost(&own.1) < SETTLED);
        if let Some(better) = better {
            (numbers, now) = better;
        }
        if is_last {
            let spent =
                (now.len() as f64 / now.len().saturating_sub(numbers.len()).max(1) as f64).sqrt();
            let miss = deviation(&now) * spent;
            // The weights take this much off the length of the slopes, under normal noise.
            const SHORTENED: f64 = 0.96;
            let errors = plain.errors * (miss * SHORTENED);
            return Some(Descent { estimate: Estimate { values: numbers.into(), errors }, miss });
        }
    }
    None
}

/// The derivative of the misses by one number, whatever its scale.
fn slope(numbers: &[f64], at: usize, now: &[f64], misses: Misses) -> Vec<f64> {
    let finite =
        |all: &[f64]| norm(&all.iter().copied().filter(|x| x.is_finite()).collect::<Vec<_>>());
    let mut nudge = NUDGE * Some(numbers[at].abs()).filter(|size| size.is_normal()).unwrap_or(1.0);
    loop {
        let mut moved = numbers.to_vec();
        moved[at] += nudge;
        let changes: Vec<f64> =
            misses(&moved).iter().zip(now).map(|(there, here)| there - here).collect();
        if finite(&changes) > RESOLVED * finite(now) || nudge > f64::from(f32::MAX) {
            return changes.into_iter().map(|change| change / nudge).collect();
        }
        nudge /= NUDGE.sqrt();
    }
}

fn damped(vectors: &[Vec<f64>], damping: f64) -> Option<Array1<f64>> {
    let count = vectors.len() - 1;
    let longer = |(at, own): (usize, &Vec<f64>)| {
        let more = (0..count).map(|other| if other == at { damping * norm(own) } else { 0.0 });
        own.iter().copied().chain(more).collect()
    };
    Some(Regression::new(&vectors.iter().enumerate().map(longer).collect::<Vec<_>>())?.weights)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    #[test]
    fn a_decay_is_fitted_from_far_off_despite_wild_rows() {
        let cell =
            |row: i32| if row % 10 == 0 { -7e19 } else { 3e19 * (-0.02 * f64::from(row)).exp() };
        let misses = |own: &[f64]| {
            (0..100).map(|row| own[0] * (own[1] * f64::from(row)).exp() - cell(row)).collect()
        };
        let found = descend(&[1e18, -0.005], &misses, 50).unwrap().estimate.values;
        assert!(
            (found[0] / 3e19 - 1.0).abs() < 1e-12 && (found[1] + 0.02).abs() < 1e-12,
            "{found}"
        );
    }

    #[test]
    fn the_error_of_a_mean_is_the_noise_over_the_root_of_the_rows() {
        let random = &mut seeded(0);
        let cells: Vec<f64> = (0..10_000).map(|_| 5.0 + normal(random)).collect();
        let found = descend(&[1.0], &|own| cells.iter().map(|x| x - own[0]).collect(), 20).unwrap();
        assert!(
            (found.estimate.error(0) / 0.01 - 1.025).abs() < 0.04,
            "{}",
            found.estimate.error(0)
        );
    }
}
