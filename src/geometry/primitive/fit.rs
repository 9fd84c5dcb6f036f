//! Fits a shape to points by their exact distances, in Levenberg and Marquardt's steps.

use glam::DVec3;
use ndarray::{Array1, Array2};

use super::Primitive;
use super::describe::Uncertain;
use crate::linalg::{Cholesky, eigen};
use crate::statistics::{MEDIAN_DEVIATION, mean, median};

/// Among points that may be another shape's, misses follow Student's t with so many degrees of
/// freedom. That keeps nine tenths of the efficiency of least squares.
const FREEDOM: f64 = 4.0;

/// The median length of two standard normal numbers: √(2 ln 2).
const MEDIAN_IN_TWO: f64 = 1.1774;

/// The dampings that a step tries in turn, as shares of the diagonal.
const DAMPINGS: [f64; 5] = [1e-12, 1e-5, 1e-3, 0.1, 10.0];

/// The most steps. A fit ends sooner, once a step gains less than `SETTLED` nats.
const STEPS: usize = 12;
const SETTLED: f64 = 0.01;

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

    /// A fit's squared misses are this many times smaller than the points' own errors.
    fn flattery(&self, points: usize) -> f64 {
        let sides = self.kind.codimension() * points;
        sides as f64 / sides.saturating_sub(self.numbers()).max(1) as f64
    }

    /// The weighted products of the misses' slopes with each other, and with the misses.
    fn products(
        &self,
        points: &[DVec3],
        weight: impl Fn(f64) -> f64,
    ) -> (Array2<f64>, Array1<f64>) {
        const MOST: usize = 8;
        let (moves, mut sums) = (self.moves(), [[0.0; MOST]; MOST]);
        for &point in points {
            let sides = self.sides(point);
            let weight = weight(sides.iter().map(|side| side.residual * side.residual).sum());
            for side in &sides[..self.kind.codimension()] {
                let mut row = [side.residual; MOST];
                row.iter_mut()
                    .zip(&moves)
                    .for_each(|(out, &own)| *out = self.slope(point, side, own));
                for (sums, first) in sums.iter_mut().zip(row).take(moves.len()) {
                    sums.iter_mut()
                        .zip(row)
                        .for_each(|(sum, second)| *sum += weight * first * second);
                }
            }
        }
        let count = moves.len();
        (
            Array2::from_shape_fn((count, count), |(a, b)| sums[a][b]),
            (0..count).map(|at| sums[at][MOST - 1]).collect(),
        )
    }

    /// `freedom` is that of Student's t, and `floor` the least noise.
    fn descend(mut self, points: &[DVec3], freedom: f64, floor: f64) -> Self {
        let middle = points.iter().sum::<DVec3>() / points.len() as f64;
        self = self.centred(middle);
        let mut squares = self.squares(points);
        for _ in 0..STEPS {
            let reach = freedom * self.deviation(squares.clone()).max(floor).powi(2);
            let cost = |all: &[f64]| {
                freedom / 2.0 * all.iter().map(|own| (own / reach).ln_1p()).sum::<f64>()
            };
            let (before, (products, right)) =
                (cost(&squares), self.products(points, |own| reach / (reach + own)));
            let tried = |damping: &f64| {
                let mut damped = products.clone();
                damped.diag_mut().mapv_inplace(|own| own * (1.0 + damping));
                let next = self.moved(-Cholesky::new(damped.view(), 0.0).solve(right.view()));
                let squares = next.is_valid().then(|| next.squares(points))?;
                Some((before - cost(&squares), next, squares)).filter(|own| own.0 > 0.0)
            };
            let Some((gain, next, there)) = DAMPINGS.iter().find_map(tried) else { break };
            (self, squares) = (next, there);
            if gain < SETTLED {
                break;
            }
        }
        self.centred(middle)
    }

    /// The fit from here to points of which some may be wild.
    pub fn fitted(self, points: &[DVec3], floor: f64) -> Trial {
        let primitive = self.descend(points, FREEDOM, floor);
        let noise = primitive.typical(points) * self.flattery(points.len()).sqrt();
        Trial { primitive, noise: noise.max(floor) }
    }

    /// The least squares from here, to points that are all its own.
    pub fn polished(self, points: &[DVec3], floor: f64) -> Trial {
        let primitive = self.descend(points, f64::EPSILON.recip(), floor);
        let variance = mean(primitive.squares(points)) / self.kind.codimension() as f64;
        Trial { primitive, noise: (variance * self.flattery(points.len())).sqrt().max(floor) }
    }
}

impl Trial {
    /// What it costs to write down a point's miss, in nats, up to a constant.
    pub fn cost(&self, points: &[DVec3], floor: f64) -> f64 {
        /// Each round of the likeliest scale's fixed point leaves under half of its error.
        const ROUNDS: usize = 4;
        let (squares, sides) =
            (self.primitive.squares(points), self.primitive.kind.codimension() as f64);
        let mut variance = self.noise * self.noise;
        for _ in 0..ROUNDS {
            let weighted =
                squares.iter().map(|own| own * (FREEDOM + sides) / (FREEDOM + own / variance));
            variance = (mean(weighted) / sides).max(floor * floor);
        }
        let tails = mean(squares.iter().map(|own| (own / variance / FREEDOM).ln_1p()));
        (sides * variance.ln() + (FREEDOM + sides) * tails) / 2.0 + self.primitive.branches(points)
    }

    /// With the errors that these points leave. `None` if they do not settle it.
    pub fn uncertain(&self, points: &[DVec3]) -> Option<Uncertain> {
        let best = self.primitive.upright();
        let (values, ways) = eigen(best.products(points, |_| 1.0).0.view()).ok()?;
        let errors = values
            .iter()
            .zip(ways.outer_iter())
            .map(|(value, way)| &way * (self.noise / value.sqrt()));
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
        for own in Primitive::examples() {
            let random = &mut crate::random::seeded(0);
            let points = [own.drawn(400, 1e-3, random), own.drawn(40, 0.3, random)].concat();
            let found = own.moved([0.03; 7]).fitted(&points, 1e-9);
            assert!(found.primitive.typical(&own.drawn(99, 0.0, random)) < 3e-4, "{own:?}");
            assert!((found.noise / 1e-3 - 1.1).abs() < 0.2, "{own:?}: {}", found.noise);
        }
    }
}
