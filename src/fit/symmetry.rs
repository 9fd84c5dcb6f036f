//! Of the parameters that give one and the same curve, chooses the plainest: a positive width and
//! amplitude, a phase near zero, and no alias of a frequency.

use std::f64::consts::PI;

use super::Solution;
use super::problem::{Parameter, Problem};
use crate::expr::Expr;
use crate::statistics::quantile;

/// Two writings of one curve leave residuals whose lengths agree to this share, if both have converged.
pub(super) const SAME_LENGTH: f64 = 1e-7;

/// Curves that differ show it on so many rows beyond their parameters.
const SPARE_ROWS: usize = 32;

/// A parameter that shifts a wave.
pub(super) struct Phase {
    pub index: usize,
    pub half_period: f64,
    /// Whether it is an angle, as p is in sin(w·t + p), and no time, as in sin(w·(t − p)).
    is_angle: bool,
}

/// Less is plainer.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Oddness {
    /// The turns that the waves make over the rows.
    pub turns: f64,
    negatives: usize,
    /// In half periods.
    angles: f64,
}

impl Solution<'_> {
    /// The same curve with its plainest parameters. One that was given a start keeps its side of it.
    pub fn plainest(mut self) -> Self {
        let floor = self.problem.float_error(self.values());
        loop {
            let oddness = self.oddness();
            if oddness.negatives == 0 && oddness.angles <= 0.5 {
                return self;
            }
            let states =
                self.equivalents().into_iter().filter_map(|values| self.problem.state(values));
            let plainer = states
                .filter(|state| state.length <= (1.0 + SAME_LENGTH) * self.state.length + floor)
                .map(|state| Self { problem: self.problem.clone(), state })
                .find(|other| other.oddness() < oddness);
            match plainer {
                Some(plainer) => self = plainer,
                None => return self,
            }
        }
    }

    pub(super) fn oddness(&self) -> Oddness {
        let (values, phases) = (self.values(), self.phases());
        let turns = |argument: &&Expr| {
            let angles = self.problem.at_rows(values, |_, symbols| argument.value(symbols));
            ((quantile(angles.clone(), 1.0) - quantile(angles, 0.0)) / (2.0 * PI)).round()
        };
        let is_phase = |index: usize| phases.iter().any(|phase| phase.index == index);
        let angles = phases.iter().filter(|phase| phase.is_angle);
        Oddness {
            turns: waves(&self.problem).iter().map(turns).sum(),
            negatives: (0..values.len())
                .filter(|&index| values[index] < 0.0 && !is_phase(index))
                .count(),
            angles: angles.map(|phase| (values[phase.index] / phase.half_period).abs()).sum(),
        }
    }

    /// The sizes of the parameters that are no phases, ascending, with their indices. No symmetry and no order of like terms changes them.
    pub(super) fn sizes(&self) -> Vec<(f64, usize)> {
        let phases = self.phases();
        let mut sizes: Vec<(f64, usize)> = self.values().iter().map(|x| x.abs()).zip(0..).collect();
        sizes.retain(|&(_, index)| phases.iter().all(|phase| phase.index != index));
        sizes.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        sizes
    }

    /// The values that give the same curve on a few of the rows, of those with up to two signs changed
    /// and perhaps a phase moved by half periods.
    fn equivalents(&self) -> Vec<Vec<f64>> {
        let negated = |values: &[f64], index: usize| with(values, index, -values[index]);
        let mut turned = vec![self.values().to_vec()];
        for (count, first) in self.movable().enumerate() {
            let once = negated(self.values(), first);
            turned.extend(self.movable().take(count).map(|second| negated(&once, second)));
            turned.push(once);
        }

        let mut equivalents = turned.clone();
        for Phase { index, half_period, is_angle } in self.phases() {
            for values in &turned {
                let nearest = if is_angle { (values[index] / half_period).round() } else { 0.0 };
                let moved = |halves: f64| {
                    with(values, index, values[index] - (nearest + halves) * half_period)
                };
                equivalents.extend([0.0, 1.0, -1.0].map(moved));
            }
        }

        let Problem { rows, parameters, .. } = &self.problem;
        let stride = rows.len().div_ceil(SPARE_ROWS + parameters.len());
        let few = self.problem.with_rows(rows.iter().step_by(stride).cloned().collect());
        let length =
            |values: &[f64]| few.state(values.to_vec()).map_or(f64::NAN, |state| state.length);
        let (present, floor) = (length(self.values()), few.float_error(self.values()));
        equivalents
            .retain(|values| (length(values) - present).abs() <= SAME_LENGTH * present + floor);
        equivalents
    }

    fn movable(&self) -> impl Iterator<Item = usize> {
        let Problem { nonlinear, parameters, .. } = &self.problem;
        let is_drawn =
            |parameter: &Parameter| parameter.start.is_none() && parameter.group.is_none();
        nonlinear.iter().copied().filter(move |&index| is_drawn(&parameters[index]))
    }

    /// The parameters that move a wave's argument alike at all rows.
    pub(super) fn phases(&self) -> Vec<Phase> {
        let Problem { formula, parameters, .. } = &self.problem;
        let mut phases = Vec::new();
        for argument in waves(&self.problem) {
            let gradients =
                self.problem.at_rows(self.values(), |_, symbols| argument.gradient(symbols));
            let is_angle = argument.degree_in(&|symbol| formula.is_constant(symbol)) == Some(1);
            for index in self.movable() {
                let symbol = parameters[index].symbol;
                let rate = gradients[0][symbol];
                if rate.is_normal() && gradients.iter().all(|gradient| gradient[symbol] == rate) {
                    let is_angle = is_angle || rate.abs() == 1.0;
                    phases.push(Phase { index, half_period: PI / rate.abs(), is_angle });
                }
            }
        }
        phases
    }
}

fn with(values: &[f64], index: usize, value: f64) -> Vec<f64> {
    let mut values = values.to_vec();
    values[index] = value;
    values
}

/// The arguments of a formula's periodic functions.
fn waves<'a>(problem: &Problem<'a>) -> Vec<&'a Expr> {
    let argument = |part: &'a Expr| match part {
        Expr::Call(builtin, argument) if builtin.is_periodic => Some(&**argument),
        _ => None,
    };
    problem.formula.difference.parts().into_iter().filter_map(argument).collect()
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::*;

    #[test]
    fn signs_turn_positive_and_a_phase_comes_near_zero() {
        let formula = Formula::of("y = a*sin(w*x + p)*exp(-x^2/s^2)");
        let curve = |x: f64| 2.0 * (1.5 * x + 2.5).sin() * (-x * x / 49.0).exp();
        let problem = Problem::on_curve(&formula, (0..40).map(|step| 0.2 * f64::from(step)), curve);
        let state = problem.state(vec![0.0, -1.5, -2.5 + 9.0 * PI, -7.0]).unwrap();
        let found = Solution { problem, state }.plainest();
        assert!(found.values().iter().zip([2.0, 1.5, 2.5, 7.0]).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}
