//! One-versus-rest logistic regression with LIBLINEAR's objective, by Newton's method:
//!
//! ```text
//! minimize  ½‖w‖² + C Σᵢ log(1 + exp(−yᵢ w·xᵢ))
//! ```
//!
//! The intercept is the weight of a last feature that is always 1, and is penalized like the rest.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::linalg::{
    Cholesky, add_scaled, dot, gram, invert_lower, product, select_rows, spans, vectorized,
};

const MAX_STEPS: usize = 300;

/// A regression on fixed rows, ready to be solved for any C.
pub(crate) struct Regression {
    /// A row for each point. With more features than points, its coordinates in their span.
    design: Array2<f64>,
    /// What turns weights on those coordinates into weights on the features, as two factors.
    to_features: Option<(Array2<f64>, Array2<f64>)>,
    /// For each class, +1 or −1 at each point, and its latest weights.
    classes: Vec<(Array1<f64>, Array1<f64>)>,
}

impl Regression {
    pub fn new(features: ArrayView2<f64>, labels: &[usize], classes: usize) -> Self {
        let mut design = Array2::ones((features.nrows(), features.ncols() + 1));
        design.slice_mut(s![.., ..features.ncols()]).assign(&features);
        let mut to_features = None;
        if design.ncols() > design.nrows() {
            let kernel = gram(design.view());
            let factors = Cholesky::new(
                kernel.view(),
                1e-14 * kernel.diag().fold(0.0, |a: f64, &b| a.max(b)),
            );
            to_features = Some((
                invert_lower(factors.triangle()),
                select_rows(design.view(), factors.pivots()),
            ));
            design = Array2::zeros(factors.factor.dim());
            factors
                .order
                .iter()
                .zip(factors.factor.outer_iter())
                .for_each(|(&point, row)| design.row_mut(point).assign(&row));
        }
        let start = |class| {
            (
                labels.iter().map(|&label| if label == class { 1.0 } else { -1.0 }).collect(),
                Array1::zeros(design.ncols()),
            )
        };
        Self { classes: (0..classes).map(start).collect(), design, to_features }
    }

    /// The weights: class × feature, with the intercept last. Each solution starts from the one before.
    pub fn solve(&mut self, cost: f64) -> Result<Array2<f64>> {
        let design = self.design.view();
        self.classes
            .par_iter_mut()
            .try_for_each(|(signs, weights)| minimize(design, signs, cost, weights))?;
        let weights =
            Array2::from_shape_fn((self.classes.len(), design.ncols()), |(class, index)| {
                self.classes[class].1[index]
            });
        Ok(match &self.to_features {
            Some((inverse, rows)) => {
                product(product(weights.view(), inverse.view()).view(), rows.view())
            }
            None => weights,
        })
    }
}

/// Each class's decision value: point × class.
pub(crate) fn scores(weights: ArrayView2<f64>, features: ArrayView2<f64>) -> Array2<f64> {
    let (slopes, intercepts) = weights.split_at(Axis(1), features.ncols());
    product(features, slopes.t()) + intercepts.t()
}

/// The class with the highest score at each point.
pub(crate) fn winners(scores: ArrayView2<f64>) -> Vec<usize> {
    scores
        .outer_iter()
        .map(|row| {
            (0..row.len()).fold(0, |best, class| if row[class] > row[best] { class } else { best })
        })
        .collect()
}

/// How many rows have a winner other than their label.
pub(crate) fn mistakes(scores: ArrayView2<f64>, labels: &[usize]) -> usize {
    winners(scores).iter().zip(labels).filter(|(found, label)| found != label).count()
}

/// Each class's own probability, scaled so that a row sums to 1, as LIBLINEAR does.
pub(crate) fn probabilities(mut scores: Array2<f64>) -> Array2<f64> {
    for mut row in scores.outer_iter_mut() {
        let best = row.fold(f64::NEG_INFINITY, |best, &score| best.max(score));
        row.mapv_inplace(|score| (softplus(-best) - softplus(-score)).exp());
        row /= row.sum();
    }
    scores
}

fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

