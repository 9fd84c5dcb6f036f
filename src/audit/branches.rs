//! Chooses among the several values that a square or a sine allows in a cell, if the rows settle it.

use super::draft::{Change, Draft, Estimate};
use super::rule::Instance;
use crate::constraint::Cell;

impl Draft<'_> {
    /// The one solution that is left once the other laws, and then the column's signs, its range and
    /// the neighbouring rows, have ruled out the rest.
    pub fn settled_branch(&self, cell: Cell, instances: &[Instance]) -> Option<Estimate> {
        let mut branches = self.solutions(cell, instances);
        let agrees = |branch: &Estimate| {
            !self.trying(&[Change { cell, value: branch.number.float }]).breaks_a_law_at(cell)
        };
        // If none agrees, one goes on, so that the conflict is seen.
        if !branches.iter().any(agrees) {
            return branches.pop();
        }
        branches.retain(agrees);

        let domain = self.sheet.domain(cell.column);
        if branches.len() > 1 {
            branches.retain(|branch| domain.has_sign_of(branch.number.float));
        }
        if branches.len() > 1
            || instances.iter().all(|&instance| self.is_periodic_in(cell, instance))
        {
            branches.retain(|branch| domain.spans(branch.number.float));
        }
        if branches.len() > 1 {
            return self.between_neighbours(cell, branches);
        }
        branches.pop()
    }

    fn is_periodic_in(&self, cell: Cell, instance: Instance) -> bool {
        let operand = self.sheet.operand_of(cell, instance);
        operand.is_some_and(|operand| {
            self.sheet.rules[instance.rule].equality.expr.is_periodic_in(operand)
        })
    }

    /// In a column that changes little from row to row: the branch that is near both neighbours, if
    /// every other is near neither.
    fn between_neighbours(&self, cell: Cell, mut branches: Vec<Estimate>) -> Option<Estimate> {
        let largest_change = self.sheet.domain(cell.column).largest_change?;
        let below = Some(cell.row + 1).filter(|&row| row < self.sheet.len())?;
        let neighbours =
            [cell.row.checked_sub(1)?, below].map(|row| self.sheet.value(Cell { row, ..cell }));
        let near = |branch: &Estimate| {
            neighbours.map(|neighbour| (neighbour - branch.number.float).abs() <= largest_change)
        };
        branches.retain(|branch| near(branch).contains(&true));
        branches.pop().filter(|branch| branches.is_empty() && near(branch) == [true; 2])
    }
}

#[cfg(test)]
mod tests {
    use super::super::sheet::Sheet;
    use super::*;
    use crate::exact::Number;

    #[test]
    fn a_branch_is_chosen_if_it_is_near_both_neighbours_and_no_other_is_near_either() {
        // The column rises by 1 from row to row, and the neighbours are 50 and 52.
        let chosen = |values: [f64; 2]| {
            let branch =
                |float| Estimate { number: Number { float, exact: None }, deviation: 0.0, rule: 0 };
            let cell = Cell { row: 50, column: 0 };
            Sheet::examine_sums(200, 0, |sheet| {
                Some(
                    sheet.draft().between_neighbours(cell, values.map(branch).into())?.number.float,
                )
            })
        };
        assert_eq!(chosen([51.0, 53.5]), Some(51.0));
        assert_eq!([[51.0, 52.5], [52.5, 51.0], [52.5, 53.5]].map(chosen), [None; 3]);
    }
}
