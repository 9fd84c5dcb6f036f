//! Holds a table to some constraints: the rows that break them, why they do, and the cells that may be
//! written. `docs/audit.md` explains the method.
//!
//! A `sheet` holds the table and a `rule` for each constraint, and a `draft` tries values in its cells.
//! `diagnosis` weighs the three reasons for a broken row: a wrong cell (`inquiry`), wrong rows
//! (`order`), or a law that is incomplete (`patterns`). `suspects` advises, and so may guess.
//! `repair` and `fill` write, and so must not. Its messages call any constraint a law.

mod blanks;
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

use crate::columns::{Levels, Recoding, Sketch};
use crate::constraint::Constraint;
use crate::points::Usage;
pub(crate) use suspects::WorstRow;

/// What a table is held to, with what is known of its columns.
pub(crate) struct Rulebook<'a> {
    pub constraints: Vec<Constraint>,
    /// Approximations, which only help to choose between cells.
    pub hints: Vec<Constraint>,
    pub usage: &'a Usage,
    pub recodings: &'a [Recoding],
    pub sketches: &'a [Sketch],
    pub levels: &'a [Levels],
}
