//! Reads every table among the lines of a text or a sheet, as the outline has them. Rows of totals stay.

use super::grid::Grid;
use super::head::{Cut, without_rules};
use super::header::Head;
use super::layout::{Heading, Layout};
use super::notes::Notes;
use super::options::TableReader;
use super::outline::{Block, Known, Outline, Role};
use super::records::Record;
use super::{row_names, sections};
use crate::cells::{Cells, Evidence, Written, looks_numeric};

/// One table, with its cells still as text.
pub(super) struct Found<'a> {
    pub layout: Layout,
    pub grid: Grid<'a>,
    pub notes: Notes,
}

pub(super) fn tables<'a>(
    records: impl Iterator<Item = Record<'a>>,
    separator: u8,
    options: &TableReader,
) -> Vec<Found<'a>> {
    let records: Vec<Record> = without_rules(records).collect();
    let known = Known { above: Role::Title, numeric: None, fits: &|_| true };
    let outline = Outline::of(&Vec::from_iter(&records), &known, options);
    let comma_in_file = decimal_comma(&records);

    let table = |mut block: Block| {
        match options.header {
            Some(true) if block.header.is_empty() => block.header.end += 1,
            Some(false) => block.header.end = block.header.start,
            _ => {}
        }
        let mut found = table(&records, &outline.roles, &block, separator, options);
        found.layout.comma_in_file = comma_in_file;
        found
    };
    outline.blocks().into_iter().map(table).collect()
}

fn table<'a>(
    records: &[Record<'a>],
    roles: &[Role],
    block: &Block,
    separator: u8,
    options: &TableReader,
) -> Found<'a> {
    let (mut notes, lines) = (Notes::default(), block.header.start..block.body.end);
    records[block.title.clone()].iter().for_each(|row| notes.title(row));

    let rows = records[lines.clone()].to_vec();
    let width = rows.iter().map(Record::filled).max().unwrap_or(1);
    let mut cut = Cut { separator, rows, width, has_remarks: false };
    let has_row_names = row_names::find(&mut cut, options);
    cut.rows.iter_mut().for_each(|row| row.cells.resize(width, "".into()));
    let head = Head::new(&cut, options);
    let layout = match block.header.len() {
        0 => Layout::new(vec![Heading::default(); width], cut.rows[0].place),
        depth => head.under_header(&Vec::from_iter(&cut.rows), depth, &mut notes),
    };
    let layout = Layout { has_row_names, ..head.completed(layout) };

    let mut grid = Grid::new(width, layout.start.line - 1);
    let has_sections = sections::are_meant(&roles[block.body.clone()], &notes);
    let body = cut.rows.into_iter().zip(&roles[lines]);
    for (row, role) in body.filter(|(row, _)| row.place.line >= layout.start.line) {
        match role {
            Role::Section if has_sections => grid.sections.begin(&row),
            Role::Note => notes.footnote("within the table", &row),
            _ => grid.push(row, options),
        }
    }
    records[block.notes.clone()].iter().for_each(|row| notes.footnote("under the table", row));
    Found { layout, grid, notes }
}

/// Whether the decimal mark is a comma, if all the numbers that show one agree.
fn decimal_comma(records: &[Record]) -> Option<bool> {
    // A sheet's stored numbers are written with a point, whatever mark people typed.
    let typed = records.iter().filter(|record| !record.text.is_empty());
    let numbers = typed.flat_map(Record::entries).filter(|cell| looks_numeric(cell));
    let cells: Cells = numbers.map(|cell| Some(cell.into())).collect();
    Evidence::common_mark(Evidence::gather(Written { cells: &cells, stored: &[] }).iter())
}
