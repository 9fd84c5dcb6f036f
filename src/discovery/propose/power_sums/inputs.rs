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

/// A model has up to 40 numbers, so it needs more rows than that.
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
        let plain =
            self.inputs.iter().filter(|own| own.minus.is_none()).map(|own| cells.of(own.column));
        let signs: Vec<(f64, &[f64])> = plain
            .map(|own| (mean(own.iter().filter(|&&x| x != 0.0).map(|x| x.signum())), own))
            .collect();
        let is_usual = |&row: &usize| signs.iter().all(|(sign, own)| sign * own[row] > 0.0);
        let rows: Vec<usize> = (0..cells.len()).filter(is_usual).collect();
        (rows.len() >= FEWEST_ROWS).then(|| cells.select(&rows))
    }

    pub fn columns(&self) -> Vec<usize> {
        self.inputs.iter().flat_map(Factor::columns).chain([self.target]).collect()
    }
}

pub(super) fn problems(sample: &Sample, settled: &[usize]) -> Vec<Problem> {
    let factors = sample.factors();
    let Some((columns, rows)) = views(sample, &factors, f64::is_finite).into_iter().next() else {
        return Vec::new();
    };
    let cells = sample.moving_among(&columns, &rows, 3 * PASS_ROWS);
    if columns.len() > MOST_COLUMNS || cells.len() < FEWEST_ROWS {
        return Vec::new();
    }
    let is_signed = |column: usize| {
        mean(cells.of(column).iter().filter(|&&x| x != 0.0).map(|x| x.signum())).abs() >= ONE_SIGN
    };
    let signed: Vec<usize> = columns.iter().copied().filter(|&column| is_signed(column)).collect();
    let explained = |&target: &usize| {
        let others: Vec<usize> = signed
            .iter()
            .copied()
            .filter(|&other| other != target && !sample.are_logarithms(other, target))
            .collect();
        let inputs: Vec<Factor> =
            useful(&cells, target, &others).into_iter().map(Factor::of).collect();
        let left = left_over(&cells, target, &inputs)?;
        (left <= MOST_LEFT).then_some((left, Problem { target, inputs }))
    };
    let targets = columns.par_iter().filter(|&&column| {
        sample.target.map_or(!settled.contains(&column), |own| own == column)
            && sample.profiles[column].levels.is_none()
    });
    let mut found: Vec<(f64, Problem)> = targets.filter_map(explained).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut chosen: Vec<(f64, Problem)> = Vec::new();
    for (left, problem) in found {
        let is_input = |(best, earlier): &(f64, Problem)| {
            left > AS_WELL * best && earlier.columns().contains(&problem.target)
        };
        if chosen.len() < MOST_TARGETS && !chosen.iter().any(is_input) {
            chosen.push((left, problem));
        }
    }
    let subtracted = chosen.first().and_then(|first| with_differences(&cells, &first.1));
    chosen.into_iter().map(|own| own.1).chain(subtracted).collect()
}

/// The inputs that help to predict the target's ranks, taken one at a time. A few are all kept,
/// since one may act only together with another.
fn useful(cells: &Cells, target: usize, others: &[usize]) -> Vec<usize> {
    let curves = |column: usize| {
        let ranks = ranks(cells.of(column));
        [times(&ranks, &ranks), ranks]
    };
    let mut open: Vec<(usize, [Vec<f64>; 2])> =
        others.iter().map(|&column| (column, curves(column))).collect();
    let (mut left, mut chosen) = (unit_deviations(&ranks(cells.of(target))), Vec::new());
    let mut span = Span::default();
    span.extend(vec![1.0; cells.len()], 0.0);
    while chosen.len() < MOST_INPUTS.min(cells.len() / 10) {
        let whole = span.remainder(&mut left);
        let share = |own: &mut Vec<f64>| {
            let length = span.remainder(own);
            if length > f64::EPSILON.sqrt() {
                (dot(own, &left) / length / whole).powi(2)
            } else {
                0.0
            }
        };
        let shares =
            open.iter_mut().map(|own| own.1.iter_mut().map(share).sum::<f64>()).enumerate();
        let Some((best, share)) = shares.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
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
fn left_over(cells: &Cells, target: usize, inputs: &[Factor]) -> Option<f64> {
    let bases: Vec<Vec<f64>> = inputs
        .iter()
        .map(|input| match input.minus {
            Some(_) => unit_deviations(&input.base_at(cells)),
            None => ranks(cells.of(input.column)),
        })
        .chain([vec![1.0; cells.len()]])
        .collect();
    let mut vectors: Vec<Vec<f64>> = (0..bases.len())
        .flat_map(|a| (0..=a).map(move |b| (a, b)))
        .map(|(a, b)| times(&bases[a], &bases[b]))
        .collect();
    let (freedom, own) =
        (cells.len().checked_sub(2 * vectors.len())? + vectors.len(), ranks(cells.of(target)));
    let whole = norm(&own);
    vectors.push(own);
    Some(Regression::new(&vectors)?.residual / whole * (cells.len() as f64 / freedom as f64).sqrt())
}

/// The problem with pairs of inputs replaced by their differences, if any pair acts only through that.
fn with_differences(cells: &Cells, problem: &Problem) -> Option<Problem> {
    let (mut inputs, target) = (problem.inputs.clone(), problem.target);
    let most = SAME_FIT * left_over(cells, target, &inputs)?;
    loop {
        let plain: Vec<usize> =
            inputs.iter().filter(|own| own.minus.is_none()).map(|own| own.column).collect();
        let pairs: Vec<[usize; 2]> = plain
            .iter()
            .flat_map(|&a| plain.iter().filter(move |&&b| b < a).map(move |&b| [a, b]))
            .collect();
        let tried = |&[column, minus]: &[usize; 2]| {
            let others =
                inputs.iter().copied().filter(|own| own.column != column && own.column != minus);
            let next: Vec<Factor> = others.chain([Factor::difference(column, minus)]).collect();
            Some((left_over(cells, target, &next).filter(|&left| left <= most)?, next))
        };
        match pairs.par_iter().filter_map(tried).min_by(|a, b| a.0.total_cmp(&b.0)) {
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
}
