//! Cholesky factors with no pivots, for matrices that are known to be positive definite.

use ndarray::{Array2, s};

use super::{add_product, add_scaled, dot, entries, entries_mut, invert_lower, spans, vectorized};

/// The rows that are eliminated together: a few tiles of a narrow product.
const HEIGHT: usize = 15;

/// The most that the squares of a combination's terms may exceed its own square. Its length is then
/// still good to about eight digits.
const TRUSTED_CANCELLATION: f64 = 1e9;

/// U with UᵀU = A. What lies below its diagonal means nothing.
pub(crate) struct Definite(Array2<f64>);

impl Definite {
    /// It needs only the upper triangle of A. A pivot that is not positive leaves NaN.
    pub fn new(mut matrix: Array2<f64>) -> Self {
        let size = matrix.nrows();
        for block in spans(0..size, HEIGHT) {
            let (known, rows) = matrix.multi_slice_mut((
                s![..block.start, block.start..],
                s![block.clone(), block.start..],
            ));
            add_product(-1.0, known.slice(s![.., ..block.len()]).t(), known.view(), rows);
            let rows = entries_mut(matrix.slice_mut(s![block.clone(), ..]));
            vectorized(
                #[inline(always)]
                || {
                    for (at, first) in block.clone().enumerate() {
                        let (pivot, below) = rows[at * size..].split_at_mut(size);
                        let scale = pivot[first].sqrt().recip();
                        pivot[first..].iter_mut().for_each(|entry| *entry *= scale);
                        for (other, start) in below.chunks_exact_mut(size).zip(first + 1..) {
                            add_scaled(&mut other[start..], -pivot[start], &pivot[start..]);
                        }
                    }
                },
            );
        }
        Self(matrix)
    }

    /// Turns b into the x with Ax = b.
    pub fn solve(&self, right: &mut [f64]) {
        let rows = || entries(self.0.view()).chunks_exact(right.len().max(1)).enumerate();
        let (forward, backward) = (rows(), rows().rev());
        vectorized(
            #[inline(always)]
            || {
                for (at, row) in forward {
                    let value = right[at] / row[at];
                    right[at] = value;
                    add_scaled(&mut right[at + 1..], -value, &row[at + 1..]);
                }
                for (at, row) in backward {
                    right[at] = (right[at] - dot(&row[at + 1..], &right[at + 1..])) / row[at];
                }
            },
        );
    }
}

/// L with LLᵀ = A, for a Gram matrix A.
///
/// `None` if some combination of the vectors cancels so far that A has too few digits for it.
pub(crate) fn trusted_cholesky(matrix: Array2<f64>) -> Option<Array2<f64>> {
    let (lengths, mut lower) = (matrix.diag().sqrt(), Array2::zeros(matrix.dim()));
    let Definite(upper) = Definite::new(matrix);
    for (at, row) in upper.outer_iter().enumerate() {
        lower.slice_mut(s![at.., at]).assign(&row.slice(s![at..]));
    }
    // A negative pivot has left NaN, which fails this too.
    let cancellation = (invert_lower(lower.view()) * lengths).pow2().sum();
    (cancellation <= TRUSTED_CANCELLATION).then_some(lower)
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::super::gram;
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    #[test]
    fn a_solution_leaves_no_residual() {
        for size in [0, 1, HEIGHT, 4 * HEIGHT + 2] {
            let (matrix, right) = (gram(gaussian(size, 200, 0).view()), gaussian(1, size, 1));
            let mut solution = right.clone();
            Definite::new(matrix.clone()).solve(entries_mut(solution.view_mut()));
            assert_near(&solution.dot(&matrix), &right, 1e-12);
        }
    }

    #[test]
    fn a_gram_matrix_is_trusted_unless_its_vectors_cancel() {
        let mut vectors = gaussian(75, 100, 0)
            * ndarray::Array::geomspace(1e-9, 1e9, 75).unwrap().insert_axis(Axis(1));
        let lengths =
            ndarray::Array1::from(super::super::row_norms(vectors.view())).insert_axis(Axis(1));
        let lower = trusted_cholesky(gram(vectors.view())).unwrap() / &lengths;
        assert_near(&lower.dot(&lower.t()), &gram((&vectors / &lengths).view()), 1e-14);
        for (share, is_trusted) in [(1e-2, true), (1e-6, false), (0.0, false)] {
            let near = (&vectors.row(3) / lengths[[3, 0]])
                + gaussian(1, 100, 1).row(0).mapv(|x| share * x);
            vectors.row_mut(40).assign(&near);
            assert_eq!(trusted_cholesky(gram(vectors.view())).is_some(), is_trusted, "{share}");
        }
    }
}
