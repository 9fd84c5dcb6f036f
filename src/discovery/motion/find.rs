//! From a record over time to laws with a rate, and to the forms that they conserve.

use super::laws::{FEWEST_ROWS, Recording};
use super::search::System;
use super::{conserved, shortlist, terms};
use crate::clock::Clock;
use crate::columns::Cells;
use crate::discovery::sample::Sample;
use crate::discovery::select::Lost;
use crate::discovery::source::Source;
use crate::expr::Function;
use crate::form::{Equation, Form, Product};
use crate::law::{Law, Reason};
use crate::motion::{SHORTEST, Timeline};
use crate::random::seeded;

/// The most columns that rates are sought among.
const MOST_COLUMNS: usize = 12;

/// The points at which a conserved quantity is sought.
const POINTS: usize = 300;

#[derive(Default)]
pub(in crate::discovery) struct Found {
    pub laws: Vec<Law>,
    pub approximations: Vec<Law>,
    pub lost: Vec<Lost>,
    pub conserved: Vec<Form>,
    pub notes: Vec<String>,
}

impl Found {
    fn record(&mut self, rate: Law, sample: &Sample) {
        match (veto(&rate, sample), rate.reason) {
            (Some(reason), _) => self.lost.push(Lost::of_law(&rate, reason)),
            (None, Some(_)) => self.approximations.push(rate),
            (None, None) => self.laws.push(rate),
        }
    }
}

/// Why a rate is not even shown. One that is no law is an approximation if it beats its baseline.
fn veto(rate: &Law, sample: &Sample) -> Option<Reason> {
    let is_useful = rate.score().is_some_and(|score| score > 0.0);
    let is_wanted = sample.is_wanted(&rate.table_columns());
    rate.reason.filter(|_| !is_useful).or((!is_wanted).then_some(Reason::OffTarget))
}

pub(in crate::discovery) fn find(
    timeline: &Timeline,
    source: &Source,
    sample: &Sample,
    functions: &[Function],
    clock: &Clock,
) -> Found {
    let (columns, mut found) = (sample.varying(), Found::default());
    if columns.len() > MOST_COLUMNS {
        found.notes.push(format!("Rates were not tried: they are sought among at most {MOST_COLUMNS} columns. Choose fewer with `columns`."));
        return found;
    }
    let recording = Recording::new(timeline, source, sample, columns.clone());
    if recording.record.len() < FEWEST_ROWS || columns.is_empty() {
        found.notes.push(format!("Rates were not tried: they need {FEWEST_ROWS} complete rows that vary, in runs of {} or more.", SHORTEST / 2));
        return found;
    }

    let terms = terms::terms(sample, &columns, functions);
    let is_state = |&index: &usize| sample.profiles[columns[index]].levels.is_none();
    let states: Vec<usize> = (0..columns.len()).filter(is_state).collect();
    let rates = shortlist::rates(&recording.record, &terms, &states, functions);
    let mut open: Vec<(usize, Vec<Equation>)> = states.into_iter().zip(rates).collect();
    open.retain(|(_, candidates)| !candidates.is_empty());

    // A column whose rate is no law becomes an input, and the others' rates are fitted again.
    let (mut work, mut passed) = (0, Vec::new());
    while !open.is_empty() {
        let (states, candidates): (Vec<usize>, Vec<&[Equation]>) =
            open.iter().map(|(state, candidates)| (*state, &candidates[..])).unzip();
        let Some(system) = recording.fit(&states, &candidates, clock, &mut work) else {
            found.notes.extend((!clock.is_up()).then(|| "The search for rates did not settle within its budget of work. Choose fewer `columns` or `functions`.".into()));
            found.lost.extend(passed.iter().map(|rate| Lost::of_law(rate, Reason::CutShort)));
            break;
        };
        passed = recording.laws(&system);
        let mut reasons = passed.iter().map(|rate| rate.reason);
        open.retain(|_| reasons.next() == Some(None));
        for failed in passed.extract_if(.., |rate| rate.reason.is_some()) {
            found.record(failed, sample);
        }
        if passed.len() == states.len() {
            passed.into_iter().for_each(|rate| found.record(rate, sample));
            found.conserved = conserved_by(&system, &terms, &columns);
            break;
        }
    }
    found
}

/// The forms, in the table's `columns`, that a system leaves unchanged. One with inputs has none.
fn conserved_by(system: &System, terms: &[Product], columns: &[usize]) -> Vec<Form> {
    let states = &system.columns[..system.rates.len()];
    let mut used = system.rates.iter().flat_map(|rate| rate.form.columns());
    if used.any(|column| !states.contains(&column)) {
        return Vec::new();
    }
    // Each column is taken at other rows, which leaves the runs.
    let shuffled = |(state, track): (u64, &Vec<f64>)| {
        let rows =
            rand::seq::index::sample(&mut seeded(state), track.len(), POINTS.min(track.len()));
        rows.into_iter().map(|row| track[row]).collect()
    };
    let values: Vec<Vec<f64>> = (0..).zip(&system.shot.tracks).map(shuffled).collect();
    let cells = Cells { columns: states.to_vec(), rows: vec![0; values[0].len()], values };

    let mut terms = terms.to_vec();
    terms.retain(|term| term.iter().all(|factor| states.contains(&factor.column)));
    let forms = conserved::conserved(&system.rates, &terms, &cells);
    forms.iter().map(|form| form.renamed(|index| columns[index])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::law::{Grounds, Scope, Support};
    use crate::random::normal;

    #[test]
    fn a_rate_is_shown_if_it_beats_its_baseline_and_has_the_target() {
        let vetoed = |score: f64, reason: Option<Reason>, target: Option<usize>| {
            let mut sample = Sample::drawn(20, |random| [normal(random), normal(random)]);
            sample.target = target;
            let names = ["x", "y"].map(String::from).into();
            let mut rate = Law::new(Form::with(&[&[0]]), vec![1.0], Scope::default(), &names);
            let grounds = Grounds::Track;
            rate.support =
                Some(Support { score, grounds, column: 0, closeness: 1.0, pattern: 0.0 });
            rate.reason = reason;
            veto(&rate, &sample)
        };
        assert_eq!(
            [vetoed(9.0, None, Some(0)), vetoed(9.0, Some(Reason::Series), None)],
            [None; 2]
        );
        assert_eq!(vetoed(-1.0, Some(Reason::Dull), None), Some(Reason::Dull));
        assert_eq!(vetoed(9.0, None, Some(1)), Some(Reason::OffTarget));
    }
}
