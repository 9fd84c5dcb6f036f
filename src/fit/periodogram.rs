//! The frequencies at which some values swing, below Nyquist's limit.

use std::f64::consts::PI;

use crate::solve::Regression;
use crate::statistics::{distinct, median};

/// The frequencies that are tried lie this many radians apart over the whole span: a quarter of a peak's width.
const STEP: f64 = PI / 2.0;

/// Up to 10,000 turns over the span.
const MOST_FREQUENCIES: usize = 40_000;

/// The peaks that are given.
const MOST_PEAKS: usize = 8;

/// The most radians that a wave can be seen to pass through over the span of these times. They are
/// this `share` of all the rows' times.
pub(super) fn nyquist_limit(times: &[f64], share: f64) -> f64 {
    let times = distinct(times.iter().copied());
    let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let spacing = (share * median(gaps())).max(gaps().fold(f64::INFINITY, f64::min));
    (PI * gaps().sum::<f64>() / spacing).min(STEP * MOST_FREQUENCIES as f64)
}

/// The highest peaks of the periodogram, highest first, each as the radians that its wave passes
/// through over the span. The values' trend is taken out first.
pub(super) fn peaks(times: &[f64], values: &[f64], limit: f64) -> Vec<f64> {
    let first = times.iter().copied().fold(f64::INFINITY, f64::min);
    let span = times.iter().map(|time| time - first).fold(0.0, f64::max);
    let shares: Vec<f64> = times.iter().map(|time| (time - first) / span).collect();
    let line = [vec![1.0; values.len()], shares.clone(), values.to_vec()];
    let Some(trend) = Regression::new(&line).map(|fit| fit.weights) else { return Vec::new() };

    // From one frequency to the next, each row's term turns by the same angle.
    let mut sums = vec![[0.0; 2]; (limit / STEP) as usize + 1];
    for (share, value) in shares.iter().zip(values) {
        let (sine, cosine) = (STEP * share).sin_cos();
        let mut term = [value - trend[0] - trend[1] * share, 0.0];
        for sum in &mut sums {
            *sum = [sum[0] + term[0], sum[1] + term[1]];
            term = [term[0] * cosine - term[1] * sine, term[0] * sine + term[1] * cosine];
        }
    }

    let heights: Vec<f64> = sums.iter().map(|[a, b]| a.hypot(*b)).chain([0.0]).collect();
    let is_peak = |&at: &usize| heights[at] > heights[at - 1] && heights[at] >= heights[at + 1];
    let mut peaks: Vec<usize> = (1..sums.len()).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    peaks.into_iter().take(MOST_PEAKS).map(|at| STEP * at as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stronger_wave_comes_first_beside_a_trend_and_no_alias_is_given() {
        let times: Vec<f64> = (0..=100).map(|step| 1990.0 + 0.1 * f64::from(step)).collect();
        let wave = |t: &f64| 2.0 * (21.0 * t).sin() + (3.0 * t).cos() + 5.0 * t;
        let limit = nyquist_limit(&times, 1.0);
        assert!((limit - 100.0 * PI).abs() < 1e-6);

        let found = peaks(&times, &times.iter().map(wave).collect::<Vec<_>>(), limit);
        assert!((found[0] - 210.0).abs() <= STEP && (found[1] - 30.0).abs() <= STEP, "{found:?}");
        assert!(found.iter().all(|&radians| radians <= limit));
    }
}
