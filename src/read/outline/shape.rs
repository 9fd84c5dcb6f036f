//! What a line looks like, given the columns of the lines around it.

use std::collections::{HashMap, HashSet};

use super::Known;
use super::columns::{Columns, Entry, Kind, Line};
use crate::cells::is_symbol_mark;
use crate::read::options::TableReader;
use crate::read::records::Record;
use crate::read::summary::{is_caption, is_footnote, word_count};
use crate::statistics::SEVERAL;

/// Words and numbers are counted only in the columns of numbers, and a *label* is a word in another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Shape {
    /// More numbers than words.
    Figures,
    /// One number, with a label at most.
    Pair,
    /// Nulls and marks alone, or one word in the place of most numbers.
    Gaps,
    /// Numbers, and up to twice as many words.
    Mixed,
    /// A label and one word, perhaps several times.
    Entry,
    /// Years, above other numbers.
    Years,
    /// Several words, and no number.
    Names,
    /// A few numbers among many names, or one word several times with no label.
    FewNames,
    /// One word alone.
    Span,
    /// Words that the next line's names have no need of.
    Setting,
    /// Any line of a table with no numbers.
    Words,
    /// Labels alone.
    Label,
    /// A label alone that the rows below it belong to.
    Heading,
    /// Prose where no row has any.
    Caption,
    /// A line that starts as a source or a footnote does.
    Footnote,
    /// Words in a line of another length than the table's.
    Ragged,
}

/// A label has up to so many words. A footnote's number before more is no part of a label, as in "1 to 4 years".
const LABEL_WORDS: usize = 4;

/// So many headings may stand above one another.
const LEVELS: usize = 3;

pub(super) struct Shaper<'a> {
    lines: Vec<Line<'a>>,
    known: &'a Known<'a>,
    /// The indices of the lines that have a number.
    with_numbers: Vec<usize>,
}

/// A line's cells in the columns of numbers.
#[derive(Default)]
struct Tally<'a> {
    numbers: usize,
    gaps: usize,
    words: Vec<&'a str>,
    has_label: bool,
}

