//! What is left of some values once any smooth function of an argument is taken out: each row's
//! residual from the straight line between its two neighbours in that argument.

use crate::statistics::{ascending, bulk_deviation, root_mean_square};

pub(super) struct Neighbours {
    /// For each row but the ends: it between its two neighbours, with factors whose squares add up to 1.
    triples: Vec<[(usize, f64); 3]>,
}

impl Neighbours {
    pub fn new(argument: &[f64]) -> Self {
        let order =
            ascending(argument, (0..argument.len()).filter(|&row| argument[row].is_finite()));
        let triple = |rows: &[usize]| {
            let [low, middle, high] = [0, 1, 2].map(|index| argument[rows[index]]);
            let share = if high > low { (middle - low) / (high - low) } else { 0.5 };
            let length = (1.0 + share * share + (1.0 - share) * (1.0 - share)).sqrt();
            [(rows[0], (share - 1.0) / length), (rows[1], 1.0 / length), (rows[2], -share / length)]
        };
        Self { triples: order.windows(3).map(triple).collect() }
    }

    /// The row of each residual.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.triples.iter().map(|&[_, (row, _), _]| row)
    }

    /// Independent noise keeps its size.
    pub fn residuals(&self, values: &[f64]) -> Vec<f64> {
        self.sums(|row, factor| factor * values[row]).collect()
    }

    /// A weight for each residual, given the rows': 1 over the deviation that it has if theirs are 1 over their weights.
    pub fn weights(&self, weights: &[f64]) -> Vec<f64> {
        self.sums(|row, factor| (factor / weights[row]).powi(2))
            .map(|variance| variance.sqrt().recip())
            .map(|weight| if weight.is_finite() { weight } else { 0.0 })
            .collect()
    }

    fn sums(&self, part: impl Fn(usize, f64) -> f64) -> impl Iterator<Item = f64> {
        self.triples
            .iter()
            .map(move |triple| triple.iter().map(|&(row, factor)| part(row, factor)).sum())
    }
}

/// The root mean square, in which a wild or missing value counts as three deviations of the bulk.
pub(super) fn robust_size(values: &[f64]) -> f64 {
    let sizes = values.iter().map(|x| if x.is_finite() { x.abs() } else { f64::MAX });
    let most = 3.0 * bulk_deviation(sizes.clone());
    root_mean_square(sizes.map(|size| size.min(most)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded, uniform};

    #[test]
    fn only_the_noise_is_left_of_a_smooth_function() {
        let random = &mut seeded(0);
        let x: Vec<f64> = (0..4000).map(|_| uniform(random, 0.0, 30.0)).collect();
        let y: Vec<f64> = x.iter().map(|x| x.sin() + 0.01 * normal(random)).collect();
        assert!((robust_size(&Neighbours::new(&x).residuals(&y)) / 0.01 - 1.0).abs() < 0.05);
    }

    #[test]
    fn wild_and_missing_values_add_little_to_the_size() {
        assert!(robust_size(&[&[1.0; 98][..], &[1e9, f64::NAN]].concat()) < 1.1);
    }
}
