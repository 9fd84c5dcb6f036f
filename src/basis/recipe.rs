//! Polynomials stored as the steps that built them.
//!
//! The variables are z = (x − centre) / scale. A polynomial of degree t is a combination of the
//! nonvanishing ones below t and of products p·q, with p from degree 1 and q from degree t − 1.
//! The nonvanishing ones are stored with a mean square of 1 on the fitted points.

use ndarray::{ArcArray2, Array2, ArrayView2, ArrayViewMut2, Axis};

use crate::error::{Error, Result};
use crate::linalg::add_product;
use crate::points::Points;

/// The indices of p and q within their degrees. At degree 1, p is a variable and q the constant.
pub(crate) type Pair = [usize; 2];

/// The extent of a polynomial that the normalization cannot see. JSON has no infinity.
pub(crate) const UNBOUNDED: f64 = f64::MAX;

#[derive(Clone)]
pub(crate) struct Recipe {
    pub centre: Vec<f64>,
    /// Half of each column's range.
    pub spreads: Vec<f64>,
    pub scale: f64,
    /// One for each degree from 1.
    pub layers: Vec<Layer>,
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub pairs: Vec<Pair>,
    /// By falling extent, or in a border by monomial.
    pub nonvanishing: Polynomials,
    /// What turns each stored nonvanishing polynomial into the paper's.
    pub scales: Vec<f64>,
    /// By rising extent, or in a border by leading term.
    pub vanishing: Polynomials,
    /// Each vanishing polynomial's place in its degree before any reduction.
    pub labels: Vec<usize>,
}

/// Polynomials of one degree, with one row of weights each.
#[derive(Clone)]
pub(crate) struct Polynomials {
    pub on_lower: ArcArray2<f64>,
    pub on_products: ArcArray2<f64>,
    pub extents: Vec<f64>,
}

impl Polynomials {
    pub fn len(&self) -> usize {
        self.extents.len()
    }

    pub fn is_empty(&self) -> bool {
        self.extents.is_empty()
    }

    pub fn weight_count(&self) -> usize {
        self.on_lower.len() + self.on_products.len()
    }

    /// Adds the polynomials to `out`, in whatever form their ingredients are given.
    pub fn add_to(
        &self,
        lower: ArrayView2<f64>,
        products: ArrayView2<f64>,
        mut out: ArrayViewMut2<f64>,
    ) {
        add_product(1.0, self.on_products.view(), products, out.view_mut());
        add_product(1.0, self.on_lower.view(), lower, out);
    }

    pub fn combine(&self, lower: ArrayView2<f64>, products: ArrayView2<f64>) -> Array2<f64> {
        let mut out = Array2::zeros((self.len(), products.ncols()));
        self.add_to(lower, products, out.view_mut());
        out
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let take = |weights: &ArcArray2<f64>| {
            crate::linalg::select_rows(weights.view(), rows).into_shared()
        };
        Self {
            on_lower: take(&self.on_lower),
            on_products: take(&self.on_products),
            extents: rows.iter().map(|&row| self.extents[row]).collect(),
        }
    }

    /// The first `count`, sharing their memory.
    pub fn first(&self, count: usize) -> Self {
        let take =
            |weights: &ArcArray2<f64>| weights.clone().slice_axis_move(Axis(0), (..count).into());
        Self {
            on_lower: take(&self.on_lower),
            on_products: take(&self.on_products),
            extents: self.extents[..count].to_vec(),
        }
    }
}

impl Layer {
    /// Keeps only these of its vanishing polynomials.
    pub fn keep(&mut self, rows: &[usize]) {
        self.vanishing = self.vanishing.select(rows);
        self.labels = rows.iter().map(|&row| self.labels[row]).collect();
    }
}

impl Recipe {
    /// No layers yet, and variables that put the points within a few units of zero.
    pub fn around(points: &Points) -> Result<Self> {
        let (centre, spreads): (Vec<f64>, Vec<f64>) =
            points.centres_and_spreads().into_iter().unzip();
        let widest = spreads.iter().copied().fold(0.0, f64::max);
        if widest > 1e300
            || (widest > 0.0 && widest < 1e-300)
            || centre.iter().any(|mean| !mean.is_finite())
        {
            return Err(Error::out_of_range("the spread of the columns"));
        }
        let scale = if widest > 0.0 { widest } else { 1.0 };
        Ok(Self { centre, spreads, scale, layers: Vec::new() })
    }

    pub fn width(&self) -> usize {
        self.centre.len()
    }

    /// The number of nonvanishing polynomials, the constant among them.
    pub fn nonvanishing_count(&self) -> usize {
        1 + self.layers.iter().map(|layer| layer.nonvanishing.len()).sum::<usize>()
    }

    pub fn vanishing_count(&self) -> usize {
        self.layers.iter().map(|layer| layer.vanishing.len()).sum()
    }

    /// The degree of each polynomial of one kind: vanishing or nonvanishing.
    pub fn degrees(&self, kind: fn(&Layer) -> &Polynomials) -> Vec<usize> {
        let layers = self.layers.iter().zip(1..);
        layers.flat_map(|(layer, degree)| std::iter::repeat_n(degree, kind(layer).len())).collect()
    }

    /// The numbers that the layers hold.
    pub fn weight_count(&self) -> usize {
        let sets = self.layers.iter().flat_map(|layer| [&layer.nonvanishing, &layer.vanishing]);
        sets.map(Polynomials::weight_count).sum()
    }

    /// The layers up to the last one with a vanishing polynomial.
    pub fn needed_layers(&self) -> &[Layer] {
        let last = self.layers.iter().rposition(|layer| !layer.vanishing.is_empty());
        &self.layers[..last.map_or(0, |index| index + 1)]
    }

    /// The same polynomials, as far as this degree.
    pub fn up_to(&self, degree: usize) -> Self {
        let mut recipe = self.clone();
        recipe.layers.truncate(degree);
        recipe
    }

    /// With at most so many vanishing polynomials in each degree.
    pub fn first_of_each_degree(&self, most: usize) -> Self {
        let mut recipe = self.clone();
        for layer in &mut recipe.layers {
            layer.labels.truncate(most);
            layer.vanishing = layer.vanishing.first(layer.labels.len());
        }
        recipe
    }
}
