//! Thins the rows that lie at rest in one spot. They say no more about a shape than a few rows do.

use crate::linalg::vectorized;
use crate::statistics::{median, quantile};

/// The rows that are tried as a spot's centre, and those that are counted around them. A spot
/// with `LEAST_SHARE` of the rows is then missed once in 700 times, and has 40 rows to count.
const PROBES: usize = 128;
const COUNTED: usize = 800;

/// A smaller spot does not outweigh the other rows.
const LEAST_SHARE: f64 = 0.05;

/// The radii that are tried, as shares of the range of the rows: noise of 0.5% to 5% of their spread.
const RADII: [f64; 4] = [0.01, 0.02, 0.04, 0.08];

/// The surroundings extend this many radii out. An even curve has twice the rows there that the spot has.
const SURROUNDINGS: f64 = 3.0;

/// A spot has this many times the rows of its surroundings. A log-normal crowd of σ ≤ 2 has fewer.
const CONTRAST: usize = 6;

/// A spot keeps enough rows to show where it is.
const FEWEST_KEPT: usize = 8;

/// More spots than this cannot each have `LEAST_SHARE` of the rows.
const MOST_SPOTS: usize = 20;

/// The indices of the rows to keep, ascending. There is a vector for each column, in random order.
pub(crate) fn without_rest(columns: &[Vec<f64>]) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..columns.first().map_or(0, Vec::len)).collect();
    let range = |column: &Vec<f64>| {
        let centre = median(column.iter().copied());
        quantile(column.iter().map(|x| (x - centre).abs()), 0.995).max(f64::MIN_POSITIVE)
    };
    let ranges: Vec<f64> = columns.iter().map(range).collect();

    for _ in 0..MOST_SPOTS {
        let rows = Rows::new(columns, &ranges, &kept);
        let Some((centre, radius)) = rows.densest_spot() else { break };
        let distances = rows.distances(centre, kept.len());
        let is_around = |distance: &&f64| (radius..SURROUNDINGS * radius).contains(distance);
        let mut room = (distances.iter().filter(is_around).count() / 2).max(FEWEST_KEPT);
        // The spot's own fringe lies just outside the radius.
        let stays = |&(_, distance): &(usize, f64)| {
            distance >= 2.0 * radius || room.checked_sub(1).map(|left| room = left).is_some()
        };
        kept = kept.into_iter().zip(distances).filter(stays).map(|(row, _)| row).collect();
    }
    kept
}

/// The rows that are still kept, with each column's range.
struct Rows<'a> {
    columns: Vec<Vec<f64>>,
    ranges: &'a [f64],
    count: usize,
}

impl<'a> Rows<'a> {
    fn new(columns: &[Vec<f64>], ranges: &'a [f64], rows: &[usize]) -> Self {
        let picked = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect();
        Self { columns: columns.iter().map(picked).collect(), ranges, count: rows.len() }
    }

    /// From one row to the first so many: the root mean square of their differences, as shares of the ranges.
    fn distances(&self, centre: usize, count: usize) -> Vec<f64> {
        let (mut sums, width) = (vec![0.0; count], self.columns.len() as f64);
        vectorized(
            #[inline(always)]
            || {
                for (values, &range) in self.columns.iter().zip(self.ranges) {
                    let from = values[centre];
                    for (sum, x) in sums.iter_mut().zip(values) {
                        *sum += ((from - x) / range).powi(2);
                    }
                }
                sums.iter_mut().for_each(|sum| *sum = (*sum / width).sqrt());
            },
        );
        sums
    }

    /// The centre and radius of the spot that most outnumbers its surroundings.
    fn densest_spot(&self) -> Option<(usize, f64)> {
        let counted = self.count.min(COUNTED);
        let least = ((LEAST_SHARE * counted as f64) as usize).max(2 * FEWEST_KEPT);
        let (mut best, mut most_excess) = (None, 0);
        for centre in 0..self.count.min(PROBES) {
            let distances = self.distances(centre, counted);
            for radius in RADII {
                let inside = count_below(&distances, radius);
                if inside >= least && inside > most_excess {
                    let around = count_below(&distances, SURROUNDINGS * radius) - inside;
                    let excess = inside.saturating_sub(CONTRAST * around);
                    if excess > most_excess {
                        (best, most_excess) = (Some((centre, radius)), excess);
                    }
                }
            }
        }
        best
    }
}

fn count_below(values: &[f64], limit: f64) -> usize {
    vectorized(
        #[inline(always)]
        || values.iter().map(|&value| usize::from(value < limit)).sum(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    fn ring(is_resting: fn(usize) -> bool) -> Vec<Vec<f64>> {
        let random = &mut seeded(0);
        let angle = |row: usize| if is_resting(row) { 1.0 } else { row as f64 };
        let mut column = |wave: fn(f64) -> f64| {
            (0..3000).map(|row| wave(angle(row)) + 0.01 * normal(random)).collect()
        };
        vec![column(f64::cos), column(f64::sin)]
    }

    #[test]
    fn a_spot_is_thinned_and_the_moving_rows_stay() {
        let kept = without_rest(&ring(|row| row % 10 != 0));
        let moving = kept.iter().filter(|&&row| row % 10 == 0).count();
        assert!(moving > 270 && kept.len() - moving < 40, "{moving} of {}", kept.len());
    }

    #[test]
    fn even_and_skewed_rows_are_left_alone() {
        assert_eq!(without_rest(&ring(|_| false)).len(), 3000);
        let random = &mut seeded(0);
        let skewed = [0; 2].map(|_| (0..3000).map(|_| normal(random).exp()).collect());
        assert_eq!(without_rest(&skewed).len(), 3000);
    }
}
