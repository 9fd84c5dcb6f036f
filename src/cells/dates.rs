//! Reads dates as days since 1970, with the time of day as a fraction.

use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};

use crate::statistics::SEVERAL;

const SECONDS_PER_DAY: f64 = 86_400.0;

/// The cells that are looked at to tell whether a column holds dates at all.
const FIRST_CELLS: usize = 32;

/// How a column writes its dates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DateStyle {
    first: First,
    separator: char,
    /// Whether some cell has a time of day.
    pub has_times: bool,
}

/// The field that a date starts with.
#[derive(Clone, Copy, Debug, PartialEq)]
enum First {
    Year,
    Day,
    Month,
}

/// A column's dates can all be read with the day first, and with the month first.
#[derive(Debug, PartialEq)]
pub(crate) struct AmbiguousDates;

impl DateStyle {
    pub const ISO: Self = Self { first: First::Year, separator: '-', has_times: false };

    /// A quick test, which any column of dates passes.
    pub fn may_be_of<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
        cells.take(FIRST_CELLS).any(|cell| Fields::of(cell).is_some())
    }

    /// The style in which most of these cells can be read. `None` if they are no dates.
    pub fn of<'a>(
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Option<Result<Self, AmbiguousDates>> {
        let head = || cells.clone().take(FIRST_CELLS);
        let separator = head().find_map(Fields::of)?.separator;
        let has_times = cells.clone().any(|cell| cell.contains(':'));
        let style = |first| Self { first, separator, has_times };
        let reads_most = |style: &Self| {
            2 * head().filter(|cell| style.days(cell).is_some()).count() > head().count()
        };
        let [year, day, month] = [First::Year, First::Day, First::Month].map(style);
        if reads_most(&year) {
            return Some(Ok(year));
        } else if !reads_most(&day) && !reads_most(&month) {
            return None;
        }
        // Three real dates in five can be read in one order alone, and so can one typo.
        let count = |style: Self| cells.clone().filter_map(|cell| style.days(cell)).count();
        let (by_day, by_month) = (count(day), count(month));
        let is_shown = by_day.abs_diff(by_month) >= SEVERAL.min(by_day.max(by_month).div_ceil(4));
        Some(match is_shown {
            true if by_month > by_day => Ok(month),
            // Nobody who writes points puts the month first.
            false if separator != '.' => Err(AmbiguousDates),
            _ => Ok(day),
        })
    }

    pub fn days(self, cell: &str) -> Option<f64> {
        let Fields { numbers: [first, second, third], time, .. } = Fields::of(cell)?;
        let (year, month, day) = match self.first {
            First::Year => (first, second, third),
            First::Day => (third, second, first),
            First::Month => (third, first, second),
        };
        let year = Some(year).filter(|year| year.len() == 4)?.parse().ok()?;
        let date = NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)?;
        Some(f64::from(date.to_epoch_days()) + seconds(time)? / SECONDS_PER_DAY)
    }

    /// `None` unless it is a whole day in a year of four digits.
    pub fn text(self, days: f64) -> Option<String> {
        let date = NaiveDate::from_epoch_days(days as i32).filter(|_| days.fract() == 0.0)?;
        let (year, month, day, mark) = (date.year(), date.month(), date.day(), self.separator);
        (0..10_000).contains(&year).then(|| match self.first {
            First::Year => format!("{year:04}{mark}{month:02}{mark}{day:02}"),
            First::Day => format!("{day:02}{mark}{month:02}{mark}{year:04}"),
            First::Month => format!("{month:02}{mark}{day:02}{mark}{year:04}"),
        })
    }
}

/// The three runs of digits of a date, and what follows them.
struct Fields<'a> {
    numbers: [&'a str; 3],
    separator: char,
    time: &'a str,
}

impl<'a> Fields<'a> {
    fn of(cell: &'a str) -> Option<Self> {
        let digits =
            |text: &'a str| text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let (first, rest) = digits(cell.trim());
        let separator = rest.chars().next().filter(|mark| matches!(mark, '-' | '/' | '.'))?;
        let (second, rest) = digits(&rest[1..]);
        let (third, time) = digits(rest.strip_prefix(separator)?);
        Some(Self { numbers: [first, second, third], separator, time })
    }
}

/// Since midnight, of a time such as `T09:30:00Z` or ` 18:30 +09:00`. One with an offset counts in UTC.
fn seconds(time: &str) -> Option<f64> {
    if time.is_empty() {
        return Some(0.0);
    }
    let since_midnight = |text: &str| {
        let time: NaiveTime = text.trim().parse().ok()?;
        Some(f64::from(time.num_seconds_from_midnight()) + 1e-9 * f64::from(time.nanosecond()))
    };
    let time = time.strip_prefix([' ', 'T'])?.trim_end_matches("UTC").trim_end_matches('Z');
    match (time.split_once('+'), time.split_once('-')) {
        (Some((local, offset)), _) => Some(since_midnight(local)? - since_midnight(offset)?),
        (_, Some((local, offset))) => Some(since_midnight(local)? + since_midnight(offset)?),
        _ => since_midnight(time),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_day(cells: &[&str]) -> Option<Result<Option<f64>, AmbiguousDates>> {
        let style = DateStyle::of(cells.iter().copied())?;
        Some(style.map(|style| style.days(cells[cells.len() - 1])))
    }

    #[test]
    fn the_whole_column_says_whether_the_day_or_the_month_comes_first() {
        assert_eq!(last_day(&["13/01/1970", "02/01/1970"]), Some(Ok(Some(1.0))));
        assert_eq!(last_day(&["01/13/1970", "02/01/1970"]), Some(Ok(Some(31.0))));
        assert_eq!(last_day(&["2.1.1970"]), Some(Ok(Some(1.0))));
        assert_eq!(last_day(&["02/01/1970"]), Some(Err(AmbiguousDates)));
        assert_eq!(
            last_day(&[&["01/02/1970"; 9][..], &["01/13/1970"]].concat()),
            Some(Err(AmbiguousDates))
        );
        assert_eq!(
            [&["1.234.567"], &["10.0.0.1"], &["555-12-3456"]].map(|cells| last_day(cells)),
            [None, None, None]
        );
    }

    #[test]
    fn a_time_is_a_fraction_of_a_day_in_utc() {
        let cells = [
            "1970-01-02T06:00",
            "1970-01-02 15:00:00.000 +09:00",
            "1970-01-02T01:00:00-05:00",
            "1970/1/2 06:00:00Z",
        ];
        assert_eq!(cells.map(|cell| DateStyle::ISO.days(cell)), [Some(1.25); 4]);
        assert_eq!(
            ["2023-02-29", "2023-01-01 25:00", "2023-01-01x"].map(|cell| DateStyle::ISO.days(cell)),
            [None; 3]
        );
    }

    #[test]
    fn a_day_is_written_as_its_column_writes_dates() {
        let style = DateStyle::of(["31.12.1999"].into_iter()).unwrap().unwrap();
        assert_eq!(
            [19_782.0, 0.5, 1e12].map(|days| style.text(days)),
            [Some("29.02.2024".into()), None, None]
        );
    }
}
