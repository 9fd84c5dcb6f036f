//! Gives a table its layout, from the lines that the outline takes for its header.

use std::collections::HashSet;

use super::doubts;
use super::head::Cut;
use super::layout::{Heading, Layout};
use super::notes::Notes;
use super::options::TableReader;
use super::outline::{Known, Outline, Role};
use super::problem::Parsed;
use super::records::Record;
use super::summary::Summary;
use super::{comment_names, row_names, tiers, units};
use crate::cells::looks_numeric;

pub(super) const NO_ROWS: &str = "it has no rows. Check the file, and `TableReader::skip_lines`";

/// Of the first table in the head of a file. `None` if that has only titles and comments.
pub(super) fn find_layout(
    mut cut: Cut,
    options: &TableReader,
    notes: &mut Notes,
) -> Parsed<Option<Layout>> {
    if options.pad_short_rows {
        cut.width =
            cut.rows.iter().filter(|row| !row.is_comment()).map(Record::filled).max().unwrap_or(1);
    }
    let has_row_names = row_names::find(&mut cut, options);
    let head = Head::new(&cut, options);
    let indices: Vec<usize> =
        (0..cut.rows.len()).filter(|&index| head.is_in_outline(index)).collect();
    let lines: Vec<&Record> = indices.iter().map(|&index| &cut.rows[index]).collect();
    let fits = &|row: &Record| row.fits(cut.width);
    let known = Known { above: Role::Title, numeric: Some(&head.numeric), fits };
    let outline = Outline::of(&lines, &known, options);
    let Some(block) = outline.blocks().into_iter().next() else { return Ok(None) };

    let (first, shapes) = (block.header.start, &outline.shapes[block.header.start..]);
    let depth = match options.header {
        Some(false) => 0,
        Some(true) => {
            doubts::first_repeated_header(&head, &lines[first..], shapes, block.header.len())
                .unwrap_or(block.header.len().max(1))
        }
        None => {
            doubts::require_clear_header(
                &head,
                &lines[first..],
                shapes,
                block.header.len(),
                first > 0,
            )?;
            block.header.len()
        }
    };
    let layout = match depth {
        0 => head.without_header(indices[first], notes)?,
        _ => head.under_header(&lines[first..], depth, notes),
    };
    let shortest =
        if options.pad_short_rows { 0 } else { cut.width - usize::from(cut.has_remarks) };
    Ok(Some(Layout { shortest, has_row_names, ..head.completed(layout) }))
}

pub(super) struct Head<'a> {
    pub cut: &'a Cut<'a>,
    pub options: &'a TableReader,
    /// The columns that hold mostly numbers below the first row that has any.
    numeric: Vec<usize>,
}

impl<'a> Head<'a> {
    pub fn new(cut: &'a Cut<'a>, options: &'a TableReader) -> Self {
        let rows = cut.rows.iter().filter(|row| !row.is_comment() && row.fits(cut.width));
        let mut body: Vec<_> = rows.collect();
        let above: Vec<_> =
            body.drain(..body.iter().take_while(|row| row.numbers() == 0).count()).collect();
        let is_prose =
            |row: &Record| cut.width > 1 && row.entries().count() == 1 && row.numbers() == 0;
        body.retain(|row| !is_prose(row) && !above.iter().any(|other| other.cells == row.cells));
        while body.len() > 1 && body.last().is_some_and(|row| Summary::named(row.key()).is_some()) {
            body.pop();
        }
        let is_numeric = |&column: &usize| {
            let cells =
                body.iter().map(|row| &row.cells[column]).filter(|cell| !options.is_null(cell));
            let (numbers, words): (Vec<_>, Vec<_>) = cells.partition(|cell| looks_numeric(cell));
            !numbers.is_empty() && numbers.len() >= words.len()
        };
        Self { cut, options, numeric: (0..cut.width).filter(is_numeric).collect() }
    }

    /// With what the rows and the options say.
    pub fn completed(self, layout: Layout) -> Layout {
        let (decimal_comma, is_between_commas) =
            (self.options.decimal_comma, self.cut.separator == b',');
        Layout { numeric: self.numeric, decimal_comma, is_between_commas, ..layout }
    }

