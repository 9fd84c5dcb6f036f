//! Decides where the searches for long equations run. They are slow, so each runs only on columns
//! that the laws so far leave open.

use crate::clock::Clock;
use crate::discovery::fit::{FEW_WILD, Fit, MOST_WILD};
use crate::discovery::judge::Finding;
use crate::discovery::propose::gaps::{self, Mode, Survey};
use crate::discovery::propose::{fullest_view, plateau, projections_of};
use crate::discovery::sample::Sample;
use crate::discovery::select::Selection;
use crate::discovery::settings::Discovery;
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

/// The survey of all the columns.
#[derive(Default)]
pub(in crate::discovery) struct Surveyed {
    pub survey: Survey,
    /// Whether it found the same equations as were kept.
    pub agrees: bool,
}

pub(in crate::discovery) struct Surveys<'a> {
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

    /// Offers what the searches find. `first` is the survey of all the columns, if that is at hand.
    pub fn run(&self, first: Option<Survey>, selection: &mut Selection) -> Result<Surveyed> {
        let mode = if selection.has_no_base_law() { Mode::Full } else { Mode::Brief };
        let survey = first.map_or_else(|| self.of_all(mode), Ok)?;
        let mut best = Surveyed { agrees: selection.consider_system(&survey.system()), survey };
        if self.settings.noise.is_some() {
            return Ok(best);
        }

        // The slower searches are for the coordinates of a shape, whose spreads are alike.
        let width = best.survey.columns.len();
        if !best.survey.is_uneven
            && (2..=MOST_RETRIED).contains(&width)
            && self.sample.len() >= FEWEST_RETRIED
        {
            self.retry(&mut best, selection)?;
        }
        for columns in self.subsets(selection) {
            if (2..width).contains(&columns.len()) && columns.iter().all(|&c| selection.is_free(c))
            {
                selection.consider_system(&self.of(&columns, Mode::Brief)?.system());
            }
        }
        self.complete(selection)?;
        Ok(best)
    }

    /// Searches again, allowing for many wild rows and then for heavy noise, if the laws leave room for those.
    fn retry(&self, best: &mut Surveyed, selection: &mut Selection) -> Result<()> {
        let width = best.survey.columns.len();
        let is_settled = best.agrees && best.survey.codimension > 0;
        let mut attempt = |mode: Mode, selection: &mut Selection| {
            self.of_all(mode).map(|survey| {
                if selection.consider_system(&survey.system()) && survey.codimension > 0 {
                    *best = Surveyed { survey, agrees: true };
                }
            })
        };
        if !is_settled && selection.base_laws().all(|law| law.fit.broken_share() > FEW_WILD) {
            attempt(Mode::Wild, selection)?;
        }
        let is_noisy = selection.base_laws().all(|law| law.evidence.sharpness < NOISY);
        if is_noisy && selection.base_laws().count() + 1 < width {
            attempt(Mode::Narrow, selection)?;
        }
        if width <= MOST_ADJUSTED && selection.has_no_base_law() {
            self.seek_plateau(&best.survey.columns, selection);
            best.agrees &= selection.has_no_base_law();
        }
        Ok(())
    }

    /// One equation of all these columns, by the plateau of the noise level: on all rows, and then
    /// without those that may be wild.
    fn seek_plateau(&self, columns: &[usize], selection: &mut Selection) {
        let cells = self.sample.moving(columns, gaps::MAX_ROWS);
        if cells.len() < FEWEST_RETRIED || !self.clock.allows("equations under heavy noise") {
            return;
        }
        let close = cells.select(&densest(&cells.values, 1.0 - MOST_WILD));
        let degree = self.settings.max_degree.unwrap_or(usize::MAX);
        for candidate in [cells, close].iter().flat_map(|cells| plateau(cells, degree)) {
            if selection.has_no_base_law() {
                selection.consider(vec![candidate]);
            }
        }
    }

    /// The columns of the closest curved approximations, and then all that are in no law.
    fn subsets(&self, selection: &Selection) -> Vec<Vec<usize>> {
        let mut free = self.columns();
        free.retain(|&column| selection.is_free(column));
        let is_nominated = |finding: &&Finding| {
            finding.degree() > 1
                && finding.columns().len() <= MOST_NOMINATED
                && finding.is_within(&free)
        };
        let mut closest: Vec<&Finding> = selection.runners_up().filter(is_nominated).collect();
        closest.sort_by(|a, b| b.evidence.sharpness.total_cmp(&a.evidence.sharpness));

        let mut subsets = Vec::new();
        for columns in closest.iter().map(|finding| finding.columns().to_vec()) {
            if subsets.len() < NOMINATIONS && !subsets.contains(&columns) && columns != free {
                subsets.push(columns);
            }
        }
        subsets.push(free);
        subsets
    }

    /// Seeks the equations that a curve or surface has beyond those that cut it out, such as the
    /// twisted cubic's third quadric. Noise hides them, so they are sought on the rows' projections.
    fn complete(&self, selection: &mut Selection) -> Result<()> {
        let columns = self.columns();
        let laws: Vec<&Fit> = selection.base_laws().map(|law| &law.fit).collect();
        let may_have_more = laws.iter().filter(|law| law.form.degree() > 1).count() >= 2
            && selection.surplus() == 0
            && columns.len() <= laws.len() + gaps::MOST_COMPLETED
            && selection.base_laws().all(|law| law.is_polynomial() && law.is_within(&columns));
        if may_have_more {
            let projections = projections_of(&laws, &columns, self.sample);
            let survey = gaps::survey(&projections, self.settings, Mode::Brief, self.clock)?;
            if survey.codimension == laws.len() {
                selection.consider_system(&survey.system());
            }
        }
        Ok(())
    }
}
