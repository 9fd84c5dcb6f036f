//! What a law needs beyond a row's own cells: the row above, its group's constants, or time.

use std::collections::HashMap;

use ndarray::Array1;

use crate::columns::Recoding;
use crate::error::{Error, Result};
use crate::geometry::Measured;
use crate::motion::Motion;
use crate::points::{Labels, Points, Table};

/// A column that the table does not have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variable {
    /// A column's cell in the row above, of the same group if there are groups.
    Previous(usize),
    /// One of the constants of the row's group.
    Constant(usize),
    /// A column's rate of change. It has no cells, so a law with one is tested on the `Track`.
    Rate(usize),
    /// A column as the equations of motion integrate it.
    Track(usize),
}

#[derive(Clone)]
pub(crate) struct Groups {
    pub column: String,
    /// Each group's name and constants. One whose rows did not settle them has none.
    pub all: Vec<(String, Vec<Measured>)>,
}

#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// A form numbers these after the table's columns.
    pub variables: Vec<Variable>,
    pub groups: Option<Groups>,
    pub motion: Option<Motion>,
}

/// For each row, the row above it, within its group if there are groups.
pub(crate) fn rows_above(labels: Option<&Labels>, rows: usize) -> Vec<Option<usize>> {
    let Some(labels) = labels else { return (0..rows).map(|row| row.checked_sub(1)).collect() };
    let mut last = vec![None; labels.names.len()];
    let above = |(row, group): (usize, &Option<usize>)| last[(*group)?].replace(row);
    labels.groups.iter().enumerate().map(above).collect()
}

impl Scope {
    pub fn is_plain(&self) -> bool {
        self.variables.is_empty()
    }

    pub fn labels(&self, table: &dyn Table) -> Result<Option<Labels>> {
        self.groups.as_ref().map(|own| Labels::new(table, &own.column)).transpose()
    }

    /// The table's points, and then a column for each variable.
    pub fn extend<'a>(
        &self,
        table: &dyn Table,
        points: &'a Points,
        recodings: &[Recoding],
    ) -> Result<Points<'a>> {
        let labels = self.labels(table)?;
        let mut more = Vec::new();
        for variable in &self.variables {
            more.push(match *variable {
                Variable::Previous(column) => {
                    let cells = points.block(column, 0..points.len());
                    let cell = |row: usize| Recoding::read_in(recodings, column, cells[row]);
                    let above = rows_above(labels.as_ref(), points.len());
                    above.into_iter().map(|row| row.map_or(f64::NAN, cell)).collect()
                }
                Variable::Constant(index) => self.constant(index, labels.as_ref()),
                Variable::Track(column) if let Some(motion) = &self.motion => {
                    motion.track(column, table, points, recodings)?.into()
                }
                Variable::Rate(_) | Variable::Track(_) => Array1::from_elem(points.len(), f64::NAN),
            });
        }
        Ok(points.extended(more))
    }

    /// For each of the table's groups, its constants. `None` for one that the law has never seen.
    pub fn constants_by_group(&self, labels: &Labels) -> Vec<Option<&[Measured]>> {
        let groups = self.groups.iter().flat_map(|groups| &groups.all);
        let known: HashMap<&String, &[Measured]> =
            groups.map(|(name, constants)| (name, &constants[..])).collect();
        labels.names.iter().map(|name| known.get(name).copied()).collect()
    }

    pub fn has_constants(&self) -> bool {
        self.variables.contains(&Variable::Constant(0))
    }

    pub fn require_known_groups(&self, table: &dyn Table) -> Result<()> {
        let labels = if self.has_constants() { self.labels(table)? } else { None };
        let Some(labels) = labels else { return Ok(()) };
        match self.constants_by_group(&labels).iter().position(Option::is_none) {
            Some(group) => Err(Error::UnknownGroup {
                group: labels.names[group].clone(),
                column: labels.column,
            }),
            None => Ok(()),
        }
    }

    /// One constant at each row, with NaN where the row's group has none.
    fn constant(&self, index: usize, labels: Option<&Labels>) -> Array1<f64> {
        let Some(labels) = labels else { return Array1::zeros(0) };
        let constants = self.constants_by_group(labels);
        let value = |group: Option<usize>| Some(constants[group?]?.get(index)?.value());
        labels.groups.iter().map(|&group| value(group).unwrap_or(f64::NAN)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_row_above_is_the_last_of_the_same_group() {
        let groups = vec![Some(0), Some(1), None, Some(0), Some(1)];
        let labels = Labels { column: String::new(), names: vec![String::new(); 2], groups };
        assert_eq!(rows_above(Some(&labels), 5), [None, None, None, Some(0), Some(1)]);
        assert_eq!(rows_above(None, 2), [None, Some(0)]);
    }
}
