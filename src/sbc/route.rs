//! Chooses how a degree gets its sums over the points, and estimates what that will cost.

use crate::basis::{Layer, Normalization, Recipe};
use crate::growth::Cost;
use crate::polynomial::Monomials;

/// The most degrees that a pass over the rows looks ahead.
const AHEAD: usize = 4;

/// A block of so many monomials fits in a second-level cache of 512 KiB.
const CACHED_MONOMIALS: f64 = 256.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    /// Few rows: keep every polynomial's values in memory.
    Resident,
    /// Many rows: a triangular factor of the monomials up to this degree stands in for the points.
    Compressed(usize),
    /// Many rows, where monomials are too many or ill-conditioned: replay the recipe by blocks.
    Streamed,
}

impl Route {
    pub fn choose(size: &Size, max_degree: usize, can_compress: bool) -> Self {
        let monomials = |degree| Monomials::count(size.linear, degree);
        let (needed, polynomials) = (monomials(size.degree), size.lower + size.products);
        let is_tall = |degree| size.rows >= (5.0 * monomials(degree)).max(512.0);
        if can_compress && size.degree > 1 && is_tall(size.degree) && needed <= 3.0 * polynomials {
            // Later degrees come nearly free while they add few monomials.
            let worthwhile =
                |&degree: &usize| is_tall(degree) && monomials(degree) <= (2.5 * needed).max(35.0);
            let reach =
                (size.degree..=max_degree.min(size.degree + AHEAD)).take_while(worthwhile).last();
            // A fit nearly always gets to a low `max_degree`, and one pass then serves it all.
            let is_near = max_degree <= size.degree + AHEAD
                && is_tall(max_degree)
                && monomials(max_degree) <= CACHED_MONOMIALS;
            Self::Compressed(if is_near { max_degree } else { reach.unwrap_or(0) }.max(size.degree))
        } else if size.rows <= (4.0 * polynomials).max(4096.0) {
            Self::Resident
        } else {
            Self::Streamed
        }
    }
}

/// The shape of the next degree's work. Counts are floats, since their products can be huge.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub degree: usize,
    pub columns: usize,
    /// The nonvanishing polynomials of degree 1.
    pub linear: usize,
    pub rows: f64,
    pub lower: f64,
    pub products: f64,
    /// The weights in all earlier layers, and those of the nonvanishing polynomials alone.
    stored: f64,
    replayed: f64,
}

impl Size {
    pub fn next(recipe: &Recipe, rows: usize) -> Self {
        let count = |layer: Option<&Layer>| layer.map_or(0, |layer| layer.nonvanishing.len());
        let (linear, last) = (count(recipe.layers.first()), count(recipe.layers.last()));
        let replayed =
            recipe.layers.iter().map(|layer| layer.nonvanishing.weight_count() as f64).sum();
        Self {
            degree: recipe.layers.len() + 1,
            columns: recipe.width(),
            linear,
            rows: rows as f64,
            lower: recipe.nonvanishing_count() as f64,
            products: match recipe.layers.len() {
                0 => recipe.width() as f64,
                1 => (linear * (linear + 1) / 2) as f64,
                _ => linear as f64 * last as f64,
            },
            stored: replayed + recipe.weight_count() as f64,
            replayed,
        }
    }

    pub fn cost(&self, route: Route, normalization: Option<Normalization>) -> Cost {
        let Self { rows, lower, products, .. } = *self;
        let gradient = normalization == Some(Normalization::Gradient) && self.degree > 2;
        let directions = if gradient { self.linear as f64 } else { 0.0 };
        let (all, square) = (lower + products, products * products);
        let gram = directions.min(3.0) * all * all;
        let (length, mut floats, mut flops) = match route {
            Route::Resident => (
                rows,
                2.0 * rows * (lower + self.columns as f64) * (1.0 + directions),
                rows * (gram + 2.0 * (1.0 + directions) * self.replayed),
            ),
            Route::Streamed => {
                let replay = 2.0 * (1.0 + 2.0 * directions) * self.replayed;
                (
                    all,
                    6.0 * all * all + 1024.0 * all * (1.0 + directions),
                    rows * (4.0 * all * all + 2.0 * gram + replay),
                )
            }
            Route::Compressed(reach) => {
                let monomials = Monomials::count(self.linear, reach);
                (
                    monomials,
                    6.0 * monomials * monomials,
                    3.0 * rows * monomials * monomials
                        + directions * all * monomials * (all + monomials),
                )
            }
        };
        let rank = products.min(length);
        floats +=
            self.stored + 3.5 * square + 3.0 * products * (length + lower) + 5.0 * rank * rank;
        flops += square * (products + 4.0 * length + 4.0 * lower)
            + 8.0 * products * length * lower
            + 15.0 * rank.powi(3);
        if matches!(normalization, Some(Normalization::Coefficient) | None) {
            let monomials = Monomials::count(self.columns, self.degree);
            floats += monomials * (3.0 * all + self.degree as f64 + 8.0);
            flops += monomials
                * products
                * (4.0 * all + if normalization.is_none() { 4000.0 } else { 100.0 });
        }
        Cost { degree: self.degree, candidates: products, floats, operations: flops }
    }
}
