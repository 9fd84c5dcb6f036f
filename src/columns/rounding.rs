//! Reads a column's rounding from its digits.

use super::Precision;
use crate::statistics::{mean, median, quantile};

/// The most distinct values whose digits are read. More tell nothing new.
const VALUES_READ: usize = 400;

/// This share of the values must show a rounding. The rest may have been filled in, unrounded.
const MOST_VALUES: f64 = 0.98;

/// Digits past this many are the arithmetic's, as in 0.30000000000000004.
const FLOAT_DIGITS: usize = 14;

/// The relative error that a short calculation leaves. In 32 bits that is two roundings, since longer
/// ones are done in 64 and then stored.
const DOUBLE_ERROR: f64 = Precision::OF_FLOATS.relative;
const SINGLE_ERROR: f64 = f32::EPSILON as f64;

/// Any number of up to seven digits survives a 32-bit float, so only more are a sign of one.
const SINGLE_DIGITS: usize = 7;

/// Up to this many repeated values are codes or counts, like months or hours, and are exact.
const MOST_CODES: usize = 24;

/// The closest two values may be up to this many steps apart, when the values are few.
const MOST_STEPS: usize = 200;

/// A gap is a whole number of steps if it is within this share of a step of one. Chance gives that
/// to all of `FEWEST_GAPS` gaps, at any of `MOST_STEPS` steps, less than once in a million.
const ON_STEP: f64 = 2e-3;
const FEWEST_GAPS: usize = 5;

/// Four readings of a column's cells, each at least as coarse as the one before.
#[derive(Clone, Copy)]
pub(crate) struct Rounding {
    /// Nothing was rounded, but by the floats that hold it.
    pub stored: Precision,
    /// Decimals were rounded, and whole numbers are exact.
    pub written: Precision,
    /// Whole numbers, and multiples of any other step, were rounded too. Codes are exact, unless
    /// they are short decimals.
    pub stepped: Precision,
    /// The spacing of the values, even of codes: how closely chance alone could match one.
    pub grain: Precision,
    /// Beside those four: the digits that the cells are written with.
    pub decimal: Precision,
}

impl Rounding {
    /// From a column's cells, without its nulls.
    pub fn new(cells: &[f64]) -> Self {
        let mut cells = cells.to_vec();
        cells.sort_unstable_by(f64::total_cmp);
        let (values, counts): (Vec<f64>, Vec<f64>) =
            cells.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64)).unzip();
        let stride = values.len().div_ceil(VALUES_READ).max(1);
        let read: Vec<f64> = values.iter().copied().filter(|&x| x != 0.0).step_by(stride).collect();
        let is_single = is_single(&read);
        let shown: Vec<(usize, i32)> = read.iter().map(|&x| shown(x, is_single)).collect();
        let digits = shown.iter().map(|shown| shown.0 as f64);
        let last = -quantile(shown.iter().map(|shown| -f64::from(shown.1)), MOST_VALUES) as i32;
        let most = quantile(digits, if last >= 0 { 1.0 } else { MOST_VALUES }) as usize;

        let relative = if is_single { SINGLE_ERROR } else { DOUBLE_ERROR };
        // A small cell may be the difference of typical ones, and then has their error.
        let typical = if read.is_empty() { 1.0 } else { median(read.iter().map(|x| x.abs())) };
        let stored = Precision::default().with_noise(relative * typical, relative);
        let is_rounded = !read.is_empty() && most < FLOAT_DIGITS;
        let rounded = match is_rounded {
            true => Precision { step: 10f64.powi(last), digits: Some(most as u8), ..stored },
            false => stored,
        };
        let grain = Precision { step: rounded.step.max(common_step(&values)), ..rounded };
        let is_code = values.len() <= MOST_CODES && 2 * values.len() <= cells.len()
            || is_counter(&values, &counts, grain.step);
        Self {
            written: if is_code || last >= 0 { stored } else { rounded },
            stored,
            stepped: if is_code && (last >= 0 || !is_rounded) { stored } else { grain },
            grain,
            decimal: rounded,
        }
    }
}

/// Whether the column takes every step of its range, and equally often, as years and the settings of
/// an experiment do. A rounded measurement does not.
fn is_counter(values: &[f64], counts: &[f64], step: f64) -> bool {
    /// The share of the values with the usual count. The first and the last year may be short.
    const NEARLY_ALL: f64 = 0.85;
    let [first, .., last] = *values else { return false };
    let usual = median(counts.iter().copied());
    values.len() > FEWEST_GAPS
        && ((last - first) / step).round() + 1.0 == values.len() as f64
        && mean(counts.iter().map(|&count| f64::from(count == usual))) >= NEARLY_ALL
}

