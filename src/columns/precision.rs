//! How far a cell may be from the number that it stands for.

use std::f64::consts::LOG10_2;
use std::sync::LazyLock;

use crate::linalg::{ORDINARY_SQUARES, norm, roots_if_ordinary};

/// Past this, a power of ten is zero or infinite.
const MOST_DECADES: i32 = 330;

/// Rounding to a step leaves an even error, whose deviation is the step over √12.
pub(crate) const STEPS_PER_DEVIATION: f64 = 3.464_101_615_137_754_4;

/// A column's rounding and noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Precision {
    /// The step that every cell was rounded to, or 0.
    pub step: f64,
    /// The significant digits that every cell was rounded to, if it was.
    pub digits: Option<u8>,
    /// The deviation of noise that is the same for all cells, and of noise as a share of the cell.
    pub absolute: f64,
    pub relative: f64,
}

impl Precision {
    /// The error that a short calculation leaves in 64-bit floats: some tens of roundings. Even a zero
    /// has one, whose square is still a float.
    pub const OF_FLOATS: Self =
        Self { step: 0.0, digits: None, absolute: 1e-150, relative: 50.0 * f64::EPSILON };

    /// The step that this cell was rounded to.
    pub fn step_at(&self, value: f64) -> f64 {
        match self.digits {
            Some(digits) if value != 0.0 => {
                self.step.max(power_of_ten(decade(value) + 1 - i32::from(digits)))
            }
            _ => self.step,
        }
    }

    /// The standard deviation of this cell's error.
    pub fn deviation(&self, value: f64) -> f64 {
        let parts =
            [self.step_at(value) / STEPS_PER_DEVIATION, self.absolute, self.relative * value.abs()];
        let square = parts[0] * parts[0] + parts[1] * parts[1] + parts[2] * parts[2];
        if ORDINARY_SQUARES.contains(&square) { square.sqrt() } else { norm(&parts) }
    }

    /// The same for many cells. Most columns have one step for all, and then take vector instructions.
    pub fn deviations(&self, values: &[f64]) -> Vec<f64> {
        if self.digits.is_none() {
            let fixed = (self.step / STEPS_PER_DEVIATION).powi(2) + self.absolute.powi(2);
            let squares =
                values.iter().map(|value| fixed + (self.relative * value).powi(2)).collect();
            if let Some(deviations) = roots_if_ordinary(squares) {
                return deviations;
            }
        }
        values.iter().map(|&value| self.deviation(value)).collect()
    }

    /// The same rounding, with this much more noise.
    pub fn with_noise(self, absolute: f64, relative: f64) -> Self {
        Self {
            absolute: self.absolute.hypot(absolute),
            relative: self.relative.hypot(relative),
            ..self
        }
    }

    /// Whether cells were rounded to no step, and kept in floats of 64 bits.
    pub fn is_unrounded(&self) -> bool {
        self.step == 0.0 && self.relative < f64::EPSILON.sqrt()
    }
}

/// From a table, since every step of every fit asks for one at each cell.
fn power_of_ten(exponent: i32) -> f64 {
    static POWERS: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (-MOST_DECADES..=MOST_DECADES).map(|exponent| 10f64.powi(exponent)).collect()
    });
    POWERS[(exponent.clamp(-MOST_DECADES, MOST_DECADES) + MOST_DECADES) as usize]
}

/// ⌊log₁₀|x|⌋, which a float's exponent gives to within one. A power of ten that rounding has left a little short counts.
fn decade(value: f64) -> i32 {
    const NEARLY: f64 = 1.0 - 4.0 * f64::EPSILON;
    let binary = (value.abs().to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32 - (f64::MAX_EXP - 1);
    let below = (f64::from(binary) * LOG10_2 + f64::from(MOST_DECADES)) as i32 - MOST_DECADES;
    below + i32::from(value.abs() >= NEARLY * power_of_ten(below + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coarser_of_decimals_and_digits_sets_the_step() {
        let precision = Precision { step: 0.01, digits: Some(4), ..Precision::default() };
        assert_eq!(
            [0.0, 0.5, -123.4, 98_760.0].map(|x| precision.step_at(x)),
            [0.01, 0.01, 0.1, 10.0]
        );
    }

    #[test]
    fn a_decade_is_the_exponent_that_a_number_is_written_with() {
        for exponent in -60..60 {
            for digits in ["1", "-1.01", "3.7", "9.99999999"] {
                assert_eq!(decade(format!("{digits}e{exponent}").parse().unwrap()), exponent);
            }
        }
    }

    #[test]
    fn variances_add_at_any_scale() {
        let noisy = Precision::default().with_noise(3e200, 0.5);
        assert!((noisy.deviation(8e200) / 5e200 - 1.0).abs() < 1e-15);
    }
}
