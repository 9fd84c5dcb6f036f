//! Whether an equation's residuals are noise. Each test gives the share of their variance that
//! something predicts, or 0 if chance could have given that.

use ndarray::Array2;

use super::assessment::SURPRISE;
use crate::discovery::fit::Fit;
use crate::discovery::sample::{Sample, picked};
use crate::geometry::nearest_rows;
use crate::linalg::norm;
use crate::polynomial::Monomials;
use crate::solve::{Regression, times};
use crate::statistics::{chance_of_explaining, correlation, ranks, unit_deviations};

/// The most features of a longer equation, and the rows that each needs.
const MOST_FEATURES: usize = 60;
const ROWS_PER_FEATURE: usize = 5;

/// A curve is followed up to this degree.
const HIGHEST_DEGREE: usize = 4;

/// The rows whose nearest neighbours are found. The work grows as the square of this.
pub(super) const PAIRED_ROWS: usize = 600;

/// Residuals are compared by their ranks, which tell no larger share apart.
pub(super) const MOST: f64 = 0.99;

/// Round a closed shape, any further number takes up about a tenth of a pattern's variance. This is
/// that, in nats.
pub(super) const TAKEN_UP: f64 = 0.05;

/// What a rival that explains this share of the residuals' variance would save on each row.
pub(super) fn worth(share: f64) -> f64 {
    -(1.0 - share).ln() / 2.0
}

/// Whether useless features would seldom explain this share of noise that has so much `freedom`. A
/// true law faces four kinds of test, and `tests` of this kind, so each gets a part of the chance of
/// failing it.
fn is_beyond_chance(share: f64, features: usize, freedom: usize, tests: usize) -> bool {
    chance_of_explaining(share, features, freedom) * 4.0 * tests as f64 <= (-SURPRISE).exp()
}

/// The share of the residuals' sum of squares that a regression on these features explains.
fn explained(mut features: Vec<Vec<f64>>, residuals: &[f64]) -> Option<f64> {
    features.push(residuals.to_vec());
    Some(1.0 - (Regression::new(&features)?.residual / norm(residuals)).powi(2))
}

/// For each column, the ranks of the inliers' projections onto the zero set.
fn positions(fit: &Fit) -> Vec<Vec<f64>> {
    fit.projections.values.iter().map(|values| ranks(&fit.at_inliers(values))).collect()
}

/// The largest share that the row's own cells predict, and that those or the row above do. If the
/// noise is split wrongly among the columns, some of it is left in the projections, and that predicts
/// up to its own share of their variance.
pub(super) fn shares(fit: &Fit, sharpness: f64, sample: &Sample) -> [f64; 2] {
    let mut by_cells = by_other_columns(fit, sample);
    // The zero set of one column is a few points, and has no positions along it.
    if fit.cells.columns.len() > 1 {
        let (positions, residuals) = (positions(fit), fit.residuals());
        by_cells = by_cells
            .max(by_positions(&positions, &residuals, fit.freedom()))
            .max(by_neighbours(&positions, &residuals));
    }
    let excused = 2.0 / (sharpness * sharpness);
    [by_cells, by_cells.max(by_the_row_above(fit, sample))]
        .map(|share| (share - excused).clamp(0.0, MOST))
}

/// By a polynomial in the rows' [`positions`] on the zero set: whether a longer equation fits
/// better. The residuals have so many degrees of freedom.
pub(super) fn by_positions(positions: &[Vec<f64>], residuals: &[f64], freedom: usize) -> f64 {
    let (width, rows) = (positions.len(), residuals.len());
    let points = Array2::from_shape_fn((width, rows), |(column, row)| positions[column][row]);
    let of_degree = |degree: usize| {
        let values = Monomials::new(width, degree).values(points.view());
        let features = values.nrows();
        let share = explained(values.outer_iter().map(|row| row.to_vec()).collect(), residuals)?;
        is_beyond_chance(share, features, freedom, 2)
            .then_some(share - features as f64 / rows as f64)
    };

    let most = MOST_FEATURES.min(rows / ROWS_PER_FEATURE) as f64;
    let mut degrees =
        (1..=HIGHEST_DEGREE).filter(|&degree| Monomials::count(width, degree) <= most);
    // The lowest degree has the most power against a trend, and the highest sees the most shapes.
    [degrees.next(), degrees.next_back()]
        .into_iter()
        .flatten()
        .filter_map(of_degree)
        .fold(0.0, f64::max)
}

/// By a change of its coefficients, or a constant: whether numbers that were not fitted are wrong.
pub(super) fn by_its_terms(fit: &Fit) -> f64 {
    let weights = fit.weights();
    let terms = fit.design().values.iter();
    let mut features: Vec<Vec<f64>> =
        terms.map(|term| fit.at_inliers(&times(term, &weights))).collect();
    features.remove(fit.head());
    features.push(fit.at_inliers(&weights));

    let share = explained(features, &fit.residuals()).unwrap_or(0.0);
    if is_beyond_chance(share, fit.form.terms.len(), fit.inliers.len(), 1) {
        share.min(MOST)
    } else {
        0.0
    }
}

