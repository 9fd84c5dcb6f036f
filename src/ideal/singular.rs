//! The real points near some rows at which an ideal's variety is singular.

use ndarray::Array2;
use polars::prelude::DataFrame;

use super::algebra::Budget;
use super::conclude::too_long;
use super::origin::Origin;
use super::{ExactPolynomial, Ideal, Sparse};
use crate::error::{Error, Result};
use crate::geometry::{DOUBLE_ROOT_ERROR, MOST_SINGULAR_COLUMNS, singular_points};
use crate::points::{Points, Table, float_columns, frame};
use crate::polynomial::Polynomial;
use crate::text::roundest;

/// The box of the search is this many times as wide as the rows, which often end just short of a
/// singular point.
const REACH: f64 = 2.0;

impl Ideal {
    /// The real singular points of the generators' variety, in a box twice as wide as the rows.
    /// There the Jacobian's rank is below the codimension. That test misses those that lie only on
    /// a component of lower dimension.
    ///
    /// An isolated one comes once, and a singular curve gives some of its points. The search is
    /// numerical, gives about six digits, and can miss a point. Singular's `slocus` proves the list.
    pub fn singular_points(&self, table: &dyn Table) -> Result<DataFrame> {
        let width = self.columns().len();
        if width > MOST_SINGULAR_COLUMNS {
            return Err(Error::TooLarge {
                what: format!("singular points would be sought in {width} columns"),
                limit: MOST_SINGULAR_COLUMNS.to_string(),
                cure: "Export the ideal to a computer algebra system",
            });
        }
        let rows = self.usage.points_as_fitted(table)?;
        let bounds = search_box(&rows);
        let found = singular_points(&self.in_floats(&rows)?, width - self.dimension, &bounds);

        let coordinate = |(point, column): (usize, usize)| {
            let (value, [low, high]): (f64, _) = (found[point][column], bounds[column]);
            let error = DOUBLE_ROOT_ERROR * (high - low);
            if value.abs() <= error { 0.0 } else { roundest(value, error) }
        };
        let coordinates = Array2::from_shape_fn((found.len(), width), coordinate);
        frame(found.len(), float_columns(self.columns(), coordinates.view()))
    }

    /// The generators in floats. They are first moved to an origin by the rows, in exact
    /// arithmetic, so that their terms do not cancel there.
    pub(crate) fn in_floats(&self, rows: &Points) -> Result<Vec<Polynomial>> {
        let origin = Origin::of(rows);
        let variables = origin.variables_plus();
        let in_floats = |generator: &Sparse| {
            // Whole coefficients read better in a legend, unless they are too long for a float.
            let is_short = generator.terms().all(|(_, size)| size.ball().radius < 1.0);
            let scaled = if is_short { generator.clone() } else { generator.clone().monic() };
            let moved = scaled.substituted(&variables, &mut Budget::new());
            let terms = moved.map_err(|_| too_long())?;
            let moved = ExactPolynomial { variables: self.columns().into(), terms };
            Ok(Polynomial { origin: origin.floats().into(), ..moved.to_polynomial() })
        };
        self.generators.iter().map(in_floats).collect()
    }
}

/// A constant column gets a side as long as its value, or else of 1.
fn search_box(rows: &Points) -> Vec<[f64; 2]> {
    let range = |column: ndarray::ArrayView1<f64>| {
        let [low, high] = [f64::min, f64::max].map(|end| column.fold(column[0], |a, &b| end(a, b)));
        let radius = if high > low { REACH * (high - low) / 2.0 } else { low.abs().max(1.0) / 2.0 };
        [-radius, radius].map(|offset| low.midpoint(high) + offset)
    };
    rows.columns().map(range).collect()
}
