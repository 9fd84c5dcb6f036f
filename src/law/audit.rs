//! Puts the laws to work on a table, by handing them to the audit as constraints.

use polars::prelude::DataFrame;

use super::{Law, Laws};
use crate::audit::{Rulebook, WorstRow};
use crate::error::Result;
use crate::points::Table;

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
        self.rulebook().check(table)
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
        self.rulebook().suspects(table)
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
        self.rulebook().repair(table)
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
        self.rulebook().fill(table)
    }

    /// The cells that [`fill`](Self::fill) fills: the `row`, counted from 0, the `column`, the `value`,
    /// its `standard_error`, and the `law` that gives it most closely. A value of more than 15 digits
    /// is listed as the nearest float.
    pub fn fills(&self, table: &dyn Table) -> Result<DataFrame> {
        self.rulebook().fills(table)
    }

    /// Those of the fitted table that a report shows.
    pub(crate) fn worst_rows(&self, table: &dyn Table) -> Result<Vec<WorstRow>> {
        match self.outliers.is_empty() {
            true => Ok(Vec::new()),
            false => self.rulebook().worst_rows(table, self.laws.len(), &self.outliers),
        }
    }

    fn rulebook(&self) -> Rulebook<'_> {
        let is_hint = |law: &&Law| law.scope.is_plain() && law.given.is_none();
        Rulebook {
            constraints: self.enforced().map(Law::constraint).collect(),
            hints: self.approximations.iter().filter(is_hint).map(Law::constraint).collect(),
            usage: &self.usage,
            recodings: &self.recodings,
            sketches: &self.sketches,
            levels: &self.levels,
        }
    }
}
