//! Writes a table with its suspect cells marked as an Excel workbook.

use std::path::Path;

use polars::prelude::{AnyValue, Column};
use rust_xlsxwriter::{Color, Format, Note, Workbook, Worksheet, XlsxError};

use super::marked::cell_text;
use crate::audit::Audit;
use crate::error::{Error, Result};
use crate::storage::write_atomically;
use crate::text::{clipped, counted};

/// What a sheet holds below its header, and beside the column of notes.
const MOST_ROWS: usize = 1_048_575;
const MOST_COLUMNS: usize = 16_383;

/// Excel's limit is 32,767 characters, and a note's author takes some of them.
const LONGEST_NOTE: usize = 30_000;

/// In pixels. A longer text runs out of its column.
const WIDEST_COLUMN: u32 = 400;

impl Audit {
    /// Writes the table as an Excel workbook, with a colour and a note on each marked cell. A last
    /// column has each row's notes, to filter by. It needs the feature `sheets`.
    ///
    /// Text stays text, even if it starts with `=`. A whole number or decimal of over 15 digits, which
    /// Excel would round, is written as text too.
    pub fn save_workbook(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_workbook(path.as_ref())
    }

    fn write_workbook(&self, path: &Path) -> Result<()> {
        let (height, width) = self.table.shape();
        if height > MOST_ROWS || width > MOST_COLUMNS {
            return Err(Error::TooLarge {
                what: format!(
                    "the sheet would have {} and {}",
                    counted(height, "row"),
                    counted(width, "column")
                ),
                limit: format!("{MOST_ROWS} and {MOST_COLUMNS}"),
                cure: "Use `save_html`, which then has only the marked rows",
            });
        }
        let mut workbook = Workbook::new();
        let bytes =
            self.write_sheet(workbook.add_worksheet()).and_then(|()| workbook.save_to_buffer());
        let bytes = bytes.map_err(|error| match error {
            XlsxError::MaxStringLengthExceeded => Error::TooLarge {
                what: "a cell's text is too long for a sheet".into(),
                limit: "32,767 characters".into(),
                cure: "Drop its column, or use `save_html`",
            },
            other => Error::Io {
                action: "write",
                path: path.into(),
                source: std::io::Error::other(other.to_string()),
            },
        })?;
        write_atomically(path, &|file| file.write_all(&bytes))
    }

    fn write_sheet(&self, sheet: &mut Worksheet) -> Result<(), XlsxError> {
        let (bold, marked) =
            (Format::new().set_bold(), Format::new().set_background_color(Color::Yellow));
        let last = self.table.width() as u16;
        for (cells, column) in self.table.columns().iter().zip(0..) {
            sheet.write_string_with_format(0, column, cells.name().as_str(), &bold)?;
            (0..cells.len()).try_for_each(|row| write_cell(sheet, cells, row, column))?;
        }

        sheet.write_string_with_format(0, last, "note", &bold)?;
        for row in self.marked_rows() {
            let line = row as u32 + 1;
            sheet.write_string(line, last, clipped(&self.row_note(row), LONGEST_NOTE))?;
            for (column, note) in self.notes_in(row) {
                sheet.set_cell_format(line, column as u16, &marked)?;
                sheet.insert_note(
                    line,
                    column as u16,
                    &Note::new(clipped(note, LONGEST_NOTE))
                        .add_author_prefix(false)
                        .set_width(WIDEST_COLUMN),
                )?;
            }
        }
        sheet.set_freeze_panes(1, 0)?.autofilter(0, 0, self.table.height() as u32, last)?;
        sheet.set_autofit_max_width(WIDEST_COLUMN).autofit();
        Ok(())
    }
}

fn write_cell(
    sheet: &mut Worksheet,
    cells: &Column,
    row: usize,
    column: u16,
) -> Result<(), XlsxError> {
    let (line, text) = (row as u32 + 1, cell_text(cells, row));
    let is_held =
        |number: &f64| number.is_finite() && (cells.dtype().is_float() || is_short(&text));
    let number = cells.dtype().is_numeric().then(|| text.parse().ok().filter(is_held)).flatten();
    match (cells.get(row).unwrap_or_default(), number) {
        (AnyValue::Null, _) => return Ok(()),
        (AnyValue::Boolean(truth), _) => sheet.write_boolean(line, column, truth),
        (_, Some(number)) => sheet.write_number(line, column, number),
        (_, None) => sheet.write_string(line, column, text),
    }
    .map(drop)
}

/// Whether a float keeps all the digits of this number.
fn is_short(number: &str) -> bool {
    let digits: String = number.chars().filter(char::is_ascii_digit).collect();
    digits.trim_matches('0').len() <= f64::DIGITS as usize
}
