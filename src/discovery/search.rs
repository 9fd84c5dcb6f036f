//! The order of the searches. The quick ones go first: the columns that their laws settle need no slower one.

use super::candidate::Candidate;
use super::choose::Chosen;
use super::motion::{self};
use super::propose::gaps::Survey;
use super::propose::{self};
use super::source::Source;
use super::surveys::Surveys;
use super::wider::Wider;
use crate::error::Result;
use crate::law::Verdict;
use crate::motion::Timeline;
use crate::points::Labels;

pub(super) struct Search<'a> {
    pub source: &'a Source<'a>,
    pub surveys: &'a Surveys<'a>,
    pub groupings: &'a [Labels],
}

/// What the searches found, beside what they offered to be chosen.
#[derive(Default)]
pub(super) struct Searched {
    /// The survey of all the columns, and whether it agrees with the laws.
    pub survey: (Survey, bool),
    pub moving: motion::Found,
    /// Whether the time ran out already in the searches for short laws.
    pub short_were_cut: bool,
}

impl Search<'_> {
    fn wider(&self) -> Wider<'_> {
        let Surveys { sample, settings, clock } = self.surveys;
        Wider::new(self.source, sample, &settings.functions, self.groupings, clock)
    }

    /// `first` is the survey of all the columns, if that is at hand.
    pub fn among_rows(&self, first: Option<Survey>, chosen: &mut Chosen) -> Result<Searched> {
        let Surveys { sample, settings, clock } = self.surveys;
        chosen.consider(propose::short_forms(sample, clock));
        let exact = chosen.laws().filter(|law| law.verdict == Verdict::Exact);
        let settled: Vec<usize> = exact.flat_map(|law| law.fit.cells.columns.clone()).collect();
        chosen.consider(propose::power_sums(sample, &settled, clock));
        let short_were_cut = clock.is_up();
        let (survey, wider) = (self.surveys.run(first, chosen)?, self.wider());
        if !settings.functions.is_empty() {
            wider.with_functions(chosen);
        }
        wider.with_the_row_above(chosen);
        wider.within_groups(chosen, &[]);
        Ok(Searched { survey, short_were_cut, ..Searched::default() })
    }

    /// A run lies on a curve, which obeys many long equations that its system does not. So those are not sought.
    pub fn over_time(&self, timeline: &Timeline, chosen: &mut Chosen) -> Searched {
        let Surveys { sample, settings, clock } = self.surveys;
        chosen.consider(propose::short_forms(sample, clock));
        let (points, names) = (&self.source.all, self.source.usage.columns.clone().into());
        let moving = motion::find(timeline, points, sample, &names, &settings.functions, clock);
        if self.groupings.is_empty() {
            chosen.consider(moving.conserved.iter().cloned().map(Candidate::of).collect());
        }
        let short_were_cut = clock.is_up();
        self.wider().within_groups(chosen, &moving.conserved);
        Searched { moving, short_were_cut, ..Searched::default() }
    }
}
