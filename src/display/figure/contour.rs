//! A grid, and the curves on which its values change sign, by marching squares.
//!
//! A zero set across which the sign stays the same, such as that of x² + y², is not found here.

use ndarray::ArrayView1;

use super::marching_cubes::surface;
use super::paths::{chains, simplified};
use super::scene::{Interval, Point, Shape};

/// A curve loses the points that bend it by less than this share of a grid step: a twentieth of a pixel.
const UNSEEN_BEND: f64 = 0.02;

/// Evenly spaced nodes in a box. The last axis varies fastest.
pub(super) struct Grid {
    pub ranges: Vec<Interval>,
    /// Along each axis.
    pub nodes: usize,
}

/// An edge of a grid along which the sign changes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    /// The one with the positive value comes first.
    pub nodes: [usize; 2],
}

impl Edge {
    /// How far along it the value is zero, by linear interpolation.
    pub fn share(self, values: ArrayView1<f64>) -> f64 {
        let [from, to] = self.nodes.map(|node| values[node]);
        from / (from - to)
    }
}

/// The zero set in one square, whose corners are given in turn. Each segment has the positive
/// corners on the same side. A square with a value that is not finite has none.
pub(super) fn segments(corners: [usize; 4], values: ArrayView1<f64>) -> Vec<[Edge; 2]> {
    let value = |turn: usize| values[corners[turn % 4]];
    if !(0..4).all(|turn| value(turn).is_finite()) {
        return Vec::new();
    }
    let is_positive = |turn: usize| value(turn) > 0.0;
    let edge = |from: usize, to: usize| Edge { nodes: [corners[from % 4], corners[to % 4]] };
    let is_entry = |turn: &usize| !is_positive(*turn) && is_positive(turn + 1);

    let segment = |exit: usize| {
        // At a saddle, the bilinear interpolant joins the diagonal with the larger product.
        let is_joined = value(exit) * value(exit + 2) > value(exit + 1) * value(exit + 3);
        let mut entries = (exit + 1..exit + 4).filter(is_entry);
        let entry = if is_joined { entries.next() } else { entries.next_back() }?;
        Some([edge(exit, exit + 1), edge(entry + 1, entry)])
    };
    (0..4).filter(|&turn| is_positive(turn) && !is_positive(turn + 1)).filter_map(segment).collect()
}

impl Grid {
    pub fn len(&self) -> usize {
        self.nodes.pow(self.ranges.len() as u32)
    }

    pub fn stride(&self, axis: usize) -> usize {
        self.nodes.pow((self.ranges.len() - 1 - axis) as u32)
    }

    /// How many steps along an axis a node is.
    pub fn step(&self, node: usize, axis: usize) -> usize {
        node / self.stride(axis) % self.nodes
    }

    /// The first node of each square or cube.
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        let has_next = |node, axis| self.step(node, axis) + 1 < self.nodes;
        (0..self.len()).filter(move |&node| (0..self.ranges.len()).all(|axis| has_next(node, axis)))
    }

    pub fn point(&self, node: usize) -> Point {
        let mut point = [0.0; 3];
        for (axis, range) in self.ranges.iter().enumerate() {
            let share = self.step(node, axis) as f64 / (self.nodes - 1) as f64;
            point[axis] = range.low + range.length() * share;
        }
        point
    }

    /// The zero curves or surface. With one axis, the graph of the values.
    pub fn zero_set(&self, values: ArrayView1<f64>) -> Shape {
        match self.ranges.len() {
            1 => {
                let graph = (0..values.len()).map(|node| [self.point(node)[0], values[node], 0.0]);
                Shape::lines(vec![graph.collect()])
            }
            2 => Shape::lines(self.curves(values)),
            _ => Shape::Surface(surface(self, values)),
        }
    }

    fn curves(&self, values: ArrayView1<f64>) -> Vec<Vec<Point>> {
        let row = self.nodes;
        let in_square = |node| segments([node, node + row, node + row + 1, node + 1], values);
        let crossing = |edge: Edge| {
            let [from, to] = edge.nodes.map(|node| self.point(node));
            [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * edge.share(values))
        };
        let in_steps = |point: &Point| {
            [0, 1].map(|axis| point[axis] / self.ranges[axis].length() * row as f64)
        };
        let curve = |edges: Vec<Edge>| {
            simplified(&edges.into_iter().map(crossing).collect::<Vec<_>>(), in_steps, UNSEEN_BEND)
        };
        chains(&self.cells().flat_map(in_square).collect::<Vec<_>>())
            .into_iter()
            .map(curve)
            .collect()
    }
}

#[cfg(test)]
impl Grid {
    /// From −1.3 to 1.4, so that no node is at zero.
    pub fn example(axes: usize) -> Self {
        Self { ranges: vec![Interval::new(-1.3, 1.4); axes], nodes: 40 }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;

    fn curves(function: fn(Point) -> f64) -> Vec<Vec<Point>> {
        let grid = Grid::example(2);
        grid.curves(Array1::from_shape_fn(grid.len(), |node| function(grid.point(node))).view())
    }

    #[test]
    fn a_circle_is_one_closed_path() {
        let [path] = &curves(|[x, y, _]| x * x + y * y - 1.0)[..] else { panic!("not one path") };
        assert!(path.len() > 40 && path.first() == path.last());
        assert!(path.iter().all(|[x, y, _]| (x.hypot(*y) - 1.0).abs() < 3e-3));
    }

    #[test]
    fn the_branches_of_a_hyperbola_stay_apart_within_one_square() {
        for branches in [curves(|[x, y, _]| x * y - 1e-6), curves(|[x, y, _]| x * y + 1e-6)] {
            let keeps_to_one_side =
                |path: &Vec<Point>| path.iter().all(|point| point[0] * path[0][0] > 0.0);
            assert!(branches.len() == 2 && branches.iter().all(keeps_to_one_side));
        }
    }
}
