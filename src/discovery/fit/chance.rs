//! What chance alone would give: the same rows, with their columns shuffled.

use super::{Fit, deviations};
use crate::form::value_deviations;
use crate::statistics::bulk_deviation;

impl Fit {
    /// The inliers' signed distances once each column is shifted to other rows.
    pub fn shuffled(&self) -> Vec<f64> {
        let mut cells = self.cells.select(&self.inliers);
        let (rows, width) = (cells.len(), cells.columns.len());
        for (place, values) in cells.values.iter_mut().enumerate().filter(|_| rows > 0) {
            values.rotate_left(place * (rows / width).max(1) % rows);
        }
        let design = self.form.design(&cells);
        let spreads = value_deviations(
            &design.gradient(&self.coefficients),
            &deviations(&cells, &self.precisions),
        );
        let distance = |(value, spread): (f64, f64)| {
            Some(value / spread).filter(|z| z.is_finite()).unwrap_or(0.0)
        };
        design.value(&self.coefficients).into_iter().zip(spreads).map(distance).collect()
    }

    /// How many times further the bulk of the shuffled rows is. Rounding counts even where no row misses.
    pub fn sharpness(&self) -> f64 {
        // Over several decades, shuffled rows miss by many times their size. A miss of the terms' own size is all that counts.
        let sizes = self.design().size(&self.coefficients);
        let whole = bulk_deviation(self.inliers.iter().map(|&row| sizes[row] / self.spreads[row]));
        bulk_deviation(self.shuffled()).min(whole)
            / bulk_deviation(self.at_inliers(&self.distances)).max(self.level)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::random::normal;

    #[test]
    fn a_line_with_a_tenth_of_noise_is_fourteen_times_sharper_than_chance() {
        let sample = Sample::drawn(4000, |r| {
            let t = normal(r);
            [t, t + 0.1 * normal(r)]
        });
        let noise = [1e-9, 0.1].map(|noise| Precision::default().with_noise(noise, 0.0));
        let fit = Fit::new(
            Form::with(&[&[0], &[1]]),
            vec![1.0, -1.0],
            sample.distinct(&[0, 1], 4000),
            noise.into(),
        );
        assert!((fit.sharpness() / 200f64.sqrt() - 1.0).abs() < 0.1);
    }
}
