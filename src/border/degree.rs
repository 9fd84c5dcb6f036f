//! The loop over one degree's border, for every method.

use ndarray::{Array2, s};

use super::abm::Abm;
use super::factor::{Factor, Fit};
use super::oavi::Oavi;
use super::order_ideal::OrderIdeal;
use super::term::{Term, Test};
use super::thinning::thin;
use crate::basis::{BorderMethod, Jets, Layer, Monomial, Pair, Polynomials, Recipe, Stop, Weights};
use crate::error::{Error, Result};
use crate::growth::{Cost, Halt, Outcome, Stream};

/// Values that cancel to this share of their terms are zero. It is tighter than SBC's, since
/// monomials that are independent already cancel by a digit at each degree.
const CANCELLED: f64 = 1e-12;

/// Independent monomials creep down to that share, and one that is truly zero jumps there. So when
/// one comes within this factor, the next would pass for zero, and the construction stops.
const NEAR_ZERO: f64 = 1e3;

/// The layer after the recipe's last.
pub(super) fn next(stream: Stream, method: BorderMethod, epsilon: f64) -> Outcome<Layer> {
    let (recipe, rows) = (stream.recipe, stream.points.len());
    let order_ideal = OrderIdeal::of(recipe);
    let pairs = order_ideal.border();
    let (lower, products) = values(stream, &pairs)?;
    let term = |monomial: &Monomial| Term {
        unit: monomial.unit,
        norm: match method {
            BorderMethod::GradientAbm => {
                (rows as f64).sqrt() * order_ideal.gradient_weight(&monomial.factors)
            }
            _ => 1.0,
        },
    };
    let mut sorter = Sorter::new(method, epsilon, recipe, rows);
    for (values, monomial) in lower.outer_iter().zip(order_ideal.degrees().iter().flatten()) {
        sorter.admit(sorter.factor.fit(values.to_vec()), term(monomial));
    }
    for (index, &pair) in pairs.iter().enumerate().rev() {
        stream.budget.require_time_left()?;
        let monomial = recipe.product(order_ideal.degrees(), pair);
        sorter.sort(index, products.row(index).to_vec(), term(&monomial))?;
    }
    Ok(sorter.into_layer(lower.nrows(), pairs)?)
}

/// The order ideal and the border, as vectors with the inner products of their values.
fn values(stream: Stream, pairs: &[Pair]) -> Outcome<(Array2<f64>, Array2<f64>)> {
    let Stream { recipe, points, budget } = stream;
    let (rows, border) = (points.len() as f64, pairs.len() as f64);
    let all = recipe.nonvanishing_count() as f64 + border;
    // Compressing pays once it halves the vectors.
    let is_tall = rows > 2.0 * all;
    let (length, rank) = (if is_tall { all } else { rows }, all.min(rows));
    budget.admit(&Cost {
        degree: recipe.layers.len() + 1,
        candidates: border,
        floats: recipe.weight_count() as f64 + 5.0 * all * length + 3.0 * all * border,
        // Products of a matrix and a vector run at about an eighth of the rate of the others.
        operations: 4.0 * rows * all * rank + 8.0 * all * rank * (4.0 * length + 10.0 * rank),
    })?;
    if is_tall {
        return stream.values(pairs);
    }
    let mut jets = Jets::new(recipe, points, 0..points.len(), recipe.no_directions().view());
    jets.catch_up(&recipe.layers);
    Ok((jets.lower(0).to_owned(), jets.products(pairs, 0)))
}

/// A monomial that was tested, by its place in the border.
struct Sorted {
    index: usize,
    /// On the order ideal so far, and last on the monomial. For one that joins it, only that.
    weights: Vec<f64>,
    extent: f64,
}

/// Sorts monomials, least first, into the order ideal and the leading terms.
struct Sorter {
    test: Box<dyn Test>,
    factor: Factor,
    rows: usize,
    /// The share of its terms that rounding leaves in a sum.
    rounding: f64,
    /// The least that a product's terms count as.
    least_terms: f64,
    joined: Vec<Sorted>,
    scales: Vec<f64>,
    generators: Vec<Sorted>,
}

