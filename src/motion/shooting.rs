//! Fits a system to a record by integrating it, stretch by stretch, each from a start of its own.

use std::ops::Range;

use ndarray::Array2;

use super::field::{Field, Integrator};
use super::record::Record;
use crate::linalg::{Span, add_scaled, norm};
use crate::solve::Regression;
use crate::statistics::{OUTLYING, bulk_deviation, correlation, root_mean_square};

/// The rows of the shortest stretch, and how many times longer each next length is.
pub(crate) const SHORTEST: usize = 24;
pub(crate) const LONGER: usize = 4;

/// The most Gauss–Newton steps, the shares of a step that are tried, and the gain in nats at which a fit ends.
const MOST_STEPS: usize = 9;
const SHARES: [f64; 2] = [1.0, 0.2];
const SETTLED: f64 = 0.2;

/// It also ends at a gain of this share of the cost, which changes the noise by a part in ten thousand.
const SMALL_GAIN: f64 = 2e-4;

/// A system that needs more steps than this between two rows is not one that those rows could show.
const STEPS_PER_ROW: usize = 80;

/// A step of the integrator may err by this share of the noise, so that a thousand of them do not show.
const TOLERANCE: f64 = 1e-3;

/// A row counts half at this many deviations. Spikes then count for little, and steep starts still do.
const REACH: f64 = 4.0;

/// A system, fitted.
#[derive(Clone)]
pub(crate) struct Shot {
    pub field: Field,
    /// Of the coefficients, if the misses are independent.
    pub errors: Array2<f64>,
    /// For each state: its value at each row, and the deviation of its misses.
    pub tracks: Vec<Vec<f64>>,
    pub noise: Vec<f64>,
    pub span: usize,
    /// The steps that the integrator took.
    pub work: usize,
}

/// A record whose first columns are the states, with the least noise that each can have.
pub(crate) struct Course<'a> {
    pub record: &'a Record,
    pub floors: &'a [f64],
    pub are_coefficients_free: bool,
}

/// Each state's track, and for each stretch the derivatives of its states, one state after the other.
struct Pass {
    tracks: Vec<Vec<f64>>,
    slopes: Vec<Vec<Vec<f64>>>,
    work: usize,
}

