//! The groups of rows that a constraint adds up.
//!
//! A constraint with only sums, such as sum(share) = 100, is tested once for each group, at its first
//! row. Any cell of the group may be to blame. One that also reads the row's own cells is tested at each
//! row, and takes the sums as they stand in the table.

use std::collections::HashMap;

use super::{Cell, Operand, Rule};
use crate::exact::decimal_sum;

pub(crate) struct Sums {
    group_of: Vec<Option<usize>>,
    /// The rows of each group, ascending.
    members: Vec<Vec<usize>>,
    /// For each column, its sum in each group. Empty if the constraint has only sums.
    standing: HashMap<usize, Vec<f64>>,
}

impl Sums {
    /// A group has the rows that meet the condition. If that is not known of one, no row is in the group.
    pub fn new(rule: &Rule, rows: usize, cell: impl Fn(Cell) -> f64) -> Option<Self> {
        let summed = rule.operands().iter().filter(|operand| matches!(operand, Operand::Sum(_)));
        let columns: Vec<usize> = summed.filter_map(Operand::source).collect();
        if columns.is_empty() {
            return None;
        }

        let mut members =
            rule.groups.as_ref().map_or_else(|| vec![(0..rows).collect()], |labels| labels.rows());
        members
            .retain(|rows: &Vec<usize>| rows.iter().all(|&row| rule.applies(row, &cell).is_some()));
        let mut group_of = vec![None; rows];
        for (group, rows) in members.iter_mut().enumerate() {
            rows.retain(|&row| rule.applies(row, &cell) == Some(true));
            rows.iter().for_each(|&row| group_of[row] = Some(group));
        }

        let sums = |&column: &usize| {
            (column, members.iter().map(|rows| sum(rows, column, &cell)).collect())
        };
        let reads_own_row = columns.len() < rule.operands().len();
        let standing = columns.iter().filter(|_| reads_own_row).map(sums).collect();
        Some(Self { group_of, members, standing })
    }

    pub fn is_tested_by_group(&self) -> bool {
        self.standing.is_empty()
    }

    /// Whether it would not see a change in this column.
    pub fn takes_as_standing(&self, column: usize) -> bool {
        self.standing.contains_key(&column)
    }

    /// The rows that are added up with this one, which is among them. None if it is in no group.
    pub fn members(&self, row: usize) -> &[usize] {
        self.group_of[row].map_or(&[], |group| &self.members[group])
    }

    /// `None` at a row where the constraint is not tested.
    pub(super) fn at(&self, row: usize, column: usize, cell: impl Fn(Cell) -> f64) -> Option<f64> {
        let group = self.group_of[row]?;
        match self.standing.get(&column) {
            Some(sums) => Some(sums[group]),
            None => {
                (self.members[group][0] == row).then(|| sum(&self.members[group], column, cell))
            }
        }
    }
}

fn sum(rows: &[usize], column: usize, cell: impl Fn(Cell) -> f64) -> f64 {
    decimal_sum(rows.iter().map(|&row| cell(Cell { row, column })))
}
