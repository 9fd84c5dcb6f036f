//! Lowers the sum of squares from a start, by Levenberg and Marquardt's steps in the nonlinear parameters.
//!
//! Their derivatives are first projected away from those of the linear parameters, which follow each
//! step (Kaufman, 1975).

use ndarray::{Array2, s};

use super::problem::{Problem, State};
use crate::clock::Clock;
use crate::linalg::{dot, norm};
use crate::solve::{Damping, LevenbergMarquardt, Regression, unit_triangle};

const WORK: &str = "the descent from the best start";

/// From a tenth of the full step or so, down to one that no float would notice.
const DAMPING: Damping = Damping::Adaptive { next: 1e-2, most: 1e12 };

/// At a damping of 1, a parameter moves by at most about this many times its size. Without a bound,
/// one that hardly matters would fly off.
const LONGEST_STEP: f64 = 10.0;

/// How far a descent goes.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    steps: usize,
    /// It ends once a step takes less than this share off the residuals' length.
    least_gain: f64,
    /// How often the rows' weights are set anew, if they depend on the fit.
    pub reweightings: usize,
}

impl Effort {
    /// Enough to tell one basin from another.
    pub const BRIEF: Self = Self { steps: 15, least_gain: 1e-4, reweightings: 2 };

    /// To the last digits that a sum of squares has.
    pub const FULL: Self = Self { steps: 400, least_gain: 4.0 * f64::EPSILON, reweightings: 50 };
}

/// The linearized problem in the parameters that may move.
struct Linearization {
    moving: Vec<usize>,
    /// A row for each of those, and then one for the residuals. They have the inner products of the projected vectors.
    vectors: Array2<f64>,
    /// What the damping of each parameter is in proportion to.
    scales: Vec<f64>,
}

impl Problem<'_> {
    pub(super) fn descend(&self, start: State, effort: Effort, clock: &Clock) -> State {
        let solver = LevenbergMarquardt {
            damping: DAMPING,
            most_steps: if self.nonlinear.is_empty() { 0 } else { effort.steps },
            least_gain: 0.0,
            least_relative_gain: effort.least_gain,
        };
        let minimum = solver.minimize(
            start,
            |state| {
                let linear = clock.allows(WORK).then(|| self.linearize(state))??;
                (linear.expected_gain() > effort.least_gain).then_some(linear)
            },
            |state, linear, damping| {
                clock.allows(WORK).then(|| self.state(linear.step(&state.values, damping)?))?
            },
            |state, _| state.length,
        );
        minimum.state
    }

    /// Whether a parameter is at a bound that the rows push it against. `derivatives` are the residuals'.
    pub(super) fn is_blocked(&self, index: usize, derivatives: &[f64], state: &State) -> bool {
        let (parameter, value) = (&self.parameters[index], state.values[index]);
        let slope = dot(derivatives, &state.residuals);
        value == parameter.low && slope >= 0.0 || value == parameter.high && slope <= 0.0
    }

    fn linearize(&self, state: &State) -> Option<Linearization> {
        let mut vectors = self.jacobian(&state.values, &self.free());
        let of_nonlinear = self.nonlinear.iter().zip(vectors.split_off(self.linear.len()));
        let (moving, columns): (Vec<usize>, Vec<Vec<f64>>) = of_nonlinear
            .filter(|(index, derivatives)| !self.is_blocked(**index, derivatives, state))
            .unzip();
        vectors.extend(columns);
        vectors.push(state.residuals.clone());

        let (lower, lengths) = unit_triangle(&vectors).filter(|_| !moving.is_empty())?;
        let first = self.linear.len();
        let vectors =
            &lower.slice(s![first.., first..]) * &lengths.slice(s![first.., ndarray::NewAxis]);
        let scale = |(row, &index): (usize, &usize)| {
            let least = state.length / (LONGEST_STEP * state.values[index].abs());
            norm(&vectors.row(row).to_vec()).max(if least.is_finite() { least } else { 0.0 })
        };
        let scales = moving.iter().enumerate().map(scale).collect();
        Some(Linearization { moving, vectors, scales })
    }
}

impl Linearization {
    /// The share of the residuals' length that the undamped step would take off, if the problem were linear.
    fn expected_gain(&self) -> f64 {
        let residuals = self.vectors.row(self.moving.len()).to_vec();
        (norm(&residuals[..self.moving.len()]) / norm(&residuals)).powi(2) / 2.0
    }

    /// The damping is a further row for each parameter, so no normal equations square the condition.
    fn step(&self, values: &[f64], damping: f64) -> Option<Vec<f64>> {
        let damped = |(row, vector): (usize, ndarray::ArrayView1<f64>)| {
            let scales = self.scales.iter().enumerate();
            let further =
                scales.map(|(other, scale)| f64::from(other == row) * damping.sqrt() * scale);
            vector.iter().copied().chain(further).collect()
        };
        let vectors: Vec<Vec<f64>> = self.vectors.outer_iter().enumerate().map(damped).collect();
        let mut values = values.to_vec();
        for (&index, change) in self.moving.iter().zip(Regression::new(&vectors)?.weights) {
            values[index] -= change;
        }
        Some(values)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Formula, Parameter};
    use super::*;

    fn descended(problem: &Problem, start: &[f64]) -> State {
        problem.descend(problem.state(start.to_vec()).unwrap(), Effort::FULL, &Clock::unlimited())
    }

    #[test]
    fn two_close_decays_come_apart_to_nine_digits() {
        let formula = Formula::of("y = a*exp(-k*x) + b*exp(-l*x)");
        let xs = (0..24).map(|step| 0.05 * f64::from(step));
        let problem =
            Problem::on_curve(&formula, xs, |x| 2.0 * (-x).exp() + 3.0 * (-1.5 * x).exp());
        let found = descended(&problem, &[0.0, 0.2, 0.0, 7.0]).values;
        assert!(
            found.iter().zip([2.0, 1.0, 3.0, 1.5]).all(|(a, b)| (a - b).abs() < 1e-9),
            "{found:?}"
        );
    }

    #[test]
    fn a_bound_holds_one_parameter_and_the_others_do_their_best() {
        let formula = Formula::of("y = a*x + b");
        let bounded = [
            Parameter { high: 1.0, ..Parameter::free(1) },
            Parameter { low: -9.0, ..Parameter::free(3) },
        ];
        let problem = Problem::on_curve(&formula, (0..5).map(f64::from), |x| 2.0 * x);
        let found = descended(&problem.with_parameters(bounded.into()), &[0.5, 0.5]).values;
        assert!(found[0] == 1.0 && (found[1] - 2.0).abs() < 1e-7, "{found:?}");
    }
}
