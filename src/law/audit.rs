//! Puts the laws to work on a table, by handing them to the audit as constraints.

use polars::prelude::DataFrame;

use super::{Law, Laws};
use crate::audit::{Audit, Rulebook, WorstRow};
use crate::error::Result;
use crate::points::{Table, Usage, column_names};
use crate::rules::{Names, read};

impl Laws {
    /// The violations in this table, which may be the fitted one or a new one with the laws' columns.
    /// A formula that was given is checked whatever its verdict.
    ///
    /// There is a line for each law that a row breaks: the `row`, counted from 0, the `law`, the value
    /// `found` on its left side, and the value `expected` from its right. `expected` is null where the
    /// right side divides by zero. A row with a null in a law's columns cannot break it.
    ///
    /// What could not be tested has a line too, with the reason after the law: a row with a word or an
    /// infinity for a number, a row of a group that was never seen, and with a null `row`, a given formula
    /// that no row could test, or the lack of any law.
    pub fn check(&self, table: &dyn Table) -> Result<DataFrame> {
        self.rulebook(table).check(table)
    }

    /// Why rows break the laws, and which cells are to blame.
    ///
    /// Each line has the `row`, counted from 0, the `column`, the value `found` there, the value
    /// `expected` by all the laws together, and the likely `cause`. A row's likeliest cell comes
    /// first. Where the laws cannot tell cells apart, each is listed, and its cause says so.
    ///
    /// `expected` is null where no cell is to blame: a row is missing, repeated or out of order, an
    /// account begins, the law is incomplete, or the row's group is new and so untested.
    ///
    /// ```
    /// use vanishing_ideal::{polars::df, prelude::*};
    ///
    /// let laws = discover(&read_table("data/planets.csv")?)?;
    /// let ceres = df!("distance" => [413.7], "period" => [1860])?;
    /// assert_eq!(laws.suspects(&ceres)?.column("expected")?.f64()?.get(0), Some(1680.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn suspects(&self, table: &dyn Table) -> Result<DataFrame> {
        self.rulebook(table).suspects(table)
    }

    /// The table with the cells of [`suspects`](Self::suspects) marked, to show or to hand on.
    pub fn audit(&self, table: &dyn Table) -> Result<Audit> {
        self.rulebook(table).audit(table)
    }

    /// The table with the sure repairs made, and a list of them with the columns of [`suspects`](Self::suspects).
    ///
    /// A repair is sure if a slip of a named kind explains the row at odds of 100 to 1, against other
    /// cells, wrong rows and an incomplete law together. The new value must be one that its column
    /// takes, and the row must then obey every law. No other cell changes.
    ///
    /// ```
    /// use vanishing_ideal::prelude::*;
    ///
    /// let statement = read_table("data/statement.csv")?;
    /// let (mended, changes) = discover(&statement)?.repair(&statement)?;
    /// assert_eq!(changes.height(), 1);
    /// assert_eq!(mended.column("withdrawal")?.f64()?.get(20), Some(208.3)); // It was 2083.
    /// # Ok::<(), Error>(())
    /// ```
    pub fn repair(&self, table: &dyn Table) -> Result<(DataFrame, DataFrame)> {
        self.rulebook(table).repair(table)
    }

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
        self.rulebook(table).fill(table)
    }

    /// The cells that [`fill`](Self::fill) fills: the `row`, counted from 0, the `column`, the `value`,
    /// its `standard_error`, and the `law` that gives it most closely. A value of more than 15 digits
    /// is listed as the nearest float.
    pub fn fills(&self, table: &dyn Table) -> Result<DataFrame> {
        self.rulebook(table).fills(table)
    }

    /// Those of the fitted table that a report shows.
    pub(crate) fn worst_rows(&self, table: &dyn Table) -> Result<Vec<WorstRow>> {
        if self.outliers.is_empty() {
            return Ok(Vec::new());
        }
        // The formulas that were given and are no laws come last, and a report has only its own columns.
        let (rulebook, width) = (self.rulebook(table), self.columns().len());
        let of_laws = rulebook.constraints.len() - (self.enforced().count() - self.laws.len());
        let mut worst = rulebook.worst_rows(table, of_laws, &self.outliers)?;
        worst.retain(|row| row.column < width);
        worst.iter_mut().for_each(|row| row.cells.retain(|&(column, _)| column < width));
        Ok(worst)
    }

    fn rulebook(&self, table: &dyn Table) -> Rulebook<'_> {
        let mut rulebook =
            self.with_rules(self.drafted.iter().map(|rule| rule.text.as_str()), table);
        let mut constraints = self.enforced().map(Law::constraint);
        rulebook.constraints.splice(..0, constraints.by_ref().take(self.laws.len()));
        rulebook.constraints.extend(constraints);

        let is_hint = |law: &&Law| law.scope.is_plain() && law.given.is_none();
        let hints = self.approximations.iter().filter(is_hint).map(Law::constraint).collect();
        Rulebook { hints, sketches: &self.sketches, levels: &self.levels, ..rulebook }
    }

    /// These lines of rules alone, with the cells read as the laws read them. A table needs only the
    /// columns of the laws, so a rule whose columns it lacks is left out.
    pub(crate) fn with_rules<'a>(
        &self,
        rules: impl IntoIterator<Item = &'a str>,
        table: &dyn Table,
    ) -> Rulebook<'static> {
        let available = column_names(table);
        let mut names = Names::of_table(&available, self.columns());
        let readings = rules.into_iter().filter_map(|rule| read(rule, &mut names).ok());
        let constraints = readings.flat_map(|reading| reading.constraints).collect();
        let usage = Usage { columns: names.numeric, ..self.usage.clone() };
        Rulebook { constraints, recodings: self.recodings.clone(), ..Rulebook::empty(usage) }
    }
}
