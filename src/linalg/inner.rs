//! Inner products of chosen rows of one block, which are read where they lie.
#![allow(unsafe_code)]

use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use pulp::{Simd, WithSimd};

use super::{dot, entries};

/// Adds to `sums` the inner product of each of the rows `firsts` with each of the rows `seconds`.
pub(crate) fn add_inner_products(
    block: ArrayView2<f64>,
    firsts: &[usize],
    seconds: Range<usize>,
    sums: &mut Array2<f64>,
) {
    let (length, block) = (block.ncols(), entries(block));
    pulp::Arch::new().dispatch(Inner { block, length, firsts, seconds, sums });
}

struct Inner<'a> {
    block: &'a [f64],
    length: usize,
    firsts: &'a [usize],
    seconds: Range<usize>,
    sums: &'a mut Array2<f64>,
}

impl WithSimd for Inner<'_> {
    type Output = ();

    /// A tile wants eight to twelve sums: fewer wait for each other, and more leave the registers.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (rows, columns) = self.sums.dim();
        let (wide, tall) = (columns - columns % 3, rows - rows % 3);
        self.tiles::<S, 3, 3>(simd, 0..tall, 0..wide);
        match columns - wide {
            1 => self.tiles::<S, 6, 1>(simd, 0..tall, wide..columns),
            _ => self.tiles::<S, 3, 2>(simd, 0..tall, wide..columns),
        }
        match rows - tall {
            1 => self.tiles::<S, 1, 6>(simd, tall..rows, 0..columns),
            _ => self.tiles::<S, 2, 4>(simd, tall..rows, 0..columns),
        }
    }
}

impl Inner<'_> {
    /// A tile that passes the edge repeats the last row or column there, and drops those sums.
    #[inline(always)]
    fn tiles<S: Simd, const TALL: usize, const WIDE: usize>(
        &mut self,
        simd: S,
        rows: Range<usize>,
        columns: Range<usize>,
    ) {
        let (block, length) = (self.block, self.length);
        let vector = |row: usize| S::as_simd_f64s(&block[row * length..][..length]);
        for column in columns.clone().step_by(WIDE) {
            let b: [_; WIDE] = std::array::from_fn(|at| {
                vector(self.seconds.start + (column + at).min(columns.end - 1))
            });
            for row in rows.clone().step_by(TALL) {
                let a: [_; TALL] =
                    std::array::from_fn(|at| vector(self.firsts[(row + at).min(rows.end - 1)]));
                let tile = tile(simd, a.map(|(lanes, _)| lanes), b.map(|(lanes, _)| lanes));
                for (i, sums) in tile.into_iter().enumerate().take(rows.end - row) {
                    for (j, sum) in sums.into_iter().enumerate().take(columns.end - column) {
                        let rest = if a[i].1.is_empty() { 0.0 } else { dot(a[i].1, b[j].1) };
                        self.sums[[row + i, column + j]] += sum + rest;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd, const TALL: usize, const WIDE: usize>(
    simd: S,
    a: [&[S::f64s]; TALL],
    b: [&[S::f64s]; WIDE],
) -> [[f64; WIDE]; TALL] {
    let length = a[0].len();
    assert!(
        a.iter().all(|vector| vector.len() == length)
            && b.iter().all(|vector| vector.len() == length)
    );
    let mut sums = [[simd.splat_f64s(0.0); WIDE]; TALL];
    for at in 0..length {
        for i in 0..TALL {
            for j in 0..WIDE {
                // SAFETY: all have this length. The compiler would check it at each step, at half the speed.
                let (a, b) = unsafe { (*a[i].get_unchecked(at), *b[j].get_unchecked(at)) };
                sums[i][j] = simd.mul_add_e_f64s(a, b, sums[i][j]);
            }
        }
    }
    let mut totals = [[0.0; WIDE]; TALL];
    for i in 0..TALL {
        for j in 0..WIDE {
            totals[i][j] = simd.reduce_sum_f64s(sums[i][j]);
        }
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_edge_of_the_tiles_is_summed_once() {
        let block = Array2::from_shape_fn((14, 19), |(i, j)| ((i * 7 + j * j) % 11) as f64 - 5.0);
        for (rows, columns) in
            (1..=10).flat_map(|rows| (1..=10).map(move |columns| (rows, columns)))
        {
            let firsts: Vec<usize> = (0..rows).map(|row| 5 * row % 14).collect();
            let mut sums = Array2::ones((rows, columns));
            add_inner_products(block.view(), &firsts, 2..2 + columns, &mut sums);
            let expected =
                |(i, j): (usize, usize)| 1.0 + block.row(firsts[i]).dot(&block.row(2 + j));
            assert_eq!(sums, Array2::from_shape_fn(sums.dim(), expected));
        }
    }
}
