//! Equations with constants that differ from group to group: the groups, the fit and the verdict.
//!
//! Each constant becomes a column, and the judge treats the equation like any other. The first rows of
//! a group pay for its constants and are not counted, so a small group proves nothing.

mod fit;
mod refit;

use ndarray::aview1;

use super::candidate::Candidate;
use super::judge::{Finding, JUDGED_ROWS, Judge, Screened, Written};
use super::sample::Sample;
use super::source::Source;
use crate::columns::{Cells, Profile};
use crate::constraint::Groups;
use crate::error::Result;
use crate::form::{Equation, Form};
use crate::geometry::Measured;
use crate::law::{Scope, Variable};
use crate::points::{Labels, Points, Table, Usage, worded_columns};
use crate::statistics::{distinct, median};
pub(super) use fit::GroupFit;
pub(super) use refit::refit_groups;

/// The columns that are tried as groups: those with words first, and then codes. Each is a search of its own.
const MOST_GROUPINGS: usize = 5;
const MOST_READ: usize = 16;

/// A code has at most so many values. Groups have at least so many rows on average.
const MOST_CODES: usize = 50;
const FEWEST_ROWS: usize = 2;

/// How many ways to group the rows are sought, and the most values that a column of codes may have.
#[derive(Clone, Copy)]
pub(super) struct Breadth {
    pub groupings: usize,
    pub codes: usize,
}

impl Breadth {
    pub const OF_SEARCHES: Self = Self { groupings: MOST_GROUPINGS, codes: MOST_CODES };
}

/// The distinct ways in which the table's columns group its rows, the coarsest first.
pub(super) fn groupings(
    table: &dyn Table,
    usage: &Usage,
    points: &Points,
    breadth: Breadth,
) -> Result<Vec<Labels>> {
    let rows = points.sample(20 * MOST_CODES);
    let is_code = |&column: &usize| {
        let cells = rows.iter().map(|&row| points.cell(column, row));
        let values = distinct(cells.filter(|cell| !cell.is_nan()));
        (2..=breadth.codes).contains(&values.len()) && values.iter().all(|code| code.fract() == 0.0)
    };
    let codes = (0..points.width()).filter(is_code).map(|column| usage.columns[column].clone());

    let mut groupings: Vec<Labels> = Vec::new();
    for name in worded_columns(table).into_iter().take(MOST_READ).chain(codes.take(MOST_READ)) {
        if groupings.len() == breadth.groupings {
            break;
        }
        let labels = Labels::new(table, &name)?;
        let is_new = groupings.iter().all(|earlier| earlier.groups != labels.groups);
        if is_new && (2..=labels.groups.len() / FEWEST_ROWS).contains(&labels.names.len()) {
            groupings.push(labels);
        }
    }
    groupings.sort_by_key(|labels| labels.names.len());
    Ok(groupings)
}

/// A sample's rows, by the groups of one column.
pub(super) struct Grouping<'a> {
    sample: &'a Sample,
    pub labels: &'a Labels,
    /// For each of the labels' names.
    pub rows: Vec<Vec<usize>>,
}

impl<'a> Grouping<'a> {
    pub fn new(source: &Source, sample: &'a Sample, labels: &'a Labels) -> Self {
        let mut rows = vec![Vec::new(); labels.names.len()];
        for (row, &number) in sample.numbers.iter().enumerate() {
            if let Some(group) = labels.groups[source.row(number)] {
                rows[group].push(row);
            }
        }
        Self { sample, labels, rows }
    }

    /// Each group's distinct, complete rows in these columns.
    pub fn cells(&self, columns: &[usize]) -> Vec<Cells> {
        let sample = self.sample;
        let is_complete =
            |&row: &usize| columns.iter().all(|&column| !sample.cells[column][row].is_nan());
        let cells = |rows: &Vec<usize>| {
            let complete = rows.iter().copied().filter(is_complete);
            sample.take(columns, &sample.unrepeated(columns, complete, JUDGED_ROWS))
        };
        self.rows.iter().map(cells).collect()
    }

    /// Fits a form in the table's columns, with as few constants for each group as will do.
    pub fn fit(&self, form: &Form) -> Option<GroupFit> {
        GroupFit::new(form, &self.cells(&form.columns()), self.sample.width())
    }

    /// Each group's constants in an equation whose columns past the sample's stand for them.
    pub fn constants_of(&self, equation: &Equation) -> Option<Vec<Vec<Measured>>> {
        let (mut columns, width) = (equation.form.columns(), self.sample.width());
        columns.retain(|&column| column < width);
        fit::constants_of(equation, &self.cells(&columns), width)
    }

