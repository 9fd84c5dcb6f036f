//! Operations on single vectors.

use ndarray::{
    Array2, ArrayView, ArrayView2, ArrayViewMut, ArrayViewMut1, ArrayViewMut2, Dimension,
};
use rayon::prelude::*;

const ENOUGH: &str = "the caller has made room for this shape";
pub(super) const ROW_MAJOR: &str = "the crate makes its arrays row by row";

/// A sum of squares in this range has not overflowed, and has lost no digit to underflow.
pub(crate) const ORDINARY_SQUARES: std::ops::Range<f64> = 1e-280..1e280;

/// The entries of an array that this crate made. Any other layout is a bug, and must not pass.
pub(crate) fn entries<D: Dimension>(array: ArrayView<'_, f64, D>) -> &[f64] {
    array.to_slice().expect(ROW_MAJOR)
}

pub(crate) fn entries_mut<D: Dimension>(array: ArrayViewMut<'_, f64, D>) -> &mut [f64] {
    array.into_slice().expect(ROW_MAJOR)
}

/// The first of these entries, row by row.
pub(crate) fn matrix(entries: &[f64], shape: (usize, usize)) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape(shape, entries).expect(ENOUGH)
}

pub(crate) fn matrix_mut(entries: &mut [f64], shape: (usize, usize)) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape(shape, entries).expect(ENOUGH)
}

/// Writes a row-major matrix column by column.
pub(crate) fn write_transposed(matrix: ArrayView2<f64>, out: &mut [f64]) {
    let (rows, columns) = matrix.dim();
    let source = entries(matrix);
    for (column, out) in out.chunks_exact_mut(rows.max(1)).enumerate() {
        out.iter_mut().zip(source.chunks_exact(columns)).for_each(|(out, row)| *out = row[column]);
    }
}

/// Visits each row with its index, on all cores if there are enough entries to gain by it.
pub(crate) fn for_each_row(
    mut matrix: ArrayViewMut2<f64>,
    visit: impl Fn(usize, ArrayViewMut1<f64>) + Sync,
) {
    /// Copying so many takes about as long as waking a thread.
    const MANY: usize = 200_000;
    let visit = |(index, row)| visit(index, row);
    if matrix.len() < MANY {
        matrix.outer_iter_mut().enumerate().for_each(visit);
    } else {
        matrix.outer_iter_mut().into_par_iter().enumerate().for_each(visit);
    }
}

/// Runs the loops in `work` with the widest vector instructions that this processor has.
///
/// A notebook is compiled for a generic processor, so the choice is made at run time. Only code
/// that is inlined into the closure gains.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (a_chunks, a_rest) = a.as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..a.len()].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    if a_chunks.is_empty() { rest } else { rest + pairwise(sums) }
}

