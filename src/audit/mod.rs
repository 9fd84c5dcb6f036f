//! Holds a table to some constraints: the rows that break them, why they do, and the cells that may be
//! written. `docs/audit.md` explains the method.
//!
//! A `sheet` holds the table and a `rule` for each constraint, and a `draft` tries values in its cells.
//! `diagnosis` weighs the three reasons for a broken row: a wrong cell (`inquiry`), wrong rows
//! (`order`), or a law that is incomplete (`patterns`). `suspects` advises, and so may guess.
//! `repair` and `fill` write, and so must not. Only equations give values, which the `bounds` narrow.
//! Its messages call any constraint a law.

mod blanks;
mod bounds;
mod branches;
mod check;
mod diagnosis;
mod domain;
mod draft;
mod extrapolation;
mod fill;
mod finding;
mod groups;
mod hypotheses;
mod inquiry;
mod labels;
mod marked;
mod order;
mod patterns;
mod precision;
mod repair;
mod rule;
mod sheet;
mod simultaneous;
mod slips;
mod solutions;
mod suspects;
mod tally;

use crate::columns::{Levels, Recoding, Sketch};
use crate::constraint::Constraint;
use crate::points::Usage;
pub use marked::Audit;
pub(crate) use suspects::WorstRow;
pub(crate) use tally::Tally;

/// What a table is held to, with what is known of its columns.
pub(crate) struct Rulebook<'a> {
    pub constraints: Vec<Constraint>,
    /// Approximations, which only help to choose between cells.
    pub hints: Vec<Constraint>,
    pub usage: Usage,
    pub recodings: Vec<Recoding>,
    pub sketches: &'a [Sketch],
    pub levels: &'a [Levels],
}

impl Rulebook<'_> {
    pub fn empty(usage: Usage) -> Self {
        let (constraints, hints, recodings) = Default::default();
        Self { constraints, hints, usage, recodings, sketches: &[], levels: &[] }
    }
}
