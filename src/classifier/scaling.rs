//! The scalings before and after the features.

use std::iter::repeat_n;

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip, s};

use crate::linalg::{ORDINARY_SQUARES, norm, row_norms};
use crate::statistics::ln_1p_square;

/// No feature is divided by less, so that one which is rounding error on every row stays small.
const LEAST_SCALE: f64 = 1e-4;

/// A knee lies at this many of a feature's typical values in its own class. Most of that class is
/// then below it.
const KNEE: f64 = 2.0;

/// A polynomial can pass through all of its training rows, and will not through others. So its
/// typical value counts this share of that over all classes too.
const POOLED_SHARE: f64 = 0.1;

/// The standard deviation of a table's own column, where a polynomial's is 1. The regression then
/// penalizes it less, and so starts from a linear classifier.
const COLUMN_DEVIATION: f64 = 2.0;

/// What a flag's 1 counts as: one deviation of a column. A number has many steps, which are alike, so each counts half of that.
const FLAG_HEIGHT: f64 = COLUMN_DEVIATION;
const STEP_HEIGHT: f64 = COLUMN_DEVIATION / 2.0;

/// x ↦ (x − centre) / scale for each column, learnt from training rows.
#[derive(Clone)]
pub(crate) struct Scaling {
    /// Before that, each of the first columns becomes ln(1 + (x / knee)²). Far rows then cannot swamp it.
    pub knees: Vec<f64>,
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
}

impl Scaling {
    pub fn none(width: usize) -> Self {
        Self { knees: Vec::new(), centre: vec![0.0; width], scale: vec![1.0; width] }
    }

    /// Mean 0 and standard deviation 1 in each column. One that hardly varies is only centred.
    fn standard(rows: ArrayView2<f64>) -> Self {
        if rows.is_empty() {
            return Self::none(rows.ncols());
        }
        // Counting from the first row makes the mean of a constant column exact.
        let (count, first) = (rows.nrows() as f64, rows.row(0));
        let mut centre = Array1::zeros(rows.ncols());
        for row in rows.outer_iter() {
            Zip::from(&mut centre)
                .and(row)
                .and(first)
                .for_each(|sum, x, first| *sum += (x - first) * count.recip());
        }
        centre += &first;
        let deviations = column_norms(rows, &centre).into_iter().map(|norm| norm / count.sqrt());
        let scale = deviations
            .zip(&centre)
            .map(|(deviation, mean)| if deviation > 1e-13 * mean.abs() { deviation } else { 1.0 });
        Self { knees: Vec::new(), scale: scale.collect(), centre: centre.to_vec() }
    }

    /// The same for so many polynomials' features, after their knees, and for the columns that follow.
    /// Last come so many flags and steps, of which a rare one must not be blown up.
    pub fn of_features(
        features: ArrayView2<f64>,
        polynomials: usize,
        knees: Vec<f64>,
        [flags, steps]: [usize; 2],
    ) -> Self {
        let bent = Self { knees, ..Self::none(features.ncols()) };
        let Self { centre, mut scale, .. } = match bent.knees.is_empty() {
            true => Self::standard(features),
            false => Self::standard(bent.apply(features.to_owned()).view()),
        };
        scale.truncate(features.ncols() - flags - steps);
        let (of_polynomials, of_columns) = scale.split_at_mut(polynomials);
        of_polynomials.iter_mut().for_each(|scale| *scale = scale.max(LEAST_SCALE));
        of_columns.iter_mut().for_each(|scale| *scale /= COLUMN_DEVIATION);
        scale.extend(
            repeat_n(FLAG_HEIGHT.recip(), flags).chain(repeat_n(STEP_HEIGHT.recip(), steps)),
        );
        Self { centre, scale, ..bent }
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

    pub fn apply(&self, mut rows: Array2<f64>) -> Array2<f64> {
        let mut bent = rows.slice_mut(s![.., ..self.knees.len()]);
        bent.zip_mut_with(&ndarray::aview1(&self.knees), |x, knee| *x = ln_1p_square(*x / knee));
        (rows - ndarray::aview1(&self.centre)) / ndarray::aview1(&self.scale)
    }

    pub fn is_valid(&self, width: usize) -> bool {
        self.centre.len() == width
            && self.scale.len() == width
            && self.knees.len() <= width
            && self.scale.iter().chain(&self.knees).all(|&scale| scale > 0.0)
    }
}

/// Each column's distance from its centre. It runs along the rows, as the memory does.
fn column_norms(rows: ArrayView2<f64>, centre: &Array1<f64>) -> Vec<f64> {
    let mut squares = Array1::<f64>::zeros(rows.ncols());
    for row in rows.outer_iter() {
        Zip::from(&mut squares)
            .and(row)
            .and(centre)
            .for_each(|sum, x, centre| *sum += (x - centre).powi(2));
    }
    let root = |(column, square): (usize, &f64)| match ORDINARY_SQUARES.contains(square) {
        true => square.sqrt(),
        false => norm(&(&rows.column(column) - centre[column]).to_vec()),
    };
    squares.iter().enumerate().map(root).collect()
}

/// The knee of a feature, from its values at all training rows and the rows of its own class.
pub(super) fn knee(values: ndarray::ArrayView1<f64>, members: &[usize]) -> f64 {
    let typical = |values: Vec<f64>| norm(&values) / (values.len() as f64).sqrt();
    let in_class = typical(values.select(Axis(0), members).to_vec());
    let pooled = typical(values.to_vec());
    (KNEE * in_class.hypot(POOLED_SHARE * pooled)).max(LEAST_SCALE)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn features_are_bent_and_standardized_and_rounding_error_stays_small() {
        let features = array![[0.0, 1e-16, 5.0], [1.0, 3e-16, 6.0], [1e200, 0.0, 10.0]];
        let knees = vec![1.0, knee(features.column(1), &[0, 2])];
        let scaled = Scaling::of_features(features.view(), 2, knees, [0, 0]).apply(features);
        let deviations = scaled.std_axis(Axis(0), 0.0) - array![1.0, 0.0, COLUMN_DEVIATION];
        assert!(deviations.iter().chain(&scaled.sum_axis(Axis(0))).all(|gap| gap.abs() < 1e-12));
        let steps = (scaled[[2, 0]] - scaled[[0, 0]]) / (scaled[[1, 0]] - scaled[[0, 0]]);
        assert!((steps - 400.0 * 10f64.ln() / 2f64.ln()).abs() < 1e-6);
    }
}
