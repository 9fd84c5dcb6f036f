//! Keeps the shortest equations that pass, and none that the kept ones imply.

use std::collections::HashSet;

use rayon::prelude::*;

use super::clock::Clock;
use super::fit::Fit;
use super::implication::{implies, is_within, nearly_implies};
use super::judge::{self, Finding, Outcome, Screened};
use super::law::{Doubt, Verdict};
use super::propose::{Candidate, is_round};
use super::sample::Sample;
use super::tidy::has_simple_numbers;

/// Past the few outliers that any table has, one more row in 50 counts like one more column.
const USUAL_OUTLIERS: f64 = 0.03;
const LENGTH_PER_OUTLIER_SHARE: f64 = 50.0;

/// The most noisy candidates that are judged, and the most on one set of columns.
const MOST_NOISY: usize = 48;
const MOST_ALIKE: usize = 3;

/// The approximations that are kept to show.
const MOST_APPROXIMATIONS: usize = 3;

/// With fewer rows for each term, or a sum of a higher degree, some equation always fits well.
const ROWS_PER_SHOWN_TERM: usize = 4;
const HIGHEST_SHOWN_DEGREE: usize = 4;

#[derive(Default)]
pub(super) struct Chosen {
    pub laws: Vec<Finding>,
    approximations: Vec<Finding>,
    /// Exact sums with odd numbers. Each may be the tangent of a longer law with simple ones, so they wait.
    waiting: Vec<Finding>,
}

fn length(fit: &Fit) -> f64 {
    fit.form.length() + LENGTH_PER_OUTLIER_SHARE * (fit.outlier_share() - USUAL_OUTLIERS).max(0.0)
}

impl Chosen {
    /// Keeps the exact laws among the candidates, and gives back those that may hold within noise.
    pub fn take_exact(
        &mut self,
        candidates: Vec<Candidate>,
        sample: &Sample,
        clock: &Clock,
    ) -> Vec<Screened> {
        // Plain sums are few and quick, so those that were found are judged even past the limit.
        let has_time =
            |own: &Candidate| own.form.degree() == 1 || clock.allows("all the candidates");
        let screen = |candidate| has_time(&candidate).then(|| Screened::new(candidate, sample))?;
        let mut all: Vec<Screened> = candidates.into_par_iter().filter_map(screen).collect();
        all.sort_by(|a, b| {
            length(&a.fit)
                .total_cmp(&length(&b.fit))
                .then(a.fit.typical().total_cmp(&b.fit.typical()))
        });
        let (mut seen, mut rough) = (HashSet::new(), Vec::new());
        let mut open: Vec<Screened> = all.into_iter().rev().collect();
        while let Some(own) = open.pop() {
            if !has_time(&own.candidate)
                || !seen.insert((own.fit.form.terms.clone(), own.candidate.noisy))
                || own.may_be_exact() && self.is_known(&own, sample)
            {
                continue;
            }
            match judge::exact(&own, sample) {
                Outcome::Judged(finding)
                    if finding.fit.form.terms.len() > 2 && !has_simple_numbers(&finding) =>
                {
                    self.waiting.push(*finding)
                }
                Outcome::Judged(finding) => self.offer(*finding, sample),
                Outcome::Shorter(form) => open.extend(own.shortened(form, sample)),
                Outcome::Fails => rough.extend(Some(own).filter(Screened::may_be_noisy)),
            }
        }
        rough
    }

    /// Whether the laws imply a candidate, or do so with the waiting ones that fit about as closely.
    fn is_known(&self, own: &Screened, sample: &Sample) -> bool {
        /// The typical distance of a hundred rows is known to about a tenth.
        const CLOSER: f64 = 1.5;
        let typical = CLOSER * own.fit.typical();
        let is_as_close = |other: &&Finding| other.fit.typical() <= typical.max(judge::NO_MISS);
        let laws: Vec<&Finding> =
            self.laws.iter().chain(self.waiting.iter().filter(is_as_close)).collect();
        implies(&laws, &own.fit, own.sharpness, sample)
    }

    /// Keeps the waiting laws that those with simple numbers do not account for.
    pub fn take_waiting(&mut self, sample: &Sample) {
        let simple = self.laws.clone();
        for own in std::mem::take(&mut self.waiting) {
            if !nearly_implies(&simple.iter().collect::<Vec<_>>(), &own.fit, sample) {
                self.offer(own, sample);
            }
        }
    }

