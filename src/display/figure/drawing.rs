//! One zero set in a view: its contour or its traced curves, and its singular points.

use ndarray::Array2;

use super::creases::close_gaps;
use super::scene::{Mark, Point, SINGULAR, Shape};
use super::view::View;
use crate::geometry::{Bounds, MOST_SINGULAR_COLUMNS, Traced, ZeroSet, singular_locus};
use crate::polynomial::Polynomial;

/// The random points from which Newton's method seeks the pieces of a curve that have no rows.
const STARTS: usize = 300;

/// The random points at which the gradients of exact equations are sized.
const SAMPLES: usize = 30;

/// Surplus equations that agree to this share of a column's range, a twentieth of a pixel, are
/// exact. Noisier ones nearly agree in places by chance, so they are followed only from the rows.
const EXACT: f64 = 1e-4;

/// The diameter of an isolated point of a curve, in pixels.
const ISOLATED: usize = 7;

pub(super) struct Drawing {
    pub shape: Shape,
    /// Points of a curve that are on none of its branches.
    isolated: Vec<Point>,
    pub singular: Singularities,
}

/// The singular locus, in a view's coordinates.
#[derive(Default)]
pub(super) struct Singularities {
    points: Vec<Point>,
    curves: Vec<Vec<Point>>,
}

impl Singularities {
    /// Of the set that these equations define. A slice shows only the points that lie in it.
    pub fn of(equations: &[Polynomial], codimension: usize, view: &View) -> Self {
        Self::seen(&locus(equations, codimension, view), view)
    }

    fn seen(locus: &Traced, view: &View) -> Self {
        let points = locus.isolated.iter().filter(|point| view.shows(point));
        let stretches =
            locus.curves.iter().flat_map(|curve| curve.split(|point| !view.shows(point)));
        Self {
            points: points.map(|point| view.project_point(point)).collect(),
            curves: stretches
                .filter(|run| run.len() > 1)
                .map(|run| view.project_all(run))
                .collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.curves.is_empty()
    }

    fn chords(&self) -> Vec<[Point; 2]> {
        let of_curves = self.curves.iter().flat_map(|curve| curve.windows(2));
        let of_points = self.points.iter().map(|&point| [point; 2]);
        of_curves.map(|chord| [chord[0], chord[1]]).chain(of_points).collect()
    }

    /// None, for a smooth set.
    pub fn marks(&self) -> Vec<Mark> {
        let curves = Mark::lines("singular curves", SINGULAR, self.curves.clone());
        let points = Mark::new("singular points", SINGULAR, Shape::Rings(self.points.clone()));
        [curves, points].into_iter().filter(|mark| !mark.points().is_empty()).collect()
    }
}

fn locus(equations: &[Polynomial], codimension: usize, view: &View) -> Traced {
    let (axes, width) = view.axes.dim();
    if axes == 1 || width > MOST_SINGULAR_COLUMNS {
        return Traced::default();
    }
    singular_locus(equations, codimension, &view.bounds())
}

impl Drawing {
    /// A shape of which no more is known.
    pub fn plain(shape: Shape) -> Self {
        Self { shape, isolated: Vec::new(), singular: Singularities::default() }
    }

    /// A shape with its singular points. A surface is extended to them.
    pub fn marked(mut shape: Shape, singular: Singularities, view: &View) -> Self {
        if let Shape::Surface(mesh) = &mut shape {
            close_gaps(mesh, &singular.chords(), &view.grid);
        }
        Self { shape, isolated: Vec::new(), singular }
    }

    /// The zero set of one equation, given its contour on the view's grid.
    ///
    /// A grid blunts a cusp, parts a crossing and misses an isolated point. So a curve in the plane
    /// that has a singular point is traced instead.
    pub fn of_contour(equation: &Polynomial, contour: Shape, view: &View) -> Self {
        if !view.is_whole() {
            return Self::plain(contour);
        }
        let equations = std::slice::from_ref(equation);
        let locus = locus(equations, 1, view);
        match &contour {
            Shape::Lines { paths, .. } if !locus.is_empty() => {
                let starts = paths.iter().map(|path| view.lift(&path[path.len() / 2])).collect();
                Self::traced(&exact_set(equations, 1, view), starts, &locus, view)
            }
            _ => Self::marked(contour, Singularities::seen(&locus, view), view),
        }
    }

    /// A curve in any number of columns. Beyond three, only the pieces that have rows.
    pub fn of_curve(set: &ZeroSet, view: &View) -> Self {
        Self::traced(set, Vec::new(), &locus(&set.equations, set.codimension, view), view)
    }

    fn traced(set: &ZeroSet, mut starts: Vec<Vec<f64>>, locus: &Traced, view: &View) -> Self {
        let bounds = Bounds::new(&view.bounds());
        starts.extend(set.anchors.outer_iter().map(|anchor| anchor.to_vec()));
        if view.is_whole() && (set.equations.len() == set.codimension || set.slack < EXACT) {
            starts.extend(bounds.scatter(STARTS));
        }
        let corrector = |point| set.land(point, &bounds.sides).filter(|point| view.shows(point));
        let mut seeds: Vec<Vec<f64>> = starts.into_iter().filter_map(corrector).collect();
        seeds.extend(locus.isolated.iter().filter(|point| view.shows(point)).cloned());

        let Traced { curves, isolated } = Traced::through(&seeds, &bounds, &corrector);
        Self {
            shape: Shape::lines(curves.iter().map(|curve| view.project_all(curve)).collect()),
            isolated: view.project_all(&isolated),
            singular: Singularities::seen(locus, view),
        }
    }

    /// The marks of the set itself, of which the first has the name.
    pub fn marks(&self, name: impl Into<String>, colour: &'static str) -> Vec<Mark> {
        let dots = Shape::Dots { points: self.isolated.clone(), size: ISOLATED };
        match &self.shape {
            shape if self.isolated.is_empty() => vec![Mark::new(name, colour, shape.clone())],
            Shape::Lines { paths, .. } if paths.is_empty() => vec![Mark::new(name, colour, dots)],
            shape => vec![Mark::new(name, colour, shape.clone()), Mark::new("", colour, dots)],
        }
    }
}

/// The zero set of equations that have no noise, scaled to the view's box.
pub(super) fn exact_set(equations: &[Polynomial], codimension: usize, view: &View) -> ZeroSet {
    let bounds = Bounds::new(&view.bounds());
    // The rows may be few, or all singular, so random points size the gradients.
    let scatter = bounds.scatter(SAMPLES);
    let shape = (scatter.len(), bounds.sides.len());
    let sample = Array2::from_shape_fn(shape, |(row, column)| scatter[row][column]);
    let (units, rounding) = (bounds.sides.clone(), bounds.rounding());
    let set = ZeroSet::new(equations.to_vec(), codimension, sample.view(), units, 0.0, rounding);
    set.anchored_at(view.rows.view())
}
