//! Gives each normalization's matrix N to the one construction loop.

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use super::candidates::Candidates;
use super::gradient::{Gradients, Quadratic};
use super::restriction::Restricted;
use super::route::{Route, Size};
use super::sample::{Sample, Sampler};
use super::structured::Sums;
use super::whitening::{Explicit, LEAST_SIZE, Whitened, whiten};
use super::{Mapping, Norm, Sbc};
use crate::basis::{Expansion, Normalization, Recipe};
use crate::error::{Error, Result, require};
use crate::growth::{Budget, Outcome, Stream};
use crate::linalg::{norm, normalize_rows};
use crate::points::{Points, Usage};
use crate::polynomial::{Monomials, Polynomial, Term};

/// The nonvanishing polynomial of degree 0.
pub(super) fn constant(normalization: Option<Normalization>, points: &Points) -> f64 {
    match normalization {
        Some(Normalization::Gradient) => {
            Some(points.mean_magnitude()).filter(|&mean| mean > 0.0).unwrap_or(1.0)
        }
        Some(Normalization::Vca) => (points.len() as f64).sqrt().recip(),
        _ => 1.0,
    }
}

pub(super) struct Normalizer<'a> {
    settings: &'a Sbc,
    points: &'a Points<'a>,
    variables: Vec<String>,
    restricted: Option<Restricted>,
    sampler: Sampler,
    expansion: Option<Expansion>,
}

impl<'a> Normalizer<'a> {
    pub fn new(
        settings: &'a Sbc,
        points: &'a Points<'a>,
        usage: &Usage,
        recipe: &Recipe,
    ) -> Result<Self> {
        Ok(Self {
            settings,
            points,
            variables: usage.columns.clone(),
            restricted: settings.restriction.apply(points, usage, recipe)?,
            sampler: Sampler::default(),
            expansion: None,
        })
    }

    /// Some nonvanishing polynomials have changed.
    pub fn forget(&mut self) {
        (self.sampler, self.expansion) = Default::default();
    }

    /// The derivatives that the next degree needs at the fitted points.
    pub fn directions(&self, recipe: &Recipe) -> Array2<f64> {
        if self.settings.is_gradient() && self.restricted.is_none() && recipe.layers.len() >= 2 {
            linear_directions(recipe)
        } else {
            recipe.no_directions()
        }
    }

    pub fn whiten(
        &mut self,
        recipe: &Recipe,
        sample: &Sample,
        candidates: &Candidates,
        budget: &Budget,
    ) -> Outcome<Whitened> {
        let mapping = match &self.settings.norm {
            Norm::Known(Normalization::Gradient) => {
                return self.by_gradient(recipe, sample, candidates, budget);
            }
            Norm::Known(Normalization::Identity | Normalization::Vca) => {
                return Ok(by_weights(recipe, candidates)?);
            }
            Norm::Known(Normalization::Coefficient) => None,
            Norm::Custom(mapping) => Some(mapping),
        };
        let expansion = self
            .expansion
            .get_or_insert_with(|| Expansion::new(recipe, &vec![0.0; recipe.width()], 1.0));
        expansion.catch_up(&recipe.layers);
        let (products, projection) =
            (expansion.products(&candidates.pairs), candidates.projection.view());
        let components = match mapping {
            None => Explicit::new(products, expansion.lower(), projection, 0.0),
            Some(mapping) => {
                let all = ndarray::concatenate![Axis(0), products, expansion.lower()];
                let mapped = map_all(mapping, &self.variables, expansion.monomials(), all.view())?;
                let (products, lower) = mapped.view().split_at(Axis(0), candidates.len());
                Explicit::new(products.to_owned(), lower, projection, LEAST_SIZE)
            }
        };
        whiten(&components, candidates, self.settings.rank_tolerance)
    }

