//! Fits a formula's constants on a sample's rows, and writes it as the tree that it was given as.

use std::collections::HashMap;

use super::constants::FirstFit;
use super::sharing::{by_group, with_shared_constants};
use super::{Examiner, Formula, ROWS};
use crate::columns::{Cells, Precision};
use crate::constraint::Groups;
use crate::discovery::judge::{CurveEvidence, Judge};
use crate::discovery::sample::Sample;
use crate::error::Result;
use crate::expr::Expr;
use crate::fit::{Grouping, Loss, MOST_PARAMETERS, Problem, Row, Solution, Uncertainty};
use crate::geometry::Measured;
use crate::law::{Law, Scope, Tree, Variable};
use crate::points::Labels;
use crate::statistics::root_mean_square;

/// A formula, fitted to the rows that are not wild.
pub(super) struct Curve<'a> {
    formula: &'a Formula,
    pub solution: Solution<'a>,
    pub uncertainty: Uncertainty,
    /// For each symbol, the noise of its cells, up to the uncertainty's scatter.
    noise: Vec<Precision>,
    grouping: Option<Grouping>,
    /// The wild ones too.
    rows: usize,
}

impl Examiner<'_> {
    /// The sample has the formula's columns.
    pub(super) fn fitted<'a>(&self, formula: &'a Formula, sample: &Sample) -> Result<Curve<'a>> {
        let (rows, grouping) = self.rows_of(formula, sample)?;
        let mut problem = Problem::plain(&formula.model, rows, Loss::Squares);
        if let Some(grouping) = &grouping {
            let limit = format!(
                "its groups have too many constants. There may be {MOST_PARAMETERS} in all, with two rows for each"
            );
            problem = by_group(&problem, grouping.names.len())
                .ok_or_else(|| formula.model.error(limit))?;
        }
        if problem.rows.len() <= problem.parameters.len() {
            return Err(formula.unsettled());
        }

        let FirstFit { solution, noise } =
            formula.first_fit(&problem, sample, self.clock).ok_or_else(|| problem.undefined())?;
        let solution = with_shared_constants(solution, self.clock);
        let uncertainty = solution.uncertainty(self.clock).ok_or_else(|| formula.unsettled())?;
        Ok(Curve { formula, solution, uncertainty, noise, grouping, rows: problem.rows.len() })
    }

    /// The distinct rows that have a value, and a group if the formula has constants for each.
    fn rows_of(&self, formula: &Formula, sample: &Sample) -> Result<(Vec<Row>, Option<Grouping>)> {
        let Some(column) = formula.by.as_deref().filter(|_| formula.has_group_constants()) else {
            return Ok((formula.defined_rows(&sample.distinct(&formula.columns(), ROWS)), None));
        };
        let (labels, columns) = (Labels::new(self.table, column)?, formula.columns());
        // Each group gives a row in turn, so that a small one is not crowded out.
        let mut counts = HashMap::new();
        let mut picked: Vec<usize> = sample.complete(&columns).collect();
        picked.sort_by_cached_key(|&row| {
            let group = labels.groups[self.source.row(sample.numbers[row])];
            *counts.entry(group).and_modify(|count| *count += 1).or_insert(0_usize)
        });
        picked.truncate(ROWS);
        let cells = sample.take(&columns, &picked);
        let with_group = |row: Row| {
            let number = self.source.row(sample.numbers[cells.rows[row.number]]);
            Some(Row { group: labels.groups[number]?, ..row })
        };
        let mut rows: Vec<Row> =
            formula.defined_rows(&cells).into_iter().filter_map(with_group).collect();
        let grouping = Grouping::among(labels, &mut rows);
        Ok((rows, Some(grouping)))
    }

    /// With its verdict. Its rows are still to be counted.
    pub(super) fn tree_law(&self, curve: &Curve, judge: &Judge, scope: Scope) -> Law {
        let Curve { formula, solution, uncertainty, noise, .. } = curve;
        let mut law = curve.written(scope, self);
        let columns: Vec<Option<usize>> =
            (0..noise.len()).map(|symbol| formula.column_of(symbol)).collect();
        let evidence = CurveEvidence::new(solution, uncertainty, curve.rows, &columns, judge);
        let assessment = evidence.assess(self.clock.is_up());
        (law.verdict, law.reason) = (assessment.verdict(), assessment.reason());
        let column = formula.subject().filter(|&column| column < formula.width);
        law.support = column.or(law.table_columns().pop()).map(|column| evidence.support(column));

        let precision = |column: usize| {
            let symbol = columns.iter().position(|&other| other == Some(column))?;
            let [absolute, relative] = [noise[symbol].absolute, noise[symbol].relative]
                .map(|part| uncertainty.scatter * part);
            Some(judge.sample.profiles[column].rounding.stored.with_noise(absolute, relative))
        };
        law.precisions = law
            .form
            .columns()
            .into_iter()
            .map(|column| precision(column).unwrap_or_default())
            .collect();
        law.recodings = judge.sample.recodings_of(&law.table_columns());

        // Its constants have been rounded since the fit.
        let (cells, equality) = (curve.operands(&law), law.equality());
        let distances =
            cells.each_row().map(|row| equality.residual(&row)).map(|r| r.value / r.deviation);
        law.scatter = root_mean_square(distances.filter(|distance| distance.is_finite()))
            .clamp(1.0, f64::MAX);
        law.typical_residual = Some(law.residual_at(&cells));
        law
    }
}

