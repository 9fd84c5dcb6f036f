//! Decides the [`Fate`] of every candidate. It is greedy: of the equations that the judge passes, it
//! keeps the shortest that each say something new.
//!
//! The searches offer candidates in three ways: one by one ([`singles`]), as all the equations of one
//! zero set ([`systems`]), or as laws that are no polynomials in plain columns ([`extended`]). Once
//! they are over, [`finish`] looks at each law again, and picks what is shown beside the laws.
//!
//! A candidate leaves no record if it lacks the target, if not even a first fit of it succeeds, or if
//! the time runs out before it.

mod extended;
mod finish;
mod singles;
mod systems;

use std::collections::HashSet;

use super::fit::Fit;
use super::judge::{Finding, Judge, ResidualKind, Screened};
use crate::clock::Clock;
use crate::constraint::Groups;
use crate::form::{Equation, Term};
use crate::law::{Law, Reason, Scope};
pub(super) use extended::Judged;
pub(super) use finish::Kept;

/// In the order of choice, one broken row in a hundred counts like one more nat of length.
const BROKEN: f64 = 100.0;

const JUDGING: &str = "all the candidates";

/// What becomes of a candidate. A later one may still displace a law that was not given.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    /// Kept: a formula of the user's that is a law.
    Given,
    /// Kept, whatever its verdict: a formula of the user's with the previous row or a group's constants.
    /// It numbers those in its own way, so it is compared with no other candidate until the end.
    GivenInScope,
    /// Kept: a law that stands on its own.
    Single,
    /// Kept: a law with a function, the previous row or a group's constants.
    Extended,
    /// Kept beside the laws, as a partial law or an approximation.
    Shown,
    /// Lost, but it may cast doubt on a law, or be shown in the end. Only a polynomial gets this chance.
    RunnerUp(Reason),
    /// Lost for good. Only `Laws::why_not` tells of it.
    Lost(Reason),
}

/// Every candidate so far, in a list for each [`Fate`], and the systems that were kept whole.
pub(super) struct Selection<'a> {
    pub judge: Judge<'a>,
    clock: &'a Clock,
    given: Vec<Finding>,
    given_in_scope: Vec<Finding>,
    /// The laws that were kept together.
    systems: Vec<KeptSystem>,
    /// In the order of choice.
    singles: Vec<Finding>,
    extended: Vec<Finding>,
    shown: Vec<Finding>,
    runners_up: Vec<(Finding, Reason)>,
    lost: Vec<Lost>,
    /// Those that got no verdict. They join the lost ones last, as the least close.
    unjudged: Vec<Lost>,
    /// The terms of each candidate, and the column that it laid the noise on.
    seen: HashSet<(Vec<Term>, Option<usize>)>,
}

struct KeptSystem {
    laws: Vec<Finding>,
    /// The dimensions that they take away.
    codimension: usize,
}

/// A candidate that lost, without its rows.
pub(super) struct Lost {
    pub equation: Equation,
    /// What its columns past the table's stand for. No group's constants are kept.
    pub scope: Scope,
    pub reason: Reason,
}

impl Lost {
    pub fn new(equation: Equation, scope: &Scope, reason: Reason) -> Self {
        let bare = |groups: &Groups| Groups { column: groups.column.clone(), all: Vec::new() };
        let groups = scope.groups.as_ref().map(bare);
        let scope = Scope { variables: scope.variables.clone(), groups, motion: None };
        Self { equation, scope, reason }
    }

    pub fn of_finding(finding: &Finding, reason: Reason) -> Self {
        Self::new(finding.fit.equation(), &finding.scope, reason)
    }

    pub fn of_law(law: &Law, reason: Reason) -> Self {
        let equation = Equation { form: law.form.clone(), coefficients: law.coefficients.clone() };
        Self::new(equation, &law.scope, reason)
    }

    pub fn is_polynomial(&self) -> bool {
        self.scope.is_polynomial(&self.equation.form)
    }
}

/// The order of choice: the finest residuals go first, and then the shortest equation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    residuals: ResidualKind,
    /// The bits of a positive float, which sort as it does.
    length: u64,
}

impl Rank {
    /// Among decimals, no residual at all is only a finer rounding, unless the equation is a sum: that
    /// holds to the last digit whatever the rows are.
    fn new(kind: ResidualKind, length: f64, fit: &Fit) -> Self {
        let is_whole = || fit.cells.values.iter().flatten().all(|cell| cell.fract() == 0.0);
        let is_rounding = kind == ResidualKind::Zero && fit.form.degree() > 1 && !is_whole();
        Self {
            residuals: if is_rounding { ResidualKind::Rounding } else { kind },
            length: (length + BROKEN * fit.broken_share()).to_bits(),
        }
    }

    fn of(finding: &Finding) -> Self {
        Self::new(finding.evidence.residuals, finding.evidence.length, &finding.fit)
    }
}

fn fits<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<&'a Fit> {
    findings.into_iter().map(|finding| &finding.fit).collect()
}