impl Record {
    /// Each run, cut into like stretches of at most so many rows.
    pub fn stretches(&self, span: usize) -> Vec<(Range<usize>, Range<usize>)> {
        let cut = |run: &Range<usize>| {
            let (run, count) = (run.clone(), run.len().div_ceil(span));
            (0..count).map(move |at| {
                (
                    run.start + at * run.len() / count..run.start + (at + 1) * run.len() / count,
                    run.clone(),
                )
            })
        };
        self.runs.iter().flat_map(cut).collect()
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

    fn pass(&self, field: &Field, starts: &[Vec<f64>], span: usize, noise: &[f64]) -> Pass {
        let (record, count) = (self.record, field.states);
        let derivatives = count + if self.are_coefficients_free { field.terms.len() } else { 0 };
        let tolerances: Vec<f64> = noise
            .iter()
            .zip(self.floors)
            .map(|(own, floor)| (TOLERANCE * own).max(floor / 4.0))
            .collect();
        let mut pass =
            Pass { tracks: vec![vec![f64::NAN; record.len()]; count], slopes: Vec::new(), work: 0 };
        for ((rows, run), start) in record.stretches(span).into_iter().zip(starts) {
            let mut own = Integrator::new(field, start, derivatives, &tolerances);
            let mut slopes = vec![vec![0.0; count * rows.len()]; derivatives];
            for row in rows.clone() {
                for state in 0..count {
                    pass.tracks[state][row] = own.values[state];
                    for (index, slope) in slopes.iter_mut().enumerate() {
                        slope[state * rows.len() + row - rows.start] =
                            own.values[count * (1 + index) + state];
                    }
                }
                let inputs = |time: f64, out: &mut [f64]| {
                    let Some((first, weights)) =
                        (!out.is_empty()).then(|| record.stencil(&run, row, time))
                    else {
                        return;
                    };
                    for (out, cells) in out.iter_mut().zip(&record.cells[count..]) {
                        *out = cells[first..run.end]
                            .iter()
                            .zip(weights)
                            .map(|(x, weight)| x * weight)
                            .sum();
                    }
                };
                if row + 1 == rows.end
                    || !own.advance(
                        [record.times[row], record.times[row + 1]],
                        &inputs,
                        STEPS_PER_ROW,
                    )
                {
                    break;
                }
            }
            pass.slopes.push(slopes);
            pass.work += own.steps;
        }
        pass
    }

    /// A state's misses at its cells that are not null. Where the integration failed, they are huge.
    pub fn misses(&self, state: usize, track: &[f64]) -> impl Iterator<Item = f64> {
        let pairs = self.record.cells[state].iter().zip(track).filter(|own| !own.0.is_nan());
        pairs.map(|(cell, own)| if own.is_finite() { cell - own } else { f64::from(f32::MAX) })
    }

    fn noise(&self, tracks: &[Vec<f64>]) -> Vec<f64> {
        let of = |(state, track): (usize, &Vec<f64>)| {
            let most = OUTLYING * bulk_deviation(self.misses(state, track));
            root_mean_square(self.misses(state, track).map(|miss| miss.abs().min(most)))
                .hypot(self.floors[state])
        };
        tracks.iter().enumerate().map(of).collect()
    }

    /// Of each state's misses with those of the rows above.
    pub fn autocorrelations(&self, shot: &Shot) -> Vec<f64> {
        let of = |(state, track): (usize, &Vec<f64>)| {
            let most = OUTLYING * shot.noise[state];
            let misses: Vec<f64> =
                self.misses(state, track).map(|miss| miss.clamp(-most, most)).collect();
            misses
                .split_first()
                .map_or(0.0, |(_, later)| correlation(&misses[..later.len()], later).max(0.0))
        };
        shot.tracks.iter().enumerate().map(of).collect()
    }

    /// The fit over stretches of this span, which start on these tracks.
    pub fn shoot(&self, mut field: Field, tracks: &[Vec<f64>], span: usize) -> Shot {
        let stretches = self.record.stretches(span);
        let mut starts: Vec<Vec<f64>> = stretches
            .iter()
            .map(|own| tracks.iter().map(|track| track[own.0.start]).collect())
            .collect();
        let steps: Vec<f64> =
            self.record.cells[..field.states].iter().map(|cells| step_of(cells)).collect();
        let mut pass = self.pass(&field, &starts, span, &steps);
        let mut work = pass.work;
        let mut errors = Array2::zeros((0, field.terms.len()));
        for _ in 0..MOST_STEPS {
            let noise = self.noise(&pass.tracks);
            let cost = |pass: &Pass| {
                let of = |state: usize| {
                    self.misses(state, &pass.tracks[state])
                        .map(|miss| (miss / noise[state] / REACH).powi(2).ln_1p())
                        .sum::<f64>()
                };
                (0..field.states).map(of).sum::<f64>() * REACH * REACH / 2.0
            };
            let Some((change, moves, found)) = self.step(&pass, &stretches, &noise) else { break };
            errors = found;
            let before = cost(&pass);
            let finer: Vec<f64> =
                noise.iter().zip(&steps).map(|(own, step)| own.min(*step)).collect();
            let tried = |&share: &f64| {
                let (mut next, mut moved) = (field.clone(), starts.clone());
                next.coefficients
                    .iter_mut()
                    .zip(&change)
                    .for_each(|(own, change)| *own += share * change);
                moved
                    .iter_mut()
                    .zip(&moves)
                    .for_each(|(own, change)| add_scaled(own, share, change));
                let there = self.pass(&next, &moved, span, &finer);
                work += there.work;
                (cost(&there) < before).then_some((next, moved, there))
            };
            let Some((next, moved, there)) = SHARES.iter().find_map(tried) else { break };
            let gain = before - cost(&there);
            (field, starts, pass) = (next, moved, there);
            if gain < SETTLED.max(SMALL_GAIN * before) {
                break;
            }
        }
        // Each start takes up one row's miss.
        let spent = (self.record.len() as f64
            / self.record.len().saturating_sub(stretches.len()).max(1) as f64)
            .sqrt();
        let noise = self.noise(&pass.tracks).into_iter().map(|own| own * spent).collect();
        Shot { field, errors, tracks: pass.tracks, noise, span, work }
    }

    /// One Gauss–Newton step: in the coefficients and in each start, with the coefficients' errors.
    fn step(
        &self,
        pass: &Pass,
        stretches: &[(Range<usize>, Range<usize>)],
        noise: &[f64],
    ) -> Option<Step> {
        let count = noise.len();
        let weighted = |((rows, _), slopes): (&(Range<usize>, _), &Vec<Vec<f64>>)| {
            let places = (0..count).flat_map(|state| rows.clone().map(move |row| (state, row)));
            let weight = |(state, row): (usize, usize)| {
                let z = (self.record.cells[state][row] - pass.tracks[state][row]) / noise[state];
                let own = REACH / z.hypot(REACH);
                if z.is_finite() { (own / noise[state], own * z) } else { (0.0, 0.0) }
            };
            let (weights, misses): (Vec<f64>, Vec<f64>) = places.map(weight).unzip();
            let mut all: Vec<Vec<f64>> = slopes
                .iter()
                .map(|own| crate::solve::times(own, &weights))
                .chain([misses])
                .collect();
            if !all.iter().all(|own| norm(own).is_finite()) {
                all.iter_mut().for_each(|own| own.fill(0.0));
            }
            all
        };
        let all: Vec<Vec<Vec<f64>>> = stretches.iter().zip(&pass.slopes).map(weighted).collect();
        let (mut change, mut errors) = (Vec::new(), Array2::zeros((0, 0)));
        if self.are_coefficients_free {
            let mut left = vec![Vec::new(); all.first()?.len() - count];
            for vectors in &all {
                let mut span = Span::default();
                vectors[..count]
                    .iter()
                    .for_each(|own| _ = span.extend(own.clone(), f64::EPSILON * norm(own)));
                for (left, mut own) in left.iter_mut().zip(vectors[count..].iter().cloned()) {
                    span.remainder(&mut own);
                    left.append(&mut own);
                }
            }
            let found = Regression::new(&left)?;
            (change, errors) = (found.weights.to_vec(), found.errors);
        }
        let of_start = |mut vectors: Vec<Vec<f64>>| {
            let mut misses = vectors.pop()?;
            vectors
                .drain(count..)
                .zip(&change)
                .for_each(|(own, change)| add_scaled(&mut misses, -change, &own));
            vectors.push(misses);
            Some(Regression::new(&vectors)?.weights.to_vec())
        };
        let moves = all.into_iter().map(of_start).collect::<Option<_>>()?;
        Some((change, moves, errors))
    }

    /// The fit over the longest stretches, up to a span, on which the misses are no more than `growth` times those on shorter ones.
    pub fn ladder(&self, field: Field, most: usize, growth: f64) -> Shot {
        let longest = self.record.runs.iter().map(Range::len).max().unwrap_or(0).min(most);
        let mut shot = self.shoot(field, &self.first_tracks(), SHORTEST);
        while shot.span < longest {
            let next = self.shoot(shot.field.clone(), &shot.tracks, (LONGER * shot.span).min(most));
            shot.work += next.work;
            if next.noise.iter().zip(&shot.noise).any(|(own, before)| *own > growth * before) {
                break;
            }
            shot = Shot { work: shot.work, ..next };
        }
        shot
    }
}

type Step = (Vec<f64>, Vec<Vec<f64>>, Array2<f64>);

/// How much a column typically changes from row to row.
fn step_of(cells: &[f64]) -> f64 {
    bulk_deviation(cells.windows(2).map(|pair| pair[1] - pair[0]).filter(|own| own.is_finite()))
}
