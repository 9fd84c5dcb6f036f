//! Sums of quotients, y = a·b/c + b·c/a + 5000, in a few columns that may span many powers of ten.
//!
//! Every quotient is fitted at once and the needless ones are pruned, with each row measured
//! against its own largest quotient.

use rayon::prelude::*;

use super::Lead;
use super::pursuit::{Pruned, prune};
use super::views::{PASS_ROWS, views};
use crate::discovery::sample::Sample;
use crate::form::{Factor, Form, product};
use crate::linalg::norm;
use crate::statistics::mean;

/// With one column for the target, there are then 81 quotients.
const MOST_COLUMNS: usize = 5;

/// The most quotients of a law.
const MOST_TERMS: usize = 6;

pub(super) fn quotients(sample: &Sample) -> Vec<Lead> {
    let Some((columns, rows)) =
        views(sample, &sample.measured(), f64::is_normal).into_iter().next()
    else {
        return Vec::new();
    };
    let cells = sample.moving_among(&columns, &rows, PASS_ROWS);
    let count = 3usize.pow(columns.len().min(MOST_COLUMNS) as u32 - 1);
    if columns.len() > MOST_COLUMNS || cells.len() < 2 * count {
        return Vec::new();
    }
    let typical: Vec<f64> =
        cells.values.iter().map(|own| mean(own.iter().map(|x| x.abs().ln())).exp()).collect();
    let of_target = |target: usize| {
        let others: Vec<usize> = (0..columns.len()).filter(|&at| at != target).collect();
        // The exponents −1, 0 and 1 are the digits of its number in base 3, less 1.
        let digit = |number: usize, place: usize| (number / 3usize.pow(place as u32) % 3) as u8;
        let value = |number: usize, row: usize| -> f64 {
            let factors = others.iter().enumerate();
            factors
                .map(|(place, &at)| {
                    (cells.values[at][row] / typical[at]).powi(i32::from(digit(number, place)) - 1)
                })
                .product()
        };
        let sizes: Vec<f64> = (0..cells.len())
            .map(|row| norm(&(0..count).map(|number| value(number, row)).collect::<Vec<_>>()))
            .collect();
        let vector =
            |number: usize| (0..cells.len()).map(|row| value(number, row) / sizes[row]).collect();
        let features: Vec<Vec<f64>> = (0..count).map(vector).collect();
        let own: Vec<f64> =
            cells.values[target].iter().zip(&sizes).map(|(y, size)| y / size).collect();
        let cleared = |number: usize| {
            others
                .iter()
                .enumerate()
                .map(|(place, &at)| Factor {
                    power: digit(number, place),
                    ..Factor::of(columns[at])
                })
                .collect::<Vec<_>>()
        };
        let lead = |found: Pruned| {
            let left = product(cleared(count / 2).into_iter().chain([Factor::of(columns[target])]));
            (
                Form::of(found.features.iter().map(|own| product(cleared(own.0))).chain([left])),
                found.gap,
            )
        };
        prune(&features.iter().map(Vec::as_slice).collect::<Vec<_>>(), &own, 0, MOST_TERMS)
            .into_iter()
            .map(lead)
            .collect::<Vec<_>>()
    };
    (0..columns.len()).into_par_iter().flat_map_iter(of_target).collect()
}

#[cfg(test)]
mod tests {
    use super::super::has;
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_sum_of_quotients_is_found_over_six_powers_of_ten() {
        let sample = Sample::drawn(200, |r| {
            let [a, b, c] = [0; 3].map(|_| uniform(r, -7.0, 7.0).exp());
            [a, b, c, 12.0 + a / b - 3.0 * b / (a * c)]
        });
        assert!(has(
            &quotients(&sample),
            &Form::with(&[&[0, 1, 2, 3], &[0, 1, 2], &[0, 0, 2], &[1, 1]])
        ));
    }
}
