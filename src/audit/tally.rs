//! Counts the rows that pass each constraint.

use rayon::prelude::*;

use super::Rulebook;
use super::patterns::Patterns;
use super::sheet::{Outcome, Sheet};
use crate::constraint::{Cell, Rule};
use crate::error::Result;
use crate::points::Table;

/// How a table's rows fare under one constraint. Each row of a group counts, if that is tested as one.
pub(crate) struct Tally {
    pub text: String,
    /// The rows that it applies to, and that have all its cells.
    pub tested: usize,
    /// Ascending.
    pub broken: Vec<usize>,
    /// The rows that have all its cells, and do not meet its condition.
    pub exempt: usize,
}

impl Rulebook<'_> {
    /// One for each constraint.
    pub fn tallies(&self, table: &dyn Table) -> Result<Vec<Tally>> {
        let sheet = Sheet::new(self, table)?;
        Ok(sheet
            .rules
            .iter()
            .zip(&sheet.outcomes)
            .map(|(rule, outcome)| sheet.tally(rule, outcome))
            .collect())
    }

    /// The last constraint's, if slips could explain the rows that break it: they are at most this share,
    /// and have no label or stretch of the table in common.
    pub fn tally_if_it_holds(&self, table: &dyn Table, most_broken: f64) -> Option<Tally> {
        let sheet = Sheet::new(self, table).ok()?;
        let tally = sheet.tally(sheet.rules.last()?, sheet.outcomes.last()?);
        let is_broken_in_a_pattern = || {
            let patterns = Patterns::find(&sheet);
            sheet.broken.iter().any(|&instance| patterns.is_explained(instance))
        };
        let holds = tally.tested > 0
            && tally.broken.len() as f64 <= most_broken * tally.tested as f64
            && (tally.broken.is_empty() || !is_broken_in_a_pattern());
        holds.then_some(tally)
    }
}

impl Sheet<'_> {
    fn tally(&self, rule: &Rule, outcome: &Outcome) -> Tally {
        let rows = || (0..self.len()).into_par_iter();
        let tested = match rule.group_sums() {
            Some(sums) => rows()
                .filter(|&row| self.is_tested(rule, row))
                .map(|row| sums.members(row).len())
                .sum(),
            None => outcome.tested,
        };
        let mut broken: Vec<usize> =
            outcome.broken.iter().flat_map(|row| rule.rows_tested_at(row)).copied().collect();
        broken.sort_unstable();

        let is_exempt = |&row: &usize| {
            let has_cell = |&column: &usize| self.value(Cell { row, column }).is_finite();
            rule.applies(row, |cell| self.value(cell)) == Some(false)
                && rule.constraint.columns.iter().all(has_cell)
        };
        let exempt =
            rule.constraint.condition.as_ref().map_or(0, |_| rows().filter(is_exempt).count());
        Tally { text: rule.constraint.text.clone(), tested, broken, exempt }
    }
}
