//! Each class against the rest, with LIBLINEAR's objective:
//!
//! ```text
//! minimize  ½‖w‖² + C Σᵢ log(1 + exp(−yᵢ w·xᵢ))
//! ```

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::newton::{self, Hessian};
use crate::error::Result;
use crate::linalg::{Definite, add_scaled, dot, entries, entries_mut, gram, product, vectorized};

pub(super) fn minimize(
    design: ArrayView2<f64>,
    labels: &[usize],
    cost: f64,
    tolerance: f64,
    weights: &mut Array2<f64>,
) -> Result<()> {
    // From this shape on, factoring the kernel takes fewer operations than summing and factoring a Hessian.
    let kernel = (2 * design.ncols() >= design.nrows()).then(|| gram(design));
    let rows: Vec<_> = weights.outer_iter_mut().collect();
    rows.into_par_iter().enumerate().try_for_each(|(class, mut row)| {
        let signs = labels.iter().map(|&label| if label == class { 1.0 } else { -1.0 }).collect();
        let mut weights = row.to_owned();
        minimize_one(design, kernel.as_ref(), &signs, cost, tolerance, &mut weights)?;
        row.assign(&weights);
        Ok(())
    })
}

/// The log of a class's own probability.
pub(super) fn log_share(score: f64) -> f64 {
    score.min(0.0) - (-score.abs()).exp().ln_1p()
}

/// `kernel` has the inner products of the rows, if they are few.
fn minimize_one(
    design: ArrayView2<f64>,
    kernel: Option<&Array2<f64>>,
    signs: &Array1<f64>,
    cost: f64,
    tolerance: f64,
    weights: &mut Array1<f64>,
) -> Result<()> {
    let loss = |margins: &Array1<f64>| -cost * margins.iter().copied().map(log_share).sum::<f64>();
    let mut ill_conditioned = false;
    let direction = |weights: &Array1<f64>, margins: &Array1<f64>| {
        let errors = margins.mapv(|margin| 1.0 / (1.0 + margin.exp()));
        let downhill = combined(design, &(&errors * signs * cost)) - weights;
        let curvatures = errors.mapv(|error| cost * error * (1.0 - error));
        if let Some(step) =
            kernel.and_then(|kernel| step_by_rows(design, kernel, &curvatures, &downhill))
        {
            return (downhill, step);
        }
        let iterated =
            (!ill_conditioned).then(|| iterated_step(design, &curvatures, &downhill)).flatten();
        ill_conditioned = iterated.is_none();
        let step =
            iterated.unwrap_or_else(|| Hessian::new(design, &curvatures).solve(downhill.view()));
        (downhill, step)
    };
    newton::minimize(weights, tolerance, |weights| along(design, weights) * signs, loss, direction)
}

/// Each row's inner product with the weights.
fn along(design: ArrayView2<f64>, weights: &Array1<f64>) -> Array1<f64> {
    product(design, weights.view().insert_axis(Axis(0)).t()).remove_axis(Axis(1))
}

/// The sum of the rows, times these factors.
fn combined(design: ArrayView2<f64>, factors: &Array1<f64>) -> Array1<f64> {
    let mut sum = vec![0.0; design.ncols()];
    vectorized(
        #[inline(always)]
        || {
            for (row, &factor) in entries(design).chunks_exact(design.ncols()).zip(factors) {
                add_scaled(&mut sum, factor, row);
            }
        },
    );
    sum.into()
}

/// Whether one of so many rows, which adds this to the Hessian's trace, counts in Newton's step.
/// Points far on the right side add nothing.
fn bends(curvature: f64, rows: usize) -> bool {
    curvature > 1e-3 / (rows as f64).sqrt()
}

/// Newton's system (I + Σ curvatureᵢ xᵢxᵢᵀ) step = downhill, by Woodbury's identity. That has an
/// equation for each row which counts, and its matrix is the kernel's, so no Hessian need be summed.
///
/// `None` if the system is so stiff that this would leave too few digits.
fn step_by_rows(
    design: ArrayView2<f64>,
    kernel: &Array2<f64>,
    curvatures: &Array1<f64>,
    downhill: &Array1<f64>,
) -> Option<Array1<f64>> {
    /// The step's error is about the trace times a float's precision, and a thousandth is harmless.
    const STIFFEST: f64 = 1e-3 / f64::EPSILON;
    let traces = curvatures * &kernel.diag();
    if traces.sum() > STIFFEST {
        return None;
    }
    let rows: Vec<usize> =
        (0..traces.len()).filter(|&row| bends(traces[row], traces.len())).collect();
    let roots: Vec<f64> = rows.iter().map(|&row| curvatures[row].sqrt()).collect();
    let mut matrix = Array2::zeros((rows.len(), rows.len()));
    for (at, out) in matrix.outer_iter_mut().enumerate() {
        let (out, inner) = (&mut entries_mut(out)[at..], entries(kernel.row(rows[at])));
        for (out, (&other, root)) in out.iter_mut().zip(rows[at..].iter().zip(&roots[at..])) {
            *out = roots[at] * root * inner[other];
        }
        out[0] += 1.0;
    }
    let mut factors = along(design, downhill);
    let mut solved: Vec<f64> =
        rows.iter().zip(&roots).map(|(&row, root)| root * factors[row]).collect();
    Definite::new(matrix).solve(&mut solved);
    factors.fill(0.0);
    rows.iter()
        .zip(solved.iter().zip(roots))
        .for_each(|(&row, (solution, root))| factors[row] = solution * root);
    Some(downhill - combined(design, &factors)).filter(|step| step.dot(downhill) >= 0.0)
}

/// The same by conjugate gradients.
///
/// `None` once that has cost as much as solving it directly would.
fn iterated_step(
    design: ArrayView2<f64>,
    curvatures: &Array1<f64>,
    downhill: &Array1<f64>,
) -> Option<Array1<f64>> {
    let rows = design.as_slice()?.chunks_exact(design.ncols()).zip(curvatures);
    let rows: Vec<_> = rows
        .filter(|&(row, curvature)| bends(curvature * dot(row, row), curvatures.len()))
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
