//! Works out the cells that have no number, one from another, and gives up those that disagree.

use std::collections::HashSet;

use rayon::prelude::*;

use super::draft::{Draft, Estimate, Estimates};
use super::extrapolation::Limits;
use super::patterns::Patterns;
use super::precision::is_too_long_for_floats;
use super::rule::Instance;
use super::sheet::Sheet;
use crate::constraint::Cell;

struct Solver<'a> {
    sheet: &'a Sheet<'a>,
    patterns: Patterns,
    limits: Vec<Limits>,
    /// For each rule, whether its sums may lack a row.
    are_incomplete: Vec<bool>,
    /// The cells of the broken laws.
    suspects: HashSet<Cell>,
}

#[derive(Default)]
struct Progress {
    estimates: Estimates,
    /// The cells whose estimates some law, or the other rows, speak against.
    conflicts: HashSet<Cell>,
}

impl Sheet<'_> {
    /// The values that the laws determine for nulls, codes for them, and odd cells.
    pub fn estimate_unknown_cells(&self) -> Estimates {
        let has_unknown = |&row: &usize| self.unknown_cells(row).next().is_some();
        let rows: Vec<usize> = (0..self.len()).into_par_iter().filter(has_unknown).collect();
        if rows.is_empty() {
            return Estimates::new();
        }
        let suspects = self.broken.iter().flat_map(|&instance| self.cells_of(instance)).collect();
        let limits = (0..self.rules.len()).map(|rule| Limits::new(self, rule)).collect();
        let are_incomplete =
            (0..self.rules.len()).map(|rule| self.may_have_lost_a_row(rule)).collect();
        let solver = Solver {
            sheet: self,
            are_incomplete,
            patterns: Patterns::find(self),
            limits,
            suspects,
        };
        let mut progress =
            if self.rules.iter().any(|rule| rule.has_row_above() || rule.sums.is_some()) {
                solver.solve(&rows)
            } else {
                rows.par_chunks(1)
                    .map(|row| solver.solve(row))
                    .reduce(Progress::default, Progress::join)
            };
        progress.conflicts.extend(self.isolated_cells(&progress.estimates));
        solver.without_conflicts(progress)
    }

    /// The cells whose estimates lie far from all else in their columns. They rest on a wrong cell
    /// that no law could test, or cross from one account to another.
    fn isolated_cells(&self, estimates: &Estimates) -> Vec<Cell> {
        let mut values = vec![Vec::new(); self.numbers.names.len()];
        estimates.iter().for_each(|(cell, found)| values[cell.column].push(found.number.float));
        let range = |(column, values): (usize, Vec<f64>)| {
            (!values.is_empty()).then(|| self.domain(column).range_extended_by(values))
        };
        let ranges: Vec<_> = values.into_iter().enumerate().map(range).collect();
        let is_isolated = |cell: &Cell| {
            let value = estimates[cell].number.float;
            ranges[cell.column].as_ref().is_some_and(|range| !range.contains(&value))
        };
        estimates.keys().copied().filter(is_isolated).collect()
    }

    fn unknown_cells(&self, row: usize) -> impl Iterator<Item = Cell> {
        let cells = self.columns.iter().map(move |&column| Cell { row, column });
        cells.filter(|&cell| self.value(cell).is_nan())
    }
}

impl Progress {
    fn join(mut self, other: Self) -> Self {
        self.estimates.extend(other.estimates);
        self.conflicts.extend(other.conflicts);
        self
    }
}

