//! Seeks the least of all minima. Each round draws many starts, and follows the best few briefly.
//!
//! Half of them are new. The others keep one of the best minima so far but for a few neighbouring
//! constants, so that a second peak or wave is sought in what the first one leaves.

use rand::RngExt;
use rayon::prelude::*;

use super::descent::Effort;
use super::problem::{Loss, Parameter, Problem, State};
use super::starts::{Draw, Signal};
use super::symmetry::SAME_LENGTH;
use super::{Row, Solution};
use crate::clock::Clock;
use crate::random::{Random, seeded};
use crate::solve::cauchy_weight;
use crate::statistics::{SLIPS, median, quantile};

const WORK: &str = "starting values";

/// The rows of a search. A fifth of them are those that stand out most, so that a narrow peak is among them.
const SEARCHED_ROWS: usize = 500;

/// The starts of each kind in a round, and those of them that are followed.
const DRAWN: usize = 60;
const FOLLOWED: usize = 6;

/// A search ends after a round that gains nothing for each constant that it draws, and one more. While
/// the residuals have a pattern there is more to find, and it goes on this many times as long.
const PERSISTENCE: usize = 3;
const MOST_ROUNDS: usize = 30;

/// A round gains if it takes this share off the misfit. Less may be left between two brief descents into one minimum.
const LEAST_GAIN: f64 = 1e-3;

/// Two peaks that overlap must move together, and each has two constants that enter nonlinearly.
const MOST_REDRAWN: usize = 4;

/// The minima that are polished, and so the most that can be reported.
const MOST_MINIMA: usize = 4;

/// The best minima that were found, the least first. There is none if the formula had no value at some row for any start.
pub(crate) fn solve<'a>(problem: &Problem<'a>, clock: &Clock) -> Vec<Solution<'a>> {
    let is_grouped = problem.parameters.iter().any(|parameter| parameter.group.is_some());
    let starts = if is_grouped { starts_by_group(problem, clock) } else { starts(problem, clock) };

    let mut minima: Vec<Solution> = Vec::new();
    for values in starts {
        if minima.is_empty() || !clock.is_up() {
            minima.extend(Solution::near(problem.clone(), &values, clock).map(Solution::plainest));
        }
    }
    ranked(minima)
}

/// The least first. Of those that are equal, the plainest.
fn ranked(mut minima: Vec<Solution>) -> Vec<Solution> {
    minima.sort_by_cached_key(|minimum| minimum.misfit().to_bits());
    let least = minima.first().map_or(0.0, Solution::misfit);
    let is_least = |minimum: &&Solution| {
        minimum.misfit() <= (1.0 + SAME_LENGTH) * least || minimum.is_flawless()
    };
    let equal = minima.iter().take_while(is_least).count();
    minima[..equal]
        .sort_by(|a, b| a.oddness().partial_cmp(&b.oddness()).unwrap_or(std::cmp::Ordering::Equal));
    minima
}

/// The best minima of an ungrouped problem on some of its rows, as far as they are close to the least.
fn starts(problem: &Problem, clock: &Clock) -> Vec<Vec<f64>> {
    let given: Vec<f64> =
        problem.parameters.iter().map(|parameter| parameter.start.unwrap_or(1.0)).collect();
    let mut open = problem.nonlinear.clone();
    open.retain(|&index| problem.parameters[index].start.is_none());
    if open.is_empty() {
        return vec![given];
    }

    let thinned = thinned(problem);
    let share = thinned.rows.len() as f64 / problem.rows.len() as f64;
    let search = Search { problem: &thinned, share, given, open, clock };
    let polished =
        search.run().into_par_iter().map(|minimum| minimum.improved(Effort::FULL, clock));
    let minima = ranked(polished.map(Solution::plainest).collect());
    // More rows do not reverse a lead of this size.
    let most = minima.first().map_or(0.0, |least| 2.0 * least.misfit());
    let close =
        minima.iter().enumerate().filter(|(rank, minimum)| *rank == 0 || minimum.misfit() <= most);
    close.map(|(_, minimum)| minimum.values().to_vec()).collect()
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    /// Of all the rows.
    share: f64,
    /// The starts that were given, and the indices of the parameters that are drawn.
    given: Vec<f64>,
    open: Vec<usize>,
    clock: &'a Clock,
}

