//! The ways in which a cell goes wrong, and how often each does.
//!
//! The shares are judgements, which add up to 1. A slip that fits is seldom a matter of chance, so
//! a ranking changes little if one is out by a factor of three.

use std::f64::consts::PI;

use crate::columns::Sketch;
use crate::text::rounded;

/// The shares of all wrong cells.
const POINT: f64 = 0.16;
const SIGN: f64 = 0.08;
const DIGITS_SWAPPED: f64 = 0.12;
const ONE_DIGIT: f64 = 0.14;
pub(super) const ZERO: f64 = 0.05;
pub(super) const CELLS_SWAPPED: f64 = 0.05;
pub(super) const ROWS_SWAPPED: f64 = 0.02;
const UNIT: f64 = 0.08;
pub(super) const ANY: f64 = 0.3;

/// An amount that nothing explains is taken to be as likely in any power of ten, on either side.
/// Over four powers, its density is 1 over this many times its size.
pub(super) const WILD_RANGE: f64 = 2.0 * 4.0 * std::f64::consts::LN_10;

/// A decimal point slips by one place four times as often as by two.
const PLACES: [(f64, f64); 2] = [(10.0, 0.4), (100.0, 0.1)];

/// The digits that a float keeps through a multiplication by ten.
const FLOAT_DIGITS: usize = 15;

