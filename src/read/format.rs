//! Tells a file's format by its first bytes, and hands it to that format's reader.

use std::borrow::Cow;

use super::decode::decode;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::reading::Reading;
use super::text::{self, Plan};
use super::unpack::{GZIP, ZIP};
use super::{fast, ply, table, unpack};

const OLD_EXCEL: &[u8] = b"\xd0\xcf\x11\xe0";

/// It gives one table, unless the options are for reading all.
/// `is_refused` says that polars has already failed on these very bytes.
pub(super) fn read(bytes: &[u8], options: &TableReader, is_refused: bool) -> Parsed<Vec<Reading>> {
    if bytes.starts_with(GZIP) {
        return read_unpacked(&unpack::gunzip(bytes, options.unpacked_limit())?, options, false);
    }
    read_unpacked(bytes, options, is_refused)
}

fn read_unpacked(bytes: &[u8], options: &TableReader, is_refused: bool) -> Parsed<Vec<Reading>> {
    if bytes.starts_with(ZIP) {
        sheet(bytes, options, "a spreadsheet (.xlsx, .ods) or a zip archive")
    } else if bytes.starts_with(OLD_EXCEL) {
        sheet(bytes, options, "an Excel spreadsheet (.xls)")
    } else if options.sheet.is_some() {
        Err("it is not a spreadsheet. Leave out `TableReader::sheet`".into())
    } else if bytes.starts_with(b"PAR1\x15")
        || bytes.starts_with(b"PAR1") && bytes.ends_with(b"\0PAR1")
        || bytes.starts_with(b"PARE") && bytes.ends_with(b"\0PARE")
    {
        Ok(vec![parquet(bytes, options)?])
    } else if ply::binary::is_binary(bytes) {
        Ok(vec![ply::binary::read(bytes)?])
    } else {
        text(bytes, options, is_refused)
    }
}

fn text(bytes: &[u8], options: &TableReader, is_refused: bool) -> Parsed<Vec<Reading>> {
    let mut notes = Notes::default();
    let text = decode(bytes, options.encoding.as_deref(), &mut notes)?;
    if options.is_reading_all
        && let Some(all) = text::read_all(&text, options, &notes)?
    {
        return Ok(all);
    }
    let plan = Plan::new(&text, options, &mut notes)?;
    let is_refused = is_refused && options.encoding.is_none() && matches!(text, Cow::Borrowed(_));
    let reading = match (!is_refused).then(|| fast::read_text(&plan, options)).flatten() {
        Some(columns) => table::from_columns(columns, &plan.layout, options, notes),
        None => plan.read(options, notes),
    };
    Ok(vec![reading?])
}

#[cfg(feature = "sheets")]
fn sheet(bytes: &[u8], options: &TableReader, what: &str) -> Parsed<Vec<Reading>> {
    if bytes.starts_with(ZIP) {
        unpack::require_zip_within(bytes, options.unpacked_limit())?;
    }
    super::sheets::read(bytes, options, what)
}

#[cfg(not(feature = "sheets"))]
fn sheet(_: &[u8], _: &TableReader, what: &str) -> Parsed<Vec<Reading>> {
    Err(format!("it is {what}. Turn on this crate's feature `sheets`, or save the sheet as CSV"))
}

#[cfg(feature = "parquet")]
use super::parquet::read as parquet;

#[cfg(not(feature = "parquet"))]
fn parquet(_: &[u8], _: &TableReader) -> Parsed<Reading> {
    Err("it is a Parquet file. Turn on this crate's feature `parquet`, or export it as CSV".into())
}