    /// That of an equation with `count` constants, which have these values in each group.
    pub fn scope(&self, count: usize, constants: Vec<Vec<Measured>>) -> Scope {
        let all = self.labels.names.iter().cloned().zip(constants).collect();
        Scope {
            variables: (0..count).map(Variable::Constant).collect(),
            groups: Some(Groups { column: self.labels.column.clone(), all }),
            motion: None,
        }
    }

    /// Judges an equation as it stands. Its columns from the sample's width on are constants, and each
    /// group has a value for all of them or for none. `judge` has the sample and the user's noise level.
    /// The law is written for the target if it can be, and else for the `subject`.
    pub fn judge(
        &self,
        judge: &Judge,
        equation: Equation,
        constants: Vec<Vec<Measured>>,
        subject: Option<usize>,
    ) -> Option<Finding> {
        let all_columns = equation.form.columns();
        let first_constant = all_columns.partition_point(|&column| column < self.sample.width());
        let (columns, count) = (&all_columns[..first_constant], all_columns.len() - first_constant);
        let further = self.further_columns(columns, count, &constants);
        let scope = self.scope(count, constants);
        let sample = &self.sample.with(&self.sample.rows(), &scope.variables, further);

        // The noise is in the table's cells, and a constant has none.
        let mut noise = judge.noise.clone();
        noise.iter_mut().for_each(|(_, units)| units.resize(sample.width(), 0.0));
        let screened = Screened::new(Candidate::given(equation.clone()), sample)?;
        let finding = Judge { sample, noise }.judge(&screened)?;

        let Equation { form, coefficients } = equation;
        let mut subjects = sample.target.into_iter().chain(subject);
        let subject = subjects.find(|&column| form.power_of(column).is_some());
        let written = Written { form, coefficients, subject, fitted: None, given: None };
        Some(Finding { scope, written: Some(Box::new(written)), ..finding })
    }

    /// A column for each constant, and then the group's median of each of the `columns`, which is a
    /// baseline too. They are blank at the rows that pay for the constants.
    fn further_columns(
        &self,
        columns: &[usize],
        count: usize,
        constants: &[Vec<Measured>],
    ) -> Vec<(Vec<f64>, Profile)> {
        let mut further = vec![vec![f64::NAN; self.sample.len()]; count + columns.len()];
        for ((rows, cells), constants) in self.rows.iter().zip(self.cells(columns)).zip(constants) {
            if constants.is_empty() {
                continue;
            }
            let is_paying = |row: usize| {
                let is_alike = |&paying: &usize| {
                    let mut cells = columns.iter().map(|&column| &self.sample.cells[column]);
                    cells.all(|values| values[paying] == values[row])
                };
                cells.rows.iter().take(count).any(is_alike)
            };
            let medians = cells.values.iter().map(|values| median(values.iter().copied()));
            let values: Vec<f64> = constants.iter().map(Measured::value).chain(medians).collect();
            for &row in rows.iter().filter(|&&row| !is_paying(row)) {
                further.iter_mut().zip(&values).for_each(|(column, &value)| column[row] = value);
            }
        }
        further.into_iter().map(with_exact_profile).collect()
    }
}

/// A column that was worked out has no rounding, and only as many values as there are groups.
fn with_exact_profile(values: Vec<f64>) -> (Vec<f64>, Profile) {
    let mut profile = Profile::new(&values, aview1(&values));
    let stored = profile.rounding.stored;
    (profile.rounding.written, profile.rounding.stepped) = (stored, stored);
    profile.levels = Some(distinct(values.iter().copied().filter(|value| !value.is_nan())));
    (values, profile)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of groups in each grouping of a table.
    fn sizes<const N: usize>(rows: u32, cells: impl Fn(f64) -> [f64; N]) -> Vec<usize> {
        let rows: Vec<_> = (0..rows).map(f64::from).map(cells).collect();
        let table = ndarray::aview2(&rows);
        let points = Points::from_rows(table);
        let found =
            groupings(&table, &Usage::unnamed(&points), &points, Breadth::OF_SEARCHES).unwrap();
        found.iter().map(|labels| labels.names.len()).collect()
    }

    #[test]
    fn a_code_has_from_two_to_fifty_whole_values_and_two_rows_for_each() {
        assert_eq!(sizes(200, |row| [row % 51.0, row % 50.0, row % 2.0, 1.0, row % 2.5]), [2, 50]);
        assert_eq!(sizes(20, |row| [row % 11.0, row % 10.0]), [10]);
    }

    #[test]
    fn only_the_first_five_distinct_groupings_are_tried() {
        let codes = |row: f64| [7.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0].map(|count| row % count);
        assert_eq!(sizes(50, codes), [3, 4, 5, 6, 7]);
    }
}
