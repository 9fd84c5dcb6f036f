//! The order of the searches, each of which offers its candidates to the [`Selection`]. The quick ones
//! go first: the columns that their laws settle need no slower one.

mod blanks;
mod extended;
mod groups;
mod previous;
mod surveys;

use super::candidate::Candidate;
use super::propose::gaps::Survey;
use super::select::Selection;
use super::source::Source;
use super::{motion, propose};
use crate::error::Result;
use crate::motion::Timeline;
use crate::points::Labels;
pub(super) use blanks::BlankSearch;
use extended::ExtendedSearch;
pub(super) use surveys::{Surveyed, Surveys};

pub(super) struct Search<'a> {
    pub source: &'a Source<'a>,
    pub surveys: &'a Surveys<'a>,
    pub groupings: &'a [Labels],
}

/// What the searches found, beside what they offered to the selection.
#[derive(Default)]
pub(super) struct Searched {
    pub surveyed: Surveyed,
    pub rates: motion::Found,
    /// Whether the time ran out already in the searches for short laws.
    pub short_were_cut: bool,
}

impl Search<'_> {
    fn extended(&self) -> ExtendedSearch<'_> {
        let Surveys { sample, settings, clock } = self.surveys;
        ExtendedSearch::new(self.source, sample, &settings.functions, self.groupings, clock)
    }

    /// `first` is the survey of all the columns, if that is at hand.
    pub fn among_rows(&self, first: Option<Survey>, selection: &mut Selection) -> Result<Searched> {
        let Surveys { sample, clock, .. } = self.surveys;
        selection.consider(propose::short_forms(sample, clock));
        let exact = selection.base_laws().filter(|law| law.is_exact());
        let settled: Vec<usize> = exact.flat_map(|law| law.columns()).copied().collect();
        selection.consider(propose::power_sums(sample, &settled, clock));
        let short_were_cut = clock.is_up();

        let surveyed = self.surveys.run(first, selection)?;
        let extended = self.extended();
        extended.with_functions(selection);
        extended.with_previous_row(selection);
        extended.within_groups(selection, &[]);
        Ok(Searched { surveyed, short_were_cut, ..Searched::default() })
    }

    /// A run lies on a curve, which obeys many long equations that its system does not. So those are not sought.
    pub fn over_time(&self, timeline: &Timeline, selection: &mut Selection) -> Searched {
        let Surveys { sample, settings, clock } = self.surveys;
        selection.consider(propose::short_forms(sample, clock));
        let mut rates = motion::find(timeline, self.source, sample, &settings.functions, clock);
        if self.groupings.is_empty() {
            selection.consider(rates.conserved.iter().cloned().map(Candidate::of).collect());
        }
        let short_were_cut = clock.is_up();

        selection.reject(rates.lost.drain(..));
        self.extended().within_groups(selection, &rates.conserved);
        Searched { rates, short_were_cut, ..Searched::default() }
    }
}
