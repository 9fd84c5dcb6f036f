//! Products and ratios of three columns, a·b = k·c, among hundreds. Every triple is tried, each on
//! its own rows, so no zero, null or wrong cell elsewhere can hide one.

use rayon::prelude::*;

use super::Lead;
use super::pursuit::CLEAR_DROP;
use super::views::PASS_ROWS;
use crate::discovery::sample::{MOST_SUMMED, Sample};
use crate::form::{Factor, Form, product};

/// The pairs of rows that are compared, and the fewest that a triple must have.
const PAIRS: usize = 64;
const FEWEST_PAIRS: f32 = 4.0;

/// A logarithm that changes by more than this between two rows counts as if it changed by this.
const LARGEST: f32 = 0.25;

/// The best triples that are kept for each column as the product.
const MOST_PER_COLUMN: usize = 6;

type Changes = [f32; PAIRS];

pub(super) fn triples(sample: &Sample) -> Vec<Lead> {
    let columns = sample.varying();
    if columns.len() > MOST_SUMMED {
        return Vec::new();
    }
    let changes: Vec<Changes> =
        columns.iter().map(|&column| changes(&sample.cells[column])).collect();
    let sum = |a: &Changes, b: &Changes, sign: f32| -> Changes {
        std::array::from_fn(|at| a[at] + sign * b[at])
    };
    let of_product = |c: usize| {
        let quotients: Vec<Changes> =
            changes.iter().map(|own| sum(&changes[c], own, -1.0)).collect();
        let plain: Vec<f32> = quotients.iter().map(unsteadiness).collect();
        let mut found: Vec<(f32, [usize; 2])> = Vec::new();
        for (a, b) in (0..columns.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|own| own.0 != c && own.1 != c)
        {
            let gap = plain[a].min(plain[b])
                / unsteadiness(&sum(&quotients[a], &changes[b], -1.0)).max(f32::EPSILON);
            found.extend((f64::from(gap) >= CLEAR_DROP).then_some((gap, [a, b])));
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.truncate(MOST_PER_COLUMN);
        let side = |places: &[usize]| product(places.iter().map(|&at| Factor::of(columns[at])));
        found
            .into_iter()
            .map(|(gap, pair)| (Form::of([side(&pair), side(&[c])]), gap.into()))
            .collect::<Vec<Lead>>()
    };
    (0..columns.len())
        .into_par_iter()
        .flat_map_iter(|c| [of_product(c), switched(columns[c], &columns, sample)].concat())
        .collect()
}

/// The ways in which a column is a flag times another. No logarithm shows those.
fn switched(own: usize, columns: &[usize], sample: &Sample) -> Vec<Lead> {
    let cells = |column: usize| sample.cells[column].iter().take(PASS_ROWS);
    let mut leads = Vec::new();
    for &flag in columns.iter().filter(|&&flag| flag != own && sample.profiles[flag].is_flag()) {
        if cells(own).zip(cells(flag)).any(|(x, flag)| *flag == 0.0 && x.abs() > 0.0) {
            continue;
        }
        let is_factor = |&&other: &&usize| {
            let mut rows = cells(own).zip(cells(flag)).zip(cells(other));
            other != own
                && other != flag
                && !rows.any(|((x, flag), other)| {
                    (x - flag * other).abs() > f64::from(f32::EPSILON) * x.abs()
                })
        };
        let form = |&other: &usize| {
            Form::of([product([flag, other].map(Factor::of)), vec![Factor::of(own)]])
        };
        leads.extend(columns.iter().find(is_factor).map(|other| (form(other), f64::MAX)));
    }
    leads
}

/// How the logarithm of a cell's size changes from one row to the next. NaN for a null or a zero.
fn changes(cells: &[f64]) -> Changes {
    std::array::from_fn(|at| match cells.get(at..at + 2) {
        Some(&[a, b]) if a != 0.0 && b != 0.0 => (a / b).abs().ln() as f32,
        _ => f32::NAN,
    })
}

/// The square of the mean root of the changes that are known, which is 0 for a constant.
fn unsteadiness(changes: &Changes) -> f32 {
    const LANES: usize = 8;
    let (mut sums, mut counts) = ([0.0; LANES], [0.0; LANES]);
    for some in changes.chunks_exact(LANES) {
        for (lane, change) in some.iter().enumerate() {
            let size = if change.abs() < LARGEST { change.abs() } else { LARGEST };
            sums[lane] += if change.is_nan() { 0.0 } else { size.sqrt() };
            counts[lane] += if change.is_nan() { 0.0 } else { 1.0 };
        }
    }
    let count: f32 = counts.iter().sum();
    if count < FEWEST_PAIRS { LARGEST } else { (sums.iter().sum::<f32>() / count).powi(2) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_rounded_percentage_is_found_among_two_hundred_columns_with_zeros() {
        let sample = Sample::drawn(100, |r| {
            let mut x = [0; 200].map(|_| (uniform(r, -0.5, 9.0).max(0.0) * 1e3).round());
            x[150] = (100.0 * x[7] / x[99]).round();
            x
        });
        let best = triples(&sample).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(best.0, Form::with(&[&[99, 150], &[7]]));
    }
}
