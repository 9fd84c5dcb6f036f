//! How many dimensions some equations take away: the rank of their gradients at a typical row.
//!
//! Noise gives the gradients more rank than they have on the zero set. A singular value that is due
//! to noise grows when more noise is added, and a real one stays.

use ndarray::{Array2, ArrayView2, s};

use super::moments::Evaluated;
use super::search::Account;
use crate::error::Result;
use crate::linalg::{append_rows, normalize_rows, svd};
use crate::polynomial::Monomials;
use crate::random::{normal, seeded};
use crate::statistics::median;

/// The rows that are looked at. The median of so many is good to a tenth.
const ROWS: usize = 150;

/// The added noise is this many times the rows' own, or this many times their rounding. A value that
/// is due to noise then grows fourfold, and one that grows by under `STAYS` is real.
const SHAKE: f64 = 4.0;
const LEAST_SHAKE: f64 = 1e3;
const STAYS: f64 = 2.2;

/// More noise than this share of an axis' spread would change the real values too.
const MOST_SHAKE: f64 = 0.25;

/// The coefficients' error gives a singular value of its own size, taken to be between these.
const LEAST_ERROR: f64 = 1e-9;
const MOST_ERROR: f64 = 0.02;

pub(super) fn nonlinear_rank(account: &Account) -> Result<usize> {
    let (known, frame) = (account.nonlinear(), &account.frame);
    let monomials = Monomials::new(frame.dimension(), account.stages.len());
    let mut equations = Array2::zeros((0, monomials.len()));
    for generators in &known {
        let mut rows = Array2::zeros((generators.polynomials.nrows(), monomials.len()));
        rows.slice_mut(s![.., ..generators.polynomials.ncols()]).assign(&generators.polynomials);
        append_rows(&mut equations, rows.view());
    }
    if equations.nrows() <= 1 {
        return Ok(equations.nrows());
    }
    normalize_rows(&mut equations);
    let stride = account.inliers.len().div_ceil(ROWS);
    let rows: Vec<usize> = account.inliers.iter().copied().step_by(stride).collect();
    let with_noise = |noise: f64| {
        let (mut at, mut random) = (frame.at(&rows), seeded(0));
        for (mut axis, spread) in at.outer_iter_mut().zip(&frame.spreads) {
            axis.mapv_inplace(|u| u + (noise / spread).min(MOST_SHAKE) * normal(&mut random));
        }
        singular_values(&monomials, equations.view(), at.view())
    };
    let (still, shaken) =
        (with_noise(0.0)?, with_noise((SHAKE * account.level()).max(LEAST_SHAKE * frame.floor))?);
    let error = known.iter().map(|own| own.error).fold(LEAST_ERROR, f64::max).min(MOST_ERROR);
    let is_real =
        |(value, shaken): &(&f64, f64)| *shaken < STAYS * **value && **value > error * still[0];
    Ok(still.iter().zip(shaken).take_while(is_real).count().max(1))
}

/// The median over the points, which are columns, of each singular value of the equations' gradients.
fn singular_values(
    monomials: &Monomials,
    equations: ArrayView2<f64>,
    points: ArrayView2<f64>,
) -> Result<Vec<f64>> {
    let ones = vec![1.0; points.nrows()];
    let partials =
        Evaluated::new(monomials, &ones, equations, monomials.values(points).view()).partials;
    let at_point = |point| {
        let shape = (equations.nrows(), ones.len());
        let gradients = Array2::from_shape_fn(shape, |(own, axis)| partials[axis][[own, point]]);
        Ok(svd(gradients.view())?.values)
    };
    let values = (0..points.ncols()).map(at_point).collect::<Result<Vec<_>>>()?;
    Ok((0..values[0].len()).map(|index| median(values.iter().map(|own| own[index]))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_equation_and_its_multiple_have_rank_one_on_the_set_and_two_off_it() {
        let (monomials, mut equations) = (Monomials::new(2, 2), Array2::zeros((2, 6)));
        equations[[0, monomials.times_all(0, &[0])]] = 1.0;
        equations[[1, monomials.times_all(0, &[0, 1])]] = 1.0;
        let second = |x: f64| {
            singular_values(&monomials, equations.view(), ndarray::array![[x], [0.0]].view())
                .unwrap()[1]
        };
        assert!(second(0.0) < 1e-15 && (second(0.1) - 0.1).abs() < 1e-15);
    }
}
