//! What a user may say about a fit, and the fit from start to end.

use std::time::Duration;

use super::rows::read_rows;
use super::{
    ErrorBars, Formula, FormulaFit, Grouping, Loss, MOST_PARAMETERS, Parameter, Problem, Row,
    Uncertainty, solve,
};
use crate::clock::{Clock, DEFAULT_TIME_LIMIT};
use crate::error::{Error, Result, require};
use crate::expr::Reference;
use crate::points::{Labels, Table, Usage, column_names};
use crate::text::{counted, owned, quoted, quoted_list};

/// The settings behind [`fit_formula`](crate::fit_formula).
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let fitting = Fitting::new("period = a * distance^n").fixed("n", 1.5).robust(true);
/// let fit = fitting.fit(&read_table("data/planets.csv")?)?;
/// assert!((fit.constant("a").unwrap().value() - 0.199).abs() < 0.002);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fitting {
    formula: String,
    error_bars: ErrorBars,
    starts: Vec<(String, f64)>,
    bounds: Vec<(String, [f64; 2])>,
    by: Option<(String, Vec<String>)>,
    is_robust: bool,
    time_limit: Duration,
}

impl Fitting {
    /// Least squares on left − right, as written, for at most 30 seconds. A row with a null in one of
    /// the formula's columns is skipped.
    ///
    /// The formula is written as for [`Discovery::test`](crate::Discovery::test), but has no `rate`.
    pub fn new(formula: &str) -> Self {
        Self {
            formula: formula.into(),
            error_bars: ErrorBars::default(),
            starts: Vec::new(),
            bounds: Vec::new(),
            by: None,
            is_robust: false,
            time_limit: DEFAULT_TIME_LIMIT,
        }
    }

    /// The column that holds the standard deviation of left − right in each row.
    ///
    /// The constants' errors then rest on these bars. If χ² is too large for them, the errors are
    /// widened to match, with a warning.
    pub fn error_bars(mut self, column: &str) -> Self {
        self.error_bars.of_difference = Some(column.into());
        self
    }

    /// One of the formula's columns has errors, whose standard deviations are in the column `bars`.
    ///
    /// Call it for each such column. The fit is then an orthogonal distance regression.
    pub fn errors_in(mut self, column: &str, bars: &str) -> Self {
        self.error_bars.of_columns.retain(|(other, _)| other != column);
        self.error_bars.of_columns.push((column.into(), bars.into()));
        self
    }

    /// Where the descent of one constant begins. No other start is tried for it, so this chooses among
    /// minima. A constant that enters linearly is solved for, and ignores its start.
    pub fn start(mut self, constant: &str, value: f64) -> Self {
        self.starts.push((constant.into(), value));
        self
    }

    /// The least and the most that a constant may be. Either may be infinite.
    pub fn bounds(mut self, constant: &str, low: f64, high: f64) -> Self {
        self.bounds.push((constant.into(), [low, high]));
        self
    }

    /// Holds a constant at this value.
    pub fn fixed(self, constant: &str, value: f64) -> Self {
        self.bounds(constant, value, value)
    }

    /// Lets wild rows count little, by Cauchy's loss. On normal noise the errors grow by about 3%.
    pub fn robust(self, is_robust: bool) -> Self {
        Self { is_robust, ..self }
    }

    /// These constants differ among the groups that a column names, and the others are shared. There
    /// may be 300 numbers to fit in all. With `, by column` at the formula's end, every constant differs.
    pub fn by(self, column: &str, constants: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { by: Some((column.into(), owned(constants))), ..self }
    }

