//! Reads a table for an audit, which a missing column or an odd cell must not stop.

use std::borrow::Cow;

use ndarray::{Array1, ArrayView1, CowArray, Ix1, ShapeBuilder};
use polars::prelude::{AnyValue, Column, DataFrame, DataType};

use super::numeric::{floats, without_words};
use super::select::{find_column, require_distinct_columns};
use super::{Contents, Dates, Points, Table, Usage, default_name};
use crate::cells::DateStyle;
use crate::error::{Error, Result};
use crate::exact::{self, Rational};

/// The columns of a [`Usage`], as another table has them.
pub(crate) struct Numbers<'a> {
    /// With NaN for a null, an odd cell, and each cell of a column that the table lacks.
    pub points: Points<'a>,
    /// By row, and then by column.
    pub odd_cells: Vec<OddCell>,
    /// What the table calls each column.
    pub names: Vec<String>,
    stores: Vec<Store<'a>>,
}

/// A word or an infinity among numbers.
pub(crate) struct OddCell {
    pub row: usize,
    pub column: usize,
    pub text: String,
}

/// How a table holds a column.
enum Store<'a> {
    Absent,
    Floats,
    Typed(Cow<'a, Column>),
    /// Read as days. Only text with no times of day can be written to.
    Dates {
        style: DateStyle,
        is_writable: bool,
    },
}

impl<'a> Numbers<'a> {
    /// A column that holds no numbers is an error if it is `needed`, and otherwise counts as absent.
    pub fn read(usage: &Usage, table: &'a dyn Table, needed: &[usize]) -> Result<Self> {
        let mut numbers = Self {
            points: Points { columns: Vec::new() },
            odd_cells: Vec::new(),
            names: usage.columns.clone(),
            stores: Vec::new(),
        };
        match table.contents() {
            Contents::Array(array) => {
                numbers.points = usage.points_with_gaps(table)?;
                numbers.stores = usage.columns.iter().map(|_| Store::Floats).collect();
                if array.ncols() == usage.columns.len() {
                    numbers.names = (0..array.ncols()).map(default_name).collect();
                }
            }
            Contents::Frame(frame) => {
                require_distinct_columns(frame)?;
                for (index, name) in usage.columns.iter().enumerate() {
                    match find_column(frame, name).map(|column| numbers.push(column)) {
                        Ok(Ok(())) => {}
                        Ok(Err(error)) if needed.contains(&index) => return Err(error),
                        _ => numbers.push_nulls(frame.height(), Store::Absent)?,
                    }
                }
            }
        }
        numbers.blank_infinities();
        numbers.odd_cells.sort_by_key(|cell| (cell.row, cell.column));
        Ok(numbers)
    }

    fn push(&mut self, column: &'a Column) -> Result<()> {
        if column.null_count() == column.len() {
            return self.push_nulls(column.len(), Store::Floats);
        }
        if let Some(Dates { style, days, words }) = Dates::of(column)? {
            self.note_words(words);
            self.points.columns.push(Array1::from(days).into());
            self.stores.push(Store::Dates {
                style,
                is_writable: column.dtype().is_string() && !style.has_times,
            });
            return Ok(());
        }
        let (values, typed): (CowArray<f64, Ix1>, _) = match without_words(column) {
            None => (floats(column)?, Cow::Borrowed(column)),
            Some((parsed, words)) => {
                self.note_words(words);
                (floats(&parsed)?.into_owned().into(), Cow::Owned(parsed))
            }
        };
        self.points.columns.push(values);
        self.stores.push(Store::Typed(typed));
        Ok(())
    }

    /// Those of the column that is pushed next, by their rows.
    fn note_words(&mut self, words: Vec<(usize, String)>) {
        let column = self.stores.len();
        self.odd_cells.extend(words.into_iter().map(|(row, text)| OddCell { row, column, text }));
    }

    fn push_nulls(&mut self, rows: usize, store: Store<'a>) -> Result<()> {
        let nulls = ArrayView1::from_shape((rows,).strides((0,)), &[f64::NAN]);
        let nulls = nulls.map_err(|_| Error::out_of_range("the number of rows"))?;
        self.points.columns.push(nulls.into());
        self.stores.push(store);
        Ok(())
    }

    fn blank_infinities(&mut self) {
        for (column, values) in self.points.columns.iter_mut().enumerate() {
            let is_infinite = |&row: &usize| values[row].is_infinite();
            for row in (0..values.len()).filter(is_infinite).collect::<Vec<_>>() {
                self.odd_cells.push(OddCell { row, column, text: values[row].to_string() });
                values[row] = f64::NAN;
            }
        }
    }

    pub fn has(&self, column: usize) -> bool {
        !matches!(self.stores[column], Store::Absent)
    }

    /// Fails if the table lacks one of these columns.
    pub fn require(&self, columns: &[usize], table: &dyn Table) -> Result<()> {
        match columns.iter().find(|&&column| !self.has(column)) {
            Some(&column) => Err(table.contents().missing(&self.names[column])),
            None => Ok(()),
        }
    }

