//! Fits a system to a record by integrating it, stretch by stretch, each from a start of its own.

use std::ops::Range;

use ndarray::Array2;

use super::field::{Field, Integrator};
use super::record::Record;
use crate::linalg::{Span, add_scaled, norm};
use crate::solve::{
    Damping, LevenbergMarquardt, Regression, cauchy_weight, times, variance_correction,
};
use crate::statistics::{OUTLYING, bulk_deviation, correlation, root_mean_square};

/// The rows of the shortest stretch, and how many times longer each next length is.
pub(crate) const SHORTEST: usize = 24;
const LONGER: usize = 4;

/// A Gauss–Newton step is damped by taking only a share of it. The gain is in nats, and that share
/// of the cost changes the noise by a part in ten thousand.
const SOLVER: LevenbergMarquardt = LevenbergMarquardt {
    damping: Damping::Ladder(&[1.0, 0.2]),
    most_steps: 9,
    least_gain: 0.2,
    least_relative_gain: 2e-4,
};

/// A system that needs more steps than this between two rows is not one that those rows could show.
const STEPS_PER_ROW: usize = 80;

/// A step of the integrator may err by this share of the noise, so that a thousand of them do not show.
const TOLERANCE: f64 = 1e-3;

/// A row counts half at this many deviations. Spikes then count for little, and steep starts still do.
const CAUCHY_SCALE: f64 = 4.0;

/// A system, fitted.
#[derive(Clone)]
pub(crate) struct Shot {
    pub field: Field,
    /// Of the coefficients, if the residuals are independent.
    pub errors: Array2<f64>,
    /// For each state: its value at each row, and the deviation of its residuals.
    pub tracks: Vec<Vec<f64>>,
    pub noise: Vec<f64>,
    pub span: usize,
    /// The steps that the integrator took.
    pub work: usize,
}

impl Shot {
    /// How many standard errors the least sure coefficient of a state's rate is from zero.
    pub fn least_significance(&self, state: usize) -> f64 {
        let Field { terms, coefficients, .. } = &self.field;
        let significance =
            |term: usize| coefficients[term].abs() / norm(&self.errors.column(term).to_vec());
        let of_state = (0..terms.len()).filter(|&term| terms[term].0 == state);
        of_state.map(significance).fold(f64::INFINITY, f64::min)
    }
}

/// A record whose first columns are the states, with the least noise that each can have.
pub(crate) struct Course<'a> {
    pub record: &'a Record,
    pub floors: &'a [f64],
    pub are_coefficients_free: bool,
}

/// A system, integrated from a start for each stretch.
struct Pass {
    field: Field,
    starts: Vec<Vec<f64>>,
    tracks: Vec<Vec<f64>>,
    /// For each stretch, the derivatives by each start and coefficient: of one state after the other.
    jacobians: Vec<Vec<Vec<f64>>>,
    work: usize,
}

/// One Gauss–Newton step, with the noise that weighted it.
struct Step {
    noise: Vec<f64>,
    coefficients: Vec<f64>,
    starts: Vec<Vec<f64>>,
    /// Of the coefficients.
    errors: Array2<f64>,
}

/// The rows that are integrated from one start, and those of their run.
type Stretch = (Range<usize>, Range<usize>);

impl Record {
    /// Each run, cut into like stretches of at most so many rows.
    pub fn stretches(&self, span: usize) -> Vec<Stretch> {
        let mut stretches = Vec::new();
        for run in &self.runs {
            let count = run.len().div_ceil(span);
            let start = |index: usize| run.start + index * run.len() / count;
            stretches.extend((0..count).map(|index| (start(index)..start(index + 1), run.clone())));
        }
        stretches
    }

    /// Interpolates the columns after the states, at a time between this row of a run and the next.
    fn write_inputs(
        &self,
        run: &Range<usize>,
        row: usize,
        time: f64,
        out: &mut [f64],
        states: usize,
    ) {
        if out.is_empty() {
            return;
        }
        let (first, weights) = self.stencil(run, row, time);
        for (out, cells) in out.iter_mut().zip(&self.cells[states..]) {
            *out = cells[first..run.end].iter().zip(weights).map(|(x, weight)| x * weight).sum();
        }
    }
}

