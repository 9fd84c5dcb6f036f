//! The table that a discovery runs on, how its rows are numbered once some are dropped, and which row
//! goes before which.

use std::sync::Arc;

use rayon::prelude::*;

use super::sample::Sample;
use crate::columns::Recoding;
use crate::constraint::{Groups, Tested, rows_above};
use crate::error::Result;
use crate::law::{Law, Scope, Variable};
use crate::points::{Labels, Points, Table, Usage};

pub(super) struct Source<'a> {
    pub usage: &'a Usage,
    pub names: Arc<[String]>,
    /// Every row, dropped or not.
    pub all: Points<'a>,
    /// The table's number for each row that is fitted, if some were dropped.
    fitted: Option<Vec<usize>>,
}

/// A sample with further columns, which hold the previous row's cells of some of its own.
pub(super) struct Lagged<'a> {
    pub sample: Sample,
    /// The table's columns that those are of, in their order.
    pub columns: Vec<usize>,
    /// The groups within which a row is the previous one.
    pub labels: Option<&'a Labels>,
    /// That of a law in this sample.
    pub scope: Scope,
}

impl<'a> Source<'a> {
    pub fn new(table: &'a dyn Table, usage: &'a Usage, points: &'a Points) -> Result<Self> {
        let fitted = (!usage.dropped_rows.is_empty()).then(|| usage.fitted_rows());
        let all = if fitted.is_some() { usage.by_name(table)? } else { points.view() };
        Ok(Self { usage, names: usage.columns.clone().into(), all, fitted })
    }

    pub fn row(&self, fitted: usize) -> usize {
        self.fitted.as_ref().map_or(fitted, |rows| rows[fitted])
    }

    pub fn is_fitted(&self, row: usize) -> bool {
        self.usage.dropped_rows.binary_search(&row).is_err()
    }

    /// The column that names these groups, if it is among those that are searched.
    pub fn column_of(&self, labels: &Labels) -> Option<usize> {
        self.names.iter().position(|name| *name == labels.column)
    }

    /// A cell of any of the table's rows, read as the sample's are.
    pub fn cell(&self, sample: &Sample, column: usize, row: usize) -> f64 {
        let cell = Recoding::read_in(&sample.recodings, column, self.all.cell(column, row));
        if cell.is_finite() { cell } else { f64::NAN }
    }

    /// The sample with the previous row's cells of these columns, within groups if there are `labels`.
    pub fn lagged<'b>(
        &self,
        sample: &Sample,
        columns: &[usize],
        labels: Option<&'b Labels>,
    ) -> Lagged<'b> {
        let above = rows_above(labels, self.all.len());
        let previous = |&column: &usize| {
            let cell = |&number: &usize| {
                above[self.row(number)].map_or(f64::NAN, |row| self.cell(sample, column, row))
            };
            (sample.numbers.iter().map(cell).collect(), sample.profiles[column].clone())
        };
        let variables: Vec<Variable> = columns.iter().copied().map(Variable::Previous).collect();
        let groups = labels.map(|labels| Groups { column: labels.column.clone(), all: Vec::new() });
        Lagged {
            sample: sample.with(&sample.rows(), &variables, columns.iter().map(previous).collect()),
            columns: columns.to_vec(),
            scope: Scope { variables, groups, motion: None },
            labels,
        }
    }

    /// Counts the law's rows, and finds those that break it.
    pub fn find_outliers(&self, table: &dyn Table, law: &mut Law) -> Result<()> {
        let constraint = law.constraint();
        let rule = constraint.bind(table, &self.all, &law.recodings)?;
        let rows = (0..self.all.len()).into_par_iter().filter(|&row| self.is_fitted(row));
        let Tested { count, broken } = rule.test(rows, law.reader(&self.all), |_| None);
        (law.rows, law.outliers) = (count, broken);
        Ok(())
    }
}

impl Lagged<'_> {
    /// The sample's column for the previous row of one of the table's.
    pub fn previous(&self, column: usize) -> Option<usize> {
        Some(self.sample.table_width + self.columns.iter().position(|&lagged| lagged == column)?)
    }

    /// The table's column behind any of the sample's.
    pub fn current(&self, column: usize) -> usize {
        column.checked_sub(self.sample.table_width).map_or(column, |index| self.columns[index])
    }

    /// A column's changes from the previous row, where both have a cell.
    pub fn steps(&self, column: usize) -> impl Iterator<Item = f64> {
        let cells = &self.sample.cells;
        let previous = self.previous(column).into_iter().flat_map(|previous| &cells[previous]);
        let steps = cells[column].iter().zip(previous).map(|(cell, previous)| cell - previous);
        steps.filter(|step| !step.is_nan())
    }
}
