//! Chooses the pivots of a large Cholesky factor, however its matrix is stored.
//!
//! Each round tries the rows with the largest remaining diagonals as one panel, so nearly all the
//! work is in matrix products.

use std::cmp::Reverse;

use ndarray::{Array2, ArrayView2};

use super::Cholesky;

pub(super) const PANEL: usize = 96;

/// A panel's pivot must be at least this share of the best one outside the panel.
const PIVOT_SHARE: f64 = 0.05;

/// A pivot to about seven digits, for comparing. Equal pivots are then taken in order, and not as
/// rounding has it, so polynomials of equal extent come out the same on every back end.
pub(super) fn coarse(pivot: f64) -> u64 {
    if pivot > 0.0 { (pivot.to_bits() + (1 << 27)) >> 28 } else { 0 }
}

/// The Schur complement: what is left of the matrix once the pivots so far are eliminated.
pub(super) trait Complement {
    /// Its square at these positions.
    fn corner(&self, pivots: &Pivots, positions: &[usize]) -> Array2<f64>;

    /// Two rows change places, after so many pivots.
    fn swap(&mut self, first: usize, second: usize, rank: usize);

    /// Eliminates the next rows, whose square of L is this triangle, and lowers the diagonal of those after them.
    fn eliminate(&mut self, pivots: &mut Pivots, triangle: ArrayView2<f64>);
}

pub(super) struct Pivots {
    /// The matrix's row at each position. The pivots come first.
    pub order: Vec<usize>,
    /// The complement's diagonal, by position.
    pub remaining: Vec<f64>,
    pub rank: usize,
}

impl Pivots {
    /// Takes pivots while they exceed `floor`.
    pub fn take(complement: &mut dyn Complement, diagonal: Vec<f64>, floor: f64) -> Self {
        let size = diagonal.len();
        let mut pivots = Self { order: (0..size).collect(), remaining: diagonal, rank: 0 };
        // A wider panel makes the products faster, and its own factoring slower.
        let width = (size / 16).next_multiple_of(8).clamp(PANEL, 3 * PANEL);
        while pivots.rank < size {
            let mut tried: Vec<usize> = (pivots.rank..size).collect();
            tried.sort_by_key(|&position| Reverse(coarse(pivots.remaining[position])));
            let outside = tried.get(width).map_or(0.0, |&position| pivots.remaining[position]);
            tried.truncate(width);

            let corner = complement.corner(&pivots, &tried);
            let best = corner.diag().fold(0.0, |best: f64, &pivot| best.max(pivot));
            let panel = Cholesky::unblocked(corner, floor.max(PIVOT_SHARE * outside.min(best)));
            if panel.rank() == 0 {
                break;
            }

            let rows: Vec<usize> =
                panel.pivots().iter().map(|&index| pivots.order[tried[index]]).collect();
            pivots.bring_forward(complement, &rows);
            complement.eliminate(&mut pivots, panel.triangle());
            pivots.rank += rows.len();
        }
        pivots
    }

    fn bring_forward(&mut self, complement: &mut dyn Complement, rows: &[usize]) {
        for (position, row) in (self.rank..).zip(rows) {
            let later = self.order[position..].iter().position(|other| other == row);
            if let Some(from) = later.map(|step| position + step).filter(|&from| from != position) {
                self.order.swap(position, from);
                self.remaining.swap(position, from);
                complement.swap(position, from, self.rank);
            }
        }
    }
}
