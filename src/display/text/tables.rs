//! Short reports of paragraphs and tables, as HTML and as plain text.

use std::fmt;
use std::ops::Range;

use polars::prelude::{AnyValue, Column, DataFrame};

use crate::display::protocol::emit;
use crate::text::{WRITTEN_DIGITS, clipped, counted, markup, plain, rounded, significant};

pub const MAX_ROWS: usize = 24;
const MAX_COLUMNS: usize = 14;

/// Those that are shown of a computed number.
const COMPUTED_DIGITS: usize = 5;

enum Part {
    Heading(String),
    Text(String),
    /// One line, which opens to show more.
    Folded(String, String),
    Table(Table),
}

struct Table {
    /// The header first.
    rows: Vec<Vec<Cell>>,
    /// For each column, whether it holds numbers, and so is set to the right.
    are_numbers: Vec<bool>,
}

impl Table {
    fn html(&self) -> String {
        let row = |cells: &[Cell], tag: &str| {
            let cell = |(cell, &is_number): (&Cell, &bool)| {
                let side = if is_number { "right" } else { "left" };
                let title = cell
                    .note
                    .as_ref()
                    .map_or(String::new(), |note| format!(" title=\"{}\"", markup(note)));
                let text = cell.written(markup, [&format!("<mark{title}><b>"), "</b></mark>"]);
                format!("<{tag} style=\"text-align:{side}\">{text}</{tag}>")
            };
            format!(
                "<tr>{}</tr>",
                cells.iter().zip(&self.are_numbers).map(cell).collect::<String>()
            )
        };
        let head = row(&self.rows[0], "th");
        let body: String = self.rows[1..].iter().map(|cells| row(cells, "td")).collect();
        format!(
            "<table style=\"margin:0.4em 0\"><thead>{head}</thead><tbody>{body}</tbody></table>"
        )
    }

    fn plain(&self) -> String {
        let mut lines = vec![String::new(); self.rows.len()];
        for (column, &is_number) in self.are_numbers.iter().enumerate() {
            let cells: Vec<String> =
                self.rows.iter().map(|row| row[column].written(plain, ["»", "«"])).collect();
            let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0).min(200);
            for (line, cell) in lines.iter_mut().zip(cells) {
                *line += &if is_number {
                    format!("  {cell:>width$}")
                } else {
                    format!("  {cell:<width$}")
                };
            }
        }
        lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
    }
}

/// A table's text, with the bytes of it that are to stand out.
#[derive(Default)]
pub struct Cell {
    pub text: String,
    pub mark: Option<Range<usize>>,
    /// What a pointer over the mark shows.
    pub note: Option<String>,
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl Cell {
    fn written(&self, escaped: fn(&str) -> String, [open, close]: [&str; 2]) -> String {
        let Some(Range { start, end }) = self.mark else { return escaped(&self.text) };
        let [before, marked, after] =
            [&self.text[..start], &self.text[start..end], &self.text[end..]].map(escaped);
        format!("{before}{open}{marked}{close}{after}")
    }
}

#[derive(Default)]
pub struct Report {
    parts: Vec<Part>,
}

impl Report {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Text(text.into()));
    }

    /// A paragraph for each of these texts.
    pub fn texts(&mut self, texts: impl IntoIterator<Item = String>) {
        self.parts.extend(texts.into_iter().map(Part::Text));
    }

    pub fn append(&mut self, mut other: Self) {
        self.parts.append(&mut other.parts);
    }

    pub fn folded(&mut self, line: String, more: String) {
        self.parts.push(Part::Folded(line, more));
    }

    pub fn table(&mut self, header: Vec<String>, rows: impl IntoIterator<Item = Vec<String>>) {
        self.marked_table(
            header,
            rows.into_iter().map(|row| row.into_iter().map(Cell::from).collect()),
        );
    }

    /// A table of the rows that are [`shown`], with dots for those that are not.
    pub fn abridged_table(
        &mut self,
        header: Vec<String>,
        shown: Vec<Option<usize>>,
        row: impl Fn(usize) -> Vec<String>,
    ) {
        let dots = vec!["…".to_owned(); header.len()];
        self.table(header, shown.into_iter().map(|index| index.map_or(dots.clone(), &row)));
    }

    pub fn marked_table(&mut self, header: Vec<String>, rows: impl IntoIterator<Item = Vec<Cell>>) {
        let rows: Vec<Vec<Cell>> =
            [header.into_iter().map(Cell::from).collect()].into_iter().chain(rows).collect();
        let is_number = |cell: &str| {
            matches!(cell, "…" | "null" | "") || cell.replace('−', "-").parse::<f64>().is_ok()
        };
        let are_numbers = (0..rows[0].len())
            .map(|column| rows[1..].iter().all(|row| is_number(&row[column].text)))
            .collect();
        self.parts.push(Part::Table(Table { rows, are_numbers }));
    }

    /// It sets no colours, so it follows the notebook's theme. The classes keep MathJax out.
    pub fn html(&self) -> String {
        let html = |part: &Part| match part {
            Part::Heading(text) => {
                format!("<p style=\"margin:0.4em 0\"><b>{}</b></p>", prose(text))
            }
            Part::Text(text) => format!("<p style=\"margin:0.4em 0\">{}</p>", prose(text)),
            Part::Folded(line, more) => format!(
                "<details style=\"margin:0.4em 0\">\
                 <summary style=\"display:list-item;cursor:pointer\">{}</summary>{}</details>",
                markup(line),
                markup(more)
            ),
            Part::Table(table) => table.html(),
        };
        let body: String = self.parts.iter().map(html).collect();
        format!("<div class=\"tex2jax_ignore mathjax_ignore\">{body}</div>")
    }

    pub fn show(&self) {
        emit(&[("text/html", &self.html()), ("text/plain", &self.to_string())]);
    }
}

