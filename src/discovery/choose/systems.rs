//! Takes all the equations of one set together. They show its dimension and all its generators,
//! which short laws, one at a time, may not.

use super::{Chosen, JUDGING, place};
use crate::discovery::candidate::System;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{self, Finding};
use crate::law::Verdict;

/// A law with more fitted numbers reads no better than a system's, which is written about a better origin.
fn is_plain(law: &Finding) -> bool {
    law.evidence.free <= 1
}

fn is_inside(law: &Finding, system: &System) -> bool {
    law.fit.cells.columns.iter().all(|own| system.columns.contains(own))
}

fn degrees<'a>(laws: impl IntoIterator<Item = &'a Finding>) -> Vec<usize> {
    let mut degrees: Vec<usize> = laws.into_iter().map(|law| law.fit.form.degree()).collect();
    degrees.sort_unstable();
    degrees
}

impl Chosen<'_> {
    /// Takes a system whole, in place of the laws in its columns, if all of it passes and it says
    /// more than they do. Otherwise each of its equations stands alone. It gives whether the laws in
    /// its columns now have the system's degrees.
    pub fn consider_system(&mut self, system: &System) -> bool {
        let known: Vec<Finding> =
            self.laws().filter(|law| is_inside(law, system)).cloned().collect();
        let wanted: Vec<usize> = system.members.iter().map(|own| own.form.degree()).collect();
        let is_wanted = self.judge.noise.is_some() || self.says_more(system, &wanted, &known);
        let is_settled =
            degrees(&known) == wanted && known.iter().all(|law| law.verdict == Verdict::Exact);
        if wanted.is_empty() || is_settled && !is_wanted || !self.clock.allows(JUDGING) {
            return degrees(&known) == wanted;
        }
        let found: Vec<Finding> = self.judge.judge_together(system).into_iter().flatten().collect();
        let (fits, sample): (Vec<&Fit>, _) =
            (found.iter().map(|own| &own.fit).collect(), self.judge.sample);
        let follows = |law: &Finding| judge::implies(&fits, &law.fit, &law.fit.inliers, sample);
        // An exact law is never given up for equations that do not imply it, nor a given one for any.
        let may_go = |law: &Finding| {
            law.written.is_none() && (law.verdict != Verdict::Exact || follows(law))
        };
        if is_wanted
            && degrees(&found) == wanted
            && found.iter().all(Finding::is_law)
            && known.iter().all(may_go)
        {
            // The short laws of a degree read better, if they are all of it.
            let of_degree = |own: &[Finding]| {
                let is_alike = |law: &&Finding| {
                    law.fit.form.degree() == own[0].fit.form.degree()
                        && is_plain(law)
                        && follows(law)
                };
                let short: Vec<Finding> = known.iter().filter(is_alike).cloned().collect();
                if short.len() == own.len() { short } else { own.to_vec() }
            };
            let laws: Vec<Finding> = found
                .chunk_by(|a, b| a.fit.form.degree() == b.fit.form.degree())
                .flat_map(of_degree)
                .collect();
            self.systems.retain(|own| !own.0.iter().all(|law| is_inside(law, system)));
            self.singles.retain(|law| !is_inside(law, system));
            known
                .into_iter()
                .filter(|own| laws.iter().all(|law| law.fit.form != own.fit.form))
                .for_each(|own| self.lose(own));
            self.systems.push((laws, system.codimension));
        } else {
            let mut alone: Vec<Finding> =
                found.into_iter().map(|own| self.judge.alone(own)).collect();
            alone.sort_by_key(place);
            alone.into_iter().for_each(|own| self.offer(own));
        }
        self.drop_implied();
        degrees(self.laws().filter(|law| is_inside(law, system))) == wanted
    }

    /// Whether equations of these degrees cut out a thinner set than the known laws, or are more or
    /// better generators of the same one.
    fn says_more(&self, system: &System, wanted: &[usize], known: &[Finding]) -> bool {
        let had = degrees(known);
        let is_better = match wanted.len().cmp(&had.len()) {
            std::cmp::Ordering::Equal => {
                wanted < &had[..] || wanted == had && !known.iter().all(is_plain)
            }
            order => order.is_gt(),
        };
        match system.codimension > known.len().saturating_sub(self.surplus()) {
            _ if wanted.len() < 2 => false,
            true => system.is_geometric || wanted.len() == system.codimension,
            false => system.is_geometric && is_better,
        }
    }
}
