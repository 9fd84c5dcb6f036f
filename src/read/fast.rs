//! Reads a clean file with polars, and notices when it was not clean after all.
//!
//! `None` from any function here leaves the file to the careful reader.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use polars::io::mmap::MmapBytesReader;
use polars::prelude::{Column, CsvReadOptions, DataFrame, SerReader};
use rayon::prelude::*;

use super::columns::{self, Typed};
use super::decode::decode;
use super::grid::Grid;
use super::head::HEAD;
use super::marked::PREAMBLE_LINES;
use super::notes::Notes;
use super::options::TableReader;
use super::reading::Reading;
use super::records::{NONE, Record, SPACES};
use super::summary::{Summary, is_caption};
use super::table;
use super::text::Plan;
use crate::cells::is_null;
use crate::points::frame;

/// The most that is read in search of the first lines, in a file that may have no line feed.
const HEAD_BYTES: u64 = 64 << 20;

/// Plans from the first lines, and lets polars map the rest. A copy of the whole file in memory
/// would add half to the time.
pub(super) fn read_file(mut file: &File, options: &TableReader) -> Option<Reading> {
    let (mut lines, mut head) = (BufReader::new(file.take(HEAD_BYTES)), Vec::new());
    for _ in 0..PREAMBLE_LINES + HEAD {
        lines.read_until(b'\n', &mut head).ok()?;
    }
    let mut notes = Notes::default();
    let text = decode(&head, options.encoding.as_deref(), &mut notes).ok()?;
    if options.encoding.is_some() || !head.ends_with(text.as_bytes()) {
        return None;
    }
    let plan =
        Plan::new(&text, options, &mut notes).ok().filter(|plan| plan.text.len() == text.len())?;
    let byte_order_mark = head.len() - text.len();
    file.seek(SeekFrom::Start((byte_order_mark + plan.layout.start.offset) as u64)).ok()?;
    let columns = read(file.try_clone().ok()?, &plan, options)?;
    table::from_columns(columns, &plan.layout, options, notes).ok()
}

/// For text that had to be unpacked or decoded.
pub(super) fn read_text(plan: &Plan, options: &TableReader) -> Option<Vec<Typed>> {
    read(Cursor::new(plan.text.as_bytes().get(plan.layout.start.offset..)?), plan, options)
}

fn read(mut body: impl MmapBytesReader, plan: &Plan, options: &TableReader) -> Option<Vec<Typed>> {
    let has_options = !options.null_values.is_empty() || options.last_line.is_some();
    let is_special = plan.is_declared || plan.layout.height.is_some() || plan.separator == SPACES;
    if has_options || is_special || plan.layout.decimal_comma == Some(true) {
        return None;
    }
    let head = clean_head(plan, options)?;
    let separator = if plan.separator == NONE { b'\x1f' } else { plan.separator };
    let start = body.stream_position().ok()?;
    let table = CsvReadOptions::default()
        .with_has_header(false)
        .with_schema(Some(Arc::clone(head.schema())))
        .map_parse_options(|parse| parse.with_separator(separator))
        .into_reader_with_file_handle(&mut body)
        .finish()
        .ok()?;
    let table = without_empty_end(&table);
    // polars ends a short or empty row with nulls, and says nothing.
    let gaps = table.columns().last()?.null_count();
    body.seek(SeekFrom::Start(start)).ok()?;
    let is_whole = gaps == 0 || gaps == rows_ending_in_gap(body, separator, table.width())?;
    let is_typed = |(whole, head): (&Column, &Column)| {
        head.null_count() < head.len() || whole.null_count() == whole.len()
    };
    let agrees = is_whole
        && table.columns().iter().zip(head.columns()).all(is_typed)
        && table.head(Some(HEAD)).equals_missing(&head)
        && !table.tail(Some(HEAD)).columns().iter().any(may_have_footer)
        && table.columns().par_iter().all(is_clean);
    let named = |(index, column): (usize, &Column)| {
        (column.clone().with_name(plan.layout.name(index).into()), None)
    };
    agrees.then(|| table.columns().iter().enumerate().map(named).collect())
}

/// The first rows, which give the columns their types, if nothing in them needs a note.
fn clean_head(plan: &Plan, options: &TableReader) -> Option<DataFrame> {
    let (layout, mut notes) = (&plan.layout, Notes::default());
    let mut grid = Grid::new(layout.width(), 0);
    for row in plan.rows().take(HEAD) {
        let is_plain = |row: &Record| layout.admits(row) && !row.after_blank && !row.is_rule();
        grid.push(row.ok().filter(is_plain)?, options);
    }
    let columns = columns::read(&grid, layout, options, &mut notes).ok()?;
    let head = frame(grid.lines.len(), columns.into_iter().map(|typed| typed.0).collect()).ok()?;
    let has_numbers = layout.numeric.iter().all(|&column| head[column].dtype().is_numeric());
    (head.height() == HEAD && has_numbers && notes.is_empty()).then_some(head)
}

/// The number of lines that have all their cells, a digit in one, and the last one empty.
fn rows_ending_in_gap(body: impl Read, separator: u8, width: usize) -> Option<usize> {
    let (mut lines, mut line, mut count) = (BufReader::new(body), Vec::new(), 0);
    while lines.read_until(b'\n', &mut line).ok()? > 0 {
        let row = line.strip_suffix(b"\n").unwrap_or(&line);
        let row = row.strip_suffix(b"\r").unwrap_or(row);
        let is_gapped = row.ends_with(&[separator])
            && !row.contains(&b'"')
            && row.iter().filter(|&&byte| byte == separator).count() + 1 == width
            && row.iter().any(u8::is_ascii_digit);
        count += usize::from(is_gapped);
        line.clear();
    }
    Some(count)
}

/// polars makes a row of nulls for each empty line at the end.
fn without_empty_end(table: &DataFrame) -> DataFrame {
    let is_empty = |row: &usize| table.columns().iter().all(|column| is_null_at(column, *row));
    let empty = (0..table.height()).rev().take(HEAD).take_while(is_empty).count();
    table.head(Some(table.height() - empty))
}

fn is_null_at(column: &Column, row: usize) -> bool {
    column.get(row).is_ok_and(|value| value.is_null())
}

/// Totals have a label, or leave a cell empty.
fn may_have_footer(tail: &Column) -> bool {
    let is_label =
        |cell| Summary::named(cell).is_some_and(|kind| kind != Summary::Other) || is_caption(cell);
    tail.null_count() < tail.len() && is_null_at(tail, tail.len() - 1)
        || tail.try_str().is_some_and(|words| words.iter().flatten().any(is_label))
}

/// Whether the careful reader would have left every cell as it is.
fn is_clean(column: &Column) -> bool {
    if let Some(floats) = column.try_f64() {
        return floats
            .downcast_iter()
            .all(|chunk| !chunk.values().iter().fold(false, |any, value| any | value.is_nan()));
    }
    let is_plain = |cell: &str| {
        cell.trim().len() == cell.len()
            && !is_null(cell)
            && !cell.starts_with(['#', '\u{feff}'])
            && !cell.bytes().any(|byte| matches!(byte, b'"' | b'\r' | b'\n' | b'`' | b'\x1a'))
    };
    let chunks: Vec<_> = column.try_str().iter().flat_map(|words| words.downcast_iter()).collect();
    chunks.par_iter().all(|chunk| chunk.iter().flatten().all(is_plain))
}
