//! Makes the table from its rows or its typed columns.

use super::columns::{self, Typed, as_labels};
use super::grid::Grid;
use super::layout::Layout;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::reading::{Lines, Reading};
use super::row_names::{counts_rows_of_parts, only_counts_rows};
use super::suppressed::clear_marks;
use crate::text::{list, quoted};

pub(super) fn from_grid(
    mut grid: Grid,
    layout: &Layout,
    options: &TableReader,
    mut notes: Notes,
) -> Parsed<Reading> {
    clear_marks(&mut grid, layout, options.is_reading_all, &mut notes);
    let mut columns = columns::read(&grid, layout, options, &mut notes)?;
    if let Some(sections) = grid.sections.column(grid.lines.len()) {
        let lines = list(grid.sections.lines.iter());
        notes.add(format!(
            "The last column has the headings of the sections, from these lines: {lines}."
        ));
        columns.push((sections, None));
    }
    Ok(from_columns(columns, layout, options, notes)?.on_lines(Lines::Listed(grid.lines)))
}

/// Leaves out the columns on the left that hold nothing: margins, borders and row numbers.
pub(super) fn from_columns(
    columns: Vec<Typed>,
    layout: &Layout,
    options: &TableReader,
    mut notes: Notes,
) -> Parsed<Reading> {
    let first_named = layout.headings.iter().position(|heading| heading.name.is_some());
    let (mut kept, mut places) = (Vec::new(), Vec::new());
    for (index, (column, symbol)) in columns.into_iter().enumerate() {
        let Some(heading) = layout.headings.get(index) else {
            kept.push((column, symbol));
            continue;
        };
        let (place, is_empty) =
            (index + 1, !column.is_empty() && column.null_count() == column.len());
        let is_margin = kept.is_empty() && first_named.is_some_and(|first| index < first);
        let may_count = is_margin && options.row_names != Some(false);
        if is_empty && (is_margin || options.is_reading_all && heading.name.is_none()) {
            notes.add(format!("Left out column {place}, which has no name and is empty."));
        } else if may_count && only_counts_rows(&column) {
            notes.add(format!("Left out column {place}, which has no name and numbers the rows."));
        } else if index == 0 && layout.has_row_names || may_count && counts_rows_of_parts(&column) {
            let name = heading.name.as_deref().unwrap_or("row");
            notes.add(format!("Column {} holds the names of the rows.", quoted(name)));
            kept.push((as_labels(&column)?.with_name(name.into()), None));
        } else {
            kept.push((column, heading.unit.clone().or(symbol)));
        }
        places.resize(kept.len(), place + layout.margin);
    }
    Ok(Reading::new(kept, notes)?.in_columns(places).on_lines(Lines::From(layout.start.line)))
}
