//! Finds the curve in space that a basis's polynomials cut out, if they cut out one.

use super::drawing::Drawing;
use super::scene::Shape;
use super::view::View;
use crate::basis::Basis;
use crate::geometry::{Bounds, ZeroSet, generic_rank, residual};
use crate::polynomial::Polynomial;

/// The most polynomials that are written out. A curve's lowest degree has far fewer.
const MOST_EQUATIONS: usize = 24;

pub(super) struct CommonCurve {
    /// The basis's first so many polynomials define it.
    pub count: usize,
    pub drawing: Drawing,
}

impl Basis {
    /// The curve of the polynomials up to the lowest degree at which they are more than one surface.
    pub(super) fn common_curve(&self, view: &View) -> Option<CommonCurve> {
        if view.axes.dim() != (3, 3) {
            return None;
        }
        let equations = self.first_equations(MOST_EQUATIONS);
        let bounds = Bounds::new(&view.bounds());
        let degrees = self.degrees();
        let ends_degree = |&count: &usize| degrees.get(count) != Some(&degrees[count - 1]);
        let rank = |count| generic_rank(&equations[..count], view.rows.view(), &bounds.sides);
        let count = (2..=equations.len()).filter(ends_degree).find(|&count| rank(count) >= 2)?;
        let is_cut_further = count < self.len() && self.interpolates(degrees[count - 1], view);
        if rank(count) > 2 || is_cut_further {
            return None;
        }

        let drawing = Drawing::of_curve(&noisy_curve(&equations[..count], view, bounds), view);
        let is_drawn = matches!(&drawing.shape, Shape::Lines { paths, .. } if !paths.is_empty());
        is_drawn.then_some(CommonCurve { count, drawing })
    }

    /// Whether the rows are under twice as many as a polynomial of this degree can be made to pass
    /// through. They are then a few points, and no sample of a curve.
    fn interpolates(&self, degree: usize, view: &View) -> bool {
        view.rows.nrows() < 2 * self.nonvanishing_counts().iter().take(degree + 1).sum::<usize>()
    }
}

/// The equations may disagree about where the curve is by as much as they miss the rows.
fn noisy_curve(equations: &[Polynomial], view: &View, bounds: Bounds) -> ZeroSet {
    let (rows, rounding) = (view.rows.view(), bounds.rounding());
    let nonzero = || equations.iter().filter(|equation| !equation.raw_terms().is_empty());
    let residuals = nonzero().map(|equation| residual(equation, rows, (&bounds.sides).into()));
    let noise = residuals.fold(0.0, f64::max);
    ZeroSet::new(nonzero().cloned().collect(), 2, rows, bounds.sides, noise, rounding)
}
