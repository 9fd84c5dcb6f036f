//! Writes numbers into some cells of a table. All other cells keep their values to the last bit.

use polars::prelude::{Column, DataFrame, DataType, IdxCa, IdxSize};

use super::lenient::exact_cell;
use super::numeric::{floats, has_decimal_comma};
use super::{Contents, Table, default_name, float_columns, frame};
use crate::cells::DateStyle;
use crate::error::{Error, Result};
use crate::exact::Number;
use crate::text::quoted;

/// The most digits of a polars decimal.
const DECIMAL_DIGITS: usize = 38;

/// What to write into one column.
pub(crate) struct ColumnEdit<'a> {
    pub name: &'a str,
    /// How to write the values, if they are days.
    pub dates: Option<DateStyle>,
    pub rows: Vec<usize>,
    pub values: Vec<Number>,
}

/// The table with these edits. A column that it lacks is added, with nulls in its other rows.
pub(crate) fn edited(table: &dyn Table, edits: &[ColumnEdit]) -> Result<DataFrame> {
    let (height, mut columns) = match table.contents() {
        Contents::Frame(frame) => (frame.height(), frame.columns().to_vec()),
        Contents::Array(array) => {
            let names: Vec<String> = (0..array.ncols()).map(default_name).collect();
            (array.nrows(), float_columns(&names, array))
        }
    };
    for edit in edits {
        match columns.iter_mut().find(|column| column.name() == edit.name) {
            Some(_) if edit.rows.is_empty() => {}
            Some(column) => *column = edit.applied_to(column)?,
            None => {
                let nulls = Column::full_null(edit.name.into(), height, &DataType::Null);
                columns.push(edit.applied_to(&nulls)?);
            }
        }
    }
    frame(height, columns)
}

impl ColumnEdit<'_> {
    fn applied_to(&self, column: &Column) -> Result<Column> {
        let (mut cells, new_cells) = self.in_common_type(column)?;
        cells.append(&new_cells)?;

        let mut sources: Vec<IdxSize> = (0..column.len() as IdxSize).collect();
        for (&row, source) in self.rows.iter().zip(column.len() as IdxSize..) {
            sources[row] = source;
        }
        Ok(cells.rechunk().take(&IdxCa::from_vec("".into(), sources))?)
    }

    /// The column and the new values, in the column's type or else the nearest that holds both.
    fn in_common_type(&self, column: &Column) -> Result<(Column, Column)> {
        if let Some(style) = self.dates {
            let texts: Vec<_> = self.values.iter().map(|days| style.text(days.float)).collect();
            return Ok((column.clone(), Column::new(self.name.into(), texts)));
        }
        let nearest_floats: Vec<f64> = self.values.iter().map(|value| value.float).collect();
        let nearest_floats = Column::new(self.name.into(), nearest_floats);
        if column.dtype() == &DataType::Float64 {
            return Ok((column.clone(), nearest_floats));
        }

        let texts: Vec<String> = self.values.iter().map(Number::text).collect();
        if column.dtype().is_string() && column.null_count() < column.len() {
            let mark = if has_decimal_comma(column) { "," } else { "." };
            let texts: Vec<String> = texts.iter().map(|text| text.replace('.', mark)).collect();
            return Ok((column.clone(), Column::new(self.name.into(), texts)));
        }

        let places = texts.iter().filter_map(|text| Some(text.split_once('.')?.1.len())).max();
        let texts = Column::new(self.name.into(), texts);
        let in_type = |dtype: DataType| {
            let source = if dtype.is_float() { &nearest_floats } else { &texts };
            let new_cells = source.cast(&dtype).ok().filter(|cells| self.is_held_by(cells))?;
            Some((cast_without_loss(column, &dtype)?, new_cells))
        };
        types_to_try(column.dtype(), places.unwrap_or(0))
            .into_iter()
            .find_map(in_type)
            .or_else(|| Some((cast_without_loss(column, &DataType::Float64)?, nearest_floats)))
            .ok_or_else(|| self.lossy(column))
    }

    fn is_held_by(&self, cells: &Column) -> bool {
        let Ok(held) = floats(cells) else { return false };
        let slack = if cells.dtype().is_float() { f64::from(f32::EPSILON) } else { f64::EPSILON };
        self.values.iter().enumerate().all(|(index, value)| match &value.exact {
            Some(exact) => exact_cell(cells, index).as_ref() == Some(exact),
            None => (held[index] - value.float).abs() <= slack * value.float.abs(),
        })
    }

    fn lossy(&self, column: &Column) -> Error {
        Error::TooLarge {
            what: format!(
                "column {} of type {} needs floats for its new values, but has longer numbers than they hold",
                quoted(self.name),
                column.dtype()
            ),
            limit: format!("{} digits", f64::DIGITS),
            cure: "Cast it to a Decimal type first",
        }
    }
}

