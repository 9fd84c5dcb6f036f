//! Chooses a rate for each state by integrating the candidates, and has the judge give its verdicts.

use rayon::prelude::*;

use crate::clock::Clock;
use crate::discovery::judge::{Contest, Outcome, Trial};
use crate::form::Equation;
use crate::motion::{Course, Field, Record, SHORTEST, Shot};
use crate::solve::Regression;

/// Longer stretches are taken while the residuals grow by no more than this, which chance may add on few rows.
pub(super) const GROWTH: f64 = 1.25;

/// The most turns of choosing each state's rate, given the others'.
const TURNS: usize = 4;

/// The steps of the integrator that one table may take. Each takes about 2 µs.
const MOST_WORK: usize = 5_000_000;

/// Within this factor of the least noise, a further term cannot gain what the judge asks of it.
const NEARLY: f64 = 5.0;

const WORK: &str = "equations of motion";

/// A system for some columns of a record, and the outcome for each of its rates.
pub(super) struct System {
    /// The states, and then the inputs.
    pub columns: Vec<usize>,
    pub rates: Vec<Equation>,
    pub shot: Shot,
    pub correlations: Vec<f64>,
    pub outcomes: Vec<Outcome>,
}

/// What all the trials of one system share.
struct Search<'a> {
    course: Course<'a>,
    /// The record's columns: the states, and then the inputs.
    columns: &'a [usize],
    first_tracks: Vec<Vec<f64>>,
    clock: &'a Clock,
}

/// `candidates` has some for each of the `states`, the likeliest first. All other columns are inputs.
/// `None` if the time or the budget of `work` runs out.
pub(super) fn system(
    record: &Record,
    floors: &[f64],
    states: &[usize],
    candidates: &[&[Equation]],
    (clock, work): (&Clock, &mut usize),
) -> Option<System> {
    let is_partial = *work > 0;
    let columns = with_inputs(states, record);
    let record = &record.only(&columns);
    let floors = &Vec::from_iter(states.iter().map(|&column| floors[column]));
    let course = Course { record, floors, are_coefficients_free: true };
    let search = Search { first_tracks: course.first_tracks(), course, columns: &columns, clock };

    let mut rates: Vec<Equation> = candidates.iter().map(|rates| rates[0].clone()).collect();
    let mut shot = search.lengthened(Field::new(&rates, &columns), work);
    let mut outcomes = Vec::new();
    for turn in 1..=TURNS {
        let before: Vec<_> = rates.iter().map(|rate| rate.form.clone()).collect();
        outcomes.clear();
        for state in 0..states.len() {
            take_coefficients(&mut rates, &shot);
            let is_done = shot.noise[state] <= NEARLY * floors[state];
            let mut options = rivals(&rates[state], candidates[state], !is_done);
            let mut shots = search.shoot_each(&options, state, &rates, &shot, work)?;
            options.push(rates[state].clone());
            shots.push(shot.clone());

            let contest = Contest {
                trials: &search.trials(state, &options, &shots),
                state,
                baselines: baselines(record, state, shot.span),
                rows: record.len(),
                width: columns.len(),
                is_partial,
            };
            outcomes.push(contest.outcome());
            let best = contest.best();
            (rates[state], shot) = (options.swap_remove(best), shots.swap_remove(best));
        }
        if rates.iter().map(|rate| &rate.form).eq(&before) || turn == TURNS {
            break;
        }
        shot = search.lengthened(shot.field, work);
    }
    take_coefficients(&mut rates, &shot);
    let correlations = search.course.autocorrelations(&shot);
    Some(System { columns, rates, shot, correlations, outcomes })
}

/// The system of these rates for the `states`, with their coefficients as they are.
pub(super) fn given_system(
    record: &Record,
    floors: &[f64],
    states: &[usize],
    rates: Vec<Equation>,
) -> System {
    let columns = with_inputs(states, record);
    let record = &record.only(&columns);
    let floors = &Vec::from_iter(states.iter().map(|&column| floors[column]));
    let course = Course { record, floors, are_coefficients_free: false };
    let mut shot = course.ladder(Field::new(&rates, &columns), usize::MAX, GROWTH);
    shot.errors = ndarray::Array2::zeros((0, shot.field.coefficients.len()));

    let correlations = course.autocorrelations(&shot);
    let outcome = |(state, rate): (usize, &Equation)| {
        let trial = Trial {
            form: rate.form.clone(),
            noise: shot.noise.clone(),
            correlations: correlations.clone(),
            weakest: f64::INFINITY,
            has_held_number: false,
        };
        let baselines = baselines(record, state, shot.span);
        Contest {
            trials: &[trial],
            state,
            baselines,
            rows: record.len(),
            width: columns.len(),
            is_partial: false,
        }
        .outcome()
    };
    let outcomes = rates.iter().enumerate().map(outcome).collect();
    System { columns, rates, shot, correlations, outcomes }
}

