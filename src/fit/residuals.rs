//! What a minimum's residuals show: a pattern, wild rows, or a scatter that grows with the values.

use super::Solution;
use super::uncertainty::UNLIKELY;
use crate::linalg::norm;
use crate::solve::Regression;
use crate::statistics::{
    OUTLYING, chance_of_explaining, correlation, normal_tail, ranks, student_quantile,
};

/// The further powers of an input that are tried against the residuals, and the highest that the first may be.
const POWERS: usize = 4;
const HIGHEST_FIRST_POWER: usize = 6;

/// Residuals that follow one of the inputs.
pub(crate) struct Pattern {
    pub symbol: usize,
    /// About the share of their variance that is systematic.
    pub share: f64,
}

impl Solution<'_> {
    /// The strongest pattern that chance is unlikely to have made.
    pub fn pattern(&self) -> Option<Pattern> {
        let inputs = self.problem.formula.inputs();
        let chance = UNLIKELY / (2 * inputs.len()) as f64;
        let along = |&symbol: &usize| {
            let cells: Vec<f64> = self.problem.rows.iter().map(|row| row.values[symbol]).collect();
            let shares = [self.share_of_bends(&cells, chance), self.share_of_runs(&cells, chance)];
            Some(Pattern { symbol, share: shares.into_iter().flatten().reduce(f64::max)? })
        };
        let patterns = inputs.iter().filter(|_| !self.is_flawless()).filter_map(along);
        patterns.max_by(|a, b| a.share.total_cmp(&b.share))
    }

    /// What a few more powers of an input explain, beside the parameters. This F-test needs few rows.
    fn share_of_bends(&self, cells: &[f64], chance: f64) -> Option<f64> {
        let Self { problem, state } = self;
        let freedom = cells.len().checked_sub(problem.free().len())?;
        let (positions, count) = (ranks(cells), POWERS.min(freedom / 3));
        let first = problem.formula.constants().count().clamp(1, HIGHEST_FIRST_POWER);

        let mut vectors = problem.jacobian(&state.values, &problem.free());
        for power in first..first + count {
            vectors.push(positions.iter().map(|x| x.powi(power as i32)).collect());
        }
        vectors.push(state.residuals.clone());
        let share = 1.0 - (Regression::new(&vectors)?.residual / norm(&state.residuals)).powi(2);
        (count > 0 && chance_of_explaining(share, count, freedom) < chance).then_some(share)
    }

    /// The correlation of neighbours along an input, within each group. It sees patterns of any shape.
    fn share_of_runs(&self, cells: &[f64], chance: f64) -> Option<f64> {
        let (rows, residuals) = (&self.problem.rows, ranks(&self.state.residuals));
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| {
            rows[a].group.cmp(&rows[b].group).then(cells[a].total_cmp(&cells[b]))
        });
        // Rows with the same cells have the same rounding error.
        order.dedup_by(|a, b| rows[*a].values == rows[*b].values);

        let sorted: Vec<f64> = order.iter().map(|&row| residuals[row]).collect();
        let share = correlation(&sorted[1..], &sorted[..sorted.len() - 1]);
        (normal_tail(share * (sorted.len() as f64).sqrt()) < chance).then_some(share)
    }

    /// The indices of the rows that are far further off than most. Few rows give the scatter only
    /// roughly, and its median with about a third of their freedom.
    pub fn wild_rows(&self) -> Vec<usize> {
        let rows = self.problem.rows.len();
        let freedom = rows.saturating_sub(self.problem.free().len()) as f64 / 3.0;
        let rough = student_quantile(1.0 - UNLIKELY / 2.0, freedom.max(1.0));
        let limit = OUTLYING.max(rough) * self.robust_deviation();
        let residuals = self.standardized();
        (0..rows).filter(|&row| residuals[row].abs() > limit).collect()
    }

    /// Whether the residuals are clearly larger where the predicted side is.
    pub(super) fn has_growing_scatter(&self) -> bool {
        let Some([_, predicted]) = self.problem.formula.observed_and_predicted() else {
            return false;
        };
        let sizes =
            self.problem.at_rows(self.values(), |_, symbols| predicted.value(symbols).abs());
        let residuals: Vec<f64> = self.standardized().into_iter().map(f64::abs).collect();
        let growth = correlation(&ranks(&sizes), &ranks(&residuals));
        normal_tail(growth * (sizes.len() as f64).sqrt()) < UNLIKELY && !self.is_flawless()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Formula, Problem, solve};
    use crate::clock::Clock;
    use crate::random::{normal, seeded};

    /// Whether a line through so many rows leaves a pattern, wild rows and a growing scatter.
    fn findings(rows: u32, curve: fn(f64, f64) -> f64) -> [bool; 3] {
        let (formula, random) = (Formula::of("y = a*x + b"), &mut seeded(0));
        let xs = (1..=rows).map(|row| f64::from(row) / f64::from(rows));
        let problem = Problem::on_curve(&formula, xs, |x| curve(x, normal(random)));
        let line = solve(&problem, &Clock::unlimited()).remove(0);
        [line.pattern().is_some(), !line.wild_rows().is_empty(), line.has_growing_scatter()]
    }

    #[test]
    fn each_fault_is_told_from_plain_noise() {
        assert_eq!(findings(200, |x, noise| x + 0.1 * noise), [false; 3]);
        assert!(findings(10, |x, noise| x * x + 0.005 * noise)[0]);
        assert!(findings(200, |x, noise| x + 0.1 * (90.0 * x).sin() + 0.05 * noise)[0]);
        assert!(findings(200, |x, noise| x + 0.1 * noise + f64::from(x == 0.5))[1]);
        assert!(findings(200, |x, noise| x * (1.0 + 0.1 * noise))[2]);
    }
}
