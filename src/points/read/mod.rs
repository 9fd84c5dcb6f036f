//! Reads delimited text as people and spreadsheets write it. `docs/tables.md` lists the rules.
//!
//! The head of the file settles its layout. A clean file then goes to polars' reader, and any other
//! to a careful one that knows line numbers. Both give the same table.

pub(super) mod cell;
mod columns;
mod decode;
mod fast;
mod header;
mod records;
mod separator;

use std::path::Path;

use polars::prelude::DataFrame;

use crate::error::{Error, Result, require};

/// What is wrong with a file, on which line, and the option that settles it.
type Parsed<T> = std::result::Result<T, String>;

/// Reads a CSV or other delimited text file, finding its encoding, separator and header.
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

    /// Reads the file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<DataFrame> {
        self.read_path(path.as_ref())
    }

    fn read_path(&self, path: &Path) -> Result<DataFrame> {
        if let Some(separator) = self.separator {
            let allowed = "an ASCII character other than a quote or a line end";
            require(
                records::can_separate(separator),
                "separator",
                format!("{separator:?}"),
                allowed,
            )?;
        }
        self.read_bytes(&crate::storage::read_bytes(path)?, path)
    }

    /// The path is only for naming the source in an error.
    pub(crate) fn read_bytes(&self, bytes: &[u8], path: &Path) -> Result<DataFrame> {
        self.parse(bytes).map_err(|problem| Error::Read { path: path.into(), problem })
    }

    fn parse(&self, bytes: &[u8]) -> Parsed<DataFrame> {
        let text = decode::decode(bytes, self.encoding.as_deref())?;
        let layout = header::find_layout(&text, self)?;
        match fast::read(&text, &layout, self) {
            Some(table) => Ok(table),
            None => columns::read(layout.rows(&text), &layout, self),
        }
    }

    fn is_null(&self, cell: &str) -> bool {
        cell::is_null(cell) || self.null_values.iter().any(|word| word == cell)
    }
}
