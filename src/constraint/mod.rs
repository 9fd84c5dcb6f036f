//! An equation or an inequality that a table's rows are held to, wherever it came from.
//!
//! An [`Equality`] is its arithmetic, and tests a row by the errors of its cells. Where somebody
//! has stated a margin instead, a [`Comparison`] tests it. A [`Constraint`] says which cells those read,
//! and a [`Rule`] binds it to the rows of one table.

mod comparison;
mod condition;
mod equality;
mod rounding;
mod rule;
mod sums;

use crate::columns::Cells;
use crate::expr::Expr;
use crate::geometry::Measured;
use crate::motion::Motion;
use crate::statistics::Events;
pub(crate) use comparison::{Comparison, Margin, Relation};
pub(crate) use condition::{Condition, Test};
pub(crate) use equality::{Equality, Residual, Tolerance};
pub(crate) use rounding::{EXACT_DESPITE_ROUNDING, RowTest, is_rounding};
pub(crate) use rule::{Cell, Rule, Tested, rows_above};
pub(crate) use sums::Sums;

pub(crate) struct Constraint {
    /// What a finding calls it.
    pub text: String,
    pub sides: Sides,
    pub equality: Equality,
    pub comparison: Option<Comparison>,
    pub condition: Option<Condition>,
    /// What each variable of those reads. A group's constants come last.
    pub operands: Vec<Operand>,
    /// The columns that it speaks of, ascending, and the one that it is solved for.
    pub columns: Vec<usize>,
    pub subject: Option<usize>,
    pub groups: Option<Groups>,
    /// The system that gives its tracks.
    pub motion: Option<Motion>,
    /// Whether somebody stated it, so that the rows answer to it and not it to the rows.
    pub is_given: bool,
    /// Whether it is meant to hold with no noise at all.
    pub is_noiseless: bool,
    /// The rows that it was first tested on, and how many of them broke it. A written rule has none.
    pub history: Events,
}

/// Where a variable gets its value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operand {
    /// This column of the row itself.
    Cell(usize),
    /// This column of the row above, in the same group if there are groups.
    Above(usize),
    /// One of the constants of the row's group.
    GroupConstant(usize),
    /// This column as the equations of motion integrate it.
    Track(usize),
    /// The sum of this column over the row's group.
    Sum(usize),
}

#[derive(Clone)]
pub(crate) struct Groups {
    pub column: String,
    /// Each group's name and constants. One whose rows did not settle them has none.
    pub all: Vec<(String, Vec<Measured>)>,
}

/// An equation as it is written.
pub(crate) struct Sides {
    pub left: Expr,
    pub right: Expr,
}

impl Operand {
    /// The column of the cell that it reads, if it reads one.
    pub fn column(&self) -> Option<usize> {
        match *self {
            Self::Cell(column) | Self::Above(column) => Some(column),
            Self::GroupConstant(_) | Self::Track(_) | Self::Sum(_) => None,
        }
    }

    /// The same, or the column that it adds up.
    pub fn source(&self) -> Option<usize> {
        if let Self::Sum(column) = *self { Some(column) } else { self.column() }
    }
}

impl Constraint {
    /// The columns that a table needs for it to be tested, in any order.
    pub fn needed_columns(&self) -> impl Iterator<Item = usize> {
        let of_condition = self.operands_of_condition().filter_map(Operand::column);
        self.motion
            .iter()
            .flat_map(Motion::columns)
            .chain(self.columns.iter().copied())
            .chain(of_condition)
    }

    pub fn operands_of_condition(&self) -> impl Iterator<Item = &Operand> {
        self.condition.iter().flat_map(Condition::operands)
    }

    pub fn relation(&self) -> Relation {
        self.comparison.as_ref().map_or(Relation::Equal, |comparison| comparison.relation)
    }
}

impl Sides {
    /// The left side and the right, at each row. The cells have a column for each variable.
    pub fn values(&self, cells: &Cells) -> [Vec<f64>; 2] {
        [&self.left, &self.right].map(|side| cells.each_row().map(|row| side.value(&row)).collect())
    }
}
