//! The one judge. It fits a candidate, gathers the [`Evidence`], and reads the verdict off one score.
//! Nothing else accepts, rejects or relabels an equation. `docs/discovery.md` explains the score.

mod dull;
mod evidence;
mod factors;
mod far;
mod known;
mod motion;
mod naming;
mod odds;
mod part;
mod pattern;
mod regression;
mod residuals;
mod rivals;
mod screen;
mod union;

use rayon::prelude::*;

use super::candidate::{Candidate, System};
use super::fit::{Fit, holds_at};
use super::sample::Sample;
use crate::form::{Equation, Form};
use crate::law::{Fitted, Given, Reason, Scope, Verdict};
pub(super) use evidence::{Evidence, LEAST_PART, LEEWAY};
pub(super) use factors::{PRODUCT_TERMS, linear_factors};
pub(super) use known::implies;
pub(super) use motion::{Contest, Trial, least_gain, price_of_rate};
pub(super) use part::{PartEvidence, Surroundings, price_of_bend, price_of_shape};
use regression::Corroboration;
pub(super) use residuals::{JUDGED_ROWS, ResidualKind};
pub(super) use screen::Screened;
pub(super) use union::{Incumbent, Standing, Surface, Union};

/// The odds against any one equation before the rows are seen, in nats: 400 to 1.
const SURPRISE: f64 = 6.0;

/// The rows of a first verdict, and those that it needs for each term.
const FIRST_ROWS: usize = 500;
const ROWS_PER_TERM: usize = 50;

/// A refit for each term that goes takes work that grows as the cube of the terms. Of more terms
/// than this, the idle ones go together.
const PRUNED_SINGLY: usize = 60;

/// Another equation leaves a law unsettled unless the odds against it are e to this: 20 to 1.
const SETTLED: f64 = 3.0;

/// A sum of squares, as in a² + b² + c² = d², has at most this many terms.
const MOST_SQUARES: usize = 4;

/// Fits an equation from these coefficients to so many rows.
type Fitter<'a> = &'a dyn Fn(&[f64], usize) -> Option<(Fit, ResidualKind)>;

/// An equation that has been judged.
#[derive(Clone)]
pub(super) struct Finding {
    pub fit: Fit,
    pub evidence: Evidence,
    /// In nats. It is positive for a law, whole or partial.
    pub score: f64,
    pub verdict: Verdict,
    /// Why it is no law.
    pub reason: Option<Reason>,
    pub scope: Scope,
    /// How it is to be printed, if that is settled already.
    pub written: Option<Box<Written>>,
}

#[derive(Clone)]
pub(super) struct Written {
    pub form: Form,
    pub coefficients: Vec<f64>,
    pub subject: Option<usize>,
    pub fitted: Option<Fitted>,
    pub given: Option<Given>,
}

#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub sample: &'a Sample,
    /// The noise level that the user gave, and each column's unit of length for it.
    pub noise: Option<(f64, Vec<f64>)>,
}

