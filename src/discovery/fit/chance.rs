//! What chance alone would give: the same rows, with their columns shuffled.

use super::{Fit, deviations};
use crate::form::value_deviations;
use crate::statistics::bulk_deviation;

impl Fit {
    /// The inliers' signed distances once each column is shifted to other rows.
    pub fn shuffled(&self) -> Vec<f64> {
        let mut cells = self.cells.select(&self.inliers);
        let rows = cells.len();
        let width = cells.columns.len();
        for (index, values) in cells.values.iter_mut().enumerate().filter(|_| rows > 0) {
            values.rotate_left(index * (rows / width).max(1) % rows);
        }
        let design = self.form.design(&cells);
        let gradient = design.gradient(&self.coefficients);
        let spreads = value_deviations(&gradient, &deviations(&cells, &self.precisions));
        let distance = |(value, spread): (f64, f64)| {
            Some(value / spread).filter(|z| z.is_finite()).unwrap_or(0.0)
        };
        design.value(&self.coefficients).into_iter().zip(spreads).map(distance).collect()
    }

    /// How many times further the bulk of the shuffled rows is. Rounding counts even where no row
    /// has a residual.
    pub fn sharpness(&self) -> f64 {
        // Over several decades, a shuffled row's residual is many times the size of its terms. No
        // more than that size counts.
        let sizes = self.design().size(&self.coefficients);
        let of_terms =
            bulk_deviation(self.inliers.iter().map(|&row| sizes[row] / self.spreads[row]));
        bulk_deviation(self.shuffled()).min(of_terms)
            / bulk_deviation(self.residuals()).max(self.level)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::normal;

    #[test]
    fn a_line_with_a_tenth_of_noise_is_fourteen_times_sharper_than_chance() {
        let sample = Sample::drawn(4000, |r| {
            let t = normal(r);
            [t, t + 0.1 * normal(r)]
        });
        let fit = Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[1e-9, 0.1]);
        assert!((fit.sharpness() / 200f64.sqrt() - 1.0).abs() < 0.1);
    }
}
