//! Puts laws to work on a table: the rows that break them, why they do, and the cells that may be
//! written. `docs/audit.md` explains the method.
//!
//! A `sheet` holds the table and a `rule` for each law, and a `draft` tries values in its cells.
//! `diagnosis` weighs the three reasons for a broken row: a wrong cell (`inquiry`), wrong rows
//! (`order`), or a law that is incomplete (`patterns`). `suspects` advises, and so may guess.
//! `repair` and `fill` write, and so must not.

mod blanks;
mod branches;
mod cell;
mod check;
mod diagnosis;
mod domain;
mod draft;
mod exact_form;
mod extrapolation;
mod fill;
mod finding;
mod groups;
mod hypotheses;
mod inquiry;
mod order;
mod patterns;
mod precision;
mod projection;
mod repair;
mod rule;
mod sheet;
mod simultaneous;
mod slips;
mod solutions;
mod suspects;

pub use projection::Projection;
