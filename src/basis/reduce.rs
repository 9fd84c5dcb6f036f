//! The paper's basis reduction: g goes if, at every point, ∇g is in the span of the gradients of
//! the kept polynomials of lower degree.

use ndarray::{ArrayView3, s};
use polars::prelude::{Column, DataFrame};

use super::{Basis, Normalization, Recipe, Vanishing, name};
use crate::error::{Error, Result, require_non_negative};
use crate::linalg::{POINTS, Span, SpansAt, Triangle, row_norms};
use crate::points::{Points, Table, frame, integers, texts};

/// Gradients this much shorter than the longest add nothing to a rank.
const RANK: f64 = 1e-9;

/// As many random vectors as there are directions are now and then nearly dependent, and with so many more they never are.
const SPARE: usize = 8;

#[derive(Clone)]
pub(crate) struct Removed {
    pub degree: usize,
    pub label: usize,
    pub residual: f64,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
pub(crate) enum Cause {
    SameDegree,
    LowerDegrees,
    Multiples,
}

impl Basis {
    /// The paper's basis reduction, judged at the table's rows. The paper's threshold is `1e-9`.
    ///
    /// A polynomial goes when its gradient is, at every row, within `threshold` of the span of the
    /// kept gradients of lower degree. That can remove an equation that is needed, and so enlarge
    /// the zero set; [`independent`](Self::independent) does not.
    pub fn reduce(&self, table: &dyn Table, threshold: f64) -> Result<Self> {
        require_threshold(threshold)?;
        let points = self.usage.points_as_fitted(table)?;
        let mut reduced = self.clone();
        reduced.recipe.layers.clear();
        let mut reducer = Reducer::new(threshold, self.is_orthonormal());
        for layer in &self.recipe.layers {
            reduced.recipe.layers.push(layer.clone());
            reducer.reduce_last(&mut reduced.recipe, &points)?;
        }
        reduced.removed.append(&mut reducer.removed);
        Ok(reduced)
    }

    /// The polynomials that a reduction removed: name, degree, residual, and what explained them.
    pub fn removed(&self) -> Result<DataFrame> {
        let all = || self.removed.iter();
        let cause = |removed: &Removed| match removed.cause {
            Cause::SameDegree => "gradients of its own degree",
            Cause::LowerDegrees => "gradients of lower degree",
            Cause::Multiples => "multiples of lower degree",
        };
        let columns = vec![
            texts("polynomial", all().map(|removed| name(removed.degree, removed.label))),
            integers("degree", all().map(|removed| removed.degree)),
            Column::new(
                "residual".into(),
                all().map(|removed| removed.residual).collect::<Vec<_>>(),
            ),
            texts("explained by", all().map(cause)),
        ];
        frame(self.removed.len(), columns)
    }

    /// Whether the gradients within each degree are known to be orthonormal.
    fn is_orthonormal(&self) -> bool {
        self.normalization == Some(Normalization::Gradient)
    }
}

pub(crate) fn require_threshold(threshold: f64) -> Result<()> {
    require_non_negative("threshold", threshold)
}

/// Reduces a recipe one degree at a time.
pub(crate) struct Reducer {
    threshold: f64,
    orthonormal: bool,
    /// The kept gradients span every direction at every point, so nothing more will be kept.
    saturated: bool,
    /// How many were kept when that was last looked at.
    checked: usize,
    pub removed: Vec<Removed>,
}

impl Reducer {
    pub fn new(threshold: f64, orthonormal: bool) -> Self {
        Self { threshold, orthonormal, saturated: false, checked: 0, removed: Vec::new() }
    }

    /// Reduces the recipe's last layer. The others are already reduced.
    pub fn reduce_last(&mut self, recipe: &mut Recipe, points: &Points) -> Result<()> {
        let count = recipe.layers.last().map_or(0, |layer| layer.vanishing.len());
        if count == 0 {
            return Ok(());
        }
        if !self.orthonormal && !self.saturated {
            let residuals = self.within_degree(recipe, points, count);
            self.remove(recipe, &residuals, Cause::SameDegree)?;
        }
        let residuals = self.against_lower(recipe, points);
        let residuals: Vec<_> =
            residuals.into_iter().map(|residual| (residual, residual > self.threshold)).collect();
        self.remove(recipe, &residuals, Cause::LowerDegrees)
    }

    /// The same, but the recipe is left with at most so many polynomials: the first that are kept.
    pub fn reduce_last_to(
        &mut self,
        most: usize,
        recipe: &mut Recipe,
        points: &Points,
    ) -> Result<()> {
        let Some(last) = recipe.layers.len().checked_sub(1) else { return Ok(()) };
        let count = recipe.layers[last].vanishing.len();
        let room = most.saturating_sub(recipe.vanishing_count() - count);
        // Orthonormal ones are each judged alone, so if the first are all kept the rest need not be.
        if self.orthonormal && room < count {
            let mut short = recipe.clone();
            short.layers[last].truncate(room);
            let residuals = self.against_lower(&short, points);
            if residuals.iter().all(|&residual| residual > self.threshold && residual.is_finite()) {
                *recipe = short;
                return Ok(());
            }
        }
        self.reduce_last(recipe, points)?;
        if room < recipe.layers[last].vanishing.len() {
            recipe.layers[last].truncate(room);
        }
        Ok(())
    }