    /// Judges the most promising of these, and keeps the laws and a few approximations.
    pub fn take_noisy(&mut self, mut all: Vec<Screened>, sample: &Sample, clock: &Clock) {
        let totals = all
            .par_iter()
            .filter(|own| judge::is_total(&own.fit.form) && clock.allows("noisy laws"));
        let mut totals: Vec<Finding> = totals.filter_map(|own| judge::total(own, sample)).collect();
        totals.sort_by(|a, b| {
            a.fit.extent(&sample.spreads()).total_cmp(&b.fit.extent(&sample.spreads()))
        });
        totals.into_iter().for_each(|finding| self.offer(finding, sample));
        let promise = |own: &Screened| {
            (own.candidate.start.is_some(), own.sharpness.ln() / own.fit.form.length().sqrt())
        };
        all.sort_by(|a, b| {
            promise(b).partial_cmp(&promise(a)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let mut judged: Vec<&Screened> = Vec::new();
        for own in &all {
            let alike = judged.iter().filter(|other| {
                other.candidate.start.is_none() && other.fit.cells.columns == own.fit.cells.columns
            });
            let is_special =
                is_round(&own.fit.form) && sample.width() <= 2 * own.fit.cells.columns.len();
            if (is_special || judged.len() < MOST_NOISY && alike.count() < MOST_ALIKE)
                && !self.implies(&own.fit, own.sharpness, sample)
            {
                judged.push(own);
            }
        }
        let verdict = |own| clock.allows("noisy laws").then(|| judge::judge(own, sample))?;
        let mut findings: Vec<Finding> = judged.into_par_iter().filter_map(verdict).collect();
        doubt_rivals_of_circles(&mut findings);
        findings.sort_by(|a, b| {
            length(&a.fit).total_cmp(&length(&b.fit)).then(b.sharpness.total_cmp(&a.sharpness))
        });
        findings.into_iter().for_each(|finding| self.offer(finding, sample));
    }

    pub fn offer(&mut self, finding: Finding, sample: &Sample) {
        let (columns, outliers) = (&finding.fit.cells.columns, finding.fit.outlier_share());
        // A law without one of its rare or small terms holds for most rows, or nearly.
        let is_part = |kept: &Finding| {
            outliers > kept.fit.outlier_share()
                && is_within(columns, &kept.fit.cells.columns)
                && finding.fit.form.terms.len() > 2
        };
        // Among columns that laws already tie together, free coefficients can fit nearly anything.
        let is_tied =
            |column: &usize| self.laws.iter().any(|law| law.fit.cells.columns.contains(column));
        let is_contrived = || columns.iter().all(is_tied) && !has_simple_numbers(&finding);
        // With two columns of an exact law, a noisy one may be a rougher relation in disguise.
        let is_shared = |kept: &Finding| {
            kept.fit.cells.columns.iter().filter(|own| columns.contains(own)).count() > 1
        };
        if finding.verdict != Verdict::Exact
            && self.laws.iter().any(|kept| kept.verdict == Verdict::Exact && is_shared(kept))
        {
            return;
        }
        if finding.verdict == Verdict::Approximation {
            self.approximations.push(finding);
        } else if !self.laws.iter().any(is_part)
            && !is_contrived()
            && !judge::lists_levels(&finding.fit, sample)
            && !self.implies(&finding.fit, finding.sharpness, sample)
        {
            self.laws.push(finding);
        }
    }

    /// Drops each law that nearly follows from others that have fewer outliers, or are far sharper.
    /// It is a longer law without a small term, and was only found first.
    pub fn drop_rough_copies(&mut self, sample: &Sample) {
        /// Whole numbers that add up with no miss are this much sharper than ones taken as rounded.
        const FAR_SHARPER: f64 = 1e6;
        let all = self.laws.clone();
        self.laws.retain(|own| {
            let is_cleaner = |other: &&Finding| {
                2.0 * other.fit.outlier_share() < own.fit.outlier_share()
                    || other.sharpness > FAR_SHARPER * own.sharpness
            };
            !nearly_implies(&all.iter().filter(is_cleaner).collect::<Vec<_>>(), &own.fit, sample)
        });
    }

    fn implies(&self, fit: &Fit, sharpness: f64, sample: &Sample) -> bool {
        implies(&self.laws.iter().collect::<Vec<_>>(), fit, sharpness, sample)
    }

    /// The columns of the exact laws.
    pub fn settled(&self) -> Vec<usize> {
        let exact = self.laws.iter().filter(|law| law.verdict == Verdict::Exact);
        exact.flat_map(|law| law.fit.cells.columns.clone()).collect()
    }

    /// The distinct sets of up to so many columns in which a curved approximation fits, closest first.
    pub fn nominations(&self, most: usize) -> Vec<Vec<usize>> {
        let mut near: Vec<&Finding> = self
            .approximations
            .iter()
            .filter(|own| own.fit.form.degree() > 1 && own.fit.cells.columns.len() <= most)
            .collect();
        near.sort_by(|a, b| b.sharpness.total_cmp(&a.sharpness));
        let mut seen = HashSet::new();
        near.into_iter()
            .map(|own| own.fit.cells.columns.clone())
            .filter(|own| seen.insert(own.clone()))
            .collect()
    }

    /// The laws, and the best approximations that each say something new.
    pub fn into_parts(mut self, sample: &Sample) -> (Vec<Finding>, Vec<Finding>) {
        self.approximations.retain(|own| {
            let (form, terms) = (&own.fit.form, own.fit.form.terms.len());
            own.fit.inliers.len() >= ROWS_PER_SHOWN_TERM * terms
                && (terms == 2 || form.degree() <= HIGHEST_SHOWN_DEGREE)
        });
        let merit = |own: &Finding| own.sharpness.ln() / own.fit.form.length();
        self.approximations.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        let mut shown: Vec<Finding> = Vec::new();
        for own in std::mem::take(&mut self.approximations) {
            let columns = &own.fit.cells.columns;
            let is_said = |law: &Finding| {
                is_within(columns, &law.fit.cells.columns)
                    || is_within(&law.fit.cells.columns, columns)
            };
            let is_repeated = |other: &Finding| {
                other.fit.form == own.fit.form
                    || is_said(other) && other.fit.cells.columns != *columns
            };
            if shown.len() < MOST_APPROXIMATIONS
                && !self.laws.iter().any(is_said)
                && !shown.iter().any(is_repeated)
                && !self.implies(&own.fit, own.sharpness, sample)
            {
                shown.push(own);
            }
        }
        (self.laws, shown)
    }
}

/// A short arc fits many curves with three free numbers. Only the circle is the same from any
/// direction, so another must be clearly closer, or it is one more candidate.
fn doubt_rivals_of_circles(findings: &mut [Finding]) {
    let is_fair = |own: &&Finding| {
        is_round(&own.fit.form) && matches!(own.doubt, None | Some(Doubt::Unsettled))
    };
    let rounds: Vec<Fit> = findings.iter().filter(is_fair).map(|own| own.fit.clone()).collect();
    for own in findings
        .iter_mut()
        .filter(|own| own.verdict == Verdict::WithinNoise && !is_round(&own.fit.form))
    {
        let is_as_close = |round: &Fit| {
            let units = vec![1.0; round.cells.columns.iter().max().map_or(0, |last| last + 1)];
            round.cells.columns == own.fit.cells.columns
                && round.freedom() as f64 * (round.extent(&units) / own.fit.extent(&units)).ln()
                    < judge::SURPRISE
        };
        if own.fit.form.degree() > 1 && rounds.iter().any(is_as_close) && !has_simple_numbers(own) {
            (own.verdict, own.doubt) = (Verdict::Approximation, Some(Doubt::Unsettled));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::discovery::form::Form;
    use crate::random::uniform;

    #[test]
    fn of_three_laws_that_imply_each_other_the_shortest_two_stay() {
        let sample = Sample::drawn(100, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a + b, a * (a + b)]
        });
        let forms = [
            Form::with(&[&[0, 0], &[0, 1], &[3]]),
            Form::with(&[&[0], &[1], &[2]]),
            Form::with(&[&[0, 2], &[3]]),
        ];
        let mut chosen = Chosen::default();
        chosen.take_exact(
            forms.clone().map(Candidate::of).into(),
            &sample,
            &Clock::start(Duration::MAX, false),
        );
        assert_eq!(
            chosen.laws.iter().map(|law| &law.fit.form).collect::<Vec<_>>(),
            [&forms[2], &forms[1]]
        );
    }
}
