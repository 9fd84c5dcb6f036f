//! A constraint, bound to the rows of one table.

use std::collections::HashMap;

use rayon::prelude::*;

use super::condition::{BoundTest, decided_by};
use super::{Constraint, Equality, Operand, Sums};
use crate::columns::{Cells, Precision, Recoding};
use crate::error::{Error, Result};
use crate::exact::{self, Rational};
use crate::expr::Decimals;
use crate::geometry::Measured;
use crate::points::{Labels, Points, Table};
use crate::statistics::{Events, OUTLYING};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub row: usize,
    pub column: usize,
}

pub(crate) struct Rule<'a> {
    pub constraint: &'a Constraint,
    /// The constraint's, at the precision of the table in hand.
    pub equality: Equality,
    pub groups: Option<Labels>,
    /// For each of those, its constants. `None` for one that the constraint has never seen.
    pub constants: Vec<Option<&'a [Measured]>>,
    /// For each row, its neighbours. Both are empty unless it reads the row above.
    above: Vec<Option<usize>>,
    below: Vec<Option<usize>>,
    /// At each row, if it reads one.
    track: Vec<f64>,
    /// The alternatives of its condition. Empty if it has none.
    condition: Vec<Vec<BoundTest<'a>>>,
    pub sums: Option<Sums>,
    /// The most places after the point that its columns' types hold, if they are decimal.
    pub stored_places: u32,
    /// The constraint's, or for a written rule, that of the table in hand.
    pub history: Events,
}

/// How some rows fare under a rule.
pub(crate) struct Tested {
    /// The number of them that have all its operands.
    pub count: usize,
    pub broken: Vec<usize>,
}

/// For each row, the row above it, within its group if there are groups.
pub(crate) fn rows_above(labels: Option<&Labels>, rows: usize) -> Vec<Option<usize>> {
    let Some(labels) = labels else { return (0..rows).map(|row| row.checked_sub(1)).collect() };
    let mut last = vec![None; labels.names.len()];
    let above = |(row, group): (usize, &Option<usize>)| last[(*group)?].replace(row);
    labels.groups.iter().enumerate().map(above).collect()
}

impl Constraint {
    /// `points` are the table's, and are read through the `recodings`.
    pub fn bind(
        &self,
        table: &dyn Table,
        points: &Points,
        recodings: &[Recoding],
    ) -> Result<Rule<'_>> {
        let groups =
            self.groups.as_ref().map(|groups| Labels::new(table, &groups.column)).transpose()?;
        let (constants, above, below, track) = Default::default();
        let mut rule = Rule {
            constraint: self,
            equality: self.equality.clone(),
            groups,
            constants,
            above,
            below,
            track,
            condition: self
                .condition
                .as_ref()
                .map_or(Ok(Vec::new()), |condition| condition.bind(table))?,
            sums: None,
            stored_places: 0,
            history: self.history,
        };

        for operand in self.operands.iter().chain(self.operands_of_condition()) {
            match (*operand, &self.motion) {
                (Operand::Above(_), _) if rule.above.is_empty() => rule.link_rows(points.len()),
                (Operand::GroupConstant(0), _) => rule.look_up_constants(),
                (Operand::Track(column), Some(motion)) => {
                    rule.track = motion.track(column, table, points, recodings)?;
                }
                _ => {}
            }
        }
        Ok(rule)
    }
}

