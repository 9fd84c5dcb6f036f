//! Grows a model one term at a time, and rounds its exponents.

use ndarray::{Array1, s};
use rayon::prelude::*;

use super::model::{Model, Monomial, Rows, Scored};
use crate::linalg::{Span, add_scaled, dot, norm};
use crate::solve::{Estimate, Regression, times};
use crate::statistics::{mean, root_mean_square};

/// The most monomials of a model.
const MOST_TERMS: usize = 4;

/// The models of one size that are grown further, and the new terms that are tried in each sum.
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

/// The powers a and b of the models that are tried with a new term in N, and with one in D.
const FAMILIES: [&[[f64; 2]]; 2] = [
    &[[1.0, 0.0], [0.5, 0.0], [1.0, -1.0], [1.0, -0.5], [0.5, -0.5]],
    &[[1.0, -1.0], [0.5, -0.5], [1.0, -2.0], [1.0, -0.5]],
];

/// A change of a term's exponents, and what that multiplies the term by at each row.
struct Shift {
    exponents: Vec<f64>,
    factors: Vec<f64>,
}

/// A new term, to first order.
struct Extension<'a> {
    parent: &'a Monomial,
    shift: &'a Shift,
    coefficient: f64,
    /// What it takes off the sum of the squared residuals.
    explained: f64,
}

/// An exponent that a fit moves, with its index among the model's parameters.
struct FreeExponent {
    index: usize,
    term: usize,
    input: usize,
    value: f64,
}

/// The single monomial that the logarithms suggest.
fn single_monomial(rows: &Rows) -> Option<Model> {
    let centre = mean(rows.target.iter().copied());
    let size = mean(rows.target.iter().map(|y| y.abs()));
    // Additive noise spoils the logarithms of small values, so those count less.
    let weights: Vec<f64> = rows.target.iter().map(|y| y.abs().min(size)).collect();
    let target = rows.target.iter().map(|y| y.abs().max(f64::MIN_POSITIVE).ln()).collect();
    let mut vectors = vec![weights.clone()];
    vectors.extend(rows.logs.iter().chain([&target]).map(|logs| times(logs, &weights)));
    let found = Regression::new(&vectors)?.weights;

    let term =
        Monomial::new(false, centre.signum() * found[0].exp(), found.slice(s![1..]).to_vec());
    Some(Model { powers: [1.0, 0.0], terms: vec![term] })
}

/// The same function, with N under a square root, or out from under it. N must be one positive term.
fn with_power(model: &Model, a: f64) -> Option<Model> {
    let mut next = model.clone();
    let ratio = model.powers[0] / a;
    let term = &mut next.terms[0];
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
    let mut openings = Vec::new();
    for is_below in [false, true] {
        for &[a, b] in FAMILIES[usize::from(is_below)] {
            let keeps_a = is_single || a == model.powers[0];
            let keeps_b = b == model.powers[1] || below == 0 && is_below;
            // Over a root, one term is written under a root too, where its exponents are whole.
            let is_twin = is_single && is_below && [a, b] == [1.0, -0.5];
            if keeps_a
                && keeps_b
                && !is_twin
                && let Some(next) = with_power(model, a)
            {
                openings.push((Model { powers: [a, b], ..next }, is_below));
            }
        }
    }
    openings
}

/// The ways in which a new term may differ from an old one: in one input, in two, or not at all.
fn shifts(rows: &Rows) -> Vec<Shift> {
    let zeros = vec![0.0; rows.logs.len()];
    let mut shifts = Vec::new();
    for first in 0..zeros.len() {
        for size in [-2.0, -1.0, 1.0, 2.0] {
            let mut single = zeros.clone();
            single[first] = size;
            shifts.push(single.clone());
            for second in 0..first {
                for second_size in [size, -size] {
                    let mut pair = single.clone();
                    pair[second] = second_size;
                    shifts.push(pair);
                }
            }
        }
    }
    shifts.push(zeros);
    shifts
        .into_iter()
        .map(|exponents| Shift { factors: rows.monomial(&exponents), exponents })
        .collect()
}

