//! Shows a table with its suspect cells marked: in a notebook cell, and as a page of its own.

use std::path::Path;

use polars::prelude::{AnyValue, Column};

use super::text::tables::{Cell, MAX_ROWS, Report};
use crate::audit::Audit;
use crate::error::Result;
use crate::storage::write_atomically;
use crate::text::{clipped, counted, plain};

/// A browser takes some seconds over a table of so many cells. Of a larger one, a page has the marked rows alone.
const MOST_PAGE_CELLS: usize = 500_000;

/// Of a wider table, a notebook shows only the key and the columns that were checked.
const MOST_COLUMNS: usize = 12;

/// The characters of a cell or a note that a notebook shows.
const LONGEST: usize = 160;

const STYLE: &str = "body{font:14px system-ui,sans-serif;margin:1.5em}table{border-collapse:collapse}\
    th,td{padding:0.2em 0.7em;border-bottom:1px solid #ddd}th{position:sticky;top:0;background:#f4f4f4}\
    td:not(:last-child){white-space:nowrap}tr:has(mark){background:#fffbe6}";

impl Audit {
    /// Writes the table as one HTML page, with a note on each marked cell and beside its row.
    ///
    /// Of a table of over 500,000 cells, the page has only the rows with a mark.
    pub fn save_html(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_page(path.as_ref())
    }

    fn write_page(&self, path: &Path) -> Result<()> {
        let (height, width) = self.table.shape();
        let mut report = Report::default();
        report.heading(self.heading());
        let rows = if height * width <= MOST_PAGE_CELLS {
            (0..height).collect()
        } else {
            report.text("The table is too large for a page, so the other rows are left out.");
            self.marked_rows()
        };
        self.add_table(&mut report, &rows, &self.key_first((0..width).collect()), usize::MAX);
        let page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>{}</title><style>{STYLE}</style></head>\n<body>{}</body></html>\n",
            self.heading(),
            report.html()
        );
        write_atomically(path, &|file| file.write_all(page.as_bytes()))
    }

    pub(super) fn report(&self) -> Report {
        let (mut report, rows, width) = (Report::default(), self.marked_rows(), self.table.width());
        report.heading(self.heading());
        if !rows.is_empty() {
            let columns = if width <= MOST_COLUMNS {
                (0..width).collect()
            } else {
                self.checked_columns.clone()
            };
            self.add_table(
                &mut report,
                &rows[..rows.len().min(MAX_ROWS)],
                &self.key_first(columns),
                LONGEST,
            );
        }
        if rows.len() > MAX_ROWS {
            report.text(format!("These are the first {MAX_ROWS}. `suspects` lists them all, and `save_html` writes the whole table."));
        }
        report
    }

    fn heading(&self) -> String {
        let rows = counted(self.table.height(), "row");
        match self.marked_rows().len() {
            0 => format!("No cell is suspect in {rows}"),
            count => format!(
                "{} in {count} of {rows}, counting from 0",
                counted(self.notes.len(), "suspect cell")
            ),
        }
    }

    fn key_first(&self, mut columns: Vec<usize>) -> Vec<usize> {
        columns.retain(|&column| Some(column) != self.key);
        self.key.into_iter().chain(columns).collect()
    }

    /// With up to so many characters of each text.
    fn add_table(&self, report: &mut Report, rows: &[usize], columns: &[usize], longest: usize) {
        let all = self.table.columns();
        let line = |&row: &usize| {
            let cell = |&column: &usize| {
                let text = clipped(&cell_text(&all[column], row), longest);
                let note = self
                    .notes_in(row)
                    .find(|&(marked, _)| marked == column)
                    .map(|(_, note)| note.to_owned());
                Cell { mark: note.as_ref().map(|_| 0..text.len()), note, text }
            };
            let note = clipped(&self.row_note(row), longest);
            [row.to_string().into()]
                .into_iter()
                .chain(columns.iter().map(cell))
                .chain([note.into()])
                .collect()
        };
        let names = columns.iter().map(|&column| clipped(all[column].name(), longest));
        report.marked_table(
            ["row".into()].into_iter().chain(names).chain(["note".into()]).collect(),
            rows.iter().map(line),
        );
    }

    /// The notes on all its cells.
    pub(super) fn row_note(&self, row: usize) -> String {
        let named = |(column, note): (usize, &str)| {
            format!("{}: {note}", plain(self.table.columns()[column].name()))
        };
        self.notes_in(row).map(named).collect::<Vec<_>>().join(". ")
    }
}

/// With all its digits, and nothing for a null.
pub(super) fn cell_text(column: &Column, row: usize) -> String {
    match column.get(row).unwrap_or_default() {
        AnyValue::Null => String::new(),
        AnyValue::Float64(number) => crate::text::significant(number, crate::text::ALL_DIGITS),
        AnyValue::Float32(number) => number.to_string(),
        other => other.str_value().into(),
    }
}
