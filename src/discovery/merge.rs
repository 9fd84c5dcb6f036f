//! Joins what the search for gaps finds to the short laws.
//!
//! That search sees all the equations of a set at once, which the short laws, one at a time, may
//! not. So its account of some columns is taken whole or not at all.

use rayon::prelude::*;

use super::choose::Chosen;
use super::clock::Clock;
use super::form::{Cells, Form};
use super::implication::{implies, nearly_implies};
use super::judge::{self, Finding, Support};
use super::law::{Doubt, Verdict};
use super::propose::gaps::{self, Mode, SAME_LEVEL, Survey};
use super::propose::{plateau, views};
use super::sample::Sample;
use super::tidy::tidy;
use super::{Discovery, Scale};
use crate::error::Result;
use crate::geometry::{ZeroSet, densest};
use crate::polynomial::Polynomial;

/// In a wide table, the search is also run on the columns of so many close approximations, if they
/// have at most `MOST_NOMINATED` columns.
const NOMINATIONS: usize = 3;
const MOST_NOMINATED: usize = 4;

/// The laws of a curve or surface are completed. Above that dimension they are laws of a table, where
/// one that follows from the others is not wanted.
const MOST_COMPLETED: usize = 2;

/// The searches for wild rows and heavy noise run on up to this many columns, and need this many rows.
const MOST_RETRIED: usize = 12;
const FEWEST_RETRIED: usize = 100;

/// Noise that leaves a law sharper than this does not close a gap.
const NOISY: f64 = 40.0;

/// An equation that the judge measures further from the rows than this many times the search's
/// level held only on the rows that the search kept.
const AS_FOUND: f64 = 2.0 * SAME_LEVEL;

/// Under heavy noise, one equation is sought in up to this many columns.
const MOST_ADJUSTED: usize = 4;

pub(super) struct Merger<'a> {
    pub sample: &'a Sample,
    pub settings: &'a Discovery,
    pub clock: &'a Clock,
    pub names: &'a std::sync::Arc<[String]>,
    pub chosen: Chosen,
    /// How many more laws there are than the dimensions that they take away.
    pub surplus: usize,
}

