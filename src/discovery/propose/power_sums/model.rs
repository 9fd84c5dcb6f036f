//! The model y = Nᵃ·Dᵇ, where N and D are sums of monomials with real exponents, and its fit.

use ndarray::{Array1, Array2, ArrayView1, s};

use crate::linalg::{add_scaled, dot, gram};
use crate::solve::{Damping, LevenbergMarquardt, NormalEquations, times};

/// A fit ends when a step gains less than this, in nats.
const LEAST_GAIN: f64 = 0.05;

/// A residual this small, next to the target's size of 1, is as good as none.
const EXACT: f64 = 1e-11;

/// The target, scaled to a size of 1, and the logarithm of each input less its mean.
pub(super) struct Rows {
    pub target: Vec<f64>,
    pub logs: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub(super) struct Monomial {
    /// Whether it is a term of D, which also has the term 1.
    pub is_below: bool,
    pub coefficient: f64,
    pub exponents: Vec<f64>,
    /// Which exponents a fit may move.
    pub is_free: Vec<bool>,
}

#[derive(Clone)]
pub(super) struct Model {
    /// The powers a and b.
    pub powers: [f64; 2],
    pub terms: Vec<Monomial>,
}

/// A model, and its cost in nats.
pub(super) struct Scored {
    pub cost: f64,
    pub model: Model,
}

/// A model at some rows.
pub(super) struct Values {
    /// Each term's, without its coefficient.
    pub terms: Vec<Vec<f64>>,
    /// The derivatives of y by N and by D.
    pub derivatives: [Vec<f64>; 2],
    pub residuals: Vec<f64>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.target.len()
    }

    pub fn first(&self, count: usize) -> Self {
        let first = |values: &Vec<f64>| values[..count.min(values.len())].to_vec();
        Self { target: first(&self.target), logs: self.logs.iter().map(first).collect() }
    }

    pub fn monomial(&self, exponents: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.len()];
        for (logs, &exponent) in self.logs.iter().zip(exponents) {
            if exponent != 0.0 {
                add_scaled(&mut sum, exponent, logs);
            }
        }
        sum.into_iter().map(f64::exp).collect()
    }
}

impl Monomial {
    /// With all its exponents free.
    pub fn new(is_below: bool, coefficient: f64, exponents: Vec<f64>) -> Self {
        Self { is_below, coefficient, is_free: vec![true; exponents.len()], exponents }
    }
}

/// Bases to a whole or half power. It is NaN where that has no real value.
fn raised(bases: &[f64], power: f64) -> Vec<f64> {
    let bases = bases.iter();
    match power {
        0.0 => bases.map(|_| 1.0).collect(),
        -1.0 => bases.map(|base| base.recip()).collect(),
        _ if power.fract() == 0.0 => bases.map(|base| base.powi(power as i32)).collect(),
        _ => bases.map(|base| base.sqrt().powi((2.0 * power) as i32)).collect(),
    }
}

impl Values {
    /// The negative log-likelihood, up to a constant. It is infinite outside the model's domain.
    pub fn cost(&self) -> f64 {
        let count = self.residuals.len() as f64;
        let cost =
            count / 2.0 * (dot(&self.residuals, &self.residuals) / count + EXACT * EXACT).ln();
        if cost.is_nan() { f64::INFINITY } else { cost }
    }
}

impl Model {
    pub fn exponents(&self) -> impl Iterator<Item = &f64> {
        self.terms.iter().flat_map(|term| &term.exponents)
    }

