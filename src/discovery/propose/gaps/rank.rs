//! How many dimensions some equations take away: the rank of their gradients at a typical row.
//!
//! The twisted cubic has three quadrics, and their gradients have rank 2 on it. But noise moves the
//! rows off the zero set, where the rank is 3. A singular value that is due to noise grows when more
//! noise is added, and a real one stays.

use ndarray::{Array1, Array2, ArrayView2, s};

use super::hypothesis::Hypothesis;
use super::moments::Table;
use super::multiples::Generators;
use crate::error::Result;
use crate::linalg::{append_rows, normalize_rows, svd};
use crate::polynomial::Monomials;
use crate::random::{normal, seeded};
use crate::statistics::median;

/// The rows that are looked at. The median of so many is good to a tenth.
const ROWS: usize = 150;

/// The added noise is this many times the rows' noise, and at least this many times their rounding.
const ADDED_PER_NOISE: f64 = 4.0;
const ADDED_PER_ROUNDING: f64 = 1e3;

/// More noise than this share of an axis' spread would change the real values too.
const MOST_ADDED: f64 = 0.25;

/// A singular value that is due to noise then grows fourfold. One that grows by less than this is real.
const MOST_GROWTH: f64 = 2.2;

/// The coefficients' error gives a singular value of the same size, taken to be between these.
const LEAST_ERROR: f64 = 1e-9;
const MOST_ERROR: f64 = 0.02;

/// The dimensions that the equations above degree 1 take away from the frame.
pub(super) fn nonlinear_rank(hypothesis: &Hypothesis) -> Result<usize> {
    let Hypothesis { frame, stages, inliers, .. } = hypothesis;
    let known = hypothesis.nonlinear();
    let monomials = Monomials::new(frame.dimension(), stages.len());
    let mut equations = Array2::zeros((0, monomials.len()));
    for Generators { polynomials, .. } in &known {
        let mut padded = Array2::zeros((polynomials.nrows(), monomials.len()));
        padded.slice_mut(s![.., ..polynomials.ncols()]).assign(polynomials);
        append_rows(&mut equations, padded.view());
    }
    if equations.nrows() <= 1 {
        return Ok(equations.nrows());
    }
    normalize_rows(&mut equations);

    let rows: Vec<usize> = inliers.iter().copied().step_by(inliers.len().div_ceil(ROWS)).collect();
    let with_noise = |noise: f64| {
        let random = &mut seeded(0);
        let mut points = frame.points(&rows);
        for (mut axis, spread) in points.outer_iter_mut().zip(&frame.spreads) {
            axis.mapv_inplace(|u| u + (noise / spread).min(MOST_ADDED) * normal(random));
        }
        singular_values(&monomials, equations.view(), &points)
    };
    let added = (ADDED_PER_NOISE * hypothesis.level()).max(ADDED_PER_ROUNDING * frame.floor);
    let error = known.iter().map(|generators| generators.error).fold(LEAST_ERROR, f64::max);
    Ok(real_rank(&with_noise(0.0)?, &with_noise(added)?, error.min(MOST_ERROR)))
}

/// How many of the largest singular values neither added noise nor the coefficients' error explains.
fn real_rank(values: &[f64], with_noise: &[f64], error: f64) -> usize {
    let is_real =
        |&(&value, &noisy): &(&f64, &f64)| noisy < MOST_GROWTH * value && value > error * values[0];
    values.iter().zip(with_noise).take_while(is_real).count().max(1)
}

/// The median over the points, which are columns, of each singular value of the equations' gradients.
fn singular_values(
    monomials: &Monomials,
    equations: ArrayView2<f64>,
    points: &Array2<f64>,
) -> Result<Vec<f64>> {
    let table = Table::new(monomials, points, Array1::ones(points.nrows()));
    let partials = table.evaluate(equations).partials;
    let mut by_point = Vec::new();
    for point in 0..points.ncols() {
        let shape = (equations.nrows(), points.nrows());
        let jacobian = Array2::from_shape_fn(shape, |(row, axis)| partials[axis][[row, point]]);
        by_point.push(svd(jacobian.view())?.values);
    }
    let typical = |index| median(by_point.iter().map(|values| values[index]));
    Ok((0..by_point[0].len()).map(typical).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_equation_and_its_multiple_have_rank_one_on_the_set_and_two_off_it() {
        let monomials = Monomials::new(2, 2);
        let mut equations = Array2::zeros((2, 6));
        equations[[0, monomials.times_all(0, &[0])]] = 1.0;
        equations[[1, monomials.times_all(0, &[0, 1])]] = 1.0;
        let second = |x: f64| {
            singular_values(&monomials, equations.view(), &ndarray::array![[x], [0.0]]).unwrap()[1]
        };
        assert!(second(0.0) < 1e-15 && (second(0.1) - 0.1).abs() < 1e-15);
    }

    #[test]
    fn a_singular_value_is_real_unless_it_grows_with_noise_or_is_within_the_error() {
        let values = [1.0, 0.5, 0.01];
        assert_eq!(real_rank(&values, &[1.0, 0.6, 0.012], 1e-9), 3);
        assert_eq!(real_rank(&values, &[1.0, 0.6, 0.04], 1e-9), 2);
        assert_eq!(real_rank(&values, &[1.0, 0.6, 0.012], 0.02), 2);
    }
}
