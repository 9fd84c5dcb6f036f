//! Finds where a column is a product of powers times some smooth function of one argument, or
//! another column plus one. Which function it is, `contest` then says.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::super::views::PASS_ROWS;
use super::contest::winner;
use super::curve::Curve;
use super::neighbours::Neighbours;
use super::{
    IsKnown, NARROW, Powers, WORK, exponent_in, exponents, nonzero_cells, powers_of, product_at,
    targets,
};
use crate::clock::Clock;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Factor, MOST_OTHERS};
use crate::law::Variable;
use crate::linalg::{add_scaled, norm};
use crate::solve::{Regression, times};
use crate::statistics::{bulk_deviation, distinct, root_mean_square};

/// The rows that the arguments of a narrow table are compared on, and the most products among them.
const ROWS: usize = 1_200;
const MOST_PRODUCTS: usize = 700;

/// A curve needs so many rows, and so many distinct arguments.
const FEWEST_ROWS: usize = 20;
const FEWEST_VALUES: usize = 10;

/// The targets of a narrow table, the arguments of each, and the ways to share powers between an
/// argument and the multiplier.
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

/// Curves of one target, of which at most one becomes a candidate.
type Contest = Vec<Curve>;

/// Says whether a target may have a second column as its addend or multiplier.
type MayPair<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

pub(super) fn curves(
    sample: &Sample,
    functions: &[Function],
    is_known: IsKnown,
    clock: &Clock,
) -> Vec<Candidate> {
    let columns = sample.measured();
    let may_pair = |target, partner| partner < target && columns.contains(&partner);
    let mut contests = in_few_columns(sample, &columns, &may_pair, is_known);
    if (3..=NARROW).contains(&columns.len()) && !is_known(&columns) {
        contests.extend(in_all_columns(sample));
    }
    winners(&contests, sample, functions, clock)
}

/// With a column's cell in the row above as its partner.
pub(super) fn of_changes(sample: &Sample, functions: &[Function], clock: &Clock) -> Vec<Candidate> {
    let is_of_table = |&column: &usize| column < sample.table_width;
    let columns: Vec<usize> = sample.measured().into_iter().filter(is_of_table).collect();
    let is_above = |target, partner: usize| {
        let index = partner.checked_sub(sample.table_width);
        index.and_then(|index| sample.variables.get(index)) == Some(&Variable::Previous(target))
    };
    let contests =
        in_few_columns(sample, &columns, &is_above, &|used| used.iter().all(is_of_table));
    winners(&contests, sample, functions, clock)
}

fn winners(
    contests: &[Contest],
    sample: &Sample,
    functions: &[Function],
    clock: &Clock,
) -> Vec<Candidate> {
    let in_time = contests.par_iter().filter(|_| clock.allows(WORK));
    in_time.filter_map(|curves| winner(curves, sample, functions)).collect()
}

/// y = h(u), y = ±x + h(u), y = x·h(u) and y = h(u) / x, for columns u, y and x.
fn in_few_columns(
    sample: &Sample,
    columns: &[usize],
    may_pair: MayPair,
    is_known: IsKnown,
) -> Vec<Contest> {
    let mut found: Vec<(f64, Curve)> = columns
        .par_iter()
        .flat_map_iter(|&argument| of_argument(sample, argument, columns, may_pair))
        .collect();
    found.retain(|(share, curve)| {
        let used = || Curve::columns([curve]);
        *share <= MOST_LEFT && sample.is_wanted(&used()) && !is_known(&used())
    });
    found.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let smoothest = |width| {
        let curves = found.iter().map(|(_, curve)| curve);
        curves.filter(move |&curve| Curve::columns([curve]).len() == width).take(MOST_CURVES)
    };
    let alone = |curve: &Curve| vec![curve.clone()];
    let of_two = if columns.len() <= NARROW { with_its_argument_outside } else { alone };
    smoothest(2).map(of_two).chain(smoothest(3).map(alone)).collect()
}

