//! Step 2 of a degree: the candidates are the products, less their least-squares fit by the lower degrees.

use ndarray::Array2;

use super::sample::Sample;
use crate::basis::Pair;
use crate::growth::Outcome;
use crate::linalg::{add_product, row_norms};

/// A cosine that rounding alone explains.
const ORTHOGONAL: f64 = 16.0 * f64::EPSILON;

pub(super) struct Candidates {
    pub pairs: Vec<Pair>,
    /// Each product's fit by the lower nonvanishing polynomials.
    pub projection: Array2<f64>,
    /// The values at the points, or shorter vectors with the same inner products.
    pub values: Array2<f64>,
    /// The norm of each product's values, before the fit was taken out.
    pub sizes: Vec<f64>,
    pub rows: usize,
}

impl Candidates {
    pub fn new(sample: &Sample, pairs: Vec<Pair>, rows: usize) -> Outcome<Self> {
        let (lower, mut values) = sample.values(&pairs)?;
        let sizes = row_norms(values.view());
        let fit = |values: &Array2<f64>| {
            let mut fit = Array2::zeros((pairs.len(), lower.nrows()));
            add_product(1.0 / rows as f64, values.view(), lower.t(), fit.view_mut());
            fit
        };
        let mut projection = fit(&values);
        add_product(-1.0, projection.view(), lower.view(), values.view_mut());
        // A second pass removes what rounding left of the first, if that is more than it would leave itself.
        let left = fit(&values);
        let mut norms = row_norms(left.view()).into_iter().zip(row_norms(values.view()));
        if norms.any(|(left, norm)| left * (rows as f64).sqrt() > ORTHOGONAL * norm) {
            add_product(-1.0, left.view(), lower.view(), values.view_mut());
            projection += &left;
        }
        Ok(Self { pairs, projection, values, sizes, rows })
    }

    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// The most that can be nonvanishing: the dimensions that lower degrees leave among the values.
    pub fn room(&self) -> usize {
        self.rows.saturating_sub(self.projection.ncols())
    }
}
