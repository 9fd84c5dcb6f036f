//! Finds where a column is a product of powers times some smooth function of one argument, or
//! another column plus one. Which function it is, `templates` then says.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::super::views::{PASS_ROWS, fullest_view};
use super::curve::Curve;
use super::rough::Neighbours;
use super::templates::best;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::clock::Clock;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Factor, MOST_OTHERS};
use crate::law::Variable;
use crate::linalg::norm;
use crate::solve::{Regression, times};
use crate::statistics::root_mean_square;

/// Among up to so many columns, the argument may be a product of powers or have a difference.
pub(super) const NARROW: usize = 8;

/// The rows that such arguments are compared on, and the most products among them.
const ROWS: usize = 1_200;
const MOST_PRODUCTS: usize = 700;

/// A curve needs so many rows, and so many distinct arguments.
const FEWEST_ROWS: usize = 20;
const FEWEST_VALUES: usize = 10;

/// The targets of a narrow table, the arguments of each, and the ways to share powers between an
/// argument and the factor in front.
const MOST_TARGETS: usize = 3;
const MOST_ARGUMENTS: usize = 3;
const MOST_SHARINGS: usize = 3;

/// A smooth function must leave at most this share of what a plain product of powers does.
const BEYOND_POWERS: f64 = 0.99;

/// Arguments that leave at most this many times the least are told apart only by the functions that fit them.
const AS_WELL: f64 = 1.05;

/// In two or three columns, it must leave at most this share of what is left without one of them.
const MOST_LEFT: f64 = 0.2;

/// The curves in two columns, and those in three, that are followed up.
const MOST_CURVES: usize = 14;

type Known<'a> = &'a (dyn Fn(&[usize]) -> bool + Sync);

pub(super) fn curves(
    sample: &Sample,
    functions: &[Function],
    is_known: Known,
    clock: &Clock,
) -> Vec<Candidate> {
    let columns = sample.measured();
    let partners =
        |target: usize| columns.iter().copied().filter(|&other| other < target).collect();
    let mut all = in_few_columns(sample, &columns, &partners, is_known);
    if (3..=NARROW).contains(&columns.len()) && !is_known(&columns) {
        all.extend(in_all_columns(sample, &columns));
    }
    all.par_iter()
        .filter(|_| clock.allows("functions"))
        .filter_map(|own| best(own, sample, functions))
        .collect()
}

/// With a column's cell in the row above as its partner.
pub(super) fn of_changes(sample: &Sample, functions: &[Function], clock: &Clock) -> Vec<Candidate> {
    let mut columns = sample.measured();
    columns.retain(|&column| column < sample.table_width);
    let above = |target: usize| {
        sample
            .variables
            .iter()
            .position(|own| *own == Variable::Previous(target))
            .map(|at| sample.table_width + at)
            .into_iter()
            .collect()
    };
    let all = in_few_columns(sample, &columns, &above, &|own| {
        own.iter().all(|&column| column < sample.table_width)
    });
    all.par_iter()
        .filter(|_| clock.allows("functions"))
        .filter_map(|own| best(own, sample, functions))
        .collect()
}