/// y = h(u), y = u·h(u) and y = h(u) / u. All are as smooth, but h may be plain in only one.
fn with_its_argument_outside(curve: &Curve) -> Contest {
    let outside = |power: i32| Curve {
        multiplier: curve.argument.iter().map(|&(base, _)| (base, power)).collect(),
        ..curve.clone()
    };
    vec![curve.clone(), outside(1), outside(-1)]
}

/// Those of one column u, each with the share that it leaves.
fn of_argument(
    sample: &Sample,
    argument: usize,
    targets: &[usize],
    may_pair: MayPair,
) -> Vec<(f64, Curve)> {
    let rows: Vec<usize> = sample.complete(&[argument]).take(PASS_ROWS * 3 / 4).collect();
    let cells = sample.take(&Vec::from_iter(0..sample.width()), &rows).values;
    if rows.len() < FEWEST_ROWS || distinct(cells[argument].clone()).len() < FEWEST_VALUES {
        return Vec::new();
    }
    let neighbours = Neighbours::new(&cells[argument]);
    let detrended = |values| Detrended::new(values, &neighbours);
    let logs: Vec<_> = cells.iter().map(|values| detrended(logarithms(values))).collect();
    let plain: Vec<_> = cells.into_iter().map(detrended).collect();

    let mut found = Vec::new();
    for &target in targets.iter().filter(|&&target| target != argument) {
        let curve = || Curve::new(target, powers_of(&[argument], &[1]));
        found.push((plain[target].deviation / unordered_deviation(&plain[target].values), curve()));
        for partner in
            (0..sample.width()).filter(|&column| column != argument && may_pair(target, column))
        {
            for sign in [1.0, -1.0] {
                let share = plain[target].share_left_by(&plain[partner], sign);
                found.extend(
                    share.map(|share| (share, Curve { addend: Some((partner, sign)), ..curve() })),
                );
            }
            for power in [1, -1] {
                let share = logs[target].share_left_by(&logs[partner], power.into());
                found.extend(share.map(|share| {
                    (share, Curve { multiplier: powers_of(&[partner], &[power]), ..curve() })
                }));
            }
        }
    }
    found
}

/// Some values, and what any smooth function of an argument leaves of them.
struct Detrended {
    values: Vec<f64>,
    residuals: Vec<f64>,
    deviation: f64,
}

impl Detrended {
    fn new(values: Vec<f64>, neighbours: &Neighbours) -> Self {
        let residuals = neighbours.residuals(&values);
        Self { deviation: deviation(residuals.iter().copied()), values, residuals }
    }

    /// What is left of these less `sign` times the partner's, as a share of the least that is left
    /// without one of the two or the argument.
    fn share_left_by(&self, partner: &Self, sign: f64) -> Option<f64> {
        let least = self.deviation.min(partner.deviation);
        let residuals = self.residuals.iter().zip(&partner.residuals).map(|(a, b)| a - sign * b);
        // Most pairs fail at a glance.
        let small = residuals.clone().filter(|x| x.abs() <= least * MOST_LEFT).count();
        (2 * small > residuals.clone().filter(|x| x.is_finite()).count()).then(|| {
            // Two columns that are nearly equal differ by little, whatever the argument.
            let mut differences = self.values.clone();
            add_scaled(&mut differences, -sign, &partner.values);
            deviation(residuals) / least.min(unordered_deviation(&differences))
        })
    }
}

/// The deviation of the bulk of the values that there are, or NaN if they are few.
fn deviation(values: impl Iterator<Item = f64>) -> f64 {
    let known: Vec<f64> = values.filter(|x| x.is_finite()).collect();
    if known.len() + 2 < FEWEST_ROWS { f64::NAN } else { bulk_deviation(known) }
}

/// The same about no argument, from the steps between rows that are in random order.
fn unordered_deviation(values: &[f64]) -> f64 {
    deviation(values.windows(2).map(|pair| (pair[1] - pair[0]) / SQRT_2))
}

