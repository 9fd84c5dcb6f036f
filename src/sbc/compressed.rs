//! Replaces many points by one small triangle.
//!
//! Every polynomial from degree 2 on, and each of its derivatives, is a combination c of monomials
//! in the linear nonvanishing polynomials. If LLᵀ is the Gram matrix of those monomials' values, cL
//! has the same inner products as the values themselves. So one pass over the rows serves every
//! degree, for values and gradients alike.

use ndarray::{Array2, s};

use super::limits::{Budget, Outcome};
use super::sample::blocks;
use crate::basis::{Expansion, Jets, Pair, Recipe};
use crate::linalg::{Triangle, product, row_norms};
use crate::points::Points;
use crate::polynomial::Monomials;

/// The most that a polynomial's terms may exceed it. They cancel, which costs as many digits.
const MAX_CANCELLATION: f64 = 1e4;

pub(super) struct Compressed {
    degree: usize,
    triangle: Array2<f64>,
}

/// One degree's lower polynomials and products, as coefficients, with the triangle that measures them.
pub(super) struct StandIns {
    expansion: Expansion,
    products: Array2<f64>,
    triangle: Array2<f64>,
    /// The length of each linear polynomial's gradient. Empty if gradients are not wanted.
    slopes: Vec<f64>,
}

impl Compressed {
    pub fn new(recipe: &Recipe, points: &Points, degree: usize, budget: &Budget) -> Outcome<Self> {
        let monomials = Monomials::new(recipe.layers[0].nonvanishing.len(), degree);
        let directions = recipe.no_directions();
        let absorb = |triangle: &mut Triangle, rows| {
            if !budget.is_overdue() {
                let mut jets = Jets::new(recipe, points, rows, directions.view());
                jets.catch_up(&recipe.layers[..1]);
                triangle.absorb(monomials.values(jets.lower(0).slice(s![1.., ..])).view());
            }
        };
        let triangle = blocks(points.len(), monomials.len()).fold(
            || Triangle::new(monomials.len()),
            absorb,
            Triangle::merge,
        );
        budget.require_time_left()?;
        Ok(Self { degree, triangle: triangle.into_lower() })
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// `None` if the products cancel too much when written in monomials.
    pub fn stand_ins(
        &self,
        recipe: &Recipe,
        pairs: &[Pair],
        with_gradients: bool,
    ) -> Option<StandIns> {
        let linear = &recipe.layers[0].nonvanishing;
        let mut expansion = Expansion::in_linear_polynomials(linear.len());
        expansion.catch_up(&recipe.layers);
        let products = expansion.products(pairs);
        let triangle = self.triangle.slice(s![..products.ncols(), ..products.ncols()]).to_owned();
        let terms = &products * &ndarray::Array1::from(row_norms(triangle.view()));
        let slopes = if with_gradients { row_norms(linear.on_products.view()) } else { Vec::new() };
        let stand_ins = StandIns { expansion, products, triangle, slopes };
        let sizes = row_norms(stand_ins.products(0).view());
        // A product may be zero at every point, and its factors still have a mean square of 1.
        let unit = self.triangle[[0, 0]].abs();
        let is_stable = |(terms, size): (f64, f64)| terms <= MAX_CANCELLATION * size.max(unit);
        row_norms(terms.view()).into_iter().zip(sizes).all(is_stable).then_some(stand_ins)
    }
}

impl StandIns {
    pub fn directions(&self) -> usize {
        self.slopes.len()
    }

    pub fn lower(&self, channel: usize) -> Array2<f64> {
        self.measure(self.expansion.lower(), channel)
    }

    pub fn products(&self, channel: usize) -> Array2<f64> {
        self.measure(self.products.view(), channel)
    }

    fn measure(&self, coefficients: ndarray::ArrayView2<f64>, channel: usize) -> Array2<f64> {
        let Some(variable) = channel.checked_sub(1) else {
            return product(coefficients, self.triangle.view());
        };
        let derivative =
            self.expansion.monomials().derivative(coefficients, variable) * self.slopes[variable];
        product(
            derivative.view(),
            self.triangle.slice(s![..derivative.ncols(), ..derivative.ncols()]),
        )
    }
}
