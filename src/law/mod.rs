//! One law: its equation, its verdict, and the rows that break it.

mod audit;
mod component;
mod constraint;
mod integrate;
mod laws;
mod print;
mod projection;
mod rules;
mod scope;
mod sides;
mod tree;
mod verdict;

use std::sync::Arc;

use ndarray::Array2;
use polars::prelude::{Column, DataFrame};

use crate::columns::{Precision, Recoding};
use crate::error::Result;
use crate::expr::Notation;
use crate::form::Form;
use crate::geometry::{Measured, Shape};
use crate::points::{frame, texts};
use crate::polynomial::Polynomial;
pub use component::Component;
pub(crate) use component::owners;
pub(crate) use laws::MAX_SEARCHED_DEGREE;
pub use laws::{Laws, Scale};
use print::variable_names;
pub use projection::Projection;
pub(crate) use rules::{DraftedRule, quoted_word};
pub(crate) use scope::{Scope, Variable};
pub(crate) use tree::Tree;
pub use verdict::Verdict;
pub(crate) use verdict::{Grounds, Reason, Rejection, Support};

/// An equation in a few of a table's columns. It prints the way a person writes it: `bmi = 10000·wt / ht²`.
///
/// Its [`verdict`](Self::verdict) says whether it is a law indeed, or only an approximation.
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
    pub(crate) typical_residual: Option<f64>,
    pub(crate) fitted: Option<Fitted>,
    pub(crate) shape: Option<Shape>,
    pub(crate) rows: usize,
    pub(crate) outliers: Vec<usize>,
    pub(crate) scope: Scope,
    pub(crate) given: Option<Given>,
    /// The formula itself, if no form can hold it.
    pub(crate) tree: Option<Tree>,
    /// The laws that it is the product of, if it is that of a union.
    pub(crate) factors: Vec<Law>,
}

/// The formula that a law was given as.
#[derive(Clone)]
pub(crate) struct Given {
    pub text: String,
    pub constants: Vec<(String, Measured)>,
    /// Whether a row may be off by no more than the rounding of its cells can.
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
    /// An equation in columns of these names. The verdict is a placeholder until the caller sets its own.
    pub(crate) fn new(
        form: Form,
        coefficients: Vec<f64>,
        scope: Scope,
        names: &Arc<[String]>,
    ) -> Self {
        Self {
            equation: form
                .to_polynomial(&coefficients, &variable_names(&form, names, &scope.variables)),
            precisions: vec![Precision::default(); form.columns().len()],
            subject: None,
            verdict: Verdict::WithinNoise,
            reason: None,
            support: None,
            recodings: Vec::new(),
            scatter: 1.0,
            typical_residual: None,
            fitted: None,
            shape: None,
            rows: 0,
            outliers: Vec::new(),
            given: None,
            tree: None,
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
        self.table_columns()
            .into_iter()
            .map(|column| self.equation.variables()[column].clone())
            .collect()
    }

    /// The column whose groups of rows each have their own constants, or their own row above.
    pub fn by(&self) -> Option<&str> {
        self.scope.by()
    }

    /// The named constants of a formula that was given, or of each group: a line for each, with the
    /// group if there is one, the `constant`, its `value` and its `standard_error`.
    pub fn constants(&self) -> Result<DataFrame> {
        let (mut groups, mut names, mut constants) = (Vec::new(), Vec::new(), Vec::new());
        for (name, constant) in self.given.iter().flat_map(|given| &given.constants) {
            groups.push("");
            names.push(name);
            constants.push(*constant);
        }
        for (group, of_group) in self.scope.groups.iter().flat_map(|groups| &groups.all) {
            for (name, constant) in self.equation.variables()[self.width()..].iter().zip(of_group) {
                groups.push(group);
                names.push(name);
                constants.push(*constant);
            }
        }

        let floats = |name: &str, of: fn(&Measured) -> f64| {
            Column::new(name.into(), constants.iter().map(of).collect::<Vec<_>>())
        };
        let mut columns = Vec::from_iter(self.by().map(|column| texts(column, groups)));
        columns.extend([
            texts("constant", names),
            floats("value", Measured::value),
            floats("standard_error", Measured::standard_error),
        ]);
        frame(constants.len(), columns)
    }

    /// One constant of a formula that was given, by its name there.
    pub fn constant(&self, name: &str) -> Option<Measured> {
        self.given
            .as_ref()?
            .constants
            .iter()
            .find_map(|(other, constant)| (other == name).then_some(*constant))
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

    /// The nats that it saves over the best baseline, less what it costs to name. It is positive
    /// for a law, and `None` for one from a file that has no scores.
    pub fn score(&self) -> Option<f64> {
        self.support.map(|support| support.score)
    }

    /// For each of its columns, the standard deviation of a cell of this value: its rounding and its noise.
    ///
    /// The residuals show only what the columns' noise adds up to. Where they cannot tell the columns
    /// apart, as in a linear law, the noise is shared out evenly.
    pub fn noise_at(&self, values: &[f64]) -> Vec<f64> {
        self.precisions
            .iter()
            .zip(values)
            .map(|(precision, &value)| precision.deviation(value))
            .collect()
    }

    /// Each term, and its coefficient before rounding. One coefficient is 1 by choice, and has no
    /// error. Empty for a law from a file of format version 1, and for a formula with a constant
    /// inside a function.
    pub fn coefficients(&self) -> Vec<(String, Measured)> {
        let Some(Fitted { form, values, errors }) = &self.fitted else { return Vec::new() };
        let measured = |term: usize| {
            Measured::new(values[term], crate::linalg::norm(&errors.column(term).to_vec()))
        };
        (0..values.len())
            .map(|term| (self.print(Notation::Text, &self.term(form, term)), measured(term)))
            .collect()
    }

    /// Its zero set, if that has a name.
    pub fn shape(&self) -> Option<&Shape> {
        self.shape.as_ref()
    }

    /// Whether its noise grows with the cells, by more than any float's rounding does.
    pub(crate) fn has_relative_noise(&self) -> bool {
        self.verdict != Verdict::Exact
            && self
                .precisions
                .iter()
                .any(|precision| precision.relative > 2.0 * f64::from(f32::EPSILON))
    }

    /// Whether the rows that obey it do so to their last digit.
    pub(crate) fn has_no_residual(&self) -> bool {
        self.support.is_some_and(|support| support.grounds == Grounds::NoResidual)
    }

    /// Whether it is a polynomial in plain columns, on all rows.
    pub(crate) fn is_polynomial(&self) -> bool {
        self.scope.is_polynomial(&self.form) && self.tree.is_none()
    }

    /// Whether it has only these of the table's columns.
    pub(crate) fn is_within(&self, columns: &[usize]) -> bool {
        self.table_columns().iter().all(|column| columns.contains(column))
    }

    pub(crate) fn has_row_above(&self) -> bool {
        self.scope.variables.iter().any(|variable| matches!(variable, Variable::Previous(_)))
    }

    /// The number of its polynomial's variables that stand for functions of the others.
    pub(crate) fn functions(&self) -> usize {
        self.form.applied().count() + usize::from(self.tree.is_some())
    }

    /// The number of the table's columns. The form's later ones are variables.
    pub(crate) fn width(&self) -> usize {
        self.equation
            .variables()
            .len()
            .saturating_sub(self.scope.variables.len() + self.functions())
    }

    /// The table's columns that it needs, ascending.
    pub(crate) fn table_columns(&self) -> Vec<usize> {
        self.scope.table_columns(&self.form, self.width())
    }
}
