//! The distinct rows of a table, in a random order, so that any stretch of them is a fair sample.

use std::collections::HashSet;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::exact::{Rational, cell_fraction};
use crate::points::{Numbers, Table, Usage};

/// Every row is checked against every equation, in whole numbers of any length if it is exact.
const MOST_ROWS: usize = 100_000;

pub(super) struct Rows {
    /// Row × column.
    pub cells: Array2<f64>,
    /// The same, if every cell is a whole number, a short decimal or a short fraction.
    pub fractions: Option<Vec<Vec<Rational>>>,
    /// Where each stands in the table.
    pub numbers: Vec<usize>,
    pub usage: Usage,
}

impl Rows {
    /// From all of a table's rows in the columns of `usage`. Incomplete ones are dropped.
    pub fn new(table: &dyn Table, usage: &Usage) -> Result<Self> {
        let columns: Vec<usize> = (0..usage.columns.len()).collect();
        let read = Numbers::read(usage, table, &columns)?;
        let points = &read.points;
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

        // A column of integers may have more digits than its floats do.
        let fraction = |column: usize, row: usize| match read.is_exact(column) {
            true => read.exact(column, row),
            false => cell_fraction(points.cell(column, row)),
        };
        let in_fractions = |row| -> Option<Vec<Rational>> {
            columns.iter().map(|&column| fraction(column, row)).collect()
        };
        // Adding zero turns −0 into 0.
        let bits = |row| points.row(row).iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<_>>();
        let mut seen = HashSet::new();
        numbers.retain(|&row| seen.insert(in_fractions(row).ok_or_else(|| bits(row))));
        let fractions = numbers.iter().map(|&row| in_fractions(row)).collect();
        Ok(Self { cells: points.gather(&numbers), fractions, numbers, usage })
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
        let points = crate::points::Points::from_rows(cells.view());
        Self::new(cells, &Usage::unnamed(&points)).unwrap()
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
