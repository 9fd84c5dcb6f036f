//! The last word, once the searches are over: which laws are now in doubt, and which runners-up are
//! shown beside the laws.

use std::mem::take;

use rayon::prelude::*;

use super::{Fate, Lost, Rank, Selection, fits};
use crate::discovery::fit::Fit;
use crate::discovery::judge::{Finding, Judge, ResidualKind, SETTLED};
use crate::law::{Reason, Verdict};

/// The partial laws, and the approximations, that are shown.
const MOST_SHOWN: usize = 3;

/// What is to be written.
pub(in crate::discovery) struct Kept {
    pub laws: Vec<Finding>,
    /// How many more laws there are than the dimensions that they take away.
    pub surplus: usize,
    pub partial: Vec<Finding>,
    pub approximations: Vec<Finding>,
    /// The equations that lost only to a regression. A cloud's parts must be closer than these.
    pub loose: Vec<Fit>,
}

/// Which searches the time limit has cut short.
#[derive(Clone, Copy)]
struct Cut {
    short_laws: bool,
    any: bool,
}

impl Cut {
    /// A tangent can pass for a short law, and a fitted or noisy equation for a long one.
    fn may_hide_a_better(self, law: &Finding) -> bool {
        let kind = law.evidence.residuals;
        let is_flexible = kind == ResidualKind::Noise || law.evidence.free > 1;
        kind != ResidualKind::Zero && (self.short_laws || self.any && is_flexible)
    }
}

/// Whether a curved law is only this partial linear one, times something.
fn has_factor(judge: &Judge, law: &Finding, factor: &Finding) -> bool {
    let hides_it_in_noise = || {
        law.fit.has_noise()
            && !factor.fit.has_noise()
            && law.fit.broken_share() > factor.fit.broken_share() / 2.0
    };
    law.degree() > 1
        && factor.verdict() == Verdict::Partial
        && factor.degree() == 1
        && law.has_all(factor.columns())
        && (factor.columns() == law.columns() || hides_it_in_noise())
        && (judge.implies_finding(&[&factor.fit], law)
            || law.fit.fails_with(&factor.fit, judge.sample))
}

/// Whether a noisy graph with no pattern is no clearly better than another equation for its columns.
fn is_unsettled_by(judge: &Judge, law: &Finding, rival: &Finding) -> bool {
    let evidence = &law.evidence;
    let is_open =
        evidence.residuals == ResidualKind::Noise && evidence.is_graph && evidence.pattern == 0.0;
    is_open
        && rival.columns() == law.columns()
        && !rival.fit.form.covers(&law.fit.form)
        && judge.implies(&[&law.fit], &rival.fit)
        && judge.advantage(law, rival) < SETTLED
}

/// The veto on a law, from the runners-up and from the searches that were not finished.
fn doubt(judge: &Judge, law: &Finding, others: &[(Finding, Reason)], cut: Cut) -> Option<Reason> {
    let is_rival = |(rival, reason): &(Finding, Reason)| {
        matches!(reason, Reason::Implied | Reason::Loose) && is_unsettled_by(judge, law, rival)
    };
    if cut.may_hide_a_better(law) {
        Some(Reason::CutShort)
    } else if others.iter().any(|(factor, _)| has_factor(judge, law, factor)) {
        Some(Reason::Product)
    } else {
        others.iter().any(is_rival).then_some(Reason::Unsettled)
    }
}