impl<'a> Selection<'a> {
    pub fn new(judge: Judge<'a>, clock: &'a Clock) -> Self {
        Self {
            judge,
            clock,
            given: Vec::new(),
            given_in_scope: Vec::new(),
            systems: Vec::new(),
            singles: Vec::new(),
            extended: Vec::new(),
            shown: Vec::new(),
            runners_up: Vec::new(),
            lost: Vec::new(),
            unjudged: Vec::new(),
            seen: HashSet::new(),
        }
    }

    fn record(&mut self, finding: Finding, fate: Fate) {
        match fate {
            Fate::Given => self.given.push(finding),
            Fate::GivenInScope => self.given_in_scope.push(finding),
            Fate::Single => self.singles.push(finding),
            Fate::Extended => self.extended.push(finding),
            Fate::Shown => self.shown.push(finding),
            Fate::RunnerUp(reason) => self.runners_up.push((finding, reason)),
            Fate::Lost(reason) => self.lost.push(Lost::of_finding(&finding, reason)),
        }
    }

    /// Keeps a formula of the user's, whatever its verdict and whatever else is found.
    pub fn give(&mut self, finding: Finding) {
        let fate = match finding.is_law() {
            _ if !finding.scope.is_plain() => Fate::GivenInScope,
            true => Fate::Given,
            false => Fate::Shown,
        };
        self.record(finding, fate);
    }

    /// Records candidates that a search, or the writing, has ruled out.
    pub fn reject(&mut self, lost: impl IntoIterator<Item = Lost>) {
        self.lost.extend(lost);
    }

    /// The same for candidates that came closer than any so far.
    pub fn reject_closest(&mut self, lost: impl IntoIterator<Item = Lost>) {
        self.lost.splice(..0, lost);
    }

    fn pass_over(&mut self, screened: &Screened, reason: Reason) {
        self.unjudged.push(Lost::new(screened.fit.equation(), &Scope::default(), reason));
    }

    /// All that have lost for good, the closest first.
    pub fn lost(&self) -> &[Lost] {
        &self.lost
    }

    /// The laws that extended ones must add to: those given, those of systems, and then the single ones.
    pub fn base_laws(&self) -> impl Iterator<Item = &Finding> {
        let of_systems = self.systems.iter().flat_map(|system| &system.laws);
        self.given.iter().chain(of_systems).chain(&self.singles)
    }

    /// Those, and then the extended ones.
    pub fn all_laws(&self) -> impl Iterator<Item = &Finding> {
        self.base_laws().chain(&self.extended)
    }

    pub fn has_no_base_law(&self) -> bool {
        self.base_laws().next().is_none()
    }

    /// Whether none of the base laws has this column.
    pub fn is_free(&self, column: usize) -> bool {
        self.base_laws().all(|law| !law.has(column))
    }

    pub fn runners_up(&self) -> impl Iterator<Item = &Finding> {
        self.runners_up.iter().map(|(finding, _)| finding)
    }

    /// How many more laws there are than the dimensions that they take away.
    pub fn surplus(&self) -> usize {
        let given = fits(self.given.iter().filter(|law| !law.fit.form.has_function()));
        let is_implied = |&index: &usize| self.judge.implies(&given[..index], given[index]);
        let of_systems = self.systems.iter().map(|system| system.laws.len() - system.codimension);
        (0..given.len()).filter(is_implied).count() + of_systems.sum::<usize>()
    }

    /// Takes the laws that pass a test out of the single ones, and then out of the systems.
    fn take_laws(&mut self, test: impl Fn(&Finding) -> bool) -> Vec<Finding> {
        let mut taken: Vec<Finding> = self.singles.extract_if(.., |law| test(law)).collect();
        for KeptSystem { laws, codimension } in &mut self.systems {
            taken.extend(laws.extract_if(.., |law| test(law)));
            *codimension = laws.len().min(*codimension);
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::uniform;

    #[test]
    fn no_residual_ranks_as_rounding_only_for_a_product_of_decimals() {
        let kind = |step: f64, terms: &[&[usize]]| {
            let sample = Sample::drawn(50, |random| {
                let [a, b] = [0; 2].map(|_| step * uniform(random, 1.0, 99.0).round());
                [a, b, a + b, a * b]
            });
            let fit = Judge { sample: &sample, noise: None }.terms(terms).fit;
            Rank::new(ResidualKind::Zero, 1.0, &fit).residuals
        };
        assert_eq!(kind(0.1, &[&[0, 1], &[3]]), ResidualKind::Rounding);
        assert_eq!(kind(1.0, &[&[0, 1], &[3]]), ResidualKind::Zero);
        assert_eq!(kind(0.1, &[&[0], &[1], &[2]]), ResidualKind::Zero);
    }

    #[test]
    fn two_broken_rows_in_a_hundred_count_like_two_nats_of_length() {
        let mut row = 0.0;
        let sample = Sample::drawn(100, |_| {
            row += 1.0;
            [row, row, if row <= 2.0 { -row } else { row }]
        });
        let rank = |column: usize, length: f64| {
            let fit = Fit::given(&sample, &[&[0], &[column]], &[1.0, -1.0], &[1e-9; 2]);
            Rank::new(ResidualKind::Zero, length, &fit)
        };
        assert!(rank(1, 11.5) < rank(2, 10.0) && rank(2, 10.0) < rank(1, 12.5));
    }
}
