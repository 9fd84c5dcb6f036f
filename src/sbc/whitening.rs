//! Finds combinations W of the candidates with WNWᵀ = I, and leaves out those on which N is zero.
//!
//! A pivoted Cholesky of N settles the directions that are clearly not zero. N holds squares, so
//! it cannot tell the rest from zero: those are measured from the components themselves.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

use super::candidates::Candidates;
use crate::error::Error;
use crate::growth::Outcome;
use crate::linalg::{
    Cholesky, Factor, Triangle, Whitener, add_product, entries_mut, for_each_row, gram,
    invert_lower, norm, product, row_norms, scale_rows, select_rows, svd,
};
use crate::random::{seeded, uniform};

/// The least pivot of N, whose diagonal is about 1, that still has eight good digits.
const TRUSTED_PIVOT: f64 = 1e-7;

/// Up to this many candidates, the most careful route costs little.
const FEW: usize = 200;

/// The candidates' normalization components.
pub(super) trait Components {
    /// The lower triangle of N with each candidate divided by its size, and those sizes.
    ///
    /// A size is the norm that a candidate would have if its terms did not cancel.
    fn gram(&self) -> Outcome<(Array2<f64>, Vec<f64>)>;

    /// Vectors with the inner products of these combinations' components.
    fn measure(&self, combinations: ArrayView2<f64>) -> Outcome<Array2<f64>>;

    /// The whole result, if N has a structure that gives it quickly, and all its pivots exceed `floor`.
    fn whiten_by_structure(&self, _floor: f64) -> Option<Whitened> {
        None
    }
}

/// A restricted or custom norm can be pure rounding error on a whole product, which then must not
/// count as its size. So there, no size is below this share of the largest.
pub(super) const LEAST_SIZE: f64 = 1e-4;

pub(super) fn raise_to_share(sizes: &mut [f64], share: f64) {
    let least = share * sizes.iter().copied().fold(0.0, f64::max);
    sizes.iter_mut().filter(|size| **size < least).for_each(|size| *size = least);
}

/// Turns squared sizes into sizes, and divides the lower triangle by them on both sides.
pub(super) fn equilibrate(mut matrix: Array2<f64>, squares: &[f64]) -> (Array2<f64>, Vec<f64>) {
    let sizes: Vec<f64> =
        squares.iter().map(|&square| if square > 0.0 { square.sqrt() } else { 1.0 }).collect();
    let inverses: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
    for_each_row(matrix.view_mut(), |index, row| {
        let entries = entries_mut(row).iter_mut().zip(&inverses[..=index]);
        entries.for_each(|(entry, other)| *entry *= inverses[index] * other);
    });
    (matrix, sizes)
}

/// Components that are written out, one in each row, already divided by their sizes.
pub(super) struct Explicit {
    rows: Array2<f64>,
    sizes: Vec<f64>,
}

impl Explicit {
    /// From the components of the products and of the lower polynomials.
    pub fn new(
        mut products: Array2<f64>,
        lower: ArrayView2<f64>,
        projection: ArrayView2<f64>,
        least_size: f64,
    ) -> Self {
        let terms = row_norms((&projection * &Array1::from(row_norms(lower))).view());
        let mut sizes: Vec<f64> = row_norms(products.view())
            .into_iter()
            .zip(terms)
            .map(|(product, terms)| product.hypot(terms))
            .collect();
        raise_to_share(&mut sizes, least_size);
        sizes.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = 1.0);
        add_product(-1.0, projection, lower, products.view_mut());
        scale_rows(&mut products, sizes.iter().map(|size| size.recip()));
        Self { rows: products, sizes }
    }
}

impl Components for Explicit {
    fn gram(&self) -> Outcome<(Array2<f64>, Vec<f64>)> {
        Ok((gram(self.rows.view()), self.sizes.clone()))
    }

    fn measure(&self, combinations: ArrayView2<f64>) -> Outcome<Array2<f64>> {
        let scaled = &combinations * &ndarray::aview1(&self.sizes);
        Ok(Triangle::compress(product(scaled.view(), self.rows.view()).view()))
    }
}

pub(super) struct Whitened {
    /// The candidates that the weights are on. Any others are combinations of these.
    pub used: Vec<usize>,
    pub whitener: Whitener,
    /// Combinations with no norm whose values are not zero, scaled to a mean square of 1.
    pub unseen: Array2<f64>,
    /// Zero polynomials that count as vanishing.
    pub zeros: usize,
}

