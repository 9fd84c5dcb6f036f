//! Products by the `gemm` crate, which copies blocks of the factors into its own layout.
//!
//! It chooses the processor's widest vectors at run time. An OpenBLAS that is older than the
//! processor does not, and then multiplies at half the speed or less.
#![allow(unsafe_code)]

use ndarray::{ArrayView2, ArrayViewMut2};

/// C += αAB, on this thread.
pub(super) fn add_product(
    alpha: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    mut c: ArrayViewMut2<f64>,
) {
    assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    let (keeps_c, is_conjugate) = (true, false);
    // SAFETY: the shapes agree, each pointer and its strides are those of a view, and C's is exclusive.
    unsafe {
        gemm::gemm(
            c.nrows(),
            c.ncols(),
            a.ncols(),
            c.as_mut_ptr(),
            c.strides()[1],
            c.strides()[0],
            keeps_c,
            a.as_ptr(),
            a.strides()[1],
            a.strides()[0],
            b.as_ptr(),
            b.strides()[1],
            b.strides()[0],
            1.0,
            alpha,
            is_conjugate,
            is_conjugate,
            is_conjugate,
            gemm::Parallelism::None,
        );
    }
}
