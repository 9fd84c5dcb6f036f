//! Writes a law as text, for SymPy and as LaTeX, and names its variables.

use std::fmt;
use std::sync::Arc;

use super::{Law, Variable};
use crate::constraint::Sides;
use crate::expr::{Expr, Notation, Printer, Reference, text_name};
use crate::form::Form;

/// The variables of a form's polynomial: the table's columns, these further ones, and its functions.
pub(super) fn variable_names(
    form: &Form,
    columns: &Arc<[String]>,
    variables: &[Variable],
) -> Arc<[String]> {
    if variables.is_empty() && !form.has_function() {
        return columns.clone();
    }
    let names = names_in(Notation::Text, form, columns, variables);
    columns.iter().chain(&names[columns.len()..]).cloned().collect()
}

/// The same, as a notation writes them.
fn names_in(
    notation: Notation,
    form: &Form,
    columns: &[String],
    variables: &[Variable],
) -> Vec<String> {
    let mut names = notation.names(columns);
    let mut constants =
        (1..).map(|count| format!("k{count}")).filter(|name| !columns.contains(name));
    for variable in variables {
        names.push(match *variable {
            Variable::Previous(column) => notation.reference(Reference::Previous, &names[column]),
            Variable::Rate(column) => notation.reference(Reference::Rate, &names[column]),
            Variable::Constant(_) => notation.names(constants.next().as_slice()).concat(),
        });
    }

    let printer = Printer::new(notation, &names);
    let print = if notation == Notation::Text { Printer::print } else { Printer::print_as_name };
    let functions: Vec<String> =
        form.applied().map(|factor| print(printer, &factor.base_expr())).collect();
    [names, functions].concat()
}

impl Law {
    /// An expression that is zero, which SymPy parses: `v_px - v_pt*cos(v_phi)`.
    ///
    /// Columns are named as in [`Polynomial::to_plain`](crate::Polynomial::to_plain). The row above is
    /// `prev(x)`, a rate of change is `rate(x)`, and a group's constants are `k1`, `k2` and so on.
    pub fn to_plain(&self) -> String {
        self.equation.plain_in(self.names(Notation::SymPy))
    }

    /// The law as it is printed, in LaTeX without dollar signs: `\psi = \rho\,\sin(\theta)`.
    pub fn to_latex(&self) -> String {
        let by = Notation::Latex.names(self.by().map(String::from).as_slice());
        let by = by.first().map_or(String::new(), |name| format!("\\text{{, by }}{name}"));
        self.side_texts(Notation::Latex).join(" = ") + &by
    }

    fn names(&self, notation: Notation) -> Vec<String> {
        let columns = &self.equation.variables()[..self.width()];
        let mut names = names_in(notation, &self.form, columns, &self.scope.variables);
        if let Some(tree) = &self.tree {
            let all = notation.names(&[columns, &tree.constant_names].concat());
            names.truncate(names.len() - tree.constant_names.len());
            names.extend_from_slice(&all[columns.len()..]);
            names.push(
                Printer::new(notation, &self.operand_names(&names)).print_as_name(&tree.split().1),
            );
        }
        names
    }

    fn operand_names(&self, names: &[String]) -> Vec<String> {
        self.form.columns().iter().map(|&column| names[column].clone()).collect()
    }

    /// Of an expression in its operands.
    pub(super) fn print(&self, notation: Notation, expr: &Expr) -> String {
        Printer::new(notation, &self.operand_names(&self.names(notation))).print(expr)
    }

    /// Its left side and its right. The law of a union is the product of its parts' laws.
    pub(super) fn printed_sides(&self) -> Sides {
        if self.factors.is_empty() {
            self.sides()
        } else {
            let factors = self.equality().factors.into_iter().map(|factor| match factor.expr {
                Expr::Sum(summands) => Expr::sum(summands),
                other => other,
            });
            Sides { left: Expr::quotient(factors.collect(), Vec::new()), right: Expr::Number(0.0) }
        }
    }

    pub(crate) fn side_texts(&self, notation: Notation) -> [String; 2] {
        let Sides { left, right } = self.printed_sides();
        [left, right].map(|side| self.print(notation, &side))
    }

    /// What its typical residual is measured in: its left side, or the column whose rate it gives.
    pub(crate) fn measured_text(&self) -> String {
        let [left, _] = self.side_texts(Notation::Text);
        self.rate_column().map_or(left, |column| text_name(&self.equation.variables()[column]))
    }
}

impl fmt::Display for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let by = self.by().map_or(String::new(), |column| format!(", by {}", text_name(column)));
        formatter.pad(&(self.side_texts(Notation::Text).join(" = ") + &by))
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
