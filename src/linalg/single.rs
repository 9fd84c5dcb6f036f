//! Products in single precision, at twice the speed, for an iteration that wants only a few digits.
//!
//! The second factor is used many times, so it is kept in the layout that the product reads.
#![allow(unsafe_code)]

use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};
use pulp::{Simd, WithSimd};

use super::narrow::pieces;
use super::vectorized;

/// The numbers in a line of the cache. Both sides of a matrix are padded to a multiple of this.
const STRIP: usize = 16;

/// Rounding moves a pivot by about its diagonal entry × √rows × `f32::EPSILON`. Adding this share
/// of the entry keeps it positive, up to some 10,000 rows.
const SHIFT: f32 = 1e-5;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([f32; STRIP]);

/// A matrix as strips of its columns, one after another.
pub(crate) struct Strips {
    rows: usize,
    lines: Vec<Line>,
}

impl Strips {
    fn zeros(rows: usize, columns: usize) -> Self {
        let rows = rows.next_multiple_of(STRIP);
        Self { rows, lines: vec![Line::default(); rows * columns.div_ceil(STRIP)] }
    }

    pub fn new(matrix: ArrayView2<f64>) -> Self {
        let mut all = Self::zeros(matrix.nrows(), matrix.ncols());
        for (at, row) in matrix.as_standard_layout().outer_iter().enumerate() {
            for (strip, part) in super::entries(row).chunks(STRIP).enumerate() {
                let line = all.lines[strip * all.rows + at].0.iter_mut();
                line.zip(part).for_each(|(out, &entry)| *out = entry as f32);
            }
        }
        all
    }

    /// With its padding.
    pub fn columns(&self) -> usize {
        STRIP * self.lines.len() / self.rows
    }

    fn strip(&self, strip: usize) -> &[Line] {
        &self.lines[strip * self.rows..][..self.rows]
    }

    pub fn transposed(&self) -> Self {
        let mut turned = Self::zeros(self.columns(), self.rows);
        for (tile, lines) in self.lines.as_chunks::<STRIP>().0.iter().enumerate() {
            let (strip, down) = (tile * STRIP / self.rows, tile % (self.rows / STRIP));
            let outs = &mut turned.lines[down * turned.rows + strip * STRIP..][..STRIP];
            for (column, out) in outs.iter_mut().enumerate() {
                out.0 = std::array::from_fn(|row| lines[row].0[column]);
            }
        }
        turned
    }

    /// A times this matrix. A is as wide as this is tall, with its padding.
    pub fn after(&self, a: &Array2<f32>) -> Array2<f32> {
        self.after_within(a, &|_| 0..self.rows)
    }

    fn after_within(&self, a: &Array2<f32>, rows: &dyn Fn(usize) -> Range<usize>) -> Array2<f32> {
        let mut c = Array2::zeros((a.nrows(), self.columns()));
        self.add_product(a, &mut c, rows);
        c
    }

    /// C += AB, where of each strip of B only these rows count.
    fn add_product(
        &self,
        a: &Array2<f32>,
        c: &mut Array2<f32>,
        rows: &dyn Fn(usize) -> Range<usize>,
    ) {
        pulp::Arch::new().dispatch(Product { a, b: self, c, rows });
    }

    /// One strip's columns as rows, with each entry times its row's factor.
    fn weighted_columns(&self, strip: usize, factors: &[f32]) -> Array2<f32> {
        let mut columns = Array2::zeros((STRIP, factors.len()));
        for (column, mut out) in columns.outer_iter_mut().enumerate() {
            let entries = self.strip(strip).iter().zip(factors);
            out.iter_mut()
                .zip(entries)
                .for_each(|(out, (line, factor))| *out = factor * line.0[column]);
        }
        columns
    }

    fn set_rows(&mut self, first: usize, rows: &Array2<f32>) {
        for (at, row) in flat(rows).chunks_exact(rows.ncols()).enumerate() {
            for (strip, part) in row.as_chunks().0.iter().enumerate() {
                self.lines[strip * self.rows + first + at] = Line(*part);
            }
        }
    }
}

pub(crate) fn flat(matrix: &Array2<f32>) -> &[f32] {
    matrix.as_slice().expect(super::vector::ROW_MAJOR)
}

pub(crate) fn flat_mut(matrix: &mut Array2<f32>) -> &mut [f32] {
    matrix.as_slice_mut().expect(super::vector::ROW_MAJOR)
}

struct Product<'a> {
    a: &'a Array2<f32>,
    b: &'a Strips,
    c: &'a mut Array2<f32>,
    rows: &'a dyn Fn(usize) -> Range<usize>,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for strip in 0..self.b.columns() / STRIP {
            let inner = (self.rows)(strip);
            for (row, height) in pieces::<6>(self.a.nrows()).filter(|_| !inner.is_empty()) {
                match height {
                    6 => self.tile::<S, 6>(simd, row, strip, &inner),
                    5 => self.tile::<S, 5>(simd, row, strip, &inner),
                    4 => self.tile::<S, 4>(simd, row, strip, &inner),
                    3 => self.tile::<S, 3>(simd, row, strip, &inner),
                    2 => self.tile::<S, 2>(simd, row, strip, &inner),
                    _ => self.tile::<S, 1>(simd, row, strip, &inner),
                }
            }
        }
    }
}

