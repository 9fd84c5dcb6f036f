//! Zero sets and the rows near them: distance, projection, rows at rest, and named shapes.

mod density;
mod patch;
mod primitive;
mod print;
mod quadric;
mod rest;
mod shape;
mod zero_set;

pub(crate) use density::{densest, nearest_rows};
pub(crate) use patch::{Frame, Patch, distance_to_neighbour, owner};
pub(crate) use primitive::{Axes, Kind, Primitive, Trial, starts};
pub(crate) use quadric::{Quadric, Uncertain};
pub(crate) use rest::without_rest;
pub use shape::{Measured, Shape, ShapeKind};
pub(crate) use zero_set::{ANCHORS, NearestPoint, ZeroSet, moved, offset, residual};
