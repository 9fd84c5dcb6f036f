//! The one loop of damped least squares, by Levenberg and Marquardt's method.
//!
//! At each state the residuals r are linearized, with Jacobian J, and the step δ solves
//! (JᵀJ + λ·diag JᵀJ) δ = Jᵀr. The damping λ rises until a step lowers the cost.

use ndarray::{Array1, Array2, Axis, s};

use crate::linalg::Cholesky;

/// How a fit damps its steps, and when it ends.
pub(crate) struct LevenbergMarquardt {
    pub damping: Damping,
    pub most_steps: usize,
    /// A fit has converged once a step gains less than this, or less than this share of the cost.
    pub least_gain: f64,
    pub least_relative_gain: f64,
}

#[derive(Clone, Copy)]
pub(crate) enum Damping {
    /// Every step tries these in turn.
    Ladder(&'static [f64]),
    /// Marquardt's rule: a tenth as much after a success, and ten times as much after a failure.
    Adaptive { next: f64, most: f64 },
}

/// The best state that a fit came to.
pub(crate) struct Minimum<State, Linear> {
    pub state: State,
    /// The last linearization that succeeded. It may be that of the state before.
    pub linear: Option<Linear>,
    pub stop: Stop,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Stop {
    /// The last step gained too little, or no damping gave a gain.
    Converged,
    OutOfSteps,
    NoLinearization,
}

impl Damping {
    /// The first success among the dampings of one step.
    fn first_success<T>(&mut self, mut attempt: impl FnMut(f64) -> Option<T>) -> Option<T> {
        match self {
            Self::Ladder(dampings) => dampings.iter().copied().find_map(attempt),
            Self::Adaptive { next, most } => {
                while next <= most {
                    if let Some(success) = attempt(*next) {
                        // A damping of zero could never rise again.
                        *next = (*next / 10.0).max(f64::MIN_POSITIVE);
                        return Some(success);
                    }
                    *next *= 10.0;
                }
                None
            }
        }
    }
}

impl LevenbergMarquardt {
    /// Lowers the cost from a start. A state is whatever the problem moves, with its residuals.
    ///
    /// `step` gives the next state for a damping, or `None` if that is outside the problem's domain.
    /// `cost` gets the linearization too, since a robust loss keeps one scale throughout a step.
    pub fn minimize<State, Linear>(
        mut self,
        mut state: State,
        linearize: impl Fn(&State) -> Option<Linear>,
        mut step: impl FnMut(&State, &Linear, f64) -> Option<State>,
        cost: impl Fn(&State, &Linear) -> f64,
    ) -> Minimum<State, Linear> {
        let mut last = None;
        for _ in 0..self.most_steps {
            let Some(linear) = linearize(&state) else {
                return Minimum { state, linear: last, stop: Stop::NoLinearization };
            };
            let before = cost(&state, &linear);
            let better = self.damping.first_success(|damping| {
                let next = step(&state, &linear, damping)?;
                let gain = before - cost(&next, &linear);
                (gain > 0.0).then_some((next, gain))
            });
            last = Some(linear);

            if let Some((next, gain)) = better {
                state = next;
                if gain >= self.least_gain.max(self.least_relative_gain * before) {
                    continue;
                }
            }
            return Minimum { state, linear: last, stop: Stop::Converged };
        }
        Minimum { state, linear: last, stop: Stop::OutOfSteps }
    }
}

/// JᵀJ δ = Jᵀr, with each column of J scaled to length 1, so that no unit matters to the damping.
pub(crate) struct NormalEquations {
    matrix: Array2<f64>,
    right: Array1<f64>,
    lengths: Array1<f64>,
}

impl NormalEquations {
    /// From the inner products of J's columns and, last, r. It does not read rᵀr. `None` if one is not finite.
    pub fn new(products: Array2<f64>) -> Option<Self> {
        let matrix = products.slice(s![..-1, ..-1]);
        let lengths = matrix.diag().mapv(|square| square.sqrt().max(f64::MIN_POSITIVE));
        let matrix = &matrix / &lengths / lengths.view().insert_axis(Axis(1));
        let right = &products.slice(s![-1, ..-1]) / &lengths;
        (matrix.sum() + right.sum()).is_finite().then_some(Self { matrix, right, lengths })
    }

