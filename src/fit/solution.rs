//! A local minimum, under weights that may depend on it: those of a robust loss, or of errors in the cells.
//!
//! Both are found by turns of a descent and a reweighting. With errors in the cells, each row is
//! replaced by its nearest point on the curve (the Gauss–Helmert model), and the turns end at the
//! orthogonal distance regression.

use super::descent::Effort;
use super::problem::{Loss, Problem, State, Weight};
use crate::clock::Clock;
use crate::linalg::{add_scaled, norm};
use crate::solve::{CAUCHY_SCALE, cauchy_weight, variance_correction};
use crate::statistics::{MEDIAN_DEVIATION, mean, quantile};

/// The weights have settled once the residuals move by under this share of their length. That is a
/// thousandth of a standard error on a million rows.
const SETTLED: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Solution<'a> {
    /// With the weights that it ended at.
    pub problem: Problem<'a>,
    pub(super) state: State,
}

impl<'a> Solution<'a> {
    /// The minimum near these values. `None` if the formula has no value there at some row.
    pub fn near(problem: Problem<'a>, values: &[f64], clock: &Clock) -> Option<Self> {
        let state = problem.state(values.to_vec())?;
        Some(Self { problem, state }.improved(Effort::FULL, clock))
    }

    pub(super) fn improved(mut self, effort: Effort, clock: &Clock) -> Self {
        self.state = self.problem.descend(self.state, effort, clock);
        let has_deviations = self.problem.rows.iter().any(|row| !row.deviations.is_empty());
        let turns = if has_deviations || self.problem.loss == Loss::Cauchy {
            effort.reweightings
        } else {
            0
        };
        for turn in 0..turns {
            let mut problem = self.problem.clone();
            if has_deviations {
                problem.weights = problem.at_rows(self.values(), |row, at| self.projected(row, at));
            }
            self.distrust_wild_rows(&mut problem);
            let Some(state) = problem.state(self.values().to_vec()) else { break };
            let state = problem.descend(state, effort, clock);

            let mut change = state.residuals.clone();
            add_scaled(&mut change, -1.0, &self.state.residuals);
            self = Self { problem, state };
            if turn > 0 && norm(&change) <= SETTLED * self.state.length || clock.is_up() {
                break;
            }
        }
        self
    }

    pub fn values(&self) -> &[f64] {
        &self.state.values
    }

    /// Each row's residual over its deviation, whatever the loss made of it.
    pub fn standardized(&self) -> Vec<f64> {
        let weighted = self.state.residuals.iter().zip(&self.problem.weights);
        weighted.map(|(residual, weight)| residual / weight.trust).collect()
    }

    /// The deviation of those, by their median. A fit can pass through a row for each parameter, so those do not count.
    pub fn robust_deviation(&self) -> f64 {
        let (rows, parameters) = (self.problem.rows.len(), self.problem.free().len());
        let share = (0.5 + parameters as f64 / (2 * rows) as f64).min(1.0);
        let middle = quantile(self.standardized().into_iter().map(f64::abs), share);
        let least = self.problem.float_error(self.values()) / (rows as f64).sqrt();
        (middle / MEDIAN_DEVIATION * variance_correction(rows, parameters).sqrt())
            .max(least)
            .max(f64::MIN_POSITIVE)
    }

    /// What minima are compared by: a typical size of the standardized residuals.
    pub fn misfit(&self) -> f64 {
        let residuals = self.standardized();
        match self.problem.loss {
            Loss::Squares => norm(&residuals) / (residuals.len() as f64).sqrt(),
            Loss::Cauchy => {
                let scale = self.robust_deviation();
                mean(residuals.iter().map(|residual| residual.hypot(scale).ln())).exp()
            }
        }
    }

    /// Whether it leaves only the errors of the arithmetic.
    pub fn is_flawless(&self) -> bool {
        self.state.length <= self.problem.float_error(self.values())
    }

    /// Whether every term of the formula is zero at every row.
    pub fn is_trivial(&self) -> bool {
        self.problem.float_error(self.values()) == 0.0
    }

    /// A row's weight at its next projection, given the symbols' values at its last.
    fn projected(&self, index: usize, symbols: &[f64]) -> Weight {
        let (row, last) = (&self.problem.rows[index], &self.problem.weights[index]);
        let difference = &self.problem.formula.difference;
        let with_errors = || (0..symbols.len()).filter(|&symbol| row.deviations[symbol] > 0.0);
        let rest_at = |point: &[f64], gradient: &[f64]| {
            with_errors().map(|cell| gradient[cell] * (row.values[cell] - point[cell])).sum::<f64>()
        };

        let gradient = difference.gradient(symbols);
        let deviation = row.deviation(&gradient);
        let distance = (difference.value(symbols) + rest_at(symbols, &gradient)) / deviation;
        let mut point = symbols.to_vec();
        for cell in with_errors() {
            let share = gradient[cell] * row.deviations[cell] / deviation;
            point[cell] = row.values[cell] - distance * share * row.deviations[cell];
        }

        let gradient = difference.gradient(&point);
        let (deviation, rest) = (row.deviation(&gradient), rest_at(&point, &gradient));
        match deviation.is_normal() && (difference.value(&point) + rest).is_finite() {
            true => Weight { deviation, projection: Some((point, rest)), ..*last },
            // The step has left the formula's domain.
            false => last.clone(),
        }
    }

    fn distrust_wild_rows(&self, problem: &mut Problem) {
        if problem.loss == Loss::Cauchy {
            let scale = CAUCHY_SCALE * self.robust_deviation();
            for (weight, residual) in problem.weights.iter_mut().zip(self.standardized()) {
                weight.trust = cauchy_weight(residual, scale).max(f64::MIN_POSITIVE.sqrt());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::*;

    #[test]
    fn equal_errors_in_both_columns_give_the_line_of_the_first_principal_axis() {
        let formula = Formula::of("y = a*x + b");
        let mut problem =
            Problem::on_curve(&formula, (-4..=4).map(f64::from), |x| x + 2.0 * (5.0 * x).sin());
        for row in &mut problem.rows {
            (row.error_bar, row.deviations) = (0.0, vec![1.0, 0.0, 1.0, 0.0]);
        }
        let moment =
            |a: usize, b: usize| mean(problem.rows.iter().map(|row| row.values[a] * row.values[b]));
        let slope = ((2.0 * moment(0, 2)).atan2(moment(2, 2) - moment(0, 0)) / 2.0).tan();
        let found = Solution::near(problem, &[0.0; 2], &Clock::unlimited()).unwrap();
        assert!((found.values()[0] - slope).abs() < 1e-5, "{} {slope}", found.values()[0]);
    }

    #[test]
    fn a_wild_row_does_not_move_a_robust_line() {
        let formula = Formula::of("y = a*x");
        let curve = |x: f64| if x == 7.0 { 1e4 } else { 3.0 * x + 0.01 * (9.0 * x).sin() };
        let problem = Problem {
            loss: Loss::Cauchy,
            ..Problem::on_curve(&formula, (1..20).map(f64::from), curve)
        };
        let found = Solution::near(problem, &[0.0], &Clock::unlimited()).unwrap();
        assert!((found.values()[0] - 3.0).abs() < 1e-3);
    }
}
