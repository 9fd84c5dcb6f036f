//! What narrows the values that the laws give: parts that are never negative, and results that are
//! rounded to a step such as 5 cents.

use std::collections::BTreeSet;

use super::{Drafter, Proposal, is_convincing};
use crate::columns::Sketch;
use crate::law::{Law, Verdict};
use crate::statistics::{SEVERAL, SLIPS, distinct};
use crate::text::{WRITTEN_DIGITS, rounded};

/// The steps that people round to, in units of the last digit, the coarsest first.
const STEPS: [f64; 8] = [1_000.0, 500.0, 100.0, 50.0, 25.0, 20.0, 10.0, 5.0];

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
        // The total is the term of the rarer sign.
        let terms = || law.form.weighted_products(&law.coefficients);
        let sign = terms().map(|(_, coefficient)| coefficient.signum()).sum::<f64>();
        let parts = terms()
            .filter(|(_, coefficient)| coefficient * sign > 0.0)
            .flat_map(|(product, _)| product);
        let mut parts: Vec<usize> = parts.map(|factor| factor.column).collect();
        parts.retain(|&column| self.sound_cells(law, column).all(|cell| cell >= 0.0));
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
        // If all its columns are in thousands, that is only this table's way of writing them.
        let is_finer =
            |other: usize| self.sound_cells(law, other).any(|cell| !is_multiple(cell, step, digit));
        law.table_columns()
            .into_iter()
            .any(is_finer)
            .then(|| format!("{} is a multiple of {step}", self.name(column)))
    }
}

/// Of distinct values with this last digit.
fn step_of(values: &[f64], digit: f64) -> Option<f64> {
    let fits = |&units: &f64| values.iter().all(|&value| is_multiple(value, units * digit, digit));
    let units = STEPS.into_iter().find(fits)?;
    is_convincing(values.len() as f64 * units.ln(), STEPS.len())
        .then(|| rounded(units * digit, WRITTEN_DIGITS))
}

/// To the nearest digit.
fn is_multiple(value: f64, step: f64, digit: f64) -> bool {
    (value / digit).round() % (step / digit).round() == 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_the_coarsest_that_many_values_share() {
        let step = |count: u32, step: f64, digit: f64| {
            step_of(&Vec::from_iter((1..=count).map(|n| f64::from(n) * step)), digit)
        };
        assert_eq!(
            [step(30, 0.05, 0.01), step(30, 0.25, 0.01), step(30, 10.0, 1.0)],
            [0.05, 0.25, 10.0].map(Some)
        );
        assert_eq!([step(4, 0.05, 0.01), step(30, 0.01, 0.01), step(30, 0.3, 0.0)], [None; 3]);
    }
}
