//! Fits an equation's coefficients to the rows' distances from its zero set.
//!
//! A row's distance is |g| / ‖σ ∘ ∇g‖, in units of its cells' uncertainty σ. Taken at the row's
//! projection on the set, and not at the row, that is the geometric distance (the Gauss–Helmert model).
//!
//! The steps are plain Gauss–Newton steps. Each changes the inliers and the rows' weights, so there
//! is no one cost by which a damped step could be accepted or refused.

mod algebraic;
mod chance;
mod inliers;
mod noise;

use ndarray::{Array2, s};

use super::sample::Sample;
use crate::columns::{Cells, Precision, deviations};
use crate::form::{Design, Equation, Form, value_deviations};
use crate::linalg::norm;
use crate::solve::{Estimate, Regression, SUM_ERROR, cauchy_weight, times};
use crate::statistics::{MEDIAN_DEVIATION, OUTLYING, SEVERAL, mean, median, root_mean_square};
pub(super) use algebraic::{least_extent, robust_start};
pub(super) use noise::{LIKE_SPREADS, Noise};

/// The share of wild rows that a search allows for at first, and at the most. Past a third, their own
/// median would set the noise level.
pub(super) const FEW_WILD: f64 = 0.12;
pub(super) const MOST_WILD: f64 = 1.0 / 3.0;

/// The most steps of a fit. It ends when one moves the rows' distances by less than `SETTLED`
/// standard errors of one coefficient.
const MOST_STEPS: usize = 12;
const SETTLED: f64 = 0.1;

/// Coefficients that cancel to this share are equal, but for the errors of rounding.
pub(super) const CANCELLED: f64 = 0.01;

/// An equation on the rows of its own columns.
#[derive(Clone)]
pub(super) struct Fit {
    pub form: Form,
    pub coefficients: Vec<f64>,
    pub cells: Cells,
    /// For each of the cells' columns.
    pub precisions: Vec<Precision>,
    /// Each row's nearest point on the set. Under rounding alone that is as good as the row itself.
    pub projections: Cells,
    has_projections: bool,
    /// The column that holds all the noise, if one does.
    noisy: Option<usize>,
    /// At the projections: the terms, the cells' deviations, the gradient, and the value's deviation.
    design: std::sync::Arc<Design>,
    pub deviations: Vec<Vec<f64>>,
    pub gradient: Vec<Vec<f64>>,
    pub spreads: Vec<f64>,
    /// Signed, in deviations. Infinite where there is none.
    pub distances: Vec<f64>,
    /// The indices of the rows that are no outliers.
    pub inliers: Vec<usize>,
    /// The deviation of their distances, by its median. It is at least 1.
    pub level: f64,
}

/// Whether an equation of this extent holds at a given noise level, which may be a third too low.
pub(super) fn holds_at(extent: f64, noise: f64) -> bool {
    const LEEWAY: f64 = 1.6;
    extent <= LEEWAY * noise
}

impl Fit {
    pub fn new(
        form: Form,
        coefficients: Vec<f64>,
        cells: Cells,
        precisions: Vec<Precision>,
    ) -> Self {
        let design = form.design(&cells);
        // With terms of size 1, no square of a deviation leaves the range of floats.
        let size = median(design.size(&coefficients).into_iter().filter(|size| size.is_normal()));
        let unit = if size > 0.0 { size } else { 1.0 };
        let mut fit = Self {
            coefficients: coefficients.iter().map(|c| c / unit).collect(),
            deviations: deviations(&cells, &precisions),
            design: design.into(),
            projections: cells.clone(),
            has_projections: false,
            level: 1.0,
            noisy: None,
            inliers: (0..cells.len()).collect(),
            gradient: Vec::new(),
            spreads: Vec::new(),
            distances: Vec::new(),
            form,
            cells,
            precisions,
        };
        fit.measure();
        fit
    }

    pub fn equation(&self) -> Equation {
        Equation { form: self.form.clone(), coefficients: self.coefficients.clone() }
    }

