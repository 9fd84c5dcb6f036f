//! What the user may say about a file.

use super::unpack;
use crate::cells::is_null;

/// [`read_table`](crate::read_table) with options, for a file that cannot be read without them.
///
/// ```no_run
/// # use vanishing_ideal::prelude::*;
/// let table = TableReader::new().decimal_comma(true).null_value("-999").read("orbit.csv")?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TableReader {
    pub(super) separator: Option<char>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) header: Option<bool>,
    pub(super) skip_lines: usize,
    pub(super) null_values: Vec<String>,
    pub(super) pad_short_rows: bool,
    pub(super) encoding: Option<String>,
    pub(super) last_line: Option<usize>,
    pub(super) units_row: Option<bool>,
    pub(super) row_names: Option<bool>,
    pub(super) sheet: Option<String>,
    max_unpacked_bytes: Option<u64>,
    /// Set by `read_all`, which guesses where a reader of one table would ask.
    pub(super) is_reading_all: bool,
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

    pub(super) fn reading_all(&self) -> Self {
        Self { is_reading_all: true, ..self.clone() }
    }

    pub(super) fn unpacked_limit(&self) -> u64 {
        self.max_unpacked_bytes.unwrap_or(unpack::DEFAULT_LIMIT)
    }

    pub(super) fn is_null(&self, cell: &str) -> bool {
        is_null(cell) || self.null_values.iter().any(|word| word == cell)
    }
}
