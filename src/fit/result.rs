//! A fitted formula: its constants with their errors, and how well it fits.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use ndarray::Array2;
use polars::prelude::{Column, DataFrame};

use super::{ErrorBars, Formula, Loss, Row, Solution, Standing, Uncertainty};
use crate::error::Result;
use crate::expr::{Expr, Notation, Printer};
use crate::geometry::Measured;
use crate::points::{Labels, frame, texts};
use crate::random::mixed;
use crate::solve::Estimate;
use crate::statistics::{MEDIAN_DEVIATION, median, student_quantile};
use crate::text::quoted;

/// The share of intervals that hold the truth.
const CONFIDENCE: f64 = 0.95;

/// A formula with fitted constants, from [`fit_formula`](crate::fit_formula) or a [`Fitting`](crate::Fitting).
///
/// It passes no verdict on the formula. Read its [`warnings`](Self::warnings) before its numbers.
#[derive(Clone)]
pub struct FormulaFit {
    pub(crate) formula: Formula,
    pub(crate) error_bars: ErrorBars,
    pub(crate) grouping: Option<Grouping>,
    pub(crate) is_robust: bool,
    /// One for each of the estimate's values.
    pub(crate) constants: Vec<Constant>,
    pub(crate) estimate: Estimate,
    /// The rows that were fitted, and those that lacked a cell.
    pub(crate) rows: usize,
    pub(crate) skipped: usize,
    pub(crate) freedom: usize,
    pub(crate) chi_square: f64,
    /// How many times its error bar a row is off, as far as the errors go. With no bars, each is 1.
    pub(crate) scatter: f64,
    /// The median deviation of left − right.
    pub(crate) typical_bar: f64,
    pub(crate) log_likelihood: f64,
    /// A hash of what was observed. Likelihoods of other observations do not compare with this one.
    pub(crate) digest: u64,
    /// For each symbol, where its cells lay.
    pub(crate) spans: Vec<Span>,
    pub(crate) has_converged: bool,
    pub(crate) warnings: Vec<String>,
}

/// One fitted number.
#[derive(Clone)]
pub(crate) struct Constant {
    pub symbol: usize,
    pub group: Option<usize>,
    pub standing: Standing,
}

#[derive(Clone)]
pub(crate) struct Grouping {
    pub column: String,
    pub names: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Grouping {
    /// The groups that have some of these rows. It numbers the rows' groups anew.
    pub fn among(labels: Labels, rows: &mut [Row]) -> Self {
        let groups = Vec::from_iter(rows.iter().map(|row| row.group).collect::<BTreeSet<_>>());
        rows.iter_mut()
            .for_each(|row| row.group = groups.partition_point(|&other| other < row.group));
        let names = groups.iter().map(|&group| labels.names[group].clone()).collect();
        Self { column: labels.column, names }
    }
}

impl FormulaFit {
    pub(super) fn new(
        solution: &Solution,
        uncertainty: &Uncertainty,
        error_bars: ErrorBars,
        grouping: Option<Grouping>,
        skipped: usize,
    ) -> Self {
        let problem = &solution.problem;
        let (formula, rows) = (problem.formula, &problem.rows);
        let constant = |(parameter, &standing): (&super::Parameter, &Standing)| Constant {
            symbol: parameter.symbol,
            group: parameter.group,
            standing,
        };
        let span = |symbol: usize| {
            let cells = || rows.iter().map(|row| row.values[symbol]);
            Span { low: cells().fold(f64::MAX, f64::min), high: cells().fold(f64::MIN, f64::max) }
        };
        let observed = |row: &Row| match formula.observed_and_predicted() {
            Some([observed, _]) => mixed(0, observed.value(&row.values).to_bits()),
            None => formula
                .cells()
                .map(|cell| mixed(0, row.values[cell].to_bits()))
                .fold(0, u64::wrapping_add),
        };
        Self {
            formula: formula.clone(),
            is_robust: problem.loss == Loss::Cauchy,
            constants: problem
                .parameters
                .iter()
                .zip(&uncertainty.standings)
                .map(constant)
                .collect(),
            estimate: uncertainty.estimate.clone(),
            rows: rows.len(),
            freedom: uncertainty.freedom,
            chi_square: solution.standardized().iter().map(|z| z * z).sum::<f64>().min(f64::MAX),
            scatter: uncertainty.scatter,
            typical_bar: median(problem.weights.iter().map(|weight| weight.deviation)),
            log_likelihood: log_likelihood(solution, !error_bars.is_empty()),
            digest: rows.iter().map(observed).fold(0, u64::wrapping_add),
            spans: (0..formula.columns.len()).map(span).collect(),
            has_converged: uncertainty.has_converged,
            warnings: Vec::new(),
            error_bars,
            grouping,
            skipped,
        }
    }

