//! Draws each part of a union in its own colour, and only where it has rows.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use ndarray::{Array1, Array2};

use super::Figure;
use super::contour::Grid;
use super::scene::{GREY, Interval, Mark, Point, Shape, colour, dot_size};
use super::view::{PlotOptions, View};
use crate::columns::Cells;
use crate::error::{Error, Result};
use crate::geometry::{Frame, Kind, Primitive, distance_to_neighbour};
use crate::law::{Component, Laws, owners};
use crate::points::Points;
use crate::statistics::median;

/// A shape is drawn as far from its rows as a row usually is from so many others, itself among them.
/// Evenly spread rows then leave holes in under 1% of it.
const NEIGHBOURS: usize = 7;

/// The points of a curve in space, or of one stretch of a curve in the plane.
const STEPS: usize = 120;

/// A part's rows, in coordinates in which their box is about a cube.
struct Footprint {
    points: Vec<DVec3>,
    units: DVec3,
    /// How far from a row the part is still drawn.
    radius: f64,
}

impl Footprint {
    fn new(rows: &[Point], units: DVec3) -> Self {
        let points: Vec<DVec3> = rows.iter().map(|&row| DVec3::from_array(row) / units).collect();
        let radius = median(
            points
                .iter()
                .take(STEPS)
                .map(|&point| distance_to_neighbour::<NEIGHBOURS>(point, &points)),
        );
        Self { points, units, radius }
    }

    fn covers(&self, point: &Point) -> bool {
        distance_to_neighbour::<1>(DVec3::from_array(*point) / self.units, &self.points)
            <= self.radius
    }

    /// What it covers of a shape.
    fn trimmed(&self, shape: Shape) -> Shape {
        match shape {
            Shape::Surface { vertices, mut quads } => {
                let is_covered: Vec<bool> =
                    vertices.iter().map(|point| self.covers(point)).collect();
                quads.retain(|quad| quad.iter().all(|&vertex| is_covered[vertex]));
                without_loose_vertices(&vertices, quads)
            }
            Shape::Lines { paths, dashed } => {
                let mut stretches = Vec::new();
                for path in paths.iter().map(|path| finer(path)) {
                    let covered = path.split(|point| !self.covers(point));
                    stretches.extend(covered.filter(|run| run.len() > 1).map(<[Point]>::to_vec));
                }
                Shape::Lines { paths: stretches, dashed }
            }
            other => other,
        }
    }
}

