//! Finds the equations of a table with no ε given. `docs/discovery.md` explains the method.

mod assemble;
mod blanks;
mod candidate;
mod choose;
mod clock;
mod component;
mod factor;
mod fit;
pub(crate) mod form;
mod formula;
pub(crate) mod function;
mod judge;
mod law;
mod laws;
mod motion;
mod numbers;
mod parts;
mod propose;
mod run;
mod sample;
mod scope;
mod search;
mod settings;
mod source;
mod surveys;
mod tidied;
mod tidy;
pub(crate) mod tolerance;
mod verdict;
mod violations;
mod wider;

use crate::error::Result;
use crate::points::Table;
pub use component::Component;
pub(crate) use component::owners;
pub(crate) use fit::SEVERAL;
pub use function::Function;
pub(crate) use judge::{MOST_BROKEN, SLIPS};
pub(crate) use law::Fitted;
pub use law::Law;
pub(crate) use laws::WorstRow;
pub use laws::{Laws, Scale};
pub(crate) use motion::Motion;
pub(crate) use numbers::Fraction;
pub(crate) use scope::{Variable, rows_above};
pub use settings::Discovery;
pub(crate) use tidy::Sum;
pub use verdict::Verdict;
pub(crate) use verdict::{Grounds, Reason, Support};

/// The highest degree that may be asked for.
const MAX_DEGREE: usize = 12;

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
