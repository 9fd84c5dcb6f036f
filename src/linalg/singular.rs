//! Eigenvalues and singular values, largest first, with their vectors in rows.

use ndarray::{Array1, Array2, ArrayView2, s};

use super::{Triangle, backend, gram, product, scale_rows};
use crate::error::{Error, Result};

/// Eigenvalues of AAᵀ down to this share of the largest give singular values good to about 1e-9.
const TRUSTED_EIGENVALUE: f64 = 1e-7;

/// A = `left`ᵀ · diag(`values`) · `right`.
pub(crate) struct Svd {
    pub left: Array2<f64>,
    pub values: Vec<f64>,
    pub right: Array2<f64>,
}

impl Svd {
    /// How many singular values exceed the floor.
    pub fn rank(&self, floor: f64) -> usize {
        self.values.iter().take_while(|&&value| value > floor).count()
    }
}

/// LAPACK can loop for ever on a NaN.
fn require_finite(matrix: ArrayView2<f64>) -> Result<()> {
    if matrix.fold(true, |finite, entry| finite & entry.is_finite()) {
        Ok(())
    } else {
        Err(Error::out_of_range("a matrix of polynomial values"))
    }
}

/// The eigenvalues and eigenvectors of a symmetric matrix.
pub(crate) fn eigen(matrix: ArrayView2<f64>) -> Result<(Vec<f64>, Array2<f64>)> {
    require_finite(matrix)?;
    let size = matrix.nrows();
    if size <= 1 {
        return Ok((matrix.iter().copied().collect(), Array2::eye(size)));
    }
    let what = "an eigendecomposition";
    let (values, vectors) = backend::eigen(matrix).ok_or(Error::NoConvergence { what })?;
    let reversed = vectors.slice(s![..;-1, ..]).as_standard_layout().into_owned();
    Ok((values.iter().rev().copied().collect(), reversed))
}

/// The thin singular value decomposition.
pub(crate) fn svd(matrix: ArrayView2<f64>) -> Result<Svd> {
    require_finite(matrix)?;
    let (rows, columns) = matrix.dim();
    let (left, values, right) = if matrix.is_empty() {
        (Array2::zeros((rows, 0)), Array1::zeros(0), Array2::zeros((0, columns)))
    } else {
        let what = "a singular value decomposition";
        backend::svd(matrix).ok_or(Error::NoConvergence { what })?
    };
    Ok(Svd { left: left.t().as_standard_layout().into_owned(), values: values.to_vec(), right })
}

/// The shortest weights whose combination of the rows comes closest to `wanted`.
pub(crate) fn least_squares(
    rows: ArrayView2<f64>,
    wanted: ndarray::ArrayView1<f64>,
) -> Result<Array1<f64>> {
    let found = svd(rows)?;
    let mut weights = Array1::zeros(rows.nrows());
    for index in 0..found.rank(1e-10 * found.values.first().unwrap_or(&0.0)) {
        weights.scaled_add(
            found.right.row(index).dot(&wanted) / found.values[index],
            &found.left.row(index),
        );
    }
    Ok(weights)
}

/// The largest `count` singular values of A, and their left singular vectors.
///
/// The Gram matrix gives them in half the time, and is used if all are large enough to trust.
pub(crate) fn principal(matrix: ArrayView2<f64>, count: usize) -> Result<(Vec<f64>, Array2<f64>)> {
    let (rows, columns) = matrix.dim();
    let count = count.min(rows).min(columns);
    if count == 0 {
        return Ok((Vec::new(), Array2::zeros((0, rows))));
    }
    let largest = matrix.fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    if largest.is_normal() && !(1e-100..1e100).contains(&largest) {
        // The squares would leave the range of floats.
        let (values, vectors) = principal((&matrix / largest).view(), count)?;
        return Ok((values.iter().map(|value| value * largest).collect(), vectors));
    }
    let inner = gram(if rows <= columns { matrix } else { matrix.t() });
    let (squares, vectors) = eigen(inner.view())?;
    if squares[count - 1] > (TRUSTED_EIGENVALUE * squares[0]).max(1e-280) {
        let values: Vec<f64> = squares[..count].iter().map(|square| square.sqrt()).collect();
        let mut vectors = vectors.slice_move(s![..count, ..]);
        if rows > columns {
            scale_rows(&mut vectors, values.iter().map(|value| value.recip()));
            vectors = product(vectors.view(), matrix.t());
        }
        return Ok((values, vectors));
    }
    let mut found = svd(Triangle::compress(matrix).view())?;
    found.values.truncate(count);
    Ok((found.values, found.left.slice_move(s![..count, ..])))
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::super::testing::{assert_near, gaussian};
    use super::*;

    fn scaled(vectors: &Array2<f64>, factors: &[f64]) -> Array2<f64> {
        vectors * &ndarray::aview1(factors).insert_axis(Axis(1))
    }

    #[test]
    fn eigenvectors_are_orthonormal_and_solve_their_equation() {
        for size in [1, 2, 30, 150, 301] {
            let square = gaussian(size, size, 0);
            let matrix = &square + &square.t();
            let (values, vectors) = eigen(matrix.view()).unwrap();
            assert!(values.is_sorted_by(|a, b| a >= b));
            assert_near(&vectors.dot(&vectors.t()), &Array2::eye(size), 1e-13);
            assert_near(&vectors.dot(&matrix), &scaled(&vectors, &values), 1e-13);
        }
        assert!(eigen(ndarray::array![[1.0, f64::NAN], [f64::NAN, 1.0]].view()).is_err());
    }

    #[test]
    fn singular_vectors_give_back_the_matrix() {
        for (rows, columns) in [(1, 4), (9, 5), (30, 41)] {
            let matrix = gaussian(rows, columns, 0);
            let Svd { left, values, right } = svd(matrix.view()).unwrap();
            assert_near(&left.t().dot(&scaled(&right, &values)), &matrix, 1e-13);
            assert_near(&left.dot(&left.t()), &Array2::eye(values.len()), 1e-13);
        }
    }

    #[test]
    fn principal_values_are_right_however_small() {
        for (rows, columns, least) in [(6, 40, 0.1), (40, 6, 0.1), (6, 40, 1e-10), (40, 6, 1e-10)] {
            let Svd { left, right, .. } = svd(gaussian(rows, columns, 0).view()).unwrap();
            let values = Array1::geomspace(1.0, least, 6).unwrap().to_vec();
            let (found, vectors) =
                principal(left.t().dot(&scaled(&right, &values)).view(), 6).unwrap();
            assert!(
                found.iter().zip(&values).all(|(found, value)| (found / value - 1.0).abs() < 1e-5)
            );
            assert_near(&vectors.dot(&left.t()).abs(), &Array2::eye(6), 1e-5);
        }
    }

    #[test]
    fn least_squares_leaves_a_residual_across_the_rows() {
        let (rows, wanted) = (gaussian(4, 9, 0), gaussian(1, 9, 1));
        let weights = least_squares(rows.view(), wanted.row(0)).unwrap();
        assert!(
            rows.dot(&(weights.dot(&rows) - wanted.row(0))).iter().all(|inner| inner.abs() < 1e-13)
        );
    }
}