impl<'a> Search<'a> {
    /// The best few minima that differ.
    fn run(&self) -> Vec<Solution<'a>> {
        let observed = Signal::new(&observed(self.problem), self.problem);
        let (mut minima, mut barren, random) = (Vec::<Solution>::new(), 0, &mut seeded(0));
        for _ in 0..MOST_ROUNDS {
            let before = minima.first().map_or(f64::INFINITY, Solution::misfit);
            // A round that gains nothing passes the turn to the next minimum.
            let found = self.round(minima.get(barren % minima.len().max(1)), &observed, random);
            minima.extend(found);
            minima.sort_by_cached_key(|minimum| minimum.misfit().to_bits());
            minima.dedup_by(|next, last| next.is_like(last));
            minima.truncate(MOST_MINIMA);

            let Some(best) = minima.first_mut() else { continue };
            if best.misfit() < (1.0 - LEAST_GAIN) * before {
                *best = best.clone().improved(Effort::FULL, self.clock);
                barren = 0;
            } else {
                barren += 1;
            }
            let persistence = if best.pattern().is_some() { PERSISTENCE } else { 1 };
            if barren > persistence * self.open.len() || !self.clock.allows(WORK) {
                break;
            }
        }
        minima
    }

    fn round(
        &self,
        best: Option<&Solution>,
        observed: &Signal,
        random: &mut Random,
    ) -> Vec<Solution<'a>> {
        let left = best.map(|best| Signal::new(&best.state.residuals, self.problem));
        let mut draw = |kept: Option<&Solution>| {
            let signal = left.as_ref().filter(|_| random.random()).unwrap_or(observed);
            let first = random.random_range(0..self.open.len());
            let last = self.open.len().min(first + random.random_range(1..=MOST_REDRAWN));
            let start = match kept {
                Some(best) => (best.values(), &self.open[first..last]),
                None => (&self.given[..], &self.open[..]),
            };
            Draw::values(self.problem, self.share, signal, start, random)
        };
        let kinds: [Vec<Vec<f64>>; 2] =
            [None, best].map(|kept| (0..DRAWN).map(|_| draw(kept)).collect());

        let followed: Vec<State> =
            kinds.into_iter().flat_map(|draws| self.most_promising(draws)).collect();
        let follow = |state| {
            Solution { problem: self.problem.clone(), state }.improved(Effort::BRIEF, self.clock)
        };
        followed.into_par_iter().map(follow).collect()
    }

    /// The closest starts, and some from further down. The closest often share a basin.
    fn most_promising(&self, draws: Vec<Vec<f64>>) -> Vec<State> {
        let mut states: Vec<State> =
            draws.into_par_iter().filter_map(|values| self.problem.state(values)).collect();
        states.sort_by(|a, b| a.length.total_cmp(&b.length));
        let ranks = (0..FOLLOWED).map(|index| index * index);
        ranks.filter_map(|rank| states.get(rank).cloned()).collect()
    }
}

impl Solution<'_> {
    /// Whether two brief descents seem to have found one minimum, or mirror images of it.
    fn is_like(&self, other: &Self) -> bool {
        /// A descent that gains under `LEAST_GAIN` is within about the root of that of its minimum.
        fn are_near(a: f64, b: f64) -> bool {
            (a - b).abs() <= LEAST_GAIN.sqrt() * a.max(b)
        }
        self.sizes().iter().zip(other.sizes()).all(|(&(a, _), (b, _))| are_near(a, b))
    }
}

/// The observed side at each row, as far as that is trusted, or zeros if there is no such side.
fn observed(problem: &Problem) -> Vec<f64> {
    let side = problem.formula.observed_and_predicted();
    let value = |row: &Row| side.map_or(0.0, |[observed, _]| observed.value(&row.values));
    problem
        .rows
        .iter()
        .zip(&problem.weights)
        .map(|(row, weight)| value(row) * weight.trust)
        .collect()
}

