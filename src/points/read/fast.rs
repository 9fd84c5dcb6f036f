//! Reads a clean file with polars, and notices when it was not clean after all.

use std::io::Cursor;
use std::sync::Arc;

use polars::prelude::{Column, CsvReadOptions, DataFrame, SerReader};

use super::cell::is_null;
use super::header::Layout;
use super::records::{NONE, SPACES};
use super::{TableReader, columns};
use crate::points::reindex;

/// The rows that give the columns their types.
const HEAD: usize = 200;

/// `None` leaves the file to the careful reader.
pub(super) fn read(text: &str, layout: &Layout, options: &TableReader) -> Option<DataFrame> {
    let has_options = options.decimal_comma == Some(true) || !options.null_values.is_empty();
    let body = text.get(layout.start.offset..)?.trim_end_matches(['\n', '\r']);
    if has_options || layout.separator == SPACES || !body.contains('\n') {
        return None;
    }
    let head = columns::read(layout.rows(text).take(HEAD), layout, options).ok()?;
    if head.height() < HEAD {
        return None;
    }
    let separator = if layout.separator == NONE { b'\x1f' } else { layout.separator };
    let table = CsvReadOptions::default()
        .with_has_header(false)
        .with_schema(Some(Arc::clone(head.schema())))
        .map_parse_options(|parse| parse.with_separator(separator))
        .into_reader_with_file_handle(Cursor::new(body.as_bytes()))
        .finish()
        .ok()?;
    // polars ends a short or empty row with nulls, and says nothing.
    let is_whole = table.columns().last()?.null_count() == 0;
    let agrees = is_whole
        && table.columns().iter().all(is_clean)
        && table.head(Some(HEAD)).equals_missing(&head);
    reindex(&table).ok().filter(|_| agrees)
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
            && !cell.starts_with('#')
            && !cell.bytes().any(|byte| matches!(byte, b'"' | b'\r' | b'\n'))
    };
    column.try_str().is_none_or(|words| words.downcast_iter().flatten().flatten().all(is_plain))
}
