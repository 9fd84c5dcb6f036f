//! Copies a text file with some cells changed, and every other character as it was.

use std::ops::Range;
use std::path::Path;

use polars::prelude::{AnyValue, Column, DataFrame};

use super::body;
use super::decode::decode;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::records::Records;
use super::text::Plan;
use crate::cells::{Cells, parse};
use crate::error::{Error, Result, require};
use crate::points::column_names;
use crate::storage::{read_bytes, write_atomically};
use crate::text::{counted, quoted, quoted_list};

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Copies a delimited text file, with the cells changed in which `mended` differs from the file's table.
///
/// All else keeps its spelling: `007`, `1.50`, quotes, titles, comments and line ends. A new number gets
/// the decimal mark, the places and the currency of its column. A file in another encoding becomes UTF-8.
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let statement = read_table("data/statement.csv")?;
/// let (mended, _) = discover(&statement)?.repair(&statement)?;
/// # let folder = tempfile::tempdir().unwrap();
/// # let copy = folder.path().join("mended.csv");
/// write_mended("data/statement.csv", &mended, &copy)?;
/// assert_eq!(read_table(&copy)?, mended);
/// # Ok::<(), Error>(())
/// ```
pub fn write_mended(
    source: impl AsRef<Path>,
    mended: &DataFrame,
    copy: impl AsRef<Path>,
) -> Result<()> {
    TableReader::new().write_mended(source, mended, copy)
}

impl TableReader {
    /// As [`write_mended`] does, for a file that needs these settings.
    pub fn write_mended(
        &self,
        source: impl AsRef<Path>,
        mended: &DataFrame,
        copy: impl AsRef<Path>,
    ) -> Result<()> {
        self.rewrite(source.as_ref(), mended, copy.as_ref())
    }

    fn rewrite(&self, source: &Path, mended: &DataFrame, copy: &Path) -> Result<()> {
        let bytes = read_bytes(source)?;
        let original = self.read_bytes(&bytes, source)?;
        let shape = |table: &DataFrame| {
            format!("{} of {}", counted(table.height(), "row"), quoted_list(&column_names(table)))
        };
        let is_alike =
            mended.height() == original.height() && column_names(mended) == column_names(&original);
        require(is_alike, "mended", shape(mended), format!("the file's {}", shape(&original)))?;

        let text = self
            .rewritten(&bytes, &original, mended)
            .map_err(|problem| Error::Read { path: source.into(), problem })?;
        let reread = self.read_bytes(text.as_bytes(), source)?;
        for (wanted, found) in mended.columns().iter().zip(reread.columns()) {
            let is_kept =
                found.len() == wanted.len() && changed_rows(found, wanted).next().is_none();
            let problem = format!(
                "a table whose column {} would not be read back from the copy",
                quoted(wanted.name())
            );
            require(
                is_kept,
                "mended",
                problem,
                "one that the file's spelling can hold. Write it with polars' `CsvWriter`",
            )?;
        }
        write_atomically(copy, &|file| file.write_all(text.as_bytes()))
    }

    fn rewritten(&self, bytes: &[u8], original: &DataFrame, mended: &DataFrame) -> Parsed<String> {
        let notes = &mut Notes::default();
        let text = decode(bytes, self.encoding.as_deref(), notes)?;
        let plan = Plan::new(&text, self, notes)?;
        let grid = body::read(plan.rows(), &plan.layout, self, notes)?;
        let is_row = |line: usize| grid.lines.binary_search(&line).is_ok();
        let places: Vec<_> =
            plan.rows().flatten().map(|row| row.place).filter(|place| is_row(place.line)).collect();

        // Only columns on the left are ever left out.
        let in_file = original.width() - usize::from(!grid.sections.lines.is_empty());
        let first = plan.layout.width() - in_file;
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        for ((old, new), column) in original.columns().iter().zip(mended.columns()).zip(first..) {
            let rows: Vec<usize> = changed_rows(old, new).collect();
            if rows.is_empty() {
                continue;
            } else if column == plan.layout.width() {
                return Err("the headings of its sections cannot be changed. Leave that column as it was read".into());
            }
            let style = Style::of(&grid.columns[column], old, plan.layout.decimal_comma);
            for row in rows {
                let records = Records::new(plan.text, places[row], plan.separator);
                let span = records.single_quotes(plan.is_declared).span_of(column)?;
                let cell = style.text(&cell(new, row));
                let needs_quotes = cell.contains([plan.separator.into(), '"', '\n', '\r'])
                    || text[span.clone()].starts_with('"');
                edits.push((
                    span,
                    if needs_quotes { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell },
                ));
            }
        }

        edits.sort_by_key(|(span, _)| span.start);
        let (mut copy, mut copied) =
            (String::from(if bytes == text.as_bytes() { "" } else { BYTE_ORDER_MARK }), 0);
        for (span, cell) in edits {
            copy.extend([&text[copied..span.start], &cell]);
            copied = span.end;
        }
        Ok(copy + &text[copied..])
    }
}

