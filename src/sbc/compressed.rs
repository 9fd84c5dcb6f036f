//! Replaces many points by one small triangle.
//!
//! Every polynomial from degree 2 on, and each of its derivatives, is a combination c of monomials
//! in the linear nonvanishing polynomials. If LLᵀ is the Gram matrix of those monomials' values, cL
//! has the same inner products as the values themselves. So one pass over the rows serves every
//! degree, for values and gradients alike. L comes from the moments, or where those would lose too
//! many digits, from a second pass with a QR.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::moments::Moments;
use super::products::pairs;
use crate::basis::{Expansion, Powers, Recipe};
use crate::growth::{Outcome, Stream};
use crate::linalg::{Triangle, add_product, row_norms, triangular_product, zeros};
use crate::polynomial::{MAX_CANCELLATION, Monomials};

pub(super) struct Compressed {
    degree: usize,
    triangle: Array2<f64>,
}

/// One degree's lower polynomials and products, as coefficients, with the triangle that measures them.
pub(super) struct StandIns {
    expansion: Expansion,
    products: Array2<f64>,
    /// Vectors with the inner products of the products' values.
    values: Array2<f64>,
    triangle: Array2<f64>,
    /// The length of each linear polynomial's gradient.
    slopes: Vec<f64>,
}

impl Compressed {
    pub fn new(stream: Stream, degree: usize) -> Outcome<Self> {
        let Stream { recipe, points, .. } = stream;
        let monomials = Monomials::new(recipe.layers[0].nonvanishing.len(), degree);
        let (size, moments) = (monomials.len(), Moments::new(&monomials));
        let add = |sums: &mut _, powers: &mut Powers, rows| {
            moments.add(sums, powers.at(recipe, &monomials, points, rows)[1]);
        };
        let sums = stream.fold_with(size, || moments.zeros(), add, Moments::merge)?;
        if let Some(triangle) = moments.triangle(&sums) {
            return Ok(Self { degree, triangle });
        }
        let absorb = |triangle: &mut Triangle, powers: &mut Powers, rows| {
            triangle.absorb(powers.at(recipe, &monomials, points, rows)[1]);
        };
        let triangle = stream.fold_with(size, || Triangle::new(size), absorb, Triangle::merge)?;
        Ok(Self { degree, triangle: triangle.into_lower() })
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// `None` if the products cancel too much when written in monomials.
    pub fn stand_ins(&self, recipe: &Recipe) -> Option<StandIns> {
        let linear = &recipe.layers[0].nonvanishing;
        let mut expansion = Expansion::in_linear_polynomials(linear.len());
        expansion.catch_up(&recipe.layers);
        let products = expansion.products(&pairs(recipe));
        let triangle = self.triangle.slice(s![..products.ncols(), ..products.ncols()]).to_owned();
        let terms = &products * &ndarray::Array1::from(row_norms(triangle.view()));
        let slopes = row_norms(linear.on_products());
        let values = triangular_product(products.view(), triangle.view());
        let sizes = row_norms(values.view());
        let stand_ins = StandIns { expansion, products, values, triangle, slopes };
        // A product may be zero at every point, and its factors still have a mean square of 1.
        let unit = self.triangle[[0, 0]].abs();
        let is_stable = |(terms, size): (f64, f64)| terms <= MAX_CANCELLATION * size.max(unit);
        row_norms(terms.view()).into_iter().zip(sizes).all(is_stable).then_some(stand_ins)
    }
}

impl StandIns {
    /// Vectors with the inner products of the lower polynomials' values, and of the products'.
    pub fn values(&self) -> (Array2<f64>, Array2<f64>) {
        (triangular_product(self.expansion.lower(), self.triangle.view()), self.values.clone())
    }

    /// The same for their gradients.
    pub fn gradients(&self) -> (Array2<f64>, Array2<f64>) {
        (self.gradients_of(self.expansion.lower()), self.gradients_of(self.products.view()))
    }

    fn gradients_of(&self, coefficients: ArrayView2<f64>) -> Array2<f64> {
        let monomials = self.expansion.monomials();
        let below = monomials.up_to(monomials.degree() - 1);
        let (triangle, mut all) = (
            self.triangle.slice(s![..below, ..below]),
            zeros((coefficients.nrows(), self.slopes.len() * below)),
        );
        let parts = all.axis_chunks_iter_mut(Axis(1), below).into_par_iter();
        parts.enumerate().for_each(|(variable, part)| {
            let derivative = monomials.derivative(coefficients, variable);
            add_product(self.slopes[variable], derivative.view(), triangle, part);
        });
        all
    }
}
