//! Judges one candidate on its own: fits it, drops its needless terms, gathers the [`Evidence`] and
//! sums that up in an [`Assessment`], which gives the verdict. Whether the candidate is kept beside
//! the others is for the [`Selection`](super::select::Selection) to say.

mod assessment;
mod compare;
mod curve;
mod evidence;
mod factors;
mod far;
mod finding;
mod known;
mod motion;
mod naming;
mod odds;
mod part;
mod pattern;
mod rare;
mod regression;
mod residuals;
mod rivals;
mod savings;
mod screen;
mod union;
mod vetoes;

use rayon::prelude::*;

use super::candidate::{Candidate, System};
use super::fit::{Fit, holds_at};
use super::sample::Sample;
use crate::form::{Equation, Form};
use crate::law::{Reason, Scope};
pub(super) use assessment::{Assessment, ResidualKind, SETTLED, SURPRISE};
pub(super) use curve::CurveEvidence;
use evidence::Evidence;
pub(super) use factors::{PRODUCT_TERMS, linear_factors};
pub(super) use finding::{Finding, Written};
pub(super) use motion::{Contest, Outcome, Trial, least_gain, price_of_rate};
pub(super) use naming::Numbers;
pub(super) use part::{PartEvidence, Surroundings, price_of_bend, price_of_shape};
use regression::Corroboration;
pub(super) use regression::DIGIT;
pub(super) use residuals::JUDGED_ROWS;
pub(super) use screen::Screened;
pub(super) use union::{Incumbent, Member, Standing, Surface, Union};

/// The rows of a first verdict, and those that it needs for each term.
const FIRST_ROWS: usize = 500;
const ROWS_PER_TERM: usize = 50;

/// A refit for each term that goes takes work that grows as the cube of the terms. Of more terms
/// than this, the idle ones go together.
const PRUNED_SINGLY: usize = 60;

/// Fits an equation from these coefficients to so many rows.
type Fitter<'a> = &'a dyn Fn(&[f64], usize) -> Option<(Fit, ResidualKind)>;

#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub sample: &'a Sample,
    /// The noise level that the user gave, and each column's unit of length for it.
    pub noise: Option<(f64, Vec<f64>)>,
}

