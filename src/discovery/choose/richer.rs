//! Keeps the laws with a function, the row above or a group's constants, where they add to the polynomials.

use rayon::prelude::*;

use super::{Chosen, JUDGING, place};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{self, Finding, Judge, Screened};
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Applied, Equation, Factor, Form};
use crate::law::{Reason, Verdict};

/// The most candidates of one search that are judged: those that may be exact, and the others.
const MOST_EXACT: usize = 36;
const MOST_NOISY: usize = 6;

/// A noisy candidate that is less sharp than this cannot be a law by its closeness.
const LEAST_SHARPNESS: f64 = 8.0;

impl Chosen<'_> {
    pub fn richer(&self) -> impl Iterator<Item = &Finding> {
        self.richer.iter()
    }

    /// The laws among these candidates, within the budget, and the lines that lack only rows to be laws. `more` are known too.
    pub fn judge_richer(
        &self,
        judge: &Judge,
        candidates: Vec<Candidate>,
        more: &[Fit],
        only_exact: bool,
    ) -> Vec<Finding> {
        let (sample, all) = (judge.sample, self.laws().chain(&self.richer).map(|law| &law.fit));
        let known: Vec<&Fit> = all
            .chain(more)
            .filter(|law| law.cells.columns.iter().all(|&own| own < sample.width()))
            .collect();
        let screen = |candidate: Candidate| {
            let own = self.clock.allows(JUDGING).then(|| Screened::new(candidate, sample))??;
            let is_rival = |law: &Finding| law.fit.cells.columns == own.fit.cells.columns;
            let is_open = own.may_be_exact() || !only_exact && own.may_be_noisy();
            (is_open
                && (self.laws().any(is_rival)
                    || !judge::implies(&known, &own.fit, &own.fit.inliers, sample)))
            .then_some(own)
        };
        let (mut exact, mut noisy): (Vec<Screened>, Vec<Screened>) =
            candidates.into_par_iter().filter_map(screen).partition(Screened::may_be_exact);
        let promise = |own: &Screened| {
            std::cmp::Reverse((own.sharpness.max(1.0).ln() / own.fit.form.length()).to_bits())
        };
        exact.sort_by_key(promise);
        // Where a search has laid the noise on one column, a first look does its candidate less justice.
        noisy.sort_by_key(|own| (own.candidate.noisy.is_none(), promise(own)));
        noisy.retain(|own| own.candidate.noisy.is_some() || own.sharpness >= LEAST_SHARPNESS);
        let all: Vec<&Screened> =
            exact.iter().take(MOST_EXACT).chain(noisy.iter().take(MOST_NOISY)).collect();
        let found = all
            .into_par_iter()
            .filter(|_| self.clock.allows(JUDGING))
            .filter_map(|own| judge.judge(own));
        found
            .filter(|own| {
                own.fit.form.terms.len() > 1
                    && (own.verdict == Verdict::Exact
                        || !only_exact
                            && (own.is_law() || own.reason == Some(Reason::MovesTogether)))
            })
            .collect()
    }

    /// Keeps each that is new, shortest first. One that is better than a law for the same columns takes its place.
    pub fn keep_richer(&mut self, mut all: Vec<(Finding, &Judge)>, more: &[Fit]) {
        all.retain(|own| own.0.is_law() && !own.0.is_polynomial() && !self.clock.is_up());
        all.sort_by_key(|own| place(&own.0));
        for (own, judge) in all {
            let is_rival = |law: &Finding| {
                law.fit.cells.columns == own.fit.cells.columns
                    && judge::implies(&[&law.fit], &own.fit, &own.fit.inliers, judge.sample)
            };
            if let Some(rival) = self
                .singles
                .iter()
                .position(is_rival)
                .filter(|&at| judge.is_better(&own, &self.singles[at]))
            {
                let law = self.singles.remove(rival);
                self.lose(law);
            } else if let Some(rival) = self
                .richer
                .iter()
                .position(is_rival)
                .filter(|&at| judge.is_better(&own, &self.richer[at]))
            {
                self.richer.remove(rival);
            }
            // Long polynomials that only follow its function go too.
            let follows = |law: &Finding| {
                law.evidence.free > own.evidence.free + 1
                    && own.fit.broken_share() <= law.fit.broken_share()
                    && own.evidence.misses <= law.evidence.misses
                    && law.fit.form.terms.len() > own.fit.form.terms.len()
                    && is_rival(law)
            };
            let mut lost: Vec<Finding> = self.singles.extract_if(.., |law| follows(law)).collect();
            for (laws, codimension) in &mut self.systems {
                lost.extend(laws.extract_if(.., |law| follows(law)));
                *codimension = laws.len().min(*codimension);
            }
            lost.into_iter().for_each(|law| self.lose(law));
            let others = self
                .richer
                .iter()
                .map(|law| &law.fit)
                .filter(|law| !settles_sign(&own.fit.form, &law.form));
            let known: Vec<&Fit> =
                self.laws().map(|law| &law.fit).chain(others).chain(more).collect();
            if !judge.is_known(&known, &own) {
                self.richer.push(own);
            }
        }
    }

    /// The forms of the laws that the candidates of these searches add, in a sample of some of the rows.
    pub fn beyond(&self, sample: &Sample, searches: &[Vec<Form>]) -> Vec<Form> {
        let judge = Judge { sample, noise: None };
        let mut found = Vec::<Fit>::new();
        // Each round leaves fewer for the next to judge, since it passes over what those kept imply.
        for some in searches.iter().flat_map(|own| own.chunks(MOST_EXACT)) {
            let mut all = self.judge_richer(
                &judge,
                some.iter().cloned().map(Candidate::of).collect(),
                &found,
                false,
            );
            all.sort_by_key(place);
            for own in all {
                if !judge.is_known(&self.in_plain_columns().chain(&found).collect::<Vec<_>>(), &own)
                {
                    found.push(own.fit);
                }
            }
        }
        found.into_iter().map(|own| own.form).collect()
    }

    pub(super) fn in_plain_columns(&self) -> impl Iterator<Item = &Fit> {
        self.laws().chain(&self.richer).filter(|law| law.scope.is_plain()).map(|law| &law.fit)
    }

    /// Whether the laws in plain columns say what one within groups does, in the first of those.
    pub fn says(&self, grouped: &Finding, sample: &Sample) -> bool {
        let (fit, width) = (&grouped.fit, sample.width());
        let Some(&row) = fit.inliers.first() else { return true };
        let fixed = |(product, coefficient): (&Vec<Factor>, &f64)| {
            let (own, constants): (Vec<Factor>, Vec<Factor>) =
                product.iter().partition(|own| own.column < width);
            (
                own,
                constants.iter().fold(*coefficient, |all, own| all * fit.cells.of(own.column)[row]),
            )
        };
        let Equation { form, coefficients } =
            Equation::of_terms(fit.form.products().zip(&fit.coefficients).map(fixed).collect());
        let is_alike = |&other: &usize| {
            (fit.cells.columns.iter().zip(&fit.cells.values))
                .all(|(&at, own)| at < width || own[other] == own[row])
        };
        let (columns, places) =
            (form.columns(), fit.inliers.iter().copied().filter(is_alike).collect::<Vec<_>>());
        let own = Fit::new(
            form,
            coefficients,
            fit.cells.select(&places).only(&columns),
            fit.precisions[..columns.len()].to_vec(),
        );
        judge::implies(&self.in_plain_columns().collect::<Vec<_>>(), &own, &own.inliers, sample)
    }

    /// Keeps each law within groups, unless those of an earlier grouping have all its columns.
    pub fn keep_grouped(&mut self, all: Vec<Finding>) {
        let (width, by) = (self.judge.sample.width(), |own: &Finding| {
            own.scope.groups.as_ref().map(|own| own.column.clone())
        });
        let first = self.richer.len();
        for own in all.into_iter().filter(|_| !self.clock.is_up()) {
            let earlier: Vec<&Finding> =
                self.richer[first..].iter().filter(|law| by(law) != by(&own)).collect();
            let is_new = |column: &usize| {
                *column < width && earlier.iter().all(|law| !law.fit.cells.columns.contains(column))
            };
            if own.fit.cells.columns.iter().any(is_new) {
                self.richer.push(own);
            }
        }
    }
}

/// Whether one has only the sine of an angle, and the other only its cosine. With a circle either gives
/// the other's size, and not its sign, which gradients cannot see.
fn settles_sign(own: &Form, other: &Form) -> bool {
    let turned = |factor: Factor| {
        let applied = factor.applied?;
        let function = match applied.function {
            Function::Sin => Function::Cos,
            Function::Cos => Function::Sin,
            _ => return None,
        };
        Some(factor.under(Applied { function, ..applied }))
    };
    own.terms.len() == 2
        && own.length() <= other.length()
        && own.applied().count() == 1
        && own.applied().map(turned).eq(other.applied().map(Some))
}