    /// The same rows and noise, with another equation in the same columns or fewer.
    pub fn with(&self, form: Form, coefficients: Vec<f64>) -> Self {
        self.like(form, coefficients, self.cells.clone())
    }

    /// The same equation and noise on other rows.
    pub fn on(&self, cells: Cells) -> Self {
        self.like(self.form.clone(), self.coefficients.clone(), cells)
    }

    /// The same noise, with another equation on other rows.
    pub fn like(&self, form: Form, coefficients: Vec<f64>, cells: Cells) -> Self {
        let mut fit = Self::new(form, coefficients, cells, self.precisions.clone());
        (fit.has_projections, fit.noisy) = (self.has_projections, self.noisy);
        fit.project_rows();
        fit
    }

    /// How many of these rows break it.
    pub fn breaking(&self, cells: Cells) -> usize {
        self.breaking_rows(cells).len()
    }

    /// The indices of those.
    pub fn breaking_rows(&self, cells: Cells) -> Vec<usize> {
        self.on(cells).further_than(OUTLYING * self.level).collect()
    }

    /// Whether it has the other's columns and more, and holds on several rows that break the other.
    pub fn mends(&self, other: &Self, sample: &Sample) -> bool {
        let columns = &self.cells.columns;
        let has_more_columns = columns.len() > other.cells.columns.len()
            && other.cells.columns.iter().all(|column| columns.contains(column));
        has_more_columns && {
            let cells = self.cells_that_break(other, sample);
            cells.len() >= SEVERAL && cells.len() >= SEVERAL + self.breaking(cells)
        }
    }

    /// Whether most of the rows that break the other break it too. It has the other's columns.
    pub fn fails_with(&self, other: &Self, sample: &Sample) -> bool {
        let cells = self.cells_that_break(other, sample);
        cells.len() < 2 * self.breaking(cells)
    }

    /// Its own columns, at the rows that break the other and are complete in them.
    fn cells_that_break(&self, other: &Self, sample: &Sample) -> Cells {
        let rows: Vec<usize> = other.broken().map(|row| other.cells.rows[row]).collect();
        sample.take(&self.cells.columns, &rows).complete()
    }

    /// How many deviations the column at this index moves a typical one of these rows by, over its spread.
    pub fn influence(&self, index: usize, rows: &[usize], sample: &Sample) -> f64 {
        let derivatives =
            rows.iter().map(|&row| (self.gradient[index][row] / self.spreads[row]).abs());
        median(derivatives) * sample.profiles[self.cells.columns[index]].spread
    }

    /// The one column that has noise beyond its rounding, if there is just one.
    pub fn sole_noisy_column(&self) -> Option<usize> {
        self.noisy.filter(|_| self.has_projections)
    }

    /// Takes these precisions, which include noise, and from now on measures from the projections.
    pub fn assume(&mut self, precisions: Vec<Precision>) {
        (self.precisions, self.has_projections) = (precisions, true);
        self.deviations = deviations(&self.projections, &self.precisions);
        self.measure();
        self.project_rows();
    }

    /// Whether it allows for no rounding and no noise, but the floats' own.
    pub fn is_flawless(&self) -> bool {
        !self.has_projections && self.precisions.iter().all(|precision| precision.step == 0.0)
    }

    pub fn has_noise(&self) -> bool {
        self.has_projections
    }

    /// The paper's measure at the inliers, given a unit of length for each of the table's columns:
    /// about their root-mean-square distance from the zero set.
    pub fn extent(&self, units: &[f64]) -> f64 {
        let design = self.form.design(&self.cells.select(&self.inliers));
        let gradient = design.gradient(&self.coefficients).into_iter().zip(&self.cells.columns);
        let lengths: Vec<f64> =
            gradient.map(|(derivatives, &column)| norm(&derivatives) * units[column]).collect();
        norm(&design.value(&self.coefficients)) / norm(&lengths).max(f64::MIN_POSITIVE)
    }

    pub fn design(&self) -> &Design {
        &self.design
    }

