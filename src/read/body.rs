//! The careful reader: sorts the lines under the header into rows and the rest.

use std::collections::{HashSet, VecDeque};

use super::grid::Grid;
use super::head::HEAD;
use super::layout::{Layout, ragged};
use super::notes::Notes;
use super::options::TableReader;
use super::outline::{Known, Outline, Role, Shape};
use super::problem::Parsed;
use super::records::Record;
use super::sections;
use super::totals::{Totals, Verdict};
use crate::cells::looks_numeric;
use crate::text::counted;

pub(super) fn read<'a>(
    rows: impl Iterator<Item = Parsed<Record<'a>>>,
    layout: &Layout,
    options: &TableReader,
    notes: &mut Notes,
) -> Parsed<Grid<'a>> {
    let grid = Grid::new(layout.width(), layout.start.line - 1);
    let mut body = Body { layout, options, notes, grid, held: VecDeque::new(), after_rule: false };
    let mut next_line = layout.start.line;
    for row in rows {
        let row = row?;
        body.notes.skip_lines("empty", next_line..=row.place.line - 1);
        next_line = row.end.line;
        body.take(row)?;
    }
    match options.last_line {
        Some(_) => body.keep_held(body.held.len())?,
        None => body.end_part()?,
    }
    let found = body.grid.lines.len();
    match layout.height.filter(|&height| height != found && options.last_line.is_none()) {
        Some(height) => Err(format!(
            "it declares {} and has {found}. Correct the file, or set `TableReader::last_line({})` to take what is there",
            counted(height, "row"),
            body.grid.last_line
        )),
        None => Ok(body.grid),
    }
}

struct Body<'a, 'b> {
    layout: &'b Layout,
    options: &'b TableReader,
    notes: &'b mut Notes,
    grid: Grid<'a>,
    /// The latest lines, whose roles depend on how soon the table ends.
    held: VecDeque<Record<'a>>,
    after_rule: bool,
}

