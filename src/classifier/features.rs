//! What the regression sees: |g(x)| for one basis of each class, the rows' own numbers, and any flags and steps.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::Classifier;
use super::examples::{Examples, Inputs};
use super::scaling::{Scaling, knee};
use crate::basis::{Basis, require_memory};
use crate::error::{Error, Result};
use crate::points::Points;

impl Classifier {
    /// Learns how to scale the features, from those of the training rows.
    pub(super) fn scaling(
        &self,
        features: ArrayView2<f64>,
        bases: &[Basis],
        train: &Examples,
    ) -> Scaling {
        if !self.standardize_features {
            return Scaling::none(features.ncols());
        }
        let (mut columns, mut knees) = (features.columns().into_iter(), Vec::new());
        for (class, basis) in bases.iter().enumerate().filter(|_| self.compact) {
            let members = train.members(class);
            knees.extend(columns.by_ref().take(basis.len()).map(|values| knee(values, &members)));
        }
        let indicators = [&train.inputs.flags, &train.inputs.steps].map(|matrix| matrix.ncols());
        Scaling::of_features(features, count(bases), knees, indicators)
    }
}

pub(super) fn count(bases: &[Basis]) -> usize {
    bases.iter().map(Basis::len).sum()
}

/// Point × feature: |g(x)| for every polynomial of every basis, the numbers if asked, the flags and the steps.
pub(super) fn features(
    bases: &[Basis],
    inputs: &Inputs,
    with_columns: bool,
    memory_limit: u64,
) -> Result<Array2<f64>> {
    let rows = inputs.numbers.view();
    if let Some(row) = rows.axis_iter(Axis(0)).position(|row| !row.iter().all(|x| x.is_finite())) {
        return Err(Error::out_of_range(format!("row {row} (counting from 0), once scaled,")));
    }
    let columns = rows.slice(s![.., ..if with_columns { rows.ncols() } else { 0 }]);
    let plain = [columns, inputs.flags.view(), inputs.steps.view()];
    let shape = (rows.nrows(), count(bases) + plain.iter().map(|part| part.ncols()).sum::<usize>());
    require_memory(shape.0 as f64 * shape.1 as f64, memory_limit)?;

    let (points, mut all, mut start) = (Points::from_rows(rows), crate::linalg::fresh(shape), 0);
    for basis in bases {
        all.slice_mut(s![.., start..start + basis.len()])
            .zip_mut_with(&basis.values_at(&points)?, |out, value| *out = value.abs());
        start += basis.len();
    }
    for part in plain {
        all.slice_mut(s![.., start..start + part.ncols()]).assign(&part);
        start += part.ncols();
    }
    Ok(all)
}
