//! Draws each part of a union in its own colour, and only where it has rows.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use ndarray::{Array1, Array2};

use super::Figure;
use super::contour::Grid;
use super::footprint::{Footprint, NEIGHBOURS};
use super::scene::{GREY, Interval, Mark, Point, Shape, colour, dot_size};
use super::view::{PlotOptions, View};
use crate::columns::Cells;
use crate::error::{Error, Result, require};
use crate::geometry::{Frame, Kind, Primitive};
use crate::law::{Component, Laws, owners};
use crate::points::Points;
use crate::text::counted;

/// The chords of a circle in space.
const STEPS: usize = 120;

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
    Shape::lines(vec![path.collect()])
}

/// Small enough to leave the shapes in view.
fn dots(points: Vec<Point>, view: &View) -> Shape {
    Shape::Dots { points, size: dot_size(view.rows.nrows()).min(8 - 2 * view.axes.nrows()) }
}

impl Component {
    /// Its zero set in these columns, within the box of its rows.
    fn zero_set(
        &self,
        columns: &[usize],
        rows: &[Point],
        footprint: &Footprint,
        view: &View,
    ) -> Shape {
        if let Some((frame, patch)) = self.patch.as_ref().filter(|_| self.laws.len() > 1) {
            return curve(frame, &patch.primitive, rows);
        }
        let range = |axis: usize| {
            let around = Interval::around(rows.iter().map(|row| row[axis]));
            around.widened(footprint.overhang(axis)).within(view.grid.ranges[axis]).padded(0.0)
        };
        let grid = Grid { ranges: (0..columns.len()).map(range).collect(), nodes: view.grid.nodes };

        let equation = &self.laws[0].equation;
        let mut cells = vec![0.0; equation.variables().len()];
        let value = |node: usize| {
            columns.iter().zip(grid.point(node)).for_each(|(&column, x)| cells[column] = x);
            equation.value(&cells)
        };
        grid.zero_set((0..grid.len()).map(value).collect::<Array1<f64>>().view())
    }

    /// Its shape and its rows, in the colour of this index.
    fn marks(&self, index: usize, columns: &[usize], rows: Vec<Point>, view: &View) -> Vec<Mark> {
        let mut marks = Vec::new();
        if rows.len() >= NEIGHBOURS {
            let side = |axis: usize| view.grid.ranges.get(axis).map_or(1.0, |range| range.length());
            let footprint = Footprint::new(&rows, [0, 1, 2].map(side).into());
            let shape = footprint.trimmed(self.zero_set(columns, &rows, &footprint, view));
            marks.push(Mark::new("", colour(index), shape));
        }
        marks.push(Mark::new(format!("{index}: {}", self.name()), colour(index), dots(rows, view)));
        marks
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
        let view = self.view_of(&self.complete_rows(table, columns)?, columns, options)?;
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

        let mut marks = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            marks.extend(part.marks(index, columns, rows_of(Some(index)), &view));
        }
        let stray = rows_of(None);
        if !stray.is_empty() {
            marks.push(Mark::new("in no part", GREY, dots(stray, &view)));
        }

        let panel = view.panel("", marks);
        Ok(Figure::single("The rows, by the part that they are in", view.notes, panel))
    }

    pub(super) fn require_component(&self, index: usize) -> Result<()> {
        let count = self.components().len();
        let allowed = format!("below the number of `components`, which is {count}");
        require(index < count, "component", index, allowed)
    }

    /// One part of a union, framed on its rows.
    pub(super) fn plot_component(
        &self,
        table: &Points,
        index: usize,
        options: &PlotOptions,
    ) -> Result<Figure> {
        let part = &self.parts[index];
        let columns = Component::columns(std::slice::from_ref(part));
        let refusal = |problem: String| Err(Error::Plot { problem });
        if options.slice.is_some() {
            return refusal("a component is drawn on its own columns. Leave out `slice`".into());
        } else if !(2..=3).contains(&columns.len()) {
            let count = counted(columns.len(), "column");
            return refusal(format!("component {index} has {count}. Plot each of its `laws`"));
        }
        let owners = owners(&self.parts, table, &self.recodings);
        let rows = (0..table.len()).filter(|&row| owners[row] == Some(index));
        let cells = Cells::of_points(table, &columns, &self.recodings, rows);
        if cells.len() == 0 {
            return refusal(format!("no row of this table is in component {index}"));
        }

        let view = self.view_of(&cells.to_array(), &columns, options)?;
        let panel =
            view.panel("", part.marks(index, &columns, view.project(view.rows.view()), &view));
        Ok(Figure::single(format!("Component {index} and its rows"), view.notes, panel))
    }

    fn view_of(
        &self,
        rows: &Array2<f64>,
        columns: &[usize],
        options: &PlotOptions,
    ) -> Result<View> {
        let names: Vec<String> =
            columns.iter().map(|&column| self.columns()[column].clone()).collect();
        View::new(&Points::from_rows(rows.view()), &names, columns.len(), options)
    }

    /// The recoded rows that have no null in these columns. It is an error if there are none.
    pub(super) fn complete_rows(&self, table: &Points, columns: &[usize]) -> Result<Array2<f64>> {
        let cells = Cells::of_points(table, columns, &self.recodings, 0..table.len());
        if cells.len() == 0 { Err(Error::NoRows) } else { Ok(cells.to_array()) }
    }
}
