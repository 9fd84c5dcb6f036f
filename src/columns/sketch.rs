//! What a column's cells are usually like, in few enough numbers to save.

use super::{Precision, Rounding};
use crate::statistics::quantile;
use crate::text::rounded;

/// The quantiles that are kept. Slips in under one row in 256 do not reach the outer ones.
const QUANTILES: usize = 128;

/// A sign, or a zero, that no kept cell has counts as this share of one cell.
const UNSEEN: f64 = 0.1;

/// The digits of a column that was not rounded: those that a short calculation leaves whole.
const DIGITS: usize = 13;

/// Cents among whole amounts have so many more places. With more, a value was filled in unrounded.
const MOST_RARE_PLACES: i32 = 2;

#[derive(Clone)]
pub(crate) struct Sketch {
    pub column: usize,
    /// Ascending.
    pub values: Vec<f64>,
    pub digits: Precision,
}

impl Sketch {
    /// From some of the column's cells, with NaN for null.
    pub fn new(column: usize, cells: impl Iterator<Item = f64>) -> Self {
        let mut cells: Vec<f64> = cells.filter(|x| x.is_finite()).collect();
        cells.sort_unstable_by(f64::total_cmp);
        let count = cells.len().min(QUANTILES);
        let mut digits = Rounding::new(&cells).decimal;
        // The longest cell so far is no limit, unless it cut off the decimals of many large ones.
        if digits.step_at(quantile(cells.iter().map(|x| x.abs()), 0.9)) <= digits.step {
            digits.digits = None;
        }
        digits.step = digits.step.min(1.0);
        let values =
            (0..count).map(|index| cells[(2 * index + 1) * cells.len() / (2 * count)]).collect();
        let sketch = Self { column, values, digits };
        // The digits are those of nearly all distinct values. One price of 2.5 among whole ones counts too.
        let with_places = |more: i32| {
            let digits = Precision { step: digits.step / 10f64.powi(more), ..digits };
            Self { digits, ..sketch.clone() }
        };
        (0..=MOST_RARE_PLACES).map(with_places).find(Self::writes_its_values).unwrap_or(sketch)
    }

    fn writes_its_values(&self) -> bool {
        self.values.iter().all(|&value| self.rounded(value) == value)
    }

    pub fn is_rounded(&self) -> bool {
        self.digits.step > 0.0
    }

    /// The digits that its cells are written with.
    pub fn digits(&self) -> Precision {
        self.digits
    }

    /// The place of this value's last digit.
    pub fn step_at(&self, value: f64) -> f64 {
        let unrounded = Precision { digits: Some(DIGITS as u8), ..self.digits };
        if self.is_rounded() { self.digits } else { unrounded }
            .step_at(value)
            .max(f64::MIN_POSITIVE.sqrt())
    }

    /// The value with the column's own digits.
    pub fn rounded(&self, value: f64) -> f64 {
        let step = self.step_at(value);
        // A power of ten under 1 is not a float, and its reciprocal is.
        match (1.0 / step).round() {
            per_unit @ 1.0..=1e22 => (value * per_unit).round() / per_unit + 0.0,
            0.0 if self.is_rounded() => (value / step).round() * step + 0.0,
            _ => rounded(value, DIGITS),
        }
    }

    /// The logarithm of the chance that a cell has this value, to its last digit. Sizes are compared
    /// by their ratio, with those of the nearest cells of the same sign.
    pub fn ln_chance(&self, value: f64) -> f64 {
        let (all, zero) = (&self.values, self.values.partition_point(|&x| x < 0.0));
        let positive = all.partition_point(|&x| x <= 0.0);
        let alike = match value {
            0.0 => &all[zero..positive],
            ..0.0 => &all[..zero],
            _ => &all[positive..],
        };
        let of_sign = ((alike.len() as f64 + UNSEEN) / (all.len() as f64 + 3.0 * UNSEEN)).ln();
        if value == 0.0 {
            return of_sign;
        }
        // With few cells of its own sign, the other sign's sizes stand in.
        let (others, size) = match alike.len() {
            0 | 1 if value < 0.0 => (&all[positive..], -value),
            0 | 1 => (&all[..zero], -value),
            _ => (alike, value),
        };
        let apart =
            |index: usize| others.get(index).map_or(f64::INFINITY, |x| (x / size).max(size / x));
        let (mut above, count) = (others.partition_point(|&x| x < size), others.len().isqrt());
        let (mut below, mut ratio) = (above.wrapping_sub(1), std::f64::consts::E);
        for _ in 0..count {
            ratio = apart(below).min(apart(above));
            if apart(below) < apart(above) { below = below.wrapping_sub(1) } else { above += 1 }
        }
        let step = self.step_at(value) / value.abs();
        let near = count.max(1) as f64 / others.len().max(1) as f64;
        of_sign + (near * step / (2.0 * ratio.min(f64::MAX).ln() + step)).ln()
    }

    /// Values that span the column's range, ascending.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cents() -> Sketch {
        Sketch::new(0, (1000..2000).map(|cents| f64::from(cents) / 100.0))
    }

    #[test]
    fn one_of_a_thousand_even_values_has_that_chance_and_odd_ones_have_far_less() {
        let chance = |value| cents().ln_chance(value).exp();
        assert!((chance(15.0) / 1e-3 - 1.0).abs() < 0.15, "{}", chance(15.0));
        assert!([150.0, 1.5, -15.0].iter().all(|&odd| chance(odd) < chance(15.0) / 5.0));
    }

    #[test]
    fn a_rare_decimal_counts_among_the_digits_and_an_unrounded_value_does_not() {
        let step = |rare: f64| {
            Sketch::new(0, (1..100).map(|n| f64::from(n) / 10.0).chain([rare])).step_at(7.0)
        };
        assert_eq!([step(2.55), step(7.0 / 3.0)], [0.01, 0.1]);
    }

    #[test]
    fn a_larger_value_than_any_so_far_keeps_its_decimals() {
        assert_eq!([0.1 + 0.2, 1234.567].map(|x| cents().rounded(x)), [0.3, 1234.57]);
        let digits =
            Sketch::new(0, (1..400).map(|index| rounded((f64::from(index) / 40.0).exp(), 3)));
        assert_eq!([1.2345, 4567.0].map(|x| digits.rounded(x)), [1.23, 4570.0]);
    }
}
