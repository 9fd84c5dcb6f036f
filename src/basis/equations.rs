//! Writes a basis out as polynomials in the table's columns.

use std::sync::Arc;

use ndarray::ArrayView1;

use super::{Basis, Expansion, Layer};
use crate::error::{Error, Result};
use crate::linalg::norm;
use crate::polynomial::{Monomials, Polynomial, Term, digits_after, round_origin};
use crate::text::short;

/// The most terms that one call writes out.
const MAX_TERMS: f64 = 5e6;

/// A term this much smaller than the largest, over the data's range, is rounding error.
const DUST: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Vanishing,
    Nonvanishing,
}

impl Basis {
    /// The vanishing polynomials for reading, each scaled so that its largest leading term has
    /// coefficient 1; under ABM and OAVI, its first term. More than five million terms in all is an error.
    pub fn equations(&self) -> Result<Vec<Polynomial>> {
        let scaled = if self.border.is_some() { Polynomial::led_by_one } else { Polynomial::monic };
        Ok(self.polynomials()?.into_iter().map(scaled).collect())
    }

    /// The vanishing polynomials at the scale that [`evaluate`](Self::evaluate) uses.
    pub fn polynomials(&self) -> Result<Vec<Polynomial>> {
        if self.border.is_none() {
            return self.written_out(Part::Vanishing);
        }
        let sets = self.layers().map(|layer| &layer.vanishing);
        let weights = sets.flat_map(|set| set.on_lower().into_iter().chain(set.on_products()));
        require_few_terms(weights.filter(|weight| **weight != 0.0).count() as f64)?;
        self.generators()
    }

    /// The nonvanishing polynomials, the constant first.
    pub fn nonvanishing_polynomials(&self) -> Result<Vec<Polynomial>> {
        if self.border.is_some() {
            self.order_ideal()
        } else {
            self.written_out(Part::Nonvanishing)
        }
    }

    /// The norm of each vanishing polynomial's coefficients, about the origin zero.
    pub fn coefficient_norms(&self) -> Result<Vec<f64>> {
        self.norms(Part::Vanishing)
    }

    /// The same for the nonvanishing polynomials.
    pub fn nonvanishing_coefficient_norms(&self) -> Result<Vec<f64>> {
        self.norms(Part::Nonvanishing)
    }

    /// The first few equations, if they are quick to write out.
    pub(crate) fn first_equations(&self, count: usize) -> Vec<Polynomial> {
        let (mut head, mut left) = (self.clone(), count);
        for (index, layer) in head.recipe.layers.iter_mut().enumerate() {
            let quick = self.border.is_some()
                || Monomials::count(self.recipe.width(), index + 1) * layer.pairs.len() as f64
                    <= 2e6;
            layer.vanishing =
                layer.vanishing.first(if quick { left.min(layer.vanishing.len()) } else { 0 });
            left = if quick { left - layer.vanishing.len() } else { 0 };
        }
        head.equations().unwrap_or_default()
    }

    fn norms(&self, part: Part) -> Result<Vec<f64>> {
        let mut norms = Vec::new();
        self.expand(part, &vec![0.0; self.recipe.width()], 1.0, &mut |_, coefficients| {
            norms.push(norm(&coefficients.to_vec()));
        })?;
        let finite = norms.iter().all(|norm| norm.is_finite());
        finite.then_some(norms).ok_or_else(|| Error::out_of_range("a coefficient"))
    }

