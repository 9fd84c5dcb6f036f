//! Reads a formula against a table: which of a scope's variables it has, and whether rows can test it.

use super::expand::{DIVIDES_BY_ZERO, Fault, Meaning};
use super::{Formula, constants};
use crate::error::Result;
use crate::expr::{Parsed, Reference, fault, parse};
use crate::fit::{self, suggestion};
use crate::form::{Form, Product};
use crate::law::Variable;
use crate::points::Usage;
use crate::text::quoted;

/// The names that stand in these formulas, whether of columns or of constants.
pub(in crate::discovery) fn names_in(formulas: &[String]) -> Result<Vec<String>> {
    let parsed: Vec<Parsed> =
        formulas.iter().map(|text| parse(text, &|_| true)).collect::<Result<_>>()?;
    Ok(parsed.into_iter().flat_map(|parsed| parsed.symbols).map(|symbol| symbol.name).collect())
}

impl Formula {
    /// `by` groups its constants or its previous row, unless it names groups of its own.
    pub fn read(text: &str, usage: &Usage, by: Option<&str>) -> Result<Self> {
        let model = fit::Formula::read(text, usage)?;
        let references = || model.cells().map(|symbol| model.reference(symbol));
        let may_be_grouped = !references().any(|reference| reference == Reference::Rate)
            && (model.constants().count() > 0
                || references().any(|other| other == Reference::Previous));
        let by = model.by.clone().or(by.filter(|_| may_be_grouped).map(String::from));

        let (meanings, variables, origins) = Default::default();
        let width = usage.columns.len();
        let mut formula = Self { model, by, width, meanings, variables, origins, is_tree: false };
        for symbol in 0..formula.model.columns.len() {
            let meaning = formula.meaning(symbol, usage);
            formula.meanings.push(meaning);
        }
        formula.origins = formula.written_origins();
        formula.is_tree = formula.testable_form(usage)?.is_none();
        Ok(formula)
    }

    fn meaning(&mut self, symbol: usize, usage: &Usage) -> Meaning {
        let name = self.model.columns[symbol].as_ref();
        let column = usage.columns.iter().position(|column| Some(column) == name);
        let constant = self.model.constants().take_while(|&other| other < symbol).count();
        let variable = match (column, self.model.reference(symbol)) {
            (Some(column), Reference::Value | Reference::Sum) => return Meaning::Column(column),
            (Some(column), Reference::Previous) => Variable::Previous(column),
            (Some(column), Reference::Rate) => Variable::Rate(column),
            (None, _) if self.has_group_constants() => Variable::Constant(constant),
            (None, _) => return Meaning::Constant(constant),
        };
        self.variables.push(variable);
        Meaning::Column(self.width + self.variables.len() - 1)
    }

    /// With `by`, each group has its own row above, or else its own constants.
    pub(super) fn has_group_constants(&self) -> bool {
        self.by.is_some()
            && self.model.cells().all(|symbol| self.model.reference(symbol) == Reference::Value)
    }

    /// A curve such as (x − 500000)² + (y − 4000000)² = 1 keeps its origins. Multiplied out, it would
    /// need more digits than a float has.
    fn written_origins(&self) -> Vec<(usize, f64)> {
        let (mut origins, mut is_curved) = (Vec::new(), false);
        for (symbol, &meaning) in self.meanings.iter().enumerate() {
            let Meaning::Column(column) = meaning else { return Vec::new() };
            let origin = self.model.difference.origin_of(symbol);
            if let Some(degree) = self.model.difference.degree_in(&|other| other == symbol)
                && origin.is_normal()
                && column < self.width
            {
                origins.push((column, origin));
                is_curved |= degree > 1;
            }
        }
        origins.sort_by_key(|&(column, _)| column);
        if is_curved && self.variables.is_empty() { origins } else { Vec::new() }
    }

    /// The form that it is judged in, or `None` if it stays a tree.
    fn testable_form(&self, usage: &Usage) -> Result<Option<Form>> {
        let model = &self.model;
        let has_rate = self.variables.iter().any(|variable| matches!(variable, Variable::Rate(_)));
        let generic = constants::generic(model.constants().count(), 0);
        let form = match self.expansion(&generic).equation(&model.difference) {
            Ok(equation) => Some(equation.form),
            Err(Fault { part, problem }) if has_rate || problem == DIVIDES_BY_ZERO => {
                return Err(fault(&model.text, model.parsed.position_of(part), problem));
            }
            Err(_) => None,
        };

        if form.as_ref().is_some_and(|form| form.columns().is_empty()) {
            return Err(
                model.error("no column is left once it is multiplied out, so no row can test it")
            );
        } else if let Some(symbol) = self.idle_constant() {
            let problem = format!(
                "{} is no column, and as a constant no rows could settle it, since the rest of the formula can make up for it. Put a number in its place{}",
                quoted(model.name(symbol)),
                suggestion(model.name(symbol), &usage.columns)
            );
            return Err(model.fault(symbol, problem));
        } else if self.by.is_some() && self.variables.is_empty() {
            return Err(
                model.error("`by` needs a constant for each group, or a `prev`. Take it out")
            );
        }
        let form = form.filter(|form| match self.has_group_constants() {
            true => self.is_linear_in_variables(form),
            false => !self.is_obscured_by(form),
        });
        match form.as_ref().and_then(|form| self.problem_of_scope(form)) {
            Some(problem) => Err(model.error(problem)),
            None => Ok(form),
        }
    }

