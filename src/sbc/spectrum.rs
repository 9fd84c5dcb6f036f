//! Solves C(X)ᵀC(X) v = λNv as an SVD of the whitened values, and splits the result at ε.

use ndarray::{ArcArray2, Array2, ArrayView1, ArrayViewMut1, s};

use super::candidates::Candidates;
use super::whitening::Whitened;
use crate::basis::{Factored, Layer, Pair, Polynomials, Recipe, UNBOUNDED, Weights};
use crate::error::{Error, Result};
use crate::linalg::{
    Reflectors, Whitener, append_rows, entries, first_not_finite, norm, principal, scale_rows,
    select_rows,
};

/// A singular value below this share of the largest is the SVD's own rounding error.
const NO_DIRECTION: f64 = 64.0 * f64::EPSILON;

/// All of a degree's polynomials, whatever ε is.
#[derive(Clone)]
pub(super) struct Spectrum {
    pairs: Vec<Pair>,
    /// By rising extent.
    polynomials: Polynomials,
    /// The weights of the last of them: at least of all that can be nonvanishing.
    last: Weights,
    /// How many of the first are zero up to rounding.
    zero: usize,
}

impl Spectrum {
    /// A transient one belongs to a basis that is never saved or shown.
    pub fn new(
        candidates: Candidates,
        whitened: Whitened,
        rounding: &Rounding,
        is_transient: bool,
    ) -> Result<Self> {
        // At degree 1 the weights are a gradient, and are read as one.
        let Whitened { used, whitener, unseen, zeros } = if candidates.projection.ncols() == 1 {
            whitened.on_all(candidates.len())
        } else {
            whitened
        };
        let values = whitener.times(select_rows(candidates.values.view(), &used));
        let (mut extents, mut turn) = principal(values.view(), candidates.room() - unseen.nrows())?;
        // Repeated rows leave fewer directions than there is room for. Rounding alone would choose the
        // vectors of the others, so the reflectors do, as they do beyond the room.
        if extents.len() < whitener.rows() {
            let least = extents.first().map_or(0.0, |largest| NO_DIRECTION * largest);
            extents.truncate(extents.partition_point(|&extent| extent >= least));
            turn.slice_collapse(s![..extents.len(), ..]);
        }
        let mut leading = whitener.after(turn.view());
        leading.outer_iter_mut().for_each(make_largest_positive);

        let sizes: Vec<f64> = used.iter().map(|&candidate| candidates.sizes[candidate]).collect();
        let is_real = |(extent, weights): &(&f64, ArrayView1<f64>)| {
            **extent > rounding.floor(weights.view(), &sizes, extents[0], candidates.rows)
        };
        let real = extents.iter().zip(leading.outer_iter()).take_while(is_real).count();
        let seen = zeros + whitener.rows();
        extents.resize(seen, 0.0);
        extents.reverse();
        extents.resize(seen + unseen.nrows(), UNBOUNDED);

        // An inverse leaves nothing unseen and has no zeros, so its factors hold the whole degree.
        let is_deferred = matches!(whitener, Whitener::Inverse { .. }) && leading.nrows() < seen;
        let projection = select_rows(candidates.projection.view(), &used);
        let rotation = Reflectors::completing(turn.view());
        let factored = Factored { whitener, rotation, leading, projection };
        let mut written = if is_deferred { factored.last_weights() } else { factored.weights() };
        if zeros > 0 {
            let others = std::mem::replace(&mut written, Array2::zeros((zeros, used.len())));
            append_rows(&mut written, others.view());
        }
        append_rows(&mut written, unseen.view());
        let last = Weights::of_candidates(written, factored.projection.view());
        if first_not_finite(entries(last.on_lower.view())).or(first_not_finite(&extents)).is_some()
        {
            return Err(Error::out_of_range("a weight"));
        }

        Ok(Self {
            pairs: used.iter().map(|&candidate| candidates.pairs[candidate]).collect(),
            polynomials: match is_deferred {
                true => Polynomials::deferred(factored, extents, is_transient),
                false => Polynomials::new(last.clone(), extents),
            },
            last,
            zero: seen - real,
        })
    }

    /// The least ε at which each polynomial vanishes.
    pub fn thresholds(&self) -> Vec<f64> {
        let mut thresholds = self.polynomials.extents.clone();
        thresholds[..self.zero].fill(0.0);
        thresholds
    }

