//! Reads the Arrow schema that pyarrow and polars put in a file's footer.
//!
//! Parquet has no durations, periods, time zones or 128-bit integers. Those writers store plain
//! integers or bytes, and say only in that schema what they are.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::Value;

use super::flatbuffer::Place;
use super::meaning::Hint;
use super::time::Unit;

/// The numbers of fields in their tables, by Arrow's `Message.fbs` and `Schema.fbs`.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_NAME: usize = 0;
const FIELD_KIND: usize = 2;
const FIELD_TYPE: usize = 3;
const FIELD_METADATA: usize = 6;
const PAIR_KEY: usize = 0;
const PAIR_VALUE: usize = 1;
const INTEGER_BITS: usize = 0;
const INTEGER_IS_SIGNED: usize = 1;
const TIMESTAMP_ZONE: usize = 1;
const DURATION_UNIT: usize = 0;

/// Kinds of field, by the union `Type` in `Schema.fbs`.
const INTEGER: u8 = 2;
const TIMESTAMP: u8 = 10;
const DURATION: u8 = 18;

/// In the order of `TimeUnit` there.
const UNITS: [Unit; 4] = [Unit::Seconds, Unit::Millis, Unit::Micros, Unit::Nanos];

pub(super) struct Arrow {
    fields: Vec<ArrowField>,
}

struct ArrowField {
    name: String,
    hint: Hint,
}

impl Arrow {
    /// `None` if the schema is damaged.
    pub fn new(encoded: &str) -> Option<Self> {
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        // The message follows its length, and that may follow a marker.
        let message = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?;
        let schema = Place::root(message)?.field(MESSAGE_HEADER)?.follow()?;
        let fields = schema.field(SCHEMA_FIELDS)?.tables()?.into_iter().map(|field| ArrowField {
            name: field.field(FIELD_NAME).and_then(Place::text).unwrap_or_default().into(),
            hint: period(field).or_else(|| type_hint(field)).unwrap_or_default(),
        });
        Some(Self { fields: fields.collect() })
    }

    /// A program that keeps the footer may have moved or dropped columns, so the name must agree.
    pub fn hint(&self, index: usize, name: &str) -> Hint {
        let mut candidates = self.fields.get(index).into_iter().chain(&self.fields);
        candidates
            .find(|field| field.name == name)
            .map_or(Hint::Nothing, |field| field.hint.clone())
    }
}

fn type_hint(field: Place) -> Option<Hint> {
    let [kind] = field.field(FIELD_KIND)?.read()?;
    let details = field.field(FIELD_TYPE)?.follow()?;
    match kind {
        DURATION => match details.field(DURATION_UNIT) {
            Some(unit) => UNITS.get(usize::from(u8::from_le_bytes(unit.read()?))).copied(),
            None => Some(Unit::Millis),
        }
        .map(Hint::Duration),
        TIMESTAMP => {
            let zone = details.field(TIMESTAMP_ZONE)?.text()?;
            (!zone.is_empty()).then(|| Hint::Zone(zone.into()))
        }
        INTEGER if u32::from_le_bytes(details.field(INTEGER_BITS)?.read()?) == i128::BITS => {
            let is_signed = details.field(INTEGER_IS_SIGNED).and_then(Place::read) == Some([1]);
            Some(Hint::Integer128 { is_signed })
        }
        _ => None,
    }
}

/// pandas declares its periods as an extension of Arrow's types.
fn period(field: Place) -> Option<Hint> {
    let pairs = field.field(FIELD_METADATA)?.tables()?;
    let value_of = |key| {
        let has_key = |pair: &&Place| pair.field(PAIR_KEY).and_then(Place::text) == Some(key);
        pairs.iter().find(has_key)?.field(PAIR_VALUE)?.text()
    };
    if value_of("ARROW:extension:name")? != "pandas.period" {
        return None;
    }
    let details: Value = serde_json::from_str(value_of("ARROW:extension:metadata")?).ok()?;
    Some(Hint::Period(details["freq"].as_str()?.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_schema_gives_no_columns() {
        for bytes in [&[][..], &[0; 64], &[0xff; 64], &[4; 64]] {
            assert!(Arrow::new(&BASE64_STANDARD.encode(bytes)).is_none(), "{bytes:?}");
        }
        assert!(Arrow::new("not base 64").is_none());
    }
}
