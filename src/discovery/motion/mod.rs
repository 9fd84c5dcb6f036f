//! Finds equations of motion in a record over time.

mod conserved;
mod find;
mod fractions;
mod laws;
mod search;
mod shortlist;
mod terms;
mod weak;

pub(super) use find::{Found, find};
pub(super) use laws::judge_rates;
