//! Draws the common zero set of some equations, in the way that suits its dimension.

use super::Figure;
use super::drawing::{Drawing, Singularities, exact_set};
use super::scene::{INK, Mark, Point, Shape, colour};
use super::view::{MOST_SURFACES, PlotOptions, View};
use super::zero_sets::label;
use crate::error::{Result, require};
use crate::geometry::{Bounds, ZeroSet, singular_points};
use crate::linalg::norm;
use crate::points::{Points, default_name};
use crate::polynomial::Polynomial;
use crate::text::counted;

/// In pixels: a point of a finite set shows round the row that is on it, and other sets are stippled.
const POINT_SIZE: usize = 12;
const STIPPLE_SIZE: usize = 3;

/// The common zero set of exact equations over the rows, with its singular points marked.
///
/// The equations' variables name the columns. A zero polynomial does that and no more.
pub(super) fn variety(
    equations: &[Polynomial],
    dimension: usize,
    points: &Points,
    options: &PlotOptions,
) -> Result<Figure> {
    let width = points.width();
    let names = match equations.first() {
        Some(equation) => equation.variables().to_vec(),
        None => (0..width).map(default_name).collect(),
    };
    require(names.len() == width, "the table", counted(width, "column"), names.len().to_string())?;
    let equations: Vec<Polynomial> =
        equations.iter().filter(|equation| !equation.raw_terms().is_empty()).cloned().collect();
    let mut view = View::new(points, &names, principal_axes(&equations, width), options)?;
    let rows = view.project(view.rows.view());
    if equations.is_empty() {
        let panel = view.panel("", vec![Mark::dots("", INK, rows)]);
        return Ok(Figure::single("No equation", view.notes, panel));
    }

    let set = exact_set(&equations, width.saturating_sub(dimension).max(1), &view);
    let drawing = draw_set(&set, &mut view, &|view| points_of(&set, view))?;
    let mut marks = surfaces(&set, &view, options)?;
    marks.extend(drawing.marks(set_name(&equations), set_colour(&drawing, colour(0))));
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
    if dimension == 2 && axes == 3 && linear_count(equations) + axes == width {
        let mut drawing = Drawing::plain(common_surface(equations, view)?);
        drawing.singular = Singularities::of(equations, set.codimension, view);
        return Ok(drawing);
    }

    view.project_sets();
    if dimension == 1 {
        return Ok(Drawing::of_curve(set, view));
    }
    let size = if dimension == 0 { POINT_SIZE } else { STIPPLE_SIZE };
    let mut drawing = Drawing::plain(Shape::Dots { points: sample(view), size });
    drawing.singular = Singularities::of(equations, set.codimension, view);
    Ok(drawing)
}

/// The contour of the first equation that is not linear, as far as the later ones vanish on it too.
fn common_surface(equations: &[Polynomial], view: &View) -> Result<Shape> {
    let mut curved = equations.iter().filter(|equation| equation.degree() != 1);
    let Some(first) = curved.next() else { return Ok(Shape::lines(Vec::new())) };
    let sides = Bounds::new(&view.bounds()).sides;
    let clipped = |shape: Shape, equation: &Polynomial| match shape {
        // Positive within half a grid step of the equation's zero set, to first order.
        Shape::Surface(mesh) => Shape::Surface(mesh.clipped(|vertex| {
            let mut gradient = vec![0.0; sides.len()];
            let value = equation.value_and_gradient(&view.lift(&vertex.point), &mut gradient);
            gradient.iter_mut().zip(&sides).for_each(|(derivative, side)| *derivative *= side);
            norm(&gradient) / (2 * view.grid.nodes) as f64 - value.abs()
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
        points.extend(singular_points(&set.equations, width + 1, &view.bounds()));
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
