//! The searches for laws with a function.
//!
//! - `library` seeks sums and products of columns and their plain functions.
//! - `waves` seeks sums of products with the sine or cosine of one angle.
//! - `curves` finds a column that is some smooth function of an argument, and `contest` says which.

mod contest;
mod curve;
mod curves;
mod family;
mod library;
mod model;
mod neighbours;
mod waves;

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::views::fullest_view;
use crate::clock::Clock;
use crate::columns::{Cells, Logarithm};
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::expr::DEGREE;
use crate::expr::Function::{self, Abs, Cos, Exp, Log, Sin, Sqrt};
use crate::form::{Applied, Equation, Factor, Product, product};
use crate::solve::Regression;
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

/// Among up to so many columns, the searches try products of powers of all of them.
const NARROW: usize = 8;

/// The name of this work on the clock.
const WORK: &str = "functions";

/// A product of bases, each to a whole power that may be negative.
type Powers = Vec<(Factor, i32)>;

/// Says whether some columns are those of a law that needs no function.
type IsKnown<'a> = &'a (dyn Fn(&[usize]) -> bool + Sync);

/// Where some values lie, but for slips.
struct Extent {
    low: f64,
    high: f64,
    range: f64,
    /// The greatest distance from zero.
    magnitude: f64,
}

impl Extent {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let [low, high] = [SLIPS, 1.0 - SLIPS].map(|share| quantile(values.clone(), share));
        Self { low, high, range: high - low, magnitude: low.abs().max(high.abs()) }
    }
}

/// The plain functions of one column that its values allow.
pub(in crate::discovery) fn variables(
    sample: &Sample,
    column: usize,
    functions: &[Function],
) -> Vec<Factor> {
    let cells = sample.cells[column].iter().copied().filter(|x| !x.is_nan());
    let Extent { low, high, range, magnitude } = Extent::of(cells);

    let mut factors = Vec::new();
    let mut offer = |function, scale, is_sound| {
        if is_sound && functions.contains(&function) && sample.profiles[column].levels.is_none() {
            factors.push(Factor::of(column).under(Applied::new(function).inside(scale, 0.0)));
        }
    };
    offer(Log, 1.0, low > 0.0);
    offer(Sqrt, 1.0, low >= 0.0);
    offer(Abs, 1.0, low < 0.0 && high > 0.0);
    for sign in [1.0, -1.0] {
        offer(Exp, sign, magnitude <= MOST_EXPONENT && range >= LEAST_ANGLE);
    }
    for wave in [Sin, Cos] {
        offer(wave, 1.0, magnitude <= MOST_RADIANS && range >= LEAST_ANGLE);
        offer(wave, DEGREE, magnitude <= MOST_DEGREES && range * DEGREE >= LEAST_ANGLE);
    }
    factors
}

pub(in crate::discovery) fn with_functions(
    sample: &Sample,
    functions: &[Function],
    is_known: IsKnown,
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
    let found = searches.par_iter().filter(|_| clock.allows(WORK)).flat_map_iter(|search| search());
    found.map(in_the_plainest_base).filter(|candidate| sample.admits(&candidate.form)).collect()
}

/// The same for the changes of a column from the row above, in a sample that has those rows.
pub(in crate::discovery) fn with_previous_row(
    sample: &Sample,
    functions: &[Function],
    clock: &Clock,
) -> Vec<Candidate> {
    curves::of_changes(sample, functions, clock).into_iter().map(in_the_plainest_base).collect()
}

pub(in crate::discovery) fn of_logarithm(log: &Logarithm) -> Candidate {
    let applied = Factor::of(log.argument).under(Applied::new(Log).inside(1.0, log.shift));
    let mut terms = vec![
        (vec![applied], log.slope),
        (vec![Factor::of(log.column)], -1.0),
        (Vec::new(), log.offset),
    ];
    terms.retain(|&(_, coefficient)| coefficient != 0.0);
    in_the_plainest_base(Candidate::fitted(Equation::of_terms(terms)))
}

/// With logarithms to the base 10 or 2, if that gives one of them a round coefficient where e does not.
fn in_the_plainest_base(candidate: Candidate) -> Candidate {
    let is_natural_log = |factor: &Factor| {
        factor.applied.is_some_and(|applied| applied.function == Log && applied.index.0 == 0.0)
    };
    let coefficients = candidate.start.iter().flatten().copied();
    let mut terms: Vec<(Product, f64)> =
        candidate.form.products().cloned().zip(coefficients).collect();
    let first_coefficient = |has_log| {
        let found = terms.iter().find(|(product, _)| {
            !product.is_empty() && product.iter().any(is_natural_log) == has_log
        });
        found.map(|&(_, coefficient)| coefficient)
    };
    let pair = first_coefficient(true).zip(first_coefficient(false));
    let Some(base) = pair.and_then(|(of_log, of_plain)| round_base(of_log, of_plain)) else {
        return candidate;
    };

    for (product, coefficient) in &mut terms {
        for factor in product.iter_mut().filter(|factor| is_natural_log(factor)) {
            factor.applied = factor.applied.map(|applied| applied.with_index(base));
            *coefficient *= base.ln().powi(factor.power.into());
        }
    }
    Candidate { noisy: candidate.noisy, ..Candidate::fitted(Equation::of_terms(terms)) }
}

/// The base that gives a logarithm's coefficient a round ratio to a plain term's, unless e does.
fn round_base(of_log: f64, of_plain: f64) -> Option<f64> {
    /// Of numbers of two digits, one is this near by chance once in twenty-five times or less.
    const NEAR: f64 = 2e-4;
    let is_round = |ratio: f64| {
        [ratio, ratio.recip()].iter().any(|&x| (rounded(x, 2) / x - 1.0).abs() <= NEAR)
    };
    [10f64, 2.0]
        .into_iter()
        .find(|base| is_round(of_log * base.ln() / of_plain) && !is_round(of_log / of_plain))
}

