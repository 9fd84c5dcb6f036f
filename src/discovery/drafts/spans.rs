//! A count of days, hours, minutes or seconds that is the difference of two dates.

use super::{Drafter, MOST_SLIPPED, Proposal, is_convincing};
use crate::expr::text_name;
use crate::points::{Dates, date_columns};
use crate::statistics::MOST_BROKEN;
use crate::text::significant;

/// The first so many columns of dates are paired, on so many rows.
const MOST_DATES: usize = 8;
const ROWS: usize = 200;

/// Days, and the units that a time of day can be counted in, by their number in a day.
const UNITS: [f64; 4] = [1.0, 24.0, 1_440.0, 86_400.0];

/// Floats hold a time since 1970 to a microsecond, and this share of a day is about a hundred of those.
const RESOLUTION: f64 = 1e-9;

struct Span {
    text: String,
    has_times: bool,
    /// At the first rows of the sample.
    days: Vec<f64>,
}

impl Drafter<'_> {
    pub(super) fn spans(&self) -> Vec<Proposal> {
        let dates = date_columns(self.table, MOST_DATES);
        let rows = || self.sample.numbers.iter().take(ROWS).map(|&number| self.source.row(number));
        let span =
            |(start_name, start): &(String, Dates), (end_name, end): &(String, Dates)| Span {
                text: format!("{} - {}", text_name(end_name), text_name(start_name)),
                has_times: start.style.has_times || end.style.has_times,
                days: rows().map(|row| end.days[row] - start.days[row]).collect(),
            };
        let pairs = dates.iter().flat_map(|start| dates.iter().map(move |end| (start, end)));
        let spans: Vec<Span> = pairs
            .filter(|(start, end)| start.0 != end.0)
            .map(|(start, end)| span(start, end))
            .collect();

        let mut columns = self.sample.varying();
        columns.retain(|&column| self.sample.is_wanted(&[column]));
        let tries = spans.len() * columns.len() * UNITS.len();
        let proposal = |&column: &usize| {
            let digit = self.sample.profiles[column].rounding.decimal.step;
            let right = spans
                .iter()
                .find_map(|span| span.counted_by(&self.sample.cells[column], digit, tries))?;
            let text = format!("{} = {right}", self.name(column));
            Some(Proposal { text, is_bound: false, most_broken: MOST_SLIPPED })
        };
        columns.iter().filter_map(proposal).collect()
    }
}

/// A way to count a span.
#[derive(Clone, Copy)]
struct Count {
    /// In a day.
    units: f64,
    offset: f64,
    margin: f64,
}

impl Span {
    /// Days may be counted with both ends or with neither. A time may be rounded or cut off to this digit.
    fn ways_to_count(&self, digit: f64) -> Vec<Count> {
        let in_units = |units: f64| {
            [0.0, digit / 2.0, digit].map(|margin| Count { units, offset: 0.0, margin })
        };
        match self.has_times {
            true => UNITS.into_iter().flat_map(in_units).collect(),
            false => {
                [0.0, 1.0, -1.0].map(|offset| Count { units: 1.0, offset, margin: 0.0 }).into()
            }
        }
    }

    /// The right side of a rule for a column that counts it, whose cells have this last digit.
    fn counted_by(&self, cells: &[f64], digit: f64, tries: usize) -> Option<String> {
        let pairs = cells.iter().copied().zip(self.days.iter().copied());
        let pairs: Vec<(f64, f64)> =
            pairs.filter(|(cell, days)| (cell + days).is_finite()).collect();
        let fits = |count: &Count| {
            let holding = || pairs.iter().filter(|&&(cell, days)| count.holds(cell, days));
            // By chance a row holds as often as the other rows' cells would do for it.
            let rarity = |&(_, days): &(f64, f64)| {
                (pairs.len() as f64
                    / pairs.iter().filter(|&&(cell, _)| count.holds(cell, days)).count() as f64)
                    .ln()
            };
            holding().count() as f64 >= (1.0 - MOST_BROKEN) * pairs.len() as f64
                && is_convincing(holding().map(rarity).sum(), tries)
        };
        Some(self.ways_to_count(digit).into_iter().find(fits)?.text(&self.text))
    }
}

impl Count {
    fn holds(self, cell: f64, days: f64) -> bool {
        (cell - self.units * days - self.offset).abs() <= self.margin + self.units * RESOLUTION
    }

    fn text(self, span: &str) -> String {
        let Self { units, offset, margin } = self;
        let scaled = if units == 1.0 { span.into() } else { format!("{units}*({span})") };
        let shift = if offset == 0.0 {
            ""
        } else if offset > 0.0 {
            " + 1"
        } else {
            " - 1"
        };
        let within = if margin > 0.0 {
            format!(" within {}", significant(margin, 1))
        } else {
            String::new()
        };
        scaled + shift + &within
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hours_may_be_rounded() {
        let days: Vec<f64> = (1..40).map(|minutes| f64::from(7 * minutes) / 1_440.0).collect();
        let hours: Vec<f64> = days.iter().map(|days| (2_400.0 * days).round() / 100.0).collect();
        let span = Span { text: "b - a".into(), has_times: true, days };
        assert_eq!(span.counted_by(&hours, 0.01, 2).unwrap(), "24*(b - a) within 0.005");
    }

    #[test]
    fn a_count_may_have_both_ends_and_must_vary_to_be_evidence() {
        let right = |days: fn(u32) -> u32, offset: f64| {
            let days: Vec<f64> = (0..40).map(days).map(f64::from).collect();
            let counts: Vec<f64> = days.iter().map(|days| days + offset).collect();
            Span { text: "b - a".into(), has_times: false, days }.counted_by(&counts, 1.0, 2)
        };
        assert_eq!(
            [0.0, 1.0, 2.0].map(|offset| right(|row| row % 9, offset)),
            [Some("b - a".into()), Some("b - a + 1".into()), None]
        );
        assert_eq!(right(|row| 3 + row / 39, 0.0), None);
    }
}
