//! Finds the rows that have close neighbours. Rows on a thin set do, and wild rows mostly do not.

use crate::linalg::vectorized;
use crate::statistics::{bulk_deviation, median};

/// The neighbour whose distance counts. A few wild rows may lie together by chance, but not so many.
const NEIGHBOUR: usize = 8;

/// The indices, ascending, of this share of the rows that have the closest neighbours. There is a
/// vector for each column.
pub(crate) fn densest(columns: &[Vec<f64>], share: f64) -> Vec<usize> {
    let scaled = |values: &Vec<f64>| {
        let centre = median(values.iter().copied());
        let spread = bulk_deviation(values.iter().map(|x| x - centre)).max(f64::MIN_POSITIVE);
        values.iter().map(|x| (x - centre) / spread).collect()
    };
    let columns: Vec<Vec<f64>> = columns.iter().map(scaled).collect();
    let count = columns[0].len();
    let to_neighbour = |row: usize| {
        let mut squares = squared_distances(&columns, row, count);
        let (_, square, _) =
            squares.select_nth_unstable_by(NEIGHBOUR.min(count - 1), f64::total_cmp);
        *square
    };
    let squares: Vec<f64> = (0..count).map(to_neighbour).collect();

    let mut kept: Vec<usize> = (0..count).collect();
    kept.sort_by(|&a, &b| squares[a].total_cmp(&squares[b]));
    kept.truncate((share * count as f64) as usize);
    kept.sort_unstable();
    kept
}

/// For each of the first so many rows, the nearest other one of them. A lone row gets itself.
pub(crate) fn nearest_rows(columns: &[Vec<f64>], count: usize) -> Vec<usize> {
    let nearest = |row: usize| {
        let mut squares = squared_distances(columns, row, count);
        squares[row] = f64::INFINITY;
        // The bits of numbers that are not negative are in their order, and integers take vector instructions.
        let least = vectorized(
            #[inline(always)]
            || squares.iter().map(|square| square.to_bits()).fold(u64::MAX, u64::min),
        );
        squares.iter().position(|square| square.to_bits() == least).unwrap_or(row)
    };
    (0..count).map(nearest).collect()
}

fn squared_distances(columns: &[Vec<f64>], row: usize, count: usize) -> Vec<f64> {
    let mut squares = vec![0.0; count];
    vectorized(
        #[inline(always)]
        || {
            for values in columns {
                let centre = values[row];
                squares
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, x)| *sum += (x - centre) * (x - centre));
            }
        },
    );
    squares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};

    #[test]
    fn nearly_all_that_is_kept_of_a_ring_among_wild_rows_is_the_ring() {
        let random = &mut seeded(0);
        let mut column = |wave: fn(f64) -> f64| {
            (0..800)
                .map(
                    |row| if row < 600 { wave(f64::from(row)) } else { uniform(random, -1.0, 1.0) },
                )
                .collect()
        };
        let kept = densest(&[column(f64::cos), column(f64::sin)], 0.7);
        assert!(kept.len() == 560 && kept.iter().filter(|&&row| row >= 600).count() < 30);
    }
}
