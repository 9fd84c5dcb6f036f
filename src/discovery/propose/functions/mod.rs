//! The searches for laws with a function.

mod curve;
mod curves;
mod family;
mod library;
mod model;
mod rough;
mod templates;
mod waves;

use rayon::prelude::*;

use crate::columns::Logarithm;
use crate::discovery::candidate::Candidate;
use crate::discovery::clock::Clock;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::expr::Function;
use crate::form::{Applied, DEGREE, Equation, Factor};
use crate::statistics::quantile;
use crate::text::rounded;

/// A function's argument may be outside its domain at this share of the rows, which are then slips.
const SLIPS: f64 = 0.02;

/// An angle spans at least this many radians, or its sine is a straight line, and lies within so many of zero.
const LEAST_ANGLE: f64 = 0.3;
const MOST_RADIANS: f64 = 100.0;
const MOST_DEGREES: f64 = 720.0;

/// Past this, an exponential has more digits than a float.
const MOST_EXPONENT: f64 = 18.0;

/// The plain functions of one column that its values allow.
pub(in crate::discovery) fn variables(
    sample: &Sample,
    column: usize,
    functions: &[Function],
) -> Vec<Factor> {
    let cells = || sample.cells[column].iter().copied().filter(|x| !x.is_nan());
    let [low, high] = [SLIPS, 1.0 - SLIPS].map(|share| quantile(cells(), share));
    let (reach, range, mut all) = (low.abs().max(high.abs()), high - low, Vec::new());
    let mut push = |function: Function, scale: f64, is_sound: bool| {
        if is_sound && functions.contains(&function) && sample.profiles[column].levels.is_none() {
            all.push(Factor::of(column).under(Applied::new(function).inside(scale, 0.0)));
        }
    };
    push(Function::Log, 1.0, low > 0.0);
    push(Function::Sqrt, 1.0, low >= 0.0);
    push(Function::Abs, 1.0, low < 0.0 && high > 0.0);
    for sign in [1.0, -1.0] {
        push(Function::Exp, sign, reach <= MOST_EXPONENT && range >= LEAST_ANGLE);
    }
    for function in [Function::Sin, Function::Cos] {
        push(function, 1.0, reach <= MOST_RADIANS && range >= LEAST_ANGLE);
        push(function, DEGREE, reach <= MOST_DEGREES && range * DEGREE >= LEAST_ANGLE);
    }
    all
}

/// `is_known` says whether some columns are those of a law that needs no function.
pub(in crate::discovery) fn with_functions(
    sample: &Sample,
    functions: &[Function],
    is_known: &(dyn Fn(&[usize]) -> bool + Sync),
    clock: &Clock,
) -> Vec<Candidate> {
    if sample.measured().len() > MOST_COLUMNS {
        return Vec::new();
    }
    let searches: [&(dyn Fn() -> Vec<Candidate> + Sync); 3] = [
        &|| curves::curves(sample, functions, is_known, clock),
        &|| library::library(sample, functions),
        &|| waves::waves(sample, functions, is_known),
    ];
    let all =
        searches.par_iter().filter(|_| clock.allows("functions")).flat_map_iter(|search| search());
    all.map(in_the_plainest_base).filter(|own| sample.admits(&own.form)).collect()
}

/// The same for the changes of a column from the row above, in a sample that has those rows.
pub(in crate::discovery) fn with_the_row_above(
    sample: &Sample,
    functions: &[Function],
    clock: &Clock,
) -> Vec<Candidate> {
    curves::of_changes(sample, functions, clock).into_iter().map(in_the_plainest_base).collect()
}

pub(in crate::discovery) fn of_logarithm(log: &Logarithm) -> Candidate {
    let applied =
        Factor::of(log.argument).under(Applied::new(Function::Log).inside(1.0, log.shift));
    let terms = [
        (vec![applied], log.slope),
        (vec![Factor::of(log.column)], -1.0),
        (Vec::new(), log.offset),
    ];
    in_the_plainest_base(Candidate::fitted(Equation::of_terms(
        terms.into_iter().filter(|own| own.1 != 0.0).collect(),
    )))
}

