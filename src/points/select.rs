//! Chooses a table's columns, and checks every cell of them.

use ndarray::{ArrayView1, Axis};
use polars::prelude::{Column, DataFrame};

use super::numeric::{floats, is_codes, numeric_names, sort_columns};
use super::{Contents, Points, Table, default_name};
use crate::error::{Error, Result, require};
use crate::text::{counted, list, quoted, quoted_list};

/// The most columns that a fit takes.
const MAX_COLUMNS: usize = 2_000;

const CURE_IN_A_FIT: &str =
    "Fill or remove such rows, or skip them with `drop_incomplete_rows(true)`";

/// Which columns and rows a fit takes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// `None` means every numeric column.
    pub columns: Option<Vec<String>>,
    pub drop_incomplete: bool,
}

/// What a fit took from its table, and what it left.
#[derive(Clone, Debug)]
pub(crate) struct Usage {
    pub columns: Vec<String>,
    pub left_out: Vec<String>,
    /// The number of rows fitted.
    pub rows: usize,
    pub dropped_rows: Vec<usize>,
}

impl Selection {
    pub fn choose(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        self.columns = Some(crate::text::owned(names));
    }

    /// The same, but a default choice leaves out the text columns that are codes of digits, or that a
    /// stray word made text, if there are others. It gives what is wrong with each.
    pub fn without_stray_text(&self, table: &dyn Table) -> (Self, Vec<Error>) {
        if let (None, Contents::Frame(frame)) = (&self.columns, table.contents()) {
            let (names, errors) = sort_columns(frame);
            let may_go = |error: &Error| match error {
                Error::NumbersAsText { column, .. } => {
                    find_column(frame, column).is_ok_and(is_codes)
                }
                _ => true,
            };
            if !names.is_empty() && errors.iter().all(may_go) {
                return (Self { columns: Some(names), ..*self }, errors);
            }
        }
        (self.clone(), Vec::new())
    }

    /// The columns that were chosen, or else all of any type.
    pub fn among_all(&self, table: &DataFrame) -> Result<Vec<String>> {
        let columns = match &self.columns {
            Some(names) => require_distinct(names)?.to_vec(),
            None => column_names(table),
        };
        require_few(&columns).map(|()| columns)
    }

    pub fn apply<'a>(&self, table: &'a dyn Table) -> Result<(Points<'a>, Usage)> {
        let (points, usage) = self.apply_with_gaps(table)?;
        if !self.drop_incomplete {
            table.contents().require_finite(&points, &usage.columns, CURE_IN_A_FIT)?;
        }
        Ok((points, usage))
    }

    /// The same, but incomplete rows that are not dropped stay, with NaN for null.
    pub fn apply_with_gaps<'a>(&self, table: &'a dyn Table) -> Result<(Points<'a>, Usage)> {
        let contents = table.contents();
        contents.require_distinct()?;
        let available = contents.names();
        if contents.height() == 0 {
            return Err(Error::NoRows);
        }
        let columns = match (&self.columns, &contents) {
            (Some(names), _) => require_distinct(names)?.to_vec(),
            (None, Contents::Frame(frame)) => numeric_names(frame)?,
            (None, Contents::Array(_)) => available.clone(),
        };
        if columns.is_empty() {
            return Err(Error::NoNumericColumn { columns: available });
        }
        require_few(&columns)?;
        let mut points = contents.take(&columns)?;
        let dropped_rows =
            if self.drop_incomplete { drop_incomplete(&mut points) } else { Vec::new() };
        if points.len() == 0 {
            return Err(Error::NoRows);
        }
        let usage = Usage {
            left_out: available.into_iter().filter(|name| !columns.contains(name)).collect(),
            columns,
            rows: points.len(),
            dropped_rows,
        };
        Ok((points, usage))
    }
}

impl Usage {
    /// Just these columns, for matching a table to them.
    pub fn of(columns: &[String]) -> Self {
        Self { columns: columns.to_vec(), left_out: Vec::new(), rows: 0, dropped_rows: Vec::new() }
    }

