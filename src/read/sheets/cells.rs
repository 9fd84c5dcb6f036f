//! Finds the table among the cells of a sheet.

use std::ops::Range;

use super::headers::{find_tiers, joined, name_covered_columns};
use super::sheet::{Merge, Row, Sheet, Value};
use crate::read::blocks::{self, Found};
use crate::read::grid::Grid;
use crate::read::head::{Cut, HEAD};
use crate::read::header::{NO_ROWS, find_layout};
use crate::read::layout::Layout;
use crate::read::notes::Notes;
use crate::read::options::TableReader;
use crate::read::problem::Parsed;
use crate::read::reading::Reading;
use crate::read::records::{NONE, Record};
use crate::read::{body, table, tiers};
use crate::text::{clipped, counted, plain};

pub(super) fn read(sheet: &Sheet, options: &TableReader, mut notes: Notes) -> Parsed<Reading> {
    let end = options.last_line.map_or(usize::MAX, |last| last.saturating_add(1));
    let rows = sheet.rows_on(options.skip_lines.saturating_add(1)..end);
    // Formulas with no result can be why no table is found, so they are named first.
    let blame = |problem| match require_calculated(sheet, rows) {
        Ok(()) => problem,
        Err(cause) => format!("{cause}. As it stands, {problem}"),
    };
    let layout = lay_out(sheet, rows, options, &mut notes).map_err(blame)?;
    let rows = sheet.rows_on(layout.start.line..end);
    let records = with_blanks(rows.iter().map(|row| filled_in(sheet, row, &layout)));
    let grid = body::read(records.map(Ok), &layout, options, &mut notes).map_err(blame)?;
    for row in sheet.rows_on(end..usize::MAX) {
        notes.skip_row("after the table's end", &row.record(0));
    }
    finish(sheet, Found { layout, grid, notes }, options)
}

/// Each table of the sheet. `of_file` has the notes that all of them get.
pub(super) fn read_all(
    sheet: &Sheet,
    options: &TableReader,
    of_file: &Notes,
) -> Parsed<Vec<Reading>> {
    let end = options.last_line.map_or(usize::MAX, |last| last.saturating_add(1));
    let rows = sheet.rows_on(options.skip_lines.saturating_add(1)..end);
    let width = rows.iter().filter(|row| row.cells.len() > 1).map(Row::width).max().unwrap_or(0);
    let reading = |mut found: Found<'_>| {
        found.notes.add_all(of_file);
        let Found { layout, grid, .. } = &mut found;
        name_covered_columns(sheet, layout);
        for (index, row) in
            grid.lines.iter().flat_map(|&line| sheet.rows_on(line..line + 1)).enumerate()
        {
            for (column, value) in copies(sheet, row, layout) {
                grid.columns[column][index] = Some(value.text().into_owned().into());
            }
        }
        finish(sheet, found, options)
    };
    let records = with_blanks(rows.iter().map(|row| row.record(width)));
    blocks::tables(records, NONE, options).into_iter().map(reading).collect()
}

fn finish(sheet: &Sheet, found: Found, options: &TableReader) -> Parsed<Reading> {
    let Found { layout, mut grid, mut notes } = found;
    let lines = layout.top..grid.last_line + 1;
    require_calculated(sheet, sheet.rows_on(lines.clone()))?;
    mark_numbers(sheet, &layout, &mut grid, &mut notes);
    note_errors(sheet, &mut notes);
    note_doubtful_zeros(sheet, lines, &mut notes);
    table::from_grid(grid, &Layout { margin: sheet.margin, ..layout }, options, notes)
}

fn lay_out(
    sheet: &Sheet,
    rows: &[Row],
    options: &TableReader,
    notes: &mut Notes,
) -> Parsed<Layout> {
    let head = &rows[..rows.len().min(HEAD)];
    // A cell that is alone in its row may be a stray, far from the table.
    let width = head.iter().filter(|row| row.cells.len() > 1).map(Row::width).max().unwrap_or(0);
    let mut records: Vec<Record> = head.iter().map(|row| row.record(width)).collect();
    if let Some(places) = find_tiers(sheet, head, options) {
        let header = joined(sheet, &head[places.clone()], width);
        tiers::note(&header, notes);
        records.splice(places, [header]);
    }
    let cut = Cut::of(with_blanks(records.into_iter()), NONE);
    let mut layout = find_layout(cut, options, notes)?.ok_or(NO_ROWS)?;
    name_covered_columns(sheet, &mut layout);
    sheet.rows_on(0..layout.top).iter().for_each(|row| layout.pass_over(&row.record(0), notes));
    Ok(layout)
}

