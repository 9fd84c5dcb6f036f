//! Tables that show where a classifier goes wrong, and why.

use ndarray::{Array2, Axis, s};
use polars::prelude::DataFrame;

use super::Model;
use super::labels::names;
use super::logistic::winners;
use crate::error::Result;
use crate::points::{Table, column_named, float_columns, frame, integers, texts};

impl Model {
    /// Counts the rows by label and prediction: a row for each label, and a column for each class.
    ///
    /// A label that the model never saw gets a row after those of its classes.
    pub fn confusion(&self, table: &DataFrame) -> Result<DataFrame> {
        let (classes, column) = (&self.classes.names, self.classes.values.name());
        let labels = names(column_named(table, column)?, &(0..table.height()).collect::<Vec<_>>())?;
        let mut rows: Vec<_> = classes.iter().map(|name| (name, vec![0; classes.len()])).collect();
        for (label, predicted) in labels.iter().zip(winners(self.scores(table)?.view())) {
            let row = rows.iter().position(|row| row.0 == label).unwrap_or_else(|| {
                rows.push((label, vec![0; classes.len()]));
                rows.len() - 1
            });
            rows[row].1[predicted] += 1;
        }
        let mut columns = vec![texts(&format!("true {column}"), rows.iter().map(|row| row.0))];
        for (class, name) in classes.iter().enumerate() {
            columns.push(integers(name, rows.iter().map(|row| row.1[class])));
        }
        frame(rows.len(), columns)
    }

    /// How badly each row misses each class's equations: the mean of that class's
    /// [`features`](Self::features), in a column named after it. With no equations it is 0.
    pub fn misses(&self, table: &dyn Table) -> Result<DataFrame> {
        let features = self.raw_features(table)?;
        let (mut means, mut start) = (Array2::zeros((features.nrows(), self.classes.len())), 0);
        for (mut column, basis) in means.columns_mut().into_iter().zip(&self.bases) {
            if let Some(mean) =
                features.slice(s![.., start..start + basis.len()]).mean_axis(Axis(1))
            {
                column.assign(&mean);
            }
            start += basis.len();
        }
        frame(means.nrows(), float_columns(&self.classes.names, means.view()))
    }
}
