//! Fills the nulls that the laws determine.

use polars::prelude::{Column, DataFrame};

use super::Rulebook;
use super::draft::{Estimate, Estimates};
use super::sheet::Sheet;
use crate::error::Result;
use crate::points::{Table, frame, integers, texts};

impl Rulebook<'_> {
    /// See [`Laws::fill`](crate::Laws::fill).
    pub fn fill(&self, table: &dyn Table) -> Result<DataFrame> {
        let (sheet, fills) = self.find_fills(table)?;
        sheet.edited(fills.iter().map(|(&cell, fill)| (cell, &fill.number)))
    }

    /// See [`Laws::fills`](crate::Laws::fills).
    pub fn fills(&self, table: &dyn Table) -> Result<DataFrame> {
        let (sheet, fills) = self.find_fills(table)?;
        let floats = |name: &str, of: fn(&Estimate) -> f64| {
            Column::new(name.into(), fills.values().map(of).collect::<Vec<_>>())
        };
        let columns = vec![
            integers("row", fills.keys().map(|cell| cell.row)),
            texts("column", fills.keys().map(|cell| sheet.name(cell.column))),
            floats("value", |fill| fill.number.float),
            floats("standard_error", |fill| fill.deviation),
            texts("law", fills.values().map(|fill| &self.constraints[fill.rule].text)),
        ];
        frame(fills.len(), columns)
    }

    fn find_fills<'a>(&'a self, table: &'a dyn Table) -> Result<(Sheet<'a>, Estimates)> {
        let sheet = Sheet::with_absent_columns(self, &self.usage, table)?;
        if !sheet.columns.iter().any(|&column| sheet.numbers.has(column)) {
            sheet.numbers.require(&sheet.columns, table)?;
        }
        let mut fills = sheet.estimate_unknown_cells();
        fills.retain(|&cell, _| sheet.is_blank(cell));
        Ok((sheet, fills))
    }
}
