//! One law as an equation in the cells of a table: how far a row misses it, and which values mend it.

use ndarray::Array1;

use super::cell::Cell;
use super::exact_form::ExactForm;
use crate::expr::Function;
use crate::form::{Factor, Form};
use crate::law::{Law, Variable, rows_above};
use crate::points::{Labels, Points};
use crate::solve::roots;

/// Where a variable of a law gets its value.
pub(super) enum Operand {
    /// This column of the row itself.
    Cell(usize),
    /// This column of the row above.
    Above(usize),
    /// A group's constant or an integrated track, for each row.
    Derived(Array1<f64>),
}

pub(super) struct Rule<'a> {
    pub law: &'a Law,
    /// What the rows are tested by, at the precision of the table in hand.
    pub tested: Law,
    pub operands: Vec<Operand>,
    /// The tested form, with the operands' indices for its columns.
    form: Form,
    pub exact_form: Option<ExactForm>,
    pub groups: Option<Labels>,
    /// For each row, its neighbours. Both are empty unless the law has the row above.
    above: Vec<Option<usize>>,
    below: Vec<Option<usize>>,
}

/// The two sides' difference at one row.
pub(super) struct Residual {
    pub value: f64,
    /// The sum of the sizes of the terms.
    pub size: f64,
    /// By each operand.
    pub gradient: Vec<f64>,
    /// The standard deviation of the value, and the most that it may be.
    pub deviation: f64,
    pub tolerance: f64,
}

impl Residual {
    pub fn holds(&self) -> bool {
        self.value.is_finite() && self.value.abs() <= self.tolerance
    }
}

impl Operand {
    pub fn column(&self) -> Option<usize> {
        match *self {
            Self::Cell(column) | Self::Above(column) => Some(column),
            Self::Derived(_) => None,
        }
    }
}

impl<'a> Rule<'a> {
    /// `points` has the table's columns, and then one for each of the law's variables.
    pub fn new(law: &'a Law, tested: Law, points: &Points, groups: Option<Labels>) -> Self {
        let (columns, width) = (tested.form.columns(), tested.width());
        let operand = |&column: &usize| match column.checked_sub(width) {
            None => Operand::Cell(column),
            Some(variable) => match tested.scope.variables[variable] {
                Variable::Previous(column) => Operand::Above(column),
                _ => Operand::Derived(points.block(column, 0..points.len()).to_owned()),
            },
        };
        let operands: Vec<Operand> = columns.iter().map(operand).collect();

        let has_row_above = operands.iter().any(|operand| matches!(operand, Operand::Above(_)));
        let above =
            if has_row_above { rows_above(groups.as_ref(), points.len()) } else { Vec::new() };
        let mut below = vec![None; above.len()];
        for (row, above) in above.iter().enumerate() {
            above.iter().for_each(|&above| below[above] = Some(row));
        }

        let form = tested.form.renamed(|column| columns.partition_point(|&other| other < column));
        Self { law, tested, operands, form, exact_form: None, groups, above, below }
    }

    pub fn form(&self) -> &Form {
        &self.form
    }

    pub fn has_row_above(&self) -> bool {
        !self.above.is_empty()
    }

    pub fn is_rate(&self) -> bool {
        self.law.scope.motion.is_some()
    }

    pub fn above(&self, row: usize) -> Option<usize> {
        *self.above.get(row)?
    }

    pub fn below(&self, row: usize) -> Option<usize> {
        *self.below.get(row)?
    }