impl Judge<'_> {
    /// Assesses a candidate, or what is left of it without its needless terms. `None` if nothing is
    /// left, or the rows do not settle its coefficients.
    pub fn judge(&self, screened: &Screened) -> Option<Finding> {
        let (fit, evidence) = self.weigh(screened)?;
        Some(self.assess(fit, evidence, Corroboration::Alone))
    }

    /// Assesses a system's equations, each of which has the others to speak for it.
    pub fn judge_together(&self, system: &System) -> Vec<Finding> {
        let is_curved = system.members.iter().any(|member| member.form.degree() > 1);
        let is_curve = system.columns.len() <= system.codimension + 1;
        let has_ties = system.members.iter().any(|member| member.form.columns().len() > 1);
        let shared = match system.members.len() {
            _ if self.noise.is_some() => Corroboration::Vouched,
            _ if system.codimension < 2 || !system.is_clear || !has_ties => Corroboration::Alone,
            _ if is_curved => Corroboration::Curved,
            count => Corroboration::Flat(count),
        };
        let weigh = |member: &Candidate| self.weigh(&Screened::new(member.clone(), self.sample)?);
        let weighed: Vec<(Fit, Evidence)> = system.members.par_iter().filter_map(weigh).collect();
        let curved = weighed.iter().filter(|(fit, _)| fit.form.degree() > 1);
        let fewest_columns = curved.map(|(fit, _)| fit.cells.columns.len()).min().unwrap_or(0);

        let judged = |(fit, evidence): (Fit, Evidence)| {
            // A curve in fewer columns says nothing for a long formula that gives one more along it.
            let adds_a_column = is_curve
                && fit.cells.columns.len() > fewest_columns
                && evidence.free > regression::MOST_FREE;
            let is_bent_to_fit = evidence.is_graph
                && (system.could_be_any_curve && evidence.free > 1 || adds_a_column);
            let corroboration = match (shared, &fit.cells.columns[..]) {
                // A column that seldom leaves its usual value holds no noise.
                (_, &[column]) if self.sample.profiles[column].usual.is_some() => {
                    Corroboration::Alone
                }
                // One that holds only noise has a spread unlike the others', and is told by its noise level alone.
                (Corroboration::Alone, [_]) if has_ties => Corroboration::Curved,
                (Corroboration::Curved, _) if is_bent_to_fit => Corroboration::Alone,
                _ => shared,
            };
            self.assess(fit, evidence, corroboration)
        };
        weighed.into_iter().map(judged).collect()
    }

    /// Assesses one of those again, without the others.
    pub fn alone(&self, finding: Finding) -> Finding {
        self.assess(finding.fit, finding.evidence, Corroboration::Alone)
    }

    fn assess(&self, fit: Fit, evidence: Evidence, corroboration: Corroboration) -> Finding {
        let mut assessment = evidence.assess(corroboration);
        let is_above_noise = evidence.residuals == ResidualKind::Noise
            && (self.noise.iter()).any(|(noise, units)| !holds_at(fit.extent(units), *noise));
        assessment.add_veto(is_above_noise.then_some(Reason::AboveNoise));
        let score = assessment.score();
        Finding { fit, evidence, assessment, score, scope: Scope::default(), written: None }
    }

    /// Fits the candidate under the finest kind of residuals that describes it.
    fn weigh(&self, screened: &Screened) -> Option<(Fit, Evidence)> {
        let Screened { candidate, fit: rough, .. } = screened;
        let (sample, columns) = (self.sample, &rough.cells.columns);
        let to_rounding = |start: &[f64], rows: usize| {
            residuals::to_rounding(screened, start, sample.distinct(columns, rows), sample)
        };
        let to_noise = |start: &[f64], rows: usize| {
            let fit = residuals::to_noise(screened, start, sample.moving(columns, rows), sample)?;
            Some((fit, ResidualKind::Noise))
        };

        let exact = |start: &[f64]| {
            self.fit(screened, &to_rounding, start)
                .filter(|(_, evidence)| evidence.keeps_to_its_kind)
        };

        if let Some(found) = screened.may_be_exact().then(|| exact(&rough.coefficients)).flatten() {
            return Some(found);
        }
        let start = candidate.start.as_ref().unwrap_or(&rough.coefficients);
        let (fit, evidence) = self.fit(screened, &to_noise, start)?;
        // Among many broken rows a first look can miss that the others have no noise at all.
        let has_no_noise = evidence.sharpness * f64::EPSILON.sqrt() > 1.0 && fit.form == rough.form;
        has_no_noise.then(|| exact(&fit.coefficients)).flatten().or(Some((fit, evidence)))
    }

    /// Only an equation that may pass on a few rows is fitted to all. A long one needs them from the start.
    fn fit(&self, screened: &Screened, fitter: Fitter, start: &[f64]) -> Option<(Fit, Evidence)> {
        let (candidate, all_rows) = (&screened.candidate, residuals::rows_for(screened));
        let is_long = screened.fit.form.terms.len() * ROWS_PER_TERM > FIRST_ROWS;
        let (mut fit, mut kind) = fitter(start, if is_long { all_rows } else { FIRST_ROWS })?;
        if fit.cells.len() == FIRST_ROWS && self.sample.len() > FIRST_ROWS {
            let evidence = Evidence::new(&fit, kind, candidate, self.sample)?;
            if candidate.is_given || evidence.may_pass(candidate.start.is_some()) {
                (fit, kind) = fitter(&fit.coefficients, all_rows)?;
            } else if !evidence.may_be_shown() {
                return Some((fit, evidence));
            }
        }
        self.without_needless_terms(screened, fit, kind)
    }

    fn without_needless_terms(
        &self,
        screened: &Screened,
        mut fit: Fit,
        kind: ResidualKind,
    ) -> Option<(Fit, Evidence)> {
        let (sample, candidate) = (self.sample, &screened.candidate);
        let widening = evidence::widening(&fit, kind, fit.sharpness());
        while !candidate.is_fixed && fit.form.terms.len() > 1 {
            let estimate = fit.estimate()?;
            let shorter = if fit.form.terms.len() > PRUNED_SINGLY {
                rivals::without_idle_terms(&fit, estimate, widening)
            } else {
                rivals::without_needless_term(&fit, &estimate, widening, sample.width())
            };
            let Some(Equation { form, coefficients }) = shorter else { break };

            // What has lost its roundness, a column or a factor is another candidate, and starts anew.
            if fit.form.is_round() {
                let plain = Candidate::of(Form::new(form.terms, Vec::new()));
                return self.weigh(&Screened::new(plain, sample)?);
            }
            let has_common_factor = form.terms.len() > 1 && form.clone().reduced() != form;
            if form.columns() != fit.cells.columns || has_common_factor {
                return self.weigh(&screened.shortened(form, coefficients, sample)?);
            }
            fit = fit.with(form, coefficients);
            if fit.form.terms.len() > 1 {
                fit.settle()?;
            }
        }

        let evidence = Evidence::new(&fit, kind, candidate, sample)?;
        let may_simplify =
            kind == ResidualKind::Rounding && evidence.free > 0 && !candidate.is_given;
        if may_simplify && let Some(simple) = residuals::with_simple_numbers(&fit) {
            let evidence = Evidence::new(&simple, kind, candidate, sample)?;
            return Some((simple, evidence));
        }
        Some((fit, evidence))
    }
}

