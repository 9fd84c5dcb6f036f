//! All classes in one problem:
//!
//! ```text
//! minimize  ½‖W‖² − C Σᵢ log softmax(W xᵢ)[yᵢ]
//! ```

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use super::newton::{self, Hessian, inner};
use crate::error::Result;
use crate::linalg::product;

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
    let direction = |weights: &Array2<f64>, scores: &Array2<f64>| {
        let shares = softmax(scores.clone());
        let mut excess = shares.clone();
        for (mut row, &label) in excess.outer_iter_mut().zip(labels) {
            // The share less 1, without the cancellation.
            row[label] = 0.0;
            row[label] = -row.sum();
        }
        let downhill = product(excess.t(), design) * -cost - weights;
        let step = step(design, &shares, cost, &downhill);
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

/// Newton's step, by conjugate gradients. The preconditioner gives every class the mean curvature,
/// so one factorization serves all, and with two classes it is exact.
fn step(
    design: ArrayView2<f64>,
    shares: &Array2<f64>,
    cost: f64,
    downhill: &Array2<f64>,
) -> Array2<f64> {
    let spread = shares.mapv(|share| share * (1.0 - share)).sum_axis(Axis(1));
    let curvatures = spread * cost / (shares.ncols() - 1) as f64;
    let root = Hessian::new(design, &curvatures).inverse_root();
    let precondition =
        |left: &Array2<f64>| product(product(left.view(), root.t()).view(), root.view());
    let (mut step, mut left) = (Array2::zeros(downhill.dim()), downhill.clone());
    let mut direction = precondition(&left);
    let mut size = inner(&left, &direction);
    // Rough steps do far from the optimum. Near it they must be exact, to converge fast.
    let enough = size * (size / (cost * shares.nrows() as f64)).sqrt().min(0.1);
    for _ in 0..200 {
        if size <= enough {
            break;
        }
        let mut change = product(design, direction.t());
        change -= &(&change * shares).sum_axis(Axis(1)).insert_axis(Axis(1));
        let turned = product((change * shares).t(), design) * cost + &direction;
        let stride = size / inner(&direction, &turned);
        step.scaled_add(stride, &direction);
        left.scaled_add(-stride, &turned);
        let solved = precondition(&left);
        let before = std::mem::replace(&mut size, inner(&left, &solved));
        direction = solved + direction * (size / before);
    }
    step
}
