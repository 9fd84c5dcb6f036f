//! From a record over time to laws with a rate, and to the forms that they conserve.

use std::sync::Arc;

use ndarray::{Array2, s};

use super::search::{System, system};
use super::{conserved, weak};
use crate::columns::Cells;
use crate::discovery::clock::Clock;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Equation, Factor, Form};
use crate::law::{Fitted, Grounds, Law, Scope, Support, Variable, Verdict};
use crate::motion::{Course, Motion, RateEquation, Record, SHORTEST, Timeline};
use crate::points::Points;
use crate::solve::{Estimate, rounded_together};
use crate::statistics::bulk_deviation;

/// The most columns that rates are sought among, the most rows, and the fewest.
const MOST_COLUMNS: usize = 12;
const MOST_ROWS: usize = 2_400;
const FEWEST_ROWS: usize = 2 * SHORTEST;

/// A long record is thinned while its columns change by under this share of their spread from row to row.
const SMALL_STEP: f64 = 0.15;

/// The shares of a column's spread that integration in floats leaves, and that count as no miss:
/// about what a solver with its usual settings leaves in a record that was computed.
const ARITHMETIC: f64 = 1e-9;
const NO_RESIDUAL: f64 = 1e-6;

/// The points at which a conserved quantity is sought.
const POINTS: usize = 300;

#[derive(Default)]
pub(in crate::discovery) struct Found {
    pub laws: Vec<Law>,
    pub approximations: Vec<Law>,
    pub conserved: Vec<Form>,
    pub notes: Vec<String>,
}

struct Search<'a> {
    timeline: &'a Timeline,
    sample: &'a Sample,
    names: &'a Arc<[String]>,
    /// The table's column at each place of the record.
    columns: Vec<usize>,
    record: Record,
    stride: usize,
}

pub(in crate::discovery) fn find(
    timeline: &Timeline,
    points: &Points,
    sample: &Sample,
    names: &Arc<[String]>,
    functions: &[Function],
    clock: &Clock,
) -> Found {
    let (columns, mut found) = (sample.varying(), Found::default());
    if columns.len() > MOST_COLUMNS {
        found.notes.push(format!("Rates were not tried: they are sought among at most {MOST_COLUMNS} columns. Choose fewer with `columns`."));
        return found;
    }
    let (record, stride) =
        thinned(&timeline.record(points, &columns, &sample.recodings), &columns, sample);
    if record.len() < FEWEST_ROWS || columns.is_empty() {
        found.notes.push(format!("Rates were not tried: they need {FEWEST_ROWS} complete rows that vary, in runs of {} or more.", SHORTEST / 2));
        return found;
    }
    let terms = weak::terms(sample, &columns, functions);
    let is_state = |&place: &usize| sample.profiles[columns[place]].levels.is_none();
    let places: Vec<usize> = (0..columns.len()).filter(is_state).collect();
    let mut open: Vec<(usize, Vec<Equation>)> =
        places.iter().copied().zip(weak::rates(&record, &terms, &places)).collect();
    open.retain(|own| !own.1.is_empty());
    let floors: Vec<f64> =
        columns.iter().map(|&column| ARITHMETIC * sample.profiles[column].spread).collect();
    let search = Search { timeline, sample, names, columns, record, stride };
    let mut work = 0;
    // A column whose rate is no law becomes an input of the others.
    while !open.is_empty() {
        let (states, candidates): (Vec<usize>, Vec<&[Equation]>) =
            open.iter().map(|own| (own.0, &own.1[..])).unzip();
        let Some(system) =
            system(&search.record, &floors, &states, &candidates, (clock, &mut work))
        else {
            found.notes.extend((!clock.is_up()).then(|| "The search for rates did not settle within its budget of work. Choose fewer `columns` or `functions`.".into()));
            break;
        };
        let (laws, others): (Vec<Law>, Vec<Law>) =
            search.laws(&system).into_iter().partition(|own| own.reason.is_none());
        if others.is_empty() {
            found.laws = laws;
            if system
                .rates
                .iter()
                .flat_map(|own| own.form.columns())
                .all(|place| states.contains(&place))
            {
                found.conserved = search.conserved(&system, &terms);
            }
            break;
        }
        let is_useful = |own: &Law| own.support.is_some_and(|own| own.score > 0.0);
        found.approximations.extend(others.into_iter().filter(is_useful));
        let mut verdicts = system.verdicts.iter();
        open.retain(|_| verdicts.next().is_some_and(|own| own.2.is_none()));
    }
    found
}

/// The rows that are searched, and how many of the table's each stands for.
fn thinned(all: &Record, columns: &[usize], sample: &Sample) -> (Record, usize) {
    let is_sound = |row: usize| {
        (0..columns.len()).all(|place| !all.cells[place][row].is_nan() && !all.is_spike(place, row))
    };
    let sound = all.filtered(|row, _| is_sound(row));
    let is_small = |stride: usize| {
        sound.cells.iter().zip(columns).all(|(cells, &column)| {
            let step = |lag: usize| {
                bulk_deviation(cells.iter().zip(&cells[lag..]).step_by(stride).map(|(a, b)| a - b))
            };
            step(stride) <= step(1).hypot(SMALL_STEP * sample.profiles[column].spread)
        })
    };
    let mut stride = 1;
    while sound.len() > MOST_ROWS * stride && is_small(2 * stride) {
        stride *= 2;
    }
    let each = (MOST_ROWS / sound.runs.len().max(1)).max(4 * SHORTEST);
    let mut some = sound.filtered(|_, place| place % stride == 0 && place / stride < each);
    some.runs.retain(|run| run.len() >= SHORTEST / 2 && run.start < MOST_ROWS);
    (some.filtered(|_, _| true), stride)
}