impl Rule<'_> {
    fn link_rows(&mut self, rows: usize) {
        (self.above, self.below) = (rows_above(self.groups.as_ref(), rows), vec![None; rows]);
        for (row, above) in self.above.iter().enumerate() {
            above.iter().for_each(|&above| self.below[above] = Some(row));
        }
    }

    fn look_up_constants(&mut self) {
        let known = self.constraint.groups.iter().flat_map(|groups| &groups.all);
        let known: HashMap<_, _> = known.map(|(name, constants)| (name, &constants[..])).collect();
        let names = self.groups.iter().flat_map(|labels| &labels.names);
        self.constants = names.map(|name| known.get(name).copied()).collect();
    }

    pub fn require_known_groups(&self) -> Result<()> {
        match self.groups.as_ref().zip(self.constants.iter().position(Option::is_none)) {
            Some((labels, group)) => Err(Error::UnknownGroup {
                group: labels.names[group].clone(),
                column: labels.column.clone(),
            }),
            None => Ok(()),
        }
    }

    pub fn operands(&self) -> &[Operand] {
        &self.constraint.operands
    }

    pub fn has_row_above(&self) -> bool {
        !self.above.is_empty()
    }

    pub fn above(&self, row: usize) -> Option<usize> {
        *self.above.get(row)?
    }

    pub fn below(&self, row: usize) -> Option<usize> {
        *self.below.get(row)?
    }

    pub fn group_of(&self, row: usize) -> Option<usize> {
        self.groups.as_ref()?.groups[row]
    }

    /// Whether a row meets its condition. `None` if that depends on a cell that is not known.
    pub fn applies(&self, row: usize, cell: impl Fn(Cell) -> f64) -> Option<bool> {
        let passes = |test: &BoundTest| match *test {
            BoundTest::Known(ref rows) => rows[row],
            BoundTest::IsBlank { operand, is_negated } => {
                Some(self.value(&operand, None, row, &cell)?.is_nan() != is_negated)
            }
            BoundTest::Compares(comparison, operands) => {
                let floats = &self.unconditional_values(operands, row, &cell)?;
                comparison.holds(
                    self.decimals(floats, &|| floats.iter().copied().map(exact::decimal).collect()),
                )
            }
        };
        let is_met = |tests: &Vec<BoundTest>| decided_by(false, tests.iter().map(passes));
        if self.condition.is_empty() {
            Some(true)
        } else {
            decided_by(true, self.condition.iter().map(is_met))
        }
    }

    /// Whether a row would obey it, whatever its condition says.
    pub fn would_hold(&self, row: usize, cell: impl Fn(Cell) -> f64) -> bool {
        self.unconditional_values(self.operands(), row, &cell)
            .is_some_and(|values| self.holds(&values))
    }

    /// The values of some operands at a row, whether or not it meets the condition. `None` unless all are known.
    fn unconditional_values(
        &self,
        operands: &[Operand],
        row: usize,
        cell: &impl Fn(Cell) -> f64,
    ) -> Option<Vec<f64>> {
        let value =
            |operand| self.value(operand, self.above(row), row, cell).filter(|x| x.is_finite());
        operands.iter().map(value).collect()
    }

    /// The operands' values at a row, with NaN for one that is not known, and for all where it does not apply.
    pub fn values(&self, row: usize, cell: impl Fn(Cell) -> f64) -> Vec<f64> {
        self.values_below(self.above(row), row, cell).collect()
    }

    /// The same, if `above` were the row above it.
    pub fn values_below(
        &self,
        above: Option<usize>,
        row: usize,
        cell: impl Fn(Cell) -> f64,
    ) -> impl Iterator<Item = f64> {
        let applies = self.applies(row, &cell) == Some(true);
        let value = move |operand| applies.then(|| self.value(operand, above, row, &cell))?;
        self.operands().iter().map(move |operand| value(operand).unwrap_or(f64::NAN))
    }

    fn value(
        &self,
        operand: &Operand,
        above: Option<usize>,
        row: usize,
        cell: &impl Fn(Cell) -> f64,
    ) -> Option<f64> {
        match *operand {
            Operand::Cell(column) => Some(cell(Cell { row, column })),
            Operand::Above(column) => Some(cell(Cell { row: above?, column })),
            Operand::GroupConstant(index) => {
                Some((*self.constants.get(self.group_of(row)?)?)?.get(index)?.value())
            }
            Operand::Track(_) => self.track.get(row).copied(),
            Operand::Sum(column) => self.sums.as_ref()?.at(row, column, cell),
        }
    }

    /// One operand as a rational number, from those of the cells.
    pub fn exact_value(
        &self,
        operand: usize,
        row: usize,
        cell: impl Fn(Cell) -> Option<Rational>,
    ) -> Option<Rational> {
        match self.operands()[operand] {
            Operand::Cell(column) => cell(Cell { row, column }),
            Operand::Above(column) => cell(Cell { row: self.above(row)?, column }),
            Operand::Sum(column) => {
                self.sums.as_ref()?.members(row).iter().map(|&row| cell(Cell { row, column })).sum()
            }
            Operand::GroupConstant(_) | Operand::Track(_) => None,
        }
    }

    fn decimals<'b>(
        &self,
        floats: &'b [f64],
        exact: &'b dyn Fn() -> Option<Vec<Rational>>,
    ) -> Decimals<'b> {
        let shares = self.equality.tolerance.precisions.iter().map(|precision| precision.relative);
        let share = if self.constraint.comparison.is_some() {
            shares.fold(0.0, f64::max)
        } else {
            Precision::OF_FLOATS.relative
        };
        Decimals { floats, error: OUTLYING * share, stored_places: self.stored_places, exact }
    }

    /// Whether these values obey it, as far as floats can tell.
    pub fn holds(&self, values: &[f64]) -> bool {
        self.decides(values, 0, |_| None) != Some(false)
    }

    /// The same for the values at a row, with its `exact` cells where floats cannot tell. `None` for 0 / 0.
    pub fn decides(
        &self,
        values: &[f64],
        row: usize,
        exact: impl Fn(Cell) -> Option<Rational>,
    ) -> Option<bool> {
        let Some(comparison) = &self.constraint.comparison else {
            return Some(self.equality.holds(values));
        };
        let exact =
            || (0..values.len()).map(|operand| self.exact_value(operand, row, &exact)).collect();
        comparison.holds(self.decimals(values, &exact))
    }

    /// Its [`values`](Self::values), if all are known.
    pub fn known_values(&self, row: usize, cell: impl Fn(Cell) -> f64) -> Option<Vec<f64>> {
        Some(self.values(row, cell)).filter(|values| values.iter().all(|value| value.is_finite()))
    }

    /// A column for each operand, at those of the rows where all are known.
    pub fn complete_cells(
        &self,
        rows: impl IntoIterator<Item = usize>,
        cell: impl Fn(Cell) -> f64,
    ) -> Cells {
        let count = self.operands().len();
        let mut cells = Cells {
            columns: (0..count).collect(),
            values: vec![Vec::new(); count],
            rows: Vec::new(),
        };
        for row in rows {
            let Some(values) = self.known_values(row, &cell) else { continue };
            cells.values.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
            cells.rows.push(row);
        }
        cells
    }

    pub fn test(
        &self,
        rows: impl ParallelIterator<Item = usize>,
        cell: impl Fn(Cell) -> f64 + Sync,
        exact: impl Fn(Cell) -> Option<Rational> + Sync,
    ) -> Tested {
        let test = |values: &mut Vec<f64>, row: usize| {
            values.clear();
            values.extend(self.values_below(self.above(row), row, &cell));
            let are_known = values.iter().all(|value| value.is_finite());
            are_known.then(|| Some((row, self.decides(values, row, &exact)?)))?
        };
        let none = || Tested { count: 0, broken: Vec::new() };
        let add = |mut tested: Tested, (row, holds): (usize, bool)| {
            tested.count += 1;
            tested.broken.extend((!holds).then_some(row));
            tested
        };
        rows.map_init(Vec::new, test).flatten_iter().fold(none, add).reduce(
            none,
            |first, second| Tested {
                count: first.count + second.count,
                broken: [first.broken, second.broken].concat(),
            },
        )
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
