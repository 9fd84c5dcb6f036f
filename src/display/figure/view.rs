//! Chooses the line, plane or space in which a table and its zero sets are drawn.

use std::collections::HashSet;

use ndarray::{Array1, Array2, ArrayView2, Axis as Along, s};

use super::contour::Grid;
use super::scene::{Axis, Interval, Mark, Panel, Point, Shape};
use crate::error::{Error, Result, require};
use crate::geometry::Bounds;
use crate::linalg::{product, select_rows, svd};
use crate::points::Points;
use crate::polynomial::Polynomial;
use crate::text::{owned, quoted_list, short};

/// The most rows that a figure draws.
pub(super) const MAX_POINTS: usize = 3_000;

/// The most surfaces in one figure, which is one for each colour.
pub(super) const MOST_SURFACES: usize = 8;

/// A distance that no picture shows, as a share of the box: half a pixel.
pub(super) const UNSEEN: f64 = 1e-3;

/// How to draw zero sets.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PlotOptions {
    pub(super) panels: bool,
    pub(super) polynomials: Option<Vec<String>>,
    pub(super) kept: Option<Vec<String>>,
    pub(super) component: Option<usize>,
    surfaces: Option<bool>,
    pub(super) slice: Option<Vec<String>>,
    resolution: Option<usize>,
    pub(super) margin: Option<f64>,
    marked: Vec<(String, Vec<f64>)>,
}

impl PlotOptions {
    /// The first few zero sets, overlaid.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether nothing asks for a view of the columns' space.
    pub(super) fn is_plain(&self) -> bool {
        self.slice.is_none() && self.marked.is_empty()
    }

    /// Whether a curve in space is drawn with its equations' surfaces.
    pub(super) fn has_surfaces(&self) -> bool {
        self.surfaces.unwrap_or(self.polynomials.is_some())
    }

    /// Where equations in three columns cut out a curve, also draws the surface of each.
    ///
    /// By default only the curve is drawn, unless [`polynomials`](Self::polynomials) names some.
    pub fn surfaces(self, surfaces: bool) -> Self {
        Self { surfaces: Some(surfaces), ..self }
    }

    /// Shows only the one of the [`components`](crate::Laws::components) at this index, framed on
    /// its rows. A round shape is drawn all the way round.
    pub fn component(self, index: usize) -> Self {
        Self { component: Some(index), ..self }
    }

    /// Gives each polynomial of a basis a panel of its own, in the plane.
    pub fn panels(self, panels: bool) -> Self {
        Self { panels, ..self }
    }

    /// The polynomials of a basis to draw, by [name](crate::Basis::names): at most 48, or 8 in space.
    pub fn polynomials(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { polynomials: Some(owned(names)), ..self }
    }

    /// Marks the polynomials that this reduction of the basis has removed.
    pub fn mark_removed(self, reduced: &crate::Basis) -> Self {
        Self { kept: Some(reduced.names()), ..self }
    }

    /// Draws along these two or three columns, with the others held at their means.
    ///
    /// Without it, a table of more than three columns is drawn along its principal axes.
    pub fn slice(self, columns: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { slice: Some(owned(columns)), ..self }
    }

    /// Grid nodes along each axis: from 8 to 1,000 in the plane (default 200), or to 100 in space
    /// (default 64).
    pub fn resolution(self, resolution: usize) -> Self {
        Self { resolution: Some(resolution), ..self }
    }

    /// The room round the points on each side, as a share of their range: from 0 to 100, by default
    /// 0.15, or 0.3 for a [`component`](Self::component).
    pub fn margin(self, margin: f64) -> Self {
        Self { margin: Some(margin), ..self }
    }

    /// Draws a cross at one more point, given with a value for each fitted column.
    pub fn mark_point(mut self, name: impl Into<String>, point: &[f64]) -> Self {
        self.marked.push((name.into(), point.to_vec()));
        self
    }
}

/// The points x = origin + Σ uᵢ · axisᵢ, for u in a box.
pub(super) struct View {
    origin: Array1<f64>,
    pub axes: Array2<f64>,
    pub grid: Grid,
    /// The rows that are drawn.
    pub rows: Array2<f64>,
    pub notes: Vec<String>,
    /// Which note says that the view is a slice, while sets are drawn where it cuts them.
    slice_note: Option<usize>,
    blank: Panel,
}

/// The directions of a view's axes, with their titles.
struct Directions {
    axes: Array2<f64>,
    titles: Vec<String>,
    /// What a reader must know, if the view is a slice.
    note: Option<String>,
}

