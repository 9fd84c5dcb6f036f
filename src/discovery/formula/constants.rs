//! Fits a formula's constants: first to the formula as it is written, and then to the rows' distances.

use ndarray::Array2;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::Formula;
use super::parse::Kind;
use crate::columns::{Cells, deviations};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, value_deviations};
use crate::random::{seeded, uniform};
use crate::solve::{Estimate, NUDGE, descend, unit_triangle};

/// The starts that are tried, on so many rows and for so many steps each. A frequency is found from
/// about one start in thirty.
const STARTS: usize = 160;
const FIRST_ROWS: usize = 120;
const FIRST_STEPS: usize = 12;
const STEPS: usize = 60;

/// A start lies within this factor of 1, or of a column's size or its reciprocal.
const START_RANGE: f64 = 10.0;

/// A difference quotient errs by about its step, so a derivative this near to the span of the others lies in it.
const DEPENDENT: f64 = 100.0 * NUDGE;

/// Values of no special kind.
pub(super) fn generic(count: usize, seed: u64) -> Vec<f64> {
    let random = &mut seeded(seed);
    (0..count).map(|_| uniform(random, 0.6, 1.6)).collect()
}

impl Formula {
    fn misses(&self, constants: &[f64], cells: &Cells) -> Vec<f64> {
        let reading = self.reading(constants);
        (0..cells.len())
            .map(|row| reading.value(&self.tree, &|column| cells.of(column)[row]))
            .collect()
    }

    /// The same as shares of the two sides, for a formula whose small rows matter as much as its large ones.
    fn shares(&self, constants: &[f64], cells: &Cells) -> Vec<f64> {
        let Kind::Sum(sides) = &self.tree.kind else { return self.misses(constants, cells) };
        let reading = self.reading(constants);
        let size = |row: usize| {
            sides
                .iter()
                .map(|own| reading.value(&own.1, &|column| cells.of(column)[row]).abs())
                .sum::<f64>()
        };
        self.misses(constants, cells)
            .into_iter()
            .enumerate()
            .map(|(row, miss)| miss / size(row))
            .collect()
    }

    /// The constants near these for which the two sides differ by the least share.
    pub(super) fn relative_fit(&self, start: &Estimate, cells: &Cells) -> Option<Estimate> {
        let start = Some(start.values.to_vec()).filter(|own| !own.is_empty())?;
        Some(descend(&start, &|own| self.shares(own, cells), STEPS)?.estimate)
    }

    /// The first constant that no rows could settle, since the others, or a factor on the whole
    /// formula, can make up for any change in it.
    pub(super) fn idle_constant(&self, columns: &[usize]) -> Option<usize> {
        let (at, rows) = (generic(self.constants.len(), 0), 4 * (self.constants.len() + 2));
        let values = (1..=columns.len() as u64).map(|seed| generic(rows, seed)).collect();
        let cells = Cells { columns: columns.to_vec(), values, rows: vec![0; rows] };
        let here = self.misses(&at, &cells);
        let slope = |index: usize| {
            let mut moved = at.clone();
            moved[index] += NUDGE;
            self.misses(&moved, &cells)
                .iter()
                .zip(&here)
                .map(|(there, here)| there - here)
                .collect::<Vec<_>>()
        };
        let vectors: Vec<Vec<f64>> =
            [here.clone()].into_iter().chain((0..at.len()).map(slope)).collect();
        let (lower, _) = unit_triangle(&vectors)?;
        (1..vectors.len()).position(|at| {
            lower[[at, at]].abs() < DEPENDENT || vectors[at].iter().all(|&x| x == 0.0)
        })
    }

    /// The constants for which the two sides differ least.
    pub(super) fn first_fit(&self, cells: &Cells, sample: &Sample) -> Option<Estimate> {
        let count = self.constants.len();
        if count == 0 {
            return Some(Estimate { values: Vec::new().into(), errors: Array2::zeros((0, 0)) });
        }
        let profiles = cells.columns.iter().map(|&column| &sample.profiles[column]);
        let sizes =
            profiles.flat_map(|own| [own.centre.abs(), own.spread]).filter(|size| size.is_normal());
        let (sizes, random): (Vec<f64>, _) =
            (sizes.flat_map(|size| [1.0, size, size.recip()]).collect(), &mut seeded(0));
        let mut drawn = || {
            let sign = if random.random_bool(0.75) { 1.0 } else { -1.0 };
            sign * sizes.choose(random).unwrap_or(&1.0)
                * START_RANGE.powf(uniform(random, -1.0, 1.0))
        };
        let starts: Vec<Vec<f64>> = (0..STARTS)
            .map(|start| (0..count).map(|_| if start == 0 { 1.0 } else { drawn() }).collect())
            .collect();
        let some = cells.first(FIRST_ROWS.max(4 * count));
        let tried = |start: &Vec<f64>| descend(start, &|own| self.misses(own, &some), FIRST_STEPS);
        let all: Vec<_> = starts.par_iter().filter_map(tried).collect();
        let best = all.into_iter().min_by(|a, b| a.miss.total_cmp(&b.miss))?;
        let mut values = best.estimate.values.to_vec();
        // A constant whose sign does not matter, as a radius, is given as positive.
        for at in 0..count {
            let mut positive = values.clone();
            positive[at] = values[at].abs();
            if self.misses(&positive, &some) == self.misses(&values, &some) {
                values = positive;
            }
        }
        Some(descend(&values, &|own| self.misses(own, cells), STEPS)?.estimate)
    }

    /// The constants that bring the rows nearest to the zero set, under this fit's noise.
    pub(super) fn refit(&self, start: &[f64], fit: &Fit) -> Option<Estimate> {
        let cells = fit.cells.select(&fit.inliers);
        let deviations = deviations(&fit.projections.select(&fit.inliers), &fit.precisions);
        let distances = |constants: &[f64]| {
            let found = self.reading(constants).equation(&self.tree).ok();
            let Some(Equation { form, coefficients }) =
                found.filter(|own| own.form.columns() == cells.columns)
            else {
                return vec![f64::NAN; cells.len()];
            };
            let design = form.design(&cells);
            let spreads = value_deviations(&design.gradient(&coefficients), &deviations);
            design
                .value(&coefficients)
                .iter()
                .zip(spreads)
                .map(|(value, spread)| value / spread)
                .collect()
        };
        Some(descend(start, &distances, STEPS)?.estimate)
    }

    /// The errors of the equation's coefficients, if its terms do not depend on the constants.
    pub(super) fn errors(&self, constants: &Estimate) -> Option<Array2<f64>> {
        let at =
            |values: ndarray::Array1<f64>| self.reading(&values.to_vec()).equation(&self.tree).ok();
        let Equation { form, coefficients: here } = at(constants.values.clone())?;
        let mut errors = Array2::zeros((constants.errors.nrows(), here.len()));
        for (own, mut row) in constants.errors.outer_iter().zip(errors.outer_iter_mut()) {
            let Equation { coefficients: there, .. } =
                at(&constants.values + &own).filter(|own| own.form == form)?;
            row.assign(&(ndarray::Array1::from(there) - ndarray::aview1(&here)));
        }
        Some(errors)
    }
}
