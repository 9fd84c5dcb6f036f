//! The Cholesky factor with pivots, PAPᵀ ≈ LLᵀ, which also finds the rank.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::pivoting::{Complement, PANEL, Pivots, coarse};
use super::{
    add_product, add_scaled, entries, entries_mut, gram, invert_lower, select_rows,
    triangular_product, vectorized,
};

pub(crate) struct Cholesky {
    /// The row of A that each row of L stands for. The pivots come first.
    pub order: Vec<usize>,
    /// L, with one column for each pivot.
    pub factor: Array2<f64>,
}

impl Cholesky {
    /// Takes pivots while they exceed `floor`. It reads only the lower triangle of A.
    pub fn new(matrix: ArrayView2<f64>, floor: f64) -> Self {
        let size = matrix.nrows();
        if size <= PANEL {
            let whole = Array2::from_shape_fn((size, size), |(a, b)| entry(matrix, a, b));
            return Self::unblocked(whole, floor);
        }
        let mut complement = Dense { matrix, factor: super::zeros((size, size)) };
        let Pivots { order, rank, .. } =
            Pivots::take(&mut complement, matrix.diag().to_vec(), floor);
        Self { order, factor: complement.factor.slice_move(s![.., ..rank]) }
    }

    /// Each column of L is worked out only once its pivot is chosen, from the diagonal alone.
    pub(super) fn unblocked(matrix: Array2<f64>, floor: f64) -> Self {
        /// The columns that one sweep takes off, so that most of its work is not in storing.
        const SWEPT: usize = 4;
        let (size, mut remaining) = (matrix.nrows(), matrix.diag().to_vec());
        let mut order: Vec<usize> = (0..size).collect();
        let mut columns: Vec<f64> = Vec::with_capacity(size * size);
        let mut rank = 0;
        vectorized(
            #[inline(always)]
            || {
                while rank < size {
                    let (mut best, mut largest) = (rank, 0);
                    for (position, &row) in order.iter().enumerate().skip(rank) {
                        if coarse(remaining[row]) > largest {
                            (best, largest) = (position, coarse(remaining[row]));
                        }
                    }
                    let (row, pivot) = (order[best], remaining[order[best]]);
                    if pivot <= floor || pivot.is_nan() {
                        break;
                    }
                    order.swap(rank, best);
                    columns.extend_from_slice(entries(matrix.row(row)));
                    let (known, column) = columns.split_at_mut(rank * size);
                    let (swept, rest) = known.split_at(rank / SWEPT * SWEPT * size);
                    for four in swept.chunks_exact(SWEPT * size) {
                        let [a, b, c, d] = [0, 1, 2, 3].map(|at| &four[at * size..][..size]);
                        let weights = [a[row], b[row], c[row], d[row]];
                        for (out, ((a, b), (c, d))) in
                            column.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d)))
                        {
                            *out = *out
                                - weights[0] * a
                                - weights[1] * b
                                - weights[2] * c
                                - weights[3] * d;
                        }
                    }
                    for earlier in rest.chunks_exact(size) {
                        add_scaled(column, -earlier[row], earlier);
                    }
                    let scale = pivot.sqrt().recip();
                    for (entry, remaining) in column.iter_mut().zip(&mut remaining) {
                        *entry *= scale;
                        *remaining -= *entry * *entry;
                    }
                    rank += 1;
                }
            },
        );
        let mut factor = Array2::zeros((size, rank));
        for (position, (out, &row)) in factor.outer_iter_mut().zip(&order).enumerate() {
            let outs = entries_mut(out).iter_mut().take(position + 1);
            outs.zip(columns.chunks_exact(size)).for_each(|(out, column)| *out = column[row]);
        }
        Self { order, factor }
    }

    pub fn rank(&self) -> usize {
        self.factor.ncols()
    }

    pub fn pivots(&self) -> &[usize] {
        &self.order[..self.rank()]
    }

    /// The pivots' own square of L.
    pub fn triangle(&self) -> ArrayView2<'_, f64> {
        self.factor.slice(s![..self.rank(), ..])
    }

    /// Solves Ax = b on the pivots. The other entries of x are zero.
    pub fn solve(&self, right: ArrayView1<f64>) -> Array1<f64> {
        let mut work = right.select(Axis(0), self.pivots());
        for (index, row) in self.triangle().outer_iter().enumerate() {
            let known = row.slice(s![..index]).dot(&work.slice(s![..index]));
            work[index] = (work[index] - known) / row[index];
        }
        let mut solution = Array1::zeros(right.len());
        for (index, row) in self.triangle().outer_iter().enumerate().rev() {
            let value = work[index] / row[index];
            solution[self.order[index]] = value;
            work.slice_mut(s![..index]).scaled_add(-value, &row.slice(s![..index]));
        }
        solution
    }
}

