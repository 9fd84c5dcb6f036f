//! Short reports of paragraphs and tables, as HTML and as plain text.

use std::fmt::{self, Write};
use std::ops::Range;

use polars::prelude::{AnyValue, Column, DataFrame};

use crate::display::protocol::emit;
use crate::text::{clipped, counted, markup, plain, rounded, significant};

pub const MAX_ROWS: usize = 24;
const MAX_COLUMNS: usize = 14;

/// A computed float has 16 or 17 digits, and so few by chance once in ten thousand times.
const WRITTEN_DIGITS: usize = 12;

/// Those that are shown of a computed number.
const COMPUTED_DIGITS: usize = 5;

enum Part {
    Heading(String),
    Text(String),
    /// One line, which opens to show more.
    Folded(String, String),
    /// The header first. A column is set to the right if it holds numbers.
    Table(Vec<Vec<Cell>>, Vec<bool>),
}

/// A table's text, with the bytes of it that are to stand out.
#[derive(Default)]
pub struct Cell {
    pub text: String,
    pub mark: Option<Range<usize>>,
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, mark: None }
    }
}

impl Cell {
    fn written(&self, escaped: fn(&str) -> String, [open, close]: [&str; 2]) -> String {
        let Some(Range { start, end }) = self.mark else { return escaped(&self.text) };
        let [before, marked, after] =
            [&self.text[..start], &self.text[start..end], &self.text[end..]].map(escaped);
        format!("{before}{open}{marked}{close}{after}")
    }

    fn plain(&self) -> String {
        self.written(plain, ["»", "«"])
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

    pub fn marked_table(&mut self, header: Vec<String>, rows: impl IntoIterator<Item = Vec<Cell>>) {
        let rows: Vec<Vec<Cell>> =
            [header.into_iter().map(Cell::from).collect()].into_iter().chain(rows).collect();
        let is_number = |cell: &str| {
            matches!(cell, "…" | "null" | "") || cell.replace('−', "-").parse::<f64>().is_ok()
        };
        let right = (0..rows[0].len())
            .map(|column| rows[1..].iter().all(|row| is_number(&row[column].text)))
            .collect();
        self.parts.push(Part::Table(rows, right));
    }

    /// It sets no colours, so it follows the notebook's theme. The classes keep MathJax out.
    pub fn html(&self) -> String {
        let mut out = String::from("<div class=\"tex2jax_ignore mathjax_ignore\">");
        for part in &self.parts {
            match part {
                Part::Heading(text) => {
                    out += &format!("<p style=\"margin:0.4em 0\"><b>{}</b></p>", markup(text))
                }
                Part::Text(text) => {
                    out += &format!("<p style=\"margin:0.4em 0\">{}</p>", markup(text))
                }
                Part::Folded(line, more) => {
                    let (line, more) = (markup(line), markup(more));
                    out += &format!(
                        "<details style=\"margin:0.4em 0\"><summary style=\"display:list-item;cursor:pointer\">{line}</summary>{more}</details>"
                    )
                }
                Part::Table(rows, right) => {
                    let row = |cells: &Vec<Cell>, tag: &str| {
                        let cell = |(text, &right): (&Cell, &bool)| {
                            format!(
                                "<{tag} style=\"text-align:{}\">{}</{tag}>",
                                if right { "right" } else { "left" },
                                text.written(markup, ["<mark><b>", "</b></mark>"])
                            )
                        };
                        format!(
                            "<tr>{}</tr>",
                            cells.iter().zip(right).map(cell).collect::<String>()
                        )
                    };
                    let body: String = rows[1..].iter().map(|cells| row(cells, "td")).collect();
                    out += &format!(
                        "<table style=\"margin:0.4em 0\"><thead>{}</thead><tbody>{body}</tbody></table>",
                        row(&rows[0], "th")
                    );
                }
            }
        }
        out + "</div>"
    }

    pub fn show(&self) {
        emit(&[("text/html", &self.html()), ("text/plain", &self.to_string())]);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        for part in &self.parts {
            match part {
                Part::Heading(text) | Part::Text(text) => lines.push(plain(text)),
                Part::Folded(line, more) => {
                    lines.push(plain(&format!("{line}: {}", clipped(more, 160))))
                }
                Part::Table(rows, right) => {
                    let width = |column: usize| {
                        rows.iter()
                            .map(|row| row[column].plain().chars().count())
                            .max()
                            .unwrap_or(0)
                            .min(200)
                    };
                    let widths: Vec<usize> = (0..right.len()).map(width).collect();
                    for row in rows {
                        let mut line = String::new();
                        for ((cell, &width), &right) in
                            row.iter().map(Cell::plain).zip(&widths).zip(right)
                        {
                            if right {
                                write!(line, "  {cell:>width$}")?
                            } else {
                                write!(line, "  {cell:<width$}")?
                            }
                        }
                        lines.push(line.trim_end().to_owned());
                    }
                }
            }
        }
        formatter.write_str(&lines.join("\n"))
    }
}

/// The places to show of so many: all, or the ends with `None` between.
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
}
