//! A QR factorization A = QR that grows by one vector at a time, with R⁻¹ beside it.
//!
//! R⁻¹R⁻ᵀ is the inverse Hessian (AᵀA)⁻¹ of least squares. Updating its factor takes as few
//! operations as updating the inverse itself, and loses half as many digits.

use crate::linalg::{add_scaled, dot, norm, vectorized};

#[derive(Default)]
pub(super) struct Factor {
    orthonormal: Vec<Vec<f64>>,
    /// The columns of R, down to the diagonal.
    columns: Vec<Vec<f64>>,
    /// The same of R⁻¹: each orthonormal vector as a combination of the vectors up to its own.
    inverse: Vec<Vec<f64>>,
    lengths: Vec<f64>,
}

/// A vector's least-squares fit by the vectors so far.
pub(super) struct Fit {
    /// The vector's coordinates along Q.
    pub along: Vec<f64>,
    /// The combination that leaves `rest`. Its last weight is 1, on the vector itself.
    pub weights: Vec<f64>,
    rest: Vec<f64>,
    /// The length of `rest`.
    pub residual: f64,
    pub length: f64,
}

impl Fit {
    /// The column that R⁻¹ would gain.
    pub fn inverse(&self) -> Vec<f64> {
        self.weights.iter().map(|weight| weight / self.residual).collect()
    }
}

impl Factor {
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn columns(&self) -> &[Vec<f64>] {
        &self.columns
    }

    pub fn inverse(&self) -> &[Vec<f64>] {
        &self.inverse
    }

    pub fn fit(&self, mut rest: Vec<f64>) -> Fit {
        let (length, mut along) = (norm(&rest), vec![0.0; self.len()]);
        let mut weights = Vec::new();
        vectorized(
            #[inline(always)]
            || {
                // The second pass removes what rounding left of the first.
                for _ in 0..2 {
                    for (total, vector) in along.iter_mut().zip(&self.orthonormal) {
                        let part = dot(&rest, vector);
                        add_scaled(&mut rest, -part, vector);
                        *total += part;
                    }
                }
                weights.extend(along.iter().map(|along| -along).chain([1.0]));
                for (index, column) in self.columns.iter().enumerate().rev() {
                    let weight = weights[index] / column[index];
                    add_scaled(&mut weights[..index], -weight, column);
                    weights[index] = weight;
                }
            },
        );
        Fit { along, weights, residual: norm(&rest), rest, length }
    }

    /// Adds the fitted vector, whose miss must not be zero.
    pub fn push(&mut self, fit: Fit) {
        self.inverse.push(fit.inverse());
        self.orthonormal.push(fit.rest.iter().map(|entry| entry / fit.residual).collect());
        self.columns.push(fit.along.into_iter().chain([fit.residual]).collect());
        self.lengths.push(fit.length);
    }

    /// The length that the fit's combination would have if its terms did not cancel.
    pub fn terms(&self, fit: &Fit) -> f64 {
        let sizes = self.lengths.iter().chain([&fit.length]);
        norm(&sizes.zip(&fit.weights).map(|(size, weight)| size * weight).collect::<Vec<_>>())
    }

    /// The length of a combination of the vectors so far and, last, the fitted one.
    pub fn length(&self, fit: &Fit, weights: &[f64]) -> f64 {
        let last_column = [&fit.along[..], &[fit.residual]].concat();
        norm(&combine(self.columns.iter().chain([&last_column]), weights))
    }
}

/// A triangle, given by its columns down to the diagonal, times a vector.
pub(super) fn combine<'a>(
    columns: impl Iterator<Item = &'a Vec<f64>>,
    weights: &[f64],
) -> Vec<f64> {
    let mut sum = vec![0.0; weights.len()];
    vectorized(
        #[inline(always)]
        || columns.zip(weights).for_each(|(column, &weight)| add_scaled(&mut sum, weight, column)),
    );
    sum
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, aview1};

    use super::*;
    use crate::random::{normal, seeded};

    #[test]
    fn the_updates_keep_the_inverse_of_the_hessian() {
        let (mut random, mut factor) = (seeded(0), Factor::default());
        let vectors = Array2::from_shape_simple_fn((6, 15), || 1.0 + normal(&mut random));
        for (index, vector) in vectors.outer_iter().enumerate() {
            let (fit, so_far) =
                (factor.fit(vector.to_vec()), vectors.slice(ndarray::s![..=index, ..]));
            let rest = aview1(&fit.weights).dot(&so_far);
            assert!(so_far.dot(&rest).iter().take(index).all(|inner| inner.abs() < 1e-12));
            assert!((factor.length(&fit, &fit.weights) - rest.dot(&rest).sqrt()).abs() < 1e-12);
            factor.push(fit);
        }
        let entry =
            |(row, column): (usize, usize)| *factor.inverse[column].get(row).unwrap_or(&0.0);
        let root = Array2::from_shape_fn((6, 6), entry);
        let left = root.dot(&root.t()).dot(&vectors.dot(&vectors.t())) - Array2::<f64>::eye(6);
        assert!(left.iter().all(|entry| entry.abs() < 1e-12));
    }
}
