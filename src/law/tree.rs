//! A law whose formula cannot be multiplied out, such as a Gaussian peak. It stays as it was written.

use std::sync::Arc;

use super::print::variable_names;
use super::{Law, Scope};
use crate::expr::{Expr, Notation};
use crate::form::{Factor, Form};
use crate::polynomial::{Polynomial, Term};
use crate::text::ALL_DIGITS;

#[derive(Clone)]
pub(crate) struct Tree {
    /// In the law's operands.
    pub left: Expr,
    pub right: Expr,
    /// What the formula calls each of a group's constants.
    pub constant_names: Vec<String>,
}

impl Tree {
    /// The operand that stands alone on the left, and the rest: the right side, or else that less the left.
    pub(super) fn split(&self) -> (Option<usize>, Expr) {
        match self.left {
            Expr::Variable(operand) => (Some(operand), self.right.clone()),
            _ => (None, self.right.clone().minus(self.left.clone())),
        }
    }
}

impl Law {
    /// Its operands are these `columns`, ascending, and its form only lists them. Its polynomial has
    /// the whole right side as one variable.
    pub(crate) fn of_tree(
        tree: Tree,
        columns: &[usize],
        scope: Scope,
        names: &Arc<[String]>,
    ) -> Self {
        let form = Form::of(columns.iter().map(|&column| vec![Factor::of(column)]));
        let mut variables = variable_names(&form, names, &scope.variables).to_vec();
        let first_constant = variables.len() - tree.constant_names.len();
        variables[first_constant..].clone_from_slice(&tree.constant_names);

        let (alone, rest) = tree.split();
        let term =
            |coefficient: f64, variable: usize| Term { coefficient, factors: vec![variable] };
        let left = alone.map(|operand| term(1.0, columns[operand]));
        let terms = left.into_iter().chain([term(-1.0, variables.len())]).collect();
        let polynomial = |last: String, terms: Vec<Term>| {
            let variables: Arc<[String]> = variables.iter().cloned().chain([last]).collect();
            Polynomial::new(variables.clone(), vec![0.0; variables.len()].into(), terms, ALL_DIGITS)
        };

        let plain = Self::new(form, vec![1.0; columns.len()], scope, names);
        let law =
            Self { equation: polynomial(String::new(), Vec::new()), tree: Some(tree), ..plain };
        Self { equation: polynomial(law.print(Notation::Text, &rest), terms), ..law }
    }
}