/// On at most `SEARCHED_ROWS` rows. Under a robust loss, those that are far beyond nearly all others count less from the start.
fn thinned<'a>(problem: &Problem<'a>) -> Problem<'a> {
    let values = observed(problem);
    let centre = median(values.iter().copied());
    let offset = |row: usize| (values[row] - centre).abs();

    let mut rows: Vec<usize> = (0..values.len()).collect();
    if rows.len() > SEARCHED_ROWS {
        let outstanding = if problem.loss == Loss::Squares { SEARCHED_ROWS / 5 } else { 0 };
        rows.select_nth_unstable_by(outstanding, |&a, &b| offset(b).total_cmp(&offset(a)));
        rows.truncate(outstanding);
        rows.extend(rand::seq::index::sample(
            &mut seeded(0),
            values.len(),
            SEARCHED_ROWS - outstanding,
        ));
        rows.sort_unstable();
        rows.dedup();
    }

    let mut thinned =
        problem.with_rows(rows.iter().map(|&row| problem.rows[row].clone()).collect());
    let usual = quantile(rows.iter().map(|&row| offset(row)), 1.0 - 2.0 * SLIPS);
    if problem.loss == Loss::Cauchy && usual.is_normal() {
        for (weight, &row) in thinned.weights.iter_mut().zip(&rows) {
            weight.trust = cauchy_weight(offset(row), usual).powi(2).max(f64::MIN_POSITIVE.sqrt());
        }
    }
    thinned
}

/// Two starts for a problem with groups: from all its rows as one, and from its groups one by one.
/// The largest group then settles the constants that are shared.
fn starts_by_group(problem: &Problem, clock: &Clock) -> Vec<Vec<f64>> {
    let Problem { formula, parameters, rows, loss, .. } = problem;
    let constants: Vec<&Parameter> =
        parameters.iter().filter(|parameter| parameter.is_of(0)).collect();
    let best_for = |group: Option<usize>, shared: Option<&[f64]>| {
        let parameter = |(index, &parameter): (usize, &&Parameter)| match (shared, parameter.group)
        {
            (Some(values), None) => parameter.fixed_at(values[index]),
            _ => Parameter { group: None, ..*parameter },
        };
        let rows = rows.iter().filter(|row| group.is_none_or(|group| row.group == group)).cloned();
        let parameters = constants.iter().enumerate().map(parameter).collect();
        starts(&Problem::new(formula, parameters, rows.collect(), *loss), clock).into_iter().next()
    };
    let for_all = |of_groups: &[Vec<f64>]| {
        let value = |parameter: &Parameter| {
            let index = constants.iter().position(|constant| constant.symbol == parameter.symbol);
            of_groups[parameter.group.unwrap_or(0)][index.unwrap_or(0)]
        };
        parameters.iter().map(value).collect()
    };

    let mut sizes = vec![0; rows.iter().map(|row| row.group + 1).max().unwrap_or(0)];
    rows.iter().for_each(|row| sizes[row.group] += 1);
    let largest = (0..sizes.len()).max_by_key(|&group| sizes[group]);
    let one_by_one = best_for(largest, None).and_then(|shared| {
        let of_group = |group| match clock.allows(WORK) {
            true => best_for(Some(group), Some(&shared)),
            false => Some(shared.clone()),
        };
        (0..sizes.len()).map(of_group).collect::<Option<Vec<_>>>()
    });
    let pooled = best_for(None, None).map(|values| vec![values; sizes.len()]);
    one_by_one.iter().chain(&pooled).map(|of_groups| for_all(of_groups)).collect()
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::*;

    #[test]
    fn a_peak_of_a_few_rows_among_many_thousands_is_kept_and_found() {
        let formula = Formula::of("y = a*exp(-(x - m)^2/s^2)");
        let peak = |x: f64| (-(x - 12_345.0).powi(2) / 16.0).exp() + 0.01 * (x * x).sin();
        let problem = Problem::on_curve(&formula, (0..20_000).map(f64::from), peak);
        assert!(thinned(&problem).rows.len() <= SEARCHED_ROWS);
        let found = solve(&problem, &Clock::unlimited()).remove(0);
        assert!((found.values()[1] - 12_345.0).abs() < 0.1, "{:?}", found.values());
    }
}