    /// The step δ at this damping.
    pub fn solve(&self, damping: f64) -> Array1<f64> {
        let damped = &self.matrix + Array2::<f64>::eye(self.right.len()) * damping;
        Cholesky::new(damped.view(), 0.0).solve(self.right.view()) / &self.lengths
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    const ADAPTIVE: Damping = Damping::Adaptive { next: 1e-3, most: 1e9 };
    const LADDER: Damping = Damping::Ladder(&[0.0, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0]);

    /// The derivatives of the residuals by each parameter, and last the residuals.
    type Problem = fn(&Array1<f64>) -> Array2<f64>;

    fn settings(damping: Damping, most_steps: usize) -> LevenbergMarquardt {
        LevenbergMarquardt { damping, most_steps, least_gain: 1e-25, least_relative_gain: 0.0 }
    }

    fn minimum(
        settings: LevenbergMarquardt,
        problem: Problem,
        start: Array1<f64>,
    ) -> Minimum<Array1<f64>, NormalEquations> {
        settings.minimize(
            start,
            |point| NormalEquations::new(problem(point).dot(&problem(point).t())),
            |point, equations, damping| Some(point - equations.solve(damping)),
            |point, _| problem(point).slice(s![-1, ..]).pow2().sum(),
        )
    }

    fn rosenbrock(point: &Array1<f64>) -> Array2<f64> {
        let (x, y) = (point[0], point[1]);
        array![[-20.0 * x, -1.0], [10.0, 0.0], [10.0 * (y - x * x), 1.0 - x]]
    }

    #[test]
    fn both_schedules_follow_rosenbrocks_valley_to_its_end() {
        for damping in [ADAPTIVE, LADDER] {
            let found = minimum(settings(damping, 200), rosenbrock, array![-1.2, 1.0]);
            assert_eq!(found.stop, Stop::Converged);
            assert!(found.state.iter().all(|x| (x - 1.0).abs() < 1e-10), "{}", found.state);
        }
    }

    #[test]
    fn one_undamped_step_fits_a_line_and_leaves_an_idle_parameter_alone() {
        let line: Problem = |point| {
            let [a, b] = [point[0], point[1]];
            array![
                [1.0, 1.0, 1.0],
                [-1.0, 0.0, 1.0],
                [0.0, 0.0, 0.0],
                [a - b - 1.0, a, a + b - 5.0]
            ]
        };
        let found = minimum(settings(LADDER, 1), line, array![9.0, -9.0, 7.0]);
        assert_eq!(found.stop, Stop::OutOfSteps);
        assert!((found.state - array![2.0, 2.0, 7.0]).iter().all(|error| error.abs() < 1e-13));
    }

    #[test]
    fn a_decay_is_fitted_whatever_the_units_of_its_parameters() {
        let decay: Problem = |point| {
            Array2::from_shape_fn((3, 20), |(vector, row)| {
                let time = 1e6 * row as f64;
                let shape = 1e-12 * (-point[1] * time).exp();
                let value = point[0] * shape;
                [shape, -time * value, value - 3.0 * (-2e-7 * time).exp()][vector]
            })
        };
        let found = minimum(settings(ADAPTIVE, 50), decay, array![1e11, 1e-6]).state;
        assert!((found / array![3e12, 2e-7]).iter().all(|ratio| (ratio - 1.0).abs() < 1e-10));
    }

    #[test]
    fn a_fit_ends_at_a_small_gain_and_keeps_that_step() {
        // Each step halves the cost, from 64.
        let halved = |least_gain, least_relative_gain| {
            let settings =
                LevenbergMarquardt { least_gain, least_relative_gain, ..settings(LADDER, 6) };
            settings.minimize(64.0, |_| Some(()), |x, _, _| Some(x / 2.0), |&x, _| x).state
        };
        assert_eq!([halved(5.0, 0.0), halved(0.0, 0.6), halved(0.0, 0.4)], [4.0, 32.0, 1.0]);
    }

    #[test]
    fn no_step_is_taken_to_a_cost_that_is_no_lower() {
        for cost in [1.0, 2.0, f64::NAN] {
            for damping in [ADAPTIVE, LADDER] {
                let found = settings(damping, 9).minimize(
                    1.0,
                    |_| Some(()),
                    |_, _, _| Some(cost),
                    |&x, _| x,
                );
                assert_eq!((found.state, found.stop), (1.0, Stop::Converged));
            }
        }
    }

    #[test]
    fn a_state_without_a_linearization_ends_the_fit() {
        let linearize = |&x: &f64| (x > 2.0).then_some(x);
        let found =
            settings(LADDER, 9).minimize(8.0, linearize, |x, _, _| Some(x / 2.0), |&x, _| x);
        assert_eq!(
            (found.state, found.linear, found.stop),
            (2.0, Some(4.0), Stop::NoLinearization)
        );
        assert!(NormalEquations::new(array![[f64::INFINITY, 1.0], [1.0, 1.0]]).is_none());
    }
}
