//! Sorts all that was judged into the laws, what is shown beside them, and the rest.

use rayon::prelude::*;

use super::{Chosen, place};
use crate::discovery::fit::Fit;
use crate::discovery::judge::Finding;
use crate::law::{Reason, Verdict};

/// The partial laws, and the approximations, that are shown.
const MOST_SHOWN: usize = 3;

/// What is left when the searches are over.
pub(in crate::discovery) struct Choice {
    pub laws: Vec<Finding>,
    /// How many more laws there are than the dimensions that they take away.
    pub surplus: usize,
    pub partial: Vec<Finding>,
    pub approximations: Vec<Finding>,
    pub rejected: Vec<(Fit, Reason)>,
}

impl Chosen<'_> {
    /// `short_were_cut` says that the time ran out already in the searches for short laws.
    pub fn finish(mut self, short_were_cut: bool) -> Choice {
        let mut doubted = self.reconsider(short_were_cut);
        // What was a law until now is shown, with the reason, however many there are.
        let mut shown: Vec<Finding> =
            doubted.extract_if(.., |own| own.reason != Some(Reason::Product)).collect();
        shown.splice(..0, std::mem::take(&mut self.given[1]));
        let mut others = std::mem::take(&mut self.others);
        others.sort_by_cached_key(|own| (own.verdict != Verdict::Partial, place(own).1));
        let mut rejected: Vec<(Fit, Reason)> =
            doubted.into_iter().map(|own| (own.fit, Reason::Product)).collect();
        for own in others {
            let is_useful = own.verdict == Verdict::Approximation
                && own.fit.cells.columns.len() > 1
                && own.evidence.is_useful();
            if (is_useful || own.verdict == Verdict::Partial) && self.adds_to(&shown, &own) {
                shown.push(own);
            } else {
                rejected.push((own.fit, own.reason.unwrap_or(Reason::Broken)));
            }
        }
        let is_wanted = |law: &&Finding| {
            law.written.is_some() || self.judge.sample.is_wanted(&law.fit.cells.columns)
        };
        let laws: Vec<Finding> =
            self.laws().chain(&self.richer).filter(is_wanted).cloned().collect();
        let surplus =
            if laws.len() == self.laws().count() + self.richer.len() { self.surplus() } else { 0 };
        let (partial, approximations) =
            shown.into_iter().partition(|own| own.verdict == Verdict::Partial);
        rejected.extend(self.implied.into_iter().map(|fit| (fit, Reason::Implied)));
        Choice { laws, surplus, partial, approximations, rejected }
    }

    /// Has the judge look at each law once more, and takes out those that it now doubts.
    fn reconsider(&mut self, short_were_cut: bool) -> Vec<Finding> {
        let (judge, others, cuts) =
            (&self.judge, &self.others, [short_were_cut, self.clock.is_up()]);
        self.singles.par_iter_mut().for_each(|law| judge.reconsider(law, others, cuts));
        let mut doubted: Vec<Finding> = self.singles.extract_if(.., |law| !law.is_law()).collect();
        for (laws, codimension) in &mut self.systems {
            laws.iter_mut().for_each(|law| judge.reconsider(law, &[], cuts));
            doubted.extend(laws.extract_if(.., |law| !law.is_law()));
            *codimension = laws.len().min(*codimension);
        }
        doubted
    }

    /// Whether a partial law or an approximation is worth showing beside the laws and those shown.
    /// Where the rows cannot choose between equations for the same columns, each is.
    fn adds_to(&self, shown: &[Finding], own: &Finding) -> bool {
        let is_open = own.verdict == Verdict::Approximation
            && own.evidence.pattern == 0.0
            && own.reason != Some(Reason::Dull);
        let is_rival = |other: &Finding| {
            is_open
                && other.fit.cells.columns == own.fit.cells.columns
                && other.fit.form != own.fit.form
        };
        let others = shown.iter().filter(|other| !is_rival(other));
        let known: Vec<&Fit> = self.in_plain_columns().chain(others.map(|law| &law.fit)).collect();
        let is_explained = |law: &Finding| {
            own.fit.cells.columns.iter().all(|column| law.fit.cells.columns.contains(column))
        };
        shown.iter().filter(|other| other.verdict == own.verdict).count() < MOST_SHOWN
            && !self.richer.iter().any(is_explained)
            && !self.judge.is_known(&known, own)
    }
}
