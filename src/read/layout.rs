//! What the top of a file says about the rows below it.

use std::collections::HashSet;

use super::notes::Notes;
use super::records::{Place, Record};
use crate::cells::looks_numeric;
use crate::points::default_name;
use crate::text::counted;

#[derive(Clone, Default)]
pub(super) struct Heading {
    pub name: Option<String>,
    pub unit: Option<String>,
    /// Whether its cells are labels, even if they look like numbers.
    pub is_label: bool,
}

impl Heading {
    pub fn named(name: &str) -> Self {
        let name = name.trim();
        Self { name: (!name.is_empty()).then(|| name.to_owned()), ..Self::default() }
    }
}

pub(super) struct Layout {
    pub headings: Vec<Heading>,
    /// The fewest cells that a row may have.
    pub shortest: usize,
    /// The columns that hold mostly numbers in the head of the file.
    pub numeric: Vec<usize>,
    /// The entries of the header and of each row of units, to know them if they come again.
    pub header_rows: Vec<Vec<String>>,
    /// The first cells of the titles and settings, for the same reason.
    pub keys_above: HashSet<String>,
    pub has_row_names: bool,
    /// The number of rows, if the file gives it.
    pub height: Option<usize>,
    pub decimal_comma: Option<bool>,
    /// Whether the comma separates cells too.
    pub is_between_commas: bool,
    /// Whether other tables of the file show the decimal mark to be a comma.
    pub comma_in_file: Option<bool>,
    /// The empty columns on its left that a workbook's reader has left out.
    pub margin: usize,
    /// The table's first line.
    pub top: usize,
    /// Where the rows of data start.
    pub start: Place,
}

impl Layout {
    /// Rows from `start` on, with no header.
    pub fn new(headings: Vec<Heading>, start: Place) -> Self {
        Self {
            shortest: headings.len(),
            headings,
            numeric: Vec::new(),
            header_rows: Vec::new(),
            keys_above: HashSet::new(),
            has_row_names: false,
            height: None,
            decimal_comma: None,
            is_between_commas: false,
            comma_in_file: None,
            margin: 0,
            top: start.line,
            start,
        }
    }

    pub fn width(&self) -> usize {
        self.headings.len()
    }

    pub fn name(&self, column: usize) -> String {
        self.headings[column].name.clone().unwrap_or_else(|| default_name(column))
    }

    pub fn admits(&self, row: &Record) -> bool {
        row.filled() <= self.width() && row.cells.len() >= self.shortest
    }

    /// Takes note of a line above the table.
    pub fn pass_over(&mut self, row: &Record, notes: &mut Notes) {
        notes.title(row);
        if !looks_numeric(row.key()) {
            self.keys_above.insert(row.key().to_owned());
        }
    }
}

pub(super) fn ragged(row: &Record, width: usize) -> String {
    let (found, cure) = match row.cells.len() < width {
        true => (
            row.cells.len(),
            "Add the missing cells, or read them as null with `TableReader::pad_short_rows(true)`",
        ),
        false => (
            row.filled(),
            "Quote any cell with the separator in it, or set `TableReader::separator`",
        ),
    };
    format!(
        "line {} has {}, and the table has {}. {cure}",
        row.place.line,
        counted(found, "cell"),
        counted(width, "column")
    )
}
