//! Whether an equation's misses are noise. Each test gives the share of their variance that
//! something predicts, or 0 if chance could have given that.

use super::SURPRISE;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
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

/// Misses are compared by their ranks, which tell no larger share apart.
pub(super) const MOST: f64 = 0.99;

/// Round a closed shape, any further number takes up about a tenth of a pattern's variance. This is that, in nats.
pub(super) const TAKEN_UP: f64 = 0.05;

/// What a rival that explains this share of the misses' variance would save on each row.
pub(super) fn worth(share: f64) -> f64 {
    -(1.0 - share).ln() / 2.0
}

/// A true law faces several tests, so each gets a share of the chance of failing it.
fn is_beyond_chance(chance: f64, tests: usize) -> bool {
    chance * 4.0 * tests as f64 <= (-SURPRISE).exp()
}

fn projections(fit: &Fit) -> Vec<Vec<f64>> {
    fit.projections.values.iter().map(|values| ranks(&fit.at_inliers(values))).collect()
}

/// The largest share that the row's own cells predict, and that those or the row above do. If the
/// noise is split wrongly among the columns, some of it is left in the feet, and that predicts up to
/// its own share of their variance.
pub(super) fn shares(fit: &Fit, sharpness: f64, sample: &Sample) -> [f64; 2] {
    let excused =
        if fit.sole_noisy_column().is_some() { 0.0 } else { 2.0 / (sharpness * sharpness) };
    let mut own = by_other_columns(fit, sample);
    // The zero set of one column is a few points, and has no places along it.
    if fit.cells.columns.len() > 1 {
        own = own.max(along_the_set(fit)).max(by_neighbours(fit));
    }
    [own, own.max(by_the_row_above(fit, sample))].map(|share| (share - excused).clamp(0.0, MOST))
}

/// By a polynomial in the rows' places on the zero set: whether a longer equation fits better.
fn along_the_set(fit: &Fit) -> f64 {
    by_positions(&projections(fit), &fit.at_inliers(&fit.distances), fit.freedom())
}

/// The same, from the ranks of the feet's columns, and misses with so many degrees of freedom.
pub(super) fn by_positions(projections: &[Vec<f64>], misses: &[f64], freedom: usize) -> f64 {
    let most = MOST_FEATURES.min(misses.len() / ROWS_PER_FEATURE) as f64;
    let degrees =
        (1..=HIGHEST_DEGREE).filter(|&degree| Monomials::count(projections.len(), degree) <= most);
    let places =
        ndarray::Array2::from_shape_fn((projections.len(), misses.len()), |(column, row)| {
            projections[column][row]
        });
    let explained = |degree: usize| {
        let values = Monomials::new(projections.len(), degree).values(places.view());
        let vectors: Vec<Vec<f64>> =
            values.outer_iter().map(|row| row.to_vec()).chain([misses.to_vec()]).collect();
        let share = 1.0 - (Regression::new(&vectors)?.residual / norm(misses)).powi(2);
        let chance = chance_of_explaining(share, values.nrows(), freedom);
        is_beyond_chance(chance, 2).then_some(share - values.nrows() as f64 / misses.len() as f64)
    };
    // The lowest degree has the most power against a trend, and the highest sees the most shapes.
    let degrees: Vec<usize> = degrees.collect();
    let ends = [degrees.first(), degrees.last().filter(|_| degrees.len() > 1)];
    ends.into_iter().flatten().filter_map(|&degree| explained(degree)).fold(0.0, f64::max)
}

/// By a change of its coefficients, or a constant: whether numbers that were not fitted are wrong.
pub(super) fn by_its_terms(fit: &Fit) -> f64 {
    let (weights, head) = (fit.weights(), fit.head());
    let others =
        fit.design().values.iter().enumerate().filter(|own| own.0 != head).map(|own| own.1);
    let mut vectors: Vec<Vec<f64>> =
        others.map(|own| fit.at_inliers(&times(own, &weights))).collect();
    let misses = fit.at_inliers(&fit.distances);
    vectors.extend([fit.at_inliers(&weights), misses.clone()]);
    let share =
        Regression::new(&vectors).map_or(0.0, |own| 1.0 - (own.residual / norm(&misses)).powi(2));
    if is_beyond_chance(chance_of_explaining(share, vectors.len() - 1, misses.len()), 1) {
        share.min(MOST)
    } else {
        0.0
    }
}