/// y = h(u), y = ±x + h(u), y = x·h(u) and y = h(u) / x, for columns u, y and x. Each list is one contest.
fn in_few_columns(
    sample: &Sample,
    columns: &[usize],
    partners: &(dyn Fn(usize) -> Vec<usize> + Sync),
    is_known: Known,
) -> Vec<Vec<Curve>> {
    let of_argument = |&argument: &usize| {
        let rows: Vec<usize> = sample.complete(&[argument]).take(PASS_ROWS * 3 / 4).collect();
        let cells = sample.take(&(0..sample.width()).collect::<Vec<_>>(), &rows).values;
        if rows.len() < FEWEST_ROWS
            || crate::statistics::distinct(cells[argument].iter().copied()).len() < FEWEST_VALUES
        {
            return Vec::new();
        }
        let near = Neighbours::new(&cells[argument]);
        let plain: Vec<Vec<f64>> = cells.iter().map(|own| near.misses(own)).collect();
        let logs: Vec<Vec<f64>> = cells
            .iter()
            .map(|own| near.misses(&own.iter().map(|x| x.abs().ln()).collect::<Vec<_>>()))
            .collect();
        let sizes = [&plain, &logs]
            .map(|all| all.iter().map(|own| typical(own.iter().copied())).collect::<Vec<f64>>());
        let mut found = Vec::new();
        for &target in columns.iter().filter(|&&target| target != argument) {
            let curve = Curve {
                target,
                argument: vec![(Factor::of(argument), 1)],
                times: Vec::new(),
                plus: None,
            };
            let alone = sizes[0][target]
                / typical(cells[target].windows(2).map(|pair| (pair[1] - pair[0]) / SQRT_2));
            found.push((alone, curve.clone()));
            for other in partners(target).into_iter().filter(|&other| other != argument) {
                for (kind, sign) in [(0, 1), (0, -1), (1, 1), (1, -1)] {
                    let (all, least) =
                        ([&plain, &logs][kind], sizes[kind][target].min(sizes[kind][other]));
                    let left = all[target]
                        .iter()
                        .zip(&all[other])
                        .map(|(own, other)| own - f64::from(sign) * other);
                    // Most pairs fail at a glance.
                    let near = left.clone().filter(|own| own.abs() <= least * MOST_LEFT).count();
                    if 2 * near > left.clone().filter(|own| own.is_finite()).count() {
                        // Two columns that are nearly equal differ by little, whatever the argument.
                        let both = |row: usize| match [target, other].map(|at| cells[at][row]) {
                            [own, other] if kind == 0 => own - f64::from(sign) * other,
                            [own, other] => own.abs().ln() - f64::from(sign) * other.abs().ln(),
                        };
                        let unordered = typical(
                            (1..rows.len()).map(|row| (both(row) - both(row - 1)) / SQRT_2),
                        );
                        let own = match kind {
                            0 => Curve { plus: Some((other, sign)), ..curve.clone() },
                            _ => Curve { times: vec![(other, sign)], ..curve.clone() },
                        };
                        found.push((typical(left) / least.min(unordered), own));
                    }
                }
            }
        }
        found.retain(|own| {
            own.0 <= MOST_LEFT && sample.is_wanted(&own.1.columns()) && !is_known(&own.1.columns())
        });
        found
    };
    let mut all: Vec<(f64, Curve)> = columns.par_iter().flat_map_iter(of_argument).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (pairs, triples): (Vec<Curve>, Vec<Curve>) =
        all.into_iter().map(|own| own.1).partition(|own| own.columns().len() == 2);
    [pairs, triples]
        .into_iter()
        .flat_map(|own| own.into_iter().take(MOST_CURVES))
        .map(|own| vec![own])
        .collect()
}

/// The deviation of the bulk of the values that there are, or NaN if they are few.
fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let known: Vec<f64> = values.filter(|x| x.is_finite()).collect();
    if known.len() + 2 < FEWEST_ROWS { f64::NAN } else { crate::statistics::bulk_deviation(known) }
}

/// y = m·h(u), for products of powers m and u in all the columns. There is one contest for each target.
fn in_all_columns(sample: &Sample, columns: &[usize]) -> Vec<Vec<Curve>> {
    let (columns, rows) = fullest_view(sample, columns);
    let rows: Vec<usize> = rows
        .into_iter()
        .filter(|&row| columns.iter().all(|&at| sample.cells[at][row] != 0.0))
        .collect();
    let cells = sample.moving_among(&columns, &rows, ROWS);
    if cells.len() < FEWEST_ROWS * columns.len() / 2 || columns.len() < 3 {
        return Vec::new();
    }
    let targets: Vec<usize> = columns
        .iter()
        .copied()
        .filter(|&own| sample.target.is_none_or(|target| target == own))
        .collect();
    let mut all: Vec<(f64, Vec<Curve>)> =
        targets.par_iter().filter_map(|&target| of_target(&cells, target)).collect();
    // A column that was computed or measured from the others usually comes last.
    all.iter_mut()
        .filter(|own| Some(&own.1[0].target) == columns.last())
        .for_each(|own| own.0 = 0.0);
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.into_iter().take(MOST_TARGETS).map(|own| own.1).collect()
}