fn minimize(
    design: ArrayView2<f64>,
    signs: &Array1<f64>,
    cost: f64,
    weights: &mut Array1<f64>,
) -> Result<()> {
    let objective = |weights: &Array1<f64>, margins: &Array1<f64>| {
        0.5 * weights.dot(weights)
            + cost * margins.iter().map(|margin| softplus(-margin)).sum::<f64>()
    };
    let mut ill_conditioned = false;
    for _ in 0..MAX_STEPS {
        let margins = design.dot(weights) * signs;
        let misses = margins.mapv(|margin| 1.0 / (1.0 + margin.exp()));
        let downhill = design.t().dot(&(&misses * signs * cost)) - &*weights;
        let curvatures = misses.mapv(|miss| cost * miss * (1.0 - miss));
        let iterated =
            (!ill_conditioned).then(|| iterated_step(design, &curvatures, &downhill)).flatten();
        ill_conditioned = iterated.is_none();
        let step = iterated.unwrap_or_else(|| direct_step(design, &curvatures, &downhill));
        let (value, gain, change) =
            (objective(weights, &margins), step.dot(&downhill), design.dot(&step) * signs);
        if !gain.is_finite() {
            return Err(Error::out_of_range("the regression"));
        }
        let at =
            |stride: f64| objective(&(&*weights + &step * stride), &(&margins + &change * stride));
        let found = (0..50)
            .map(|halvings| 0.5f64.powi(halvings))
            .find(|&stride| at(stride) <= value - 1e-4 * stride * gain);
        let Some(mut stride) = found else { return Ok(()) };
        // Far from the optimum, Newton's steps on this loss are too short.
        while (1.0..16.0).contains(&stride) && gain > 1e-3 * value && at(2.0 * stride) < at(stride)
        {
            stride *= 2.0;
        }
        weights.scaled_add(stride, &step);
        if gain <= 1e-11 * value {
            return Ok(());
        }
    }
    Err(Error::NoConvergence { what: "the logistic regression" })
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

/// The same system, by Cholesky.
fn direct_step(
    design: ArrayView2<f64>,
    curvatures: &Array1<f64>,
    downhill: &Array1<f64>,
) -> Array1<f64> {
    let mut hessian = Array2::eye(design.ncols());
    for span in spans(0..design.nrows(), 4096) {
        let roots = curvatures.slice(s![span.clone()]).sqrt().insert_axis(Axis(1));
        hessian += &gram((&design.slice(s![span, ..]) * &roots).t());
    }
    let scales = hessian.diag().mapv(|entry: f64| entry.sqrt().recip());
    let balanced = hessian * &scales * scales.view().insert_axis(Axis(1));
    Cholesky::new(balanced.view(), 1e-15).solve((downhill * &scales).view()) * scales
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    /// The objective is strictly convex, so a zero gradient proves the optimum.
    #[test]
    fn the_gradient_of_the_objective_is_zero_at_the_solution() {
        for (seed, (rows, width, scale)) in (0..).zip([
            (200, 5, 1.0),
            (40, 150, 1.0),
            (120, 110, 1e3),
            (30, 0, 1.0),
            (60, 300, 1e-2),
        ]) {
            let mut random = seeded(seed);
            let labels: Vec<usize> = (0..rows).map(|row| row % 3).collect();
            let features = Array2::from_shape_fn((rows, width), |(row, column)| {
                scale * (normal(&mut random) + f64::from(column % 3 == labels[row])).abs()
            });
            let mut regression = Regression::new(features.view(), &labels, 3);
            for cost in [0.1, 1.0, 100.0] {
                let weights = regression.solve(cost).unwrap();
                for (class, weights) in weights.outer_iter().enumerate() {
                    let mut gradient = weights.to_vec();
                    for (point, &label) in features.outer_iter().zip(&labels) {
                        let point: Vec<f64> = point.iter().copied().chain([1.0]).collect();
                        let sign = if label == class { 1.0 } else { -1.0 };
                        let margin =
                            sign * point.iter().zip(weights).map(|(x, w)| x * w).sum::<f64>();
                        gradient.iter_mut().zip(point).for_each(|(entry, x)| {
                            *entry -= cost * sign * x / (1.0 + margin.exp())
                        });
                    }
                    let (left, size) =
                        (crate::linalg::norm(&gradient), weights.dot(&weights).sqrt());
                    assert!(
                        left <= 1e-5 * size,
                        "seed {seed}, C {cost}: {left:e} against {size:e}"
                    );
                }
            }
        }
    }
}
