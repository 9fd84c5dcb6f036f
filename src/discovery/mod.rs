//! Finds the equations of a table with no ε given. A candidate becomes a law in five steps, which
//! `run.rs` takes in turn:
//!
//! 1. **Propose.** `search` runs the searches of `propose` on a `Sample` of the rows. Each gives
//!    its best `Candidate`s. Those for groups and for the previous row have vetoes of their own. A
//!    `formula` of the user's is a candidate too.
//! 2. **Judge.** `judge` fits a candidate on its own, and gives it an `Assessment`: its margin over each
//!    baseline, any veto, and the kind of its residuals. `Assessment::verdict` makes every verdict.
//! 3. **Select.** The `Selection` weighs it against the others, and records its `Fate`: kept, or lost
//!    with a `Reason`, which is what [`Laws::why_not`] reports.
//! 4. **Write.** `write` solves what is kept for a column, rounds its numbers and finds its outliers.
//! 5. **Split.** `parts` looks for several shapes or formulas among the rows. If they describe the
//!    rows better, the laws in their columns lose after all. `assemble` then makes the [`Laws`].
//!
//! Rates (`motion`) and shapes (`parts`) have searches and scores of their own, and the same `Assessment`.
//!
//! | word | meaning |
//! |---|---|
//! | short law | one of a few terms and any degree, which the quick searches find |
//! | extent | the paper's measure of an equation: about the rows' root-mean-square distance from it |
//! | survey | one run of `propose::gaps`, which seeks long equations whose extents lie far below all others' |
//! | sharpness | how many times further the rows are from an equation once their columns are shuffled |
//! | scope | what an equation needs beyond a row's cells: the previous row, a group's constants, or time |
//! | extended law | one with a function or a scope |
//! | surplus | how many more laws there are than the dimensions that they take away |

mod assemble;
mod candidate;
mod drafts;
mod draw;
mod fit;
mod formula;
mod groups;
mod judge;
mod motion;
mod parts;
mod propose;
mod run;
mod sample;
mod search;
mod select;
mod settings;
mod source;
mod write;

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
