//! Each class against the rest, with LIBLINEAR's objective:
//!
//! ```text
//! minimize  ½‖w‖² + C Σᵢ log(1 + exp(−yᵢ w·xᵢ))
//! ```

use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::newton::{self, Hessian};
use crate::error::Result;
use crate::linalg::{add_scaled, dot, vectorized};

pub(super) fn minimize(
    design: ArrayView2<f64>,
    labels: &[usize],
    cost: f64,
    tolerance: f64,
    weights: &mut Array2<f64>,
) -> Result<()> {
    let rows: Vec<_> = weights.outer_iter_mut().collect();
    rows.into_par_iter().enumerate().try_for_each(|(class, mut row)| {
        let signs = labels.iter().map(|&label| if label == class { 1.0 } else { -1.0 }).collect();
        let mut weights = row.to_owned();
        minimize_one(design, &signs, cost, tolerance, &mut weights)?;
        row.assign(&weights);
        Ok(())
    })
}

/// The log of a class's own probability.
pub(super) fn log_share(score: f64) -> f64 {
    score.min(0.0) - (-score.abs()).exp().ln_1p()
}

fn minimize_one(
    design: ArrayView2<f64>,
    signs: &Array1<f64>,
    cost: f64,
    tolerance: f64,
    weights: &mut Array1<f64>,
) -> Result<()> {
    let loss = |margins: &Array1<f64>| -cost * margins.iter().copied().map(log_share).sum::<f64>();
    let mut ill_conditioned = false;
    let direction = |weights: &Array1<f64>, margins: &Array1<f64>| {
        let misses = margins.mapv(|margin| 1.0 / (1.0 + margin.exp()));
        let downhill = design.t().dot(&(&misses * signs * cost)) - weights;
        let curvatures = misses.mapv(|miss| cost * miss * (1.0 - miss));
        let iterated =
            (!ill_conditioned).then(|| iterated_step(design, &curvatures, &downhill)).flatten();
        ill_conditioned = iterated.is_none();
        let step =
            iterated.unwrap_or_else(|| Hessian::new(design, &curvatures).solve(downhill.view()));
        (downhill, step)
    };
    newton::minimize(weights, tolerance, |weights| design.dot(weights) * signs, loss, direction)
}

/// Newton's system (I + Σ curvatureᵢ xᵢxᵢᵀ) step = downhill, by conjugate gradients.
///
/// `None` once that has cost as much as solving it directly would.
fn iterated_step(
    design: ArrayView2<f64>,
    curvatures: &Array1<f64>,
    downhill: &Array1<f64>,
) -> Option<Array1<f64>> {
    let rows = design.as_slice()?.chunks_exact(design.ncols()).zip(curvatures);
    // Points far on the right side add nothing to the curvature, and most are.
    let rows: Vec<_> = rows
        .filter(|&(row, curvature)| {
            curvature * dot(row, row) > 1e-3 / (curvatures.len() as f64).sqrt()
        })
        .collect();
    let (mut step, mut left, mut direction) =
        (Array1::zeros(downhill.len()), downhill.clone(), downhill.clone());
    for _ in 0..design.ncols() / 2 {
        let mut turned = direction.clone();
        let (along, out) = (direction.as_slice()?, turned.as_slice_mut()?);
        vectorized(
            #[inline(always)]
            || {
                for &(row, curvature) in &rows {
                    add_scaled(out, curvature * dot(row, along), row);
                }
            },
        );
        let before = left.dot(&left);
        let stride = before / direction.dot(&turned);
        step.scaled_add(stride, &direction);
        left.scaled_add(-stride, &turned);
        // The system's matrix is at least I, so this bounds what more steps could gain.
        if left.dot(&left) <= 0.02 * step.dot(downhill) {
            return Some(step);
        }
        direction = &left + direction * (left.dot(&left) / before);
    }
    None
}
