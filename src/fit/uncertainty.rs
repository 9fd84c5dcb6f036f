//! The errors of a minimum's parameters, and whether the rows settle them at all.
//!
//! Standard errors take the sum of squares for a parabola. Where an error is large beside its value,
//! that is checked by holding the parameter a few errors away and fitting the others again.

use ndarray::Array2;

use super::Solution;
use super::descent::Effort;
use super::problem::Loss;
use crate::clock::Clock;
use crate::geometry::Measured;
use crate::linalg::norm;
use crate::solve::{Estimate, LEAST_INDEPENDENT, Regression, rounded_together};
use crate::statistics::{SIGNIFICANT, chance_of_chi_square, mean};
use crate::text::{WRITTEN_DIGITS, rounded};

/// A warning is given for what chance brings about less often than this.
pub(super) const UNLIKELY: f64 = 1e-3;

/// Within a tenth of its value, a parameter's effect is linear to about a tenth.
const LINEAR_RANGE: f64 = 0.1;

/// With an error this many times its value, not even a parameter's order of magnitude is known.
const UNKNOWN: f64 = 10.0;

/// A parabola may be off by this factor, and so the errors by its root.
const DISTORTION: f64 = 4.0;

/// An unsettled parameter's error may leave the range of floats, which no file can hold.
const LARGEST_ERROR: f64 = 1e300;

/// A descent has converged if the undamped step is shorter than this many standard errors.
const CONVERGED: f64 = 0.1;

/// What the rows say of a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    Settled,
    /// Values far outside its interval fit nearly as well, or some inside it do not.
    Rough,
    /// The rest of the formula can make up for any change in it, or it has no effect.
    Unsettled,
    AtBound,
    Fixed,
}

pub(crate) struct Uncertainty {
    /// A parameter that is fixed or at a bound has no error.
    pub estimate: Estimate,
    pub standings: Vec<Standing>,
    /// The rows, less the parameters that they settle.
    pub freedom: usize,
    /// The deviation of the standardized residuals that the errors rest on. It is 1 if error bars are believed.
    pub scatter: f64,
    pub has_converged: bool,
}

impl Solution<'_> {
    /// With the scatter that its residuals show. `None` if a derivative is infinite.
    pub fn uncertainty(&self, clock: &Clock) -> Option<Uncertainty> {
        Uncertainty::new(self, false, clock)
    }
}

impl Uncertainty {
    /// Error bars that are `absolute` are believed, unless the residuals are clearly larger. Otherwise
    /// they only weigh the rows. `None` if a derivative is infinite.
    pub fn new(solution: &Solution, are_bars_absolute: bool, clock: &Clock) -> Option<Self> {
        let Solution { problem, state } = solution;
        let mut standings = vec![Standing::Fixed; state.values.len()];
        let (mut moving, mut vectors) = (Vec::new(), Vec::new());
        for (index, column) in
            problem.free().into_iter().zip(problem.jacobian(&state.values, &problem.free()))
        {
            standings[index] = Standing::AtBound;
            if !problem.is_blocked(index, &column, state) {
                moving.push(index);
                vectors.push(column);
            }
        }
        let lengths: Vec<f64> = vectors.iter().map(|vector| norm(vector)).collect();
        vectors.push(state.residuals.clone());
        let step = Regression::new(&vectors)?;

        let is_dependent = |column: usize, error: f64| {
            !lengths[column].is_normal() || error.abs() * lengths[column] * LEAST_INDEPENDENT >= 1.0
        };
        let rank = (0..moving.len()).filter(|&at| !is_dependent(at, step.errors[[at, at]])).count();
        let freedom = problem.rows.len().saturating_sub(rank).max(1);
        let measured = measured_scatter(solution, freedom);
        let is_believed = are_bars_absolute
            && chance_of_chi_square(measured * measured * freedom as f64, freedom) >= UNLIKELY;
        let scatter = if is_believed { 1.0 } else { measured };

        let mut errors = Array2::zeros((moving.len(), standings.len()));
        for (column, &index) in moving.iter().enumerate() {
            errors.column_mut(index).assign(&(&step.errors.column(column) * scatter));
            let is_dependent = is_dependent(column, step.error(column));
            standings[index] = if is_dependent { Standing::Unsettled } else { Standing::Settled };
        }
        errors.mapv_inplace(|error: f64| error.clamp(-LARGEST_ERROR, LARGEST_ERROR));
        let is_flawless = solution.is_flawless();
        let gain = (1.0 - (step.residual / state.length).powi(2)).max(0.0).sqrt() * state.length;
        let mut uncertainty = Self {
            estimate: Estimate { values: state.values.clone().into(), errors },
            has_converged: is_flawless
                || problem.nonlinear.is_empty()
                || gain <= CONVERGED * scatter,
            standings,
            freedom,
            scatter,
        };
        if !is_flawless {
            uncertainty.check_parabolas(solution, clock);
        }
        Some(uncertainty)
    }

    pub fn are_all_settled(&self) -> bool {
        !self.standings.contains(&Standing::Unsettled)
    }

    /// One parameter as a law keeps it. The largest float stands for an error that has no bound.
    pub fn saved(&self, index: usize) -> Measured {
        let is_unsettled = self.standings[index] == Standing::Unsettled;
        Measured::new(
            self.estimate.values[index],
            if is_unsettled { f64::MAX } else { self.estimate.error(index) },
        )
    }