fn without_loose_vertices(vertices: &[Point], mut quads: Vec<[usize; 4]>) -> Shape {
    let mut used: Vec<usize> = quads.concat();
    used.sort_unstable();
    used.dedup();
    quads
        .iter_mut()
        .flatten()
        .for_each(|vertex| *vertex = used.partition_point(|kept| kept < vertex));
    Shape::Surface { vertices: used.into_iter().map(|vertex| vertices[vertex]).collect(), quads }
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

/// A circle in space, or as much of a line as these rows span.
fn curve(frame: &Frame, primitive: &Primitive, rows: &[Point]) -> Shape {
    let Primitive { kind, centre, axis, sizes, .. } = *primitive;
    let offsets: Vec<DVec3> = if kind == Kind::Ring {
        let spoke = axis.any_orthonormal_vector() * sizes[0];
        let angles = (0..=STEPS).map(|step| TAU * step as f64 / STEPS as f64);
        angles.map(|angle| DQuat::from_axis_angle(axis, angle) * spoke).collect()
    } else {
        let points = rows.iter().map(|&row| (DVec3::from_array(row) - frame.origin) / frame.units);
        let span = Interval::around(points.map(|point| (point - centre).dot(axis)).chain([0.0]));
        vec![axis * span.low, axis * span.high]
    };
    let path = offsets.into_iter().map(|offset| frame.cells(centre + offset).to_array());
    Shape::Lines { paths: vec![path.collect()], dashed: false }
}

impl Component {
    /// Its zero set in these columns, within the box of its rows.
    fn zero_set(
        &self,
        columns: &[usize],
        rows: &[Point],
        footprint: &Footprint,
        nodes: usize,
    ) -> Shape {
        if let Some((frame, patch)) = self.patch.as_ref().filter(|_| self.laws.len() > 1) {
            return curve(frame, &patch.primitive, rows);
        }
        let range = |axis: usize| {
            let room = footprint.radius * footprint.units[axis] / 2.0;
            Interval::around(rows.iter().map(|row| row[axis])).widened(room).padded(0.0)
        };
        let grid = Grid { ranges: (0..columns.len()).map(range).collect(), nodes };

        let equation = &self.laws[0].equation;
        let mut cells = vec![0.0; equation.variables().len()];
        let value = |node: usize| {
            columns.iter().zip(grid.point(node)).for_each(|(&column, x)| cells[column] = x);
            equation.value(&cells)
        };
        grid.zero_set((0..grid.len()).map(value).collect::<Array1<f64>>().view(), false)
    }
}

impl Laws {
    /// The columns that the parts lie in, if they are few enough to draw.
    pub(super) fn columns_of_parts(&self) -> Option<Vec<usize>> {
        Some(Component::columns(&self.parts)).filter(|columns| (2..=3).contains(&columns.len()))
    }

    pub(super) fn plot_parts(
        &self,
        table: &Points,
        columns: &[usize],
        options: &PlotOptions,
    ) -> Result<Figure> {
        let names: Vec<String> =
            columns.iter().map(|&column| self.columns()[column].clone()).collect();
        let complete = self.complete_rows(table, columns)?;
        let view = View::new(&Points::from_rows(complete.view()), &names, columns.len(), options)?;
        let points = view.project(view.rows.view());

        // The parts know their columns by their indices in the whole table.
        let mut drawn = Array2::from_elem((points.len(), table.width()), f64::NAN);
        for (&column, values) in columns.iter().zip(view.rows.columns()) {
            drawn.column_mut(column).assign(&values);
        }
        let owners = owners(&self.parts, &Points::from_rows(drawn.view()), &self.recodings);
        let rows_of = |part: Option<usize>| -> Vec<Point> {
            (0..points.len()).filter(|&row| owners[row] == part).map(|row| points[row]).collect()
        };

        let length = |axis: usize| view.grid.ranges.get(axis).map_or(1.0, |range| range.length());
        let units = DVec3::from_array([0, 1, 2].map(length));
        let size = dot_size(points.len()).min(8 - 2 * columns.len());
        let mut marks = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let rows = rows_of(Some(index));
            if rows.len() >= NEIGHBOURS {
                let footprint = Footprint::new(&rows, units);
                let set = part.zero_set(columns, &rows, &footprint, view.grid.nodes * 2 / 3);
                marks.push(Mark::new("", colour(index), footprint.trimmed(set)));
            }
            let name = format!("{index}: {}", part.name());
            marks.push(Mark::new(name, colour(index), Shape::Dots { points: rows, size }));
        }
        let stray = rows_of(None);
        if !stray.is_empty() {
            marks.push(Mark::new("in no part", GREY, Shape::Dots { points: stray, size }));
        }

        let panel = view.panel("", marks);
        Ok(Figure::single("The rows, by the part that they are in", view.notes, panel))
    }

    /// The recoded rows that have no null in these columns. It is an error if there are none.
    pub(super) fn complete_rows(&self, table: &Points, columns: &[usize]) -> Result<Array2<f64>> {
        let cells = Cells::of_points(table, columns, &self.recodings, 0..table.len());
        if cells.len() == 0 { Err(Error::NoRows) } else { Ok(cells.to_array()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_drawn_only_along_its_two_runs_of_rows() {
        let rows: Vec<Point> = (0..30).chain(70..100).map(|x| [f64::from(x), 0.0, 0.0]).collect();
        let whole =
            Shape::Lines { paths: vec![vec![[-50.0, 0.0, 0.0], [150.0, 0.0, 0.0]]], dashed: false };
        let Shape::Lines { paths, .. } = Footprint::new(&rows, DVec3::ONE).trimmed(whole) else {
            panic!("no lines")
        };
        assert_eq!(paths.len(), 2);
        assert!(
            paths
                .concat()
                .iter()
                .all(|[x, ..]| (-3.0..=32.0).contains(x) || (67.0..=102.0).contains(x))
        );
    }
}
