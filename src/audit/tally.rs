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

    /// Whether some of the broken rows are clearly no slips: they share a label, or a stretch of the table.
    pub fn is_broken_in_a_pattern(&self, table: &dyn Table) -> Result<bool> {
        let sheet = Sheet::new(self, table)?;
        let patterns = Patterns::find(&sheet);
        Ok(sheet.broken.iter().any(|&instance| patterns.is_explained(instance)))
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
