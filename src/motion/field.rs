//! A system of differential equations, integrated with its derivatives by the start and the coefficients.

use crate::form::{Equation, Product};
use crate::linalg::add_scaled;

/// Cash and Karp's pair of orders 5 and 4: each stage's time and weights, and the two results' weights.
const STAGES: [(f64, [f64; 5]); 6] = [
    (0.0, [0.0; 5]),
    (0.2, [0.2, 0.0, 0.0, 0.0, 0.0]),
    (0.3, [0.075, 0.225, 0.0, 0.0, 0.0]),
    (0.6, [0.3, -0.9, 1.2, 0.0, 0.0]),
    (1.0, [-11.0 / 54.0, 2.5, -70.0 / 27.0, 35.0 / 27.0, 0.0]),
    (
        0.875,
        [1631.0 / 55296.0, 175.0 / 512.0, 575.0 / 13824.0, 44275.0 / 110_592.0, 253.0 / 4096.0],
    ),
];
const FIFTH: [f64; 6] = [37.0 / 378.0, 0.0, 250.0 / 621.0, 125.0 / 594.0, 0.0, 512.0 / 1771.0];
const FOURTH: [f64; 6] =
    [2825.0 / 27648.0, 0.0, 18575.0 / 48384.0, 13525.0 / 55296.0, 277.0 / 14336.0, 0.25];

/// The rates of the states. Factors name variables by index: the states, and then the inputs.
#[derive(Clone)]
pub(crate) struct Field {
    pub states: usize,
    pub variables: usize,
    /// Each term: the state whose rate it adds to, and its factors.
    pub terms: Vec<(usize, Product)>,
    pub coefficients: Vec<f64>,
}

/// Writes the inputs at a time.
pub(crate) type Inputs<'a> = &'a dyn Fn(f64, &mut [f64]);

pub(crate) struct Integrator<'a> {
    field: &'a Field,
    /// The error that a step may make in each state.
    tolerances: &'a [f64],
    /// The states, and then their derivatives by each start and by each coefficient, as far as those are wanted.
    pub values: Vec<f64>,
    /// The steps tried so far, and the length of the next.
    pub steps: usize,
    step: f64,
    /// The rates of the values at each stage.
    rates: [Vec<f64>; 6],
    trial: Vec<f64>,
    /// The variables at the current stage.
    point: Vec<f64>,
}

impl Field {
    /// `columns` are those of the variables.
    pub fn new(rates: &[Equation], columns: &[usize]) -> Self {
        let index = |wanted: usize| columns.iter().take_while(|&&column| column != wanted).count();
        let terms = rates.iter().enumerate().flat_map(|(state, rate)| {
            rate.form
                .renamed(index)
                .terms
                .into_iter()
                .flatten()
                .map(move |product| (state, product))
        });
        Self {
            states: rates.len(),
            variables: columns.len(),
            terms: terms.collect(),
            coefficients: rates.iter().flat_map(|rate| rate.coefficients.clone()).collect(),
        }
    }

    /// Writes the rates of an integrator's values: the states', and by the chain rule their derivatives'.
    fn write_rates(&self, values: &[f64], point: &[f64], out: &mut [f64]) {
        let count = self.states;
        let cell = |variable: usize| point[variable];
        out.fill(0.0);
        for (term, ((state, product), coefficient)) in
            self.terms.iter().zip(&self.coefficients).enumerate()
        {
            // The product of the factors so far.
            let mut before = 1.0;
            for (index, factor) in product.iter().enumerate() {
                let base = factor.base_of(cell);
                let lowered = before * base.powi(i32::from(factor.power) - 1);
                before = lowered * base;
                if factor.column < count && values.len() > count {
                    let later = product[index + 1..]
                        .iter()
                        .map(|later| later.base_of(cell).powi(later.power.into()));
                    let derivative = coefficient
                        * lowered
                        * f64::from(factor.power)
                        * later.product::<f64>()
                        * factor.derivative_of(cell, factor.column);
                    for start in (count..values.len()).step_by(count) {
                        out[start + state] += derivative * values[start + factor.column];
                    }
                }
            }
            out[*state] += coefficient * before;
            if let Some(by_coefficient) = out.get_mut(count * (1 + count + term) + state) {
                *by_coefficient += before;
            }
        }
    }
}

