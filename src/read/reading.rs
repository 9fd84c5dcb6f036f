//! A table that was read, with what the file said besides.

use std::fmt;

use polars::prelude::{Column, DataFrame};

use super::notes::Notes;
use super::problem::Parsed;
use crate::error::Result;
use crate::points::frame;
use crate::text::quoted;

/// A table, its units, and notes on all that the reader skipped or converted.
///
/// [`TableReader::read_with_notes`](crate::TableReader::read_with_notes) gives one. It prints as
/// its notes.
#[derive(Clone)]
pub struct Reading {
    table: DataFrame,
    /// One for each column.
    units: Vec<Option<String>>,
    notes: Vec<String>,
    title: Option<String>,
    footnotes: Vec<String>,
    sheet: Option<String>,
    /// Where its rows and columns are in the file. A column past these is not from the file.
    lines: Lines,
    places: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Lines {
    /// One for each row, from this one on.
    From(usize),
    Listed(Vec<usize>),
}

impl Reading {
    pub(super) fn new(columns: Vec<(Column, Option<String>)>, mut notes: Notes) -> Parsed<Self> {
        let (columns, units): (Vec<Column>, _) = columns.into_iter().unzip();
        let names: Vec<_> = columns.iter().map(|column| column.name().clone()).collect();
        let height = columns.first().map_or(0, Column::len);
        let table = frame(height, columns).map_err(|error| error.to_string())?;
        for (column, name) in table.columns().iter().zip(&names) {
            if column.name() != name {
                let (old, new) = (quoted(name), quoted(column.name()));
                notes.add(format!("Another column is called {old}, so this one is {new}."));
            }
        }
        Ok(Self {
            table,
            units,
            title: (!notes.title.is_empty()).then(|| notes.title.join("\n")),
            footnotes: std::mem::take(&mut notes.footnotes),
            notes: notes.into_sentences(),
            sheet: None,
            lines: Lines::Listed(Vec::new()),
            places: Vec::new(),
        })
    }

    pub(super) fn on_lines(self, lines: Lines) -> Self {
        Self { lines, ..self }
    }

    pub(super) fn in_columns(self, places: Vec<usize>) -> Self {
        Self { places, ..self }
    }

    #[cfg(feature = "sheets")]
    pub(super) fn in_sheet(self, name: &str) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// The table.
    pub fn table(&self) -> &DataFrame {
        &self.table
    }

    /// The table, without the rest.
    pub fn into_table(self) -> DataFrame {
        self.table
    }

    /// A sentence for each thing that was skipped or converted. A clean file has none.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The lines above the table's header, if there are any.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The sources and footnotes under the table or among its rows, a text for each line.
    pub fn footnotes(&self) -> &[String] {
        &self.footnotes
    }

    /// The name of the workbook's sheet that has the table.
    pub fn sheet(&self) -> Option<&str> {
        self.sheet.as_deref()
    }

    /// The line and the column of the file that a cell came from, both counting from 1.
    ///
    /// The table's rows count from 0. It is `None` for a cell that the table lacks, for the column of
    /// sections, and in a binary file that has no lines.
    pub fn origin(&self, row: usize, column: &str) -> Option<(usize, usize)> {
        let line = match &self.lines {
            Lines::From(first) => (row < self.table.height()).then(|| first + row)?,
            Lines::Listed(lines) => *lines.get(row)?,
        };
        Some((line, *self.places.get(self.index_of(column)?)?))
    }

    fn index_of(&self, column: &str) -> Option<usize> {
        self.table.columns().iter().position(|other| other.name() == column)
    }

    /// A column's unit: from the row under the header, the currency or `%` on its numbers, or `s`
    /// for a Parquet file's durations.
    pub fn unit(&self, column: &str) -> Option<&str> {
        self.units[self.index_of(column)?].as_deref()
    }

    /// The table with names such as `v [m/s]`, so that axes, equations and reports show the units.
    pub fn table_with_units(&self) -> Result<DataFrame> {
        let named = |(column, unit): (&Column, &Option<String>)| match unit {
            Some(unit) => column.clone().with_name(format!("{} [{unit}]", column.name()).into()),
            None => column.clone(),
        };
        frame(
            self.table.height(),
            self.table.columns().iter().zip(&self.units).map(named).collect(),
        )
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.notes[..] {
            [] => formatter.write_str("Nothing was skipped or converted."),
            notes => formatter.write_str(&notes.join("\n")),
        }
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