impl Product<'_> {
    #[inline(always)]
    fn tile<S: Simd, const TALL: usize>(
        &mut self,
        simd: S,
        row: usize,
        strip: usize,
        inner: &Range<usize>,
    ) {
        let (lines, mut weights) = (&self.b.strip(strip)[inner.clone()], [&[][..]; TALL]);
        for (at, weights) in weights.iter_mut().enumerate() {
            *weights = &flat(self.a)[(row + at) * self.a.ncols() + inner.start..][..lines.len()];
        }
        // Only as many of these are used as a line fills.
        let mut sums = [[simd.splat_f32s(0.0); STRIP]; TALL];
        for (at, line) in lines.iter().enumerate() {
            let terms = S::as_simd_f32s(&line.0).0;
            for step in 0..TALL {
                // SAFETY: each is as long as `lines`. The compiler would check that at each step.
                let weight = simd.splat_f32s(unsafe { *weights[step].get_unchecked(at) });
                for part in 0..STRIP * size_of::<f32>() / size_of::<S::f32s>() {
                    sums[step][part] = simd.mul_add_e_f32s(weight, terms[part], sums[step][part]);
                }
            }
        }
        let width = self.c.ncols();
        for (step, sums) in sums.iter().enumerate() {
            let out = &mut flat_mut(self.c)[(row + step) * width + strip * STRIP..][..STRIP];
            let out = S::as_mut_simd_f32s(out).0;
            for part in 0..STRIP * size_of::<f32>() / size_of::<S::f32s>() {
                out[part] = simd.add_f32s(out[part], sums[part]);
            }
        }
    }
}

/// Nearly the inverse of I + Σ weightᵢ xᵢxᵢᵀ, as RᵀR. Rounding cannot make that indefinite.
pub(crate) struct RoughInverse {
    lower: Strips,
    upper: Strips,
}

impl RoughInverse {
    /// Elimination turns [A, I] into [Lᵀ, R], a strip's height at a time. A itself is never stored.
    pub fn new(vectors: &Strips, weights: &[f32]) -> Self {
        let size = vectors.columns();
        let [mut factor, mut lower] = [(); 2].map(|()| Strips::zeros(size, size));
        for strip in 0..size / STRIP {
            let done = strip * STRIP;
            let from_here = |end: usize| move |index: usize| 0..if index < strip { 0 } else { end };
            let mut left = vectors
                .after_within(&vectors.weighted_columns(strip, weights), &from_here(weights.len()));
            let mut right = Array2::zeros((STRIP, size));
            left.slice_mut(s![.., done..])
                .diag_mut()
                .mapv_inplace(|entry| 1.0 + entry * (1.0 + SHIFT));
            right.slice_mut(s![.., done..]).diag_mut().fill(1.0);
            let above = factor.weighted_columns(strip, &vec![-1.0; done]);
            factor.add_product(&above, &mut left, &from_here(done));
            lower.add_product(&above, &mut right, &|index| index * STRIP..done);
            eliminate([flat_mut(&mut left), flat_mut(&mut right)], done);
            factor.set_rows(done, &left);
            lower.set_rows(done, &right);
        }
        Self { upper: lower.transposed(), lower }
    }

    /// Each row times the inverse.
    pub fn apply(&self, rows: &Array2<f32>) -> Array2<f32> {
        let half = self.upper.after_within(rows, &|strip| 0..(strip + 1) * STRIP);
        self.lower.after_within(&half, &|strip| strip * STRIP..self.lower.rows)
    }
}

/// Within a strip's height of rows, whose pivots start at this column.
fn eliminate([left, right]: [&mut [f32]; 2], first: usize) {
    let size = left.len() / STRIP;
    vectorized(
        #[inline(always)]
        || {
            for row in 0..STRIP {
                let scale = left[row * size + first + row].max(1.0).sqrt().recip();
                let factors: [f32; STRIP] =
                    std::array::from_fn(|at| scale * left[row * size + first + at]);
                for (side, used) in [(&mut *left, first..size), (&mut *right, 0..first + STRIP)] {
                    let (pivot, below) = side[row * size..].split_at_mut(size);
                    let pivot = &mut pivot[used.clone()];
                    pivot.iter_mut().for_each(|entry| *entry *= scale);
                    for (other, factor) in below.chunks_exact_mut(size).zip(&factors[row + 1..]) {
                        for (out, entry) in other[used.clone()].iter_mut().zip(&*pivot) {
                            *out -= factor * entry;
                        }
                    }
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    fn padded(matrix: &Array2<f64>) -> Array2<f32> {
        let mut wider = Array2::zeros((matrix.nrows(), matrix.ncols().next_multiple_of(STRIP)));
        wider.slice_mut(s![.., ..matrix.ncols()]).assign(&matrix.mapv(|x| x as f32));
        wider
    }

    #[test]
    fn a_product_is_right_at_every_height_and_with_a_transpose() {
        let b = gaussian(37, 21, 0);
        for rows in 1..=13 {
            let a = gaussian(rows, 37, 1);
            for strips in [Strips::new(b.view()), Strips::new(b.t()).transposed()] {
                let found = strips.after(&padded(&a)).mapv(f64::from);
                assert_near(&found, &padded(&a.dot(&b)).mapv(f64::from), 1e-5);
            }
        }
    }

    #[test]
    fn a_rough_inverse_solves_its_system() {
        let (vectors, solution) = (gaussian(70, 45, 0), gaussian(3, 45, 1));
        let weights = gaussian(70, 1, 2).abs();
        let right = &solution + solution.dot(&vectors.t()).dot(&(&vectors * &weights));
        let inverse =
            RoughInverse::new(&Strips::new(vectors.view()), flat(&weights.mapv(|x| x as f32)));
        let found = inverse.apply(&padded(&right)).mapv(f64::from);
        assert_near(&found.slice_move(s![.., ..45]), &solution, 1e-3);
    }
}