    /// After this long no new step is begun. The best fit so far is given, with a warning.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Fits the formula to a `DataFrame`, or to an `Array2<f64>` whose columns it calls `x1`, `x2` and so on.
    pub fn fit(&self, table: &dyn Table) -> Result<FormulaFit> {
        let clock = &Clock::start(self.time_limit, crate::progress::in_notebook());
        let formula = &Formula::read(&self.formula, &Usage::of(&column_names(table)))?;
        self.check(formula)?;
        let by = self.by.as_ref().map(|(column, _)| column).or(formula.by.as_ref());
        let labels = by.map(|column| Labels::new(table, column)).transpose()?;

        let cells: Vec<usize> = formula.cells().collect();
        let mut rows = read_rows(formula, &cells, &self.error_bars, labels.as_ref(), table)?;
        rows.retain(Row::is_complete);
        let grouping = labels.map(|labels| Grouping::among(labels, &mut rows));
        let parameters = self.parameters(formula, grouping.as_ref())?;
        let loss = if self.is_robust { Loss::Cauchy } else { Loss::Squares };
        let problem = Problem::new(formula, parameters, rows, loss);
        require_rows(&problem)?;

        let _threads = crate::linalg::hold_threads();
        let minima = solve(&problem, clock);
        // A descent may have run off to where a derivative is infinite.
        let with_errors = |first: usize| {
            Some((
                &minima[first..],
                Uncertainty::new(&minima[first], !self.error_bars.is_empty(), clock)?,
            ))
        };
        let (minima, uncertainty) =
            (0..minima.len()).find_map(with_errors).ok_or_else(|| problem.undefined())?;
        let skipped = crate::points::height(table) - problem.rows.len();
        let mut fit =
            FormulaFit::new(&minima[0], &uncertainty, self.error_bars.clone(), grouping, skipped);
        fit.warnings = super::warnings::warnings(&fit, minima, &uncertainty, clock);
        Ok(fit)
    }

    fn check(&self, formula: &Formula) -> Result<()> {
        if let Some(rate) =
            formula.cells().find(|&symbol| formula.reference(symbol) == Reference::Rate)
        {
            return Err(formula.fault(rate, "a rate cannot be fitted here. Use `Discovery::time`, or fit the solution of the equation"));
        } else if formula.cells().count() == 0 {
            return Err(formula.error("it names no column, so no row can test it"));
        }

        let constants = owned(formula.constants().map(|symbol| formula.name(symbol)));
        let require_constant = |setting, name: &String| {
            let allowed =
                format!("given one of the formula's constants: {}", quoted_list(&constants));
            require(constants.contains(name), setting, format!("given {}", quoted(name)), allowed)
        };
        for (name, value) in &self.starts {
            require_constant("start", name)?;
            require(value.is_finite(), "start", value, "a finite number")?;
        }
        for (name, [low, high]) in &self.bounds {
            require_constant(if low == high { "fixed" } else { "bounds" }, name)?;
            let has_numbers = low < high || low == high && low.is_finite();
            require(
                has_numbers,
                "bounds",
                format!("{low} to {high}"),
                "a range with a finite number in it, the least first",
            )?;
        }
        self.by
            .iter()
            .flat_map(|(_, names)| names)
            .try_for_each(|name| require_constant("by", name))?;
        self.error_bars.of_columns.iter().try_for_each(|(name, _)| {
            let is_read = formula.columns.iter().flatten().any(|column| column == name);
            require(
                is_read,
                "errors_in",
                format!("given {}", quoted(name)),
                "given one of the formula's columns",
            )
        })
    }

    fn parameters(&self, formula: &Formula, grouping: Option<&Grouping>) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        for symbol in formula.constants() {
            let name = formula.name(symbol);
            let free = Parameter::free(symbol);
            let [low, high] = latest(&self.bounds, name).unwrap_or([free.low, free.high]);
            let start = latest(&self.starts, name);
            if let Some(start) = start {
                require(
                    (low..=high).contains(&start),
                    "start",
                    start,
                    format!("within the bounds of {}", quoted(name)),
                )?;
            }

            let parameter = Parameter { start, low, high, ..free };
            let differs =
                self.by.as_ref().is_none_or(|(_, names)| names.iter().any(|other| other == name));
            match grouping.filter(|_| differs && !parameter.is_fixed()) {
                Some(grouping) => parameters.extend(parameter.for_groups(grouping.names.len())),
                None => parameters.push(parameter),
            }
        }
        Ok(parameters)
    }
}

/// What was last said of a constant.
fn latest<T: Copy>(settings: &[(String, T)], name: &str) -> Option<T> {
    settings.iter().rev().find_map(|(other, value)| (other == name).then_some(*value))
}

fn require_rows(problem: &Problem) -> Result<()> {
    let (rows, free) = (problem.rows.len(), problem.free().len());
    if free > MOST_PARAMETERS {
        return Err(Error::TooLarge {
            what: format!("the groups give the formula {free} numbers to fit"),
            limit: MOST_PARAMETERS.to_string(),
            cure: "Share more constants, or fit fewer groups at a time",
        });
    } else if rows <= free {
        return Err(problem.formula.error(format!(
            "it has {} to fit, and the table {} with all its cells. It needs more rows than numbers",
            counted(free, "number"),
            counted(rows, "row")
        )));
    }
    Ok(())
}
