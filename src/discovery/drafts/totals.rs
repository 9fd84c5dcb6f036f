//! A column that adds up to the same round number in each group, as shares do to 100.

use std::collections::HashSet;
use std::f64::consts::TAU;

use rayon::prelude::*;

use super::{Drafter, Proposal, is_convincing};
use crate::columns::{STEPS_PER_DEVIATION, Sketch};
use crate::constraint::EXACT_DESPITE_ROUNDING;
use crate::exact::decimal_sum;
use crate::expr::text_name;
use crate::points::Labels;
use crate::statistics::{MOST_BROKEN, OUTLYING, SEVERAL, SURE, bulk_deviation, ln_choices, median};
use crate::text::{rounded, roundest, significant};

/// The cells that a total is proposed from.
const MOST_CELLS: usize = 10_000;

/// The digits of a total that somebody chose, such as 100, 24 or 1440.
const ROUND_DIGITS: usize = 3;

#[derive(Debug, PartialEq)]
struct Total {
    value: f64,
    /// What the rounding of a group's cells may add up to, or 0.
    margin: f64,
}

impl Drafter<'_> {
    /// The finest groups come first, since any coarser ones of equal sizes have a total too.
    pub(super) fn totals(&self, groupings: &[Labels]) -> Vec<Proposal> {
        let first_groups = |labels: &Labels| {
            let mut cells = 0;
            let has_room = |rows: &Vec<usize>| {
                cells += rows.len();
                cells <= MOST_CELLS
            };
            labels.rows().into_iter().take_while(has_room).collect()
        };
        let groups: Vec<Vec<Vec<usize>>> = groupings.par_iter().map(first_groups).collect();
        let amounts = self.amounts();

        let proposal = |&column: &usize| {
            let cells = |rows: &Vec<usize>| {
                rows.iter().map(|&row| self.source.cell(self.sample, column, row)).collect()
            };
            let sketch = Sketch::new(column, self.sample.cells[column].iter().copied());
            let mut all = groupings
                .iter()
                .zip(&groups)
                .rev()
                .filter(|(labels, _)| !self.is_of(labels, column));
            let (labels, Total { value, margin }) = all.find_map(|(labels, groups)| {
                Some((
                    labels,
                    Total::of(
                        groups.iter().map(cells).collect(),
                        &sketch,
                        amounts.len() * groupings.len(),
                    )?,
                ))
            })?;
            let within = if margin > 0.0 {
                format!(" within {}", significant(margin, ROUND_DIGITS))
            } else {
                String::new()
            };
            let text = format!(
                "sum({}) = {value}{within} by {}",
                self.name(column),
                text_name(&labels.column)
            );
            Some(Proposal { text, is_bound: false, most_broken: MOST_BROKEN })
        };
        amounts.iter().filter_map(proposal).collect()
    }
}

impl Total {
    /// From each group's cells, if it is convincing after so many tries.
    fn of(groups: Vec<Vec<f64>>, sketch: &Sketch, tries: usize) -> Option<Self> {
        let groups = informative(groups);
        let sums: Vec<f64> =
            groups.iter().map(|cells| decimal_sum(cells.iter().copied())).collect();
        let largest = groups.iter().map(Vec::len).max()? as f64;
        let step = sketch.step_at(median(
            groups.iter().map(|cells| cells[0].abs().max(cells[cells.len() - 1].abs())),
        ));
        let margin = rounded(
            step * (largest / 2.0).min(OUTLYING * largest.sqrt() / STEPS_PER_DEVIATION),
            ROUND_DIGITS,
        );
        let typical = median(sums.iter().copied());
        let value = if typical.abs() <= margin { 0.0 } else { roundest(typical, margin) };

        // Cells that were rounded one by one miss the total more often than slips do.
        let holding = |margin: f64| {
            sums.iter()
                .filter(|&&sum| (sum - value).abs() <= margin * (1.0 + f64::EPSILON.sqrt()))
                .count()
        };
        let near_misses = holding(margin) - holding(0.0);
        let is_exact = sketch.is_rounded()
            && near_misses == 0
            && is_convincing(-EXACT_DESPITE_ROUNDING.ln() * holding(0.0) as f64, 1);
        let margin = if is_exact { 0.0 } else { margin };

        // Unrelated cells would spread their sum so widely. One group pays for the total.
        let centre = median(groups.iter().flatten().copied());
        let spread = bulk_deviation(groups.iter().flatten().map(|cell| cell - centre));
        let size = median(groups.iter().map(|cells| cells.len() as f64));
        let per_group = (spread * (TAU * size).sqrt() / (2.0 * margin + step)).ln();
        let held = holding(margin);
        let nats = held.saturating_sub(1) as f64 * per_group.min(SURE.ln())
            - ln_choices(groups.len(), held);
        let is_mostly_obeyed =
            held >= SEVERAL && held as f64 >= (1.0 - MOST_BROKEN) * groups.len() as f64;
        (is_mostly_obeyed && rounded(value, ROUND_DIGITS) == value && is_convincing(nats, tries))
            .then_some(Self { value, margin })
    }
}

/// The complete groups whose cells differ, each with its cells ascending. Groups with the same cells
/// count once: they are the ranks or the doses of a design.
fn informative(mut groups: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut seen = HashSet::new();
    groups.retain_mut(|cells| {
        cells.sort_by(f64::total_cmp);
        let bits: Vec<u64> = cells.iter().map(|cell| cell.to_bits()).collect();
        cells.iter().all(|cell| cell.is_finite())
            && cells.first() != cells.last()
            && seen.insert(bits)
    });
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};

    /// Of 60 groups of three cells, which are made from numbers between 1 and 9.
    fn total(cells: fn([f64; 3]) -> [f64; 3]) -> Option<Total> {
        let random = &mut seeded(0);
        let groups: Vec<Vec<f64>> =
            (0..60).map(|_| cells([0; 3].map(|_| uniform(random, 1.0, 9.0))).into()).collect();
        let sketch = Sketch::new(0, groups.iter().flatten().copied());
        Total::of(groups, &sketch, 10)
    }

    #[test]
    fn shares_are_allowed_their_rounding_only_if_they_show_it() {
        let rounded = |parts: [f64; 3]| {
            parts.map(|part| (1e3 * part / parts.iter().sum::<f64>()).round() / 10.0)
        };
        assert_eq!(total(rounded), Some(Total { value: 100.0, margin: 0.15 }));
        let entries = |parts: [f64; 3]| {
            let [first, second, _] = parts.map(|part| (9.0 * part).round());
            [first, second, -first - second]
        };
        assert_eq!(total(entries), Some(Total { value: 0.0, margin: 0.0 }));
    }

    #[test]
    fn unrelated_cells_and_the_doses_of_a_design_have_no_total() {
        assert_eq!(
            [total(|parts| parts.map(f64::round)), total(|_| [5.0, 25.0, 70.0])],
            [None, None]
        );
    }
}
