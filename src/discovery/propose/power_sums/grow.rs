//! Grows a model one term at a time, and rounds its exponents.

use ndarray::{Array2, s};
use rayon::prelude::*;

use super::model::{Model, Monomial, Rows};
use crate::linalg::{Span, dot, norm};
use crate::solve::{Estimate, Regression, times};
use crate::statistics::{mean, root_mean_square};

/// The most monomials of a model.
const MOST_TERMS: usize = 4;

/// The models of one size that are grown further, and the new terms that are tried in each place.
const BEAM: usize = 3;
const STARTS: usize = 2;

/// The steps of a fit from a new start, and after an exponent is rounded.
const FULL_STEPS: usize = 25;
const SHORT_STEPS: usize = 5;

/// What a new term must gain, in nats. The best of some hundreds gains about 6 by chance.
const TERM_GAIN: f64 = 9.0;

/// An exponent is rounded without a refit in between while no other moves by more than this.
const SMALL_MOVE: f64 = 0.1;

/// A new term starts at no more than this share of the sum that it joins, which so keeps its sign.
const FIRST_SHARE: f64 = 0.5;

/// No law has a higher exponent.
const HIGHEST_EXPONENT: f64 = 8.0;

/// The single monomial that the logarithms suggest.
fn first(rows: &Rows) -> Option<Model> {
    let (sign, size) =
        (mean(rows.target.iter().copied()).signum(), mean(rows.target.iter().map(|y| y.abs())));
    // Additive noise spoils the logarithms of small values, so those count less.
    let weights: Vec<f64> = rows.target.iter().map(|y| y.abs().min(size)).collect();
    let target = rows.target.iter().map(|y| y.abs().max(f64::MIN_POSITIVE).ln()).collect();
    let vectors = [&vec![1.0; rows.len()]]
        .into_iter()
        .chain(&rows.logs)
        .chain([&target])
        .map(|own| times(own, &weights))
        .collect::<Vec<_>>();
    let found = Regression::new(&vectors)?.weights;
    let exponents = found.slice(s![1..]).to_vec();
    let term = Monomial {
        is_below: false,
        coefficient: sign * found[0].exp(),
        is_free: vec![true; exponents.len()],
        exponents,
    };
    let mut model = Model { powers: [1.0, 0.0], terms: vec![term] };
    // One monomial cannot follow a target of both signs, and a fit would only lose the exponents.
    if mean(rows.target.iter().copied()).abs() > 0.8 * size {
        model.fit(rows, FULL_STEPS);
    }
    Some(model)
}

/// The same function, with N under a square root, or out from under it. N must be one positive term.
fn with_power(model: &Model, a: f64) -> Option<Model> {
    let mut next = model.clone();
    let (ratio, term) = (model.powers[0] / a, &mut next.terms[0]);
    term.coefficient = Some(term.coefficient.powf(ratio))
        .filter(|c| c.is_finite() && (ratio == 1.0 || term.coefficient > 0.0))?;
    term.exponents.iter_mut().for_each(|exponent| *exponent *= ratio);
    next.powers[0] = a;
    Some(next)
}

/// The ways to write the model that can take one more term, each with the side that takes it.
fn openings(model: &Model) -> Vec<(Model, bool)> {
    let below = model.terms.iter().filter(|term| term.is_below).count();
    let is_single = model.terms.len() - below == 1;
    let mut all = Vec::new();
    let families: [([f64; 2], bool); 9] = [
        ([1.0, 0.0], false),
        ([0.5, 0.0], false),
        ([1.0, -1.0], false),
        ([1.0, -0.5], false),
        ([0.5, -0.5], false),
        ([1.0, -1.0], true),
        ([0.5, -0.5], true),
        ([1.0, -2.0], true),
        ([1.0, -0.5], true),
    ];
    for ([a, b], is_below) in families {
        let keeps_a = is_single || a == model.powers[0];
        let keeps_b = b == model.powers[1] || below == 0 && is_below;
        // Over a root, one term is written under a root too, where its exponents are whole.
        let is_twin = is_single && is_below && [a, b] == [1.0, -0.5];
        if keeps_a && keeps_b && !is_twin {
            all.extend(with_power(model, a).map(|own| (Model { powers: [a, b], ..own }, is_below)));
        }
    }
    all
}