    fn measure(&mut self) {
        self.gradient = self.design.gradient(&self.coefficients);
        self.spreads = value_deviations(&self.gradient, &self.deviations);
        let mut values = self.design.value(&self.coefficients);
        for ((derivatives, cells), projections) in
            self.gradient.iter().zip(&self.cells.values).zip(&self.projections.values)
        {
            let moves = cells.iter().zip(projections).map(|(cell, projection)| cell - projection);
            for ((value, derivative), moved) in values.iter_mut().zip(derivatives).zip(moves) {
                *value += derivative * moved;
            }
        }
        let distance = |(value, spread): (&f64, &f64)| {
            Some(value / spread).filter(|z| z.is_finite()).unwrap_or(f64::INFINITY)
        };
        self.distances = values.iter().zip(&self.spreads).map(distance).collect();
        self.find_inliers();
    }

    /// A fit whose residuals exceed its precisions is judged by those residuals.
    fn find_inliers(&mut self) {
        let finite = self.distances.iter().filter(|distance| distance.is_finite()).count();
        // A law of a part of the rows is held to its precisions, which the median row may be far outside.
        self.inliers = if self.has_projections { Vec::new() } else { self.within(OUTLYING / 3.0) };
        if 4 * self.inliers.len() < finite || self.inliers.len() < 2 * self.form.terms.len() {
            self.inliers = self.within(f64::MAX);
        }

        // The second median is free of the outliers that swelled the first, if there were any.
        for _ in 0..2 {
            self.level = self.typical().max(1.0);
            let inliers = self.within((OUTLYING * self.level).min(f64::MAX));
            if std::mem::replace(&mut self.inliers, inliers) == self.inliers {
                break;
            }
        }
    }

    fn within(&self, limit: f64) -> Vec<usize> {
        let mut rows = Vec::with_capacity(self.distances.len());
        rows.extend((0..self.distances.len()).filter(|&row| self.distances[row].abs() <= limit));
        rows
    }

    fn project_rows(&mut self) {
        if !self.has_projections {
            return;
        }
        let mut projections = self.cells.clone();
        for ((projections, derivatives), deviations) in
            projections.values.iter_mut().zip(&self.gradient).zip(&self.deviations)
        {
            for &row in &self.inliers {
                let part = derivatives[row] * deviations[row] / self.spreads[row];
                projections[row] -= self.distances[row] * part * deviations[row];
            }
        }
        self.design = self.form.design(&projections).into();
        self.deviations = deviations(&projections, &self.precisions);
        self.projections = projections;
        self.measure();
    }

    /// A row of zeros may have no gradient, and so no distance, but breaks nothing.
    fn further_than(&self, limit: f64) -> impl Iterator<Item = usize> {
        let values = self.design.value(&self.coefficients);
        let is_idle = move |row: usize| self.distances[row].is_infinite() && values[row] == 0.0;
        (0..self.cells.len()).filter(move |&row| self.distances[row].abs() > limit && !is_idle(row))
    }

    /// The indices of the rows that break it.
    pub fn broken(&self) -> impl Iterator<Item = usize> {
        self.further_than(OUTLYING * self.level)
    }

    pub fn broken_share(&self) -> f64 {
        self.broken().count() as f64 / self.cells.len() as f64
    }

    /// The inliers, less the number of coefficients that they settle.
    pub fn freedom(&self) -> usize {
        (self.inliers.len() + 1).saturating_sub(self.form.terms.len())
    }

    /// A fit's residuals are this much smaller than the rows' own errors.
    fn freedom_correction(&self) -> f64 {
        (self.inliers.len() as f64 / self.freedom().max(1) as f64).sqrt()
    }

    /// The deviation that the inliers' median distance implies.
    pub fn typical(&self) -> f64 {
        median(self.inliers.iter().map(|&row| self.distances[row].abs())) / MEDIAN_DEVIATION
            * self.freedom_correction()
    }

    /// The deviation of the inliers' distances, or what the arithmetic leaves if that is more.
    pub fn scatter(&self) -> f64 {
        self.measured_scatter().max(self.float_error())
    }

    /// The distance by which adding up the terms in floats can move a typical row.
    fn float_error(&self) -> f64 {
        let sizes = self.design.size(&self.coefficients);
        median(self.inliers.iter().map(|&row| SUM_ERROR * sizes[row] / self.spreads[row]))
    }