/// Tells each record whether an empty line stands above it.
fn with_blanks<'a>(records: impl Iterator<Item = Record<'a>>) -> impl Iterator<Item = Record<'a>> {
    let mut next_line = None;
    records.map(move |record| {
        let expected = next_line.replace(record.end.line);
        Record { after_blank: expected.is_some_and(|line| line < record.place.line), ..record }
    })
}

/// The table's cells in this row that show the value of a merged cell above or beside them.
///
/// Words that span columns are a caption, such as "Total", and stay in the first.
fn copies<'a>(
    sheet: &'a Sheet,
    row: &'a Row,
    layout: &Layout,
) -> impl Iterator<Item = (usize, &'a Value)> {
    let (first_line, width) = (layout.start.line, layout.width());
    let merges = sheet.merges_of(row).filter(move |merge| merge.area.lines.start >= first_line);
    merges.flat_map(move |Merge { area, value }| {
        let start = area.columns.start + usize::from(area.lines.start == row.line);
        let end = if value.is_figure() { area.columns.end } else { area.columns.start + 1 };
        (start..end.min(width)).map(move |column| (column, value))
    })
}

fn filled_in<'a>(sheet: &'a Sheet, row: &'a Row, layout: &Layout) -> Record<'a> {
    let mut record = row.record(layout.width());
    copies(sheet, row, layout).for_each(|(column, value)| record.cells[column] = value.text());
    record
}

/// Tells the grid which of its cells the sheet stores as numbers, and notes the copied ones.
fn mark_numbers(sheet: &Sheet, layout: &Layout, grid: &mut Grid, notes: &mut Notes) {
    grid.stored = vec![vec![false; grid.lines.len()]; layout.width()];
    let (mut copied, mut first) = (0, None);
    let rows = grid.lines.iter().flat_map(|&line| sheet.rows_on(line..line + 1));
    for (index, row) in rows.enumerate() {
        let copies = copies(sheet, row, layout).inspect(|&(column, _)| {
            copied += 1;
            first.get_or_insert((row.line, column));
        });
        for (column, value) in row.cells.iter().map(|cell| (cell.0, &cell.1)).chain(copies) {
            grid.stored[column][index] = matches!(value, Value::Number(_));
        }
    }
    if let Some((line, column)) = first {
        let (count, cell) = (counted(copied, "cell"), sheet.address(line, column));
        notes.add(format!("Gave {count} the value of a merged cell, such as {cell}."));
    }
}

fn note_errors(sheet: &Sheet, notes: &mut Notes) {
    let mut errors = sheet.rows.iter().flat_map(Row::values).filter_map(|value| match value {
        Value::Error(error) => Some(error),
        _ => None,
    });
    if let Some(first) = errors.next() {
        let (count, first) = (counted(1 + errors.count(), "error"), plain(&clipped(first, 60)));
        notes.add(format!("The sheet has {count}, such as {first}, read as null."));
    }
}

fn note_doubtful_zeros(sheet: &Sheet, lines: Range<usize>, notes: &mut Notes) {
    let mut zeros = sheet.doubtful.iter().filter(|cell| lines.contains(&cell.lines.start));
    if let Some(first) = zeros.next() {
        let count = counted(1 + zeros.count(), "formula");
        let cell = sheet.address(first.lines.start, first.columns.start - sheet.margin);
        notes.add(format!(
            "The sheet has {count} with the result 0, such as the one in {cell}, and may never have been calculated. To be sure, open it in a spreadsheet program, recalculate it and save it."
        ));
    }
}

fn require_calculated(sheet: &Sheet, rows: &[Row]) -> Parsed<()> {
    let cells = rows.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
    let mut formulas = cells.filter(|(_, cell)| cell.1 == Value::Uncalculated);
    let Some((line, (column, _))) = formulas.next() else { return Ok(()) };
    Err(format!(
        "the file has no result for {}, such as the one in {}, because it was never calculated. Open it in a spreadsheet program, recalculate it and save it",
        counted(1 + formulas.count(), "formula"),
        sheet.address(line, *column)
    ))
}