    pub fn nonvanishing_count(&self, epsilon: f64) -> usize {
        let real = &self.polynomials.extents[self.zero..];
        real.len() - real.partition_point(|&extent| extent <= epsilon && extent != UNBOUNDED)
    }

    /// With `unit_norm`, the paper's nonvanishing polynomials have values of norm 1, as in VCA.
    pub fn split(&self, epsilon: f64, rows: usize, unit_norm: bool) -> Layer {
        let all = &self.polynomials;
        let count = all.len() - self.nonvanishing_count(epsilon);
        let extents: Vec<f64> = all.extents[count..].iter().rev().copied().collect();
        let root = (rows as f64).sqrt();
        let scaled = |weights: &ArcArray2<f64>| {
            let nonvanishing = weights.slice(s![weights.nrows() - extents.len()..;-1, ..]);
            let mut weights = nonvanishing.as_standard_layout().into_owned();
            scale_rows(
                &mut weights,
                extents.iter().map(|&extent| if extent == UNBOUNDED { 1.0 } else { root / extent }),
            );
            weights.into_shared()
        };
        Layer {
            pairs: self.pairs.clone(),
            scales: extents
                .iter()
                .map(
                    |&extent| {
                        if unit_norm || extent == UNBOUNDED { 1.0 / root } else { extent / root }
                    },
                )
                .collect(),
            nonvanishing: Polynomials::new(self.last.map(scaled), extents),
            vanishing: all.first(count),
            labels: (0..count).collect(),
        }
    }
}

/// Fixes a polynomial's sign. Of weights that are nearly equal in size, the first counts.
fn make_largest_positive(mut weights: ArrayViewMut1<f64>) {
    let largest =
        weights.fold(
            0.0,
            |largest: f64, &weight| {
                if weight.abs() > 1.000_001 * largest.abs() { weight } else { largest }
            },
        );
    weights *= 1f64.copysign(largest);
}

/// What "zero up to rounding" means at one degree.
pub(super) struct Rounding {
    /// The error in each variable, from storing it so far from zero. Only for degree 1.
    of_variables: Vec<f64>,
    /// The relative error in a product, from the same cause.
    of_products: f64,
    /// Under the gradient normalization an extent is a distance, and rounding moves no point further.
    distance: f64,
}

impl Rounding {
    /// Values that cancel to this share of their terms are zero.
    const CANCELLED: f64 = 1e-10;
    /// The share of its terms that arithmetic alone leaves in a sum.
    const ARITHMETIC: f64 = 1e-14;

    pub fn new(recipe: &Recipe, extents_are_distances: bool) -> Self {
        let error = |(centre, &spread): (&f64, &f64)| {
            if spread > 0.0 { 2.0 * f64::EPSILON * centre.abs() / recipe.scale } else { 0.0 }
        };
        let errors: Vec<f64> = recipe.centre.iter().zip(&recipe.spreads).map(error).collect();
        let linear =
            recipe.layers.first().map(|layer| layer.nonvanishing.on_products().into_outer_iter());
        let of_linear = linear
            .into_iter()
            .flatten()
            .map(|weights| weighted_norm(weights, &errors))
            .fold(0.0, f64::max);
        let distance = recipe.scale * (Self::CANCELLED + norm(&errors));
        Self {
            of_products: of_linear * (recipe.layers.len() + 1) as f64,
            distance: if extents_are_distances { distance } else { f64::INFINITY },
            of_variables: if recipe.layers.is_empty() { errors } else { Vec::new() },
        }
    }

    fn floor(
        &self,
        weights: ArrayView1<f64>,
        sizes: &[f64],
        largest_extent: f64,
        rows: usize,
    ) -> f64 {
        let terms = weighted_norm(weights, sizes);
        let from_data = (Self::CANCELLED + self.of_products) * terms
            + weighted_norm(weights, &self.of_variables) * (rows as f64).sqrt();
        from_data.min(self.distance) + Self::ARITHMETIC * (terms + largest_extent)
    }
}

fn weighted_norm(weights: ArrayView1<f64>, sizes: &[f64]) -> f64 {
    norm(
        &entries(weights).iter().zip(sizes).map(|(weight, size)| weight * size).collect::<Vec<_>>(),
    )
}
