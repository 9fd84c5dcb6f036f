//! Chooses greedily: of the equations that pass, the shortest that each say something new.

mod finish;
mod richer;
mod systems;

use std::collections::HashSet;

use rayon::prelude::*;

use super::candidate::Candidate;
use super::clock::Clock;
use super::fit::Fit;
use super::judge::{self, Finding, Judge, ResidualKind, Screened};
use crate::form::Term;
use crate::law::Reason;
pub(super) use finish::Choice;

/// The most candidates of one search that are judged, the most noisy ones, and the most noisy ones
/// on one set of columns. Each takes about 10 ms.
const MOST_JUDGED: usize = 300;
const MOST_NOISY: usize = 48;
const MOST_ALIKE: usize = 3;

/// The candidates that are judged side by side. It is fixed, so that no result depends on the threads.
const BATCH: usize = 6;

/// In the order of choice, one broken row in a hundred counts like one more nat of length.
const BROKEN: f64 = 100.0;

/// The products of linear equations that are factored after each search.
const MOST_FACTORED: usize = 3;

const JUDGING: &str = "all the candidates";

pub(super) struct Chosen<'a> {
    pub judge: Judge<'a>,
    clock: &'a Clock,
    /// The formulas that the user gave, which stay whatever else is found: laws, and the others.
    given: [Vec<Finding>; 2],
    /// The laws that are no polynomials in plain columns.
    richer: Vec<Finding>,
    /// Systems that were taken whole, each with its codimension.
    systems: Vec<(Vec<Finding>, usize)>,
    /// The other laws, in the order of choice.
    singles: Vec<Finding>,
    /// What was judged and is not kept.
    others: Vec<Finding>,
    /// What the kept laws implied before it was judged.
    implied: Vec<Fit>,
    seen: HashSet<(Vec<Term>, Option<usize>)>,
}

/// The finest misses go first, and then the shortest equation. Among decimals, no miss at all is
/// only a finer rounding, unless it is a sum: that holds to the last digit whatever the rows are.
fn order(misses: ResidualKind, length: f64, fit: &Fit) -> (ResidualKind, u64) {
    let is_whole = || fit.cells.values.iter().flatten().all(|x| x.fract() == 0.0);
    let is_rounding = misses == ResidualKind::Zero && fit.form.degree() > 1 && !is_whole();
    let misses = if is_rounding { ResidualKind::Rounding } else { misses };
    (misses, (length + BROKEN * fit.broken_share()).to_bits())
}

fn place(own: &Finding) -> (ResidualKind, u64) {
    order(own.evidence.misses, own.evidence.length, &own.fit)
}

impl<'a> Chosen<'a> {
    pub fn new(judge: Judge<'a>, clock: &'a Clock) -> Self {
        let (given, richer, systems, singles, others, implied) = Default::default();
        Self {
            judge,
            clock,
            given,
            richer,
            systems,
            singles,
            others,
            implied,
            seen: HashSet::new(),
        }
    }

    /// Takes a formula that has been judged.
    pub fn give(&mut self, finding: Finding) {
        self.given[usize::from(!finding.is_law())].push(finding);
    }

    pub fn laws(&self) -> impl Iterator<Item = &Finding> {
        self.given[0]
            .iter()
            .chain(self.systems.iter().flat_map(|system| &system.0))
            .chain(&self.singles)
    }

    pub fn others(&self) -> &[Finding] {
        &self.others
    }

    pub fn surplus(&self) -> usize {
        let given: Vec<&Fit> = self.given[0]
            .iter()
            .map(|law| &law.fit)
            .filter(|own| own.form.applied().next().is_none())
            .collect();
        let is_implied = |&at: &usize| {
            judge::implies(&given[..at], given[at], &given[at].inliers, self.judge.sample)
        };
        (0..given.len()).filter(is_implied).count()
            + self.systems.iter().map(|(laws, codimension)| laws.len() - codimension).sum::<usize>()
    }

    /// The given laws, the systems', and the first so many others.
    fn first(&self, count: usize) -> Vec<&Fit> {
        let later = self.singles.len() - count;
        self.laws().take(self.laws().count() - later).map(|law| &law.fit).collect()
    }

    fn implies(&self, count: usize, fit: &Fit) -> bool {
        judge::implies(&self.first(count), fit, &fit.inliers, self.judge.sample)
    }

    fn before(&self, order: (ResidualKind, u64)) -> usize {
        self.singles.partition_point(|law| place(law) <= order)
    }

    /// Judges the candidates, within the budget, and keeps the laws among them.
    pub fn consider(&mut self, mut candidates: Vec<Candidate>) {
        let (sample, clock, first) = (self.judge.sample, self.clock, self.others.len());
        candidates.retain(|own| {
            sample.is_wanted(&own.form.columns())
                && (self.seen.insert((own.form.terms.clone(), own.noisy)) || own.start.is_some())
        });
        let screen = |candidate| clock.allows(JUDGING).then(|| Screened::new(candidate, sample))?;
        let all: Vec<Screened> = candidates.into_par_iter().filter_map(screen).collect();
        let (exact, noisy): (Vec<Screened>, Vec<Screened>) =
            all.into_iter().partition(Screened::may_be_exact);
        self.judge_in_order(exact);
        let noisy = self.most_promising(noisy);
        self.judge_in_order(noisy);
        self.drop_implied();
        let products =
            self.others[first..].iter().filter(|own| own.reason == Some(Reason::Product));
        let factors =
            products.take(MOST_FACTORED).flat_map(|own| judge::linear_factors(&own.fit, sample));
        let factors: Vec<Candidate> = factors.map(Candidate::fitted).collect();
        if !factors.is_empty() {
            self.consider(factors);
        }
    }

