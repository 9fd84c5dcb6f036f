//! Fits a formula's constants: first to the formula as it is written, and then to the rows' distances.

use ndarray::Array2;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::Formula;
use super::expand::Meaning;
use crate::columns::{Cells, deviations};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::expr::Symbol;
use crate::form::{Equation, value_deviations};
use crate::random::{seeded, uniform};
use crate::solve::{Estimate, robust_fit, unit_triangle};

/// The starts that are tried, on so many rows and for so many steps each. A frequency is found from
/// about one start in thirty.
const STARTS: usize = 160;
const FIRST_ROWS: usize = 120;
const FIRST_STEPS: usize = 12;
const STEPS: usize = 60;

/// A start lies within this factor of 1, or of a column's size or its reciprocal.
const START_RANGE: f64 = 10.0;

/// The fit takes difference quotients, which err by about 1e-7. A derivative within a hundred times
/// that of the span of the others cannot be told from one that lies in it.
const DEPENDENT: f64 = 1e-5;

/// Values of no special kind.
pub(super) fn generic(count: usize, seed: u64) -> Vec<f64> {
    let random = &mut seeded(seed);
    (0..count).map(|_| uniform(random, 0.6, 1.6)).collect()
}

impl Formula {
    /// Left less right at each row, or if it `is_relative`, that as a share of the two sides.
    fn residuals(&self, constants: &[f64], cells: &Cells, is_relative: bool) -> Vec<f64> {
        let mut values = vec![0.0; self.meanings.len()];
        let residual = |row: usize| {
            for (value, meaning) in values.iter_mut().zip(&self.meanings) {
                *value = match *meaning {
                    Meaning::Column(column) => cells.of(column)[row],
                    Meaning::Constant(index) => constants[index],
                };
            }
            let size = if is_relative { self.difference.size(&values) } else { 1.0 };
            self.difference.value(&values) / size
        };
        (0..cells.len()).map(residual).collect()
    }

    /// The constants near these for which the two sides differ by the least share, for a formula
    /// whose small rows matter as much as its large ones.
    pub(super) fn relative_fit(&self, start: &Estimate, cells: &Cells) -> Option<Estimate> {
        let start = Some(start.values.to_vec()).filter(|start| !start.is_empty())?;
        Some(
            robust_fit(&start, &|constants| self.residuals(constants, cells, true), STEPS)?
                .estimate,
        )
    }

    /// The first constant that no rows could settle, since the others, or a factor on the whole
    /// formula, can make up for any change in it.
    pub(super) fn idle_constant(&self) -> Option<&Symbol> {
        let symbols = &self.parsed.symbols;
        let constants: Vec<usize> =
            (0..symbols.len()).filter(|&symbol| self.is_constant(symbol)).collect();

        // The formula's values at some rows of no special kind, and its derivatives by each constant.
        let mut vectors = vec![Vec::new(); 1 + constants.len()];
        for seed in 1..=4 * (constants.len() as u64 + 2) {
            let mut values = generic(symbols.len(), seed);
            constants
                .iter()
                .zip(generic(constants.len(), 0))
                .for_each(|(&symbol, value)| values[symbol] = value);
            let gradient = self.difference.gradient(&values);
            vectors[0].push(self.difference.value(&values));
            vectors[1..]
                .iter_mut()
                .zip(&constants)
                .for_each(|(vector, &symbol)| vector.push(gradient[symbol]));
        }

        let (lower, _) = unit_triangle(&vectors)?;
        let is_idle = |index: usize| {
            lower[[index, index]].abs() < DEPENDENT || vectors[index].iter().all(|&x| x == 0.0)
        };
        self.constants.get((1..vectors.len()).position(is_idle)?)
    }

    /// The constants for which the two sides differ least.
    pub(super) fn first_fit(&self, cells: &Cells, sample: &Sample) -> Option<Estimate> {
        let count = self.constants.len();
        if count == 0 {
            return Some(Estimate { values: Vec::new().into(), errors: Array2::zeros((0, 0)) });
        }
        let first_rows = cells.first(FIRST_ROWS.max(4 * count));
        let at_first_rows = |constants: &[f64]| self.residuals(constants, &first_rows, false);
        let starts = starts(count, &cells.columns, sample);
        let fits: Vec<_> = starts
            .par_iter()
            .filter_map(|start| robust_fit(start, &at_first_rows, FIRST_STEPS))
            .collect();
        let mut values = fits
            .into_iter()
            .min_by(|a, b| a.deviation.total_cmp(&b.deviation))?
            .estimate
            .values
            .to_vec();

        // A constant whose sign does not matter, as a radius, is given as positive.
        for index in 0..count {
            let mut positive = values.clone();
            positive[index] = values[index].abs();
            if at_first_rows(&positive) == at_first_rows(&values) {
                values = positive;
            }
        }
        Some(
            robust_fit(&values, &|constants| self.residuals(constants, cells, false), STEPS)?
                .estimate,
        )
    }

    /// The constants that bring the rows nearest to the zero set, under this fit's noise.
    pub(super) fn refit(&self, start: &[f64], fit: &Fit) -> Option<Estimate> {
        let cells = fit.cells.select(&fit.inliers);
        let deviations = deviations(&fit.projections.select(&fit.inliers), &fit.precisions);
        let distances = |constants: &[f64]| {
            let equation = self
                .equation(constants)
                .filter(|equation| equation.form.columns() == cells.columns);
            let Some(Equation { form, coefficients }) = equation else {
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
        Some(robust_fit(start, &distances, STEPS)?.estimate)
    }

    /// The errors of the equation's coefficients, if its terms do not depend on the constants.
    pub(super) fn errors(&self, constants: &Estimate) -> Option<Array2<f64>> {
        let best = self.equation(&constants.values.to_vec())?;
        let mut errors = Array2::zeros((constants.errors.nrows(), best.coefficients.len()));
        for (error, mut row) in constants.errors.outer_iter().zip(errors.outer_iter_mut()) {
            let moved = self
                .equation(&(&constants.values + &error).to_vec())
                .filter(|moved| moved.form == best.form)?;
            row.assign(
                &(ndarray::Array1::from(moved.coefficients) - ndarray::aview1(&best.coefficients)),
            );
        }
        Some(errors)
    }
}

/// All ones, and then random values about the sizes of these columns.
fn starts(count: usize, columns: &[usize], sample: &Sample) -> Vec<Vec<f64>> {
    let profiles = columns.iter().map(|&column| &sample.profiles[column]);
    let sizes = profiles
        .flat_map(|profile| [profile.centre.abs(), profile.spread])
        .filter(|size| size.is_normal());
    let sizes: Vec<f64> = sizes.flat_map(|size| [1.0, size, size.recip()]).collect();
    let random = &mut seeded(0);
    let mut drawn = || {
        let sign = if random.random_bool(0.75) { 1.0 } else { -1.0 };
        sign * sizes.choose(random).unwrap_or(&1.0) * START_RANGE.powf(uniform(random, -1.0, 1.0))
    };
    (0..STARTS)
        .map(|start| (0..count).map(|_| if start == 0 { 1.0 } else { drawn() }).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::points::Usage;

    #[test]
    fn a_constant_is_idle_if_the_rest_of_the_formula_can_make_up_for_it() {
        let is_read = |text| Formula::read(text, &Usage::of(&["x", "y"].map(String::from))).is_ok();
        assert_eq!(["y = a*b*x", "a*y = b*x", "y = a*exp(x + b)"].map(is_read), [false; 3]);
        assert_eq!(["y = a*x + b", "y = a*exp(b*x)", "y = a*x/(b + x)"].map(is_read), [true; 3]);
    }
}
