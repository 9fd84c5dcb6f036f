//! The rows of a table as they are gathered, still as text.

use std::borrow::Cow;

use super::head::HEAD;
use super::options::TableReader;
use super::records::Record;
use super::sections::Sections;
use crate::cells::{Cells, Written, looks_numeric};

pub(super) struct Grid<'a> {
    /// `None` is null.
    pub columns: Vec<Cells<'a>>,
    /// For each column of a sheet, which cells it stores as numbers. Empty for text.
    pub stored: Vec<Vec<bool>>,
    /// The line of each row.
    pub lines: Vec<usize>,
    /// For each column, how many of its nulls were words, and the first of those.
    pub null_words: Vec<Option<(usize, Cow<'a, str>)>>,
    /// The line on which the last row ends.
    pub last_line: usize,
    /// Whether an empty line stands above the last row.
    pub is_spaced: bool,
    pub sections: Sections,
}

impl<'a> Grid<'a> {
    /// For rows that start below this line.
    pub fn new(width: usize, last_line: usize) -> Self {
        let (columns, null_words) = (vec![Vec::new(); width], vec![None; width]);
        let (stored, lines) = (Vec::new(), Vec::new());
        Self {
            columns,
            stored,
            lines,
            null_words,
            last_line,
            is_spaced: false,
            sections: Sections::default(),
        }
    }

    pub fn push(&mut self, row: Record<'a>, options: &TableReader) {
        self.is_spaced = row.after_blank && !self.lines.is_empty();
        self.last_line = row.end.line - 1;
        self.sections.add(self.lines.len(), &row);
        self.lines.push(row.place.line);
        let mut cells = row.cells.into_iter();
        for (column, null_words) in self.columns.iter_mut().zip(&mut self.null_words) {
            column.push(match cells.next() {
                Some(cell) if !options.is_null(cell.trim()) => Some(cell),
                Some(word) if !word.is_empty() => {
                    null_words.get_or_insert((0, word)).0 += 1;
                    None
                }
                _ => None,
            });
        }
    }

    pub fn cells(&self, column: usize) -> Written<'_> {
        let stored = self.stored.get(column).map_or(&[][..], Vec::as_slice);
        Written { cells: &self.columns[column], stored }
    }

    /// The last cells of a column that are not null.
    pub fn recent(&self, column: usize) -> impl Iterator<Item = &str> {
        self.columns[column].iter().rev().take(HEAD).flatten().map(AsRef::as_ref)
    }

    /// Whether a word would be out of place in this column.
    pub fn has_only_numbers(&self, column: usize) -> bool {
        self.recent(column).next().is_some() && self.recent(column).all(looks_numeric)
    }
}