impl Curve<'_> {
    /// With its shared constants rounded and written in.
    fn written(&self, mut scope: Scope, examiner: &Examiner) -> Law {
        let (Self { formula, uncertainty, .. }, parameters) =
            (self, &self.solution.problem.parameters);
        let values = uncertainty.rounded_values();
        let of_group = |group: Option<usize>| {
            (0..parameters.len()).filter(move |&index| parameters[index].group == group)
        };
        let differing: Vec<usize> =
            of_group(Some(0)).map(|index| parameters[index].symbol).collect();
        if let Some(Grouping { column, names }) =
            self.grouping.clone().filter(|_| !differing.is_empty())
        {
            let constant =
                |index: usize| Measured { value: values[index], ..uncertainty.saved(index) };
            let constants =
                (0..names.len()).map(|group| of_group(Some(group)).map(constant).collect());
            scope.groups =
                Some(Groups { column, all: names.iter().cloned().zip(constants).collect() });
            scope.variables = (0..differing.len()).map(Variable::Constant).collect();
        }

        let column = |symbol: usize| match differing.iter().position(|&other| other == symbol) {
            Some(index) => Some(formula.width + index),
            None => formula.column_of(symbol),
        };
        let mut columns: Vec<usize> = (0..formula.meanings.len()).filter_map(column).collect();
        columns.sort_unstable();
        let index_of =
            |symbol: usize| parameters.iter().position(|parameter| parameter.symbol == symbol);
        let operand = |symbol: usize| match column(symbol) {
            Some(column) => Expr::Variable(columns.partition_point(|&other| other < column)),
            None => Expr::constant(index_of(symbol).map_or(0.0, |index| values[index])),
        };
        let [left, right] =
            formula.model.parsed.sides.each_ref().map(|side| side.substituted(&operand));

        let name = |symbol: usize| formula.model.name(symbol).to_owned();
        let tree =
            Tree { left, right, constant_names: differing.iter().copied().map(name).collect() };
        let shared =
            of_group(None).map(|index| (name(parameters[index].symbol), uncertainty.saved(index)));
        Law {
            subject: formula.subject(),
            given: Some(formula.given(shared.collect())),
            ..Law::of_tree(tree, &columns, scope, &examiner.source.names)
        }
    }

    /// The values of its law's operands at the rows that it was fitted to.
    fn operands(&self, law: &Law) -> Cells {
        let (formula, rows, columns) =
            (self.formula, &self.solution.problem.rows, law.form.columns());
        let of_column = |&column: &usize| {
            let symbol =
                formula.model.cells().find(|&symbol| formula.column_of(symbol) == Some(column));
            let constant = |row: &Row| {
                Some(law.scope.groups.as_ref()?.all[row.group].1[column - formula.width].value())
            };
            let value =
                |row: &Row| symbol.map(|symbol| row.values[symbol]).or_else(|| constant(row));
            rows.iter().filter_map(value).collect()
        };
        Cells {
            values: columns.iter().map(of_column).collect(),
            columns,
            rows: vec![0; rows.len()],
        }
    }
}
