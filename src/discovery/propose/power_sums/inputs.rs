//! Chooses the columns that are worth explaining, and the inputs to explain each with.

use rayon::prelude::*;

use crate::columns::Cells;
use crate::discovery::propose::views::{PASS_ROWS, views};
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::Factor;
use crate::linalg::{Span, dot, norm};
use crate::solve::{Regression, times};
use crate::statistics::{chance_of_explaining, mean, ranks, unit_deviations};

/// The most inputs of a law, and the most targets that are tried.
const MOST_INPUTS: usize = 9;
const MOST_TARGETS: usize = 3;

/// A model has up to 40 parameters, so it needs more rows than that.
const FEWEST_ROWS: usize = 50;

/// A smooth function of the inputs must leave at most this share of a target's spread. The judge
/// takes no law that leaves more.
const MOST_LEFT: f64 = 0.5;

/// A second target must be explained about as well as the first, or it is one of the first's inputs.
const AS_WELL: f64 = 1.15;

/// A column has one sign if its cells' signs have at least this mean: one in twenty may be a slip.
const ONE_SIGN: f64 = 0.9;

/// The chance of keeping an input that does nothing.
const IDLE_CHANCE: f64 = 1e-3;

/// Two columns act through their difference if that leaves at most this many times what both leave.
const SAME_FIT: f64 = 1.1;

pub(super) struct Problem {
    pub target: usize,
    /// Columns of mostly one sign, or differences.
    pub inputs: Vec<Factor>,
}

impl Problem {
    /// Up to so many rows on which each plain input has its usual sign, and so a logarithm.
    pub fn rows(&self, sample: &Sample, limit: usize) -> Option<Cells> {
        let cells = sample.distinct(&self.columns(), limit);
        let plain = plain_columns(&self.inputs).map(|column| cells.of(column));
        let signs: Vec<_> = plain.map(|values| (mean_sign(values), values)).collect();
        let is_usual = |&row: &usize| signs.iter().all(|(sign, values)| sign * values[row] > 0.0);
        let rows: Vec<usize> = (0..cells.len()).filter(is_usual).collect();
        (rows.len() >= FEWEST_ROWS).then(|| cells.select(&rows))
    }

    pub fn columns(&self) -> Vec<usize> {
        self.inputs.iter().flat_map(Factor::columns).chain([self.target]).collect()
    }
}

/// The columns of the inputs that are no differences.
fn plain_columns(inputs: &[Factor]) -> impl Iterator<Item = usize> {
    inputs.iter().filter(|input| input.minus.is_none()).map(|input| input.column)
}

/// Of the values that have a sign.
fn mean_sign(values: &[f64]) -> f64 {
    mean(values.iter().filter(|&&x| x != 0.0).map(|x| x.signum()))
}

/// The targets that their inputs explain best, and then the first again with differences as inputs.
pub(super) fn problems(sample: &Sample, settled: &[usize]) -> Vec<Problem> {
    let factors = sample.factors();
    let Some((columns, rows)) = views(sample, &factors, f64::is_finite).into_iter().next() else {
        return Vec::new();
    };
    let cells = sample.moving_among(&columns, &rows, 3 * PASS_ROWS);
    if columns.len() > MOST_COLUMNS || cells.len() < FEWEST_ROWS {
        return Vec::new();
    }

    let mut signed = columns.clone();
    signed.retain(|&column| mean_sign(cells.of(column)).abs() >= ONE_SIGN);
    let explained = |&target: &usize| {
        let mut others = signed.clone();
        others.retain(|&column| column != target && !sample.are_logarithms(column, target));
        let inputs: Vec<Factor> =
            useful_inputs(&cells, target, &others).into_iter().map(Factor::of).collect();
        let left = unexplained_share(&cells, target, &inputs)?;
        (left <= MOST_LEFT).then_some((left, Problem { target, inputs }))
    };
    let targets = columns.par_iter().filter(|&&column| {
        sample.target.map_or(!settled.contains(&column), |target| target == column)
            && sample.profiles[column].levels.is_none()
    });
    let mut found: Vec<(f64, Problem)> = targets.filter_map(explained).collect();
    found.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let mut chosen: Vec<(f64, Problem)> = Vec::new();
    for (left, problem) in found {
        let is_input = |(best, earlier): &(f64, Problem)| {
            left > AS_WELL * best && earlier.columns().contains(&problem.target)
        };
        if chosen.len() < MOST_TARGETS && !chosen.iter().any(is_input) {
            chosen.push((left, problem));
        }
    }
    let subtracted = chosen.first().and_then(|(_, best)| with_differences(&cells, best));
    chosen.into_iter().map(|(_, problem)| problem).chain(subtracted).collect()
}