/// By any one column that the equation lacks.
fn by_other_columns(fit: &Fit, sample: &Sample) -> f64 {
    let residuals = ranks(&fit.residuals());
    let others: Vec<usize> =
        sample.varying().into_iter().filter(|column| !fit.cells.columns.contains(column)).collect();
    let by_column = |&column: &usize| {
        let cells: Vec<f64> =
            fit.inliers.iter().map(|&row| sample.cells[column][fit.cells.rows[row]]).collect();
        let line = ranks(&cells);
        let share = correlation(&line, &residuals).powi(2)
            + correlation(&times(&line, &line), &residuals).powi(2);
        is_beyond_chance(share, 2, fit.freedom(), others.len()).then_some(share)
    };
    others.iter().filter_map(by_column).fold(0.0, f64::max)
}

/// By the residual of the nearest row on the zero set: whether the rows follow a smooth curve
/// beside it.
fn by_neighbours(positions: &[Vec<f64>], residuals: &[f64]) -> f64 {
    let count = residuals.len().min(PAIRED_ROWS);
    let residuals = unit_deviations(&ranks(&residuals[..count]));
    let of_neighbours = picked(&residuals, &nearest_rows(positions, count));
    of_pairs(correlation(&residuals, &of_neighbours), count)
}

/// The share that a correlation of so many residuals with their neighbours' shows, if it is beyond
/// chance.
pub(super) fn of_pairs(correlation: f64, count: usize) -> f64 {
    let share = correlation.max(0.0);
    // Neighbours often choose each other, so only half of the pairs are independent.
    if is_beyond_chance(share * share, 1, count / 2, 1) { share } else { 0.0 }
}

/// By the residual of the row before it in the table: whether they drift, as two series that trend
/// do.
fn by_the_row_above(fit: &Fit, sample: &Sample) -> f64 {
    let share = autocorrelation(fit, sample).powi(2);
    if is_beyond_chance(share, 1, fit.freedom(), 1) { share } else { 0.0 }
}

/// Of the residuals in the table's order, or 0 if it is negative.
pub(super) fn autocorrelation(fit: &Fit, sample: &Sample) -> f64 {
    let mut rows = fit.inliers.clone();
    rows.sort_unstable_by_key(|&row| sample.numbers[fit.cells.rows[row]]);
    let residuals = ranks(&picked(&fit.distances, &rows));
    residuals
        .split_first()
        .map_or(0.0, |(_, later)| correlation(&residuals[..later.len()], later).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::random::{normal, uniform};

    /// The three shares, for a line through y = x + noise + `extra`(x, z).
    fn shares(extra: fn(f64, f64) -> f64) -> [f64; 3] {
        let sample = Sample::drawn(600, |r| {
            let (x, z) = (uniform(r, -1.0, 1.0), uniform(r, -1.0, 1.0));
            [x, x + 0.01 * (normal(r) + extra(x, z)), z]
        });
        let fit = Fit::given(&sample, &[&[0], &[1], &[]], &[1.0, -1.0, 0.0], &[1e-9, 0.01])
            .refitted_to_noise();
        let (positions, residuals) = (positions(&fit), fit.residuals());
        [
            by_positions(&positions, &residuals, fit.freedom()),
            by_other_columns(&fit, &sample),
            by_neighbours(&positions, &residuals),
        ]
    }

    #[test]
    fn each_test_sees_its_own_pattern_and_none_sees_noise() {
        assert_eq!(shares(|_, _| 0.0), [0.0; 3]);
        assert!(shares(|x, _| 2.0 * x * x)[0] > 0.15);
        assert!(shares(|_, z| z)[1] > 0.15);
        assert!(shares(|x, _| 2.0 * (60.0 * x).sin())[2] > 0.4);
    }

    #[test]
    fn a_wrong_coefficient_shows_in_the_residuals_and_the_right_one_does_not() {
        let sample = Sample::drawn(600, |r| {
            let x = uniform(r, -1.0, 1.0);
            [x, x + 0.01 * normal(r)]
        });
        let share = |slope| {
            by_its_terms(&Fit::given(&sample, &[&[0], &[1]], &[slope, -1.0], &[1e-9, 0.01]))
        };
        assert!(share(1.0) == 0.0 && share(1.03) > 0.5);
    }

    #[test]
    fn a_weak_correlation_of_neighbours_counts_only_among_many() {
        assert_eq!([of_pairs(0.3, 60), of_pairs(0.3, 600), of_pairs(-0.9, 600)], [0.0, 0.3, 0.0]);
    }
}
