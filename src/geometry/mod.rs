//! Zero sets and the rows near them: distance, projection, curves, singular points, rows at
//! rest, and named shapes.

mod bounds;
mod continuation;
mod density;
mod patch;
mod primitive;
mod print;
mod quadric;
mod rest;
mod shape;
mod singular;
#[cfg(test)]
pub(crate) mod testing;
mod zero_set;

pub(crate) use bounds::Bounds;
pub(crate) use continuation::{Traced, distance_to_chord, nearest_on_chord};
pub(crate) use density::{densest, nearest_rows};
pub(crate) use patch::{Frame, Patch, distance_to_neighbour, owner};
pub(crate) use primitive::{Axes, Kind, Primitive, Trial, starts};
pub(crate) use quadric::{Quadric, Uncertain};
pub(crate) use rest::without_rest;
pub use shape::{Measured, Shape, ShapeKind};
pub(crate) use singular::{
    DOUBLE_ROOT_ERROR, MOST_SINGULAR_COLUMNS, singular_locus, singular_points,
};
pub(crate) use zero_set::{ANCHORS, NearestPoint, ZeroSet, generic_rank, moved, offset, residual};