/// For new values with so many `places` after the point.
fn types_to_try(dtype: &DataType, places: usize) -> Vec<DataType> {
    match *dtype {
        DataType::Decimal(_, scale) => {
            let wider = DataType::Decimal(DECIMAL_DIGITS, scale.max(places).min(DECIMAL_DIGITS));
            vec![dtype.clone(), wider]
        }
        _ if dtype.is_integer() => vec![dtype.clone(), DataType::Int64],
        _ if dtype.is_float() => vec![dtype.clone()],
        _ => vec![DataType::Float64, DataType::Int64],
    }
}

fn cast_without_loss(column: &Column, dtype: &DataType) -> Option<Column> {
    if column.null_count() == column.len() {
        return Some(Column::full_null(column.name().clone(), column.len(), dtype));
    }
    let cast = column.cast(dtype).ok()?;
    // Floats only ever widen. The way back could hide a loss, by rounding again.
    let is_kept = |row: usize| exact_cell(&cast, row) == exact_cell(column, row);
    let is_safe = column.dtype() == dtype || column.dtype().is_float();
    (is_safe || (0..column.len()).all(is_kept)).then_some(cast)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::scaled;

    /// The column with `digits` · 10 ^ `exponent` in its second row.
    fn written(column: Column, digits: i128, exponent: i32) -> Result<Column> {
        let values = vec![Number::exact(scaled(digits, exponent))];
        ColumnEdit { name: "n", dates: None, rows: vec![1], values }.applied_to(&column)
    }

    #[test]
    fn a_type_widens_only_as_far_as_the_new_value_needs() {
        let bytes = || Column::new("n".into(), [Some(3u8), None]);
        let dtype = |digits, exponent| written(bytes(), digits, exponent).unwrap().dtype().clone();
        assert_eq!(
            [dtype(7, 0), dtype(-7, 0), dtype(75, -1)],
            [DataType::UInt8, DataType::Int64, DataType::Float64]
        );
        let singles = Column::new("n".into(), [Some(0.5f32), None]);
        assert_eq!(written(singles.clone(), 6406, -2).unwrap().dtype(), &DataType::Float32);
        assert_eq!(
            written(singles, 1_234_567_875, -2).unwrap(),
            Column::new("n".into(), [0.5, 12_345_678.75])
        );
    }

    #[test]
    fn an_integer_too_long_for_a_float_is_kept_or_the_edit_is_refused() {
        let long = || Column::new("n".into(), [Some(i64::MAX), None]);
        assert_eq!(
            written(long(), (i64::MAX - 2).into(), 0).unwrap(),
            Column::new("n".into(), [i64::MAX, i64::MAX - 2])
        );
        assert!(written(long(), 75, -1).unwrap_err().to_string().contains("Decimal"));
    }

    #[test]
    fn text_stays_text_with_its_decimal_mark() {
        let texts = Column::new("n".into(), [Some("007,50"), None, Some("1O")]);
        assert_eq!(
            written(texts, 25, -1).unwrap(),
            Column::new("n".into(), ["007,50", "2,5", "1O"])
        );
    }
}
