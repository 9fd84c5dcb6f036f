//! Some rows of some columns, as fits and tests take them.

use super::{Precision, Recoding};
use crate::points::Points;

/// Some rows of some columns.
#[derive(Clone)]
pub(crate) struct Cells {
    pub columns: Vec<usize>,
    /// A vector for each column.
    pub values: Vec<Vec<f64>>,
    /// Where each row is in the sample or table that it came from.
    pub rows: Vec<usize>,
}

impl Cells {
    /// Those of the rows that are complete in these columns, once they are recoded.
    pub fn of_points(
        points: &Points,
        columns: &[usize],
        recodings: &[Recoding],
        rows: impl Iterator<Item = usize>,
    ) -> Self {
        let all: Vec<_> = points.columns().collect();
        let cell =
            |column: usize, row: usize| Recoding::read_in(recodings, column, all[column][row]);
        let rows: Vec<usize> = rows
            .filter(|&row| columns.iter().all(|&column| cell(column, row).is_finite()))
            .collect();
        let values =
            columns.iter().map(|&column| rows.iter().map(|&row| cell(column, row)).collect());
        Self { columns: columns.to_vec(), values: values.collect(), rows }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Where one of its columns is.
    pub fn index_of(&self, column: usize) -> usize {
        self.columns.iter().take_while(|&&earlier| earlier != column).count()
    }

    pub fn of(&self, column: usize) -> &[f64] {
        &self.values[self.index_of(column)]
    }

    /// Each row's cells.
    pub fn each_row(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.len()).map(|row| self.values.iter().map(|column| column[row]).collect())
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        let of = |values: &Vec<f64>| indices.iter().map(|&index| values[index]).collect();
        Self {
            columns: self.columns.clone(),
            values: self.values.iter().map(of).collect(),
            rows: indices.iter().map(|&index| self.rows[index]).collect(),
        }
    }

    /// The same rows of some of its columns.
    pub fn only(&self, columns: &[usize]) -> Self {
        let values = columns.iter().map(|&column| self.of(column).to_vec()).collect();
        Self { columns: columns.to_vec(), values, rows: self.rows.clone() }
    }

    /// Its rows that have no null.
    pub fn complete(&self) -> Self {
        let is_complete = |&index: &usize| self.values.iter().all(|values| !values[index].is_nan());
        self.select(&(0..self.len()).filter(is_complete).collect::<Vec<_>>())
    }

    pub fn first(&self, count: usize) -> Self {
        self.select(&(0..count.min(self.len())).collect::<Vec<_>>())
    }

    /// With a point in each row.
    pub fn to_array(&self) -> ndarray::Array2<f64> {
        ndarray::Array2::from_shape_fn((self.len(), self.columns.len()), |(row, column)| {
            self.values[column][row]
        })
    }
}

/// The deviation of each cell.
pub(crate) fn deviations(cells: &Cells, precisions: &[Precision]) -> Vec<Vec<f64>> {
    cells
        .values
        .iter()
        .zip(precisions)
        .map(|(values, precision)| precision.deviations(values))
        .collect()
}
