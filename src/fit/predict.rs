//! A fit at the rows of any table: what it predicts there, and what it leaves.

use polars::prelude::{Column, DataFrame};

use super::rows::read_rows;
use super::{ErrorBars, FormulaFit, Row};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::linalg::{add_scaled, norm};
use crate::points::{Labels, Table, column_names, frame, height, integers};

/// The predicted side at one row.
pub(crate) struct Prediction {
    pub value: f64,
    /// That which the constants' errors give it.
    pub standard_error: f64,
}

impl FormulaFit {
    /// What the formula predicts at each row of a table, which needs only the columns of its right side.
    ///
    /// The columns are `predicted`, its `standard_error`, the ends `low` and `high` of the curve's 95%
    /// interval, the ends `row_low` and `row_high` of that of a new row, and whether the row `is_outside`
    /// the fitted range of some column. For `log(y) = …` they are those of log(y). A row with a null gets nulls.
    ///
    /// The intervals take the formula as true, which no row has checked outside that range. A new row
    /// has its own error bar if the table has their column, and else the median of those that were fitted.
    pub fn predict(&self, table: &dyn Table) -> Result<DataFrame> {
        let [_, predicted] = self.formula.observed_and_predicted().ok_or_else(|| {
            self.formula.error(
                "it predicts nothing, since no side is free of constants. Write it as `y = …`",
            )
        })?;
        let inputs = self.formula.inputs();
        let (bars, critical) = (self.bars_in(table), self.critical_value());

        let mut columns = vec![vec![None; height(table)]; 6];
        let mut is_outside = vec![None; height(table)];
        for row in self.rows_of(table, &inputs, &bars)? {
            let Prediction { value, standard_error } = self.prediction(predicted, &row);
            let half = critical * standard_error;
            let of_row = critical * standard_error.hypot(self.deviation(&row, &bars));
            let cells =
                [value, standard_error, value - half, value + half, value - of_row, value + of_row];
            for (column, cell) in columns.iter_mut().zip(cells) {
                column[row.number] = (value.is_finite() && !cell.is_nan()).then_some(cell);
            }
            let is_inside = |&symbol: &usize| {
                (self.spans[symbol].low..=self.spans[symbol].high).contains(&row.values[symbol])
            };
            is_outside[row.number] = value.is_finite().then(|| !inputs.iter().all(is_inside));
        }

        let names = ["predicted", "standard_error", "low", "high", "row_low", "row_high"];
        let floats =
            names.into_iter().zip(columns).map(|(name, cells)| Column::new(name.into(), cells));
        frame(height(table), floats.chain([Column::new("is_outside".into(), is_outside)]).collect())
    }

    /// A line for each row of a table at which the formula has a value: the `row`, its `left` and `right`
    /// sides, their difference as the `residual`, and that over the row's scatter as `standardized`.
    pub fn residuals(&self, table: &dyn Table) -> Result<DataFrame> {
        let (rows, bars) = self.complete_rows(table)?;
        let floats = |name: &str, of: &dyn Fn(&Row) -> f64| {
            let cells = rows.iter().map(|row| Some(of(row)).filter(|cell| !cell.is_nan()));
            Column::new(name.into(), cells.collect::<Vec<_>>())
        };
        let ([left, right], difference) = (&self.formula.parsed.sides, &self.formula.difference);
        let columns = vec![
            integers("row", rows.iter().map(|row| row.number)),
            floats("left", &|row| left.value(&row.values)),
            floats("right", &|row| right.value(&row.values)),
            floats("residual", &|row| difference.value(&row.values)),
            floats("standardized", &|row| {
                difference.value(&row.values) / self.deviation(row, &bars)
            }),
        ];
        frame(rows.len(), columns)
    }

    /// The rows at which the formula has a value, and those of the fit's error bars that they have.
    pub(crate) fn complete_rows(&self, table: &dyn Table) -> Result<(Vec<Row>, ErrorBars)> {
        let bars = self.bars_in(table);
        let mut rows = self.rows_of(table, &self.formula.cells().collect::<Vec<_>>(), &bars)?;
        rows.retain(|row| {
            row.is_complete() && self.formula.difference.value(&row.values).is_finite()
        });
        Ok((rows, bars))
    }

    /// Of a side, at a row that has the constants' values.
    pub(crate) fn prediction(&self, side: &Expr, row: &Row) -> Prediction {
        let gradient = side.gradient(&row.values);
        let mut shifts = vec![0.0; self.estimate.errors.nrows()];
        for (index, symbol) in self.constants_of(row.group) {
            let derivative = Some(gradient[symbol]).filter(|x| !x.is_nan()).unwrap_or(0.0);
            add_scaled(&mut shifts, derivative, &self.estimate.errors.column(index).to_vec());
        }
        Prediction { value: side.value(&row.values), standard_error: norm(&shifts) }
    }

    /// The index and the symbol of each constant that a group has.
    fn constants_of(&self, group: usize) -> impl Iterator<Item = (usize, usize)> {
        let constants = self.constants.iter().enumerate();
        constants
            .filter(move |(_, constant)| constant.group.is_none_or(|other| other == group))
            .map(|(index, constant)| (index, constant.symbol))
    }

    /// The standard deviation of left − right at a row that was read with these bars.
    fn deviation(&self, row: &Row, bars: &ErrorBars) -> f64 {
        let own_bar = (!bars.is_empty())
            .then(|| row.deviation(&self.formula.difference.gradient(&row.values)));
        self.scatter * own_bar.filter(|bar| bar.is_finite()).unwrap_or(self.typical_bar)
    }

    /// The fit's error bars if the table has them all, and else none.
    fn bars_in(&self, table: &dyn Table) -> ErrorBars {
        let names = column_names(table);
        let has_all = self.error_bars.names().all(|name| names.contains(name));
        if has_all { self.error_bars.clone() } else { ErrorBars::default() }
    }

    /// With the cells of the `wanted` symbols, and the fit's own groups and constants.
    fn rows_of(&self, table: &dyn Table, wanted: &[usize], bars: &ErrorBars) -> Result<Vec<Row>> {
        let labels = self
            .grouping
            .as_ref()
            .map(|grouping| Labels::new(table, &grouping.column))
            .transpose()?;
        let mut rows = read_rows(&self.formula, wanted, bars, labels.as_ref(), table)?;
        for row in &mut rows {
            if let Some((grouping, labels)) = self.grouping.as_ref().zip(labels.as_ref()) {
                let name = &labels.names[row.group];
                match grouping.names.iter().position(|other| other == name) {
                    Some(group) => row.group = group,
                    // A group with no complete row was not fitted, and its rows give nulls anyway.
                    None if wanted.iter().any(|&symbol| row.values[symbol].is_nan()) => {
                        row.group = 0
                    }
                    None => {
                        return Err(Error::UnknownGroup {
                            column: labels.column.clone(),
                            group: name.clone(),
                        });
                    }
                }
            }
            for (index, symbol) in self.constants_of(row.group) {
                row.values[symbol] = self.estimate.values[index];
            }
        }
        Ok(rows)
    }
}
