//! Fits the constants of any formula by least squares on left − right, with no starting values.
//!
//! 1. A [`Formula`] says which names are columns, and a [`Problem`] binds it to a table's rows.
//! 2. The constants that enter linearly are solved for at every step of the `descent` (variable
//!    projection; Golub and Pereyra, 1973). That leaves few to search for.
//! 3. The `search` draws `starts` for those from the data, tries many briefly and polishes the best.
//! 4. [`Uncertainty`] says how well the rows settle each constant, and `residuals` what the formula leaves.
//!
//! A [`FormulaFit`] keeps the results, without the rows.

mod compare;
mod descent;
mod formula;
mod periodogram;
mod predict;
mod problem;
mod residuals;
mod result;
mod rows;
mod search;
mod settings;
mod solution;
mod starts;
mod symmetry;
mod uncertainty;
mod warnings;

use crate::error::Result;
use crate::points::Table;
pub use compare::Comparison;
pub(crate) use formula::{Formula, suggestion};
pub(crate) use predict::Prediction;
pub(crate) use problem::{Loss, MOST_PARAMETERS, Parameter, Problem, Weight};
pub use result::FormulaFit;
pub(crate) use result::{Constant, Grouping, Span};
pub(crate) use rows::{ErrorBars, Row};
pub(crate) use search::solve;
pub use settings::Fitting;
pub(crate) use solution::Solution;
pub(crate) use uncertainty::{Standing, Uncertainty};

/// Fits a formula's constants by least squares, with the default [`Fitting`]. A name that is no
/// column is a constant, and none needs a starting value.
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let fit = fit_formula(&read_table("data/planets.csv")?, "period = a * distance^n")?;
/// assert!((fit.constant("n").unwrap().value() - 1.5).abs() < 0.02);
/// # Ok::<(), Error>(())
/// ```
pub fn fit_formula(table: &dyn Table, formula: &str) -> Result<FormulaFit> {
    Fitting::new(formula).fit(table)
}
