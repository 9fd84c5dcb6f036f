//! Matrix products, cut into tiles for all cores once they are large enough to gain by it.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::{narrow, packed, zeros};

/// Multiplications that take about 0.2 ms: less is not worth waking a thread for.
const SMALL: usize = 4_000_000;

/// Factors of so few entries are multiplied in the time that a kernel takes to start.
const TINY: usize = 16;

/// C += αAB.
pub(crate) fn add_product(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    c: ArrayViewMut2<f64>,
) {
    if a.len() <= TINY && b.len() <= TINY {
        add_plainly(alpha, a, b, c);
    } else if !c.is_empty() && !a.is_empty() {
        add_tiles(alpha, with_usual_strides(a), with_usual_strides(b), c, 0);
    }
}

fn add_plainly(alpha: f64, a: ArrayView2<f64>, b: ArrayView2<f64>, mut c: ArrayViewMut2<f64>) {
    for row in 0..a.nrows() {
        for column in 0..b.ncols() {
            let terms = (0..a.ncols()).map(|inner| a[[row, inner]] * b[[inner, column]]);
            c[[row, column]] += alpha * terms.sum::<f64>();
        }
    }
}

/// A slice of one row or column has a stride of zero, and its copy does not. A kernel is chosen
/// by the strides, so the two would round differently: a fitted basis and the same one loaded.
fn with_usual_strides(matrix: ArrayView2<f64>) -> ArrayView2<f64> {
    if matrix.nrows() > 1 && matrix.ncols() > 1 {
        return matrix;
    }
    let rebuilt = |entries| ArrayView2::from_shape(matrix.dim(), entries).ok();
    matrix.to_slice().and_then(rebuilt).unwrap_or(matrix)
}

fn add_tiles(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    mut c: ArrayViewMut2<f64>,
    depth: usize,
) {
    let (rows, columns) = c.dim();
    // Every cut packs one factor twice, so deeper cuts need larger tiles.
    if rows * columns * a.ncols() < SMALL << (2 * depth) || rows.max(columns) < 32 << depth {
        if !narrow::add_product(alpha, a, b, &mut c) {
            packed::add_product(alpha, a, b, c);
        }
    } else if rows >= columns {
        let middle = (rows / 2).next_multiple_of(8);
        let (a, c) = (a.split_at(Axis(0), middle), c.split_at(Axis(0), middle));
        rayon::join(
            || add_tiles(alpha, a.0, b, c.0, depth + 1),
            || add_tiles(alpha, a.1, b, c.1, depth + 1),
        );
    } else {
        let middle = (columns / 2).next_multiple_of(8);
        let (b, c) = (b.split_at(Axis(1), middle), c.split_at(Axis(1), middle));
        rayon::join(
            || add_tiles(alpha, a, b.0, c.0, depth + 1),
            || add_tiles(alpha, a, b.1, c.1, depth + 1),
        );
    }
}

/// Runs both, on two cores if the work is large enough to gain by it.
pub(super) fn join_if(is_large: bool, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if is_large {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}

/// AB.
pub(crate) fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut c = zeros((a.nrows(), b.ncols()));
    add_product(1.0, a, b, c.view_mut());
    c
}

/// AAᵀ: the inner products of the rows.
pub(crate) fn gram(a: ArrayView2<f64>) -> Array2<f64> {
    let mut c = zeros((a.nrows(), a.nrows()));
    fill_gram(a, c.view_mut());
    c
}

fn fill_gram(a: ArrayView2<f64>, mut c: ArrayViewMut2<f64>) {
    let size = a.nrows();
    if size <= 96 || size * a.len() < SMALL / 8 {
        return add_product(1.0, a, a.t(), c);
    }
    let middle = (size / 2).next_multiple_of(8);
    let (top, bottom) = a.split_at(Axis(0), middle);
    let (first, mut above, mut below, second) = c.multi_slice_mut((
        s![..middle, ..middle],
        s![..middle, middle..],
        s![middle.., ..middle],
        s![middle.., middle..],
    ));
    let is_large = size * a.len() >= SMALL;
    join_if(
        is_large,
        || join_if(is_large, || fill_gram(top, first), || fill_gram(bottom, second)),
        || {
            add_product(1.0, bottom, top.t(), below.view_mut());
            above.assign(&below.t());
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, whose products are exact in any order.
    fn whole(rows: usize, columns: usize, seed: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| ((i * 7 + j * j + seed) % 11) as f64 - 5.0)
    }

    fn by_definition(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
        Array2::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| (&a.row(i) * &b.column(j)).sum())
    }

    /// By rows, by columns, as part of a wider matrix, with gaps, and backwards.
    fn layouts(rows: usize, columns: usize) -> [Array2<f64>; 5] {
        [
            whole(rows, columns, 0),
            whole(columns, rows, 1).reversed_axes(),
            whole(rows, columns + 3, 2).slice_move(s![.., 1..=columns]),
            whole(2 * rows, 2 * columns, 3).slice_move(s![..;2, ..;2]),
            whole(rows, columns, 4).slice_move(s![..;-1, ..]),
        ]
    }

    #[test]
    fn a_product_is_right_in_every_layout() {
        let tiny = [(9, 4, 6), (1, 4, 6), (9, 1, 6), (9, 4, 1), (1, 1, 1)];
        // These leave every kind of edge on the tiles of narrow products.
        let narrow = (1..=27).map(|step| (1 + step % 8, 31 + step % 10, 2 * step - step % 2));
        for (rows, inner, columns) in tiny.into_iter().chain(narrow).chain([(60, 33, 50)]) {
            for a in layouts(rows, inner) {
                for b in layouts(inner, columns) {
                    for mut c in layouts(rows, columns) {
                        let expected = &c + 2.0 * by_definition(a.view(), b.view());
                        add_product(2.0, a.view(), b.view(), c.view_mut());
                        assert_eq!(c, expected);
                    }
                }
            }
        }
    }

    #[test]
    fn products_on_several_threads_at_once_do_not_disturb_each_other() {
        std::thread::scope(|scope| {
            for seed in 0..4 {
                scope.spawn(move || {
                    let (a, b) = (whole(110, 110, seed), whole(110, 110, seed + 1));
                    let expected = by_definition(a.view(), b.view());
                    assert!((0..2000).all(|_| product(a.view(), b.view()) == expected));
                });
            }
        });
    }
}