/// Of a symmetric matrix, from its lower triangle.
fn entry(matrix: ArrayView2<f64>, a: usize, b: usize) -> f64 {
    matrix[[a.max(b), a.min(b)]]
}

/// A matrix less the part that the columns of L so far explain.
struct Dense<'a> {
    matrix: ArrayView2<'a, f64>,
    /// In pivot order.
    factor: Array2<f64>,
}

impl Complement for Dense<'_> {
    fn corner(&self, pivots: &Pivots, positions: &[usize]) -> Array2<f64> {
        let known = select_rows(self.factor.slice(s![.., ..pivots.rank]), positions);
        let rows: Vec<usize> = positions.iter().map(|&position| pivots.order[position]).collect();
        let at = |(a, b): (usize, usize)| entry(self.matrix, rows[a], rows[b]);
        Array2::from_shape_fn((rows.len(), rows.len()), at) - gram(known.view())
    }

    fn swap(&mut self, first: usize, second: usize, rank: usize) {
        let (a, b) = self.factor.multi_slice_mut((s![first, ..rank], s![second, ..rank]));
        ndarray::Zip::from(a).and(b).for_each(std::mem::swap);
    }

    fn eliminate(&mut self, state: &mut Pivots, triangle: ArrayView2<f64>) {
        let (matrix, panel) = (self.matrix, state.rank..state.rank + triangle.nrows());
        self.factor.slice_mut(s![panel.clone(), panel.clone()]).assign(&triangle);
        let (top, mut below) = self.factor.view_mut().split_at(Axis(0), panel.end);
        // Each task packs the pivots' rows again, so there are few.
        let height = below.nrows().div_ceil(4).max(PANEL);
        let known = top.slice(s![panel.start.., ..panel.start]);
        let inverse = invert_lower(triangle);
        let (pivots, rest) = state.order[panel.start..].split_at(panel.len());
        (below.axis_chunks_iter_mut(Axis(0), height).into_par_iter())
            .zip(rest.par_chunks(height))
            .zip(state.remaining[panel.end..].par_chunks_mut(height))
            .for_each(|((mut factor, rows), remaining)| {
                let mut part = Array2::zeros((rows.len(), pivots.len()));
                for (out, &row) in part.outer_iter_mut().zip(rows) {
                    entries_mut(out)
                        .iter_mut()
                        .zip(pivots)
                        .for_each(|(out, &pivot)| *out = entry(matrix, row, pivot));
                }
                add_product(-1.0, factor.slice(s![.., ..panel.start]), known.t(), part.view_mut());
                let part = triangular_product(part.view(), inverse.t());
                for (remaining, row) in remaining.iter_mut().zip(part.outer_iter()) {
                    *remaining -= row.dot(&row);
                }
                factor.slice_mut(s![.., panel.clone()]).assign(&part);
            });
    }
}

#[cfg(test)]
mod tests {

    use super::super::testing::{assert_near, gaussian};
    use super::*;

    #[test]
    fn the_factor_gives_back_the_matrix_and_its_rank() {
        for (size, rank) in [(1, 1), (20, 7), (PANEL + 1, PANEL + 1), (330, 250)] {
            let vectors = gaussian(size, rank, 0);
            let found = Cholesky::new(gram(vectors.view()).view(), 1e-9);
            assert_eq!(found.rank(), rank);
            let expected = gram(select_rows(vectors.view(), &found.order).view());
            assert_near(&found.factor.dot(&found.factor.t()), &expected, 1e-11);
        }
    }

    #[test]
    fn a_solution_leaves_no_residual() {
        let (matrix, right) = (gram(gaussian(120, 200, 0).view()), gaussian(120, 1, 1));
        let solution = Cholesky::new(matrix.view(), 0.0).solve(right.column(0));
        assert_near(&matrix.dot(&solution).insert_axis(Axis(1)), &right, 1e-12);
    }
}
