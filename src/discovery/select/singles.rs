//! Judges candidates one by one, the most promising first, and keeps each law that is new.

use rayon::prelude::*;

use super::{Fate, JUDGING, Lost, Rank, Selection, fits};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{Finding, ResidualKind, Screened, linear_factors};
use crate::law::{Reason, Scope};
use crate::statistics::SEVERAL;

/// The most candidates of one search that are judged, the most noisy ones, and the most noisy ones
/// on one set of columns. Each takes about 10 ms.
const MOST_JUDGED: usize = 300;
const MOST_NOISY: usize = 48;
const MOST_ALIKE: usize = 3;

/// The candidates that are judged side by side. It is fixed, so that no result depends on the threads.
const BATCH: usize = 6;

/// The products of linear equations that are factored after each search.
const MOST_FACTORED: usize = 3;

/// Whether an exact law may be a noisy one mixed with others, whose rounding hides the noise. It is then
/// the longer. The noisy one must be no mere approximation of it: it is the sharper, or else it has
/// simple numbers, no pattern, and no higher degree.
fn may_hide(exact: &Finding, noisy: &Finding) -> bool {
    let evidence = &noisy.evidence;
    let is_plain =
        evidence.free == 0 && evidence.pattern == 0.0 && noisy.degree() <= exact.degree();
    noisy.fit.has_noise()
        && exact.is_exact()
        && evidence.length < exact.evidence.length
        && (is_plain || evidence.sharpness > exact.evidence.sharpness)
}