    fn written_out(&self, part: Part) -> Result<Vec<Polynomial>> {
        let recipe = &self.recipe;
        let counts = if part == Part::Vanishing {
            self.vanishing_counts()
        } else {
            self.nonvanishing_counts()
        };
        let terms = counts.iter().enumerate().filter(|(_, count)| **count > 0);
        let terms: f64 = terms
            .map(|(degree, &count)| count as f64 * Monomials::count(recipe.width(), degree))
            .sum();
        require_few_terms(terms)?;
        let ranges = || recipe.centre.iter().zip(&recipe.spreads);
        let origin: Arc<[f64]> =
            ranges().map(|(&centre, &spread)| round_origin(centre, spread)).collect();
        let spreads: Vec<f64> = recipe
            .spreads
            .iter()
            .map(|&spread| if spread > 0.0 { spread } else { recipe.scale })
            .collect();
        let reaches: Vec<f64> = (0..recipe.width())
            .map(|column| (recipe.centre[column] - origin[column]).abs() + spreads[column])
            .collect();
        // Terms are this much larger than about the centre, for each degree, and cancel as much.
        let cancellation =
            reaches.iter().zip(&spreads).map(|(reach, spread)| reach / spread).fold(1.0, f64::max);
        let variables: Arc<[String]> = self.columns().into();
        let (mut polynomials, mut in_range) = (Vec::new(), true);
        self.expand(part, &origin, recipe.scale, &mut |monomials, coefficients| {
            let growth = cancellation.powi(monomials.degree() as i32);
            let factors: Vec<_> =
                (0..coefficients.len()).map(|monomial| monomials.factors(monomial)).collect();
            let size = |factors: &[usize]| {
                factors.iter().map(|&factor| reaches[factor] / recipe.scale).product::<f64>()
            };
            let sizes: Vec<f64> = coefficients
                .iter()
                .zip(&factors)
                .map(|(value, factors)| value.abs() * size(factors))
                .collect();
            let largest = sizes.iter().copied().fold(0.0, f64::max);
            let floor = DUST * largest / growth;
            let mut terms = Vec::new();
            for ((&value, factors), size) in coefficients.iter().zip(factors).zip(sizes) {
                in_range &= size.is_finite();
                if size > floor {
                    let coefficient = factors.iter().fold(value, |value, _| value / recipe.scale);
                    in_range &= coefficient.is_normal();
                    terms.push(Term { coefficient, factors });
                }
            }
            let digits = digits_after(growth);
            polynomials.push(Polynomial::new(variables.clone(), origin.clone(), terms, digits));
        })?;
        in_range.then_some(polynomials).ok_or_else(|| Error::out_of_range("a coefficient"))
    }

    /// Visits each polynomial's coefficients in (x − origin) / unit.
    fn expand(
        &self,
        part: Part,
        origin: &[f64],
        unit: f64,
        visit: &mut dyn FnMut(&Monomials, ArrayView1<f64>),
    ) -> Result<()> {
        let recipe = &self.recipe;
        let layers =
            if part == Part::Vanishing { recipe.needed_layers() } else { &recipe.layers[..] };
        let rows = |layer: &Layer| {
            2 * layer.vanishing.on_lower().ncols()
                + layer.pairs.len()
                + layer.vanishing.len()
                + layer.nonvanishing.len()
        };
        for (index, layer) in layers.iter().enumerate() {
            let needed = 8.0
                * Monomials::count(recipe.width(), index + 1)
                * (rows(layer) + recipe.width()) as f64;
            if needed > self.memory_limit as f64 {
                let what = format!(
                    "multiplying out degree {} would take {}",
                    index + 1,
                    crate::text::bytes(needed)
                );
                return Err(too_many(what, crate::text::bytes(self.memory_limit as f64)));
            }
        }
        let mut expansion = Expansion::new(recipe, origin, unit);
        if part == Part::Nonvanishing {
            visit(expansion.monomials(), ndarray::aview1(&[self.constant]));
        }
        for layer in layers {
            let products = expansion.products(&layer.pairs);
            let chosen =
                if part == Part::Vanishing { &layer.vanishing } else { &layer.nonvanishing };
            let mut coefficients = chosen.combine(expansion.lower(), products.view());
            if part == Part::Nonvanishing {
                crate::linalg::scale_rows(&mut coefficients, layer.scales.iter().copied());
            }
            coefficients.outer_iter().for_each(|row| visit(expansion.monomials(), row));
            expansion.advance(layer, products.view());
        }
        Ok(())
    }
}

fn require_few_terms(terms: f64) -> Result<()> {
    if terms <= MAX_TERMS {
        return Ok(());
    }
    Err(too_many(
        format!("writing the polynomials out would take {} terms", short(terms)),
        short(MAX_TERMS),
    ))
}

fn too_many(what: String, limit: String) -> Error {
    let cure = "Call `reduce` or `up_to_degree` first, or fit fewer `columns`";
    Error::TooLarge { what, limit, cure }
}
