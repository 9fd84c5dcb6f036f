//! Laws as text that a person can review and edit. `docs/rules.md` describes the language.
//!
//! [`Rules`] keep only their text. It is read anew for each table, whose columns say what its names
//! stand for, into the constraints that the audit takes.

mod names;
mod parse;

use std::fmt;
use std::path::Path;

use polars::prelude::DataFrame;

use crate::audit::{Audit, Rulebook, Tally};
use crate::error::{Error, Result};
use crate::points::{Contents, Table, Usage, column_names, frame, height, integers, texts};
use crate::storage::{read_bytes, write_atomically};
use crate::text::bytes;
pub(crate) use names::Names;
pub(crate) use parse::{Reading, read};

/// Room for a rule for each of 100,000 groups.
const MOST_BYTES: usize = 16 << 20;

/// What a table's rows must obey, as lines of text. [`Laws::rules`](crate::Laws::rules) drafts them.
///
/// ```
/// use vanishing_ideal::{polars::df, prelude::*};
///
/// let rules = Rules::parse("total = net + tax \n tax = 0.2 * net within 0.005")?;
/// let bills = df!("net" => [10.1, 20.0], "tax" => [2.02, 4.0], "total" => [12.12, 42.0])?;
/// assert_eq!(rules.summary(&bills)?.column("failed")?.i64()?.get(0), Some(1));
/// assert_eq!(rules.suspects(&bills)?.column("expected")?.f64()?.get(0), Some(24.0));
/// # Ok::<(), Error>(())
/// ```
///
/// They print as their text, with its comments.
#[derive(Clone, PartialEq, Eq)]
pub struct Rules {
    pub(crate) text: String,
}

impl Rules {
    /// Reads a rule from each line. An error gives the line and the place of the first fault.
    ///
    /// The names are matched to columns when a table is given. The text may have 16 MiB, and a line
    /// 20,000 characters and 32 levels of nesting.
    pub fn parse(text: &str) -> Result<Self> {
        require_short(text.len())?;
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        read(text, &mut Names::any())?;
        Ok(Self { text: text.into() })
    }

    /// Reads the rules from a text file in UTF-8.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref())
    }

    /// Writes their text. If that fails, a file already at the path stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &|file| file.write_all(self.text.as_bytes()))
    }

    fn read(path: &Path) -> Result<Self> {
        require_short(path.metadata().map_or(0, |file| file.len() as usize))?;
        let problem = "it is not text in UTF-8. Save it so from your editor".into();
        let text = String::from_utf8(read_bytes(path)?)
            .map_err(|_| Error::Load { path: path.into(), problem })?;
        Self::parse(&text)
    }

    /// A line for each `rule`, in order, with the rows that `passed`, `failed` and were `unchecked`.
    ///
    /// Those add up to the table's rows. A row is unchecked if a cell that the rule reads is blank or
    /// no number. One that the rule's `if` leaves out passes, and is also counted as `exempt`.
    pub fn summary(&self, table: &dyn Table) -> Result<DataFrame> {
        let (tallies, rows) = (self.enforce(table, Rulebook::tallies)?, height(table));
        let count =
            |name: &str, of: &dyn Fn(&Tally) -> usize| integers(name, tallies.iter().map(of));
        let columns = vec![
            texts("rule", tallies.iter().map(|tally| &tally.text)),
            count("passed", &|tally| tally.tested - tally.broken.len() + tally.exempt),
            count("failed", &|tally| tally.broken.len()),
            count("unchecked", &|tally| rows - tally.tested - tally.exempt),
            count("exempt", &|tally| tally.exempt),
        ];
        frame(tallies.len(), columns)
    }

    /// The rows that break a rule, as [`Laws::check`](crate::Laws::check) lists them.
    pub fn check(&self, table: &dyn Table) -> Result<DataFrame> {
        self.enforce(table, Rulebook::check)
    }

    /// The cells that are to blame, as [`Laws::suspects`](crate::Laws::suspects) lists them.
    pub fn suspects(&self, table: &dyn Table) -> Result<DataFrame> {
        self.enforce(table, Rulebook::suspects)
    }

    /// The table with those cells marked, to show or to hand on.
    pub fn audit(&self, table: &dyn Table) -> Result<Audit> {
        self.enforce(table, Rulebook::audit)
    }

    /// The table with the sure repairs made, and a list of them, as by [`Laws::repair`](crate::Laws::repair).
    pub fn repair(&self, table: &dyn Table) -> Result<(DataFrame, DataFrame)> {
        self.enforce(table, Rulebook::repair)
    }

    /// The table with the nulls that the rules determine filled in, as by [`Laws::fill`](crate::Laws::fill).
    /// It adds no column, since a name that the table lacks is an error.
    pub fn fill(&self, table: &dyn Table) -> Result<DataFrame> {
        self.enforce(table, Rulebook::fill)
    }

    /// The cells that [`fill`](Self::fill) fills, as [`Laws::fills`](crate::Laws::fills) lists them.
    pub fn fills(&self, table: &dyn Table) -> Result<DataFrame> {
        self.enforce(table, Rulebook::fills)
    }

    fn enforce<T>(
        &self,
        table: &dyn Table,
        work: fn(&Rulebook<'static>, &dyn Table) -> Result<T>,
    ) -> Result<T> {
        let available = column_names(table);
        // An array is matched by position, so all its columns must be listed.
        let is_array = matches!(Contents::of(table), Contents::Array(_));
        let mut names = Names::of_table(&available, if is_array { &available } else { &[] });
        let Reading { constraints, recodings } = read(&self.text, &mut names)?;
        // A table's height is read from its columns, so even no rule needs one.
        let columns = if names.numeric.is_empty() {
            &available[..available.len().min(1)]
        } else {
            &names.numeric
        };
        let rulebook = Rulebook { constraints, recodings, ..Rulebook::empty(Usage::of(columns)) };
        work(&rulebook, table).map_err(|error| {
            // Reading again finds the line that takes such a column for numbers.
            let Error::NotNumeric { column, .. } = &error else { return error };
            names.worded = Some(column.clone());
            read(&self.text, &mut names).err().unwrap_or(error)
        })
    }
}

fn require_short(length: usize) -> Result<()> {
    if length <= MOST_BYTES {
        return Ok(());
    }
    let what = format!("the rules have {}", bytes(length as f64));
    Err(Error::TooLarge {
        what,
        limit: bytes(MOST_BYTES as f64),
        cure: "Split them into several files",
    })
}

impl fmt::Display for Rules {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&crate::text::unmarked(&self.text))
    }
}
