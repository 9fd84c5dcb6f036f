//! Draws rows at random, by what they hold and not by where they stand. A search looks first at the
//! first rows drawn, so it then sees the same ones however the rows and columns are ordered.

use ndarray::ArrayView1;
use rayon::prelude::*;

use crate::points::Points;
use crate::random::mixed;

/// The last bits of a cell are ignored, as in single precision. Two machines may round them differently.
const IGNORED_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

/// Up to `limit` row numbers, in an order that looks random.
pub(super) fn drawn_rows(points: &Points, limit: usize) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> = row_keys(points).into_iter().zip(0..).collect();
    keyed.par_sort_unstable();

    // The copies of a row are scattered like any other rows.
    for copies in keyed.chunk_by_mut(|(a, _), (b, _)| a == b) {
        for (copy, (key, _)) in (0..).zip(copies) {
            *key = mixed(*key, copy);
        }
    }
    if limit < keyed.len() {
        keyed.select_nth_unstable(limit);
        keyed.truncate(limit);
    }
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// A hash of each row. A sum has no order, so each column is told from the others by its own cells.
fn row_keys(points: &Points) -> Vec<u64> {
    let columns: Vec<ArrayView1<f64>> = points.columns().collect();
    let digest = |cells: &ArrayView1<f64>| {
        cells.iter().map(|&cell| mixed(0, leading_bits(cell))).fold(0, u64::wrapping_add)
    };
    let digests: Vec<u64> = columns.par_iter().map(digest).collect();
    let key = |row: usize| {
        let cells = columns.iter().zip(&digests);
        let hashes = cells.map(|(cells, &digest)| mixed(digest, leading_bits(cells[row])));
        hashes.fold(0, u64::wrapping_add)
    };
    (0..points.len()).into_par_iter().map(key).collect()
}

fn leading_bits(cell: f64) -> u64 {
    // Adding zero turns −0 into 0.
    let bits = if cell.is_nan() { f64::NAN } else { cell + 0.0 }.to_bits();
    (bits + (1 << (IGNORED_BITS - 1))) >> IGNORED_BITS
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis, s};

    use super::*;
    use crate::points::Selection;

    fn drawn(table: &Array2<f64>, limit: usize) -> Array2<f64> {
        let (points, _) = Selection::default().apply_with_gaps(table).unwrap();
        table.select(Axis(0), &drawn_rows(&points, limit))
    }

    #[test]
    fn the_same_rows_are_drawn_from_a_table_turned_round_or_off_in_its_last_bits() {
        let table = Array2::from_shape_fn((500, 3), |(row, column)| (row % (column + 4)) as f64);
        let turned = drawn(&table.slice(s![..;-1, ..;-1]).to_owned(), 50);
        assert_eq!(drawn(&table, 50), turned.slice(s![.., ..;-1]));

        let nudge = 1.0 - 4.0 * f64::EPSILON;
        assert_eq!(drawn(&(&table * nudge), 50), drawn(&table, 50) * nudge);
    }

    #[test]
    fn a_row_that_is_half_of_the_table_is_about_half_of_those_drawn() {
        let table = Array2::from_shape_fn((4_000, 1), |(row, _)| row.saturating_sub(2_000) as f64);
        let zeros = drawn(&table, 400).iter().filter(|&&cell| cell == 0.0).count();
        assert!((160..240).contains(&zeros), "{zeros}");
    }
}