/// By any one column that the equation lacks.
fn by_other_columns(fit: &Fit, sample: &Sample) -> f64 {
    let misses = ranks(&fit.at_inliers(&fit.distances));
    let others: Vec<usize> =
        sample.varying().into_iter().filter(|column| !fit.cells.columns.contains(column)).collect();
    let explained = |&column: &usize| {
        let cells: Vec<f64> =
            fit.inliers.iter().map(|&row| sample.cells[column][fit.cells.rows[row]]).collect();
        let line = ranks(&cells);
        let share = correlation(&line, &misses).powi(2)
            + correlation(&times(&line, &line), &misses).powi(2);
        is_beyond_chance(chance_of_explaining(share, 2, fit.freedom()), others.len())
            .then_some(share)
    };
    others.iter().filter_map(explained).fold(0.0, f64::max)
}

/// By the miss of the nearest row on the zero set: whether the rows follow a smooth curve beside it.
fn by_neighbours(fit: &Fit) -> f64 {
    let (projections, count) = (projections(fit), fit.inliers.len().min(PAIRED_ROWS));
    let misses = unit_deviations(&ranks(&fit.at_inliers(&fit.distances)[..count]));
    let theirs: Vec<f64> =
        nearest_rows(&projections, count).into_iter().map(|row| misses[row]).collect();
    of_pairs(correlation(&misses, &theirs), count)
}

/// The share that a correlation of so many misses with their neighbours' shows, if it is beyond chance.
pub(super) fn of_pairs(correlation: f64, count: usize) -> f64 {
    let share = correlation.max(0.0);
    // Neighbours often choose each other, so only half of the pairs are independent.
    if is_beyond_chance(chance_of_explaining(share * share, 1, count / 2), 1) { share } else { 0.0 }
}

/// By the miss of the row before it in the table: whether they drift, as two series that trend do.
fn by_the_row_above(fit: &Fit, sample: &Sample) -> f64 {
    let share = autocorrelation(fit, sample).powi(2);
    if is_beyond_chance(chance_of_explaining(share, 1, fit.freedom()), 1) { share } else { 0.0 }
}

/// Of the misses in the table's order, or 0 if it is negative.
pub(super) fn autocorrelation(fit: &Fit, sample: &Sample) -> f64 {
    let mut rows = fit.inliers.clone();
    rows.sort_unstable_by_key(|&place| sample.numbers[fit.cells.rows[place]]);
    let misses = ranks(&rows.iter().map(|&place| fit.distances[place]).collect::<Vec<_>>());
    misses
        .split_first()
        .map_or(0.0, |(_, later)| correlation(&misses[..later.len()], later).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    /// The three shares, for a line through y = x + noise + `extra`(x, z).
    fn shares(extra: fn(f64, f64) -> f64) -> [f64; 3] {
        let sample = Sample::drawn(600, |r| {
            let (x, z) = (uniform(r, -1.0, 1.0), uniform(r, -1.0, 1.0));
            [x, x + 0.01 * (normal(r) + extra(x, z)), z]
        });
        let noise = [1e-9, 0.01].map(|noise| Precision::default().with_noise(noise, 0.0)).to_vec();
        let mut fit = Fit::new(
            Form::with(&[&[0], &[1], &[]]),
            vec![1.0, -1.0, 0.0],
            sample.distinct(&[0, 1], 600),
            noise.clone(),
        );
        fit.assume(noise);
        fit.settle().unwrap();
        [along_the_set(&fit), by_other_columns(&fit, &sample), by_neighbours(&fit)]
    }

    #[test]
    fn each_test_sees_its_own_pattern_and_none_sees_noise() {
        assert_eq!(shares(|_, _| 0.0), [0.0; 3]);
        assert!(shares(|x, _| 2.0 * x * x)[0] > 0.15);
        assert!(shares(|_, z| z)[1] > 0.15);
        assert!(shares(|x, _| 2.0 * (60.0 * x).sin())[2] > 0.4);
    }
}
