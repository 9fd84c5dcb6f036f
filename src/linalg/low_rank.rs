//! The Cholesky factor of D + SSᵀ, where D is diagonal and S has few columns.
//!
//! Every Schur complement is again D + SMSᵀ, with a small M. So below a panel of pivots, L is SGᵀ
//! for a small G, and is never written out. With n rows and k columns, that takes about n·k²
//! operations for each panel, where a dense factor takes n³/3 in all.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use super::pivoting::{Complement, Pivots};
use super::{add_product, dot, entries, gram, invert_lower, product, select_rows};

pub(crate) struct LowRankCholesky {
    /// S, in pivot order.
    vectors: Array2<f64>,
    panels: Vec<Panel>,
}

struct Panel {
    rows: Range<usize>,
    /// Of its own square of L.
    inverse: Array2<f64>,
    /// G, with a row for each pivot.
    gains: Array2<f64>,
}

/// D + SMSᵀ, and the factor so far.
struct LowRank<'a> {
    /// D, in the matrix's own order.
    diagonal: &'a [f64],
    middle: Array2<f64>,
    factor: LowRankCholesky,
}

impl LowRankCholesky {
    /// With the order of its pivots, which is that of [`Cholesky`](super::Cholesky). `None` unless all exceed `floor`.
    pub fn new(diagonal: &[f64], vectors: Array2<f64>, floor: f64) -> Option<(Self, Vec<usize>)> {
        let square = |row| dot(entries(row), entries(row));
        let whole = diagonal.iter().zip(vectors.outer_iter()).map(|(d, row)| d + square(row));
        let (whole, middle) = (whole.collect(), Array2::eye(vectors.ncols()));
        let mut complement =
            LowRank { diagonal, middle, factor: Self { vectors, panels: Vec::new() } };
        let Pivots { order, rank, .. } = Pivots::take(&mut complement, whole, floor);
        (rank == order.len()).then_some((complement.factor, order))
    }

    /// Replaces B by L⁻¹B.
    pub(super) fn solve(&self, mut matrix: ArrayViewMut2<f64>) {
        let mut carried = Array2::zeros((self.vectors.ncols(), matrix.ncols()));
        for Panel { rows, inverse, gains } in &self.panels {
            let (vectors, part) = (self.vectors.slice(s![rows.clone(), ..]), s![rows.clone(), ..]);
            substitute(matrix.slice_mut(part), vectors, inverse.view(), gains.view(), &mut carried);
        }
    }

    /// Replaces B by L⁻ᵀB.
    pub(super) fn solve_transposed(&self, mut matrix: ArrayViewMut2<f64>) {
        let mut carried = Array2::zeros((self.vectors.ncols(), matrix.ncols()));
        for Panel { rows, inverse, gains } in self.panels.iter().rev() {
            let (vectors, part) = (self.vectors.slice(s![rows.clone(), ..]), s![rows.clone(), ..]);
            substitute(matrix.slice_mut(part), gains.view(), inverse.t(), vectors, &mut carried);
        }
    }
}

/// Solves one panel's rows. All that they need of the solved ones is `carried`, to which they then add.
fn substitute(
    mut rows: ArrayViewMut2<f64>,
    from_carried: ArrayView2<f64>,
    inverse: ArrayView2<f64>,
    to_carried: ArrayView2<f64>,
    carried: &mut Array2<f64>,
) {
    add_product(-1.0, from_carried, carried.view(), rows.view_mut());
    let solved = product(inverse, rows.view());
    add_product(1.0, to_carried.t(), solved.view(), carried.view_mut());
    rows.assign(&solved);
}

impl Complement for LowRank<'_> {
    fn corner(&self, pivots: &Pivots, positions: &[usize]) -> Array2<f64> {
        let vectors = select_rows(self.factor.vectors.view(), positions);
        let mut corner = product(product(vectors.view(), self.middle.view()).view(), vectors.t());
        for (entry, &position) in corner.diag_mut().iter_mut().zip(positions) {
            *entry += self.diagonal[pivots.order[position]];
        }
        corner
    }

    fn swap(&mut self, first: usize, second: usize, _: usize) {
        let (a, b) = self.factor.vectors.multi_slice_mut((s![first, ..], s![second, ..]));
        ndarray::Zip::from(a).and(b).for_each(std::mem::swap);
    }

    fn eliminate(&mut self, pivots: &mut Pivots, triangle: ArrayView2<f64>) {
        let (rows, inverse) = (pivots.rank..pivots.rank + triangle.nrows(), invert_lower(triangle));
        let beside = product(self.factor.vectors.slice(s![rows.clone(), ..]), self.middle.view());
        let gains = product(inverse.view(), beside.view());
        let explained = gram(gains.t());
        self.middle -= &explained;

        let below = self.factor.vectors.slice(s![rows.end.., ..]);
        let turned = product(below, explained.view());
        let factors = below.outer_iter().zip(turned.outer_iter());
        for (remaining, (vector, turned)) in pivots.remaining[rows.end..].iter_mut().zip(factors) {
            *remaining -= dot(entries(vector), entries(turned));
        }
        self.factor.panels.push(Panel { rows, inverse, gains });
    }
}

#[cfg(test)]
mod tests {
    use super::super::Cholesky;
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    #[test]
    fn it_has_the_pivots_and_the_solutions_of_the_dense_factor() {
        let (vectors, diagonal) = (gaussian(330, 9, 0), gaussian(330, 1, 1).exp());
        let matrix = gram(vectors.view()) + Array2::from_diag(&diagonal.column(0));
        let dense = Cholesky::new(matrix.view(), 0.0);
        let (factor, order) = LowRankCholesky::new(entries(diagonal.view()), vectors, 0.0).unwrap();
        assert_eq!(order, dense.order);

        let solution = gaussian(330, 5, 2);
        let (mut by_rows, mut by_columns) =
            (dense.factor.dot(&solution), dense.factor.t().dot(&solution));
        factor.solve(by_rows.view_mut());
        factor.solve_transposed(by_columns.view_mut());
        assert_near(&by_rows, &solution, 1e-11);
        assert_near(&by_columns, &solution, 1e-11);
    }

    #[test]
    fn a_singular_matrix_has_none() {
        assert!(LowRankCholesky::new(&[0.0; 120], gaussian(120, 9, 0), 1e-9).is_none());
    }
}
