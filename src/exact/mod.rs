//! Rational numbers, for whole numbers and decimals that floats would round.

mod common_denominator;
mod continued;
pub(crate) mod modular;
mod simple;

use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

pub(crate) use common_denominator::common_denominator;
pub(crate) use continued::{MOST_CHANCE, cell_fraction, convincing_fraction};
pub(crate) use simple::{
    FREE_RANGE, Fraction, Written, cost_of_digits, digits, length, short_origin, simplest,
    without_dust,
};

pub(crate) type Rational = BigRational;

/// Floats hold every whole number below this: 2⁵³.
const LARGEST_WHOLE_FLOAT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A number to write into a cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Number {
    /// The nearest float.
    pub float: f64,
    pub exact: Option<Rational>,
}

impl Number {
    pub fn approximate(float: f64) -> Self {
        Self { float, exact: None }
    }

    pub fn exact(exact: Rational) -> Self {
        Self { float: to_float(&exact), exact: Some(exact) }
    }

    /// With all its digits, and no exponent.
    pub fn text(&self) -> String {
        self.exact.as_ref().and_then(decimal_text).unwrap_or_else(|| self.float.to_string())
    }
}

pub(crate) fn to_float(number: &Rational) -> f64 {
    number.to_f64().unwrap_or(f64::NAN)
}

/// `digits` · 10 ^ `exponent`.
pub(crate) fn scaled(digits: i128, exponent: i32) -> Rational {
    Rational::from_integer(digits.into()) * Rational::from_integer(10.into()).pow(exponent)
}

/// The digits of the shortest decimal that reads as this float, and the power of ten of the last.
pub(crate) fn shortest_digits(float: impl std::fmt::LowerExp) -> Option<(i128, i32)> {
    let text = format!("{float:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    Some((mantissa.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - decimals))
}

/// The decimal that a float stands for. `None` if it has more digits than every float keeps, since
/// it is then the rounded result of some calculation.
pub(crate) fn decimal(float: f64) -> Option<Rational> {
    let (digits, exponent) = shortest_digits(float)?;
    let is_short = digits.abs() < 10i128.pow(f64::DIGITS) && float.abs() < LARGEST_WHOLE_FLOAT;
    (is_short || is_whole(float)).then(|| scaled(digits, exponent))
}

/// The places after the point of that decimal, if it has no more of them than digits.
pub(crate) fn float_places(float: f64) -> Option<u32> {
    const TOO_LONG: f64 = 1e15;
    let (size, mut scale) = (float.abs(), 1.0);
    for places in 0..=f64::DIGITS {
        if size * scale < TOO_LONG && (size * scale + 0.5) as i64 as f64 / scale == size {
            return Some(places);
        }
        scale *= 10.0;
    }
    None
}

/// The sum of these floats, without the error of adding them if they are all short decimals.
pub(crate) fn decimal_sum(floats: impl Iterator<Item = f64> + Clone) -> f64 {
    let places =
        floats.clone().try_fold(0, |most: u32, float| Some(most.max(float_places(float)?)));
    match places.map(|places| 10f64.powi(places as i32)) {
        Some(scale) => floats.map(|float| (float * scale).round()).sum::<f64>() / scale,
        None => floats.sum(),
    }
}

/// Whether a float is a whole number that has kept its last digit.
pub(crate) fn is_whole(float: f64) -> bool {
    float.fract() == 0.0 && float.abs() < LARGEST_WHOLE_FLOAT
}

/// The places after the point that it takes to write the number. `None` if they never end.
pub(crate) fn decimal_places(number: &Rational) -> Option<usize> {
    let mut denominator = number.denom().clone();
    let mut divide_out = |prime: u32| {
        let mut count = 0;
        while (&denominator % prime).is_zero() {
            denominator /= prime;
            count += 1;
        }
        count
    };
    let places = divide_out(2).max(divide_out(5));
    denominator.is_one().then_some(places)
}

fn decimal_text(number: &Rational) -> Option<String> {
    let places = decimal_places(number)?;
    let digits = (number.abs() * scaled(1, places as i32)).to_integer();
    let mut text = format!("{digits:0width$}", width = places + 1);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    Some(if number.is_negative() { format!("-{text}") } else { text })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_have_their_places_and_add_up_without_error() {
        assert_eq!(
            [-12.0, 0.07, 1e-15, 0.1 + 0.2, f64::NAN].map(float_places),
            [Some(0), Some(2), Some(15), None, None]
        );
        assert_eq!(decimal_sum([0.1, 0.2, 1e9, -1e9].into_iter()), 0.3);
    }

    #[test]
    fn a_float_stands_for_a_decimal_only_if_it_kept_its_digits() {
        assert_eq!(decimal(0.1).unwrap() + decimal(0.2).unwrap(), scaled(3, -1));
        assert_eq!(decimal(-4_000_123_456_789_012.0), Some(scaled(-4_000_123_456_789_012, 0)));
        for rounded in [0.1 + 0.2, 1e17, f64::INFINITY, f64::NAN] {
            assert_eq!(decimal(rounded), None, "{rounded}");
        }
    }

    #[test]
    fn a_number_is_written_with_all_its_digits() {
        let text = |digits, exponent| Number::exact(scaled(digits, exponent)).text();
        assert_eq!([text(-5, -2), text(1200, -2)], ["-0.05", "12"]);
        assert_eq!(text(i64::MAX.into(), -1), "922337203685477580.7");
        assert_eq!(decimal_places(&(scaled(1, 0) / scaled(3, 0))), None);
    }
}
