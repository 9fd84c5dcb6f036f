//! Reads a sheet of an Excel or OpenDocument workbook, by the same rules as text.
//!
//! Each format's reader fills a `sheet`, which holds only the cells that are there. `cells` then
//! finds the table among them.

mod cells;
mod excel;
mod formula;
mod headers;
mod moment;
mod number_format;
mod ods;
mod package;
mod sheet;
mod workbook;
mod xls;
mod xlsx;
mod zeros;

use super::guard::guarded;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::reading::Reading;
use super::unpack::{ZIP, too_large};
use crate::text::{quoted, quoted_list};
use package::Package;
use sheet::{Sheet, Value};
use workbook::{Refusal, Workbook};

/// `what` says what the file seems to be, for an error.
pub(super) fn read(bytes: &[u8], options: &TableReader, what: &str) -> Parsed<Vec<Reading>> {
    let mut book = Workbook::new(options);
    let outcome = guarded(|| Ok::<_, String>(fill(&mut book, bytes)));
    outcome
        .unwrap_or_else(|reason| Err(Refusal::Damaged(reason)))
        .map_err(|refusal| explain(refusal, what, options.unpacked_limit()))?;
    let Workbook { names, sheets, .. } = book;
    if let Some(name) = options.sheet.as_ref().filter(|name| !names.contains(name)) {
        let (name, names) = (quoted(name), quoted_list(&names));
        return Err(format!("it has no sheet {name}. Give `TableReader::sheet` one of {names}"));
    }
    let sheets =
        if options.is_reading_all { without_covers(sheets) } else { vec![only_table(sheets)?] };
    let mut all = Vec::new();
    for sheet in &sheets {
        let (name, mut notes) = (quoted(&sheet.name), Notes::default());
        if names.len() > 1 {
            notes.add(format!("Read the sheet {name}, of {}.", quoted_list(&names)));
        }
        let readings = match options.is_reading_all {
            true => cells::read_all(sheet, options, &notes),
            false => cells::read(sheet, options, notes).map(|reading| vec![reading]),
        };
        let readings = readings.map_err(|problem| format!("in sheet {name}, {problem}"))?;
        all.extend(readings.into_iter().map(|reading| reading.in_sheet(&sheet.name)));
    }
    Ok(all)
}

fn fill(book: &mut Workbook, bytes: &[u8]) -> Result<(), Refusal> {
    if !bytes.starts_with(ZIP) {
        return xls::fill(book, bytes);
    }
    let mut package = Package::open(bytes)?;
    if ods::is_encrypted(&mut package)? {
        Err(Refusal::Password)
    } else if package.has("content.xml") {
        ods::fill(book, &mut package)
    } else if package.has("xl/workbook.bin") {
        xlsx::fill_from_binary(book, bytes)
    } else {
        xlsx::fill(book, bytes, &mut package)
    }
}

fn explain(refusal: Refusal, what: &str, limit: u64) -> String {
    match refusal {
        Refusal::Password => {
            "it is a workbook with a password. Open it, and save a copy without one".into()
        }
        Refusal::TooLarge(sheet) => format!(
            "{}{}. Or clear any stray cell far from the table",
            sheet.map_or(String::new(), |name| format!("with sheet {}, ", quoted(&name))),
            too_large(limit)
        ),
        Refusal::Damaged(reason) => format!(
            "it is {what}, and no sheet of it can be read ({reason}). Save the sheet as CSV, or unpack the archive"
        ),
    }
}

/// The sheets that are more than a cover or notes, or all if none is.
fn without_covers(mut sheets: Vec<Sheet>) -> Vec<Sheet> {
    let is_table = |sheet: &Sheet| {
        sheet.rows.iter().filter(|row| row.values().any(Value::is_figure)).nth(1).is_some()
    };
    if sheets.iter().any(is_table) {
        sheets.retain(is_table);
    }
    sheets
}

fn only_table(sheets: Vec<Sheet>) -> Parsed<Sheet> {
    let mut sheets = without_covers(sheets);
    if sheets.len() > 1 {
        let names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
        return Err(format!(
            "the sheets {} may each hold the table. Choose one with `TableReader::sheet`, or use `TableReader::read_all`",
            quoted_list(&names)
        ));
    }
    sheets.pop().ok_or_else(|| "it has no rows. Check the file, and `TableReader::sheet`".into())
}
