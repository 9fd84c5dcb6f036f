//! The nats that an equation saves in writing down one of its columns, over the best dull model:
//! the column's own values, or a line through one other column or the row above, with whatever
//! scatter it has.

use std::f64::consts::{LN_2, TAU};

use super::pattern;
use super::regression::is_noisy_line;
use crate::columns::{Guide, STEPS_PER_DEVIATION};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::statistics::{SIGNIFICANT, distinct, entropy, mean, root_mean_square};

/// The rows that are priced. Their mean cost is then known to 0.03 nats.
const ROWS: usize = 1_000;

/// The columns that are tried: those that move the equation the most.
const MOST_COLUMNS: usize = 4;

/// What a dull model pays to name its slope, in nats: about one digit.
const SLOPE: f64 = 2.3;

#[derive(Clone)]
pub(super) struct Savings {
    /// The column that it saves the most on.
    pub column: usize,
    /// For each row that holds: over the best dull model, and over the column's own values.
    pub per_row: f64,
    pub over_own: f64,
    /// The rows that each of those counts for.
    pub weight: f64,
    /// What it would save on top of that if the cells had more digits.
    pub unused: f64,
    /// The share of those rows that the dull model does not give for nothing, as it does zeros, and
    /// the places of some.
    pub informative_share: f64,
    pub informative_rows: Vec<usize>,
}

impl Savings {
    /// On the best of these columns. A noisy line through two columns is itself a dull model, as is a
    /// product that is zero. They are measured against no other such.
    pub fn new(fit: &Fit, columns: &[usize], sample: &Sample) -> Self {
        let rows = &fit.inliers[..fit.inliers.len().min(ROWS)];
        let mut places: Vec<(f64, usize)> = columns
            .iter()
            .filter(|&&column| column < sample.table_width)
            .map(|&column| fit.cells.index_of(column))
            .map(|place| (fit.influence(place, rows, sample), place))
            .collect();
        places.sort_by(|a, b| b.0.total_cmp(&a.0));
        let drift = drift(fit, sample);
        let all =
            places.iter().take(MOST_COLUMNS).map(|own| Self::on(fit, own.1, rows, drift, sample));
        let none = Self {
            column: columns[0],
            per_row: 0.0,
            over_own: 0.0,
            weight: 1.0,
            unused: 0.0,
            informative_share: 0.0,
            informative_rows: Vec::new(),
        };
        all.filter(|own| own.per_row.is_finite())
            .max_by(|a, b| a.per_row.total_cmp(&b.per_row))
            .unwrap_or(none)
    }

    fn on(fit: &Fit, place: usize, rows: &[usize], drift: Option<f64>, sample: &Sample) -> Self {
        let (column, count) = (fit.cells.columns[place], rows.last().map_or(0, |last| last + 1));
        let (values, grain) =
            (&fit.cells.values[place][..count], sample.profiles[column].rounding.grain);
        let steps: Vec<f64> =
            values.iter().map(|&x| STEPS_PER_DEVIATION * grain.deviation(x)).collect();
        let total = |costs: &[f64]| rows.iter().map(|&row| costs[row]).sum::<f64>();
        // A noisy line in each group is a dull model too. Its other column would give it away.
        let own_columns = fit.cells.columns.iter().filter(|&&own| own < sample.table_width).count();
        let is_line_in_groups = fit.has_noise() && own_columns == 2 && sample.has_constants();
        // The column's own costs, and the total and the costs of the best dull model.
        let priced = |is_noisy: bool| {
            let own = match fit.cells.columns.len() {
                1 => as_a_coordinate(&steps, sample),
                _ => costs(values, &steps, is_noisy),
            };
            let mut best = (total(&own), own.clone());
            for guide in sample.guides(column) {
                let handicap = match (guide.column, drift) {
                    (Some(other), _) if is_line_in_groups && fit.cells.columns.contains(&other) => {
                        continue;
                    }
                    (Some(_), _) if !is_noisy_line(fit) && fit.form.terms.len() > 1 => 0.0,
                    (None, Some(handicap)) if fit.cells.columns.len() > 1 => handicap,
                    _ => continue,
                };
                let given = sample.guide_cells(column, guide, &fit.cells.rows[..count]);
                let mut guided = guided(guide, given, values, &steps, &own, is_noisy);
                guided.iter_mut().for_each(|cost| *cost += handicap);
                let cost = total(&guided) + SLOPE + (sample.width() as f64).ln();
                if cost < best.0 {
                    best = (cost, guided);
                }
            }
            (own, best)
        };
        let (own, best) = priced(fit.has_noise());
        // Whatever a grid explains, no equation saves more than the cells cost with their repeats.
        let has_repeats = fit.has_noise() && 2 * distinct(values.iter().copied()).len() < count;
        let most = if has_repeats { priced(false).1.0 / rows.len() as f64 } else { f64::INFINITY };
        let (scatter, branches) =
            (fit.measured_scatter().max(super::residuals::NO_RESIDUAL), branches(fit, place));
        let width =
            |row: usize| TAU.sqrt() * scatter * fit.spreads[row] / fit.gradient[place][row].abs();
        let gain = |row: usize, dull: f64| {
            let width = width(row);
            // Where the equation hardly depends on the cell, the dull model still gives it.
            let found = (width / steps[row]).ln() + (fit.distances[row] / scatter).powi(2) / 2.0;
            dull - (found.max(0.0) + branches).min(dull + LN_2 * f64::from(width.is_finite()))
        };
        let gains: Vec<f64> = rows.iter().map(|&row| gain(row, best.1[row])).collect();
        Self {
            column,
            weight: 1.0,
            per_row: (mean(gains.iter().copied())
                + (best.0 - total(&best.1)) / fit.inliers.len() as f64)
                .clamp(f64::NEG_INFINITY, most.max(0.0)),
            unused: mean(rows.iter().map(|&row| ((steps[row] / width(row)).ln() - 0.5).max(0.0))),
            over_own: mean(rows.iter().map(|&row| gain(row, own[row]))),
            informative_share: mean(gains.iter().map(|gain| (gain / LN_2).clamp(0.0, 1.0))),
            informative_rows: rows
                .iter()
                .zip(&gains)
                .filter(|own| *own.1 > LN_2 / 2.0)
                .map(|own| *own.0)
                .collect(),
        }
    }
}

