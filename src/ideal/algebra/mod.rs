//! Commutative algebra over the rationals, in the graded reverse lexicographic order.

mod budget;
mod coefficient;
pub(super) mod groebner;
mod hilbert;
mod monomial;
mod sparse;

pub(super) use budget::{Budget, Exhausted};
pub(crate) use coefficient::{Ball, Coefficient};
pub(super) use hilbert::HilbertSeries;
pub(crate) use monomial::Monomial;
pub(crate) use sparse::Sparse;
