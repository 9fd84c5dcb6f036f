//! All classes in one problem:
//!
//! ```text
//! minimize  ½‖W‖² − C Σᵢ log softmax(W xᵢ)[yᵢ]
//! ```

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use super::newton::{self, Hessian, inner};
use crate::error::Result;
use crate::linalg::{add_product, dot, entries, entries_mut, product};

pub(super) fn minimize(
    design: ArrayView2<f64>,
    labels: &[usize],
    cost: f64,
    tolerance: f64,
    weights: &mut Array2<f64>,
) -> Result<()> {
    let loss = |scores: &Array2<f64>| {
        cost * scores
            .outer_iter()
            .zip(labels)
            .map(|(row, &label)| surprise(row, label))
            .sum::<f64>()
    };
    let mut preconditioner = Preconditioner::default();
    let direction = |weights: &Array2<f64>, scores: &Array2<f64>| {
        let shares = softmax(scores.clone());
        let mut excess = shares.clone();
        for (mut row, &label) in excess.outer_iter_mut().zip(labels) {
            // The share less 1, without the cancellation.
            row[label] = 0.0;
            row[label] = -row.sum();
        }
        let downhill = product(excess.t(), design) * -cost - weights;
        let step = step(design, &shares, cost, &downhill, &mut preconditioner);
        (downhill, step)
    };
    newton::minimize(weights, tolerance, |weights| product(design, weights.t()), loss, direction)
}

pub(super) fn softmax(mut scores: Array2<f64>) -> Array2<f64> {
    for mut row in scores.outer_iter_mut() {
        let best = row.fold(f64::NEG_INFINITY, |best, &score| best.max(score));
        row.mapv_inplace(|score| (score - best).exp());
        row /= row.sum();
    }
    scores
}

/// −log of the label's share, accurate also where that is nearly 1.
fn surprise(scores: ArrayView1<f64>, label: usize) -> f64 {
    let best = super::winner(scores);
    let others = scores.indexed_iter().filter(|&(class, _)| class != best);
    scores[best] - scores[label]
        + others.map(|(_, score)| (score - scores[best]).exp()).sum::<f64>().ln_1p()
}

/// The inverse of a Hessian in which every class has the mean curvature, so that one factorization
/// serves all. With two classes it is exact.
#[derive(Default)]
struct Preconditioner {
    root: Array2<f64>,
    /// The uses left before they have cost as much as a new factorization.
    uses: usize,
}

impl Preconditioner {
    fn renew_if_spent(&mut self, design: ArrayView2<f64>, shares: &Array2<f64>, cost: f64) {
        if self.uses == 0 {
            let spread = shares.mapv(|share| share * (1.0 - share)).sum_axis(Axis(1));
            let curvatures = spread * cost / (shares.ncols() - 1) as f64;
            self.root = Hessian::new(design, &curvatures).inverse_root();
            self.uses = design.ncols() / shares.ncols();
        }
    }

    fn apply(&mut self, left: &Array2<f64>) -> Array2<f64> {
        self.uses = self.uses.saturating_sub(1);
        product(product(left.view(), self.root.t()).view(), self.root.view())
    }
}

/// Newton's step, by conjugate gradients.
fn step(
    design: ArrayView2<f64>,
    shares: &Array2<f64>,
    cost: f64,
    downhill: &Array2<f64>,
    preconditioner: &mut Preconditioner,
) -> Array2<f64> {
    preconditioner.renew_if_spent(design, shares, cost);
    let (mut step, mut left) = (Array2::zeros(downhill.dim()), downhill.clone());
    let mut direction = preconditioner.apply(&left);
    let mut size = inner(&left, &direction);
    // Rough steps do far from the optimum. Near it they must be exact, to converge fast.
    let enough = size * (size / (cost * shares.nrows() as f64)).sqrt().min(0.1);
    for _ in 0..200 {
        if size <= enough {
            break;
        }
        let mut change = product(design, direction.t());
        let classes = shares.ncols();
        let rows = entries_mut(change.view_mut()).chunks_exact_mut(classes);
        for (change, shares) in rows.zip(entries(shares.view()).chunks_exact(classes)) {
            let mean = dot(change, shares);
            change
                .iter_mut()
                .zip(shares)
                .for_each(|(change, share)| *change = (*change - mean) * share);
        }
        let mut turned = direction.clone();
        add_product(cost, change.t(), design, turned.view_mut());
        let stride = size / inner(&direction, &turned);
        step.scaled_add(stride, &direction);
        left.scaled_add(-stride, &turned);
        let solved = preconditioner.apply(&left);
        let before = std::mem::replace(&mut size, inner(&left, &solved));
        direction = solved + direction * (size / before);
    }
    step
}