/// A sentence as HTML, with the names between backticks as code. Those inside quotes are a table's own.
fn prose(text: &str) -> String {
    let is_name = |span: &str| {
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "_:()".contains(letter);
        !span.is_empty() && span.chars().all(is_allowed)
    };
    let (mut html, mut rest, mut quotes) = (String::new(), text, 0);
    while let Some((before, after)) = rest.split_once('`') {
        html += &markup(before);
        quotes += before.matches('"').count();
        match after.split_once('`').filter(|&(span, _)| quotes % 2 == 0 && is_name(span)) {
            Some((name, after)) => (html, rest) = (format!("{html}<code>{name}</code>"), after),
            None => (html, rest) = (html + "`", after),
        }
    }
    html + &markup(rest)
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |part: &Part| match part {
            Part::Heading(text) | Part::Text(text) => plain(text),
            Part::Folded(line, more) => plain(&format!("{line}: {}", clipped(more, 160))),
            Part::Table(table) => table.plain(),
        };
        formatter.write_str(&self.parts.iter().map(text).collect::<Vec<_>>().join("\n"))
    }
}

/// The indices to show of so many: all, or the ends with `None` between.
pub fn shown(count: usize, most: usize, each_end: usize) -> Vec<Option<usize>> {
    if count <= most {
        return (0..count).map(Some).collect();
    }
    (0..each_end).map(Some).chain([None]).chain((count - each_end..count).map(Some)).collect()
}

pub(super) fn strings<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

/// A number that was written down shows whole, since a cent may be all that is wrong with it.
fn float_text(value: f64) -> String {
    let is_written = rounded(value, WRITTEN_DIGITS) == value;
    significant(value, if is_written { WRITTEN_DIGITS } else { COMPUTED_DIGITS })
}

fn cell(column: &Column, row: usize) -> String {
    match column.get(row) {
        Ok(AnyValue::Float64(value)) => float_text(value),
        Ok(AnyValue::Float32(value)) => significant(value.into(), COMPUTED_DIGITS),
        Ok(other) => clipped(&other.str_value(), 100),
        Err(_) => String::new(),
    }
}

pub fn frame_report(table: &DataFrame) -> Report {
    let columns = shown(table.width(), MAX_COLUMNS, MAX_COLUMNS / 2 - 1);
    let across = |text: &dyn Fn(&Column) -> String| {
        columns
            .iter()
            .map(|index| index.map_or("…".into(), |index| text(&table.columns()[index])))
            .collect()
    };
    let rows = shown(table.height(), MAX_ROWS, 4)
        .into_iter()
        .map(|row| across(&|column| row.map_or("…".into(), |row| cell(column, row))));
    let mut report = Report::default();
    report.table(across(&|column| clipped(column.name(), 60)), rows);
    if table.height() > MAX_ROWS || table.width() > MAX_COLUMNS || table.height() == 0 {
        report.text(format!(
            "{} × {}",
            counted(table.height(), "row"),
            counted(table.width(), "column")
        ));
    }
    report
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_keeps_its_cents_and_a_computed_number_is_shortened() {
        assert_eq!([1_675_627.17, 2.0 / 3.0].map(float_text), ["1675627.17", "0.66667"]);
    }

    #[test]
    fn numbers_are_set_to_the_right_and_hidden_rows_become_dots() {
        let mut report = Report::default();
        let row = |index: usize| vec!["a".repeat(1 + index % 2), index.to_string()];
        report.abridged_table(strings(["name", "n"]), shown(12, 4, 1), row);
        assert_eq!(report.to_string(), "  name   n\n  a      0\n  …      …\n  aa    11");
    }

    #[test]
    fn only_our_own_backticks_become_code() {
        assert_eq!(
            prose("Try `Discovery::noise` or `by`."),
            "Try <code>Discovery::noise</code> or <code>by</code>."
        );
        for text in ["In \"`x`\"", "`<b>` and ` alone"] {
            assert_eq!(prose(text), markup(text));
        }
    }
}
