//! A surface as triangles, and the ways to cut one.

use std::collections::{HashMap, HashSet};

use glam::DVec3;

use super::paths::chains;
use super::scene::Point;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub point: Point,
    /// A multiple of the gradient of the function that is zero on the surface.
    pub normal: DVec3,
}

impl Vertex {
    /// The vertex that is this share of the way to another.
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self {
            point: DVec3::from(self.point).lerp(other.point.into(), share).into(),
            normal: self.normal.lerp(other.normal, share),
        }
    }
}

#[derive(Clone, Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    /// All turn the same way about their normals.
    pub triangles: Vec<[usize; 3]>,
}

impl Mesh {
    /// These triangles, with only the vertices that they use.
    pub fn of(vertices: &[Vertex], mut triangles: Vec<[usize; 3]>) -> Self {
        let mut used: Vec<usize> = triangles.concat();
        used.sort_unstable();
        used.dedup();
        for corner in triangles.as_flattened_mut() {
            *corner = used.partition_point(|index| index < corner);
        }
        Self { vertices: used.into_iter().map(|index| vertices[index]).collect(), triangles }
    }

    /// The part on which a function is positive. Triangles are cut where it crosses zero, as in
    /// Sutherland and Hodgman's method, so the new edge is as smooth as the function.
    pub fn clipped(&self, function: impl Fn(&Vertex) -> f64) -> Self {
        let values: Vec<f64> = self.vertices.iter().map(function).collect();
        let mut vertices = self.vertices.clone();
        let mut cuts: HashMap<[usize; 2], usize> = HashMap::new();
        let mut cut = |inside: usize, outside: usize| {
            *cuts.entry([inside, outside]).or_insert_with(|| {
                let share = values[inside] / (values[inside] - values[outside]);
                let share = if share.is_finite() { share } else { 0.0 };
                vertices.push(self.vertices[inside].towards(self.vertices[outside], share));
                vertices.len() - 1
            })
        };

        let (mut triangles, mut polygon) = (Vec::new(), Vec::new());
        for &triangle in &self.triangles {
            polygon.clear();
            for [from, to] in sides(triangle) {
                match (values[from] > 0.0, values[to] > 0.0) {
                    (true, true) => polygon.push(from),
                    (true, false) => polygon.extend([from, cut(from, to)]),
                    (false, true) => polygon.push(cut(to, from)),
                    (false, false) => {}
                }
            }
            triangles.extend(fan(&polygon));
        }
        Self::of(&vertices, triangles)
    }

    /// The sides that only one triangle has, in its direction.
    pub fn border(&self) -> Vec<[usize; 2]> {
        let all = || self.triangles.iter().copied().flat_map(sides);
        let present: HashSet<[usize; 2]> = all().collect();
        all().filter(|&[from, to]| !present.contains(&[to, from])).collect()
    }

    /// The same as closed paths.
    pub fn outlines(&self) -> Vec<Vec<Point>> {
        let points = |path: Vec<usize>| path.into_iter().map(|index| self.vertices[index].point);
        chains(&self.border()).into_iter().map(|path| points(path).collect()).collect()
    }

    /// Its connected components.
    pub fn pieces(&self) -> Vec<Self> {
        let mut parents: Vec<usize> = (0..self.vertices.len()).collect();
        for [from, to] in self.triangles.iter().copied().flat_map(sides) {
            let [from, to] = [from, to].map(|vertex| root(&mut parents, vertex));
            parents[from] = to;
        }
        let mut rooted: Vec<(usize, [usize; 3])> = self
            .triangles
            .iter()
            .map(|&corners| (root(&mut parents, corners[0]), corners))
            .collect();
        rooted.sort_by_key(|&(root, _)| root);
        let piece = |run: &[(usize, [usize; 3])]| {
            Self::of(&self.vertices, run.iter().map(|&(_, corners)| corners).collect())
        };
        rooted.chunk_by(|(a, _), (b, _)| a == b).map(piece).collect()
    }
}

/// The representative of a vertex in a union–find forest, whose paths this halves.
fn root(parents: &mut [usize], mut vertex: usize) -> usize {
    while parents[vertex] != vertex {
        parents[vertex] = parents[parents[vertex]];
        vertex = parents[vertex];
    }
    vertex
}

pub fn sides([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The triangles between a polygon's first corner and its other sides.
pub fn fan(polygon: &[usize]) -> impl Iterator<Item = [usize; 3]> {
    polygon.windows(2).skip(1).map(|side| [polygon[0], side[0], side[1]])
}

#[cfg(test)]
impl Mesh {
    /// The zero set of a function on the example grid.
    pub fn sampled(function: impl Fn(DVec3) -> f64) -> Self {
        let grid = super::contour::Grid::example(3);
        let values = (0..grid.len()).map(|node| function(grid.point(node).into()));
        super::marching_cubes::surface(&grid, ndarray::Array1::from_iter(values).view())
    }

    /// V − E + F.
    pub fn euler_characteristic(&self) -> isize {
        let edges = (3 * self.triangles.len() + self.border().len()) / 2;
        (self.vertices.len() + self.triangles.len()) as isize - edges as isize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sphere_without_its_equator_is_two_discs_with_level_rims() {
        let sphere = Mesh::sampled(|point| point.length_squared() - 1.0);
        let caps = sphere.clipped(|vertex| vertex.point[2].abs() - 0.4).pieces();
        assert_eq!(caps.len(), 2);
        for cap in caps {
            let [rim] = &cap.outlines()[..] else { panic!("not one rim") };
            assert!(rim.iter().all(|[.., z]| (z.abs() - 0.4).abs() < 1e-12));
            assert_eq!(cap.euler_characteristic(), 1);
        }
    }
}
