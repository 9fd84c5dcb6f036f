//! The nats that an equation saves in writing down one of its columns, over the best baseline:
//! the column's own values, or a line through one other column or the row above, with whatever
//! scatter it has.

use std::f64::consts::{LN_2, TAU};
use std::ops::Range;

use super::pattern;
use super::regression::is_noisy_line;
use super::screen::NO_RESIDUAL;
use crate::columns::{Guide, STEPS_PER_DEVIATION};
use crate::discovery::fit::Fit;
use crate::discovery::sample::{Sample, picked};
use crate::statistics::{SIGNIFICANT, SLIPS, entropy, mean, root_mean_square};

/// The rows that are priced. Their mean cost is then known to 0.03 nats.
const ROWS: usize = 1_000;

/// The columns that are tried: those that move the equation the most.
const MOST_COLUMNS: usize = 4;

/// What a baseline pays to name its slope, in nats: about one digit.
const SLOPE: f64 = 2.3;

#[derive(Clone, Default)]
pub(super) struct Savings {
    /// The column that it saves the most on.
    pub column: usize,
    /// For each row that holds: over the best baseline, and over the column's own values.
    pub per_row: f64,
    pub over_unguided: f64,
    /// The rows that each of those counts for.
    pub weight: f64,
    /// What it would save on top of that if the cells had more digits.
    pub unused: f64,
    /// The share of those rows that the baseline does not give for nothing, as it does zeros, and
    /// some of them.
    pub informative_share: f64,
    pub informative_rows: Vec<usize>,
}

impl Savings {
    /// On the best of these columns.
    pub fn new(fit: &Fit, columns: &[usize], sample: &Sample) -> Self {
        let rows = fit.first_inliers(ROWS);
        let influence = |column: usize| fit.influence(fit.cells.index_of(column), rows, sample);
        let in_table = columns.iter().filter(|&&column| column < sample.table_width);
        let mut ranked: Vec<(f64, usize)> =
            in_table.map(|&column| (influence(column), column)).collect();
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));

        let drift = drift(fit, sample);
        let tried = ranked.into_iter().take(MOST_COLUMNS);
        tried
            .map(|(_, column)| Target::new(fit, column, drift, sample).savings())
            .filter(|savings| savings.per_row.is_finite())
            .max_by(|a, b| a.per_row.total_cmp(&b.per_row))
            .unwrap_or(Self { column: columns[0], weight: 1.0, ..Self::default() })
    }
}

/// The column of an equation that is to be written down.
struct Target<'a> {
    fit: &'a Fit,
    sample: &'a Sample,
    column: usize,
    /// The rows that are priced.
    rows: &'a [usize],
    /// Its cells up to the last of those rows, and the step to which each is written.
    values: &'a [f64],
    steps: Vec<f64>,
    /// What [`drift`] gives.
    drift: Option<f64>,
}

/// What a baseline pays to write down a column, in nats.
struct Model {
    costs: Vec<f64>,
    /// For the rows that are priced, and for naming the model.
    total: f64,
}

/// What the equation pays to write down one cell.
struct Priced {
    /// The logarithm of the width that it leaves the cell open by, in the cell's steps.
    ln_steps: f64,
    cost: f64,
    has_width: bool,
}

impl Priced {
    /// Where the equation hardly depends on the cell, the baseline still gives it.
    fn gain(&self, baseline_cost: f64) -> f64 {
        baseline_cost - self.cost.min(baseline_cost + LN_2 * f64::from(self.has_width))
    }
}

impl<'a> Target<'a> {
    fn new(fit: &'a Fit, column: usize, drift: Option<f64>, sample: &'a Sample) -> Self {
        let rows = fit.first_inliers(ROWS);
        let values = &fit.cells.of(column)[..rows.last().map_or(0, |last| last + 1)];
        let grain = sample.profiles[column].rounding.grain;
        let steps = values.iter().map(|&x| STEPS_PER_DEVIATION * grain.deviation(x)).collect();
        Self { fit, sample, column, rows, values, steps, drift }
    }

    fn total(&self, costs: &[f64]) -> f64 {
        self.rows.iter().map(|&row| costs[row]).sum()
    }

    /// The cost of each cell, given only the column's other cells.
    fn unguided(&self, is_noisy: bool) -> Vec<f64> {
        match self.fit.cells.columns.len() {
            1 => as_a_coordinate(&self.steps, self.sample),
            _ => costs(self.values, &self.steps, is_noisy),
        }
    }

