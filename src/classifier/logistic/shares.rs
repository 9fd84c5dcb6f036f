//! The softmax and its derivatives in single precision. Each class has a row, so the loops run along the points.

use std::f32::consts::{LN_2, LOG2_E};

use ndarray::Array2;

use crate::linalg::{flat, flat_mut, vectorized};

/// A share under e to this counts for nothing, and smaller ones would slow the arithmetic.
const LEAST_EXPONENT: f32 = -40.0;

/// No total of odds exceeds the number of classes, so this many can be multiplied and share a logarithm.
const MULTIPLIED: usize = 16;

pub(super) struct Shares {
    /// Class × point, and zero in the padding.
    shares: Array2<f32>,
    /// −Σ log of each label's share.
    pub loss: f64,
}

/// eˣ for x ≤ 0, with no call or branch, so that a loop over it takes vector instructions.
#[inline(always)]
fn exp(x: f32) -> f32 {
    /// Adding this leaves a whole number in a float's last bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let x = if x < LEAST_EXPONENT { LEAST_EXPONENT } else { x };
    let rounded = x * LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * LN_2;
    let mut series = 1.0 / 5040.0;
    for factorial in [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        series = series * rest + 1.0 / factorial;
    }
    series * f32::from_bits(rounded.to_bits().wrapping_add(127) << 23)
}

impl Shares {
    pub fn new(scores: &Array2<f32>, labels: &[usize]) -> Self {
        let (width, mut shares) = (scores.ncols(), scores.clone());
        let (mut best, mut totals) = (vec![f32::NEG_INFINITY; width], vec![0.0; width]);
        vectorized(
            #[inline(always)]
            || {
                for row in flat(scores).chunks_exact(width) {
                    for (best, &score) in best.iter_mut().zip(row) {
                        *best = if score > *best { score } else { *best };
                    }
                }
                for row in flat_mut(&mut shares).chunks_exact_mut(width) {
                    for ((share, best), total) in row.iter_mut().zip(&best).zip(&mut totals) {
                        *share = exp(*share - best);
                        *total += *share;
                    }
                }
                for row in flat_mut(&mut shares).chunks_exact_mut(width) {
                    row.iter_mut().zip(&totals).for_each(|(share, total)| *share /= total);
                    row[labels.len()..].fill(0.0);
                }
            },
        );
        let behind =
            |(point, &label): (usize, &usize)| f64::from(best[point] - scores[[label, point]]);
        let log = |totals: &[f32]| totals.iter().copied().map(f64::from).product::<f64>().ln();
        let loss = labels.iter().enumerate().map(behind).sum::<f64>()
            + totals[..labels.len()].chunks(MULTIPLIED).map(log).sum::<f64>();
        Self { shares, loss }
    }

    /// The loss's derivative by each score.
    pub fn excess(&self, labels: &[usize]) -> Array2<f32> {
        let mut excess = self.shares.clone();
        labels.iter().enumerate().for_each(|(point, &label)| excess[[label, point]] -= 1.0);
        excess
    }

    /// Its second derivative as the scores change by so much.
    pub fn curvature(&self, change: &Array2<f32>) -> f64 {
        let width = change.ncols();
        let rows = || flat(change).chunks_exact(width).zip(flat(&self.shares).chunks_exact(width));
        let [mut means, mut variances] = [(); 2].map(|()| vec![0.0; width]);
        vectorized(
            #[inline(always)]
            || {
                for (change, shares) in rows() {
                    for (mean, (x, share)) in means.iter_mut().zip(change.iter().zip(shares)) {
                        *mean += x * share;
                    }
                }
                for (change, shares) in rows() {
                    let sums = variances.iter_mut().zip(&means);
                    for ((variance, mean), (x, share)) in sums.zip(change.iter().zip(shares)) {
                        *variance += share * (x - mean) * (x - mean);
                    }
                }
            },
        );
        variances.into_iter().map(f64::from).sum()
    }

    /// Each point's curvature at this C, as a mean over the classes.
    pub fn mean_curvatures(&self, cost: f64) -> Vec<f32> {
        let spread = self.shares.mapv(|share| share * (1.0 - share)).sum_axis(ndarray::Axis(0));
        (spread * cost as f32 / (self.shares.nrows() - 1) as f32).to_vec()
    }
}

pub(super) fn inner(a: &Array2<f32>, b: &Array2<f32>) -> f64 {
    /// Enough sums that none waits for its last addition.
    const SUMS: usize = 32;
    let ((a, a_rest), (b, b_rest)) = (flat(a).as_chunks::<SUMS>(), flat(b).as_chunks::<SUMS>());
    let mut sums = [0.0; SUMS];
    sums.iter_mut().zip(a_rest.iter().zip(b_rest)).for_each(|(sum, (a, b))| *sum = a * b);
    let sums = vectorized(
        #[inline(always)]
        move || {
            for (a, b) in a.iter().zip(b) {
                for lane in 0..SUMS {
                    sums[lane] += a[lane] * b[lane];
                }
            }
            sums
        },
    );
    sums.into_iter().map(f64::from).sum()
}

/// y + αx.
pub(super) fn plus(mut y: Array2<f32>, alpha: f64, x: &Array2<f32>) -> Array2<f32> {
    let (outs, alpha) = (flat_mut(&mut y), alpha as f32);
    vectorized(
        #[inline(always)]
        || outs.iter_mut().zip(flat(x)).for_each(|(y, x)| *y += alpha * x),
    );
    y
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_as_good_as_its_argument() {
        for x in (0..=4000).map(|step| step as f32 / -100.0) {
            assert!((exp(x) / x.exp() - 1.0).abs() <= (2.0 - x) * f32::EPSILON, "{x}");
        }
        assert!(exp(f32::NAN).is_nan() && exp(f32::NEG_INFINITY) < 1e-17);
    }

    #[test]
    fn the_derivatives_agree_with_differences_of_the_loss() {
        let wave =
            |by: f32| Array2::from_shape_fn((3, 16), |(i, j)| (by * (i * 5 + j) as f32).sin());
        let (scores, change, labels) = (wave(1.0), wave(2.3), [0, 1, 2, 2, 1, 0, 0]);
        let [before, here, after] =
            [-0.05, 0.0, 0.05].map(|by| Shares::new(&plus(scores.clone(), by, &change), &labels));
        assert!(
            ((after.loss - before.loss) / 0.1 - inner(&here.excess(&labels), &change)).abs() < 2e-3
        );
        assert!(
            ((after.loss - 2.0 * here.loss + before.loss) / 0.0025 - here.curvature(&change)).abs()
                < 5e-3
        );
    }
}
