//! The columns of a DataFrame that hold dates.

use polars::prelude::{Column, DataType};
use rayon::prelude::*;

use super::numeric::cells;
use super::{Contents, Table};
use crate::cells::DateStyle;
use crate::error::{Error, Result};

/// A column of dates, or of dates with times.
pub(crate) struct Dates {
    pub style: DateStyle,
    /// Since 1970, with NaN for a null or a word.
    pub days: Vec<f64>,
    /// The cells that are no dates, by their rows.
    pub(super) words: Vec<(usize, String)>,
}

impl Dates {
    /// `None` if it holds something else.
    pub fn of(column: &Column) -> Result<Option<Self>> {
        let as_text =
            column.dtype().is_temporal().then(|| column.cast(&DataType::String).ok()).flatten();
        let text = as_text.as_ref().unwrap_or(column);
        let Some(first_cells) = cells(text).map(Iterator::flatten) else { return Ok(None) };
        if !DateStyle::may_be_of(first_cells) {
            return Ok(None);
        }
        let cells: Vec<Option<&str>> = cells(text).into_iter().flatten().collect();
        let Some(style) = DateStyle::of(cells.iter().copied().flatten()) else { return Ok(None) };
        let style =
            style.map_err(|_| Error::AmbiguousDates { column: column.name().to_string() })?;

        let day = |cell: &Option<&str>| cell.and_then(|cell| style.days(cell)).unwrap_or(f64::NAN);
        let days: Vec<f64> = cells.par_iter().map(day).collect();
        let word = |row: usize| Some((row, cells[row]?.to_owned()));
        let words = (0..days.len()).filter(|&row| days[row].is_nan()).filter_map(word).collect();
        Ok(Some(Self { style, days, words }))
    }
}

/// The first so many, with their names. One whose order of day and month is in doubt is left out.
pub(crate) fn date_columns(table: &dyn Table, most: usize) -> Vec<(String, Dates)> {
    let Contents::Frame(frame) = table.contents() else { return Vec::new() };
    let named = |column: &Column| Some((column.name().to_string(), Dates::of(column).ok()??));
    frame.columns().iter().filter_map(named).take(most).collect()
}
