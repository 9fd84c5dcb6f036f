//! What each column is: how it was rounded, whether it has a few levels, and whose logarithm it is.

mod cells;
mod guides;
mod levels;
mod logarithms;
mod precision;
mod recoding;
mod rounding;
mod sketch;

use ndarray::ArrayView1;

use crate::statistics::{bulk_deviation, mean, median, mode, root_mean_square};
pub(crate) use cells::{Cells, deviations};
pub(crate) use guides::{Guide, guides};
pub(crate) use levels::{Levels, MOST_LEVELS};
pub(crate) use logarithms::{Logarithm, logarithms};
pub(crate) use precision::{Precision, STEPS_PER_DEVIATION};
pub(crate) use recoding::{Recoding, missing_codes};
pub(crate) use rounding::Rounding;
pub(crate) use sketch::Sketch;

/// A value is usual if this share of the cells has it: more than an even spread over a few levels gives.
const USUAL: f64 = 0.25;

/// One column, as its cells show it.
#[derive(Clone)]
pub(crate) struct Profile {
    pub rounding: Rounding,
    /// Its values, if it is a constant, a flag or a few levels.
    pub levels: Option<Vec<f64>>,
    /// A value that many of its cells have, as zero often is.
    pub usual: Option<f64>,
    pub centre: f64,
    /// The deviation of the bulk of its cells. It is positive.
    pub spread: f64,
}

impl Profile {
    /// From some of a column's cells, with NaN for null, and all of them.
    pub fn new(sample: &[f64], all: ArrayView1<f64>) -> Self {
        let present: Vec<f64> = sample.iter().copied().filter(|x| x.is_finite()).collect();

        let centre = median(present.iter().copied());
        let offsets = || present.iter().map(|x| x - centre);
        let spreads = [bulk_deviation(offsets()), root_mean_square(offsets()), 1.0];
        Self {
            rounding: Rounding::new(&present),
            levels: levels::of(all),
            usual: Some(mode(&present))
                .filter(|&usual| mean(present.iter().map(|&x| f64::from(x == usual))) >= USUAL),
            centre,
            spread: spreads.into_iter().find(|spread| spread.is_normal()).unwrap_or(1.0),
        }
    }

    pub fn is_constant(&self) -> bool {
        self.levels.as_ref().is_some_and(|levels| levels.len() <= 1)
    }

    pub fn is_flag(&self) -> bool {
        self.levels.as_ref().is_some_and(|levels| levels.len() == 2)
    }
}