#[cfg(test)]
mod testing {
    use super::*;

    impl Judge<'_> {
        /// Judges the form that `Form::with` makes of these terms.
        pub fn terms(&self, terms: &[&[usize]]) -> Finding {
            let screened = Screened::new(Candidate::of(Form::with(terms)), self.sample).unwrap();
            self.judge(&screened).unwrap()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::law::Verdict;
    use crate::random::{normal, uniform};

    fn of(
        terms: &[&[usize]],
        row: fn(f64, f64, f64) -> [f64; 3],
    ) -> (Verdict, Option<Reason>, Form) {
        let sample =
            Sample::drawn(3000, |r| row(uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0), normal(r)));
        let found = Judge { sample: &sample, noise: None }.terms(terms);
        (found.verdict(), found.assessment.reason(), found.fit.form)
    }

    fn cents(x: f64) -> f64 {
        (100.0 * x).round() / 100.0
    }

    #[test]
    fn a_rounded_ratio_is_exact_and_loses_a_needless_term() {
        let found =
            of(&[&[1, 2], &[0], &[]], |a, b, _| [cents(a), cents(b), cents(cents(a) / cents(b))]);
        assert_eq!(found, (Verdict::Exact, None, Form::with(&[&[1, 2], &[0]])));
    }

    #[test]
    fn a_noisy_product_is_a_law_and_the_plane_through_it_is_not() {
        let row = |a: f64, b: f64, noise: f64| [a, b, a * b + 0.3 * noise];
        assert_eq!(of(&[&[0, 1], &[2]], row).0, Verdict::WithinNoise);
        assert_eq!(of(&[&[0], &[1], &[2], &[]], row).0, Verdict::Approximation);
    }

    #[test]
    fn a_line_is_a_law_only_if_it_is_tight_and_its_tails_are_light() {
        let line = |row| of(&[&[0], &[2]], row).1;
        assert_eq!(line(|a, b, noise| [a, b, 2.13 * a + 0.02 * noise]), None);
        assert_eq!(line(|a, b, noise| [a, b, 2.13 * a + 0.4 * noise]), Some(Reason::Loose));
        assert_eq!(
            line(|a, b, noise| [a, b, 2.13 * a + 0.0005 * noise * noise.abs()]),
            Some(Reason::MovesTogether)
        );
    }

    #[test]
    fn a_maximum_does_not_equal_its_larger_part() {
        let found = of(&[&[0], &[2]], |a, b, _| [cents(a), b, cents(a.max(b - 2.0))]);
        assert_eq!(found.1, Some(Reason::Dull));
    }

    #[test]
    fn a_sum_that_holds_on_two_rows_in_three_is_partial() {
        let row = |a: f64, b: f64, z: f64| [a, b, a + b + if z > 0.43 { z / 10.0 } else { 0.0 }];
        assert_eq!(of(&[&[0], &[1], &[2]], row).0, Verdict::Partial);
    }

    #[test]
    fn a_law_that_is_noisier_than_the_user_said_is_vetoed() {
        let sample = Sample::drawn(300, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, 1.0, 5.0));
            [a, b, a * b + 0.01 * normal(random)]
        });
        let objection = |noise: f64| {
            let judge = Judge { sample: &sample, noise: Some((noise, vec![1.0; 3])) };
            judge.terms(&[&[0, 1], &[2]]).objection()
        };
        assert_eq!([1e-2, 1e-4].map(objection), [None, Some(Reason::AboveNoise)]);
    }
}