impl Whitened {
    /// The same combinations, with a weight on every candidate in order.
    pub fn on_all(self, count: usize) -> Self {
        let spread = |weights: &Array2<f64>| {
            let mut all = Array2::zeros((weights.nrows(), count));
            self.used
                .iter()
                .zip(weights.columns())
                .for_each(|(&candidate, column)| all.column_mut(candidate).assign(&column));
            all
        };
        Self {
            whitener: Whitener::Explicit(spread(&self.whitener.to_array())),
            unseen: spread(&self.unseen),
            used: (0..count).collect(),
            zeros: self.zeros,
        }
    }

    /// From a factor of full rank, with its pivots in this order, of N divided by these sizes.
    pub fn inverse(factor: Factor, order: Vec<usize>, sizes: &[f64]) -> Self {
        let scales = order.iter().map(|&candidate| sizes[candidate].recip()).collect();
        let unseen = Array2::zeros((0, order.len()));
        Self { used: order, whitener: Whitener::Inverse { factor, scales }, unseen, zeros: 0 }
    }

    pub fn diagonal(weights: &[f64], zeros: usize) -> Self {
        Self {
            used: (0..weights.len()).collect(),
            whitener: Whitener::Explicit(Array2::from_diag(&ndarray::aview1(weights))),
            unseen: Array2::zeros((0, weights.len())),
            zeros,
        }
    }
}

pub(super) fn whiten(
    components: &dyn Components,
    candidates: &Candidates,
    tolerance: f64,
) -> Outcome<Whitened> {
    let (floor, is_large) = (TRUSTED_PIVOT.max(tolerance * tolerance), candidates.len() > FEW);
    if is_large && let Some(whitened) = components.whiten_by_structure(floor) {
        return Ok(whitened);
    }
    let (matrix, sizes) = components.gram()?;
    if !sizes.iter().all(|size| size.is_normal())
        || !matrix.diag().iter().all(|entry| entry.is_finite())
    {
        return Err(Error::out_of_range("a norm").into());
    }
    let factors = Cholesky::new(matrix.view(), floor);
    drop(matrix);
    if is_large && factors.rank() == candidates.len() {
        return Ok(Whitened::inverse(Factor::Dense(factors.factor), factors.order, &sizes));
    }

    let mut split = Split::new(factors, &sizes);
    let mut unseen = Array2::zeros((0, split.order.len()));
    if split.null.nrows() > 0 {
        let mut probe = split.probe();
        if row_norms(components.measure(probe.view())?.view())[0] > tolerance {
            split.measure_null(components, tolerance)?;
            probe = split.probe();
        } else if !is_large {
            split.shorten();
        }
        unseen = split.take_unseen(candidates, &probe, (100.0 * tolerance).clamp(1e-9, 0.5))?;
    }
    let Split { mut order, mut seen, inverse_sizes, .. } = split;
    order.truncate(seen.ncols());
    let inverse_sizes = inverse_sizes.slice(s![..order.len()]);
    for_each_row(seen.view_mut(), |_, mut row| row *= &inverse_sizes);
    let unseen = unseen.slice_move(s![.., ..order.len()]) * inverse_sizes;
    Ok(Whitened { used: order, whitener: Whitener::Explicit(seen), unseen, zeros: 0 })
}

/// Combinations of the candidates, taken in pivot order and divided by their sizes.
struct Split {
    order: Vec<usize>,
    inverse_sizes: Array1<f64>,
    /// Orthonormal under N. Its rows may stop short of the last candidates.
    seen: Array2<f64>,
    null: Array2<f64>,
}

impl Split {
    fn new(factors: Cholesky, sizes: &[f64]) -> Self {
        let rank = factors.rank();
        let seen = invert_lower(factors.triangle());
        let mut null = Array2::zeros((sizes.len() - rank, sizes.len()));
        add_product(
            -1.0,
            factors.factor.slice(s![rank.., ..]),
            seen.view(),
            null.slice_mut(s![.., ..rank]),
        );
        null.slice_mut(s![.., rank..]).diag_mut().fill(1.0);
        let inverse_sizes =
            factors.order.iter().map(|&candidate| sizes[candidate].recip()).collect();
        Self { order: factors.order, inverse_sizes, seen, null }
    }

