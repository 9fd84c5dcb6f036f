//! Reads a formula against a table: which names are columns, which are constants, and whether rows can test it.

use super::expand::{Fault, Meaning};
use super::{Formula, constants};
use crate::error::{Error, Result};
use crate::expr::{Parsed, Reference, Symbol, fault, parse};
use crate::form::{Form, Product};
use crate::law::Variable;
use crate::points::Usage;
use crate::text::{clipped, quoted};

const MOST_CONSTANTS: usize = 12;

/// A name is taken for a misspelt column if at most one of so many characters differs.
const CHARACTERS_PER_SLIP: usize = 3;

/// The names that stand in these formulas, whether of columns or of constants.
pub(in crate::discovery) fn names_in(formulas: &[String]) -> Result<Vec<String>> {
    let parsed: Vec<Parsed> =
        formulas.iter().map(|text| parse(text, &|_| true)).collect::<Result<_>>()?;
    Ok(parsed.into_iter().flat_map(|parsed| parsed.symbols).map(|symbol| symbol.name).collect())
}

impl Formula {
    pub fn read(text: &str, usage: &Usage) -> Result<Self> {
        let parsed = parse(text, &|name| usage.columns.iter().any(|column| column == name))?;
        let [left, right] = parsed.sides.clone();
        let (meanings, constants, variables, origins) = Default::default();
        let mut formula = Self {
            text: text.into(),
            difference: left.minus(right),
            by: parsed.by.as_ref().map(|by| grouping(by, usage)),
            width: usage.columns.len(),
            parsed,
            meanings,
            constants,
            variables,
            origins,
        };
        for symbol in formula.parsed.symbols.clone() {
            let meaning = formula.meaning(symbol, usage)?;
            formula.meanings.push(meaning);
        }
        formula.origins = formula.written_origins();
        formula.require_testable(usage)?;
        Ok(formula)
    }

    fn fault(&self, symbol: &Symbol, problem: impl Into<String>) -> Error {
        fault(&self.text, symbol.position, problem)
    }

    fn meaning(&mut self, symbol: Symbol, usage: &Usage) -> Result<Meaning> {
        let column = usage.columns.iter().position(|column| symbol.names(column));
        let variable = match (column, symbol.reference) {
            (Some(column), Reference::Value) => return Ok(Meaning::Column(column)),
            (Some(column), Reference::Previous) => Variable::Previous(column),
            (Some(column), Reference::Rate) => Variable::Rate(column),
            (None, _) => {
                self.require_constant(&symbol, usage)?;
                self.constants.push(symbol);
                if !self.has_group_constants() {
                    return Ok(Meaning::Constant(self.constants.len() - 1));
                }
                Variable::Constant(self.constants.len() - 1)
            }
        };
        self.variables.push(variable);
        Ok(Meaning::Column(self.width + self.variables.len() - 1))
    }

    /// With `by`, each group has its own row above, or else its own constants.
    pub(super) fn has_group_constants(&self) -> bool {
        self.by.is_some()
            && self.parsed.symbols.iter().all(|symbol| symbol.reference == Reference::Value)
    }

    /// Refuses a name that was more likely meant as a column.
    fn require_constant(&self, symbol: &Symbol, usage: &Usage) -> Result<()> {
        let name = quoted(&symbol.name);
        let problem = if usage.left_out.contains(&symbol.name) {
            format!(
                "column {name} is not among the numeric columns in use. Cast it to Float64, or name it in `columns`"
            )
        } else if symbol.is_quoted || symbol.reference != Reference::Value {
            format!("there is no column {name}{}", suggestion(symbol, usage))
        } else if let Some(column) =
            nearest(symbol, usage).filter(|column| is_misspelling(&symbol.name, column))
        {
            format!(
                "there is no column {name}. Did you mean {}? If it is a constant, give it a name less like that",
                quoted(column)
            )
        } else if self.constants.len() == MOST_CONSTANTS {
            format!("it has more than {MOST_CONSTANTS} constants. Put numbers in place of some")
        } else {
            return Ok(());
        };
        Err(self.fault(symbol, problem))
    }

