//! The curve or surface of one part of a union, and where it ends.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use ndarray::Array1;

use super::contour::Grid;
use super::footprint::Footprint;
use super::scene::{Interval, Point, Shape};
use super::view::View;
use crate::geometry::{Frame, Kind, Primitive};
use crate::law::Component;
use crate::statistics::quantile;

/// The chords of a circle in space.
const STEPS: usize = 120;

/// A cylinder or cone leaves this share of its rows beyond each end, so that strays do not lengthen it.
const BEYOND_END: f64 = 0.005;

impl Component {
    /// Its zero set in these columns, only where it has rows.
    pub(super) fn trimmed_shape(&self, columns: &[usize], rows: &[Point], view: &View) -> Shape {
        let side = |axis: usize| view.grid.ranges.get(axis).map_or(1.0, |range| range.length());
        let footprint = Footprint::new(rows, [0, 1, 2].map(side).into());
        let range = |axis: usize| {
            let around = Interval::around(rows.iter().map(|row| row[axis]));
            around.widened(footprint.overhang(axis)).within(view.grid.ranges[axis]).padded(0.0)
        };
        let grid = Grid { ranges: (0..columns.len()).map(range).collect(), nodes: view.grid.nodes };
        footprint.trimmed(self.zero_set(columns, rows, &grid))
    }

    /// A round shape all the way round, and if it has no end, for the length of its rows. Any other
    /// is trimmed.
    pub(super) fn completed_shape(&self, columns: &[usize], rows: &[Point], view: &View) -> Shape {
        let is_round = |primitive: &Primitive| !matches!(primitive.kind, Kind::Plane | Kind::Line);
        let Some((frame, patch)) =
            self.patch.as_ref().filter(|(_, patch)| is_round(&patch.primitive))
        else {
            return self.trimmed_shape(columns, rows, view);
        };
        match (self.zero_set(columns, rows, &view.grid), patch.primitive.kind) {
            (Shape::Surface(mesh), Kind::Cylinder | Kind::Cone) => {
                let height = |point: &Point| height(frame, &patch.primitive, point);
                let [low, high] = [BEYOND_END, 1.0 - BEYOND_END]
                    .map(|share| quantile(rows.iter().map(height), share));
                let above = mesh.clipped(|vertex| height(&vertex.point) - low);
                Shape::Surface(above.clipped(|vertex| high - height(&vertex.point)))
            }
            (shape, _) => shape,
        }
    }

    fn zero_set(&self, columns: &[usize], rows: &[Point], grid: &Grid) -> Shape {
        if let Some((frame, patch)) = self.patch.as_ref().filter(|_| self.laws.len() > 1) {
            return curve(frame, &patch.primitive, rows);
        }
        let equation = &self.laws[0].equation;
        let mut cells = vec![0.0; equation.variables().len()];
        let value = |node: usize| {
            columns.iter().zip(grid.point(node)).for_each(|(&column, x)| cells[column] = x);
            equation.value(&cells)
        };
        grid.zero_set((0..grid.len()).map(value).collect::<Array1<f64>>().view())
    }
}

/// How far along a shape's axis a point is from its centre.
fn height(frame: &Frame, primitive: &Primitive, point: &Point) -> f64 {
    ((DVec3::from(*point) - frame.origin) / frame.units - primitive.centre).dot(primitive.axis)
}

/// A circle in space, or as much of a line as these rows span.
fn curve(frame: &Frame, primitive: &Primitive, rows: &[Point]) -> Shape {
    let Primitive { kind, centre, axis, sizes, .. } = *primitive;
    let offsets: Vec<DVec3> = if kind == Kind::Ring {
        let spoke = axis.any_orthonormal_vector() * sizes[0];
        let angles = (0..=STEPS).map(|step| TAU * step as f64 / STEPS as f64);
        angles.map(|angle| DQuat::from_axis_angle(axis, angle) * spoke).collect()
    } else {
        let heights = rows.iter().map(|row| height(frame, primitive, row));
        let span = Interval::around(heights.chain([0.0]));
        vec![axis * span.low, axis * span.high]
    };
    let path = offsets.into_iter().map(|offset| frame.cells(centre + offset).to_array());
    Shape::lines(vec![path.collect()])
}