#[inline(always)]
fn pairwise([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// y += αx.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], alpha: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}

/// The Euclidean norm, also where the squares would overflow or underflow.
#[inline(always)]
pub(crate) fn norm(vector: &[f64]) -> f64 {
    let square = dot(vector, vector);
    if ORDINARY_SQUARES.contains(&square) || square.is_nan() {
        return square.sqrt();
    }
    vector.iter().filter(|entry| **entry != 0.0).fold(0.0, |total, entry| entry.hypot(total))
}

/// The square roots of sums of squares, unless some sum may have overflowed or lost digits.
pub(crate) fn roots_if_ordinary(mut squares: Vec<f64>) -> Option<Vec<f64>> {
    let are_ordinary = vectorized(
        #[inline(always)]
        || {
            let std::ops::Range { start, end } = ORDINARY_SQUARES;
            let are_ordinary = squares.iter().fold(true, |all, &x| all & (x >= start) & (x < end));
            squares.iter_mut().for_each(|square| *square = square.sqrt());
            are_ordinary
        },
    );
    are_ordinary.then_some(squares)
}

pub(crate) fn row_norms(matrix: ArrayView2<f64>) -> Vec<f64> {
    let mut norms = Vec::with_capacity(matrix.nrows());
    vectorized(
        #[inline(always)]
        || {
            for row in matrix.outer_iter() {
                norms.push(match row.as_slice() {
                    Some(entries) => norm(entries),
                    None => norm(&row.to_vec()),
                });
            }
        },
    );
    norms
}

pub(crate) fn scale_rows(matrix: &mut Array2<f64>, factors: impl IntoIterator<Item = f64>) {
    for (mut row, factor) in matrix.outer_iter_mut().zip(factors) {
        row *= factor;
    }
}

/// Scales each row to length 1. A zero row stays zero.
pub(crate) fn normalize_rows(matrix: &mut Array2<f64>) {
    let lengths = row_norms(matrix.view());
    for (mut row, length) in matrix.outer_iter_mut().zip(lengths) {
        if length > 0.0 {
            row /= length;
        }
    }
}

/// The chosen rows, in row-major order.
pub(crate) fn select_rows(matrix: ArrayView2<f64>, rows: &[usize]) -> Array2<f64> {
    let mut chosen = super::fresh((rows.len(), matrix.ncols()));
    for_each_row(chosen.view_mut(), |index, mut out| out.assign(&matrix.row(rows[index])));
    chosen
}

/// These columns, as a row-major matrix.
pub(crate) fn select_columns(matrix: ArrayView2<f64>, columns: &[usize]) -> Array2<f64> {
    let mut entries = Vec::with_capacity(matrix.nrows() * columns.len());
    for row in matrix.outer_iter() {
        match row.as_slice() {
            Some(row) => entries.extend(columns.iter().map(|&column| row[column])),
            None => entries.extend(columns.iter().map(|&column| row[column])),
        }
    }
    Array2::from_shape_vec((matrix.nrows(), columns.len()), entries)
        .expect("each row gave an entry for each column")
}

/// Adds rows of the same length to a row-major matrix.
pub(crate) fn append_rows(matrix: &mut Array2<f64>, rows: ArrayView2<f64>) {
    if rows.nrows() == 0 {
        return;
    }
    let shape = (matrix.nrows() + rows.nrows(), matrix.ncols());
    assert!(matrix.is_standard_layout(), "{ROW_MAJOR}");
    let (length, (mut all, start)) =
        (matrix.len(), std::mem::take(matrix).into_raw_vec_and_offset());
    // A matrix that was sliced still owns the entries that were cut off.
    all.drain(..start.unwrap_or(0));
    all.truncate(length);
    all.extend_from_slice(entries(rows.as_standard_layout().view()));
    *matrix = Array2::from_shape_vec(shape, all).expect("the rows have the matrix's length");
}

pub(crate) fn first_not_finite(entries: &[f64]) -> Option<usize> {
    let finite = vectorized(
        #[inline(always)]
        || entries.iter().fold(true, |finite, entry| finite & entry.is_finite()),
    );
    (!finite).then(|| entries.iter().take_while(|entry| entry.is_finite()).count())
}

#[cfg(test)]
mod tests {
    use ndarray::{array, s};

    use super::*;

    #[test]
    fn a_norm_holds_at_both_ends_of_the_range() {
        for scale in [1e-300, 1.0, 1e300] {
            assert!((norm(&[3.0 * scale, -4.0 * scale]) / scale - 5.0).abs() < 1e-15);
        }
        assert_eq!(norm(&[0.0; 20]), 0.0);
    }

    #[test]
    fn rows_are_appended_to_what_a_slice_shows() {
        let mut matrix = array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]].slice_move(s![1..2, ..]);
        append_rows(&mut matrix, array![[7.0, 9.0], [8.0, 10.0]].t());
        assert_eq!(matrix, array![[3.0, 4.0], [7.0, 8.0], [9.0, 10.0]]);
    }

    #[test]
    fn a_transpose_is_whole_at_every_edge() {
        for (rows, columns) in [(0, 3), (1, 1), (5, 19), (17, 4)] {
            let whole = Array2::from_shape_fn((rows, columns), |(i, j)| (100 * i + j) as f64);
            let mut out = vec![0.0; whole.len()];
            write_transposed(whole.view(), &mut out);
            assert_eq!(matrix(&out, (columns, rows)), whole.t());
        }
    }
}