impl Course<'_> {
    /// The cells themselves as first tracks, with a neighbour in place of a null or a spike.
    pub fn first_tracks(&self) -> Vec<Vec<f64>> {
        let of_state = |state: usize| {
            let cells = &self.record.cells[state];
            let is_sound = |&row: &usize| !cells[row].is_nan() && !self.record.is_spike(state, row);
            let mut track = cells.clone();
            for run in &self.record.runs {
                let mut next = run.clone().rev().find(is_sound).map_or(f64::NAN, |row| cells[row]);
                for row in run.clone().rev() {
                    next = if is_sound(&row) { cells[row] } else { next };
                    track[row] = next;
                }
            }
            track
        };
        (0..self.floors.len()).map(of_state).collect()
    }

    /// `noise` sets how closely it integrates.
    fn pass(
        &self,
        field: Field,
        starts: Vec<Vec<f64>>,
        stretches: &[Stretch],
        noise: &[f64],
    ) -> Pass {
        let record = self.record;
        let count = field.states;
        let parameters = count + if self.are_coefficients_free { field.terms.len() } else { 0 };
        let tolerance = |(noise, floor): (&f64, &f64)| (TOLERANCE * noise).max(floor / 4.0);
        let tolerances: Vec<f64> = noise.iter().zip(self.floors).map(tolerance).collect();

        let mut tracks = vec![vec![f64::NAN; record.len()]; count];
        let mut jacobians = Vec::new();
        let mut work = 0;
        for ((rows, run), start) in stretches.iter().zip(&starts) {
            let mut integrator = Integrator::new(&field, start, parameters, &tolerances);
            let mut jacobian = vec![vec![0.0; count * rows.len()]; parameters];
            for row in rows.clone() {
                for (state, track) in tracks.iter_mut().enumerate() {
                    track[row] = integrator.values[state];
                    for (parameter, derivatives) in jacobian.iter_mut().enumerate() {
                        derivatives[state * rows.len() + row - rows.start] =
                            integrator.values[count * (1 + parameter) + state];
                    }
                }
                let inputs =
                    |time, out: &mut [f64]| record.write_inputs(run, row, time, out, count);
                let goes_on = row + 1 < rows.end
                    && integrator.advance(
                        [record.times[row], record.times[row + 1]],
                        &inputs,
                        STEPS_PER_ROW,
                    );
                if !goes_on {
                    break;
                }
            }
            jacobians.push(jacobian);
            work += integrator.steps;
        }
        Pass { field, starts, tracks, jacobians, work }
    }

    /// A state's residuals at its cells that are not null. Where the integration failed, they are huge.
    fn residuals(&self, state: usize, tracks: &[Vec<f64>]) -> impl Iterator<Item = f64> {
        let pairs = self.record.cells[state].iter().zip(&tracks[state]);
        pairs
            .filter(|(cell, _)| !cell.is_nan())
            .map(|(cell, value)| if value.is_finite() { cell - value } else { f64::from(f32::MAX) })
    }

    /// The deviation of each state's residuals, with the outliers pulled in.
    fn noise(&self, tracks: &[Vec<f64>]) -> Vec<f64> {
        let of_state = |state: usize| {
            let most = OUTLYING * bulk_deviation(self.residuals(state, tracks));
            root_mean_square(self.residuals(state, tracks).map(|x| x.abs().min(most)))
                .hypot(self.floors[state])
        };
        (0..tracks.len()).map(of_state).collect()
    }

    /// Cauchy's loss, in nats.
    fn cost(&self, tracks: &[Vec<f64>], noise: &[f64]) -> f64 {
        let of_state = |state: usize| {
            let loss = |residual: f64| (residual / noise[state] / CAUCHY_SCALE).powi(2).ln_1p();
            self.residuals(state, tracks).map(loss).sum::<f64>()
        };
        (0..tracks.len()).map(of_state).sum::<f64>() * CAUCHY_SCALE * CAUCHY_SCALE / 2.0
    }

    /// Of each state's residuals with those of the rows above.
    pub fn autocorrelations(&self, shot: &Shot) -> Vec<f64> {
        let of_state = |state: usize| {
            let most = OUTLYING * shot.noise[state];
            let residuals: Vec<f64> =
                self.residuals(state, &shot.tracks).map(|x| x.clamp(-most, most)).collect();
            residuals
                .split_first()
                .map_or(0.0, |(_, later)| correlation(&residuals[..later.len()], later).max(0.0))
        };
        (0..shot.tracks.len()).map(of_state).collect()
    }

    /// The fit over stretches of this span, which start on these tracks.
    pub fn shoot(&self, field: Field, tracks: &[Vec<f64>], span: usize) -> Shot {
        let stretches = self.record.stretches(span);
        let start = |(rows, _): &Stretch| tracks.iter().map(|track| track[rows.start]).collect();
        let changes: Vec<f64> =
            self.record.cells[..field.states].iter().map(|cells| typical_change(cells)).collect();
        let first = self.pass(field, stretches.iter().map(start).collect(), &stretches, &changes);

        let mut work = first.work;
        let minimum = SOLVER.minimize(
            first,
            |pass| self.step(pass, &stretches),
            |pass, step, share| {
                let mut field = pass.field.clone();
                add_scaled(&mut field.coefficients, share, &step.coefficients);
                let mut starts = pass.starts.clone();
                for (start, change) in starts.iter_mut().zip(&step.starts) {
                    add_scaled(start, share, change);
                }
                let finer: Vec<f64> =
                    step.noise.iter().zip(&changes).map(|(a, b)| a.min(*b)).collect();
                let next = self.pass(field, starts, &stretches, &finer);
                work += next.work;
                Some(next)
            },
            |pass, step| self.cost(&pass.tracks, &step.noise),
        );

        let Pass { field, tracks, .. } = minimum.state;
        let errors =
            minimum.linear.map_or(Array2::zeros((0, field.terms.len())), |step| step.errors);
        // Each start takes up one row's residual.
        let correction = variance_correction(self.record.len(), stretches.len()).sqrt();
        let noise = self.noise(&tracks).into_iter().map(|noise| noise * correction).collect();
        Shot { field, errors, tracks, noise, span, work }
    }

    /// A stretch's Jacobian and then its residuals, weighted. All are zero if the integration blew up.
    fn weighted(
        &self,
        rows: &Range<usize>,
        jacobian: &[Vec<f64>],
        tracks: &[Vec<f64>],
        noise: &[f64],
    ) -> Vec<Vec<f64>> {
        let cells = (0..noise.len()).flat_map(|state| rows.clone().map(move |row| (state, row)));
        let weigh = |(state, row): (usize, usize)| {
            let z = (self.record.cells[state][row] - tracks[state][row]) / noise[state];
            let weight = cauchy_weight(z, CAUCHY_SCALE);
            if z.is_finite() { (weight / noise[state], weight * z) } else { (0.0, 0.0) }
        };
        let (weights, residuals): (Vec<f64>, Vec<f64>) = cells.map(weigh).unzip();
        let mut vectors: Vec<_> =
            jacobian.iter().map(|column| times(column, &weights)).chain([residuals]).collect();
        if !vectors.iter().all(|vector| norm(vector).is_finite()) {
            vectors.iter_mut().for_each(|vector| vector.fill(0.0));
        }
        vectors
    }

    /// A start moves only its own stretch, so the coefficients are solved for first, on what the
    /// starts cannot explain, and then each start by itself.
    fn step(&self, pass: &Pass, stretches: &[Stretch]) -> Option<Step> {
        let count = pass.field.states;
        let noise = self.noise(&pass.tracks);
        let blocks: Vec<_> = (stretches.iter().zip(&pass.jacobians))
            .map(|((rows, _), jacobian)| self.weighted(rows, jacobian, &pass.tracks, &noise))
            .collect();

        let (mut coefficients, mut errors) = (Vec::new(), Array2::zeros((0, 0)));
        if self.are_coefficients_free {
            let mut remainders = vec![Vec::new(); blocks.first()?.len() - count];
            for vectors in &blocks {
                let mut span = Span::default();
                for by_start in &vectors[..count] {
                    span.extend(by_start.clone(), f64::EPSILON * norm(by_start));
                }
                for (remainder, mut vector) in
                    remainders.iter_mut().zip(vectors[count..].iter().cloned())
                {
                    span.remainder(&mut vector);
                    remainder.append(&mut vector);
                }
            }
            let found = Regression::new(&remainders)?;
            (coefficients, errors) = (found.weights.to_vec(), found.errors);
        }

        let of_start = |mut vectors: Vec<Vec<f64>>| {
            let mut residuals = vectors.pop()?;
            for (by_coefficient, change) in vectors.drain(count..).zip(&coefficients) {
                add_scaled(&mut residuals, -change, &by_coefficient);
            }
            vectors.push(residuals);
            Some(Regression::new(&vectors)?.weights.to_vec())
        };
        let starts = blocks.into_iter().map(of_start).collect::<Option<_>>()?;
        Some(Step { noise, coefficients, starts, errors })
    }

    /// The fit over the longest stretches, up to a span, on which the residuals are no more than `growth` times those on shorter ones.
    pub fn ladder(&self, field: Field, most: usize, growth: f64) -> Shot {
        let longest = self.record.runs.iter().map(Range::len).max().unwrap_or(0).min(most);
        let mut shot = self.shoot(field, &self.first_tracks(), SHORTEST);
        while shot.span < longest {
            let next = self.shoot(shot.field.clone(), &shot.tracks, (LONGER * shot.span).min(most));
            shot.work += next.work;
            if next.noise.iter().zip(&shot.noise).any(|(after, before)| *after > growth * before) {
                break;
            }
            shot = Shot { work: shot.work, ..next };
        }
        shot
    }
}