fn logarithms(values: &[f64]) -> Vec<f64> {
    values.iter().map(|x| x.abs().ln()).collect()
}

/// y = m·h(u), for products of powers m and u in all the columns. There is one contest for each target.
fn in_all_columns(sample: &Sample) -> Vec<Contest> {
    let cells = nonzero_cells(sample, ROWS);
    let width = cells.columns.len();
    if cells.len() < FEWEST_ROWS * width / 2 || width < 3 {
        return Vec::new();
    }
    let ranked_contest = |target| {
        let (share, contest) = of_target(&cells, target)?;
        // A column that was computed or measured from the others usually comes last.
        Some((if target == cells.columns[width - 1] { 0.0 } else { share }, contest))
    };
    let mut found: Vec<_> =
        targets(sample, &cells).into_par_iter().filter_map(ranked_contest).collect();
    found.sort_by(|(a, _), (b, _)| f64::total_cmp(a, b));
    found.into_iter().take(MOST_TARGETS).map(|(_, contest)| contest).collect()
}

/// Products of powers of these columns, and differences of two, alone or with a third.
fn arguments(inputs: &[usize]) -> Vec<Powers> {
    // A power of an argument is no new one.
    let is_new = |powers: &Powers| {
        matches!(powers[..], [(_, 1..), ..])
            && powers.iter().any(|(_, power)| power.abs() == 1)
            && powers.len() <= 1 + MOST_OTHERS
    };
    let lists = exponents(inputs.len(), MOST_PRODUCTS);
    let mut arguments: Vec<Powers> =
        lists.iter().map(|list| powers_of(inputs, list)).filter(is_new).collect();
    for (index, &a) in inputs.iter().enumerate() {
        for &b in &inputs[index + 1..] {
            let difference = (Factor::difference(a, b), 1);
            arguments.push(vec![difference]);
            for &c in inputs.iter().filter(|&&c| c != a && c != b) {
                arguments.extend([1, -1].map(|power| vec![difference, (Factor::of(c), power)]));
            }
        }
    }
    arguments
}

/// A regression of the target's logarithm on those of the inputs and any smooth function of an argument.
struct Trial {
    argument: Powers,
    /// Of each input in the multiplier, rounded.
    exponents: Vec<i32>,
    left: f64,
}

/// The share of the target's logarithm that the best argument leaves, and the best curves.
fn of_target(cells: &Cells, target: usize) -> Option<(f64, Contest)> {
    let inputs: Vec<usize> =
        cells.columns.iter().copied().filter(|&column| column != target).collect();
    let logs: Vec<_> =
        inputs.iter().chain([&target]).map(|&column| logarithms(cells.of(column))).collect();
    // Noise that is the same for all cells spoils the logarithms of small ones.
    let most = root_mean_square(cells.of(target).iter().copied());
    let weights: Vec<f64> = cells.of(target).iter().map(|y| y.abs().min(most)).collect();
    let regress = |neighbours: &Neighbours, without: Option<usize>| {
        let weights = neighbours.weights(&weights);
        let used = (0..logs.len()).filter(|&index| Some(index) != without);
        let vectors: Vec<_> =
            used.map(|index| times(&neighbours.residuals(&logs[index]), &weights)).collect();
        let found = Regression::new(&vectors)?;
        Some((found.residual / norm(&weights), found.weights))
    };

    let unordered = Neighbours::new(&Vec::from_iter((0..cells.len()).map(|row| row as f64)));
    let (left_by_powers, _) = regress(&unordered, None)?;
    let weights = unordered.weights(&weights);
    let whole = norm(&times(&unordered.residuals(&logs[inputs.len()]), &weights)) / norm(&weights);

    let trial = |argument: Powers| {
        // The function can take up any power of its argument, so one of that's columns is left out of the multiplier.
        let is_pivot = |&column: &usize| exponent_in(&argument, Factor::of(column)).abs() == 1;
        let pivot = inputs.iter().position(is_pivot).filter(|_| is_product(&argument));
        let (left, fitted) = regress(&Neighbours::new(&product_at(&argument, cells)), pivot)?;
        let mut exponents: Vec<i32> =
            fitted.iter().map(|x| x.round().clamp(-9.0, 9.0) as i32).collect();
        if let Some(pivot) = pivot {
            exponents.insert(pivot, 0);
        }
        (left <= BEYOND_POWERS * left_by_powers).then_some(Trial { argument, exponents, left })
    };
    let mut trials: Vec<Trial> = arguments(&inputs).into_iter().filter_map(trial).collect();
    trials.sort_by(|a, b| a.left.total_cmp(&b.left));

    let least = trials.first()?.left;
    let best = trials.iter().take(MOST_ARGUMENTS).filter(|trial| trial.left <= AS_WELL * least);
    let curves = best.flat_map(|trial| trial.curves(target, &inputs)).collect();
    (least <= whole / SQRT_2).then_some((least / whole, curves))
}

