//! The fraction that a float stands for, by its continued fraction.
//!
//! `simple` asks which number a person would write for a fitted one. Here the number is known to
//! many digits, and may be any fraction, such as 2187/64.

use super::{LARGEST_WHOLE_FLOAT, Rational, scaled, shortest_digits};
use crate::text::WRITTEN_DIGITS;

/// However few digits are known, chance may give so simple a fraction at most this often.
pub(crate) const MOST_CHANCE: f64 = 1e-3;

pub(crate) struct Convergent {
    pub fraction: Rational,
    /// That of an arbitrary number being so near to so simple a fraction.
    pub chance: f64,
}

/// The simplest fraction within `error` of the value, if it takes far fewer digits than the value
/// has: at most two thirds of them, and three less. It may have a power of ten, as 1e-18/3 does.
pub(crate) fn convincing_fraction(value: f64, error: f64) -> Option<Convergent> {
    let most_chance = (error / value.abs()).cbrt().min(MOST_CHANCE);
    let magnitude = value.abs().log10().floor() as i32;
    // The power of ten is one more digit.
    [(0, 1.0), (magnitude, 10.0)].into_iter().find_map(|(tens, choices)| {
        let unit = 10f64.powi(tens);
        let Convergent { fraction, chance } = first_convergent(value / unit, error / unit)?;
        let chance = chance * choices;
        (chance <= most_chance).then(|| Convergent { fraction: fraction * scaled(1, tens), chance })
    })
}

/// The first convergent within `error`. A fraction that near is one unless it is mere chance (Legendre).
fn first_convergent(value: f64, error: f64) -> Option<Convergent> {
    // Numerator, denominator, and by how much they miss: value · denominator − numerator.
    let (mut last, mut current) = ([1.0, 0.0, -1.0], [value.round(), 1.0, value - value.round()]);
    loop {
        let [numerator, denominator, miss] = current;
        // There are fewer than q² fractions with denominators up to q in each unit of length.
        let chance = 2.0 * error * denominator * denominator;
        if !(chance < 1.0 && numerator.abs() < LARGEST_WHOLE_FLOAT) {
            return None;
        }
        if miss.abs() <= error * denominator.abs() {
            let fraction = Rational::new((numerator as i64).into(), (denominator as i64).into());
            return Some(Convergent { fraction, chance });
        }
        let quotient = (-last[2] / miss).round();
        let [numerator, denominator] = [0, 1].map(|part| last[part] + quotient * current[part]);
        (last, current) =
            (current, [numerator, denominator, value.mul_add(denominator, -numerator)]);
    }
}

/// The whole number, short decimal or fraction that a cell holds, to its last bit or two.
pub(crate) fn cell_fraction(cell: f64) -> Option<Rational> {
    let (digits, exponent) = shortest_digits(cell)?;
    if super::is_whole(cell) || digits.abs() < 10i128.pow(WRITTEN_DIGITS as u32) {
        return Some(scaled(digits, exponent));
    }
    convincing_fraction(cell, 2.0 * f64::EPSILON * cell.abs()).map(|found| found.fraction)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};

    fn text(value: f64, share: f64) -> Option<String> {
        convincing_fraction(value, share * value.abs()).map(|found| found.fraction.to_string())
    }

    #[test]
    fn a_fraction_needs_far_more_digits_than_it_has() {
        assert_eq!(text(-2187.0 / 64.0, 1e-13).unwrap(), "-2187/64");
        assert_eq!(text(-2187.0 / 64.0, 1e-7), None);
        assert_eq!(text(1e-18 / 3.0, 1e-13).unwrap(), "1/3000000000000000000");
        assert_eq!(text(2f64.sqrt(), 1e-15), None);
    }

    #[test]
    fn arbitrary_numbers_seldom_pass_for_fractions() {
        let random = &mut seeded(0);
        for (share, most) in [(1e-6, 100), (1e-15, 3)] {
            let passing = (0..100_000).filter_map(|_| text(uniform(random, 0.0, 5.0), share));
            assert!(passing.count() <= most, "{share}");
        }
    }

    #[test]
    fn a_cell_is_the_fraction_that_it_was_computed_as() {
        let text = |cell| cell_fraction(cell).map(|fraction| fraction.to_string());
        assert_eq!(
            [5.0 / 13.0, 0.1 + 0.2, 0.0, -9_007_199_254_740_991.0].map(|cell| text(cell).unwrap()),
            ["5/13", "3/10", "0", "-9007199254740991"]
        );
        assert_eq!([1f64.exp(), f64::NAN].map(text), [None, None]);
    }
}
