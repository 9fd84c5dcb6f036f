//! Reads tables as people, instruments and spreadsheets write them. `docs/tables.md` has the rules.
//!
//! `format` tells what a file is. The head of a text or a sheet settles its `layout`. A clean
//! text then goes to polars' reader (`fast`), and anything else to a careful one that knows line
//! numbers (`body`). Both give the same table.

mod body;
mod columns;
mod comment_names;
mod declared;
mod decode;
mod fast;
mod footer;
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
#[cfg(feature = "parquet")]
mod parquet;
mod ply;
mod problem;
mod reading;
mod records;
mod rewrite;
mod row_names;
mod section;
mod separator;
mod settings;
#[cfg(feature = "sheets")]
mod sheets;
mod summary;
mod table;
mod text;
mod tiers;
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
}
