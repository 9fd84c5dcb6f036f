//! A fit's values at its inliers, as the tests of an equation take them.

use super::Fit;
use crate::statistics::mean;

impl Fit {
    /// Up to so many inliers. The rows are in random order, so these are a random choice.
    pub fn first_inliers(&self, most: usize) -> &[usize] {
        &self.inliers[..self.inliers.len().min(most)]
    }

    /// The inliers' signed distances, in deviations.
    pub fn residuals(&self) -> Vec<f64> {
        self.at_inliers(&self.distances)
    }

    /// The share of the inliers at which the derivative by its column at this index is positive.
    pub fn rising_share(&self, index: usize) -> f64 {
        mean(self.inliers.iter().map(|&row| f64::from(self.gradient[index][row] > 0.0)))
    }
}

#[cfg(test)]
mod testing {
    use super::*;
    use crate::columns::Precision;
    use crate::discovery::sample::Sample;
    use crate::form::Form;

    impl Fit {
        /// These coefficients on all rows of a sample, with a deviation for each column of the terms.
        pub fn given(sample: &Sample, terms: &[&[usize]], values: &[f64], noise: &[f64]) -> Self {
            let form = Form::with(terms);
            let cells = sample.distinct(&form.columns(), sample.len());
            let precisions = noise.iter().map(|&noise| Precision::default().with_noise(noise, 0.0));
            Self::new(form, values.to_vec(), cells, precisions.collect())
        }

        /// The geometric fit from there, with those deviations taken as noise.
        pub fn refitted_to_noise(mut self) -> Self {
            self.assume(self.precisions.clone());
            self.settle().unwrap();
            self
        }
    }
}
