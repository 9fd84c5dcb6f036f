//! Summaries of a list of numbers, and the tails of the distributions that tests need.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::{erf_inv, erfc};
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

/// One or two rows may be what a free coefficient was fitted to.
pub(crate) const SEVERAL: usize = 3;

/// The share of a real table's rows that have a slip of some kind. A description of the residuals
/// that fails for no more of them than this has not failed.
pub(crate) const SLIPS: f64 = 0.05;

/// With more broken rows than this, an equation describes a part of the table.
pub(crate) const MOST_BROKEN: f64 = 0.25;

/// The median of |x| for a standard normal x.
pub(crate) const MEDIAN_DEVIATION: f64 = 0.6745;

/// A number within this many standard errors of another may equal it. Chance passes that once in 16,000.
pub(crate) const SIGNIFICANT: f64 = 4.0;

/// The one rule for an outlier: a row more than this many deviations from the zero set. Normal
/// noise puts one row in 500 million there, and rounding none.
pub(crate) const OUTLYING: f64 = 6.0;

/// An explanation is plausible unless the odds against it are this many to 1: the usual 5% level.
pub(crate) const PLAUSIBLE: f64 = 20.0;

/// An explanation is sure at these odds against all others together. A cell is written at no less.
pub(crate) const SURE: f64 = 100.0;

/// Some rows, and how many of them had an event.
#[derive(Clone, Copy)]
pub(crate) struct Events {
    pub rows: usize,
    pub events: usize,
}

impl Events {
    /// A bound on the logarithm of the chance that these rows get so many events or more, if those
    /// fall at random among `all`. It is the hypergeometric chance if every row has one.
    pub fn ln_chance_among(self, all: Self) -> f64 {
        ln_choices(self.rows, self.events) + ln_choices(all.events, self.events)
            - ln_choices(all.rows, self.events)
    }
}

/// Whether something of this chance is still no plausible accident after so many tries.
pub(crate) fn is_significant(ln_chance: f64, tries: usize) -> bool {
    ln_chance + (tries as f64 * PLAUSIBLE).ln() <= 0.0
}

/// The value with this share of the others below it, or 0 of none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut keys: Vec<i64> = values.into_iter().map(sort_key).collect();
    let Some(last) = keys.len().checked_sub(1) else { return 0.0 };
    let key = *keys.select_nth_unstable((share * last as f64) as usize).1;
    f64::from_bits(flip_if_negative(key).cast_unsigned())
}

/// Integers in the order of `total_cmp`, which would make them anew at every comparison.
fn sort_key(value: f64) -> i64 {
    flip_if_negative(value.to_bits().cast_signed())
}

/// Flips all bits but the sign. It is its own inverse.
fn flip_if_negative(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// These indices by their values, and among equal values by themselves.
pub(crate) fn ascending(values: &[f64], indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let key = |index: usize| i128::from(sort_key(values[index])) << usize::BITS | index as i128;
    let mut keys: Vec<i128> = indices.map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as usize).collect()
}

/// ln(1 + x²), also where the square would overflow. It is good to 1e-12, at a third of the cost of `ln_1p`.
pub(crate) fn ln_1p_square(x: f64) -> f64 {
    /// Below this, adding 1 would lose more than four digits.
    const SMALL: f64 = 1e-4;
    match x * x {
        square @ ..SMALL => square.ln_1p(),
        f64::INFINITY => 2.0 * x.abs().ln(),
        square => (1.0 + square).ln(),
    }
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// The most common value, or NaN of none.
pub(crate) fn mode(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    values.sort_unstable_by(f64::total_cmp);
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(f64::NAN, |run| run[0])
}

/// The mean, or 0 of none.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, count), x| (sum + x, count + 1));
    sum / f64::from(count.max(1))
}

pub(crate) fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    crate::linalg::norm(&values) / (values.len().max(1) as f64).sqrt()
}

/// The standard deviation of a normal sample, from its sizes, whatever a fifth of them are.
pub(crate) fn bulk_deviation(sizes: impl IntoIterator<Item = f64>) -> f64 {
    /// The size that 80% of a standard normal sample stays under.
    const FOUR_FIFTHS: f64 = 1.2816;
    quantile(sizes.into_iter().map(f64::abs), 0.8) / FOUR_FIFTHS
}

/// The values less their mean, scaled to length 1. Constant values give zeros.
pub(crate) fn unit_deviations(values: &[f64]) -> Vec<f64> {
    let centre = mean(values.iter().copied());
    let centred: Vec<f64> = values.iter().map(|x| x - centre).collect();
    let length = crate::linalg::norm(&centred);
    centred.iter().map(|x| if length > 0.0 { x / length } else { 0.0 }).collect()
}

pub(crate) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    crate::linalg::dot(&unit_deviations(a), &unit_deviations(b))
}

