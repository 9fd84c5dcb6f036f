//! L2 logistic regression.
//!
//! The intercept is the weight of a last feature that is always 1, and is penalized like the rest.

mod multinomial;
mod newton;
mod one_versus_rest;
mod quasi_newton;
mod shares;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use crate::error::Result;
use crate::linalg::{Cholesky, gram, invert_lower, product, select_rows};

/// Newton's last step gains under this share of the objective, which is near its rounding error.
const EXACT: f64 = 1e-11;

/// The steps that gain less than this share barely move the probabilities.
const ROUGH: f64 = 1e-5;

/// How the classes compete.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Loss {
    OneVersusRest,
    Multinomial,
}

impl Loss {
    /// Point × class. One-versus-rest scales each class's own probability so that a row sums to 1,
    /// as LIBLINEAR does.
    pub fn probabilities(self, scores: Array2<f64>) -> Array2<f64> {
        multinomial::softmax(match self {
            Self::OneVersusRest => scores.mapv_into(one_versus_rest::log_share),
            Self::Multinomial => scores,
        })
    }
}

/// A regression on fixed rows, ready to be solved for any C.
pub(crate) struct Regression {
    /// A row for each point. With more features than points, its coordinates in their span.
    design: Array2<f64>,
    /// What turns weights on those coordinates into weights on the features, as two factors.
    to_features: Option<(Array2<f64>, Array2<f64>)>,
    labels: Vec<usize>,
    /// The latest solution: class × coordinate.
    weights: Array2<f64>,
    /// The design again, if a rough solution will do.
    rough: Option<quasi_newton::Design>,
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
        let weights = Array2::zeros((classes, design.ncols()));
        Self { design, to_features, labels: labels.to_vec(), weights, rough: None }
    }

    /// Settles for three good digits in the probabilities, since the others cost the most.
    pub fn rough(self) -> Self {
        Self { rough: Some(quasi_newton::Design::new(self.design.view())), ..self }
    }

    /// The weights: class × feature, with the intercept last. Each solution starts from the one before.
    pub fn solve(&mut self, loss: Loss, cost: f64) -> Result<Array2<f64>> {
        let minimize = match loss {
            Loss::OneVersusRest => one_versus_rest::minimize,
            Loss::Multinomial => multinomial::minimize,
        };
        let (design, weights) = (self.design.view(), &mut self.weights);
        let quick = self.rough.as_ref().filter(|_| matches!(loss, Loss::Multinomial));
        if !quick.is_some_and(|design| design.minimize(&self.labels, cost, weights)) {
            let tolerance = if self.rough.is_some() { ROUGH } else { EXACT };
            minimize(design, &self.labels, cost, tolerance, weights)?;
        }
        Ok(match &self.to_features {
            Some((inverse, rows)) => {
                product(product(self.weights.view(), inverse.view()).view(), rows.view())
            }
            None => self.weights.clone(),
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
    scores.outer_iter().map(winner).collect()
}

fn winner(scores: ArrayView1<f64>) -> usize {
    (0..scores.len()).fold(0, |best, class| if scores[class] > scores[best] { class } else { best })
}

/// How many rows have a winner other than their label.
pub(crate) fn mistakes(scores: ArrayView2<f64>, labels: &[usize]) -> usize {
    winners(scores).iter().zip(labels).filter(|(found, label)| found != label).count()
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;
    use crate::random::{normal, seeded};

    /// Three overlapping classes.
    fn sample(seed: u64, rows: usize, width: usize, scale: f64) -> (Array2<f64>, Vec<usize>) {
        let mut random = seeded(seed);
        let labels: Vec<usize> = (0..rows).map(|row| row % 3).collect();
        let features = Array2::from_shape_fn((rows, width), |(row, column)| {
            scale * (normal(&mut random) + f64::from(column % 3 == labels[row])).abs()
        });
        (features, labels)
    }

    #[test]
    fn a_rough_solution_has_nearly_the_exact_probabilities() {
        for (seed, width) in (0..).zip([5, 60, 200]) {
            let (features, labels) = sample(seed, 150, width, 1.0);
            let (fitted, unseen) = features.view().split_at(Axis(0), 90);
            let start = || Regression::new(fitted, &labels[..90], 3);
            let [exact, rough] = [start(), start().rough()].map(|mut regression| {
                let weights = regression.solve(Loss::Multinomial, 10.0).unwrap();
                Loss::Multinomial.probabilities(scores(weights.view(), unseen))
            });
            let apart = (exact - rough).abs().fold(0.0, |a: f64, &b| a.max(b));
            assert!(apart < 1e-3, "{width} features: {apart:e}");
        }
    }

    /// The objective is strictly convex, so a zero gradient proves the optimum.
    #[test]
    fn the_gradient_of_the_objective_is_zero_at_the_solution() {
        for (seed, (rows, width, scale)) in (0..).zip([
            (200, 5, 1.0),
            (40, 150, 1.0),
            (120, 110, 1e3),
            (31, 0, 1.0),
            (60, 300, 1e-2),
        ]) {
            let (features, labels) = sample(seed, rows, width, scale);
            for loss in [Loss::OneVersusRest, Loss::Multinomial] {
                let mut regression = Regression::new(features.view(), &labels, 3);
                for cost in [0.1, 1.0, 100.0] {
                    let weights = regression.solve(loss, cost).unwrap();
                    let mut gradient = weights.clone();
                    for (point, &label) in features.outer_iter().zip(&labels) {
                        let point: Array1<f64> = point.iter().copied().chain([1.0]).collect();
                        let odds = weights.dot(&point).exp();
                        for (class, mut row) in gradient.outer_iter_mut().enumerate() {
                            let share = odds[class]
                                / match loss {
                                    Loss::OneVersusRest => 1.0 + odds[class],
                                    Loss::Multinomial => odds.sum(),
                                };
                            row.scaled_add(cost * (share - f64::from(class == label)), &point);
                        }
                    }
                    let (left, size) = (gradient.pow2().sum().sqrt(), weights.pow2().sum().sqrt());
                    assert!(
                        left <= 1e-5 * size,
                        "{loss:?}, seed {seed}, C {cost}: {left:e} against {size:e}"
                    );
                }
            }
        }
    }
}
