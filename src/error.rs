//! The one error type.

use std::fmt;
use std::path::PathBuf;

use crate::text::{plain, quoted, quoted_list};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and what to do about it. `Debug` prints the same sentence as `Display`.
///
/// Rows count from 0, as in polars. Lines of a file count from 1, as in an editor.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The table has no rows to fit.
    #[error("the table has no rows to fit. Check the file or the filter that made it.")]
    NoRows,

    /// The table has no integer, float or decimal column.
    #[error(
        "the table has no numeric column (its columns: {}). Cast the measurements to Float64.",
        quoted_list(.columns)
    )]
    #[non_exhaustive]
    NoNumericColumn {
        /// The columns that it has.
        columns: Vec<String>,
    },

    /// A column that was named, or that a model was fitted on, is not in the table.
    #[error(
        "column {} is missing: the table has {}. Columns are matched by name, so add or rename one.",
        quoted(.column), quoted_list(.available)
    )]
    #[non_exhaustive]
    MissingColumn {
        /// The name looked for.
        column: String,
        /// The columns that the table has.
        available: Vec<String>,
    },

    /// A column that is needed holds something other than numbers.
    #[error(
        "column {} has type {}, which is not numeric. Cast it to Float64, or choose other `columns`.",
        quoted(.column), plain(.dtype)
    )]
    #[non_exhaustive]
    NotNumeric {
        /// The column's name.
        column: String,
        /// Its polars type.
        dtype: String,
    },

    /// Two columns have one name, so it is not clear which is meant.
    #[error(
        "the table has more than one column called {}. Give each its own name with \
         `set_column_names`, or make the table again with only the one that you mean.",
        quoted(.column)
    )]
    #[non_exhaustive]
    DuplicateColumn {
        /// The name.
        column: String,
    },

    /// Every cell of a text column is a number, so it may hold measurements or labels.
    #[error(
        "column {} holds numbers as text: row {row} (counting from 0) has {}. {cure}.",
        quoted(.column), quoted(.value)
    )]
    #[non_exhaustive]
    NumbersAsText {
        /// The column's name.
        column: String,
        /// The first row that is not null.
        row: usize,
        /// What that cell holds.
        value: String,
        /// What to do.
        cure: &'static str,
    },

    /// A column of numbers has a word in it, so polars holds it as text.
    #[error(
        "column {} holds numbers, but row {row} (counting from 0) has {}. Correct that cell, \
         read it as null with `TableReader::null_value`, or name the `columns` to use.",
        quoted(.column), quoted(.value)
    )]
    #[non_exhaustive]
    StrayText {
        /// The column's name.
        column: String,
        /// The first row that is not a number.
        row: usize,
        /// What that cell holds.
        value: String,
    },

    /// A cell is null, NaN or infinite.
    #[error(
        "column {} is {value} in row {row} (counting from 0). {cure}.",
        quoted(.column)
    )]
    #[non_exhaustive]
    NotFinite {
        /// The column's name.
        column: String,
        /// The first such row.
        row: usize,
        /// "null", "NaN" or "infinite".
        value: &'static str,
        /// What to do about it.
        cure: &'static str,
    },

    /// An array's width differs from the model's.
    #[error(
        "the array has {found} columns, and the model was fitted on {expected}. \
         Give one row for each point and one column for each variable."
    )]
    #[non_exhaustive]
    WrongWidth {
        /// The model's number of variables.
        expected: usize,
        /// The array's number of columns.
        found: usize,
    },

    /// ε is negative or not finite.
    #[error(
        "epsilon (ε) is {value}. Give a finite number, 0 or more; 0 means zero up to rounding."
    )]
    #[non_exhaustive]
    InvalidEpsilon {
        /// The value given.
        value: f64,
    },

    /// Some other setting is out of range.
    #[error("`{name}` is {value}, and must be {allowed}.")]
    #[non_exhaustive]
    InvalidSetting {
        /// The method or argument.
        name: &'static str,
        /// The value given.
        value: String,
        /// What it may be.
        allowed: String,
    },

    /// A formula cannot be read, or fitted.
    #[error("cannot use the formula: {problem}.\n{excerpt}")]
    #[non_exhaustive]
    Formula {
        /// The character at which the fault is, counted from 0.
        at: usize,
        /// What is wrong, and the cure.
        problem: String,
        /// The formula about that place, and a line that points at it.
        excerpt: String,
    },

    /// A law has constants for each group, and the table has a group that it was not fitted on.
    #[error(
        "column {} has the group {}, which the laws have never seen, so its constants are not known. \
         Filter its rows out, or discover or fit again on a table that has it.",
        quoted(.column), quoted(.group)
    )]
    #[non_exhaustive]
    UnknownGroup {
        /// The column that names the groups.
        column: String,
        /// The group.
        group: String,
    },

    /// The time column does not rise from row to row.
    #[error(
        "time column {} does not rise at row {row} (counting from 0). Sort the rows by it, and remove \
         repeated times. If the table has several runs, add a column that names them, and give it to `by`.",
        quoted(.column)
    )]
    #[non_exhaustive]
    UnsortedTime {
        /// The column's name.
        column: String,
        /// The first row whose time is not after that of the row before it in its run.
        row: usize,
    },

    /// A sample has too few rows to show a variety's equations up to the degree asked for.
    #[error(
        "the table has too few distinct rows for an ideal up to degree {degree}: it has {rows}, and \
         {needed} are enough. Sample more or lower the degree. If the rows are a whole finite set, use `Ideal::of_points`."
    )]
    #[non_exhaustive]
    TooFewRows {
        /// The distinct rows that it has.
        rows: usize,
        /// So many are enough, whatever equations are yet to be found.
        needed: usize,
        /// The degree asked for.
        degree: usize,
    },

    /// A row breaks an equation of an ideal that was found on other rows.
    #[error(
        "row {row} (counting from 0) breaks an equation of degree {degree} that other rows obey. If it \
         is wrong, remove it. If the rows are noisy, use `discover`. If it lies on a component of its own, sample more of that."
    )]
    #[non_exhaustive]
    StrayRow {
        /// One such row.
        row: usize,
        /// The equation's degree.
        degree: usize,
    },

    /// The work would pass a limit, and was not started.
    #[error("{what}, and the limit is {limit}. {cure}.")]
    #[non_exhaustive]
    TooLarge {
        /// The work, and its size.
        what: String,
        /// The limit.
        limit: String,
        /// The setting to change.
        cure: &'static str,
    },

    /// A fit stopped at a limit, where a partial basis would give a wrong answer.
    #[error("a fit that this needs did not finish. {reason}")]
    #[non_exhaustive]
    Unfinished {
        /// Why it stopped, and the setting to change.
        reason: String,
    },

    /// A number left the range of `f64`.
    #[error("{what} left the range of 64-bit floats. Rescale the columns, or remove extreme rows.")]
    #[non_exhaustive]
    OutOfRange {
        /// What was being computed.
        what: String,
    },

    /// An iteration inside a matrix decomposition or the regression failed.
    #[error("{what} did not converge. Rescale the columns, or lower `max_degree`.")]
    #[non_exhaustive]
    NoConvergence {
        /// What was being computed.
        what: &'static str,
    },

    /// A line of [`Rules`](crate::Rules) cannot be read, or names a column that the table lacks.
    #[error("cannot use the rule on line {line}, at character {}: {problem}.\n{excerpt}", .at + 1)]
    #[non_exhaustive]
    Rule {
        /// Counted from 1.
        line: usize,
        /// The character of that line at which the fault is, counted from 0.
        at: usize,
        /// What is wrong, and the cure.
        problem: String,
        /// The text round the fault, with a mark under it.
        excerpt: String,
    },

    /// No date of a column shows whether its day or its month comes first.
    #[error(
        "the dates in column {} can be read with the day first and with the month first. \
         Write them as year-month-day.",
        quoted(.column)
    )]
    #[non_exhaustive]
    AmbiguousDates {
        /// The column's name.
        column: String,
    },

    /// Many cells of a column of dates are not written as its first dates, or those of training, were.
    #[error(
        "column {} has cells such as {} that are no dates in its usual style. Write all its dates as 2024-12-31.",
        quoted(.column), quoted(.value)
    )]
    #[non_exhaustive]
    OtherDates {
        /// The column's name.
        column: String,
        /// The first such cell.
        value: String,
    },

    /// The labels cannot train a classifier.
    #[error("label column {} {problem}.", quoted(.column))]
    #[non_exhaustive]
    Labels {
        /// The column's name.
        column: String,
        /// What is wrong, and the cure.
        problem: String,
    },

    /// A figure cannot be drawn as asked.
    #[error("cannot draw this: {problem}.")]
    #[non_exhaustive]
    Plot {
        /// What is wrong, and the cure.
        problem: String,
    },

    /// A file is not a table that can be read without guessing.
    #[error("cannot read {} as a table: {problem}.", quoted(&.path.to_string_lossy()))]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What is wrong, on which line, and the cure.
        problem: String,
    },

    /// A file is not a whole saved model of the kind asked for.
    #[error("cannot load {}: {problem}.", quoted(&.path.to_string_lossy()))]
    #[non_exhaustive]
    Load {
        /// The file.
        path: PathBuf,
        /// What is wrong, and the cure.
        problem: String,
    },

    /// The system would not read or write a file.
    #[error(
        "cannot {action} {}: {source}. Check the path and its permissions; \
         in a notebook, a relative path starts at the notebook's folder.",
        quoted(&.path.to_string_lossy())
    )]
    #[non_exhaustive]
    Io {
        /// "read" or "write".
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },

    /// polars refused an operation.
    #[error("polars: {}", plain(&.0.to_string()))]
    Polars(#[from] polars::error::PolarsError),
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Error {
    pub(crate) fn out_of_range(what: impl Into<String>) -> Self {
        Self::OutOfRange { what: what.into() }
    }

    pub(crate) fn setting(
        name: &'static str,
        value: impl fmt::Display,
        allowed: impl fmt::Display,
    ) -> Self {
        Self::InvalidSetting { name, value: value.to_string(), allowed: allowed.to_string() }
    }
}

/// Checks one setting.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl fmt::Display,
    allowed: impl fmt::Display,
) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::setting(name, value, allowed)) }
}

pub(crate) fn require_non_negative(name: &'static str, value: f64) -> Result<()> {
    require(value >= 0.0 && value.is_finite(), name, value, "a finite number, 0 or more")
}

pub(crate) fn require_epsilon(value: f64) -> Result<()> {
    if value >= 0.0 && value.is_finite() { Ok(()) } else { Err(Error::InvalidEpsilon { value }) }
}
