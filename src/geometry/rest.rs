//! Thins the rows that lie at rest in one spot. They say no more about a shape than a few rows do.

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
    let distance = |a: usize, b: usize| {
        let squares = columns.iter().zip(&ranges).map(|(x, range)| ((x[a] - x[b]) / range).powi(2));
        (squares.sum::<f64>() / columns.len() as f64).sqrt()
    };

    for _ in 0..MOST_SPOTS {
        let Some((centre, radius)) = densest_spot(&kept, &distance) else { break };
        let around =
            |row: &&usize| (radius..SURROUNDINGS * radius).contains(&distance(centre, **row));
        let mut room = (kept.iter().filter(around).count() / 2).max(FEWEST_KEPT);
        // The spot's own fringe lies just outside the radius.
        kept.retain(|&row| {
            distance(centre, row) >= 2.0 * radius
                || room.checked_sub(1).map(|left| room = left).is_some()
        });
    }
    kept
}

/// The centre and radius of the spot that most outnumbers its surroundings.
fn densest_spot(rows: &[usize], distance: &dyn Fn(usize, usize) -> f64) -> Option<(usize, f64)> {
    let counted = &rows[..rows.len().min(COUNTED)];
    let least = ((LEAST_SHARE * counted.len() as f64) as usize).max(2 * FEWEST_KEPT);
    let mut best = None;
    let mut most_excess = 0;
    for &centre in rows.iter().take(PROBES) {
        let distances: Vec<f64> = counted.iter().map(|&row| distance(centre, row)).collect();
        let within = |radius: f64| distances.iter().filter(|&&length| length < radius).count();
        for radius in RADII {
            let inside = within(radius);
            let excess = inside.saturating_sub(CONTRAST * (within(SURROUNDINGS * radius) - inside));
            if inside >= least && excess > most_excess {
                most_excess = excess;
                best = Some((centre, radius));
            }
        }
    }
    best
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
