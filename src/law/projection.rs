//! Distances to the zero set and nearest points, for any rows.

use ndarray::{Array1, Array2};
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::Laws;
use crate::columns::Recoding;
use crate::error::{Error, Result};
use crate::geometry::NearestPoint;
use crate::linalg::norm;
use crate::points::{Points, Table, frame};

/// Each row's nearest point on the zero set, from [`Laws::project`].
#[derive(Clone, Debug)]
pub struct Projection {
    columns: Vec<String>,
    points: Array2<f64>,
    distances: Array1<f64>,
    converged: Vec<bool>,
}

impl Projection {
    /// The nearest points, one in each row, with NaN where the row had a null.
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
        let column = |(name, cells): (&String, ndarray::ArrayView1<f64>)| {
            Column::new(
                name.into(),
                cells.iter().map(|&x| Some(x).filter(|x| !x.is_nan())).collect::<Vec<_>>(),
            )
        };
        let mut columns: Vec<Column> =
            self.columns.iter().zip(self.points.columns()).map(column).collect();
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
    ///
    /// A null may be any number, so it adds nothing to the distance, and stays NaN in the point.
    pub fn project(&self, points: &dyn Table) -> Result<Projection> {
        self.project_points(&self.usage.points_with_gaps(points)?)
    }

    fn nearest(&self, mut row: Vec<f64>, metric: &[f64]) -> NearestPoint {
        /// A null moves this many times more easily than a known cell.
        const FREELY: f64 = 1e4;
        for (column, cell) in row.iter_mut().enumerate() {
            *cell = Recoding::read_in(&self.recodings, column, *cell);
        }
        let set = &self.zero_set;
        let (known, unknown): (Vec<usize>, Vec<usize>) =
            (0..row.len()).partition(|&column| row[column].is_finite());
        if unknown.is_empty() {
            return set.nearest(&row, metric);
        }

        let distance = |point: &[f64], units: &[f64]| {
            let apart = |&column: &usize| (point[column] - row[column]) / units[column];
            norm(&known.iter().map(apart).collect::<Vec<_>>())
        };
        let anchors = set.anchors.outer_iter().map(|anchor| anchor.to_vec());
        let anchor =
            anchors.min_by(|a, b| distance(a, &set.units).total_cmp(&distance(b, &set.units)));
        let (mut start, mut loose) = (row.clone(), metric.to_vec());
        for &column in &unknown {
            start[column] = anchor.as_ref().map_or(0.0, |anchor| anchor[column]);
            loose[column] *= FREELY;
        }

        let mut nearest = set.nearest(&start, &loose);
        if nearest.distance.is_finite() {
            nearest.distance = distance(&nearest.point, metric);
        }
        unknown.into_iter().for_each(|column| nearest.point[column] = f64::NAN);
        nearest
    }

    pub(crate) fn project_points(&self, points: &Points) -> Result<Projection> {
        let metric = self.zero_set.euclidean();
        let nearest: Vec<NearestPoint> = (0..points.len())
            .into_par_iter()
            .with_min_len(32)
            .map(|row| self.nearest(points.row(row), &metric))
            .collect();
        let distances: Array1<f64> =
            nearest.iter().map(|point| point.distance * metric[0]).collect();
        if let Some(row) = distances.iter().position(|distance| !distance.is_finite()) {
            return Err(Error::out_of_range(format!(
                "the distance of row {row} (counting from 0)"
            )));
        }
        Ok(Projection {
            columns: self.usage.columns.clone(),
            points: Array2::from_shape_fn((nearest.len(), points.width()), |(row, column)| {
                nearest[row].point[column]
            }),
            distances,
            converged: nearest.iter().map(|point| point.converged).collect(),
        })
    }
}
