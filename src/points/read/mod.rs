//! Reads tables as people, instruments and spreadsheets write them. `docs/tables.md` has the rules.
//!
//! `format` tells what a file is. The head of a text or a sheet settles its `layout`. A clean
//! text then goes to polars' reader (`fast`), and anything else to a careful one that knows line
//! numbers (`body`). Both give the same table.

mod body;
pub(super) mod cell;
pub(super) mod columns;
mod comment_names;
mod declared;
mod decode;
mod fast;
mod footer;
mod format;
mod grid;
mod head;
mod header;
mod layout;
mod marks;
mod notes;
#[cfg(feature = "parquet")]
mod parquet;
mod reading;
mod records;
mod row_names;
mod section;
mod separator;
mod settings;
#[cfg(feature = "sheets")]
mod sheets;
mod spelling;
mod summary;
mod table;
mod text;
mod units;
mod unpack;

use std::fs::File;
use std::path::Path;

use polars::prelude::DataFrame;

use crate::error::{Error, Result, require};
pub use reading::Reading;

/// What is wrong with a file, on which line, and the option that settles it.
type Parsed<T> = std::result::Result<T, String>;

/// Reads delimited text, a spreadsheet or a Parquet file, and finds the table in it.
///
/// Where the file is ambiguous, the error names the line and the [`TableReader`] option to set.
pub fn read_table(path: impl AsRef<Path>) -> Result<DataFrame> {
    TableReader::new().read(path)
}

/// [`read_table`] with options, for a file that cannot be read without them.
///
/// ```no_run
/// # use vanishing_ideal::prelude::*;
/// let table = TableReader::new().decimal_comma(true).null_value("-999").read("orbit.csv")?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TableReader {
    separator: Option<char>,
    decimal_comma: Option<bool>,
    header: Option<bool>,
    skip_lines: usize,
    null_values: Vec<String>,
    pad_short_rows: bool,
    encoding: Option<String>,
    last_line: Option<usize>,
    units_row: Option<bool>,
    row_names: Option<bool>,
    sheet: Option<String>,
    max_unpacked_bytes: Option<u64>,
}

impl TableReader {
    /// A reader that finds everything out for itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between cells. A space stands for any run of spaces and tabs.
    pub fn separator(self, separator: char) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// Whether `1,234` is a little over one (true) or over a thousand (false).
    pub fn decimal_comma(self, decimal_comma: bool) -> Self {
        Self { decimal_comma: Some(decimal_comma), ..self }
    }

    /// Whether the table's first row holds names. Without one, the columns are `x1`, `x2`, …
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Ignores this many lines at the top of the file.
    pub fn skip_lines(self, skip_lines: usize) -> Self {
        Self { skip_lines, ..self }
    }

    /// One more word that means null, besides `NA`, `NaN`, `?` and the like.
    pub fn null_value(mut self, word: impl Into<String>) -> Self {
        self.null_values.push(word.into());
        self
    }

    /// Ends a row that is too short with nulls. Otherwise such a row is an error.
    pub fn pad_short_rows(self, pad_short_rows: bool) -> Self {
        Self { pad_short_rows, ..self }
    }

    /// An encoding that cannot be detected, by its web label, such as `"shift_jis"` or `"windows-1251"`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Ends the table at this line, counting from 1. No line up to it is then taken for a footer.
    pub fn last_line(self, line: usize) -> Self {
        Self { last_line: Some(line), ..self }
    }

    /// Whether the row under the header holds units.
    pub fn units_row(self, units_row: bool) -> Self {
        Self { units_row: Some(units_row), ..self }
    }

    /// Whether each row starts with its name, which the header may have no cell for.
    pub fn row_names(self, row_names: bool) -> Self {
        Self { row_names: Some(row_names), ..self }
    }

    /// The sheet to read, in a workbook that has a table on more than one.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// The most that a gzip file, a workbook or a Parquet file may unpack to. It starts at 512 MiB.
    pub fn max_unpacked_bytes(self, bytes: u64) -> Self {
        Self { max_unpacked_bytes: Some(bytes), ..self }
    }

    /// Reads the file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<DataFrame> {
        self.read_path(path.as_ref()).map(Reading::into_table)
    }

    /// Reads the file, and keeps its units and notes on all that was skipped or converted.
    ///
    /// ```no_run
    /// # use vanishing_ideal::prelude::*;
    /// let reading = TableReader::new().read_with_notes("run-7.lvm")?;
    /// println!("{reading}");
    /// let laws = discover(reading.table())?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn read_with_notes(&self, path: impl AsRef<Path>) -> Result<Reading> {
        self.read_path(path.as_ref())
    }

    fn read_path(&self, path: &Path) -> Result<Reading> {
        if let Some(separator) = self.separator {
            let allowed = "an ASCII character other than a quote or a line end";
            require(
                records::can_separate(separator),
                "separator",
                format!("{separator:?}"),
                allowed,
            )?;
        }
        // A pipe can be read only once.
        let file =
            (self.sheet.is_none() && path.is_file()).then(|| File::open(path).ok()).flatten();
        match file.as_ref().and_then(|file| fast::read_file(file, self)) {
            Some(reading) => Ok(reading),
            None => self.parse(&crate::storage::read_bytes(path)?, path, file.is_some()),
        }
    }

    /// The path is only for naming the source in an error.
    pub(crate) fn read_bytes(&self, bytes: &[u8], path: &Path) -> Result<DataFrame> {
        self.parse(bytes, path, false).map(Reading::into_table)
    }

    fn parse(&self, bytes: &[u8], path: &Path, is_refused: bool) -> Result<Reading> {
        format::read(bytes, self, is_refused)
            .map_err(|problem| Error::Read { path: path.into(), problem })
    }

    fn unpacked_limit(&self) -> u64 {
        self.max_unpacked_bytes.unwrap_or(unpack::DEFAULT_LIMIT)
    }

    fn is_null(&self, cell: &str) -> bool {
        cell::is_null(cell) || self.null_values.iter().any(|word| word == cell)
    }
}
