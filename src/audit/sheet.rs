//! A table as the laws read it, with the rows that break each.

use std::sync::OnceLock;

use polars::prelude::DataFrame;

use rayon::prelude::*;

use super::Rulebook;
use super::domain::{Domain, SAMPLED_ROWS};
use super::rule::Instance;
use crate::columns::{Recoding, Sketch};
use crate::constraint::{Cell, Constraint, Relation, Rule, Sums, Tested};
use crate::error::Result;
use crate::exact::{Number, Rational};
use crate::points::{ColumnEdit, Contents, Numbers, OddCell, Table, Usage, edited};
use crate::statistics::{Events, MOST_BROKEN, SEVERAL};

/// How the rows fare under one rule.
pub(super) struct Outcome {
    /// The number of rows that have all its operands.
    pub tested: usize,
    /// Ascending.
    pub broken: Vec<usize>,
    /// Whether it holds in rational numbers, so that a cell can be worked out exactly.
    pub is_rational: bool,
    /// Whether its numbers are too long for floats, so that it was tested in exact arithmetic too.
    pub is_tested_exactly: bool,
    /// If it has constants: for each group, the rows that obey it less those that break it.
    pub majorities: Vec<isize>,
}

pub(super) struct Sheet<'a> {
    pub rulebook: &'a Rulebook<'a>,
    pub table: Contents<'a>,
    pub numbers: Numbers<'a>,
    /// The columns of the rules, ascending.
    pub columns: Vec<usize>,
    /// One for each constraint.
    pub rules: Vec<Rule<'a>>,
    pub outcomes: Vec<Outcome>,
    /// The approximations, which only help to choose between cells.
    pub hints: Vec<Rule<'a>>,
    /// Ascending.
    pub broken: Vec<Instance>,
    recodings: Vec<Recoding>,
    domains: Vec<OnceLock<Domain>>,
}

impl<'a> Sheet<'a> {
    /// The table must have every column of the constraints.
    pub fn new(rulebook: &'a Rulebook, table: &'a dyn Table) -> Result<Self> {
        let sheet = Self::with_absent_columns(rulebook, &rulebook.usage, table)?;
        sheet.numbers.require(&sheet.columns, table)?;
        Ok(sheet)
    }

    /// A column that the table lacks counts as null. `usage` has the table's names for the columns.
    pub fn with_absent_columns(
        rulebook: &'a Rulebook,
        usage: &Usage,
        table: &'a dyn Table,
    ) -> Result<Self> {
        let needed = rulebook.constraints.iter().flat_map(Constraint::needed_columns);
        let columns = Vec::from_iter(std::collections::BTreeSet::from_iter(needed));
        let numbers = Numbers::read(usage, table, &columns)?;
        let recodings = rulebook.recodings.iter().filter(|recoding| numbers.has(recoding.column));
        let mut sheet = Self {
            rulebook,
            table: Contents::of(table),
            recodings: recodings.cloned().collect(),
            domains: usage.columns.iter().map(|_| OnceLock::new()).collect(),
            numbers,
            columns,
            rules: Vec::new(),
            outcomes: Vec::new(),
            hints: Vec::new(),
            broken: Vec::new(),
        };
        let rules: Vec<Result<Rule>> =
            rulebook.constraints.par_iter().map(|constraint| sheet.bind(constraint)).collect();
        for rule in rules {
            sheet.enforce(rule?);
        }
        sheet.broken.sort_unstable();
        sheet.hints = rulebook.hints.iter().map(|hint| sheet.bind(hint)).collect::<Result<_>>()?;
        Ok(sheet)
    }

