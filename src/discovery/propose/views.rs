//! Chooses the cells that a search runs on.
//!
//! A *view* is some columns, and the rows that are complete in them. If c and d are never both
//! known, then (a, b, c) and (a, b, d) are two views. A *pass* is one run of a search, on a view's
//! rows or on a small set of them.

use rayon::prelude::*;

use crate::columns::Cells;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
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

/// Small sets of rows that are searched too. Some of them lack the few rows that break a law.
const SMALL_SETS: usize = 4;

/// The rows that a small set has beyond its number of columns.
const SPARE_ROWS: usize = 20;

/// Ascending columns, and the rows in which all of their cells are usable.
type View = (Vec<usize>, Vec<usize>);

/// Views of these columns that each have many rows. The first loses the fewest rows, and each later
/// one is built round a column that none before it has.
pub(super) fn views(sample: &Sample, columns: &[usize], is_usable: fn(f64) -> bool) -> Vec<View> {
    let usable = |rows: &[usize], column: usize| -> Vec<usize> {
        rows.iter().copied().filter(|&row| is_usable(sample.cells[column][row])).collect()
    };
    let all_rows = sample.rows();
    let mut order = columns.to_vec();
    order.sort_by_cached_key(|&column| std::cmp::Reverse(usable(&all_rows, column).len()));

    let mut views: Vec<View> = Vec::new();
    for &seed in &order {
        if views.len() == MOST_VIEWS || views.iter().any(|(chosen, _)| chosen.contains(&seed)) {
            continue;
        }
        let mut chosen = vec![seed];
        let mut rows = usable(&all_rows, seed);
        let enough = ENOUGH_ROWS.min((ENOUGH_SHARE * rows.len() as f64) as usize);

        // The columns that earlier views left out get the first chance.
        let mut others = order.clone();
        others.sort_by_key(|column| views.iter().all(|(earlier, _)| earlier.contains(column)));
        for column in others.into_iter().filter(|&column| column != seed) {
            let remaining = usable(&rows, column);
            if remaining.len() >= enough {
                chosen.push(column);
                rows = remaining;
            }
        }
        chosen.sort_unstable();
        views.push((chosen, rows));
    }
    views.retain(|(chosen, rows)| chosen.len() > 1 && rows.len() >= FEWEST_ROWS);
    views
}

/// As many of these columns as leave most of the rows complete, and those rows. A search for long
/// equations needs the rows more than it needs a column that is mostly null.
pub(in crate::discovery) fn fullest_view(sample: &Sample, columns: &[usize]) -> View {
    let mut order = columns.to_vec();
    order.sort_by_cached_key(|&column| sample.cells[column].iter().filter(|x| x.is_nan()).count());

    let mut chosen = Vec::new();
    let mut rows = sample.rows();
    for column in order {
        let mut remaining = rows.clone();
        remaining.retain(|&row| !sample.cells[column][row].is_nan());
        let is_enough = remaining.len() >= PASS_ROWS
            || remaining.len() as f64 >= ENOUGH_SHARE * rows.len() as f64;
        if is_enough || chosen.len() < 2 {
            chosen.push(column);
            rows = remaining;
        }
    }
    chosen.sort_unstable();
    (chosen, rows)
}

/// For each view, a full pass and then its small sets.
pub(super) fn passes(sample: &Sample, columns: &[usize], is_usable: fn(f64) -> bool) -> Vec<Cells> {
    let mut passes = Vec::new();
    for (columns, rows) in views(sample, columns, is_usable) {
        let moving = sample.moving_among(&columns, &rows, PASS_ROWS);
        let distinct =
            sample.take(&columns, &sample.unrepeated(&columns, rows.into_iter(), PASS_ROWS));

        // Beside a few huge cells, all the other rows look like one spot at rest. The slips may be
        // among those few, so every other small set is of any rows.
        let size = small_set_size(columns.len());
        let small_set = |number: usize| {
            let cells = [&moving, &distinct][number % 2];
            let set: Vec<usize> = (number * size..(number + 1) * size).collect();
            (cells.len() >= (number + 1).max(2) * size).then(|| cells.select(&set))
        };
        let small: Vec<Cells> = (0..SMALL_SETS).filter_map(small_set).collect();
        let is_thinned = distinct.len() < PASS_ROWS && 2 * moving.len() < distinct.len();
        passes.push(moving);
        passes.extend(is_thinned.then_some(distinct).into_iter().chain(small));
    }
    passes
}

/// Runs a search on all the passes at once, and gives its results in their order.
pub(super) fn search_passes<T: Send>(
    sample: &Sample,
    columns: &[usize],
    is_usable: fn(f64) -> bool,
    search: impl Fn(&Cells) -> Vec<T> + Sync,
) -> Vec<T> {
    passes(sample, columns, is_usable).par_iter().flat_map_iter(&search).collect()
}

/// Whether these are only as many rows as a small set has.
pub(super) fn is_small_set(cells: &Cells) -> bool {
    cells.len() <= small_set_size(cells.columns.len())
}

/// Only up to `MOST_COLUMNS` columns are ever fitted at once, so a wider table needs no more rows.
fn small_set_size(width: usize) -> usize {
    width.min(MOST_COLUMNS) + SPARE_ROWS
}

/// A weight for each row in products of this degree, so that the far rows of skewed columns do not
/// decide alone.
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

    /// Four columns, with a null wherever `is_null(row, column)`.
    fn with_nulls(rows: usize, is_null: fn(usize, usize) -> bool) -> Sample {
        let mut row = 0;
        Sample::drawn(rows, |r| {
            row += 1;
            std::array::from_fn::<_, 4, _>(|column| match is_null(row, column) {
                true => f64::NAN,
                false => normal(r),
            })
        })
    }

    #[test]
    fn columns_that_are_never_present_together_get_a_view_each() {
        let sample = with_nulls(300, |row, column| column == 2 + row % 2);
        let views = views(&sample, &[0, 1, 2, 3], f64::is_finite);
        let sizes: Vec<_> =
            views.into_iter().map(|(columns, rows)| (columns, rows.len())).collect();
        assert_eq!(sizes, [(vec![0, 1, 2], 150), (vec![0, 1, 3], 150)]);
    }

    #[test]
    fn the_fullest_view_gives_up_a_fifth_of_its_rows_for_a_column_but_not_half() {
        let sample = with_nulls(300, |row, column| [row % 2, 1, row % 5, 1][column] == 0);
        let (columns, rows) = fullest_view(&sample, &[0, 1, 2, 3]);
        assert_eq!((columns, rows.len()), (vec![1, 2, 3], 240));
    }

    #[test]
    fn small_sets_are_searched_only_if_there_are_rows_for_two() {
        let are_small = |rows| {
            let passes = passes(&with_nulls(rows, |_, _| false), &[0, 1, 2, 3], f64::is_finite);
            passes.iter().map(is_small_set).collect::<Vec<_>>()
        };
        assert_eq!(are_small(47), [false]);
        assert_eq!(are_small(48), [false, true, true]);
    }
}
