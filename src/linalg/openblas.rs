//! The back end over the system's OpenBLAS.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};

use ndarray::{Array1, Array2, ArrayView2};
use ndarray_linalg::{JobSvd, SVDDCInto};

use super::openblas_threads::alone;
pub(crate) use super::openblas_threads::hold_threads;

pub(super) const NAME: &str = "openblas";

/// LAPACK's flag for the triangle that it reads.
const LOWER: c_char = b'L' as c_char;

/// A length of work space, for each row of a matrix, that lets LAPACK use its blocked routines.
const PANELS: usize = 128;

/// Ascending eigenvalues, and eigenvectors in rows.
///
/// These are the three steps of `dsyevd`, taken apart so that the last can use two cores.
/// ndarray-linalg offers only `dsyev`, which is several times slower.
pub(super) fn eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    /// Turning fewer vectors than this is not worth a task.
    const FEW: usize = 128;
    let size = matrix.nrows();
    let mut reduced = Tridiagonal::of(matrix)?;
    let mut vectors = reduced.solve()?;
    let turned = if size < 2 * FEW {
        reduced.turn_back(&mut vectors)
    } else {
        let (first, second) = vectors.split_at_mut(size * (size / 2));
        let both = rayon::join(|| reduced.turn_back(first), || reduced.turn_back(second));
        both.0.and(both.1)
    };
    let vectors = Array2::from_shape_vec((size, size), vectors).ok()?;
    turned.map(|()| (reduced.diagonal.into(), vectors))
}

/// QᵀAQ for a symmetric A, with Q as Householder reflectors.
struct Tridiagonal {
    order: c_int,
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    reflectors: Vec<f64>,
    factors: Vec<f64>,
}

impl Tridiagonal {
    fn of(matrix: ArrayView2<f64>) -> Option<Self> {
        let size = matrix.nrows();
        assert!(matrix.is_square());
        let [mut diagonal, mut beside, mut factors] = [(); 3].map(|()| vec![0.0; size]);
        let (mut reflectors, mut work) =
            (matrix.flatten().to_vec(), vec![0.0; size * size.min(PANELS)]);
        let (order, room, mut status) = (size.try_into().ok()?, work.len().try_into().ok()?, 0);
        // SAFETY: the matrix is a square of this order, the three vectors have this length, and
        // `room` is that of `work`.
        alone(|| unsafe {
            lapack_sys::dsytrd_(
                &LOWER,
                &order,
                reflectors.as_mut_ptr(),
                &order,
                diagonal.as_mut_ptr(),
                beside.as_mut_ptr(),
                factors.as_mut_ptr(),
                work.as_mut_ptr(),
                &room,
                &mut status,
            );
        });
        (status == 0).then_some(Self { order, diagonal, beside, reflectors, factors })
    }

    /// Its eigenvectors, one after another. The diagonal becomes the eigenvalues.
    fn solve(&mut self) -> Option<Vec<f64>> {
        let size = self.diagonal.len();
        let mut vectors = vec![0.0; size * size];
        let (mut work, mut indices) =
            (vec![0.0; 1 + 4 * size + size * size], vec![0; 3 + 5 * size]);
        let (room, places, mut status) =
            (work.len().try_into().ok()?, indices.len().try_into().ok()?, 0);
        // SAFETY: the lengths are those passed, and at least those that LAPACK documents.
        alone(|| unsafe {
            lapack_sys::dstedc_(
                &(b'I' as c_char),
                &self.order,
                self.diagonal.as_mut_ptr(),
                self.beside.as_mut_ptr(),
                vectors.as_mut_ptr(),
                &self.order,
                work.as_mut_ptr(),
                &room,
                indices.as_mut_ptr(),
                &places,
                &mut status,
            );
        });
        (status == 0).then_some(vectors)
    }

    /// Multiplies some of those vectors by Q.
    fn turn_back(&self, vectors: &mut [f64]) -> Option<()> {
        let size = self.diagonal.len();
        // LAPACK writes into the reflectors while it reads them.
        let (mut reflectors, mut work) =
            (self.reflectors.clone(), vec![0.0; size * size.min(PANELS)]);
        let (count, room) = ((vectors.len() / size).try_into().ok()?, work.len().try_into().ok()?);
        let mut status = 0;
        // SAFETY: `vectors` holds `count` of this order, which is at most `room`, the length of `work`.
        alone(|| unsafe {
            lapack_sys::dormtr_(
                &(b'L' as c_char),
                &LOWER,
                &(b'N' as c_char),
                &self.order,
                &count,
                reflectors.as_mut_ptr(),
                &self.order,
                self.factors.as_ptr(),
                vectors.as_mut_ptr(),
                &self.order,
                work.as_mut_ptr(),
                &room,
                &mut status,
            );
        });
        (status == 0).then_some(())
    }
}

/// U, the descending singular values, and Vᵀ.
pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<Factors> {
    let mut copy = Array2::zeros(matrix.dim());
    copy.assign(&matrix);
    match alone(|| copy.svddc_into(JobSvd::Some)) {
        Ok((left, values, right)) => Some((left?, values, right?)),
        Err(_) => svd_by_rotations(matrix),
    }
}

type Factors = (Array2<f64>, Array1<f64>, Array2<f64>);

/// Slower than divide and conquer, which now and then fails on a sound matrix.
fn svd_by_rotations(matrix: ArrayView2<f64>) -> Option<Factors> {
    const THIN: c_char = b'S' as c_char;
    let (rows, columns) = matrix.dim();
    let (rank, mut entries) = (rows.min(columns), matrix.flatten().to_vec());
    let (mut left, mut right) = (Array2::zeros((rows, rank)), Array2::zeros((rank, columns)));
    let (mut values, mut work) = (Array1::zeros(rank), vec![0.0; PANELS * (rows + columns)]);
    let [Ok(rows), Ok(columns), Ok(rank), Ok(room)] =
        [rows, columns, rank, work.len()].map(c_int::try_from)
    else {
        return None;
    };
    let mut status = 0;
    // SAFETY: LAPACK reads by columns, so it sees the transpose, and the two factors change places.
    // Each array has the size passed, and `room` is over the five times the longer side that it needs.
    alone(|| unsafe {
        lapack_sys::dgesvd_(
            &THIN,
            &THIN,
            &columns,
            &rows,
            entries.as_mut_ptr(),
            &columns,
            values.as_mut_ptr(),
            right.as_mut_ptr(),
            &columns,
            left.as_mut_ptr(),
            &rank,
            work.as_mut_ptr(),
            &room,
            &mut status,
        );
    });
    (status == 0).then_some((left, values, right))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_near, gaussian};
    use super::*;

    #[test]
    fn the_second_way_to_singular_values_agrees_with_the_first() {
        for (rows, columns) in [(1, 4), (9, 5), (30, 41)] {
            let matrix = gaussian(rows, columns, 0);
            let (left, values, right) = svd_by_rotations(matrix.view()).unwrap();
            assert_near(&(left * &values).dot(&right), &matrix, 1e-13);
            assert!((values - svd(matrix.view()).unwrap().1).abs().sum() < 1e-12);
        }
    }
}
