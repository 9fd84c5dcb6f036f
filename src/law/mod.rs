//! One law: its equation, its verdict, and the rows that break it.

mod component;
mod integrate;
mod laws;
mod scope;
mod sides;
mod verdict;
mod violations;

use std::sync::Arc;

use ndarray::Array2;
use polars::prelude::{Column, DataFrame};

use crate::columns::{Precision, Recoding};
use crate::error::Result;
use crate::form::Form;
use crate::geometry::{Measured, Shape};
use crate::points::{frame, texts};
use crate::polynomial::Polynomial;
pub use component::Component;
pub(crate) use component::owners;
pub use laws::{Laws, Scale};
pub(crate) use laws::{MAX_SEARCHED_DEGREE, WorstRow};
pub(crate) use scope::{Groups, Scope, Variable, rows_above};
pub(crate) use sides::Sum;
pub use verdict::Verdict;
pub(crate) use verdict::{Grounds, Reason, Rejection, Support};

/// An equation in a few of a table's columns. It prints the way a person writes it: `bmi = 10000·wt / ht²`.
#[derive(Clone)]
pub struct Law {
    pub(crate) equation: Polynomial,
    /// The same equation before it is multiplied out, and the column that it is solved for.
    pub(crate) form: Form,
    pub(crate) coefficients: Vec<f64>,
    pub(crate) subject: Option<usize>,
    pub(crate) verdict: Verdict,
    pub(crate) reason: Option<Reason>,
    pub(crate) support: Option<Support>,
    /// Those of its own columns.
    pub(crate) recodings: Vec<Recoding>,
    /// For each of its columns.
    pub(crate) precisions: Vec<Precision>,
    /// The deviation of the rows' distances, in those precisions. It is at least 1.
    pub(crate) scatter: f64,
    /// The typical difference of its two sides: as a share of the right one, if its noise is relative.
    pub(crate) miss: Option<f64>,
    pub(crate) fitted: Option<Fitted>,
    pub(crate) shape: Option<Shape>,
    pub(crate) rows: usize,
    pub(crate) outliers: Vec<usize>,
    pub(crate) scope: Scope,
    pub(crate) given: Option<Given>,
    /// The laws that it is the product of, if it is that of a union.
    pub(crate) factors: Vec<Law>,
}

/// The formula that a law was given as.
#[derive(Clone)]
pub(crate) struct Given {
    pub text: String,
    pub constants: Vec<(String, Measured)>,
    /// Whether a row may miss it by no more than the rounding of its cells can.
    pub is_bounded: bool,
}

/// The coefficients before they were rounded.
#[derive(Clone)]
pub(crate) struct Fitted {
    pub form: Form,
    pub values: Vec<f64>,
    /// Their error is a combination of these rows, with independent standard normal factors.
    pub errors: Array2<f64>,
}

impl Law {
    /// An equation in columns of these names, of which nothing is known yet.
    pub(crate) fn new(
        form: Form,
        coefficients: Vec<f64>,
        scope: Scope,
        names: &Arc<[String]>,
    ) -> Self {
        Self {
            equation: form
                .to_polynomial(&coefficients, &form.variable_names(names, &scope.variables)),
            precisions: vec![Precision::default(); form.columns().len()],
            subject: None,
            verdict: Verdict::WithinNoise,
            reason: None,
            support: None,
            recodings: Vec::new(),
            scatter: 1.0,
            miss: None,
            fitted: None,
            shape: None,
            rows: 0,
            outliers: Vec::new(),
            given: None,
            factors: Vec::new(),
            form,
            coefficients,
            scope,
        }
    }

    /// The law as a polynomial that is zero, in all of the table's columns.
    ///
    /// Anything else in the law, such as `sin(x)`, `prev(x)` or a group's `k1`, is a further variable of that name.
    pub fn equation(&self) -> &Polynomial {
        &self.equation
    }

    /// How well it holds.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The columns that it ties together.
    pub fn columns(&self) -> Vec<String> {
        self.table_columns().into_iter().map(|at| self.equation.variables()[at].clone()).collect()
    }

    /// The column whose groups of rows each have their own constants, or their own row above.
    pub fn by(&self) -> Option<&str> {
        self.scope.groups.as_ref().map(|own| own.column.as_str())
    }

