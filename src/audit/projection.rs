//! Distances to the zero set and nearest points, for any rows.

use ndarray::{Array1, Array2};
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use crate::columns::Recoding;
use crate::error::{Error, Result};
use crate::geometry::NearestPoint;
use crate::law::Laws;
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

    fn foot(&self, mut row: Vec<f64>, metric: &[f64]) -> NearestPoint {
        /// A null moves this many times more easily than a known cell.
        const FREELY: f64 = 1e4;
        (0..)
            .zip(&mut row)
            .for_each(|(column, x)| *x = Recoding::read_in(&self.recodings, column, *x));
        let (set, known) =
            (&self.zero_set, (0..row.len()).filter(|&at| row[at].is_finite()).collect::<Vec<_>>());
        if known.len() == row.len() {
            return set.nearest(&row, metric);
        }
        let apart = |point: &[f64], units: &[f64]| {
            norm(&known.iter().map(|&at| (point[at] - row[at]) / units[at]).collect::<Vec<_>>())
        };
        let anchors = set.anchors.outer_iter().map(|anchor| anchor.to_vec());
        let anchor = anchors.min_by(|a, b| apart(a, &set.units).total_cmp(&apart(b, &set.units)));
        let (mut start, mut loose) = (
            anchor.unwrap_or(vec![0.0; row.len()]),
            metric.iter().map(|unit| FREELY * unit).collect::<Vec<_>>(),
        );
        known.iter().for_each(|&at| (start[at], loose[at]) = (row[at], metric[at]));
        let mut foot = set.nearest(&start, &loose);
        if foot.distance.is_finite() {
            foot.distance = apart(&foot.point, metric);
        }
        foot.point
            .iter_mut()
            .zip(&row)
            .filter(|own| !own.1.is_finite())
            .for_each(|own| *own.0 = f64::NAN);
        foot
    }

    pub(crate) fn project_points(&self, points: &Points) -> Result<Projection> {
        let metric = self.zero_set.euclidean();
        let feet: Vec<NearestPoint> = (0..points.len())
            .into_par_iter()
            .with_min_len(32)
            .map(|row| self.foot(points.row(row), &metric))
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
