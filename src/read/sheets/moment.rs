//! Writes Excel's dates, times and durations as text.

use calamine::ExcelDateTime;

/// 1 January 10000, where Excel's calendar has ended. calamine gives every later day as the last.
const END_OF_CALENDAR: f64 = 2_958_466.0;

/// A sheet counts days. Below one, that is a time with no date.
pub(super) fn text_of_moment(moment: &ExcelDateTime) -> String {
    const DAY: f64 = 86_400_000.0;
    let clock = |milliseconds: u64| {
        let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
        let time = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        if rest == 0 { time } else { format!("{time}.{rest:03}") }
    };
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let sign = if days < 0.0 { "-" } else { "" };
        return format!("{sign}{}", clock((days.abs() * DAY).round() as u64));
    }
    if !(..END_OF_CALENDAR).contains(&days) {
        return format!("day {days}");
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let seconds = (u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second);
    match seconds * 1000 + u64::from(milli) {
        0 => date,
        milliseconds => format!("{date} {}", clock(milliseconds)),
    }
}
