//! A formula bound to some rows: its weighted residuals, and their exact derivatives by its parameters.

use rayon::prelude::*;

use super::{Formula, Row};
use crate::error::Error;
use crate::expr::fault;
use crate::linalg::norm;
use crate::solve::{Regression, SUM_ERROR};

/// A step's work grows as the square of the parameters. With so many it takes a second on 10,000 rows.
pub(crate) const MOST_PARAMETERS: usize = 300;

/// Derivatives below this count as zero. One over them, times the 1e14 by which a dependence can
/// magnify an error, must leave room for residuals of any usual size.
const NEGLIGIBLE: f64 = 1e-200;

/// Fewer rows than this are not worth a thread.
const ROWS_PER_TASK: usize = 2_048;

/// One number to fit: a constant, or one group's value of it.
#[derive(Clone)]
pub(crate) struct Parameter {
    pub symbol: usize,
    pub group: Option<usize>,
    /// Where every descent begins, if that is given.
    pub start: Option<f64>,
    /// They are equal if it is fixed.
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loss {
    Squares,
    /// Wild rows count little.
    Cauchy,
}

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub formula: &'a Formula,
    pub rows: Vec<Row>,
    pub loss: Loss,
    pub parameters: Vec<Parameter>,
    /// The indices of the parameters that are solved for, and of those that a descent moves.
    pub linear: Vec<usize>,
    pub nonlinear: Vec<usize>,
    /// For each row.
    pub weights: Vec<Weight>,
}

/// How a row counts in the sum of squares. A [`Solution`](super::Solution) sets this anew between descents.
#[derive(Clone)]
pub(crate) struct Weight {
    /// That of left − right.
    pub deviation: f64,
    /// What a robust loss leaves of the row, from 0 to 1.
    pub trust: f64,
    /// If cells have errors: the nearest point of the curve, where the formula is worked out in the
    /// row's place, and how much larger it is at the row, to first order.
    pub projection: Option<(Vec<f64>, f64)>,
}

/// A value for each parameter, with the weighted residuals there.
#[derive(Clone)]
pub(crate) struct State {
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The root of their sum of squares.
    pub length: f64,
}

impl Parameter {
    /// One for all rows, about which nothing is given.
    pub fn free(symbol: usize) -> Self {
        Self { symbol, group: None, start: None, low: f64::NEG_INFINITY, high: f64::INFINITY }
    }

    pub fn fixed_at(&self, value: f64) -> Self {
        Self { start: Some(value), low: value, high: value, ..*self }
    }

    /// A copy for each of so many groups.
    pub fn for_groups(&self, count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(|group| Self { group: Some(group), ..*self })
    }

    pub fn is_fixed(&self) -> bool {
        self.low == self.high
    }

    pub fn is_of(&self, group: usize) -> bool {
        self.group.is_none_or(|other| other == group)
    }

    fn is_unbounded(&self) -> bool {
        self.low.is_infinite() && self.high.is_infinite()
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        formula: &'a Formula,
        parameters: Vec<Parameter>,
        rows: Vec<Row>,
        loss: Loss,
    ) -> Self {
        let weight = |row: &Row| Weight {
            // What the cells' errors come to is not known before a first fit.
            deviation: if row.error_bar > 0.0 { row.error_bar } else { 1.0 },
            trust: 1.0,
            projection: None,
        };
        let weights = rows.iter().map(weight).collect();
        let (linear, nonlinear) = Default::default();
        Self { formula, rows, loss, parameters: Vec::new(), linear, nonlinear, weights }
            .with_parameters(parameters)
    }

    /// With a free parameter for each constant.
    pub fn plain(formula: &'a Formula, rows: Vec<Row>, loss: Loss) -> Self {
        Self::new(formula, formula.constants().map(Parameter::free).collect(), rows, loss)
    }

    pub fn with_parameters(self, parameters: Vec<Parameter>) -> Self {
        let symbols = linear_symbols(self.formula, &parameters);
        let (linear, nonlinear) = (0..parameters.len())
            .filter(|&index| !parameters[index].is_fixed())
            .partition(|&index| symbols.contains(&parameters[index].symbol));
        Self { parameters, linear, nonlinear, ..self }
    }

    pub fn with_rows(&self, rows: Vec<Row>) -> Self {
        Self::new(self.formula, self.parameters.clone(), rows, self.loss)
    }

    /// The parameters that are not fixed, the linear ones first.
    pub fn free(&self) -> Vec<usize> {
        [&self.linear[..], &self.nonlinear].concat()
    }

    /// Works something out at each row, given its index and a value for each symbol.
    pub fn at_rows<T: Send>(
        &self,
        values: &[f64],
        work: impl Fn(usize, &[f64]) -> T + Sync,
    ) -> Vec<T> {
        let at_row = |symbols: &mut Vec<f64>, index: usize| {
            let (row, projection) = (&self.rows[index], &self.weights[index].projection);
            symbols.clone_from(projection.as_ref().map_or(&row.values, |(point, _)| point));
            for (parameter, &value) in self.parameters.iter().zip(values) {
                if parameter.is_of(row.group) {
                    symbols[parameter.symbol] = value;
                }
            }
            work(index, symbols)
        };
        let indices = (0..self.rows.len()).into_par_iter().with_min_len(ROWS_PER_TASK);
        indices.map_init(Vec::new, at_row).collect()
    }

    fn weighted(&self, index: usize, value: f64) -> f64 {
        value / self.weights[index].deviation * self.weights[index].trust
    }

    fn residuals(&self, values: &[f64]) -> Vec<f64> {
        self.at_rows(values, |index, symbols| {
            let rest = self.weights[index].projection.as_ref().map_or(0.0, |&(_, rest)| rest);
            self.weighted(index, self.formula.difference.value(symbols) + rest)
        })
    }

