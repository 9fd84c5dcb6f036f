//! The one way to pick a simple number for a fitted one: 10000, 1/3 or 4π.
//!
//! The candidates are p/q · 10ᵉ · πᵏ. Each costs minus the logarithm of its chance, in nats, and those
//! chances add up to about 1. A fitted number is simple if some candidate, with its distance from
//! the fit, costs less than the number's digits do. It is then scored and printed as that candidate.
//! Any other number is free: it is scored by its digits, and printed as a short decimal, such as 8.314.

use std::f64::consts::{LN_2, PI, TAU};

use num_rational::Ratio;

use crate::statistics::{SIGNIFICANT, SURE};
use crate::text::{ALL_DIGITS, rounded, roundest};

/// p/q has the chance 0.4 / (p·q)², which adds up to 1 over all fractions.
const ONE: f64 = 0.9;

/// A factor of π is about one in twenty. A power of ten is one in seven, and half as likely for each zero.
const WITH_PI: f64 = 3.0;
const WITH_TENS: f64 = 2.0;

/// The largest q. With the powers of ten, that covers the months of a year and the days of a month.
const MOST_BELOW: f64 = 32.0;

/// The logarithm of a free number is taken to be even over this range: a factor of 20.
pub(crate) const FREE_RANGE: f64 = 3.0;

/// A number is near a fitted one within so many standard errors.
const ROOM: f64 = 3.0;

/// A free number is written with fewer digits than its error asks for if so few would be near by chance at most this often.
const BY_CHANCE: f64 = 0.3;

/// A number with a decimal point or a fraction's line reads as this many digits longer.
const POINT: f64 = 0.6;

/// A simple number that no decimal writes: `above` / `below` · π to the `pi`, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fraction {
    pub above: u32,
    pub below: u32,
    pub pi: i32,
}

