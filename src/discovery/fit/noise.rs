//! Estimates which columns are noisy, and how much, from how an equation's misses vary over the rows.

use super::Fit;
use crate::columns::Precision;
use crate::discovery::sample::Sample;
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
    /// One level for all measured columns: in their own units if those may be one, and else in their spreads.
    pub fn even(sample: &Sample, columns: &[usize]) -> Self {
        let spreads = Self::by_spread(sample, columns).levels;
        let widest = spreads.iter().copied().fold(0.0, f64::max);
        let is_like = spreads.iter().all(|&own| own == 0.0 || LIKE_SPREADS * own >= widest);
        let level = |&own: &f64| if is_like && own > 0.0 { widest } else { own };
        Self { levels: spreads.iter().map(level).collect(), is_relative: false }
    }

    fn by_spread(sample: &Sample, columns: &[usize]) -> Self {
        let profiles = columns.iter().map(|&column| &sample.profiles[column]);
        let levels = profiles.map(|own| if own.levels.is_none() { own.spread } else { 0.0 });
        Self { levels: levels.collect(), is_relative: false }
    }

    /// On the column at this place alone.
    pub fn only(sample: &Sample, columns: &[usize], place: usize) -> Self {
        let mut levels = vec![0.0; columns.len()];
        levels[place] = Self::by_spread(sample, columns).levels[place];
        Self { levels, is_relative: false }
    }

    /// On the same columns, as one share of their cells.
    pub fn relative(&self) -> Self {
        Self {
            levels: self.levels.iter().map(|&level| f64::from(level > 0.0)).collect(),
            is_relative: true,
        }
    }

    /// The place of the one noisy column, if there is just one.
    pub fn sole(&self) -> Option<usize> {
        let mut noisy = (0..self.levels.len()).filter(|&place| self.levels[place] > 0.0);
        noisy.next().filter(|_| noisy.next().is_none())
    }

    /// The model under which the fit's misses are likeliest, for its length. `held` is the one in use.
    pub fn likeliest(fit: &Fit, sample: &Sample, held: &Self) -> Self {
        let (columns, misses) = (&fit.cells.columns, Misses::new(fit));
        let by_spread = Self::by_spread(sample, columns);
        let mut models = vec![
            (0.0, held.clone()),
            (CHOICE, Self::even(sample, columns)),
            (CHOICE, by_spread.relative()),
            (CHOICE * (1 + columns.len()) as f64, misses.by_column(&by_spread)),
            (CHOICE, by_spread),
        ];
        for only in (0..columns.len()).map(|place| Self::only(sample, columns, place)) {
            models.extend([(2.0 * CHOICE, only.relative()), (2.0 * CHOICE, only)]);
        }
        // A cell of zero would have no noise at all, and a row that happens to fit there would decide alone.
        let has_zeros = |(level, values): (&f64, &Vec<f64>)| *level > 0.0 && values.contains(&0.0);
        models.retain(|(_, own)| {
            !(own.is_relative && own.levels.iter().zip(&fit.cells.values).any(has_zeros))
        });
        let scored = models.into_iter().map(|(cost, model)| (cost + misses.cost(&model), model));
        let best = scored.filter(|own| own.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| held.clone(), |best| best.1)
    }

    /// Gives the fit this noise, at the size that its misses show, on top of the rounding.
    pub fn apply(&self, fit: &mut Fit, sample: &Sample) {
        let misses = Misses::new(fit);
        let ratios =
            misses.squares.iter().zip(misses.variances(self)).map(|(miss, own)| miss / own);
        let rough = median(ratios.filter(|ratio| ratio.is_finite())).sqrt();
        let columns = fit.cells.columns.clone();
        let sized = |size: f64| -> Vec<Precision> {
            let of = |(&column, &level): (&usize, &f64)| {
                let written = sample.profiles[column].rounding.written;
                // The noise that was measured includes the rounding of its own column.
                let base = if level > 0.0 {
                    Precision { step: 0.0, digits: None, ..written }
                } else {
                    written
                };
                match self.is_relative {
                    true => written.with_noise(0.0, size * level),
                    false => base.with_noise(size * level, 0.0),
                }
            };
            columns.iter().zip(&self.levels).map(of).collect()
        };
        fit.assume(sized(rough));
        fit.noisy = self.sole().map(|place| columns[place]);
        let scatter = fit.scatter();
        fit.assume(sized(rough * scatter));
    }
}

/// A fit's squared values at its inliers, and what each column's noise would add to them.
struct Misses {
    squares: Vec<f64>,
    /// For each column: the equation's slopes, and the feet.
    slopes: Vec<Vec<f64>>,
    projections: Vec<Vec<f64>>,
}

impl Misses {
    fn new(fit: &Fit) -> Self {
        let rows = &fit.inliers[..fit.inliers.len().min(ROWS)];
        let pick = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect();
        Self {
            squares: rows
                .iter()
                .map(|&row| (fit.distances[row] * fit.spreads[row]).powi(2))
                .collect(),
            slopes: fit.gradient.iter().map(pick).collect(),
            projections: fit.projections.values.iter().map(pick).collect(),
        }
    }

    fn variances(&self, noise: &Noise) -> Vec<f64> {
        let mut sum = vec![0.0; self.squares.len()];
        for ((slopes, projections), level) in
            self.slopes.iter().zip(&self.projections).zip(&noise.levels)
        {
            for ((sum, slope), foot) in sum.iter_mut().zip(slopes).zip(projections) {
                *sum += (slope * level * if noise.is_relative { *foot } else { 1.0 }).powi(2);
            }
        }
        sum
    }

    /// The negative log-likelihood of the misses, at the best common factor.
    fn cost(&self, noise: &Noise) -> f64 {
        let variances = self.variances(noise);
        let factor = mean(self.squares.iter().zip(&variances).map(|(miss, own)| miss / own));
        variances.iter().map(|own| (own * factor).ln() / 2.0).sum()
    }

    /// The likeliest level for each column on its own.
    fn by_column(&self, start: &Noise) -> Noise {
        let mut noise = start.clone();
        for _ in 0..ROUNDS {
            let variances = self.variances(&noise);
            for (level, slopes) in noise.levels.iter_mut().zip(&self.slopes) {
                let (mut seen, mut expected) = (0.0, 0.0);
                for ((slope, own), miss) in slopes.iter().zip(&variances).zip(&self.squares) {
                    let share = (slope * *level).powi(2) / own;
                    (seen, expected) = (seen + share * miss / own, expected + share);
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
        let precisions = columns.map(|at| sample.profiles[at].rounding.written).to_vec();
        let mut fit = Fit::new(form, vec![1.0, -1.0], sample.distinct(&columns, 2000), precisions);
        Noise::likeliest(&fit, &sample, &Noise::even(&sample, &columns)).apply(&mut fit, &sample);
        fit.precisions.iter().zip([3.0, 3.0, 9.0]).map(|(own, x)| own.deviation(x)).collect()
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
}
