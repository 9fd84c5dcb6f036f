//! The features |g(x)| of one basis for each class, and the scalings before and after them.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::linalg::row_norms;
use crate::points::Points;

/// x ↦ (x − centre) / scale for each column, learnt from training rows.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Scaling {
    centre: Vec<f64>,
    scale: Vec<f64>,
}

impl Scaling {
    /// Mean 0 and standard deviation 1 in each column. One that hardly varies is only centred.
    pub fn standard(rows: ArrayView2<f64>) -> Self {
        let centre: Array1<f64> = Points::from_rows(rows)
            .centres_and_spreads()
            .into_iter()
            .map(|column| column.0)
            .collect();
        let deviations = row_norms((&rows - &centre).t())
            .into_iter()
            .map(|norm| norm / (rows.nrows() as f64).sqrt());
        let scale = deviations
            .zip(&centre)
            .map(|(deviation, mean)| if deviation > 1e-13 * mean.abs() { deviation } else { 1.0 });
        Self { scale: scale.collect(), centre: centre.to_vec() }
    }

    /// For features: none, or the same, where one that is rounding error on every row must stay small.
    pub fn of_features(features: ArrayView2<f64>, standardize: bool) -> Self {
        if !standardize || features.is_empty() {
            return Self {
                centre: vec![0.0; features.ncols()],
                scale: vec![1.0; features.ncols()],
            };
        }
        let mut scaling = Self::standard(features);
        scaling.scale.iter_mut().for_each(|scale| *scale = scale.max(1e-4));
        scaling
    }

    /// The paper's: centred, and scaled to a mean norm of 1. With `each_column`, standardized first.
    pub fn unit_norm(rows: ArrayView2<f64>, each_column: bool) -> Self {
        let mut scaling = Self::standard(rows);
        if !each_column {
            scaling.scale.fill(1.0);
        }
        let mean = row_norms(scaling.apply(rows.to_owned()).view()).iter().sum::<f64>()
            / rows.nrows() as f64;
        scaling.scale.iter_mut().for_each(|scale| *scale *= if mean > 0.0 { mean } else { 1.0 });
        scaling
    }

    pub fn apply(&self, rows: Array2<f64>) -> Array2<f64> {
        (rows - ndarray::aview1(&self.centre)) / ndarray::aview1(&self.scale)
    }

    pub fn is_valid(&self, width: usize) -> bool {
        self.centre.len() == width
            && self.scale.len() == width
            && self.scale.iter().all(|&scale| scale > 0.0)
    }
}

pub(super) fn count(bases: &[Basis]) -> usize {
    bases.iter().map(Basis::len).sum()
}

/// |g(x)| for every polynomial of every basis: point × feature.
pub(super) fn features(bases: &[Basis], rows: ArrayView2<f64>) -> Result<Array2<f64>> {
    if let Some(row) = rows.axis_iter(Axis(0)).position(|row| !row.iter().all(|x| x.is_finite())) {
        return Err(Error::out_of_range(format!("row {row} (counting from 0), once scaled,")));
    }
    bases[0].require_memory(rows.nrows() as f64 * count(bases) as f64)?;
    let (points, mut all, mut start) =
        (Points::from_rows(rows), Array2::zeros((rows.nrows(), count(bases))), 0);
    for basis in bases {
        all.slice_mut(s![.., start..start + basis.len()])
            .zip_mut_with(&basis.values_at(&points)?, |out, value| *out = value.abs());
        start += basis.len();
    }
    Ok(all)
}