impl Directions {
    /// The `chosen` ones among the columns `names`. The origin is put at zero in those.
    fn of_columns(chosen: &[String], names: &[String], origin: &mut Array1<f64>) -> Result<Self> {
        let width = origin.len();
        let index_of = |name: &String| {
            let missing =
                || Error::MissingColumn { column: name.clone(), available: names.to_vec() };
            names.iter().position(|other| other == name).ok_or_else(missing)
        };
        let columns = chosen.iter().map(index_of).collect::<Result<Vec<_>>>()?;
        let are_distinct = columns.iter().collect::<HashSet<_>>().len() == columns.len();
        let is_valid = are_distinct && (width.min(2)..=3).contains(&columns.len());
        require(is_valid, "slice", quoted_list(chosen), "two or three different columns")?;

        columns.iter().for_each(|&column| origin[column] = 0.0);
        let note = "A slice, with the other columns at their means. The rows are projected onto \
                    it, so they need not lie on what is drawn.";
        Ok(Self {
            axes: select_rows(Array2::eye(width).view(), &columns),
            titles: chosen.to_vec(),
            note: (columns.len() < width).then(|| note.into()),
        })
    }

    /// The first so many principal axes of these centred rows.
    fn principal(centred: Array2<f64>, count: usize) -> Result<Self> {
        let width = centred.ncols();
        let size = centred.fold(f64::MIN_POSITIVE.sqrt(), |size, entry| size.max(entry.abs()));
        // A little of each column's own direction gives even a single row some axes.
        let nudges = Array2::<f64>::eye(width).slice_move(s![..3, ..]) * 1e-12;
        let found = svd(ndarray::concatenate![Along(0), centred / size, nudges].view())?;

        let variance = |count| found.values.iter().take(count).map(|x| x * x).sum::<f64>();
        let share = short(100.0 * variance(count) / variance(usize::MAX));
        Ok(Self {
            axes: found.right.slice_move(s![..count, ..]),
            titles: (1..=count).map(|axis| format!("principal axis {axis}")).collect(),
            note: Some(format!(
                "A slice of {width} columns along {count} principal axes, which hold {share}% of \
                 the variance. The rows are projected onto it."
            )),
        })
    }
}

impl View {
    /// `principal` is the number of principal axes to take if the columns are too many.
    pub fn new(
        points: &Points,
        names: &[String],
        principal: usize,
        options: &PlotOptions,
    ) -> Result<Self> {
        let width = points.width();
        let rows = points.gather(&points.sample(MAX_POINTS));
        let mut origin: Array1<f64> =
            points.centres_and_spreads().into_iter().map(|(centre, _)| centre).collect();
        let Directions { axes, titles, note } =
            match options.slice.as_deref().or((width <= 3).then_some(names)) {
                Some(chosen) => Directions::of_columns(chosen, names, &mut origin)?,
                None => Directions::principal(&rows - &origin, principal)?,
            };
        let mut notes = thinning_notes(points.len());
        let slice_note = note.is_some().then_some(notes.len());
        notes.extend(note);

        let (default, most) = if axes.nrows() == 3 { (64, 100) } else { (200, 1_000) };
        let nodes = options.resolution.unwrap_or(default);
        let allowed = format!("from 8 to {most} with {} axes", axes.nrows());
        require((8..=most).contains(&nodes), "resolution", nodes, allowed)?;
        let margin = options.margin.unwrap_or(0.15);
        require((0.0..=100.0).contains(&margin), "margin", margin, "from 0 to 100")?;

        let blank =
            Panel { axes: titles.into_iter().map(Axis::titled).collect(), ..Panel::default() };
        let grid = Grid { ranges: Vec::new(), nodes };
        let mut view = Self { origin, axes, grid, rows, notes, slice_note, blank };
        let mut framed = view.project(view.rows.view());
        for (name, point) in &options.marked {
            let is_valid = point.len() == width && point.iter().all(|x| x.is_finite());
            require(
                is_valid,
                "mark_point",
                format!("{point:?}"),
                format!("{width} finite numbers"),
            )?;
            let projected = view.project_point(point);
            framed.push(projected);
            view.blank.marks.push(Mark::crosses(name, vec![projected]));
        }
        view.frame(&framed, margin)?;
        Ok(view)
    }

    /// Sets the box round these points.
    fn frame(&mut self, points: &[Point], margin: f64) -> Result<()> {
        let range = |axis: usize| Interval::around(points.iter().map(|point| point[axis]));
        let ranges: Vec<Interval> = (0..self.axes.nrows()).map(range).collect();
        let longest = ranges.iter().map(|range| range.length()).fold(0.0, f64::max);
        let is_comparable =
            |range: &Interval| range.high == range.low || 8.0 * range.length() >= longest;
        let to_scale = ranges.len() > 1 && ranges.iter().all(is_comparable);
        self.blank.to_scale = to_scale;

        for (axis, range) in self.blank.axes.iter_mut().zip(&ranges) {
            let room = if range.low == range.high {
                longest / 2.0
            } else if to_scale {
                margin * (longest - range.length()) / 2.0
            } else {
                0.0
            };
            let range = range.widened(room).padded(margin);
            if !range.length().is_normal() {
                return Err(Error::out_of_range("the range of the picture"));
            }
            axis.range = Some(range);
            self.grid.ranges.push(range);
        }

        if to_scale && let [across, up] = &mut self.grid.ranges[..] {
            // The grid must also cover what a panel adds to one axis to be to scale.
            let radius = 0.51 * across.length().max(1.4 * up.length());
            *across = across.with_radius(radius);
            *up = up.with_radius(radius);
        }
        if ranges.len() == 1 {
            self.blank.axes.push(Axis::titled("value"));
        }
        Ok(())
    }

