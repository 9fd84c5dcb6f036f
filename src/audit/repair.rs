//! Mends the cells that are wrong beyond doubt.

use std::collections::HashSet;

use polars::prelude::DataFrame;

use super::Rulebook;
use super::diagnosis::Diagnosis;
use super::draft::{Change, Estimate, Estimates};
use super::finding::{Finding, Suspect};
use super::sheet::Sheet;
use super::suspects::Line;
use crate::constraint::Cell;
use crate::error::Result;
use crate::exact::{self, Number};
use crate::points::{Table, Usage};

impl Rulebook<'_> {
    /// See [`Laws::repair`](crate::Laws::repair).
    pub fn repair(&self, table: &dyn Table) -> Result<(DataFrame, DataFrame)> {
        let sheet = Sheet::new(self, table)?;
        let (usage, mut lines) = (Usage::of(&sheet.numbers.names), Vec::new());
        let mut mended = sheet.with_sure_repairs(&mut lines)?;

        // One repair may settle another, and a second run must find nothing left to do.
        let mut earlier_repairs = 0;
        while lines.len() > earlier_repairs {
            earlier_repairs = lines.len();
            mended =
                Sheet::with_absent_columns(self, &usage, &mended)?.with_sure_repairs(&mut lines)?;
        }
        Ok((mended, sheet.listing(lines)?))
    }
}

impl Sheet<'_> {
    /// The table with its sure repairs, which are added to the `lines`. No cell is changed twice.
    fn with_sure_repairs(&self, lines: &mut Vec<Line>) -> Result<DataFrame> {
        let mut repairs = Estimates::new();
        let findings = Diagnosis::new(self).findings(&self.broken);
        let already_changed: HashSet<Cell> = lines.iter().map(|line| line.cell).collect();
        let is_new = |finding: &&Finding| {
            finding.suspects.iter().all(|suspect| !already_changed.contains(&suspect.cell))
        };
        for finding in findings.iter().filter(|finding| finding.is_sure).filter(is_new) {
            if self.try_to_add(&finding.suspects, &mut repairs) {
                lines.extend(finding.suspects.iter().map(|suspect| self.line(suspect)));
            }
        }
        self.edited(repairs.iter().map(|(&cell, repair)| (cell, &repair.number)))
    }

    /// Adds the repairs of one row, if every law of their cells then holds beside the earlier ones.
    fn try_to_add(&self, suspects: &[Suspect], repairs: &mut Estimates) -> bool {
        let change =
            |suspect: &Suspect| Some(Change { cell: suspect.cell, value: suspect.expected? });
        let changes: Vec<Change> = suspects.iter().filter_map(change).collect();
        let draft = self.draft_with(repairs).trying(&changes);
        let is_unsafe = |&Change { cell, value }: &Change| {
            let has_lost_digits =
                self.numbers.is_exact(cell.column) && exact::decimal(value).is_none();
            has_lost_digits || repairs.contains_key(&cell) || draft.breaks_a_law_at(cell)
        };
        if changes.len() < suspects.len() || changes.iter().any(is_unsafe) {
            return false;
        }

        let repair = |Change { cell, value }: Change| {
            (cell, Estimate { number: Number::approximate(value), deviation: 0.0, rule: 0 })
        };
        repairs.extend(changes.into_iter().map(repair));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repair_must_mend_its_row_and_a_cell_is_repaired_once() {
        Sheet::examine_changed_sum(5, [6.0, 8.0, 140.0], |sheet| {
            let mut repairs = Estimates::new();
            let is_added = |expected: Option<f64>| {
                let suspect = Suspect::remark(Cell { row: 5, column: 2 }, expected, String::new());
                sheet.try_to_add(&[suspect], &mut repairs)
            };
            let added = [None, Some(15.0), Some(14.0), Some(14.0)].map(is_added);
            assert_eq!(added, [false, false, true, false]);
        });
    }
}
