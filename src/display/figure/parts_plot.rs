//! Draws each part of a union in its own colour, and only where it has rows.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use ndarray::Array1;

use super::Figure;
use super::contour::Grid;
use super::scene::{GREY, Mark, Point, Shape, colour, padded};
use super::view::{PlotOptions, View};
use crate::columns::Cells;
use crate::error::{Error, Result};
use crate::geometry::{Frame, Kind, Primitive, reach_of};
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
    reach: f64,
}

impl Footprint {
    fn new(rows: &[Point], units: DVec3) -> Self {
        let points: Vec<DVec3> = rows.iter().map(|&own| DVec3::from_array(own) / units).collect();
        let reach =
            median(points.iter().take(STEPS).map(|&own| reach_of::<NEIGHBOURS>(own, &points)));
        Self { points, units, reach }
    }

    fn covers(&self, point: Point) -> bool {
        reach_of::<1>(DVec3::from_array(point) / self.units, &self.points) <= self.reach
    }

    fn trimmed(&self, shape: Shape) -> Shape {
        match shape {
            Shape::Surface { vertices, mut quads } => {
                let is_covered: Vec<bool> = vertices.iter().map(|&own| self.covers(own)).collect();
                quads.retain(|quad| quad.iter().all(|&at| is_covered[at]));
                without_loose_vertices(&vertices, quads)
            }
            Shape::Lines { paths, dashed } => {
                let stretches = |path: &Vec<Point>| {
                    let all = finer(path);
                    all.split(|&own| !self.covers(own))
                        .filter(|own| own.len() > 1)
                        .map(<[Point]>::to_vec)
                        .collect::<Vec<_>>()
                };
                Shape::Lines { paths: paths.iter().flat_map(stretches).collect(), dashed }
            }
            other => other,
        }
    }
}

fn without_loose_vertices(vertices: &[Point], mut quads: Vec<[usize; 4]>) -> Shape {
    let mut used: Vec<usize> = quads.concat();
    used.sort_unstable();
    used.dedup();
    quads.iter_mut().flatten().for_each(|at| *at = used.partition_point(|own| own < at));
    Shape::Surface { vertices: used.into_iter().map(|at| vertices[at]).collect(), quads }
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
fn curve(frame: &Frame, own: &Primitive, rows: &[Point]) -> Shape {
    let path: Vec<DVec3> = if own.kind == Kind::Ring {
        let spoke = own.axis.any_orthonormal_vector() * own.sizes[0];
        let at = |step: usize| {
            DQuat::from_axis_angle(own.axis, TAU * step as f64 / STEPS as f64) * spoke
        };
        (0..=STEPS).map(at).collect()
    } else {
        let along = rows.iter().map(|&row| {
            ((DVec3::from_array(row) - frame.origin) / frame.units - own.centre).dot(own.axis)
        });
        [along.clone().fold(0.0, f64::min), along.fold(0.0, f64::max)]
            .map(|end| own.axis * end)
            .into()
    };
    let path = path.into_iter().map(|offset| frame.cells(own.centre + offset).to_array());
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
            let (values, room) =
                (rows.iter().map(|row| row[axis]), footprint.reach * footprint.units[axis] / 2.0);
            padded(
                (
                    values.clone().fold(f64::MAX, f64::min) - room,
                    values.fold(f64::MIN, f64::max) + room,
                ),
                0.0,
            )
        };
        let (grid, equation) = (
            Grid { ranges: (0..columns.len()).map(range).collect(), nodes },
            &self.laws[0].equation,
        );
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
        Some(Component::columns(&self.parts)).filter(|own| (2..=3).contains(&own.len()))
    }

    pub(super) fn plot_parts(
        &self,
        all: &Points,
        columns: &[usize],
        options: &PlotOptions,
    ) -> Result<Figure> {
        let cells = Some(Cells::of_points(all, columns, &self.recodings, 0..all.len()))
            .filter(|own| own.len() > 0);
        let (cells, names) = (
            cells.ok_or(Error::NoRows)?.to_array(),
            columns.iter().map(|&at| self.columns()[at].clone()),
        );
        let view = View::new(
            &Points::from_rows(cells.view()),
            &names.collect::<Vec<_>>(),
            columns.len(),
            options,
        )?;
        let mut drawn = ndarray::Array2::from_elem((view.rows.nrows(), all.width()), f64::NAN);
        columns
            .iter()
            .zip(view.rows.columns())
            .for_each(|(&at, own)| drawn.column_mut(at).assign(&own));
        let (points, owners) = (
            view.project(view.rows.view()),
            owners(&self.parts, &Points::from_rows(drawn.view()), &self.recodings),
        );
        let rows_of = |part: Option<usize>| {
            points
                .iter()
                .zip(&owners)
                .filter(|own| *own.1 == part)
                .map(|own| *own.0)
                .collect::<Vec<Point>>()
        };
        let units = DVec3::from_array(
            [0, 1, 2].map(|axis| view.grid.ranges.get(axis).map_or(1.0, |own| own.1 - own.0)),
        );
        let (mut marks, size) =
            (Vec::new(), super::scene::dot_size(points.len()).min(8 - 2 * columns.len()));
        for (at, part) in self.parts.iter().enumerate() {
            let rows = rows_of(Some(at));
            if rows.len() >= NEIGHBOURS {
                let footprint = Footprint::new(&rows, units);
                let set = part.zero_set(columns, &rows, &footprint, view.grid.nodes * 2 / 3);
                marks.push(Mark::new("", colour(at), footprint.trimmed(set)));
            }
            marks.push(Mark::new(
                format!("{at}: {}", part.name()),
                colour(at),
                Shape::Dots { points: rows, size },
            ));
        }
        let stray = Some(rows_of(None)).filter(|own| !own.is_empty());
        marks.extend(
            stray.map(|points| Mark::new("in no part", GREY, Shape::Dots { points, size })),
        );
        let panel = view.panel("", marks);
        Ok(Figure::single("The rows, by the part that they are in", view.notes, panel))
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
                .all(|own| (-3.0..=32.0).contains(&own[0]) || (67.0..=102.0).contains(&own[0]))
        );
    }
}
