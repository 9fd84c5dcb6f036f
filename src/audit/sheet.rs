//! A table as the laws read it, with the rows that break each.

use std::sync::OnceLock;

use polars::prelude::DataFrame;

use super::cell::{Cell, Instance};
use super::domain::{Domain, SAMPLED_ROWS};
use super::exact_form::ExactForm;
use super::rule::Rule;
use crate::columns::{Recoding, Sketch};
use crate::error::Result;
use crate::exact::{Number, Rational};
use crate::law::{Law, Laws};
use crate::points::{ColumnEdit, Contents, Numbers, OddCell, Table, Usage, edited};
use crate::statistics::{MOST_BROKEN, SEVERAL};

/// How the rows fare under one rule.
pub(super) struct Outcome {
    /// The number of rows that have all its operands.
    pub tested: usize,
    /// Ascending.
    pub broken: Vec<usize>,
    /// Whether its numbers are too long for floats, so that it was tested in exact arithmetic too.
    pub is_exact: bool,
    /// If it has constants: for each group, the rows that obey it less those that break it.
    pub majorities: Vec<isize>,
}

pub(super) struct Sheet<'a> {
    pub laws: &'a Laws,
    pub table: Contents<'a>,
    pub numbers: Numbers<'a>,
    /// The columns of the rules, ascending.
    pub columns: Vec<usize>,
    /// One for each law that is enforced.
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
    /// The table must have every column of the laws.
    pub fn new(laws: &'a Laws, table: &'a dyn Table) -> Result<Self> {
        let sheet = Self::with_absent_columns(laws, &laws.usage, table)?;
        sheet.numbers.require(&sheet.columns, table)?;
        Ok(sheet)
    }

    /// A column that the table lacks counts as null. `usage` has the table's names for the columns.
    pub fn with_absent_columns(
        laws: &'a Laws,
        usage: &Usage,
        table: &'a dyn Table,
    ) -> Result<Self> {
        let columns = laws.needed_columns();
        let numbers = Numbers::read(usage, table, &columns)?;
        let mut sheet = Self {
            laws,
            table: Contents::of(table),
            recodings: laws
                .recodings
                .iter()
                .filter(|recoding| numbers.has(recoding.column))
                .cloned()
                .collect(),
            domains: usage.columns.iter().map(|_| OnceLock::new()).collect(),
            numbers,
            columns,
            rules: Vec::new(),
            outcomes: Vec::new(),
            hints: Vec::new(),
            broken: Vec::new(),
        };
        for law in laws.enforced() {
            sheet.enforce(law)?;
        }
        sheet.broken.sort_unstable();

        let hints = laws.approximations.iter().filter(|law| law.scope.is_plain());
        sheet.hints = (hints.filter(|law| law.given.is_none()))
            .map(|law| Rule::new(law, law.clone(), &sheet.numbers.points, None))
            .collect();
        Ok(sheet)
    }

    fn enforce(&mut self, law: &'a Law) -> Result<()> {
        let tested = Law { recodings: self.recodings.clone(), ..law.tested().into_owned() };
        let points = tested.scope.extend(&self.table, &self.numbers.points, &self.recodings)?;
        let mut rule = Rule::new(law, tested, &points, law.scope.labels(&self.table)?);

        self.allow_for_short_floats(&mut rule);
        let (tested, mut broken) = rule.tested.audit(&points);
        if broken.len() >= SEVERAL
            && let Some(precisions) = self.coarser_precisions(&rule, &points)
        {
            rule.tested.precisions = precisions;
            (_, broken) = rule.tested.audit(&points);
        }

        // Where a blank is read as 0, so was an odd cell.
        broken.retain(|&row| self.is_tested(&rule, row));

        rule.exact_form = ExactForm::of(&rule.tested, rule.form());
        let mut is_exact = false;
        if rule.exact_form.is_some() && self.has_long_numbers(&rule) {
            match self.exact_misses(&rule, &broken) {
                Some(misses) => (broken, is_exact) = ([broken, misses].concat(), true),
                None => rule.exact_form = None,
            }
            broken.sort_unstable();
        }

        let majorities = self.majorities(&rule, &broken);
        self.broken.extend(broken.iter().map(|&row| Instance { row, rule: self.rules.len() }));
        self.outcomes.push(Outcome { tested, broken, is_exact, majorities });
        self.rules.push(rule);
        Ok(())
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
        rule.values(row, rule.above(row), |cell| self.value(cell)).iter().all(|x| x.is_finite())
    }

    pub fn is_broken(&self, Instance { row, rule }: Instance) -> bool {
        self.outcomes[rule].broken.binary_search(&row).is_ok()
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
        let (law, outcome) = (self.rules[rule].law, &self.outcomes[rule]);
        is_obeyed(outcome.broken.len(), outcome.tested)
            && (law.given.is_none() || is_obeyed(law.outliers.len(), law.rows))
    }

    pub fn fitted_sketch(&self, column: usize) -> Option<&Sketch> {
        self.laws.sketches.iter().find(|sketch| sketch.column == column)
    }

    pub fn domain(&self, column: usize) -> &Domain {
        self.domains[column].get_or_init(|| {
            let value = |row: usize| self.value(Cell { row, column });
            let sample = || self.numbers.points.sample(SAMPLED_ROWS).into_iter().map(value);
            let sketch = self.fitted_sketch(column).cloned();
            let mut sound: Vec<f64> = (0..self.len()).map(value).collect();
            self.broken.iter().for_each(|instance| sound[instance.row] = f64::NAN);
            Domain::new(sketch.unwrap_or_else(|| Sketch::new(column, sample())), sound)
        })
    }

    /// The table with these cells written. It gains the columns of the rules that it lacks.
    pub fn edited<'b>(&self, cells: impl Iterator<Item = (Cell, &'b Number)>) -> Result<DataFrame> {
        let unchanged = |&column: &usize| ColumnEdit {
            name: self.name(column),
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
