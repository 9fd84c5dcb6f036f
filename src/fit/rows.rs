//! Reads the rows of a table that a formula is fitted to, or that it predicts.

use super::Formula;
use crate::constraint::rows_above;
use crate::error::{Error, Result};
use crate::expr::Reference;
use crate::points::{Labels, Table, Usage};
use crate::text::quoted;

#[derive(Clone)]
pub(crate) struct Row {
    /// In the table.
    pub number: usize,
    pub group: usize,
    /// A value for each of the formula's symbols. Those of its constants are placeholders.
    pub values: Vec<f64>,
    /// The standard deviation of left − right beyond that of the cells, and then each cell's, if any has one.
    pub error_bar: f64,
    pub deviations: Vec<f64>,
}

/// The columns that hold error bars.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ErrorBars {
    /// Those of left − right.
    pub of_difference: Option<String>,
    /// Each column that has errors, and the column of its bars.
    pub of_columns: Vec<(String, String)>,
}

impl Row {
    /// One whose errors are not known, and so count as alike.
    pub fn new(number: usize, values: Vec<f64>) -> Self {
        Self { number, group: 0, values, error_bar: 1.0, deviations: Vec::new() }
    }

    pub fn is_complete(&self) -> bool {
        self.values.iter().chain(&self.deviations).chain([&self.error_bar]).all(|x| x.is_finite())
    }

    /// The standard deviation of left − right, given its gradient by the symbols.
    pub fn deviation(&self, gradient: &[f64]) -> f64 {
        let with_errors = self.deviations.iter().zip(gradient).filter(|&(&error, _)| error > 0.0);
        with_errors.map(|(error, derivative)| error * derivative).fold(self.error_bar, f64::hypot)
    }
}

impl ErrorBars {
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.of_difference.iter().chain(self.of_columns.iter().map(|(_, bars)| bars))
    }

    pub fn is_empty(&self) -> bool {
        self.names().next().is_none()
    }

    fn of_column(&self, column: &str) -> Option<&String> {
        self.of_columns.iter().find_map(|(other, bars)| (other == column).then_some(bars))
    }
}

/// Each row that has a group, with NaN for a null, and for the cells of the symbols that are not `wanted`.
pub(super) fn read_rows(
    formula: &Formula,
    wanted: &[usize],
    bars: &ErrorBars,
    labels: Option<&Labels>,
    table: &dyn Table,
) -> Result<Vec<Row>> {
    let height = crate::points::height(table);
    let above = rows_above(labels, height);
    let shifted = |symbol: usize, cells: Vec<f64>| match formula.reference(symbol) {
        Reference::Previous => {
            above.iter().map(|row| row.map_or(f64::NAN, |row| cells[row])).collect()
        }
        _ => cells,
    };

    let (mut values, mut deviations) = (Vec::new(), Vec::new());
    for (symbol, column) in formula.columns.iter().enumerate() {
        values.push(match column {
            Some(name) if wanted.contains(&symbol) => shifted(symbol, cells_of(table, name)?),
            Some(_) => vec![f64::NAN; height],
            None => vec![0.0; height],
        });
        if !bars.of_columns.is_empty() {
            deviations.push(match column.as_ref().and_then(|name| bars.of_column(name)) {
                Some(name) => shifted(symbol, bars_in(table, name)?),
                None => vec![0.0; height],
            });
        }
    }
    let error_bars = match &bars.of_difference {
        Some(name) => bars_in(table, name)?,
        None => vec![f64::from(bars.is_empty()); height],
    };

    let row = |number: usize| {
        let across = |columns: &[Vec<f64>]| columns.iter().map(|cells| cells[number]).collect();
        Some(Row {
            number,
            group: labels.map_or(Some(0), |labels| labels.groups[number])?,
            values: across(&values),
            error_bar: error_bars[number],
            deviations: across(&deviations),
        })
    };
    Ok((0..height).filter_map(row).collect())
}

fn cells_of(table: &dyn Table, column: &str) -> Result<Vec<f64>> {
    let points = Usage::of(&[column.to_owned()]).by_name(table)?;
    Ok(points.block(0, 0..points.len()).to_vec())
}

fn bars_in(table: &dyn Table, column: &str) -> Result<Vec<f64>> {
    let bars = cells_of(table, column)?;
    let Some(row) = bars.iter().position(|&bar| bar <= 0.0) else { return Ok(bars) };
    let (column, bar) = (quoted(column), bars[row]);
    Err(Error::setting(
        "error_bars",
        format!("column {column}, which has {bar} in row {row} (counting from 0)"),
        "a column of positive numbers. Correct that cell, or make it null to skip its row",
    ))
}
