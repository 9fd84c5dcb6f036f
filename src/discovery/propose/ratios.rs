//! Laws of two terms, at any degree: bmi·height² = weight. They are linear in the logarithms.

use rayon::prelude::*;

use super::Lead;
use super::pursuit::{Pruned, Pursuit, best_sets, prune};
use super::views::passes;
use crate::columns::Cells;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Factor, Form, product};

/// The most columns of such a law.
const MOST_FACTORS: usize = 9;

/// The least power is at most this, as in Kepler's T² = k·a³, and none is above `HIGHEST_POWER`.
const HIGHEST_LEAST_POWER: u8 = 3;
const HIGHEST_POWER: f64 = 9.0;

/// A power may be this far from a whole number, or four standard errors if that is more, but never
/// so far that it is as near to the next.
const NEAR: f64 = 0.08;
const FARTHEST: f64 = 0.3;

/// Up to this many columns, every pair is a start. Greed alone fails where all columns grow together.
const MOST_PAIRED: usize = 30;

pub(super) fn ratios(sample: &Sample) -> Vec<Lead> {
    let factors = sample.factors();
    if factors.len() > MOST_COLUMNS {
        return Vec::new();
    }
    passes(sample, &factors, f64::is_normal).par_iter().flat_map_iter(search).collect()
}

fn search(cells: &Cells) -> Vec<Lead> {
    let logs = |values: &Vec<f64>| values.iter().map(|x| x.abs().ln()).collect();
    let (logs, ones): (Vec<Vec<f64>>, _) =
        (cells.values.iter().map(logs).collect(), vec![1.0; cells.len()]);
    let (pursuit, count) = (Pursuit::new(logs.clone(), std::slice::from_ref(&ones)), logs.len());
    let steps = (MOST_FACTORS - 1).min(cells.len() / 3);
    let mut paths = Vec::new();
    for target in 0..count {
        paths.extend(pursuit.path(target, None, steps));
        for first in (0..target).filter(|_| count <= MOST_PAIRED) {
            paths.extend(pursuit.path(target, Some(first), steps.min(3)));
        }
    }
    let mut sets = best_sets(paths);
    if cells.len() >= 2 * count {
        sets.extend((0..count).map(|target| (0..count).map(|at| (target + at) % count).collect()));
    }
    let follow = |set: Vec<usize>| {
        let features: Vec<&[f64]> = [&ones]
            .into_iter()
            .chain(set[1..].iter().map(|&at| &logs[at]))
            .map(Vec::as_slice)
            .collect();
        let lead = |found: Pruned| {
            let others = found
                .features
                .iter()
                .filter(|one| one.0 > 0)
                .map(|one| (cells.columns[set[one.0]], one.1, one.2));
            let powers: Vec<_> = others.chain([(cells.columns[set[0]], -1.0, 0.0)]).collect();
            Some((whole_powers(&powers)?, found.gap))
        };
        prune(&features, &logs[set[0]], 1, MOST_FACTORS)
            .into_iter()
            .filter_map(lead)
            .collect::<Vec<_>>()
    };
    sets.into_iter().flat_map(follow).collect()
}

/// The form whose whole powers are in proportion to these (column, power, standard error).
fn whole_powers(powers: &[(usize, f64, f64)]) -> Option<Form> {
    let least = powers.iter().map(|one| one.1.abs()).fold(f64::INFINITY, f64::min);
    let is_whole = |scale: &f64| {
        powers.iter().all(|&(_, power, error)| {
            let (power, room) = (power * scale, (4.0 * error * scale).clamp(NEAR, FARTHEST));
            (power - power.round()).abs() <= room
                && (1.0..=HIGHEST_POWER).contains(&power.round().abs())
        })
    };
    let mut scales =
        (1..=HIGHEST_LEAST_POWER).map(f64::from).flat_map(|whole| [whole, whole / least]);
    let scale = scales.find(is_whole)?;
    let side = |sign: f64| {
        let factor = |one: &(usize, f64, f64)| Factor {
            power: (sign * one.1 * scale).round() as u8,
            ..Factor::of(one.0)
        };
        product(powers.iter().map(factor))
    };
    Some(Form::of([side(1.0), side(-1.0)]))
}

#[cfg(test)]
mod tests {
    use super::super::has;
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
    fn a_power_that_is_no_simple_fraction_gives_no_form() {
        assert!(whole_powers(&[(0, 1.21, 0.001), (1, -1.0, 0.0)]).is_none());
    }
}
