//! The extents ‖g(X)‖ / ‖∇g(X)‖ over a space of polynomials that are written out as coefficients.
//!
//! This is the gradient normalization, over all degrees up to one at once.

use ndarray::{Array2, ArrayView2, Axis, s};

use crate::error::Result;
use crate::linalg::{Triangle, product, scale_rows, svd};
use crate::polynomial::Monomials;
use crate::solve::inverse_with_floor;

/// The gradient that a polynomial is taken to have at least, as a share of its size. A product of
/// two equations has almost none, and must not be added without bound. For others it is rounding error.
const LEAST_OF_MULTIPLE: f64 = 1e-2;
const LEAST_OF_OTHER: f64 = 1e-14;

/// Polynomials whose gradients have a mean square of 1, by rising extent.
pub(super) struct Spectrum {
    pub extents: Vec<f64>,
    pub polynomials: Array2<f64>,
}

/// The inner products of the monomials' values at some points.
pub(super) struct Moments<'a> {
    monomials: &'a Monomials,
    /// How fast each variable changes with distance.
    slopes: &'a [f64],
    triangle: Array2<f64>,
}

impl<'a> Moments<'a> {
    /// From a row of values for each monomial.
    pub fn new(monomials: &'a Monomials, slopes: &'a [f64], values: ArrayView2<f64>) -> Self {
        let triangle = Triangle::of(values);
        Self { monomials, slopes, triangle: &triangle / triangle[[0, 0]].abs() }
    }

    /// The spectrum of the span of these polynomials. With `free_constant`, any constant may be added.
    ///
    /// So may any combination of `multiples`. They vanish, so their gradients would only flatter an
    /// extent, and each polynomial is taken with the combination that leaves it the least gradient.
    pub fn spectrum(
        &self,
        span: ArrayView2<f64>,
        multiples: ArrayView2<f64>,
        free_constant: bool,
    ) -> Result<Spectrum> {
        let (known, mut span) =
            (multiples.nrows(), ndarray::concatenate![Axis(0), multiples, span]);
        if free_constant {
            let means = span.dot(&self.triangle.column(0)) / self.triangle[[0, 0]];
            span.column_mut(0).scaled_add(-1.0, &means);
        }
        let mut gradients = Triangle::new(span.nrows());
        for (variable, &slope) in self.slopes.iter().enumerate() {
            let derivative = self.monomials.derivative(span.view(), variable) * slope;
            let size = derivative.ncols();
            gradients
                .absorb(product(derivative.view(), self.triangle.slice(s![..size, ..size])).view());
        }
        let inverse = inverse_with_floor(gradients.into_lower(), |row| {
            if row < known { LEAST_OF_MULTIPLE } else { LEAST_OF_OTHER }
        });
        let whitened = product(inverse.slice(s![known.., ..]), span.view());
        let found = svd(product(whitened.view(), self.triangle.view()).view())?;
        Ok(Spectrum {
            extents: found.values.into_iter().rev().collect(),
            polynomials: product(
                found.left.slice(s![..;-1, ..]).as_standard_layout().view(),
                whitened.view(),
            ),
        })
    }
}

/// Polynomials at points: polynomial × point.
pub(super) struct Evaluated {
    pub values: Array2<f64>,
    /// One for each variable, by distance.
    pub partials: Vec<Array2<f64>>,
}

impl Evaluated {
    /// `table` has a row of values for each monomial.
    pub fn new(
        monomials: &Monomials,
        slopes: &[f64],
        polynomials: ArrayView2<f64>,
        table: ArrayView2<f64>,
    ) -> Self {
        let partial = |(variable, &slope): (usize, &f64)| {
            let derivative = monomials.derivative(polynomials, variable) * slope;
            product(derivative.view(), table.slice(s![..derivative.ncols(), ..]))
        };
        Self {
            values: product(polynomials, table),
            partials: slopes.iter().enumerate().map(partial).collect(),
        }
    }

    pub fn squared_gradients(&self) -> Array2<f64> {
        self.partials
            .iter()
            .fold(Array2::zeros(self.values.dim()), |sum, partial| sum + partial.pow2())
    }

    /// Each point's first-order distance from each polynomial's zero set.
    pub fn distances(&self) -> Array2<f64> {
        self.values.abs() / (self.squared_gradients().sqrt() + f64::MIN_POSITIVE)
    }

    /// Each point's first-order distance from all of them together, in units of their noise levels.
    pub fn pooled_distances(&self, levels: &[f64]) -> ndarray::Array1<f64> {
        let mut values = self.values.clone();
        scale_rows(&mut values, levels.iter().map(|level| level.recip()));
        (values.pow2().sum_axis(Axis(0))
            / (self.squared_gradients().sum_axis(Axis(0)) + f64::MIN_POSITIVE))
            .sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line through the centre has a mean square of ½ on the unit circle.
    #[test]
    fn a_circle_has_one_quadric_of_extent_zero_and_lines_of_extent_root_half() {
        let points = Array2::from_shape_fn((2, 12), |(axis, at)| {
            [f64::cos, f64::sin][axis](at as f64 * std::f64::consts::TAU / 12.0)
        });
        let extents = |degree: usize| {
            let monomials = Monomials::new(2, degree);
            let (values, all) = (monomials.values(points.view()), Array2::eye(monomials.len()));
            let moments = Moments::new(&monomials, &[1.0; 2], values.view());
            moments.spectrum(all.slice(s![1.., ..]), all.slice(s![..0, ..]), true).unwrap().extents
        };
        assert!(extents(1).iter().all(|extent| (extent - 0.5f64.sqrt()).abs() < 1e-12));
        assert!(extents(2)[0] < 1e-12 && extents(2)[1] > 0.3);
    }
}