/// Changes of exponents that a new term may have from an old one: one input, or two.
fn shifts(inputs: usize) -> Vec<Vec<f64>> {
    let mut all = Vec::new();
    for (first, size) in
        (0..inputs).flat_map(|first| [-2.0, -1.0, 1.0, 2.0].map(|size| (first, size)))
    {
        for (second, sign) in [(first, 0.0)]
            .into_iter()
            .chain((0..first).flat_map(|second| [(second, 1.0), (second, -1.0)]))
        {
            let mut shift = vec![0.0; inputs];
            shift[second] = sign * size;
            shift[first] = size;
            all.push(shift);
        }
    }
    all
}

/// The model with each of the new terms that would explain the most of its misses (a score test).
fn extended(
    model: &Model,
    is_below: bool,
    rows: &Rows,
    shifts: &[(Vec<f64>, Vec<f64>)],
) -> Vec<Model> {
    let values = model.values(rows);
    let mut span = Span::default();
    for row in
        model.jacobian(rows, &values).slice(s![..-1, ..]).outer_iter().map(|row| row.to_vec())
    {
        let floor = f64::EPSILON.sqrt() * norm(&row);
        span.extend(row, floor);
    }
    let mut misses = values.misses.clone();
    let left = span.remainder(&mut misses);
    let one = Monomial {
        is_below,
        coefficient: 1.0,
        exponents: vec![0.0; rows.logs.len()],
        is_free: vec![true; rows.logs.len()],
    };
    let mut scored = Vec::new();
    // A term may also be plain, whatever the others are.
    for parent in model.terms.iter().filter(|term| term.is_below == is_below).chain([&one]) {
        let own = rows.monomial(&parent.exponents);
        let slope = times(&own, &values.slopes[usize::from(is_below)]);
        for (shift, factor) in shifts {
            let direction = times(&slope, factor);
            let whole = dot(&direction, &direction);
            let square =
                whole - span.vectors().map(|known| dot(known, &direction).powi(2)).sum::<f64>();
            let along = dot(&direction, &misses);
            if square > f64::EPSILON.sqrt() * whole {
                scored.push((along * along / square, along / square, parent, shift));
            }
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.retain(|own| rows.len() as f64 / 2.0 * own.0 / (left * left) >= TERM_GAIN / 2.0);
    let start = |&(_, wanted, parent, shift): &(f64, f64, &Monomial, &Vec<f64>)| {
        let exponents: Vec<f64> =
            parent.exponents.iter().zip(shift).map(|(own, shift)| own + shift).collect();
        let (new, lead) = (rows.monomial(&exponents), &model.terms[0]);
        let sums = (0..rows.len())
            .map(|row| if is_below { 1.0 } else { lead.coefficient * values.terms[0][row] });
        let most = FIRST_SHARE
            * sums.zip(&new).map(|(sum, new)| (sum / new).abs()).fold(f64::INFINITY, f64::min);
        let mut next = model.clone();
        next.terms.push(Monomial {
            coefficient: wanted.signum() * wanted.abs().min(most),
            exponents,
            ..one.clone()
        });
        next
    };
    scored.iter().take(STARTS).map(start).collect()
}

/// The models with real exponents that are worth rounding, of each size that gains on the one before.
pub(super) fn grown(rows: &Rows, has_time: &(dyn Fn() -> bool + Sync)) -> Vec<Model> {
    let Some(start) = first(rows) else { return Vec::new() };
    let shifts: Vec<_> = shifts(rows.logs.len())
        .into_iter()
        .chain([vec![0.0; rows.logs.len()]])
        .map(|shift| (shift.clone(), rows.monomial(&shift)))
        .collect();
    let mut best = start.values(rows).cost();
    let mut all: Vec<Model> =
        [Some(start.clone()), with_power(&start, 0.5)].into_iter().flatten().collect();
    let mut beam = vec![start];
    while beam[0].terms.len() < MOST_TERMS && has_time() {
        let openings: Vec<(Model, bool)> = beam.iter().flat_map(openings).collect();
        let starts = openings
            .par_iter()
            .flat_map(|(model, is_below)| extended(model, *is_below, rows, &shifts));
        let mut fitted: Vec<(f64, Model)> =
            starts.map(|mut model| (model.fit(rows, FULL_STEPS), model)).collect();
        fitted.retain(|own| own.0 + TERM_GAIN + rows.logs.len() as f64 / 2.0 < best);
        fitted.sort_by(|a, b| a.0.total_cmp(&b.0));
        fitted.dedup_by(|a, b| a.1.powers == b.1.powers && (a.0 - b.0).abs() < 1.0);
        let Some(&(cost, _)) = fitted.first() else { break };
        best = cost;
        beam = fitted.iter().take(BEAM).map(|own| own.1.clone()).collect();
        // Families that fit alike differ in whether their exponents come out whole.
        all.extend(fitted.into_iter().take(2 * BEAM).map(|own| own.1));
    }
    all
}

/// The model with whole exponents, the surest rounded first, and its cost.
pub(super) fn rounded(mut model: Model, rows: &Rows) -> Option<(f64, Model)> {
    loop {
        let cost = model.fit(rows, SHORT_STEPS);
        let numbers: Vec<(usize, Option<usize>)> = model.numbers().collect();
        let exponent =
            |at: usize| numbers[at].1.map(|input| model.terms[numbers[at].0].exponents[input]);
        let mut open: Vec<(usize, f64)> =
            (0..numbers.len()).filter_map(|at| Some((at, exponent(at)?))).collect();
        if !cost.is_finite()
            || model
                .terms
                .iter()
                .flat_map(|term| &term.exponents)
                .any(|own| own.abs() > HIGHEST_EXPONENT)
        {
            return None;
        } else if open.is_empty() {
            return Some((cost, model));
        }
        let values = model.values(rows);
        let jacobian: Array2<f64> = model.jacobian(rows, &values);
        let found =
            Regression::new(&jacobian.outer_iter().map(|row| row.to_vec()).collect::<Vec<_>>())?;
        let errors = found.errors * root_mean_square(values.misses);
        let mut step = Estimate { values: ndarray::Array1::zeros(numbers.len()), errors };
        let mut fixed = Vec::new();
        while fixed.is_empty() || step.values.iter().all(|change| change.abs() <= SMALL_MOVE) {
            let doubt = |&(at, old): &(usize, f64)| {
                let now = old + step.values[at];
                (now - now.round()).abs() + step.error(at)
            };
            let Some(surest) =
                (0..open.len()).min_by(|&a, &b| doubt(&open[a]).total_cmp(&doubt(&open[b])))
            else {
                break;
            };
            let (at, old) = open.swap_remove(surest);
            let whole = (old + step.values[at]).round();
            step.fix(at, whole - old);
            fixed.push((numbers[at], whole));
        }
        // The linear step can leave the model's domain, and then only the rounded exponents move.
        let pinned = |mut own: Model| {
            for &((term, input), whole) in &fixed {
                input.into_iter().for_each(|input| {
                    (own.terms[term].exponents[input], own.terms[term].is_free[input]) =
                        (whole, false)
                });
            }
            (own.values(rows).cost(), own)
        };
        let (moved, still) = (pinned(model.moved(&step.values.to_vec())), pinned(model));
        model = if moved.0 < still.0 { moved.1 } else { still.1 };
    }
}
