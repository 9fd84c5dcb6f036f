//! A count of days, hours, minutes or seconds that is the difference of two dates.

use super::{Drafter, MOST_SLIPPED, Proposal, is_convincing};
use crate::expr::text_name;
use crate::points::{Dates, date_columns};
use crate::statistics::mode;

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
            let right =
                spans.iter().find_map(|span| span.counted_by(&self.sample.cells[column], tries))?;
            let text = format!("{} = {right}", self.name(column));
            Some(Proposal { text, is_bound: false, most_broken: MOST_SLIPPED })
        };
        columns.iter().filter_map(proposal).collect()
    }
}

impl Span {
    /// The right side for a column that counts it. A count of days may have both ends, or neither.
    fn counted_by(&self, counts: &[f64], tries: usize) -> Option<String> {
        let pairs = counts.iter().copied().zip(self.days.iter().copied());
        let pairs: Vec<(f64, f64)> =
            pairs.filter(|(count, days)| (count + days).is_finite()).collect();
        let in_unit = |&unit: &f64| {
            let excess: Vec<f64> =
                pairs.iter().map(|(count, days)| (count - unit * days).round()).collect();
            let offset = Some(mode(&excess))
                .filter(|&offset| offset == 0.0 || offset.abs() == 1.0 && !self.has_times)?;
            let holds = |&&(count, days): &&(f64, f64)| {
                (count - unit * days - offset).abs() <= unit * RESOLUTION
            };

            // By chance a row holds as often as its count occurs.
            let rarity = |&(count, _): &(f64, f64)| {
                (pairs.len() as f64
                    / pairs.iter().filter(|&&(other, _)| other == count).count() as f64)
                    .ln()
            };
            let is_mostly_obeyed = 2 * pairs.iter().filter(holds).count() > pairs.len();
            (is_mostly_obeyed && is_convincing(pairs.iter().filter(holds).map(rarity).sum(), tries))
                .then(|| match offset {
                    0.0 if unit == 1.0 => self.text.clone(),
                    0.0 => format!("{unit}*({})", self.text),
                    _ => format!("{} {} 1", self.text, if offset > 0.0 { '+' } else { '-' }),
                })
        };
        UNITS.iter().take(if self.has_times { UNITS.len() } else { 1 }).find_map(in_unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_may_have_both_ends_and_must_vary_to_be_evidence() {
        let right = |days: fn(u32) -> u32, offset: f64| {
            let days: Vec<f64> = (0..40).map(days).map(f64::from).collect();
            let counts: Vec<f64> = days.iter().map(|days| days + offset).collect();
            Span { text: "b - a".into(), has_times: false, days }.counted_by(&counts, 2)
        };
        assert_eq!(
            [0.0, 1.0, 2.0].map(|offset| right(|row| row % 9, offset)),
            [Some("b - a".into()), Some("b - a + 1".into()), None]
        );
        assert_eq!(right(|row| 3 + row / 39, 0.0), None);
    }
}
