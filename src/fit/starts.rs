//! Draws starting values from the data, for a formula of any shape.
//!
//! A constant matters only where the part of the formula that it scales has a natural size. So the
//! tree is filled from the leaves up, and each part is scaled by what stands above it:
//!
//! | part | is scaled so that | example |
//! |---|---|---|
//! | a term of a sum | it cancels the others at some row, or is of their size | m in x − m, k in k + x |
//! | the argument of exp, tanh or atan | it changes by about 1, over all rows or a few | a rate, a width |
//! | that of a wave | it has a frequency of the periodogram | w in sin(w·t) |
//! | an exponent | it is about 1 | n in xⁿ |

use std::cell::OnceCell;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::periodogram::{nyquist_limit, peaks};
use super::problem::Problem;
use crate::expr::{Expr, Function, Summand};
use crate::random::{Random, uniform};
use crate::statistics::{median, quantile};

/// Terms of a sum are drawn within this factor of each other. Further apart, one of them does not show.
const TERMS_APART: f64 = 100.0;

/// Over all the rows, an exponential's argument changes by 1 to within this factor: from nearly a
/// line to nearly a step.
const CHANGES_APART: f64 = 25.0;

/// An exponent is 1 to within this factor.
const EXPONENTS_APART: f64 = 5.0;

/// Formulas are mostly written so that their constants are positive.
const POSITIVE: f64 = 0.75;

/// What is still to be explained at each row. It shows where a peak or a wave may be.
pub(super) struct Signal {
    values: Vec<f64>,
    /// For each symbol that scales a wave's argument, the peaks of the periodogram along that.
    peaks: Vec<OnceCell<Vec<f64>>>,
}

impl Signal {
    pub fn new(values: &[f64], problem: &Problem) -> Self {
        let centre = median(values.iter().copied());
        Self {
            values: values.iter().map(|value| value - centre).collect(),
            peaks: vec![OnceCell::new(); problem.formula.columns.len()],
        }
    }
}

/// One draw.
pub(super) struct Draw<'a> {
    problem: &'a Problem<'a>,
    /// The share of the table's rows that the problem has.
    share: f64,
    signal: &'a Signal,
    random: &'a mut Random,
    /// For each symbol that is a constant: its value, and whether that is still to be drawn.
    values: Vec<f64>,
    is_open: Vec<bool>,
}

/// A constant that a part of the formula is in proportion to a power of.
struct Scale {
    symbol: usize,
    exponent: f64,
}

impl<'a> Draw<'a> {
    /// These values of an ungrouped problem's parameters, with the `open` ones drawn anew.
    pub fn values(
        problem: &'a Problem<'a>,
        share: f64,
        signal: &'a Signal,
        (values, open): (&[f64], &[usize]),
        random: &'a mut Random,
    ) -> Vec<f64> {
        let symbols = problem.formula.columns.len();
        let mut draw = Self {
            problem,
            share,
            signal,
            random,
            values: vec![1.0; symbols],
            is_open: vec![false; symbols],
        };
        for (index, parameter) in problem.parameters.iter().enumerate() {
            draw.values[parameter.symbol] = values[index];
            draw.is_open[parameter.symbol] = open.contains(&index);
        }
        draw.fill(&problem.formula.difference);

        let within_bounds = |parameter: &super::Parameter| {
            let (value, low, high) = (draw.values[parameter.symbol], parameter.low, parameter.high);
            match (low..=high).contains(&value) {
                true => value,
                false if (high - low).is_finite() => uniform(draw.random, low, high),
                // It is mirrored in its one bound.
                false => 2.0 * value.clamp(low, high) - value,
            }
        };
        problem.parameters.iter().map(within_bounds).collect()
    }

    /// Draws each open constant of a part.
    fn fill(&mut self, part: &Expr) {
        match part {
            _ if !self.has_open(part) => {}
            Expr::Number(_) | Expr::Pi => {}
            Expr::Variable(symbol) => {
                self.values[*symbol] = self.about_one(EXPONENTS_APART);
                self.is_open[*symbol] = false;
            }
            Expr::Sum(summands) => self.balance(summands),
            Expr::Max(arguments) => {
                let [first, second] = (**arguments).clone();
                self.fill(&first.minus(second));
            }
            Expr::Product { numerator, denominator } => {
                // In exp(−x²/s²) / s, the exponential knows better what s should be.
                let mut factors: Vec<&Expr> = numerator.iter().chain(denominator).collect();
                factors.sort_by_key(|factor| !self.problem.formula.has_cell(factor));
                factors.into_iter().for_each(|factor| self.fill(factor));
            }
            Expr::Power { base, exponent } => self.fill_power(base, exponent),
            Expr::Degrees(angle) => self.fill(angle),
            Expr::Call(builtin, argument) => match builtin.function {
                _ if builtin.is_periodic => {
                    self.scale(argument, |draw, scales| draw.frequency_factor(argument, scales))
                }
                Function::Exp | Function::Tanh | Function::Atan => {
                    self.scale(argument, |draw, _| draw.rate_factor(argument));
                }
                _ => self.fill(argument),
            },
        }
    }

