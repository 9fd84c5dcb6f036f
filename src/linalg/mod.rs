//! Dense linear algebra: the only code that knows the back end, and the only `unsafe` code.
//!
//! Throughout the crate a set of vectors is a matrix with **one vector in each row**.
//!
//! A back end gives two sequential routines: a symmetric eigendecomposition and a thin SVD. All
//! threads are rayon's, and work is cut up by shape alone, so a result does not depend on the
//! number of threads.

mod blocks;
mod cholesky;
mod definite;
mod inner;
mod lattice;
mod low_rank;
mod memory;
mod narrow;
#[cfg(feature = "openblas")]
mod openblas_threads;
mod packed;
mod pivoting;
mod product;
mod qr;
mod reflectors;
mod single;
mod singular;
mod span;
mod spans_at;
#[cfg(test)]
mod testing;
mod triangular;
mod vector;
mod whitener;

#[cfg(all(feature = "faer", not(feature = "openblas")))]
#[path = "faer.rs"]
mod backend;
#[cfg(feature = "openblas")]
#[path = "openblas.rs"]
mod backend;
#[cfg(not(any(feature = "faer", feature = "openblas")))]
compile_error!("vanishing-ideal needs a back end: keep the default features, or turn on `faer`");

pub(crate) use backend::hold_threads;
pub(crate) use blocks::{BLOCK, Blocks, spans};
pub(crate) use cholesky::Cholesky;
pub(crate) use definite::{Definite, trusted_cholesky};
pub(crate) use inner::add_inner_products;
pub(crate) use lattice::reduced_lattice;
pub(crate) use low_rank::LowRankCholesky;
pub(crate) use memory::{Scratch, fresh, zeros};
pub(crate) use product::{add_product, gram, product};
pub(crate) use qr::Triangle;
pub(crate) use reflectors::{Reflectors, rotate_onto};
pub(crate) use single::{RoughInverse, Strips, flat, flat_mut};
pub(crate) use singular::{eigen, least_squares, principal, svd};
pub(crate) use span::Span;
pub(crate) use spans_at::{POINTS, SpansAt};
pub(crate) use triangular::{invert_lower, triangular_product};
pub(crate) use vector::{
    ORDINARY_SQUARES, add_scaled, append_rows, dot, entries, entries_mut, first_not_finite,
    for_each_row, matrix, matrix_mut, norm, normalize_rows, roots_if_ordinary, row_norms,
    scale_rows, select_columns, select_rows, vectorized, write_transposed,
};
pub(crate) use whitener::{Factor, Whitener};

/// The linear algebra back end that this build uses: `"openblas"` or `"faer"`.
pub const BACKEND: &str = backend::NAME;