/// The model with each of the new terms that would explain the most of its residuals (a score test).
fn extended(model: &Model, is_below: bool, rows: &Rows, shifts: &[Shift]) -> Vec<Model> {
    let values = model.values(rows);
    let mut span = Span::default();
    for column in model.jacobian(rows, &values).slice(s![..-1, ..]).outer_iter() {
        span.extend(column.to_vec(), f64::EPSILON.sqrt() * norm(&column.to_vec()));
    }
    let mut residuals = values.residuals.clone();
    let left = span.remainder(&mut residuals);

    // A term may also be plain, whatever the others are.
    let unit = Monomial::new(is_below, 1.0, vec![0.0; rows.logs.len()]);
    let mut extensions = Vec::new();
    for parent in model.terms.iter().filter(|term| term.is_below == is_below).chain([&unit]) {
        let derivatives =
            times(&rows.monomial(&parent.exponents), &values.derivatives[usize::from(is_below)]);
        for shift in shifts {
            let direction = times(&derivatives, &shift.factors);
            let whole = dot(&direction, &direction);
            let square =
                whole - span.vectors().map(|known| dot(known, &direction).powi(2)).sum::<f64>();
            let along = dot(&direction, &residuals);
            let explained = along * along / square;
            let gain = rows.len() as f64 / 2.0 * explained / (left * left);
            if square > f64::EPSILON.sqrt() * whole && gain >= TERM_GAIN / 2.0 {
                extensions.push(Extension {
                    parent,
                    shift,
                    coefficient: along / square,
                    explained,
                });
            }
        }
    }
    extensions.sort_by(|a, b| b.explained.total_cmp(&a.explained));

    let start = |&Extension { parent, shift, coefficient, .. }: &Extension| {
        let mut exponents = parent.exponents.clone();
        add_scaled(&mut exponents, 1.0, &shift.exponents);
        let ratio = |(new, lead): (f64, &f64)| {
            (if is_below { 1.0 } else { model.terms[0].coefficient * lead } / new).abs()
        };
        let ratios = rows.monomial(&exponents).into_iter().zip(&values.terms[0]).map(ratio);
        let size = coefficient.abs().min(FIRST_SHARE * ratios.fold(f64::INFINITY, f64::min));
        let mut next = model.clone();
        next.terms.push(Monomial::new(is_below, coefficient.signum() * size, exponents));
        next
    };
    extensions.iter().take(STARTS).map(start).collect()
}

/// The models with real exponents that are worth rounding, of each size that gains on the one before.
pub(super) fn grown(rows: &Rows, has_time: &(dyn Fn() -> bool + Sync)) -> Vec<Model> {
    let Some(start) = single_monomial(rows) else { return Vec::new() };
    let shifts = shifts(rows);
    let mut best_cost = start.values(rows).cost();
    let mut models = vec![start.clone()];

    let mut beam = vec![start];
    while beam[0].terms.len() < MOST_TERMS && has_time() {
        let openings: Vec<_> = beam.iter().flat_map(openings).collect();
        let mut fits: Vec<Scored> = openings
            .par_iter()
            .flat_map(|(model, is_below)| extended(model, *is_below, rows, &shifts))
            .map(|model| model.fitted(rows, FULL_STEPS))
            .collect();
        fits.retain(|fit| fit.cost + TERM_GAIN + rows.logs.len() as f64 / 2.0 < best_cost);
        fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        fits.dedup_by(|a, b| a.model.powers == b.model.powers && (a.cost - b.cost).abs() < 1.0);

        let Some(best) = fits.first() else { break };
        best_cost = best.cost;
        beam = fits.iter().take(BEAM).map(|fit| fit.model.clone()).collect();
        // Families that fit alike differ in whether their exponents come out whole.
        models.extend(fits.into_iter().take(2 * BEAM).map(|fit| fit.model));
    }
    models
}

