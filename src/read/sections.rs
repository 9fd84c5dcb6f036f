//! Carries the headings within a table down to its rows.

use polars::prelude::Column;

use super::notes::Notes;
use super::outline::Role;
use super::records::Record;

/// What stands between a heading and the one under it.
const JOINER: &str = " / ";

/// Whether a table whose lines have these roles is in sections. One with no title must start with a heading,
/// and have another. Otherwise a label alone is a row whose numbers are missing.
pub(super) fn are_meant(roles: &[Role], notes: &Notes) -> bool {
    !notes.title.is_empty()
        || matches!(roles, [Role::Section, rest @ ..] if rest.contains(&Role::Section))
}

#[derive(Default)]
pub(super) struct Sections {
    /// Those in force, the outermost first.
    open: Vec<Open>,
    /// Those since the last row.
    new: Vec<Open>,
    /// Each row's, up to the last row that has any.
    of_rows: Vec<Option<String>>,
    /// The lines of all.
    pub lines: Vec<usize>,
}

struct Open {
    text: String,
    depth: (usize, usize),
    /// Whether its first row is set in, so that the first one that is not ends it.
    is_indented: bool,
}

impl Sections {
    pub fn begin(&mut self, heading: &Record) {
        let text = heading.key().trim().trim_end_matches(':').to_owned();
        self.new.push(Open { text, depth: heading.depth(), is_indented: false });
        self.lines.push(heading.place.line);
    }

    /// Takes the row of this index.
    pub fn add(&mut self, index: usize, row: &Record) {
        if let Some(first) = self.new.first() {
            // Without indents to go by, so many new headings replace the last so many.
            let alike = self.open.iter().filter(|open| open.depth == first.depth).count();
            let outer = self.open.iter().filter(|open| open.depth < first.depth).count();
            self.open.truncate(outer + alike.saturating_sub(self.new.len()));
            let depth = row.depth();
            self.open.extend(
                self.new.drain(..).map(|new| Open { is_indented: depth > new.depth, ..new }),
            );
        }
        while self.open.last().is_some_and(|open| open.is_indented && row.depth() <= open.depth) {
            self.open.pop();
        }
        if !self.open.is_empty() {
            let texts: Vec<&str> = self.open.iter().map(|open| open.text.as_str()).collect();
            self.of_rows.resize(index, None);
            self.of_rows.push(Some(texts.join(JOINER)));
        }
    }

    /// `None` if the table, of so many rows, has no headings.
    pub fn column(&self, height: usize) -> Option<Column> {
        let of_row = |row: usize| self.of_rows.get(row)?.as_deref();
        (!self.lines.is_empty())
            .then(|| Column::new("section".into(), Vec::from_iter((0..height).map(of_row))))
    }
}