impl Selection<'_> {
    /// Judges the candidates, within the budget, and keeps the laws among them.
    pub fn consider(&mut self, mut candidates: Vec<Candidate>) {
        let (sample, clock) = (self.judge.sample, self.clock);
        candidates.retain(|Candidate { form, noisy, start, .. }| {
            sample.is_wanted(&form.columns())
                && (self.seen.insert((form.terms.clone(), *noisy)) || start.is_some())
        });
        let screen = |candidate| clock.allows(JUDGING).then(|| Screened::new(candidate, sample))?;
        let (exact, noisy): (Vec<Screened>, Vec<Screened>) =
            candidates.into_par_iter().filter_map(screen).partition(Screened::may_be_exact);

        let earlier = self.runners_up.len();
        self.judge_in_order(exact);
        let noisy = self.most_promising(noisy);
        self.judge_in_order(noisy);
        self.drop_implied();

        // A product is no law, but its factors may be.
        let factors: Vec<Candidate> = (self.runners_up[earlier..].iter())
            .filter(|(_, reason)| *reason == Reason::Product)
            .take(MOST_FACTORED)
            .flat_map(|(product, _)| linear_factors(&product.fit, sample))
            .map(Candidate::fitted)
            .collect();
        if !factors.is_empty() {
            self.consider(factors);
        }
    }

    /// Whether the given laws, the systems and the first so many single laws imply an equation.
    fn first_imply(&self, count: usize, fit: &Fit) -> bool {
        let mut laws = fits(self.base_laws());
        laws.truncate(laws.len() - self.singles.len() + count);
        self.judge.implies(&laws, fit)
    }

    /// The number of single laws that go before one of this rank.
    fn count_before(&self, rank: Rank) -> usize {
        self.singles.partition_point(|law| Rank::of(law) <= rank)
    }

    fn reject_implied(&mut self, fit: &Fit) {
        self.lost.push(Lost::new(fit.equation(), &Scope::default(), Reason::Implied));
    }

    /// Those of the noisy candidates that are closest for their length, and that no exact law implies.
    fn most_promising(&mut self, mut noisy: Vec<Screened>) -> Vec<Screened> {
        let promise =
            |screened: &Screened| screened.sharpness.ln() / screened.fit.form.length().sqrt();
        let far: Vec<Screened> =
            noisy.extract_if(.., |screened| !screened.may_be_noisy()).collect();
        noisy.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        let exact_laws =
            self.singles.partition_point(|law| law.evidence.residuals != ResidualKind::Noise);

        let (mut usual, mut special) = (Vec::<Screened>::new(), Vec::new());
        for screened in noisy {
            let Screened { candidate, fit, .. } = &screened;
            // Forms with ties, or with fitted exponents, are few, and a first look does them less justice.
            let is_special =
                candidate.start.is_some() || !fit.form.origins.is_empty() || fit.form.is_tied();
            let queue = if is_special { &mut special } else { &mut usual };
            let alike = queue.iter().filter(|queued| queued.fit.cells.columns == fit.cells.columns);
            let has_room = queue.len() < MOST_NOISY && (is_special || alike.count() < MOST_ALIKE);
            if has_room && self.clock.allows(JUDGING) {
                match self.first_imply(exact_laws, fit) {
                    true => self.reject_implied(fit),
                    false => queue.push(screened),
                }
            } else {
                self.pass_over(&screened, Reason::PassedOver);
            }
        }
        far.iter().for_each(|screened| self.pass_over(screened, Reason::PassedOver));
        usual.into_iter().chain(special).collect()
    }

    fn judge_in_order(&mut self, candidates: Vec<Screened>) {
        let ranked = |screened: Screened| {
            let rank = || Rank::new(screened.residuals(), screened.length(), &screened.fit);
            Some((self.clock.allows(JUDGING).then(rank)?, screened))
        };
        let mut ranked: Vec<_> = candidates.into_par_iter().filter_map(ranked).collect();
        ranked.sort_by_key(|(rank, _)| *rank);

        let mut judged_count = 0;
        for batch in ranked.chunks(BATCH) {
            if judged_count >= MOST_JUDGED || !self.clock.allows(JUDGING) {
                batch.iter().for_each(|(_, screened)| self.pass_over(screened, Reason::PassedOver));
                continue;
            }
            let judged = |(rank, screened): &(Rank, Screened)| {
                self.is_worth_judging(&screened.fit, *rank).then(|| self.judge.judge(screened))
            };
            let outcomes: Vec<_> = batch.par_iter().map(judged).collect();
            for (outcome, (_, screened)) in outcomes.into_iter().zip(batch) {
                judged_count += usize::from(outcome.is_some());
                match outcome {
                    Some(Some(finding)) => self.offer(finding),
                    Some(None) => self.pass_over(screened, Reason::Undetermined),
                    None => self.reject_implied(&screened.fit),
                }
            }
        }
    }

    /// It is, unless the laws that go before it imply it and it could take the place of none.
    fn is_worth_judging(&self, fit: &Fit, rank: Rank) -> bool {
        let may_replace =
            |law: &Finding| law.fit.has_noise() && self.judge.implies(&[&law.fit], fit);
        !self.first_imply(self.count_before(rank), fit) || self.singles.iter().any(may_replace)
    }

    /// Keeps a law, with any rare part that it lacks, unless those before it imply it. If one alone does,
    /// the better of the two stays.
    pub(super) fn offer(&mut self, finding: Finding) {
        let finding = self.judge.completed(finding);
        if let Some(reason) = finding.objection() {
            return self.record(finding, Fate::RunnerUp(reason));
        }
        let is_rival = |law: &Finding| self.judge.implies(&[&law.fit], &finding.fit);
        if let Some(index) = self.singles.iter().position(is_rival) {
            if !self.judge.is_better(&finding, &self.singles[index]) {
                return self.record(finding, Fate::RunnerUp(Reason::Implied));
            }
            let rival = self.singles.remove(index);
            self.record(rival, Fate::RunnerUp(Reason::Implied));
        }

        // The laws that go after it must now be new beside it too.
        let later = self.singles.split_off(self.count_before(Rank::of(&finding)));
        for law in [finding].into_iter().chain(later) {
            let is_known =
                self.judge.is_known(&fits(self.base_laws()), &law) && !self.drop_mixture_of(&law);
            self.record(law, if is_known { Fate::RunnerUp(Reason::Implied) } else { Fate::Single });
        }
    }

    /// Drops an exact law that is only this noisy one mixed with another, and gives whether there was one.
    fn drop_mixture_of(&mut self, noisy: &Finding) -> bool {
        let follows = |exact: &Finding| {
            let others = self.base_laws().filter(|other| !std::ptr::eq(*other, exact));
            self.judge.implies_finding(&fits(others.chain([noisy])), exact)
        };
        let is_mixture = |(_, exact): &(usize, &Finding)| may_hide(exact, noisy) && follows(exact);
        let mixtures = self.singles.iter().enumerate().filter(is_mixture);
        let Some((index, _)) = mixtures.max_by_key(|(_, exact)| exact.fit.broken().count()) else {
            return false;
        };
        let mixture = self.singles.remove(index);
        self.record(mixture, Fate::RunnerUp(Reason::Implied));
        true
    }

    /// A mixture of two laws is blank or broken wherever either is. So a law gives its place to a
    /// runner-up that is no longer, says the same beside the others, and misses under half as many rows.
    pub(super) fn unmix(&mut self) {
        let sample = self.judge.sample;
        let missed = |law: &Finding| {
            sample.len() - sample.complete(law.columns()).count() + law.fit.broken().count()
        };
        for index in 0..self.singles.len() {
            let law = &self.singles[index];
            let missed_by_law = missed(law);
            if missed_by_law < SEVERAL {
                continue;
            }
            let others = fits(self.base_laws().filter(|other| !std::ptr::eq(*other, law)));
            let is_purer = |(rival, reason): &(Finding, Reason)| {
                *reason == Reason::Implied
                    && rival.is_exact()
                    && rival.degree() <= law.degree()
                    && rival.columns().len() <= law.columns().len()
                    && rival.fit.form.terms.len() == law.fit.form.terms.len()
                    && missed_by_law >= SEVERAL + 2 * missed(rival)
                    && self.judge.implies_finding(&[&others[..], &[&rival.fit]].concat(), law)
            };
            if let Some(found) = self.runners_up.iter().position(is_purer) {
                std::mem::swap(&mut self.singles[index], &mut self.runners_up[found].0);
            }
        }
    }

    /// Drops each law that the later ones, with the earlier, have come to imply.
    pub(super) fn drop_implied(&mut self) {
        for index in (0..self.singles.len()).rev() {
            let law = self.singles.remove(index);
            match self.judge.implies_finding(&fits(self.base_laws()), &law) {
                true => self.record(law, Fate::RunnerUp(Reason::Implied)),
                false => self.singles.insert(index, law),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::clock::Clock;
    use crate::discovery::judge::Judge;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::random::{normal, uniform};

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
        let mut selection = Selection::new(Judge { sample: &sample, noise: None }, &clock);
        forms.iter().for_each(|form| selection.consider(vec![Candidate::of(form.clone())]));
        let kept = selection.finish(false);
        assert!(kept.laws.len() == 2 && kept.laws.iter().all(|law| law.fit.form != forms[0]));
        let lost = &selection.lost()[0];
        assert_eq!((&lost.equation.form, lost.reason), (&forms[0], Reason::Implied));
    }

    #[test]
    fn a_sum_with_a_little_noise_takes_the_place_of_its_mixture_with_a_coarse_law() {
        let sample = Sample::drawn(400, |r| {
            let [a, b] = [0; 2].map(|_| uniform(r, 1e3, 1e7).round());
            [a, b, a + b + (3.0 * normal(r)).round(), (0.00697 * a + 0.05311 * b).round()]
        });
        let (judge, clock) =
            (Judge { sample: &sample, noise: None }, Clock::start(Duration::MAX, false));
        let mut selection = Selection::new(judge.clone(), &clock);
        let sum: &[&[usize]] = &[&[0], &[1], &[2]];
        for terms in [&[&[0][..], &[1], &[3]], &[&[1][..], &[2], &[3]], sum] {
            selection.offer(judge.terms(terms));
        }
        let [coarse, noisy] = &selection.singles[..] else { panic!("two laws are wanted") };
        assert!(coarse.is_exact() && noisy.fit.form == Form::with(sum));
    }

    #[test]
    fn a_mixture_gives_way_to_the_law_that_the_slips_of_another_do_not_break() {
        let sample = Sample::drawn(400, |r| {
            let [a, b, chance] = [0; 3].map(|_| uniform(r, 1.0, 5.0));
            [a, b, a + b + if chance < 1.08 { 9.0 * a } else { 0.0 }, a + 3.0 * b]
        });
        let (judge, clock) = (Judge { sample: &sample, noise: None }, Clock::unlimited());
        let mut selection = Selection::new(judge.clone(), &clock);
        let [sum, mixture, pure] =
            [[0, 1, 2], [1, 2, 3], [0, 1, 3]].map(|[a, b, c]| judge.terms(&[&[a], &[b], &[c]]));
        selection.singles = vec![mixture, sum];
        selection.record(pure, Fate::RunnerUp(Reason::Implied));
        selection.unmix();
        let columns: Vec<_> = selection.singles.iter().map(Finding::columns).collect();
        assert_eq!(columns, [[0, 1, 3], [0, 1, 2]]);
    }

    #[test]
    fn a_plain_noisy_product_may_hide_in_a_longer_and_sharper_one_but_not_in_a_sum() {
        let sample = Sample::drawn(400, |r| {
            let [a, b, c, d] = [0; 4].map(|_| uniform(r, 1.0, 5.0));
            [a, b, c, d, a * b + 0.01 * normal(r), a * b * c, a + b + c + d]
        });
        let judge = Judge { sample: &sample, noise: None };
        let noisy = judge.terms(&[&[0, 1], &[4]]);
        let product = judge.terms(&[&[0, 1, 2], &[5]]);
        let sum = judge.terms(&[&[0], &[1], &[2], &[3], &[6]]);
        assert!(may_hide(&product, &noisy) && !may_hide(&sum, &noisy));

        let mut patterned = noisy;
        patterned.evidence.pattern = 0.5;
        assert!(!may_hide(&product, &patterned));
    }
}
