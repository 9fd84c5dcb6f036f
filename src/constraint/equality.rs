//! How far a row is from an equation, and whether the errors of its cells allow that.
//!
//! A law's outliers and an audit both use it. An audit first fits the tolerance to its table's digits,
//! and works in rational numbers where floats are too short. Before an equation is a law, its fit
//! sorts out the inliers by itself.

use crate::columns::{Cells, Precision, STEPS_PER_DEVIATION};
use crate::expr::Expr;
use crate::statistics::OUTLYING;

/// An expression that must be zero, within what the errors of its variables allow.
#[derive(Clone)]
pub(crate) struct Equality {
    /// The difference of the two sides, multiplied by their denominators.
    pub expr: Expr,
    pub tolerance: Tolerance,
    /// If it is the product of these, a row must obey any one of them.
    pub factors: Vec<Equality>,
}

#[derive(Clone)]
pub(crate) struct Tolerance {
    /// For each variable.
    pub precisions: Vec<Precision>,
    /// The deviation of the rows' distances, in those precisions. It is at least 1.
    pub scatter: f64,
    /// Whether a row may be off by no more than the rounding of its cells can put it.
    pub is_bounded: bool,
    /// What a comparison allows on top of that.
    pub margin: Option<Expr>,
}

/// The expression at one row.
pub(crate) struct Residual {
    pub value: f64,
    /// The sum of the sizes of the terms.
    pub size: f64,
    /// By each variable.
    pub gradient: Vec<f64>,
    /// The standard deviation of the value, and the most that it may be, to first order.
    pub deviation: f64,
    pub tolerance: f64,
}

impl Tolerance {
    /// The most by which a row may be off, in the deviations that the precisions give.
    pub fn allowed_deviations(&self) -> f64 {
        if !self.is_bounded {
            return OUTLYING * self.scatter;
        }
        // Each of n cells errs by up to half a step, and a sum of n sizes is at most √n times their norm.
        let rounded = self.precisions.iter().filter(|cell| cell.step > 0.0).count();
        let count = if rounded == 0 { self.precisions.len() } else { rounded };
        // A half that is rounded away lies on the bound, where floats may put it to either side.
        (1.0 + f64::EPSILON.sqrt()) * (count as f64).sqrt() * STEPS_PER_DEVIATION / 2.0
    }

    /// ‖σ ∘ ∇g‖: the deviation that the precisions give to a value with this gradient.
    pub fn spread(&self, values: &[f64], gradient: &[f64]) -> f64 {
        let part = |index: usize| gradient[index] * self.precisions[index].deviation(values[index]);
        match (0..values.len()).map(|index| part(index).powi(2)).sum::<f64>() {
            square if square.is_normal() || square.is_nan() => square.sqrt(),
            // The square has left the range of floats, and its root need not have.
            _ => (0..values.len()).map(part).fold(0.0, f64::hypot),
        }
    }
}

impl Equality {
    pub fn residual(&self, values: &[f64]) -> Residual {
        let gradient = self.expr.gradient(values);
        let spread = self.tolerance.spread(values, &gradient);
        let margin = self.tolerance.margin.as_ref().map_or(0.0, |margin| margin.value(values));
        Residual {
            value: self.expr.value(values),
            size: self.expr.size(values),
            deviation: (spread * self.tolerance.scatter).hypot(2.0 * margin / STEPS_PER_DEVIATION),
            tolerance: spread * self.tolerance.allowed_deviations() + margin,
            gradient,
        }
    }

    /// Whether a row with these values obeys it. One at which it has no value does not.
    pub fn holds(&self, values: &[f64]) -> bool {
        let factors =
            if self.factors.is_empty() { std::slice::from_ref(self) } else { &self.factors };
        // The second test is the dearer, and few rows that hold need it.
        factors.iter().any(|factor| factor.holds_to_first_order(values))
            || factors.iter().any(|factor| factor.changes_sign(values))
    }

    fn holds_to_first_order(&self, values: &[f64]) -> bool {
        let (value, allowed) = (self.expr.value(values), self.tolerance.allowed_deviations());
        let spread = || self.tolerance.spread(values, &self.expr.gradient(values));
        value == 0.0 || value.is_finite() && value.abs() <= allowed * spread()
    }

    /// Whether moving one variable by the deviations that are allowed crosses the zero set. Where the
    /// gradient is nearly zero, a row can be that close and seem far.
    fn changes_sign(&self, values: &[f64]) -> bool {
        let (value, deviations) = (self.expr.value(values), self.tolerance.allowed_deviations());
        let mut moved = values.to_vec();
        self.tolerance.precisions.iter().enumerate().any(|(index, precision)| {
            let step = deviations * precision.deviation(values[index]);
            let is_crossed = [step, -step].into_iter().any(|step| {
                moved[index] = values[index] + step;
                let there = self.expr.value(&moved);
                there.is_finite() && there.signum() == -value.signum()
            });
            moved[index] = values[index];
            is_crossed
        })
    }

    /// The indices of the rows that break it. The cells are complete, with a column for each variable.
    pub fn violations(&self, cells: &Cells) -> Vec<usize> {
        let rows = cells.each_row().enumerate();
        rows.filter_map(|(index, row)| (!self.holds(&row)).then_some(index)).collect()
    }

    pub fn with_precisions(&self, precisions: &[Precision]) -> Self {
        let mut equality = self.clone();
        equality.tolerance.precisions = precisions.into();
        equality
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn equality(text: &str, precision: Precision, is_bounded: bool) -> Equality {
        let tolerance =
            Tolerance { precisions: vec![precision; 2], scatter: 1.0, is_bounded, margin: None };
        Equality { expr: Expr::read(text), tolerance, factors: Vec::new() }
    }

    #[test]
    fn a_row_near_the_centre_of_a_tiny_circle_is_near_the_circle() {
        let circle = equality("a^2 + b^2 - 1", Precision::default().with_noise(0.25, 0.0), false);
        assert_eq!(
            [0.01, 1.2, 9.0, 1e200].map(|a| circle.holds(&[a, 0.0])),
            [true, true, false, false]
        );
    }

    #[test]
    fn rounding_allows_half_a_step_for_each_cell_and_no_more() {
        let equal = equality("a - b", Precision { step: 0.01, ..Precision::default() }, true);
        assert_eq!([1.01, 1.011].map(|a| equal.holds(&[a, 1.0])), [true, false]);
    }

    #[test]
    fn a_product_holds_only_where_a_factor_does() {
        let [product, factors @ ..] = ["a*b", "a", "b"]
            .map(|text| equality(text, Precision::default().with_noise(0.1, 0.0), false));
        let union = Equality { factors: factors.into(), ..product.clone() };
        assert!(
            product.holds(&[0.7, 0.7]) && !union.holds(&[0.7, 0.7]) && union.holds(&[9.0, 0.5])
        );
    }
}