fn applies(factor: &Factor, functions: &[Function]) -> bool {
    factor.applied.is_some_and(|applied| functions.contains(&applied.function))
}

/// Up to `limit` rows of the fullest view of the measured columns. No cell is zero, so each has every power.
fn nonzero_cells(sample: &Sample, limit: usize) -> Cells {
    let (columns, mut rows) = fullest_view(sample, &sample.measured());
    rows.retain(|&row| columns.iter().all(|&column| sample.cells[column][row] != 0.0));
    sample.moving_among(&columns, &rows, limit)
}

/// The columns of these cells that a law may be a formula for.
fn targets(sample: &Sample, cells: &Cells) -> Vec<usize> {
    cells.columns.iter().copied().filter(|&column| sample.is_wanted(&[column])).collect()
}

/// Of the last of these vectors on the others.
fn regression<'a>(vectors: impl Iterator<Item = &'a Vec<f64>>) -> Option<Regression> {
    Regression::new(&vectors.cloned().collect::<Vec<_>>())
}

/// Up to `most` lists of exponents for so many columns, from −2 to 2, those of least squares first.
fn exponents(count: usize, most: usize) -> Vec<Vec<i32>> {
    let size = |list: &Vec<i32>| list.iter().map(|power| power * power).sum::<i32>();
    let mut lists = vec![Vec::new()];
    for _ in 0..count {
        lists = lists
            .iter()
            .flat_map(|list| [0, 1, -1, 2, -2].map(|power| [&list[..], &[power]].concat()))
            .collect();
        lists.sort_by_key(size);
        lists.truncate(most + 1);
    }
    // Lists of one size stay or go together, so that the order of the columns does not decide.
    let cut = lists.get(most).map_or(i32::MAX, size);
    lists.retain(|list| size(list) < cut);
    lists
}

/// Each column to its exponent, unless that is 0.
fn powers_of(columns: &[usize], exponents: &[i32]) -> Powers {
    let pairs = columns.iter().zip(exponents).filter(|&(_, &power)| power != 0);
    pairs.map(|(&column, &power)| (Factor::of(column), power)).collect()
}

fn exponent_in(powers: &Powers, base: Factor) -> i32 {
    powers.iter().filter(|&&(factor, _)| factor == base).map(|(_, power)| power).sum()
}

/// Each row's value times the product of powers there.
fn times_powers(mut values: Vec<f64>, powers: &Powers, cells: &Cells) -> Vec<f64> {
    for &(base, power) in powers {
        values.iter_mut().zip(base.base_at(cells)).for_each(|(value, x)| *value *= x.powi(power));
    }
    values
}

fn product_at(powers: &Powers, cells: &Cells) -> Vec<f64> {
    times_powers(vec![1.0; cells.len()], powers, cells)
}

/// The terms of Σ c·Π bᵉ, multiplied through so that no exponent is negative.
fn cleared(terms: &[(Powers, f64)]) -> Option<Equation> {
    let products = || terms.iter().map(|(powers, _)| powers);
    let bases: BTreeSet<Factor> = products().flatten().map(|&(base, _)| base).collect();
    let least = |base| products().map(|powers| exponent_in(powers, base)).min().unwrap_or(0);
    let term = |(powers, coefficient): &(Powers, f64)| {
        let raised =
            |&base| Factor { power: (exponent_in(powers, base) - least(base)) as u8, ..base };
        coefficient.is_normal().then(|| (product(bases.iter().map(raised)), *coefficient))
    };
    Some(Equation::of_terms(terms.iter().map(term).collect::<Option<_>>()?))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, LN_10};

    use super::*;
    use crate::form::Form;
    use crate::random::uniform;

    #[test]
    fn exponents_come_in_whole_shells() {
        assert_eq!(
            [(2, 100), (2, 10), (5, 340)].map(|(count, most)| exponents(count, most).len()),
            [25, 9, 333]
        );
    }

    #[test]
    fn a_column_gets_only_the_functions_that_its_values_allow() {
        let ranges = [(1.0, 5.0), (-300.0, 300.0), (1e3, 1e4)];
        let sample = Sample::drawn(200, |r| ranges.map(|(low, high)| uniform(r, low, high)));
        let functions = |column| -> Vec<Function> {
            let factors = variables(&sample, column, Function::ALL);
            factors.iter().map(|factor| factor.applied.unwrap().function).collect()
        };
        assert_eq!(functions(0), [Log, Sqrt, Exp, Exp, Sin, Cos]);
        assert_eq!(functions(1), [Abs, Sin, Cos]);
        assert_eq!(functions(2), [Log, Sqrt]);
    }

    #[test]
    fn a_base_is_changed_only_for_a_round_coefficient() {
        let bases = [5.0 / LN_10, 3.0 / LN_2, 5.0, 1.234].map(|of_log| round_base(of_log, -1.0));
        assert_eq!(bases, [Some(10.0), Some(2.0), None, None]);
    }

    #[test]
    fn a_negative_power_is_multiplied_out() {
        let terms = [(powers_of(&[0, 1], &[1, -2]), 3.0), (powers_of(&[2], &[1]), -1.0)];
        let equation = cleared(&terms).unwrap();
        assert_eq!(equation.form, Form::with(&[&[1, 1, 2], &[0]]));
        assert_eq!(equation.coefficients, [-1.0, 3.0]);
    }
}
