//! The extents ‖g(X)‖ / ‖∇g(X)‖ over a space of polynomials that are written out as coefficients.
//!
//! This is the gradient normalization, over all degrees up to one at once. On the unit circle,
//! x² + y² − 1 has the extent 0, and every line through the centre √½.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::error::Result;
use crate::linalg::{Triangle, product, scale_rows, svd};
use crate::polynomial::Monomials;
use crate::solve::inverse_with_floor;

/// The gradient that a polynomial is taken to have at least, as a share of its size. A product of
/// two equations has almost none, and must not be added without bound. For others it is rounding error.
const LEAST_GRADIENT_OF_MULTIPLE: f64 = 1e-2;
const LEAST_GRADIENT: f64 = 1e-14;

/// Every monomial's values at some points.
pub(super) struct Table<'a> {
    pub monomials: &'a Monomials,
    /// Monomial × point.
    pub values: Array2<f64>,
    /// Each variable's derivative by distance along its axis.
    scales: Array1<f64>,
}

impl<'a> Table<'a> {
    /// `points` has a row for each variable.
    pub fn new(monomials: &'a Monomials, points: &Array2<f64>, scales: Array1<f64>) -> Self {
        Self { monomials, values: monomials.values(points.view()), scales }
    }

    /// The polynomials' derivatives by distance along one axis, as coefficients.
    fn derivative(&self, polynomials: ArrayView2<f64>, variable: usize) -> Array2<f64> {
        self.monomials.derivative(polynomials, variable) * self.scales[variable]
    }

    pub fn evaluate(&self, polynomials: ArrayView2<f64>) -> Evaluated {
        let partial = |variable| {
            let derivative = self.derivative(polynomials, variable);
            product(derivative.view(), self.values.slice(s![..derivative.ncols(), ..]))
        };
        Evaluated {
            values: product(polynomials, self.values.view()),
            partials: (0..self.scales.len()).map(partial).collect(),
        }
    }

    /// The moments of `values`, which are this table's at some of its points, or weighted.
    pub fn moments(&self, values: Array2<f64>) -> Moments<'_> {
        let triangle = Triangle::of(values.view());
        Moments { table: self, triangle: &triangle / triangle[[0, 0]].abs() }
    }
}

/// The mean products of the monomials' values, as a triangular factor.
pub(super) struct Moments<'a> {
    table: &'a Table<'a>,
    triangle: Array2<f64>,
}

/// Polynomials whose gradients have a mean square of 1, by rising extent.
pub(super) struct Spectrum {
    pub extents: Vec<f64>,
    pub polynomials: Array2<f64>,
}

impl Spectrum {
    pub fn lowest(&self, count: usize) -> ArrayView2<'_, f64> {
        self.polynomials.slice(s![..count, ..])
    }
}

impl Moments<'_> {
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
        let known = multiples.nrows();
        let mut span = ndarray::concatenate![Axis(0), multiples, span];
        if free_constant {
            let means = span.dot(&self.triangle.column(0)) / self.triangle[[0, 0]];
            span.column_mut(0).scaled_add(-1.0, &means);
        }

        let mut gradients = Triangle::new(span.nrows());
        for variable in 0..self.table.scales.len() {
            let derivative = self.table.derivative(span.view(), variable);
            let size = derivative.ncols();
            let partial = product(derivative.view(), self.triangle.slice(s![..size, ..size]));
            gradients.absorb(partial.view());
        }
        let floor = |row| if row < known { LEAST_GRADIENT_OF_MULTIPLE } else { LEAST_GRADIENT };
        let inverse = inverse_with_floor(gradients.into_lower(), floor);
        let whitened = product(inverse.slice(s![known.., ..]), span.view());

        let factors = svd(product(whitened.view(), self.triangle.view()).view())?;
        let rising = factors.left.slice(s![..;-1, ..]);
        Ok(Spectrum {
            extents: factors.values.into_iter().rev().collect(),
            polynomials: product(rising.as_standard_layout().view(), whitened.view()),
        })
    }
}

/// Polynomials at points: polynomial × point.
pub(super) struct Evaluated {
    pub values: Array2<f64>,
    /// The derivatives by distance, along each axis.
    pub partials: Vec<Array2<f64>>,
}

impl Evaluated {
    pub fn squared_gradients(&self) -> Array2<f64> {
        let zeros = Array2::zeros(self.values.dim());
        self.partials.iter().fold(zeros, |sum, partial| sum + partial.pow2())
    }

    /// The gradients' lengths, kept above zero.
    pub fn gradient_lengths(&self) -> Array2<f64> {
        self.squared_gradients().sqrt() + f64::MIN_POSITIVE
    }

    /// Each point's first-order distance from each polynomial's zero set.
    pub fn distances(&self) -> Array2<f64> {
        self.values.abs() / self.gradient_lengths()
    }

    /// Each point's first-order distance from all of them together, in units of their noise levels.
    pub fn pooled_distances(mut self, levels: impl Iterator<Item = f64>) -> Array1<f64> {
        scale_rows(&mut self.values, levels.map(f64::recip));
        let squared_gradients = self.squared_gradients().sum_axis(Axis(0)) + f64::MIN_POSITIVE;
        (self.values.pow2().sum_axis(Axis(0)) / squared_gradients).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line through the centre has a mean square of ½ on the unit circle.
    #[test]
    fn a_circle_has_one_quadric_of_extent_zero_and_lines_of_extent_root_half() {
        let points = Array2::from_shape_fn((2, 12), |(axis, hour)| {
            [f64::cos, f64::sin][axis](hour as f64 * std::f64::consts::TAU / 12.0)
        });
        let extents = |degree: usize| {
            let monomials = Monomials::new(2, degree);
            let table = Table::new(&monomials, &points, Array1::ones(2));
            let identity = Array2::eye(monomials.len());
            let (span, none) = (identity.slice(s![1.., ..]), identity.slice(s![..0, ..]));
            table.moments(table.values.clone()).spectrum(span, none, true).unwrap().extents
        };
        assert!(extents(1).iter().all(|extent| (extent - 0.5f64.sqrt()).abs() < 1e-12));
        assert!(extents(2)[0] < 1e-12 && extents(2)[1] > 0.3);
    }
}
