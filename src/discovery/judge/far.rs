//! Whether an equation holds far from the rows that it was fitted to.

use super::residuals::NEAR;
use crate::discovery::fit::Fit;
use crate::discovery::sample::picked;
use crate::linalg::{dot, norm};
use crate::solve::{Regression, times};
use crate::statistics::{OUTLYING, SLIPS, mean, root_mean_square};

/// The most rows, and the most columns, that are split.
const ROWS: usize = 1_500;
const MOST_COLUMNS: usize = 6;

/// The columns times the squared terms, with which the work grows: all six columns of 60 terms.
const MOST_WORK: usize = MOST_COLUMNS * 60 * 60;

/// The refit has half of the rows, and is tried on this share of them at the other end.
const FAR_SHARE: f64 = 0.2;

/// How many times larger the residuals at one end of a column are, once the `free` coefficients are
/// fitted to the other half alone, than that fit's own error explains. It is the geometric mean over
/// the columns and their ends.
pub(super) fn growth(fit: &Fit, free: &[usize], widening: f64) -> f64 {
    // If any term could set the scale, the largest does. A rare one may be zero on a whole half.
    let (count, head) = (fit.form.terms.len(), fit.head());
    let all_but_head: Vec<usize> = (0..count).filter(|&term| term != head).collect();
    let free = if free.len() + 1 == count { &all_but_head } else { free };

    let weights = fit.weights();
    let terms: Vec<Vec<f64>> =
        free.iter().map(|&term| times(&fit.design().values[term], &weights)).collect();
    let at_both_ends = |values: &Vec<f64>| {
        let mut order = fit.first_inliers(ROWS).to_vec();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let at_top = log_growth(fit, &terms, &order, widening);
        order.reverse();
        [at_top, log_growth(fit, &terms, &order, widening)]
    };
    let columns = (MOST_WORK / free.len().pow(2)).clamp(1, MOST_COLUMNS);
    mean(fit.projections.values.iter().take(columns).flat_map(at_both_ends).flatten()).exp()
}

/// Its logarithm at the last rows of this order, if the first half of them settle the `terms`.
fn log_growth(fit: &Fit, terms: &[Vec<f64>], order: &[usize], widening: f64) -> Option<f64> {
    let near = &order[..order.len() / 2];
    let far = &order[((1.0 - FAR_SHARE) * order.len() as f64) as usize..];
    let freedom = near.len().checked_sub(terms.len()).filter(|&freedom| freedom > 0)?;
    let vectors: Vec<_> =
        terms.iter().chain([&fit.distances]).map(|values| picked(values, near)).collect();
    let refit = Regression::new(&vectors)?;
    let noise = widening * refit.residual / (freedom as f64).sqrt();

    let changes = refit.weights.to_vec();
    let (residuals, errors): (Vec<f64>, Vec<f64>) = far
        .iter()
        .map(|&row| {
            let values: Vec<f64> = terms.iter().map(|term| term[row]).collect();
            let error = noise * norm(&refit.errors.dot(&ndarray::aview1(&values)).to_vec());
            (fit.distances[row] - dot(&values, &changes), error)
        })
        .unzip();
    let before = root_mean_square(picked(&fit.distances, far)).max(fit.scatter());
    Some((root_mean_square(residuals) / before.hypot(root_mean_square(errors))).max(1.0).ln())
}

/// Whether the broken rows are only where smooth residuals grow past the limit: more than slips, and
/// many of them just past it. They are then the far rows, which `growth` never sees.
pub(super) fn has_a_tail(fit: &Fit) -> bool {
    let near =
        fit.broken().filter(|&row| fit.distances[row].abs() <= NEAR * OUTLYING * fit.level).count();
    near as f64 > SLIPS / 4.0 * fit.cells.len() as f64 && 4 * near > fit.broken().count()
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::discovery::sample::Sample;

    use crate::random::{normal, uniform};

    fn of_a_cubic_along(curve: fn(f64) -> f64) -> f64 {
        let sample = Sample::drawn(1000, |r| {
            let x = uniform(r, 1.0, 4.0);
            [x, curve(x) + 1e-4 * normal(r)]
        });
        let terms: &[&[usize]] = &[&[0, 0, 0], &[0, 0], &[0], &[1], &[]];
        let mut fit = Fit::given(&sample, terms, &[0.0, 0.0, 0.1, -1.0, 0.0], &[1e-12, 1e-4]);
        fit.settle().unwrap();
        growth(&fit, &[0, 1, 2, 4], 1.0)
    }

    #[test]
    fn a_cubic_holds_far_out_and_one_that_follows_a_logarithm_does_not() {
        assert!(of_a_cubic_along(|x| 0.013 * x * x * x - 0.21 * x * x + 0.77 * x) < 1.5);
        assert!(of_a_cubic_along(f64::ln) > 4.5);
    }

    #[test]
    fn rows_just_past_the_limit_are_a_tail_and_wild_ones_are_not() {
        let is_tail = |deviations: f64| {
            let sample = Sample::drawn(1000, |r| {
                let x = uniform(r, 1.0, 4.0);
                [x, x + 1e-3 * if x > 3.8 { deviations } else { normal(r) }]
            });
            has_a_tail(&Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[1e-12, 1e-3]))
        };
        assert!(is_tail(10.0) && !is_tail(100.0));
    }
}
