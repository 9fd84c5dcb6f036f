//! Writes counts of days and ticks as dates and times, to the last digit and for any year.

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, Offset, TimeZone};
use chrono_tz::Tz;

pub(super) const SECONDS_PER_DAY: i128 = 24 * 60 * 60;

/// The Gregorian calendar repeats after 400 years, of which 97 are leap years.
const CYCLE_YEARS: i128 = 400;
const CYCLE_DAYS: i128 = CYCLE_YEARS * 365 + 97;

/// The length of a tick. Each is numbered by the decimals of a second that it takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Seconds = 0,
    Millis = 3,
    Micros = 6,
    Nanos = 9,
}

impl Unit {
    /// By NumPy's abbreviation.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "s" => Some(Self::Seconds),
            "ms" => Some(Self::Millis),
            "us" => Some(Self::Micros),
            "ns" => Some(Self::Nanos),
            _ => None,
        }
    }

    pub fn per_second(self) -> i128 {
        10i128.pow(self as u32)
    }

    pub fn seconds(self, ticks: i128) -> f64 {
        ticks as f64 / self.per_second() as f64
    }
}

/// The place whose clocks show a column's times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Zone {
    Named(Tz),
    Fixed(FixedOffset),
}

impl Zone {
    pub const UTC: Self = Self::Named(Tz::UTC);

    /// `Asia/Tokyo`, `+09:00` or `UTC+09:00`.
    pub fn parse(name: &str) -> Option<Self> {
        let fixed = || name.trim_start_matches("UTC").parse().ok().map(Self::Fixed);
        name.parse().ok().map(Self::Named).or_else(fixed)
    }

    /// At so many seconds since 1970. Past the years that chrono knows, a named zone is UTC.
    fn offset_at(self, seconds: i128) -> FixedOffset {
        let instant = seconds.try_into().ok().and_then(DateTime::from_timestamp_secs);
        match (self, instant) {
            (Self::Fixed(offset), _) => offset,
            (Self::Named(zone), Some(instant)) => {
                zone.offset_from_utc_datetime(&instant.naive_utc()).fix()
            }
            (Self::Named(_), None) => chrono::Utc.fix(),
        }
    }
}

/// The day that is so many after 1 January 1970. As in ISO 8601, a year outside 0–9999 has a sign.
pub(super) fn date(days: i128) -> String {
    let in_first_cycle = NaiveDate::from_epoch_days(days.rem_euclid(CYCLE_DAYS) as i32)
        .expect("chrono knows the 400 years after 1970");
    let year = i128::from(in_first_cycle.year()) + days.div_euclid(CYCLE_DAYS) * CYCLE_YEARS;
    let (month, day) = (in_first_cycle.month(), in_first_cycle.day());
    match year {
        0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:+05}-{month:02}-{day:02}"),
    }
}

/// The time that is so many ticks after midnight.
pub(super) fn time_of_day(ticks: i128, unit: Unit) -> String {
    let sign = if ticks < 0 { "-" } else { "" };
    let (seconds, fraction) = (ticks.abs() / unit.per_second(), ticks.abs() % unit.per_second());
    let clock = format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match unit as usize {
        0 => clock,
        decimals => format!("{clock}.{fraction:0decimals$}"),
    }
}

/// The moment that is so many ticks after 1970 began. With no zone, it shows no offset.
pub(super) fn timestamp(ticks: i128, unit: Unit, zone: Option<Zone>) -> String {
    let offset = zone.map(|zone| zone.offset_at(ticks.div_euclid(unit.per_second())));
    let shift = offset.map_or(0, |offset| i128::from(offset.local_minus_utc()));
    let local = ticks + shift * unit.per_second();

    let per_day = SECONDS_PER_DAY * unit.per_second();
    let day = date(local.div_euclid(per_day));
    let time = time_of_day(local.rem_euclid(per_day), unit);
    match offset {
        Some(offset) => format!("{day} {time} {offset}"),
        None => format!("{day} {time}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_count_of_days_is_a_date() {
        let dates = [
            (-1, "1969-12-31"),
            (19_782, "2024-02-29"),
            (2_932_897, "+10000-01-01"),
            (-719_529, "-0001-12-31"),
            (i32::MAX, "+5881580-07-11"),
            (i32::MIN, "-5877641-06-23"),
        ];
        for (days, text) in dates {
            assert_eq!(date(days.into()), text);
        }
    }

    #[test]
    fn a_time_has_the_decimals_of_its_unit() {
        assert_eq!(timestamp(-1, Unit::Seconds, None), "1969-12-31 23:59:59");
        assert_eq!(timestamp(-1, Unit::Nanos, None), "1969-12-31 23:59:59.999999999");
        assert_eq!(time_of_day(86_400_000, Unit::Millis), "24:00:00.000");
        assert_eq!(time_of_day(-1, Unit::Micros), "-00:00:00.000001");
    }

    #[test]
    fn a_zone_has_the_offset_of_its_season() {
        let shown = |seconds, zone| timestamp(seconds, Unit::Seconds, Zone::parse(zone));
        assert_eq!(shown(1_704_067_200, "America/New_York"), "2023-12-31 19:00:00 -05:00");
        assert_eq!(shown(1_719_792_000, "America/New_York"), "2024-06-30 20:00:00 -04:00");
        assert_eq!(shown(0, "-03:30"), "1969-12-31 20:30:00 -03:30");
        assert_eq!(shown(0, "UTC+05:45"), "1970-01-01 05:45:00 +05:45");
        assert_eq!(shown(i64::MAX.into(), "Asia/Tokyo"), "+292277026596-12-04 15:30:07 +00:00");
        assert_eq!(Zone::parse("Moon/Tycho"), None);
    }
}