    /// The formula as it was given.
    pub fn formula(&self) -> &str {
        &self.formula.text
    }

    /// One constant, by its name. If the rows do not settle it, its standard error is infinite. `None`
    /// if there is no such constant, or if it differs by group.
    pub fn constant(&self, name: &str) -> Option<Measured> {
        self.index_of(name, None).map(|index| self.measured(index))
    }

    /// The value that a constant has in one group, whether it is shared or not.
    pub fn constant_in(&self, name: &str, group: &str) -> Option<Measured> {
        let group = self.grouping.as_ref()?.names.iter().position(|other| other == group)?;
        self.index_of(name, Some(group)).map(|index| self.measured(index))
    }

    /// A constant's 95% interval, by Student's t. Where error bars set the errors, that is the normal one.
    pub fn interval(&self, name: &str) -> Option<(f64, f64)> {
        self.constant(name).map(|constant| self.interval_of(constant))
    }

    /// A line for each constant, with its group if it has one: the `constant`, its `value`, its
    /// `standard_error`, and the `low` and `high` ends of its 95% interval. Those are null if it is not settled.
    pub fn constants(&self) -> Result<DataFrame> {
        let measured: Vec<Measured> =
            (0..self.constants.len()).map(|index| self.measured(index)).collect();
        let floats = |name: &str, of: &dyn Fn(Measured) -> f64| {
            let finite =
                measured.iter().map(|&constant| Some(of(constant)).filter(|x| x.is_finite()));
            Column::new(name.into(), finite.collect::<Vec<_>>())
        };
        let groups = self.grouping.as_ref().map(|Grouping { column, names }| {
            let of_constants =
                self.constants.iter().map(|constant| constant.group.map(|group| &*names[group]));
            Column::new(column.into(), of_constants.collect::<Vec<_>>())
        });
        let mut columns = vec![
            texts(
                "constant",
                self.constants.iter().map(|constant| self.formula.name(constant.symbol)),
            ),
            floats("value", &|constant| constant.value),
            floats("standard_error", &|constant| constant.standard_error),
            floats("low", &|constant| self.interval_of(constant).0),
            floats("high", &|constant| self.interval_of(constant).1),
        ];
        columns.extend(groups);
        frame(measured.len(), columns)
    }

    /// The covariance of the [`constants`](Self::constants), in their order. It is infinite between two that are not settled.
    pub fn covariance(&self) -> Array2<f64> {
        let mut covariance = self.estimate.errors.t().dot(&self.estimate.errors);
        let is_unsettled = |index: usize| self.constants[index].standing == Standing::Unsettled;
        for ((row, column), entry) in covariance.indexed_iter_mut() {
            if is_unsettled(row) && is_unsettled(column) {
                *entry = f64::INFINITY.copysign(*entry);
            }
        }
        covariance
    }

    /// The number of rows that were fitted.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Those, less the numbers that they settle.
    pub fn degrees_of_freedom(&self) -> usize {
        self.freedom
    }

    /// The sum of the squares of the residuals, each over its error bar. With no bars, that is the plain sum of squares.
    pub fn chi_square(&self) -> f64 {
        self.chi_square
    }

