//! The cells of one sheet that hold something, and its merged areas.

use std::borrow::Cow;
use std::ops::Range;

use crate::cells::looks_numeric;
use crate::read::records::{Place, Record};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Text(Box<str>),
    /// Such as `#DIV/0!`.
    Error(Box<str>),
    /// A formula whose result the file does not have.
    Uncalculated,
}

impl Value {
    /// `None` if there is nothing to see.
    pub fn of_text(text: &str) -> Option<Self> {
        Some(text.trim()).filter(|text| !text.is_empty()).map(|text| Self::Text(text.into()))
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Error(_) | Self::Uncalculated => "#N/A".into(),
        }
    }

    /// Whether it is a number, as stored or as typed, or stands in the place of one.
    pub fn is_figure(&self) -> bool {
        match self {
            Self::Number(_) | Self::Uncalculated => true,
            Self::Text(text) => looks_numeric(text),
            Self::Error(_) => false,
        }
    }

    pub fn text_bytes(&self) -> u64 {
        match self {
            Self::Text(text) | Self::Error(text) => text.len() as u64,
            Self::Number(_) | Self::Uncalculated => 0,
        }
    }
}

/// A rectangle of cells. Lines count from 1, as in the sheet's margin, and columns from 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Area {
    pub lines: Range<usize>,
    pub columns: Range<usize>,
}

impl Area {
    pub fn new(line: usize, column: usize, height: usize, width: usize) -> Self {
        Self {
            lines: line..line.saturating_add(height),
            columns: column..column.saturating_add(width),
        }
    }

    /// From its first cell to the last one of another area.
    pub fn through(&self, last: &Self) -> Self {
        Self {
            lines: self.lines.start..last.lines.end,
            columns: self.columns.start..last.columns.end,
        }
    }

    pub fn cells(&self) -> u64 {
        (self.lines.len() as u64).saturating_mul(self.columns.len() as u64)
    }
}

/// Several cells that show as one, with the value of the first.
#[derive(Clone)]
pub(super) struct Merge {
    pub area: Area,
    pub value: Value,
}

/// A row that has something of its own.
#[derive(Default)]
pub(super) struct Row {
    pub line: usize,
    /// Each with its column, from left to right. None is hidden by a merge.
    pub cells: Vec<(usize, Value)>,
    /// The merges that reach this row, as places in the sheet's list.
    pub merges: Vec<usize>,
}

impl Row {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.cells.iter().map(|cell| &cell.1)
    }

    pub fn get(&self, column: usize) -> Option<&Value> {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.0).ok()?;
        Some(&self.cells[index].1)
    }

    pub fn width(&self) -> usize {
        self.cells.last().map_or(0, |cell| cell.0 + 1)
    }

    /// The row as the text reader would give it, with at least `width` cells.
    pub fn record(&self, width: usize) -> Record<'_> {
        let mut cells = vec![Cow::Borrowed(""); width.max(self.width())];
        self.cells.iter().for_each(|(column, value)| cells[*column] = value.text());
        let [place, end] = [self.line, self.line + 1].map(|line| Place { offset: 0, line });
        Record { place, end, cells, text: "", after_blank: false, indent: 0 }
    }
}

/// Its columns count from the first that has something in it.
pub(super) struct Sheet {
    pub name: String,
    /// The number of empty columns on the left.
    pub margin: usize,
    pub rows: Vec<Row>,
    pub merges: Vec<Merge>,
    /// The cells whose formula has a result of 0 that may be a placeholder. Their columns count from A.
    pub doubtful: Vec<Area>,
}

impl Sheet {
    pub fn merges_of<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Merge> + Clone {
        row.merges.iter().map(|&index| &self.merges[index])
    }

    /// The rows on these lines.
    pub fn rows_on(&self, lines: Range<usize>) -> &[Row] {
        let rest = &self.rows[self.rows.partition_point(|row| row.line < lines.start)..];
        &rest[..rest.partition_point(|row| row.line < lines.end)]
    }

    /// A cell's name, such as `B7`.
    pub fn address(&self, line: usize, column: usize) -> String {
        let digits =
            std::iter::successors(Some(self.margin + column), |rest| (rest / 26).checked_sub(1));
        let letters: Vec<char> = digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
        format!("{}{line}", letters.iter().rev().collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_the_name_that_a_spreadsheet_shows() {
        let sheet = Sheet {
            name: String::new(),
            margin: 1,
            rows: Vec::new(),
            merges: Vec::new(),
            doubtful: Vec::new(),
        };
        let names = [0, 24, 25, 700, 701, 16_382].map(|column| sheet.address(7, column));
        assert_eq!(names, ["B7", "Z7", "AA7", "ZZ7", "AAA7", "XFD7"]);
    }
}
