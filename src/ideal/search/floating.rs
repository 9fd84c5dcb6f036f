//! The equations of rows that are exact but for the errors of their cells.
//!
//! Each monomial is fitted by the standard ones before it. Its residual is measured in *errors*:
//! as a multiple of what the cells' errors could leave of an equation with those coefficients.

use ndarray::Array2;
use rayon::prelude::*;

use super::cells::Cells;
use super::fractions::{Fit, Term};
use super::{Arithmetic, Halt, Step};
use crate::ideal::algebra::{Ball, Budget, Sparse};
use crate::linalg::{Span, Triangle, add_scaled, norm, row_norms};
use crate::statistics::SIGNIFICANT;

/// Every standard monomial must miss by this many errors. Along a curve that is not algebraic the
/// residuals fall from one monomial to the next, by a factor of ten or so, until one would pass for
/// an equation. They cannot skip a gap this wide.
const GAP: f64 = 100.0;

/// The squares of values between this and its reciprocal, over their errors, stay within floats.
const LARGEST_VALUE: f64 = 1e120;

/// The monomials of a step, sorted into standard ones and those that lead an equation.
struct Sorted {
    equations: Vec<Vec<Term>>,
    /// The least residual of a standard one, in errors.
    clearance: f64,
    /// The largest factor by which one standard monomial lowered that.
    fall: f64,
}

/// The standard monomials so far, orthogonalized.
#[derive(Default)]
struct Standard {
    indices: Vec<usize>,
    span: Span,
    /// The coefficients that give each vector of the span.
    polynomials: Vec<Vec<f64>>,
    /// For each monomial, the sum of its squared coefficients in those: the variance of its
    /// coefficient in a fit with unit noise.
    variances: Vec<f64>,
}

impl Standard {
    /// Leaves the residual in `values`. Gives the coefficients of the standard monomials, and a
    /// last one of 1, that make it.
    fn fit(&self, values: &mut [f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.indices.len()];
        for (along, polynomial) in self.span.coordinates(values).iter().zip(&self.polynomials) {
            add_scaled(&mut coefficients, -along, polynomial);
        }
        coefficients.push(1.0);
        coefficients
    }

    fn push(&mut self, index: usize, residual: &[f64], mut coefficients: Vec<f64>) {
        let length = norm(residual);
        self.variances.push(0.0);
        for (coefficient, variance) in coefficients.iter_mut().zip(&mut self.variances) {
            *coefficient /= length;
            *variance += coefficient.powi(2);
        }
        self.indices.push(index);
        self.span.push(residual);
        self.polynomials.push(coefficients);
    }
}

impl Cells {
    /// The monomials' weighted values, compressed, and the norm of each one's errors.
    fn monomial_values(&self, step: &Step) -> Result<(Array2<f64>, Vec<f64>), Halt> {
        let degree = step.monomials.last().map_or(0, |monomial| monomial.degree());
        let weights = self.weights(step.fitted, degree);
        let mut values = Array2::zeros((step.monomials.len(), step.fitted));
        let mut errors = values.clone();
        for ((index, row), value) in values.indexed_iter_mut() {
            let Ball { centre, radius } = self.monomial(&step.monomials[index], row);
            (*value, errors[[index, row]]) = (weights[row] * centre, weights[row] * radius);
        }

        let errors = row_norms(errors.view());
        // Only the constant has no error, and an error follows the size of its values.
        let in_range = |error: &f64| (LARGEST_VALUE.recip()..LARGEST_VALUE).contains(error);
        if !errors[1..].iter().all(in_range) {
            return Err(Halt::OutOfRange);
        }
        Ok((Triangle::compress(values.view()), errors))
    }

