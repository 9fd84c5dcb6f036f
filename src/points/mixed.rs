//! Reads any column as numbers or as words, for a model that takes a table as it comes.

use std::collections::HashSet;

use polars::prelude::{Column, DataType};

use super::Dates;
use super::labels::is_worded;
use super::numeric::{cells, floats, is_codes, without_words};
use crate::cells::{DateStyle, is_meant_as_numbers, looks_numeric};
use crate::error::{Error, Result};
use crate::statistics::{MOST_BROKEN, SEVERAL};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Numbers,
    Dates(DateStyle),
    Words,
}

impl Kind {
    /// Text that is mostly numbers holds numbers, unless they are codes with leading zeros.
    pub fn of(column: &Column) -> Result<Self> {
        if let Some(dates) = Dates::of(column)? {
            return Ok(Self::Dates(dates.style));
        }
        let texts = || cells(column).into_iter().flatten().flatten();
        let is_padded = || is_codes(column) && texts().any(|x| x.len() > 1 && x.starts_with('0'));
        if column.dtype().is_numeric() || is_meant_as_numbers(texts()) && !is_padded() {
            Ok(Self::Numbers)
        } else if is_worded(column.dtype()) {
            Ok(Self::Words)
        } else {
            let (name, dtype) = (column.name().to_string(), column.dtype().to_string());
            Err(Error::NotNumeric { column: name, dtype })
        }
    }

    /// A column's numbers, or its dates as days. A blank, an infinity or a stray word is NaN.
    ///
    /// Several different words in the place of all the numbers, or of many dates, are an error.
    pub fn values(self, column: &Column) -> Result<Vec<f64>> {
        let has_only_strays = |texts: Vec<&str>| {
            !texts.iter().any(|text| looks_numeric(text)) && !are_several(texts.into_iter())
        };
        let is_blank = column.null_count() == column.len()
            || cells(column).is_some_and(|cells| has_only_strays(cells.flatten().collect()));
        let values = match (self, without_words(column)) {
            (Self::Dates(style), _) => days(column, style)?,
            _ if is_blank => vec![f64::NAN; column.len()],
            (_, Some((numbers, _))) => floats(&numbers)?.to_vec(),
            (_, None) => floats(column)?.to_vec(),
        };
        Ok(values.into_iter().map(|x| if x.is_finite() { x } else { f64::NAN }).collect())
    }
}

/// A few rows may not show whether the day or the month comes first, so the style is given.
fn days(column: &Column, style: DateStyle) -> Result<Vec<f64>> {
    let text = column.cast(&DataType::String)?;
    let day = |cell: &str| style.days(cell).or_else(|| DateStyle::ISO.days(cell));
    let days: Vec<f64> =
        text.str()?.iter().map(|cell| cell.and_then(day).unwrap_or(f64::NAN)).collect();

    let unread = text.str()?.iter().zip(&days).filter(|(_, day)| day.is_nan());
    let unread: Vec<&str> = unread.filter_map(|(cell, _)| cell).collect();
    if unread.len() as f64 > MOST_BROKEN * days.len() as f64 && are_several(unread.iter().copied())
    {
        return Err(Error::OtherDates {
            column: column.name().to_string(),
            value: unread[0].into(),
        });
    }
    Ok(days)
}

fn are_several<'a>(texts: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    texts.filter(|text| seen.insert(*text)).nth(SEVERAL - 1).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(cells: &[&str]) -> Column {
        Column::new("x".into(), cells)
    }

    #[test]
    fn numbers_in_text_are_numbers_unless_they_are_padded_codes() {
        let charges = column(&["29.85", " ", "n.d.", "7"]);
        assert_eq!(Kind::of(&charges).unwrap(), Kind::Numbers);
        assert_eq!(
            format!("{:?}", Kind::Numbers.values(&charges).unwrap()),
            "[29.85, NaN, NaN, 7.0]"
        );
        assert_eq!(Kind::of(&column(&["02139", "10001"])).unwrap(), Kind::Words);
        assert!(Kind::Numbers.values(&column(&["red", "green", "blue"])).is_err());
        assert!(Kind::Numbers.values(&column(&["unknown"])).unwrap()[0].is_nan());
    }

    #[test]
    fn a_lone_date_is_read_as_its_column_was() {
        let kind = Kind::of(&column(&["01/13/1970", "02/01/1970"])).unwrap();
        assert_eq!(kind.values(&column(&["02/01/1970"])).unwrap(), [31.0]);
        assert!(
            kind.values(&column(&["13/01/1970", "14/01/1970", "15/01/1970", "02/01/1970"]))
                .is_err()
        );
    }
}
