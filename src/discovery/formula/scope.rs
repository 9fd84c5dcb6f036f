//! Has each formula judged in the way that its kind of law is: among the rows, beside the previous
//! row, within groups, or over time.

use super::{Formula, tolerance};
use crate::clock::Clock;
use crate::discovery::groups::Grouping;
use crate::discovery::judge::{Finding, Judge};
use crate::discovery::motion::judge_rates;
use crate::discovery::select::Selection;
use crate::discovery::source::Source;
use crate::error::Result;
use crate::exact::{digits, without_dust};
use crate::form::Equation;
use crate::law::{Law, Scope, Variable};
use crate::motion::Timeline;
use crate::points::{Labels, Table};
use crate::solve::Estimate;
use crate::text::WRITTEN_DIGITS;

/// The table that formulas are tested on.
pub(in crate::discovery) struct Examiner<'a> {
    pub table: &'a dyn Table,
    pub source: &'a Source<'a>,
    pub judge: &'a Judge<'a>,
    pub clock: &'a Clock,
}

enum Outcome {
    Judged(Box<Finding>),
    Written(Box<Law>),
}

/// Whether a formula's numbers are as short once it is multiplied out. exp(−x/7) is not, as exp(−0.142857·x).
fn has_short_numbers(finding: &Finding) -> bool {
    finding.written.iter().all(|written| {
        let mut numbers = written.form.inner_numbers().chain(written.coefficients.iter().copied());
        numbers.all(|number| digits(number) < WRITTEN_DIGITS)
    })
}

