//! Reads the vertices of a PLY file. Faces and edges are lists, which have no columns.

pub(super) mod ascii;
pub(super) mod binary;
mod header;
mod scalar;
