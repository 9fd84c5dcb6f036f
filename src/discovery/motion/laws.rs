//! Fits a system of rates to a record over time, and makes a law of each rate.

use std::sync::Arc;

use ndarray::{Array2, s};

use super::search::{GROWTH, System, given_system, system};
use crate::clock::Clock;
use crate::discovery::judge::{Outcome, ResidualKind};
use crate::discovery::sample::Sample;
use crate::discovery::source::Source;
use crate::form::{Equation, Factor, Form};
use crate::law::{Fitted, Grounds, Law, Scope, Support, Variable};
use crate::motion::{Course, Motion, RateEquation, Record, SHORTEST, Timeline};
use crate::solve::{Estimate, rounded_together};
use crate::statistics::{SIGNIFICANT, bulk_deviation};

/// The fewest rows that rates are fitted to, and the most.
pub(super) const FEWEST_ROWS: usize = 2 * SHORTEST;
const MOST_ROWS: usize = 2_400;

/// A long record is thinned while its columns change by under this share of their spread from row to row.
const SMALL_STEP: f64 = 0.15;

/// The shares of a column's spread that integration in floats leaves, and that count as no residual:
/// about what a solver with its usual settings leaves in a record that was computed.
const INTEGRATION_ERROR: f64 = 1e-9;
const NO_RESIDUAL: f64 = 1e-6;

/// Some of a table's columns over time. A rate's form numbers them as the record does.
pub(super) struct Recording<'a> {
    timeline: &'a Timeline,
    sample: &'a Sample,
    names: &'a Arc<[String]>,
    /// The table's column for each of the record's.
    pub columns: Vec<usize>,
    pub record: Record,
    /// How many of the table's rows each of the record's stands for.
    stride: usize,
}

impl<'a> Recording<'a> {
    pub fn new(
        timeline: &'a Timeline,
        source: &'a Source,
        sample: &'a Sample,
        columns: Vec<usize>,
    ) -> Self {
        let whole = timeline.record(&source.all, &columns, &sample.recodings);
        let (record, stride) = thinned(&whole, &columns, sample);
        Self { timeline, sample, names: &source.names, columns, record, stride }
    }

    fn spread(&self, index: usize) -> f64 {
        self.sample.profiles[self.columns[index]].spread
    }

    fn floors(&self) -> Vec<f64> {
        (0..self.columns.len()).map(|index| INTEGRATION_ERROR * self.spread(index)).collect()
    }

    /// Fits the best of the candidates for each state. `work` counts the integrator's steps.
    pub fn fit(
        &self,
        states: &[usize],
        candidates: &[&[Equation]],
        clock: &Clock,
        work: &mut usize,
    ) -> Option<System> {
        system(&self.record, &self.floors(), states, candidates, (clock, work))
    }

    /// A law for each of the system's rates, whatever its verdict. Its rows are still to be counted.
    pub fn laws(&self, system: &System) -> Vec<Law> {
        // Residuals that are alike count as fewer rows.
        let alike = system.correlations.iter().copied().fold(0.0, f64::max);
        let widening = ((1.0 + alike) / (1.0 - alike)).min(self.record.len() as f64).sqrt();
        let estimate = Estimate {
            values: system.shot.field.coefficients.clone().into(),
            errors: &system.shot.errors * widening,
        };
        let motion = self.motion(system, &estimate);
        (0..system.rates.len()).map(|state| self.law(system, state, &motion, &estimate)).collect()
    }

    fn floor(&self, system: &System, state: usize) -> f64 {
        NO_RESIDUAL * self.spread(system.columns[state])
    }

    /// The system with its coefficients rounded as far as their errors allow, and its noise with those.
    fn motion(&self, system: &System, estimate: &Estimate) -> Motion {
        let (shot, states) = (&system.shot, 0..system.rates.len());
        let mut field = shot.field.clone();
        field.coefficients = rounded_together(estimate.clone()).1;
        let course = Course {
            record: &self.record.only(&system.columns),
            floors: &states.clone().map(|state| self.floor(system, state)).collect::<Vec<_>>(),
            are_coefficients_free: false,
        };
        let printed = course.shoot(field, &shot.tracks, shot.span);
        let rate = |state: usize| RateEquation {
            column: self.columns[system.columns[state]],
            form: system.rates[state].form.renamed(|index| self.columns[index]),
            coefficients: printed.field.coefficients[terms_of(system, state)].to_vec(),
            noise: printed.noise[state],
        };
        Motion {
            time: self.timeline.column.clone(),
            runs: self.timeline.by.clone(),
            rates: states.map(rate).collect(),
            span: shot.span * self.stride,
        }
    }

