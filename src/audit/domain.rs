//! The values that a column takes: their signs, their range and their grid.

use std::ops::RangeInclusive;

use crate::columns::{Rounding, Sketch};
use crate::statistics::{SURE, distinct, quantile};

/// The rows that a column's digits are read from. The judge reads no more either.
pub(super) const SAMPLED_ROWS: usize = 10_000;

/// The range reaches this share of its width past the cells at either end. Of a dozen values that are
/// spread evenly, the outermost falls short of the true end by about as much.
const MARGIN: f64 = 0.1;
const FEWEST_FOR_RANGE: usize = 12;

/// A function's roots are sought out to 2 to this power times a column's cells, and down to as many
/// times less. That covers a decimal point that slipped by two places.
const DOUBLINGS: i32 = 8;

/// A value is known well enough to write if its deviation is at most this share of it, so that its
/// first digit is sure.
pub(super) const CLOSE: f64 = 0.05;

pub(super) struct Domain {
    /// Of the fitted table, if the laws kept one.
    pub sketch: Sketch,
    /// The least and the greatest of the fitted cells, and of the sound ones in hand.
    least: f64,
    greatest: f64,
    pub has_zero: bool,
    /// The number of those sound cells.
    count: usize,
    /// If neighbouring rows are alike, as in a track: a change that they seldom exceed.
    pub largest_change: Option<f64>,
    /// A step of which all their differences are multiples, or 0.
    grid: f64,
    /// Ascending places between which a function's roots are sought.
    pub probes: Vec<f64>,
}

impl Domain {
    /// `sound` are the cells of the table in hand that no law doubts, with NaN for the others.
    pub fn new(sketch: Sketch, mut sound: Vec<f64>) -> Self {
        let changes = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let changes: Vec<f64> = changes.filter(|change| !change.is_nan()).collect();
        sound.retain(|value| !value.is_nan());
        let all = || sound.iter().chain(sketch.values()).copied();
        let (least, greatest) = (all().reduce(f64::min), all().reduce(f64::max));

        let some = sound.iter().step_by(sound.len().div_ceil(SAMPLED_ROWS).max(1));
        let some: Vec<f64> = some.chain(sketch.values()).copied().collect();
        let mut domain = Self {
            least: least.unwrap_or(f64::NEG_INFINITY),
            greatest: greatest.unwrap_or(f64::INFINITY),
            has_zero: all().any(|value| value == 0.0),
            count: sound.len(),
            largest_change: None,
            grid: Rounding::new(&some).grain.step,
            probes: Vec::new(),
            sketch,
        };
        domain.probes = domain.probes();
        domain.largest_change = (changes.len() as f64 >= SURE)
            .then(|| quantile(changes, 1.0 - SURE.recip()))
            .filter(|&change| change <= MARGIN * (domain.greatest - domain.least));
        domain
    }

    /// The quantiles, and places past both ends, by differences and by ratios.
    fn probes(&self) -> Vec<f64> {
        let (least, greatest) = (self.least, self.greatest);
        let mut probes = [self.sketch.values(), &[least, greatest]].concat();
        for factor in (1..=DOUBLINGS).map(|count| 2f64.powi(count)) {
            let distance = (greatest - least) * factor / 2f64.powi(DOUBLINGS);
            probes.extend([least - distance, greatest + distance]);
            probes.extend([least, greatest].iter().flat_map(|end| [end / factor, end * factor]));
        }
        distinct(probes.into_iter().filter(|probe| probe.is_finite()))
    }

    /// The range of a column that has these values too, but for those that a wide gap sets apart. With
    /// few cells in hand nothing can be said of it.
    pub fn range_extended_by(&self, values: Vec<f64>) -> RangeInclusive<f64> {
        if self.count < FEWEST_FOR_RANGE {
            return f64::NEG_INFINITY..=f64::INFINITY;
        }
        let (mut least, mut greatest) = (self.least, self.greatest);
        let mut outside = values;
        outside.retain(|value| !(least..=greatest).contains(value));
        outside.sort_by(|a, b| {
            (least - a).max(a - greatest).total_cmp(&(least - b).max(b - greatest))
        });
        for value in outside {
            if with_margin(least, greatest).contains(&value) {
                (least, greatest) = (least.min(value), greatest.max(value));
            }
        }
        with_margin(least, greatest)
    }

    pub fn has_sign_of(&self, value: f64) -> bool {
        (value >= 0.0 || self.least < 0.0) && (value <= 0.0 || self.greatest > 0.0)
    }

    pub fn spans(&self, value: f64) -> bool {
        self.has_sign_of(value) && with_margin(self.least, self.greatest).contains(&value)
    }

    /// Whether a value with the column's digits is one that it takes.
    pub fn takes(&self, value: f64) -> bool {
        /// A grid that was read from rounded cells drifts by up to this share of its step.
        const DRIFT: f64 = 0.05;
        let (steps, has_grid) =
            ((value - self.least) / self.grid, self.grid >= 2.0 * self.sketch.step_at(value));
        self.spans(value) && !(has_grid && (steps - steps.round()).abs() > DRIFT)
    }

    /// Whether a value is known to a small share of itself, or to the last digit.
    pub fn is_close(&self, value: f64, deviation: f64) -> bool {
        // A zero among unrounded cells is known as finely as the column's largest are.
        let largest = || self.sketch.values().iter().fold(value.abs(), |most, x| most.max(x.abs()));
        let size = if self.sketch.is_rounded() { value } else { largest() };
        deviation <= CLOSE * value.abs() || deviation <= self.sketch.step_at(size)
    }
}

fn with_margin(least: f64, greatest: f64) -> RangeInclusive<f64> {
    let margin = MARGIN * (greatest - least);
    least - margin..=greatest + margin
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_takes_only_values_of_its_sign_range_and_grid() {
        let fives = || (0..200).map(|n| f64::from(5 * n));
        let domain = Domain::new(Sketch::new(0, fives()), vec![1500.0, f64::NAN]);
        let taken = [0.0, 35.0, 1600.0].map(|value| domain.takes(value));
        let refused = [-5.0, 37.0, 5000.0].map(|value| domain.takes(value));
        assert_eq!((taken, refused), ([true; 3], [false; 3]));
    }

    #[test]
    fn a_range_follows_a_trend_and_no_leap() {
        let counts = || (0..=100).map(f64::from);
        let domain = Domain::new(Sketch::new(0, counts()), counts().collect());
        let range = domain.range_extended_by((101..300).map(f64::from).chain([900.0]).collect());
        assert!(range.contains(&299.0) && !range.contains(&900.0));
        assert_eq!(domain.largest_change, Some(1.0));
    }

    #[test]
    fn a_value_is_close_to_a_twentieth_of_itself_or_to_the_last_digit() {
        let domain = Domain::new(Sketch::new(0, (0..200).map(f64::from)), Vec::new());
        assert!(domain.is_close(100.0, 4.0) && !domain.is_close(100.0, 6.0));
        assert!(domain.is_close(2.0, 0.9) && !domain.is_close(2.0, 1.1));
    }
}