    /// The residuals' derivatives by each of these parameters.
    pub fn jacobian(&self, values: &[f64], parameters: &[usize]) -> Vec<Vec<f64>> {
        let gradients =
            self.at_rows(values, |_, symbols| self.formula.difference.gradient(symbols));
        let column = |parameter: &Parameter| {
            let entry = |(index, gradient): (usize, &Vec<f64>)| {
                let derivative = self.weighted(index, gradient[parameter.symbol]);
                // Where exp(−b/x) is 0 the chain rule gives 0 · ∞.
                let counts = parameter.is_of(self.rows[index].group) && !derivative.is_nan();
                if counts { derivative } else { 0.0 }
            };
            let derivatives: Vec<f64> = gradients.iter().enumerate().map(entry).collect();
            if norm(&derivatives) < NEGLIGIBLE { vec![0.0; derivatives.len()] } else { derivatives }
        };
        parameters.iter().map(|&index| column(&self.parameters[index])).collect()
    }

    /// At the nearest values within the bounds, with the best linear parameters for those. `None` if
    /// the formula has no value at some row.
    pub fn state(&self, mut values: Vec<f64>) -> Option<State> {
        for (value, parameter) in values.iter_mut().zip(&self.parameters) {
            *value = value.clamp(parameter.low, parameter.high);
        }
        if !self.linear.is_empty() {
            self.linear.iter().for_each(|&index| values[index] = 0.0);
            let without = Some(self.residuals(&values)).filter(|rest| norm(rest).is_finite())?;
            let mut vectors = self.jacobian(&values, &self.linear);
            vectors.push(without);
            for (&index, weight) in self.linear.iter().zip(Regression::new(&vectors)?.weights) {
                values[index] = 0.0 - weight;
            }
        }
        let residuals = self.residuals(&values);
        let length = Some(norm(&residuals)).filter(|length| length.is_finite())?;
        Some(State { values, residuals, length })
    }

    /// Why no start gave a state. It names a row if a part without constants has no value there.
    pub fn undefined(&self) -> Error {
        let Formula { parsed, text, .. } = self.formula;
        let undefined = self.formula.known_parts().into_iter().rev().find_map(|part| {
            Some((part, self.rows.iter().find(|row| !part.value(&row.values).is_finite())?.number))
        });
        let Some((part, row)) = undefined else {
            return self.formula.error("for each start that was tried, it has no value at some row. Filter out the rows outside its domain, or give a `start`");
        };
        let problem =
            format!("this has no value in row {row} (counting from 0). Filter out such rows");
        fault(text, parsed.position_of(part), problem)
    }

    /// The length of the residuals that the arithmetic alone may leave.
    pub fn float_error(&self, values: &[f64]) -> f64 {
        let size = |index, symbols: &[f64]| {
            let sides = self.formula.parsed.sides.iter();
            self.weighted(index, sides.map(|side| side.size(symbols)).sum())
        };
        SUM_ERROR * norm(&self.at_rows(values, size))
    }
}

/// As many unbounded constants as the formula is linear in together. In a·(b + c·x) those are b and c.
fn linear_symbols(formula: &Formula, parameters: &[Parameter]) -> Vec<usize> {
    let is_unbounded = |&symbol: &usize| {
        parameters.iter().filter(|other| other.symbol == symbol).all(Parameter::is_unbounded)
    };
    let candidates: Vec<usize> = formula.constants().filter(is_unbounded).collect();
    let beginning_at = |first: usize| {
        let mut chosen = Vec::new();
        for &symbol in candidates[first..].iter().chain(&candidates[..first]) {
            let is_chosen = |other| other == symbol || chosen.contains(&other);
            if formula.difference.degree_in(&is_chosen) == Some(1) {
                chosen.push(symbol);
            }
        }
        chosen
    };
    (0..candidates.len()).rev().map(beginning_at).max_by_key(Vec::len).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    impl<'a> Problem<'a> {
        /// For rows on a curve y(x).
        pub(crate) fn on_curve(
            formula: &'a Formula,
            xs: impl Iterator<Item = f64>,
            mut curve: impl FnMut(f64) -> f64,
        ) -> Self {
            let row = |(number, x): (usize, f64)| {
                let y = curve(x);
                let cell =
                    |column: &Option<String>| if column.as_deref() == Some("x") { x } else { y };
                Row::new(number, formula.columns.iter().map(cell).collect())
            };
            Self::plain(formula, xs.enumerate().map(row).collect(), Loss::Squares)
        }
    }

    #[test]
    fn the_most_constants_that_enter_linearly_together_are_solved_for() {
        let linear = |text| {
            let formula = Formula::of(text);
            let parameters: Vec<_> = formula.constants().map(Parameter::free).collect();
            let symbols = linear_symbols(&formula, &parameters);
            symbols.iter().map(|&symbol| formula.name(symbol)).collect::<String>()
        };
        let texts = ["y = a*(b + c*x)", "y = a*exp(-k*x) + b", "y = a*x/(a + x)", "y = a*b*x"];
        assert_eq!(texts.map(linear), ["bc", "ab", "", "a"]);
    }

    #[test]
    fn the_jacobian_is_that_of_difference_quotients() {
        let formula = Formula::of("log(y) = exp(-b/x) / (c + x^n)");
        let problem = Problem::on_curve(&formula, (1..9).map(f64::from), |x| 1.0 + x);
        let values = [0.7, 1.3, 0.4];
        for (index, column) in problem.jacobian(&values, &[0, 1, 2]).into_iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut moved = values;
                moved[index] += step;
                problem.residuals(&moved)
            });
            assert!((0..8).all(|row| ((up[row] - down[row]) / 2e-6 - column[row]).abs() < 1e-8));
        }
    }
}
