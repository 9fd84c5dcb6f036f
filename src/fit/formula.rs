//! A formula as it is written, with each name taken for a column or for a constant.

use crate::error::{Error, Result};
use crate::expr::{Expr, Parsed, Reference, Symbol, fault, parse};
use crate::points::Usage;
use crate::text::{clipped, quoted};

const MOST_CONSTANTS: usize = 12;

/// A name is taken for a misspelt column if at most one of so many characters differs.
const CHARACTERS_PER_SLIP: usize = 3;

/// Its expressions have a variable for each of its symbols.
#[derive(Clone)]
pub(crate) struct Formula {
    pub text: String,
    pub parsed: Parsed,
    /// The left side less the right.
    pub difference: Expr,
    /// For each symbol, the table's name for the column that it reads, or `None` for a constant.
    pub columns: Vec<Option<String>>,
    /// The column that is named after `, by`.
    pub by: Option<String>,
}

impl Formula {
    pub fn read(text: &str, usage: &Usage) -> Result<Self> {
        let parsed = parse(text, &|name| usage.columns.iter().any(|column| column == name))?;
        let [left, right] = parsed.sides.clone();
        let column =
            |symbol: &Symbol| usage.columns.iter().find(|name| symbol.names(name)).cloned();
        let grouping = |by: &Symbol| {
            let mut names = usage.columns.iter().chain(&usage.left_out);
            names.find(|name| by.names(name)).unwrap_or(&by.name).clone()
        };
        let formula = Self {
            text: text.into(),
            difference: left.minus(right),
            columns: parsed.symbols.iter().map(column).collect(),
            by: parsed.by.as_ref().map(grouping),
            parsed,
        };

        for (earlier, symbol) in formula.constants().enumerate() {
            formula.require_constant(symbol, earlier, usage)?;
        }
        if let Some(first) = formula.constants().next().filter(|_| formula.cells().count() == 0) {
            let nearest = suggestion(formula.name(first), &usage.columns);
            return Err(formula.fault(first, format!("it names no column{nearest}")));
        }
        Ok(formula)
    }

    pub fn name(&self, symbol: usize) -> &str {
        &self.parsed.symbols[symbol].name
    }

    pub fn reference(&self, symbol: usize) -> Reference {
        self.parsed.symbols[symbol].reference
    }

    pub fn is_constant(&self, symbol: usize) -> bool {
        self.columns[symbol].is_none()
    }

    /// The symbols that are constants, in the order in which it names them.
    pub fn constants(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.columns.len()).filter(|&symbol| self.is_constant(symbol))
    }

    /// The other symbols, which read cells.
    pub fn cells(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.columns.len()).filter(|&symbol| !self.is_constant(symbol))
    }

    pub fn has_cell(&self, part: &Expr) -> bool {
        part.has(&|symbol| !self.is_constant(symbol))
    }

    pub fn has_constant(&self, part: &Expr) -> bool {
        part.has(&|symbol| self.is_constant(symbol))
    }

    /// The parts that have no constant, each before its own.
    pub fn known_parts(&self) -> Vec<&Expr> {
        self.difference.parts().into_iter().filter(|part| !self.has_constant(part)).collect()
    }

    /// The side that is observed, which has cells and no constant, and then the one that predicts it.
    pub fn observed_and_predicted(&self) -> Option<[&Expr; 2]> {
        let [left, right] = &self.parsed.sides;
        let is_observed = |[side, _]: &[&Expr; 2]| self.has_cell(side) && !self.has_constant(side);
        [[left, right], [right, left]].into_iter().find(is_observed)
    }

    /// The cell that stands alone on the left, or else on the right, perhaps under a power or a function.
    pub fn subject(&self) -> Option<usize> {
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
        self.parsed.sides.iter().filter_map(alone).find(|&symbol| !self.is_constant(symbol))
    }

    /// The cells that the predicted side reads, or all if no side is observed.
    pub fn inputs(&self) -> Vec<usize> {
        let side =
            self.observed_and_predicted().map_or(&self.difference, |[_, predicted]| predicted);
        self.cells().filter(|&symbol| side.has(&|other| other == symbol)).collect()
    }

    /// An error that points at a symbol.
    pub fn fault(&self, symbol: usize, problem: impl Into<String>) -> Error {
        fault(&self.text, self.parsed.symbols[symbol].position, problem)
    }

    /// An error that points at no one place.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        fault(&self.text, 0, problem)
    }

    /// Refuses a name that was more likely meant as a column. So many constants come before it.
    fn require_constant(&self, symbol: usize, earlier: usize, usage: &Usage) -> Result<()> {
        let Symbol { name, is_quoted, reference, .. } = &self.parsed.symbols[symbol];
        let shown = quoted(name);
        let problem = if usage.left_out.contains(name) {
            format!(
                "column {shown} is not among the numeric columns in use. Cast it to Float64, or name it in `columns`"
            )
        } else if *is_quoted || *reference != Reference::Value {
            format!("there is no column {shown}{}", suggestion(name, &usage.columns))
        } else if let Some(column) =
            nearest(name, &usage.columns).filter(|column| is_misspelling(name, column))
        {
            format!(
                "there is no column {shown}. Did you mean {}? If it is a constant, give it a name less like that",
                quoted(column)
            )
        } else if earlier == MOST_CONSTANTS {
            format!("it has more than {MOST_CONSTANTS} constants. Put numbers in place of some")
        } else {
            return Ok(());
        };
        Err(self.fault(symbol, problem))
    }
}

fn nearest<'a>(name: &str, columns: &'a [String]) -> Option<&'a String> {
    columns.iter().min_by_key(|column| slips(name, column))
}

/// A sentence to end a message with, which names the column that is most like this name.
pub(crate) fn suggestion(name: &str, columns: &[String]) -> String {
    nearest(name, columns)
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

    impl Formula {
        /// In the columns x and y.
        pub(crate) fn of(text: &str) -> Self {
            Self::read(text, &Usage::of(&["x".into(), "y".into()])).unwrap()
        }
    }

    #[test]
    fn the_observed_side_has_no_constant_wherever_it_stands() {
        let inputs = |text| {
            let formula = Formula::of(text);
            formula.inputs().iter().map(|&symbol| formula.name(symbol)).collect::<String>()
        };
        assert_eq!(["log(y) = a*x", "a*x = y", "x^2 + a*y^2 = 1"].map(inputs), ["x", "x", "xy"]);
    }

    #[test]
    fn a_name_is_misspelt_if_a_third_of_it_or_less_differs() {
        assert!(is_misspelling("totl", "total") && is_misspelling("Toatl", "total"));
        assert!(!is_misspelling("b1", "x1") && !is_misspelling("tau", "time"));
    }
}
