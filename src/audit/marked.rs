//! A table with its suspect cells marked, to show or to hand on.

use std::collections::BTreeMap;

use polars::prelude::{DataFrame, IDX_DTYPE};

use super::Rulebook;
use super::sheet::Sheet;
use crate::constraint::Cell;
use crate::error::Result;
use crate::expr::number_text;
use crate::points::{Table, column_named, column_names, edited, frame};

/// A table with its suspect cells marked. [`Rules::audit`](crate::Rules::audit) and
/// [`Laws::audit`](crate::Laws::audit) make it.
///
/// A notebook cell shows the rows that have a mark. [`save_html`](Self::save_html) and `save_workbook`
/// write the whole table, with a note on each marked cell.
#[derive(Clone)]
pub struct Audit {
    pub(crate) table: DataFrame,
    /// The note on each marked cell. The columns are numbered as in the table.
    pub(crate) notes: BTreeMap<Cell, String>,
    /// The columns that the constraints read, ascending, and the one that names the rows.
    pub(crate) checked_columns: Vec<usize>,
    pub(crate) key: Option<usize>,
    suspects: DataFrame,
    violations: DataFrame,
}

impl Rulebook<'_> {
    /// See [`Laws::audit`](crate::Laws::audit).
    pub fn audit(&self, table: &dyn Table) -> Result<Audit> {
        let (sheet, names) = (Sheet::new(self, table)?, column_names(table));
        let in_table = |column: usize| names.iter().position(|name| name == sheet.name(column));
        let mut checked_columns: Vec<usize> =
            sheet.columns.iter().copied().filter_map(in_table).collect();
        checked_columns.sort_unstable();

        let (lines, mut notes) = (sheet.suspects(), BTreeMap::<Cell, String>::new());
        for line in &lines {
            let Some(column) = in_table(line.cell.column) else { continue };
            let note = notes.entry(Cell { column, ..line.cell }).or_default();
            *note += if note.is_empty() { "" } else { "; " };
            *note += &line
                .expected
                .map_or(String::new(), |value| format!("expected {}: ", number_text(value)));
            *note += &line.cause;
        }
        let (suspects, violations) = (sheet.listing(lines)?, sheet.check()?);
        Ok(Audit {
            table: edited(table, &[])?,
            notes,
            checked_columns,
            key: None,
            suspects,
            violations,
        })
    }
}

impl Audit {
    /// Names each row by its cell in this column too, such as the invoice number.
    pub fn key(self, column: &str) -> Result<Self> {
        column_named(&self.table, column)?;
        let key = column_names(&self.table).iter().position(|name| name == column);
        Ok(Self { key, ..self })
    }

    /// What [`Laws::suspects`](crate::Laws::suspects) gives, with the key as a last column.
    pub fn suspects(&self) -> Result<DataFrame> {
        self.with_key(&self.suspects)
    }

    /// What [`Laws::check`](crate::Laws::check) gives, with the key as a last column.
    pub fn check(&self) -> Result<DataFrame> {
        self.with_key(&self.violations)
    }

    fn with_key(&self, findings: &DataFrame) -> Result<DataFrame> {
        let mut columns = findings.columns().to_vec();
        if let Some(key) = self.key {
            let rows = columns[0].cast(&IDX_DTYPE)?;
            columns.push(self.table.columns()[key].take(rows.idx()?)?);
        }
        frame(findings.height(), columns)
    }

    /// Ascending.
    pub(crate) fn marked_rows(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = self.notes.keys().map(|cell| cell.row).collect();
        rows.dedup();
        rows
    }

    /// The marked columns of a row, each with its note.
    pub(crate) fn notes_in(&self, row: usize) -> impl Iterator<Item = (usize, &str)> {
        let cells = self.notes.range(Cell { row, column: 0 }..Cell { row: row + 1, column: 0 });
        cells.map(|(cell, note)| (cell.column, note.as_str()))
    }
}
