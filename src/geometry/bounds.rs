//! A box in any number of variables, and the coordinates in which it is the unit cube.

use crate::linalg::norm;
use crate::polynomial::Polynomial;
use crate::random::{seeded, uniform};

pub(crate) struct Bounds {
    lows: Vec<f64>,
    /// The length of each side.
    pub sides: Vec<f64>,
}

impl Bounds {
    /// From one `[low, high]` for each variable.
    pub fn new(ranges: &[[f64; 2]]) -> Self {
        Self {
            lows: ranges.iter().map(|[low, _]| *low).collect(),
            sides: ranges.iter().map(|[low, high]| high - low).collect(),
        }
    }

    /// The point that is at these shares of the sides.
    pub fn point(&self, shares: &[f64]) -> Vec<f64> {
        super::moved(&self.lows, 1.0, shares, &self.sides)
    }

    /// How far along each side a point is.
    pub fn shares(&self, point: &[f64]) -> Vec<f64> {
        super::offset(&self.lows, point, &self.sides)
    }

    /// Whether a point is inside, or outside by at most this share of a side.
    pub fn contains(&self, point: &[f64], slack: f64) -> bool {
        self.shares(point).iter().all(|share| (-slack..=1.0 + slack).contains(share))
    }

    /// The distance between two points, in the unit cube.
    pub fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        norm(&super::offset(from, to, &self.sides))
    }

    /// A polynomial's value at a point, and the length of its gradient in the unit cube.
    pub fn value_and_gradient_norm(&self, polynomial: &Polynomial, point: &[f64]) -> [f64; 2] {
        let mut gradient = vec![0.0; point.len()];
        let value = polynomial.value_and_gradient(point, &mut gradient);
        super::zero_set::scale_by_units(&mut gradient, &self.sides);
        [value, norm(&gradient)]
    }

    /// The rounding error of a coordinate, as a share of its side.
    pub fn rounding(&self) -> f64 {
        let offsets = self.lows.iter().zip(&self.sides).map(|(low, side)| low.abs() / side);
        f64::EPSILON * (1.0 + offsets.fold(0.0, f64::max))
    }

    /// So many uniformly random points, which are the same at every call.
    pub fn scatter(&self, count: usize) -> Vec<Vec<f64>> {
        let mut random = seeded(0);
        let point = |_| {
            let shares: Vec<f64> =
                self.sides.iter().map(|_| uniform(&mut random, 0.0, 1.0)).collect();
            self.point(&shares)
        };
        (0..count).map(point).collect()
    }
}
