//! Sums of squared differences: (x₁ − x₂)² + (y₁ − y₂)² = d².

use rayon::prelude::*;

use super::Lead;
use super::sums::{Dictionary, singles};
use super::views::passes;
use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::form::{Cells, Factor, Product};
use crate::discovery::sample::{MOST_COLUMNS, Sample};

/// The atoms that are added to the first: the other axes of space, and the distance.
const FURTHER_ATOMS: usize = 4;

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
            atoms.extend(
                others
                    .chain([None])
                    .map(|minus| -> Product { vec![Factor { column, minus, power: 2 }] }),
            );
        }
        let mut leads =
            Dictionary::new(sample, cells, 2).relations(&atoms, &[Vec::new()], FURTHER_ATOMS);
        // With a column in two places, it is a general quadric in disguise.
        leads.retain(|(form, _)| {
            let factors = || form.products().flatten();
            factors().any(|factor| factor.minus.is_some())
                && factors().flat_map(Factor::columns).count() == form.columns().len()
        });
        leads
    };
    passes(sample, &measured, f64::is_finite).par_iter().flat_map_iter(search).collect()
}

#[cfg(test)]
mod tests {
    use super::super::has;
    use super::*;
    use crate::discovery::form::Form;
    use crate::random::uniform;

    #[test]
    fn a_rod_between_two_free_points_is_found() {
        let sample = Sample::drawn(200, |r| {
            let [x, y, angle, other] = [0; 4].map(|_| uniform(r, -3.0, 3.0));
            [x, y, other, x + angle.cos(), y + angle.sin()]
        });
        let square = |column, minus| vec![Factor { column, minus: Some(minus), power: 2 }];
        assert!(has(&differences(&sample), &Form::of([square(3, 0), square(4, 1), Vec::new()])));
    }
}
