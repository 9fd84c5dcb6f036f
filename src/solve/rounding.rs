//! Rounds fitted numbers whose errors move together.

use std::cmp::Reverse;

use super::Estimate;
use crate::exact::{Written, cost_of_digits, length, simplest};

/// No coefficient is known more finely than this share of it, after a fit in floats.
const FINEST: f64 = 1e-13;

/// Among many numbers, the next to be fixed is one of so many that are best known.
const MOST_COMPARED: usize = 8;

/// What one number of an estimate costs, in nats.
pub(crate) struct Price {
    pub index: usize,
    /// As a free number, and how much less as a simple one. That is 0 if it is free.
    pub digits: f64,
    pub odds: f64,
}

/// Fixes those of the `open` numbers that are simple, and prices all of them. The one that is most
/// plainly simple goes first, and each settles the others a little. Scoring and printing both begin here.
pub(crate) fn fix_simple(estimate: &mut Estimate, mut open: Vec<usize>) -> Vec<Price> {
    open.sort_by_cached_key(|&index| Reverse(estimate.significance(index).to_bits()));
    let mut prices = Vec::new();
    loop {
        let options = open.iter().take(MOST_COMPARED).map(|&index| {
            let (value, error) = (estimate.values[index], estimate.error(index));
            let (digits, simple) = (cost_of_digits(value, error), simplest(value, error));
            (
                Price { index, digits, odds: simple.map_or(0.0, |simple| digits - simple.cost) },
                simple,
            )
        });
        let Some((price, simple)) = options.min_by(|(a, _), (b, _)| b.odds.total_cmp(&a.odds))
        else {
            return prices;
        };
        if let Some(simple) = simple {
            estimate.fix(price.index, simple.value);
        }
        open.retain(|&index| index != price.index);
        prices.push(price);
    }
}

/// Rounds one number at a time, and lets the others make up for it. The simple ones go first, then
/// those that are plainly short, and then the least certain. It gives the digits that they take in all.
pub(crate) fn rounded_together(mut estimate: Estimate) -> (f64, Vec<f64>) {
    let mut open: Vec<usize> =
        (0..estimate.values.len()).filter(|&index| estimate.error(index) > 0.0).collect();
    let mut total = 0.0;
    for price in fix_simple(&mut estimate, open.clone()).iter().filter(|price| price.odds > 0.0) {
        total += length(estimate.values[price.index]);
        open.retain(|&index| index != price.index);
    }

    loop {
        let options = open.iter().map(|&index| {
            let value = estimate.values[index];
            let written = Written::new(value, estimate.error(index).max(FINEST * value.abs()));
            let rank =
                if written.is_convincing { written.length } else { estimate.significance(index) };
            ((!written.is_convincing, rank.to_bits()), index, written)
        });
        let Some((_, next, written)) = options.min_by_key(|&(rank, ..)| rank) else {
            return (total, estimate.values.to_vec());
        };
        estimate.fix(next, written.value);
        total += written.length;
        open.retain(|&index| index != next);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_one_number_settles_another_that_moves_with_it() {
        let pair = Estimate {
            values: ndarray::array![495.23, -450.22],
            errors: ndarray::array![[0.2, -0.19], [0.004, 0.0]],
        };
        assert_eq!(rounded_together(pair).1, [495.0, -450.0]);
    }
}