    /// The named constants of a formula that was given, or of each group: a line for each, with the
    /// group if there is one, the `constant`, its `value` and its `standard_error`.
    pub fn constants(&self) -> Result<DataFrame> {
        let of_formula = self.given.iter().flat_map(|own| &own.constants);
        let mut all: Vec<(&str, String, Measured)> =
            of_formula.map(|own| ("", own.0.clone(), own.1)).collect();
        let names = &self.equation.variables()[self.width()..];
        for (group, constants) in self.scope.groups.iter().flat_map(|own| &own.all) {
            all.extend(
                names.iter().zip(constants).map(|(name, &own)| (group.as_str(), name.clone(), own)),
            );
        }
        let floats = |name: &str, of: fn(&Measured) -> f64| {
            Column::new(name.into(), all.iter().map(|own| of(&own.2)).collect::<Vec<_>>())
        };
        let groups = self.by().map(|column| texts(column, all.iter().map(|own| own.0)));
        let rest = [
            texts("constant", all.iter().map(|own| &own.1)),
            floats("value", Measured::value),
            floats("standard_error", Measured::standard_error),
        ];
        frame(all.len(), groups.into_iter().chain(rest).collect())
    }

    /// One constant of a formula that was given, by its name there.
    pub fn constant(&self, name: &str) -> Option<Measured> {
        self.given.as_ref()?.constants.iter().find(|own| own.0 == name).map(|own| own.1)
    }

    /// The number of rows that have no null in those columns.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The rows, counted from 0, that break it: those more than six deviations from its zero set.
    /// A formula that was given is held to the rounding of its cells: see [`Discovery::test`](crate::Discovery::test).
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// The share of its [`rows`](Self::rows) that obey it.
    pub fn share(&self) -> f64 {
        1.0 - self.outliers.len() as f64 / self.rows.max(1) as f64
    }

    /// The nats that it saves over the best dull model, less what it costs to name. It is positive
    /// for a law, and `None` for one from a file that has no scores.
    pub fn score(&self) -> Option<f64> {
        self.support.map(|own| own.score)
    }

    /// For each of its columns, the standard deviation of a cell of this value: its rounding and its noise.
    ///
    /// The misses show only what the columns' noise adds up to. Where they cannot tell the columns
    /// apart, as in a linear law, the noise is shared out evenly.
    pub fn noise_at(&self, values: &[f64]) -> Vec<f64> {
        self.precisions.iter().zip(values).map(|(own, &value)| own.deviation(value)).collect()
    }

    /// Each term, and its coefficient before rounding. One coefficient is 1 by choice, and has no
    /// error. Empty for a law from a file of format version 1, and for a formula with a constant
    /// inside a function.
    pub fn coefficients(&self) -> Vec<(String, Measured)> {
        let Some(Fitted { form, values, errors }) = &self.fitted else { return Vec::new() };
        let measured = |term: usize| {
            Measured::new(values[term], crate::linalg::norm(&errors.column(term).to_vec()))
        };
        (0..values.len()).map(|term| (self.term_text(form, term), measured(term))).collect()
    }

    /// Its zero set, if that has a name.
    pub fn shape(&self) -> Option<&Shape> {
        self.shape.as_ref()
    }

    /// Whether its noise grows with the cells, by more than any float's rounding does.
    pub(crate) fn has_relative_noise(&self) -> bool {
        self.verdict != Verdict::Exact
            && self.precisions.iter().any(|own| own.relative > 2.0 * f64::from(f32::EPSILON))
    }

    /// Whether the rows that obey it do so to their last digit.
    pub(crate) fn has_no_miss(&self) -> bool {
        self.support.is_some_and(|support| support.grounds == Grounds::NoMiss)
    }

    /// Whether it is a polynomial in plain columns, on all rows.
    pub(crate) fn is_polynomial(&self) -> bool {
        self.scope.is_plain() && self.form.applied().next().is_none()
    }

    /// Whether it has only these of the table's columns.
    pub(crate) fn is_within(&self, columns: &[usize]) -> bool {
        self.table_columns().iter().all(|own| columns.contains(own))
    }

    pub(crate) fn has_row_above(&self) -> bool {
        self.scope.variables.iter().any(|own| matches!(own, Variable::Previous(_)))
    }

    /// The number of the table's columns. The form's later ones are variables.
    pub(crate) fn width(&self) -> usize {
        let more = self.scope.variables.len() + self.form.applied().count();
        self.equation.variables().len().saturating_sub(more)
    }

    /// The table's columns that it needs, ascending.
    pub(crate) fn table_columns(&self) -> Vec<usize> {
        let own = |column: usize| match column
            .checked_sub(self.width())
            .map(|at| self.scope.variables[at])
        {
            None => Some(column),
            Some(Variable::Previous(own) | Variable::Rate(own) | Variable::Track(own)) => Some(own),
            Some(Variable::Constant(_)) => None,
        };
        let mut columns: Vec<usize> = self.form.columns().into_iter().filter_map(own).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
