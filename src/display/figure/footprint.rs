//! The region in which a part has rows, and what that leaves of its shape.

use glam::DVec3;

use super::scene::{Point, Shape};
use crate::geometry::distance_to_neighbour;
use crate::statistics::median;

/// The kernel's bandwidth is the usual distance from a row to so many others, itself among them.
/// On a surface, the kernels then sum to twice this number.
pub(super) const NEIGHBOURS: usize = 7;

/// The rows that settle that distance.
const SAMPLED_ROWS: usize = 120;

/// A part ends where the kernels sum to this: about a bandwidth beyond its last rows. A stray row
/// or two do not reach it, and evenly spread rows hardly ever fall below it.
const LEAST_DENSITY: f64 = 2.0;

/// In bandwidths: a row further off adds under 0.0004.
const KERNEL_RADIUS: f64 = 4.0;

/// The least number of steps in which a path is tested.
const STEPS: usize = 240;

/// A Gaussian kernel density of a part's rows, in coordinates in which the picture is a cube.
pub(super) struct Footprint {
    points: Vec<DVec3>,
    units: DVec3,
    bandwidth: f64,
}

impl Footprint {
    pub fn new(rows: &[Point], units: DVec3) -> Self {
        let points: Vec<DVec3> = rows.iter().map(|&row| DVec3::from_array(row) / units).collect();
        let sample = points.iter().step_by(points.len().div_ceil(SAMPLED_ROWS).max(1));
        let bandwidth =
            median(sample.map(|&point| distance_to_neighbour::<NEIGHBOURS>(point, &points)));
        Self { points, units, bandwidth }
    }

    /// How far beyond the rows it may extend along an axis.
    pub fn overhang(&self, axis: usize) -> f64 {
        KERNEL_RADIUS / 2.0 * self.bandwidth * self.units[axis]
    }

    /// Positive inside. It is the logarithm of the density, which is nearly linear at the edge.
    fn depth(&self, point: &Point) -> f64 {
        let point = DVec3::from_array(*point) / self.units;
        let squares = self.points.iter().map(|row| row.distance_squared(point));
        let near = squares
            .map(|square| square / self.bandwidth.powi(2))
            .filter(|&square| square < KERNEL_RADIUS.powi(2));
        (near.map(|square| (-square / 2.0).exp()).sum::<f64>() / LEAST_DENSITY).ln()
    }

    /// What it covers of a shape.
    pub fn trimmed(&self, shape: Shape) -> Shape {
        match shape {
            Shape::Surface(mesh) => {
                Shape::Surface(mesh.clipped(|vertex| self.depth(&vertex.point)))
            }
            Shape::Lines { paths, dashed } => {
                let mut stretches = Vec::new();
                for path in paths.iter().map(|path| finer(path)) {
                    let covered = path.split(|point| self.depth(point) <= 0.0);
                    stretches.extend(covered.filter(|run| run.len() > 1).map(<[Point]>::to_vec));
                }
                Shape::Lines { paths: stretches, dashed }
            }
            other => other,
        }
    }
}

/// The same path in at least `STEPS` steps.
fn finer(path: &[Point]) -> Vec<Point> {
    let steps = STEPS.div_ceil(path.len().max(2) - 1);
    let between = |pair: &[Point]| {
        let [from, to] = [pair[0], pair[1]].map(DVec3::from_array);
        (0..steps).map(move |step| from.lerp(to, step as f64 / steps as f64).to_array())
    };
    path.windows(2).flat_map(between).chain(path.last().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::super::mesh::Mesh;
    use super::*;

    #[test]
    fn a_line_is_drawn_only_along_its_two_runs_of_rows() {
        let rows: Vec<Point> = (0..30).chain(70..100).map(|x| [f64::from(x), 0.0, 0.0]).collect();
        let whole = Shape::lines(vec![vec![[-50.0, 0.0, 0.0], [150.0, 0.0, 0.0]]]);
        let Shape::Lines { paths, .. } = Footprint::new(&rows, DVec3::ONE).trimmed(whole) else {
            panic!("no lines")
        };
        assert_eq!(paths.len(), 2);
        let is_by_rows = |[x, ..]: &Point| (-3.0..=32.0).contains(x) || (67.0..=102.0).contains(x);
        assert!(paths.concat().iter().all(is_by_rows));
    }

    #[test]
    fn random_rows_on_a_disc_leave_a_disc_of_their_plane() {
        let scatter = crate::geometry::Bounds::new(&[[-0.8, 0.8]; 2]).scatter(600);
        let on_disc = scatter.iter().filter(|row| row[0].hypot(row[1]) < 0.8);
        let rows: Vec<Point> = on_disc.map(|row| [row[0], row[1], 0.0]).collect();
        let plane = Shape::Surface(Mesh::sampled(|point| point.z));
        let Shape::Surface(disc) = Footprint::new(&rows, DVec3::ONE).trimmed(plane) else {
            panic!("no surface")
        };
        assert_eq!(disc.euler_characteristic(), 1);
        assert!(disc.outlines().concat().iter().all(|[x, y, _]| (x.hypot(*y) - 0.9).abs() < 0.15));
    }
}
