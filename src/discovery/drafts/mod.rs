//! Drafts the rules that no equation of a row's numbers can state.
//!
//! | module | drafts |
//! |---|---|
//! | `spans` | nights = departure − arrival |
//! | `zeros` | fee = 0 if plan is "free" |
//! | `totals` | sum(percent) = 100 by week |
//! | `bounds` | crops >= 0, and paid is a multiple of 0.05 |
//!
//! None has a number to fit, so each is weighed by the chance that so many rows obey it anyway. A rule
//! is proposed as text from some of the rows, and is then counted on all of them by the audit itself.

mod bounds;
mod spans;
mod totals;
mod zeros;

use super::groups::{Breadth, groupings};
use super::judge::SURPRISE;
use super::sample::Sample;
use super::source::Source;
use crate::audit::Tally;
use crate::clock::Clock;
use crate::error::Result;
use crate::expr::text_name;
use crate::law::{DraftedRule, Laws};
use crate::points::{Labels, Table};
use crate::statistics::SLIPS;

/// A rule whose rows were picked from many has none to spare for a real exception. This is the share
/// of slips in a table, with room for their falling unevenly.
const MOST_SLIPPED: f64 = 2.0 * SLIPS;

/// The cells that are read as labels: those of five columns in a million rows.
const MOST_LABELS: usize = 5_000_000;

pub(super) struct Drafter<'a> {
    pub table: &'a dyn Table,
    pub source: &'a Source<'a>,
    pub sample: &'a Sample,
    pub laws: &'a Laws,
}

struct Proposal {
    text: String,
    is_bound: bool,
    /// The share of its rows that may break it.
    most_broken: f64,
}

/// Whether evidence of so many nats outweighs the odds against the kind of rule, and against the one of
/// so many that was picked.
fn is_convincing(nats: f64, tries: usize) -> bool {
    nats - (tries as f64).ln() > 2.0 * SURPRISE
}

impl Drafter<'_> {
    /// `may_read_dates` says that the user has not chosen the columns.
    pub fn draft(&self, may_read_dates: bool, clock: &Clock) -> Result<Vec<DraftedRule>> {
        if !clock.allows("dates, zeros and totals") {
            return Ok(Vec::new());
        }
        let breadth = Breadth { groupings: MOST_LABELS / self.source.all.len(), codes: usize::MAX };
        let groupings = groupings(self.table, self.source.usage, &self.source.all, breadth)?;
        let spans = if may_read_dates { self.spans() } else { Vec::new() };
        let proposals = [spans, self.zeros(&groupings), self.totals(&groupings), self.bounds()];
        Ok(proposals.into_iter().flatten().filter_map(|proposal| self.counted(proposal)).collect())
    }

    /// `None` if more rows break it than slips would, or those rows have something in common.
    fn counted(&self, Proposal { text, is_bound, most_broken }: Proposal) -> Option<DraftedRule> {
        let rulebook = self.laws.with_rules([text.as_str()], self.table);
        let Tally { tested, mut broken, .. } =
            rulebook.tally_if_it_holds(self.table, most_broken)?;
        broken.retain(|&row| self.source.is_fitted(row));
        Some(DraftedRule { text, is_bound, rows: tested, outliers: broken })
    }

    /// The columns that a rule may be about, or just the target: all but flags and codes, which are a few whole numbers.
    fn amounts(&self) -> Vec<usize> {
        let is_code = |levels: &Vec<f64>| levels.iter().all(|level| level.fract() == 0.0);
        let mut columns = self.sample.factors();
        columns.retain(|&column| {
            self.sample.is_wanted(&[column])
                && !self.sample.profiles[column].levels.as_ref().is_some_and(is_code)
        });
        columns
    }

    fn name(&self, column: usize) -> String {
        text_name(&self.source.names[column])
    }

    fn is_of(&self, labels: &Labels, column: usize) -> bool {
        self.source.column_of(labels) == Some(column)
    }
}
