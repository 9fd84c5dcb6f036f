//! The model y = Nᵃ·Dᵇ, where N and D are sums of monomials with real exponents, and its fit.

use ndarray::{Array1, Array2, ArrayView1, s};

use crate::linalg::{Cholesky, add_scaled, dot, gram};

/// A fit ends when a step gains less than this, in nats.
const SETTLED: f64 = 0.05;

/// Marquardt's damping: where it starts, and where the fit gives up.
const FIRST_DAMPING: f64 = 1e-4;
const MOST_DAMPING: f64 = 1e3;

/// A miss this small, next to the target's size of 1, is as good as none.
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

/// A model at some rows.
pub(super) struct Values {
    /// Each term's, without its coefficient.
    pub terms: Vec<Vec<f64>>,
    /// The derivatives of y by N and by D.
    pub slopes: [Vec<f64>; 2],
    pub misses: Vec<f64>,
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
        for (logs, &exponent) in self.logs.iter().zip(exponents).filter(|pair| *pair.1 != 0.0) {
            add_scaled(&mut sum, exponent, logs);
        }
        sum.into_iter().map(f64::exp).collect()
    }
}

/// A base to a whole or half power. It is NaN where that has no real value.
fn raised(base: f64, power: f64) -> f64 {
    if power.fract() == 0.0 {
        base.powi(power as i32)
    } else {
        base.sqrt().powi((2.0 * power) as i32)
    }
}

impl Values {
    /// The negative log-likelihood, up to a constant. It is infinite outside the model's domain.
    pub fn cost(&self) -> f64 {
        let count = self.misses.len() as f64;
        let cost = count / 2.0 * (dot(&self.misses, &self.misses) / count + EXACT * EXACT).ln();
        if cost.is_nan() { f64::INFINITY } else { cost }
    }
}

impl Model {
    pub fn values(&self, rows: &Rows) -> Values {
        let terms: Vec<Vec<f64>> =
            self.terms.iter().map(|term| rows.monomial(&term.exponents)).collect();
        let mut sums = [vec![0.0; rows.len()], vec![1.0; rows.len()]];
        for (term, values) in self.terms.iter().zip(&terms) {
            add_scaled(&mut sums[usize::from(term.is_below)], term.coefficient, values);
        }
        let ([a, b], [above, below]) = (self.powers, &mut sums);
        let mut misses = rows.target.clone();
        for ((above, below), miss) in above.iter_mut().zip(below).zip(&mut misses) {
            let (lowered, divisor) = (raised(*above, a - 1.0), raised(*below, b));
            let value = lowered * *above * divisor;
            *miss -= value;
            (*above, *below) = (a * lowered * divisor, b * value / *below);
        }
        Values { terms, slopes: sums, misses }
    }

    /// The derivatives of y by each term's coefficient and free exponents, and last the misses.
    pub fn jacobian(&self, rows: &Rows, values: &Values) -> Array2<f64> {
        let mut all = Array2::zeros((self.numbers().count() + 1, rows.len()));
        let mut own = Array1::zeros(0);
        for ((term, input), mut out) in self.numbers().zip(all.outer_iter_mut()) {
            let Monomial { is_below, coefficient, .. } = self.terms[term];
            if let Some(input) = input {
                let parts = ndarray::Zip::from(out).and(&own).and(&rows.logs[input]);
                parts.for_each(|out, own, log| *out = coefficient * own * log);
            } else {
                own =
                    crate::solve::times(&values.slopes[usize::from(is_below)], &values.terms[term])
                        .into();
                out.assign(&own);
            }
        }
        all.slice_mut(s![-1, ..]).assign(&ArrayView1::from(&values.misses));
        all
    }

    /// What a fit moves: a term, and the input whose exponent it is, or `None` for the coefficient.
    pub fn numbers(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        self.terms.iter().enumerate().flat_map(|(index, term)| {
            let free = (0..term.is_free.len()).filter(|&input| term.is_free[input]).map(Some);
            [None].into_iter().chain(free).map(move |input| (index, input))
        })
    }

    pub fn moved(&self, step: &[f64]) -> Self {
        let mut next = self.clone();
        for ((term, input), change) in self.numbers().zip(step) {
            let term = &mut next.terms[term];
            *input.map_or(&mut term.coefficient, |input| &mut term.exponents[input]) += change;
        }
        next
    }

    /// Levenberg–Marquardt, for at most so many steps. It gives the cost.
    pub fn fit(&mut self, rows: &Rows, steps: usize) -> f64 {
        let (mut values, mut damping) = (self.values(rows), FIRST_DAMPING);
        let mut cost = values.cost();
        for _ in 0..steps {
            let products = gram(self.jacobian(rows, &values).view());
            let count = products.nrows() - 1;
            let lengths = products
                .diag()
                .slice(s![..count])
                .mapv(|square| square.sqrt().max(f64::MIN_POSITIVE));
            let unit = &products.slice(s![..count, ..count])
                / &lengths
                / lengths.view().insert_axis(ndarray::Axis(1));
            let right = &products.slice(s![count, ..count]) / &lengths;
            if !(unit.sum() + right.sum()).is_finite() {
                break;
            }
            let before = cost;
            while damping <= MOST_DAMPING && cost == before {
                let damped = &unit + Array2::<f64>::eye(count) * damping;
                let next = self.moved(
                    &(Cholesky::new(damped.view(), 0.0).solve(right.view()) / &lengths).to_vec(),
                );
                let there = next.values(rows);
                if there.cost() < cost {
                    (cost, *self, values, damping) = (there.cost(), next, there, damping / 10.0);
                } else {
                    damping *= 10.0;
                }
            }
            if before - cost < SETTLED {
                break;
            }
        }
        cost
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
        for (number, slope) in model.jacobian(&rows, &values).iter().take(5).enumerate() {
            let step: Vec<f64> =
                (0..5).map(|other| if other == number { 1e-7 } else { 0.0 }).collect();
            let change = (values.misses[0] - model.moved(&step).values(&rows).misses[0]) / 1e-7;
            assert!((change - slope).abs() < 1e-5, "{number}");
        }
    }
}
