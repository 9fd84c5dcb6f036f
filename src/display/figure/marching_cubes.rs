//! The surface on which the values of a grid change sign, by marching cubes.
//!
//! There is no table of cases: marching squares on a cube's six faces gives segments, and these
//! close into the cube's polygons. Every vertex is on an edge of the grid, so the walls of the box
//! cut the surface cleanly.

use std::collections::HashMap;

use glam::DVec3;
use ndarray::ArrayView1;

use super::contour::{Edge, Grid, segments};
use super::mesh::{Mesh, Vertex, fan};
use super::paths::chains;

pub(super) fn surface(grid: &Grid, values: ArrayView1<f64>) -> Mesh {
    let mut mesh = Mesh::default();
    let mut vertex_on: HashMap<Edge, usize> = HashMap::new();
    let faces = faces(grid);
    let [x, y, z] = [0, 1, 2].map(|axis| grid.stride(axis));
    let corners = [0, x, y, z, x + y, y + z, z + x, x + y + z];

    for cube in grid.cells() {
        let is_positive = |corner: &usize| values[cube + corner] > 0.0;
        if corners.iter().all(is_positive) || !corners.iter().any(is_positive) {
            continue;
        }
        let on_face = |face: &[usize; 4]| segments(face.map(|corner| cube + corner), values);
        let sides: Vec<[Edge; 2]> = faces.iter().flat_map(on_face).collect();
        for path in chains(&sides).into_iter().filter(|path| path.first() == path.last()) {
            let index = |&edge: &Edge| {
                *vertex_on.entry(edge).or_insert_with(|| {
                    mesh.vertices.push(vertex(grid, values, edge));
                    mesh.vertices.len() - 1
                })
            };
            let polygon: Vec<usize> = path[1..].iter().map(index).collect();
            mesh.triangles.extend(fan(&polygon));
        }
    }
    mesh
}

/// The corners of each face of the first cube, all in the same direction as seen from outside.
fn faces(grid: &Grid) -> Vec<[usize; 4]> {
    let opposite_faces = |axis: usize| {
        let [across, a, b] = [0, 1, 2].map(|turn| grid.stride((axis + turn) % 3));
        [[0, b, a + b, a], [0, a, a + b, b].map(|corner| corner + across)]
    };
    (0..3).flat_map(opposite_faces).collect()
}

fn vertex(grid: &Grid, values: ArrayView1<f64>, edge: Edge) -> Vertex {
    let [from, to] = edge.nodes.map(|node| {
        let normal = [0, 1, 2].map(|axis| difference(grid, values, node, axis)).into();
        Vertex { point: grid.point(node), normal }
    });
    let Vertex { point, normal } = from.towards(to, edge.share(values));
    // Values and sides may each be too large or too small to multiply.
    let direction = (normal / normal.abs().max_element()).normalize_or_zero();
    let sides = DVec3::from([0, 1, 2].map(|axis| grid.ranges[axis].length()));
    Vertex { point, normal: direction / sides }
}

/// The derivative by the steps along an axis, to second order at the walls too.
fn difference(grid: &Grid, values: ArrayView1<f64>, node: usize, axis: usize) -> f64 {
    let (stride, step) = (grid.stride(axis), grid.step(node, axis));
    let middle_step = step.clamp(1, grid.nodes - 2);
    let middle = node + middle_step * stride - step * stride;
    let [before, here, after] = [middle - stride, middle, middle + stride].map(|node| values[node]);
    (after - before) / 2.0 + (step as f64 - middle_step as f64) * (after - 2.0 * here + before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sphere_and_a_torus_are_closed_and_have_their_euler_characteristics() {
        let sphere = Mesh::sampled(|point| point.length_squared() - 1.0);
        let torus = Mesh::sampled(|point| (point.truncate().length() - 0.8).hypot(point.z) - 0.3);
        assert!(sphere.border().is_empty() && torus.border().is_empty());
        assert_eq!([sphere.euler_characteristic(), torus.euler_characteristic()], [2, 0]);
        for Vertex { point, normal } in sphere.vertices {
            assert!(normal.normalize().distance(point.into()) < 1e-3);
        }
    }

    #[test]
    fn a_hyperboloid_ends_on_the_walls_of_the_box() {
        let tube = Mesh::sampled(|DVec3 { x, y, z }| x * x + y * y - z * z - 0.2);
        let is_on_wall = |x: &f64| (x + 1.3).abs().min((x - 1.4).abs()) < 1e-12;
        assert!(tube.outlines().concat().iter().all(|point| point.iter().any(is_on_wall)));
        assert_eq!((tube.outlines().len(), tube.euler_characteristic()), (2, 0));
    }

    #[test]
    fn values_that_are_not_finite_leave_a_hole() {
        let disc = Mesh::sampled(|point| point.z + (1.0 - point.length_squared()).sqrt() / 9.0);
        let is_finite = |vertex: &Vertex| (vertex.normal + DVec3::from(vertex.point)).is_finite();
        assert!(!disc.vertices.is_empty() && disc.vertices.iter().all(is_finite));
    }
}
