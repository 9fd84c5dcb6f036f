//! The table that a discovery runs on, and how its rows are numbered once some are dropped.

use super::sample::Sample;
use crate::columns::Recoding;
use crate::error::Result;
use crate::law::Law;
use crate::points::{Points, Table, Usage};

pub(super) struct Source<'a> {
    pub usage: &'a Usage,
    /// Every row, dropped or not.
    pub all: Points<'a>,
    /// The table's number for each row that is fitted, if some were dropped.
    fitted: Option<Vec<usize>>,
}

impl<'a> Source<'a> {
    pub fn new(table: &'a dyn Table, usage: &'a Usage, points: &'a Points) -> Result<Self> {
        let fitted = (!usage.dropped_rows.is_empty()).then(|| usage.fitted_rows());
        let all =
            if fitted.is_some() { usage.by_name(table)? } else { points.extended(Vec::new()) };
        Ok(Self { usage, all, fitted })
    }

    pub fn row(&self, fitted: usize) -> usize {
        self.fitted.as_ref().map_or(fitted, |all| all[fitted])
    }

    pub fn is_fitted(&self, row: usize) -> bool {
        self.usage.dropped_rows.binary_search(&row).is_err()
    }

    /// A cell of any of the table's rows, read as the sample's are.
    pub fn cell(&self, sample: &Sample, column: usize, row: usize) -> f64 {
        Some(Recoding::read_in(&sample.recodings, column, self.all.cell(column, row)))
            .filter(|x| x.is_finite())
            .unwrap_or(f64::NAN)
    }

    /// Counts the law's rows, and finds those that break it.
    pub fn audit(&self, table: &dyn Table, law: &mut Law) -> Result<()> {
        let tested = law.tested();
        let points = tested.points(table, &self.all)?;
        let (rows, outliers) = match &self.fitted {
            Some(rows) => tested.audit(&points.select(rows)),
            None => tested.audit(&points),
        };
        (law.rows, law.outliers) = (rows, outliers.into_iter().map(|row| self.row(row)).collect());
        Ok(())
    }
}
