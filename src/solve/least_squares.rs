//! Nonlinear least squares in a few parameters, under Cauchy's loss, so that wild rows count little.

use ndarray::{Array1, s};

use super::levenberg_marquardt::{Damping, LevenbergMarquardt, Minimum, NormalEquations, Stop};
use super::{Estimate, Regression, times, unit_triangle, variance_correction};
use crate::linalg::{ORDINARY_SQUARES, gram, norm};
use crate::statistics::{MEDIAN_DEVIATION, OUTLYING, bulk_deviation, ln_1p_square, median};

/// A difference quotient is best at about the square root of a float's precision, and a step must
/// change the residuals by at least `RESOLVED` of their size for the quotient to have digits.
const NUDGE: f64 = 1e-7;
const RESOLVED: f64 = 1e-10;

/// A row counts half at this many deviations, which keeps 95% of the efficiency of least squares.
pub(crate) const CAUCHY_SCALE: f64 = 2.4;

/// The weights shorten the Jacobian's columns to this share, under normal noise.
const SHORTENED: f64 = 0.96;

/// The gain is in nats.
const SOLVER: LevenbergMarquardt = LevenbergMarquardt {
    damping: Damping::Ladder(&[0.0, 1e-8, 1e-4, 1e-2, 1.0, 100.0]),
    most_steps: 0,
    least_gain: 1e-3,
    least_relative_gain: 0.0,
};

/// Each row's residual at some parameters. One that is not finite counts as very large.
type Residuals<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

struct State {
    parameters: Vec<f64>,
    residuals: Vec<f64>,
}

struct Linearization {
    /// The residual at which a row counts half.
    scale: f64,
    /// The Jacobian's columns and then the residuals, weighted.
    vectors: Vec<Vec<f64>>,
    undamped: Regression,
}

/// The parameters with the least loss near the start, after at most so many steps.
pub(crate) fn robust_fit(
    start: &[f64],
    residuals: Residuals,
    most_steps: usize,
) -> Option<Estimate> {
    let evaluate = |parameters: Vec<f64>| State { residuals: residuals(&parameters), parameters };
    let Minimum { state, linear, stop } = LevenbergMarquardt { most_steps, ..SOLVER }.minimize(
        evaluate(start.to_vec()),
        |state| state.linearize(residuals),
        |state, linear, damping| {
            let step = linear.step(damping)?;
            Some(evaluate(state.parameters.iter().zip(step).map(|(x, step)| x - step).collect()))
        },
        State::cost,
    );

    let linear = if stop == Stop::Converged { linear } else { state.linearize(residuals) }?;
    let correction = variance_correction(state.residuals.len(), start.len());
    let deviation = state.deviation() * correction.sqrt();
    let errors = linear.undamped.errors * (deviation * SHORTENED);
    Some(Estimate { values: state.parameters.into(), errors })
}

/// What a row is multiplied by for least squares to take a step under Cauchy's loss.
pub(crate) fn cauchy_weight(residual: f64, scale: f64) -> f64 {
    let square = residual * residual + scale * scale;
    scale / if ORDINARY_SQUARES.contains(&square) { square.sqrt() } else { residual.hypot(scale) }
}

impl State {
    fn deviation(&self) -> f64 {
        let sizes = self.residuals.iter().map(|x| if x.is_finite() { x.abs() } else { f64::MAX });
        // Where most rows fit whatever the parameters, as zeros do, the median says nothing.
        (median(sizes.clone()) / MEDIAN_DEVIATION).max(bulk_deviation(sizes) / OUTLYING)
    }

    fn linearize(&self, residuals: Residuals) -> Option<Linearization> {
        let deviation = Some(self.deviation()).filter(|deviation| deviation.is_finite())?;
        let largest = finite(&self.residuals).map(f64::abs).fold(0.0, f64::max);
        let scale =
            (CAUCHY_SCALE * deviation).max(f64::EPSILON * largest).max(f64::MIN_POSITIVE.sqrt());

        let column =
            |index| difference_quotients(&self.parameters, index, &self.residuals, residuals);
        let mut vectors: Vec<Vec<f64>> = (0..self.parameters.len()).map(column).collect();
        vectors.push(self.residuals.clone());
        let weight = |(row, &residual): (usize, &f64)| {
            let is_defined = vectors.iter().all(|vector| vector[row].is_finite());
            if is_defined { cauchy_weight(residual, scale) } else { 0.0 }
        };
        let weights: Vec<f64> = self.residuals.iter().enumerate().map(weight).collect();
        vectors.iter_mut().for_each(|vector| *vector = times(vector, &weights));
        Some(Linearization { scale, undamped: Regression::new(&vectors)?, vectors })
    }

