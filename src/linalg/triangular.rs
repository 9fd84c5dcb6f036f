//! Products that skip a triangle's zeros, and its inverse and solutions.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::product::join_if;
use super::{add_product, add_scaled, entries_mut, product, vectorized, zeros};

/// A square with a shorter side than this saves too little by being cut in four.
const LEAST_CUT: usize = 128;

/// Up to this side, substitution inverts a triangle faster than products do.
const BY_ROWS: usize = 40;

/// AB, in half the operations if either factor is triangular.
pub(crate) fn triangular_product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut c = zeros((a.nrows(), b.ncols()));
    if a.is_square() {
        add_by_quarters(1.0, a, b, c.view_mut());
    } else {
        add_by_quarters(1.0, b.t(), a.t(), c.view_mut().reversed_axes());
    }
    c
}

/// C += αAB, leaving out each quarter of a square A that is zero.
fn add_by_quarters(alpha: f64, a: ArrayView2<f64>, b: ArrayView2<f64>, c: ArrayViewMut2<f64>) {
    if !a.is_square() || a.nrows() < LEAST_CUT {
        return add_product(alpha, a, b, c);
    }
    let middle = (a.nrows() / 2).next_multiple_of(8);
    let (above, below) = (a.slice(s![..middle, middle..]), a.slice(s![middle.., ..middle]));
    let [above, below] =
        [above, below].map(|quarter| Some(quarter).filter(|quarter| !is_zero(*quarter)));
    if above.is_some() && below.is_some() {
        return add_product(alpha, a, b, c);
    }
    let half = |diagonal,
                by_diagonal,
                beside: Option<ArrayView2<f64>>,
                by_beside,
                mut c: ArrayViewMut2<f64>| {
        beside.into_iter().for_each(|beside| add_product(alpha, beside, by_beside, c.view_mut()));
        add_by_quarters(alpha, diagonal, by_diagonal, c);
    };
    let (b, c) = (b.split_at(Axis(0), middle), c.split_at(Axis(0), middle));
    rayon::join(
        || half(a.slice(s![middle.., middle..]), b.1, below, b.0, c.1),
        || half(a.slice(s![..middle, ..middle]), b.0, above, b.1, c.0),
    );
}

fn is_zero(matrix: ArrayView2<f64>) -> bool {
    let by_rows = if matrix.strides()[0] == 1 { matrix.reversed_axes() } else { matrix };
    by_rows.outer_iter().all(|row| row.fold(true, |zero, &entry| zero & (entry == 0.0)))
}

/// L⁻¹ for a lower triangle L with no zero on its diagonal. It does not read above that.
pub(crate) fn invert_lower(lower: ArrayView2<f64>) -> Array2<f64> {
    let mut inverse = zeros(lower.dim());
    write_inverse(lower, inverse.view_mut());
    inverse
}

/// The inverse of [A 0; B C] is [A⁻¹ 0; −C⁻¹BA⁻¹ C⁻¹].
fn write_inverse(lower: ArrayView2<f64>, mut inverse: ArrayViewMut2<f64>) {
    let size = lower.nrows();
    if size <= BY_ROWS {
        return write_inverse_by_rows(lower, inverse);
    }
    let middle = (size / 2).next_multiple_of(8);
    let (mut first, corner, mut second) = inverse.multi_slice_mut((
        s![..middle, ..middle],
        s![middle.., ..middle],
        s![middle.., middle..],
    ));
    let mut turned = zeros(corner.dim());
    let one = || {
        write_inverse(lower.slice(s![..middle, ..middle]), first.view_mut());
        let beside = lower.slice(s![middle.., ..middle]);
        add_by_quarters(1.0, first.t(), beside.t(), turned.view_mut().reversed_axes());
    };
    let other = || write_inverse(lower.slice(s![middle.., middle..]), second.view_mut());
    join_if(size >= LEAST_CUT, one, other);
    add_by_quarters(-1.0, second.view(), turned.view(), corner);
}

fn write_inverse_by_rows(lower: ArrayView2<f64>, mut inverse: ArrayViewMut2<f64>) {
    let mut rows: Vec<&mut [f64]> = inverse.outer_iter_mut().map(entries_mut).collect();
    vectorized(
        #[inline(always)]
        || {
            for index in 0..rows.len() {
                let (solved, rest) = rows.split_at_mut(index);
                let scale = lower[[index, index]].recip();
                for (earlier, solved) in solved.iter().enumerate() {
                    add_scaled(rest[0], -lower[[index, earlier]] * scale, &solved[..=earlier]);
                }
                rest[0][index] = scale;
            }
        },
    );
}

/// Replaces B by L⁻¹B for a lower triangle L, or with `is_transposed` by L⁻ᵀB.
pub(super) fn solve_lower(lower: ArrayView2<f64>, is_transposed: bool, mut b: ArrayViewMut2<f64>) {
    if lower.nrows() <= BY_ROWS {
        let inverse = invert_lower(lower);
        let solved = product(if is_transposed { inverse.t() } else { inverse.view() }, b.view());
        return b.assign(&solved);
    }
    let middle = (lower.nrows() / 2).next_multiple_of(8);
    let (top, bottom) = b.split_at(Axis(0), middle);
    let (upper_left, lower_right) = (s![..middle, ..middle], s![middle.., middle..]);
    let beside = lower.slice(s![middle.., ..middle]);
    let (first_square, mut first, beside, second_square, mut second) = match is_transposed {
        false => (upper_left, top, beside, lower_right, bottom),
        true => (lower_right, bottom, beside.reversed_axes(), upper_left, top),
    };
    solve_lower(lower.slice(first_square), is_transposed, first.view_mut());
    add_product(-1.0, beside, first.view(), second.view_mut());
    solve_lower(lower.slice(second_square), is_transposed, second);
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    /// Well conditioned, so that a residual shows a mistake and not rounding.
    fn lower(size: usize) -> Array2<f64> {
        let mut matrix = gaussian(size, size, 0) / size as f64 + Array2::<f64>::eye(size);
        matrix.indexed_iter_mut().filter(|((i, j), _)| j > i).for_each(|(_, entry)| *entry = 0.0);
        matrix
    }

    #[test]
    fn a_triangle_times_its_inverse_is_the_identity() {
        for size in [0, 1, BY_ROWS, BY_ROWS + 1, 2 * LEAST_CUT + 45] {
            let lower = lower(size);
            assert_near(&lower.dot(&invert_lower(lower.view())), &Array2::eye(size), 1e-14);
        }
    }

    #[test]
    fn only_zeros_are_skipped() {
        let size = 2 * LEAST_CUT + 11;
        let (other, mut nearly) = (gaussian(size, 9, 1), lower(size));
        nearly[[size / 4, size - 1]] = 1.0;
        for square in [lower(size), lower(size).reversed_axes(), nearly] {
            assert_near(
                &triangular_product(square.view(), other.view()),
                &square.dot(&other),
                1e-14,
            );
            assert_near(
                &triangular_product(other.t(), square.view()),
                &other.t().dot(&square),
                1e-14,
            );
        }
    }
}
