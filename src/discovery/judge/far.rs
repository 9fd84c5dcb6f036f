//! Whether an equation holds far from the rows that it was fitted to.

use super::residuals::NEAR;
use crate::discovery::fit::Fit;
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

/// How many times more the rows at one end of a column miss, once the `free` coefficients are fitted
/// to the other half alone, than that fit's own error explains. It is the geometric mean over the
/// columns and their ends.
pub(super) fn growth(fit: &Fit, free: &[usize], widening: f64) -> f64 {
    let rows = &fit.inliers[..fit.inliers.len().min(ROWS)];
    let weights = fit.weights();
    let terms: Vec<Vec<f64>> =
        free.iter().map(|&term| times(&fit.design().values[term], &weights)).collect();
    let at_end = |order: &[usize]| {
        let (near, far) = (
            &order[..order.len() / 2],
            &order[((1.0 - FAR_SHARE) * order.len() as f64) as usize..],
        );
        let pick = |values: &Vec<f64>| near.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        let spare = near.len().checked_sub(free.len()).filter(|&spare| spare > 0)?;
        let refit =
            Regression::new(&terms.iter().chain([&fit.distances]).map(pick).collect::<Vec<_>>())?;
        let noise = widening * refit.residual / (spare as f64).sqrt();
        let (weights, mut missed, mut allowed) = (refit.weights.to_vec(), Vec::new(), Vec::new());
        for &row in far {
            let own: Vec<f64> = terms.iter().map(|term| term[row]).collect();
            missed.push(fit.distances[row] - dot(&own, &weights));
            allowed.push(noise * norm(&refit.errors.dot(&ndarray::aview1(&own)).to_vec()));
        }
        let before = root_mean_square(far.iter().map(|&row| fit.distances[row])).max(fit.scatter());
        Some((root_mean_square(missed) / before.hypot(root_mean_square(allowed))).max(1.0).ln())
    };
    let of_column = |values: &Vec<f64>| {
        let mut order = rows.to_vec();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let rising = at_end(&order);
        order.reverse();
        [rising, at_end(&order)]
    };
    mean(
        fit.projections
            .values
            .iter()
            .take((MOST_WORK / free.len().pow(2)).clamp(1, MOST_COLUMNS))
            .flat_map(of_column)
            .flatten(),
    )
    .exp()
}

/// Whether the broken rows are only where smooth misses grow past the limit: more than slips, and
/// many of them just past it. They are then the far rows, which `growth` never sees.
pub(super) fn has_a_tail(fit: &Fit) -> bool {
    let near =
        fit.broken().filter(|&row| fit.distances[row].abs() <= NEAR * OUTLYING * fit.level).count();
    near as f64 > SLIPS / 4.0 * fit.cells.len() as f64 && 4 * near > fit.broken().count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    fn of_a_cubic_along(curve: fn(f64) -> f64) -> f64 {
        let sample = Sample::drawn(1000, |r| {
            let x = uniform(r, 1.0, 4.0);
            [x, curve(x) + 1e-4 * normal(r)]
        });
        let noise = [1e-12, 1e-4].map(|noise| Precision::default().with_noise(noise, 0.0));
        let form = Form::with(&[&[0, 0, 0], &[0, 0], &[0], &[1], &[]]);
        let start = vec![0.0, 0.0, 0.1, -1.0, 0.0];
        let mut fit = Fit::new(form, start, sample.distinct(&[0, 1], 1000), noise.into());
        fit.settle().unwrap();
        growth(&fit, &[0, 1, 2, 4], 1.0)
    }

    #[test]
    fn a_cubic_holds_far_out_and_one_that_follows_a_logarithm_does_not() {
        assert!(of_a_cubic_along(|x| 0.013 * x * x * x - 0.21 * x * x + 0.77 * x) < 1.5);
        assert!(of_a_cubic_along(f64::ln) > 4.5);
    }
}