    /// rate(x) − its terms = 0, where the rate is the first column past the table's.
    fn law(&self, system: &System, state: usize, motion: &Motion, estimate: &Estimate) -> Law {
        let RateEquation { column, ref form, ref coefficients, .. } = motion.rates[state];
        let (noise, profile) = (system.shot.noise[state], &self.sample.profiles[column]);
        let rounding = profile.rounding.written.deviation(profile.spread);
        let is_exact = noise <= self.floor(system, state).max(GROWTH * rounding);
        let outcome @ Outcome { margin: score, closeness, .. } = system.outcomes[state];
        let residuals = if is_exact { ResidualKind::Rounding } else { ResidualKind::Noise };
        let assessment = outcome.assess(residuals);

        let pattern = system.correlations[state].powi(2);
        let has_pattern = !is_exact && pattern * self.record.len() as f64 > SIGNIFICANT.powi(2);
        let pattern = if has_pattern { pattern } else { 0.0 };
        let support = Support { score, grounds: Grounds::Track, column, closeness, pattern };

        let (rate, terms) = (self.names.len(), terms_of(system, state));
        let form = Form {
            terms: [&[vec![vec![Factor::of(rate)]]], &form.terms[..]].concat(),
            origins: Vec::new(),
        };
        let with_rate = |right: &[f64]| [1.0].into_iter().chain(right.iter().map(|c| -c)).collect();
        let mut errors = Array2::zeros((estimate.errors.nrows(), 1 + terms.len()));
        errors.slice_mut(s![.., 1..]).assign(&estimate.errors.slice(s![.., terms.clone()]));
        let values = with_rate(&system.shot.field.coefficients[terms]);
        let variables = vec![Variable::Rate(column)];
        let scope = Scope { variables, groups: None, motion: Some(motion.clone()) };
        Law {
            subject: Some(rate),
            verdict: assessment.verdict(),
            reason: assessment.reason(),
            support: (score + closeness).is_finite().then_some(support),
            recodings: self.sample.recodings.clone(),
            typical_residual: Some(noise),
            fitted: Some(Fitted { form: form.clone(), values, errors }),
            ..Law::new(form, with_rate(coefficients), scope, self.names)
        }
    }
}

/// A law for each of these states and its rate, which together make one system. `None` if the record is too short.
pub(in crate::discovery) fn judge_rates(
    rates: &[(usize, Equation)],
    timeline: &Timeline,
    source: &Source,
    sample: &Sample,
) -> Option<Vec<Law>> {
    let used = rates.iter().flat_map(|(state, rate)| [rate.form.columns(), vec![*state]].concat());
    let columns = Vec::from_iter(used.collect::<std::collections::BTreeSet<_>>());
    let index_of = |column: usize| columns.partition_point(|&other| other < column);
    let in_record = |(state, rate): &(usize, Equation)| {
        (index_of(*state), Equation { form: rate.form.renamed(index_of), ..rate.clone() })
    };
    let (states, rates): (Vec<usize>, Vec<Equation>) = rates.iter().map(in_record).unzip();

    let recording = Recording::new(timeline, source, sample, columns.clone());
    (recording.record.len() >= FEWEST_ROWS).then(|| {
        recording.laws(&given_system(&recording.record, &recording.floors(), &states, rates))
    })
}

/// Where one state's coefficients stand among those of the whole system.
fn terms_of(system: &System, state: usize) -> std::ops::Range<usize> {
    let first: usize = system.rates[..state].iter().map(|rate| rate.coefficients.len()).sum();
    first..first + system.rates[state].coefficients.len()
}

/// The rows that are fitted, and how many of the table's each stands for.
fn thinned(whole: &Record, columns: &[usize], sample: &Sample) -> (Record, usize) {
    let is_sound =
        |index: usize, row: usize| !whole.cells[index][row].is_nan() && !whole.is_spike(index, row);
    let sound = whole.filtered(|row, _| (0..columns.len()).all(|index| is_sound(index, row)));
    let has_small_steps = |stride: usize| {
        sound.cells.iter().zip(columns).all(|(cells, &column)| {
            let step = |lag: usize| {
                bulk_deviation(cells.iter().zip(&cells[lag..]).step_by(stride).map(|(a, b)| a - b))
            };
            step(stride) <= step(1).hypot(SMALL_STEP * sample.profiles[column].spread)
        })
    };
    let mut stride = 1;
    while sound.len() > MOST_ROWS * stride && has_small_steps(2 * stride) {
        stride *= 2;
    }

    let per_run = (MOST_ROWS / sound.runs.len().max(1)).max(4 * SHORTEST);
    let mut thin = sound.filtered(|_, in_run| in_run % stride == 0 && in_run / stride < per_run);
    thin.runs.retain(|run| run.len() >= SHORTEST / 2 && run.start < MOST_ROWS);
    (thin.filtered(|_, _| true), stride)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_is_thinned_only_while_it_is_long_and_its_steps_are_small() {
        let stride = |rows: usize, frequency: f64| {
            let times: Vec<f64> = (0..rows).map(|row| row as f64).collect();
            let wave: Vec<f64> = times.iter().map(|time| (frequency * time).sin()).collect();
            let mut cells = wave.iter();
            let sample = Sample::drawn(rows, |_| [*cells.next().unwrap()]);
            let runs = std::iter::once(0..rows).collect();
            let record = Record { rows: (0..rows).collect(), times, runs, cells: vec![wave] };
            let (_, stride) = thinned(&record, &[0], &sample);
            stride
        };
        assert_eq!([0.01, 0.06, 0.12].map(|frequency| stride(5_000, frequency)), [4, 2, 1]);
        assert_eq!(stride(2_400, 0.01), 1);
    }
}