impl Fraction {
    /// The one that a positive printed coefficient stands for, if any.
    pub fn of(value: f64) -> Option<Self> {
        let simple = simplest(value, 0.0)?;
        simple.fraction.filter(|_| (simple.value - value).abs() <= 4.0 * f64::EPSILON * value)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Simple {
    pub value: f64,
    /// In nats, with its distance from the fitted number.
    pub cost: f64,
    fraction: Option<Fraction>,
}

/// No number is known more finely than a float holds it.
fn at_least_a_bit(error: f64, value: f64) -> f64 {
    error.max(f64::EPSILON * value.abs())
}

/// What it costs to give a free number to within its standard error, in nats.
pub(crate) fn cost_of_digits(value: f64, error: f64) -> f64 {
    (FREE_RANGE * value.abs() / (at_least_a_bit(error, value) * TAU.sqrt())).ln().max(0.0)
}

/// The cheapest candidate for a number with this standard error. `None` if the number is free.
pub(crate) fn simplest(value: f64, error: f64) -> Option<Simple> {
    let (size, error) = (value.abs(), at_least_a_bit(error, value));
    let mut least = cost_of_digits(value, error);
    // A wrong π or third misleads more than a wrong last digit, so it must be sure: one as simple
    // must seldom be this near by chance. About p·q, or e^((price − ONE) / 2), lie within a factor of e.
    let sure_price = ONE + 2.0 * (size / (2.0 * ROOM * error * SURE)).ln();
    let magnitude = i32::from(size.log10().floor() as i16);

    let mut best = None;
    for (pi, tens) in
        (-2..=2).flat_map(|pi| [0, magnitude - 1, magnitude, magnitude + 1].map(|tens| (pi, tens)))
    {
        let of_unit = ONE
            + WITH_PI * f64::from(pi).abs().sqrt()
            + if tens == 0 { 0.0 } else { WITH_TENS + LN_2 * f64::from(tens).abs().ln_1p() };
        let [up, down] = [tens, -tens].map(|tens| 10f64.powi(tens.max(0)));
        let pis = PI.powi(pi);
        // With a larger q, even 1/q costs too much.
        for q in 1..=((least - of_unit) / 2.0).exp().min(MOST_BELOW) as u32 {
            let below = f64::from(q) * down;
            let p = (size / pis * below / up).round().max(1.0);
            let above = p * up;
            let candidate = above / below * pis;
            let misfit = ((candidate - size) / error).powi(2) / 2.0;
            if of_unit + misfit >= least {
                continue;
            }

            let price = of_unit + 2.0 * (p * f64::from(q)).ln();
            let is_decimal = pi == 0 && 100_000 % q == 0;
            let is_legible = above.max(below) <= u32::MAX.into();
            if price + misfit < least && (is_decimal || is_legible && price <= sure_price) {
                least = price + misfit;
                best = Some((candidate, (!is_decimal).then_some((above as u32, below as u32, pi))));
            }
        }
    }

    let (size, parts) = best?;
    let fraction = parts.map(|(above, below, pi)| {
        let (above, below) = Ratio::new(above, below).into_raw();
        Fraction { above, below, pi }
    });
    // A large power of ten is not exact in floats.
    let size = if fraction.is_some() { size } else { rounded(size, f64::DIGITS as usize) };
    Some(Simple { value: size.copysign(value), cost: least, fraction })
}

/// A fitted number as a person would write it.
pub(crate) struct Written {
    pub value: f64,
    /// About the digits that it takes to read.
    pub length: f64,
    /// Whether it is much shorter than its error asks for, and so likely the truth.
    pub is_convincing: bool,
}

impl Written {
    /// The simple number if there is one, and otherwise a decimal.
    pub fn new(value: f64, error: f64) -> Self {
        let simple = simplest(value, error).map(|simple| simple.value);
        match simple.or_else(|| short_decimal(value, error)) {
            Some(value) => Self { value, length: length(value), is_convincing: true },
            None => Self {
                value: roundest(value, error),
                length: (value.abs() / error).log10().clamp(1.0, ALL_DIGITS as f64) + POINT,
                is_convincing: false,
            },
        }
    }
}

/// The shortest decimal within a few standard errors, unless chance would often give one as short.
fn short_decimal(value: f64, error: f64) -> Option<f64> {
    let room = ROOM * error;
    let short = roundest(value, room);
    let spacing = 10f64.powf(value.abs().log10().floor() + 1.0 - digits(short) as f64);
    (2.0 * room / spacing <= BY_CHANCE && digits(short) < ALL_DIGITS).then_some(short)
}

/// The significant digits of the shortest decimal that reads as this float.
pub(crate) fn digits(value: f64) -> usize {
    (1..ALL_DIGITS).find(|&digits| rounded(value, digits) == value).unwrap_or(ALL_DIGITS)
}

/// About the digits that it takes to read a number that is written in full. A 1 is left out.
pub(crate) fn length(value: f64) -> f64 {
    let size = value.abs();
    let (digits, is_whole) = match Fraction::of(size) {
        _ if size == 1.0 => return 0.0,
        // Any fraction of numbers up to about thirty is taken in at a glance.
        Some(Fraction { above, below, pi }) => {
            (f64::from(above.max(below)).log10().max(1.5), below == 1 && pi > 0)
        }
        None => (digits(size) as f64, size.fract() == 0.0),
    };
    if is_whole { digits } else { digits + POINT }
}

/// A product or quotient of exact numbers, without the dust of arithmetic.
pub(crate) fn without_dust(value: f64) -> f64 {
    /// A float has nearly 16 digits, and a few dozen roundings spoil under two of them.
    const DIGITS: usize = 14;
    if super::is_whole(value) || Fraction::of(value.abs()).is_some() {
        value
    } else {
        rounded(value, DIGITS)
    }
}

/// A coordinate of a centre, as short as its error allows.
pub(crate) fn short_origin(value: f64, error: f64) -> f64 {
    if value.abs() <= SIGNIFICANT * error { 0.0 } else { Written::new(value, error).value }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};

    fn written(value: f64, error: f64) -> f64 {
        Written::new(value, error).value
    }

    #[test]
    fn a_number_is_written_as_a_person_would() {
        assert_eq!(written(-12.5661, 2e-4), -4.0 * PI);
        assert_eq!(written(0.333_34, 1e-5), 1.0 / 3.0);
        assert_eq!(written(10_000.4, 0.3), 10_000.0);
        assert_eq!(written(0.499_9, 1e-4), 0.5);
        assert_eq!(written(3.000_1e-31, 1e-35), 3e-31);
        assert_eq!(written(8.314_08, 4e-5), 8.314);
        assert_eq!(written(12.54, 0.05), 12.5);
        assert!(!Written::new(2.684_28, 3e-3).is_convincing);
    }

    #[test]
    fn a_fraction_or_pi_needs_more_digits_than_a_whole_number() {
        assert!(simplest(3.0, 0.02).is_some() && simplest(PI, 0.02).is_none());
        assert!(simplest(PI, 1e-3).is_some());
    }

    #[test]
    fn a_simple_number_costs_what_its_chance_says() {
        assert!((simplest(1.5, 1e-9).unwrap().cost - (ONE + 2.0 * 6f64.ln())).abs() < 1e-9);
    }

    #[test]
    fn zero_and_what_is_no_number_are_not_simple() {
        for value in [0.0, f64::NAN, f64::INFINITY] {
            assert!(simplest(value, 0.0).is_none() && simplest(value, 1.0).is_none(), "{value}");
        }
    }

    /// For numbers that are in truth free, odds of e^k must come at most about once in e^k, and a
    /// fraction or π about once in a hundred.
    #[test]
    fn a_free_number_seldom_seems_simple() {
        let random = &mut seeded(0);
        for precision in [1e-2, 3e-3, 1e-3, 1e-4, 1e-6] {
            let (mut likely, mut fractions) = (0, 0);
            for _ in 0..10_000 {
                let value = uniform(random, -1.5, 1.5).exp();
                let Some(simple) = simplest(value, precision * value) else { continue };
                likely += usize::from(cost_of_digits(value, precision * value) - simple.cost > 4.0);
                fractions += usize::from(simple.fraction.is_some());
            }
            assert!(likely <= 183 && fractions <= 100, "{precision}: {likely}, {fractions}");
        }
    }

    #[test]
    fn a_printed_coefficient_gives_back_its_fraction() {
        let parts = |value| Fraction::of(value).map(|found| (found.above, found.below, found.pi));
        assert_eq!(parts(3.0 / (20.0 * PI)), Some((3, 20, -1)));
        assert_eq!(parts(100.0 / 3.0), Some((100, 3, 0)));
        assert_eq!(parts(4e-7 * PI), Some((1, 2_500_000, 1)));
        assert_eq!([0.25, PI + 1e-5, 1e-20 / 3.0].map(parts), [None; 3]);
    }
}
