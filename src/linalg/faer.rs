//! The back end in pure Rust.
#![allow(unsafe_code)]

use faer::{MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2};

pub(super) const NAME: &str = "faer";

/// faer has no threads of its own here, so there is nothing to hold.
pub(crate) struct OneThread;

pub(crate) fn hold_threads() -> OneThread {
    OneThread
}

fn borrow(view: ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    let ((rows, columns), strides) = (view.dim(), view.strides());
    // SAFETY: the pointer, shape and strides are those of a view with the same lifetime.
    unsafe { MatRef::from_raw_parts(view.as_ptr(), rows, columns, strides[0], strides[1]) }
}

fn to_array(matrix: MatRef<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |index| matrix[index])
}

/// Ascending eigenvalues, and eigenvectors in rows.
pub(super) fn eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let found = borrow(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    let values = found.S().column_vector().iter().copied().collect();
    Some((values, to_array(found.U().transpose())))
}

/// U, the descending singular values, and Vᵀ.
pub(super) fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let found = borrow(matrix).thin_svd().ok()?;
    let values = found.S().column_vector().iter().copied().collect();
    Some((to_array(found.U()), values, to_array(found.V().transpose())))
}
