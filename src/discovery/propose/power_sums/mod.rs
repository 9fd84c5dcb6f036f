//! Laws in which a column is a sum of a few monomials, or a root or ratio of such sums:
//! 1/f = 1/d₁ + n/d₂, and m = m₀ / √(1 − v²/c²).
//!
//! The exponents are fitted as real numbers, and then rounded. Only the one column is taken to be
//! noisy, so this also finds the single monomials that noise hides from the logarithms.

mod grow;
mod inputs;
mod model;

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::clock::Clock;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor, product};
use crate::statistics::{mean, root_mean_square};
use inputs::{Problem, problems};
use model::{Model, Rows, Scored};

/// The rows that models are grown on: enough to see a term at a tenth of the noise's variance.
const GROWN_ROWS: usize = 1_200;

/// The rows that the best are compared on.
const COMPARED_ROWS: usize = 5_000;

/// The models of one target that go to the judge.
const MOST_MODELS: usize = 3;

/// What a term costs in nats, and each unit of its exponents: about the logarithm of the choices.
const TERM_COST: f64 = 6.0;
const EXPONENT_COST: f64 = 1.0;

/// Candidates for the columns that are not `settled` by other laws.
pub(in crate::discovery) fn power_sums(
    sample: &Sample,
    settled: &[usize],
    clock: &Clock,
) -> Vec<Candidate> {
    let has_time = || clock.allows("sums of powers");
    let problems = if has_time() { problems(sample, settled) } else { Vec::new() };
    let found = problems.par_iter().flat_map_iter(|problem| solve(sample, problem, &has_time));
    found.filter(|candidate| sample.admits(&candidate.form)).collect()
}

fn solve(
    sample: &Sample,
    problem: &Problem,
    has_time: &(dyn Fn() -> bool + Sync),
) -> Vec<Candidate> {
    let Some(cells) = problem.rows(sample, COMPARED_ROWS) else { return Vec::new() };
    let target = cells.of(problem.target);
    // A root is positive, so the target is turned to be so too.
    let unit = root_mean_square(target.iter().copied()) * mean(target.iter().copied()).signum();
    let (mut logs, mut scales) = (Vec::new(), Vec::new());
    for input in &problem.inputs {
        let base = input.base_at(&cells);
        let uncentred: Vec<f64> =
            base.iter().map(|x| x.abs().max(f64::MIN_POSITIVE).ln()).collect();
        let centre = mean(uncentred.iter().copied());
        logs.push(uncentred.iter().map(|log| log - centre).collect());
        scales.push(centre.exp() * mean(base).signum());
    }
    let rows = Rows { target: target.iter().map(|y| y / unit).collect(), logs };

    let mut fits: Vec<Scored> = grow::grown(&rows.first(GROWN_ROWS), has_time)
        .into_par_iter()
        .filter(|_| has_time())
        .filter_map(|model| grow::rounded(model, &rows))
        .collect();
    fits.sort_by(|a, b| total_cost(a).total_cmp(&total_cost(b)));

    let mut candidates: Vec<Candidate> = Vec::new();
    for candidate in fits.iter().filter_map(|fit| written_out(&fit.model, problem, unit, &scales)) {
        if candidates.iter().all(|other| other.form != candidate.form) {
            candidates.push(candidate);
        }
    }
    candidates.truncate(MOST_MODELS);
    candidates
}

/// The cost of a model's residuals and of writing it down, in nats.
fn total_cost(Scored { cost, model }: &Scored) -> f64 {
    let exponents: f64 = model.exponents().map(|exponent| exponent.abs() * model.powers[0]).sum();
    cost + TERM_COST * model.terms.len() as f64 + EXPONENT_COST * exponents
}

/// Coefficients by their exponents, of the inputs and then of the target.
type Sum = BTreeMap<Vec<i32>, f64>;

fn multiplied(a: &Sum, b: &Sum) -> Sum {
    let mut sum = Sum::new();
    for (first, c) in a {
        for (second, d) in b {
            *sum.entry(first.iter().zip(second).map(|(p, q)| p + q).collect()).or_default() +=
                c * d;
        }
    }
    sum
}

/// The model as a polynomial equation in the table's own units.
fn written_out(model: &Model, problem: &Problem, unit: f64, scales: &[f64]) -> Option<Candidate> {
    let constant = |power: i32, coefficient: f64| {
        Sum::from([([vec![0; scales.len()], vec![power]].concat(), coefficient)])
    };
    let mut sums = [Sum::new(), constant(0, 1.0)];
    for term in &model.terms {
        let exponents: Vec<i32> =
            term.exponents.iter().map(|&power| power as i32).chain([0]).collect();
        let scale: f64 =
            scales.iter().zip(&exponents).map(|(scale, &power)| scale.powi(power)).product();
        *sums[usize::from(term.is_below)].entry(exponents).or_default() += term.coefficient / scale;
    }

    // Squaring both sides clears the roots.
    let squared = if model.powers.iter().any(|power| power.fract() != 0.0) { 2.0 } else { 1.0 };
    let raised = |start: Sum, side: usize| {
        (0..(squared * model.powers[side].abs()) as usize)
            .fold(start, |sum, _| multiplied(&sum, &sums[side]))
    };
    let mut terms = raised(constant(0, -1.0), 0);
    terms.extend(raised(constant(squared as i32, unit.powi(-squared as i32)), 1));

    // Dividing by the lowest power of each base clears the negative exponents.
    let bases: Vec<Factor> =
        problem.inputs.iter().copied().chain([Factor::of(problem.target)]).collect();
    let least: Vec<i32> = (0..bases.len())
        .map(|base| terms.keys().map(|exponents| exponents[base]).min().unwrap_or(0))
        .collect();
    let term = |(exponents, coefficient): (Vec<i32>, f64)| {
        let factors = (0..bases.len())
            .map(|base| Factor { power: (exponents[base] - least[base]) as u8, ..bases[base] });
        coefficient.is_normal().then(|| (product(factors), coefficient))
    };
    let equation = Equation::of_terms(terms.into_iter().map(term).collect::<Option<_>>()?);
    Some(Candidate { noisy: Some(problem.target), ..Candidate::fitted(equation) })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    fn finds(law: fn([f64; 3]) -> f64, terms: &[&[usize]]) -> bool {
        let sample = Sample::drawn(2000, |r| {
            let [a, b, c] = [uniform(r, 1.0, 5.0), uniform(r, 1.0, 2.0), uniform(r, 3.0, 9.0)];
            [a, b, c, law([a, b, c]) + 1e-3 * normal(r)]
        });
        let found = power_sums(&sample, &[], &Clock::start(Duration::from_secs(3600), false));
        found.iter().any(|candidate| candidate.form == Form::with(terms))
    }

    #[test]
    fn a_sum_of_reciprocals_a_root_and_a_difference_are_found() {
        assert!(finds(|[a, b, c]| 1.0 / (1.0 / a + b / c), &[&[2, 3], &[0, 1, 3], &[0, 2]]));
        assert!(finds(
            |[a, b, c]| (c * c - a * b * b / 3.0).sqrt(),
            &[&[3, 3], &[2, 2], &[0, 1, 1]]
        ));
        assert!(finds(|[a, b, c]| (c - 2.0 * a) / b, &[&[1, 3], &[2], &[0]]));
    }
}
