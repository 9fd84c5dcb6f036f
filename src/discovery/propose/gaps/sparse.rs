//! Finds sparse vectors in a subspace, by iteratively reweighted least squares from many starts.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::linalg::{Cholesky, Span, gram, norm, row_norms};
use crate::random::{normal, seeded};

/// The operations that one round of all starts may take, which keeps the search under a second.
const WORK: f64 = 1.6e7;
const MOST_STARTS: f64 = 40.0;

/// Random starts escape a local optimum. There is time for some if up to `FEW` vectors are wanted, and for more on the last.
const FEW: usize = 3;
const RANDOM_STARTS: usize = 4;
const LAST_RANDOM_STARTS: usize = 24;

/// A term with under this share of the best one's new part makes a poor start.
const LEAST_START: f64 = 0.05;

/// Vectors within this count of terms of the best are taken with it, if this share of each is new.
const TIED: f64 = 0.04;
const NEW_ENOUGH: f64 = 0.3;

/// The size under which an entry counts as small: at first, at first from a random start, and its
/// fall in each round. It reaches a millionth in the last.
const SOFTNESS: f64 = 0.3;
const RANDOM_SOFTNESS: f64 = 0.05;
const HARDENING: f64 = 0.6;

/// One equation, and the terms on which no other vector of the subspace lies.
pub(super) struct Sparse {
    pub coefficients: Array1<f64>,
    pub support: Vec<usize>,
}

/// Sparse vectors in the span of the orthonormal rows of `space`.
///
/// `novelty` has an orthonormal row for each vector wanted, as weights on the rows of `space`. The
/// results are independent as seen by those. Entries below `tolerance` of the largest are noise.
/// Each term has a cost near 1, which settles ties.
pub(super) fn sparse_basis(
    space: ArrayView2<f64>,
    novelty: ArrayView2<f64>,
    costs: &Array1<f64>,
    tolerance: f64,
) -> Vec<Sparse> {
    let starts = (WORK / (novelty.nrows() * space.nrows() * space.len()) as f64)
        .clamp(1.0, MOST_STARTS) as usize;
    let (mut taken, mut chosen) = (Span::default(), Vec::new());
    let mut random = seeded(0);
    let by_term = novelty.dot(&space);
    while chosen.len() < novelty.nrows() {
        // Each start asks for one term, in a way that the vectors taken so far do not supply.
        let fresh = |term: ArrayView1<f64>| {
            let mut direction = term.to_vec();
            (taken.remainder(&mut direction), Array1::from(direction))
        };
        let mut directions: Vec<_> = by_term.columns().into_iter().map(fresh).collect();
        directions.sort_by(|a, b| b.0.total_cmp(&a.0));
        let longest = directions[0].0;
        let last_one = chosen.len() + 1 == novelty.nrows();
        let directions = directions
            .iter()
            .take(if last_one { 1 } else { starts })
            .filter(|direction| direction.0 >= LEAST_START * longest);
        let random_starts = if last_one {
            LAST_RANDOM_STARTS
        } else {
            RANDOM_STARTS * usize::from(novelty.nrows() <= FEW)
        };
        let mut found = Vec::new();
        for wanted in directions.map(|direction| direction.1.dot(&novelty)) {
            found.push(sparsest(space, wanted.view(), None, costs, tolerance));
            for _ in 0..random_starts.min(starts) {
                let start = Array1::from_shape_simple_fn(space.nrows(), || normal(&mut random));
                found.push(sparsest(space, wanted.view(), Some(start), costs, tolerance));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = found[0].0;
        for (index, (_, weights)) in
            found.into_iter().enumerate().take_while(|(_, found)| found.0 <= best + TIED)
        {
            let seen = novelty.dot(&weights).to_vec();
            let floor = if index == 0 { 0.0 } else { NEW_ENOUGH * norm(&seen) };
            if chosen.len() < novelty.nrows() && (taken.extend(seen, floor) > floor || index == 0) {
                let coefficients = weights.dot(&space);
                chosen.push(Sparse {
                    support: support(space, coefficients.view(), tolerance),
                    coefficients,
                });
            }
        }
    }
    chosen
}

/// Weights w with w·`wanted` ≠ 0 for which w·`space` is sparse, and a soft count of its terms.
fn sparsest(
    space: ArrayView2<f64>,
    wanted: ArrayView1<f64>,
    start: Option<Array1<f64>>,
    costs: &Array1<f64>,
    tolerance: f64,
) -> (f64, Array1<f64>) {
    const ROUNDS: i32 = 24;
    let unit = |weights: Array1<f64>| {
        let largest =
            weights.dot(&space).fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.abs()));
        weights / largest
    };
    let convex_rounds = if start.is_some() { 0 } else { ROUNDS / 3 };
    let mut weights = unit(start.unwrap_or_else(|| wanted.to_owned()));
    for round in 0..if space.nrows() > 1 { ROUNDS } else { 0 } {
        // The penalty hardens from the sum of sizes to the sum of their logarithms.
        let softness = (if convex_rounds > 0 { SOFTNESS } else { RANDOM_SOFTNESS }
            * HARDENING.powi(round))
        .max(tolerance);
        let power = if round < convex_rounds { -0.25 } else { -0.5 };
        let penalties =
            weights.dot(&space).mapv(|entry| (entry * entry + softness * softness).powf(power))
                * costs;
        let solution = Cholesky::new(gram((&space * &penalties).view()).view(), 0.0).solve(wanted);
        weights = unit(solution);
    }
    let present = weights
        .dot(&space)
        .mapv(|entry| entry * entry / (entry * entry + 4.0 * tolerance * tolerance));
    (present.dot(costs), weights)
}

/// All terms but one fewer than the subspace has dimensions. Those left out are terms that the
/// vector lacks, chosen so that it is the only vector without them.
fn support(space: ArrayView2<f64>, coefficients: ArrayView1<f64>, tolerance: f64) -> Vec<usize> {
    let mut terms: Array2<f64> = (&space / &coefficients.mapv(|entry| entry.abs() + tolerance))
        .t()
        .as_standard_layout()
        .into_owned();
    let mut support: Vec<usize> = (0..terms.nrows()).collect();
    for _ in 1..space.nrows() {
        let lengths = row_norms(terms.view());
        let Some(place) =
            (0..support.len()).max_by(|&a, &b| lengths[support[a]].total_cmp(&lengths[support[b]]))
        else {
            break;
        };
        let term = support.remove(place);
        let pivot = (&terms.row(term) / lengths[term].max(f64::MIN_POSITIVE)).insert_axis(Axis(0));
        let along = terms.dot(&pivot.t());
        crate::linalg::add_product(-1.0, along.view(), pivot.view(), terms.view_mut());
    }
    support
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_sparse_vectors_are_recovered_from_their_mixtures() {
        let mixed =
            ndarray::array![[0.6, 0.8, 0.0, -0.6, 0.8], [0.8, -0.6, 0.0, -0.8, -0.6]] / 2f64.sqrt();
        let found = sparse_basis(mixed.view(), Array2::eye(2).view(), &Array1::ones(5), 1e-6);
        let terms =
            |own: &Sparse| (0..5).filter(|&term| own.coefficients[term].abs() > 1e-4).collect();
        let mut terms: Vec<Vec<usize>> = found.iter().map(terms).collect();
        terms.sort();
        assert_eq!(terms, [[0, 3], [1, 4]]);
    }
}
