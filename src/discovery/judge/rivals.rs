//! Compares an equation with another for the same rows: a rival, or itself without a term.

use super::assessment::SURPRISE;
use super::evidence::LEEWAY;
use super::naming;
use super::screen::NO_RESIDUAL;
use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Form};
use crate::linalg::norm;
use crate::solve::Estimate;
use crate::statistics::{OUTLYING, SLIPS};

/// A broken row is written down in full, and named: one among 400.
const BROKEN: f64 = SURPRISE;

/// Longer equations come from all the rows at once, and no single row put a term there.
const MOST_TERMS: usize = 16;

/// The nats by which the first equation writes down the rows more briefly than the second, and the
/// number of rows.
pub(super) fn advantage(first: &Fit, second: &Fit, sample: &Sample) -> (f64, usize) {
    let mut columns = [first, second].map(|fit| fit.cells.columns.clone()).concat();
    columns.sort_unstable();
    columns.dedup();
    let cells = sample.take(&columns, &first.cells.rows).complete();

    let are_exact = !first.has_noise() && !second.has_noise();
    let broken_apart = (first.broken_share() - second.broken_share()).abs();
    // In the same columns, a multiple of a law takes in some slips, as a square does a wrong sign.
    let [wider, narrower] = if first.broken_share() < second.broken_share() {
        [first, second]
    } else {
        [second, first]
    };
    let may_be_multiple = wider.cells.columns == narrower.cells.columns
        && wider.form.degree() >= narrower.form.degree();
    if are_exact && may_be_multiple && broken_apart <= SLIPS {
        return (0.0, cells.len());
    }
    // Under noise, a few rows more or less come out as broken by the form's own quirks.
    let are_broken_alike = !are_exact && broken_apart <= SLIPS / 2.0;

    let written = written_columns(first, second, sample);
    // What each row costs. One that is NaN is left out of the comparison.
    let costs = |fit: &Fit| {
        let scatter = fit.scatter();
        let limit = OUTLYING * fit.level;
        let fit = fit.on(cells.only(&fit.cells.columns));
        let cost = |(row, distance): (usize, &f64)| match distance.abs() <= limit {
            // Nothing is closer than the cells' own digits, so only broken rows tell exact
            // equations apart.
            true if are_exact => 0.0,
            true => cost_of_row(&fit, row, scatter, &written, sample).min(BROKEN),
            false if are_broken_alike || distance.is_infinite() => f64::NAN,
            false => BROKEN,
        };
        fit.distances.iter().enumerate().map(cost).collect::<Vec<f64>>()
    };
    let gains = costs(second).into_iter().zip(costs(first)).map(|(second, first)| second - first);
    let gains: Vec<f64> = gains.filter(|gain| gain.is_finite()).collect();

    // Rows at the edge fall either way, so the broken rows must differ by two of their standard
    // errors.
    let chance = if are_exact { 2.0 * norm(&gains) } else { 0.0 };
    (beyond(chance, gains.iter().sum()), cells.len())
}

/// How far a number is beyond a margin on either side of zero.
fn beyond(margin: f64, number: f64) -> f64 {
    number - number.clamp(-margin, margin)
}

/// The measured columns that two equations share. Where either lays the noise on one of them, that
/// column's cells alone are written down.
fn written_columns(first: &Fit, second: &Fit, sample: &Sample) -> Vec<usize> {
    let mut columns = first.cells.columns.clone();
    columns.retain(|column| second.cells.columns.contains(column));
    let noisy = second.sole_noisy_column().or(first.sole_noisy_column());
    if let Some(noisy) = noisy.filter(|column| columns.contains(column)) {
        columns = vec![noisy];
    }
    columns.retain(|&column| sample.profiles[column].levels.is_none());
    columns
}

/// The nats, but for a constant, that it takes to write down a row's cells in these columns, given
/// an equation whose distances have this scatter.
fn cost_of_row(fit: &Fit, row: usize, scatter: f64, columns: &[usize], sample: &Sample) -> f64 {
    let derivative = |&column: &usize| {
        fit.gradient[fit.cells.index_of(column)][row] * sample.profiles[column].spread
    };
    let gradient: Vec<f64> = columns.iter().map(derivative).collect();
    let residual = fit.distances[row] / scatter;
    (scatter * fit.spreads[row] / norm(&gradient)).ln() + residual * residual / 2.0
}