/// Each value's place among the others, from −1 to 1. Equal values share one, and NaN gets 0.
pub(crate) fn ranks(values: &[f64]) -> Vec<f64> {
    let order = ascending(values, (0..values.len()).filter(|&at| !values[at].is_nan()));
    let (mut ranks, mut before) = (vec![0.0; values.len()], 0);
    for run in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = (2 * before + run.len()) as f64 / order.len() as f64 - 1.0;
        run.iter().for_each(|&at| ranks[at] = rank);
        before += run.len();
    }
    ranks
}

/// The distinct values, ascending.
pub(crate) fn distinct(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().map(|x| x + 0.0).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values
}

/// The chance that `features` useless features explain this share of the variance of noise that
/// has `freedom` degrees of freedom. This is the F-test.
pub(crate) fn chance_of_explaining(share: f64, features: usize, freedom: usize) -> f64 {
    let left = freedom.saturating_sub(features) as f64;
    checked_beta_reg(left / 2.0, features as f64 / 2.0, (1.0 - share).clamp(0.0, 1.0))
        .unwrap_or(1.0)
}

/// The chance that the squares of so many standard normal numbers add up to more than this.
pub(crate) fn chance_of_chi_square(sum: f64, freedom: usize) -> f64 {
    checked_gamma_ur(freedom as f64 / 2.0, sum / 2.0).unwrap_or(f64::from(sum == 0.0))
}

/// The number that Student's t stays under with this chance. The freedom may be infinite.
pub(crate) fn student_quantile(chance: f64, freedom: f64) -> f64 {
    /// From here on, t is the normal quantile to three digits.
    const MANY: f64 = 1e4;
    match StudentsT::new(0.0, 1.0, freedom) {
        Ok(student) if freedom < MANY => student.inverse_cdf(chance),
        _ => std::f64::consts::SQRT_2 * erf_inv(2.0 * chance - 1.0),
    }
}

/// The chance that a standard normal number is above this one.
pub(crate) fn normal_tail(z: f64) -> f64 {
    erfc(z / std::f64::consts::SQRT_2) / 2.0
}

/// Of a coin that has this chance, in nats.
pub(crate) fn entropy(chance: f64) -> f64 {
    [chance, 1.0 - chance]
        .into_iter()
        .filter(|&side| side > 0.0)
        .map(|side| -side * side.ln())
        .sum()
}

pub(crate) fn ln_factorial(count: usize) -> f64 {
    ln_gamma(count as f64 + 1.0)
}

/// The logarithm of the number of ways to choose `some` of `all`.
pub(crate) fn ln_choices(all: usize, some: usize) -> f64 {
    ln_factorial(all) - ln_factorial(some.min(all)) - ln_factorial(all.saturating_sub(some))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_the_order_of_floats() {
        let values = [3.0, -1e-300, f64::NEG_INFINITY, 3.0, 0.0, -7.5, f64::INFINITY];
        assert_eq!(ascending(&values, 0..7), [2, 5, 1, 4, 0, 3, 6]);
        assert_eq!([0.0, 0.2, 0.5].map(|share| quantile(values, share)), [values[2], -7.5, 0.0]);
    }

    #[test]
    fn the_quick_logarithm_keeps_twelve_digits() {
        for x in (-40..40).map(|power| 1.7f64.powi(power)) {
            assert!((ln_1p_square(x) / (x * x).ln_1p() - 1.0).abs() < 2e-12, "{x}");
        }
        assert_eq!(ln_1p_square(-1e200), 2.0 * 1e200f64.ln());
    }

    #[test]
    fn quantiles_and_tails_are_those_of_the_tables() {
        let quantiles = [1.0, 5.0, 9_999.0, f64::INFINITY].map(|n| student_quantile(0.975, n));
        let tabled = [12.706, 2.571, 1.960, 1.960];
        assert!(quantiles.iter().zip(tabled).all(|(a, b)| (a - b).abs() < 1e-3), "{quantiles:?}");
        assert!((chance_of_chi_square(18.307, 10) - 0.05).abs() < 1e-4);
        assert_eq!([0.0, f64::INFINITY].map(|sum| chance_of_chi_square(sum, 3)), [1.0, 0.0]);
    }

    #[test]
    fn ties_share_a_rank_and_a_gap_is_in_the_middle() {
        assert_eq!(ranks(&[5.0, 1.0, f64::NAN, 5.0, 9.0]), [0.0, -0.75, 0.0, 0.0, 0.75]);
    }

    #[test]
    fn the_f_test_agrees_with_its_closed_form_for_two_features() {
        assert!((chance_of_explaining(0.3, 2, 22) - 0.7f64.powi(10)).abs() < 1e-12);
    }

    #[test]
    fn two_rows_that_both_have_one_of_five_events_are_significant_only_in_a_few_tries() {
        let chance = Events { rows: 2, events: 2 }.ln_chance_among(Events { rows: 100, events: 5 });
        assert!((chance.exp() - 5.0 / 100.0 * 4.0 / 99.0).abs() < 1e-12);
        assert!(is_significant(chance, 3) && !is_significant(chance, 50));
    }

    #[test]
    fn choices_are_binomial_coefficients() {
        assert!((ln_choices(10, 3).exp() - 120.0).abs() < 1e-9);
    }
}
