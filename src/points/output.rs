//! Arrays out, as DataFrames.

use ndarray::ArrayView2;
use polars::prelude::{Column, DataFrame};

use crate::error::Result;

/// One column for each name.
pub(crate) fn float_columns(names: &[String], values: ArrayView2<f64>) -> Vec<Column> {
    (names.iter().zip(values.columns()))
        .map(|(name, column)| Column::new(name.into(), column.to_vec()))
        .collect()
}

pub(crate) fn integers(name: &str, values: impl IntoIterator<Item = usize>) -> Column {
    let values: Vec<i64> = values.into_iter().map(|value| value as i64).collect();
    Column::new(name.into(), values)
}

pub(crate) fn texts(name: &str, values: impl IntoIterator<Item = impl ToString>) -> Column {
    let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
    Column::new(name.into(), values)
}

/// The same table, without the index of column names that polars may have built for it.
///
/// In a notebook, polars' own `column`, `select` and `drop` can fail to find a column of a table
/// from an earlier cell, because each cell hashes names differently. `reindex(&table)?.select(…)`
/// always works, and copies no data. This crate's functions do not need it.
pub fn reindex(table: &DataFrame) -> Result<DataFrame> {
    super::select::require_distinct_columns(table)?;
    frame(table.height(), table.columns().to_vec())
}

/// A table of these columns. One whose name is taken gets underscores after it.
pub(crate) fn frame(height: usize, mut columns: Vec<Column>) -> Result<DataFrame> {
    let mut taken = std::collections::HashSet::new();
    for column in &mut columns {
        while !taken.insert(column.name().clone()) {
            column.rename(format!("{}_", column.name()).into());
        }
    }
    Ok(DataFrame::new(height, columns)?)
}
