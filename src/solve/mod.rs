//! Regression, nonlinear least squares and roots. Nothing here knows what a table or a law is.

mod least_squares;
mod regression;
pub(crate) mod roots;
mod rounding;

pub(crate) use least_squares::{NUDGE, descend};
pub(crate) use regression::{Estimate, Regression, inverse_with_floor, times, unit_triangle};
pub(crate) use rounding::rounded_together;
