//! A column whose cells name groups of rows.

use std::collections::HashMap;

use polars::prelude::DataType;

use super::select::find_column;
use super::{Contents, Points, Table, Usage, column_named};
use crate::error::Result;

pub(crate) struct Labels {
    pub column: String,
    /// In the order in which they first appear.
    pub names: Vec<String>,
    /// Each row's group, or `None` for a null.
    pub groups: Vec<Option<usize>>,
}

impl Labels {
    pub fn new(table: &dyn Table, column: &str) -> Result<Self> {
        if let Contents::Frame(frame) = table.contents() {
            let cells = column_named(frame, column)?;
            if !cells.dtype().is_float() {
                return Ok(Self::of(column, cells.cast(&DataType::String)?.str()?.iter()));
            }
        }
        // A float that is whole gets the name that an integer would.
        let names = [column.to_owned()];
        let points = Usage::of(&names).by_name(table)?;
        let cells = points.block(0, 0..points.len());
        let texts: Vec<_> =
            cells.iter().map(|x| x.is_finite().then(|| (x + 0.0).to_string())).collect();
        Ok(Self::of(column, texts.iter().map(Option::as_deref)))
    }

    fn of<'a>(column: &str, cells: impl Iterator<Item = Option<&'a str>>) -> Self {
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        let mut number = |cell: &'a str| {
            *numbers.entry(cell).or_insert_with(|| {
                names.push(cell.to_owned());
                names.len() - 1
            })
        };
        let groups = cells.map(|cell| cell.map(&mut number)).collect();
        Self { column: column.to_owned(), names, groups }
    }

    /// The rows of each group, ascending.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.names.len()];
        for (row, group) in self.groups.iter().enumerate() {
            group.iter().for_each(|&group| rows[group].push(row));
        }
        rows
    }
}

/// The values of a column whose type is numeric, with NaN for null.
pub(crate) fn numeric_column<'a>(table: &'a dyn Table, name: &str) -> Option<Points<'a>> {
    if let Contents::Frame(frame) = table.contents() {
        find_column(frame, name).ok().filter(|column| column.dtype().is_numeric())?;
    }
    Usage::of(&[name.to_owned()]).by_name(table).ok()
}

pub(super) fn is_worded(dtype: &DataType) -> bool {
    dtype.is_string() || dtype.is_bool() || dtype.is_categorical() || dtype.is_enum()
}

/// The columns that hold words, and so may name groups.
pub(crate) fn worded_columns(table: &dyn Table) -> Vec<String> {
    let Contents::Frame(frame) = table.contents() else { return Vec::new() };
    frame
        .columns()
        .iter()
        .filter(|column| is_worded(column.dtype()))
        .map(|column| column.name().to_string())
        .collect()
}
