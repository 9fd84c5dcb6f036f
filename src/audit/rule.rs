//! What the audit asks of one rule: which cells it reads, and which values mend it.

use num_traits::{One, Signed, Zero};

use crate::constraint::{Cell, Operand, Rule, Sums};
use crate::exact::Rational;
use crate::polynomial::MAX_DEGREE;
use crate::solve::roots;

/// One rule at one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Instance {
    pub row: usize,
    pub rule: usize,
}

/// The value of an operand that makes a rule hold in rational numbers.
pub(super) struct ExactRoot {
    pub value: Rational,
    /// Whether it took a division, which cells that do not belong together survive too.
    pub is_quotient: bool,
}

impl Rule<'_> {
    pub(super) fn is_rate(&self) -> bool {
        self.constraint.motion.is_some()
    }

    /// The chance that a row breaks it, by Laplace's rule on its first table.
    pub(super) fn chance_of_breaking(&self) -> f64 {
        (self.history.events + 1) as f64 / (self.history.rows + 2) as f64
    }

    /// The cell that an operand reads at this row.
    pub(super) fn cell(&self, operand: usize, row: usize) -> Option<Cell> {
        match self.operands()[operand] {
            Operand::Cell(column) => Some(Cell { row, column }),
            Operand::Above(column) => Some(Cell { row: self.above(row)?, column }),
            _ => None,
        }
    }

    /// Its groups, if it is tested once for each.
    pub(super) fn group_sums(&self) -> Option<&Sums> {
        self.sums.as_ref().filter(|sums| sums.is_tested_by_group())
    }

    /// The rows that pass or fail with its instance at this one.
    pub(super) fn rows_tested_at<'a>(&'a self, row: &'a usize) -> &'a [usize] {
        self.group_sums().map_or(std::slice::from_ref(row), |sums| sums.members(*row))
    }

    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = Cell> {
        let members = self.group_sums().map_or(&[][..], |sums| sums.members(row));
        let of_member =
            |&row: &usize| self.constraint.columns.iter().map(move |&column| Cell { row, column });
        let own = (0..self.operands().len()).filter_map(move |operand| self.cell(operand, row));
        own.chain(members.iter().flat_map(of_member))
    }

    /// The operand that is this cell, or a sum with it.
    pub(super) fn operand_of(&self, cell: Cell, row: usize) -> Option<usize> {
        match self.group_sums() {
            Some(sums) if sums.members(cell.row).first() != Some(&row) => None,
            Some(_) => {
                self.operands().iter().position(|&operand| operand == Operand::Sum(cell.column))
            }
            None => {
                (0..self.operands().len()).find(|&operand| self.cell(operand, row) == Some(cell))
            }
        }
    }

    /// The rows at which it, or its condition, reads this cell.
    pub(super) fn rows_reading(&self, cell: Cell) -> impl Iterator<Item = usize> {
        let further = self
            .constraint
            .operands_of_condition()
            .filter(|operand| !self.operands().contains(operand));
        self.operands().iter().chain(further).filter_map(move |operand| match *operand {
            Operand::Cell(column) if column == cell.column => Some(cell.row),
            Operand::Above(column) if column == cell.column => self.below(cell.row),
            Operand::Sum(column) if column == cell.column => {
                self.group_sums()?.members(cell.row).first().copied()
            }
            _ => None,
        })
    }

    fn columns_in_row(&self) -> impl Iterator<Item = usize> {
        let in_row = self.operands().iter().filter(|operand| matches!(operand, Operand::Cell(_)));
        in_row.filter_map(Operand::column)
    }

    /// A column that it reads both in the row and in the row above.
    pub(super) fn running_total(&self) -> Option<usize> {
        self.columns_in_row().find(|&column| self.operands().contains(&Operand::Above(column)))
    }

    /// The column that stands for it in a finding that blames no cell.
    pub(super) fn subject(&self) -> usize {
        let solved_for =
            self.columns_in_row().find(|&column| Some(column) == self.constraint.subject);
        let last = || self.columns_in_row().last().unwrap_or(self.constraint.columns[0]);
        self.running_total().or(solved_for).unwrap_or_else(last)
    }

    /// Whether it is linear in these operands together.
    pub(super) fn is_linear_in(&self, operands: &[usize]) -> bool {
        self.equality
            .expr
            .degree_in(&|operand| operands.contains(&operand))
            .is_some_and(|degree| degree <= 1)
    }

    /// The values of one operand for which it holds, given the others. Inside a function, they are
    /// sought between these ascending `probes`.
    pub(super) fn roots(&self, mut values: Vec<f64>, operand: usize, probes: &[f64]) -> Vec<f64> {
        let expr = &self.equality.expr;
        if expr.degree_in(&|other| other == operand).is_none_or(|degree| degree > MAX_DEGREE) {
            return roots::of_function(probes, &|x| {
                let mut values = values.clone();
                values[operand] = x;
                [expr.value(&values), expr.gradient(&values)[operand]]
            });
        }
        values[operand] = expr.origin_of(operand);
        let roots = roots::of_polynomial(&expr.expansion_in(operand, &values));
        roots.into_iter().map(|root| root + values[operand]).collect()
    }

    /// Whether it is a polynomial of cells with rational coefficients, and allows for no rounding or noise.
    pub(super) fn is_rational(&self) -> bool {
        let ones = vec![Rational::one(); self.operands().len()];
        self.constraint.is_noiseless
            && self.operands().iter().all(|operand| operand.column().is_some())
            && self.equality.tolerance.precisions.iter().all(|cell| cell.is_unrounded())
            && self.equality.expr.exact_value(&ones).is_some()
    }

    pub(super) fn breaks_exactly(&self, values: &[Rational]) -> bool {
        self.equality.expr.exact_value(values).is_some_and(|residual| !residual.is_zero())
    }

    /// Solves for an operand in which it is linear. Its entry among the values does not count.
    pub(super) fn exact_root(
        &self,
        mut values: Vec<Rational>,
        operand: usize,
    ) -> Option<ExactRoot> {
        values[operand] = Rational::zero();
        let intercept = self.equality.expr.exact_value(&values)?;
        values[operand] = Rational::one();
        let slope = self.equality.expr.exact_value(&values)? - &intercept;
        (!slope.is_zero())
            .then(|| ExactRoot { is_quotient: !slope.abs().is_one(), value: -intercept / slope })
    }
}

#[cfg(test)]
mod tests {
    use crate::exact::scaled;
    use crate::form::Form;
    use crate::law::Law;
    use crate::points::Points;

    #[test]
    fn a_root_keeps_every_digit_and_says_whether_it_is_a_quotient() {
        // a·b / 3 = c
        let (form, names) =
            (Form::with(&[&[0, 1], &[2]]), ["a", "b", "c"].map(String::from).into());
        let constraint = Law::new(form, vec![1.0 / 3.0, -1.0], <_>::default(), &names).constraint();
        let table = ndarray::Array2::zeros((1, 3));
        let rule = constraint.bind(&table, &Points::from_rows(table.view()), &[]).unwrap();
        let long = scaled(i64::MAX.into(), 0);
        let values = vec![long.clone(), scaled(3, -1), scaled(i64::MAX.into(), -1)];

        let [factor, result] = [0, 2].map(|operand| rule.exact_root(values.clone(), operand));
        assert!(factor.is_some_and(|root| root.value == long && root.is_quotient));
        assert!(result.is_some_and(|root| root.value == values[2] && !root.is_quotient));
    }
}
