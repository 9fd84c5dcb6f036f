//! An equation that has been fitted and assessed.

use super::assessment::Assessment;
use super::evidence::Evidence;
use crate::discovery::fit::Fit;
use crate::form::Form;
use crate::law::{Fitted, Given, Reason, Scope, Verdict};

#[derive(Clone)]
pub(in crate::discovery) struct Finding {
    pub fit: Fit,
    pub evidence: Evidence,
    pub assessment: Assessment,
    /// The assessment's score, in nats. It ignores the veto, so ask `is_law`.
    pub score: f64,
    pub scope: Scope,
    /// How it is to be printed, if that is settled already.
    pub written: Option<Box<Written>>,
}

/// An equation with its coefficients as they are printed, and the column that it is solved for.
#[derive(Clone)]
pub(in crate::discovery) struct Written {
    pub form: Form,
    pub coefficients: Vec<f64>,
    pub subject: Option<usize>,
    pub fitted: Option<Fitted>,
    pub given: Option<Given>,
}

impl Finding {
    pub fn verdict(&self) -> Verdict {
        self.assessment.verdict()
    }

    pub fn is_exact(&self) -> bool {
        self.verdict() == Verdict::Exact
    }

    pub fn is_law(&self) -> bool {
        matches!(self.verdict(), Verdict::Exact | Verdict::WithinNoise)
    }

    /// Why it is no law of the whole table. `None` for a law.
    pub fn objection(&self) -> Option<Reason> {
        self.assessment.reason().or(self.assessment.is_partial.then_some(Reason::Broken))
    }

    /// The same, without the baselines that a law which it extends to more rows has beaten already.
    pub fn vouched_for(mut self, law: &Self) -> Self {
        self.assessment.waive_those_beaten_by(&law.assessment);
        Self { score: self.assessment.score(), ..self }
    }

    /// Whether it is a polynomial in plain columns, on all rows.
    pub fn is_polynomial(&self) -> bool {
        self.scope.is_polynomial(&self.fit.form)
    }

    /// The sample's columns that it has, ascending.
    pub fn columns(&self) -> &[usize] {
        &self.fit.cells.columns
    }

    pub fn has(&self, column: usize) -> bool {
        self.columns().contains(&column)
    }

    pub fn has_all(&self, columns: &[usize]) -> bool {
        columns.iter().all(|&column| self.has(column))
    }

    pub fn is_within(&self, columns: &[usize]) -> bool {
        self.columns().iter().all(|column| columns.contains(column))
    }

    pub fn degree(&self) -> usize {
        self.fit.form.degree()
    }
}