    fn sort(&self, step: &Step) -> Result<Sorted, Halt> {
        let (values, errors) = self.monomial_values(step)?;
        let sizes = row_norms(values.view());
        let mut standard = Standard::default();
        let mut sorted = Sorted { equations: Vec::new(), clearance: f64::INFINITY, fall: 1.0 };
        for (index, values) in values.outer_iter().enumerate() {
            let mut residual = values.to_vec();
            let coefficients = standard.fit(&mut residual);
            let support = || standard.indices.iter().chain([&index]).zip(&coefficients);
            let error = norm(&support().map(|(&at, c)| c * errors[at]).collect::<Vec<_>>());
            let length = norm(&residual);

            if length > SIGNIFICANT * error {
                if sorted.clearance.is_finite() {
                    sorted.fall = sorted.fall.max(sorted.clearance * error / length);
                }
                sorted.clearance = sorted.clearance.min(length / error);
                standard.push(index, &residual, coefficients);
                continue;
            }
            // As if the whole residual bore on each coefficient, since this fit is not refined.
            let noise = SIGNIFICANT * length.max(self.bias * error);
            let radii = standard.variances.iter().map(|variance| noise * variance.sqrt());
            let terms = support().zip(radii.chain([0.0])).map(|((&at, &centre), radius)| {
                Term::free(step.monomials[at].clone(), Ball { centre, radius }, sizes[at])
            });
            sorted.equations.push(terms.collect());
        }
        if standard.indices.len() > step.most_standard { Err(Halt::TooFewRows) } else { Ok(sorted) }
    }
}

impl Arithmetic for Cells {
    fn equations(&self, step: &Step) -> Result<Vec<Sparse>, Halt> {
        let Sorted { equations, clearance, fall } = self.sort(step)?;
        if clearance < GAP {
            return Err(Halt::TooFewDigits);
        }
        let shifted = (!self.origin.is_zero()).then(|| self.origin.variables_less());
        let equation = |terms| {
            let fit = Fit::new(self, step.fitted, terms).simplified();
            // A power of a near miss is tiny too, but so is its gradient: no row is near its zero set.
            if clearance * fit.steepness() < GAP {
                return Err(Halt::TooFewDigits);
            }
            // On a short arc the residuals fall far enough to skip the gap. Then only fractions
            // show that an equation is no further step of theirs.
            if clearance < GAP * fall && !fit.polynomial().is_exact() {
                return Err(Halt::TooFewDigits);
            }
            if let Some(row) = fit.first_to_break() {
                return Err(Halt::BrokenBy(row));
            }
            match &shifted {
                Some(shifted) => Ok(fit.polynomial().substituted(shifted, &mut Budget::new())?),
                None => Ok(fit.polynomial()),
            }
        };
        // Collected in order first, so that the same failure is reported on any number of threads.
        equations.into_par_iter().map(equation).collect::<Vec<_>>().into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Search, Source};
    use super::*;
    use crate::ideal::rows::Rows;
    use crate::paper::noisy;

    fn curve(point: fn(f64) -> [f64; 2]) -> Array2<f64> {
        Array2::from_shape_fn((300, 2), |(row, column)| point((row as f64).sin() * 3.0)[column])
    }

    fn searched(cells: &Array2<f64>, degree: usize) -> (Vec<Sparse>, Option<Halt>) {
        let rows = Rows::of(cells);
        let search = Search::best(&rows, Source::Sample, degree);
        (search.basis, search.halt)
    }

    #[test]
    fn the_digits_run_out_before_a_wave_gets_an_equation() {
        assert_eq!(searched(&curve(|t| [t, t.cos()]), 20), (Vec::new(), Some(Halt::TooFewDigits)));
    }

    #[test]
    fn the_square_of_a_noisy_circle_is_no_equation() {
        let circle = curve(|t| [t.cos(), t.sin()]);
        assert_eq!(searched(&circle, 4), (vec![Sparse::read("x^2 + y^2 - 1")], None));
        let blurred = noisy(&circle, 1e-8, 0).unwrap();
        let blurred =
            crate::points::Usage::of(&["x1".into(), "x2".into()]).points(&blurred).unwrap();
        assert_eq!(searched(&blurred.to_array(), 4), (Vec::new(), Some(Halt::TooFewDigits)));
    }
}
