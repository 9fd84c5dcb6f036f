//! What a column's stored integers or bytes stand for.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::period::period;
use super::time::{SECONDS_PER_DAY, Unit, Zone, date, time_of_day, timestamp};

/// NumPy's "not a time", which fastparquet stores in the place of a null.
const NOT_A_TIME: i128 = i64::MIN as i128;

/// What Arrow's schema or pandas' note says of a column, and Parquet's types cannot.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Hint {
    #[default]
    Nothing,
    Duration(Unit),
    /// With its frequency.
    Period(String),
    /// With its name.
    Zone(String),
    Integer128 {
        is_signed: bool,
    },
}

#[derive(Clone, PartialEq)]
pub(super) enum Meaning {
    /// The library's value needs no change.
    Plain,
    Date,
    TimeOfDay(Unit),
    Timestamp(Unit, Option<Zone>),
    Duration(Unit),
    /// Months, days and milliseconds.
    Interval,
    /// With its frequency.
    Period(String),
    Integer128 {
        is_signed: bool,
    },
    Uuid,
}

/// Why a column cannot be read, as the end of a sentence about it.
pub(super) type Unreadable = &'static str;

impl Meaning {
    /// Of a field that is not nested. A hint counts only where it fits the stored type.
    pub fn of(leaf: &Type, hint: &Hint) -> Self {
        let is_long = leaf.get_physical_type() == Physical::INT64;
        let is_bytes = leaf.get_physical_type() == Physical::FIXED_LEN_BYTE_ARRAY;
        match (Self::declared(leaf), hint) {
            (Self::Plain, Hint::Duration(unit)) if is_long => Self::Duration(*unit),
            (Self::Plain, Hint::Period(frequency)) if is_long => Self::Period(frequency.clone()),
            (Self::Plain, &Hint::Integer128 { is_signed }) if is_bytes => {
                Self::Integer128 { is_signed }
            }
            // fastparquet stores a duration as a time of day.
            (Self::TimeOfDay(unit), Hint::Duration(_)) => Self::Duration(unit),
            (Self::Timestamp(unit, zone), Hint::Zone(name))
                if zone.is_some() || leaf.get_physical_type() == Physical::INT96 =>
            {
                Self::Timestamp(unit, Zone::parse(name).or(Some(Zone::UTC)))
            }
            (declared, _) => declared,
        }
    }

    /// By Parquet's types alone. Old writers give only a converted type.
    fn declared(leaf: &Type) -> Self {
        let info = leaf.get_basic_info();
        match (info.logical_type_ref(), info.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => {
                Self::Timestamp(unit_of(kind.unit), kind.is_adjusted_to_u_t_c.then_some(Zone::UTC))
            }
            (Some(LogicalType::Time(kind)), _) => Self::TimeOfDay(unit_of(kind.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay(Unit::Millis),
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay(Unit::Micros),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp(Unit::Millis, Some(Zone::UTC)),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp(Unit::Micros, Some(Zone::UTC)),
            (_, ConvertedType::INTERVAL) => Self::Interval,
            _ if leaf.get_physical_type() == Physical::INT96 => Self::Timestamp(Unit::Nanos, None),
            _ => Self::Plain,
        }
    }

    /// What a note says was done to such a column.
    pub fn conversion(&self) -> Option<&'static str> {
        match self {
            Self::Plain | Self::Integer128 { .. } => None,
            Self::Date | Self::TimeOfDay(_) | Self::Timestamp(..) => {
                Some("read its dates or times as text")
            }
            Self::Duration(_) | Self::Interval => Some("read its durations as seconds"),
            Self::Period(_) => Some("read its periods by their names"),
            Self::Uuid => Some("read its UUIDs as text"),
        }
    }

    pub fn unit(&self) -> Option<&'static str> {
        matches!(self, Self::Duration(_) | Self::Interval).then_some("s")
    }

    /// The number, text or null that a stored value stands for.
    pub fn decode(&self, stored: Field) -> Result<Field, Unreadable> {
        match (self, stored) {
            (Self::Plain, stored) => Ok(stored),
            (_, Field::Int(count)) => Ok(self.decode_count(count.into())),
            (_, Field::Long(count)) => Ok(self.decode_count(count.into())),
            // The library's rounding of an `INT96`.
            (_, Field::TimestampMillis(millis)) => Ok(self.decode_count(
                i128::from(millis) * Unit::Nanos.per_second() / Unit::Millis.per_second(),
            )),
            (_, Field::Bytes(bytes)) => self.decode_bytes(bytes.data()),
            (_, stored) => Ok(stored),
        }
    }

    /// DuckDB's `infinity` and `-infinity`, in words that no reader of cells takes for numbers.
    pub fn as_infinity(&self, stored: &Field) -> Option<Field> {
        let is_future = match (self, stored) {
            (Self::Date, &Field::Int(days)) if days.checked_abs() == Some(i32::MAX) => days > 0,
            (Self::Timestamp(..), &Field::Long(ticks)) if ticks.checked_abs() == Some(i64::MAX) => {
                ticks > 0
            }
            _ => return None,
        };
        Some(Field::Str(if is_future { "infinite future" } else { "infinite past" }.into()))
    }

    /// Of a count of days, ticks or periods.
    pub fn decode_count(&self, count: i128) -> Field {
        match *self {
            _ if count == NOT_A_TIME => Field::Null,
            Self::Date => Field::Str(date(count)),
            Self::TimeOfDay(unit) => Field::Str(time_of_day(count, unit)),
            Self::Timestamp(unit, zone) => Field::Str(timestamp(count, unit, zone)),
            Self::Duration(unit) => Field::Double(unit.seconds(count)),
            Self::Period(ref frequency) => period(frequency, count as i64),
            _ => Field::Long(count as i64),
        }
    }

    fn decode_bytes(&self, bytes: &[u8]) -> Result<Field, Unreadable> {
        const MISFIT: Unreadable = "its bytes do not fit its type";
        let wide = || bytes.try_into().map_err(|_| MISFIT);
        match self {
            Self::Interval => interval_seconds(words(bytes).ok_or(MISFIT)?).map(Field::Double),
            Self::Integer128 { is_signed } => Ok(Field::Str(match is_signed {
                true => i128::from_le_bytes(wide()?).to_string(),
                false => u128::from_le_bytes(wide()?).to_string(),
            })),
            Self::Uuid => Ok(Field::Str(uuid(u128::from_be_bytes(wide()?)))),
            _ => Err(MISFIT),
        }
    }
}

fn unit_of(unit: TimeUnit) -> Unit {
    match unit {
        TimeUnit::MILLIS => Unit::Millis,
        TimeUnit::MICROS => Unit::Micros,
        TimeUnit::NANOS => Unit::Nanos,
    }
}

/// The three parts of an interval.
fn words(bytes: &[u8]) -> Option<[u32; 3]> {
    let words: [[u8; 4]; 3] = bytes.as_chunks().0.try_into().ok()?;
    Some(words.map(u32::from_le_bytes))
}

fn interval_seconds([months, days, millis]: [u32; 3]) -> Result<f64, Unreadable> {
    if months != 0 {
        return Err("its intervals count months, which differ in length. Write them in days");
    }
    let per_day = SECONDS_PER_DAY * Unit::Millis.per_second();
    Ok(Unit::Millis.seconds(i128::from(days) * per_day + i128::from(millis)))
}

fn uuid(bits: u128) -> String {
    let digits = format!("{bits:032x}");
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-")
}
