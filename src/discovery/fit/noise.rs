//! Estimates which columns are noisy, and how much, from how an equation's residuals vary over the
//! rows.

use super::Fit;
use crate::columns::{Cells, Precision};
use crate::discovery::sample::{Sample, picked};
use crate::statistics::{mean, median};

/// The rows that a model is chosen on. Wrong models lose by hundreds of nats on so many.
const ROWS: usize = 2_000;

/// Rounds of the fixed-point update of the columns' variances.
const ROUNDS: usize = 25;

/// What one more choice or number in a model must gain, in nats: odds of 20 to 1.
const CHOICE: f64 = 3.0;

/// Columns whose spreads are within this factor may share a unit, and so a noise level.
pub(in crate::discovery) const LIKE_SPREADS: f64 = 10.0;

/// The deviation of each column's noise, up to one common factor.
#[derive(Clone)]
pub(in crate::discovery) struct Noise {
    /// For each of a fit's columns.
    pub levels: Vec<f64>,
    /// Whether the levels are shares of the cells.
    pub is_relative: bool,
}

impl Noise {
    /// One level for all measured columns: in their own units if those may be one, and else in
    /// their spreads.
    pub fn even(sample: &Sample, columns: &[usize]) -> Self {
        let spreads = Self::by_spread(sample, columns).levels;
        let widest = spreads.iter().copied().fold(0.0, f64::max);
        let is_like =
            spreads.iter().all(|&spread| spread == 0.0 || LIKE_SPREADS * spread >= widest);
        let level = |&spread: &f64| if is_like && spread > 0.0 { widest } else { spread };
        Self { levels: spreads.iter().map(level).collect(), is_relative: false }
    }

    fn by_spread(sample: &Sample, columns: &[usize]) -> Self {
        let profiles = columns.iter().map(|&column| &sample.profiles[column]);
        let levels =
            profiles.map(|profile| if profile.levels.is_none() { profile.spread } else { 0.0 });
        Self { levels: levels.collect(), is_relative: false }
    }

    /// On the column at this index alone.
    pub fn only(sample: &Sample, columns: &[usize], index: usize) -> Self {
        let mut levels = vec![0.0; columns.len()];
        levels[index] = Self::by_spread(sample, columns).levels[index];
        Self { levels, is_relative: false }
    }

    /// On the same columns, as one share of their cells.
    pub fn relative(&self) -> Self {
        Self {
            levels: self.levels.iter().map(|&level| f64::from(level > 0.0)).collect(),
            is_relative: true,
        }
    }

    /// The index of the one noisy column, if there is just one.
    pub fn sole(&self) -> Option<usize> {
        let mut noisy = (0..self.levels.len()).filter(|&index| self.levels[index] > 0.0);
        noisy.next().filter(|_| noisy.next().is_none())
    }

    /// The model under which the fit's residuals are likeliest, for its length. `held` is the one
    /// in use.
    pub fn likeliest(fit: &Fit, sample: &Sample, held: &Self) -> Self {
        let columns = &fit.cells.columns;
        let residuals = Residuals::new(fit);
        let by_spread = Self::by_spread(sample, columns);
        // Each model, with what it costs to name.
        let mut models = vec![
            (0.0, held.clone()),
            (CHOICE, Self::even(sample, columns)),
            (CHOICE, by_spread.relative()),
            (CHOICE * (1 + columns.len()) as f64, residuals.by_column(&by_spread)),
            (CHOICE, by_spread),
        ];
        for only in (0..columns.len()).map(|index| Self::only(sample, columns, index)) {
            models.extend([(2.0 * CHOICE, only.relative()), (2.0 * CHOICE, only)]);
        }
        models.retain(|(_, model)| !model.vanishes_on(&fit.cells));

        let scored =
            models.into_iter().map(|(naming, model)| (naming + residuals.cost(&model), model));
        let best =
            scored.filter(|(cost, _)| cost.is_finite()).min_by(|(a, _), (b, _)| a.total_cmp(b));
        best.map_or_else(|| held.clone(), |(_, model)| model)
    }

    /// Whether it is a share of some cell that is zero. That cell would have no noise at all, and a
    /// row that happens to fit there would decide alone.
    fn vanishes_on(&self, cells: &Cells) -> bool {
        let mut columns = self.levels.iter().zip(&cells.values);
        self.is_relative && columns.any(|(&level, values)| level > 0.0 && values.contains(&0.0))
    }

    /// Gives the fit this noise, at the size that its residuals show, on top of the rounding.
    pub fn apply(&self, fit: &mut Fit, sample: &Sample) {
        let residuals = Residuals::new(fit);
        let variances = residuals.variances(self);
        let rough = median(residuals.over(&variances).filter(|ratio| ratio.is_finite())).sqrt();
        fit.assume(self.precisions(rough, &fit.cells.columns, sample));
        fit.noisy = self.sole().map(|index| fit.cells.columns[index]);
        fit.assume(self.precisions(rough * fit.scatter(), &fit.cells.columns, sample));
    }

    /// The columns' rounding, with this noise at this size on top.
    fn precisions(&self, size: f64, columns: &[usize], sample: &Sample) -> Vec<Precision> {
        let of_column = |(&column, &level): (&usize, &f64)| {
            let mut written = sample.profiles[column].rounding.written;
            if self.is_relative {
                return written.with_noise(0.0, size * level);
            } else if level > 0.0 {
                // The noise that was measured includes the column's rounding.
                written = Precision { step: 0.0, digits: None, ..written };
            }
            written.with_noise(size * level, 0.0)
        };
        columns.iter().zip(&self.levels).map(of_column).collect()
    }
}

