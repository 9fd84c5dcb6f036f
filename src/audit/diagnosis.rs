//! Why each broken row is broken: the rows are wrong, the law is incomplete, or a cell is wrong.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::finding::{Finding, Suspect, review};
use super::hypotheses::Hypothesis;
use super::inquiry::Blame;
use super::order::Fault;
use super::patterns::Patterns;
use super::rule::Instance;
use super::sheet::Sheet;
use super::slips::Slip;
use crate::constraint::Cell;
use crate::statistics::PLAUSIBLE;
use crate::text::{list, quoted};

pub(super) struct Diagnosis<'a> {
    sheet: &'a Sheet<'a>,
    faults: HashMap<Instance, Fault>,
    patterns: Patterns,
}

impl<'a> Diagnosis<'a> {
    pub fn new(sheet: &'a Sheet<'a>) -> Self {
        Self { sheet, faults: sheet.faults_of_order(), patterns: Patterns::find(sheet) }
    }

    /// A finding for each row of these broken instances, which ascend.
    pub fn findings(&self, broken: &[Instance]) -> Vec<Finding> {
        let rows: Vec<&[Instance]> = broken.chunk_by(|a, b| a.row == b.row).collect();
        let all: Vec<Finding> = rows.par_iter().map(|broken| self.finding(broken)).collect();

        // A wrong cell may break another row too, which then needs no finding of its own.
        let (mut findings, mut mended) = (Vec::new(), HashSet::new());
        for (broken, finding) in rows.into_iter().zip(all) {
            if !broken.iter().all(|instance| mended.contains(instance)) {
                mended.extend(finding.mended.iter().copied());
                findings.push(finding);
            }
        }
        review(&mut findings, self.sheet);
        findings
    }

    /// An inequality asks for no value, so it blames a cell only together with an equation.
    fn finding(&self, broken: &[Instance]) -> Finding {
        let (equations, bounds): (Vec<_>, Vec<_>) =
            broken.iter().partition(|&&instance| self.sheet.is_equation(instance));
        let mut finding = self.finding_of_equations(broken[0].row, &equations);
        for bound in bounds {
            if !finding.mended.contains(&bound) {
                let law = &self.sheet.rules[bound.rule].constraint.text;
                self.remark(bound, format!("the row breaks {law}"), &mut finding);
                finding.is_sure = false;
            }
        }
        finding
    }

    fn finding_of_equations(&self, row: usize, broken: &[Instance]) -> Finding {
        let mut finding = Finding { row, ..Finding::default() };
        let mut open = broken.to_vec();
        open.retain(|&instance| !self.explain_without_slip(instance, &mut finding));
        let Some(&first_open) = open.first() else { return finding };

        let (inquiry, explained) = (self.sheet.inquire(&open), finding.suspects.len());
        let doubt =
            self.doubt(&open).or_else(|| self.sheet.other_condition_text(inquiry.blames.first()?));
        finding.is_sure = inquiry.is_sure && doubt.is_none() && open.len() == broken.len();
        for blame in &inquiry.blames {
            self.add_blame(blame, doubt.as_ref(), &mut finding);
        }
        if inquiry.blames.is_empty() {
            let law = &self.sheet.rules[first_open.rule].constraint.text;
            let remark = format!("no one cell explains why the row breaks {law}");
            self.remark(first_open, remark, &mut finding);
        }
        // What explains another law of the row comes after the cells.
        finding.suspects.rotate_left(explained);
        finding
    }

    /// Adds a line about a whole instance, unless the finding says as much already.
    fn remark(&self, instance: Instance, remark: String, finding: &mut Finding) {
        let cell = Cell { row: instance.row, column: self.sheet.rules[instance.rule].subject() };
        if !finding.suspects.iter().any(|suspect| suspect.remarks.contains(&remark)) {
            finding.suspects.push(Suspect::remark(cell, None, remark));
        }
    }

    /// Says why an instance is broken, if there is no need to seek a slip for it or no way to.
    fn explain_without_slip(&self, instance: Instance, finding: &mut Finding) -> bool {
        let fault =
            self.faults.get(&instance).filter(|fault| !matches!(fault, Fault::PerhapsMisplaced));
        let remark = if let Some(fault) = fault {
            fault.text()
        } else if let Some(pattern) = self.patterns.at(instance).filter(|found| found.is_clear) {
            Some(pattern.text.clone())
        } else if self.sheet.draft().holds(instance) == Some(true) {
            // Only exact arithmetic sees it, and slips are sought in floats.
            let law = &self.sheet.rules[instance.rule].constraint.text;
            Some(format!("the row misses {law} in its last digits"))
        } else {
            return false;
        };
        remark.into_iter().for_each(|remark| self.remark(instance, remark, finding));
        true
    }

