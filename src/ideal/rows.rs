//! The distinct rows of a table, in a random order, so that any stretch of them is a fair sample.

use std::collections::HashSet;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::points::{Points, Usage};

/// Every row is checked against every equation, in whole numbers of any length if it is exact.
const MOST_ROWS: usize = 100_000;

pub(super) struct Rows {
    /// Row × column.
    pub cells: Array2<f64>,
    /// Where each stands in the table.
    pub numbers: Vec<usize>,
    pub usage: Usage,
}

impl Rows {
    /// From all of a table's rows in the columns of `usage`. Incomplete ones are dropped.
    pub fn new(points: &Points, usage: &Usage) -> Result<Self> {
        if points.len() > MOST_ROWS {
            return Err(Error::TooLarge {
                what: format!("the ideal would be checked on {} rows", points.len()),
                limit: MOST_ROWS.to_string(),
                cure: "Give a sample of them: a few rows for each monomial are enough",
            });
        }
        let is_complete = |&row: &usize| points.row(row).iter().all(|cell| cell.is_finite());
        let (mut numbers, mut dropped_rows): (Vec<usize>, Vec<usize>) =
            points.shuffled(MOST_ROWS).into_iter().partition(is_complete);
        if numbers.is_empty() {
            return Err(Error::NoRows);
        }
        dropped_rows.sort_unstable();
        let usage = Usage { rows: numbers.len(), dropped_rows, ..usage.clone() };

        // Adding zero turns −0 into 0.
        let bits = |row| points.row(row).iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<_>>();
        let mut seen = HashSet::new();
        numbers.retain(|&row| seen.insert(bits(row)));
        Ok(Self { cells: points.gather(&numbers), numbers, usage })
    }

    pub fn len(&self) -> usize {
        self.cells.nrows()
    }

    pub fn width(&self) -> usize {
        self.cells.ncols()
    }
}

#[cfg(test)]
impl Rows {
    pub fn of(cells: &Array2<f64>) -> Self {
        let points = Points::from_rows(cells.view());
        Self::new(&points, &Usage::unnamed(&points)).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_and_incomplete_rows_are_left_out() {
        let rows = Rows::of(&ndarray::array![[0.0, 1.0], [f64::NAN, 2.0], [-0.0, 1.0], [3.0, 4.0]]);
        assert_eq!((rows.len(), rows.usage.rows, &rows.usage.dropped_rows[..]), (2, 3, &[1][..]));
    }
}