    /// A fixed random combination of the null directions, which is zero only if all of them are.
    fn probe(&self) -> Array2<f64> {
        let mut random = seeded(0);
        let weights = Array2::from_shape_simple_fn((1, self.null.nrows()), || {
            let draw = uniform(&mut random, -1.0, 1.0);
            draw + 1f64.copysign(draw)
        });
        self.in_candidates(product(weights.view(), self.null.view()).view())
    }

    /// The same combinations as weights on the candidates as they are.
    fn in_candidates(&self, combinations: ArrayView2<f64>) -> Array2<f64> {
        let mut weights = Array2::zeros((combinations.nrows(), self.order.len()));
        for (mut weights, combination) in weights.outer_iter_mut().zip(combinations.outer_iter()) {
            for ((&candidate, weight), inverse) in
                self.order.iter().zip(combination).zip(&self.inverse_sizes)
            {
                weights[candidate] = weight * inverse;
            }
        }
        weights
    }

    /// Gives `seen` a column for every candidate, and these rows after its own.
    fn extend_seen(&mut self, more: ArrayView2<f64>) {
        let (rows, columns) = self.seen.dim();
        let mut seen = Array2::zeros((rows + more.nrows(), self.order.len()));
        seen.slice_mut(s![..rows, ..columns]).assign(&self.seen);
        seen.slice_mut(s![rows.., ..]).assign(&more);
        self.seen = seen;
    }

    /// Some null directions are small and not zero: an SVD of their components finds which.
    fn measure_null(&mut self, components: &dyn Components, tolerance: f64) -> Outcome<()> {
        let count = self.order.len();
        if count <= FEW {
            (self.seen, self.null) = (Array2::zeros((0, count)), Array2::eye(count));
        }
        let measured = components.measure(self.in_candidates(self.null.view()).view())?;
        let padding =
            Array2::zeros((measured.nrows(), measured.nrows().saturating_sub(measured.ncols())));
        let found = svd(concatenate![Axis(1), measured, padding].view())?;
        let rank = found.rank(tolerance);
        let mut turned = product(found.left.view(), self.null.view());
        scale_rows(&mut turned, found.values[..rank].iter().map(|value| value.recip()));
        self.extend_seen(turned.slice(s![..rank, ..]));
        self.null = turned.slice_move(s![rank.., ..]);
        Ok(())
    }

    /// Makes the weights orthogonal to the null directions. The shortest weights for a polynomial
    /// lose the fewest digits when it is replayed, which tells at high degrees.
    fn shorten(&mut self) {
        let factors = Cholesky::new(gram(self.null.view()).view(), 0.0);
        let null = select_rows(self.null.view(), factors.pivots());
        let orthonormal = product(invert_lower(factors.triangle()).view(), null.view());
        self.extend_seen(orthonormal.slice(s![..0, ..]));
        let along = product(self.seen.view(), orthonormal.t());
        add_product(-1.0, along.view(), orthonormal.view(), self.seen.view_mut());
    }

    /// The null directions whose values are not zero. Adding them to another costs no norm, so
    /// the seen directions use them to vanish further.
    fn take_unseen(
        &mut self,
        candidates: &Candidates,
        probe: &Array2<f64>,
        tolerance: f64,
    ) -> Outcome<Array2<f64>> {
        let values = |weights: &Array2<f64>| product(weights.view(), candidates.values.view());
        let terms = |weights: &Array2<f64>| {
            norm(&(weights * &ndarray::aview1(&candidates.sizes)).into_raw_vec_and_offset().0)
        };
        if row_norms(values(probe).view())[0] <= tolerance * terms(probe) {
            return Ok(Array2::zeros((0, self.order.len())));
        }
        let null = self.in_candidates(self.null.view());
        let found = svd(Triangle::compress(values(&null).view()).view())?;
        let rank = found
            .rank(tolerance * terms(&null) / (null.nrows() as f64).sqrt())
            .min(candidates.room());
        let mut unseen = product(found.left.slice(s![..rank, ..]), self.null.view());
        scale_rows(
            &mut unseen,
            found.values.iter().map(|value| (candidates.rows as f64).sqrt() / value),
        );
        self.extend_seen(unseen.slice(s![..0, ..]));
        let of = |combinations: &Array2<f64>| values(&self.in_candidates(combinations.view()));
        let along = product(of(&self.seen).view(), of(&unseen).t());
        add_product(
            -1.0 / candidates.rows as f64,
            along.view(),
            unseen.view(),
            self.seen.view_mut(),
        );
        Ok(unseen)
    }
}
