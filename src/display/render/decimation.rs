//! Thins a mesh out where it is flat, by half-edge collapses, so that a notebook stays small.
//!
//! A collapse moves a vertex onto a neighbour, so all that remain are still on the surface.
//! Lengths are shares of the box's longest side, of which a pixel is about 0.003.

use glam::DVec3;

use crate::display::figure::mesh::Mesh;

/// How far an edge may be from the surface: a third of a pixel.
const SAG: f64 = 1e-3;

/// A plane is meshed as if it had this curvature, which keeps triangles compact.
const LEAST_CURVATURE: f64 = 0.3;

/// Each round allows twice the sag of the last, so that short edges go first.
const ROUNDS: i32 = 8;

/// A new triangle's normal must be within 25° of its corners', unless the old one's was further.
const LEAST_ALIGNMENT: f64 = 0.9;

/// Fewer triangles for the same surface, which must be in coordinates in which angles are true.
pub(super) fn decimated(mesh: &Mesh) -> Vec<[usize; 3]> {
    let mut collapser = Collapser::new(mesh);
    for halvings in (0..ROUNDS).rev().chain([0]) {
        collapser.round(SAG * 0.5f64.powi(halvings));
    }
    collapser.triangles.into_iter().flatten().collect()
}

struct Collapser {
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
    /// `None` once it has collapsed.
    triangles: Vec<Option<[usize; 3]>>,
    /// The triangles round each vertex.
    stars: Vec<Vec<usize>>,
}

impl Collapser {
    fn new(mesh: &Mesh) -> Self {
        let mut stars = vec![Vec::new(); mesh.vertices.len()];
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            triangle.iter().for_each(|&corner| stars[corner].push(index));
        }
        Self {
            points: mesh.vertices.iter().map(|vertex| vertex.point.into()).collect(),
            normals: mesh.vertices.iter().map(|vertex| vertex.normal.normalize_or_zero()).collect(),
            triangles: mesh.triangles.iter().copied().map(Some).collect(),
            stars,
        }
    }

    /// Moves each vertex onto the nearest neighbour that will do, unless one was moved onto it.
    fn round(&mut self, tolerance: f64) {
        let mut has_grown = vec![false; self.points.len()];
        for vertex in 0..self.points.len() {
            if has_grown[vertex] {
                continue;
            }
            let mut link = self.link(vertex);
            link.all.sort_by(|&a, &b| self.sag(vertex, a).total_cmp(&self.sag(vertex, b)));
            let will_do = |&target: &usize| {
                link.all.iter().all(|&other| self.sag(target, other) <= tolerance)
                    && self.keeps_border(vertex, target, &link, tolerance)
                    && self.keeps_topology(vertex, target, &link)
                    && self.keeps_orientation(vertex, target)
            };
            if let Some(target) = link.all.iter().copied().find(will_do) {
                self.collapse(vertex, target);
                has_grown[target] = true;
            }
        }
    }

    fn star(&self, vertex: usize) -> impl Iterator<Item = [usize; 3]> {
        self.stars[vertex].iter().filter_map(|&index| self.triangles[index])
    }

    fn link(&self, vertex: usize) -> Link {
        let mut all: Vec<usize> = self.star(vertex).flatten().filter(|&v| v != vertex).collect();
        all.sort_unstable();
        let runs = all.chunk_by(usize::eq);
        let on_border = runs.filter(|run| run.len() != 2).map(|run| run[0]).collect();
        all.dedup();
        Link { all, on_border }
    }

    /// An arc that turns by θ is off its chord by an eighth of θ times its length.
    fn sag(&self, from: usize, to: usize) -> f64 {
        let length = self.points[from].distance(self.points[to]);
        (self.normals[from].distance(self.normals[to]) + LEAST_CURVATURE * length) * length / 8.0
    }

    /// A vertex of the border may only move along it, where that is nearly straight. Collapses add
    /// up, so each gets a quarter of the tolerance.
    fn keeps_border(&self, vertex: usize, target: usize, link: &Link, tolerance: f64) -> bool {
        match link.on_border[..] {
            [] => true,
            [before, after] if target == before || target == after => {
                let [point, from, to] =
                    [vertex, before, after].map(|at| self.points[at].to_array());
                crate::geometry::distance_to_chord(&point, &from, &to) <= tolerance / 4.0
            }
            _ => false,
        }
    }

    /// The link condition: the ends of an edge share no neighbour but its triangles' third corners.
    fn keeps_topology(&self, vertex: usize, target: usize, link: &Link) -> bool {
        let shared = self.link(target).all.iter().filter(|other| link.all.contains(other)).count();
        let collapsing = self.star(vertex).filter(|corners| corners.contains(&target)).count();
        shared == collapsing && self.star(vertex).count() + self.star(target).count() > 6
    }

    fn keeps_orientation(&self, vertex: usize, target: usize) -> bool {
        let mut remaining = self.star(vertex).filter(|corners| !corners.contains(&target));
        remaining.all(|old| {
            let alignment = self.alignment(replaced(old, vertex, target));
            alignment >= LEAST_ALIGNMENT || alignment >= self.alignment(old).max(0.0)
        })
    }

    /// The cosine between a triangle's normal and the mean of its corners'.
    fn alignment(&self, corners: [usize; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| self.points[corner]);
        let mean: DVec3 = corners.iter().map(|&corner| self.normals[corner]).sum();
        (b - a).cross(c - a).normalize_or_zero().dot(mean.normalize_or_zero())
    }

    fn collapse(&mut self, vertex: usize, target: usize) {
        for index in std::mem::take(&mut self.stars[vertex]) {
            let remaining = self.triangles[index].filter(|corners| !corners.contains(&target));
            self.triangles[index] = remaining.map(|corners| replaced(corners, vertex, target));
            self.stars[target].extend(remaining.map(|_| index));
        }
    }
}

/// The neighbours of a vertex.
struct Link {
    all: Vec<usize>,
    /// Those whose edge to it does not have two triangles.
    on_border: Vec<usize>,
}

fn replaced(corners: [usize; 3], old: usize, new: usize) -> [usize; 3] {
    corners.map(|corner| if corner == old { new } else { corner })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(mesh: &Mesh) -> f64 {
        let of_triangle = |corners: &[usize; 3]| {
            let [a, b, c] = corners.map(|corner| DVec3::from(mesh.vertices[corner].point));
            (b - a).cross(c - a).length() / 2.0
        };
        mesh.triangles.iter().map(of_triangle).sum()
    }

    #[test]
    fn a_torus_keeps_its_genus_and_the_area_of_pappus() {
        let torus = Mesh::sampled(|point| (point.truncate().length() - 0.8).hypot(point.z) - 0.4);
        let thinned = Mesh::of(&torus.vertices, decimated(&torus));
        assert!(thinned.triangles.len() < torus.triangles.len() && thinned.border().is_empty());
        assert_eq!(thinned.euler_characteristic(), 0);
        assert!((area(&thinned) / (std::f64::consts::TAU.powi(2) * 0.8 * 0.4) - 1.0).abs() < 0.01);
    }

    #[test]
    fn a_square_keeps_its_corners_and_loses_most_of_its_triangles() {
        let square = Mesh::sampled(|point| point.z);
        let thinned = Mesh::of(&square.vertices, decimated(&square));
        assert!(2 * thinned.triangles.len() < square.triangles.len());
        assert!((area(&thinned) - 2.7 * 2.7).abs() < 1e-9);
    }
}
