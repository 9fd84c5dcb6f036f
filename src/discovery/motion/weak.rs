//! Fits a right side to a column's rate, with no differences of noisy rows.
//!
//! An equation x′ = Σ cⱼ·fⱼ is integrated against smooth bumps φ, and the derivative is moved onto
//! the bump: −∫φ′·x = Σ cⱼ·∫φ·fⱼ (Messenger and Bortz, 2021).

use std::ops::Range;

use crate::columns::Cells;
use crate::discovery::judge::price_of_rate;
use crate::form::{Equation, Form, Product};
use crate::linalg::{add_scaled, dot, norm};
use crate::motion::{Record, STENCIL};
use crate::solve::Regression;

/// A bump is (1 − s²) to this power, so that its ends are smoother than the interpolation.
const BUMP: i32 = 6;

/// Gauss's three points in an interval from 0 to 1, and their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// Inner products tell no smaller shares apart.
pub(super) const RESOLVED: f64 = 1e-7;

/// A smooth bump φ over some rows, as weights for them.
struct Bump {
    rows: Range<usize>,
    /// Each row's weight in ∫φ·f, and in −∫φ′·f, which is ∫φ·f′.
    of_value: Vec<f64>,
    of_rate: Vec<f64>,
}

impl Bump {
    /// From the row `start` of a run to the row `end`. The interpolation takes a few more.
    fn new(record: &Record, run: &Range<usize>, start: usize, end: usize) -> Self {
        let from = record.times[start];
        let length = record.times[end] - from;
        let (first, _) = record.stencil(run, start, from);
        let rows = first..(end + STENCIL).min(run.end);
        let mut of_value = vec![0.0; rows.len()];
        let mut of_rate = of_value.clone();
        for row in start..end {
            let step = record.times[row + 1] - record.times[row];
            for (share, weight) in GAUSS {
                let time = record.times[row] + share * step;
                let s = 2.0 * (time - from) / length - 1.0;
                let lowered = (1.0 - s * s).powi(BUMP - 1) * weight * step / length;
                let (node, shares) = record.stencil(run, row, time);
                add_scaled(&mut of_value[node - first..], lowered * (1.0 - s * s), &shares);
                add_scaled(
                    &mut of_rate[node - first..],
                    lowered * f64::from(4 * BUMP) * s / length,
                    &shares,
                );
            }
        }

        // A constant has no rate, to the last digit.
        let excess = of_rate.iter().sum::<f64>() / of_value.iter().sum::<f64>();
        add_scaled(&mut of_rate, -excess, &of_value);
        Self { rows, of_value, of_rate }
    }
}

/// Bumps of this half width that overlap, along each run.
fn bumps(record: &Record, half: usize) -> Vec<Bump> {
    let mut bumps = Vec::new();
    for run in &record.runs {
        let starts = (run.start..run.end.saturating_sub(2 * half)).step_by(half / 2);
        bumps.extend(starts.map(|start| Bump::new(record, run, start, start + 2 * half)));
    }
    bumps
}

/// A record with no nulls, seen through bumps of one width.
pub(super) struct WeakForm {
    bumps: Vec<Bump>,
    pub cells: Cells,
    /// The independent rows that the bumps stand for. They overlap, and so are twice as many.
    pub rows: f64,
}

/// A right side, fitted to the integrals.
pub(super) struct Proposal {
    pub rate: Equation,
    /// The share of the state's changes that it leaves, and its cost in nats.
    pub left: f64,
    pub cost: f64,
}

impl Proposal {
    pub fn size(&self) -> usize {
        self.rate.coefficients.len()
    }
}

impl WeakForm {
    pub fn new(record: &Record, half_width: usize) -> Self {
        let cells = Cells {
            columns: (0..record.cells.len()).collect(),
            values: record.cells.clone(),
            rows: record.rows.clone(),
        };
        Self { bumps: bumps(record, half_width), cells, rows: (record.len() / half_width) as f64 }
    }

    pub fn len(&self) -> usize {
        self.bumps.len()
    }

    /// ∫φ·f for each bump φ.
    pub fn of_term(&self, term: &Product) -> Vec<f64> {
        let values = &Form::of([term.clone()]).design(&self.cells).values[0];
        self.bumps.iter().map(|bump| dot(&values[bump.rows.clone()], &bump.of_value)).collect()
    }

    /// ∫φ·x′ for each bump φ.
    pub fn of_rate(&self, state: usize) -> Vec<f64> {
        let values = self.cells.of(state);
        self.bumps.iter().map(|bump| dot(&values[bump.rows.clone()], &bump.of_rate)).collect()
    }

    /// `integrals` are those of the terms, and then that of the rate.
    pub fn fit(&self, terms: Vec<Product>, integrals: &[Vec<f64>]) -> Option<Proposal> {
        let fit = Regression::new(integrals)?;
        let rate = Equation::of_terms(terms.into_iter().zip(fit.weights).collect());
        let left = fit.residual / norm(integrals.last()?);
        let price = price_of_rate(&rate.form, self.cells.columns.len(), self.rows);
        let cost = self.rows * left.max(RESOLVED).ln() + price;
        cost.is_finite().then_some(Proposal { rate, left, cost })
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// One run at uneven steps, with no columns yet.
    pub fn record(rows: usize) -> Record {
        let times = (0..rows).map(|row| 0.1 * row as f64 + 0.03 * (row as f64).sin()).collect();
        let runs = std::iter::once(0..rows).collect();
        Record { rows: (0..rows).collect(), times, runs, cells: Vec::new() }
    }

    #[test]
    fn bumps_turn_a_sine_into_its_cosine_at_uneven_steps() {
        let record = record(60);
        for Bump { rows, of_value, of_rate } in bumps(&record, 16) {
            let [sines, cosines] = [f64::sin, f64::cos]
                .map(|wave| Vec::from_iter(record.times[rows.clone()].iter().map(|&t| wave(t))));
            assert!((dot(&of_rate, &sines) - dot(&of_value, &cosines)).abs() < 1e-7);
        }
    }
}
