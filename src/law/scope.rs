//! What a law needs beyond a row's own cells: the row above, its group's constants, or time.

use std::collections::BTreeSet;

use crate::constraint::Groups;
use crate::form::Form;
use crate::motion::Motion;

/// A column that the table does not have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variable {
    /// A column's cell in the row above, of the same group if there are groups.
    Previous(usize),
    /// One of the constants of the row's group.
    Constant(usize),
    /// A column's rate of change.
    Rate(usize),
}

#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// A form numbers these after the table's columns.
    pub variables: Vec<Variable>,
    pub groups: Option<Groups>,
    pub motion: Option<Motion>,
}

impl Scope {
    pub fn is_plain(&self) -> bool {
        self.variables.is_empty()
    }

    /// Those that a form in this scope reads, ascending, in a table of so many. `prev(x)` and `rate(x)`
    /// count as x, and a group's constant as none.
    pub fn table_columns(&self, form: &Form, width: usize) -> Vec<usize> {
        let read =
            |column: usize| match column.checked_sub(width).map(|index| self.variables[index]) {
                None => Some(column),
                Some(Variable::Previous(column) | Variable::Rate(column)) => Some(column),
                Some(Variable::Constant(_)) => None,
            };
        Vec::from_iter(form.columns().into_iter().filter_map(read).collect::<BTreeSet<_>>())
    }

    /// Whether a form in this scope is a polynomial in plain columns, on all rows.
    pub fn is_polynomial(&self, form: &Form) -> bool {
        self.is_plain() && !form.has_function()
    }

    pub fn by(&self) -> Option<&str> {
        self.groups.as_ref().map(|groups| groups.column.as_str())
    }

    pub fn has_constants(&self) -> bool {
        self.variables.contains(&Variable::Constant(0))
    }
}
