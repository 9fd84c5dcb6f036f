//! What Excel's three formats have in common, as calamine gives it.

use calamine::{Data, Dimensions, SheetType, SheetVisible};

use super::moment::text_of_moment;
use super::sheet::{Area, Value};
use super::workbook::{Draft, Refusal, Workbook};

/// A row and a column, both from 0.
pub(super) type Position = (u32, u32);

/// Adds the sheets that may hold the table. `read` fills the one of this name, and gives its merges.
pub(super) fn add_sheets(
    book: &mut Workbook,
    sheets: Vec<calamine::Sheet>,
    mut read: impl FnMut(&str, &mut Draft) -> Result<Vec<Dimensions>, Refusal>,
) -> Result<(), Refusal> {
    for sheet in sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        if let Some(mut draft) = book.begin(&sheet.name, sheet.visible == SheetVisible::Visible) {
            for Dimensions { start, end } in read(&sheet.name, &mut draft)? {
                draft.merge(cell_at(start).through(&cell_at(end)));
            }
            book.add(draft)?;
        }
    }
    Ok(())
}

pub(super) fn cell_at((row, column): Position) -> Area {
    Area::new(row as usize + 1, column as usize, 1, 1)
}

pub(super) fn put(draft: &mut Draft, position: Position, data: &Data) -> Result<(), Refusal> {
    value_of(data).map_or(Ok(()), |value| draft.put(&cell_at(position), &value))
}

/// `None` if there is nothing to see.
pub(super) fn value_of(data: &Data) -> Option<Value> {
    match data {
        Data::Float(number) => Some(Value::Number(*number)),
        Data::Int(number) => Some(Value::Number(*number as f64)),
        Data::DateTime(moment) => Value::of_text(&text_of_moment(moment)),
        Data::Error(error) => Some(Value::Error(error.to_string().into())),
        other => Value::of_text(&other.to_string()),
    }
}
