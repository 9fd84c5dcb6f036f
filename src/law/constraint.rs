//! A law as the constraint that rows are tested by. Its variables are the form's columns, in order.

use super::{Law, Variable};
use crate::columns::{Cells, Precision, Recoding};
use crate::constraint::{Cell, Constraint, Equality, Operand, Sides, Tolerance};
use crate::expr::Expr;
use crate::points::Points;
use crate::statistics::{Events, bulk_deviation};

impl Law {
    pub(crate) fn constraint(&self) -> Constraint {
        let (operands, sides, equality) = match self.rate_column() {
            Some(column) => self.keeping_to_track(column),
            None => (self.operands(), self.sides(), self.equality()),
        };
        Constraint {
            text: self.to_string(),
            columns: self.table_columns(),
            subject: self.rate_column().or(self.subject),
            groups: self.scope.groups.clone(),
            motion: self.scope.motion.clone(),
            is_given: self.given.is_some(),
            is_noiseless: match &self.given {
                Some(given) => given.is_bounded,
                None => self.has_no_residual(),
            },
            history: Events { rows: self.rows, events: self.outliers.len() },
            comparison: None,
            condition: None,
            operands,
            sides,
            equality,
        }
    }

    /// The column whose rate it gives, if it is an equation of motion.
    pub(crate) fn rate_column(&self) -> Option<usize> {
        if let [Variable::Rate(column)] = self.scope.variables[..] { Some(column) } else { None }
    }

    /// A rate has no cells, so what is tested is that its column keeps to the integrated track.
    fn keeping_to_track(&self, column: usize) -> (Vec<Operand>, Sides, Equality) {
        let noise = self.scope.motion.as_ref().and_then(|motion| motion.noise_of(column));
        let precisions = vec![noise.unwrap_or_default(), Precision::default()];
        let [left, right] = [0, 1].map(Expr::Variable);
        let equality = Equality {
            expr: left.clone().minus(right.clone()),
            tolerance: Tolerance {
                precisions,
                scatter: self.scatter,
                is_bounded: false,
                margin: None,
            },
            factors: Vec::new(),
        };
        (vec![Operand::Cell(column), Operand::Track(column)], Sides { left, right }, equality)
    }

    pub(super) fn operands(&self) -> Vec<Operand> {
        let width = self.width();
        let operand = |column: usize| match column
            .checked_sub(width)
            .map(|index| self.scope.variables[index])
        {
            None => Operand::Cell(column),
            Some(Variable::Previous(column)) => Operand::Above(column),
            Some(Variable::Constant(index)) => Operand::GroupConstant(index),
            Some(Variable::Rate(column)) => Operand::Track(column),
        };
        self.form.columns().into_iter().map(operand).collect()
    }

    pub(crate) fn equality(&self) -> Equality {
        self.equality_among(&self.form.columns())
    }

    /// With a variable for each of these columns, which include its own.
    fn equality_among(&self, columns: &[usize]) -> Equality {
        let index_of = |column: usize| columns.partition_point(|&other| other < column);
        let mut precisions = vec![Precision::default(); columns.len()];
        for (column, &precision) in self.form.columns().into_iter().zip(&self.precisions) {
            precisions[index_of(column)] = precision;
        }
        // A tree is no factor of another law, so these columns are its own.
        let expr = match self.tree.clone() {
            Some(tree) => tree.left.minus(tree.right),
            None => self.form.renamed(index_of).to_expr(&self.coefficients),
        };
        Equality {
            expr,
            tolerance: Tolerance {
                precisions,
                scatter: self.scatter,
                is_bounded: self.is_bounded(),
                margin: None,
            },
            factors: self.factors.iter().map(|factor| factor.equality_among(columns)).collect(),
        }
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.given.as_ref().is_some_and(|given| given.is_bounded)
    }

    /// The indices of the rows that break it. The cells are complete, and of its own columns.
    pub(crate) fn violations(&self, cells: &Cells) -> Vec<usize> {
        self.equality().violations(cells)
    }

    /// The usual difference of its two sides at these rows: as a share of the right one, if its noise is relative.
    pub(crate) fn residual_at(&self, cells: &Cells) -> f64 {
        let [left, right] = self.sides().values(cells);
        let residual = |(left, right): (&f64, f64)| {
            if self.has_relative_noise() { left / right - 1.0 } else { left - right }
        };
        bulk_deviation(left.iter().zip(right).map(residual).filter(|x| x.is_finite()))
    }

    /// Reads the cells of these points as those of the fitted table were read.
    pub(crate) fn reader(&self, points: &Points) -> impl Fn(Cell) -> f64 + Sync {
        |Cell { row, column }| Recoding::read_in(&self.recodings, column, points.cell(column, row))
    }
}
