//! A formula that the user gives: its names, its fitted constants, and the judge's verdict on it.

mod constants;
mod expand;
mod read;
mod scope;
mod tolerance;

use std::sync::Arc;

use super::candidate::Candidate;
use super::judge::{Assessment, Finding, Judge, Screened, Written};
use super::sample::Sample;
use crate::error::{Error, Result};
use crate::exact::without_dust;
use crate::expr::{Expr, Parsed, Symbol, fault};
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
    text: String,
    parsed: Parsed,
    /// The left side less the right.
    difference: Expr,
    /// For each of its symbols.
    meanings: Vec<Meaning>,
    constants: Vec<Symbol>,
    origins: Vec<(usize, f64)>,
    /// The number of the table's columns. Its variables are numbered after those.
    width: usize,
    variables: Vec<Variable>,
    by: Option<String>,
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
        self.expansion(constants).equation(&self.difference).ok()
    }

    /// In the order in which it names them.
    fn columns(&self) -> Vec<usize> {
        let column = |meaning: &Meaning| {
            if let Meaning::Column(column) = *meaning { Some(column) } else { None }
        };
        self.meanings.iter().filter_map(column).collect()
    }

    /// Whether a symbol is a constant to fit, for all rows or for each group.
    fn is_constant(&self, symbol: usize) -> bool {
        let position = self.parsed.symbols[symbol].position;
        self.constants.iter().any(|constant| constant.position == position)
    }

    fn unsettled(&self) -> Error {
        let problem = "the rows do not settle it. It needs more distinct rows than terms, on which it has a value";
        fault(&self.text, 0, problem)
    }

    /// Fits the constants, and has the judge give its verdict with them.
    fn judged(&self, judge: &Judge) -> Option<Finding> {
        let cells = Some(judge.sample.distinct(&self.columns(), ROWS))
            .filter(|cells| cells.len() > self.constants.len())?;
        let first = self.first_fit(&cells, judge.sample)?;
        let starts = self.relative_fit(&first, &cells).into_iter().chain([first]);
        let trials =
            starts.filter_map(|constants| Some(self.refined(self.trial(constants, judge)?, judge)));
        let Trial { constants, mut finding } =
            trials.max_by(|Trial { finding: a, .. }, Trial { finding: b, .. }| {
                a.is_law().cmp(&b.is_law()).then(a.score.total_cmp(&b.score))
            })?;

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
        let measured = |(index, symbol): (usize, &Symbol)| {
            (
                symbol.name.clone(),
                Measured::new(constants.values[index], constants.error(index).min(f64::MAX)),
            )
        };
        written.given = Some(self.given(self.constants.iter().enumerate().map(measured).collect()));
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
        let finding = judge.judge(&Screened::new(Candidate::given(equation), judge.sample)?)?;
        (!finding.fit.inliers.is_empty()).then_some(Trial { constants, finding })
    }

    /// Fits the constants again, under the noise that the judge found with them.
    fn refined(&self, mut trial: Trial, judge: &Judge) -> Trial {
        for _ in (0..TURNS).filter(|_| !self.constants.is_empty()) {
            let refitted = self.refit(&trial.constants.values.to_vec(), &trial.finding.fit);
            trial = refitted.and_then(|constants| self.trial(constants, judge)).unwrap_or(trial);
        }
        trial
    }

    /// A formula with no constants as it stands, where the rows are too few for a verdict. It must
    /// have a value on some of them.
    fn unjudged(&self, scope: Scope, sample: &Sample, names: &Arc<[String]>) -> Result<Law> {
        let equation = self
            .constants
            .is_empty()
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
        Given { text: self.text.clone(), constants, is_bounded: false }
    }

    /// The equation, scaled so that its subject has the coefficient 1.
    fn written(&self, Equation { form, coefficients }: Equation) -> Written {
        let subject = self.subject().filter(|&column| form.power_of(column).is_some());
        let has_subject = |term: &Term| term[0].iter().any(|factor| Some(factor.column) == subject);
        let lead = form.terms.iter().position(has_subject).map_or(1.0, |term| coefficients[term]);
        let coefficients = coefficients.iter().map(|value| without_dust(value / lead)).collect();
        Written { form, coefficients, subject, fitted: None, given: Some(self.given(Vec::new())) }
    }

    /// The column that stands alone on the left, or else on the right, perhaps under a power or a function.
    fn subject(&self) -> Option<usize> {
        fn alone(expr: &Expr) -> Option<usize> {
            match expr {
                Expr::Variable(symbol) => Some(*symbol),
                Expr::Power { base: inner, .. } | Expr::Call(_, inner) | Expr::Degrees(inner) => {
                    alone(inner)
                }
                Expr::Max(arguments) => alone(&arguments[0]),
                _ => None,
            }
        }
        self.parsed.sides.iter().filter_map(alone).find_map(|symbol| match self.meanings[symbol] {
            Meaning::Column(column) if !self.is_constant(symbol) => Some(column),
            _ => None,
        })
    }
}