impl Search<'_> {
    /// The system's rates as laws, with their coefficients rounded as far as their errors allow.
    fn laws(&self, system: &System) -> Vec<Law> {
        let (shot, count) = (&system.shot, system.rates.len());
        let alike = system.correlations.iter().fold(0.0, |most: f64, own| most.max(*own));
        let widening = ((1.0 + alike) / (1.0 - alike)).min(self.record.len() as f64).sqrt();
        let fitted = Estimate {
            values: shot.field.coefficients.clone().into(),
            errors: &shot.errors * widening,
        };
        let mut field = shot.field.clone();
        field.coefficients = rounded_together(fitted.clone()).1;
        let column = |state: usize| self.columns[system.places[state]];
        let spread = |state: usize| self.sample.profiles[column(state)].spread;
        let floors: Vec<f64> = (0..count).map(|state| NO_RESIDUAL * spread(state)).collect();
        let course = Course {
            record: &self.record.only(&system.places),
            floors: &floors,
            are_coefficients_free: false,
        };
        let printed = course.shoot(field, &shot.tracks, shot.span);
        let first = |state: usize| {
            system.rates[..state].iter().map(|own| own.coefficients.len()).sum::<usize>()
        };
        let equation = |state: usize| RateEquation {
            column: column(state),
            form: system.rates[state].form.renamed(|place| self.columns[place]),
            coefficients: printed.field.coefficients[first(state)..first(state + 1)].to_vec(),
            noise: printed.noise[state],
        };
        let (time, runs) = (self.timeline.column.clone(), self.timeline.by.clone());
        let motion = Motion {
            time,
            runs,
            rates: (0..count).map(equation).collect(),
            span: shot.span * self.stride,
        };
        let law = |(state, own): (usize, &RateEquation)| {
            let (width, terms) = (self.names.len(), first(state)..first(state + 1));
            let form = Form {
                terms: [&[vec![vec![Factor::of(width)]]], &own.form.terms[..]].concat(),
                origins: Vec::new(),
            };
            let with_rate = |values: &[f64]| {
                [1.0].into_iter().chain(values.iter().map(|c| -c)).collect::<Vec<f64>>()
            };
            let mut errors = Array2::zeros((fitted.errors.nrows(), 1 + terms.len()));
            errors.slice_mut(s![.., 1..]).assign(&fitted.errors.slice(s![.., terms.clone()]));
            let (score, closeness, reason) = system.verdicts[state];
            let rounding =
                self.sample.profiles[own.column].rounding.written.deviation(spread(state));
            let is_exact = shot.noise[state] <= floors[state].max(super::search::GROWTH * rounding);
            let pattern = if is_exact { 0.0 } else { system.correlations[state].powi(2) };
            let pattern =
                if pattern * self.record.len() as f64 > crate::statistics::SIGNIFICANT.powi(2) {
                    pattern
                } else {
                    0.0
                };
            let scope = Scope {
                variables: vec![Variable::Rate(own.column)],
                groups: None,
                motion: Some(motion.clone()),
            };
            Law {
                subject: Some(width),
                verdict: match reason {
                    Some(_) => Verdict::Approximation,
                    None if is_exact => Verdict::Exact,
                    None => Verdict::WithinNoise,
                },
                reason,
                support: Some(Support {
                    score,
                    grounds: Grounds::Track,
                    column: own.column,
                    closeness,
                    pattern,
                })
                .filter(|_| (score + closeness).is_finite()),
                recodings: self.sample.recodings.clone(),
                miss: Some(shot.noise[state]),
                fitted: Some(Fitted {
                    form: form.clone(),
                    values: with_rate(&shot.field.coefficients[terms]),
                    errors,
                }),
                ..Law::new(form, with_rate(&own.coefficients), scope, self.names)
            }
        };
        motion.rates.iter().enumerate().map(law).collect()
    }

    fn conserved(&self, system: &System, terms: &[crate::form::Product]) -> Vec<Form> {
        let states = &system.places[..system.rates.len()];
        // Each column is taken at other rows, which leaves the runs.
        let shuffled = |(state, track): (usize, &Vec<f64>)| {
            let rows = rand::seq::index::sample(
                &mut crate::random::seeded(state as u64),
                track.len(),
                POINTS.min(track.len()),
            );
            rows.into_iter().map(|row| track[row]).collect::<Vec<f64>>()
        };
        let values: Vec<Vec<f64>> = system.shot.tracks.iter().enumerate().map(shuffled).collect();
        let cells = Cells { columns: states.to_vec(), rows: vec![0; values[0].len()], values };
        let terms: Vec<_> = terms
            .iter()
            .filter(|own| own.iter().all(|factor| states.contains(&factor.column)))
            .cloned()
            .collect();
        conserved::conserved(&system.rates, &terms, &cells)
            .into_iter()
            .map(|own| own.renamed(|place| self.columns[place]))
            .collect()
    }
}
