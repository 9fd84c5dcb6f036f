//! Polynomials stored as the steps that built them.
//!
//! The variables are z = (x − centre) / scale. A polynomial of degree t is a combination of the
//! nonvanishing ones below t and of products p·q, with p from degree 1 and q from degree t − 1.
//! The nonvanishing ones are stored with a mean square of 1 on the fitted points.

use super::Polynomials;
use crate::error::{Error, Result};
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

impl Layer {
    /// Keeps only these of its vanishing polynomials.
    pub fn keep(&mut self, rows: &[usize]) {
        self.vanishing = self.vanishing.select(rows);
        self.labels = rows.iter().map(|&row| self.labels[row]).collect();
    }

    /// Keeps at most so many of them.
    pub fn truncate(&mut self, most: usize) {
        self.labels.truncate(most);
        self.vanishing = self.vanishing.first(self.labels.len());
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

    /// Call this before threads share the vanishing polynomials, or each would write them out.
    pub fn prepare_to_evaluate(&self) {
        self.layers.iter().for_each(|layer| layer.vanishing.prepare_to_evaluate());
    }

    /// The same polynomials, as far as this degree.
    pub fn up_to(&self, degree: usize) -> Self {
        let mut recipe = self.clone();
        recipe.layers.truncate(degree);
        recipe
    }

    /// With at most so many vanishing polynomials in each degree from 2.
    pub fn first_above_degree_1(&self, most: usize) -> Self {
        let mut recipe = self.clone();
        recipe.layers.iter_mut().skip(1).for_each(|layer| layer.truncate(most));
        recipe
    }
}