    /// Akaike's criterion, as R gives it: less is better. A scatter that is fitted counts as a constant.
    /// A robust fit has the likelihood of Cauchy's distribution.
    pub fn aic(&self) -> f64 {
        2.0 * self.fitted_numbers() as f64 - 2.0 * self.log_likelihood
    }

    /// Whether the descent came to a minimum.
    pub fn has_converged(&self) -> bool {
        self.has_converged
    }

    /// What should make you doubt it, in sentences: a constant that is not settled, another minimum
    /// that is as good, a descent that did not end, or residuals that are not plain noise.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn fitted_numbers(&self) -> usize {
        self.rows - self.freedom + usize::from(self.error_bars.is_empty() || self.is_robust)
    }

    pub(crate) fn index_of(&self, name: &str, group: Option<usize>) -> Option<usize> {
        self.constants.iter().position(|constant| {
            self.formula.name(constant.symbol) == name
                && (constant.group.is_none() || constant.group == group)
        })
    }

    pub(crate) fn measured(&self, index: usize) -> Measured {
        let is_unsettled = self.constants[index].standing == Standing::Unsettled;
        let error = if is_unsettled { f64::INFINITY } else { self.estimate.error(index) };
        Measured::new(self.estimate.values[index], error)
    }

    /// How many standard errors an interval reaches to each side.
    pub(crate) fn critical_value(&self) -> f64 {
        let is_known = !self.error_bars.is_empty() && self.scatter == 1.0;
        student_quantile(
            0.5 + CONFIDENCE / 2.0,
            if is_known { f64::INFINITY } else { self.freedom as f64 },
        )
    }

    pub(crate) fn interval_of(&self, Measured { value, standard_error }: Measured) -> (f64, f64) {
        let half = self.critical_value() * standard_error;
        (value - half, value + half)
    }

    /// A constant's name, with its group.
    pub(crate) fn label(&self, constant: &Constant) -> String {
        let name = crate::text::plain(self.formula.name(constant.symbol));
        match self.grouping.as_ref().zip(constant.group) {
            Some((grouping, group)) => format!("{name} in {}", quoted(&grouping.names[group])),
            None => name,
        }
    }

    /// The formula, in the signs that a law is printed with.
    pub(crate) fn equation_text(&self) -> String {
        self.formula.parsed.sides.each_ref().map(|side| self.print(side)).join(" = ")
    }

    /// A part of the formula, as text.
    pub(crate) fn print(&self, part: &Expr) -> String {
        let name = |symbol: usize| {
            let name = crate::expr::text_name(self.formula.name(symbol));
            Notation::Text.reference(self.formula.reference(symbol), &name)
        };
        let names: Vec<String> = (0..self.formula.columns.len()).map(name).collect();
        Printer::new(Notation::Text, &names).print(part)
    }
}

/// The logarithm of the residuals' density. Their scale is fitted too, unless error bars give it.
fn log_likelihood(solution: &Solution, has_bars: bool) -> f64 {
    let problem = &solution.problem;
    let least = problem.float_error(solution.values()) / (problem.rows.len() as f64).sqrt();
    let scale = match problem.loss {
        Loss::Cauchy => MEDIAN_DEVIATION * solution.robust_deviation(),
        Loss::Squares if has_bars => 1.0,
        Loss::Squares => solution.misfit().max(least).max(f64::MIN_POSITIVE),
    };
    let cost = |(residual, weight): (f64, &super::problem::Weight)| {
        let shape = match problem.loss {
            Loss::Cauchy => PI.ln() + 2.0 * (residual / scale).hypot(1.0).ln(),
            Loss::Squares => (TAU.ln() + (residual / scale).powi(2)) / 2.0,
        };
        shape + scale.ln() + weight.deviation.ln()
    };
    -solution
        .standardized()
        .into_iter()
        .zip(&problem.weights)
        .map(cost)
        .sum::<f64>()
        .min(f64::MAX / 4.0)
}
