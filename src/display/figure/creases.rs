//! Extends a mesh to the singular points of its surface.
//!
//! Towards an apex, or a curve along which two sheets cross, the space between the sheets becomes
//! thinner than the grid. Marching cubes ends there in a ragged crease, short of the singular locus.
//! The sheets are nearly straight over that gap, so moving the crease onto the locus closes it.

use glam::DVec3;

use super::contour::Grid;
use super::mesh::{Mesh, sides};
use super::scene::Point;
use crate::geometry::nearest_on_chord;

/// An edge is on a crease if the cosine between its ends' normals is below this. At 45° in one step
/// the grid does not resolve the surface.
const CREASE: f64 = 0.7;

/// In grid steps: sheets that meet at an angle θ are a step apart at 1/θ, so this closes gaps down to 6°.
const WIDEST_GAP: f64 = 10.0;

/// Moves each vertex of a crease to the nearest point of these chords, if one is near. A singular
/// point is a chord of no length.
pub(super) fn close_gaps(mesh: &mut Mesh, locus: &[[Point; 2]], grid: &Grid) {
    let step = DVec3::from([0, 1, 2].map(|axis| grid.ranges[axis].length() / grid.nodes as f64));
    let in_steps = |point: Point| (DVec3::from(point) / step).to_array();
    let chords: Vec<[Point; 2]> = locus.iter().map(|chord| chord.map(in_steps)).collect();

    for index in on_creases(mesh, step) {
        let point = in_steps(mesh.vertices[index].point);
        let distance = |other: &DVec3| other.distance(point.into());
        let candidates = chords.iter().map(|[from, to]| nearest_on_chord(&point, from, to));
        let nearest = candidates
            .map(|nearest| DVec3::from_slice(&nearest))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some(nearest) = nearest.filter(|nearest| distance(nearest) < WIDEST_GAP) {
            mesh.vertices[index].point = (nearest * step).into();
        }
    }
}

fn on_creases(mesh: &Mesh, step: DVec3) -> std::collections::BTreeSet<usize> {
    let normal = |index: usize| (mesh.vertices[index].normal * step).normalize_or_zero();
    let edges = mesh.triangles.iter().copied().flat_map(sides);
    edges.filter(|&[from, to]| normal(from).dot(normal(to)) < CREASE).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_halves_of_a_narrow_cone_reach_its_apex() {
        let mut cone = Mesh::sampled(|DVec3 { x, y, z }| x * x + y * y - 0.04 * z * z);
        let gap = |half: &Mesh| {
            half.vertices.iter().map(|vertex| vertex.point[2].abs()).fold(1.0, f64::min)
        };
        assert!(gap(&cone) > 0.05);
        close_gaps(&mut cone, &[[[0.0; 3]; 2]], &Grid::example(3));
        assert_eq!(cone.pieces().iter().map(gap).collect::<Vec<_>>(), [0.0, 0.0]);
    }
}
