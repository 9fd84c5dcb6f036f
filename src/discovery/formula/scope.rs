//! Has each formula judged in the way that its kind of law is: among the rows, beside the previous
//! row, within groups, or over time.

use super::{Formula, tolerance};
use crate::discovery::groups::Grouping;
use crate::discovery::judge::{Finding, Judge};
use crate::discovery::motion::judge_rates;
use crate::discovery::select::Selection;
use crate::discovery::source::Source;
use crate::error::Result;
use crate::exact::without_dust;
use crate::expr::fault;
use crate::form::Equation;
use crate::law::{Law, Scope, Variable};
use crate::motion::Timeline;
use crate::points::{Labels, Table};

/// The table that formulas are tested on.
pub(in crate::discovery) struct Examiner<'a> {
    pub table: &'a dyn Table,
    pub source: &'a Source<'a>,
    pub judge: &'a Judge<'a>,
}

impl Examiner<'_> {
    /// Hands the formulas to the selection with their verdicts. It gives those that are written
    /// already: the rates, which need a `timeline`, and those that the rows are too few to judge.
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
            if formula.has_group_constants() {
                selection.give(self.within_groups(formula)?);
                continue;
            }
            self.in_scope(&formula.variables, formula.by.as_deref(), |judge, scope| {
                match formula.judged(judge) {
                    Some(finding) => selection.give(Finding { scope, ..finding }),
                    None => {
                        written.push(formula.unjudged(scope, judge.sample, &self.source.names)?)
                    }
                }
                Ok(())
            })?;
        }
        Ok(written)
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
        let timeline = timeline.ok_or_else(|| fault(&first.text, 0, problem))?;

        let mut rates: Vec<(usize, Equation)> = Vec::new();
        for formula in formulas {
            let (state, rate) =
                formula.state().zip(formula.rate()).ok_or_else(|| formula.unsettled())?;
            if rates.iter().any(|&(other, _)| other == state) {
                return Err(fault(
                    &formula.text,
                    0,
                    "this column has a rate already. Test the two apart",
                ));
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