impl<'a> Body<'a, '_> {
    fn take(&mut self, mut row: Record<'a>) -> Parsed<()> {
        if let Some(index) = self.repeated(&row) {
            if index == 0 {
                self.skip_titles_again();
                self.end_part()?;
            }
            self.notes.skip_row("the header again", &row);
        } else if self.is_comment(&row) {
            self.notes.skip_row("comment", &row);
        } else if row.is_rule() && self.may_have_rule(&row) {
            self.notes.skip_row("rule", &row);
            self.after_rule = true;
        } else {
            row.after_blank |= std::mem::take(&mut self.after_rule);
            self.held.push_back(row);
            self.keep_held(self.held.len().saturating_sub(HEAD))?;
        }
        Ok(())
    }

    /// Which of the header's rows this is. In a table of words, such a row could be data.
    fn repeated(&self, row: &Record) -> Option<usize> {
        let matches = |header: &Vec<String>| {
            let mut entries = row.entries();
            header
                .iter()
                .all(|name| entries.next().is_some_and(|cell| cell.eq_ignore_ascii_case(name)))
                && entries.next().is_none()
        };
        let index = self.layout.header_rows.iter().position(matches)?;
        (!self.layout.numeric.is_empty() && row.numbers() < row.entries().count()).then_some(index)
    }

    fn is_comment(&self, row: &Record) -> bool {
        let width = self.layout.width();
        let is_prose = || !self.layout.numeric.is_empty() && row.numbers() == 0;
        row.is_comment() && !row.fits(width)
            || row.text.starts_with("# ") && (width == 1 || row.filled() != width || is_prose())
    }

    /// Among words, dashes may be a row.
    fn may_have_rule(&self, row: &Record) -> bool {
        !self.layout.numeric.is_empty()
            || !self.layout.admits(row)
            || self.held.is_empty() && self.grid.lines.is_empty()
    }

    fn keep_held(&mut self, count: usize) -> Parsed<()> {
        for _ in 0..count {
            if let Some(row) = self.held.pop_front() {
                self.keep(row)?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, row: Record<'a>) -> Parsed<()> {
        if !self.layout.admits(&row) {
            let (problem, last) = (ragged(&row, self.layout.width()), self.grid.last_line);
            return Err(format!(
                "{problem}. If the table ends above it, set `TableReader::last_line({last})`"
            ));
        }
        if self.options.last_line.is_none() && self.has_only_names(&row) {
            return Err(self.another_table(&row));
        }
        self.grid.push(row, self.options);
        Ok(())
    }

    fn another_table(&self, row: &Record) -> String {
        let (line, last) = (row.place.line, self.grid.last_line);
        format!(
            "line {line}, {}, looks like the start of another table. `TableReader::read_all` gives each table. Or set `TableReader::last_line({last})` for the one above it, or `TableReader::skip_lines({})` for the one below. If it is a row, give its words to `TableReader::null_value`",
            row.shown(),
            line - 1
        )
    }

    /// Whether it has a different word in each of several columns of numbers. Far from both ends of a
    /// long table, lines get no outline, and only this shows another header.
    fn has_only_names(&self, row: &Record) -> bool {
        let numeric = &self.layout.numeric;
        let word = |&column: &usize| {
            let cell = row.cells.get(column)?;
            let is_word = !cell.starts_with(char::is_numeric) && !looks_numeric(cell);
            (is_word && !self.options.is_null(cell)).then_some(cell)
        };
        numeric.len() > 1
            && numeric.iter().all(|column| word(column).is_some())
            && numeric.iter().map(word).collect::<HashSet<_>>().len() == numeric.len()
            && numeric.iter().all(|&column| self.grid.has_only_numbers(column))
    }

    /// Each of several joined files may have the first one's titles and settings.
    fn skip_titles_again(&mut self) {
        let titles =
            self.held.iter().rev().take_while(|row| self.layout.keys_above.contains(row.key()));
        let is_numbered = !self.layout.numeric.is_empty();
        let start = self.held.len() - titles.filter(|_| is_numbered).count();
        self.held.drain(start..).for_each(|row| self.notes.skip_row("the titles again", &row));
    }

    /// Settles the held lines, at the end of the file or of one of several joined files.
    fn end_part(&mut self) -> Parsed<()> {
        let (layout, rows) = (self.layout, Vec::from_iter(self.held.drain(..)));
        let fits = &|row: &Record| layout.admits(row);
        let known = Known { above: Role::Data, numeric: Some(&layout.numeric), fits };
        let Outline { shapes, roles } = Outline::of(&Vec::from_iter(&rows), &known, self.options);
        // A heading far above may have been kept as a row already.
        let has_sections = self.grid.lines.is_empty() && sections::are_meant(&roles, self.notes);
        let end = roles.iter().rposition(|&role| role != Role::Note).map_or(0, |last| last + 1);
        let mut totals = Totals::new(layout, self.options);
        let last_plain = rows[..end].iter().rposition(|row| totals.is_plain_row(row)).unwrap_or(0);

        for (index, row) in rows.iter().enumerate() {
            let is_prose = matches!(shapes[index], Shape::Caption | Shape::Footnote);
            let is_doubtful_note = index == end && !is_prose || shapes[index] == Shape::Pair;
            let is_narrower_row =
                index > end && !is_prose && row.numbers() > (row.entries().count() / 2).max(1);
            match roles[index] {
                _ if layout.numeric.is_empty() => self.keep(row.clone())?,
                Role::Title | Role::Header => return Err(self.another_table(row)),
                Role::Section if has_sections => self.grid.sections.begin(row),
                Role::Note if is_doubtful_note => return Err(self.row_or_footer(row)),
                Role::Note if is_narrower_row => return Err(self.another_table(&rows[end])),
                Role::Note if index < end => self.notes.footnote("within the table", row),
                Role::Note => self.notes.footnote("under the table", row),
                Role::Data | Role::Section if index < last_plain => self.keep(row.clone())?,
                Role::Data | Role::Section => {
                    match totals.judge(row, &rows[index + 1..], &self.grid) {
                        Verdict::Row => self.keep(row.clone())?,
                        Verdict::Total => self.notes.skip_row("under the table", row),
                        Verdict::Doubtful => return Err(self.row_or_footer(row)),
                    }
                }
            }
        }
        Ok(())
    }

    fn row_or_footer(&self, row: &Record) -> String {
        format!(
            "line {}, {}, may be a row or a footer. Set `TableReader::last_line({})` to end the table above it, or `TableReader::last_line({})` to end it with that line. `TableReader::read_all` keeps rows of totals",
            row.place.line,
            row.shown(),
            self.grid.last_line,
            row.end.line - 1
        )
    }
}