/// What the first of two exact equations saves on each row by being closer. The bound of rounding
/// allows for every cell, but where only the result was rounded, a stand-in has room within it.
pub(super) fn closer_within_rounding(first: &Fit, second: &Fit) -> f64 {
    let [of_first, of_second] = [first, second].map(|fit| fit.scatter().max(NO_RESIDUAL).ln());
    // A longer equation may seem closer only because it is a multiple: a square halves every
    // distance.
    let [closer, further] = if of_first < of_second { [first, second] } else { [second, first] };
    let are_alike =
        first.cells.columns == second.cells.columns && first.precisions == second.precisions;
    if !are_alike || first.is_flawless() || closer.form.terms.len() > further.form.terms.len() {
        return 0.0;
    }
    beyond(LEEWAY.ln(), of_second - of_first)
}

/// The equation without a term that does not repay its naming, if it has one.
pub(super) fn without_needless_term(
    fit: &Fit,
    estimate: &Estimate,
    widening: f64,
    width: usize,
) -> Option<Equation> {
    let form = &fit.form;
    let freedom = fit.freedom() as f64;
    let scatter = fit.scatter();
    let weights = fit.at_inliers(&fit.weights());
    let distances = fit.residuals();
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
    // What a term saves, less what it costs.
    let surplus = |term: usize| {
        let mut gain =
            freedom / 2.0 * ((estimate.significance(term) / widening).powi(2) / freedom).ln_1p();
        let naming =
            naming::of_form(form, width) - naming::of_form(&form.without_term(term), width);
        let cost = naming.max(0.0) + SURPRISE;
        if gain > cost && form.terms.len() <= MOST_TERMS {
            let mut dropped = vec![0.0; form.terms.len()];
            dropped[term] = -estimate.values[term];
            gain = gain.min(loss(&dropped)).min(loss(&(without(term) - &estimate.values).to_vec()));
        }
        (gain - cost, term)
    };
    // A circle's centre may lie anywhere, and it is still a circle.
    let open = if form.is_round() { 1 } else { form.terms.len() };
    let head = fit.head();
    let surpluses = (0..open).filter(|&term| term != head).map(surplus);
    let (_, term) =
        surpluses.filter(|(surplus, _)| *surplus < 0.0).min_by(|(a, _), (b, _)| a.total_cmp(b))?;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    /// y = x + x²/20, with noise of 0.01.
    fn parabola() -> Sample {
        Sample::drawn(400, |r| {
            let x = uniform(r, 1.0, 5.0);
            [x, x + x * x / 20.0 + 0.01 * normal(r)]
        })
    }

    fn fitted(sample: &Sample, terms: &[&[usize]], start: &[f64]) -> Fit {
        Fit::given(sample, terms, start, &[1e-9, 0.01]).refitted_to_noise()
    }

    #[test]
    fn the_closer_equation_has_the_advantage() {
        let sample = parabola();
        let line = fitted(&sample, &[&[0], &[1]], &[1.2, -1.0]);
        let curve = fitted(&sample, &[&[0, 0], &[0], &[1]], &[0.05, 1.0, -1.0]);
        let (gain, rows) = advantage(&curve, &line, &sample);
        assert!(gain > rows as f64 && advantage(&line, &curve, &sample) == (-gain, rows));
    }

    #[test]
    fn a_term_goes_only_if_the_rows_do_not_need_it() {
        let sample = parabola();
        let pruned = |count: usize| {
            let terms: &[&[usize]] = &[&[0, 0], &[0], &[1], &[]];
            let fit = fitted(&sample, &terms[..count], &[0.05, 1.0, -1.0, 0.0][..count]);
            let estimate = fit.estimate().unwrap();
            [
                without_needless_term(&fit, &estimate, 1.0, 2),
                without_idle_terms(&fit, estimate, 1.0),
            ]
            .map(|equation| equation.map(|equation| equation.coefficients.len()))
        };
        assert_eq!(pruned(3), [None; 2]);
        assert_eq!(pruned(4), [Some(3); 2]);
    }

    #[test]
    fn within_rounding_only_a_much_closer_equation_gains() {
        let sample = Sample::drawn(200, |r| {
            let x = uniform(r, 1.0, 5.0);
            [x, (100.0 * x).round() / 100.0]
        });
        let line = |slope: f64| {
            let mut fit = Fit::given(&sample, &[&[0], &[1]], &[slope, -1.0], &[1e-9, 0.003]);
            fit.precisions[1].step = 0.01;
            fit
        };
        assert_eq!(closer_within_rounding(&line(1.0), &line(1.0001)), 0.0);
        assert!(closer_within_rounding(&line(1.0), &line(1.003)) > 0.5);
    }
}