    /// Tells whether the recipe's polynomials leave room for any of higher degree.
    pub fn check_saturation(&mut self, recipe: &Recipe, points: &Points) -> bool {
        let (kept, width) = (recipe.vanishing_count(), recipe.width());
        if !self.saturated && kept >= width && kept > self.checked {
            // A few more than the directions that the linear ones leave nearly always span what all do.
            let left = width.saturating_sub(recipe.layers[0].vanishing.len());
            let few = recipe.first_above_degree_1(left + width.min(SPARE));
            self.saturated = 2 * few.vanishing_count() < kept && self.spans_all(&few, points)
                || self.spans_all(recipe, points);
            self.checked = kept;
        }
        self.saturated
    }

    fn spans_all(&self, recipe: &Recipe, points: &Points) -> bool {
        let step = |full: &mut bool, gradients: ArrayView3<f64>| {
            let mut spans = SpansAt::new(gradients);
            *full = (0..gradients.dim().2).step_by(POINTS).all(|first| {
                spans.span(first, gradients.dim().1, RANK, self.least());
                spans.is_full()
            });
        };
        let gradients = Vanishing::gradients(recipe, points);
        gradients.search(true, |full| !full, step, |full, other| *full &= other)
    }

    /// At a singular point every gradient is rounding error, shorter than this, and so spans nothing.
    fn least(&self) -> f64 {
        1e-3 * self.threshold.min(RANK)
    }

    fn remove(
        &mut self,
        recipe: &mut Recipe,
        verdicts: &[(f64, bool)],
        cause: Cause,
    ) -> Result<()> {
        if verdicts.iter().any(|(residual, _)| !residual.is_finite()) {
            return Err(Error::out_of_range("a gradient"));
        }
        let degree = recipe.layers.len();
        let layer = &mut recipe.layers[degree - 1];
        let (kept, gone): (Vec<usize>, Vec<usize>) =
            (0..verdicts.len()).partition(|&row| verdicts[row].1);
        let removed = |&row: &usize| Removed {
            degree,
            label: layer.labels[row],
            residual: verdicts[row].0,
            cause,
        };
        self.removed.extend(gone.iter().map(removed));
        if !gone.is_empty() {
            layer.keep(&kept);
        }
        Ok(())
    }

    /// Removing by rising extent whatever leaves the rank alone is the same as keeping by falling
    /// extent whatever raises it.
    fn within_degree(&self, recipe: &Recipe, points: &Points, count: usize) -> Vec<(f64, bool)> {
        let gradients = Vanishing::gradients(recipe, points).fold(
            || Triangle::new(count),
            |triangle, all| {
                let start = recipe.vanishing_count() - count;
                all.slice(s![.., start.., ..])
                    .outer_iter()
                    .for_each(|partials| triangle.absorb(partials));
            },
            Triangle::merge,
        );
        let gradients = gradients.into_lower();
        let floor =
            self.threshold.max(RANK * row_norms(gradients.view()).into_iter().fold(0.0, f64::max));
        let mut span = Span::default();
        let lengths = gradients.outer_iter().rev().map(|row| span.extend(row.to_vec(), floor));
        let mut verdicts: Vec<_> = lengths.map(|length| (length, length > floor)).collect();
        verdicts.reverse();
        verdicts
    }

    /// Each polynomial's largest residual at any point, or else one that is over the threshold.
    fn against_lower(&mut self, recipe: &Recipe, points: &Points) -> Vec<f64> {
        let degree = recipe.layers.len();
        let count = recipe.layers[degree - 1].vanishing.len();
        if self.check_saturation(&recipe.up_to(degree - 1), points) {
            return vec![0.0; count];
        }
        let kept = recipe.vanishing_count() - count;
        let is_settled = |worst: &Vec<f64>| worst.iter().all(|&worst| worst > self.threshold);
        let measure = |worst: &mut Vec<f64>, gradients: ArrayView3<f64>| {
            let mut spans = SpansAt::new(gradients);
            for first in (0..gradients.dim().2).step_by(POINTS) {
                spans.span(first, kept, RANK, self.least());
                for (polynomial, worst) in (kept..).zip(worst.iter_mut()) {
                    if *worst <= self.threshold && !spans.is_full() {
                        *worst = worst.max(spans.remainder(polynomial));
                    }
                }
                if is_settled(worst) {
                    break;
                }
            }
        };
        let merge = |worst: &mut Vec<f64>, other: Vec<f64>| {
            worst.iter_mut().zip(other).for_each(|(worst, other)| *worst = worst.max(other));
        };
        Vanishing::gradients(recipe, points).search(vec![0.0; count], is_settled, measure, merge)
    }
}
