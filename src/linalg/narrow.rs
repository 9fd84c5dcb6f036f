//! Products in which one side is short, computed where the factors lie.
//!
//! A packed product first copies both factors into its own layout. That pays only if each entry is then
//! used many times, which it is not when a few polynomials are combined over a block of points.
#![allow(unsafe_code)]

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::{Simd, WithSimd, bytemuck};

/// With more rows than this in the result, copying pays.
const FEW_ROWS: usize = 48;

/// So it does when the second factor has more entries than the second-level cache holds.
const CACHED: usize = 60_000;

/// The widest vector register, in floats.
const LANES: usize = 8;

/// A register's width of zeros, and then of ones.
static MASK: [f64; 2 * LANES] = [0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.];

/// How the vector registers run through a product.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Each row of C gains multiples of the rows of B.
    Rows,
    /// Each entry of C gains the inner product of a row of A and a column of B.
    Dots,
}

impl Form {
    /// The form that the layouts allow, if it beats a packed product.
    pub fn of(a: ArrayView2<f64>, b: ArrayView2<f64>, c: ArrayView2<f64>) -> Option<Self> {
        let by_rows = |matrix: ArrayView2<f64>| matrix.strides()[1] == 1;
        let (rows, columns) = c.dim();
        if by_rows(b) && by_rows(c) && columns >= LANES {
            (rows <= FEW_ROWS && b.len() <= CACHED).then_some(Self::Rows)
        } else if by_rows(a) && by_rows(b.t()) && a.ncols() >= 4 * LANES {
            (rows.min(columns) <= FEW_ROWS && a.len().min(b.len()) <= CACHED).then_some(Self::Dots)
        } else {
            None
        }
    }
}

/// C += αAB, if that is a narrow product. It says whether it was.
pub(super) fn add_product(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    c: &mut ArrayViewMut2<f64>,
) -> bool {
    assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    let Some(form) = Form::of(a, b, c.view()) else { return false };
    let grid =
        |start: *const f64, strides: &[isize]| Grid { start, down: strides[0], across: strides[1] };
    pulp::Arch::new().dispatch(Product {
        form,
        alpha,
        shape: [c.nrows(), c.ncols(), a.ncols()],
        a: grid(a.as_ptr(), a.strides()),
        b: grid(b.as_ptr(), b.strides()),
        c: grid(c.as_mut_ptr(), c.strides()),
    });
    true
}

#[derive(Clone, Copy)]
struct Grid {
    start: *const f64,
    down: isize,
    across: isize,
}

impl Grid {
    #[inline(always)]
    fn at(self, row: usize, column: usize) -> *const f64 {
        self.start.wrapping_offset(row as isize * self.down + column as isize * self.across)
    }
}

/// Only `add_product` makes one, from views that outlive it, whose layouts suit the form.
#[derive(Clone, Copy)]
struct Product {
    form: Form,
    alpha: f64,
    /// The rows and columns of C, and the columns of A.
    shape: [usize; 3],
    a: Grid,
    b: Grid,
    c: Grid,
}

impl WithSimd for Product {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ([rows, columns, _], lanes) = (self.shape, lanes::<S>());
        // SAFETY: every strip and tile lies inside C, and `Form::of` has seen a register's width of columns.
        unsafe {
            match self.form {
                Form::Rows => {
                    let whole = columns - columns % (2 * lanes);
                    for column in (0..whole).step_by(2 * lanes) {
                        self.strip::<S, 2>(simd, column, 0);
                    }
                    if columns - whole >= lanes {
                        self.strip::<S, 1>(simd, whole, 0);
                    }
                    if columns % lanes > 0 {
                        self.strip::<S, 1>(simd, columns - lanes, lanes - columns % lanes);
                    }
                }
                // The longer side is read once, and the other stays in cache.
                Form::Dots if rows > columns => self.transposed().dots(simd),
                Form::Dots => self.dots(simd),
            }
        }
    }
}

/// The starts and lengths of the fewest pieces of at most `MOST`, as even as can be.
///
/// A tile wants eight to ten sums: fewer wait for each other, and more leave the registers.
#[inline(always)]
pub(super) fn pieces<const MOST: usize>(length: usize) -> impl Iterator<Item = (usize, usize)> {
    let count = length.div_ceil(MOST);
    let (short, longer) = (length / count.max(1), length % count.max(1));
    (0..count)
        .map(move |piece| (piece * short + piece.min(longer), short + usize::from(piece < longer)))
}

#[inline(always)]
fn lanes<S: Simd>() -> usize {
    size_of::<S::f64s>() / size_of::<f64>()
}

/// # Safety
/// A register's width of entries must lie side by side from here.
#[inline(always)]
unsafe fn load<S: Simd>(entry: *const f64) -> S::f64s {
    // SAFETY: the caller's promise. The read needs no alignment.
    unsafe { entry.cast::<S::f64s>().read_unaligned() }
}

impl Product {
    /// Cᵀ += αBᵀAᵀ.
    fn transposed(self) -> Self {
        let turn = |grid: Grid| Grid { down: grid.across, across: grid.down, ..grid };
        let [rows, columns, inner] = self.shape;
        Self {
            shape: [columns, rows, inner],
            a: turn(self.b),
            b: turn(self.a),
            c: turn(self.c),
            ..self
        }
    }