/// Pairs of units, and the factor and offset that turn the first into the second.
const UNITS: [(&str, f64, f64); 19] = [
    ("a factor of 10", 10.0, 0.0),
    ("a factor of 100", 100.0, 0.0),
    ("a factor of 1000", 1e3, 0.0),
    ("a factor of a million", 1e6, 0.0),
    ("inches and cm", 2.54, 0.0),
    ("inches and mm", 25.4, 0.0),
    ("feet and inches", 12.0, 0.0),
    ("feet and metres", 0.3048, 0.0),
    ("miles and km", 1.609_344, 0.0),
    ("pounds and kg", 0.453_592_37, 0.0),
    ("ounces and grams", 28.349_523_125, 0.0),
    ("gallons and litres", 3.785_411_784, 0.0),
    ("calories and joules", 4.184, 0.0),
    ("a factor of 60", 60.0, 0.0),
    ("hours and seconds", 3600.0, 0.0),
    ("m/s and km/h", 3.6, 0.0),
    ("radians and degrees", 180.0 / PI, 0.0),
    ("°C and °F", 1.8, 32.0),
    ("°C and kelvin", 1.0, 273.15),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slip {
    Point,
    Sign,
    DigitsSwapped,
    OneDigit,
    Zero,
    /// With another cell of the row.
    CellsSwapped,
    /// With the cell above or below.
    RowsSwapped,
    Unit(&'static str),
    Any,
}

impl Slip {
    pub fn text(self) -> String {
        match self {
            Self::Point => "a decimal point slipped".into(),
            Self::Sign => "a wrong sign".into(),
            Self::DigitsSwapped => "two digits swapped".into(),
            Self::OneDigit => "one wrong digit".into(),
            Self::Zero => "a 0 in place of a missing value".into(),
            Self::CellsSwapped | Self::RowsSwapped => "two cells swapped".into(),
            Self::Unit(units) => format!("another unit ({units})"),
            Self::Any => "no common slip".into(),
        }
    }
}

/// The chance that an arbitrary wrong value fits some change of units, if its ratio to the true one is
/// known to this share.
pub(super) fn chance_of_some_unit(blur: f64) -> f64 {
    2.0 * blur * (2 * UNITS.len()) as f64 / WILD_RANGE
}

/// The values that one slip of the hand would have turned into `found`, each with that slip and
/// its chance. Of those with one wrong digit, only the nearest to `wanted` are given.
pub(super) fn undone(found: f64, wanted: f64, sketch: &Sketch) -> Vec<(f64, Slip, f64)> {
    let mut all = vec![(-found, Slip::Sign, SIGN)];
    for (factor, share) in PLACES {
        for value in [found * factor, found / factor] {
            let value = rounded(value, FLOAT_DIGITS);
            if !sketch.is_rounded() || sketch.rounded(value) == value {
                all.push((value, Slip::Point, POINT * share));
            }
        }
    }
    let step = sketch.step_at(found);
    let whole = (found.abs() / step).round();
    if !(1.0..1e15).contains(&whole) {
        return all;
    }
    // A leading zero is not written, and a swap may have put one there.
    let count = whole.log10() as i32 + 1;
    let digit = |place: i32| (whole / 10f64.powi(place)).floor() % 10.0;
    for place in 0..=count {
        let unit = step * 10f64.powi(place) * found.signum();
        let mut push = |change: f64, slip, chance| {
            let value = rounded(found + change * unit, FLOAT_DIGITS);
            // Zero is written with one digit, so 1000 is no slip for it. And one digit has none to swap with.
            let is_believable = change != 0.0
                && (value != 0.0 || found.abs() < 10.0)
                && (slip != Slip::DigitsSwapped || count > 1);
            all.extend(is_believable.then_some((value, slip, chance)));
        };
        if place < count {
            push(
                9.0 * (digit(place) - digit(place + 1)),
                Slip::DigitsSwapped,
                DIGITS_SWAPPED / f64::from(count),
            );
            let change = ((wanted - found) / unit).round().clamp(-digit(place), 9.0 - digit(place));
            push(change, Slip::OneDigit, ONE_DIGIT / f64::from(9 * count));
        }
    }
    all
}

/// The slips that would have turned a value, known to this deviation, into `found`, with the chance
/// of each doing so. `step` is the place of the last digit of `found`.
pub(super) fn converted(
    found: f64,
    step: f64,
    value: f64,
    deviation: f64,
) -> impl Iterator<Item = (Slip, f64)> {
    let ways = UNITS.iter().enumerate().flat_map(|(index, &(name, factor, offset))| {
        // A number that is rounded after its point has slipped is no longer the same digits.
        let slip = if index < PLACES.len() { Slip::Point } else { Slip::Unit(name) };
        [(slip, factor, offset), (slip, factor.recip(), -offset / factor)]
    });
    let chance = move |(slip, factor, offset): (Slip, f64, f64)| {
        let width = (factor * deviation).hypot(step / crate::columns::STEPS_PER_DEVIATION);
        let z = (found - factor * value - offset) / width;
        let density = (z.abs() < crate::statistics::OUTLYING)
            .then(|| (-z * z / 2.0).exp() / (width * (2.0 * PI).sqrt()))?;
        Some((slip, UNIT / (2 * UNITS.len()) as f64 * (density * step).min(1.0)))
    };
    ways.filter_map(chance)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slips(found: f64, truth: f64) -> Vec<Slip> {
        let sketch = Sketch::new(0, (100..9000).map(|cents| f64::from(cents) / 100.0));
        undone(found, truth, &sketch)
            .into_iter()
            .filter_map(|(value, slip, _)| (value == truth).then_some(slip))
            .collect()
    }

    #[test]
    fn each_slip_is_undone_to_the_last_digit() {
        assert_eq!(slips(31.8, 3.18), [Slip::Point]);
        assert_eq!(slips(-3.18, 3.18), [Slip::Sign]);
        assert_eq!(slips(-13.27, -31.27), [Slip::DigitsSwapped]);
        assert_eq!(slips(1.5, 10.5), [Slip::DigitsSwapped]);
        assert_eq!(slips(3.78, 3.18), [Slip::OneDigit]);
        assert_eq!([slips(31.85, 3.185), slips(1000.0, 0.0)], [[]; 2]);
    }

    #[test]
    fn a_unit_is_told_by_its_factor_and_the_shares_add_up() {
        let found: Vec<Slip> = converted(70.9, 0.1, 180.0, 0.0).map(|(slip, _)| slip).collect();
        assert_eq!(found, [Slip::Unit("inches and cm")]);
        let all = POINT
            + SIGN
            + DIGITS_SWAPPED
            + ONE_DIGIT
            + ZERO
            + CELLS_SWAPPED
            + ROWS_SWAPPED
            + UNIT
            + ANY;
        assert!((all - 1.0).abs() < 1e-12);
    }
}