/// The inputs that help to predict the target's ranks, taken one at a time. A few are all kept,
/// since one may act only together with another.
fn useful_inputs(cells: &Cells, target: usize, others: &[usize]) -> Vec<usize> {
    let curves = |column: usize| {
        let ranks = ranks(cells.of(column));
        [times(&ranks, &ranks), ranks]
    };
    let mut open: Vec<(usize, [Vec<f64>; 2])> =
        others.iter().map(|&column| (column, curves(column))).collect();
    let mut left = unit_deviations(&ranks(cells.of(target)));
    let mut span = Span::default();
    span.extend(vec![1.0; cells.len()], 0.0);

    let mut chosen = Vec::new();
    while chosen.len() < MOST_INPUTS.min(cells.len() / 10) {
        let whole = span.remainder(&mut left);
        let share = |curve: &mut Vec<f64>| {
            let length = span.remainder(curve);
            if length > f64::EPSILON.sqrt() {
                (dot(curve, &left) / length / whole).powi(2)
            } else {
                0.0
            }
        };
        let shares = open
            .iter_mut()
            .map(|(_, curves)| curves.iter_mut().map(share).sum::<f64>())
            .enumerate();
        let Some((best, share)) = shares.max_by(|(_, a), (_, b)| a.total_cmp(b)) else { break };
        if others.len() > MOST_INPUTS
            && chance_of_explaining(share, 2, cells.len() - span.rank()) > IDLE_CHANCE
        {
            break;
        }
        let (column, curves) = open.swap_remove(best);
        curves.into_iter().for_each(|curve| _ = span.extend(curve, f64::EPSILON.sqrt()));
        chosen.push(column);
    }
    chosen.sort_unstable();
    chosen
}

/// The share of the spread of the target's ranks that a quadratic in the inputs leaves.
fn unexplained_share(cells: &Cells, target: usize, inputs: &[Factor]) -> Option<f64> {
    let bases: Vec<Vec<f64>> = inputs
        .iter()
        .map(|input| match input.minus {
            Some(_) => unit_deviations(&input.base_at(cells)),
            None => ranks(cells.of(input.column)),
        })
        .chain([vec![1.0; cells.len()]])
        .collect();
    let mut vectors = Vec::new();
    for (index, base) in bases.iter().enumerate() {
        vectors.extend(bases[..=index].iter().map(|earlier| times(base, earlier)));
    }
    // There must be two rows for each term.
    let freedom = cells.len().checked_sub(2 * vectors.len())? + vectors.len();

    let target = ranks(cells.of(target));
    let whole = norm(&target);
    vectors.push(target);
    Some(Regression::new(&vectors)?.residual / whole * (cells.len() as f64 / freedom as f64).sqrt())
}

/// The problem with pairs of inputs replaced by their differences, if any pair acts only through that.
fn with_differences(cells: &Cells, problem: &Problem) -> Option<Problem> {
    let target = problem.target;
    let mut inputs = problem.inputs.clone();
    let most = SAME_FIT * unexplained_share(cells, target, &inputs)?;
    loop {
        let pairs_with = |a| plain_columns(&inputs).filter(move |&b| b < a).map(move |b| [a, b]);
        let pairs: Vec<[usize; 2]> = plain_columns(&inputs).flat_map(pairs_with).collect();
        let tried = |&[column, minus]: &[usize; 2]| {
            let mut next = inputs.clone();
            next.retain(|input| input.column != column && input.column != minus);
            next.push(Factor::difference(column, minus));
            Some((unexplained_share(cells, target, &next).filter(|&left| left <= most)?, next))
        };
        match pairs.par_iter().filter_map(tried).min_by(|(a, _), (b, _)| a.total_cmp(b)) {
            Some((_, next)) => inputs = next,
            None => return (inputs != problem.inputs).then_some(Problem { target, inputs }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn the_inputs_are_picked_from_many_and_a_difference_is_seen() {
        let sample = Sample::drawn(1000, |r| {
            let mut x = [0; 14].map(|_| uniform(r, 1.0, 2.0));
            x[5] += 1.5;
            x[13] = x[9] / (x[5] - x[2]).powi(2);
            x
        });
        let found = problems(&sample, &[]);
        assert_eq!(found[0].columns(), [2, 5, 9, 13]);
        assert!(found[found.len() - 1].inputs.contains(&Factor::difference(5, 2)));
    }

    #[test]
    fn noise_is_no_target_and_a_column_of_both_signs_is_no_input() {
        let count = |least: f64, dependence: f64| {
            let sample = Sample::drawn(200, |r| {
                let x = uniform(r, least, 2.0);
                [x, dependence * x + uniform(r, 0.0, 0.1)]
            });
            problems(&sample, &[0]).len()
        };
        assert_eq!([count(1.0, 1.0), count(1.0, 0.0), count(-2.0, 1.0)], [1, 0, 0]);
    }
}
