//! What narrows the values that the laws give: parts that are never negative, and results that are
//! rounded to a step such as 5 cents.

use std::collections::BTreeSet;

use super::{Drafter, Proposal, is_convincing};
use crate::columns::Sketch;
use crate::law::{Law, Verdict};
use crate::statistics::{SEVERAL, SLIPS, distinct};
use crate::text::{WRITTEN_DIGITS, rounded};

/// The steps that people round to, in units of the last digit, the coarsest first. A power of ten is
/// only a shorter number, which the digits show already.
const STEPS: [f64; 4] = [50.0, 25.0, 20.0, 5.0];

impl Drafter<'_> {
    pub(super) fn bounds(&self) -> Vec<Proposal> {
        let laws = || self.laws.laws.iter().filter(|law| law.is_polynomial());
        let parts: BTreeSet<usize> = laws().flat_map(|law| self.parts_from_zero(law)).collect();
        let mut texts: Vec<String> =
            parts.into_iter().map(|column| format!("{} >= 0", self.name(column))).collect();
        texts.extend(laws().filter_map(|law| self.step_of_result(law)).collect::<BTreeSet<_>>());
        texts
            .into_iter()
            .map(|text| Proposal { text, is_bound: true, most_broken: SLIPS })
            .collect()
    }

    /// The cells of a column in the rows that a law does not doubt.
    fn sound_cells(&self, law: &Law, column: usize) -> impl Iterator<Item = f64> {
        let rows =
            (0..self.source.all.len()).filter(|row| law.outliers.binary_search(row).is_err());
        rows.map(move |row| self.source.cell(self.sample, column, row))
            .filter(|cell| cell.is_finite())
    }

    /// The parts of an exact sum that are never negative, if two or more of them are often zero. Only such
    /// parts can be filled in together.
    fn parts_from_zero(&self, law: &Law) -> Vec<usize> {
        if law.verdict != Verdict::Exact || law.form.degree() != 1 {
            return Vec::new();
        }
        let mut parts = law.table_columns();
        parts.retain(|&column| {
            Some(column) != law.subject && self.sound_cells(law, column).all(|cell| cell >= 0.0)
        });
        // Any column that has passed through zero would have shown a negative cell among so many.
        let has_zeros = |&&column: &&usize| {
            let count = |test: fn(&f64) -> bool| self.sound_cells(law, column).filter(test).count();
            !self.sample.is_zeroed(column)
                && count(|&cell| cell == 0.0) >= SEVERAL
                && count(|&cell| cell > 0.0) as f64 >= SLIPS.recip()
        };
        let often_zero: Vec<usize> = parts.iter().filter(has_zeros).copied().collect();
        if often_zero.len() > 1 { often_zero } else { Vec::new() }
    }

    /// A rule for a column that the law misses by more than its last digit.
    fn step_of_result(&self, law: &Law) -> Option<String> {
        let column = law.subject?;
        let sketch = Sketch::new(column, self.sample.cells[column].iter().copied());
        let digit =
            Some(sketch.digits().step).filter(|&digit| law.typical_residual > Some(digit))?;
        let step = step_of(&distinct(self.sound_cells(law, column)), digit)?;
        Some(format!("{} is a multiple of {step}", self.name(column)))
    }
}

/// Of distinct values with this last digit.
fn step_of(values: &[f64], digit: f64) -> Option<f64> {
    let are_multiples =
        |units: f64| values.iter().all(|value| (value / digit).round() % units == 0.0);
    let units = STEPS.into_iter().find(|&units| are_multiples(units))?;
    let is_power_of_ten = [2.0, 5.0].into_iter().any(|factor| are_multiples(factor * units));
    (!is_power_of_ten && is_convincing(values.len() as f64 * units.ln(), STEPS.len()))
        .then(|| rounded(units * digit, WRITTEN_DIGITS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_needs_many_values_and_is_no_power_of_ten() {
        let step = |count: u32, step: f64, digit: f64| {
            step_of(&Vec::from_iter((1..=count).map(|n| f64::from(n) * step)), digit)
        };
        assert_eq!([step(30, 0.05, 0.01), step(30, 0.25, 0.01)], [Some(0.05), Some(0.25)]);
        assert_eq!(
            [step(4, 0.05, 0.01), step(30, 0.01, 0.01), step(30, 10.0, 1.0), step(30, 1e3, 1.0)],
            [None; 4]
        );
    }
}
