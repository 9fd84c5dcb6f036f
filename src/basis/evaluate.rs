//! Values and exact gradients at any points, by blocks of rows on all cores.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut3, Axis, s};
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::{Basis, Jets, Vanishing};
use crate::error::{Error, Result};
use crate::linalg::{
    entries, entries_mut, first_not_finite, fresh, matrix, norm, write_transposed,
};
use crate::points::{Points, Table, float_columns, frame, texts};
use crate::text::bytes;

impl Basis {
    /// The values of the vanishing polynomials: point × polynomial.
    pub fn evaluate(&self, points: &dyn Table) -> Result<Array2<f64>> {
        self.values_at(&self.usage.points(points)?)
    }

    /// Their gradients: point × variable × polynomial.
    pub fn gradients(&self, points: &dyn Table) -> Result<Array3<f64>> {
        let points = self.usage.points(points)?;
        self.vanishing_at(points.len(), &Vanishing::gradients(&self.recipe, &points))
    }

    /// Their values as a table, with the columns that [`names`](Self::names) lists.
    pub fn transform(&self, table: &dyn Table) -> Result<DataFrame> {
        let values = self.evaluate(table)?;
        frame(values.nrows(), float_columns(&self.names(), values.view()))
    }

    /// The values of the nonvanishing polynomials, the constant first: point × polynomial.
    pub fn evaluate_nonvanishing(&self, points: &dyn Table) -> Result<Array2<f64>> {
        let values =
            self.nonvanishing_at(&self.usage.points(points)?, self.recipe.no_directions().view())?;
        Ok(values.remove_axis(Axis(1)))
    }

    /// Their gradients: point × variable × polynomial.
    pub fn nonvanishing_gradients(&self, points: &dyn Table) -> Result<Array3<f64>> {
        self.nonvanishing_at(&self.usage.points(points)?, self.recipe.column_directions().view())
    }

    /// The norm of each vanishing polynomial's gradients, stacked over the table's rows.
    pub fn gradient_norms(&self, table: &dyn Table) -> Result<Vec<f64>> {
        Ok(crate::linalg::row_norms(self.partial_norms(table)?.view()))
    }

    /// The same for the nonvanishing polynomials.
    pub fn nonvanishing_gradient_norms(&self, table: &dyn Table) -> Result<Vec<f64>> {
        let gradients = self.nonvanishing_at(
            &self.usage.points_as_fitted(table)?,
            self.recipe.column_directions().view(),
        )?;
        Ok(gradients.axis_iter(Axis(2)).map(|of_one| norm(&of_one.flatten().to_vec())).collect())
    }

    /// Each variable's share of each vanishing polynomial's squared gradient over the table's rows.
    ///
    /// A row sums to 1, or to 0 for a polynomial with no gradient.
    pub fn gradient_shares(&self, table: &dyn Table) -> Result<DataFrame> {
        let mut shares = self.partial_norms(table)?;
        crate::linalg::normalize_rows(&mut shares);
        shares.mapv_inplace(|share| share * share);
        let mut columns = vec![texts("polynomial", self.names())];
        columns.extend(float_columns(self.columns(), shares.view()));
        frame(shares.nrows(), columns)
    }

    /// The norm of each partial derivative over the rows: polynomial × variable.
    fn partial_norms(&self, table: &dyn Table) -> Result<Array2<f64>> {
        let (recipe, points) = (&self.recipe, self.usage.points_as_fitted(table)?);
        let norms = Vanishing::gradients(recipe, &points).fold(
            || Array2::<f64>::zeros((recipe.vanishing_count(), recipe.width())),
            |norms, partials| {
                for ((polynomial, variable), total) in norms.indexed_iter_mut() {
                    *total =
                        total.hypot(norm(entries(partials.slice(s![variable, polynomial, ..]))));
                }
            },
            |norms, other| norms.zip_mut_with(&other, |a, b| *a = a.hypot(*b)),
        );
        if norms.iter().all(|norm| norm.is_finite()) {
            Ok(norms)
        } else {
            Err(Error::out_of_range("a gradient"))
        }
    }

    pub(crate) fn values_at(&self, points: &Points) -> Result<Array2<f64>> {
        Ok(self
            .vanishing_at(points.len(), &Vanishing::values(&self.recipe, points))?
            .remove_axis(Axis(1)))
    }

    fn vanishing_at(&self, rows: usize, vanishing: &Vanishing) -> Result<Array3<f64>> {
        self.by_blocks(rows, vanishing.directions(), self.len(), &|room, rows, out| {
            let (count, found) = (rows.len(), entries(vanishing.at(room, rows)));
            write_transposed(matrix(found, (found.len() / count, count)), entries_mut(out));
        })
    }

    fn nonvanishing_at(&self, points: &Points, directions: ArrayView2<f64>) -> Result<Array3<f64>> {
        let scales = ndarray::Array1::from(self.nonvanishing_scales());
        self.by_blocks(points.len(), directions.nrows(), scales.len(), &|last, rows, mut out| {
            let jets = Jets::reusing(last, &self.recipe, points, rows, directions);
            jets.catch_up(&self.recipe.layers);
            for (channel, mut part) in (directions.nrows().min(1)..).zip(out.axis_iter_mut(Axis(1)))
            {
                part.assign(&jets.lower(channel).t());
                part *= &scales;
            }
        })
    }

    /// Point × direction × polynomial. With no directions, that axis has the values.
    fn by_blocks<Room: Default>(
        &self,
        rows: usize,
        directions: usize,
        polynomials: usize,
        fill: &(impl Fn(&mut Room, Range<usize>, ArrayViewMut3<f64>) + Sync),
    ) -> Result<Array3<f64>> {
        let shape = (rows, directions.max(1), polynomials);
        require_memory(shape.0 as f64 * shape.1 as f64 * shape.2 as f64, self.memory_limit)?;
        let mut out = fresh(shape);
        if out.is_empty() {
            return Ok(out);
        }
        let size = self.recipe.block_size(directions);
        let overflow = |room: &mut Room, (block, mut part): (usize, ArrayViewMut3<f64>)| {
            let start = block * size;
            let rows = start..start + part.len_of(Axis(0));
            fill(room, rows, part.view_mut());
            let first = first_not_finite(entries(part.view()))?;
            Some(start + first / (shape.1 * shape.2))
        };
        let blocks = out.axis_chunks_iter_mut(Axis(0), size).into_par_iter().enumerate();
        match blocks.map_init(Room::default, overflow).flatten_iter().min() {
            Some(row) => {
                Err(Error::out_of_range(format!("a polynomial at row {row} (counting from 0)")))
            }
            None => Ok(out),
        }
    }
}

/// Refuses a result of so many floats, if it is over this limit in bytes.
pub(crate) fn require_memory(floats: f64, limit: u64) -> Result<()> {
    if 8.0 * floats <= limit as f64 {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!("the result would take {}", bytes(8.0 * floats)),
        limit: bytes(limit as f64),
        cure: "Pass fewer rows at a time, `reduce` the basis, or raise `memory_limit`",
    })
}
