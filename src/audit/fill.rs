//! Fills the nulls that the laws determine.

use polars::prelude::{Column, DataFrame};

use super::draft::{Estimate, Estimates};
use super::sheet::Sheet;
use crate::error::Result;
use crate::law::Laws;
use crate::points::{Table, frame, integers, texts};

impl Laws {
    /// The table with the nulls that the laws determine filled in, through chains of laws too.
    ///
    /// NaN counts as null. So does a column of a law that the table lacks, which is added: this is how
    /// to predict. Whole numbers and decimals are worked exactly, and no other cell changes.
    ///
    /// A null stays if it means zero, if the rows leave a root's branch open, if it would rest on a cell
    /// of a broken law, if any law or known cell disagrees, and if the noise is over 5% of the value.
    ///
    /// ```
    /// use vanishing_ideal::{polars::df, prelude::*};
    ///
    /// let laws = discover(&read_table("data/planets.csv")?)?;
    /// let ceres = laws.fill(&df!("distance" => [413.7])?)?;
    /// assert!(ceres.column("period")?.f64()?.get(0).is_some_and(|days| (days - 1680.0).abs() < 10.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn fill(&self, table: &dyn Table) -> Result<DataFrame> {
        let (sheet, fills) = self.find_fills(table)?;
        sheet.edited(fills.iter().map(|(&cell, fill)| (cell, &fill.number)))
    }

    /// The cells that [`fill`](Self::fill) fills: the `row`, counted from 0, the `column`, the `value`,
    /// its `standard_error`, and the `law` that gives it most closely. A value of more than 15 digits
    /// is listed as the nearest float.
    pub fn fills(&self, table: &dyn Table) -> Result<DataFrame> {
        let (sheet, fills) = self.find_fills(table)?;
        let laws: Vec<String> = sheet.rules.iter().map(|rule| rule.law.to_string()).collect();
        let floats = |name: &str, of: fn(&Estimate) -> f64| {
            Column::new(name.into(), fills.values().map(of).collect::<Vec<_>>())
        };
        let columns = vec![
            integers("row", fills.keys().map(|cell| cell.row)),
            texts("column", fills.keys().map(|cell| sheet.name(cell.column))),
            floats("value", |fill| fill.number.float),
            floats("standard_error", |fill| fill.deviation),
            texts("law", fills.values().map(|fill| &laws[fill.rule])),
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