/// How much a column typically changes from row to row.
fn typical_change(cells: &[f64]) -> f64 {
    bulk_deviation(
        cells.windows(2).map(|pair| pair[1] - pair[0]).filter(|change| change.is_finite()),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Factor;
    use crate::random::{normal, seeded};

    /// One run of 100 rows, with noise of 0.001.
    fn record(track: fn(f64) -> f64) -> Record {
        let random = &mut seeded(0);
        let times: Vec<f64> = (0..100).map(|row| 0.02 * f64::from(row)).collect();
        let cells = times.iter().map(|&time| track(time) + 1e-3 * normal(random)).collect();
        let runs = std::iter::once(0..100).collect();
        Record { rows: (0..100).collect(), times, runs, cells: vec![cells] }
    }

    /// The fit of x′ = k·x, from k = −1.
    fn decay(record: &Record) -> Shot {
        let terms = vec![(0, vec![Factor::of(0)])];
        let field = Field { states: 1, variables: 1, terms, coefficients: vec![-1.0] };
        Course { record, floors: &[1e-9], are_coefficients_free: true }.ladder(field, 100, 1.5)
    }

    #[test]
    fn a_decay_is_fitted_over_its_whole_run_despite_a_spike_and_a_null() {
        let mut record = record(|time| (-0.7 * time).exp());
        record.cells[0][20] = 50.0;
        record.cells[0][40] = f64::NAN;
        let shot = decay(&record);
        assert!((shot.field.coefficients[0] + 0.7).abs() < 2e-3, "{:?}", shot.field.coefficients);
        assert!(shot.span == 100 && shot.noise[0] < 1.5e-3, "{} {:?}", shot.span, shot.noise);
    }

    #[test]
    fn a_system_that_drifts_from_the_record_keeps_to_short_stretches() {
        assert_eq!(decay(&record(|time| 1.0 / (1.0 + time))).span, SHORTEST);
    }
}
