//! Finds sparse vectors in a subspace, by iteratively reweighted least squares from many starts.
//!
//! A gap gives only the span of its equations, in a basis that mixes them. The sparse basis is the one
//! that a person would write: y − x² and z − x·y, not their sum and difference.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::linalg::{Cholesky, Span, add_product, gram, norm, row_norms};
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
/// fall in each round. It is a millionth in the last.
const SOFTNESS: f64 = 0.3;
const RANDOM_SOFTNESS: f64 = 0.05;
const HARDENING: f64 = 0.6;

/// The coefficients of the polynomials that vanish, some of which are new at their degree.
pub(super) struct Subspace {
    /// Orthonormal rows that span it.
    pub basis: Array2<f64>,
    /// An orthonormal row for each new equation, as weights on the basis. The part of a polynomial
    /// that these do not see is a multiple of lower equations.
    pub novelty: Array2<f64>,
}

/// One equation, and the terms on which no other vector of the subspace lies.
pub(super) struct Sparse {
    pub coefficients: Array1<f64>,
    pub support: Vec<usize>,
}

/// A vector of the subspace, as weights on its basis, and a soft count of its terms.
struct Trial {
    weights: Array1<f64>,
    cost: f64,
}

/// Sparse vectors whose new parts are independent, one for each new equation.
///
/// Entries below `tolerance` of the largest are noise. Each term has a cost near 1, which settles ties.
pub(super) fn sparse_basis(
    Subspace { basis, novelty }: &Subspace,
    costs: &Array1<f64>,
    tolerance: f64,
) -> Vec<Sparse> {
    let count = novelty.nrows();
    let work_per_start = (count * basis.nrows() * basis.len()) as f64;
    let most_starts = (WORK / work_per_start).clamp(1.0, MOST_STARTS) as usize;
    let by_term = novelty.dot(basis);
    let random = &mut seeded(0);
    let mut taken = Span::default();
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let (starts, random_starts) = match count {
            _ if chosen.len() + 1 == count => (1, LAST_RANDOM_STARTS),
            ..=FEW => (most_starts, RANDOM_STARTS),
            _ => (most_starts, 0),
        };
        let mut trials = Vec::new();
        for direction in new_directions(by_term.view(), &taken).take(starts) {
            let wanted = direction.dot(novelty);
            let solve = |start| sparsest(basis, &wanted, start, costs, tolerance);
            trials.push(solve(None));
            for _ in 0..random_starts.min(most_starts) {
                let start = Array1::from_shape_simple_fn(basis.nrows(), || normal(random));
                trials.push(solve(Some(start)));
            }
        }

        // The best is always taken, and those that tie with it if they are new enough.
        trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let tied = trials.iter().take_while(|trial| trial.cost <= trials[0].cost + TIED);
        for (rank, Trial { weights, .. }) in tied.enumerate() {
            let new_part = novelty.dot(weights).to_vec();
            let floor = if rank == 0 { 0.0 } else { NEW_ENOUGH * norm(&new_part) };
            if chosen.len() < count && (taken.extend(new_part, floor) > floor || rank == 0) {
                let coefficients = weights.dot(basis);
                let support = support(basis, &coefficients, tolerance);
                chosen.push(Sparse { coefficients, support });
            }
        }
    }
    chosen
}

/// Each term's new part outside the span of the vectors taken so far, longest first. A start in that
/// direction asks for the term, in a way that those vectors do not supply.
fn new_directions(
    by_term: ArrayView2<f64>,
    taken: &Span,
) -> impl Iterator<Item = Array1<f64>> + use<> {
    let remainder = |term: ArrayView1<f64>| {
        let mut direction = term.to_vec();
        (taken.remainder(&mut direction), direction)
    };
    let mut directions: Vec<_> = by_term.columns().into_iter().map(remainder).collect();
    directions.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let (longest, _) = directions[0];
    directions.retain(|&(length, _)| length >= LEAST_START * longest);
    directions.into_iter().map(|(_, direction)| direction.into())
}

/// Weights w with w·`wanted` ≠ 0 for which w·`basis` is sparse.
fn sparsest(
    basis: &Array2<f64>,
    wanted: &Array1<f64>,
    start: Option<Array1<f64>>,
    costs: &Array1<f64>,
    tolerance: f64,
) -> Trial {
    const ROUNDS: i32 = 24;
    let normalized = |weights: Array1<f64>| {
        let largest = weights.dot(basis).fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
        weights / largest
    };

    // The penalty hardens from the sum of sizes, which is convex, to the sum of their logarithms.
    // Convex rounds would forget a random start.
    let (convex_rounds, first_softness) =
        if start.is_some() { (0, RANDOM_SOFTNESS) } else { (ROUNDS / 3, SOFTNESS) };
    let mut weights = normalized(start.unwrap_or_else(|| wanted.clone()));
    for round in 0..if basis.nrows() > 1 { ROUNDS } else { 0 } {
        let softness = (first_softness * HARDENING.powi(round)).max(tolerance);
        let power = if round < convex_rounds { -0.25 } else { -0.5 };
        let penalties = weights.dot(basis).mapv(|x| (x * x + softness * softness).powf(power));
        let products = gram((basis * &(penalties * costs)).view());
        weights = normalized(Cholesky::new(products.view(), 0.0).solve(wanted.view()));
    }

    let presence = weights.dot(basis).mapv(|x| x * x / (x * x + 4.0 * tolerance * tolerance));
    Trial { weights, cost: presence.dot(costs) }
}

/// All terms but one fewer than the subspace has dimensions. Those left out are terms that the
/// vector lacks, chosen by pivoting so that it is the only vector without them.
fn support(basis: &Array2<f64>, coefficients: &Array1<f64>, tolerance: f64) -> Vec<usize> {
    let scaled = basis / &(coefficients.abs() + tolerance);
    let mut terms = scaled.t().as_standard_layout().into_owned();
    let mut support: Vec<usize> = (0..terms.nrows()).collect();
    for _ in 1..basis.nrows() {
        let lengths = row_norms(terms.view());
        let longest = support.iter().max_by(|&&a, &&b| lengths[a].total_cmp(&lengths[b]));
        let Some(&term) = longest else { break };
        support.retain(|&other| other != term);

        let pivot = (&terms.row(term) / lengths[term].max(f64::MIN_POSITIVE)).insert_axis(Axis(0));
        let along = terms.dot(&pivot.t());
        add_product(-1.0, along.view(), pivot.view(), terms.view_mut());
    }
    support
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn two_sparse_vectors_are_recovered_from_their_mixtures() {
        let basis = array![[0.6, 0.8, 0.0, -0.6, 0.8], [0.8, -0.6, 0.0, -0.8, -0.6]] / 2f64.sqrt();
        let subspace = Subspace { basis, novelty: Array2::eye(2) };
        let terms = |vector: &Sparse| {
            (0..5).filter(|&term| vector.coefficients[term].abs() > 1e-4).collect()
        };
        let mut terms: Vec<Vec<usize>> =
            sparse_basis(&subspace, &Array1::ones(5), 1e-6).iter().map(terms).collect();
        terms.sort();
        assert_eq!(terms, [[0, 3], [1, 4]]);
    }

    #[test]
    fn a_support_leaves_out_a_term_that_only_the_other_vector_has() {
        let basis = array![[0.6, 0.8, 0.0, 0.0], [0.0, 0.0, 0.8, 0.6]];
        assert_eq!(support(&basis, &basis.row(0).to_owned(), 1e-6), [0, 1, 3]);
    }
}