    /// All of these points, under the names that an array's columns get.
    pub fn unnamed(points: &Points) -> Self {
        Self {
            rows: points.len(),
            ..Self::of(&(0..points.width()).map(default_name).collect::<Vec<_>>())
        }
    }

    /// The same columns from another table. Every row must be complete.
    pub fn points<'a>(&self, table: &'a dyn Table) -> Result<Points<'a>> {
        self.complete_points(table, "Fill or remove such rows")
    }

    /// The same, with other advice for a row that is not.
    pub fn complete_points<'a>(
        &self,
        table: &'a dyn Table,
        cure: &'static str,
    ) -> Result<Points<'a>> {
        let contents = table.contents();
        let points = self.take(&contents)?;
        contents.require_finite(&points, &self.columns, cure)?;
        Ok(points)
    }

    /// The same, but if the fit dropped incomplete rows then so does this.
    pub fn points_as_fitted<'a>(&self, table: &'a dyn Table) -> Result<Points<'a>> {
        let mut points = if self.dropped_rows.is_empty() {
            self.points(table)?
        } else {
            self.take(&table.contents())?
        };
        drop_incomplete(&mut points);
        if points.len() == 0 { Err(Error::NoRows) } else { Ok(points) }
    }

    /// The same columns from another table, with NaN for null.
    pub fn points_with_gaps<'a>(&self, table: &'a dyn Table) -> Result<Points<'a>> {
        self.take(&table.contents())
    }

    /// The same, but an array's columns are matched by name too.
    pub fn by_name<'a>(&self, table: &'a dyn Table) -> Result<Points<'a>> {
        table.contents().require_distinct()?;
        table.contents().take(&self.columns)
    }

    fn take<'a>(&self, contents: &Contents<'a>) -> Result<Points<'a>> {
        contents.require_distinct()?;
        let expected = self.columns.len();
        match *contents {
            Contents::Array(array) if array.ncols() == expected => Ok(Points::from_rows(array)),
            // A model of some columns of an array takes the same columns of an array like it.
            Contents::Array(array) => {
                let found = array.ncols();
                let alike = found == expected + self.left_out.len();
                let taken = alike.then(|| contents.take(&self.columns).ok()).flatten();
                taken.ok_or(Error::WrongWidth { expected, found })
            }
            Contents::Frame(_) => contents.take(&self.columns),
        }
    }

    /// The table's row number for each row that was fitted.
    pub fn fitted_rows(&self) -> Vec<usize> {
        (0..self.rows + self.dropped_rows.len())
            .filter(|row| self.dropped_rows.binary_search(row).is_err())
            .collect()
    }

    /// Sentences for a report.
    pub fn describe(&self) -> String {
        let mut text = format!("{} of {}.", counted(self.rows, "row"), quoted_list(&self.columns));
        if !self.left_out.is_empty() {
            text += &format!(" Columns left out: {}.", quoted_list(&self.left_out));
        }
        if !self.dropped_rows.is_empty() {
            text += &format!(" Incomplete rows dropped: {}.", list(self.dropped_rows.iter()));
        }
        text
    }

    /// Whether a loaded value could have come from a fit.
    pub fn is_valid(&self) -> bool {
        self.rows > 0
            && self.columns.len() <= MAX_COLUMNS
            && require_distinct(&self.columns).is_ok()
            && self.dropped_rows.is_sorted()
    }
}

impl<'a> Contents<'a> {
    fn height(&self) -> usize {
        match self {
            Self::Frame(frame) => frame.height(),
            Self::Array(array) => array.nrows(),
        }
    }

    fn names(&self) -> Vec<String> {
        match self {
            Self::Frame(frame) => {
                frame.columns().iter().map(|column| column.name().to_string()).collect()
            }
            Self::Array(array) => (0..array.ncols()).map(default_name).collect(),
        }
    }

