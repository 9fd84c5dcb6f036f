//! The rows themselves may be wrong: one is repeated, out of order or missing, or a new run begins.
//! Only a law with the row above can show it.

use std::collections::HashMap;

use super::rule::Instance;
use super::sheet::Sheet;
use crate::constraint::{Cell, Relation, Rule};
use crate::text::{quoted, rounded, roundest, significant};

/// A row that is out of order is matched with so many breaks on either side. Moving one row makes
/// three, and more matches would bring more by chance.
const NEARBY_BREAKS: usize = 16;

/// An opening balance is round if it has only so many digits, and then zeros. People seldom choose more.
const ROUND_DIGITS: usize = 2;

/// What the neighbours of a broken row say of its place.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    /// It is a copy of this row.
    Repeated(usize),
    /// It follows from this row. The row above it leads on to another too.
    Misplaced(usize),
    /// Only one of those holds, which chance can bring about among small whole numbers.
    PerhapsMisplaced,
    /// The row above is a copy, and this one would hold without it.
    BelowCopy,
}

impl Fault {
    /// `None` if another row's line says it all.
    pub fn text(self) -> Option<String> {
        match self {
            Self::Repeated(row) => Some(format!("a repeated row: it is a copy of row {row}")),
            Self::Misplaced(row) => {
                Some(format!("rows are out of order: this one follows from row {row}"))
            }
            Self::PerhapsMisplaced => Some("this row or the one above is out of order".into()),
            Self::BelowCopy => None,
        }
    }
}

/// The rows that break one law with the row above.
struct Breaks<'a> {
    sheet: &'a Sheet<'a>,
    rule: &'a Rule<'a>,
    rows: &'a [usize],
    /// For the cells of a broken row and of the row below it, the first row that has them.
    originals: HashMap<Vec<u64>, usize>,
}

impl Sheet<'_> {
    pub fn faults_of_order(&self) -> HashMap<Instance, Fault> {
        let mut faults = HashMap::new();
        for (index, rule) in self.rules.iter().enumerate().filter(|(_, rule)| {
            rule.has_row_above() && rule.constraint.relation() == Relation::Equal
        }) {
            let breaks = Breaks::new(self, rule, &self.outcomes[index].broken);
            for (nth, &row) in breaks.rows.iter().enumerate() {
                let above =
                    rule.above(row).and_then(|row| faults.get(&Instance { row, rule: index }));
                if let Some(fault) = breaks.fault(nth, above.copied()) {
                    faults.insert(Instance { row, rule: index }, fault);
                }
            }
        }
        faults
    }

    /// For a break that nothing near it explains: the likelier of a missing row and a new run comes first.
    pub fn gap_text(&self, instance: Instance) -> String {
        let (rule, draft) = (&self.rules[instance.rule], self.draft());
        let total = Cell { row: instance.row, column: rule.subject() };
        let above = Cell { row: rule.above(total.row).unwrap_or(total.row), ..total };
        let solutions = draft.solutions(above, &[instance]);
        let [opening] = &solutions[..] else {
            return "a row is missing above this one, or a new run begins".into();
        };

        let (name, start) = (quoted(self.name(total.column)), opening.number.float);
        let step = self.domain(total.column).sketch.step_at(start);
        let amount = roundest(start - self.value(above), opening.deviation.max(step / 2.0));
        let has_more_digits = start.abs() >= step * 10f64.powi(ROUND_DIGITS as i32);
        if start == 0.0 || has_more_digits && rounded(start, ROUND_DIGITS) == start {
            let start = significant(start, ROUND_DIGITS);
            format!("a new account or run begins here, with {name} at {start}; or a row is missing")
        } else {
            format!(
                "a row is missing above this one: {name} moves by {amount} that no row explains; \
                 or an amount is wrong, or a new account begins"
            )
        }
    }
}

impl<'a> Breaks<'a> {
    fn new(sheet: &'a Sheet<'a>, rule: &'a Rule<'a>, rows: &'a [usize]) -> Self {
        let mut breaks = Self { sheet, rule, rows, originals: HashMap::new() };
        let wanted = rows.iter().flat_map(|&row| [Some(row), rule.below(row)]).flatten();
        breaks.originals = wanted.map(|row| (breaks.key(row), row)).collect();
        for row in 0..rows.last().map_or(0, |&last| last + 1) {
            let key = breaks.key(row);
            breaks.originals.entry(key).and_modify(|first| *first = row.min(*first));
        }
        breaks
    }

    fn key(&self, row: usize) -> Vec<u64> {
        let values = self.rule.values_below(Some(row), row, |cell| self.sheet.value(cell));
        values.map(f64::to_bits).collect()
    }

    fn original(&self, row: usize) -> Option<usize> {
        self.originals.get(&self.key(row)).copied().filter(|&first| first < row)
    }

    fn follows(&self, row: usize, above: usize) -> bool {
        let values = self.rule.values_below(Some(above), row, |cell| self.sheet.value(cell));
        row != above && self.rule.holds(&values.collect::<Vec<_>>())
    }

    fn fault(&self, nth: usize, fault_above: Option<Fault>) -> Option<Fault> {
        let (row, rule) = (self.rows[nth], self.rule);
        let above = rule.above(row)?;
        if self.key(row) == self.key(above) {
            return Some(Fault::Repeated(above));
        }

        let nearby = nth.saturating_sub(NEARBY_BREAKS)..self.rows.len().min(nth + NEARBY_BREAKS);
        let others = || self.rows[nearby.clone()].iter().copied().filter(|&other| other != row);
        let mut loose_ends =
            others().filter_map(|other| rule.above(other)).chain([self.sheet.len() - 1]);
        let predecessor = loose_ends.find(|&end| self.follows(row, end));
        let has_successor = others().chain([0]).any(|other| self.follows(other, above));

        // A copy from further up is one of a block, or stands between two rows that belong together.
        let is_in_block = rule.below(row).is_some_and(|below| self.original(below).is_some());
        match (self.original(row), predecessor) {
            (Some(original), _) if is_in_block || has_successor => Some(Fault::Repeated(original)),
            (_, Some(_)) if matches!(fault_above, Some(Fault::Repeated(_))) => {
                Some(Fault::BelowCopy)
            }
            (_, Some(predecessor)) if has_successor => Some(Fault::Misplaced(predecessor)),
            _ => (predecessor.is_some() || has_successor).then_some(Fault::PerhapsMisplaced),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_break_is_first_taken_for_a_new_account_if_it_opens_at_zero_or_a_round_amount() {
        let is_new_account = |opening: f64| {
            let reopen = |rows: &mut [[f64; 2]]| {
                let [_, closing] = rows[19];
                rows[20..].iter_mut().for_each(|[_, balance]| *balance += opening - closing);
            };
            Sheet::examine_ledger(reopen, |sheet| sheet.gap_text(Instance { row: 20, rule: 0 }))
                .starts_with("a new account")
        };
        assert_eq!([0.0, 500.0, 2500.0].map(is_new_account), [true; 3]);
        assert_eq!([40.0, 537.0, 2510.0].map(is_new_account), [false; 3]);
    }
}
