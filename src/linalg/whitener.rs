//! A matrix W with WNWᵀ = I, either written out or as the inverse of N's Cholesky factor.
//!
//! Inverting a factor costs as much as finding it, and a solve no more than a product with the inverse.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::triangular::solve_lower;
use super::{LowRankCholesky, for_each_row, invert_lower, scale_rows, triangular_product};

/// A solve takes its columns in two halves, one for each of two cores, or in pieces of so many if
/// those are smaller. Each piece reads the whole factor again.
const MOST_SOLVED: usize = 256;

pub(crate) enum Whitener {
    Explicit(Array2<f64>),
    /// L⁻¹ with each column times its scale.
    Inverse {
        factor: Factor,
        scales: Array1<f64>,
    },
}

/// A square lower triangle L.
pub(crate) enum Factor {
    Dense(Array2<f64>),
    LowRank(LowRankCholesky),
}

impl Factor {
    /// Replaces B by L⁻¹B, or by L⁻ᵀB.
    fn solve(&self, is_transposed: bool, mut matrix: ArrayViewMut2<f64>) {
        let width = matrix.ncols().div_ceil(2).next_multiple_of(8).clamp(8, MOST_SOLVED);
        let pieces = matrix.axis_chunks_iter_mut(Axis(1), width).into_par_iter();
        pieces.for_each(|piece| match self {
            Self::Dense(lower) => solve_lower(lower.view(), is_transposed, piece),
            Self::LowRank(factor) if is_transposed => factor.solve_transposed(piece),
            Self::LowRank(factor) => factor.solve(piece),
        });
    }
}

impl Whitener {
    pub fn rows(&self) -> usize {
        match self {
            Self::Explicit(matrix) => matrix.nrows(),
            Self::Inverse { scales, .. } => scales.len(),
        }
    }

    pub fn scale(&mut self, by: f64) {
        match self {
            Self::Explicit(matrix) => *matrix *= by,
            Self::Inverse { scales, .. } => *scales *= by,
        }
    }

    /// WB.
    pub fn times(&self, mut b: Array2<f64>) -> Array2<f64> {
        match self {
            Self::Explicit(matrix) => triangular_product(matrix.view(), b.view()),
            Self::Inverse { factor, scales } => {
                scale_rows(&mut b, scales.iter().copied());
                factor.solve(false, b.view_mut());
                b
            }
        }
    }

    /// AW.
    pub fn after(&self, a: ArrayView2<f64>) -> Array2<f64> {
        match self {
            Self::Explicit(matrix) => triangular_product(a, matrix.view()),
            Self::Inverse { factor, scales } => {
                let mut turned = a.t().as_standard_layout().into_owned();
                factor.solve(true, turned.view_mut());
                turned.t().as_standard_layout().into_owned() * scales
            }
        }
    }

    pub fn to_array(&self) -> Array2<f64> {
        match self {
            Self::Explicit(matrix) => matrix.clone(),
            Self::Inverse { factor: Factor::Dense(lower), scales } => {
                let mut inverse = invert_lower(lower.view());
                for_each_row(inverse.view_mut(), |_, mut row| row *= scales);
                inverse
            }
            Self::Inverse { .. } => self.times(Array2::eye(self.rows())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_near, gaussian};
    use super::super::{Cholesky, gram, select_rows};
    use super::*;

    #[test]
    fn either_factor_whitens_its_matrix_and_multiplies_as_its_array_does() {
        let (vectors, scales) = (gaussian(150, 6, 0), Array1::linspace(1.0, 2.0, 150));
        let dense = Cholesky::new((gram(vectors.view()) + Array2::<f64>::eye(150)).view(), 0.0);
        let (low_rank, order) = LowRankCholesky::new(&[1.0; 150], vectors.clone(), 0.0).unwrap();
        let matrix = gram(select_rows(vectors.view(), &order).view()) + Array2::<f64>::eye(150);

        for factor in [Factor::Dense(dense.factor), Factor::LowRank(low_rank)] {
            let whitener = Whitener::Inverse { factor, scales: scales.clone() };
            let (array, other) = (whitener.to_array(), gaussian(150, 21, 1));
            let unscaled = &array / &scales;
            assert_near(&unscaled.dot(&matrix).dot(&unscaled.t()), &Array2::eye(150), 1e-12);
            assert_near(&whitener.times(other.clone()), &array.dot(&other), 1e-12);
            assert_near(&whitener.after(other.t()), &other.t().dot(&array), 1e-12);
        }
    }
}
