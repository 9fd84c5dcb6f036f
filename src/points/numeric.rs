//! Which columns of a DataFrame are numbers, and their values.

use ndarray::{Array1, ArrayView1, CowArray, Ix1};
use polars::prelude::{Column, DataFrame, DataType};

use crate::cells::{is_meant_as_numbers, is_null, looks_numeric, numbers_in, parse};
use crate::error::{Error, Result};

/// The columns that a fit takes by default. Text that was meant to be numeric is an error.
pub(super) fn numeric_names(frame: &DataFrame) -> Result<Vec<String>> {
    let (names, errors) = sort_columns(frame);
    errors.into_iter().next().map_or(Ok(names), Err)
}

/// The names of the numeric columns, and an error for each text column that was meant to be one.
pub(super) fn sort_columns(frame: &DataFrame) -> (Vec<String>, Vec<Error>) {
    let numeric = frame.columns().iter().filter(|column| column.dtype().is_numeric());
    let errors = frame.columns().iter().filter_map(misfiled_numbers);
    (numeric.map(|column| column.name().to_string()).collect(), errors.collect())
}

/// The column's values, with NaN for null. Text will do if it is all numbers.
pub(super) fn floats(column: &Column) -> Result<CowArray<'_, f64, Ix1>> {
    if let Some(values) = column.try_f64().and_then(|values| values.cont_slice().ok()) {
        return Ok(ArrayView1::from(values).into());
    }
    let numbers = if column.dtype().is_numeric() { Some(column.clone()) } else { parsed(column) };
    let numbers = numbers.ok_or_else(|| {
        misfiled_numbers(column).unwrap_or_else(|| Error::NotNumeric {
            column: column.name().to_string(),
            dtype: column.dtype().to_string(),
        })
    })?;
    let cast = numbers.cast(&DataType::Float64)?;
    let mut values = Vec::with_capacity(column.len());
    for chunk in cast.f64()?.downcast_iter() {
        match chunk.validity() {
            None => values.extend_from_slice(chunk.values()),
            Some(_) => values.extend(chunk.iter().map(|value| *value.unwrap_or(&f64::NAN))),
        }
    }
    Ok(Array1::from(values).into())
}

/// The cells of a text column, with `None` for null and for words such as `NA`.
pub(super) fn cells(column: &Column) -> Option<impl Iterator<Item = Option<&str>>> {
    let cells = column.str().ok()?.iter();
    Some(cells.map(|cell| cell.filter(|cell| !is_null(cell.trim()))))
}

fn parsed(column: &Column) -> Option<Column> {
    numbers_in(column.name(), &cells(column)?.map(|cell| cell.map(Into::into)).collect())
}

/// The numbers of a text column, with a null for each word, and those words by their rows. `None` if
/// it is no text, has no number, or leaves its decimal mark in doubt.
pub(super) fn without_words(column: &Column) -> Option<(Column, Vec<(usize, String)>)> {
    let mut words = Vec::new();
    let mut number_in = |row: usize, cell: &str| {
        if !looks_numeric(cell) {
            words.push((row, cell.to_owned()));
            return None;
        }
        Some(cell.to_owned().into())
    };
    let numbers = cells(column)?.enumerate().map(|(row, cell)| number_in(row, cell?)).collect();
    Some((numbers_in(column.name(), &numbers)?, words))
}

/// Whether a text column has only runs of digits, as ids, postcodes and telephone numbers are.
pub(super) fn is_codes(column: &Column) -> bool {
    let is_code =
        |cell: &str| cell.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit());
    cells(column).is_some_and(|cells| cells.flatten().all(is_code))
}

/// Whether a text column has a number that only a decimal comma makes one.
pub(super) fn has_decimal_comma(column: &Column) -> bool {
    let needs_comma = |cell: &str| parse(cell, false).is_none() && parse(cell, true).is_some();
    cells(column).is_some_and(|cells| cells.flatten().any(needs_comma))
}

/// The error for a text column that was meant to be numeric.
fn misfiled_numbers(column: &Column) -> Option<Error> {
    if !is_meant_as_numbers(cells(column)?.flatten()) {
        return None;
    }
    let first = |is_wanted: fn(&str) -> bool| {
        let mut rows = cells(column)?.enumerate();
        rows.find_map(|(row, cell)| Some((row, cell.filter(|cell| is_wanted(cell))?.to_owned())))
    };
    let name = column.name().to_string();
    if let Some((row, value)) = first(|cell| !looks_numeric(cell)) {
        return Some(Error::StrayText { column: name, row, value });
    }
    let cure = match parsed(column) {
        Some(_) => {
            "Name it in `columns` to use it, or name only the others to leave it out. A cast to \
             Float64 or to Categorical settles it too"
        }
        None => {
            "Its decimal mark is in doubt, so write its numbers with a point and no commas, or \
             name the other `columns`"
        }
    };
    let (row, value) = first(|_| true)?;
    Some(Error::NumbersAsText { column: name, row, value, cure })
}