    fn require_distinct(&self) -> Result<()> {
        match self {
            Self::Frame(frame) => require_distinct_columns(frame),
            Self::Array(_) => Ok(()),
        }
    }

    /// The named columns, with NaN for null.
    fn take(&self, names: &[String]) -> Result<Points<'a>> {
        let available = self.names();
        let column = |name: &String| match *self {
            Self::Frame(frame) => floats(find_column(frame, name)?),
            Self::Array(array) => match available.iter().position(|other| other == name) {
                Some(index) => Ok(array.index_axis_move(Axis(1), index).into()),
                None => Err(self.missing(name)),
            },
        };
        let columns = names.iter().map(column).collect::<Result<_>>()?;
        Ok(Points { columns })
    }

    pub(super) fn missing(&self, name: &str) -> Error {
        Error::MissingColumn { column: name.to_owned(), available: self.names() }
    }

    fn require_finite(&self, points: &Points, names: &[String], cure: &'static str) -> Result<()> {
        for (column, name) in points.columns().zip(names) {
            if all_finite(column) {
                continue;
            }
            let row = column.iter().take_while(|value| value.is_finite()).count();
            let value = match self {
                Self::Frame(frame) if column_named(frame, name)?.get(row)?.is_null() => "null",
                _ if column[row].is_nan() => "NaN",
                _ => "infinite",
            };
            let column = name.clone();
            return Err(Error::NotFinite { column, row, value, cure });
        }
        Ok(())
    }
}

/// polars means to keep names distinct, but its unchecked methods and a stale index both let a
/// second column of one name in. Either could be the one that the user means.
pub(super) fn require_distinct_columns(frame: &DataFrame) -> Result<()> {
    match first_repeat(frame.columns().iter().map(|column| column.name().as_str())) {
        Some(name) => Err(Error::DuplicateColumn { column: name.to_owned() }),
        None => Ok(()),
    }
}

fn first_repeat<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = std::collections::HashSet::new();
    names.find(|name| !seen.insert(*name))
}

pub(crate) fn height(table: &dyn Table) -> usize {
    table.contents().height()
}

pub(crate) fn column_names(table: &dyn Table) -> Vec<String> {
    table.contents().names()
}

pub(crate) fn column_named<'a>(frame: &'a DataFrame, name: &str) -> Result<&'a Column> {
    require_distinct_columns(frame)?;
    find_column(frame, name)
}

/// polars' own lookup goes through a hash table that the frame keeps. Under evcxr each cell hashes
/// with its own seed, so that lookup fails on a frame from an earlier cell.
pub(super) fn find_column<'a>(frame: &'a DataFrame, name: &str) -> Result<&'a Column> {
    let found = frame.columns().iter().find(|column| column.name() == name);
    found.ok_or_else(|| Contents::Frame(frame).missing(name))
}

fn require_few(columns: &[String]) -> Result<()> {
    if columns.len() <= MAX_COLUMNS {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!("the fit would take {} columns", columns.len()),
        limit: MAX_COLUMNS.to_string(),
        cure: "Choose fewer with `columns`",
    })
}

fn all_finite(column: ArrayView1<f64>) -> bool {
    column.fold(true, |finite, value| finite & value.is_finite())
}

fn require_distinct(names: &[String]) -> Result<&[String]> {
    require(!names.is_empty(), "columns", "empty", "at least one name")?;
    match first_repeat(names.iter().map(String::as_str)) {
        Some(name) => Err(Error::setting(
            "columns",
            format!("given {} twice", quoted(name)),
            "distinct names",
        )),
        None => Ok(names),
    }
}

/// Removes the rows that are not finite, and gives their numbers.
fn drop_incomplete(points: &mut Points) -> Vec<usize> {
    if points.columns().all(all_finite) {
        return Vec::new();
    }
    let (kept, dropped): (Vec<usize>, _) =
        (0..points.len()).partition(|&row| points.columns().all(|column| column[row].is_finite()));
    for column in &mut points.columns {
        *column = column.select(Axis(0), &kept).into();
    }
    dropped
}