impl Examiner<'_> {
    /// Hands the formulas to the selection with their verdicts. It gives those that are written
    /// already: the rates, which need a `timeline`, the trees, and those that the rows are too few to judge.
    pub fn examine(
        &self,
        formulas: &[Formula],
        timeline: Option<&Timeline>,
        selection: &mut Selection,
    ) -> Result<Vec<Law>> {
        let (rates, others): (Vec<&Formula>, Vec<&Formula>) =
            formulas.iter().partition(|formula| formula.state().is_some());
        let mut written = self.rates(&rates, timeline)?;
        for formula in others {
            if formula.has_group_constants() && !formula.is_tree {
                selection.give(self.within_groups(formula)?);
                continue;
            }
            self.in_scope(&formula.variables, formula.by.as_deref(), |judge, scope| {
                match self.among_rows(formula, judge, scope)? {
                    Outcome::Judged(finding) => selection.give(*finding),
                    Outcome::Written(law) => written.push(*law),
                }
                Ok(())
            })?;
        }
        Ok(written)
    }

    /// A curve is judged both as a form and as a tree. It stays a tree unless the form is a law that is as good to read.
    fn among_rows(&self, formula: &Formula, judge: &Judge, scope: Scope) -> Result<Outcome> {
        let (sample, clock) = (judge.sample, self.clock);
        let judged = |start| {
            let finding = formula.judged(start, judge, clock)?;
            Some(Finding { scope: scope.clone(), ..finding })
        };
        if !formula.has_constants() && !formula.is_tree {
            return Ok(match judged(Estimate::of_nothing()) {
                Some(finding) => Outcome::Judged(finding.into()),
                None => {
                    Outcome::Written(formula.unjudged(scope, sample, &self.source.names)?.into())
                }
            });
        }

        let curve = self.fitted(formula, sample)?;
        let as_tree = || self.tree_law(&curve, judge, scope.clone());
        let is_curve = !curve.solution.problem.nonlinear.is_empty();
        let stays_a_tree = formula.is_tree || is_curve && clock.is_up();
        let finding = (!stays_a_tree).then(|| judged(curve.uncertainty.estimate.clone())).flatten();
        let Some(finding) = finding else { return Ok(Outcome::Written(as_tree().into())) };

        let is_explicit = formula.subject().is_some();
        if is_curve && is_explicit && !(finding.is_law() && has_short_numbers(&finding)) {
            let tree = as_tree();
            if tree.reason.is_none() || finding.assessment.reason().is_some() {
                return Ok(Outcome::Written(tree.into()));
            }
        }
        Ok(Outcome::Judged(finding.into()))
    }

    /// Sets the tolerance of a formula that has been written, and finds the rows that break it. A
    /// rate, and a law with constants for each group, keep the noise that their fits show.
    pub fn finish(&self, law: &mut Law) -> Result<()> {
        if law.scope.motion.is_none() && !law.scope.has_constants() {
            let scope = law.scope.clone();
            self.in_scope(&scope.variables, scope.by(), |judge, _| {
                tolerance::bound(law, judge);
                Ok(())
            })?;
        }
        self.source.find_outliers(self.table, law)
    }

    /// Does some work with a judge whose sample has the previous row's cells that these variables stand for.
    fn in_scope(
        &self,
        variables: &[Variable],
        by: Option<&str>,
        work: impl FnOnce(&Judge, Scope) -> Result<()>,
    ) -> Result<()> {
        let previous = |variable: &Variable| {
            if let Variable::Previous(column) = *variable { Some(column) } else { None }
        };
        let columns: Vec<usize> = variables.iter().filter_map(previous).collect();
        if columns.is_empty() {
            return work(self.judge, Scope::default());
        }
        let labels = by.map(|column| Labels::new(self.table, column)).transpose()?;
        let lagged = self.source.lagged(self.judge.sample, &columns, labels.as_ref());
        let mut noise = self.judge.noise.clone();
        for (_, units) in noise.iter_mut() {
            columns.iter().for_each(|&column| units.push(units[column]));
        }
        work(&Judge { sample: &lagged.sample, noise }, lagged.scope.clone())
    }

    fn within_groups(&self, formula: &Formula) -> Result<Finding> {
        let labels = Labels::new(self.table, formula.by.as_deref().unwrap_or_default())?;
        let grouping = Grouping::new(self.source, self.judge.sample, &labels);
        let judged = || {
            let written = formula.written(formula.equation(&[])?);
            let equation =
                Equation { form: written.form.clone(), coefficients: written.coefficients.clone() };
            let constants = grouping.constants_of(&equation)?;
            let finding = grouping.judge(self.judge, equation, constants, None)?;
            Some(Finding { written: Some(Box::new(written)), ..finding })
        };
        judged().ok_or_else(|| formula.unsettled())
    }

    fn rates(&self, formulas: &[&Formula], timeline: Option<&Timeline>) -> Result<Vec<Law>> {
        let Some(first) = formulas.first() else { return Ok(Vec::new()) };
        let problem = "a rate is tested on a record over time. Name the time with `Discovery::time`, and call `test`";
        let timeline = timeline.ok_or_else(|| first.model.error(problem))?;

        let mut rates: Vec<(usize, Equation)> = Vec::new();
        for formula in formulas {
            let (state, rate) =
                formula.state().zip(formula.rate()).ok_or_else(|| formula.unsettled())?;
            if rates.iter().any(|&(other, _)| other == state) {
                return Err(formula
                    .model
                    .error("this column has a rate already. Test the two apart"));
            }
            rates.push((state, rate));
        }
        let laws = judge_rates(&rates, timeline, self.source, self.judge.sample)
            .ok_or_else(|| first.unsettled())?;
        let given = |(law, formula): (Law, &&Formula)| Law {
            given: Some(formula.given(Vec::new())),
            fitted: None,
            ..law
        };
        Ok(laws.into_iter().zip(formulas).map(given).collect())
    }
}

impl Formula {
    /// The column whose rate it gives.
    pub(super) fn state(&self) -> Option<usize> {
        if let [Variable::Rate(column)] = self.variables[..] { Some(column) } else { None }
    }

    /// The sum that the rate equals.
    fn rate(&self) -> Option<Equation> {
        let Equation { form, mut coefficients } = self.equation(&[])?;
        let term = form
            .terms
            .iter()
            .position(|term| term[0].iter().any(|factor| factor.column == self.width))?;
        let divisor = -coefficients.remove(term);
        coefficients
            .iter_mut()
            .for_each(|coefficient| *coefficient = without_dust(*coefficient / divisor));
        coefficients
            .iter()
            .all(|coefficient| coefficient.is_normal())
            .then(|| Equation { form: form.without_term(term), coefficients })
    }
}
