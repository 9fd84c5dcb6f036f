//! Reads the sheets of an .xls file.

use std::io::{Cursor, Read, Seek, Write};

use calamine::{Data, Range, Reader, Xls, XlsError, XlsOptions};
use cfb::CompoundFile;

use super::excel::{Position, add_sheets, cell_at, put, value_of};
use super::number_format::shows_number_with_unit;
use super::sheet::Value;
use super::workbook::{Draft, Refusal, Workbook};
use super::zeros::Zeros;

/// The kinds of record that are looked at here.
const END_OF_PART: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const NUMBER_FORMAT: u16 = 0x041e;

/// calamine holds each sheet's whole rectangle, and lends only a copy of it.
const CELL_BYTES: u64 = 2 * size_of::<Data>() as u64;

pub(super) fn fill(book: &mut Workbook, bytes: &[u8]) -> Result<(), Refusal> {
    let mut options = XlsOptions::default();
    options.max_cells = usize::try_from(book.room / CELL_BYTES).unwrap_or(usize::MAX);
    let mut file = match Xls::new_with_options(with_plain_formats(bytes)?, options) {
        Err(XlsError::CellLimitExceeded { .. }) => return Err(Refusal::TooLarge(None)),
        other => other?,
    };
    add_sheets(book, file.sheets_metadata().to_vec(), |name, draft| {
        let (values, formulas) = (file.worksheet_range(name)?, file.worksheet_formula(name)?);
        used(&values).try_for_each(|(position, data)| put(draft, position, data))?;
        mark_placeholders(draft, &values, &formulas)?;
        Ok(file.merge_cells_by_sheet_name(name)?)
    })
}

/// A program that cannot calculate gives every formula the result "", or else 0.
fn mark_placeholders(
    draft: &mut Draft,
    values: &Range<Data>,
    formulas: &Range<String>,
) -> Result<(), Refusal> {
    let are_blank =
        used(formulas).all(|(position, _)| values.get_value(position) == Some(&Data::from("")));
    // A formula that was calculated hardly comes to "" unless that is written in it.
    if are_blank && used(formulas).any(|(_, formula)| !formula.contains("\"\"")) {
        return used(formulas)
            .try_for_each(|(position, _)| draft.put(&cell_at(position), &Value::Uncalculated));
    }
    let mut zeros = Zeros::default();
    for (position, formula) in used(formulas) {
        zeros.add(cell_at(position), formula, values.get_value(position).and_then(value_of));
    }
    zeros.settle(draft, false);
    Ok(())
}

fn used<T: calamine::CellType>(cells: &Range<T>) -> impl Iterator<Item = (Position, &T)> {
    let (top, left) = cells.start().unwrap_or_default();
    let placed = move |(row, column, value)| ((top + row as u32, left + column as u32), value);
    cells.used_cells().map(placed)
}

/// A copy of the file in which calamine cannot take a number's format for a date's.
///
/// It does not say which format a cell has, so the mistake cannot be undone afterwards.
fn with_plain_formats(bytes: &[u8]) -> Result<Cursor<Vec<u8>>, Refusal> {
    let mut file = CompoundFile::open(Cursor::new(bytes))?;
    // This is also the container that Excel puts an .xlsx file in, to encrypt it.
    if file.exists("EncryptedPackage") {
        return Err(Refusal::Password);
    }
    let name = if file.exists("Book") && !file.exists("Workbook") { "Book" } else { "Workbook" };
    let mut records = Vec::new();
    file.open_stream(name)?.read_to_end(&mut records)?;
    let mut rest = &mut records[..];
    while let Some((&mut [a, b, c, d], after)) = rest.split_first_chunk_mut() {
        let length = usize::from(u16::from_le_bytes([c, d])).min(after.len());
        let record;
        (record, rest) = after.split_at_mut(length);
        match u16::from_le_bytes([a, b]) {
            PASSWORD => return Err(Refusal::Password),
            NUMBER_FORMAT => blank_unit(record),
            END_OF_PART => break,
            _ => {}
        }
    }
    let mut copy = CompoundFile::create(Cursor::new(Vec::new()))?;
    let mut stream = copy.create_stream(name)?;
    stream.write_all(&records)?;
    stream.flush()?;
    drop(stream);
    let mut copy = copy.into_inner();
    copy.rewind()?;
    Ok(copy)
}

/// Turns the letters of a number's format into spaces.
fn blank_unit(record: &mut [u8]) {
    // After the format's number comes its length. Since Excel 97 that has two bytes, of which a
    // format needs one, and then a flag for characters of two bytes.
    let (start, step) = match *record {
        [_, _, _, 0, flags, ..] => (5, 1 + usize::from(flags & 1)),
        _ => (3, 1),
    };
    let Some(code) = record.get_mut(start..) else { return };
    let character = |bytes: &[u8]| match *bytes {
        [byte] | [byte, 0] => char::from(byte),
        _ => char::REPLACEMENT_CHARACTER,
    };
    if shows_number_with_unit(&code.chunks(step).map(character).collect::<String>()) {
        code.chunks_mut(step).for_each(|bytes| bytes[0] = b' ');
    }
}