/// Whether the values are 32-bit floats, written out long or in their shortest form.
fn is_single(values: &[f64]) -> bool {
    let is_long = |x: f64| (f64::from(x as f32) - x).abs() <= DOUBLE_ERROR * x.abs();
    let is_short = |x: f64| (x as f32).to_string().parse() == Ok(x);
    mean(values.iter().map(|&x| f64::from(is_long(x) || is_short(x)))) >= MOST_VALUES
        && values.iter().any(|&x| {
            x.fract() != 0.0 && shown(x, false).0 > SINGLE_DIGITS && (is_long(x) || is_short(x))
        })
}

/// A number's significant digits, and the power of ten of the last of them.
fn shown(value: f64, is_single: bool) -> (usize, i32) {
    let text = match is_single {
        true => format!("{:e}", value.abs() as f32),
        false => format!("{:.*e}", FLOAT_DIGITS, value.abs()),
    };
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let digits = mantissa.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).count().max(1);
    (digits, exponent.parse::<i32>().unwrap_or(0) + 1 - digits as i32)
}

/// The step of which all gaps between the values are multiples, or 0. A change of units hides the
/// rounding from the digits, and leaves it here.
fn common_step(values: &[f64]) -> f64 {
    let mut gaps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let largest = values.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let blur = DOUBLE_ERROR * largest;
    gaps.retain(|&gap| gap > blur);
    gaps.sort_unstable_by(f64::total_cmp);
    if gaps.len() < FEWEST_GAPS {
        return 0.0;
    }
    // Each gap that fits gives the step more exactly, for the longer ones after it.
    let refined = |step: f64, gap: &f64| {
        let count = (gap / step).round();
        ((gap / step - count).abs() <= ON_STEP).then_some(gap / count)
    };
    (1..=MOST_STEPS)
        .map(|count| gaps[0] / count as f64)
        .take_while(|step| step * ON_STEP > blur)
        .find_map(|step| gaps.iter().try_fold(step, refined))
        .unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{seeded, uniform};
    use crate::text::rounded;

    fn of(cell: impl Fn(f64) -> f64) -> Rounding {
        let random = &mut seeded(0);
        Rounding::new(&(0..300).map(|_| cell(uniform(random, 0.0, 1.0))).collect::<Vec<_>>())
    }

    fn is_near(found: f64, expected: f64) -> bool {
        (found / expected - 1.0).abs() < 1e-6
    }

    #[test]
    fn decimals_and_significant_digits_are_read() {
        assert!(is_near(of(|u| (u * 9e3).round() / 100.0).written.step_at(55.0), 0.01));
        let digits = of(|u| rounded((20.0 * u - 10.0).exp(), 7)).written;
        assert!(is_near(digits.step_at(1234.567), 1e-3) && is_near(digits.step_at(0.5), 1e-7));
        assert_eq!(of(|u| u).stepped.step_at(0.5), 0.0);
    }

    #[test]
    fn a_single_float_written_out_long_keeps_its_decimals() {
        let long = of(|u| f64::from(((u * 500.0).round() / 10.0) as f32)).written;
        assert!(is_near(long.step, 0.1) && is_near(long.relative, SINGLE_ERROR));
    }

    #[test]
    fn whole_numbers_may_be_rounded_but_codes_are_not() {
        let (counts, months) = (of(|u| (u * 900.0).round()), of(|u| (u * 12.0).ceil()));
        assert_eq!((counts.written.step, counts.stepped.step), (0.0, 1.0));
        assert_eq!((months.stepped.step, months.grain.step), (0.0, 1.0));
    }

    #[test]
    fn the_years_of_a_monthly_series_are_exact() {
        let years: Vec<f64> = (5..400).map(|month| f64::from(1980 + month / 12)).collect();
        assert_eq!(
            (Rounding::new(&years).stepped.step, Rounding::new(&years).grain.step),
            (0.0, 1.0)
        );
    }

    #[test]
    fn the_step_survives_a_change_of_units() {
        assert!(is_near(of(|u| ((u * 2e4).round() / 10.0 - 32.0) / 1.8).stepped.step, 0.1 / 1.8));
    }

    #[test]
    fn a_grid_that_is_written_to_the_last_digit_was_not_rounded_to_its_step() {
        let grid: Vec<f64> = (0..300).map(|step| f64::from(step) / 120.0).collect();
        let rounding = Rounding::new(&grid);
        assert!(rounding.grain.step > 0.008 && rounding.stepped == rounding.stored);
    }
}
