//! Sums of squared differences: (x₁ − x₂)² + (y₁ − y₂)² = d².

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::Lead;
use super::pursuit::CLEAR_DROP;
use super::sums::{Dictionary, singles};
use super::views::{is_small_set, passes};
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

pub(super) fn differences(sample: &Sample) -> Vec<Lead> {
    let measured = sample.measured();
    if measured.len() > MOST_COLUMNS {
        return Vec::new();
    }
    let search = |cells: &Cells| {
        let mut atoms = singles(&cells.columns);
        for (place, &column) in cells.columns.iter().enumerate() {
            // Only columns in one unit can be subtracted.
            let is_like = |&&other: &&usize| {
                let ratio = sample.profiles[column].spread / sample.profiles[other].spread;
                ratio.max(ratio.recip()) <= LIKE_SPREADS
            };
            let others = cells.columns[..place].iter().filter(is_like).map(|&other| Some(other));
            atoms.extend(others.chain([None]).map(|minus| -> Product {
                vec![Factor { minus, ..Factor::of(column).squared() }]
            }));
        }
        let mut leads =
            Dictionary::new(sample, cells, 2).relations(&atoms, &[Vec::new()], FURTHER_ATOMS);
        // With a column in two places, it is a general quadric in disguise.
        leads.retain(|(form, _)| {
            let factors = || form.products().flatten();
            factors().any(|factor| factor.minus.is_some())
                && factors().flat_map(Factor::columns).count() == form.columns().len()
        });
        if !is_small_set(cells) {
            leads.extend(distances(cells, &atoms));
        }
        leads
    };
    passes(sample, &measured, f64::is_finite).par_iter().flat_map_iter(search).collect()
}

/// The pairs and triples of squared differences whose plain sum is steadiest. On a short track, free
/// coefficients find many sums that are steadier than the true one.
fn distances(cells: &Cells, atoms: &[Product]) -> Vec<Lead> {
    let squares: Vec<Factor> =
        atoms.iter().map(|atom| atom[0]).filter(|own| own.minus.is_some()).collect();
    let mut values = Array2::zeros((squares.len(), cells.len()));
    for (square, mut row) in squares.iter().zip(values.outer_iter_mut()) {
        let own = Array1::from(square.base_at(cells)).pow2();
        row.assign(&(&own - mean(own.iter().copied())));
    }
    let products = gram(values.view());
    // The sets with one more square, in other columns, by how many times steadier the sum is than its steadiest part.
    let grown = |set: &[usize], count: usize| {
        let is_apart = |&other: &usize| {
            set.iter().all(|&own| {
                squares[own].columns().all(|column| squares[other].columns().all(|at| at != column))
            })
        };
        let rows: Vec<_> = set.iter().map(|&own| products.row(own)).collect();
        let along = |other: usize| rows.iter().map(|row| row[other]).sum::<f64>();
        let before: f64 = set.iter().map(|&own| along(own)).sum();
        let least = set.iter().map(|&own| products[[own, own]]).fold(f64::INFINITY, f64::min);
        let gain = |other: usize| {
            let own = products[[other, other]];
            (least.min(own) / (before + 2.0 * along(other) + own).abs(), other)
        };
        let mut all: Vec<(f64, usize)> =
            (0..squares.len()).filter(is_apart).map(gain).filter(|own| !own.0.is_nan()).collect();
        if all.len() > count {
            all.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
        }
        all.into_iter()
            .take(count)
            .map(|(gain, other)| ([set, &[other]].concat(), gain.sqrt()))
            .collect::<Vec<_>>()
    };
    let pairs: Vec<_> = (0..squares.len()).flat_map(|first| grown(&[first], PARTNERS)).collect();
    let triples: Vec<_> = pairs.iter().flat_map(|pair| grown(&pair.0, 1)).collect();
    let lead = |(set, gap): (Vec<usize>, f64)| {
        (Form::of(set.into_iter().map(|at| vec![squares[at]]).chain([Vec::new()])), gap)
    };
    pairs.into_iter().chain(triples).filter(|set| set.1 >= CLEAR_DROP).map(lead).collect()
}

#[cfg(test)]
mod tests {
    use super::super::has;
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_rod_between_two_free_points_is_found() {
        let sample = Sample::drawn(200, |r| {
            let [x, y, angle, other] = [0; 4].map(|_| uniform(r, -3.0, 3.0));
            [x, y, other, x + angle.cos(), y + angle.sin()]
        });
        let square = |column, minus| vec![Factor::difference(column, minus).squared()];
        assert!(has(&differences(&sample), &Form::of([square(3, 0), square(4, 1), Vec::new()])));
    }
}