impl Solver<'_> {
    /// A chain runs down these rows from a known cell, or up them.
    fn solve(&self, rows: &[usize]) -> Progress {
        let mut progress = Progress::default();
        loop {
            let known = progress.estimates.len();
            for &row in rows.iter().chain(rows.iter().rev().skip(1)) {
                while self.advance(row, &mut progress) {}
            }
            if progress.estimates.len() == known || rows.len() == 1 {
                return progress;
            }
        }
    }

    /// Adds the row's most closely known cell, or else those that several laws give together.
    fn advance(&self, row: usize, progress: &mut Progress) -> bool {
        let draft = self.sheet.draft_with(&progress.estimates);
        let is_open =
            |&cell: &Cell| draft.value(cell).is_nan() && !progress.conflicts.contains(&cell);
        let open: Vec<Cell> = self.sheet.unknown_cells(row).filter(is_open).collect();

        let share = |(_, found): &(Cell, Estimate)| {
            found.deviation / found.number.float.abs().max(f64::MIN_POSITIVE)
        };
        let singly = open.iter().filter_map(|&cell| Some((cell, self.estimate(draft, cell)?)));
        let mut found: Vec<_> =
            singly.min_by(|a, b| share(a).total_cmp(&share(b))).into_iter().collect();
        if found.is_empty() && open.len() > 1 {
            let is_trusted = &|instance| self.is_trusted(draft, instance);
            found = draft.solve_together(&open, is_trusted);
            if found.is_empty() {
                found = draft.solve_at_bounds(&open, is_trusted);
            }
            found.retain(|(cell, estimate)| self.is_fit_to_write(*cell, estimate));
        }

        let has_advanced = !found.is_empty();
        for (cell, estimate) in found {
            progress.estimates.insert(cell, estimate);
            let draft = self.sheet.draft_with(&progress.estimates);
            let is_past_a_limit =
                |instance: Instance| self.limits[instance.rule].exclude(&draft.values(instance));
            if draft.breaks_a_law_at(cell) || self.sheet.instances_of(cell).any(is_past_a_limit) {
                progress.estimates.remove(&cell);
                progress.conflicts.insert(cell);
            }
        }
        has_advanced
    }

    /// Whether a law may give a value at this row.
    fn is_trusted(&self, draft: Draft, instance: Instance) -> bool {
        self.sheet.is_equation(instance)
            && draft.applies(instance)
            && self.sheet.is_in_force(instance.rule)
            && self.sheet.group_majority(instance).is_none_or(|majority| majority >= 0)
            && !self.are_incomplete[instance.rule]
            && !self.patterns.casts_doubt_on(instance)
            && !self.sheet.cells_of(instance).any(|cell| self.suspects.contains(&cell))
    }

    /// The value of a cell that is the only unknown of some law.
    fn estimate(&self, draft: Draft, cell: Cell) -> Option<Estimate> {
        let mut instances: Vec<Instance> = self.sheet.instances_of(cell).collect();
        instances.retain(|&instance| {
            draft.unknown_operands(instance).len() == 1 && self.is_trusted(draft, instance)
        });
        let exact = instances.iter().find_map(|&instance| draft.exact_solution(cell, instance));
        let estimate = exact.or_else(|| draft.settled_branch(cell, &instances))?;
        self.is_fit_to_write(cell, &estimate).then_some(estimate)
    }

    fn is_fit_to_write(&self, cell: Cell, estimate: &Estimate) -> bool {
        let (numbers, domain) = (&self.sheet.numbers, self.sheet.domain(cell.column));
        let (value, deviation) = (estimate.number.float, estimate.deviation);
        // A count or an id that floats have blurred would pass for an exact one.
        let is_blurred = numbers.is_exact(cell.column)
            && estimate.number.exact.is_none()
            && is_too_long_for_floats(value);
        // A running total may pass zero, and a prediction may go where no row has.
        let rule = &self.sheet.rules[estimate.rule];
        let is_free_in_sign =
            !numbers.has(cell.column) || rule.running_total() == Some(cell.column);
        // A total that stands still is more likely a repeated row than the first amount of 0.
        let is_repeat = value == 0.0 && rule.has_row_above() && !domain.has_zero;
        domain.is_close(value, deviation)
            && !is_blurred
            && self.sheet.can_write(cell, value)
            && (is_free_in_sign || domain.has_sign_of(value) && !is_repeat)
    }

    /// Gives up every estimate that a chain of laws ties to a conflict.
    fn without_conflicts(&self, Progress { mut estimates, conflicts }: Progress) -> Estimates {
        let mut doubted: Vec<Cell> = conflicts.into_iter().collect();
        while let Some(cell) = doubted.pop() {
            let tied =
                self.sheet.instances_of(cell).flat_map(|instance| self.sheet.cells_of(instance));
            doubted.extend(tied.filter(|tied| estimates.remove(tied).is_some()));
        }
        estimates
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(sheet: &Sheet, row: usize, column: usize) -> Option<f64> {
        Some(sheet.estimate_unknown_cells().get(&Cell { row, column })?.number.float)
    }

    #[test]
    fn a_blank_gets_no_sign_that_its_column_lacks_and_no_value_far_from_all_others() {
        let addend = |total: f64| {
            Sheet::examine_changed_sum(5, [f64::NAN, 3.0, total], |sheet| estimate(sheet, 5, 0))
        };
        assert_eq!([13.0, 2.0, 5003.0].map(addend), [Some(10.0), None, None]);
    }

    #[test]
    fn a_chain_is_given_up_whole_if_it_misses_the_next_known_cell() {
        let filled = |leap: f64| {
            let change = |rows: &mut [[f64; 2]]| {
                rows[10..13].iter_mut().for_each(|[_, balance]| *balance = f64::NAN);
                rows[13..].iter_mut().for_each(|[_, balance]| *balance += leap);
            };
            Sheet::examine_ledger(change, |sheet| sheet.estimate_unknown_cells().len())
        };
        assert_eq!([0.0, 2.0].map(filled), [3, 0]);
    }

    #[test]
    fn a_total_that_stands_still_gives_an_amount_of_zero_only_if_another_row_has_one() {
        let amount = |other_amount: f64| {
            let change = |rows: &mut [[f64; 2]]| {
                let [_, balance] = rows[37];
                rows[38] = [f64::NAN, balance];
                rows[39] = [other_amount, balance + other_amount];
            };
            Sheet::examine_ledger(change, |sheet| estimate(sheet, 38, 0))
        };
        assert_eq!([0.0, 4.0].map(amount), [Some(0.0), None]);
    }

    #[test]
    fn no_value_rests_on_a_cell_of_a_broken_law() {
        let amount = |error: f64| {
            let change = |rows: &mut [[f64; 2]]| {
                rows[20][1] += error;
                rows[21][0] = f64::NAN;
            };
            Sheet::examine_ledger(change, |sheet| estimate(sheet, 21, 0))
        };
        assert_eq!([0.0, -1.0].map(amount), [Some(3.0), None]);
    }
}
