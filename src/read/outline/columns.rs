//! What kind of thing each cell is, and what the columns hold in the lines above or below a line.

use std::ops::RangeInclusive;

use crate::cells::{is_letter_mark, is_symbol_mark, parse, split_footnote};
use crate::read::options::TableReader;
use crate::read::records::Record;

/// The numbers that may be years, in a header.
const YEARS: RangeInclusive<f64> = 1900.0..=2100.0;

/// The lines that tell what a column holds. They outvote a few odd ones, and seldom reach another table.
const NEIGHBOURS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Empty,
    /// A null, or a symbol for a suppressed number.
    Gap,
    /// A letter that may stand for one, or be a name.
    Letter,
    Word,
    Year(i16),
    Number,
}

impl Kind {
    fn of(cell: &str, options: &TableReader) -> Self {
        let number = |text| parse(text, false).or_else(|| parse(text, true));
        let cell = cell.trim();
        match number(cell).or_else(|| number(split_footnote(cell)?.0)).map(|number| number.value())
        {
            _ if cell.is_empty() => Self::Empty,
            _ if options.is_null(cell) || is_symbol_mark(cell) => Self::Gap,
            _ if is_letter_mark(cell) => Self::Letter,
            Some(year)
                if YEARS.contains(&year)
                    && year.fract() == 0.0
                    && cell.starts_with(&year.to_string()) =>
            {
                Self::Year(year as i16)
            }
            Some(_) => Self::Number,
            None => Self::Word,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Year(_) | Self::Number)
    }
}

/// A line's cells that are not empty.
pub(super) struct Line<'a> {
    pub record: &'a Record<'a>,
    pub entries: Vec<Entry<'a>>,
    pub has_numbers: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub column: usize,
    pub kind: Kind,
    pub text: &'a str,
}

impl<'a> Line<'a> {
    pub fn new(record: &'a Record, options: &TableReader) -> Self {
        let entry = |(column, cell): (usize, &'a std::borrow::Cow<str>)| Entry {
            column,
            kind: Kind::of(cell, options),
            text: cell.trim(),
        };
        let entries: Vec<Entry> = record
            .cells
            .iter()
            .enumerate()
            .map(entry)
            .filter(|entry| entry.kind != Kind::Empty)
            .collect();
        Self { record, has_numbers: entries.iter().any(|entry| entry.kind.is_number()), entries }
    }

    /// Its only entry, if that is no number.
    pub fn lone_word(&self) -> Option<Entry<'a>> {
        let [entry] = self.entries[..] else { return None };
        matches!(entry.kind, Kind::Word | Kind::Letter).then_some(entry)
    }
}

/// How many cells of each kind each column has, in some lines.
pub(super) struct Columns {
    counts: Vec<Counts>,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    numbers: usize,
    years: usize,
    words: usize,
    /// The words that do not start with a digit, as a date does.
    labels: usize,
}

impl Columns {
    /// In the first few of these lines, which start with one that has a number.
    pub fn of<'a>(lines: impl Iterator<Item = &'a Line<'a>>) -> Self {
        let mut counts = Vec::new();
        let rows = lines.take(NEIGHBOURS).filter(|line| line.lone_word().is_none());
        for &Entry { column, kind, text } in rows.flat_map(|line| &line.entries) {
            counts.resize(counts.len().max(column + 1), Counts::default());
            let counts = &mut counts[column];
            counts.numbers += usize::from(kind.is_number());
            counts.years += usize::from(matches!(kind, Kind::Year(_)));
            counts.words += usize::from(kind == Kind::Word);
            counts.labels += usize::from(!kind.is_number() && !text.starts_with(char::is_numeric));
        }
        Self { counts }
    }

    fn at(&self, column: usize) -> Counts {
        self.counts.get(column).copied().unwrap_or_default()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        let Counts { numbers, words, .. } = self.at(column);
        numbers >= words.max(1)
    }

    pub fn has_numeric(&self) -> bool {
        (0..self.counts.len()).any(|column| self.is_numeric(column))
    }

    pub fn has_years(&self, column: usize) -> bool {
        let Counts { numbers, years, .. } = self.at(column);
        2 * years > numbers
    }

    /// Whether a word would be in its place there. One of them may be the header's.
    pub fn has_labels(&self, column: usize) -> bool {
        let Counts { numbers, words, labels, .. } = self.at(column);
        labels > 1 || labels == 1 && numbers + words <= 2 && numbers == 0
    }
}
