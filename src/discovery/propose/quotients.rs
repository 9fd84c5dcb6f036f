//! Sums of quotients, y = a·b/c + b·c/a + 5000, in a few columns that may span many powers of ten.
//!
//! Every quotient is fitted at once and the needless ones are pruned. Each row is divided by the norm
//! of its quotients, so that the largest rows do not decide alone.

use rayon::prelude::*;

use super::proposal::Proposal;
use super::pursuit::{Pruned, prune};
use super::views::{PASS_ROWS, views};
use crate::columns::Cells;
use crate::discovery::sample::Sample;
use crate::form::{Factor, Form, product};
use crate::linalg::norm;
use crate::statistics::mean;

/// With one column for the target, there are then 81 quotients.
const MOST_COLUMNS: usize = 5;

/// The most quotients of a law.
const MOST_TERMS: usize = 6;

pub(super) fn quotients(sample: &Sample) -> Vec<Proposal> {
    let views = views(sample, &sample.measured(), f64::is_normal);
    let Some((columns, rows)) = views.first().filter(|(columns, _)| columns.len() <= MOST_COLUMNS)
    else {
        return Vec::new();
    };
    let cells = sample.moving_among(columns, rows, PASS_ROWS);
    let powers = cleared_powers(columns.len() as u32 - 1);
    if cells.len() < 2 * powers.len() {
        return Vec::new();
    }
    let of_target = |target| fit_target(&cells, target, &powers);
    (0..columns.len()).into_par_iter().flat_map_iter(of_target).collect()
}

/// For every quotient of so many columns, their powers once it is multiplied by all of them. Those
/// are 0, 1 or 2: the digits of the quotient's index in base 3.
fn cleared_powers(columns: u32) -> Vec<Vec<u8>> {
    let digits = |index| (0..columns).map(|digit| (index / 3u32.pow(digit) % 3) as u8).collect();
    (0..3u32.pow(columns)).map(digits).collect()
}

/// The sums of quotients of the other columns that give the one at this index.
fn fit_target(cells: &Cells, target: usize, powers: &[Vec<u8>]) -> Vec<Proposal> {
    let mut inputs = cells.columns.clone();
    inputs.remove(target);
    let over_geometric_mean = |&column: &usize| {
        let values = cells.of(column);
        let typical = mean(values.iter().map(|x| x.abs().ln())).exp();
        values.iter().map(|x| x / typical).collect()
    };
    let scaled: Vec<Vec<f64>> = inputs.iter().map(over_geometric_mean).collect();

    let mut features = vec![Vec::new(); powers.len()];
    let mut outputs = cells.values[target].clone();
    for (row, output) in outputs.iter_mut().enumerate() {
        let quotient = |powers: &Vec<u8>| {
            scaled.iter().zip(powers).map(|(x, &power)| x[row].powi(i32::from(power) - 1)).product()
        };
        let quotients: Vec<f64> = powers.iter().map(quotient).collect();
        let size = norm(&quotients);
        *output /= size;
        features.iter_mut().zip(quotients).for_each(|(feature, x)| feature.push(x / size));
    }

    let cleared = |index: usize| {
        let factors = inputs.iter().zip(&powers[index]);
        product(factors.map(|(&column, &power)| Factor { power, ..Factor::of(column) }))
    };
    let propose = |Pruned { weights, gap }| {
        let left = product(cells.columns.iter().copied().map(Factor::of));
        let right = weights.iter().map(|weight| cleared(weight.index));
        Proposal { form: Form::of(right.chain([left])), gap }
    };
    prune(&features, &outputs, 0, MOST_TERMS).into_iter().map(propose).collect()
}

#[cfg(test)]
mod tests {
    use super::super::tests::has;
    use super::*;
    use crate::random::uniform;

    fn sample(rows: usize) -> Sample {
        Sample::drawn(rows, |r| {
            let [a, b, c] = [0; 3].map(|_| uniform(r, -7.0, 7.0).exp());
            [a, b, c, 12.0 + a / b - 3.0 * b / (a * c)]
        })
    }

    #[test]
    fn a_sum_of_quotients_is_found_over_six_powers_of_ten() {
        let cleared = Form::with(&[&[0, 1, 2, 3], &[0, 1, 2], &[0, 0, 2], &[1, 1]]);
        assert!(has(&quotients(&sample(200)), &cleared));
    }

    #[test]
    fn each_quotient_needs_two_rows() {
        assert!(quotients(&sample(2 * 27 - 1)).is_empty());
    }
}
