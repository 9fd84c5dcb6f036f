//! A formula that the user gives: its names, its fitted constants, and the verdict on it.
//!
//! One that can be multiplied out is judged as any candidate is, and joins the selection. A curve, whose
//! constants enter nonlinearly, also has a score of its own, and may stay the `tree` that it was written as.

mod constants;
mod expand;
mod read;
mod scope;
mod sharing;
mod tolerance;
mod tree;

use std::sync::Arc;

use super::candidate::Candidate;
use super::judge::{Assessment, Finding, Judge, Screened, Written};
use super::sample::Sample;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::exact::without_dust;
use crate::fit;
use crate::form::{Equation, Term};
use crate::geometry::Measured;
use crate::law::{Fitted, Given, Law, Scope, Variable};
use crate::solve::{Estimate, rounded_together};
use expand::{Expansion, Meaning};
pub(super) use read::names_in;
pub(super) use scope::Examiner;

/// The rows that the constants are first fitted to.
const ROWS: usize = 2_000;

/// The turns of fitting the noise to the residuals, and the constants to the noise.
const TURNS: usize = 2;

pub(super) struct Formula {
    model: fit::Formula,
    /// For each of its symbols.
    meanings: Vec<Meaning>,
    origins: Vec<(usize, f64)>,
    /// The number of the table's columns. Its variables are numbered after those.
    width: usize,
    variables: Vec<Variable>,
    by: Option<String>,
    /// Whether no form can hold it, or none that reads as well.
    is_tree: bool,
}

/// A formula's constants, and the verdict on it with them.
struct Trial {
    constants: Estimate,
    finding: Finding,
}

impl Formula {
    fn expansion<'a>(&'a self, constants: &'a [f64]) -> Expansion<'a> {
        let keeps_divisors = self.state().is_some();
        Expansion { meanings: &self.meanings, constants, origins: &self.origins, keeps_divisors }
    }

    fn equation(&self, constants: &[f64]) -> Option<Equation> {
        self.expansion(constants).equation(&self.model.difference).ok()
    }

    /// The column that a symbol reads, unless it is a constant.
    fn column_of(&self, symbol: usize) -> Option<usize> {
        match self.meanings[symbol] {
            Meaning::Column(column) if !self.model.is_constant(symbol) => Some(column),
            _ => None,
        }
    }

    /// In the order in which it names them.
    fn columns(&self) -> Vec<usize> {
        self.model.cells().filter_map(|symbol| self.column_of(symbol)).collect()
    }

    fn subject(&self) -> Option<usize> {
        self.column_of(self.model.subject()?)
    }

    fn has_constants(&self) -> bool {
        self.model.constants().next().is_some()
    }

    fn unsettled(&self) -> Error {
        self.model.error("the rows do not settle it. It needs more distinct rows than terms, on which it has a value")
    }

    /// The judge's verdict on it, with its constants fitted from this start. By turns, the judge finds
    /// the noise that they leave, and they are fitted under that.
    fn judged(&self, start: Estimate, judge: &Judge, clock: &Clock) -> Option<Finding> {
        let mut trial = self.trial(start, judge)?;
        for _ in (0..TURNS).filter(|_| self.has_constants()) {
            let start = trial.constants.values.to_vec();
            let refitted = self.refit(&start, &trial.finding.fit, judge.sample, clock);
            trial = refitted.and_then(|constants| self.trial(constants, judge)).unwrap_or(trial);
        }

        let Trial { constants, mut finding } = trial;
        let expanded = |values: &[f64]| {
            self.equation(values)
                .filter(|equation| equation.form.columns() == finding.fit.cells.columns)
        };
        let best = expanded(&constants.values.to_vec())?;
        let widened =
            Estimate { errors: &constants.errors * finding.evidence.widening, ..constants.clone() };
        let mut written =
            self.written(expanded(&rounded_together(widened).1).unwrap_or(best.clone()));
        written.fitted = self.errors(&constants).map(|errors| Fitted {
            form: best.form,
            values: best.coefficients,
            errors,
        });
        let measured = |(index, symbol): (usize, usize)| {
            let error = constants.error(index).min(f64::MAX);
            (self.model.name(symbol).into(), Measured::new(constants.values[index], error))
        };
        written.given =
            Some(self.given(self.model.constants().enumerate().map(measured).collect()));
        finding.written = Some(Box::new(written));
        Some(finding)
    }

    fn trial(&self, constants: Estimate, judge: &Judge) -> Option<Trial> {
        let equation = self.equation(&constants.values.to_vec())?;
        if equation.form.columns().is_empty()
            || !equation.coefficients.iter().all(|c| c.is_normal())
        {
            return None;
        }
        // A fit of constants takes the subject for the noisy column, unless the rows show otherwise.
        let noisy = self.subject().filter(|_| self.has_constants());
        let candidate = Candidate { noisy, ..Candidate::given(equation) };
        let finding = judge.judge(&Screened::new(candidate, judge.sample)?)?;
        (!finding.fit.inliers.is_empty()).then_some(Trial { constants, finding })
    }

    /// A formula with no constants as it stands, where the rows are too few for a verdict. It must
    /// have a value on some of them.
    fn unjudged(&self, scope: Scope, sample: &Sample, names: &Arc<[String]>) -> Result<Law> {
        let equation = (!self.has_constants())
            .then(|| self.equation(&[]))
            .flatten()
            .ok_or_else(|| self.unsettled())?;
        let Written { form, coefficients, subject, given, .. } = self.written(equation);
        let values = form.design(&sample.distinct(&form.columns(), ROWS)).value(&coefficients);
        if !values.iter().any(|value| value.is_finite()) {
            return Err(self.unsettled());
        }
        let law = Law::new(form, coefficients, scope, names);
        Ok(Law {
            verdict: Assessment::unjudged().verdict(),
            recodings: sample.recodings_of(&law.table_columns()),
            subject,
            given,
            ..law
        })
    }

    fn given(&self, constants: Vec<(String, Measured)>) -> Given {
        Given { text: self.model.text.clone(), constants, is_bounded: false }
    }

    /// The equation, scaled so that its subject has the coefficient 1.
    fn written(&self, Equation { form, coefficients }: Equation) -> Written {
        let subject = self.subject().filter(|&column| form.power_of(column).is_some());
        let has_subject = |term: &Term| term[0].iter().any(|factor| Some(factor.column) == subject);
        let lead = form.terms.iter().position(has_subject).map_or(1.0, |term| coefficients[term]);
        let coefficients = coefficients.iter().map(|value| without_dust(value / lead)).collect();
        Written { form, coefficients, subject, fitted: None, given: Some(self.given(Vec::new())) }
    }
}
