//! What a user may say about a discovery.

use std::time::Duration;

use crate::clock::DEFAULT_TIME_LIMIT;
use crate::expr::Function;
use crate::points::Selection;

/// The settings behind [`discover`](crate::discover).
#[derive(Clone, Debug)]
#[must_use]
pub struct Discovery {
    pub(super) selection: Selection,
    pub(super) max_degree: Option<usize>,
    pub(super) time_limit: Duration,
    pub(super) progress: Option<bool>,
    pub(super) noise: Option<f64>,
    pub(super) standardize: Option<bool>,
    pub(super) known: Vec<String>,
    pub(super) functions: Vec<Function>,
    pub(super) by: Option<String>,
    pub(super) time: Option<String>,
    pub(super) target: Option<String>,
}

impl Default for Discovery {
    fn default() -> Self {
        Self::new()
    }
}

impl Discovery {
    /// Every numeric column and every row, for at most 30 seconds.
    pub fn new() -> Self {
        Self {
            selection: Selection::default(),
            max_degree: None,
            time_limit: DEFAULT_TIME_LIMIT,
            progress: None,
            noise: None,
            standardize: None,
            known: Vec::new(),
            functions: Function::ALL.to_vec(),
            by: None,
            time: None,
            target: None,
        }
    }

    /// The columns to use. The default is every numeric column. One that a stray word made text, or
    /// that has codes such as `00123`, is then left out, with a note.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.selection.choose(names);
        self
    }

    /// Skips every row with a null, NaN or infinity in any column that is used.
    ///
    /// By default such a cell costs a law its row only if it is in one of the law's own columns.
    pub fn drop_incomplete_rows(mut self, drop: bool) -> Self {
        self.selection.drop_incomplete = drop;
        self
    }

    /// The highest degree of a law, from 1 to 12. By default a law of a few terms may have 40, and others 6.
    ///
    /// The search for long equations also ends at a degree that has more terms than there are rows,
    /// or more than 700, and then says so. That limit is lower once there is an equation, and, unless
    /// this is set, among columns whose spreads differ tenfold.
    pub fn max_degree(self, max_degree: usize) -> Self {
        Self { max_degree: Some(max_degree), ..self }
    }

    /// A guard: each search has a budget of work, which a table of usual size is through in seconds.
    ///
    /// After this long, no new step is begun, and a note says what was not tried. An equation that
    /// one of those steps might have bettered is then listed as an approximation.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Prints what a long search is trying, at most once a second. The default is on in a notebook.
    pub fn progress(self, progress: bool) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// The standard deviation of each coordinate's noise, if it is known.
    ///
    /// The lowest-degree equations that hold at this level are then taken, on a narrower gap, unless
    /// something predicts their misses. A law that misses by more is only an approximation.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Measures each column in its own standard deviations, for columns in unrelated units.
    ///
    /// The noise level, ε and residuals are then in those units. Equations and distances stay in
    /// the table's. By default this is tried second, if the columns' spreads differ tenfold and
    /// their own units give no law.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize: Some(standardize), ..self }
    }

    /// Formulas that are known already, written as for [`test`](Self::test). Each is judged, and the
    /// search reports only what adds to those that are laws.
    pub fn known(self, formulas: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { known: crate::text::owned(formulas), ..self }
    }

    /// The functions that a law may have. The default is [`Function::ALL`], and `&[]` switches them off.
    pub fn functions(self, functions: &[Function]) -> Self {
        Self { functions: functions.to_vec(), ..self }
    }

    /// The column that names groups of rows, or the runs of a record over time. It is then no part of
    /// any equation. By default up to five columns of words or codes are tried.
    pub fn by(self, column: &str) -> Self {
        Self { by: Some(column.into()), ..self }
    }

    /// The numeric column that holds the time. Equations of motion are then sought, written `rate(x)`,
    /// and the quantities that each run conserves. The time must rise within each run.
    pub fn time(self, column: &str) -> Self {
        Self { time: Some(column.into()), ..self }
    }

    /// Seeks only laws that have this column, and prints them solved for it where that can be done.
    pub fn target(self, column: &str) -> Self {
        Self { target: Some(column.into()), ..self }
    }
}
