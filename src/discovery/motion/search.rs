//! Chooses a rate for each state by integrating the candidates, and has the judge give its verdicts.

use rayon::prelude::*;

use crate::discovery::clock::Clock;
use crate::discovery::judge::{Contest, Trial};
use crate::form::Equation;
use crate::law::Reason;
use crate::motion::{Course, Field, Record, SHORTEST, Shot};
use crate::solve::Regression;

/// Longer stretches are taken while the misses grow by no more than this, which chance may add on few rows.
pub(super) const GROWTH: f64 = 1.25;

/// The most turns of choosing each state's rate, given the others'.
const TURNS: usize = 4;

/// The steps of the integrator that one table may take. Each takes about 2 µs.
const MOST_WORK: usize = 5_000_000;

/// Within this factor of the least noise, a further term cannot gain what the judge asks of it.
const NEARLY: f64 = 5.0;

const WORK: &str = "equations of motion";

/// A system for some places of a record, and the verdict on each of its rates.
pub(super) struct System {
    /// The states, and then the inputs.
    pub places: Vec<usize>,
    pub rates: Vec<Equation>,
    pub shot: Shot,
    pub correlations: Vec<f64>,
    pub verdicts: Vec<(f64, f64, Option<Reason>)>,
}

/// The field of these rates, whose forms are in the record's own places.
/// The same rates with the coefficients of a fit.
fn refitted(rates: &[Equation], shot: &Shot) -> Vec<Equation> {
    let mut all = shot.field.coefficients.iter().copied();
    rates
        .iter()
        .map(|own| Equation {
            form: own.form.clone(),
            coefficients: all.by_ref().take(own.coefficients.len()).collect(),
        })
        .collect()
}

/// `candidates` has some for each of the `states`, the likeliest first. All other places are inputs.
pub(super) fn system(
    record: &Record,
    floors: &[f64],
    states: &[usize],
    candidates: &[&[Equation]],
    (clock, work): (&Clock, &mut usize),
) -> Option<System> {
    let is_partial = *work > 0;
    let inputs = (0..record.cells.len()).filter(|place| !states.contains(place));
    let places: Vec<usize> = states.iter().copied().chain(inputs).collect();
    let (record, floors) =
        (&record.only(&places), &states.iter().map(|&place| floors[place]).collect::<Vec<_>>());
    let course = Course { record, floors, are_coefficients_free: true };
    let (mut rates, first): (Vec<Equation>, _) =
        (candidates.iter().map(|own| own[0].clone()).collect(), course.first_tracks());
    let mut shot = course.ladder(Field::new(&rates, &places), usize::MAX, GROWTH);
    let mut verdicts = Vec::new();
    *work += shot.work;
    for turn in 0..TURNS {
        let before: Vec<_> = rates.iter().map(|own| own.form.clone()).collect();
        verdicts.clear();
        for state in 0..states.len() {
            rates = refitted(&rates, &shot);
            let shorter = (0..rates[state].coefficients.len())
                .filter(|_| rates[state].coefficients.len() > 1)
                .map(|term| {
                    let mut coefficients = rates[state].coefficients.clone();
                    coefficients.remove(term);
                    Equation { form: rates[state].form.without_term(term), coefficients }
                });
            let mut others: Vec<Equation> = candidates[state]
                .iter()
                .filter(|own| own.form != rates[state].form)
                .cloned()
                .collect();
            others.extend(
                shorter.filter(|own| candidates[state].iter().all(|other| other.form != own.form)),
            );
            // No further term can gain much once the misses are about the arithmetic's.
            let is_done = shot.noise[state] <= NEARLY * floors[state];
            others.retain(|own| {
                !is_done || own.coefficients.len() <= rates[state].coefficients.len()
            });
            let tried = |rate: &Equation| {
                let mut all = rates.clone();
                all[state] = rate.clone();
                let short = clock
                    .allows(WORK)
                    .then(|| course.shoot(Field::new(&all, &places), &first, SHORTEST))?;
                // What misses by far more on short stretches does so on long ones too.
                let is_out = short.noise[state] > GROWTH * GROWTH * shot.noise[state];
                Some(if is_out || shot.span == SHORTEST {
                    short
                } else {
                    course.shoot(short.field, &shot.tracks, shot.span)
                })
            };
            let mut shots: Vec<Shot> = others.par_iter().map(tried).collect::<Option<_>>()?;
            *work += shots.iter().map(|own| own.work).sum::<usize>();
            if *work > MOST_WORK {
                return None;
            }
            others.push(rates[state].clone());
            shots.push(shot.clone());
            let trial = |(rate, own): (&Equation, &Shot)| Trial {
                form: rate.form.clone(),
                noise: own.noise.clone(),
                correlations: course.autocorrelations(own),
            };
            let trials: Vec<Trial> = others.iter().zip(&shots).map(trial).collect();
            let contest = Contest {
                trials: &trials,
                state,
                dull: dull(record, state, shot.span),
                rows: record.len(),
                width: places.len(),
                is_partial,
            };
            verdicts.push(contest.verdict());
            let best = contest.best();
            (rates[state], shot) = (others.swap_remove(best), shots.swap_remove(best));
        }
        if rates.iter().map(|own| &own.form).eq(&before) || turn + 1 == TURNS {
            break;
        }
        shot = course.ladder(shot.field, usize::MAX, GROWTH);
        *work += shot.work;
    }
    Some(System {
        rates: refitted(&rates, &shot),
        correlations: course.autocorrelations(&shot),
        places,
        shot,
        verdicts,
    })
}

/// The deviations of a state about its mean in each stretch, and about a straight line there.
fn dull(record: &Record, state: usize, span: usize) -> [f64; 2] {
    [1, 2].map(|numbers| {
        let left = |(rows, _): (std::ops::Range<usize>, _)| {
            let times = record.times[rows.clone()]
                .iter()
                .map(|time| time - record.times[rows.start])
                .collect();
            let mut vectors = vec![vec![1.0; rows.len()], times];
            vectors.truncate(numbers);
            vectors.push(record.cells[state][rows].to_vec());
            Regression::new(&vectors).map_or(0.0, |own| own.residual.powi(2))
        };
        (record.stretches(span).into_iter().map(left).sum::<f64>() / record.len() as f64).sqrt()
    })
}
