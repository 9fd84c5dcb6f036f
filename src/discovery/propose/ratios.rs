//! Laws of two terms, at any degree: bmi·height² = weight.
//!
//! They are linear in the logarithms, with the powers for coefficients. So a sum of logarithms is
//! sought, and kept if its coefficients are in proportion to small whole numbers.

use super::proposal::Proposal;
use super::pursuit::{Pruned, Pursuit, Weight, best_sets, prune};
use super::views::search_passes;
use crate::columns::Cells;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Factor, Form, product};

/// The most columns of such a law.
const MOST_FACTORS: usize = 9;

/// The least power is at most this, as in Kepler's T² = k·a³, and none is above `HIGHEST_POWER`.
const HIGHEST_LEAST_POWER: u8 = 3;
const HIGHEST_POWER: f64 = 9.0;

/// A power may be four standard errors from a whole number, kept between these. The upper bound
/// keeps it from being as near to the next.
const LEAST_TOLERANCE: f64 = 0.08;
const MOST_TOLERANCE: f64 = 0.3;

/// Up to this many columns, every pair is a start. Greedy pursuit alone fails where all columns grow together.
const MOST_PAIRED: usize = 30;

pub(super) fn ratios(sample: &Sample) -> Vec<Proposal> {
    let columns = sample.factors();
    if columns.len() > MOST_COLUMNS {
        return Vec::new();
    }
    search_passes(sample, &columns, f64::is_normal, search)
}

fn search(cells: &Cells) -> Vec<Proposal> {
    let logs: Vec<Vec<f64>> =
        cells.values.iter().map(|values| values.iter().map(|x| x.abs().ln()).collect()).collect();
    let ones = vec![1.0; cells.len()];

    let mut proposals = Vec::new();
    for set in promising_sets(&logs, &ones) {
        // The constant takes the target's index among the features, and is never pruned.
        let mut features: Vec<_> = set.iter().map(|&index| &logs[index]).collect();
        let target = std::mem::replace(&mut features[0], &ones);
        for Pruned { mut weights, gap } in prune(&features, target, 1, MOST_FACTORS) {
            weights.retain(|weight| weight.index > 0);
            weights.push(Weight { index: 0, value: -1.0, error: 0.0 });
            let form = with_whole_powers(&weights, |index| cells.columns[set[index]]);
            proposals.extend(form.map(|form| Proposal { form, gap }));
        }
    }
    proposals
}

/// Sets of logarithms in which the first may be a combination of the others and a constant.
fn promising_sets(logs: &[Vec<f64>], ones: &[f64]) -> Vec<Vec<usize>> {
    let count = logs.len();
    let pursuit = Pursuit::new(logs.to_vec(), &[ones.to_vec()]);
    let steps = (MOST_FACTORS - 1).min(ones.len() / 3);
    let mut paths = Vec::new();
    for target in 0..count {
        paths.extend(pursuit.path(target, None, steps));
        for first in (0..target).filter(|_| count <= MOST_PAIRED) {
            paths.extend(pursuit.path(target, Some(first), steps.min(3)));
        }
    }

    // With rows to spare, each column is also fitted by all the others.
    let mut sets = best_sets(paths);
    if ones.len() >= 2 * count {
        sets.extend((0..count).map(|target| (target..count).chain(0..target).collect()));
    }
    sets
}

/// The form whose whole powers are in proportion to these fitted ones, if there is one.
fn with_whole_powers(powers: &[Weight], column_of: impl Fn(usize) -> usize) -> Option<Form> {
    let least = powers.iter().map(|power| power.value.abs()).fold(f64::INFINITY, f64::min);
    let makes_whole = |scale: &f64| {
        powers.iter().all(|power| {
            let scaled = power.value * scale;
            let tolerance = (4.0 * power.error * scale).clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
            (scaled - scaled.round()).abs() <= tolerance
                && (1.0..=HIGHEST_POWER).contains(&scaled.round().abs())
        })
    };
    let wholes = (1..=HIGHEST_LEAST_POWER).map(f64::from);
    let scale = wholes.flat_map(|whole| [whole, whole / least]).find(makes_whole)?;

    // A power of the other sign is cast to 0, and drops out of this side.
    let side = |sign: f64| {
        product(powers.iter().map(|power| Factor {
            power: (sign * power.value * scale).round() as u8,
            ..Factor::of(column_of(power.index))
        }))
    };
    Some(Form::of([side(1.0), side(-1.0)]))
}

#[cfg(test)]
mod tests {
    use super::super::tests::has;
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_law_of_degree_seven_is_found_despite_zeros_elsewhere() {
        let sample = Sample::drawn(200, |r| {
            let [a, b, c] = [0; 3].map(|_| uniform(r, 1.0, 9.0));
            [a, b, (c - 8.0).max(0.0), (a.powi(3) / b.powi(5)).sqrt()]
        });
        assert!(has(&ratios(&sample), &Form::with(&[&[0; 3], &[1, 1, 1, 1, 1, 3, 3]])));
    }

    #[test]
    fn a_power_must_be_a_simple_fraction_to_within_its_error() {
        let form = |value, error| {
            let target = Weight { index: 1, value: -1.0, error: 0.0 };
            with_whole_powers(&[Weight { index: 0, value, error }, target], |index| index)
        };
        assert_eq!(form(1.5, 0.001), Some(Form::with(&[&[0; 3], &[1; 2]])));
        assert_eq!(form(1.21, 0.001), None);
        assert_eq!(form(1.21, 0.06), Some(Form::with(&[&[0], &[1]])));
        assert_eq!(form(10.0, 0.001), None);
    }
}
