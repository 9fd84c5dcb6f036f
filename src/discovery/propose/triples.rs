//! Products and ratios of three columns, a·b = k·c, among hundreds.
//!
//! If the law holds, ln c − ln a − ln b does not change from one row to the next. Every triple is
//! tried, each on the rows where it is known, so no zero, null or wrong cell elsewhere can hide one.

use rayon::prelude::*;

use super::proposal::{Proposal, product_of};
use super::pursuit::CLEAR_DROP;
use super::views::PASS_ROWS;
use crate::discovery::sample::{MOST_SUMMED, Sample};
use crate::form::Form;

/// The pairs of rows that are compared, and the fewest that a triple must have.
const PAIRS: usize = 64;
const FEWEST_PAIRS: f32 = 4.0;

/// A logarithm that changes by more than this between two rows counts as if it changed by this.
const LARGEST_CHANGE: f32 = 0.25;

/// The best triples that are kept for each column as the product.
const MOST_PER_COLUMN: usize = 6;

/// How a logarithm changes between each pair of rows, or NaN where that is not known.
type Changes = [f32; PAIRS];

pub(super) fn triples(sample: &Sample) -> Vec<Proposal> {
    let columns = sample.varying();
    if columns.len() > MOST_SUMMED {
        return Vec::new();
    }
    let changes: Vec<_> =
        columns.iter().map(|&column| log_changes(&sample.cells[column])).collect();
    let of_product = |c: usize| {
        let mut factors = best_factors(&changes, c);
        factors.extend(flag_factors(sample, &columns, c));
        let columns = &columns;
        factors.into_iter().map(move |Factors { pair, gap }| {
            let form = Form::of([product_of(columns, &pair), product_of(columns, &[c])]);
            Proposal { form, gap }
        })
    };
    (0..columns.len()).into_par_iter().flat_map_iter(of_product).collect()
}

/// The indices of two columns whose product is in proportion to a third.
struct Factors {
    pair: [usize; 2],
    /// How many times less c / (a·b) varies than c / a and c / b do.
    gap: f64,
}

/// The pairs that best give the column at index `c`.
fn best_factors(changes: &[Changes], c: usize) -> Vec<Factors> {
    let minus = |a: &Changes, b: &Changes| std::array::from_fn(|pair| a[pair] - b[pair]);
    let quotients: Vec<Changes> = changes.iter().map(|other| minus(&changes[c], other)).collect();
    let variations: Vec<f32> = quotients.iter().map(variation).collect();

    let mut best = Vec::new();
    for a in (0..changes.len()).filter(|&a| a != c) {
        for b in (0..a).filter(|&b| b != c) {
            let residual = variation(&minus(&quotients[a], &changes[b])).max(f32::EPSILON);
            let gap = f64::from(variations[a].min(variations[b]) / residual);
            if gap >= CLEAR_DROP {
                best.push(Factors { pair: [a, b], gap });
            }
        }
    }
    best.sort_by(|a, b| b.gap.total_cmp(&a.gap));
    best.truncate(MOST_PER_COLUMN);
    best
}

/// The ways in which the column at index `c` is a flag times another. No logarithm shows those.
fn flag_factors(sample: &Sample, columns: &[usize], c: usize) -> Vec<Factors> {
    let cells = |index: usize| sample.cells[columns[index]].iter().take(PASS_ROWS);
    let others = || (0..columns.len()).filter(|&index| index != c);
    let of_flag = |flag: usize| {
        let rows = || cells(c).zip(cells(flag));
        if rows().any(|(x, &switch)| switch == 0.0 && x.abs() > 0.0) {
            return None;
        }
        let has_mismatch = |other| {
            let tolerance = f64::from(f32::EPSILON);
            let mut rows = rows().zip(cells(other));
            rows.any(|((x, switch), y)| (x - switch * y).abs() > tolerance * x.abs())
        };
        let other = others().find(|&other| other != flag && !has_mismatch(other))?;
        Some(Factors { pair: [flag, other], gap: f64::MAX })
    };
    others()
        .filter(|&index| sample.profiles[columns[index]].is_flag())
        .filter_map(of_flag)
        .collect()
}

/// How the logarithm of a cell's size changes from one row to the next. NaN for a null or a zero.
fn log_changes(cells: &[f64]) -> Changes {
    std::array::from_fn(|row| match cells.get(row..row + 2) {
        Some(&[a, b]) if a != 0.0 && b != 0.0 => (a / b).abs().ln() as f32,
        _ => f32::NAN,
    })
}

/// The square of the mean root of the changes that are known, which is 0 for a constant.
///
/// It runs once for every triple, so the sums are kept in lanes that the compiler can vectorize.
fn variation(changes: &Changes) -> f32 {
    const LANES: usize = 8;
    let mut sums = [0.0; LANES];
    let mut counts = [0.0; LANES];
    for chunk in changes.chunks_exact(LANES) {
        for (lane, change) in chunk.iter().enumerate() {
            let size = if change.abs() < LARGEST_CHANGE { change.abs() } else { LARGEST_CHANGE };
            sums[lane] += if change.is_nan() { 0.0 } else { size.sqrt() };
            counts[lane] += if change.is_nan() { 0.0 } else { 1.0 };
        }
    }
    let count: f32 = counts.iter().sum();
    if count < FEWEST_PAIRS { LARGEST_CHANGE } else { (sums.iter().sum::<f32>() / count).powi(2) }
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
        let best = triples(&sample).into_iter().max_by(|a, b| a.gap.total_cmp(&b.gap)).unwrap();
        assert_eq!(best.form, Form::with(&[&[99, 150], &[7]]));
    }

    #[test]
    fn a_flag_times_a_column_must_match_it_to_single_precision() {
        let sample = Sample::drawn(100, |r| {
            let [flag, x] = [uniform(r, 0.0, 1.0).round(), uniform(r, 1.0, 9.0)];
            [flag, x, flag * x * (1.0 + 1e-8), flag * x * (1.0 + 1e-5)]
        });
        let factors = |c| flag_factors(&sample, &[0, 1, 2, 3], c);
        assert_eq!(factors(2)[0].pair, [0, 1]);
        assert!(factors(3).is_empty());
    }

    #[test]
    fn a_constant_shows_only_on_enough_pairs_of_rows() {
        assert_eq!(variation(&log_changes(&[7.0; 5])), 0.0);
        assert_eq!(variation(&log_changes(&[7.0; 4])), LARGEST_CHANGE);
    }
}