/// What the miss of the row above saves on each row's miss, which the equation may use as well as a
/// dull model does. `None` if the row above is no rival: a trend cannot make misses that are fresh
/// at every row, or none at all.
fn drift(fit: &Fit, sample: &Sample) -> Option<f64> {
    /// Series that only trend together have misses that correlate by more than this.
    const DRIFTING: f64 = 0.5;
    if fit.cells.columns.iter().any(|&column| sample.is_previous(column)) {
        return Some(0.0);
    }
    let correlation = (!fit.is_flawless()).then(|| pattern::autocorrelation(fit, sample))?;
    let may_drift = correlation + SIGNIFICANT / (fit.inliers.len() as f64).sqrt() > DRIFTING;
    may_drift.then(|| -(1.0 - correlation * correlation).max(f64::EPSILON).ln() / 2.0)
}

/// What it costs to say which of the equation's roots a cell is.
fn branches(fit: &Fit, place: usize) -> f64 {
    let rising = mean(fit.inliers.iter().map(|&row| f64::from(fit.gradient[place][row] > 0.0)));
    entropy(rising) * (fit.form.degree_in(fit.cells.columns[place]) as f64).log2()
}

/// An equation in one column says something only of a coordinate that could have varied as the others do.
fn as_a_coordinate(steps: &[f64], sample: &Sample) -> Vec<f64> {
    let spread =
        root_mean_square(sample.measured().into_iter().map(|at| sample.profiles[at].spread));
    steps.iter().map(|step| ((TAU.sqrt() * spread / step).ln() + 0.5).max(0.0)).collect()
}

/// The cost of each cell given the guide's, or its `own` cost where that is missing.
fn guided(
    guide: &Guide,
    given: Vec<f64>,
    values: &[f64],
    steps: &[f64],
    own: &[f64],
    is_noisy: bool,
) -> Vec<f64> {
    let left: Vec<(f64, f64)> =
        (0..values.len()).map(|row| guide.left_of(values[row], steps[row], given[row])).collect();
    let known: Vec<usize> =
        (0..values.len()).filter(|&row| (left[row].0 + left[row].1).is_finite()).collect();
    let (rests, steps): (Vec<f64>, Vec<f64>) = known.iter().map(|&row| left[row]).unzip();
    let mut all = own.to_vec();
    known.iter().zip(costs(&rests, &steps, is_noisy)).for_each(|(&row, cost)| all[row] = cost);
    all
}

/// The nats that each value costs, to within its step, given the others: by how often it is
/// repeated, or else by how close its neighbours are. Against a noisy equation a few repeats do not
/// count: they show only a sensor's grid, which the equation could use as well.
fn costs(values: &[f64], steps: &[f64], is_noisy: bool) -> Vec<f64> {
    let count = values.len();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    // The usual bandwidth, at which the error of counting equals that of smoothing.
    let reach = ((count as f64).sqrt() as usize).max(2);
    let (mut costs, mut first) = (vec![0.0; count], 0usize);
    for run in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let repeats = if is_noisy && run.len() <= reach { 0 } else { run.len() - 1 };
        for (place, &row) in (first..).zip(run) {
            let (low, high) = (place.saturating_sub(reach), (place + reach).min(count - 1));
            let span = values[order[high]] - values[order[low]];
            let near = (high - low) as f64 * steps[row] / (span + steps[row]);
            costs[row] =
                (count as f64 / near.max(repeats as f64).max(f64::MIN_POSITIVE.sqrt())).ln();
        }
        first += run.len();
    }
    costs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::form::Form;
    use crate::random::{normal, seeded};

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
        let noise = [1e-9, 1e-9, 0.1].map(|noise| Precision::default().with_noise(noise, 0.0));
        let (form, cells) = (Form::with(&[&[0], &[1], &[2]]), sample.distinct(&[0, 1, 2], 1000));
        let savings = Savings::new(
            &Fit::new(form, vec![1.0, 1.0, -1.0], cells, noise.into()),
            &[0, 1, 2],
            &sample,
        );
        assert!((savings.per_row - 101f64.sqrt().ln()).abs() < 0.1, "{}", savings.per_row);
    }
}
