//! Draws the common zero set of some equations, in the way that suits its dimension.

use super::Figure;
use super::drawing::{Drawing, Singularities, exact_set};
use super::scene::{INK, Mark, Point, Shape, colour};
use super::view::{MOST_SURFACES, PlotOptions, UNSEEN, View};
use super::zero_sets::label;
use crate::error::Result;
use crate::geometry::{Bounds, ZeroSet, singular_points};
use crate::ideal::Ideal;
use crate::points::{Points, Table};
use crate::polynomial::Polynomial;
use crate::text::counted;

/// In pixels: a point of a finite set shows round the row that is on it, and other sets are stippled.
const POINT_SIZE: usize = 12;
const STIPPLE_SIZE: usize = 3;

impl Ideal {
    /// The real points of the generators' variety over the table's rows, with its singular points
    /// marked. Beyond three columns they are projected onto principal axes.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with the options `surfaces`, `slice`, `resolution`, `margin` and `mark_point`.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let points = self.usage.points_as_fitted(table)?;
        variety(self.columns(), &self.in_floats(&points)?, self.dimension(), &points, options)
    }
}

/// The common zero set of exact equations in these columns, over the rows.
pub(super) fn variety(
    names: &[String],
    equations: &[Polynomial],
    dimension: usize,
    points: &Points,
    options: &PlotOptions,
) -> Result<Figure> {
    let width = points.width();
    let mut view = View::new(points, names, principal_axes(equations, width), options)?;
    let rows = view.project(view.rows.view());
    if equations.is_empty() {
        let panel = view.panel("", vec![Mark::dots("", INK, rows)]);
        return Ok(Figure::single("No equation", view.notes, panel));
    }

    let set = exact_set(equations, width.saturating_sub(dimension).max(1), &view);
    let drawing = draw_set(&set, &mut view, &|view| points_of(&set, view))?;
    let mut marks = surfaces(&set, &view, options)?;
    marks.extend(drawing.marks(set_name(equations), set_colour(&drawing, colour(0))));
    marks.push(Mark::dots("rows", INK, rows));
    marks.extend(drawing.singular.marks());
    let panel = view.panel("", marks);
    Ok(Figure::single("The rows and their zero set", view.notes, panel))
}

fn linear_count(equations: &[Polynomial]) -> usize {
    equations.iter().filter(|equation| equation.degree() == 1).count()
}

/// The axes on which a wide table is drawn: two, if its linear equations leave no more.
pub(super) fn principal_axes(equations: &[Polynomial], width: usize) -> usize {
    width.saturating_sub(linear_count(equations)).clamp(2, 3)
}

/// A zero set's entry in the legend.
pub(super) fn set_name(equations: &[Polynomial]) -> String {
    match if let [only] = equations { label(only) } else { None } {
        Some(text) => format!("{text} = 0"),
        None => format!("zero set of {}", counted(equations.len(), "equation")),
    }
}

