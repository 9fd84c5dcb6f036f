//! Tells the totals at the foot of a table from its last rows. A reader of one table leaves them out.

use super::grid::Grid;
use super::layout::Layout;
use super::options::TableReader;
use super::records::Record;
use super::summary::{Summary, counts, is_caption, word_count};
use crate::cells::{looks_numeric, parse};

/// How far a printed total may be from the sum of its printed parts, as a share of it. Rounding
/// to three digits stays within this.
const ROUNDING: f64 = 0.01;

/// With fewer rows than this, a row is too often their sum by chance: 1, 2, 3.
const FEWEST_TERMS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Row,
    Total,
    /// Only the user can say.
    Doubtful,
}

pub(super) struct Totals<'a> {
    layout: &'a Layout,
    options: &'a TableReader,
    /// Whether a line has been judged to be a total.
    has_begun: bool,
}

impl<'a> Totals<'a> {
    pub fn new(layout: &'a Layout, options: &'a TableReader) -> Self {
        Self { layout, options, has_begun: false }
    }

    /// Whether it looks like any other row, so that no total stands above it.
    pub fn is_plain_row(&self, row: &Record) -> bool {
        let is_blank = || row.entries().all(|cell| self.options.is_null(cell));
        self.layout.admits(row)
            && self.measured(row).all(|(_, cell)| looks_numeric(cell))
            && (self.measured(row).next().is_some() || is_blank())
            && Summary::named(row.key()).is_none()
            && !is_caption(row.key())
    }

    /// Call it for each line of data in turn, from the last plain row down.
    pub fn judge(&mut self, row: &Record, below: &[Record], grid: &Grid) -> Verdict {
        let is_apart = self.has_begun || row.after_blank && !grid.is_spaced;
        let verdict = match Summary::named(row.key()) {
            _ if self.layout.numeric.is_empty() => Verdict::Row,
            _ if is_caption(row.key()) => Verdict::Doubtful,
            _ if self.is_plain_row(row) => self.judge_plain(row, is_apart, grid),
            _ if counts(row, grid.lines.len()) => Verdict::Total,
            Some(summary) => self.judge_summary(row, summary, below, grid),
            None if is_apart && !self.has_nulls(row) => Verdict::Doubtful,
            None if self.starts_out_of_place(row, grid) && word_count(row.key()) > 1 => {
                Verdict::Doubtful
            }
            None => Verdict::Row,
        };
        self.has_begun |= verdict == Verdict::Total;
        if self.has_begun && verdict == Verdict::Row { Verdict::Doubtful } else { verdict }
    }

    /// Totals need not have a label, but then an empty line or an empty cell sets them off.
    fn judge_plain(&self, row: &Record, is_apart: bool, grid: &Grid) -> Verdict {
        let is_first_gap = |(cell, column): (&_, &Vec<Option<_>>)| {
            str::is_empty(cell) && column.iter().all(Option::is_some)
        };
        let cells = row.cells.iter().map(AsRef::as_ref);
        let is_set_off = is_apart || cells.zip(&grid.columns).any(is_first_gap);
        let is_total = is_set_off
            && grid.lines.len() >= FEWEST_TERMS
            && self.has_numbers(row)
            && self.measured(row).all(|(column, cell)| summarizes(cell, column, grid, false));
        if is_total { Verdict::Doubtful } else { Verdict::Row }
    }

    /// Among names, "Total" may be a firm and "Max" a person, so the numbers must bear it out.
    fn judge_summary(
        &self,
        row: &Record,
        summary: Summary,
        below: &[Record],
        grid: &Grid,
    ) -> Verdict {
        if self.has_begun || self.starts_out_of_place(row, grid) {
            return Verdict::Total;
        }
        let is_category = row.depth().0 < self.layout.width()
            && grid.recent(row.depth().0).any(|cell| cell == row.key());
        let adds_up = || {
            grid.lines.len() > 1
                && self.measured(row).any(|(column, cell)| summarizes(cell, column, grid, true))
        };
        let has_total_below =
            || below.iter().any(|row| Summary::named(row.key()) == Some(Summary::Plain));
        match summary {
            Summary::Plain | Summary::Qualified if !is_category && adds_up() => Verdict::Total,
            _ if is_category || grid.lines.is_empty() => Verdict::Row,
            Summary::Plain => Verdict::Doubtful,
            _ if row.after_blank && !grid.is_spaced || has_total_below() => Verdict::Doubtful,
            _ => Verdict::Row,
        }
    }

    fn has_nulls(&self, row: &Record) -> bool {
        row.entries().any(|cell| self.options.is_null(cell))
    }

    /// The row's cells in the numeric columns, but for nulls.
    fn measured<'b>(&self, row: &'b Record) -> impl Iterator<Item = (usize, &'b str)> {
        let cell = |&column: &usize| Some((column, row.cells.get(column)?.as_ref()));
        self.layout.numeric.iter().filter_map(cell).filter(|(_, cell)| !self.options.is_null(cell))
    }

    fn has_numbers(&self, row: &Record) -> bool {
        self.measured(row).any(|(_, cell)| looks_numeric(cell))
    }

    /// Whether it starts with a word where the rows have a number, a date or nothing.
    fn starts_out_of_place(&self, row: &Record, grid: &Grid) -> bool {
        let column = row.depth().0;
        let is_figure = |cell: &str| cell.starts_with(char::is_numeric) || looks_numeric(cell);
        let is_word = !looks_numeric(row.key()) && !self.options.is_null(row.key());
        is_word
            && !grid.lines.is_empty()
            && (column >= self.layout.width()
                || grid.has_only_numbers(column)
                || !is_figure(row.key()) && grid.recent(column).all(is_figure))
    }
}

/// Whether the cell is the column's sum, or if `or_mean` its mean, under either decimal mark.
fn summarizes(cell: &str, column: usize, grid: &Grid, or_mean: bool) -> bool {
    let holds = |decimal_comma| {
        let value = |cell: &str| parse(cell, decimal_comma).map(|number| number.value());
        let cells = || grid.columns[column].iter().flatten();
        let (found, sum) = (value(cell)?, cells().map(|cell| value(cell)).sum::<Option<f64>>()?);
        let is_near = |expected: f64| (found - expected).abs() < ROUNDING * expected.abs();
        Some(is_near(sum) || or_mean && is_near(sum / cells().count() as f64))
    };
    [false, true].into_iter().any(|decimal_comma| holds(decimal_comma) == Some(true))
}