    fn by_gradient(
        &mut self,
        recipe: &Recipe,
        sample: &Sample,
        candidates: &Candidates,
        budget: &Budget,
    ) -> Outcome<Whitened> {
        let (rows, tolerance) = (candidates.rows as f64, self.settings.rank_tolerance);
        let Some(linear) = recipe.layers.first().map(|layer| layer.nonvanishing.len()) else {
            return Ok(Whitened::diagonal(&vec![recipe.scale / rows.sqrt(); candidates.len()], 0));
        };
        let structured = recipe.layers.len() >= 2 && Sums::pays(linear, candidates.len());
        let (mut whitened, share) = match (&self.restricted, sample) {
            (None, _) if recipe.layers.len() == 1 => {
                (whiten(&Quadratic::new(recipe, candidates), candidates, tolerance)?, 1.0)
            }
            (None, Sample::StandIns(stand_ins)) => {
                let (lower, products) = stand_ins.gradients();
                let gradients =
                    Explicit::new(products, lower.view(), candidates.projection.view(), 0.0);
                (whiten(&gradients, candidates, tolerance)?, 1.0)
            }
            (None, Sample::Points(blocks)) => {
                let gradients = Gradients { blocks, candidates, structured, least_size: 0.0 };
                (whiten(&gradients, candidates, tolerance)?, 1.0)
            }
            (Some(Restricted { directions, points }), _) => {
                let chosen = points.as_ref().map(|points| Points::from_rows(points.view()));
                let points = chosen.as_ref().unwrap_or(self.points);
                let structured = structured && directions.is_none();
                let directions = directions.clone().unwrap_or_else(|| linear_directions(recipe));
                let route = Route::choose(&Size::next(recipe, points.len()), 0, false);
                let blocks =
                    &self.sampler.blocks(Stream { recipe, points, budget }, route, directions);
                let gradients =
                    Gradients { blocks, candidates, structured, least_size: LEAST_SIZE };
                (whiten(&gradients, candidates, tolerance)?, points.len() as f64 / rows)
            }
        };
        // From gradients by the recipe's variables at the chosen points, to the table's at all points.
        whitened.whitener.scale(recipe.scale * share.sqrt());
        Ok(whitened)
    }
}

/// The linear nonvanishing polynomials' gradients, which this normalization makes orthogonal.
fn linear_directions(recipe: &Recipe) -> Array2<f64> {
    let mut directions = recipe.layers[0].nonvanishing.on_products().to_owned();
    normalize_rows(&mut directions);
    directions
}

/// N = I on the products of the paper's polynomials, which are multiples of the stored ones.
///
/// At degree 2 it takes both pq and qp. They span (pq + qp)/√2 and a zero polynomial.
fn by_weights(recipe: &Recipe, candidates: &Candidates) -> Result<Whitened> {
    let (Some(first), Some(last)) = (recipe.layers.first(), recipe.layers.last()) else {
        return Ok(Whitened::diagonal(&vec![recipe.scale; candidates.len()], 0));
    };
    let is_twice = |&[p, q]: &[usize; 2]| recipe.layers.len() == 1 && p != q;
    let weight = |pair: &[usize; 2]| {
        first.scales[pair[0]]
            * last.scales[pair[1]]
            * if is_twice(pair) { 2f64.sqrt() } else { 1.0 }
    };
    let weights: Vec<f64> = candidates.pairs.iter().map(weight).collect();
    if !weights.iter().all(|weight| (1e-305..1e305).contains(weight)) {
        return Err(Error::out_of_range("a product"));
    }
    Ok(Whitened::diagonal(&weights, candidates.pairs.iter().filter(|pair| is_twice(pair)).count()))
}

/// The user's components of these polynomials. One more call checks that the mapping is linear.
fn map_all(
    mapping: &Mapping,
    variables: &[String],
    monomials: &Monomials,
    polynomials: ArrayView2<f64>,
) -> Result<Array2<f64>> {
    if !polynomials.iter().all(|coefficient| coefficient.is_finite()) {
        return Err(Error::out_of_range("a coefficient"));
    }
    let (variables, origin): (Arc<[String]>, Arc<[f64]>) =
        (variables.into(), vec![0.0; variables.len()].into());
    let map = |coefficients: ArrayView1<f64>| {
        let term =
            |(monomial, &coefficient)| Term { coefficient, factors: monomials.factors(monomial) };
        mapping(&Polynomial::new(
            variables.clone(),
            origin.clone(),
            coefficients.iter().enumerate().map(term).collect(),
            6,
        ))
    };
    let weights = ndarray::Array1::linspace(-1.7, -0.3, polynomials.nrows());
    let mut rows: Vec<Vec<f64>> = polynomials.outer_iter().map(map).collect();
    rows.push(map(weights.dot(&polynomials).view()));
    let length = rows.iter().map(Vec::len).max().unwrap_or(0);
    let all = Array2::from_shape_fn((rows.len(), length), |(row, entry)| {
        rows[row].get(entry).copied().unwrap_or(0.0)
    });
    require(
        all.iter().all(|entry| entry.is_finite()),
        "custom",
        "a mapping that gives NaN or infinity",
        "finite",
    )?;
    let (mapped, combined) = all.view().split_at(Axis(0), polynomials.nrows());
    let gap = norm(&(weights.dot(&mapped) - combined.row(0)).to_vec());
    let allowed = "linear, with each entry in the same place for every polynomial";
    require(
        gap <= 1e-6 * norm(&mapped.flatten().to_vec()),
        "custom",
        "a mapping that is not linear",
        allowed,
    )?;
    Ok(mapped.to_owned())
}