    /// Ends the grid just short of zero if all these values are on one side of it, since a branch
    /// beyond has no rows.
    pub fn keep_to_side_of(&mut self, axis: usize, values: &[f64]) {
        let Interval { low, high } = &mut self.grid.ranges[axis];
        if values.iter().all(|&x| x >= 0.0) {
            *low = low.max(f64::EPSILON * *high);
        } else if values.iter().all(|&x| x <= 0.0) {
            *high = high.min(f64::EPSILON * *low);
        }
    }

    /// From now on a set is drawn whole, by its shadow, and not where the view cuts it.
    pub fn project_sets(&mut self) {
        if let Some(index) = self.slice_note.take() {
            let (axes, columns) = self.axes.dim();
            self.notes[index] = format!(
                "The rows and the set are projected from {columns} columns onto these {axes} axes."
            );
        }
    }

    pub fn project(&self, rows: ArrayView2<f64>) -> Vec<Point> {
        let along = product((&rows - &self.origin).view(), self.axes.t());
        along
            .outer_iter()
            .map(|row| [0, 1, 2].map(|axis| row.get(axis).copied().unwrap_or(0.0)))
            .collect()
    }

    pub fn project_point(&self, point: &[f64]) -> Point {
        self.project(ndarray::aview1(point).insert_axis(Along(0)))[0]
    }

    pub fn project_all(&self, points: &[Vec<f64>]) -> Vec<Point> {
        points.iter().map(|point| self.project_point(point)).collect()
    }

    /// A point of the view, as a value for each column.
    pub fn lift(&self, point: &Point) -> Vec<f64> {
        (ndarray::aview1(&point[..self.axes.nrows()]).dot(&self.axes) + &self.origin).to_vec()
    }

    /// Whether it has an axis for every column.
    pub fn is_whole(&self) -> bool {
        self.axes.is_square()
    }

    /// A range for each column that holds the box, and the rows that are off a slice.
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let corners = Grid { ranges: self.grid.ranges.clone(), nodes: 2 };
        let corners: Vec<_> =
            (0..corners.len()).map(|node| self.lift(&corners.point(node))).collect();
        let range = |column: usize| {
            let mut range = Interval::around(corners.iter().map(|corner| corner[column]));
            if !self.is_whole() {
                let rows = Interval::around(self.rows.column(column).iter().copied());
                range = range.hull(rows.padded(0.0));
            }
            [range.low, range.high]
        };
        (0..self.axes.ncols()).map(range).collect()
    }

    /// Whether a point, given by its columns, is in the picture of a set.
    pub fn shows(&self, point: &[f64]) -> bool {
        let projected = self.project_point(point);
        let offset = || Bounds::new(&self.bounds()).distance(point, &self.lift(&projected));
        let mut ranges = self.grid.ranges.iter().zip(projected);
        ranges.all(|(range, x)| range.padded(crate::geometry::DOUBLE_ROOT_ERROR).contains(x))
            && (self.slice_note.is_none() || offset() < UNSEEN)
    }

    /// Whether a point lies in the box.
    pub fn holds(&self, point: &Point) -> bool {
        self.grid.ranges.iter().zip(point).all(|(range, &x)| range.contains(x))
    }

    /// Some functions at every node of the grid: node × function.
    pub fn sample(
        &self,
        functions: usize,
        evaluate: &dyn Fn(&Points) -> Result<Array2<f64>>,
    ) -> Result<Array2<f64>> {
        let mut values = Array2::zeros((self.grid.len(), functions));
        for nodes in crate::linalg::spans(0..self.grid.len(), 2048) {
            let positions =
                Array2::from_shape_fn((nodes.len(), self.axes.nrows()), |(node, axis)| {
                    self.grid.point(nodes.start + node)[axis]
                });
            let rows = product(positions.view(), self.axes.view()) + &self.origin;
            values.slice_mut(s![nodes, ..]).assign(&evaluate(&Points::from_rows(rows.view()))?);
        }
        Ok(values)
    }

    /// Where a polynomial in all columns changes sign on the grid.
    pub fn contour(&self, equation: &Polynomial) -> Result<Shape> {
        let values = self.sample(1, &|nodes| {
            let value = |(node, _)| equation.value(&nodes.row(node));
            Ok(Array2::from_shape_fn((nodes.len(), 1), value))
        })?;
        Ok(self.grid.zero_set(values.column(0)))
    }

    pub fn panel(&self, title: impl Into<String>, mut marks: Vec<Mark>) -> Panel {
        marks.extend(self.blank.marks.iter().cloned());
        Panel { title: title.into(), marks, ..self.blank.clone() }
    }
}

/// The note that a figure of so many rows needs, if it needs one.
pub(super) fn thinning_notes(rows: usize) -> Vec<String> {
    let note = || format!("Thinned to {MAX_POINTS} of the {rows} rows, chosen at random.");
    (rows > MAX_POINTS).then(note).into_iter().collect()
}