    /// Another explanation of these instances that is too likely to ignore.
    fn doubt(&self, open: &[Instance]) -> Option<String> {
        let of_order = open.iter().filter_map(|instance| self.faults.get(instance)?.text());
        let of_pattern =
            open.iter().filter_map(|&instance| Some(self.patterns.at(instance)?.text.clone()));
        let of_group = open.iter().filter_map(|&instance| self.sheet.other_group_text(instance));
        let of_stray = open.iter().filter_map(|&instance| self.sheet.stray_row_text(instance));
        of_order
            .chain(of_pattern)
            .chain(of_group)
            .chain(of_stray)
            .next()
            .map(|text| format!("or {text}"))
    }

    /// The instance at which a running total jumps and then goes on from there, if that is all the
    /// evidence against a cell. A missing row would look the same.
    fn jump(&self, blame: &Blame) -> Option<Instance> {
        let instance = *blame.mended.first()?;
        let is_lone = blame.ln_odds_against_amount.is_finite();
        (is_lone && self.sheet.rules[instance.rule].has_row_above()).then_some(instance)
    }

    fn add_blame(&self, blame: &Blame, doubt: Option<&String>, finding: &mut Finding) {
        let mut doubts: Vec<String> = doubt.into_iter().cloned().collect();
        if let Some(jump) = self.jump(blame) {
            let (slip, ln_odds) = (blame.likeliest().slip, blame.ln_odds_against_amount);
            let (is_named, is_doubtful) = (slip != Slip::Any, ln_odds < PLAUSIBLE.ln());
            if !is_named || ln_odds <= 0.0 || is_doubtful && !self.sheet.takes(blame.likeliest()) {
                let fault = self.faults.get(&jump).and_then(|fault| fault.text());
                self.remark(jump, fault.unwrap_or_else(|| self.sheet.gap_text(jump)), finding);
            } else if is_doubtful {
                doubts.push("or a row is missing above".into());
            }
            if !is_named {
                return;
            }
        }

        finding.mended.extend(&blame.mended);
        for hypothesis in &blame.hypotheses {
            let remarks = self.rivals_text(hypothesis, &blame.hypotheses).into_iter();
            let remarks: Vec<String> = remarks.chain(doubts.iter().cloned()).collect();
            finding.suspects.extend(hypothesis.changes.iter().map(|change| Suspect {
                cell: change.cell,
                expected: Some(change.value),
                slip: Some(hypothesis.slip),
                swapped_with: hypothesis.cells().find(|&cell| cell != change.cell),
                remarks: remarks.clone(),
            }));
        }
    }

    fn rivals_text(&self, hypothesis: &Hypothesis, all: &[Hypothesis]) -> Option<String> {
        let name = |rival: &Hypothesis| {
            let Cell { row, column } = rival.changes[0].cell;
            let name = quoted(self.sheet.name(column));
            if row == hypothesis.changes[0].cell.row {
                name
            } else {
                format!("{name} of row {row}")
            }
        };
        let rivals = all.iter().filter(|rival| rival.changes != hypothesis.changes);
        let mut names: Vec<String> = rivals.map(name).collect();
        names.dedup();
        (!names.is_empty())
            .then(|| format!("the laws cannot tell it from a slip in {}", list(names.iter())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn findings(change: impl FnOnce(&mut [[f64; 2]])) -> Vec<Finding> {
        Sheet::examine_ledger(change, |sheet| Diagnosis::new(sheet).findings(&sheet.broken))
    }

    #[test]
    fn a_wrong_balance_breaks_two_rows_and_is_one_finding() {
        let [finding] = &findings(|rows| rows[20][1] *= 10.0)[..] else { panic!("one is wanted") };
        assert!(finding.is_sure && finding.suspects[0].cell == Cell { row: 20, column: 1 });
        assert_eq!(finding.mended.len(), 2);
    }

    #[test]
    fn a_balance_that_jumps_and_goes_on_blames_no_cell() {
        let jump = |rows: &mut [[f64; 2]]| rows[20..].iter_mut().for_each(|row| row[1] += 37.0);
        let [finding] = &findings(jump)[..] else { panic!("one is wanted") };
        assert!(!finding.is_sure && finding.suspects.iter().all(|suspect| suspect.slip.is_none()));
    }
}
