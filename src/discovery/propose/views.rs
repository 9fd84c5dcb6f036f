//! Rectangles of cells with no gap in them, and the sets of rows that a search runs on.

use crate::columns::Cells;
use crate::discovery::sample::Sample;
use crate::statistics::root_mean_square;

/// A view gives up rows for one more column only while it has this many, or this share of its first.
const ENOUGH_ROWS: usize = 100;
const ENOUGH_SHARE: f64 = 0.75;

/// Each view repeats a search, so their number is bounded.
const MOST_VIEWS: usize = 6;

/// With fewer rows, no equation has any to spare.
const FEWEST_ROWS: usize = 5;

/// The rows of a full pass. Chance correlations among thousands of products stay under 0.2.
pub(super) const PASS_ROWS: usize = 400;

/// Small sets of rows that are searched too. Some of them miss the few rows that break a law.
const SMALL_SETS: usize = 4;

/// The rows that a small set has beyond its number of columns.
const SPARE_ROWS: usize = 20;

/// Sets of these columns, each of which has many rows with only usable cells. The first loses the
/// fewest rows, and each later one is built round a column that none before it has.
pub(super) fn views(
    sample: &Sample,
    columns: &[usize],
    is_usable: fn(f64) -> bool,
) -> Vec<(Vec<usize>, Vec<usize>)> {
    let within = |rows: &[usize], column: usize| -> Vec<usize> {
        rows.iter().copied().filter(|&row| is_usable(sample.cells[column][row])).collect()
    };
    let all: Vec<usize> = (0..sample.len()).collect();
    let mut order = columns.to_vec();
    order.sort_by_cached_key(|&column| std::cmp::Reverse(within(&all, column).len()));
    let mut views: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    for &seed in &order {
        if views.len() == MOST_VIEWS || views.iter().any(|view| view.0.contains(&seed)) {
            continue;
        }
        let (mut chosen, mut rows) = (vec![seed], within(&all, seed));
        let enough = ENOUGH_ROWS.min((ENOUGH_SHARE * rows.len() as f64) as usize);
        // The columns that earlier views left out get the first chance.
        let mut others = order.clone();
        others.sort_by_key(|column| views.iter().all(|view| view.0.contains(column)));
        for column in others.into_iter().filter(|&column| column != seed) {
            let left = within(&rows, column);
            if left.len() >= enough {
                chosen.push(column);
                rows = left;
            }
        }
        chosen.sort_unstable();
        views.push((chosen, rows));
    }
    views.retain(|view| view.0.len() > 1 && view.1.len() >= FEWEST_ROWS);
    views
}

/// As many of these columns as leave most of the rows complete, and those rows. A search for long
/// equations needs the rows more than it needs a column that is mostly null.
pub(in crate::discovery) fn fullest_view(
    sample: &Sample,
    columns: &[usize],
) -> (Vec<usize>, Vec<usize>) {
    let mut order = columns.to_vec();
    order.sort_by_cached_key(|&column| sample.cells[column].iter().filter(|x| x.is_nan()).count());
    let (mut chosen, mut rows) = (Vec::new(), (0..sample.len()).collect::<Vec<usize>>());
    for column in order {
        let left: Vec<usize> =
            rows.iter().copied().filter(|&row| !sample.cells[column][row].is_nan()).collect();
        if left.len() >= PASS_ROWS
            || left.len() as f64 >= ENOUGH_SHARE * rows.len() as f64
            || chosen.len() < 2
        {
            chosen.push(column);
            rows = left;
        }
    }
    chosen.sort_unstable();
    (chosen, rows)
}

/// For each view, a full pass and then its small sets.
pub(super) fn passes(sample: &Sample, columns: &[usize], is_usable: fn(f64) -> bool) -> Vec<Cells> {
    let mut passes = Vec::new();
    for (columns, rows) in views(sample, columns, is_usable) {
        let mut full = sample.moving_among(&columns, &rows, PASS_ROWS);
        // Beside a few huge slips, all the sound rows of a small table look like one spot at rest.
        let all = sample.unrepeated(&columns, rows.iter().copied(), PASS_ROWS);
        if all.len() < PASS_ROWS && 2 * full.len() < all.len() {
            passes.push(std::mem::replace(&mut full, sample.take(&columns, &all)));
        }
        let size = columns.len() + SPARE_ROWS;
        let places: Vec<usize> = (0..full.len()).collect();
        let sets = places.chunks_exact(size).take(SMALL_SETS).filter(|_| full.len() >= 2 * size);
        let small: Vec<Cells> = sets.map(|set| full.select(set)).collect();
        passes.push(full);
        passes.extend(small);
    }
    passes
}

/// Whether these are only as many rows as a small set has.
pub(super) fn is_small_set(cells: &Cells) -> bool {
    cells.len() <= cells.columns.len() + SPARE_ROWS
}

/// A weight for each row, so that the far rows of skewed columns do not decide alone.
pub(super) fn weights(sample: &Sample, cells: &Cells, degree: usize) -> Vec<f64> {
    let weight = |row: usize| {
        let offsets = cells.columns.iter().zip(&cells.values).map(|(&column, values)| {
            let profile = &sample.profiles[column];
            (values[row] - profile.centre) / profile.spread
        });
        root_mean_square(offsets).max(1.0).powi(-(degree as i32))
    };
    (0..cells.len()).map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    #[test]
    fn columns_that_are_never_present_together_get_a_view_each() {
        let mut row = 0;
        let sample = Sample::drawn(300, |r| {
            row += 1;
            let mut cells = [0; 4].map(|_| normal(r));
            cells[2 + row % 2] = f64::NAN;
            cells
        });
        let found = views(&sample, &[0, 1, 2, 3], f64::is_finite);
        let sizes: Vec<_> = found.into_iter().map(|view| (view.0, view.1.len())).collect();
        assert_eq!(sizes, [(vec![0, 1, 2], 150), (vec![0, 1, 3], 150)]);
    }
}