    fn fill_power(&mut self, base: &Expr, exponent: &Expr) {
        let has_cells = self.problem.formula.has_cell(exponent);
        if has_cells && !self.has_open(exponent) {
            // In bˣ, the logarithm of b is a rate.
            let row = self.anchor();
            let rate = self.rate_factor(exponent);
            return self.scale(base, |draw, _| rate.exp() / draw.at(base, row));
        }
        self.scale(exponent, |draw, _| match has_cells {
            true => draw.rate_factor(exponent),
            false => draw.sign() * draw.about_one(EXPONENTS_APART) / draw.at(exponent, 0).abs(),
        });
        self.fill(base);
    }

    /// Sizes each term of a sum against those before it. The terms that cannot be scaled go first, and plain constants last.
    fn balance(&mut self, summands: &[Summand]) {
        let mut order: Vec<&Summand> = summands.iter().collect();
        order.sort_by_key(|Summand { size, .. }| {
            (!self.scales(size, &self.is_open).is_empty(), !self.problem.formula.has_cell(size))
        });
        self.fill(&order[0].size);
        for (count, term) in order.iter().enumerate().skip(1) {
            let others = Expr::Sum(order[..count].iter().copied().cloned().collect());
            self.scale(&term.size, |draw, _| draw.balancing_factor(term, &others));
        }
    }

    fn balancing_factor(&mut self, term: &Summand, others: &Expr) -> f64 {
        let row = self.anchor();
        let cancelling = -self.at(others, row) / (term.sign() * self.at(&term.size, row));
        let formula = self.problem.formula;
        let is_shift = !formula.has_cell(&term.size) && formula.has_cell(others);
        match self.random.random_range(0..4) {
            0 => cancelling,
            1 if is_shift => cancelling,
            // A root, a logarithm or a pole needs a shift that puts zero beside the rows.
            2 if is_shift => {
                let values = self.at_rows(others);
                let [low, high] = [0.0, 1.0].map(|share| quantile(values.iter().copied(), share));
                let room = (high - low) * self.about_one(TERMS_APART);
                let zero = if self.random.random_bool(POSITIVE) { low - room } else { high + room };
                -zero / (term.sign() * self.at(&term.size, row))
            }
            _ => self.sign() * cancelling.abs() * self.about_one(TERMS_APART),
        }
    }

    /// The factor that makes an argument change by about 1: over all the rows, or over the few where it is least.
    fn rate_factor(&mut self, argument: &Expr) -> f64 {
        let values = self.at_rows(argument);
        let least =
            values.iter().copied().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let changes = values.iter().map(|value| (value - least).abs());
        let change = if self.random.random() {
            quantile(changes, 1.0) * self.about_one(CHANGES_APART)
        } else {
            let fewest = (2.0 / values.len() as f64).min(1.0);
            quantile(changes, fewest.powf(uniform(self.random, 0.0, 1.0)))
        };
        self.sign() / change
    }

    /// The factor that gives a wave's argument the frequency of a peak, or now and then any other.
    fn frequency_factor(&mut self, argument: &Expr, scales: &[Scale]) -> f64 {
        let times = self.at_rows(argument);
        let limit = nyquist_limit(&times, self.share);
        let cached = &self.signal.peaks[scales[0].symbol];
        let peaks = cached.get_or_init(|| peaks(&times, &self.signal.values, limit));
        // Each peak is taken half as often as the one before.
        let peak = peaks.iter().find(|_| self.random.random()).copied();
        let radians = match (peak, self.random.random_range(0..6)) {
            (None, _) | (_, 0) => limit.powf(uniform(self.random, 0.0, 1.0)),
            // The square of a wave swings twice as fast.
            (Some(peak), 1) => peak / 2.0,
            (Some(peak), _) => peak,
        };
        radians / (quantile(times.iter().copied(), 1.0) - quantile(times, 0.0))
    }

    /// Fills a part, and then multiplies it by a factor, if it is in proportion to constants that were open.
    fn scale(&mut self, part: &Expr, factor: impl FnOnce(&mut Self, &[Scale]) -> f64) {
        let was_open = self.is_open.clone();
        self.fill(part);
        let scales = self.scales(part, &was_open);
        if scales.is_empty() {
            return;
        }
        let factor = factor(self, &scales);
        for Scale { symbol, exponent } in scales {
            let sign = if exponent.abs() % 2.0 == 1.0 { factor.signum() } else { 1.0 };
            let value = self.values[symbol] * sign * factor.abs().powf(exponent.recip());
            if value.is_normal() {
                self.values[symbol] = value;
            }
        }
    }