/// A cell, whatever type holds it.
#[derive(PartialEq)]
enum Cell {
    Null,
    /// With all its digits, no exponent and no zeros at the end of a fraction.
    Number(String),
    Text(String),
}

fn cell(column: &Column, row: usize) -> Cell {
    match column.get(row).unwrap_or_default() {
        AnyValue::Null => Cell::Null,
        AnyValue::Float64(number) if number.is_nan() => Cell::Null,
        AnyValue::Float64(number) => Cell::Number((number + 0.0).to_string()),
        other if column.dtype().is_numeric() => Cell::Number(other.str_value().into()),
        other => Cell::Text(other.str_value().into()),
    }
}

fn changed_rows(old: &Column, new: &Column) -> impl Iterator<Item = usize> {
    let rows = if old.dtype() == new.dtype() && old.equals_missing(new) { 0 } else { old.len() };
    (0..rows).filter(|&row| cell(old, row) != cell(new, row))
}

/// How a column writes its numbers.
struct Style {
    has_decimal_comma: bool,
    /// The places after the mark that every cell has at the least.
    places: usize,
    /// A currency or a `%`, as its first positive cell has it.
    before: String,
    after: String,
}

impl Style {
    fn of(cells: &Cells, values: &Column, decimal_comma: Option<bool>) -> Self {
        let value = |row: usize| {
            values.get(row).ok()?.extract::<f64>().filter(|_| values.dtype().is_numeric())
        };
        let numbers =
            || (0..cells.len()).filter_map(|row| Some((cells[row].as_deref()?, value(row)?)));
        let needs_comma = |(cell, value): (&str, f64)| {
            parse(cell, false).is_none_or(|read| read.value() != value)
        };
        let has_decimal_comma = decimal_comma.unwrap_or_else(|| numbers().any(needs_comma));

        let mark = if has_decimal_comma { ',' } else { '.' };
        let places = |cell: &str| {
            cell.rsplit_once(mark)
                .map_or(0, |(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count())
        };
        let sample = numbers().find(|&(_, value)| value > 0.0).map_or("", |(cell, _)| cell);
        let is_around = |character: &char| !character.is_ascii_digit() && *character != mark;
        let after: Vec<char> = sample.chars().rev().take_while(is_around).collect();
        Self {
            has_decimal_comma,
            places: numbers().map(|(cell, _)| places(cell)).min().unwrap_or(0),
            before: sample.chars().take_while(is_around).filter(|&sign| sign != '+').collect(),
            after: after.into_iter().rev().collect(),
        }
    }

    fn text(&self, cell: &Cell) -> String {
        let number = match cell {
            Cell::Null => return String::new(),
            Cell::Text(text) => return text.clone(),
            Cell::Number(number) => number,
        };
        let (sign, size) = number.split_at(usize::from(number.starts_with('-')));
        let (whole, fraction) = size.split_once('.').unwrap_or((size, ""));
        let Self { places, before, after, .. } = self;
        let fraction = format!("{fraction:0<places$}");
        let mark = if fraction.is_empty() {
            ""
        } else if self.has_decimal_comma {
            ","
        } else {
            "."
        };
        format!("{sign}{before}{whole}{mark}{fraction}{after}")
    }
}