/// The model with whole exponents, the surest rounded first.
pub(super) fn rounded(mut model: Model, rows: &Rows) -> Option<Scored> {
    loop {
        let fit = model.fitted(rows, SHORT_STEPS);
        if !fit.cost.is_finite() || fit.model.exponents().any(|x| x.abs() > HIGHEST_EXPONENT) {
            return None;
        }
        if fit.model.parameters().all(|(_, input)| input.is_none()) {
            return Some(fit);
        }
        model = with_surest_rounded(fit.model, rows)?;
    }
}

/// Rounds one exponent, and further ones for as long as the linearized model can be trusted.
fn with_surest_rounded(model: Model, rows: &Rows) -> Option<Model> {
    let values = model.values(rows);
    let vectors: Vec<_> =
        model.jacobian(rows, &values).outer_iter().map(|row| row.to_vec()).collect();
    let errors = Regression::new(&vectors)?.errors * root_mean_square(values.residuals);
    let mut step = Estimate { values: Array1::zeros(errors.ncols()), errors };

    let free_exponent = |(index, (term, input)): (usize, (usize, Option<usize>))| {
        Some(FreeExponent {
            index,
            term,
            input: input?,
            value: model.terms[term].exponents[input?],
        })
    };
    let mut free: Vec<_> = model.parameters().enumerate().filter_map(free_exponent).collect();
    let mut fixed = Vec::new();
    while step.values.iter().all(|change| change.abs() <= SMALL_MOVE) {
        let doubt = |exponent: &FreeExponent| {
            let now = exponent.value + step.values[exponent.index];
            (now - now.round()).abs() + step.error(exponent.index)
        };
        let surest = (0..free.len()).min_by(|&a, &b| doubt(&free[a]).total_cmp(&doubt(&free[b])));
        let Some(surest) = surest else { break };
        let FreeExponent { index, term, input, value } = free.swap_remove(surest);
        let whole = (value + step.values[index]).round();
        step.fix(index, whole - value);
        fixed.push((term, input, whole));
    }

    // The linear step can leave the model's domain, and then only the rounded exponents move.
    let [moved, still] = [model.moved(step.values), model].map(|mut model| {
        for &(term, input, whole) in &fixed {
            model.terms[term].exponents[input] = whole;
            model.terms[term].is_free[input] = false;
        }
        model
    });
    Some(if moved.values(rows).cost() < still.values(rows).cost() { moved } else { still })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, seeded, uniform};

    /// A function of one input, with a little noise.
    fn rows(law: fn(f64) -> f64) -> Rows {
        let random = &mut seeded(0);
        let logs: Vec<f64> = (0..200).map(|_| uniform(random, -0.5, 0.5)).collect();
        let target = logs.iter().map(|log| law(log.exp()) + 1e-4 * normal(random)).collect();
        Rows { target, logs: vec![logs] }
    }

    #[test]
    fn a_term_is_added_only_where_it_gains() {
        let most_terms =
            |law| grown(&rows(law), &|| true).iter().map(|model| model.terms.len()).max();
        assert_eq!(most_terms(|x| x * x), Some(1));
        assert!(most_terms(|x| x * x + 1.0) > Some(1));
    }

    #[test]
    fn an_exponent_is_rounded_unless_it_is_too_high() {
        let exponent = |law| {
            let rows = rows(law);
            Some(rounded(single_monomial(&rows)?, &rows)?.model.terms[0].exponents[0])
        };
        assert_eq!(exponent(|x| x.powf(2.9)), Some(3.0));
        assert_eq!(exponent(|x| x.powi(9)), None);
    }

    #[test]
    fn a_negative_term_goes_under_no_root_and_a_sum_keeps_its_power() {
        let powers = |coefficients: &[f64]| {
            let terms = coefficients.iter().map(|&c| Monomial::new(false, c, vec![1.0])).collect();
            let openings = openings(&Model { powers: [1.0, 0.0], terms });
            openings.iter().map(|(model, _)| model.powers[0]).collect::<Vec<_>>()
        };
        assert_eq!(powers(&[2.0]), [1.0, 0.5, 1.0, 0.5, 1.0]);
        assert_eq!(powers(&[-2.0]), [1.0; 3]);
        assert_eq!(powers(&[2.0, 2.0]), [1.0; 4]);
    }
}