    /// The `open` constants that scale a part together. There are none if it cannot be scaled, or if a
    /// linear parameter does that anyway.
    fn scales(&self, part: &Expr, open: &[bool]) -> Vec<Scale> {
        let raised = |part: &Expr, power: f64| -> Vec<Scale> {
            let scales = self.scales(part, open).into_iter();
            scales.map(|scale| Scale { exponent: scale.exponent * power, ..scale }).collect()
        };
        let Problem { linear, parameters, formula, .. } = self.problem;
        let is_linear = |symbol| linear.iter().any(|&index| parameters[index].symbol == symbol);
        match part {
            _ if part.has(&is_linear) => Vec::new(),
            Expr::Variable(symbol) if open[*symbol] => {
                vec![Scale { symbol: *symbol, exponent: 1.0 }]
            }
            Expr::Degrees(angle) => self.scales(angle, open),
            Expr::Power { base, exponent } if !formula.has_cell(exponent) => {
                raised(base, self.at(exponent, 0))
            }
            Expr::Product { numerator, denominator } => {
                (numerator.iter().map(|above| raised(above, 1.0)))
                    .chain(denominator.iter().map(|below| raised(below, -1.0)))
                    .find(|scales| !scales.is_empty())
                    .unwrap_or_default()
            }
            Expr::Sum(summands) => {
                let of_terms: Vec<_> =
                    summands.iter().map(|term| self.scales(&term.size, open)).collect();
                let are_all_scaled = !of_terms.iter().any(Vec::is_empty);
                of_terms.into_iter().flatten().filter(|_| are_all_scaled).collect()
            }
            _ => Vec::new(),
        }
    }

    fn has_open(&self, part: &Expr) -> bool {
        part.has(&|symbol| self.is_open[symbol])
    }

    fn at(&self, part: &Expr, row: usize) -> f64 {
        let mut symbols = self.problem.rows[row].values.clone();
        self.problem.formula.constants().for_each(|symbol| symbols[symbol] = self.values[symbol]);
        part.value(&symbols)
    }

    fn at_rows(&self, part: &Expr) -> Vec<f64> {
        (0..self.problem.rows.len()).map(|row| self.at(part, row)).collect()
    }

    /// Any row, or as often one where the signal is strong.
    fn anchor(&mut self) -> usize {
        let rows: Vec<usize> = (0..self.problem.rows.len()).collect();
        let strong = rows.choose_weighted(self.random, |&row| self.signal.values[row].powi(2));
        match strong {
            Ok(&row) if self.random.random() => row,
            _ => self.random.random_range(0..rows.len()),
        }
    }

    fn about_one(&mut self, factor: f64) -> f64 {
        factor.powf(uniform(self.random, -1.0, 1.0))
    }

    fn sign(&mut self) -> f64 {
        if self.random.random_bool(POSITIVE) { 1.0 } else { -1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::*;
    use crate::random::seeded;

    /// How many of 200 draws pass a test, for a curve over x from 5000 to 5100.
    fn passing(text: &str, curve: fn(f64) -> f64, test: fn(&[f64]) -> bool) -> usize {
        let formula = Formula::of(text);
        let problem = Problem::on_curve(&formula, (5_000..=5_100).map(f64::from), curve);
        let observed: Vec<f64> = problem.rows.iter().map(|row| row.values[0]).collect();
        let (signal, random) = (Signal::new(&observed, &problem), &mut seeded(0));
        let ones = vec![1.0; problem.parameters.len()];
        let draws = (0..200)
            .map(|_| Draw::values(&problem, 1.0, &signal, (&ones, &problem.nonlinear), random));
        draws.filter(|values| test(values)).count()
    }

    #[test]
    fn a_narrow_peak_far_from_zero_often_gets_its_centre_and_width() {
        let peak = |x: f64| (-(x - 5_070.0).powi(2) / 8.0).exp();
        let is_near = |v: &[f64]| (v[1] - 5_070.0).abs() < 4.0 && (0.5..8.0).contains(&v[2]);
        assert!(passing("y = a*exp(-(x - m)^2/(2*s^2))", peak, is_near) >= 10);
    }

    #[test]
    fn a_period_comes_from_the_periodogram() {
        let is_near = |v: &[f64]| (v[1] - 7.0).abs() < 0.1;
        let wave = |x: f64| (std::f64::consts::TAU * x / 7.0).sin();
        assert!(passing("y = a*sin(2*pi*x/t + p)", wave, is_near) >= 40);
    }

    #[test]
    fn a_logarithm_often_gets_a_shift_just_below_the_rows() {
        let is_below = |v: &[f64]| (4_900.0..5_000.0).contains(&v[1]);
        assert!(passing("y = a*log(x - c)", |x| (x - 4_990.0).ln(), is_below) >= 10);
    }
}
