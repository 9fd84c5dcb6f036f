//! The number that a person would write for a fitted one: 10000, 1/3, 4π or 8.314.

use std::f64::consts::PI;

use crate::statistics::SIGNIFICANT;
use crate::text::{ALL_DIGITS, rounded, roundest};

/// A simple number is taken if it is within this many standard errors,
const ROOM: f64 = 3.0;

/// and if one as simple would be that near by chance at most this often. A wrong π misleads more
/// than a wrong last digit.
const DIGITS_BY_CHANCE: f64 = 0.3;
const FRACTION_BY_CHANCE: f64 = 0.01;

/// The largest whole numbers above and below the line.
const LARGEST: u32 = 32;

/// `above` / `below` · π to the `pi`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fraction {
    pub above: u32,
    pub below: u32,
    pub pi: i32,
}

impl Fraction {
    fn value(self) -> f64 {
        f64::from(self.above) / f64::from(self.below) * PI.powi(self.pi)
    }

    /// About how many as simple lie within a factor of e.
    fn rivals(self) -> f64 {
        f64::from(self.above * self.below) * f64::from(1 + 2 * self.pi.abs())
    }

    /// The simplest within this distance of a positive value, of those that no decimal writes.
    fn near(value: f64, distance: f64) -> Option<Self> {
        let all = (-2..=2).flat_map(|pi| (1..=LARGEST).map(move |below| (pi, below)));
        let nearest = |(pi, below): (i32, u32)| Self {
            above: (value * f64::from(below) / PI.powi(pi)).round() as u32,
            below,
            pi,
        };
        let is_near = |own: &Self| {
            (1..=LARGEST).contains(&own.above) && (own.value() - value).abs() <= distance
        };
        let simplest =
            all.map(nearest).filter(is_near).min_by(|a, b| a.rivals().total_cmp(&b.rivals()));
        simplest.filter(|own| own.pi != 0 || 100_000 % own.below != 0)
    }

    /// The one that a positive printed coefficient stands for, if any.
    pub fn of(value: f64) -> Option<Self> {
        Self::near(value, 4.0 * f64::EPSILON * value)
    }
}

pub(crate) struct Simple {
    pub value: f64,
    /// About the digits that it takes to write.
    pub length: f64,
    /// Whether it is much simpler than its error asks for, and so likely the truth.
    pub is_convincing: bool,
}

pub(crate) fn simplest(value: f64, error: f64) -> Simple {
    /// A number with a decimal point reads as this much longer.
    const POINT: f64 = 0.6;
    let (size, room) = (value.abs(), ROOM * error);
    let spacing = |digits: usize| 10f64.powi(size.log10().floor() as i32 + 1 - digits as i32);
    let is_near = |&digits: &usize| (rounded(size, digits) - size).abs() <= room;
    let by_chance = |digits: usize| 2.0 * room / spacing(digits);
    let decimal = (1..ALL_DIGITS).find(is_near).filter(|&digits| {
        by_chance(digits) <= DIGITS_BY_CHANCE || (size - 1.0).abs() <= room.min(0.1)
    });
    let fraction = Fraction::near(size, room).map(|own| (own, 2.0 * room / size * own.rivals()));
    let fraction = fraction.filter(|own| {
        own.1 <= FRACTION_BY_CHANCE && decimal.is_none_or(|digits| own.1 < by_chance(digits))
    });
    let (short, length) = match (fraction, decimal) {
        (Some((own, _)), _) => {
            (own.value(), 1.5 + if own.below > 1 || own.pi < 0 { POINT } else { 0.0 })
        }
        (None, Some(digits)) => match rounded(size, digits) {
            1.0 => (1.0, 0.0),
            short => (short, digits as f64 + if short.fract() == 0.0 { 0.0 } else { POINT }),
        },
        (None, None) => {
            let length = (size / error).log10().clamp(1.0, ALL_DIGITS as f64) + POINT;
            return Simple { value: roundest(value, error), length, is_convincing: false };
        }
    };
    Simple { value: short.copysign(value), length, is_convincing: true }
}

/// A coordinate of a centre, as short as its error allows.
pub(crate) fn short_origin(value: f64, error: f64) -> f64 {
    if value.abs() <= SIGNIFICANT * error { 0.0 } else { simplest(value, error).value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_numbers_are_taken_only_when_chance_would_not_give_them() {
        assert_eq!(simplest(-12.5661, 2e-4).value, -4.0 * PI);
        assert_eq!(simplest(12.54, 0.05).value, 12.5);
        assert_eq!(simplest(0.333_34, 1e-5).value, 1.0 / 3.0);
        assert_eq!(simplest(8.314_08, 4e-5).value, 8.314);
        assert_eq!(simplest(0.499_9, 1e-4).value, 0.5);
        assert!(!simplest(2.684_28, 3e-3).is_convincing);
    }

    #[test]
    fn a_printed_coefficient_gives_back_its_fraction() {
        assert_eq!(Fraction::of(3.0 / (20.0 * PI)), Some(Fraction { above: 3, below: 20, pi: -1 }));
        assert_eq!((Fraction::of(0.25), Fraction::of(PI + 1e-5)), (None, None));
    }
}
