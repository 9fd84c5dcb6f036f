//! Finds where values on a grid change sign: curves in the plane, and surfaces in space.
//!
//! A zero set across which the sign stays the same, such as that of x² + y², is not found.

use std::collections::BTreeMap;

use ndarray::ArrayView1;

use super::scene::{Interval, Point, Shape};

/// An edge of the grid: the one that leaves a node along an axis.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    node: usize,
    axis: usize,
}

/// Evenly spaced nodes in a box. The last axis varies fastest.
pub(super) struct Grid {
    pub ranges: Vec<Interval>,
    /// Along each axis.
    pub nodes: usize,
}

impl Grid {
    pub fn len(&self) -> usize {
        self.nodes.pow(self.ranges.len() as u32)
    }

    fn stride(&self, axis: usize) -> usize {
        self.nodes.pow((self.ranges.len() - 1 - axis) as u32)
    }

    fn step(&self, node: usize, axis: usize) -> usize {
        node / self.stride(axis) % self.nodes
    }

    pub fn point(&self, node: usize) -> Point {
        let mut point = [0.0; 3];
        for (axis, range) in self.ranges.iter().enumerate() {
            let share = self.step(node, axis) as f64 / (self.nodes - 1) as f64;
            point[axis] = range.low + range.length() * share;
        }
        point
    }

    /// Where the values cross zero on this edge, if they do.
    fn crossing(&self, values: ArrayView1<f64>, Edge { node, axis }: Edge) -> Option<Point> {
        let next = node + self.stride(axis);
        let (here, there) = (values[node], values[next]);
        ((here > 0.0) != (there > 0.0) && !(here + there).is_nan()).then(|| {
            let mut point = self.point(node);
            point[axis] += (self.point(next)[axis] - point[axis]) * (here / (here - there));
            point
        })
    }

    /// The zero curves or surface. With one axis, the graph of the values.
    pub fn zero_set(&self, values: ArrayView1<f64>, dashed: bool) -> Shape {
        match self.ranges.len() {
            1 => {
                let graph = (0..values.len()).map(|node| [self.point(node)[0], values[node], 0.0]);
                Shape::Lines { paths: vec![graph.collect()], dashed }
            }
            2 => Shape::Lines { paths: self.curves(values), dashed },
            _ => self.surface(values),
        }
    }

    /// Marching squares, with the pieces joined into paths.
    fn curves(&self, values: ArrayView1<f64>) -> Vec<Vec<Point>> {
        let row = self.nodes;
        let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
        for node in (0..self.len() - row).filter(|node| node % row + 1 < row) {
            let sides = [(node, 0), (node + row, 1), (node + 1, 0), (node, 1)]
                .map(|(node, axis)| Edge { node, axis });
            let mut crossed: Vec<_> =
                sides.into_iter().filter(|&side| self.crossing(values, side).is_some()).collect();
            // At a saddle, the value in the middle tells which corners are joined.
            let middle =
                values[node] + values[node + 1] + values[node + row] + values[node + row + 1];
            if crossed.len() == 4 && (middle > 0.0) != (values[node] > 0.0) {
                crossed.rotate_left(1);
            }
            for pair in crossed.chunks_exact(2) {
                links.entry(pair[0]).or_default().push(pair[1]);
                links.entry(pair[1]).or_default().push(pair[0]);
            }
        }
        // An open path must be walked from one of its ends, which have a single link.
        let mut starts: Vec<_> = links.keys().copied().collect();
        starts.sort_by_key(|side| links[side].len());
        let mut paths = Vec::new();
        for mut side in starts {
            let mut path = vec![side];
            while let Some(next) = links.get_mut(&side).and_then(Vec::pop) {
                links.entry(next).or_default().retain(|&other| other != side);
                path.push(next);
                side = next;
            }
            if path.len() > 1 {
                paths.push(self.straightened(
                    path.into_iter().filter_map(|side| self.crossing(values, side)).collect(),
                ));
            }
        }
        paths
    }

