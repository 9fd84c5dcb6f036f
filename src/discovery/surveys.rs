//! Decides where the searches for long equations run. They are slow, so each runs only on columns
//! that the laws so far leave open.

use super::Discovery;
use super::choose::Chosen;
use super::clock::Clock;
use super::fit::{FEW_WILD, MOST_WILD};
use super::judge::Finding;
use super::propose::gaps::{self, Mode, Survey};
use super::propose::{fullest_view, plateau, projections_of};
use super::sample::Sample;
use crate::error::Result;
use crate::geometry::densest;

/// In a wide table, the search is also run on the columns of so many close approximations, if they
/// have at most `MOST_NOMINATED` columns.
const NOMINATIONS: usize = 3;
const MOST_NOMINATED: usize = 4;

/// The searches for wild rows and heavy noise run on up to this many columns, and need this many rows.
const MOST_RETRIED: usize = 12;
const FEWEST_RETRIED: usize = 100;

/// Noise that leaves a law sharper than this does not close a gap.
const NOISY: f64 = 40.0;

/// Under heavy noise, one equation is sought in up to this many columns.
const MOST_ADJUSTED: usize = 4;

pub(super) struct Surveys<'a> {
    pub sample: &'a Sample,
    pub settings: &'a Discovery,
    pub clock: &'a Clock,
}

impl Surveys<'_> {
    /// The measured columns, but for logarithms of others.
    fn columns(&self) -> Vec<usize> {
        let mut columns = self.sample.measured();
        columns.retain(|&column| self.sample.logarithms().all(|log| log.column != column));
        columns
    }

    pub fn of_all(&self, mode: Mode) -> Result<Survey> {
        self.of(&self.columns(), mode)
    }

    fn of(&self, columns: &[usize], mode: Mode) -> Result<Survey> {
        let (columns, rows) = fullest_view(self.sample, columns);
        let cells = self.sample.moving_among(&columns, &rows, gaps::MAX_ROWS);
        gaps::survey(&cells, self.settings, mode, self.clock)
    }

    /// Offers what the searches find. It gives the survey of all the columns, which may be at hand
    /// already, and whether that agrees with the laws.
    pub fn run(&self, first: Option<Survey>, chosen: &mut Chosen) -> Result<(Survey, bool)> {
        let mode = if chosen.laws().next().is_none() { Mode::Full } else { Mode::Brief };
        let mut survey = first.map_or_else(|| self.of_all(mode), Ok)?;
        let mut agrees = chosen.consider_system(&survey.system());
        if self.settings.noise.is_some() {
            return Ok((survey, agrees));
        }
        let width = survey.columns.len();
        // The slower searches are for the coordinates of a shape, whose spreads are alike.
        let may_retry = !survey.is_uneven
            && (2..=MOST_RETRIED).contains(&width)
            && self.sample.len() >= FEWEST_RETRIED;
        for mode in [Mode::Wild, Mode::Narrow] {
            let is_open = match mode {
                Mode::Wild => {
                    !(agrees && survey.codimension > 0)
                        && chosen.laws().all(|law| law.fit.broken_share() > FEW_WILD)
                }
                _ => {
                    chosen.laws().all(|law| law.evidence.sharpness < NOISY)
                        && chosen.laws().count() + 1 < width
                }
            };
            if may_retry && is_open {
                let other = self.of_all(mode)?;
                if chosen.consider_system(&other.system()) && other.codimension > 0 {
                    (survey, agrees) = (other, true);
                }
            }
        }
        if may_retry && width <= MOST_ADJUSTED && chosen.laws().next().is_none() {
            self.seek_plateau(&survey.columns, chosen);
            agrees &= chosen.laws().next().is_none();
        }
        for part in self.parts(chosen).iter().filter(|part| (2..width).contains(&part.len())) {
            if part.iter().all(|&column| is_free(column, chosen)) {
                chosen.consider_system(&self.of(part, Mode::Brief)?.system());
            }
        }
        self.complete(chosen)?;
        Ok((survey, agrees))
    }

    /// One equation of all these columns, by the plateau of the noise level: on all rows, and then
    /// without those that may be wild.
    fn seek_plateau(&self, columns: &[usize], chosen: &mut Chosen) {
        let all = self.sample.moving(columns, gaps::MAX_ROWS);
        if all.len() < FEWEST_RETRIED || !self.clock.allows("equations under heavy noise") {
            return;
        }
        let close = all.select(&densest(&all.values, 1.0 - MOST_WILD));
        let degree = self.settings.max_degree.unwrap_or(usize::MAX);
        for candidate in [all, close].iter().flat_map(|cells| plateau(cells, degree)) {
            if chosen.laws().next().is_none() {
                chosen.consider(vec![candidate]);
            }
        }
    }

    /// The columns of the closest curved approximations, and then all that are in no law.
    fn parts(&self, chosen: &Chosen) -> Vec<Vec<usize>> {
        let mut free = self.columns();
        free.retain(|&column| is_free(column, chosen));
        let is_nominated = |own: &&Finding| {
            let columns = &own.fit.cells.columns;
            own.fit.form.degree() > 1
                && columns.len() <= MOST_NOMINATED
                && columns.iter().all(|column| free.contains(column))
        };
        let mut near: Vec<&Finding> = chosen.others().iter().filter(is_nominated).collect();
        near.sort_by(|a, b| b.evidence.sharpness.total_cmp(&a.evidence.sharpness));
        let mut parts: Vec<Vec<usize>> = Vec::new();
        for columns in near.iter().map(|own| &own.fit.cells.columns) {
            if parts.len() < NOMINATIONS && !parts.contains(columns) && *columns != free {
                parts.push(columns.clone());
            }
        }
        parts.push(free);
        parts
    }

    /// Seeks the equations that a curve or surface has beyond those that cut it out, such as the
    /// twisted cubic's third quadric. Noise hides them, so they are sought on the rows' projections.
    fn complete(&self, chosen: &mut Chosen) -> Result<()> {
        let (columns, laws) =
            (self.columns(), chosen.laws().map(|law| &law.fit).collect::<Vec<_>>());
        if laws.iter().filter(|law| law.form.degree() > 1).count() < 2
            || chosen.surplus() > 0
            || laws.iter().any(|law| law.form.applied().next().is_some())
            || columns.len() > laws.len() + gaps::MOST_COMPLETED
            || laws.iter().any(|law| law.cells.columns.iter().any(|own| !columns.contains(own)))
        {
            return Ok(());
        }
        let survey = gaps::survey(
            &projections_of(&laws, &columns, self.sample),
            self.settings,
            Mode::Brief,
            self.clock,
        )?;
        if survey.codimension == laws.len() {
            chosen.consider_system(&survey.system());
        }
        Ok(())
    }
}

fn is_free(column: usize, chosen: &Chosen) -> bool {
    chosen.laws().all(|law| !law.fit.cells.columns.contains(&column))
}