impl<'a> Shaper<'a> {
    pub fn new(records: &[&'a Record], known: &'a Known, options: &TableReader) -> Self {
        let lines: Vec<Line> = records.iter().map(|record| Line::new(record, options)).collect();
        let with_numbers = (0..lines.len()).filter(|&index| lines[index].has_numbers).collect();
        Self { lines, known, with_numbers }
    }

    /// Whether an empty line stands above it, and not above every line.
    pub fn is_apart(&self, index: usize) -> bool {
        let has_blank_above = |index: usize| self.lines[index].record.after_blank;
        let is_double_spaced = index > 1
            && has_blank_above(index - 1)
            && self.lines[index - 2..index].iter().all(|line| line.has_numbers);
        has_blank_above(index) && !is_double_spaced
    }

    pub fn shapes(&self) -> Vec<Shape> {
        let mut shapes: Vec<Shape> = (0..self.lines.len()).map(|index| self.shape(index)).collect();
        self.headings().into_iter().for_each(|index| shapes[index] = Shape::Heading);
        for index in 1..shapes.len() {
            let is_names = |shape| {
                matches!(shape, Shape::Names | Shape::FewNames | Shape::Entry | Shape::Mixed)
            };
            if is_names(shapes[index - 1]) && is_names(shapes[index]) && self.is_setting(index - 1)
            {
                shapes[index - 1] = Shape::Setting;
            }
        }
        shapes
    }

    fn shape(&self, index: usize) -> Shape {
        let line = &self.lines[index];
        let [before, after] =
            [index, index + 1].map(|at| self.with_numbers.partition_point(|&other| other < at));
        let above = self.with_numbers[..before]
            .last()
            .map(|&last| Columns::of(self.lines[..=last].iter().rev()));
        let below =
            self.with_numbers.get(after).map(|&first| Columns::of(self.lines[first..].iter()));
        let own = line.has_numbers.then(|| Columns::of([line].into_iter()));
        let Some(columns) = below.as_ref().or(above.as_ref()).or(own.as_ref()).filter(|columns| {
            self.known.numeric.map_or_else(|| columns.has_numeric(), |numeric| !numeric.is_empty())
        }) else {
            return self.shape_among_words(index);
        };

        if let Some(prose) = self.as_prose(index, above.as_ref(), below.is_none()) {
            return prose;
        } else if !(self.known.fits)(line.record)
            && line.entries.iter().any(|entry| !entry.kind.is_number())
        {
            return Shape::Ragged;
        } else if below
            .as_ref()
            .is_some_and(|below| has_years_above(line, self.lines[..index].last(), below))
        {
            return Shape::Years;
        }
        let tally = |columns| self.tally(line, columns, above.is_some());
        let is_data =
            |columns| Some(tally(columns)).is_some_and(|tally| tally.numbers > tally.words.len());
        if above.iter().chain([columns]).any(is_data) {
            let numbers = line.entries.iter().filter(|entry| entry.kind.is_number()).count();
            return if numbers == 1 && line.entries.len() <= 2 {
                Shape::Pair
            } else {
                Shape::Figures
            };
        }
        shape_of_words(line, &tally(columns))
    }

    fn shape_among_words(&self, index: usize) -> Shape {
        let line = &self.lines[index];
        let is_short = |next: &Line| index == 0 && line.record.cells.len() < next.entries.len();
        match line.lone_word() {
            _ if !(self.known.fits)(line.record) => Shape::Ragged,
            Some(_)
                if line.record.cells.len() > 2
                    || self.lines.get(index + 1).is_some_and(is_short) =>
            {
                Shape::Label
            }
            _ => Shape::Words,
        }
    }

    /// Below some numbers, a letter such as `x` or `F` stands for one. Above them all it is a name.
    fn tally(&self, line: &Line<'a>, columns: &Columns, letters_are_marks: bool) -> Tally<'a> {
        let mut tally = Tally::default();
        for &Entry { column, kind, text } in &line.entries {
            match kind {
                _ if !self
                    .known
                    .numeric
                    .map_or_else(|| columns.is_numeric(column), |all| all.contains(&column)) =>
                {
                    tally.has_label = true;
                }
                Kind::Year(_) | Kind::Number => tally.numbers += 1,
                Kind::Gap | Kind::Empty => tally.gaps += 1,
                Kind::Letter if letters_are_marks && line.has_numbers => tally.gaps += 1,
                Kind::Word | Kind::Letter => tally.words.push(text),
            }
        }
        let are_marks = line.entries.iter().skip(1).all(|entry| entry.kind != Kind::Word);
        if letters_are_marks && tally.has_label && are_marks {
            tally.gaps += std::mem::take(&mut tally.words).len();
        }
        tally
    }

    /// A sentence may have a number or a separator in it, but then it starts where the rows have no words.
    fn as_prose(&self, index: usize, above: Option<&Columns>, is_below_all: bool) -> Option<Shape> {
        let (line, is_apart) = (&self.lines[index], self.is_apart(index));
        let &Entry { column, text: key, .. } =
            line.entries.first().filter(|entry| entry.kind == Kind::Word)?;
        let is_ragged = !(self.known.fits)(line.record);
        let is_like_the_rows = index > 0 && !is_apart && starts_with_a_mark(key) && {
            let previous = &self.lines[index - 1];
            previous.has_numbers
                && previous.entries.len() > 1
                && starts_with_a_mark(previous.record.key())
        };
        let is_out_of_place =
            !is_like_the_rows && above.is_some_and(|above| !above.has_labels(column));
        let (words, is_alone) = (word_count(key), line.entries.len() == 1);

        let is_sentence = words > 1 || key.contains(':');
        // With no numbers below, several cells of words can be no header.
        let stands_out = is_alone
            || is_ragged
            || is_below_all && is_out_of_place && (is_apart || is_footnote(key));
        let is_at_the_edge = column == 0 || is_below_all;
        if is_caption(key) && (!line.has_numbers && stands_out || is_out_of_place || is_ragged)
            || is_footnote(key)
                && stands_out
                && (is_out_of_place || is_apart || is_ragged || words > LABEL_WORDS)
            || starts_with_a_mark(key) && is_alone && !is_like_the_rows
        {
            return Some(Shape::Footnote);
        }
        let is_caption = match line.has_numbers {
            true => is_out_of_place && is_apart && words > 1 && line.entries.len() <= 2,
            false if is_out_of_place => {
                stands_out && (is_sentence || is_ragged && words > 0) && is_at_the_edge
            }
            false => {
                stands_out
                    && is_sentence
                    && (is_apart || is_ragged && key.contains(": "))
                    && is_at_the_edge
            }
        };
        is_caption.then_some(Shape::Caption)
    }

    /// Whether it starts in the first column, and the next line names the columns without it.
    fn is_setting(&self, index: usize) -> bool {
        let (line, next) = (&self.lines[index], &self.lines[index + 1]);
        let is_complete = next.entries.len() == next.record.filled();
        let is_longer =
            is_complete && (next.entries.len() > line.entries.len() || line.has_numbers);
        !next.has_numbers
            && line.entries.first().is_some_and(|first| {
                first.column == 0
                    && (is_longer || next.record.after_blank || first.text.ends_with([':', '=']))
            })
    }

    /// A label alone may also be a row whose numbers are missing. So the lone labels above rows are headings
    /// only if one shows it: by a colon, an empty line, an indent below it, or rows that come again under another.
    fn headings(&self) -> Vec<usize> {
        let first_row = |index: usize| {
            let mut below = self.lines[index + 1..].iter().take(LEVELS);
            below.find(|line| line.lone_word().is_none()).filter(|line| line.has_numbers)
        };
        let is_candidate = |&index: &usize| {
            let line = &self.lines[index];
            let is_only_name = index == 0 && line.record.cells.len() <= 2;
            line.lone_word().zip(first_row(index)).is_some_and(|(word, row)| {
                let first = row.entries[0];
                let is_set_in =
                    first.kind == Kind::Word && row.record.depth() > line.record.depth();
                let is_in_table = line.record.cells.len() > 1 || is_set_in;
                is_in_table
                    && word.column <= first.column
                    && !is_caption(word.text)
                    && !is_only_name
            })
        };
        let mut candidates: Vec<usize> = (0..self.lines.len()).filter(is_candidate).collect();

        let mut first_labels: HashMap<&str, HashSet<usize>> = HashMap::new();
        for row in candidates.iter().filter_map(|&index| first_row(index)) {
            first_labels.entry(row.record.key()).or_default().insert(row.record.place.line);
        }
        let shows_it = |&index: &usize| {
            let (record, next) = (self.lines[index].record, self.lines[index + 1].record);
            record.key().ends_with(':')
                || next.depth() > record.depth()
                || self.is_apart(index) && !next.after_blank
                || first_row(index).is_some_and(|row| first_labels[row.record.key()].len() > 1)
        };
        let deepest = candidates
            .iter()
            .filter(|index| shows_it(index))
            .map(|&index| self.lines[index].record.depth())
            .max();
        candidates.retain(|&index| Some(self.lines[index].record.depth()) <= deepest);
        candidates
    }
}

/// As "* Provisional" does, or "2 Counted in the autumn of each year".
fn starts_with_a_mark(cell: &str) -> bool {
    let is_starred = cell.split_once(' ').is_some_and(|(mark, _)| is_symbol_mark(mark));
    is_starred && is_footnote(cell)
        || cell.starts_with(char::is_numeric) && word_count(cell) > LABEL_WORDS
}

/// Of a line that has no more numbers than words.
fn shape_of_words(line: &Line, tally: &Tally) -> Shape {
    let is_one_word = tally.words.iter().all(|word| *word == tally.words[0]);
    let is_lone = line.entries.len() == 1 && line.record.cells.len() > 1;
    match (tally.words.len(), tally.numbers) {
        (0, _) if tally.gaps > 0 || line.has_numbers => Shape::Gaps,
        (0, _) => Shape::Label,
        (words, numbers) if numbers > 0 && words < 2 * numbers => Shape::Mixed,
        (_, 1..) if is_one_word => Shape::Gaps,
        _ if is_lone && line.entries[0].column == 0 && line.record.cells.len() > 2 => {
            Shape::Caption
        }
        _ if is_lone => Shape::Span,
        (words, _) if is_one_word && (tally.has_label || words == 1) => Shape::Entry,
        (_, 0) if !is_one_word => Shape::Names,
        _ => Shape::FewNames,
    }
}

/// Whether all its numbers are years that the columns below do not have, in a pattern that measurements would not make.
fn has_years_above(line: &Line, previous: Option<&Line>, below: &Columns) -> bool {
    /// A census is taken every ten years.
    const LONGEST_STEP: i16 = 10;
    let year = |entry: &Entry| match entry.kind {
        Kind::Year(year) if !below.has_years(entry.column) => Some(year),
        _ => None,
    };
    let numbers = line.entries.iter().filter(|entry| entry.kind.is_number());
    let Some(years) =
        numbers.map(year).collect::<Option<Vec<i16>>>().filter(|years| !years.is_empty())
    else {
        return false;
    };
    // One or two may be amounts, and are if the line above has named or filled all their columns.
    let is_under = |previous: &Line| {
        line.entries
            .iter()
            .all(|entry| previous.entries.iter().any(|above| above.column == entry.column))
    };
    if HashSet::<&i16>::from_iter(&years).len() < SEVERAL && previous.is_some_and(is_under) {
        return false;
    }
    let is_series = years.len() > 1
        && years.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > LONGEST_STEP).count() * 2
            < years.len() - 1;
    is_series
        || line.entries[0].column > 0 && line.entries[0].kind.is_number() && below.has_labels(0)
}
