//! Compares an equation with another for the same rows: a rival, or itself without a term.

use super::evidence::LEEWAY;
use super::residuals::NO_RESIDUAL;
use super::{SURPRISE, naming};
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Form};
use crate::linalg::norm;
use crate::solve::Estimate;
use crate::statistics::{OUTLYING, SLIPS};

/// A broken row is written down in full, and named: one among 400.
const BROKEN: f64 = SURPRISE;

/// The nats by which the first equation writes down the rows more briefly than the second, and the number of rows.
pub(super) fn advantage(first: &Fit, second: &Fit, sample: &Sample) -> (f64, usize) {
    let mut columns = [first, second].map(|fit| fit.cells.columns.clone()).concat();
    columns.sort_unstable();
    columns.dedup();
    let cells = sample.take(&columns, &first.cells.rows).complete();
    // Where either lays the noise on one column, its cells are what is written down.
    let is_shared = |own: &usize| [first, second].iter().all(|fit| fit.cells.columns.contains(own));
    let noisy = second.sole_noisy_column().or(first.sole_noisy_column()).filter(is_shared);
    let is_written = |own: &usize| {
        is_shared(own)
            && sample.profiles[*own].levels.is_none()
            && noisy.is_none_or(|noisy| noisy == *own)
    };
    let are_exact = !first.has_noise() && !second.has_noise();
    // Under noise, a few rows more or less come out as broken by the form's own quirks.
    let are_alike =
        !are_exact && (first.broken_share() - second.broken_share()).abs() <= SLIPS / 2.0;
    let costs = |fit: &Fit| {
        let (own, scatter) = (fit.on(cells.only(&fit.cells.columns)), fit.scatter());
        let cost = |row: usize| {
            let slopes = own.gradient.iter().zip(&own.cells.columns);
            let slopes = slopes.filter(|(_, column)| is_written(column));
            let slope = norm(
                &slopes
                    .map(|(slopes, &at)| slopes[row] * sample.profiles[at].spread)
                    .collect::<Vec<_>>(),
            );
            let miss = own.distances[row] / scatter;
            match own.distances[row].abs() <= OUTLYING * fit.level {
                // Nothing is closer than the cells' own digits, so only broken rows tell exact equations apart.
                true if are_exact => 0.0,
                false if are_alike || own.distances[row].is_infinite() => f64::NAN,
                true => ((scatter * own.spreads[row] / slope).ln() + miss * miss / 2.0).min(BROKEN),
                false => BROKEN,
            }
        };
        (0..cells.len()).map(cost).collect::<Vec<f64>>()
    };
    let gains = costs(second).into_iter().zip(costs(first)).map(|(second, first)| second - first);
    let gains: Vec<f64> = gains.filter(|gain| gain.is_finite()).collect();
    let sum: f64 = gains.iter().sum();
    // Rows at the edge fall either way, so the broken rows must differ by two of their standard errors.
    let chance = if are_exact { 2.0 * norm(&gains) } else { 0.0 };
    // In the same columns, a multiple of a law takes in some slips, as a square does a wrong sign.
    if are_exact
        && first.cells.columns == second.cells.columns
        && (first.broken_share() - second.broken_share()).abs() <= SLIPS
    {
        return (0.0, cells.len());
    }
    (sum - sum.clamp(-chance, chance), cells.len())
}

/// What the first of two exact equations saves on each row by being closer. The bound of rounding
/// allows for every cell, but where only the result was rounded, a stand-in has room within it.
pub(super) fn closer_within_rounding(first: &Fit, second: &Fit) -> f64 {
    let [own, other] = [first, second].map(|fit| fit.scatter().max(NO_RESIDUAL).ln());
    // A longer equation may seem closer only because it is a multiple: a square halves every distance.
    let [closer, further] = if own < other { [first, second] } else { [second, first] };
    let are_alike =
        first.cells.columns == second.cells.columns && first.precisions == second.precisions;
    if !are_alike || first.is_flawless() || closer.form.terms.len() > further.form.terms.len() {
        return 0.0;
    }
    (other - own) - (other - own).clamp(-LEEWAY.ln(), LEEWAY.ln())
}

/// The equation without a term that does not repay its naming, if it has one.
pub(super) fn without_needless_term(
    fit: &Fit,
    estimate: &Estimate,
    widening: f64,
    width: usize,
) -> Option<Equation> {
    let (form, head, freedom) = (&fit.form, fit.head(), fit.freedom() as f64);
    let (weights, scatter) = (fit.at_inliers(&fit.weights()), fit.scatter());
    let distances = fit.at_inliers(&fit.distances);
    // No one row may pay for a term, since a free coefficient can be made to fit any one row.
    let price = |z: f64| ((z / scatter).powi(2) / 2.0).min(SURPRISE);
    let loss = |change: &[f64]| {
        let moves = fit.at_inliers(&fit.design().value(change));
        (0..moves.len())
            .map(|row| price(distances[row] + moves[row] * weights[row]) - price(distances[row]))
            .sum::<f64>()
    };
    let without = |term: usize| {
        let mut refitted = estimate.clone();
        refitted.fix(term, 0.0);
        refitted.values
    };
    let surplus = |term: usize| {
        let mut gain =
            freedom / 2.0 * ((estimate.significance(term) / widening).powi(2) / freedom).ln_1p();
        let mut cost = (naming::of_form(form, width)
            - naming::of_form(&form.without_term(term), width))
        .max(0.0);
        cost += SURPRISE;
        if gain > cost && form.terms.len() <= MOST_TERMS {
            let mut dropped = vec![0.0; form.terms.len()];
            dropped[term] = -estimate.values[term];
            gain = gain.min(loss(&dropped)).min(loss(&(without(term) - &estimate.values).to_vec()));
        }
        (gain - cost, term)
    };
    // A circle's centre may lie anywhere, and it is still a circle.
    let terms =
        (0..if form.is_round() { 1 } else { form.terms.len() }).filter(|&term| term != head);
    let (_, term) =
        terms.map(surplus).filter(|own| own.0 < 0.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mut coefficients = without(term).to_vec();
    coefficients.remove(term);
    Some(Equation { form: form.without_term(term), coefficients })
}

/// The same without all the terms that the rows plainly do not need, if there are any.
pub(super) fn without_idle_terms(
    fit: &Fit,
    mut estimate: Estimate,
    widening: f64,
) -> Option<Equation> {
    let kept = estimate.drop_idle(widening * (2.0 * SURPRISE).sqrt(), fit.head());
    let form = Form {
        terms: kept.iter().map(|&term| fit.form.terms[term].clone()).collect(),
        origins: fit.form.origins.clone(),
    };
    (kept.len() < fit.form.terms.len()).then(|| Equation {
        form,
        coefficients: kept.iter().map(|&term| estimate.values[term]).collect(),
    })
}

/// Longer equations come from all the rows at once, and no single row put a term there.
const MOST_TERMS: usize = 16;
