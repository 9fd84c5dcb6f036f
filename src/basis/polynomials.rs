//! The weights of some polynomials of one degree, which may be written out only once they are needed.

use std::sync::{Arc, OnceLock};

use ndarray::{ArcArray2, Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::Factored;
use crate::linalg::{add_product, select_rows, zeros};

#[derive(Clone)]
pub(crate) struct Polynomials {
    storage: Storage,
    pub extents: Vec<f64>,
}

/// A row for each polynomial.
#[derive(Clone)]
pub(crate) struct Weights {
    pub on_lower: ArcArray2<f64>,
    pub on_products: ArcArray2<f64>,
}

#[derive(Clone)]
enum Storage {
    Written(Weights),
    /// The polynomials are the first of these.
    Deferred(Arc<Deferred>),
}

struct Deferred {
    factored: Factored,
    written: OnceLock<Weights>,
    /// Values come from the factors. That is quicker, but a saved copy would differ in its last digits.
    is_transient: bool,
}

impl Weights {
    /// Of these combinations of the candidates, which are the products less this projection.
    pub fn of_candidates(weights: Array2<f64>, projection: ArrayView2<f64>) -> Self {
        let mut on_lower = zeros((weights.nrows(), projection.ncols()));
        add_product(-1.0, weights.view(), projection, on_lower.view_mut());
        Self { on_lower: on_lower.into_shared(), on_products: weights.into_shared() }
    }

    /// The same change to both matrices.
    pub fn map(&self, change: impl Fn(&ArcArray2<f64>) -> ArcArray2<f64>) -> Self {
        Self { on_lower: change(&self.on_lower), on_products: change(&self.on_products) }
    }
}

impl Deferred {
    fn written(&self) -> &Weights {
        self.written.get().unwrap_or_else(|| {
            // Not under the lock: while it waits for rayon, this thread may take up a task that comes here too.
            let weights =
                Weights::of_candidates(self.factored.weights(), self.factored.projection.view());
            self.written.get_or_init(|| weights)
        })
    }
}

impl Polynomials {
    pub fn new(weights: Weights, extents: Vec<f64>) -> Self {
        Self { storage: Storage::Written(weights), extents }
    }

    /// Transient ones are never saved or shown.
    pub fn deferred(factored: Factored, extents: Vec<f64>, is_transient: bool) -> Self {
        let deferred = Deferred { factored, written: OnceLock::new(), is_transient };
        Self { storage: Storage::Deferred(Arc::new(deferred)), extents }
    }

    pub fn len(&self) -> usize {
        self.extents.len()
    }

    pub fn is_empty(&self) -> bool {
        self.extents.is_empty()
    }

    pub fn on_lower(&self) -> ArrayView2<'_, f64> {
        self.matrix(|weights| &weights.on_lower)
    }

    pub fn on_products(&self) -> ArrayView2<'_, f64> {
        self.matrix(|weights| &weights.on_products)
    }

    fn matrix(&self, part: fn(&Weights) -> &ArcArray2<f64>) -> ArrayView2<'_, f64> {
        match &self.storage {
            Storage::Written(weights) => part(weights).view(),
            Storage::Deferred(deferred) => part(deferred.written()).slice(s![..self.len(), ..]),
        }
    }

    pub fn weight_count(&self) -> usize {
        match &self.storage {
            Storage::Written(weights) => weights.on_lower.len() + weights.on_products.len(),
            Storage::Deferred(deferred) => {
                let (products, lower) = deferred.factored.projection.dim();
                self.len() * (products + lower)
            }
        }
    }

    pub(super) fn prepare_to_evaluate(&self) {
        if let Storage::Deferred(deferred) = &self.storage
            && !deferred.is_transient
        {
            deferred.written();
        }
    }

    /// Adds the polynomials to `out`, in whatever form their ingredients are given.
    pub fn add_to(
        &self,
        lower: ArrayView2<f64>,
        products: ArrayView2<f64>,
        mut out: ArrayViewMut2<f64>,
    ) {
        match &self.storage {
            Storage::Deferred(deferred) if deferred.is_transient => {
                out += &deferred.factored.combine(lower, products).slice(s![..self.len(), ..]);
            }
            _ => {
                add_product(1.0, self.on_products(), products, out.view_mut());
                add_product(1.0, self.on_lower(), lower, out);
            }
        }
    }

    pub fn combine(&self, lower: ArrayView2<f64>, products: ArrayView2<f64>) -> Array2<f64> {
        let mut out = Array2::zeros((self.len(), products.ncols()));
        self.add_to(lower, products, out.view_mut());
        out
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let [on_lower, on_products] = [self.on_lower(), self.on_products()]
            .map(|weights| select_rows(weights, rows).into_shared());
        let extents = rows.iter().map(|&row| self.extents[row]).collect();
        Self::new(Weights { on_lower, on_products }, extents)
    }

    /// The first `count`. They share their memory, but a few of many deferred ones are written out alone.
    pub fn first(&self, count: usize) -> Self {
        let storage = match &self.storage {
            Storage::Written(weights) => Storage::Written(
                weights.map(|matrix| matrix.clone().slice_axis_move(Axis(0), (..count).into())),
            ),
            Storage::Deferred(deferred) if deferred.factored.are_few(count) => {
                let Deferred { factored, .. } = &**deferred;
                let weights = factored.first_weights(count);
                Storage::Written(Weights::of_candidates(weights, factored.projection.view()))
            }
            Storage::Deferred(_) => self.storage.clone(),
        };
        Self { storage, extents: self.extents[..count].to_vec() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Reflectors, Whitener, product, svd};
    use crate::random::{normal, seeded};

    #[test]
    fn a_few_weights_and_values_from_the_factors_agree_with_the_whole_matrix() {
        let random = &mut seeded(0);
        let mut drawn = |shape| Array2::from_shape_simple_fn(shape, || normal(random));
        let (whitener, turn) = (drawn((40, 40)), svd(drawn((3, 40)).view()).unwrap().right);
        let factored = Factored {
            leading: product(turn.view(), whitener.view()),
            whitener: Whitener::Explicit(whitener),
            rotation: Reflectors::completing(turn.view()),
            projection: drawn((40, 5)),
        };
        let all = Polynomials::deferred(factored, vec![0.0; 40], true);
        let (lower, products) = (drawn((5, 7)), drawn((40, 7)));
        let expected = all.on_products().dot(&products) + all.on_lower().dot(&lower);
        for count in [0, 2, 9, 39] {
            let values = all.first(count).combine(lower.view(), products.view());
            assert!((values - expected.slice(s![..count, ..])).iter().all(|gap| gap.abs() < 1e-11));
        }
    }
}
