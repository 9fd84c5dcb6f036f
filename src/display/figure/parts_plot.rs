//! Draws the parts of a union, each in its own colour: all of them, or one alone.

use ndarray::Array2;

use super::Figure;
use super::footprint::NEIGHBOURS;
use super::scene::{GREY, Mark, Point, Shape, colour, dot_size};
use super::view::{MAX_POINTS, PlotOptions, View};
use crate::columns::Cells;
use crate::error::{Error, Result, require};
use crate::law::{Component, Laws, owners};
use crate::points::Points;
use crate::text::counted;

/// The default margin round one component, which has room for the side of it that a scan missed.
const COMPONENT_MARGIN: f64 = 0.3;

/// Small enough to leave the shapes in view.
fn dots(points: Vec<Point>, view: &View) -> Shape {
    Shape::Dots { points, size: dot_size(view.rows.nrows()).min(8 - 2 * view.axes.nrows()) }
}

fn stray_mark(rows: Vec<Point>, view: &View) -> Option<Mark> {
    (!rows.is_empty()).then(|| Mark::new("in no part", GREY, dots(rows, view)))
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
            let shape = |rows: &[Point]| part.trimmed_shape(columns, rows, &view);
            marks.extend(self.part_marks(index, rows_of(Some(index)), &shape, &view));
        }
        marks.extend(stray_mark(rows_of(None), &view));

        let panel = view.panel("", marks);
        Ok(Figure::single("The rows, by the part that they are in", view.notes, panel))
    }

    pub(super) fn require_component(&self, index: usize) -> Result<()> {
        let count = self.components().len();
        let allowed = format!("below the number of `components`, which is {count}");
        require(index < count, "component", index, allowed)
    }

    /// One part of a union, framed on its rows, with the rows of no part that are in that frame.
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
        let cells_of = |owner: Option<usize>| {
            let rows = table.shuffled(usize::MAX).into_iter().filter(|&row| owners[row] == owner);
            Cells::of_points(table, &columns, &self.recodings, rows)
        };
        let cells = cells_of(Some(index));
        if cells.len() == 0 {
            return refusal(format!("no row of this table is in component {index}"));
        }

        let options = options.clone().margin(options.margin.unwrap_or(COMPONENT_MARGIN));
        let view = self.view_of(&cells.to_array(), &columns, &options)?;
        let shape = |rows: &[Point]| part.completed_shape(&columns, rows, &view);
        let mut marks = self.part_marks(index, view.project(view.rows.view()), &shape, &view);
        // Strays are thinned at least as much as the part's rows.
        let mut strays = view.project(cells_of(None).to_array().view());
        strays.retain(|point| view.holds(point));
        strays.truncate((strays.len() * view.rows.nrows() / cells.len()).min(MAX_POINTS));
        marks.extend(stray_mark(strays, &view));

        let panel = view.panel("", marks);
        Ok(Figure::single(format!("Component {index} and its rows"), view.notes, panel))
    }

    /// A part's rows, and its shape if they are enough to tell where that ends.
    fn part_marks(
        &self,
        index: usize,
        rows: Vec<Point>,
        shape: &dyn Fn(&[Point]) -> Shape,
        view: &View,
    ) -> Vec<Mark> {
        let shape = (rows.len() >= NEIGHBOURS).then(|| Mark::new("", colour(index), shape(&rows)));
        let name = format!("{index}: {}", self.parts[index].name());
        shape.into_iter().chain([Mark::new(name, colour(index), dots(rows, view))]).collect()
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
