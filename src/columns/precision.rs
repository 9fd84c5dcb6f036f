//! How far a cell may be from the number that it stands for.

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
                let last = value.abs().log10().floor() as i32 + 1 - i32::from(digits);
                self.step.max(10f64.powi(last))
            }
            _ => self.step,
        }
    }

    /// The standard deviation of this cell's error.
    pub fn deviation(&self, value: f64) -> f64 {
        let parts =
            [self.step_at(value) / STEPS_PER_DEVIATION, self.absolute, self.relative * value.abs()];
        let largest = parts.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        largest * parts.iter().map(|part| (part / largest).powi(2)).sum::<f64>().sqrt()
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
    fn variances_add_at_any_scale() {
        let noisy = Precision::default().with_noise(3e200, 0.5);
        assert!((noisy.deviation(8e200) / 5e200 - 1.0).abs() < 1e-15);
    }
}
