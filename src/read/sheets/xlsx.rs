//! Reads the sheets of an .xlsx or .xlsb file, cell by cell.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{Data, DataRef, Reader, Style, Xlsb, Xlsx, XlsxFormulaMetadata};

use super::excel::{Position, add_sheets, cell_at, put, value_of};
use super::number_format::shows_number_with_unit;
use super::package::{Package, attribute};
use super::sheet::Value;
use super::workbook::{Draft, Refusal, Workbook};
use super::zeros::Zeros;

type File<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn fill(
    book: &mut Workbook,
    bytes: &[u8],
    package: &mut Package,
) -> Result<(), Refusal> {
    let mut file = File::new(Cursor::new(bytes))?;
    let is_stale = asks_to_be_calculated(package)?;
    add_sheets(book, file.sheets_metadata().to_vec(), |name, draft| {
        let mistaken = mistaken_for_dates(&mut file, name)?;
        read_cells(&mut file, name, draft, &mistaken, is_stale)?;
        Ok(file.merge_cells_by_sheet_name(name)?)
    })
}

pub(super) fn fill_from_binary(book: &mut Workbook, bytes: &[u8]) -> Result<(), Refusal> {
    let mut file = Xlsb::new(Cursor::new(bytes))?;
    add_sheets(book, file.sheets_metadata().to_vec(), |name, draft| {
        let mut cells = file.worksheet_cells_reader(name)?;
        while let Some(cell) = cells.next_cell()? {
            put(draft, cell.get_position(), &cell.get_value().clone().into())?;
        }
        drop(cells);
        Ok(file.merge_cells_by_sheet_name(name)?)
    })
}

/// Programs that write formulas and cannot calculate them leave this request to the spreadsheet.
fn asks_to_be_calculated(package: &mut Package) -> Result<bool, Refusal> {
    let Some(settings) = package.find("xl/workbook.xml", "calcPr")? else { return Ok(false) };
    Ok(matches!(attribute(&settings, "fullCalcOnLoad")?.as_deref(), Some("1" | "true")))
}

fn read_cells(
    file: &mut File,
    name: &str,
    draft: &mut Draft,
    mistaken: &HashSet<Position>,
    is_stale: bool,
) -> Result<(), Refusal> {
    let mut cells = file.worksheet_cells_reader(name)?;
    // Some of those programs leave a formula's result out, and others write 0 for every one.
    let mut zeros = Zeros::default();
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        let data = match cell.value {
            DataRef::DateTime(day) if mistaken.contains(&cell.pos) => Data::Float(day.as_f64()),
            other => other.into(),
        };
        match (&cell.formula, &data) {
            (Some(_), Data::Empty) => draft.put(&cell_at(cell.pos), &Value::Uncalculated)?,
            (Some(formula), _) => zeros.add(cell_at(cell.pos), text_of(formula), value_of(&data)),
            (None, _) => {}
        }
        put(draft, cell.pos, &data)?;
    }
    zeros.settle(draft, is_stale);
    Ok(())
}

/// Empty for a cell that only points to another cell's formula.
fn text_of(formula: &XlsxFormulaMetadata) -> &str {
    match formula {
        XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
            formula
        }
        _ => "",
    }
}

/// The numbers that calamine gives as dates, for the letters of a unit in their format.
fn mistaken_for_dates(file: &mut File, name: &str) -> Result<HashSet<Position>, Refusal> {
    let (mut cells, mut mistaken) = (file.worksheet_cells_reader(name)?, HashSet::new());
    let has_unit = |style: &Style| {
        let format = style.number_format.as_ref();
        format.is_some_and(|format| shows_number_with_unit(&format.format_code))
    };
    let have_units: Vec<bool> = cells.styles().iter().map(has_unit).collect();
    if have_units.contains(&true) {
        while let Some((cell, style)) = cells.next_cell_with_style_id()? {
            if let (DataRef::DateTime(_), Some(true)) = (cell.get_value(), have_units.get(style)) {
                mistaken.insert(cell.get_position());
            }
        }
    }
    Ok(mistaken)
}