fn arguments(inputs: &[usize]) -> Vec<Vec<(Factor, i32)>> {
    let is_new = |own: &Vec<i32>| {
        own.iter().find(|&&power| power != 0).is_some_and(|&first| first > 0)
            && own.iter().any(|power| power.abs() == 1)
            && own.iter().filter(|&&power| power != 0).count() <= 1 + MOST_OTHERS
    };
    let powers = |own: Vec<i32>| {
        inputs
            .iter()
            .zip(own)
            .filter(|own| own.1 != 0)
            .map(|(&at, power)| (Factor::of(at), power))
            .collect()
    };
    let mut all: Vec<Vec<(Factor, i32)>> = super::exponents(inputs.len(), MOST_PRODUCTS)
        .into_iter()
        .filter(is_new)
        .map(powers)
        .collect();
    for (&a, &b) in
        inputs.iter().enumerate().flat_map(|(at, a)| inputs[at + 1..].iter().map(move |b| (a, b)))
    {
        let difference = (Factor::difference(a, b), 1);
        all.push(vec![difference]);
        all.extend(
            inputs
                .iter()
                .filter(|&&c| c != a && c != b)
                .flat_map(|&c| [1, -1].map(|power| vec![difference, (Factor::of(c), power)])),
        );
    }
    all
}

/// The share of the target's logarithm that the best argument leaves, and the best curves.
fn of_target(cells: &Cells, target: usize) -> Option<(f64, Vec<Curve>)> {
    let inputs: Vec<usize> = cells.columns.iter().copied().filter(|&own| own != target).collect();
    let log = |column: usize| cells.of(column).iter().map(|x| x.abs().ln()).collect::<Vec<f64>>();
    let (logs, own): (Vec<Vec<f64>>, _) = (inputs.iter().map(|&at| log(at)).collect(), log(target));
    // Noise that is the same for all cells spoils the logarithms of small ones.
    let most = root_mean_square(cells.of(target).iter().copied());
    let weights: Vec<f64> = cells.of(target).iter().map(|y| y.abs().min(most)).collect();
    let left_by = |near: &Neighbours, without: Option<usize>| {
        let (weights, features) =
            (near.weights(&weights), (0..inputs.len()).filter(|&at| Some(inputs[at]) != without));
        let vectors: Vec<Vec<f64>> = features
            .map(|at| &logs[at])
            .chain([&own])
            .map(|own| times(&near.misses(own), &weights))
            .collect();
        let found = Regression::new(&vectors)?;
        Some((found.residual / norm(&weights), found.weights))
    };
    let unordered = Neighbours::new(&(0..cells.len()).map(|row| row as f64).collect::<Vec<_>>());
    let (plain, whole) = (left_by(&unordered, None)?.0, {
        let weights = unordered.weights(&weights);
        norm(&times(&unordered.misses(&own), &weights)) / norm(&weights)
    });
    let tried = |argument: Vec<(Factor, i32)>| {
        let curve = Curve { target, argument, times: Vec::new(), plus: None };
        // The function can take up any power of its argument, so one of that's columns is left out in front.
        let pivot = curve
            .argument
            .iter()
            .all(|own| own.0.minus.is_none())
            .then(|| curve.argument.iter().find(|own| own.1.abs() == 1))
            .flatten();
        let without = pivot.map(|own| own.0.column);
        let (left, powers) = left_by(&Neighbours::new(&curve.argument_at(cells)), without)?;
        let mut powers = powers.into_iter();
        let whole = |&at: &usize| {
            if Some(at) == without {
                0
            } else {
                powers.next().map_or(0, |own| own.round().clamp(-9.0, 9.0) as i32)
            }
        };
        (left <= BEYOND_POWERS * plain).then(|| {
            (left, inputs.iter().map(whole).collect::<Vec<i32>>(), without.is_some(), curve)
        })
    };
    let mut all: Vec<_> = arguments(&inputs).into_iter().filter_map(tried).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let best = all.first()?.0;
    let mut curves = Vec::new();
    for (_, powers, is_product, curve) in
        all.into_iter().take(MOST_ARGUMENTS).filter(|own| own.0 <= AS_WELL * best)
    {
        let inside = |column: usize| {
            curve.argument.iter().find(|own| own.0.column == column).map_or(0, |own| own.1)
        };
        let shared = |count: i32| {
            inputs
                .iter()
                .zip(&powers)
                .map(|(&at, power)| (at, power + count * inside(at)))
                .filter(|own| own.1 != 0)
                .collect::<Vec<_>>()
        };
        let mut ways: Vec<Vec<(usize, i32)>> =
            (-3..=3).filter(|&count| is_product || count == 0).map(shared).collect();
        ways.sort_by_key(|own| own.iter().map(|own| own.1.abs()).sum::<i32>());
        curves.extend(
            ways.into_iter().take(MOST_SHARINGS).map(|times| Curve { times, ..curve.clone() }),
        );
    }
    (best <= whole / SQRT_2).then_some((best / whole, curves))
}