    /// The cost of each cell given the guide's, or its `unguided` cost where that is missing.
    fn guided(&self, guide: &Guide, unguided: &[f64], is_noisy: bool) -> Vec<f64> {
        let rows = &self.fit.cells.rows[..self.values.len()];
        let (mut known, mut rests, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (row, given) in
            self.sample.guide_cells(self.column, guide, rows).into_iter().enumerate()
        {
            let (rest, step) = guide.left_of(self.values[row], self.steps[row], given);
            if (rest + step).is_finite() {
                known.push(row);
                rests.push(rest);
                steps.push(step);
            }
        }
        let mut guided = unguided.to_vec();
        known
            .iter()
            .zip(costs(&rests, &steps, is_noisy))
            .for_each(|(&row, cost)| guided[row] = cost);
        guided
    }

    /// What a guide must pay on top for each cell, or `None` if it is no rival. A noisy line through
    /// two columns is itself a baseline, as is a product that is zero. They are measured against
    /// no other such.
    fn handicap(&self, guide: &Guide) -> Option<f64> {
        let Self { fit, sample, .. } = *self;
        let columns = &fit.cells.columns;
        let Some(other) = guide.column else { return self.drift.filter(|_| columns.len() > 1) };
        // A noisy line in each group is a baseline too. Its other column would give it away.
        let in_table = columns.iter().filter(|&&column| column < sample.table_width).count();
        let is_line_in_groups = fit.has_noise() && in_table == 2 && sample.has_constants();
        let is_baseline = is_line_in_groups && columns.contains(&other)
            || is_noisy_line(fit)
            || fit.form.terms.len() <= 1;
        (!is_baseline).then_some(0.0)
    }

    fn best_model(&self, unguided: &[f64], is_noisy: bool) -> Model {
        let mut best = Model { total: self.total(unguided), costs: unguided.to_vec() };
        for guide in self.sample.guides(self.column) {
            let Some(handicap) = self.handicap(guide) else { continue };
            let mut costs = self.guided(guide, unguided, is_noisy);
            costs.iter_mut().for_each(|cost| *cost += handicap);
            let total = self.total(&costs) + SLOPE + (self.sample.width() as f64).ln();
            if total < best.total {
                best = Model { costs, total };
            }
        }
        best
    }

    fn savings(&self) -> Savings {
        let Self { fit, column, rows, ref steps, .. } = *self;
        let index = fit.cells.index_of(column);
        let scatter = fit.measured_scatter().max(NO_RESIDUAL);
        let branches = branches(fit, index);
        let priced = |&row: &usize| {
            let width = TAU.sqrt() * scatter * fit.spreads[row] / fit.gradient[index][row].abs();
            let ln_steps = (width / steps[row]).ln();
            let cost = ln_steps + (fit.distances[row] / scatter).powi(2) / 2.0;
            Priced { ln_steps, cost: cost.max(0.0) + branches, has_width: width.is_finite() }
        };
        let cells: Vec<Priced> = rows.iter().map(priced).collect();
        let gains_over = |costs: &[f64]| -> Vec<f64> {
            rows.iter().zip(&cells).map(|(&row, cell)| cell.gain(costs[row])).collect()
        };

        let unguided = self.unguided(fit.has_noise());
        let best = self.best_model(&unguided, fit.has_noise());
        let gains = gains_over(&best.costs);
        let naming = (best.total - self.total(&best.costs)) / fit.inliers.len() as f64;
        let informative = rows.iter().zip(&gains).filter(|(_, gain)| **gain > LN_2 / 2.0);
        Savings {
            column,
            weight: 1.0,
            per_row: mean(gains.iter().copied()) + naming,
            unused: mean(cells.iter().map(|cell| (-cell.ln_steps - 0.5).max(0.0))),
            over_unguided: mean(gains_over(&unguided)),
            informative_share: mean(gains.iter().map(|gain| (gain / LN_2).clamp(0.0, 1.0))),
            informative_rows: informative.map(|(&row, _)| row).collect(),
        }
    }
}

/// What the residual of the row above saves on each row's residual, which the equation may use as
/// well as a baseline does. `None` if the row above is no rival: a trend cannot make residuals
/// that are fresh at every row, or none at all.
fn drift(fit: &Fit, sample: &Sample) -> Option<f64> {
    /// Series that only trend together have residuals that correlate by more than this.
    const DRIFTING: f64 = 0.5;
    if fit.cells.columns.iter().any(|&column| sample.is_previous(column)) {
        return Some(0.0);
    }
    let correlation = (!fit.is_flawless()).then(|| pattern::autocorrelation(fit, sample))?;
    let may_drift = correlation + SIGNIFICANT / (fit.inliers.len() as f64).sqrt() > DRIFTING;
    may_drift.then(|| -(1.0 - correlation * correlation).max(f64::EPSILON).ln() / 2.0)
}

/// What it costs to say which of the equation's roots a cell is.
fn branches(fit: &Fit, index: usize) -> f64 {
    entropy(fit.rising_share(index)) * (fit.form.degree_in(fit.cells.columns[index]) as f64).log2()
}

/// An equation in one column says something only of a coordinate that could have varied as the
/// others do.
fn as_a_coordinate(steps: &[f64], sample: &Sample) -> Vec<f64> {
    let spread = root_mean_square(
        sample.measured().into_iter().map(|column| sample.profiles[column].spread),
    );
    steps.iter().map(|step| ((TAU.sqrt() * spread / step).ln() + 0.5).max(0.0)).collect()
}

/// The nats that each value costs, to within its step, given the others: by how often it is
/// repeated, or else by how close its neighbours are. Against a noisy equation a few repeats do not
/// count: they show only a sensor's grid, which the equation could use as well.
fn costs(values: &[f64], steps: &[f64], is_noisy: bool) -> Vec<f64> {
    let count = values.len();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let bulk = bulk(&picked(values, &order));
    // The usual bandwidth, at which the error of counting equals that of smoothing.
    let bandwidth = ((count as f64).sqrt() as usize).max(2);
    let mut costs = vec![0.0; count];
    let mut first = 0usize;
    for run in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let repeats = if is_noisy && run.len() <= bandwidth { 0 } else { run.len() - 1 };
        for (rank, &row) in (first..).zip(run) {
            // One enormous cell must not make its neighbours dear.
            let neighbours = if bulk.contains(&rank) { bulk.clone() } else { 0..count };
            let low = rank.saturating_sub(bandwidth).max(neighbours.start);
            let high = (rank + bandwidth).min(neighbours.end - 1);
            let span = values[order[high]] - values[order[low]];
            let near = (high - low) as f64 * steps[row] / (span + steps[row]);
            costs[row] =
                (count as f64 / near.max(repeats as f64).max(f64::MIN_POSITIVE.sqrt())).ln();
        }
        first += run.len();
    }
    costs
}