    /// The row's words and numbers in the numeric columns.
    pub fn words_and_numbers<'b>(&self, row: &'b Record) -> (Vec<&'b str>, Vec<&'b str>) {
        let cells =
            self.numeric.iter().filter_map(|&column| row.cells.get(column)).map(AsRef::as_ref);
        cells
            .filter(|cell: &&str| !self.options.is_null(cell))
            .partition(|cell| !looks_numeric(cell))
    }

    fn is_all_names(&self, row: &Record) -> bool {
        let (words, numbers) = self.words_and_numbers(row);
        row.fits(self.cut.width) && !words.is_empty() && numbers.is_empty()
    }

    /// Comments have no role, nor has a point cloud's count, nor the header once more.
    fn is_in_outline(&self, index: usize) -> bool {
        let (rows, row) = (&self.cut.rows, &self.cut.rows[index]);
        let is_repeat = index > 0 && rows[index - 1].cells == row.cells && self.is_all_names(row);
        (!row.is_comment() || self.only_looks_like_comment(index))
            && comment_names::point_count(self.cut, index).is_none()
            && !is_repeat
    }

    /// "#" and "#id" are names, and "#1" is a cell.
    fn only_looks_like_comment(&self, index: usize) -> bool {
        let (row, next) = (&self.cut.rows[index], self.cut.rows.get(index + 1));
        let is_attached =
            row.text.starts_with(['#', '%']) && !row.text[1..].starts_with([' ', '#', '%']);
        let names_below = self.cut.rows[index + 1..].iter().find(|row| !row.is_comment());
        is_attached
            && self.cut.width > 1
            && row.filled() == self.cut.width
            && next.is_none_or(|next| !next.is_comment() || next.numbers() > 0)
            && names_below.is_none_or(|next| !self.is_all_names(next) || self.are_units(row, next))
    }

    /// Whether a row gives the units of the names above it.
    pub fn are_units(&self, names: &Record, row: &Record) -> bool {
        row.fits(self.cut.width)
            && self.options.units_row.unwrap_or_else(|| {
                let words = self.words_and_numbers(row).0;
                let has_units =
                    words.iter().any(|word| units::unit(word).is_some()) && units::is_row(row);
                let has_only_dashes = !words.is_empty() && row.entries().all(|cell| cell == "-");
                self.is_all_names(names)
                    && names.entries().count() >= row.entries().count()
                    && (has_units || has_only_dashes)
            })
    }

    /// The place of the row of units: among the first so many lines, or just under them.
    pub fn units_among(&self, lines: &[&Record], depth: usize) -> Option<usize> {
        (1..=depth.min(lines.len() - 1))
            .find(|&index| self.are_units(lines[index - 1], lines[index]))
    }

    /// Whether it says something of each column, such as "Avg", and has too few words to name them.
    pub fn annotates(&self, row: &Record) -> bool {
        self.is_all_names(row) && row.entries().collect::<HashSet<_>>().len() < self.cut.width
    }

    /// The first so many of these lines are the header.
    pub fn under_header(&self, lines: &[&Record], depth: usize, notes: &mut Notes) -> Layout {
        let units = self.units_among(lines, depth);
        let header = match lines[..units.unwrap_or(depth)] {
            [only] => only.clone(),
            ref tiers => {
                let header = tiers::joined(tiers, &self.numeric, self.cut.width);
                tiers::note(&header, notes);
                header
            }
        };
        let cells = header.cells.iter().map(AsRef::as_ref).chain(std::iter::repeat(""));
        let mut headings: Vec<_> = cells.take(self.cut.width).map(Heading::named).collect();

        let mut end = depth;
        if let Some(index) = units {
            let row = lines[index];
            headings
                .iter_mut()
                .zip(&row.cells)
                .for_each(|(heading, cell)| heading.unit = units::unit(cell));
            notes.add(format!("Read line {} as units: {}.", row.place.line, row.shown()));
            let is_annotated =
                lines.get(index + 1).is_some_and(|row| row.numbers() == 0 && self.annotates(row));
            end = depth.max(index + 1 + usize::from(is_annotated));
            lines[index + 1..end].iter().for_each(|row| notes.skip_row("under the units", row));
        }
        let entries = |row: &&Record| row.entries().map(str::to_owned).collect();
        Layout {
            header_rows: lines[..end].iter().map(entries).collect(),
            top: lines[0].place.line,
            ..Layout::new(headings, lines[end - 1].end)
        }
    }

    fn without_header(&self, first: usize, notes: &mut Notes) -> Parsed<Layout> {
        doubts::require_only_titles_above(self, first)?;
        let named = comment_names::find(self.cut, first, self.options, notes);
        let unnamed =
            || Layout::new(vec![Heading::default(); self.cut.width], self.cut.rows[first].place);
        Ok(named.unwrap_or_else(unnamed))
    }
}
