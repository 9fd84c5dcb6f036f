//! Regression, nonlinear least squares and roots. Nothing here knows what a table or a law is.

mod least_squares;
mod levenberg_marquardt;
mod regression;
pub(crate) mod roots;
mod rounding;

pub(crate) use least_squares::{CAUCHY_SCALE, cauchy_weight, robust_fit};
pub(crate) use levenberg_marquardt::{Damping, LevenbergMarquardt, NormalEquations};
pub(crate) use regression::{
    Estimate, LEAST_INDEPENDENT, Regression, SUM_ERROR, inverse_with_floor, times, unit_triangle,
    variance_correction,
};
pub(crate) use rounding::{Price, fix_simple, rounded_together};
