//! Every way in which one slip could have broken some laws, each with its odds.

use std::f64::consts::TAU;

use super::domain::CLOSE;
use super::draft::{Change, Draft, Estimate};
use super::rule::Instance;
use super::slips::{self, Slip, WILD_RANGE};
use crate::constraint::Cell;
use crate::statistics::{OUTLYING, PLAUSIBLE, SURE};

/// Each cell of a group's sum is tried by adding the group up again. Among more, some slip fits by chance.
const MOST_CELLS: usize = 500;

/// The slips that are tried two at a time. Their pairs are about as many as those cells.
const MOST_PAIRED: usize = 32;

#[derive(Clone)]
pub(super) struct Hypothesis {
    /// The true value of one cell, or of two that slipped together.
    pub changes: Vec<Change>,
    pub slip: Slip,
    /// Whether the value is known well enough to write, and the slip is a named one beyond chance.
    pub is_clear: bool,
    /// The logarithm of the odds on it, against the row's being as it should.
    pub ln_odds: f64,
}

impl Hypothesis {
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.changes.iter().map(|change| change.cell)
    }
}

struct Search<'a> {
    draft: Draft<'a>,
    broken: &'a [Instance],
    found: Vec<Hypothesis>,
}

impl Draft<'_> {
    /// The likeliest hypothesis for each cell or pair of cells that could mend one of these instances,
    /// with the odds on all its hypotheses together. The likeliest comes first.
    pub fn hypotheses(&self, broken: &[Instance]) -> Vec<Hypothesis> {
        let mut cells: Vec<Cell> =
            broken.iter().flat_map(|&instance| self.sheet.cells_of(instance)).collect();
        cells.sort_unstable();
        cells.dedup();

        if cells.len() > MOST_CELLS {
            return Vec::new();
        }

        let mut search = Search { draft: *self, broken, found: Vec::new() };
        for &cell in &cells {
            for solution in self.solutions(cell, broken) {
                if solution.deviation.is_finite() {
                    search.try_slips_of_the_hand(cell, &solution);
                    search.try_other_values(cell, &solution);
                }
            }
            search.try_swaps_within_row(cell, &cells);
        }

        if let Some(rule) = broken
            .iter()
            .map(|instance| &self.sheet.rules[instance.rule])
            .find(|rule| rule.group_sums().is_some())
        {
            search.try_two_slips(&cells, rule.chance_of_breaking() / cells.len() as f64);
        }

        let is_changed = |cell: Cell| self.changes().iter().any(|change| change.cell == cell);
        search.found.retain(|found| found.ln_odds.is_finite() && !found.cells().any(is_changed));
        by_cell(search.found)
    }
}