    /// As far as their errors allow. If the errors are not to be trusted, to the digits of a written number.
    pub fn rounded_values(&self) -> Vec<f64> {
        if self.standings.iter().all(|&standing| standing == Standing::Settled) {
            // Errors hold only near the minimum, and a number that is known well must not move far for one that is not.
            let errors = &self.estimate.errors * LINEAR_RANGE;
            return rounded_together(Estimate { errors, ..self.estimate.clone() }).1;
        }
        self.estimate.values.iter().map(|&value| rounded(value, WRITTEN_DIGITS)).collect()
    }

    fn check_parabolas(&mut self, solution: &Solution, clock: &Clock) {
        let mut with_unsettled_held = self.estimate.clone();
        for &index in &solution.problem.nonlinear {
            let significance = self.estimate.significance(index);
            let is_in_doubt =
                self.standings[index] == Standing::Settled && significance * LINEAR_RANGE < 1.0;
            if is_in_doubt && !self.is_parabola(solution, index, clock) {
                let is_unknown = significance * UNKNOWN < 1.0;
                self.standings[index] =
                    if is_unknown { Standing::Unsettled } else { Standing::Rough };
            }
            if self.standings[index] == Standing::Unsettled {
                with_unsettled_held.fix(index, solution.values()[index]);
            }
        }

        // An amplitude is lost with the width or the rate that it makes up for.
        for &index in &solution.problem.linear {
            let is_dragged =
                self.estimate.error(index) > UNKNOWN * with_unsettled_held.error(index);
            if is_dragged && self.estimate.significance(index) < 1.0 {
                self.standings[index] = Standing::Unsettled;
            }
        }
    }

    /// Whether the sum of squares stays low well inside a parameter's interval, and has risen well outside it.
    fn is_parabola(&self, solution: &Solution, index: usize, clock: &Clock) -> bool {
        let Solution { problem, state } = solution;
        let parameter = &problem.parameters[index];
        let rise_at = |errors: f64| {
            let value = state.values[index] + errors * self.estimate.error(index);
            let mut parameters = problem.parameters.clone();
            parameters[index] = parameter.fixed_at(value);
            let held = problem.clone().with_parameters(parameters);
            // The others start where they are, or where the parabola would have them.
            let mut followed = self.estimate.clone();
            followed.fix(index, value);
            let starts =
                [state.values.clone(), followed.values.to_vec()].map(|values| held.state(values));
            let length = (starts
                .into_iter()
                .flatten()
                .min_by(|a, b| a.length.total_cmp(&b.length)))
            .map_or(f64::INFINITY, |start| held.descend(start, Effort::BRIEF, clock).length);
            let rise = (length / self.scatter).powi(2) - (state.length / self.scatter).powi(2);
            (parameter.low..=parameter.high).contains(&value).then_some(rise / (errors * errors))
        };
        let near = DISTORTION.sqrt().recip();
        [1.0, -1.0].into_iter().all(|side| {
            rise_at(side * near).is_none_or(|rise| rise <= DISTORTION)
                && rise_at(side * SIGNIFICANT).is_none_or(|rise| rise * DISTORTION >= 1.0)
        })
    }
}

/// The deviation of the standardized residuals. Under a robust loss it is Huber's, with which the
/// errors of least squares hold.
fn measured_scatter(Solution { problem, state }: &Solution, freedom: usize) -> f64 {
    let trusts = || problem.weights.iter().map(|weight| weight.trust);
    let length = match problem.loss {
        Loss::Squares => state.length,
        Loss::Cauchy => {
            let pulls: Vec<f64> =
                state.residuals.iter().zip(trusts()).map(|(r, trust)| r * trust).collect();
            let slope = mean(trusts().map(|trust| trust.powi(2) * (2.0 * trust.powi(2) - 1.0)));
            norm(&pulls) / slope.abs() * mean(trusts().map(|trust| trust.powi(2))).sqrt()
        }
    };
    length / (freedom as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::super::{Formula, Problem, solve};
    use super::Standing::{Settled, Unsettled};
    use super::*;

    /// For rows about a line.
    fn of(text: &str) -> Uncertainty {
        let (formula, clock) = (Formula::of(text), &Clock::unlimited());
        let line = |x: f64| {
            3.0 + 2.0 * x
                + if x.abs() == 1.0 || x.abs() == 2.0 {
                    0.1 * x * (3.0 - 2.0 * x.abs())
                } else {
                    0.0
                }
        };
        let problem = Problem::on_curve(&formula, (-3..=3).map(f64::from), line);
        solve(&problem, clock)[0].uncertainty(clock).unwrap()
    }

    #[test]
    fn a_line_has_the_errors_of_the_textbook() {
        let Uncertainty { estimate, scatter, freedom, .. } = of("y = a*x + b");
        assert_eq!(freedom, 5);
        assert!((estimate.error(0) - scatter / 28f64.sqrt()).abs() < 1e-12);
        assert!((estimate.error(1) - scatter / 7f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn two_factors_are_unsettled_and_leave_the_others_errors_alone() {
        let (product, line) = (of("y = a*c*x + b"), of("y = a*x + b"));
        assert_eq!(
            (&product.standings[..], product.freedom),
            (&[Unsettled, Unsettled, Settled][..], 5)
        );
        assert!((product.estimate.error(2) / line.estimate.error(1) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn an_exponential_that_is_a_line_settles_nothing() {
        assert_eq!(of("y = a*exp(x/t) + b").standings, [Unsettled; 3]);
    }
}