impl Selection<'_> {
    /// Gives what is kept. Every other that was recorded is then among the [`lost`](Self::lost).
    /// `short_were_cut` says that the time ran out already in the searches for short laws.
    pub fn finish(&mut self, short_were_cut: bool) -> Kept {
        self.unmix();
        let (mut closest, mut loose) = (Vec::new(), Vec::new());
        // What was a law until now is shown, with the reason, however many there are.
        for doubted in
            self.take_doubted(Cut { short_laws: short_were_cut, any: self.clock.is_up() })
        {
            match doubted.objection() {
                Some(Reason::Product) => closest.push(Lost::of_finding(&doubted, Reason::Product)),
                _ => self.record(doubted, Fate::Shown),
            }
        }

        let mut runners_up = take(&mut self.runners_up);
        runners_up.sort_by_cached_key(|(finding, _)| {
            (finding.verdict() != Verdict::Partial, Rank::of(finding).length)
        });
        for (finding, reason) in runners_up {
            if self.is_worth_showing(&finding) {
                self.record(finding, Fate::Shown);
            } else {
                closest.push(Lost::of_finding(&finding, reason));
                loose.extend((reason == Reason::Loose).then_some(finding.fit));
            }
        }
        self.reject_closest(closest);
        self.merge_given_in_scope();

        let is_wanted =
            |law: &Finding| law.written.is_some() || self.judge.sample.is_wanted(law.columns());
        let (laws, unwanted): (Vec<_>, Vec<_>) = self.all_laws().cloned().partition(is_wanted);
        let surplus = if unwanted.is_empty() { self.surplus() } else { 0 };
        unwanted.into_iter().for_each(|law| self.record(law, Fate::Lost(Reason::OffTarget)));
        self.lost.append(&mut self.unjudged);
        let (partial, approximations) =
            self.shown.drain(..).partition(|shown| shown.verdict() == Verdict::Partial);
        Kept { laws, surplus, partial, approximations, loose }
    }

    /// A formula that is a law takes the place of a found one with the same columns and groups.
    fn merge_given_in_scope(&mut self) {
        let width = self.judge.sample.width();
        let columns = |law: &Finding| law.scope.table_columns(&law.fit.form, width);
        for given in take(&mut self.given_in_scope) {
            let is_repeat = |found: &mut Finding| {
                let is_found = found.written.as_ref().is_none_or(|written| written.given.is_none());
                given.is_law()
                    && is_found
                    && !found.scope.is_plain()
                    && found.scope.by() == given.scope.by()
                    && columns(found) == columns(&given)
            };
            let repeats = self.extended.extract_if(.., is_repeat);
            self.lost.extend(repeats.map(|found| Lost::of_finding(&found, Reason::Implied)));
            let fate = if given.is_law() { Fate::Extended } else { Fate::Shown };
            self.record(given, fate);
        }
    }

    /// Vetoes the laws that are in doubt, and takes them out. No runner-up speaks against a system.
    fn take_doubted(&mut self, cut: Cut) -> Vec<Finding> {
        let reconsider = |law: &mut Finding, others| {
            let veto = doubt(&self.judge, law, others, cut);
            law.assessment.add_veto(veto);
        };
        self.singles.par_iter_mut().for_each(|law| reconsider(law, &self.runners_up));
        for system in &mut self.systems {
            system.laws.iter_mut().for_each(|law| reconsider(law, &[]));
        }
        self.take_laws(|law| !law.is_law())
    }

    /// Whether it is a partial law or a useful approximation, and adds to the laws and to those shown.
    /// Where the rows cannot choose between equations for the same columns, each does.
    fn is_worth_showing(&self, finding: &Finding) -> bool {
        let (verdict, columns) = (finding.verdict(), finding.columns());
        // An audit asks the approximations which cell of a broken law is the odd one.
        let helps_an_audit =
            self.all_laws().any(|law| columns.iter().any(|&column| law.has(column)));
        let is_useful = verdict == Verdict::Approximation
            && columns.len() > 1
            && finding.evidence.is_useful()
            && (helps_an_audit || finding.evidence.beats_a_guess(self.judge.sample));
        // What some rows of flags and levels obey is only a frequent pattern.
        let is_partial = verdict == Verdict::Partial && !self.judge.sample.have_levels(columns);
        let is_open = is_useful
            && finding.evidence.pattern == 0.0
            && finding.objection() != Some(Reason::Dull);
        let is_rival = |shown: &Finding| {
            is_open && shown.columns() == columns && shown.fit.form != finding.fit.form
        };
        let known = self.in_plain_columns().chain(self.shown.iter().filter(|s| !is_rival(s)));
        (is_useful || is_partial)
            && self.shown.iter().filter(|shown| shown.verdict() == verdict).count() < MOST_SHOWN
            && !self.extended.iter().any(|law| law.has_all(columns))
            && !self.judge.is_known(&fits(known), finding)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::clock::Clock;
    use crate::constraint::Groups;
    use crate::discovery::judge::Written;
    use crate::discovery::sample::Sample;
    use crate::form::Form;
    use crate::law::{Given, Scope, Variable};
    use crate::random::{normal, uniform};

    /// Of a, b and a·b with noise, where a and b lie from this up to 5.
    fn products(least: f64, noise: f64) -> Sample {
        Sample::drawn(300, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, least, 5.0));
            [a, b, a * b + noise * normal(random)]
        })
    }

    #[test]
    fn a_search_that_was_cut_short_leaves_a_noisy_law_in_doubt_and_no_flawless_one() {
        let doubted = |noise: f64, any: bool| {
            let judge = Judge { sample: &products(1.0, noise), noise: None };
            doubt(&judge, &judge.terms(&[&[0, 1], &[2]]), &[], Cut { short_laws: false, any })
        };
        assert_eq!(doubted(0.01, true), Some(Reason::CutShort));
        assert_eq!([doubted(0.01, false), doubted(0.0, true)], [None; 2]);
    }

    #[test]
    fn a_tangent_plane_is_unsettled_by_its_surface_and_the_surface_not_by_the_plane() {
        let judge = Judge { sample: &products(4.0, 0.001), noise: None };
        let surface = judge.terms(&[&[0, 1], &[2]]);
        let mut plane = judge.terms(&[&[0], &[1], &[2], &[]]);
        plane.evidence.pattern = 0.0;
        assert!(is_unsettled_by(&judge, &plane, &surface));
        assert!(!is_unsettled_by(&judge, &surface, &plane));
    }

    #[test]
    fn a_partial_sum_is_a_factor_of_its_product_with_another() {
        let sample = Sample::drawn(400, |random| {
            let [a, b, side] = [0; 3].map(|_| uniform(random, 1.0, 5.0));
            [a, b, if side < 3.8 { a + b } else { a + 2.0 * b }]
        });
        let judge = Judge { sample: &sample, noise: None };
        let product = judge.terms(&[&[0, 0], &[0, 1], &[0, 2], &[1, 1], &[1, 2], &[2, 2]]);
        let sum = judge.terms(&[&[0], &[1], &[2]]);
        assert_eq!(sum.verdict(), Verdict::Partial);
        assert!(has_factor(&judge, &product, &sum) && !has_factor(&judge, &sum, &product));
    }

    fn is_shown_beside(judge: &Judge, finding: &Finding, others: &[(&Finding, Fate)]) -> bool {
        let clock = Clock::start(Duration::MAX, false);
        let mut selection = Selection::new(judge.clone(), &clock);
        others.iter().for_each(|&(other, fate)| selection.record(other.clone(), fate));
        selection.is_worth_showing(finding)
    }

    #[test]
    fn a_partial_law_is_shown_if_it_is_new_and_there_is_room() {
        let sample = Sample::drawn(300, |random| {
            let [a, b, c, d, side] = [0; 5].map(|_| uniform(random, 1.0, 5.0));
            let factor = if side < 3.8 { 1.0 } else { 2.0 };
            [a, b, a + factor * b, c, d, c + factor * d]
        });
        let judge = Judge { sample: &sample, noise: None };
        let sum = judge.terms(&[&[0], &[1], &[2]]);
        let unrelated = judge.terms(&[&[3], &[4], &[5]]);
        assert!(is_shown_beside(&judge, &sum, &[(&unrelated, Fate::Shown); 2]));
        assert!(!is_shown_beside(&judge, &sum, &[(&unrelated, Fate::Shown); 3]));
        assert!(!is_shown_beside(&judge, &sum, &[(&sum, Fate::Shown)]));

        // A law in another scope is compared only by its columns.
        let grouped = |law: &Finding| Finding { scope: by("site"), ..law.clone() };
        assert!(is_shown_beside(&judge, &sum, &[(&grouped(&unrelated), Fate::Extended)]));
        assert!(!is_shown_beside(&judge, &sum, &[(&grouped(&sum), Fate::Extended)]));
    }

    #[test]
    fn an_approximation_is_shown_only_if_it_is_close() {
        let is_shown = |least: f64| {
            let judge = Judge { sample: &products(least, 0.001), noise: None };
            let plane = judge.terms(&[&[0], &[1], &[2], &[]]);
            assert_eq!(plane.verdict(), Verdict::Approximation);
            is_shown_beside(&judge, &plane, &[])
        };
        assert_eq!([4.0, 1.0].map(is_shown), [true, false]);
    }

    #[test]
    fn an_approximation_is_shown_beside_a_rival_only_if_it_has_no_pattern() {
        let judge = Judge { sample: &products(4.0, 0.001), noise: None };
        let surface = judge.terms(&[&[0, 1], &[2]]);
        let mut plane = judge.terms(&[&[0], &[1], &[2], &[]]);
        assert!(!is_shown_beside(&judge, &plane, &[(&surface, Fate::Shown)]));
        plane.evidence.pattern = 0.0;
        assert!(is_shown_beside(&judge, &plane, &[(&surface, Fate::Shown)]));
    }

    /// That of a law with a constant for each group of this column.
    fn by(column: &str) -> Scope {
        let groups = Some(Groups { column: column.into(), all: Vec::new() });
        Scope { variables: vec![Variable::Constant(0)], groups, motion: None }
    }

    #[test]
    fn a_given_law_displaces_only_a_found_one_with_its_columns_and_groups() {
        let judge = Judge { sample: &products(1.0, 0.0), noise: None };
        let found = Finding { scope: by("site"), ..judge.terms(&[&[0, 1], &[2]]) };
        let written = Written {
            form: found.fit.form.clone(),
            coefficients: found.fit.coefficients.clone(),
            subject: None,
            fitted: None,
            given: Some(Given { text: String::new(), constants: Vec::new(), is_bounded: false }),
        };
        let given = Finding { written: Some(written.into()), ..found.clone() };

        // How many end as laws, as shown, and as lost.
        let clock = Clock::start(Duration::MAX, false);
        let counts = |kept: &Finding, given: &Finding| {
            let mut selection = Selection::new(judge.clone(), &clock);
            selection.record(kept.clone(), Fate::Extended);
            selection.give(given.clone());
            selection.merge_given_in_scope();
            [selection.extended.len(), selection.shown.len(), selection.lost.len()]
        };
        assert_eq!(counts(&found, &given), [1, 0, 1]);

        let in_other_groups = Finding { scope: by("day"), ..found.clone() };
        let mut in_other_columns = found.clone();
        in_other_columns.fit.form = Form::with(&[&[0, 3], &[2]]);
        for kept in [&in_other_groups, &in_other_columns, &given] {
            assert_eq!(counts(kept, &given), [2, 0, 0]);
        }

        let ungrouped = Scope { groups: None, ..by("site") };
        let plain = Finding { scope: Scope::default(), ..found.clone() };
        assert_eq!(counts(&plain, &Finding { scope: ungrouped, ..given.clone() }), [2, 0, 0]);

        let mut vetoed = given;
        vetoed.assessment.add_veto(Some(Reason::Broken));
        assert_eq!(counts(&found, &vetoed), [1, 1, 0]);
    }
}
