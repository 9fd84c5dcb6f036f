//! The score of a curve that was given, with constants that enter nonlinearly.
//!
//! A search tries many forms, and so must assume that some regression comes close. A given curve is
//! one form, and can be set against the regression itself: a polynomial with as many numbers.

use super::Judge;
use super::assessment::{Assessment, Baseline, ResidualKind, SURPRISE};
use super::residuals::TRUNCATION;
use super::vetoes::{LEAST_PART, SLIGHT_PATTERN};
use crate::discovery::fit::holds_at;
use crate::fit::{Problem, Solution, Uncertainty};
use crate::law::{Grounds, Reason, Support};
use crate::linalg::norm;
use crate::polynomial::Monomials;
use crate::solve::{Regression, times};
use crate::statistics::{MOST_BROKEN, unit_deviations};

/// A curve must be this many times closer than the polynomial. Less is gained by any bend that
/// happens to suit the rows.
const CLOSER: f64 = 2.0;

pub(in crate::discovery) struct CurveEvidence {
    regression: Lead,
    pattern: f64,
    wild_share: f64,
    is_settled: bool,
    is_above_noise: bool,
    residuals: ResidualKind,
}

/// How a curve stands to a polynomial in its inputs, which each group fits for itself.
struct Lead {
    closeness: f64,
    /// In nats.
    margin: f64,
}

impl Lead {
    fn over_polynomial(solution: &Solution) -> Self {
        let Problem { formula, rows, parameters, weights, .. } = &solution.problem;
        let output = formula.subject().or(formula.cells().next()).unwrap_or(0);
        let inputs: Vec<usize> = formula.cells().filter(|&symbol| symbol != output).collect();
        let has_enough = |&degree: &usize| {
            Monomials::count(inputs.len(), degree) >= formula.constants().count() as f64
        };
        let degree = (1..formula.constants().count()).find(has_enough).unwrap_or(1);
        let monomials = Monomials::new(inputs.len(), degree);

        // The polynomial's residuals count as those of the output do in the curve.
        let factors = solution.problem.at_rows(solution.values(), |index, symbols| {
            formula.difference.gradient(symbols)[output] / weights[index].deviation
        });
        let left_in = |group: usize| {
            let members: Vec<usize> =
                (0..rows.len()).filter(|&row| rows[row].group == group).collect();
            let cells = |symbol: usize| {
                members.iter().map(|&row| rows[row].values[symbol]).collect::<Vec<_>>()
            };
            let centred: Vec<f64> =
                inputs.iter().flat_map(|&symbol| unit_deviations(&cells(symbol))).collect();
            let values =
                monomials.values(crate::linalg::matrix(&centred, (inputs.len(), members.len())));
            let factors: Vec<f64> = members.iter().map(|&row| factors[row]).collect();
            let vectors = values.outer_iter().map(|term| term.to_vec()).chain([cells(output)]);
            let weighted: Vec<_> = vectors.map(|vector| times(&vector, &factors)).collect();
            Regression::new(&weighted).map_or(0.0, |fit| fit.residual)
        };
        let groups = rows.iter().map(|row| row.group + 1).max().unwrap_or(0);
        let left = norm(&(0..groups).map(left_in).collect::<Vec<_>>());

        let left_by_curve =
            norm(&solution.standardized()).max(solution.problem.float_error(solution.values()));
        let closeness = (left / left_by_curve.max(f64::MIN_POSITIVE)).clamp(f64::EPSILON, f64::MAX);
        let freedom = rows.len().saturating_sub(parameters.len()) as f64;
        Self { closeness, margin: freedom * (closeness / CLOSER).ln() - SURPRISE }
    }
}

impl CurveEvidence {
    /// The solution has the rows that are not wild, of so many. `columns` has the sample's for each symbol that reads a cell.
    pub fn new(
        solution: &Solution,
        uncertainty: &Uncertainty,
        rows: usize,
        columns: &[Option<usize>],
        judge: &Judge,
    ) -> Self {
        let Problem { formula, weights, .. } = &solution.problem;
        let in_units = |(z, weight): (f64, &crate::fit::Weight)| z * weight.deviation;
        let length = norm(
            &solution.standardized().into_iter().zip(weights).map(in_units).collect::<Vec<_>>(),
        );
        // The length that the residuals would have if each cell were off by so much.
        let length_for = |error: &(dyn Fn(usize, f64) -> f64 + Sync)| {
            norm(&solution.problem.at_rows(solution.values(), |_, symbols| {
                let gradient = formula.difference.gradient(symbols);
                let part = |symbol: usize| {
                    Some(gradient[symbol] * error(columns[symbol]?, symbols[symbol]))
                };
                norm(
                    &formula
                        .cells()
                        .filter_map(part)
                        .filter(|part| part.is_finite())
                        .collect::<Vec<_>>(),
                )
            }))
        };

        // An input on a grid is no rounded one, so only the subject counts, if there is one.
        let subject = formula.subject().and_then(|symbol| columns[symbol]);
        let rounding = length_for(&|column, cell| {
            let counts = subject.is_none_or(|subject| subject == column);
            f64::from(counts) * judge.sample.profiles[column].rounding.stepped.deviation(cell)
        });
        let is_exact = solution.is_flawless() || length <= TRUNCATION * rounding;
        let is_above = |(noise, units): &(f64, Vec<f64>)| {
            !holds_at(length / length_for(&|column, _| units[column]), *noise)
        };
        Self {
            regression: Lead::over_polynomial(solution),
            pattern: solution.pattern().filter(|_| !is_exact).map_or(0.0, |pattern| pattern.share),
            wild_share: 1.0 - weights.len() as f64 / rows as f64,
            is_settled: uncertainty.are_all_settled(),
            is_above_noise: !is_exact && judge.noise.iter().any(is_above),
            residuals: if is_exact { ResidualKind::Rounding } else { ResidualKind::Noise },
        }
    }

    /// `is_late` says that the time limit may have cut its fit short.
    pub fn assess(&self, is_late: bool) -> Assessment {
        let vetoes = [
            (is_late, Reason::CutShort),
            (!self.is_settled, Reason::Unsettled),
            (self.wild_share > 1.0 - LEAST_PART, Reason::Broken),
            (self.pattern > SLIGHT_PATTERN, Reason::Biased),
            (self.is_above_noise, Reason::AboveNoise),
        ];
        Assessment {
            margins: vec![(Baseline::Regression, self.regression.margin)],
            veto: vetoes.into_iter().find_map(|(applies, reason)| applies.then_some(reason)),
            residuals: self.residuals,
            is_partial: self.wild_share > MOST_BROKEN,
        }
    }

    /// For a law that gives this column.
    pub fn support(&self, column: usize) -> Support {
        let Lead { closeness, margin } = self.regression;
        Support { score: margin, grounds: Grounds::Curve, column, closeness, pattern: self.pattern }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::Clock;
    use crate::fit::{Formula, solve};
    use crate::random::{normal, seeded};

    #[test]
    fn a_decay_leads_a_parabola_only_where_it_bends_enough() {
        let margin = |time: f64| {
            let (formula, random) = (Formula::of("y = a*exp(-x/t) + b"), &mut seeded(0));
            let curve = |x: f64| (-x / time).exp() + 1e-3 * normal(random);
            let problem = Problem::on_curve(&formula, (0..50).map(f64::from), curve);
            Lead::over_polynomial(&solve(&problem, &Clock::unlimited())[0]).margin
        };
        assert!(margin(15.0) > 50.0 && margin(200.0) < 0.0);
    }
}