    /// The cell that an operand reads at this row.
    pub fn cell(&self, operand: usize, row: usize) -> Option<Cell> {
        match self.operands[operand] {
            Operand::Cell(column) => Some(Cell { row, column }),
            Operand::Above(column) => Some(Cell { row: self.above(row)?, column }),
            Operand::Derived(_) => None,
        }
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = Cell> {
        (0..self.operands.len()).filter_map(move |operand| self.cell(operand, row))
    }

    pub fn operand_of(&self, cell: Cell, row: usize) -> Option<usize> {
        (0..self.operands.len()).find(|&operand| self.cell(operand, row) == Some(cell))
    }

    /// The rows at which the law reads this cell.
    pub fn rows_reading(&self, cell: Cell) -> impl Iterator<Item = usize> {
        self.operands.iter().filter_map(move |operand| match *operand {
            Operand::Cell(column) if column == cell.column => Some(cell.row),
            Operand::Above(column) if column == cell.column => self.below(cell.row),
            _ => None,
        })
    }

    fn columns_in_row(&self) -> impl Iterator<Item = usize> {
        let in_row = self.operands.iter().filter(|operand| matches!(operand, Operand::Cell(_)));
        in_row.filter_map(Operand::column)
    }

    /// A column that it reads both in the row and in the row above.
    pub fn running_total(&self) -> Option<usize> {
        let is_above = |&column: &usize| {
            self.operands
                .iter()
                .any(|operand| matches!(*operand, Operand::Above(at) if at == column))
        };
        self.columns_in_row().find(is_above)
    }

    /// The column that stands for the law in a finding that blames no cell.
    pub fn subject(&self) -> usize {
        let solved_for = self.columns_in_row().find(|&column| Some(column) == self.tested.subject);
        let last = || self.columns_in_row().last().unwrap_or(self.law.table_columns()[0]);
        self.running_total().or(solved_for).unwrap_or_else(last)
    }

    /// The operands' values at a row, if `above` were the row above it.
    pub fn values(&self, row: usize, above: Option<usize>, cell: impl Fn(Cell) -> f64) -> Vec<f64> {
        let value = |operand: &Operand| match *operand {
            Operand::Cell(column) => cell(Cell { row, column }),
            Operand::Above(column) => above.map_or(f64::NAN, |row| cell(Cell { row, column })),
            Operand::Derived(ref values) => values[row],
        };
        self.operands.iter().map(value).collect()
    }

    fn products(&self) -> impl Iterator<Item = (&[Factor], f64)> {
        let terms = self.form.terms.iter().zip(&self.tested.coefficients);
        terms.flat_map(|(term, &weight)| term.iter().map(move |product| (&product[..], weight)))
    }

    fn base(&self, factor: &Factor, values: &[f64]) -> f64 {
        factor.base_of(|operand| values[operand]) - self.form.origin_of(factor)
    }

    fn times(&self, start: f64, factors: &[Factor], values: &[f64]) -> f64 {
        let raised = |factor: &Factor| self.base(factor, values).powi(factor.power.into());
        factors.iter().fold(start, |product, factor| product * raised(factor))
    }

    pub fn residual(&self, values: &[f64]) -> Residual {
        let (mut value, mut size, mut gradient) = (0.0, 0.0, vec![0.0; values.len()]);
        for (product, coefficient) in self.products() {
            let mut earlier = coefficient;
            for (index, factor) in product.iter().enumerate() {
                let base = self.base(factor, values);
                let lowered = earlier * base.powi(i32::from(factor.power) - 1);
                let outer =
                    self.times(lowered * f64::from(factor.power), &product[index + 1..], values);
                for operand in (0..values.len()).filter(|&operand| factor.has(operand)) {
                    gradient[operand] += outer * factor.derivative_of(|at| values[at], operand);
                }
                earlier = lowered * base;
            }
            (value, size) = (value + earlier, size + earlier.abs());
        }

        let precisions = &self.tested.precisions;
        let part = |at: usize| gradient[at] * precisions[at].deviation(values[at]);
        let spread = crate::linalg::norm(&(0..values.len()).map(part).collect::<Vec<_>>());
        let (deviation, tolerance) =
            (spread * self.tested.scatter, spread * self.tested.allowed_deviations());
        Residual { value, size, gradient, deviation, tolerance }
    }

    /// Whether it is linear in these operands together.
    pub fn is_linear_in(&self, operands: &[usize]) -> bool {
        let is_unknown = |factor: &&Factor| operands.iter().any(|&operand| factor.has(operand));
        self.products().all(|(product, _)| {
            product.iter().filter(is_unknown).map(Factor::degree).sum::<usize>() <= 1
        })
    }

    pub fn is_periodic_in(&self, operand: usize) -> bool {
        let functions = self.form.applied().filter(|factor| factor.has(operand));
        functions
            .filter_map(|factor| factor.applied)
            .any(|applied| matches!(applied.function, Function::Sin | Function::Cos))
    }

    /// The values of one operand for which it holds, given the others. Inside a function, they are
    /// sought between these ascending `probes`.
    pub fn roots(&self, values: &[f64], operand: usize, probes: &[f64]) -> Vec<f64> {
        if self.form.applied().any(|factor| factor.has(operand)) {
            return roots::of_function(probes, &|x| {
                let mut values = values.to_vec();
                values[operand] = x;
                let residual = self.residual(&values);
                [residual.value, residual.gradient[operand]]
            });
        }
        let roots = roots::of_polynomial(&self.polynomial_in(operand, values));
        roots.into_iter().map(|root| root + self.form.origin(operand)).collect()
    }

    /// The coefficients, from the constant up, in the operand's distance from its origin.
    fn polynomial_in(&self, operand: usize, values: &[f64]) -> Vec<f64> {
        let mut at_origin = values.to_vec();
        at_origin[operand] = self.form.origin(operand);
        let mut sum = vec![0.0; self.form.degree_in(operand) + 1];
        for (product, coefficient) in self.products() {
            let mut term = vec![0.0; sum.len()];
            term[0] = coefficient;
            for factor in product {
                let constant = self.base(factor, &at_origin);
                let slope =
                    if factor.has(operand) { factor.derivative_of(|_| 0.0, operand) } else { 0.0 };
                for _ in 0..factor.power {
                    for power in (1..term.len()).rev() {
                        term[power] = constant * term[power] + slope * term[power - 1];
                    }
                    term[0] *= constant;
                }
            }
            crate::linalg::add_scaled(&mut sum, 1.0, &term);
        }
        sum
    }
}