/// With logarithms to the base 10 or 2, if that gives one of them a round coefficient where e does not.
fn in_the_plainest_base(candidate: Candidate) -> Candidate {
    /// Of numbers of two digits, one is this near by chance once in twenty-five times or less.
    const NEAR: f64 = 2e-4;
    let is_log = |own: &Factor| {
        own.applied.is_some_and(|own| own.function == Function::Log && own.index.0 == 0.0)
    };
    let Some(start) = &candidate.start else { return candidate };
    let terms: Vec<_> = candidate.form.products().cloned().zip(start.iter().copied()).collect();
    let (logs, others): (Vec<_>, Vec<_>) = terms.iter().partition(|own| own.0.iter().any(is_log));
    let Some((log, other)) = logs.first().zip(others.iter().find(|own| !own.0.is_empty())) else {
        return candidate;
    };
    let is_round = |ratio: f64| {
        [ratio, ratio.recip()].iter().any(|&own| (rounded(own, 2) / own - 1.0).abs() <= NEAR)
    };
    let base = [10f64, 2.0]
        .into_iter()
        .find(|base| is_round(log.1 * base.ln() / other.1) && !is_round(log.1 / other.1));
    let Some(base) = base else { return candidate };
    let in_base = |(mut product, mut coefficient): (Vec<Factor>, f64)| {
        for factor in product.iter_mut().filter(|own| is_log(own)) {
            factor.applied = factor.applied.map(|own| own.with_index(base));
            coefficient *= base.ln().powi(factor.power.into());
        }
        (product, coefficient)
    };
    Candidate {
        noisy: candidate.noisy,
        ..Candidate::fitted(Equation::of_terms(terms.iter().cloned().map(in_base).collect()))
    }
}

/// Up to `most` lists of exponents for so many columns, from −2 to 2, those of least squares first.
fn exponents(count: usize, most: usize) -> Vec<Vec<i32>> {
    let size = |own: &Vec<i32>| own.iter().map(|power| power * power).sum::<i32>();
    let mut all = vec![Vec::new()];
    for _ in 0..count {
        all = all
            .iter()
            .flat_map(|own| [0, 1, -1, 2, -2].map(|power| [&own[..], &[power]].concat()))
            .collect();
        all.sort_by_key(size);
        all.truncate(most + 1);
    }
    // Lists of one size stay or go together, so that the order of the columns does not decide.
    let cut = all.get(most).map_or(i32::MAX, size);
    all.retain(|own| size(own) < cut);
    all
}

/// The terms of Σ c·Π bᵉ, multiplied through so that no exponent is negative.
fn cleared(terms: Vec<(Vec<(Factor, i32)>, f64)>) -> Option<Equation> {
    let power = |term: &[(Factor, i32)], base: &Factor| {
        term.iter().filter(|own| own.0 == *base).map(|own| own.1).sum::<i32>()
    };
    let bases: std::collections::BTreeSet<Factor> =
        terms.iter().flat_map(|own| &own.0).map(|own| own.0).collect();
    let least = |base: &Factor| terms.iter().map(|own| power(&own.0, base)).min().unwrap_or(0);
    let term = |(own, coefficient): &(Vec<(Factor, i32)>, f64)| {
        let factors = bases
            .iter()
            .map(|base| Factor { power: (power(own, base) - least(base)) as u8, ..*base });
        coefficient.is_normal().then(|| (crate::form::product(factors), *coefficient))
    };
    Some(Equation::of_terms(terms.iter().map(term).collect::<Option<_>>()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponents_come_in_whole_shells() {
        assert_eq!(
            [(2, 100), (2, 10), (5, 340)].map(|(count, most)| exponents(count, most).len()),
            [25, 9, 333]
        );
    }
}
