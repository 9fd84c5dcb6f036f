//! Which of a curve's constants differ by group. All do at first, and each is then shared unless the
//! rows show that it differs.

use crate::clock::Clock;
use crate::discovery::judge::SURPRISE;
use crate::fit::{MOST_PARAMETERS, Parameter, Problem, Solution};
use crate::statistics::{chance_of_explaining, median};

/// With a value of every constant for each of so many groups. If the rows are too few for that, or the
/// groups too many, only of those that enter linearly. `None` if that is still too much.
pub(super) fn by_group<'a>(pooled: &Problem<'a>, groups: usize) -> Option<Problem<'a>> {
    let with = |differs: &dyn Fn(usize) -> bool| {
        let copies = |(index, parameter): (usize, &Parameter)| match differs(index) {
            true => parameter.for_groups(groups).collect(),
            false => vec![parameter.clone()],
        };
        let parameters: Vec<Parameter> =
            pooled.parameters.iter().enumerate().flat_map(copies).collect();
        let has_room = parameters.len() <= MOST_PARAMETERS.min(pooled.rows.len() / 2);
        has_room.then(|| pooled.clone().with_parameters(parameters))
    };
    with(&|_| true).or_else(|| with(&|index| pooled.linear.contains(&index)))
}

/// Shares one constant after another, that which the groups agree on best first.
pub(super) fn with_shared_constants<'a>(mut solution: Solution<'a>, clock: &Clock) -> Solution<'a> {
    loop {
        let Problem { parameters, rows, .. } = &solution.problem;
        let differing = parameters.iter().filter(|parameter| parameter.group == Some(0));
        let with_chance = |shared: Solution<'a>| {
            let count = shared.problem.parameters.len();
            let share = 1.0 - (solution.misfit() / shared.misfit()).powi(2);
            let chance = chance_of_explaining(
                share,
                parameters.len() - count,
                rows.len().saturating_sub(count),
            );
            (if shared.is_flawless() { 1.0 } else { chance }, shared)
        };
        let trials = differing.filter_map(|parameter| sharing(&solution, parameter.symbol, clock));
        match trials.map(with_chance).max_by(|(a, _), (b, _)| a.total_cmp(b)) {
            Some((chance, shared)) if chance > (-SURPRISE).exp() => solution = shared,
            _ => return solution,
        }
    }
}

/// The minimum at which one constant has the same value in all groups.
fn sharing<'a>(solution: &Solution<'a>, symbol: usize, clock: &Clock) -> Option<Solution<'a>> {
    let pairs = solution.problem.parameters.iter().cloned().zip(solution.values().iter().copied());
    let (of_groups, mut others): (Vec<_>, Vec<_>) =
        pairs.partition(|(parameter, _)| parameter.symbol == symbol);
    others.push((Parameter::free(symbol), median(of_groups.into_iter().map(|(_, value)| value))));
    others.sort_by_key(|(parameter, _)| parameter.symbol);

    let (parameters, values): (Vec<Parameter>, Vec<f64>) = others.into_iter().unzip();
    Solution::near(solution.problem.clone().with_parameters(parameters), &values, clock)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::{Formula, solve};
    use crate::random::{normal, seeded};

    #[test]
    fn only_the_constant_that_differs_keeps_a_value_for_each_group() {
        let (formula, clock, random) =
            (Formula::of("y = a*exp(-x/t)"), &Clock::unlimited(), &mut seeded(0));
        let mut pooled =
            Problem::on_curve(&formula, (0..90).map(|step| f64::from(step) / 10.0), |x| x);
        for row in &mut pooled.rows {
            row.group = row.number % 3;
            row.values[0] =
                5.0 * (-row.values[0] / (2 + row.group) as f64).exp() + 0.01 * normal(random);
        }
        let solution =
            with_shared_constants(solve(&by_group(&pooled, 3).unwrap(), clock).remove(0), clock);
        let groups: Vec<_> =
            solution.problem.parameters.iter().map(|parameter| parameter.group).collect();
        assert_eq!(groups, [None, Some(0), Some(1), Some(2)]);
        assert!(by_group(&pooled, 50).is_none());
    }
}
