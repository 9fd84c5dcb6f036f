//! Gathers the values of one column.

use parquet::record::Field;
use parquet::schema::types::Type;
use polars::prelude::{Column, DataType};

use super::meaning::{Hint, Meaning, Unreadable};
use super::pandas::UNNAMED_INDEX;
use super::shape::Shape;
use super::time::Zone;
use crate::read::columns::{Typed, as_labels};
use crate::read::notes::Notes;
use crate::read::problem::Parsed;
use crate::text::quoted;

/// A column's values that are not null. Its fields have one type, so only one list fills.
#[derive(Default)]
pub(super) struct Builder {
    pub name: String,
    shape: Shape,
    has_infinite_dates: bool,
    /// The name of its time zone, if no zone is called so.
    unknown_zone: Option<String>,
    /// The exact values that are still to come, if it is a column of `INT96`.
    pub nanoseconds: std::vec::IntoIter<i128>,
    pub unreadable: Option<Unreadable>,
    is_present: Vec<bool>,
    integers: Vec<i64>,
    unsigned: Vec<u64>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
    truths: Vec<bool>,
    texts: Vec<String>,
    pub text_size: u64,
    conversion: Option<&'static str>,
    unit: Option<&'static str>,
}

impl Builder {
    pub fn new(field: &Type, hint: &Hint, has_infinite_dates: bool) -> Self {
        let shape = Shape::of(field, hint);
        let unknown_zone = match (shape.meaning(), hint) {
            (Meaning::Timestamp(_, Some(_)), Hint::Zone(name)) if Zone::parse(name).is_none() => {
                Some(name.clone())
            }
            _ => None,
        };
        Self {
            name: field.name().into(),
            shape,
            has_infinite_dates,
            unknown_zone,
            ..Self::default()
        }
    }

    pub fn of_index((name, integers): (String, Vec<i64>)) -> Self {
        let conversion = Some("made it from pandas' index");
        Self {
            name,
            is_present: vec![true; integers.len()],
            integers,
            conversion,
            ..Self::default()
        }
    }

    pub fn push(&mut self, stored: Field) {
        let value = self.decode(stored).unwrap_or_else(|cause| {
            self.unreadable = Some(cause);
            Field::Null
        });
        self.push_decoded(value);
    }

    fn decode(&mut self, stored: Field) -> Result<Field, Unreadable> {
        let meaning = self.shape.meaning();
        match stored {
            Field::Null => Ok(Field::Null),
            _ if !stored.is_primitive() => {
                self.conversion = Some("read its nested values as text");
                self.shape.text(&stored).map(Field::Str)
            }
            _ => {
                (self.conversion, self.unit) =
                    (meaning.conversion().or(self.conversion), meaning.unit());
                let infinity = meaning.as_infinity(&stored).filter(|_| self.has_infinite_dates);
                let exact = self.nanoseconds.next().map(|count| meaning.decode_count(count));
                infinity.or(exact).map_or_else(|| meaning.decode(stored), Ok)
            }
        }
    }

    fn push_decoded(&mut self, field: Field) {
        self.is_present.push(!matches!(field, Field::Null));
        match field {
            Field::Null => {}
            Field::Bool(value) => self.truths.push(value),
            Field::Byte(value) => self.integers.push(value.into()),
            Field::Short(value) => self.integers.push(value.into()),
            Field::Int(value) => self.integers.push(value.into()),
            Field::UByte(value) => self.integers.push(value.into()),
            Field::UShort(value) => self.integers.push(value.into()),
            Field::UInt(value) => self.integers.push(value.into()),
            Field::ULong(value) => self.unsigned.push(value),
            Field::Long(value) => self.integers.push(value),
            Field::Float16(value) => self.singles.push(value.into()),
            Field::Float(value) => self.singles.push(value),
            Field::Double(value) => self.doubles.push(value),
            Field::Decimal(_) => {
                self.conversion = Some("read its decimals as Float64");
                self.doubles.push(field.to_string().parse().expect("a decimal prints as a number"));
            }
            Field::Str(text) => self.push_text(text),
            // Old writers do not mark their text as such.
            Field::Bytes(ref bytes)
                if let Ok(text) = bytes.as_utf8()
                    && !text.contains('\0') =>
            {
                self.push_text(text.into())
            }
            _ => {
                self.conversion = Some("read its bytes that are not text as lists of numbers");
                self.push_text(field.to_string());
            }
        }
    }

    fn push_text(&mut self, text: String) {
        self.text_size += text.len() as u64;
        self.texts.push(text);
    }

    pub fn len(&self) -> usize {
        self.is_present.len()
    }

    fn with_nulls<T>(&self, values: impl IntoIterator<Item = T>) -> Vec<Option<T>> {
        let mut values = values.into_iter();
        self.is_present
            .iter()
            .map(|&is_present| is_present.then(|| values.next()).flatten())
            .collect()
    }

    fn column(&self) -> Column {
        let name = self.name.as_str().into();
        if !self.integers.is_empty() {
            Column::new(name, self.with_nulls(self.integers.iter().copied()))
        } else if !self.unsigned.is_empty() {
            Column::new(name, self.with_nulls(self.unsigned.iter().copied()))
        } else if !self.singles.is_empty() {
            Column::new(name, self.with_nulls(self.singles.iter().copied()))
        } else if !self.doubles.is_empty() {
            Column::new(name, self.with_nulls(self.doubles.iter().copied()))
        } else if !self.truths.is_empty() {
            Column::new(name, self.with_nulls(self.truths.iter().copied()))
        } else {
            Column::new(name, self.with_nulls(self.texts.iter().map(String::as_str)))
        }
    }

    /// 128-bit integers were gathered as their digits, and stay so if no narrower type holds them.
    fn narrowed(&mut self, digits: Column) -> Column {
        let mut casts = [DataType::Int64, DataType::UInt64].into_iter();
        casts.find_map(|narrow| digits.strict_cast(&narrow).ok()).unwrap_or_else(|| {
            self.conversion = Some("read its integers as text, because they need over 64 bits");
            digits
        })
    }

    pub fn finish(mut self, notes: &mut Notes) -> Parsed<Typed> {
        let mut column = self.column();
        if matches!(self.shape.meaning(), Meaning::Integer128 { .. }) {
            column = self.narrowed(column);
        }
        if self.name.starts_with(UNNAMED_INDEX) && !column.dtype().is_float() {
            self.conversion = Some("read pandas' index as the names of the rows");
            column = as_labels(&column)?;
        }
        if let Some(conversion) = self.conversion {
            notes.add(format!("Column {}: {conversion}.", quoted(&self.name)));
        }
        if let Some(zone) = &self.unknown_zone {
            let (name, zone) = (quoted(&self.name), quoted(zone));
            notes.add(format!(
                "Column {name}: its times are in UTC, since its zone {zone} is unknown."
            ));
        }
        Ok((column, self.unit.map(String::from)))
    }
}