impl Judge<'_> {
    /// The verdict on a candidate, or on what is left of it without its needless terms. `None` if
    /// nothing is left, or the rows do not settle its coefficients.
    pub fn judge(&self, screened: &Screened) -> Option<Finding> {
        let (fit, evidence) = self.weigh(screened)?;
        Some(self.verdict(fit, evidence, Corroboration::Alone))
    }

    /// The verdicts on a system's equations, each of which has the others to speak for it.
    pub fn judge_together(&self, system: &System) -> Vec<Option<Finding>> {
        let is_curved = system.members.iter().any(|own| own.form.degree() > 1);
        let has_ties = system.members.iter().any(|own| own.form.columns().len() > 1);
        let corroboration = match system.members.len() {
            _ if self.noise.is_some() => Corroboration::Vouched,
            _ if system.codimension < 2 || !system.is_clear || !has_ties => Corroboration::Alone,
            _ if is_curved => Corroboration::Curved,
            count => Corroboration::Flat(count),
        };
        let judged = |member: &Candidate| {
            let (fit, evidence) = self.weigh(&Screened::new(member.clone(), self.sample)?)?;
            // A coordinate that holds only noise has a spread unlike the others', and is told by its noise level alone.
            let is_backed =
                fit.cells.columns.len() == 1 && has_ties && corroboration == Corroboration::Alone;
            Some(self.verdict(
                fit,
                evidence,
                if is_backed { Corroboration::Curved } else { corroboration },
            ))
        };
        system.members.par_iter().map(judged).collect()
    }

    /// The verdict on one of those without the others.
    pub fn alone(&self, finding: Finding) -> Finding {
        self.verdict(finding.fit, finding.evidence, Corroboration::Alone)
    }

    /// The verdict, for the whole table, on a law of some of its rows.
    pub fn in_part(finding: Finding) -> Finding {
        Finding { verdict: Verdict::Partial, ..finding }
    }

    fn verdict(&self, fit: Fit, evidence: Evidence, corroboration: Corroboration) -> Finding {
        let (score, mut reason) = evidence.score(corroboration);
        if let (Some((noise, units)), None, ResidualKind::Noise) =
            (&self.noise, reason, evidence.misses)
        {
            reason = (!holds_at(fit.extent(units), *noise)).then_some(Reason::AboveNoise);
        }
        let verdict = match evidence.misses {
            _ if reason.is_some() => Verdict::Approximation,
            _ if evidence.is_partial => Verdict::Partial,
            ResidualKind::Noise => Verdict::WithinNoise,
            _ => Verdict::Exact,
        };
        Finding { fit, evidence, score, verdict, reason, scope: Scope::default(), written: None }
    }

    /// Fits the candidate under the finest kind of misses that describes it.
    fn weigh(&self, screened: &Screened) -> Option<(Fit, Evidence)> {
        let (sample, candidate, columns) =
            (self.sample, &screened.candidate, &screened.fit.cells.columns);
        let all = residuals::rows_for(screened);
        // Only an equation that may pass on a few rows is fitted to all. A long one needs them from the start.
        let first = if screened.fit.form.terms.len() * ROWS_PER_TERM > FIRST_ROWS {
            all
        } else {
            FIRST_ROWS
        };
        let settle = |fitted: Fitter, start: &[f64]| {
            let (mut fit, mut misses) = fitted(start, first)?;
            if fit.cells.len() == FIRST_ROWS && sample.len() > FIRST_ROWS {
                let evidence = Evidence::new(&fit, misses, candidate, sample)?;
                if !candidate.is_given && !evidence.may_pass(candidate.start.is_some()) {
                    return Some((fit, evidence));
                }
                (fit, misses) = fitted(&fit.coefficients, all)?;
            }
            self.without_needless_terms(screened, fit, misses)
        };
        let exact = |start: &[f64], rows: usize| {
            residuals::to_rounding(screened, start, sample.distinct(columns, rows), sample)
        };
        let noisy = |start: &[f64], rows: usize| {
            Some((
                residuals::to_noise(screened, start, sample.moving(columns, rows), sample)?,
                ResidualKind::Noise,
            ))
        };
        let found =
            screened.may_be_exact().then(|| settle(&exact, &screened.fit.coefficients)).flatten();
        found.filter(|own| own.1.keeps_to_its_kind).or_else(|| {
            settle(&noisy, candidate.start.as_ref().unwrap_or(&screened.fit.coefficients))
        })
    }

    fn without_needless_terms(
        &self,
        screened: &Screened,
        mut fit: Fit,
        misses: ResidualKind,
    ) -> Option<(Fit, Evidence)> {
        let (sample, is_fixed) = (self.sample, screened.candidate.is_fixed);
        let widening = evidence::widening(&fit, misses, fit.sharpness());
        while !is_fixed
            && fit.form.terms.len() > 1
            && let Some(Equation { form, coefficients: start }) = match fit.estimate()? {
                own if fit.form.terms.len() > PRUNED_SINGLY => {
                    rivals::without_idle_terms(&fit, own, widening)
                }
                own => rivals::without_needless_term(&fit, &own, widening, sample.width()),
            }
        {
            if fit.form.is_round() {
                return self.weigh(&Screened::new(
                    Candidate::of(Form::new(form.terms, Vec::new())),
                    sample,
                )?);
            } else if form.columns() != fit.cells.columns
                || form.terms.len() > 1 && form.clone().reduced() != form
            {
                return self.weigh(&screened.shortened(form, start, sample)?);
            }
            fit = fit.with(form, start);
            if fit.form.terms.len() > 1 {
                fit.settle()?;
            }
        }
        let evidence = Evidence::new(&fit, misses, &screened.candidate, sample)?;
        match (misses == ResidualKind::Rounding
            && evidence.free > 0
            && !screened.candidate.is_given)
            .then(|| residuals::with_simple_numbers(&fit))
            .flatten()
        {
            Some(simple) => {
                Evidence::new(&simple, misses, &screened.candidate, sample).map(|own| (simple, own))
            }
            None => Some((fit, evidence)),
        }
    }

    /// Whether these laws say what the finding does. It may follow from them, or all that it adds to
    /// them may be what a dull model says of its other columns.
    pub fn is_known(&self, laws: &[&Fit], own: &Finding) -> bool {
        let mut new = own.fit.cells.columns.clone();
        new.retain(|column| laws.iter().all(|law| !law.cells.columns.contains(column)));
        // Whole numbers that obey some law to the last digit have no rounding or noise.
        let is_whole = |column: usize| self.sample.profiles[column].rounding.grain.step >= 1.0;
        let is_exact = |&column: &usize| {
            is_whole(column)
                && laws.iter().any(|law| law.is_flawless() && law.cells.columns.contains(&column))
        };
        let (form, columns) = (&own.fit.form, &own.fit.cells.columns);
        let is_dull_in_the_rest = || {
            // A long equation with several roots in each of them only lists the few values of some sum.
            let lists_values = form.terms.len() > MOST_SQUARES
                && new.iter().all(|&column| is_whole(column) && form.degree_in(column) > 1);
            lists_values && own.fit.is_flawless()
                || !own.evidence.saves_on(&new, &own.fit, self.sample)
        };
        !own.fit.is_flawless() && columns.iter().all(is_exact)
            || match known::novelty(laws, &own.fit, own.evidence.informative_rows(), self.sample) {
                0.0 => true,
                share => !own.fit.is_flawless() && !own.evidence.survives(share),
            }
            || (1..columns.len()).contains(&new.len()) && is_dull_in_the_rest()
    }

    /// Whether an equation should take the place of a law that implies it.
    pub fn is_better(&self, own: &Finding, law: &Finding) -> bool {
        let [broken, others] = [own, law].map(|one| one.fit.broken_share());
        match own.evidence.misses.cmp(&law.evidence.misses) {
            std::cmp::Ordering::Less if broken <= others => true,
            std::cmp::Ordering::Greater if broken >= others => false,
            _ => self.advantage(own, law) > 0.0,
        }
    }

    /// The nats by which one equation, with its name, writes down the rows more briefly than another.
    pub fn advantage(&self, first: &Finding, second: &Finding) -> f64 {
        let (own, other) = (&first.evidence, &second.evidence);
        // A shorter equation that leaves no pattern leaves a longer one only noise to fit, or a second branch to hide it in.
        let [shorter, longer] =
            if own.length <= other.length { [first, second] } else { [second, first] };
        if own.misses == ResidualKind::Noise
            && shorter.evidence.pattern == 0.0
            && shorter.score > longer.score + SURPRISE
        {
            return first.score - second.score;
        }
        // Along a smooth function, each free coefficient takes up a digit of a pattern.
        let taken_up = if own.is_graph { regression::DIGIT.ln() } else { pattern::TAKEN_UP };
        let (mut gain, rows) = rivals::advantage(&first.fit, &second.fit, self.sample);
        if !(own.is_graph && other.is_graph) && own.misses == ResidualKind::Noise {
            // A zero set of a higher degree has more branches, and each row must be told which is its own.
            gain -= rows as f64
                * (first.fit.form.degree() as f64 / second.fit.form.degree() as f64).ln()
                / 2.0;
        }
        match own.misses {
            ResidualKind::Noise if own.pattern > 0.0 => {
                gain - taken_up * rows as f64 * (own.free as f64 - other.free as f64) - own.naming
                    + other.naming
            }
            ResidualKind::Noise => gain - own.naming + other.naming,
            _ => {
                gain + rows as f64 * rivals::closer_within_rounding(&first.fit, &second.fit)
                    - own.length
                    + other.length
            }
        }
    }

    /// The last word on a law, once the searches are over. The dull models then include the other
    /// equations that were tried for its columns, and those that a search did not reach in time. A
    /// tangent can pass for a short law, and a fitted or noisy equation for a long one.
    pub fn reconsider(
        &self,
        law: &mut Finding,
        others: &[Finding],
        [short_were_cut, any_was_cut]: [bool; 2],
    ) {
        // Only a circle is the same from any direction, so the burden is on its rival.
        let needed = if law.fit.form.is_round() { -SETTLED } else { SETTLED };
        let is_rival = |other: &Finding| {
            other.fit.cells.columns == law.fit.cells.columns
                && matches!(other.reason, Some(Reason::Implied | Reason::Loose))
                && !other.fit.form.covers(&law.fit.form)
                && implies(&[&law.fit], &other.fit, &other.fit.inliers, self.sample)
                && self.advantage(law, other) < needed
        };
        let is_factor = |other: &Finding| {
            other.verdict == Verdict::Partial
                && other.fit.form.degree() == 1
                && other.fit.cells.columns.iter().all(|own| law.fit.cells.columns.contains(own))
                && (other.fit.cells.columns == law.fit.cells.columns
                    || law.fit.has_noise()
                        && !other.fit.has_noise()
                        && law.fit.broken_share() > other.fit.broken_share() / 2.0)
                && (implies(&[&other.fit], &law.fit, law.evidence.informative_rows(), self.sample)
                    || law.fit.fails_with(&other.fit, self.sample))
        };
        let (evidence, is_noisy) = (&law.evidence, law.evidence.misses == ResidualKind::Noise);
        let is_open = is_noisy && evidence.is_graph && evidence.pattern == 0.0;
        let reason = if evidence.misses != ResidualKind::Zero
            && (short_were_cut || any_was_cut && (is_noisy || evidence.free > 1))
        {
            Reason::CutShort
        } else if law.fit.form.degree() > 1 && others.iter().any(is_factor) {
            Reason::Product
        } else if is_open && others.iter().any(is_rival) {
            Reason::Unsettled
        } else {
            return;
        };
        (law.verdict, law.reason) = (Verdict::Approximation, Some(reason));
    }
}

impl Finding {
    /// Whether it is a polynomial in plain columns, on all rows.
    pub fn is_polynomial(&self) -> bool {
        self.scope.is_plain() && self.fit.form.applied().next().is_none()
    }

    pub fn is_law(&self) -> bool {
        matches!(self.verdict, Verdict::Exact | Verdict::WithinNoise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    fn of(
        terms: &[&[usize]],
        row: fn(f64, f64, f64) -> [f64; 3],
    ) -> (Verdict, Option<Reason>, Form) {
        let sample =
            Sample::drawn(3000, |r| row(uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0), normal(r)));
        let screened = Screened::new(Candidate::of(Form::with(terms)), &sample).unwrap();
        let found = Judge { sample: &sample, noise: None }.judge(&screened).unwrap();
        (found.verdict, found.reason, found.fit.form)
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
}