/// The states, and then the record's other columns.
fn with_inputs(states: &[usize], record: &Record) -> Vec<usize> {
    let inputs = (0..record.cells.len()).filter(|column| !states.contains(column));
    states.iter().copied().chain(inputs).collect()
}

impl Search<'_> {
    /// Fitted over the longest stretches that it keeps to.
    fn lengthened(&self, field: Field, work: &mut usize) -> Shot {
        let shot = self.course.ladder(field, usize::MAX, GROWTH);
        *work += shot.work;
        shot
    }

    /// Fits the system with each option as this state's rate. `held` is the fit of the present `rates`.
    fn shoot_each(
        &self,
        options: &[Equation],
        state: usize,
        rates: &[Equation],
        held: &Shot,
        work: &mut usize,
    ) -> Option<Vec<Shot>> {
        let shoot = |option: &Equation| {
            let mut rates = rates.to_vec();
            rates[state] = option.clone();
            let field = self.clock.allows(WORK).then(|| Field::new(&rates, self.columns))?;
            let short = self.course.shoot(field, &self.first_tracks, SHORTEST);
            // What fits far worse on short stretches does so on long ones too.
            if short.noise[state] > GROWTH * GROWTH * held.noise[state] || held.span == SHORTEST {
                return Some(short);
            }
            Some(self.course.shoot(short.field, &held.tracks, held.span))
        };
        let shots: Vec<Shot> = options.par_iter().map(shoot).collect::<Option<_>>()?;
        *work += shots.iter().map(|shot| shot.work).sum::<usize>();
        (*work <= MOST_WORK).then_some(shots)
    }

    fn trials(&self, state: usize, rates: &[Equation], shots: &[Shot]) -> Vec<Trial> {
        let trial = |(rate, shot): (&Equation, &Shot)| Trial {
            form: rate.form.clone(),
            noise: shot.noise.clone(),
            correlations: self.course.autocorrelations(shot),
            weakest: shot.least_significance(state),
            has_held_number: rate.form.inner_numbers().next().is_some(),
        };
        rates.iter().zip(shots).map(trial).collect()
    }
}

/// Gives the rates the coefficients of their fit.
fn take_coefficients(rates: &mut [Equation], shot: &Shot) {
    let coefficients = rates.iter_mut().flat_map(|rate| &mut rate.coefficients);
    coefficients.zip(&shot.field.coefficients).for_each(|(old, new)| *old = *new);
}

/// The other candidates for a rate, and the rate itself with each term left out.
fn rivals(rate: &Equation, candidates: &[Equation], may_grow: bool) -> Vec<Equation> {
    let count = rate.coefficients.len();
    let mut rivals = candidates.to_vec();
    rivals
        .retain(|rival| rival.form != rate.form && (may_grow || rival.coefficients.len() <= count));
    for term in 0..count {
        let form = rate.form.without_term(term);
        if count > 1 && candidates.iter().all(|candidate| candidate.form != form) {
            let mut coefficients = rate.coefficients.clone();
            coefficients.remove(term);
            rivals.push(Equation { form, coefficients });
        }
    }
    rivals
}

/// The deviations of a state about its mean in each stretch, and about a straight line there.
fn baselines(record: &Record, state: usize, span: usize) -> [f64; 2] {
    [1, 2].map(|features| {
        let mut squares = 0.0;
        for (rows, _) in record.stretches(span) {
            let times = &record.times[rows.clone()];
            let mut vectors =
                vec![vec![1.0; rows.len()], times.iter().map(|time| time - times[0]).collect()];
            vectors.truncate(features);
            vectors.push(record.cells[state][rows].to_vec());
            squares += Regression::new(&vectors).map_or(0.0, |fit| fit.residual.powi(2));
        }
        (squares / record.len() as f64).sqrt()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;

    fn rate(terms: &[&[usize]]) -> Equation {
        Equation { form: Form::with(terms), coefficients: vec![1.0; terms.len()] }
    }

    #[test]
    fn a_rate_meets_each_shorter_one_once_and_longer_ones_only_if_it_may_grow() {
        let candidates = [rate(&[&[0], &[1]]), rate(&[&[0]]), rate(&[&[0], &[1], &[]])];
        let [held, short, long] = candidates.clone();
        assert_eq!(rivals(&held, &candidates, true), [short.clone(), long, rate(&[&[1]])]);
        assert_eq!(rivals(&held, &candidates, false), [short.clone(), rate(&[&[1]])]);
        assert_eq!(rivals(&short, &[], true), []);
    }

    #[test]
    fn a_straight_line_leaves_nothing_of_a_steady_rise() {
        let times: Vec<f64> = (0..6).map(f64::from).collect();
        let runs = std::iter::once(0..6).collect();
        let record = Record { rows: (0..6).collect(), cells: vec![times.clone()], times, runs };
        let [about_mean, about_line] = baselines(&record, 0, 2);
        assert!((about_mean - 0.5).abs() < 1e-12 && about_line < 1e-12);
    }
}
