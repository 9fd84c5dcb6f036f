//! Fits a shape to points by their exact distances, in Levenberg and Marquardt's steps.

use glam::DVec3;
use ndarray::{Array2, s};

use super::Primitive;
use super::describe::Uncertain;
use crate::linalg::eigen;
use crate::solve::{Damping, LevenbergMarquardt, NormalEquations, variance_correction};
use crate::statistics::{MEDIAN_DEVIATION, mean, median};

/// Among points that may be another shape's, residuals follow Student's t with so many degrees of
/// freedom. That keeps nine tenths of the efficiency of least squares.
const FREEDOM: f64 = 4.0;

/// The median length of two standard normal numbers: √(2 ln 2).
const MEDIAN_IN_TWO: f64 = 1.1774;

/// The gain is in nats.
const SOLVER: LevenbergMarquardt = LevenbergMarquardt {
    damping: Damping::Ladder(&[1e-12, 1e-5, 1e-3, 0.1, 10.0]),
    most_steps: 12,
    least_gain: 0.01,
    least_relative_gain: 0.0,
};

/// A shape that has been fitted.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub primitive: Primitive,
    /// The deviation of each coordinate's noise.
    pub noise: f64,
}

impl Primitive {
    fn squares(&self, points: &[DVec3]) -> Vec<f64> {
        points.iter().map(|&point| self.square(point)).collect()
    }

    /// The deviation that the median distance implies.
    pub fn typical(&self, points: &[DVec3]) -> f64 {
        self.deviation(self.squares(points))
    }

    fn deviation(&self, squares: Vec<f64>) -> f64 {
        median(squares).sqrt() / [MEDIAN_DEVIATION, MEDIAN_IN_TWO][self.kind.codimension() - 1]
    }

    fn variance_correction(&self, points: &[DVec3]) -> f64 {
        variance_correction(self.kind.codimension() * points.len(), self.numbers())
    }

    /// The inner products for [`NormalEquations`], with each point weighted by its squared distance's `weight`.
    fn products(&self, points: &[DVec3], weight: impl Fn(f64) -> f64) -> Array2<f64> {
        /// A torus' seven moves, and the residual.
        const MOST: usize = 8;
        let moves = self.moves();
        let mut sums = [[0.0; MOST]; MOST];
        for &point in points {
            let sides = self.sides(point);
            let weight = weight(sides.iter().map(|side| side.residual * side.residual).sum());
            for side in &sides[..self.kind.codimension()] {
                let mut row = [side.residual; MOST];
                for (entry, &change) in row.iter_mut().zip(&moves) {
                    *entry = self.derivative(point, side, change);
                }
                for (sums, first) in sums.iter_mut().zip(row).take(moves.len()) {
                    for (sum, second) in sums.iter_mut().zip(row) {
                        *sum += weight * first * second;
                    }
                }
            }
        }
        Array2::from_shape_fn([moves.len() + 1; 2], |(a, b)| sums[a.min(b)][a.max(b)])
    }

    /// The likeliest shape near this one. `freedom` is that of Student's t, and `floor` the least noise.
    fn likeliest(self, points: &[DVec3], freedom: f64, floor: f64) -> Self {
        let middle = points.iter().sum::<DVec3>() / points.len() as f64;
        let evaluate = |shape: Self| (shape, shape.squares(points));
        let minimum = SOLVER.minimize(
            evaluate(self.centred(middle)),
            |(shape, squares)| {
                let scale = freedom * shape.deviation(squares.clone()).max(floor).powi(2);
                let products = shape.products(points, |square| scale / (scale + square));
                Some((scale, NormalEquations::new(products)?))
            },
            |(shape, _), (_, equations), damping| {
                let next = shape.moved(-equations.solve(damping));
                next.is_valid().then(|| evaluate(next))
            },
            |(_, squares), (scale, _)| {
                freedom / 2.0 * squares.iter().map(|square| (square / scale).ln_1p()).sum::<f64>()
            },
        );
        let (shape, _) = minimum.state;
        shape.centred(middle)
    }

    /// The fit from here to points of which some may be wild.
    pub fn fitted(self, points: &[DVec3], floor: f64) -> Trial {
        let primitive = self.likeliest(points, FREEDOM, floor);
        let noise = primitive.typical(points) * self.variance_correction(points).sqrt();
        Trial { primitive, noise: noise.max(floor) }
    }

    /// The least squares from here, to points that are all its own.
    pub fn polished(self, points: &[DVec3], floor: f64) -> Trial {
        let primitive = self.likeliest(points, f64::EPSILON.recip(), floor);
        let variance = mean(primitive.squares(points)) / self.kind.codimension() as f64;
        Trial { primitive, noise: (variance * self.variance_correction(points)).sqrt().max(floor) }
    }
}

impl Trial {
    /// What it costs to write down a point's residual, in nats, up to a constant.
    pub fn cost(&self, points: &[DVec3], floor: f64) -> f64 {
        /// Each round of the likeliest scale's fixed point leaves under half of its error.
        const ROUNDS: usize = 4;
        let squares = self.primitive.squares(points);
        let sides = self.primitive.kind.codimension() as f64;
        let mut variance = self.noise * self.noise;
        for _ in 0..ROUNDS {
            let weighted = squares
                .iter()
                .map(|square| square * (FREEDOM + sides) / (FREEDOM + square / variance));
            variance = (mean(weighted) / sides).max(floor * floor);
        }
        let tails = mean(squares.iter().map(|square| (square / variance / FREEDOM).ln_1p()));
        (sides * variance.ln() + (FREEDOM + sides) * tails) / 2.0 + self.primitive.branches(points)
    }

    /// With the errors that these points leave. `None` if they do not settle it.
    pub fn uncertain(&self, points: &[DVec3]) -> Option<Uncertain> {
        let best = self.primitive.upright();
        let products = best.products(points, |_| 1.0).slice(s![..-1, ..-1]).to_owned();
        let (values, vectors) = eigen(products.view()).ok()?;
        let errors = values
            .iter()
            .zip(vectors.outer_iter())
            .map(|(value, vector)| &vector * (self.noise / value.sqrt()));
        values
            .iter()
            .all(|&value| value > 0.0)
            .then(|| Uncertain { best, errors: errors.collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_fitted_from_nearby_despite_wild_points() {
        for shape in Primitive::examples() {
            let random = &mut crate::random::seeded(0);
            let points = [shape.drawn(400, 1e-3, random), shape.drawn(40, 0.3, random)].concat();
            let found = shape.moved([0.03; 7]).fitted(&points, 1e-9);
            assert!(found.primitive.typical(&shape.drawn(99, 0.0, random)) < 3e-4, "{shape:?}");
            assert!((found.noise / 1e-3 - 1.1).abs() < 0.2, "{shape:?}: {}", found.noise);
        }
    }
}