impl Sorter {
    fn new(method: BorderMethod, epsilon: f64, recipe: &Recipe, rows: usize) -> Self {
        let offsets =
            recipe.centre.iter().zip(&recipe.spreads).filter(|(_, spread)| **spread > 0.0);
        let offset = offsets.map(|(origin, spread)| origin.abs() / spread).fold(0.0, f64::max);
        let degree = recipe.layers.len() + 1;
        Self {
            test: match method {
                BorderMethod::Abm | BorderMethod::GradientAbm => Box::new(Abm::new(epsilon)),
                BorderMethod::Oavi => Box::new(Oavi { epsilon, sparse: false }),
                BorderMethod::SparseOavi => Box::new(Oavi { epsilon, sparse: true }),
            },
            factor: Factor::default(),
            rows,
            rounding: CANCELLED + 2.0 * f64::EPSILON * offset * degree as f64,
            // A product may be rounding error at every point, where its factors have a mean square of 1.
            least_terms: if degree > 1 { (rows as f64).sqrt() } else { 0.0 },
            joined: Vec::new(),
            scales: Vec::new(),
            generators: Vec::new(),
        }
    }

    fn admit(&mut self, fit: Fit, term: Term) {
        self.test.admit(&fit, term);
        self.factor.push(fit);
    }

    fn sort(&mut self, index: usize, values: Vec<f64>, term: Term) -> Outcome<()> {
        if !(term.unit.is_normal() && term.norm.is_normal()) {
            return Err(Error::out_of_range("a monomial").into());
        }
        let (factor, fit) = (&self.factor, self.factor.fit(values));
        let floor = self.rounding * factor.terms(&fit).max(self.least_terms);
        let generator = match fit.residual <= floor || factor.len() == self.rows {
            true => Some(thin(factor, &fit, floor)),
            false => self.test.generator(factor, &fit, term)?,
        };
        if generator.is_none() && fit.residual <= NEAR_ZERO * CANCELLED * factor.terms(&fit) {
            let why = "whose monomials are too nearly dependent to tell which vanish. Raise `epsilon`, centre and scale the columns, or use `Sbc`";
            return Err(Halt::Limit(Stop::IllConditioned, why.into()));
        }
        let mut weights = generator.clone().unwrap_or_else(|| fit.weights.clone());
        let size = self.test.size(&weights, term);
        weights.iter_mut().for_each(|weight| *weight /= size);
        let extent = factor.length(&fit, &weights);
        if !(size.is_normal() && extent.is_finite()) {
            return Err(Error::out_of_range("a coefficient").into());
        }
        if generator.is_some() {
            self.generators.push(Sorted { index, weights, extent });
        } else {
            let root_mean_square = fit.length / (self.rows as f64).sqrt();
            self.joined.push(Sorted { index, weights: vec![root_mean_square.recip()], extent });
            self.scales.push(term.unit * root_mean_square);
            self.admit(fit, term);
        }
        Ok(())
    }

    fn into_layer(self, lower: usize, pairs: Vec<Pair>) -> Result<Layer> {
        if !self.scales.iter().all(|scale| scale.is_normal()) {
            return Err(Error::out_of_range("a monomial"));
        }
        let write = |all: &[Sorted]| {
            let mut rows = Array2::zeros((all.len(), lower + pairs.len()));
            for (mut row, Sorted { index, weights, .. }) in rows.outer_iter_mut().zip(all) {
                let columns = (0..lower).chain(self.joined.iter().map(|other| lower + other.index));
                let columns = columns.take(weights.len() - 1).chain([lower + index]);
                columns.zip(weights).for_each(|(column, &weight)| row[column] = weight);
            }
            let weights = Weights {
                on_lower: rows.slice(s![.., ..lower]).to_shared(),
                on_products: rows.slice(s![.., lower..]).to_shared(),
            };
            Polynomials::new(weights, all.iter().map(|sorted| sorted.extent).collect())
        };
        let (nonvanishing, vanishing) = (write(&self.joined), write(&self.generators));
        let labels = (0..vanishing.len()).collect();
        Ok(Layer { pairs, nonvanishing, scales: self.scales, vanishing, labels })
    }
}
