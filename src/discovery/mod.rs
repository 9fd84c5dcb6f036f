//! Finds the equations of a table with no ε given. `docs/discovery.md` explains the method.

mod assemble;
mod blanks;
mod candidate;
mod choose;
mod clock;
mod fit;
mod formula;
mod judge;
mod motion;
mod parts;
mod propose;
mod run;
mod sample;
mod search;
mod settings;
mod source;
mod surveys;
mod tidied;
mod tidy;
pub(crate) mod tolerance;
mod wider;

use crate::error::Result;
use crate::law::Laws;
use crate::points::Table;
pub use settings::Discovery;

/// The highest degree of a short law, unless a lower is asked for. No known law comes near it.
const MAX_SHORT_DEGREE: usize = 40;

/// Finds the equations that the rows nearly satisfy, with the default [`Discovery`].
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let ellipse = Array2::from_shape_fn((50, 2), |(row, column)| {
///     let angle = row as f64;
///     [2.0 * angle.cos(), angle.sin()][column]
/// });
/// let laws = discover(&ellipse)?;
/// assert_eq!(laws.equations()[0].to_string(), "x1² + 4·x2² − 4");
/// assert_eq!(laws.dimension(), 1);
/// # Ok::<(), Error>(())
/// ```
pub fn discover(table: &dyn Table) -> Result<Laws> {
    Discovery::new().fit(table)
}

/// Judges a formula of your own on a table, with the default [`Discovery`]. See [`Discovery::test`].
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let kepler = test_formula(&read_table("data/planets.csv")?, "period^2 = k * distance^3")?;
/// let k = kepler.laws()[0].constant("k").unwrap();
/// assert!((k.value() - 0.0397).abs() < 3.0 * k.standard_error() + 1e-4);
/// # Ok::<(), Error>(())
/// ```
pub fn test_formula(table: &dyn Table, formula: &str) -> Result<Laws> {
    Discovery::new().test(table, &[formula])
}