/// A fit's squared values at its inliers, and what each column's noise would add to them.
struct Residuals {
    squares: Vec<f64>,
    /// For each column: the equation's derivatives, and the rows' projections.
    gradient: Vec<Vec<f64>>,
    projections: Vec<Vec<f64>>,
}

impl Residuals {
    fn new(fit: &Fit) -> Self {
        let rows = fit.first_inliers(ROWS);
        let pick =
            |columns: &[Vec<f64>]| columns.iter().map(|column| picked(column, rows)).collect();
        Self {
            squares: rows
                .iter()
                .map(|&row| (fit.distances[row] * fit.spreads[row]).powi(2))
                .collect(),
            gradient: pick(&fit.gradient),
            projections: pick(&fit.projections.values),
        }
    }

    /// The variance that this noise gives the equation's value at each row.
    fn variances(&self, noise: &Noise) -> Vec<f64> {
        let mut sums = vec![0.0; self.squares.len()];
        for (index, level) in noise.levels.iter().enumerate() {
            let rows = self.gradient[index].iter().zip(&self.projections[index]);
            for (sum, (derivative, &cell)) in sums.iter_mut().zip(rows) {
                *sum += (derivative * level * if noise.is_relative { cell } else { 1.0 }).powi(2);
            }
        }
        sums
    }

    /// Each square, over its variance.
    fn over(&self, variances: &[f64]) -> impl Iterator<Item = f64> {
        self.squares.iter().zip(variances).map(|(square, variance)| square / variance)
    }

    /// Their negative log-likelihood, at the best common factor.
    fn cost(&self, noise: &Noise) -> f64 {
        let variances = self.variances(noise);
        let factor = mean(self.over(&variances));
        variances.iter().map(|variance| (variance * factor).ln() / 2.0).sum()
    }

    /// The likeliest level for each column on its own.
    fn by_column(&self, start: &Noise) -> Noise {
        let mut noise = start.clone();
        for _ in 0..ROUNDS {
            let variances = self.variances(&noise);
            for (level, derivatives) in noise.levels.iter_mut().zip(&self.gradient) {
                let (mut seen, mut expected) = (0.0, 0.0);
                for ((derivative, variance), square) in
                    derivatives.iter().zip(&variances).zip(&self.squares)
                {
                    let share = (derivative * *level).powi(2) / variance;
                    seen += share * square / variance;
                    expected += share;
                }
                *level *= if expected > 0.0 { (seen / expected).sqrt() } else { 0.0 };
            }
        }
        noise
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    /// The deviations found for a·b = c at a = b = 3, given how the cells are disturbed.
    fn found(disturb: fn([f64; 3], [f64; 3]) -> [f64; 3]) -> Vec<f64> {
        let sample = Sample::drawn(2000, |r| {
            let (a, b) = (uniform(r, 0.5, 5.0), uniform(r, 0.5, 5.0));
            disturb([a, b, a * b], [0; 3].map(|_| 0.01 * normal(r)))
        });
        let (columns, form) = ([0, 1, 2], Form::with(&[&[0, 1], &[2]]));
        let precisions = sample.precisions(&columns, |rounding| rounding.written);
        let mut fit = Fit::new(form, vec![1.0, -1.0], sample.distinct(&columns, 2000), precisions);
        Noise::likeliest(&fit, &sample, &Noise::even(&sample, &columns)).apply(&mut fit, &sample);
        fit.precisions
            .iter()
            .zip([3.0, 3.0, 9.0])
            .map(|(precision, x)| precision.deviation(x))
            .collect()
    }

    #[test]
    fn the_noisy_column_is_found() {
        let last = found(|[a, b, c], noise| [a, b, c + noise[2]]);
        assert!(last[0] < 1e-9 && last[1] < 1e-9 && (last[2] - 0.01).abs() < 1e-3, "{last:?}");
        let first = found(|[a, b, c], noise| [a + noise[0], b, c]);
        assert!((first[0] - 0.01).abs() < 1e-3 && first[2] < 1e-9, "{first:?}");
    }

    #[test]
    fn noise_that_grows_with_the_cell_is_found() {
        let all = found(|[a, b, c], noise| [a, b, c * (1.0 + noise[2])]);
        assert!(((3.0 * all[0]).hypot(3.0 * all[1]).hypot(all[2]) - 0.09).abs() < 0.01, "{all:?}");
    }

    #[test]
    fn columns_share_a_level_only_if_their_spreads_are_alike() {
        let sample = Sample::drawn(200, |r| [1.0, 3.0, 300.0].map(|spread| spread * normal(r)));
        let is_shared =
            |columns| matches!(Noise::even(&sample, columns).levels[..], [a, b] if a == b);
        assert!(is_shared(&[0, 1]) && !is_shared(&[0, 2]));
    }

    #[test]
    fn relative_noise_is_barred_only_from_a_column_with_a_zero() {
        let cells =
            Cells { columns: vec![0, 1], values: vec![vec![0.0], vec![2.0]], rows: vec![0] };
        let on = |levels: [f64; 2]| Noise { levels: levels.into(), is_relative: true };
        assert!(on([1.0, 0.0]).vanishes_on(&cells) && !on([0.0, 1.0]).vanishes_on(&cells));
    }
}
