//! A degree's candidates: products, less their least-squares fit by the lower degrees.

use ndarray::Array2;

use super::limits::Outcome;
use super::sample::Sample;
use crate::basis::{Pair, Recipe};
use crate::linalg::{add_product, row_norms};

/// The next degree's products, grouped by their second factor. Degree 2 has one of pq and qp.
pub(super) fn pairs(recipe: &Recipe) -> Vec<Pair> {
    let (Some(first), Some(last)) = (recipe.layers.first(), recipe.layers.last()) else {
        return (0..recipe.width()).map(|variable| [variable, 0]).collect();
    };
    let firsts = |q: usize| if recipe.layers.len() == 1 { q + 1 } else { first.nonvanishing.len() };
    (0..last.nonvanishing.len()).flat_map(|q| (0..firsts(q)).map(move |p| [p, q])).collect()
}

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
        let mut projection = Array2::zeros((pairs.len(), lower.nrows()));
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            let mut fit = Array2::zeros(projection.dim());
            add_product(1.0 / rows as f64, values.view(), lower.t(), fit.view_mut());
            add_product(-1.0, fit.view(), lower.view(), values.view_mut());
            projection += &fit;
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