    /// `WIDE` registers of every row of C from this column on, but for the first `done` entries.
    ///
    /// # Safety
    /// The form is `Rows`, and those columns exist.
    #[inline(always)]
    unsafe fn strip<S: Simd, const WIDE: usize>(self, simd: S, column: usize, done: usize) {
        for (row, height) in pieces::<5>(self.shape[0]) {
            // SAFETY: the caller's promise, and the tiles end at the last row.
            unsafe {
                match height {
                    5 => self.row_tile::<S, 5, WIDE>(simd, row, column, done),
                    4 => self.row_tile::<S, 4, WIDE>(simd, row, column, done),
                    3 => self.row_tile::<S, 3, WIDE>(simd, row, column, done),
                    2 => self.row_tile::<S, 2, WIDE>(simd, row, column, done),
                    _ => self.row_tile::<S, 1, WIDE>(simd, row, column, done),
                }
            }
        }
    }

    /// # Safety
    /// The form is `Rows`, and the tile lies inside C.
    #[inline(always)]
    unsafe fn row_tile<S: Simd, const TALL: usize, const WIDE: usize>(
        self,
        simd: S,
        row: usize,
        column: usize,
        done: usize,
    ) {
        let (lanes, alpha) = (lanes::<S>(), simd.splat_f64s(self.alpha));
        let mut sums = [[simd.splat_f64s(0.0); WIDE]; TALL];
        // SAFETY: the caller's promise. The rows of B and C are contiguous, and C's view is exclusive.
        unsafe {
            for inner in 0..self.shape[2] {
                let mut terms = [simd.splat_f64s(0.0); WIDE];
                for (part, term) in terms.iter_mut().enumerate() {
                    *term = load::<S>(self.b.at(inner, column).add(part * lanes));
                }
                for (step, sums) in sums.iter_mut().enumerate() {
                    let weight = simd.splat_f64s(*self.a.at(row + step, inner));
                    for (sum, &term) in sums.iter_mut().zip(&terms) {
                        *sum = simd.mul_add_e_f64s(weight, term, *sum);
                    }
                }
            }
            for (step, sums) in sums.into_iter().enumerate() {
                for (part, sum) in sums.into_iter().enumerate() {
                    let out = self.c.at(row + step, column).add(part * lanes).cast_mut();
                    let total = simd.mul_add_e_f64s(alpha, sum, load::<S>(out));
                    if done == 0 {
                        out.cast::<S::f64s>().write_unaligned(total);
                    } else {
                        let total: &[f64] = bytemuck::cast_slice(std::slice::from_ref(&total));
                        (done..lanes).for_each(|lane| *out.add(lane) = total[lane]);
                    }
                }
            }
        }
    }

    /// # Safety
    /// The form is `Dots`.
    #[inline(always)]
    unsafe fn dots<S: Simd>(self, simd: S) {
        for (column, width) in pieces::<3>(self.shape[1]) {
            // SAFETY: the caller's promise, and the strips end at the last column.
            unsafe {
                match width {
                    3 => self.dot_strip::<S, 3>(simd, column),
                    2 => self.dot_strip::<S, 2>(simd, column),
                    _ => self.dot_strip::<S, 1>(simd, column),
                }
            }
        }
    }

    /// # Safety
    /// The form is `Dots`, and those columns exist.
    #[inline(always)]
    unsafe fn dot_strip<S: Simd, const WIDE: usize>(self, simd: S, column: usize) {
        for (row, height) in pieces::<3>(self.shape[0]) {
            // SAFETY: the caller's promise, and the tiles end at the last row.
            unsafe {
                match height {
                    3 => self.dot_tile::<S, 3, WIDE>(simd, row, column),
                    2 => self.dot_tile::<S, 2, WIDE>(simd, row, column),
                    _ => self.dot_tile::<S, 1, WIDE>(simd, row, column),
                }
            }
        }
    }

    /// # Safety
    /// The form is `Dots`, and the tile lies inside C.
    #[inline(always)]
    unsafe fn dot_tile<S: Simd, const TALL: usize, const WIDE: usize>(
        self,
        simd: S,
        row: usize,
        column: usize,
    ) {
        let (lanes, length) = (lanes::<S>(), self.shape[2]);
        let mut sums = [[simd.splat_f64s(0.0); WIDE]; TALL];
        // SAFETY: the caller's promise. A's rows and B's columns are contiguous, and C's view is exclusive.
        unsafe {
            for register in 0..length / lanes {
                self.add_dots(simd, &mut sums, [row, column, register * lanes], None);
            }
            if length % lanes > 0 {
                // The last register overlaps the one before, whose entries are masked out.
                let mask = load::<S>(MASK[LANES - lanes + length % lanes..].as_ptr());
                self.add_dots(simd, &mut sums, [row, column, length - lanes], Some(mask));
            }
            for (step, sums) in sums.into_iter().enumerate() {
                for (part, sum) in sums.into_iter().enumerate() {
                    *self.c.at(row + step, column + part).cast_mut() +=
                        self.alpha * simd.reduce_sum_f64s(sum);
                }
            }
        }
    }

    /// # Safety
    /// As for `dot_tile`, and a register's width of A's columns starts at `inner`.
    #[inline(always)]
    unsafe fn add_dots<S: Simd, const TALL: usize, const WIDE: usize>(
        self,
        simd: S,
        sums: &mut [[S::f64s; WIDE]; TALL],
        [row, column, inner]: [usize; 3],
        mask: Option<S::f64s>,
    ) {
        let mut terms = [simd.splat_f64s(0.0); WIDE];
        // SAFETY: the caller's promise.
        unsafe {
            for (part, term) in terms.iter_mut().enumerate() {
                *term = load::<S>(self.b.at(0, column + part).add(inner));
                if let Some(mask) = mask {
                    *term = simd.mul_f64s(*term, mask);
                }
            }
            for (step, sums) in sums.iter_mut().enumerate() {
                let weights = load::<S>(self.a.at(row + step, 0).add(inner));
                for (sum, &term) in sums.iter_mut().zip(&terms) {
                    *sum = simd.mul_add_e_f64s(weights, term, *sum);
                }
            }
        }
    }
}
