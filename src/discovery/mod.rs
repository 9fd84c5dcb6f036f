//! Finds the equations of a table with no ε given. `docs/discovery.md` explains the method.

mod degree;
mod frame;
mod laws;
mod moments;
mod multiples;
mod projection;
mod readable;
mod refit;
mod report;
mod scales;
mod search;
mod sparse;
mod zero_set;

use crate::error::{Result, require, require_non_negative};
use crate::points::{Selection, Table};
use frame::Cloud;
pub use laws::{Laws, Scale};
pub use projection::Projection;
pub(crate) use zero_set::{moved, offset};

/// The highest degree that may be asked for.
const MAX_DEGREE: usize = 12;

/// Finds the polynomial equations that the rows nearly satisfy, with the default [`Discovery`].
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

/// The settings behind [`discover`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Discovery {
    selection: Selection,
    max_degree: usize,
    noise: Option<f64>,
    standardize: Option<bool>,
}

impl Default for Discovery {
    fn default() -> Self {
        Self::new()
    }
}

impl Discovery {
    /// Every numeric column, in its own units, up to degree 6.
    pub fn new() -> Self {
        Self { selection: Selection::default(), max_degree: 6, noise: None, standardize: None }
    }

    /// The columns to use. The default is every integer or float column.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.selection.choose(names);
        self
    }

    /// Skips rows with a null, NaN or infinity, which are otherwise an error.
    pub fn drop_incomplete_rows(mut self, drop: bool) -> Self {
        self.selection.drop_incomplete = drop;
        self
    }

    /// The highest degree to try, from 1 to 12. The search also ends at a degree that has more
    /// than 700 terms (350 above degree 3, once there is an equation), or more terms than there are rows, and then says so.
    pub fn max_degree(self, max_degree: usize) -> Self {
        Self { max_degree, ..self }
    }

    /// The standard deviation of each coordinate's noise, if it is known.
    ///
    /// The lowest-degree equations that hold at this level are then taken, on a narrower gap.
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

    /// Finds the equations of a `DataFrame`, or of an `Array2<f64>` with a point in each row.
    pub fn fit(&self, table: &dyn Table) -> Result<Laws> {
        let degree = self.max_degree;
        require(
            (1..=MAX_DEGREE).contains(&degree),
            "max_degree",
            degree,
            format!("from 1 to {MAX_DEGREE}"),
        )?;
        if let Some(noise) = self.noise {
            require_non_negative("noise", noise)?;
        }
        let (points, usage) = self.selection.apply(table)?;
        let _threads = crate::linalg::hold_threads();
        let attempt = |cloud: &Cloud| {
            report::report(&points, usage.clone(), cloud, search::search(cloud, self)?, self)
        };
        let cloud = Cloud::new(&points, self.standardize == Some(true))?;
        let laws = attempt(&cloud)?;
        let is_open = self.standardize.is_none()
            && self.noise.is_none()
            && laws.residuals().iter().all(|&residual| residual == 0.0);
        if is_open && cloud.is_uneven && laws.highest_degree() > 0 {
            attempt(&Cloud::new(&points, true)?)
        } else {
            Ok(laws)
        }
    }
}

/// The value with this share of the others below it, or 0 of none.
fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    match values.len() {
        0 => 0.0,
        count => {
            *values.select_nth_unstable_by((share * (count - 1) as f64) as usize, f64::total_cmp).1
        }
    }
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    crate::linalg::norm(&values) / (values.len().max(1) as f64).sqrt()
}
