//! Where a law has been seen to stop holding, as a rate does above a cap or a wage in overtime.

use std::ops::RangeInclusive;

use super::rule::Instance;
use super::sheet::Sheet;
use crate::constraint::Relation;

/// For each operand of a rule, the values that are not known to be past its limits.
pub(super) struct Limits(Vec<RangeInclusive<f64>>);

impl Limits {
    pub fn new(sheet: &Sheet, index: usize) -> Self {
        let rule = &sheet.rules[index];
        let outcome = &sheet.outcomes[index];
        if rule.constraint.relation() != Relation::Equal
            || outcome.broken.is_empty()
            || outcome.broken.len() == outcome.tested
        {
            return Self(Vec::new());
        }
        let mut obeying = vec![Extremes::NONE; rule.operands().len()];
        let mut breaking = obeying.clone();
        for instance in (0..sheet.len()).map(|row| Instance { row, rule: index }) {
            let values = sheet.draft().values(instance);
            if values.iter().all(|value| value.is_finite()) {
                let extremes = if sheet.is_broken(instance) { &mut breaking } else { &mut obeying };
                extremes.iter_mut().zip(values).for_each(|(extremes, value)| extremes.add(value));
            }
        }

        // A running total or a date reaches new highs as a matter of course, and a constant is no cell.
        let grows =
            |column: usize| rule.running_total() == Some(column) || sheet.numbers.is_date(column);
        let limits = rule.operands().iter().zip(obeying).zip(breaking);
        let limits = limits.map(|((operand, obeying), breaking)| {
            let is_free = operand.column().is_none_or(grows);
            obeying.limits(if is_free { Extremes::NONE } else { breaking })
        });
        Self(limits.collect())
    }

    /// Whether the operands are all known, and one lies where the law has only been seen to fail.
    pub fn exclude(&self, values: &[f64]) -> bool {
        values.iter().all(|value| value.is_finite())
            && self.0.iter().zip(values).any(|(limits, value)| !limits.contains(value))
    }
}

#[derive(Clone, Copy)]
struct Extremes {
    least: f64,
    greatest: f64,
}

impl Extremes {
    const NONE: Self = Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    fn add(&mut self, value: f64) {
        *self = Self { least: self.least.min(value), greatest: self.greatest.max(value) };
    }

    /// Those of the obeying rows are a limit on each side where some breaking row lies beyond them.
    fn limits(self, breaking: Self) -> RangeInclusive<f64> {
        let lower = if breaking.least < self.least { self.least } else { f64::NEG_INFINITY };
        let upper = if breaking.greatest > self.greatest { self.greatest } else { f64::INFINITY };
        lower..=upper
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_side_with_broken_rows_beyond_it_is_a_limit() {
        let obeying = Extremes { least: 10.0, greatest: 40.0 };
        let limits = Limits(vec![obeying.limits(Extremes { least: 20.0, greatest: 46.0 })]);
        let excluded = [2.0, 40.0, 41.0, f64::NAN].map(|hours| limits.exclude(&[hours]));
        assert_eq!(excluded, [false, false, true, false]);
    }
}
