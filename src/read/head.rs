//! The first rows of a file, by which its layout is judged.

use super::records::{Place, Record, Records};
use super::settings;

/// The rows that a layout is judged by: enough that titles and odd rows are outvoted, and few
/// enough to cut with each separator in turn.
pub(super) const HEAD: usize = 300;

/// Names of a last column that loggers leave off the rows where it is empty.
const REMARKS: [&str; 6] = ["comment", "comments", "note", "notes", "remark", "remarks"];

/// The head of a file, cut with one separator, without rules or blocks of settings.
pub(super) struct Cut<'a> {
    pub separator: u8,
    pub rows: Vec<Record<'a>>,
    /// The width that most rows of numbers fit.
    pub width: usize,
    /// Whether the last column is for remarks, which a row may leave off.
    pub has_remarks: bool,
}

impl<'a> Cut<'a> {
    pub fn new(text: &'a str, start: Place, separator: u8) -> Self {
        Self::of(Records::new(text, start, separator).map_while(Result::ok), separator)
    }

    pub fn of(records: impl Iterator<Item = Record<'a>>, separator: u8) -> Self {
        let mut counted = 0;
        let is_in_head = |row: &Record| {
            counted += usize::from(!row.is_comment());
            counted <= HEAD
        };
        let mut rows: Vec<Record> = without_rules(records).take_while(is_in_head).collect();
        rows.drain(..settings::count(&rows));
        let mut cut = Self { separator, width: common_width(&rows), rows, has_remarks: false };
        cut.fill_in_remarks();
        cut
    }

    fn fill_in_remarks(&mut self) {
        let names_remarks = |row: &Record| {
            (self.width.max(2)..=self.width + 1).contains(&row.filled())
                && REMARKS.contains(&row.cells[row.filled() - 1].to_lowercase().as_str())
        };
        let mut above_numbers = self.rows.iter().take_while(|row| row.numbers() == 0);
        let Some(header) = above_numbers.position(names_remarks) else { return };
        (self.width, self.has_remarks) = (self.rows[header].filled(), true);
        for row in &mut self.rows[header..] {
            if row.cells.len() + 1 == self.width {
                row.cells.push("".into());
            }
        }
    }
}

/// A rule sets the next row apart, as an empty line does.
pub(super) fn without_rules<'a>(
    records: impl Iterator<Item = Record<'a>>,
) -> impl Iterator<Item = Record<'a>> {
    let mut after_rule = false;
    records.filter_map(move |row| {
        let after_blank = std::mem::replace(&mut after_rule, row.is_rule()) | row.after_blank;
        (!after_rule).then_some(Record { after_blank, ..row })
    })
}

fn common_width(rows: &[Record]) -> usize {
    let weight = |row: &Record| if row.numbers() > 0 { HEAD } else { 1 };
    let spans: Vec<_> = (rows.iter().filter(|row| !row.is_comment()))
        .map(|row| (row.filled()..=row.cells.len(), weight(row)))
        .collect();
    let support = |width: &usize| {
        spans.iter().filter(|span| span.0.contains(width)).map(|span| span.1).sum::<usize>()
    };
    // Of equals, the earliest row's width.
    spans.iter().rev().map(|span| *span.0.start()).max_by_key(support).unwrap_or(1)
}
