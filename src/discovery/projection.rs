//! Distances to the zero set and nearest points, for any rows.

use ndarray::{Array1, Array2};
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::Laws;
use crate::error::{Error, Result};
use crate::geometry::Foot;
use crate::points::{Points, Table, float_columns, frame};

/// Each row's nearest point on the zero set, from [`Laws::project`].
#[derive(Clone, Debug)]
pub struct Projection {
    columns: Vec<String>,
    points: Array2<f64>,
    distances: Array1<f64>,
    converged: Vec<bool>,
}

impl Projection {
    /// The nearest points, one in each row.
    pub fn points(&self) -> &Array2<f64> {
        &self.points
    }

    /// The distance to each, in the table's units.
    pub fn distances(&self) -> &Array1<f64> {
        &self.distances
    }

    /// False where the iteration failed. Such a row has the best point found, which is on the set,
    /// so its distance is an upper bound.
    pub fn converged(&self) -> &[bool] {
        &self.converged
    }

    /// The nearest points under the columns' own names, then `distance` and `converged`.
    pub fn table(&self) -> Result<DataFrame> {
        let mut columns = float_columns(&self.columns, self.points.view());
        columns.push(Column::new("distance".into(), self.distances.to_vec()));
        columns.push(Column::new("converged".into(), &self.converged));
        frame(self.converged.len(), columns)
    }
}

impl Laws {
    /// Each row's distance to the zero set of the printed equations, in the table's units.
    ///
    /// Where the iteration fails it is an upper bound; [`project`](Self::project) flags those rows.
    /// With no equation, every distance is 0.
    pub fn distance(&self, points: &dyn Table) -> Result<Array1<f64>> {
        Ok(self.project(points)?.distances)
    }

    /// Each row's nearest point on the zero set, with its distance.
    pub fn project(&self, points: &dyn Table) -> Result<Projection> {
        self.project_points(&self.usage.points(points)?)
    }

    pub(crate) fn project_points(&self, points: &Points) -> Result<Projection> {
        let metric = self.zero_set.euclidean();
        let feet: Vec<Foot> = (0..points.len())
            .into_par_iter()
            .with_min_len(32)
            .map(|row| self.zero_set.nearest(&points.row(row), &metric))
            .collect();
        let distances: Array1<f64> = feet.iter().map(|foot| foot.distance * metric[0]).collect();
        if let Some(row) = distances.iter().position(|distance| !distance.is_finite()) {
            return Err(Error::out_of_range(format!(
                "the distance of row {row} (counting from 0)"
            )));
        }
        Ok(Projection {
            columns: self.usage.columns.clone(),
            points: Array2::from_shape_fn((feet.len(), points.width()), |(row, column)| {
                feet[row].point[column]
            }),
            distances,
            converged: feet.iter().map(|foot| foot.converged).collect(),
        })
    }
}
