//! Names pandas' periods, which are counted from 1970 at a frequency such as `M` or `Q-DEC`.

use parquet::record::Field;

use super::time::{Unit, date, timestamp};

/// The days of the week as pandas names them, from the one that ends a week by default.
const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/// The day on which pandas' week 0 ends, counted from 1 January 1970: Sunday, 28 December.
const FIRST_SUNDAY: i128 = -4;

/// A year as its number, a quarter or a month by name, a week by its last day, and the rest by
/// their start.
pub(super) fn period(frequency: &str, ordinal: i64) -> Field {
    // "15min" counts minutes too.
    let base = frequency.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let (unit, anchor) = base.split_once('-').unwrap_or((base, WEEKDAYS[0]));
    let year = |periods: i64| ordinal.div_euclid(periods).saturating_add(1970);
    let count = i128::from(ordinal);
    let start = |micros: i128| timestamp(count * micros, Unit::Micros, None);
    Field::Str(match unit {
        "Y" | "A" => return Field::Long(year(1)),
        "Q" => format!("{}Q{}", year(4), 1 + ordinal.rem_euclid(4)),
        "M" => format!("{}-{:02}", year(12), 1 + ordinal.rem_euclid(12)),
        "W" if let Some(weekday) = WEEKDAYS.iter().position(|name| *name == anchor) => {
            date(7 * count + FIRST_SUNDAY + weekday as i128)
        }
        "D" => date(count),
        "h" | "H" => start(3_600_000_000),
        "min" | "T" => start(60_000_000),
        "s" | "S" => start(1_000_000),
        "ms" | "L" => start(1000),
        "us" | "U" => start(1),
        "ns" | "N" => timestamp(count, Unit::Nanos, None),
        _ => format!("period {ordinal} of {frequency}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_before_1970_and_of_other_frequencies_have_names() {
        assert_eq!(period("A-DEC", -1), Field::Long(1969));
        let names = [
            ("Q-MAR", -1, "1969Q4"),
            ("2M", -13, "1968-12"),
            ("W-SUN", 1, "1970-01-04"),
            ("B", 9, "period 9 of B"),
            ("D", i64::MAX, "+25252734927768524-07-27"),
        ];
        for (frequency, ordinal, name) in names {
            assert_eq!(period(frequency, ordinal), Field::Str(name.into()));
        }
    }
}