    /// Whether the rows are off by at most so many deviations, or only by what the arithmetic leaves.
    pub fn is_within(&self, deviations: f64) -> bool {
        /// Terms that cancel by more than this hide how well the equation holds.
        const MOST_CANCELLED: f64 = 1e3;
        let float_error = self.float_error();
        float_error <= MOST_CANCELLED && self.measured_scatter() <= deviations.max(float_error)
    }

    pub fn measured_scatter(&self) -> f64 {
        root_mean_square(self.at_inliers(&self.distances)) * self.freedom_correction()
    }

    pub fn at_inliers(&self, values: &[f64]) -> Vec<f64> {
        self.inliers.iter().map(|&row| values[row]).collect()
    }

    /// For each row, what turns a value into a distance. It is 0 for an outlier.
    pub fn weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.cells.len()];
        self.inliers.iter().for_each(|&row| weights[row] = self.spreads[row].recip());
        weights
    }

    /// The largest term, whose coefficient sets the scale of the others.
    pub fn head(&self) -> usize {
        let weights = self.weights();
        let size = |term: usize| {
            let values = &self.design.values[term];
            let weighted = self.inliers.iter().map(|&row| values[row] * weights[row]);
            self.coefficients[term].abs() * mean(weighted.map(f64::abs))
        };
        let sizes: Vec<f64> = (0..self.coefficients.len()).map(size).collect();
        (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0)
    }

    /// The inliers, each with a weight of 1.
    fn unweighted_inliers(&self) -> Vec<(usize, f64)> {
        self.inliers.iter().map(|&row| (row, 1.0)).collect()
    }

    /// The distances, regressed on how each term but the head changes them, over weighted rows.
    fn regression(&self, head: usize, rows: &[(usize, f64)]) -> Option<Regression> {
        let factors: Vec<f64> =
            rows.iter().map(|&(row, weight)| weight / self.spreads[row]).collect();
        let feature = |term: usize| {
            let values: Vec<f64> =
                rows.iter().map(|&(row, _)| self.design.values[term][row]).collect();
            times(&values, &factors)
        };
        let features = (0..self.coefficients.len()).filter(|&term| term != head).map(feature);
        let target = rows.iter().map(|&(row, weight)| weight * self.distances[row]).collect();
        Regression::new(&features.chain([target]).collect::<Vec<_>>())
    }

    /// One Gauss–Newton step. It gives how far the distances moved.
    fn step(&mut self, rows: &[(usize, f64)]) -> Option<f64> {
        let head = self.head();
        let found = self.regression(head, rows)?;
        let before: f64 =
            rows.iter().map(|&(row, weight)| (weight * self.distances[row]).powi(2)).sum();

        for (term, change) in (0..).filter(|&term| term != head).zip(found.weights) {
            self.coefficients[term] -= change;
        }
        self.measure();
        self.project_rows();
        Some((before - found.residual.powi(2)).max(0.0).sqrt())
    }

    /// Steps in which far rows count little, but do count: they alone may have some term.
    pub fn soften(&mut self, steps: usize) -> Option<()> {
        for _ in 0..steps {
            let scale = 2.0 * self.typical().max(SUM_ERROR);
            let weighted = |(row, &distance): (usize, &f64)| {
                distance.is_finite().then(|| (row, cauchy_weight(distance, scale)))
            };
            let rows: Vec<_> = self.distances.iter().enumerate().filter_map(weighted).collect();
            self.step(&rows)?;
        }
        Some(())
    }

    /// Least squares on the inliers' distances. `None` if they do not settle the coefficients.
    pub fn settle(&mut self) -> Option<()> {
        for _ in 0..MOST_STEPS {
            let rows = self.unweighted_inliers();
            if self.freedom() == 0 || self.step(&rows)? <= SETTLED * self.scatter() {
                break;
            }
        }
        (self.freedom() > 0).then_some(())
    }

    /// The coefficients, with their standard errors if the head's is held.
    pub fn estimate(&self) -> Option<Estimate> {
        let count = self.coefficients.len();
        let mut errors = Array2::zeros((count - 1, count));
        if count > 1 {
            let head = self.head();
            let found = self.regression(head, &self.unweighted_inliers())?.errors * self.scatter();
            errors.slice_mut(s![.., ..head]).assign(&found.slice(s![.., ..head]));
            errors.slice_mut(s![.., head + 1..]).assign(&found.slice(s![.., head..]));
        }
        Some(Estimate { values: self.coefficients.clone().into(), errors })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    /// With noise on y alone the geometric fit is the regression of y, whatever power y has.
    #[test]
    fn projections_remove_the_bias_of_a_squared_noisy_column() {
        let sample = Sample::drawn(5000, |r| {
            let x = uniform(r, 1.0, 4.0);
            [x, (2.0 * x).sqrt() + 0.2 * normal(r)]
        });
        let noise = [1e-12, 0.2].map(|noise| Precision::default().with_noise(noise, 0.0)).to_vec();
        let cells = sample.distinct(&[0, 1], 5000);
        let roots: Vec<f64> = cells.values[0].iter().map(|x| x.sqrt()).collect();
        let factor = Regression::new(&[roots, cells.values[1].clone()]).unwrap().weights[0];
        let mut fit = Fit::new(Form::with(&[&[1, 1], &[0]]), vec![1.0, -2.3], cells, noise.clone());
        fit.assume(noise);
        fit.settle().unwrap();
        let estimate = fit.estimate().unwrap().relative_to(0);
        assert!((estimate.values[1] + factor * factor).abs() < 0.2 * estimate.error(1));
        assert!((fit.scatter() - 1.0).abs() < 0.03 && fit.inliers.len() == 5000);
    }

    /// The equation x₀ = x₁ + … on the first columns, which are taken to have noise of 0.01.
    fn sum_of(sample: &Sample, columns: &[usize]) -> Fit {
        let terms: Vec<&[usize]> = columns.chunks(1).collect();
        let signs = columns.iter().map(|&column| if column == 0 { 1.0 } else { -1.0 }).collect();
        let precisions = vec![Precision::default().with_noise(0.01, 0.0); columns.len()];
        Fit::new(Form::with(&terms), signs, sample.distinct(columns, 200), precisions)
    }

    /// A total, a price, a fee that so many rows pay, and a column that is 0 on those rows.
    fn fees(paying: usize) -> Sample {
        let drawn = std::cell::Cell::new(0);
        Sample::drawn(200, |random| {
            let pays = f64::from(drawn.replace(drawn.get() + 1) < paying);
            let price = uniform(random, 1.0, 9.0);
            [price + pays, price, pays, 1e-3 * (1.0 - pays)]
        })
    }

    #[test]
    fn a_law_of_a_part_of_the_rows_is_held_to_its_precisions_unless_the_part_is_small() {
        assert_eq!(sum_of(&fees(120), &[0, 1]).broken().count(), 120);
        assert_eq!(sum_of(&fees(170), &[0, 1]).broken().count(), 0);
    }

    #[test]
    fn a_further_column_mends_an_equation_only_if_it_explains_several_broken_rows() {
        let mends = |paying: usize, column: usize| {
            let sample = fees(paying);
            let (short, long) = (sum_of(&sample, &[0, 1]), sum_of(&sample, &[0, 1, column]));
            [long.mends(&short, &sample), long.fails_with(&short, &sample)]
        };
        assert_eq!(mends(SEVERAL, 2), [true, false]);
        assert_eq!(mends(SEVERAL - 1, 2), [false, false]);
        assert_eq!(mends(SEVERAL, 3), [false, true]);
    }

    #[test]
    fn terms_that_cancel_too_much_are_within_no_bound() {
        let is_within = |size: f64| {
            let sample = Sample::drawn(200, |random| [size * uniform(random, 1.0, 2.0); 2]);
            sum_of(&sample, &[0, 1]).is_within(1.0)
        };
        assert!(is_within(1e13) && !is_within(1e17));
    }
}
