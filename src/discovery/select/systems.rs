//! Takes all the equations of one zero set together. They show its dimension and all its generators,
//! which short laws, one at a time, may not.

use std::cmp::Ordering;

use super::{Fate, JUDGING, KeptSystem, Rank, Selection, fits};
use crate::discovery::candidate::System;
use crate::discovery::judge::Finding;
use crate::law::Reason;

/// A law with more fitted numbers reads no better than a system's, which is written about a better origin.
fn reads_well(law: &Finding) -> bool {
    law.evidence.free <= 1
}

fn degrees<'a>(laws: impl IntoIterator<Item = &'a Finding>) -> Vec<usize> {
    let mut degrees: Vec<usize> = laws.into_iter().map(Finding::degree).collect();
    degrees.sort_unstable();
    degrees
}

/// Two equations of a system can lose their needless terms and end as the same binomial. Longer ones may
/// have the same terms and still differ.
fn are_distinct(laws: &[Finding]) -> bool {
    let is_binomial = |law: &&Finding| law.fit.form.terms.len() == 2;
    let forms: Vec<_> = laws.iter().filter(is_binomial).map(|law| &law.fit.form).collect();
    (0..forms.len()).all(|index| !forms[..index].contains(&forms[index]))
}

/// Whether a system of these degrees cuts out a thinner set than the known laws, which have this
/// surplus, or has more or better generators of the same one.
fn says_more(system: &System, wanted: &[usize], known: &[Finding], surplus: usize) -> bool {
    let had = degrees(known);
    let is_better = match wanted.len().cmp(&had.len()) {
        Ordering::Equal => wanted < &had[..] || wanted == had && !known.iter().all(reads_well),
        order => order.is_gt(),
    };
    match system.codimension > known.len().saturating_sub(surplus) {
        _ if wanted.len() < 2 => false,
        true => system.is_geometric || wanted.len() == system.codimension,
        false => system.is_geometric && is_better,
    }
}

impl Selection<'_> {
    /// Takes a system whole, in place of the laws in its columns, if all of it passes and it says
    /// more than they do. Otherwise each of its equations stands alone. It gives whether the laws in
    /// its columns now have the system's degrees.
    pub fn consider_system(&mut self, system: &System) -> bool {
        let is_inside = |law: &&Finding| law.is_within(&system.columns);
        let known: Vec<Finding> = self.base_laws().filter(is_inside).cloned().collect();
        let wanted: Vec<usize> = system.members.iter().map(|member| member.form.degree()).collect();
        let is_wanted =
            self.judge.noise.is_some() || says_more(system, &wanted, &known, self.surplus());
        let is_settled = degrees(&known) == wanted && known.iter().all(Finding::is_exact);
        if wanted.is_empty() || is_settled && !is_wanted || !self.clock.allows(JUDGING) {
            return degrees(&known) == wanted;
        }

        let found = self.judge.judge_together(system);
        let passes =
            degrees(&found) == wanted && found.iter().all(Finding::is_law) && are_distinct(&found);
        // An exact law is never given up for equations that do not imply it, nor a given one for any.
        let may_go = |law: &Finding| {
            law.written.is_none()
                && (!law.is_exact() || self.judge.implies(&fits(&found), &law.fit))
        };
        if is_wanted && passes && known.iter().all(may_go) {
            self.replace(known, &found, system);
        } else {
            let mut alone: Vec<Finding> =
                found.into_iter().map(|finding| self.judge.alone(finding)).collect();
            alone.sort_by_key(Rank::of);
            alone.into_iter().for_each(|finding| self.offer(finding));
        }
        self.drop_implied();
        degrees(self.base_laws().filter(is_inside)) == wanted
    }

    /// Keeps the system as it was `found`, in place of the `known` laws in its columns. Those of one
    /// degree read better, and so stay if they are all of that degree.
    fn replace(&mut self, known: Vec<Finding>, found: &[Finding], system: &System) {
        let most_readable = |members: &[Finding]| {
            let is_member = |law: &&Finding| {
                law.degree() == members[0].degree()
                    && reads_well(law)
                    && self.judge.implies(&fits(found), &law.fit)
            };
            let short: Vec<Finding> = known.iter().filter(is_member).cloned().collect();
            if short.len() == members.len() { short } else { members.to_vec() }
        };
        let laws: Vec<Finding> =
            found.chunk_by(|a, b| a.degree() == b.degree()).flat_map(most_readable).collect();

        self.systems.retain(|kept| !kept.laws.iter().all(|law| law.is_within(&system.columns)));
        self.singles.retain(|law| !law.is_within(&system.columns));
        for replaced in known {
            if laws.iter().all(|law| law.fit.form != replaced.fit.form) {
                self.record(replaced, Fate::RunnerUp(Reason::Implied));
            }
        }
        self.systems.push(KeptSystem { laws, codimension: system.codimension });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::judge::Judge;
    use crate::discovery::sample::Sample;
    use crate::random::uniform;

    #[test]
    fn only_the_coordinates_of_a_shape_may_have_more_equations_than_their_codimension() {
        let says = |wanted: &[usize], is_geometric: bool| {
            let (members, columns) = (Vec::new(), vec![0, 1, 2]);
            let system = System {
                members,
                columns,
                codimension: 2,
                is_geometric,
                is_clear: true,
                could_be_any_curve: false,
            };
            says_more(&system, wanted, &[], 0)
        };
        assert!(says(&[2, 2, 2], true) && says(&[1, 2], false));
        assert!(!says(&[2, 2, 2], false) && !says(&[2], true));
    }

    #[test]
    fn a_binomial_may_stand_in_a_system_only_once() {
        let sample = Sample::drawn(50, |random| {
            let x = uniform(random, 1.0, 5.0);
            [x, x * x, x * x * x]
        });
        let judge = Judge { sample: &sample, noise: None };
        let [square, cube] = [judge.terms(&[&[0, 0], &[1]]), judge.terms(&[&[0, 1], &[2]])];
        assert!(are_distinct(&[square.clone(), cube]) && !are_distinct(&[square.clone(), square]));
    }
}
