//! The back end over the system's OpenBLAS.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};

use cblas_sys::{CBLAS_LAYOUT, CBLAS_TRANSPOSE, cblas_dgemm};
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2};
use ndarray_linalg::{JobSvd, SVDDCInto};

use super::openblas_threads::alone;
pub(crate) use super::openblas_threads::hold_threads;

pub(super) const NAME: &str = "openblas";

/// The distance from one row to the next, if each row is contiguous and they ascend, as BLAS needs.
fn row_stride(matrix: ArrayView2<f64>) -> Option<c_int> {
    let (rows, columns) = matrix.dim();
    let down = if rows == 1 { columns } else { usize::try_from(matrix.strides()[0]).ok()? };
    let contiguous = columns == 1 || matrix.strides()[1] == 1;
    c_int::try_from(down).ok().filter(|_| contiguous && down >= columns)
}

/// How BLAS can read the matrix where it lies.
fn in_place(matrix: ArrayView2<f64>) -> Option<(CBLAS_TRANSPOSE, c_int)> {
    let by_rows = row_stride(matrix).map(|stride| (CBLAS_TRANSPOSE::CblasNoTrans, stride));
    by_rows.or_else(|| Some((CBLAS_TRANSPOSE::CblasTrans, row_stride(matrix.t())?)))
}

/// C += αAB, for matrices that are not empty.
pub(super) fn add_product(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    mut c: ArrayViewMut2<f64>,
) {
    assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    let sizes = [c.nrows(), c.ncols(), a.ncols()].map(c_int::try_from);
    match (in_place(a), in_place(b), row_stride(c.view()), sizes) {
        (Some(left), Some(right), Some(stride), [Ok(rows), Ok(columns), Ok(inner)]) => {
            // SAFETY: the shapes agree, each stride describes its view, and C's view is exclusive.
            alone(|| unsafe {
                cblas_dgemm(
                    CBLAS_LAYOUT::CblasRowMajor,
                    left.0,
                    right.0,
                    rows,
                    columns,
                    inner,
                    alpha,
                    a.as_ptr(),
                    left.1,
                    b.as_ptr(),
                    right.1,
                    1.0,
                    c.as_mut_ptr(),
                    stride,
                );
            });
        }
        (_, _, None, _) if row_stride(c.t()).is_some() => {
            add_product(alpha, b.t(), a.t(), c.reversed_axes());
        }
        // ndarray's own routine takes any strides.
        _ => alone(|| ndarray::linalg::general_mat_mul(alpha, &a, &b, 1.0, &mut c)),
    }
}

/// Ascending eigenvalues, and eigenvectors in rows.
///
/// This calls `dsyevd` because ndarray-linalg offers only `dsyev`, which is several times slower.
pub(super) fn eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let size = matrix.nrows();
    let mut vectors = Array2::zeros((size, size));
    vectors.assign(&matrix);
    let mut values = Array1::zeros(size);
    let mut work = vec![0.0; 1 + 70 * size + 2 * size * size];
    let mut integer_work = vec![0; 3 + 5 * size];
    let order = c_int::try_from(size).ok()?;
    let work_length = c_int::try_from(work.len()).ok()?;
    let integer_length = c_int::try_from(integer_work.len()).ok()?;
    let mut status = 0;
    // SAFETY: `vectors` is a contiguous square of this order and `values` has this length. The work
    // arrays have the lengths passed, which are at least those that LAPACK documents.
    alone(|| unsafe {
        lapack_sys::dsyevd_(
            &(b'V' as c_char),
            &(b'L' as c_char),
            &order,
            vectors.as_mut_ptr(),
            &order,
            values.as_mut_ptr(),
            work.as_mut_ptr(),
            &work_length,
            integer_work.as_mut_ptr(),
            &integer_length,
            &mut status,
        );
    });
    (status == 0).then_some((values, vectors))
}

/// U, the descending singular values, and Vᵀ.
pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let mut copy = Array2::zeros(matrix.dim());
    copy.assign(&matrix);
    let (left, values, right) = alone(|| copy.svddc_into(JobSvd::Some)).ok()?;
    Some((left?, values, right?))
}