/// A surface is pale, to let the rows show through.
pub(super) fn set_colour(drawing: &Drawing, otherwise: &'static str) -> &'static str {
    if matches!(drawing.shape, Shape::Surface(_)) { colour(5) } else { otherwise }
}

/// A hypersurface of the view is a contour, and any other curve is traced. Any other set is shown
/// by a `sample` of its points.
pub(super) fn draw_set(
    set: &ZeroSet,
    view: &mut View,
    sample: &dyn Fn(&View) -> Vec<Point>,
) -> Result<Drawing> {
    let (axes, width) = view.axes.dim();
    let (equations, dimension) = (&set.equations[..], width.saturating_sub(set.codimension));
    if let ([only], 1..) = (equations, dimension) {
        return Ok(Drawing::of_contour(only, view.contour(only)?, view));
    }
    let singular = |view: &View| Singularities::of(equations, set.codimension, view);
    if dimension == 2 && axes == 3 && linear_count(equations) + axes == width {
        return Ok(Drawing::marked(common_surface(equations, view)?, singular(view), view));
    }

    view.project_sets();
    if dimension == 1 {
        return Ok(Drawing::of_curve(set, view));
    }
    let size = if dimension == 0 { POINT_SIZE } else { STIPPLE_SIZE };
    Ok(Drawing::marked(Shape::Dots { points: sample(view), size }, singular(view), view))
}

/// The contour of the first equation that is not linear, as far as the later ones vanish on it too.
fn common_surface(equations: &[Polynomial], view: &View) -> Result<Shape> {
    let mut curved = equations.iter().filter(|equation| equation.degree() != 1);
    let Some(first) = curved.next() else { return Ok(Shape::lines(Vec::new())) };
    let bounds = Bounds::new(&view.bounds());
    let clipped = |shape: Shape, equation: &Polynomial| match shape {
        // Positive within half a grid step of the equation's zero set, to first order.
        Shape::Surface(mesh) => Shape::Surface(mesh.clipped(|vertex| {
            let [value, gradient] =
                bounds.value_and_gradient_norm(equation, &view.lift(&vertex.point));
            gradient / (2 * view.grid.nodes) as f64 - value.abs()
        })),
        other => other,
    };
    Ok(curved.fold(view.contour(first)?, clipped))
}

/// The rows' Newton projections onto a set, and all other points in view if it is finite.
fn points_of(set: &ZeroSet, view: &View) -> Vec<Point> {
    let rows = view.rows.outer_iter();
    let mut points: Vec<_> = rows.filter_map(|row| set.land(row.to_vec(), &set.units)).collect();
    let width = set.units.len();
    if view.is_whole() && set.codimension == width {
        // The Jacobian's rank is below this everywhere, so that leaves the equations.
        let mut others = singular_points(&set.equations, width + 1, &view.bounds());
        let bounds = Bounds::new(&view.bounds());
        others.retain(|other| points.iter().all(|point| bounds.distance(point, other) > UNSEEN));
        points.append(&mut others);
    }
    view.project_all(&points)
}

/// Each equation's surface, if the options ask for them and they meet in less than a surface.
pub(super) fn surfaces(set: &ZeroSet, view: &View, options: &PlotOptions) -> Result<Vec<Mark>> {
    if !options.has_surfaces() || view.axes.dim() != (3, 3) || set.codimension < 2 {
        return Ok(Vec::new());
    }
    let surface = |(index, equation): (usize, &Polynomial)| {
        let name = label(equation).map(|text| format!("{text} = 0"));
        let name = name.unwrap_or_else(|| format!("equation {}", index + 1));
        Ok(Mark::new(name, colour(index + 1), view.contour(equation)?))
    };
    set.equations.iter().enumerate().take(MOST_SURFACES).map(surface).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;
    use crate::geometry::testing::polynomials;
    use crate::linalg::norm;

    fn figure(variables: &str, equations: &[&str], dimension: usize, rows: &Array2<f64>) -> Figure {
        let (equations, points) =
            (polynomials(variables, equations), Points::from_rows(rows.view()));
        let names: Vec<String> = variables.chars().map(String::from).collect();
        variety(&names, &equations, dimension, &points, &PlotOptions::new()).unwrap()
    }

    /// The points of the marks whose names start so.
    fn points(figure: &Figure, name: &str) -> Vec<Point> {
        let named = figure.rows[0][0].marks.iter().filter(|mark| mark.name.starts_with(name));
        named.flat_map(Mark::points).copied().collect()
    }

    fn corners(width: usize) -> Array2<f64> {
        Array2::from_shape_fn((2, width), |(row, _)| [-1.0, 1.0][row])
    }

    #[test]
    fn a_sum_of_squares_is_a_point_in_the_plane_and_a_line_in_space() {
        let point = figure("xy", &["x^2 + y^2"], 1, &corners(2));
        for name in ["x² + y² = 0", "singular points"] {
            assert!(matches!(points(&point, name)[..], [point] if norm(&point) < 1e-6), "{name}");
        }
        let line = points(&figure("xyz", &["x^2 + y^2"], 2, &corners(3)), "singular curves");
        assert!(line.iter().all(|[x, y, _]| x.hypot(*y) < 1e-9));
        assert!((line[0][2] - line[line.len() - 1][2]).abs() > 2.59);
    }

    #[test]
    fn a_finite_set_has_the_points_that_are_no_rows_too() {
        let square = figure("xy", &["x^2 - 1", "y^2 - 1"], 0, &corners(2));
        assert_eq!(points(&square, "zero set").len(), 4);
        assert!(points(&square, "singular").is_empty());
    }

    #[test]
    fn the_three_axes_are_drawn_from_one_row_at_their_crossing() {
        let axes = figure("xyz", &["x*y", "y*z", "z*x"], 1, &Array2::zeros((1, 3)));
        let drawn = points(&axes, "zero set");
        for (axis, end) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            assert!(drawn.iter().any(|point| (point[axis] - end).abs() < 1e-3), "{axis} {end}");
        }
        assert_eq!(points(&axes, "singular points").len(), 1);
    }

    #[test]
    fn a_surface_is_only_where_all_equations_vanish() {
        let plane_and_line = figure("xyz", &["x*z", "y*z"], 2, &corners(3));
        let drawn = points(&plane_and_line, "zero set");
        assert!(drawn.iter().all(|[x, y, z]| z.abs().min(x.hypot(*y)) < 0.05));
        assert!(drawn.iter().any(|[x, y, _]| x.min(*y) > 1.2));
    }

    #[test]
    fn a_curve_in_five_columns_is_projected_with_its_cusp() {
        let rows = Array2::from_shape_fn((21, 5), |(row, column)| {
            let t = row as f64 / 10.0 - 0.97;
            [t.powi(2), t.powi(3), t.powi(4), t.powi(5), 0.0][column]
        });
        let curve = figure("xyzuv", &["y^2 - x^3", "z - x^2", "u - x*y", "v"], 1, &rows);
        assert!(curve.notes[0].contains("projected from 5 columns"));
        assert!(points(&curve, "zero set").len() > 50);
        assert_eq!(points(&curve, "singular points").len(), 1);
    }

    #[test]
    fn with_no_equation_or_no_solution_there_are_only_the_rows() {
        let rows = array![[0.0, 1.0], [2.0, 3.0]];
        for equations in [&[][..], &["1"], &["x^2 + 1"]] {
            assert_eq!(points(&figure("xy", equations, 1, &rows), "").len(), 2, "{equations:?}");
        }
    }
}