    fn bind(&self, constraint: &'a Constraint) -> Result<Rule<'a>> {
        let mut rule = constraint.bind(&self.table, &self.numbers.points, &self.recodings)?;
        rule.sums = Sums::new(&rule, self.len(), |cell| self.value(cell));
        rule.stored_places = constraint
            .columns
            .iter()
            .map(|&column| self.numbers.stored_places(column))
            .max()
            .unwrap_or(0);
        Ok(rule)
    }

    fn enforce(&mut self, mut rule: Rule<'a>) {
        let test = |rule: &Rule| {
            rule.test(
                (0..self.len()).into_par_iter(),
                |cell| self.value(cell),
                |cell| self.exact(cell),
            )
        };
        self.allow_for_short_floats(&mut rule);
        let Tested { count: tested, mut broken } = test(&rule);
        // A comparison is enforced as it is written, and is exact already.
        let is_compared = rule.constraint.comparison.is_some();
        if broken.len() >= SEVERAL
            && !is_compared
            && let Some(precisions) = self.coarser_precisions(&rule)
        {
            rule.equality.tolerance.precisions = precisions;
            broken = test(&rule).broken;
        }

        let (mut is_rational, mut is_tested_exactly) = (rule.is_rational(), false);
        if is_rational && !is_compared && self.has_long_numbers(&rule) {
            let more = self.exactly_broken(&rule, &broken);
            (is_rational, is_tested_exactly) = (more.is_some(), more.is_some());
            broken.extend(more.into_iter().flatten());
            broken.sort_unstable();
        }

        if rule.history.rows == 0 {
            rule.history = Events { rows: tested, events: broken.len() };
        }
        let majorities = self.majorities(&rule, &broken);
        self.broken.extend(broken.iter().map(|&row| Instance { row, rule: self.rules.len() }));
        self.outcomes.push(Outcome { tested, broken, is_rational, is_tested_exactly, majorities });
        self.rules.push(rule);
    }

    pub fn len(&self) -> usize {
        self.numbers.points.len()
    }

    pub fn name(&self, column: usize) -> &str {
        &self.numbers.names[column]
    }

    /// The number that a cell stands for, with NaN for none.
    pub fn value(&self, Cell { row, column }: Cell) -> f64 {
        let stored = self.numbers.points.cell(column, row);
        if stored.is_nan() && self.numbers.is_odd(column, row) {
            return f64::NAN;
        }
        Recoding::read_in(&self.recodings, column, stored)
    }

    pub fn exact(&self, cell: Cell) -> Option<Rational> {
        match self.value(cell) {
            0.0 => Some(Rational::default()),
            value if value.is_nan() => None,
            _ => self.numbers.exact(cell.column, cell.row),
        }
    }

    /// Whether the table has nothing there: no number, no code for a missing one, and no word.
    pub fn is_blank(&self, Cell { row, column }: Cell) -> bool {
        self.numbers.points.cell(column, row).is_nan() && !self.numbers.is_odd(column, row)
    }

    /// The words and infinities in the columns of the rules.
    pub fn odd_cells(&self) -> impl Iterator<Item = &OddCell> {
        self.numbers.odd_cells.iter().filter(|cell| self.columns.contains(&cell.column))
    }

    pub fn is_tested(&self, rule: &Rule, row: usize) -> bool {
        rule.values_below(rule.above(row), row, |cell| self.value(cell)).all(f64::is_finite)
    }

    pub fn is_broken(&self, Instance { row, rule }: Instance) -> bool {
        self.outcomes[rule].broken.binary_search(&row).is_ok()
    }

    pub fn is_equation(&self, instance: Instance) -> bool {
        self.rules[instance.rule].constraint.relation() == Relation::Equal
    }

    /// Whether a value can go into a cell in its column's way, and every rule would see the change.
    pub fn can_write(&self, Cell { column, .. }: Cell, value: f64) -> bool {
        let mut sums = self.rules.iter().filter_map(|rule| rule.sums.as_ref());
        self.numbers.can_hold(column, value) && !sums.any(|sums| sums.takes_as_standing(column))
    }

    pub fn has_broken_law(&self, row: usize) -> bool {
        self.broken.binary_search_by_key(&row, |instance| instance.row).is_ok()
    }

    pub fn instances_of(&self, cell: Cell) -> impl Iterator<Item = Instance> {
        self.rules.iter().enumerate().flat_map(move |(index, rule)| {
            rule.rows_reading(cell).map(move |row| Instance { row, rule: index })
        })
    }

    pub fn cells_of(&self, Instance { row, rule }: Instance) -> impl Iterator<Item = Cell> {
        self.rules[rule].cells(row)
    }

    pub fn operand_of(&self, cell: Cell, Instance { row, rule }: Instance) -> Option<usize> {
        self.rules[rule].operand_of(cell, row)
    }

    /// Whether a rule describes the table in hand, and described the fitted one. No other may write.
    pub fn is_in_force(&self, rule: usize) -> bool {
        let is_obeyed = |broken: usize, tested: usize| {
            broken < SEVERAL || broken as f64 <= MOST_BROKEN * tested as f64
        };
        let (Constraint { is_given, history, .. }, outcome) =
            (self.rules[rule].constraint, &self.outcomes[rule]);
        is_obeyed(outcome.broken.len(), outcome.tested)
            && (!is_given || is_obeyed(history.events, history.rows))
    }

    pub fn fitted_sketch(&self, column: usize) -> Option<&Sketch> {
        self.rulebook.sketches.iter().find(|sketch| sketch.column == column)
    }

    pub fn domain(&self, column: usize) -> &Domain {
        self.domains[column].get_or_init(|| {
            let value = |row: usize| self.value(Cell { row, column });
            let sample = || self.numbers.points.sample(SAMPLED_ROWS).into_iter().map(value);
            let sketch = self.fitted_sketch(column).cloned();
            let mut sound: Vec<f64> = (0..self.len()).map(value).collect();
            for Instance { row, rule } in &self.broken {
                self.rules[*rule].rows_tested_at(row).iter().for_each(|&row| sound[row] = f64::NAN);
            }
            Domain::new(sketch.unwrap_or_else(|| Sketch::new(column, sample())), sound)
        })
    }

    /// The table with these cells written. It gains the columns of the rules that it lacks.
    pub fn edited<'b>(&self, cells: impl Iterator<Item = (Cell, &'b Number)>) -> Result<DataFrame> {
        let unchanged = |&column: &usize| ColumnEdit {
            name: self.name(column),
            dates: self.numbers.date_style(column),
            rows: Vec::new(),
            values: Vec::new(),
        };
        let mut edits: Vec<ColumnEdit> = self.columns.iter().map(unchanged).collect();
        for (cell, number) in cells {
            let edit = &mut edits[self.columns.partition_point(|&column| column < cell.column)];
            edit.rows.push(cell.row);
            edit.values.push(number.clone());
        }
        edited(&self.table, &edits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;
    use crate::law::{Law, Scope, Variable};
    use crate::points::Points;

    impl Sheet<'_> {
        /// Runs a test on these rows, held to one constraint.
        pub fn examine<const N: usize, T>(
            constraint: Constraint,
            rows: &[[f64; N]],
            test: impl FnOnce(&Sheet) -> T,
        ) -> T {
            let table = ndarray::aview2(rows);
            let empty = Rulebook::empty(Usage::unnamed(&Points::from_rows(table)));
            let rulebook = Rulebook { constraints: vec![constraint], ..empty };
            test(&Sheet::new(&rulebook, &table).unwrap())
        }

        /// The same for a + b = c, where a counts the rows from 1 and the first few are broken.
        pub fn examine_sums<T>(rows: usize, broken: usize, test: impl FnOnce(&Sheet) -> T) -> T {
            Self::examine(sum(), &sums(rows, broken), test)
        }

        /// The same for 400 rows of it, with other cells in one of them.
        pub fn examine_changed_sum<T>(
            row: usize,
            cells: [f64; 3],
            test: impl FnOnce(&Sheet) -> T,
        ) -> T {
            let mut rows = sums(400, 0);
            rows[row] = cells;
            Self::examine(sum(), &rows, test)
        }

        /// The same for 40 rows of an amount and a running balance, once they are changed.
        pub fn examine_ledger<T>(
            change: impl FnOnce(&mut [[f64; 2]]),
            test: impl FnOnce(&Sheet) -> T,
        ) -> T {
            let names = ["amount", "balance"].map(String::from).into();
            let scope = Scope { variables: vec![Variable::Previous(1)], ..Scope::default() };
            let form = Form::with(&[&[0], &[1], &[2]]);
            let law = Law::new(form, vec![1.0, -1.0, 1.0], scope, &names);

            let mut balance = 0.0;
            let cells = |row: u32| {
                let amount = f64::from(3 + row % 7);
                balance += amount;
                [amount, balance]
            };
            let mut rows: Vec<_> = (0..40).map(cells).collect();
            change(&mut rows);
            Self::examine(exact_constraint(Law { subject: Some(1), ..law }), &rows, test)
        }
    }

    /// As if 200 fitted rows had obeyed it to the last digits of their floats.
    fn exact_constraint(mut law: Law) -> Constraint {
        law.precisions.iter_mut().for_each(|precision| precision.relative = 1e-14);
        Constraint { is_noiseless: true, ..Law { rows: 200, ..law }.constraint() }
    }

    fn sum() -> Constraint {
        let names = ["a", "b", "c"].map(String::from).into();
        let form = Form::with(&[&[0], &[1], &[2]]);
        exact_constraint(Law::new(form, vec![1.0, 1.0, -1.0], <_>::default(), &names))
    }

    fn sums(rows: usize, broken: usize) -> Vec<[f64; 3]> {
        let cells = |row: usize| {
            let (a, b) = (row + 1, 3 + row % 7);
            [a, b, a + b + if row < broken { 100 } else { 0 }].map(|cell| cell as f64)
        };
        (0..rows).map(cells).collect()
    }

    #[test]
    fn a_rule_is_in_force_unless_several_rows_and_over_a_quarter_break_it() {
        let is_in_force =
            |(rows, broken)| Sheet::examine_sums(rows, broken, |sheet| sheet.is_in_force(0));
        assert_eq!([(4, 2), (12, 3), (11, 3)].map(is_in_force), [true, true, false]);
    }

    #[test]
    fn a_given_rule_must_have_described_the_fitted_table_too() {
        let is_in_force = |(is_given, events)| {
            let constraint =
                Constraint { is_given, history: Events { rows: 100, events }, ..sum() };
            Sheet::examine(constraint, &sums(10, 0), |sheet| sheet.is_in_force(0))
        };
        assert_eq!([(true, 25), (true, 26), (false, 26)].map(is_in_force), [true, false, true]);
    }
}