    pub fn is_odd(&self, column: usize, row: usize) -> bool {
        self.odd_cells.binary_search_by_key(&(row, column), |cell| (cell.row, cell.column)).is_ok()
    }

    fn dtype(&self, column: usize) -> &DataType {
        match &self.stores[column] {
            Store::Typed(typed) => typed.dtype(),
            Store::Absent | Store::Floats | Store::Dates { .. } => &DataType::Float64,
        }
    }

    pub fn date_style(&self, column: usize) -> Option<DateStyle> {
        if let Store::Dates { style, .. } = self.stores[column] { Some(style) } else { None }
    }

    pub fn is_date(&self, column: usize) -> bool {
        self.date_style(column).is_some()
    }

    /// What each cell of a column should be.
    pub fn noun(&self, column: usize) -> &'static str {
        if self.is_date(column) { "a date" } else { "a number" }
    }

    pub fn can_hold(&self, column: usize, value: f64) -> bool {
        match self.stores[column] {
            Store::Dates { style, is_writable } => is_writable && style.text(value).is_some(),
            _ => true,
        }
    }

    /// The places after the point of a decimal type, and 0 for any other.
    pub fn stored_places(&self, column: usize) -> u32 {
        if let DataType::Decimal(_, scale) = *self.dtype(column) { scale as u32 } else { 0 }
    }

    /// Whether the column's type is one of integers or decimals, which keep every digit.
    pub fn is_exact(&self, column: usize) -> bool {
        !self.dtype(column).is_float()
    }

    /// The spacing of the column's floats, as a share of their size, if they have under 64 bits.
    pub fn short_float_spacing(&self, column: usize) -> Option<f64> {
        /// A 16-bit float has ten bits after its point.
        const HALF_EPSILON: f64 = 1.0 / 1024.0;
        match self.dtype(column) {
            DataType::Float32 => Some(f32::EPSILON.into()),
            DataType::Float16 => Some(HALF_EPSILON),
            _ => None,
        }
    }

    /// The whole number or decimal in a cell. `None` for a null, or a float that was rounded.
    pub fn exact(&self, column: usize, row: usize) -> Option<Rational> {
        match &self.stores[column] {
            Store::Typed(typed) if typed.dtype() != &DataType::Float64 => exact_cell(typed, row),
            _ => exact::decimal(self.points.cell(column, row)),
        }
    }
}

/// The table with those of these columns that are text read as numbers, and a null for each word.
/// `None` if none of them is.
pub(crate) fn with_words_blanked(table: &dyn Table, names: &[String]) -> Result<Option<DataFrame>> {
    let Contents::Frame(frame) = table.contents() else { return Ok(None) };
    require_distinct_columns(frame)?;
    let (mut columns, mut is_changed) = (frame.columns().to_vec(), false);
    for column in
        columns.iter_mut().filter(|at| names.iter().any(|name| name == at.name().as_str()))
    {
        if let Some((numbers, _)) = without_words(column) {
            (*column, is_changed) = (numbers, true);
        }
    }
    is_changed.then(|| super::frame(frame.height(), columns)).transpose()
}

/// The number that a cell of a numeric column shows.
pub(super) fn exact_cell(column: &Column, row: usize) -> Option<Rational> {
    match column.get(row).ok()? {
        AnyValue::Decimal(digits, _, scale) => Some(exact::scaled(digits, -(scale as i32))),
        AnyValue::Float32(float) => {
            exact::shortest_digits(float).map(|(digits, exponent)| exact::scaled(digits, exponent))
        }
        cell if cell.is_float() => exact::decimal(cell.extract()?),
        cell => Some(exact::scaled(cell.extract()?, 0)),
    }
}

#[cfg(test)]
mod tests {
    use polars::df;

    use super::*;

    #[test]
    fn words_and_infinities_are_listed_and_long_integers_keep_their_digits() {
        let table = df!(
            "net" => ["1.5", "12O.50", "NA", "7"],
            "tax" => [f64::NEG_INFINITY, 1.0, 2.0, 3.0],
            "id" => [i64::MAX; 4],
            "note" => ["a"; 4],
        );
        let (table, names) = (table.unwrap(), ["net", "tax", "id", "note", "gone"]);
        let usage = Usage::of(&names.map(String::from));

        let numbers = Numbers::read(&usage, &table, &[0, 1, 2]).unwrap();
        let texts: Vec<&str> = numbers.odd_cells.iter().map(|cell| cell.text.as_str()).collect();
        assert_eq!(texts, ["-inf", "12O.50"]);
        assert_eq!(numbers.exact(2, 0), Some(exact::scaled(i64::MAX.into(), 0)));
        assert_eq!([2, 3, 4].map(|column| numbers.has(column)), [true, false, false]);
        assert!(Numbers::read(&usage, &table, &[3]).is_err());
    }
}