    pub fn values(&self, rows: &Rows) -> Values {
        let terms: Vec<Vec<f64>> =
            self.terms.iter().map(|term| rows.monomial(&term.exponents)).collect();
        let mut sums = [vec![0.0; rows.len()], vec![1.0; rows.len()]];
        for (term, values) in self.terms.iter().zip(&terms) {
            add_scaled(&mut sums[usize::from(term.is_below)], term.coefficient, values);
        }

        // Each sum gives way to the derivative by it.
        let [a, b] = self.powers;
        let [above, below] = &mut sums;
        let mut residuals = rows.target.clone();
        let powers = raised(above, a - 1.0).into_iter().zip(raised(below, b));
        let rows = above.iter_mut().zip(below).zip(&mut residuals).zip(powers);
        for (((above, below), residual), (lowered, divisor)) in rows {
            let value = lowered * *above * divisor;
            *residual -= value;
            (*above, *below) = (a * lowered * divisor, b * value / *below);
        }
        Values { terms, derivatives: sums, residuals }
    }

    /// The derivatives of y by each term's coefficient and free exponents, and last the residuals.
    pub fn jacobian(&self, rows: &Rows, values: &Values) -> Array2<f64> {
        let mut jacobian = Array2::zeros((self.parameters().count() + 1, rows.len()));
        let mut by_coefficient = Array1::zeros(0);
        for ((term, input), mut out) in self.parameters().zip(jacobian.outer_iter_mut()) {
            let Monomial { is_below, coefficient, .. } = self.terms[term];
            if let Some(input) = input {
                let parts = ndarray::Zip::from(out).and(&by_coefficient).and(&rows.logs[input]);
                parts.for_each(|out, derivative, log| *out = coefficient * derivative * log);
            } else {
                by_coefficient =
                    times(&values.derivatives[usize::from(is_below)], &values.terms[term]).into();
                out.assign(&by_coefficient);
            }
        }
        jacobian.slice_mut(s![-1, ..]).assign(&ArrayView1::from(&values.residuals));
        jacobian
    }

    /// What a fit moves: a term, and the input whose exponent it is, or `None` for the coefficient.
    pub fn parameters(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        self.terms.iter().enumerate().flat_map(|(index, term)| {
            let free = (0..term.is_free.len()).filter(|&input| term.is_free[input]).map(Some);
            [None].into_iter().chain(free).map(move |input| (index, input))
        })
    }

    pub fn moved(&self, step: Array1<f64>) -> Self {
        let mut next = self.clone();
        for ((term, input), change) in self.parameters().zip(step) {
            let term = &mut next.terms[term];
            *input.map_or(&mut term.coefficient, |input| &mut term.exponents[input]) += change;
        }
        next
    }

    /// The least squares from here, after at most so many steps.
    pub fn fitted(self, rows: &Rows, most_steps: usize) -> Scored {
        let solver = LevenbergMarquardt {
            damping: Damping::Adaptive { next: 1e-4, most: 1e3 },
            most_steps,
            least_gain: LEAST_GAIN,
            least_relative_gain: 0.0,
        };
        let evaluate = |model: Self| (model.values(rows), model);
        let minimum = solver.minimize(
            evaluate(self),
            |(values, model)| NormalEquations::new(gram(model.jacobian(rows, values).view())),
            |(_, model), equations, damping| Some(evaluate(model.moved(equations.solve(damping)))),
            |(values, _), _| values.cost(),
        );
        let (values, model) = minimum.state;
        Scored { cost: values.cost(), model }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jacobian_agrees_with_finite_differences() {
        let rows = Rows { target: vec![0.3], logs: vec![vec![0.4], vec![-0.2]] };
        let term = |is_below, coefficient| Monomial {
            is_below,
            coefficient,
            exponents: vec![1.5, -1.0],
            is_free: vec![true, is_below],
        };
        let model = Model { powers: [0.5, -0.5], terms: vec![term(false, 2.0), term(true, 0.7)] };
        let values = model.values(&rows);
        for (parameter, derivative) in model.jacobian(&rows, &values).iter().take(5).enumerate() {
            let step = (0..5).map(|other| if other == parameter { 1e-7 } else { 0.0 }).collect();
            let change =
                (values.residuals[0] - model.moved(step).values(&rows).residuals[0]) / 1e-7;
            assert!((change - derivative).abs() < 1e-5, "{parameter}");
        }
    }
}