impl Search<'_> {
    /// The odds on these changes, but for the chance of the slip. `None` if they mend nothing, or break a bound.
    fn ln_gain(&self, changes: &[Change]) -> Option<f64> {
        let all_changes = [changes, self.draft.changes()].concat();
        let trial = self.draft.trying(&all_changes);
        let cells: Vec<Cell> = changes.iter().map(|change| change.cell).collect();
        let is_new = changes.iter().any(|change| self.draft.value(change.cell) != change.value);
        let mends = || self.broken.iter().any(|&instance| !trial.breaks(instance));
        (is_new && mends() && !cells.iter().any(|&cell| trial.breaks_a_bound_at(cell)))
            .then(|| trial.ln_likelihood(&cells) - self.draft.ln_likelihood(&cells))
    }

    /// For a slip that tells the true value to the last digit.
    fn try_exactly(&mut self, changes: Vec<Change>, slip: Slip, chance: f64) {
        if let Some(ln_gain) = self.ln_gain(&changes) {
            let ln_odds = ln_gain + chance.ln();
            self.found.push(Hypothesis { changes, slip, is_clear: true, ln_odds });
        }
    }

    fn try_slips_of_the_hand(&mut self, cell: Cell, solution: &Estimate) {
        let (sheet, found) = (self.draft.sheet, self.draft.value(cell));
        let (sketch, wanted) = (&sheet.domain(cell.column).sketch, solution.number.float);
        let is_near = |value: f64| {
            (value - wanted).abs() <= OUTLYING * solution.deviation + sketch.step_at(wanted)
        };
        // Nobody typed the digits of a date's number.
        let is_typed = !sheet.numbers.is_date(cell.column);
        for (value, slip, chance) in slips::undone(found, wanted, sketch) {
            if is_typed && is_near(value) {
                self.try_exactly(vec![Change { cell, value }], slip, chance);
            }
        }

        let neighbours = [cell.row.wrapping_sub(1), cell.row + 1];
        // Between two groups' sums, a row with the wrong label can look just like a swap.
        let is_in_sum =
            self.broken.iter().any(|instance| sheet.rules[instance.rule].group_sums().is_some());
        for row in neighbours.into_iter().filter(|&row| !is_in_sum && sheet.has_broken_law(row)) {
            let other = Cell { row, ..cell };
            let swap =
                [Change { cell, value: sheet.value(other) }, Change { cell: other, value: found }];
            if is_near(swap[0].value) && !sheet.draft().trying(&swap).breaks_a_law_at(other) {
                let chance = slips::ROWS_SWAPPED / neighbours.len() as f64;
                self.try_exactly(swap.into(), Slip::RowsSwapped, chance);
            }
        }
    }

    /// The slips after which only the laws tell the true value.
    fn try_other_values(&mut self, cell: Cell, solution: &Estimate) {
        let (sheet, found) = (self.draft.sheet, self.draft.value(cell));
        let (value, deviation) = (solution.number.float, solution.deviation);
        let changes = vec![Change { cell, value }];
        let Some(ln_gain) = self.ln_gain(&changes) else { return };

        let domain = sheet.domain(cell.column);
        let step = domain.sketch.step_at(found);
        let values_that_fit = (TAU.sqrt() * deviation / domain.sketch.step_at(value)).max(1.0);
        // Any other wrong cell is either off by any amount, or some other usual value.
        let off_by_any = step / (WILD_RANGE * (found - value).abs().max(step));
        let any = slips::ANY * (off_by_any + domain.sketch.ln_chance(found).exp()) / 2.0;
        let zero = (found == 0.0 && !sheet.is_blank(cell)).then_some((Slip::Zero, slips::ZERO));

        let conversions = slips::converted(found, step, value, deviation);
        for (slip, chance) in conversions.chain(zero).chain([(Slip::Any, any)]) {
            self.found.push(Hypothesis {
                changes: changes.clone(),
                slip,
                is_clear: domain.is_close(value, deviation),
                ln_odds: ln_gain + (values_that_fit * chance).ln(),
            });
        }
    }

    /// A group's sum has many cells, so two may have the same slip. Each has one with this chance, and it
    /// is tried only where it has left a cell less usual.
    fn try_two_slips(&mut self, cells: &[Cell], chance_of_slip: f64) {
        let mut undone = Vec::new();
        for &cell in cells {
            let (sketch, found) =
                (&self.draft.sheet.domain(cell.column).sketch, self.draft.value(cell));
            let is_likely = |&(value, slip, _): &(f64, Slip, f64)| {
                matches!(slip, Slip::Point | Slip::Sign)
                    && sketch.ln_chance(value) > sketch.ln_chance(found)
            };
            undone.extend(
                slips::undone(found, found, sketch)
                    .into_iter()
                    .filter(is_likely)
                    .map(|(value, slip, chance)| (Change { cell, value }, slip, chance)),
            );
        }
        undone.truncate(MOST_PAIRED);

        for (count, &(second, slip, chance)) in undone.iter().enumerate() {
            for &(first, _, other_chance) in undone[..count]
                .iter()
                .filter(|(first, other, _)| first.cell != second.cell && *other == slip)
            {
                let changes = vec![first, second];
                if let Some(ln_gain) = self.ln_gain(&changes) {
                    let ln_odds = ln_gain + (chance * other_chance * chance_of_slip).ln();
                    self.found.push(Hypothesis { changes, slip, is_clear: false, ln_odds });
                }
            }
        }
    }

    /// `suspects` are the cells of the broken laws. A pair of them is tried once.
    fn try_swaps_within_row(&mut self, cell: Cell, suspects: &[Cell]) {
        let (draft, columns) = (self.draft, &self.draft.sheet.columns);
        let is_date = |column: usize| draft.sheet.numbers.is_date(column);
        for other in columns.iter().map(|&column| Cell { column, ..cell }) {
            let is_alike = is_date(other.column) == is_date(cell.column);
            if is_alike
                && draft.value(other).is_finite()
                && (other > cell || !suspects.contains(&other))
            {
                let swap = vec![
                    Change { cell, value: draft.value(other) },
                    Change { cell: other, value: draft.value(cell) },
                ];
                let chance = slips::CELLS_SWAPPED / columns.len() as f64;
                self.try_exactly(swap, Slip::CellsSwapped, chance);
            }
        }
    }
}

/// Joins the hypotheses about the same cells. The result is not clear if they leave the value or the slip open.
fn by_cell(mut hypotheses: Vec<Hypothesis>) -> Vec<Hypothesis> {
    hypotheses.sort_by(|a, b| a.cells().cmp(b.cells()).then(b.ln_odds.total_cmp(&a.ln_odds)));
    let join = |alike: &[Hypothesis]| {
        let (best, value) = (&alike[0], alike[0].changes[0].value);
        let weight = |other: &Hypothesis| (other.ln_odds - best.ln_odds).exp();
        let disagrees =
            |other: &&Hypothesis| (other.changes[0].value - value).abs() > CLOSE * value.abs();
        let total: f64 = alike.iter().map(weight).sum();
        let dissent: f64 = alike.iter().filter(disagrees).map(weight).sum();
        let unnamed: f64 = alike.iter().filter(|other| other.slip == Slip::Any).map(weight).sum();
        Hypothesis {
            is_clear: best.is_clear && SURE * dissent <= total && PLAUSIBLE * unnamed <= total,
            ln_odds: best.ln_odds + total.ln(),
            ..best.clone()
        }
    };
    let mut joined: Vec<_> =
        hypotheses.chunk_by(|a, b| a.cells().eq(b.cells())).map(join).collect();
    joined.sort_by(|a, b| b.ln_odds.total_cmp(&a.ln_odds));
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hypothesis(column: usize, value: f64, odds: f64) -> Hypothesis {
        let changes = vec![Change { cell: Cell { row: 0, column }, value }];
        Hypothesis { changes, slip: Slip::Point, is_clear: true, ln_odds: odds.ln() }
    }

    #[test]
    fn odds_on_one_cell_add_up_and_two_likely_values_leave_it_open() {
        let all = [(0, 5.0, 30.0), (1, 2.0, 20.0), (1, -2.0, 20.0)];
        let joined =
            by_cell(all.map(|(column, value, odds)| hypothesis(column, value, odds)).into());
        let summary = |index: usize| (joined[index].ln_odds.exp().round(), joined[index].is_clear);
        assert_eq!([summary(0), summary(1)], [(40.0, false), (30.0, true)]);
    }

    #[test]
    fn a_named_slip_that_any_other_would_nearly_match_is_not_clear() {
        let unnamed = Hypothesis { slip: Slip::Any, ..hypothesis(0, 5.0, 3.0) };
        assert!(!by_cell(vec![hypothesis(0, 5.0, 30.0), unnamed])[0].is_clear);
    }
}
