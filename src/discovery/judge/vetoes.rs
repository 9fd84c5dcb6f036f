//! What rules an equation out, whatever it saves: it holds on too few rows, it is a product of simpler
//! equations, or it fails far from the rows that it was fitted to.

use super::assessment::ResidualKind;
use super::residuals;
use super::savings::Savings;
use super::{factors, far};
use crate::discovery::fit::{Fit, MOST_WILD};
use crate::discovery::sample::Sample;
use crate::statistics::{MOST_BROKEN, SLIPS, mean};

/// With a smaller part of the rows than this, there are too many ways to pick it.
pub(super) const LEAST_PART: f64 = 1.0 / 3.0;

/// Far from where it was fitted, a true law's residuals grow up to 1.4 times, and those of a polynomial
/// that follows a smooth function 4.5 times or more. This is midway, on a log scale.
const MOST_GROWTH: f64 = 2.5;

/// Near a cusp or a crossing, up to this share of a true equation's residuals is predictable.
pub(super) const SLIGHT_PATTERN: f64 = 0.25;

/// How many of the rows an equation holds on.
#[derive(Clone)]
pub(super) struct Coverage {
    /// The share of the table's rows that break it, repeated ones too.
    pub broken_share_of_table: f64,
    pub is_partial: bool,
    /// Whether they are too few even for a partial law.
    pub is_too_small: bool,
}

impl Coverage {
    /// A row whose terms are all zero does not count for an equation. For an exact one, nor does any
    /// other that a baseline gives for nothing.
    pub fn of(fit: &Fit, kind: ResidualKind, savings: &Savings, sample: &Sample) -> Self {
        let informative = if kind == ResidualKind::Noise { 1.0 } else { savings.informative_share };
        let informative = informative.min(nontrivial_share(fit));
        let (of_all, weight) = residuals::with_repeats(fit, sample);
        let broken = weight * fit.broken().count() as f64;
        let share = broken / (broken + informative * fit.inliers.len() as f64).max(1.0);
        let share = share.max(of_all);

        // A slip seldom lands next to the truth, unless a cell has few values to take: under about twenty.
        let slips = SLIPS * (savings.per_row / 20f64.ln()).clamp(0.0, 1.0).powi(2);
        let is_partial = share > MOST_BROKEN && !(share <= MOST_WILD && residuals::are_wild(fit))
            || kind == ResidualKind::Zero
                && weight * residuals::nearly_holding_share(fit, sample) > slips;
        Self { broken_share_of_table: of_all, is_partial, is_too_small: share > 1.0 - LEAST_PART }
    }
}

/// The share of the inliers at which its terms cancel, and are not all zero. A single term can only be zero.
fn nontrivial_share(fit: &Fit) -> f64 {
    let sizes = fit.at_inliers(&fit.design().size(&fit.coefficients));
    mean(sizes.iter().map(|&size| f64::from(size > 0.0 || fit.form.terms.len() == 1)))
}

pub(super) fn is_product(fit: &Fit, savings: &Savings, sample: &Sample) -> bool {
    // A product that is zero for the blanks that were read so only says where they are.
    fit.form.terms.len() == 1 && fit.cells.columns.iter().any(|&column| sample.is_zeroed(column))
        || factors::has_idle_column(fit, &savings.informative_rows, sample)
        || factors::is_switched_off(fit, savings.column, MOST_BROKEN)
        || factors::crowds_a_crossing(fit)
        || !factors::linear_factors(fit, sample).is_empty()
}

/// Whether the residuals grow away from the rows that its `free` coefficients are fitted to. One that
/// follows a curve also fails if its residuals drift past the limit of an outlier.
pub(super) fn fails_far(fit: &Fit, free: &[usize], widening: f64, follows_a_curve: bool) -> bool {
    follows_a_curve && far::has_a_tail(fit) || far::growth(fit, free, widening) > MOST_GROWTH
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::judge::Judge;
    use crate::law::Reason;
    use crate::random::uniform;

    fn reason(terms: &[&[usize]], row: fn(f64, f64) -> [f64; 2]) -> Option<Reason> {
        let sample = Sample::drawn(400, |r| row(uniform(r, 1.0, 5.0), uniform(r, 0.0, 1.0)));
        Judge { sample: &sample, noise: None }.terms(terms).assessment.reason()
    }

    #[test]
    fn two_lines_multiplied_are_a_product() {
        let row = |x: f64, side: f64| [x, if side < 0.5 { 2.0 * x } else { 3.0 * x }];
        assert_eq!(reason(&[&[0, 0], &[0, 1], &[1, 1]], row), Some(Reason::Product));
    }

    #[test]
    fn a_cubic_that_follows_an_exponential_fails_far_from_its_rows() {
        let cubic: &[&[usize]] = &[&[0, 0, 0], &[0, 0], &[0], &[1], &[]];
        assert_eq!(reason(cubic, |x, _| [x, (0.3 * x).exp()]), Some(Reason::Far));
    }

    #[test]
    fn a_row_whose_terms_are_all_zero_is_trivial_unless_that_is_the_law() {
        let sample = Sample::drawn(400, |r| {
            let [price, chance] = [0; 2].map(|_| uniform(r, 1.0, 5.0));
            let count = (chance - 4.0).max(0.0);
            [price, count, price * count, f64::from(count == 0.0) * price]
        });
        let costs = Fit::given(&sample, &[&[0, 1], &[2]], &[1.0, -1.0], &[1e-9; 3]);
        assert!((nontrivial_share(&costs) - 0.25).abs() < 0.05);
        assert_eq!(nontrivial_share(&Fit::given(&sample, &[&[1, 3]], &[1.0], &[1e-9; 2])), 1.0);
    }
}
