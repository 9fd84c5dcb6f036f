//! Reads a table from text: first its section, then its separator, then its layout.

use super::blocks::{self, Found};
use super::head::Cut;
use super::header::{NO_ROWS, find_layout};
use super::layout::Layout;
use super::marked::find_section;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::reading::Reading;
use super::records::{Place, Record, Records};
use super::section::Section;
use super::separator::best_cut;
use super::{body, table};

/// How to read a text.
pub(super) struct Plan<'a> {
    /// Up to the end of the table.
    pub text: &'a str,
    pub separator: u8,
    pub layout: Layout,
    /// Whether the format declared the columns.
    pub is_declared: bool,
}

impl<'a> Plan<'a> {
    pub fn new(whole: &'a str, options: &TableReader, notes: &mut Notes) -> Parsed<Self> {
        let last = options.last_line.map(|line| Place::after_line(whole, line));
        let text = last.map_or(whole, |end| &whole[..end.offset]);
        let section = find_section(text, Place::after_line(text, options.skip_lines))?;
        let (end, decimal_comma) = (section.end.or(last), section.decimal_comma);
        let mut plan = Self::within(
            &text[..end.map_or(text.len(), |end| end.offset)],
            section,
            options,
            notes,
        )?;
        plan.layout.decimal_comma = options.decimal_comma.or(decimal_comma);
        for line in Place::START.lines(whole).take(plan.layout.top - 1) {
            // A title's quotes need not pair up, so each line is cut alone.
            match Records::new(&whole[..line.end.offset], line.start, plan.separator).next() {
                Some(Ok(row)) => plan.layout.pass_over(&row, notes),
                _ => notes.skip_lines("above the table", line.start.line..=line.start.line),
            }
        }
        if let Some((end, last)) = end.and_then(|end| Some((end, end.lines(whole).last()?))) {
            notes.skip_lines("after the table's end", end.line..=last.start.line);
        }
        Ok(plan)
    }

    fn within(
        text: &'a str,
        section: Section,
        options: &TableReader,
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let given = options.separator.map(|separator| separator as u8).or(section.separator);
        let cut = match (given, section.layout) {
            (Some(separator), Some(layout)) => {
                let shortest = if options.pad_short_rows { 0 } else { layout.shortest };
                let layout = Layout { shortest, ..layout };
                return Ok(Self { text, separator, layout, is_declared: true });
            }
            (Some(separator), None) => Cut::new(text, section.start, separator),
            (None, _) => best_cut(text, section.start, options)?,
        };
        let separator = cut.separator;
        let Some(layout) = find_layout(cut, options, notes)? else {
            Records::new(text, section.start, separator).try_for_each(|row| row.map(drop))?;
            return Err(NO_ROWS.into());
        };
        Ok(Self { text, separator, layout, is_declared: false })
    }

    pub fn rows(&self) -> impl Iterator<Item = Parsed<Record<'a>>> {
        let rows = Records::new(self.text, self.layout.start, self.separator);
        // In ARFF a line that starts with % is a comment, however many commas it has.
        rows.single_quotes(self.is_declared).map(|row| match row {
            Ok(row) if self.is_declared && row.text.starts_with('%') => {
                Ok(Record { cells: Vec::new(), ..row })
            }
            other => other,
        })
    }

    pub fn read(&self, options: &TableReader, mut notes: Notes) -> Parsed<Reading> {
        let grid = body::read(self.rows(), &self.layout, options, &mut notes)?;
        table::from_grid(grid, &self.layout, options, notes)
    }
}

/// Each table of a text. `None` if it is in a format of its own, or starts with comments as an instrument's file does.
pub(super) fn read_all(
    whole: &str,
    options: &TableReader,
    notes: &Notes,
) -> Parsed<Option<Vec<Reading>>> {
    let text =
        options.last_line.map_or(whole, |line| &whole[..Place::after_line(whole, line).offset]);
    let start = Place::after_line(text, options.skip_lines);
    let section = find_section(text, start)?;
    if section.layout.is_some() || section.end.is_some() || section.decimal_comma.is_some() {
        return Ok(None);
    }
    let separator = match options.separator.map(|separator| separator as u8).or(section.separator) {
        Some(separator) => separator,
        None => best_cut(text, section.start, options)?.separator,
    };
    let records: Vec<Record> =
        Records::new(text, section.start, separator).collect::<Parsed<_>>()?;
    if records.first().is_none_or(Record::is_comment) {
        return Ok(None);
    }

    let reading = |Found { layout, grid, notes: mut own }| {
        own.add_all(notes);
        own.skip_lines("above the table", 1..=section.start.line - 1);
        table::from_grid(grid, &layout, options, own)
    };
    blocks::tables(records.into_iter(), separator, options)
        .into_iter()
        .map(reading)
        .collect::<Parsed<_>>()
        .map(Some)
}
