//! Draws the set that some laws define, with the rows coloured by their distance from it.

use ndarray::{Array2, ArrayView2};

use super::Figure;
use super::scene::{GREY, INK, Mark, Point, Shape, colour};
use super::view::{PlotOptions, View};
use super::zero_sets::label;
use crate::error::Result;
use crate::geometry::{moved, offset};
use crate::law::{Law, Laws};
use crate::linalg::norm;
use crate::points::{Points, Table};
use crate::text::counted;

/// The length of a step along a curve, in the zero set's units, and the most steps in one figure.
const STEP: f64 = 0.04;
const MOST_STEPS: usize = 6_000;

impl Laws {
    /// The zero set over the table's rows, which are coloured by their distance from it.
    ///
    /// With more than three columns, a curve or surface is projected onto three principal axes. For
    /// any other set, or a table with nulls, each law gets a panel, as in
    /// [`Law::plot`](crate::Law::plot). Several [`components`](Self::components) each get a colour,
    /// and are drawn only where they have rows.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with the options `slice`, `resolution`, `margin` and `mark_point`.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let points = self.usage.points_with_gaps(table)?;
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
        let axes = width.saturating_sub(self.linear_count()).clamp(2, 3);
        let mut view =
            View::new(&Points::from_rows(complete.view()), self.columns(), axes, options)?;
        let rows = view.project(view.rows.view());
        if self.equations().is_empty() {
            let title = format!("No equation up to degree {}", self.highest_degree());
            let panel = view.panel("", vec![Mark::dots("", INK, rows)]);
            return Ok(Figure::single(title, view.notes, panel));
        }

        let projection = self.project_points(&Points::from_rows(view.rows.view()))?;
        let mut marks = vec![self.zero_set_mark(&mut view, projection.points().view())?];
        let least_limit = 1e-9 * self.zero_set.euclidean()[0];
        marks.extend(shaded_rows(rows, projection.distances().to_vec(), least_limit));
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

    fn linear_count(&self) -> usize {
        self.degrees().iter().filter(|&&degree| degree == 1).count()
    }

    /// The contour of the last equation, if that alone cuts the set out of the view. Any other
    /// curve is traced, and any other set is shown by the rows' `projections` onto it.
    fn zero_set_mark(&self, view: &mut View, projections: ArrayView2<f64>) -> Result<Mark> {
        let equations = self.equations();
        let dimension = self.dimension();
        let (axes, width) = view.axes.dim();
        let short = if let [only] = equations { label(only) } else { None };
        let name = match short {
            Some(text) => format!("{text} = 0"),
            None => format!("zero set of {}", counted(equations.len(), "equation")),
        };

        let is_hypersurface = equations.len() == self.linear_count() + 1 && dimension + 1 == axes
            || equations.len() == 1 && width <= 3;
        if is_hypersurface && dimension > 0 {
            let equation = &equations[equations.len() - 1];
            let values = view.sample(1, &|nodes| {
                let value = |(node, _)| equation.value(&nodes.row(node));
                Ok(Array2::from_shape_fn((nodes.len(), 1), value))
            })?;
            let contour = view.grid.zero_set(values.column(0), false);
            return Ok(Mark::new(name, if axes == 3 { colour(5) } else { GREY }, contour));
        }

        view.note_projected_set();
        if dimension == 1 {
            return Ok(Mark::lines(name, GREY, self.trace(view)));
        }
        let size = if dimension == 0 { 12 } else { 3 };
        let dots = Shape::Dots { points: view.project(projections), size };
        Ok(Mark::new(format!("nearest points of the {name}"), GREY, dots))
    }

    /// Walks along a curve both ways from each of its known points that no walk has passed yet.
    fn trace(&self, view: &View) -> Vec<Vec<Point>> {
        let set = &self.zero_set;
        let mut visited: Vec<Vec<f64>> = Vec::new();
        let mut paths = Vec::new();
        for start in set.anchors.outer_iter().map(|anchor| anchor.to_vec()) {
            let is_passed = visited.iter().any(|point| self.apart(point, &start) < 1.5 * STEP);
            if is_passed || !view.holds(&view.project_point(&start)) {
                continue;
            }
            let Some(tangent) = self.tangent_at(&start) else { continue };

            let mut path = vec![start];
            for sign in [1.0, -1.0] {
                path.reverse();
                let heading = tangent.iter().map(|part| sign * part).collect();
                let steps = MOST_STEPS.saturating_sub(visited.len() + path.len());
                if self.walk(&mut path, heading, steps, view) {
                    break;
                }
            }
            paths.push(path.iter().map(|point| view.project_point(point)).collect());
            visited.append(&mut path);
        }
        paths
    }

    /// The distance between two points, in the zero set's units.
    fn apart(&self, from: &[f64], to: &[f64]) -> f64 {
        norm(&offset(from, to, &self.zero_set.units))
    }

    /// The longest of the projections of the columns' axes onto the curve.
    fn tangent_at(&self, point: &[f64]) -> Option<Vec<f64>> {
        let projected = |column: usize| {
            let mut axis = vec![0.0; point.len()];
            axis[column] = 1.0;
            (self.zero_set.along(point, &self.zero_set.units, &mut axis), axis)
        };
        let longest = (0..point.len()).map(projected).max_by(|(a, _), (b, _)| a.total_cmp(b));
        longest.map(|(_, tangent)| tangent)
    }

    /// Adds up to so many steps to the end of a path, while they stay in view. It says whether
    /// they came back to that end, and so closed the curve.
    fn walk(
        &self,
        path: &mut Vec<Vec<f64>>,
        mut heading: Vec<f64>,
        steps: usize,
        view: &View,
    ) -> bool {
        let (set, metric) = (&self.zero_set, &self.zero_set.units);
        let start = path[path.len() - 1].clone();
        for step in 0..steps {
            let point = &path[path.len() - 1];
            let stride = STEP / norm(&heading);
            let next = [1.0, 0.25, 2.0].into_iter().find_map(|share| {
                let guess = moved(point, share * stride, &heading, metric);
                let landed = set.land(guess.clone(), metric);
                landed.filter(|next| self.apart(next, &guess) < 0.6 * share * STEP)
            });
            let Some(next) = next.filter(|next| view.holds(&view.project_point(next))) else {
                break;
            };

            heading = offset(point, &next, metric);
            let is_closed = step > 8 && self.apart(&next, &start) < 0.7 * STEP;
            path.push(next);
            if is_closed {
                path.push(start);
                return true;
            }
        }
        false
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