    /// Cauchy's loss, in nats.
    fn cost(&self, linear: &Linearization) -> f64 {
        let most = f64::MAX.ln();
        let loss = |residual: &f64| ln_1p_square(residual / linear.scale).min(most);
        self.residuals.iter().map(loss).sum::<f64>() * CAUCHY_SCALE * CAUCHY_SCALE / 2.0
    }
}

impl Linearization {
    /// Without damping the normal equations could be too ill-conditioned, so that step is the regression's.
    fn step(&self, damping: f64) -> Option<Array1<f64>> {
        if damping == 0.0 {
            return Some(self.undamped.weights.clone());
        }
        // At length 1, no product of the vectors leaves the range of floats.
        let (lower, lengths) = unit_triangle(&self.vectors)?;
        let step = NormalEquations::new(gram(lower.view()))?.solve(damping);
        Some(step / lengths.slice(s![..-1]) * *lengths.last()?)
    }
}

fn finite(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().copied().filter(|x| x.is_finite())
}

/// The derivatives of the residuals by one parameter, whatever its scale.
fn difference_quotients(
    parameters: &[f64],
    index: usize,
    here: &[f64],
    residuals: Residuals,
) -> Vec<f64> {
    let length = |values: &[f64]| norm(&finite(values).collect::<Vec<_>>());
    let size = parameters[index].abs();
    let mut nudge = NUDGE * if size.is_normal() { size } else { 1.0 };
    loop {
        let mut moved = parameters.to_vec();
        moved[index] += nudge;
        let changes: Vec<f64> =
            residuals(&moved).iter().zip(here).map(|(there, here)| there - here).collect();
        if length(&changes) > RESOLVED * length(here) || nudge > f64::from(f32::MAX) {
            return changes.into_iter().map(|change| change / nudge).collect();
        }
        nudge /= NUDGE.sqrt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded};

    #[test]
    fn a_decay_is_fitted_from_far_off_despite_wild_rows() {
        let cell =
            |row: i32| if row % 10 == 0 { -7e19 } else { 3e19 * (-0.02 * f64::from(row)).exp() };
        let residuals = |parameters: &[f64]| {
            (0..100)
                .map(|row| parameters[0] * (parameters[1] * f64::from(row)).exp() - cell(row))
                .collect()
        };
        let found = robust_fit(&[1e18, -0.005], &residuals, 50).unwrap().values;
        assert!(
            (found[0] / 3e19 - 1.0).abs() < 1e-12 && (found[1] + 0.02).abs() < 1e-12,
            "{found}"
        );
    }

    #[test]
    fn the_error_of_a_mean_is_the_noise_over_the_root_of_the_rows() {
        let random = &mut seeded(0);
        let cells: Vec<f64> = (0..10_000).map(|_| 5.0 + normal(random)).collect();
        let found =
            robust_fit(&[1.0], &|parameters| cells.iter().map(|x| x - parameters[0]).collect(), 20)
                .unwrap();
        assert!((found.error(0) / 0.01 - 1.025).abs() < 0.04, "{}", found.error(0));
    }

    #[test]
    fn a_few_rows_without_a_value_are_left_out_but_most_rows_give_no_fit() {
        let fit = |undefined: usize| {
            let residuals = |parameters: &[f64]| {
                (0..20)
                    .map(|row| if row < undefined { f64::NAN } else { parameters[0] - 2.0 })
                    .collect()
            };
            robust_fit(&[1.0], &residuals, 20).map(|found| found.values[0])
        };
        assert!((fit(2).unwrap() - 2.0).abs() < 1e-12 && fit(15).is_none());
    }

    #[test]
    fn a_nudge_grows_until_the_residuals_show_it() {
        let residuals = |parameters: &[f64]| vec![1e6 + 3.0 * parameters[0]];
        let found = difference_quotients(&[1e-12], 0, &residuals(&[1e-12]), &residuals);
        assert!((found[0] - 3.0).abs() < 1e-5);
    }

    #[test]
    fn a_step_that_overshoots_is_damped_at_any_size_of_the_residuals() {
        for size in [1e-100, 1.0, 1e200] {
            let residuals = |parameters: &[f64]| vec![size * (parameters[0] - 1.0).atan(); 5];
            let found = robust_fit(&[4.0], &residuals, 50).unwrap().values[0];
            assert!((found - 1.0).abs() < 1e-6, "{size}: {found}");
        }
    }
}
