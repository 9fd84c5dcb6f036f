//! Sums of squared differences, such as the length of a rod: (x₁ − x₂)² + (y₁ − y₂)² = d².
//!
//! They are sought twice: with free coefficients by pursuit, and as plain sums that vary little.

use ndarray::{Array1, Array2};

use super::proposal::{CONSTANT, Proposal, column_terms};
use super::pursuit::CLEAR_DROP;
use super::sums::Dictionary;
use super::views::{is_small_set, search_passes};
use crate::columns::Cells;
use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Factor, Form, Product};
use crate::linalg::gram;
use crate::statistics::mean;

/// The atoms that are added to the first: the other axes of space, and the distance.
const FURTHER_ATOMS: usize = 4;

/// The squares that are tried as the second of a distance, for each first.
const PARTNERS: usize = 3;

pub(super) fn differences(sample: &Sample) -> Vec<Proposal> {
    let columns = sample.measured();
    if columns.len() > MOST_COLUMNS {
        return Vec::new();
    }
    search_passes(sample, &columns, f64::is_finite, |cells| {
        let atoms = atoms(sample, &cells.columns);
        let mut proposals =
            Dictionary::new(sample, cells, 2).relations(&atoms, &[CONSTANT], FURTHER_ATOMS);
        proposals.retain(|proposal| is_distance(&proposal.form));
        if !is_small_set(cells) {
            proposals.extend(steady_sums(cells, &atoms));
        }
        proposals
    })
}

/// The columns, their squares, and the squared difference of each two that may share a unit.
fn atoms(sample: &Sample, columns: &[usize]) -> Vec<Product> {
    let mut atoms = column_terms(columns);
    for (index, &column) in columns.iter().enumerate() {
        for &other in &columns[..index] {
            let ratio = sample.profiles[column].spread / sample.profiles[other].spread;
            if ratio.max(ratio.recip()) <= LIKE_SPREADS {
                atoms.push(vec![Factor::difference(column, other).squared()]);
            }
        }
        atoms.push(vec![Factor::of(column).squared()]);
    }
    atoms
}

/// Whether it has a difference, and each column once. With a column twice, it is a general quadric
/// in disguise.
fn is_distance(form: &Form) -> bool {
    let factors = || form.products().flatten();
    factors().any(|factor| factor.minus.is_some())
        && factors().flat_map(Factor::columns).count() == form.columns().len()
}

/// The pairs and triples of squared differences whose plain sum varies least. On a short track, free
/// coefficients find many sums that vary less than the true one.
fn steady_sums(cells: &Cells, atoms: &[Product]) -> Vec<Proposal> {
    let squares: Vec<Factor> =
        atoms.iter().map(|atom| atom[0]).filter(|factor| factor.minus.is_some()).collect();
    let mut centred = Array2::zeros((squares.len(), cells.len()));
    for (square, mut row) in squares.iter().zip(centred.outer_iter_mut()) {
        let values = Array1::from(square.base_at(cells)).pow2();
        row.assign(&(&values - mean(values.iter().copied())));
    }
    let covariances = gram(centred.view());

    let extend = |set: &[usize], count| best_extensions(&squares, &covariances, set, count);
    let pairs: Vec<_> = (0..squares.len()).flat_map(|first| extend(&[first], PARTNERS)).collect();
    let triples: Vec<_> = pairs.iter().flat_map(|pair| extend(&pair.squares, 1)).collect();

    let propose = |sum: &Sum| {
        let terms = sum.squares.iter().map(|&index| vec![squares[index]]);
        Proposal { form: Form::of(terms.chain([CONSTANT])), gap: sum.gap }
    };
    pairs.iter().chain(&triples).filter(|sum| sum.gap >= CLEAR_DROP).map(propose).collect()
}

/// A plain sum of squared differences.
struct Sum {
    /// The indices of its parts.
    squares: Vec<usize>,
    /// How many times less it varies than its steadiest part.
    gap: f64,
}

/// The `count` steadiest sums of this set of squares and one more, which shares no column with them.
fn best_extensions(
    squares: &[Factor],
    covariances: &Array2<f64>,
    set: &[usize],
    count: usize,
) -> Vec<Sum> {
    let rows: Vec<_> = set.iter().map(|&part| covariances.row(part)).collect();
    let covariance_with_sum = |other: usize| rows.iter().map(|row| row[other]).sum::<f64>();
    let sum_variance: f64 = set.iter().map(|&part| covariance_with_sum(part)).sum();
    let least = set.iter().map(|&part| covariances[[part, part]]).fold(f64::INFINITY, f64::min);

    let is_disjoint = |&other: &usize| {
        set.iter().all(|&part| squares[part].columns().all(|column| !squares[other].has(column)))
    };
    let with_gain = |other: usize| {
        let variance = covariances[[other, other]];
        let extended_variance = sum_variance + 2.0 * covariance_with_sum(other) + variance;
        (least.min(variance) / extended_variance.abs(), other)
    };
    let gains = (0..squares.len()).filter(is_disjoint).map(with_gain);
    let mut gains: Vec<_> = gains.filter(|(gain, _)| !gain.is_nan()).collect();
    if gains.len() > count {
        gains.select_nth_unstable_by(count, |(a, _), (b, _)| b.total_cmp(a));
    }

    let best = gains.into_iter().take(count);
    best.map(|(gain, other)| Sum { squares: [set, &[other]].concat(), gap: gain.sqrt() }).collect()
}

#[cfg(test)]
mod tests {
    use super::super::tests::has;
    use super::*;
    use crate::random::{normal, uniform};

    fn square(column: usize, minus: usize) -> Product {
        vec![Factor::difference(column, minus).squared()]
    }

    #[test]
    fn a_rod_between_two_free_points_is_found() {
        let sample = Sample::drawn(200, |r| {
            let [x, y, angle, unrelated] = [0; 4].map(|_| uniform(r, -3.0, 3.0));
            [x, y, unrelated, x + angle.cos(), y + angle.sin()]
        });
        assert!(has(&differences(&sample), &Form::of([square(3, 0), square(4, 1), CONSTANT])));
    }

    #[test]
    fn only_columns_of_like_spreads_are_subtracted() {
        let sample = Sample::drawn(100, |r| [1.0, 100.0, 3.0].map(|spread| spread * normal(r)));
        let mut differences = atoms(&sample, &[0, 1, 2]);
        differences.retain(|atom| atom[0].minus.is_some());
        assert_eq!(differences, [square(2, 0)]);
    }

    #[test]
    fn a_distance_has_a_difference_and_no_column_twice() {
        assert!(is_distance(&Form::of([square(1, 0), square(3, 2)])));
        assert!(!is_distance(&Form::of([square(1, 0), square(2, 0)])));
        assert!(!is_distance(&Form::with(&[&[0, 0], &[1, 1]])));
    }
}