fn is_product(argument: &Powers) -> bool {
    argument.iter().all(|(base, _)| base.minus.is_none())
}

impl Trial {
    /// With the shortest multipliers. Those of a product may take any power of it from the function.
    fn curves(&self, target: usize, inputs: &[usize]) -> Vec<Curve> {
        let sharing = |count: i32| {
            let moved =
                |(&column, power)| power + count * exponent_in(&self.argument, Factor::of(column));
            let exponents: Vec<i32> = inputs.iter().zip(&self.exponents).map(moved).collect();
            Curve {
                multiplier: powers_of(inputs, &exponents),
                ..Curve::new(target, self.argument.clone())
            }
        };
        let counts = if is_product(&self.argument) { -3..=3 } else { 0..=0 };
        let mut curves: Vec<Curve> = counts.map(sharing).collect();
        curves.sort_by_key(Curve::multiplier_length);
        curves.truncate(MOST_SHARINGS);
        curves
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    /// Two independent columns, and a third that is made of them and a normal number.
    fn table(third: fn(f64, f64, f64) -> f64) -> Sample {
        Sample::drawn(200, |r| {
            let [a, b] = [0; 2].map(|_| uniform(r, 1.0, 4.0));
            [a, b, third(a, b, normal(r))]
        })
    }

    fn in_three_columns(sample: &Sample) -> Vec<Curve> {
        let contests = in_few_columns(sample, &[0, 1, 2], &|a, b| b < a, &|used| used.len() < 3);
        contests.concat()
    }

    #[test]
    fn a_partner_is_added_or_multiplied_as_the_rows_say() {
        let sum = &in_three_columns(&table(|a, b, _| (2.0 * a).sin() - b))[0];
        assert_eq!((sum.target, sum.addend), (2, Some((1, -1.0))));
        let quotient = &in_three_columns(&table(|a, b, _| (2.0 + (2.0 * a).sin()) / b))[0];
        assert_eq!(quotient.multiplier, powers_of(&[1], &[-1]));
    }

    #[test]
    fn columns_that_are_unrelated_or_nearly_equal_make_no_curve() {
        assert!(in_three_columns(&table(|_, _, z| z)).is_empty());
        assert!(in_three_columns(&table(|_, b, z| b + 0.01 * z)).is_empty());
    }

    #[test]
    fn a_quotient_is_found_as_the_argument_and_noise_has_none() {
        let best = |sample: Sample| of_target(&sample.distinct(&[0, 1, 2], 200), 2);
        let (_, curves) = best(table(|a, b, _| a * (2.0 + (3.0 * a / b).sin()))).unwrap();
        assert_eq!(curves[0].argument, powers_of(&[0, 1], &[1, -1]));
        assert!(curves.iter().any(|curve| curve.multiplier == powers_of(&[0], &[1])));
        assert!(best(table(|_, _, z| 9.0 + z)).is_none());
    }
}