    /// The path without the points that bend it by less than a fiftieth of a grid step.
    fn straightened(&self, path: Vec<Point>) -> Vec<Point> {
        let steps = |from: &Point, to: &Point| {
            [0, 1].map(|axis| {
                (to[axis] - from[axis]) / self.ranges[axis].length() * self.nodes as f64
            })
        };
        let mut kept = vec![path[0]];
        let mut last = 0;
        for index in 1..path.len() {
            let bends = path.get(index + 1).is_none_or(|next| {
                let [chord_x, chord_y] = steps(&path[last], next);
                let is_off_chord = |point: &Point| {
                    let [x, y] = steps(&path[last], point);
                    (x * chord_y - y * chord_x).abs() > 0.02 * chord_x.hypot(chord_y)
                };
                index - last > 20 || path[last + 1..=index].iter().any(is_off_chord)
            });
            if bends {
                kept.push(path[index]);
                last = index;
            }
        }
        kept
    }

    /// Surface nets: a vertex in each cell that the surface meets, and a face round each edge that
    /// it crosses.
    fn surface(&self, values: ArrayView1<f64>) -> Shape {
        let mut vertices = Vec::new();
        let mut vertex_of_cell = BTreeMap::new();
        let strides_across = |axis: usize| [1, 2].map(|turn| self.stride((axis + turn) % 3));
        let mut vertex = |cell: usize| {
            *vertex_of_cell.entry(cell).or_insert_with(|| {
                let edges = (0..3).flat_map(|axis| {
                    let [a, b] = strides_across(axis);
                    [0, a, b, a + b].map(|shift| Edge { node: cell + shift, axis })
                });
                let crossings: Vec<Point> =
                    edges.filter_map(|edge| self.crossing(values, edge)).collect();
                vertices.push([0, 1, 2].map(|axis| {
                    crossings.iter().map(|point| point[axis] / crossings.len() as f64).sum()
                }));
                vertices.len() - 1
            })
        };

        let mut quads = Vec::new();
        for (node, axis) in (0..self.len()).flat_map(|node| (0..3).map(move |axis| (node, axis))) {
            let is_inside = |other: usize| {
                (usize::from(other != axis)..self.nodes - 1).contains(&self.step(node, other))
            };
            if (0..3).all(is_inside) && self.crossing(values, Edge { node, axis }).is_some() {
                let [a, b] = strides_across(axis);
                let mut quad = [node - a - b, node - b, node, node - a].map(&mut vertex);
                if values[node] > 0.0 {
                    quad.reverse();
                }
                quads.push(quad);
            }
        }
        Shape::Surface { vertices, quads }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit_sphere(axes: usize) -> Shape {
        let grid = Grid { ranges: vec![Interval::new(-1.3, 1.4); axes], nodes: 40 };
        let values: ndarray::Array1<f64> = (0..grid.len())
            .map(|node| crate::linalg::norm(&grid.point(node)).powi(2) - 1.0)
            .collect();
        grid.zero_set(values.view(), false)
    }

    fn on_sphere(points: &[Point]) -> bool {
        points.iter().all(|point| (crate::linalg::norm(point) - 1.0).abs() < 3e-3)
    }

    #[test]
    fn a_circle_is_one_closed_path() {
        let Shape::Lines { paths, .. } = unit_sphere(2) else { panic!("not a curve") };
        assert!(
            paths.len() == 1
                && paths[0].len() > 40
                && paths[0].first() == paths[0].last()
                && on_sphere(&paths[0])
        );
    }

    #[test]
    fn a_sphere_is_a_closed_surface() {
        let Shape::Surface { vertices, quads } = unit_sphere(3) else { panic!("not a surface") };
        // Euler's V − E + F = 2, with two edges to a face.
        assert!(vertices.len() == quads.len() + 2 && on_sphere(&vertices));
    }
}
