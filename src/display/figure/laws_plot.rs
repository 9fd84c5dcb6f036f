//! Draws the set that some laws define, with the rows coloured by their distance from it.

use super::Figure;
use super::scene::{GREY, INK, Mark, Point, Shape};
use super::variety::{draw_set, principal_axes, set_colour, set_name, surfaces, variety};
use super::view::{PlotOptions, View};
use crate::error::Result;
use crate::law::{Law, Laws};
use crate::points::{Points, Table};

impl Laws {
    /// The zero set over the table's rows, which are coloured by their distance from it. Its
    /// singular points are marked.
    ///
    /// With more than three columns, a curve or surface is projected onto three principal axes. For
    /// any other set, or a table with nulls, each law gets a panel, as in
    /// [`Law::plot`](crate::Law::plot). Several [`components`](Self::components) each get a colour,
    /// and are drawn only where they have rows.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with the options `component`, `surfaces`, `slice`, `resolution`, `margin` and
    /// `mark_point`.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let points = self.usage.points_with_gaps(table)?;
        if let Some(index) = options.component {
            self.require_component(index)?;
            if self.is_split() {
                return self.plot_component(&points, index, options);
            }
        }
        if options.is_plain() {
            if self.is_split()
                && let Some(columns) = self.columns_of_parts()
            {
                return self.plot_parts(&points, &columns, options);
            } else if self.is_split() || self.needs_a_panel_each(&points) {
                return self.plot_each(table, &points);
            }
        }

        let width = points.width();
        let complete = self.complete_rows(&points, &(0..width).collect::<Vec<_>>())?;
        let complete = Points::from_rows(complete.view());
        let equations = self.equations();
        if equations.is_empty() {
            let title = format!("No equation up to degree {}", self.highest_degree());
            return Ok(variety(self.columns(), &[], width, &complete, options)?.title(title));
        }

        let axes = principal_axes(equations, width);
        let mut view = View::new(&complete, self.columns(), axes, options)?;
        let projection = self.project_points(&Points::from_rows(view.rows.view()))?;
        let nearest_points = view.project(projection.points().view());
        let drawing = draw_set(&self.zero_set, &mut view, &|_| nearest_points.clone())?;
        let name = match drawing.shape {
            Shape::Dots { .. } => format!("nearest points of the {}", set_name(equations)),
            _ => set_name(equations),
        };

        let mut marks = surfaces(&self.zero_set, &view, options)?;
        marks.extend(drawing.marks(name, set_colour(&drawing, GREY)));
        let rows = view.project(view.rows.view());
        let least_limit = 1e-9 * self.zero_set.euclidean()[0];
        marks.extend(shaded_rows(rows, projection.distances().to_vec(), least_limit));
        marks.extend(drawing.singular.marks());
        let panel = view.panel("", marks);
        Ok(Figure::single("The rows and their zero set", view.notes, panel))
    }

    /// Whether it has laws that no picture of one zero set would show.
    fn needs_a_panel_each(&self, points: &Points) -> bool {
        let has_gaps = self.dropped_rows().is_empty()
            && points.columns().any(|values| values.iter().any(|x| !x.is_finite()));
        let is_wide = points.width() > 3 && (self.dimension() > 2 || !self.levels.is_empty());
        // The order of the rows is no part of a zero set, and takes nothing from the picture of one.
        let is_beyond_polynomials =
            self.laws.iter().any(|law| !law.is_polynomial() && !law.has_row_above())
                || !self.laws.iter().any(Law::is_polynomial);
        !self.laws.is_empty() && (has_gaps || is_wide || is_beyond_polynomials)
    }
}

/// The rows coloured by their distances, and crosses on any that are far off the scale. The colours
/// span the ordinary rows, so that a few far ones do not wash them out.
fn shaded_rows(rows: Vec<Point>, distances: Vec<f64>, least_limit: f64) -> Vec<Mark> {
    let mut sorted = distances.clone();
    sorted.sort_by(f64::total_cmp);
    let limit = (6.0 * sorted[sorted.len() / 2]).max(least_limit);
    let furthest_ordinary = sorted.iter().rfind(|&&distance| distance <= limit);
    let top = furthest_ordinary.map_or(limit, |distance| distance.max(0.1 * limit));

    let far: Vec<Point> =
        (0..rows.len()).filter(|&row| distances[row] > 1.5 * limit).map(|row| rows[row]).collect();
    let shaded = Shape::Shaded { points: rows, values: distances, top };
    let mut marks = vec![Mark::new("distance", INK, shaded)];
    if !far.is_empty() {
        marks.push(Mark::crosses("far off the colour scale", far));
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_far_row_is_crossed_and_does_not_set_the_colours() {
        let marks = shaded_rows(vec![[0.0; 3]; 4], vec![1.0, 2.0, 3.0, 100.0], 0.0);
        assert!(matches!(marks[0].shape, Shape::Shaded { top: 3.0, .. }));
        assert_eq!(marks[1].points().len(), 1);
    }
}