/// The ranks of the sorted values, but for a few at either end that are very far from the others.
fn bulk(sorted: &[f64]) -> Range<usize> {
    /// In widths of the others' range. Even a lognormal column with a deviation of 2 stays within it.
    const FAR: f64 = 1e3;
    let slips = (SLIPS * sorted.len() as f64) as usize;
    match sorted[slips..sorted.len() - slips] {
        [low, .., high] if high > low => {
            let reach = FAR * (high - low);
            sorted.partition_point(|&x| x < low - reach)
                ..sorted.partition_point(|&x| x <= high + reach)
        }
        _ => 0..sorted.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::random::{normal, seeded};

    #[test]
    fn one_enormous_cell_leaves_the_cost_of_the_others_alone() {
        let mut values: Vec<f64> = (0..100).map(f64::from).collect();
        values[99] = 1e20;
        let costs = costs(&values, &[1.0; 100], true);
        assert!(
            costs[..99].iter().all(|cost| (cost - 100f64.ln()).abs() < 0.2) && costs[99] > 40.0
        );
    }

    #[test]
    fn costs_are_the_entropies_of_a_normal_number_and_a_coin() {
        let random = &mut seeded(0);
        let values: Vec<f64> = (0..4000).map(|_| normal(random)).collect();
        let entropy = (TAU.sqrt() / 1e-3).ln() + 0.5;
        assert!((mean(costs(&values, &[1e-3; 4000], true)) - entropy).abs() < 0.05);
        let coin: Vec<f64> = values.iter().map(|&x| f64::from(x > 0.0)).collect();
        assert!((mean(costs(&coin, &[1.0; 4000], false)) - LN_2).abs() < 0.01);
    }

    /// For c = a + b + noise, a line through `a` leaves the variance of b and the noise.
    #[test]
    fn a_sum_saves_only_what_its_largest_part_does_not_say() {
        let sample = Sample::drawn(1000, |r| {
            let (a, b) = (100.0 * normal(r), normal(r));
            [a, b, a + b + 0.1 * normal(r)]
        });
        let fit = Fit::given(&sample, &[&[0], &[1], &[2]], &[1.0, 1.0, -1.0], &[1e-9, 1e-9, 0.1]);
        let savings = Savings::new(&fit, &[0, 1, 2], &sample);
        assert!((savings.per_row - 101f64.sqrt().ln()).abs() < 0.1, "{}", savings.per_row);
    }

    #[test]
    fn the_row_above_is_a_rival_only_if_the_residuals_drift() {
        let drift_at = |memory: f64| {
            let mut residual = 0.0;
            let sample = Sample::drawn(1000, |r| {
                residual = memory * residual + 0.01 * normal(r);
                let x = normal(r);
                [x, x + residual]
            });
            let fit = Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[1e-9, 0.02]);
            drift(&fit.refitted_to_noise(), &sample)
        };
        assert!(drift_at(0.0).is_none() && drift_at(0.9) > Some(0.5));
    }
}