    /// Those of the noisy candidates that are closest for their length, and that no exact law implies.
    fn most_promising(&mut self, mut all: Vec<Screened>) -> Vec<Screened> {
        // Forms with ties, or with fitted exponents, are few, and a first look does them less justice.
        let is_special = |own: &Screened| {
            own.candidate.start.is_some()
                || !own.fit.form.origins.is_empty()
                || own.fit.form.is_tied()
        };
        let promise = |own: &Screened| own.sharpness.ln() / own.fit.form.length().sqrt();
        all.retain(Screened::may_be_noisy);
        all.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        let exact = self.singles.partition_point(|law| law.evidence.misses != ResidualKind::Noise);
        let mut kept: [Vec<Screened>; 2] = Default::default();
        for own in all {
            let like = &mut kept[usize::from(is_special(&own))];
            let alike = like
                .iter()
                .filter(|other| other.fit.cells.columns == own.fit.cells.columns)
                .count();
            if like.len() < MOST_NOISY
                && (is_special(&own) || alike < MOST_ALIKE)
                && self.clock.allows(JUDGING)
            {
                match self.implies(exact, &own.fit) {
                    true => self.implied.push(own.fit),
                    false => like.push(own),
                }
            }
        }
        kept.into_iter().flatten().collect()
    }

    /// Judges each, unless the laws before it imply it and it could take the place of none.
    fn judge_in_order(&mut self, all: Vec<Screened>) {
        let sample = self.judge.sample;
        let ordered = |own: Screened| {
            self.clock.allows(JUDGING).then(|| (order(own.misses(), own.length(), &own.fit), own))
        };
        let mut all: Vec<_> = all.into_par_iter().filter_map(ordered).collect();
        all.sort_by_key(|own| own.0);
        let mut budget = MOST_JUDGED;
        for batch in all.chunks(BATCH) {
            if budget == 0 || !self.clock.allows(JUDGING) {
                return;
            }
            let judged = |(order, own): &((ResidualKind, u64), Screened)| {
                let may_replace = |law: &Finding| {
                    own.fit.mends(&law.fit, sample)
                        || law.fit.has_noise()
                            && judge::implies(&[&law.fit], &own.fit, &own.fit.inliers, sample)
                };
                let is_known = self.implies(self.before(*order), &own.fit)
                    && !self.singles.iter().any(may_replace);
                (!is_known).then(|| self.judge.judge(own))
            };
            let outcomes: Vec<_> = batch.par_iter().map(judged).collect();
            for (outcome, (_, own)) in outcomes.into_iter().zip(batch) {
                budget = budget.saturating_sub(usize::from(outcome.is_some()));
                match outcome {
                    Some(finding) => finding.into_iter().for_each(|finding| self.offer(finding)),
                    None => self.implied.push(own.fit.clone()),
                }
            }
        }
    }

    /// Keeps a law unless those before it imply it. If one alone does, the better of the two stays.
    fn offer(&mut self, finding: Finding) {
        if !finding.is_law() {
            return self.others.push(finding);
        }
        let sample = self.judge.sample;
        let is_rival =
            |law: &Finding| judge::implies(&[&law.fit], &finding.fit, &finding.fit.inliers, sample);
        if let Some(rival) = self.singles.iter().position(is_rival) {
            if !self.judge.is_better(&finding, &self.singles[rival]) {
                return self.lose(finding);
            }
            let law = self.singles.remove(rival);
            self.lose(law);
        }
        let later = self.singles.split_off(self.before(place(&finding)));
        for own in [finding].into_iter().chain(later) {
            match self.judge.is_known(&self.first(self.singles.len()), &own) {
                true => self.lose(own),
                false => self.singles.push(own),
            }
        }
    }

    fn lose(&mut self, finding: Finding) {
        self.others.push(Finding { reason: Some(Reason::Implied), ..finding });
    }

    /// Drops each law that the later ones, with the earlier, have come to imply.
    fn drop_implied(&mut self) {
        for at in (0..self.singles.len()).rev() {
            let own = self.singles.remove(at);
            match judge::implies(
                &self.first(self.singles.len()),
                &own.fit,
                own.evidence.informative_rows(),
                self.judge.sample,
            ) {
                true => self.lose(own),
                false => self.singles.insert(at, own),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::random::uniform;

    #[test]
    fn of_three_laws_that_imply_each_other_the_shortest_two_stay_in_any_order() {
        let sample = Sample::drawn(100, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, a + b, a * (a + b)]
        });
        let forms = [
            Form::with(&[&[0, 0], &[0, 1], &[3]]),
            Form::with(&[&[0], &[1], &[2]]),
            Form::with(&[&[0, 2], &[3]]),
        ];
        let clock = Clock::start(Duration::MAX, false);
        let mut chosen = Chosen::new(Judge { sample: &sample, noise: None }, &clock);
        forms.iter().for_each(|form| chosen.consider(vec![Candidate::of(form.clone())]));
        let choice = chosen.finish(false);
        assert!(choice.laws.len() == 2 && choice.laws.iter().all(|law| law.fit.form != forms[0]));
        assert_eq!(
            (&choice.rejected[0].0.form, choice.rejected[0].1),
            (&forms[0], Reason::Implied)
        );
    }
}