impl<'a> Integrator<'a> {
    /// It carries so many derivatives of each state: by the starts first, and then by the coefficients.
    pub fn new(field: &'a Field, start: &[f64], derivatives: usize, tolerances: &'a [f64]) -> Self {
        let count = field.states;
        let mut values = vec![0.0; count * (1 + derivatives)];
        values[..count].copy_from_slice(start);
        (0..count.min(derivatives)).for_each(|state| values[count * (1 + state) + state] = 1.0);
        Self {
            field,
            tolerances,
            steps: 0,
            step: f64::INFINITY,
            rates: std::array::from_fn(|_| values.clone()),
            trial: values.clone(),
            point: vec![0.0; field.variables],
            values,
        }
    }

    /// Whether it gets from one time to a later one in so many steps.
    pub fn advance(&mut self, [mut time, end]: [f64; 2], inputs: Inputs, steps: usize) -> bool {
        let count = self.field.states;
        for _ in 0..steps {
            self.steps += 1;
            let is_last = self.step >= end - time;
            let step = if is_last { end - time } else { self.step };
            for (stage, (share, weights)) in STAGES.iter().enumerate() {
                self.combine(&weights[..stage], step);
                self.point[..count].copy_from_slice(&self.trial[..count]);
                inputs(time + share * step, &mut self.point[count..]);
                self.field.write_rates(&self.trial, &self.point, &mut self.rates[stage]);
            }

            let error = (0..count).map(|state| self.error(state, step)).fold(0.0, f64::max);
            // The error grows as the fifth power of the step.
            self.step = step * (0.9 * error.powf(-0.2)).clamp(0.1, 5.0);
            if error <= 1.0 {
                self.combine(&FIFTH, step);
                std::mem::swap(&mut self.values, &mut self.trial);
                time += step;
                if is_last {
                    return true;
                }
            }
        }
        false
    }

    /// How far the two orders disagree about a state after a step, as a share of what is allowed.
    fn error(&self, state: usize, step: f64) -> f64 {
        let change: f64 =
            (0..6).map(|stage| (FIFTH[stage] - FOURTH[stage]) * self.rates[stage][state]).sum();
        let allowed = self.tolerances[state] + 100.0 * f64::EPSILON * self.values[state].abs();
        // This turns NaN into the largest error too.
        (step * change / allowed).abs().min(f64::MAX)
    }

    /// Sets the trial to the values, moved by these shares of the stages' rates.
    fn combine(&mut self, weights: &[f64], step: f64) {
        self.trial.copy_from_slice(&self.values);
        for (&weight, rates) in weights.iter().zip(&self.rates) {
            if weight != 0.0 {
                add_scaled(&mut self.trial, step * weight, rates);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Factor;

    /// x′ = k·x² gives x = x₀ / (1 − k·x₀·t).
    #[test]
    fn the_state_and_its_derivatives_agree_with_the_closed_form_until_it_blows_up() {
        let field = Field {
            states: 1,
            variables: 1,
            terms: vec![(0, vec![Factor::of(0).squared()])],
            coefficients: vec![0.5],
        };
        let mut integrator = Integrator::new(&field, &[1.0], 2, &[1e-12]);
        assert!(integrator.advance([0.0, 1.0], &|_, _| {}, 1000));
        assert!(
            integrator
                .values
                .iter()
                .zip([2.0, 4.0, 4.0])
                .all(|(found, wanted)| (found - wanted).abs() < 1e-8),
            "{:?}",
            integrator.values
        );
        assert!(!integrator.advance([1.0, 3.0], &|_, _| {}, 1000));
    }
}
