//! Finds equations of motion in a record over time.

mod conserved;
mod find;
mod laws;
mod search;
mod weak;

pub(super) use find::{Found, find};
pub(super) use laws::judge_rates;