    /// Whether it is a curve for one column that is past knowing once it is multiplied out: it has
    /// terms that no constant accounts for, or its subject is spread over a long denominator.
    fn is_obscured_by(&self, form: &Form) -> bool {
        let (model, Some(subject)) = (&self.model, self.subject()) else { return false };
        let with_subject =
            form.products().filter(|term| term.iter().any(|factor| factor.has(subject)));
        let is_curve = model
            .difference
            .degree_in(&|symbol| model.is_constant(symbol))
            .is_none_or(|degree| degree > 1);
        is_curve && (form.terms.len() > model.constants().count() + 2 || with_subject.count() > 2)
    }

    fn terms_with_variables<'a>(&self, form: &'a Form) -> Vec<&'a Product> {
        let has_variable = |term: &&Product| {
            term.iter().flat_map(|factor| factor.columns()).any(|c| c >= self.width)
        };
        form.products().filter(has_variable).collect()
    }

    /// Whether each of the scope's variables multiplies terms of its own, and some term has none.
    fn is_linear_in_variables(&self, form: &Form) -> bool {
        let is_variable = |symbol: usize| matches!(self.meanings[symbol], Meaning::Column(column) if column >= self.width);
        form.columns().iter().filter(|&&column| column >= self.width).count()
            == self.variables.len()
            && self.terms_with_variables(form).len() < form.terms.len()
            && self.model.difference.degree_in(&is_variable) == Some(1)
    }

    /// A rate and the row above can be tested only in the forms that a search gives them.
    fn problem_of_scope(&self, form: &Form) -> Option<&'static str> {
        if self.variables.iter().any(|variable| matches!(variable, Variable::Rate(_))) {
            let stands_alone = self.is_linear_in_variables(form)
                && matches!(self.terms_with_variables(form)[..], [term] if term.len() == 1);
            let has_plain_factors =
                form.products().flatten().all(|factor| factor.columns().count() == 1);
            let is_plain =
                stands_alone && has_plain_factors && !self.has_constants() && self.by.is_none();
            (!is_plain).then_some(
                "write a rate as `rate(x) = …`, with numbers, columns and functions of one column on the right. `Discovery::by` names the runs",
            )
        } else {
            form.columns().iter().all(|&column| column >= self.width).then_some(
                "no cell of the row itself is left once it is multiplied out. Name one, or take out `prev`",
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Formula {
        /// In the columns x and y.
        pub(in crate::discovery) fn of(text: &str) -> Result<Self> {
            Self::read(text, &Usage::of(&["x", "y"].map(String::from)), None)
        }
    }

    #[test]
    fn what_no_form_can_hold_stays_a_tree() {
        let is_tree = |text| Formula::of(text).unwrap().is_tree;
        assert_eq!(
            ["y = exp(-(x - m)^2)", "y = x^x", "y = exp(k*x), by run"].map(is_tree),
            [true; 3]
        );
        assert_eq!(["y = exp(k*x)", "y = a*x + b, by run"].map(is_tree), [false; 2]);
    }

    #[test]
    fn only_a_curve_with_no_constants_keeps_its_origins() {
        let origins = |text| Formula::of(text).unwrap().origins;
        assert_eq!(origins("(x - 500)^2 + 2*(y + 7) = 1"), [(0, 500.0), (1, -7.0)]);
        assert_eq!(["y = 2*(x - 5)", "y = a*(x - 5)^2"].map(origins), [[], []]);
    }

    #[test]
    fn rates_and_groups_are_taken_only_in_forms_that_can_be_fitted() {
        for text in ["rate(x) = -sin(y)", "y = a*x + b, by run", "y = k*prev(y) + x, by run"] {
            assert!(Formula::of(text).is_ok(), "{text}");
        }
        let rates = [
            "rate(x) = rate(y)",
            "rate(x)^2 = y",
            "x*rate(x) = y",
            "rate(x) = k*y",
            "rate(x) = prev(x)",
        ];
        for text in rates.into_iter().chain([
            "y = x, by run",
            "y = prev(z)",
            "prev(x) = 2",
            "rate(x) = y + prev(x) - prev(x)",
        ]) {
            assert!(Formula::of(text).is_err(), "{text}");
        }
    }
}