    /// A curve such as (x − 500000)² + (y − 4000000)² = 1 keeps its origins. Multiplied out, it would
    /// need more digits than a float has.
    fn written_origins(&self) -> Vec<(usize, f64)> {
        let (mut origins, mut is_curved) = (Vec::new(), false);
        for (symbol, &meaning) in self.meanings.iter().enumerate() {
            let Meaning::Column(column) = meaning else { return Vec::new() };
            let origin = self.difference.origin_of(symbol);
            if let Some(degree) = self.difference.degree_in(&|other| other == symbol)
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

    fn require_testable(&self, usage: &Usage) -> Result<()> {
        let generic = constants::generic(self.constants.len(), 0);
        let located =
            |Fault { part, problem }| fault(&self.text, self.parsed.position_of(part), problem);
        let form = self.expansion(&generic).equation(&self.difference).map_err(located)?.form;

        let names_a_column = self.parsed.symbols.len() > self.constants.len();
        if let Some(name) = self.constants.first().filter(|_| !names_a_column) {
            return Err(self.fault(name, format!("it names no column{}", suggestion(name, usage))));
        } else if form.columns().is_empty() {
            let problem = "no column is left once it is multiplied out, so no row can test it";
            return Err(fault(&self.text, 0, problem));
        } else if let Some(name) = self.idle_constant() {
            let problem = format!(
                "{} is no column, and as a constant no rows could settle it, since the rest of the formula can make up for it. Put a number in its place{}",
                quoted(&name.name),
                suggestion(name, usage)
            );
            return Err(self.fault(name, problem));
        }
        self.problem_of_scope(&form).map_or(Ok(()), |problem| Err(fault(&self.text, 0, problem)))
    }

    /// The row above, a rate and a group's constants can be tested only in the forms that a search gives them.
    fn problem_of_scope(&self, form: &Form) -> Option<&'static str> {
        let (cells, variables): (Vec<usize>, Vec<usize>) =
            form.columns().into_iter().partition(|&column| column < self.width);
        let has_variable = |term: &&Product| {
            term.iter().any(|factor| variables.iter().any(|&column| factor.has(column)))
        };
        let with_variable: Vec<&Product> = form.products().filter(has_variable).collect();
        let is_variable = |symbol: usize| {
            variables.iter().any(|&column| self.meanings[symbol] == Meaning::Column(column))
        };
        let is_linear = variables.len() == self.variables.len()
            && with_variable.len() < form.terms.len()
            && self.difference.degree_in(&is_variable) == Some(1);

        if self.variables.iter().any(|variable| matches!(variable, Variable::Rate(_))) {
            let stands_alone = is_linear && matches!(with_variable[..], [term] if term.len() == 1);
            let has_plain_factors =
                form.products().flatten().all(|factor| factor.columns().count() == 1);
            let is_plain =
                stands_alone && has_plain_factors && self.constants.is_empty() && self.by.is_none();
            (!is_plain).then_some(
                "write a rate as `rate(x) = …`, with numbers, columns and functions of one column on the right. `Discovery::by` names the runs",
            )
        } else if cells.is_empty() {
            Some(
                "no cell of the row itself is left once it is multiplied out. Name one, or take out `prev`",
            )
        } else if self.by.is_some() && variables.is_empty() {
            Some("`by` needs a constant for each group, or a `prev`. Take it out")
        } else if self.has_group_constants() && !is_linear {
            Some(
                "with `by`, each constant must multiply a term of its own, as in `y = a*x + b, by run`",
            )
        } else {
            None
        }
    }
}

/// The table's own name for the column, which may have been printed with escapes.
fn grouping(by: &Symbol, usage: &Usage) -> String {
    usage
        .columns
        .iter()
        .chain(&usage.left_out)
        .find(|column| by.names(column))
        .unwrap_or(&by.name)
        .clone()
}

fn nearest<'a>(symbol: &Symbol, usage: &'a Usage) -> Option<&'a String> {
    usage.columns.iter().min_by_key(|column| slips(&symbol.name, column))
}

fn suggestion(symbol: &Symbol, usage: &Usage) -> String {
    nearest(symbol, usage)
        .map_or(String::new(), |column| format!(". The nearest column is {}", quoted(column)))
}

fn is_misspelling(name: &str, column: &str) -> bool {
    let longer = name.chars().count().max(column.chars().count());
    longer >= CHARACTERS_PER_SLIP && CHARACTERS_PER_SLIP * slips(name, column) <= longer
}

/// The characters that must be added, dropped, changed or swapped to turn one name into the other, whatever their case.
fn slips(first: &str, second: &str) -> usize {
    let [first, second] = [first, second].map(|name| clipped(name, 200).to_lowercase());
    strsim::osa_distance(&first, &second)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Formula> {
        Formula::read(text, &Usage::of(&["x", "y"].map(String::from)))
    }

    #[test]
    fn a_short_name_is_a_constant_however_near_to_a_column() {
        assert!(is_misspelling("nett", "net") && is_misspelling("Tax", "tax"));
        assert!(!is_misspelling("k1", "x1") && !is_misspelling("rate", "tax"));
    }

    #[test]
    fn only_a_curve_with_no_constants_keeps_its_origins() {
        let origins = |text| read(text).unwrap().origins;
        assert_eq!(origins("(x - 500)^2 + 2*(y + 7) = 1"), [(0, 500.0), (1, -7.0)]);
        assert_eq!(["y = 2*(x - 5)", "y = a*(x - 5)^2"].map(origins), [[], []]);
    }

    #[test]
    fn rates_and_groups_are_taken_only_in_forms_that_can_be_fitted() {
        for text in ["rate(x) = -sin(y)", "y = a*x + b, by run", "y = k*prev(y) + x, by run"] {
            assert!(read(text).is_ok(), "{text}");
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
            "y = exp(k*x), by run",
            "y = prev(z)",
            "prev(x) = 2",
            "rate(x) = y + prev(x) - prev(x)",
        ]) {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
