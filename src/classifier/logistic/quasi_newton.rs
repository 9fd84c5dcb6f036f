//! The multinomial regression to a few digits, by L-BFGS in single precision.
//!
//! Newton's method starts its conjugate gradients afresh at each step, and this keeps what it has
//! learnt of the curvature. It takes under half the products, which are most of cross-validation.

use std::collections::VecDeque;

use ndarray::{Array2, ArrayView2, s};

use super::shares::{Shares, inner, plus};
use crate::linalg::{RoughInverse, Strips};

/// The steps that are remembered: the usual few, which cost little beside a product.
const MEMORY: usize = 8;

/// The last step gains under this share of the objective. Probabilities then have three good digits.
const TOLERANCE: f64 = 1e-7;

/// A problem that takes more steps is ill-conditioned, and Newton's method is then the quicker.
const MAX_STEPS: usize = 150;

/// A larger C mostly stretches the last solution, and trying that in such steps takes no product.
const STRETCH: f64 = 1.25;

/// A score has seven digits, less those of its largest term. Past this size, it has under four.
const LARGEST_TERM: f64 = 1e3;

/// So many digits of the objective must be left for the steps to be compared by it.
const COARSEST: f64 = 1e-4;

/// The rows of a regression, laid out for both of its products.
pub(super) struct Design {
    by_point: Strips,
    by_feature: Strips,
    /// Each feature's largest size.
    sizes: Vec<f64>,
}

/// Weights, with what follows from them.
struct Point {
    /// Class × feature, and class × point.
    weights: Array2<f32>,
    scores: Array2<f32>,
    shares: Shares,
    objective: f64,
}

impl Point {
    fn new(weights: Array2<f32>, scores: Array2<f32>, labels: &[usize], cost: f64) -> Self {
        let shares = Shares::new(&scores, labels);
        let objective = 0.5 * inner(&weights, &weights) + cost * shares.loss;
        Self { weights, scores, shares, objective }
    }

    /// What rounding may add to the objective: an error in each row's loss, and one in the sum.
    fn blur(&self, rows: usize, cost: f64) -> f64 {
        4.0 * f64::from(f32::EPSILON) * (self.objective + cost * (rows as f64).sqrt())
    }
}

impl Design {
    pub fn new(rows: ArrayView2<f64>) -> Self {
        let (by_point, mut sizes) = (Strips::new(rows), ndarray::Array1::zeros(rows.ncols()));
        rows.outer_iter().for_each(|row| {
            sizes.zip_mut_with(&row, |size: &mut f64, x| *size = size.max(x.abs()))
        });
        Self { by_feature: by_point.transposed(), by_point, sizes: sizes.to_vec() }
    }

    /// Improves the weights, if it can make them converge, and says whether it has.
    pub fn minimize(&self, labels: &[usize], cost: f64, weights: &mut Array2<f64>) -> bool {
        let (mut start, used) =
            (Array2::zeros((weights.nrows(), self.by_point.columns())), s![.., ..weights.ncols()]);
        start.slice_mut(used).zip_mut_with(weights, |out, &weight| *out = weight as f32);
        let Some(end) = self.descend(start, labels, cost) else { return false };
        weights.zip_mut_with(&end.weights.slice(used), |out, &weight| *out = weight.into());
        let mut terms = weights.outer_iter().flat_map(|row| row.into_iter().zip(&self.sizes));
        terms.all(|(weight, size)| weight.abs() * size <= LARGEST_TERM)
            && end.blur(labels.len(), cost) <= COARSEST * end.objective
    }

    fn descend(&self, start: Array2<f32>, labels: &[usize], cost: f64) -> Option<Point> {
        let downhill_at = |point: &Point| {
            let mut sum = self.by_point.after(&point.shares.excess(labels));
            sum.zip_mut_with(&point.weights, |sum, weight| *sum = -cost as f32 * *sum - weight);
            sum
        };
        let scores = self.by_feature.after(&start);
        let mut here = Point::new(start, scores, labels, cost);
        loop {
            let [weights, scores] =
                [&here.weights, &here.scores].map(|matrix| matrix * STRETCH as f32);
            let further = Point::new(weights, scores, labels, cost);
            if further.objective < here.objective { here = further } else { break }
        }
        let preconditioner = RoughInverse::new(&self.by_point, &here.shares.mean_curvatures(cost));
        let (mut downhill, mut history) = (downhill_at(&here), VecDeque::new());
        for _ in 0..MAX_STEPS {
            let step = direction(&history, downhill.clone(), &preconditioner);
            let (slope, change) = (inner(&step, &downhill), self.by_feature.after(&step));
            let best = slope / (inner(&step, &step) + cost * here.shares.curvature(&change));
            let at = |stride: f64| {
                let [weights, scores] = [(&here.weights, &step), (&here.scores, &change)]
                    .map(|(now, change)| plus(now.clone(), stride, change));
                Point::new(weights, scores, labels, cost)
            };
            let most = here.objective + here.blur(labels.len(), cost);
            let mut tried =
                (0..8).map(|halvings| best * 0.5f64.powi(halvings)).map(|by| (by, at(by)));
            let (stride, next) = tried.find(|(_, next)| next.objective < most)?;
            if best * slope <= TOLERANCE * next.objective {
                return Some(next);
            }
            let turn = plus(std::mem::replace(&mut downhill, downhill_at(&next)), -1.0, &downhill);
            let step = step * stride as f32;
            history.push_front(Secant { product: inner(&step, &turn), step, turn });
            history.truncate(MEMORY);
            here = next;
        }
        None
    }
}

/// A step, the gradient's change over it, and their inner product.
struct Secant {
    step: Array2<f32>,
    turn: Array2<f32>,
    product: f64,
}

/// The two-loop recursion, over the latest steps first.
fn direction(
    history: &VecDeque<Secant>,
    mut downhill: Array2<f32>,
    preconditioner: &RoughInverse,
) -> Array2<f32> {
    let mut parts = Vec::new();
    for secant in history {
        let part = inner(&secant.step, &downhill) / secant.product;
        downhill = plus(downhill, -part, &secant.turn);
        parts.push(part);
    }
    let mut step = preconditioner.apply(&downhill);
    for (secant, part) in history.iter().zip(parts).rev() {
        let taken = inner(&secant.turn, &step) / secant.product;
        step = plus(step, part - taken, &secant.step);
    }
    step
}