impl Merger<'_> {
    /// It gives the survey of all the measured columns, and whether that agrees with the laws.
    pub fn merge(&mut self) -> Result<(Survey, bool)> {
        let mut columns = self.sample.measured();
        columns.retain(|&column| self.sample.logarithms.iter().all(|log| log.column != column));
        let mut survey = self.survey(&columns, self.usual_mode())?;
        let mut agrees = self.adopt(&survey, self.usual_mode());
        for mode in [Mode::Wild, Mode::Narrow] {
            if self.calls_for(mode, &survey, agrees) {
                let other = self.survey(&columns, mode)?;
                if self.adopt(&other, mode) && other.codimension > 0 {
                    (survey, agrees) = (other, true);
                }
            }
        }
        if self.chosen.laws.is_empty()
            && self.may_retry(&survey)
            && survey.columns.len() <= MOST_ADJUSTED
        {
            self.seek_plateau(&survey.columns);
            agrees &= self.chosen.laws.is_empty();
        }
        let is_free = |merger: &Self, column: &usize| {
            merger.chosen.laws.iter().all(|law| !law.fit.cells.columns.contains(column))
        };
        let free: Vec<usize> =
            columns.iter().copied().filter(|column| is_free(self, column)).collect();
        let mut parts = self.chosen.nominations(MOST_NOMINATED);
        parts.retain(|part| part.iter().all(|column| free.contains(column)));
        parts.truncate(NOMINATIONS);
        parts.extend((!parts.contains(&free)).then_some(free));
        for part in parts.iter().filter(|part| (2..survey.columns.len()).contains(&part.len())) {
            if self.settings.noise.is_none() && part.iter().all(|column| is_free(self, column)) {
                let own = self.survey(part, Mode::Brief)?;
                self.adopt(&own, Mode::Brief);
            }
        }
        self.complete(&columns)?;
        Ok((survey, agrees))
    }

    fn usual_mode(&self) -> Mode {
        if self.chosen.laws.is_empty() { Mode::Full } else { Mode::Brief }
    }

    /// Whether a further search may find what the first did not.
    fn calls_for(&self, mode: Mode, first: &Survey, agrees: bool) -> bool {
        let (laws, width) = (&self.chosen.laws, first.columns.len());
        let is_open = match mode {
            Mode::Wild => {
                !(agrees && first.codimension > 0)
                    && laws.iter().all(|law| law.fit.outlier_share() > judge::MOST_OUTLIERS)
            }
            _ => laws.iter().all(|law| law.sharpness < NOISY) && laws.len() + 1 < width,
        };
        is_open && self.may_retry(first)
    }

    /// The slower searches are for the coordinates of a shape, whose spreads are alike.
    fn may_retry(&self, first: &Survey) -> bool {
        self.settings.noise.is_none()
            && !first.is_uneven
            && (2..=MOST_RETRIED).contains(&first.columns.len())
            && self.sample.len() >= FEWEST_RETRIED
    }

    fn survey(&self, columns: &[usize], mode: Mode) -> Result<Survey> {
        let all = || (columns.to_vec(), self.sample.complete(columns).collect());
        let (columns, rows) =
            views(self.sample, columns, f64::is_finite).into_iter().next().unwrap_or_else(all);
        let cells = self.sample.moving_among(&columns, &rows, gaps::MAX_ROWS);
        gaps::survey(&cells, self.settings, mode, self.clock)
    }

    /// Takes the survey's equations in place of the laws in its columns, if they say more and all
    /// pass. It gives whether the laws now are what the survey found.
    fn adopt(&mut self, survey: &Survey, mode: Mode) -> bool {
        let is_asked_for = self.settings.noise.is_some() && survey.level.is_finite();
        let is_inside = |law: &Finding| {
            law.fit.cells.columns.iter().all(|column| survey.columns.contains(column))
        };
        let (mut inside, mut laws): (Vec<Finding>, Vec<Finding>) =
            self.chosen.laws.iter().cloned().partition(is_inside);
        let before = inside.len();
        // A line through a thin ellipse holds too, but far more roughly.
        inside.retain(|law| {
            law.verdict == Verdict::Exact || survey.extent(&law.fit) <= SAME_LEVEL * survey.level
        });
        let counts = (survey.codimension, survey.equations.len());
        // Among columns in unrelated units, an equation that follows from the others is not wanted.
        let is_geometric = !survey.is_uneven || survey.columns.len() <= counts.0 + MOST_COMPLETED;
        let degrees: usize = survey.equations.iter().map(Polynomial::degree).sum();
        let is_lower = degrees < inside.iter().map(|law| law.fit.form.degree()).sum();
        let says_more = counts.0 > inside.len()
            || counts.0 == inside.len() && is_geometric && (counts.1 > counts.0 || is_lower);
        if counts.0 == 0 || !is_asked_for && !says_more {
            return counts == (before, before) && inside.len() == before;
        }
        let Some(found) = self.judged(survey, is_asked_for) else { return false };
        if !is_asked_for && !self.are_credible(&found, survey, mode) {
            return false;
        }
        let all: Vec<&Finding> = found.iter().collect();
        let (inside, others): (Vec<Finding>, Vec<Finding>) =
            inside.into_iter().partition(|law| implies(&all, &law.fit, law.sharpness, self.sample));
        if others.iter().any(|law| law.verdict == Verdict::Exact) && !is_asked_for {
            return false;
        }
        for own in found.chunk_by(|a, b| a.fit.form.degree() == b.fit.form.degree()) {
            let short: Vec<Finding> = inside
                .iter()
                .filter(|law| law.fit.form.degree() == own[0].fit.form.degree())
                .cloned()
                .collect();
            laws.extend(if short.len() == own.len() { short } else { own.to_vec() });
        }
        // Parts are surveyed only where there is no law yet, so they add to the surplus, and the whole replaces it.
        let others = if before == 0 { self.surplus } else { 0 };
        (self.chosen.laws, self.surplus) = (laws, others + counts.1 - counts.0);
        true
    }

    /// Whether equations that each pass are also what the survey took them for, and no accident.
    fn are_credible(&mut self, found: &[Finding], survey: &Survey, mode: Mode) -> bool {
        let (all, sample) = (found.iter().collect::<Vec<_>>(), self.sample);
        let is_as_found = |own: &Finding| {
            own.verdict == Verdict::Exact || survey.extent(&own.fit) <= AS_FOUND * survey.level
        };
        // A column that varies little is a fact about units, and one that is mostly zero is no law.
        let is_constant =
            |own: &Finding| own.fit.cells.columns.len() == 1 && own.fit.form.degree() == 1;
        let is_repeated = |at: usize| {
            found.len() == survey.codimension && nearly_implies(&all[..at], &found[at].fit, sample)
        };
        let width = survey.chosen.as_ref().map_or(0.0, Scale::gap);
        let support = if mode == Mode::Narrow {
            Support::NarrowGap
        } else {
            Support::Gap { width, is_uneven: survey.is_uneven }
        };
        found.iter().all(|own| is_as_found(own) && !judge::lists_levels(&own.fit, sample))
            && !found.iter().all(is_constant)
            && !(1..found.len()).any(|at| found[at].fit.form.degree() > 1 && is_repeated(at))
            && self.are_persuasive(found, support)
    }

    /// If they are not, a lone equation is kept as an approximation.
    fn are_persuasive(&mut self, found: &[Finding], support: Support) -> bool {
        let persuade = judge::persuade(found, support, self.sample);
        if let (false, [only]) = (persuade, found) {
            let doubted = Finding {
                verdict: Verdict::Approximation,
                doubt: Some(Doubt::Loose),
                ..only.clone()
            };
            self.chosen.offer(doubted, self.sample);
        }
        persuade
    }

    /// Seeks one equation of all these columns by the plateau of the noise level: on all rows, and
    /// then without those that may be wild.
    fn seek_plateau(&mut self, columns: &[usize]) {
        let all = self.sample.moving(columns, gaps::MAX_ROWS);
        if all.len() < FEWEST_RETRIED || !self.clock.allows("equations under heavy noise") {
            return;
        }
        let (sample, degree) = (self.sample, self.settings.max_degree.unwrap_or(usize::MAX));
        let close = all.select(&densest(&all.values, 1.0 - judge::MOST_WILD));
        for own in [all, close].iter().flat_map(|cells| plateau(cells, degree)) {
            let (found, support) = match own.is_whole {
                true => (judge::unfitted(own.form, own.coefficients, sample), None),
                false => {
                    (judge::dense(own.form, own.coefficients, true, sample), Some(Support::Plateau))
                }
            };
            let Some(found) =
                found.filter(|own| own.doubt.is_none() && !judge::lists_levels(&own.fit, sample))
            else {
                continue;
            };
            if support
                .is_none_or(|support| self.are_persuasive(std::slice::from_ref(&found), support))
            {
                return self.chosen.laws.push(found);
            }
        }
    }

    /// The survey's equations as findings, if none is a mere approximation.
    fn judged(&mut self, survey: &Survey, is_asked_for: bool) -> Option<Vec<Finding>> {
        let is_supported =
            is_asked_for || survey.equations.iter().any(|equation| equation.degree() > 1);
        let verdict = |equation| {
            let (form, start) = Form::of_polynomial(equation, &survey.columns);
            judge::dense(form, start, is_supported, self.sample)
        };
        let mut found: Vec<Finding> =
            survey.equations.par_iter().map(verdict).collect::<Option<_>>()?;
        for finding in
            found.iter_mut().filter(|own| is_asked_for && own.verdict == Verdict::Approximation)
        {
            (finding.verdict, finding.doubt) = (Verdict::WithinNoise, None);
        }
        let doubted = found.iter().find(|own| own.verdict == Verdict::Approximation).cloned();
        let is_sound = doubted.is_none();
        doubted.into_iter().for_each(|doubted| self.chosen.offer(doubted, self.sample));
        is_sound.then_some(found)
    }

    /// Adds the equations that a curve or surface has beyond those that cut it out, such as the
    /// twisted cubic's third quadric. Noise hides them, so they are sought on the rows' projections.
    fn complete(&mut self, columns: &[usize]) -> Result<()> {
        let laws = &self.chosen.laws;
        let is_inside =
            |law: &Finding| law.fit.cells.columns.iter().all(|column| columns.contains(column));
        let curved = laws.iter().filter(|law| law.fit.form.degree() > 1).count();
        if curved < 2
            || self.surplus > 0
            || columns.len() > laws.len() + MOST_COMPLETED
            || !laws.iter().all(is_inside)
        {
            return Ok(());
        }
        let Some(written) =
            laws.iter().map(|law| tidy(law, self.sample, self.names)).collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        let mut rows = self.sample.moving(columns, gaps::MAX_ROWS / 3).rows;
        for (law, _) in &written {
            let cells = self.sample.take(&law.form.columns(), &rows);
            law.violations(&cells).into_iter().rev().for_each(|place| _ = rows.remove(place));
        }
        let all: Vec<usize> = (0..self.sample.width()).collect();
        let (points, units) = (self.sample.filled(&all, &rows).to_array(), self.sample.spreads());
        let equations = written.into_iter().map(|own| own.0.equation).collect();
        let set =
            ZeroSet::new(equations, laws.len(), points.view(), units.clone(), 0.0, f64::EPSILON);
        let feet: Vec<Vec<f64>> =
            points.outer_iter().filter_map(|row| set.land(row.to_vec(), &units)).collect();
        let values =
            columns.iter().map(|&column| feet.iter().map(|foot| foot[column]).collect()).collect();
        let cells = Cells { columns: columns.to_vec(), values, rows: (0..feet.len()).collect() };
        let mut survey =
            gaps::survey(&cells, &self.settings.without_noise(), Mode::Brief, self.clock)?;
        if survey.codimension == laws.len() {
            survey.level = f64::INFINITY;
            self.adopt(&survey, Mode::Brief);
        }
        Ok(())
    }
}
