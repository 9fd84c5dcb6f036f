//! The back end over the system's OpenBLAS.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};
use std::sync::{Mutex, PoisonError};

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2};
use ndarray_linalg::{JobSvd, SVDDCInto};

pub(super) const NAME: &str = "openblas";

// SAFETY: these are the signatures in OpenBLAS's cblas.h, and both accept any argument.
unsafe extern "C" {
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(threads: c_int);
}

/// The calls in progress, and the thread count to restore after the last of them.
static CALLS: Mutex<(usize, c_int)> = Mutex::new((0, 1));

/// Holds OpenBLAS to one thread while it lives, so that its threads do not fight rayon's.
pub(crate) struct OneThread;

impl OneThread {
    fn hold() -> Self {
        let mut calls = CALLS.lock().unwrap_or_else(PoisonError::into_inner);
        if calls.0 == 0 {
            calls.1 = openblas_get_num_threads();
            openblas_set_num_threads(1);
        }
        calls.0 += 1;
        Self
    }
}

/// Saves each call in a long computation from setting the thread count and restoring it.
pub(crate) fn hold_threads() -> OneThread {
    OneThread::hold()
}

impl Drop for OneThread {
    fn drop(&mut self) {
        let mut calls = CALLS.lock().unwrap_or_else(PoisonError::into_inner);
        calls.0 -= 1;
        if calls.0 == 0 {
            openblas_set_num_threads(calls.1);
        }
    }
}

/// C += αAB.
pub(super) fn add_product(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    mut c: ArrayViewMut2<f64>,
) {
    let _held = OneThread::hold();
    general_mat_mul(alpha, &a, &b, 1.0, &mut c);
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
    let _held = OneThread::hold();
    // SAFETY: `vectors` is a contiguous square of this order and `values` has this length. The work
    // arrays have the lengths passed, which are at least those that LAPACK documents.
    unsafe {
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
    }
    (status == 0).then_some((values, vectors))
}

/// U, the descending singular values, and Vᵀ.
pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let mut copy = Array2::zeros(matrix.dim());
    copy.assign(&matrix);
    let _held = OneThread::hold();
    let (left, values, right) = copy.svddc_into(JobSvd::Some).ok()?;
    Some((left?, values, right?))
}
