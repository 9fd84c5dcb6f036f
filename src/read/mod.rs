//! Reads tables as people, instruments and spreadsheets write them. `docs/tables.md` has the rules.
//!
//! `format` tells what a file is. The `outline` gives each line of a text or a sheet its role, and
//! the first lines settle a table's `layout`. A clean text then goes to polars' reader (`fast`), and
//! anything else to a careful one that knows line numbers (`body`). Both give the same table.
//! `blocks` reads all the tables of a sheet.

mod blocks;
mod body;
mod columns;
mod comment_names;
mod declared;
mod decode;
mod doubts;
mod fast;
mod format;
mod grid;
#[cfg(any(feature = "parquet", feature = "sheets"))]
mod guard;
mod head;
mod header;
mod layout;
mod marked;
mod notes;
mod options;
mod outline;
#[cfg(feature = "parquet")]
mod parquet;
mod ply;
mod problem;
mod reading;
mod records;
mod rewrite;
mod row_names;
mod section;
mod sections;
mod separator;
mod settings;
#[cfg(feature = "sheets")]
mod sheets;
mod summary;
mod suppressed;
mod table;
mod text;
mod tiers;
mod totals;
mod units;
mod unpack;

use std::fs::File;
use std::path::Path;

use polars::prelude::DataFrame;

use crate::error::{Error, Result, require};
pub use options::TableReader;
pub use reading::Reading;
pub use rewrite::write_mended;

/// Reads delimited text, a spreadsheet, a Parquet file or a PLY file, and finds the table in it.
///
/// Where the file is ambiguous, the error names the line and the [`TableReader`] option to set.
pub fn read_table(path: impl AsRef<Path>) -> Result<DataFrame> {
    TableReader::new().read(path)
}

impl TableReader {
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

    /// Reads each table of a file, or of every visible sheet of a workbook, as statistics offices publish them.
    ///
    /// Rows of totals stay in the tables. Where [`read`](Self::read) would ask whether a line is a header,
    /// a row or a footer, this takes the likeliest. A word among numbers becomes null, with a note.
    pub fn read_all(&self, path: impl AsRef<Path>) -> Result<Vec<Reading>> {
        let path = path.as_ref();
        self.check()?;
        self.reading_all().parse_all(&crate::storage::read_bytes(path)?, path, false)
    }

    fn check(&self) -> Result<()> {
        if let Some(separator) = self.separator {
            let allowed = "an ASCII character other than a quote or a line end";
            require(
                records::can_separate(separator),
                "separator",
                format!("{separator:?}"),
                allowed,
            )?;
        }
        Ok(())
    }

    fn read_path(&self, path: &Path) -> Result<Reading> {
        self.check()?;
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
        Ok(self.parse_all(bytes, path, is_refused)?.swap_remove(0))
    }

    /// It gives at least one table.
    fn parse_all(&self, bytes: &[u8], path: &Path, is_refused: bool) -> Result<Vec<Reading>> {
        format::read(bytes, self, is_refused)
            .and_then(|all| if all.is_empty() { Err(header::NO_ROWS.into()) } else { Ok(all) })
            .map_err(|problem| Error::Read { path: path.into(), problem })
    }
}
