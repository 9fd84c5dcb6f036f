//! Says in words what should make a reader doubt a fit.

use super::result::{Constant, FormulaFit};
use super::symmetry::Phase;
use super::uncertainty::UNLIKELY;
use super::{Solution, Standing, Uncertainty};
use crate::clock::Clock;
use crate::statistics::{PLAUSIBLE, SIGNIFICANT, chance_of_chi_square};
use crate::text::{counted, list, quoted, short, significant};

/// The digits of another minimum's constants, which are enough to start from.
const DIGITS: usize = 4;

/// `minima` are all that were found, with the fit's own first.
pub(super) fn warnings(
    fit: &FormulaFit,
    minima: &[Solution],
    uncertainty: &Uncertainty,
    clock: &Clock,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if clock.is_up() {
        let seconds = short(clock.limit().as_secs_f64());
        warnings.push(format!("The time limit of {seconds} s was reached, so there may be a better fit. `Fitting::time_limit` allows more."));
    }
    if !uncertainty.has_converged && uncertainty.are_all_settled() {
        warnings.push("It did not converge: the sum of squares was still falling. Try a `start` or `bounds` for the constants that are least sure.".into());
    }
    if fit.formula.observed_and_predicted().is_none() && minima[0].is_trivial() {
        warnings.push("These constants make both sides zero, which fits any rows. Keep one side free of constants, or set one with `fixed`.".into());
    }
    warnings.extend(about_constants(fit));
    warnings.extend(about_phases(fit, &minima[0], uncertainty));
    warnings.extend(about_rival(fit, minima, uncertainty, clock));
    warnings.extend(about_residuals(fit, &minima[0]));
    warnings
}

fn about_constants(fit: &FormulaFit) -> impl Iterator<Item = String> {
    let sentences = [
        (
            Standing::Unsettled,
            "The rows do not settle #: very different values fit as well. Take a term out, set a constant with `fixed`, or measure over a wider range.",
        ),
        (
            Standing::Rough,
            "The errors of # are only rough: the sum of squares is far from a parabola, so values outside the interval may fit too.",
        ),
        (Standing::AtBound, "A bound holds #. The other errors take that value as known."),
    ];
    sentences.into_iter().filter_map(|(standing, sentence)| {
        let constants = fit.constants.iter().filter(|constant| constant.standing == standing);
        let names: Vec<String> = constants.map(|constant| fit.label(constant)).collect();
        (!names.is_empty()).then(|| sentence.replace('#', &list(names.iter())))
    })
}

/// Of a phase at an origin so far from the rows that the frequency's error has blurred it.
fn about_phases(
    fit: &FormulaFit,
    solution: &Solution,
    uncertainty: &Uncertainty,
) -> Option<String> {
    let is_blurred = |phase: &Phase| {
        uncertainty.standings[phase.index] != Standing::Unsettled
            && uncertainty.estimate.error(phase.index) > phase.half_period
    };
    let phase = solution.phases().into_iter().find(is_blurred)?;
    Some(format!(
        "The error of {} is over half a period, so it says nothing. If the rows lie far from 0, count from one of them, as in `sin(w*(t - 2000) + p)`.",
        fit.label(&fit.constants[phase.index])
    ))
}

/// Of another minimum that is plausible beside the least, and is no mirror image of it.
fn about_rival(
    fit: &FormulaFit,
    minima: &[Solution],
    uncertainty: &Uncertainty,
    clock: &Clock,
) -> Option<String> {
    let (best, others) = minima.split_first().filter(|_| uncertainty.are_all_settled())?;
    let excess = |rival: &Solution| {
        let [misfit, least] = [rival, best].map(|minimum| minimum.misfit() / uncertainty.scatter);
        fit.rows as f64 * (misfit * misfit - least * least)
    };
    let (sizes, turns) = (best.sizes(), best.oddness().turns);
    let differs = |rival: &Solution| {
        sizes.iter().zip(rival.sizes()).any(|(&(size, index), (other, _))| {
            let least = f64::EPSILON.sqrt() * sizes[sizes.len() - 1].0;
            (size - other).abs() > (SIGNIFICANT * uncertainty.estimate.error(index)).max(least)
        })
    };
    let is_rival = |rival: &&Solution| {
        (rival.is_flawless() || excess(rival) <= 2.0 * PLAUSIBLE.ln())
            && differs(rival)
            // Past Nyquist's limit, every wave has aliases.
            && 2.0 * (rival.oddness().turns - turns) < fit.rows as f64
            && rival.uncertainty(clock).is_some_and(|errors| errors.has_converged)
    };
    let rival = others.iter().find(is_rival)?;
    let value = |(constant, value): (&Constant, &f64)| {
        format!("{} = {}", fit.label(constant), significant(*value, DIGITS))
    };
    Some(format!(
        "Another minimum fits about as well, at {}. Choose between them with `start` or `bounds`.",
        list(fit.constants.iter().zip(rival.values()).map(value))
    ))
}

fn about_residuals(fit: &FormulaFit, solution: &Solution) -> Vec<String> {
    let mut warnings = Vec::new();
    let wild = solution.wild_rows();
    if let Some(pattern) = solution.pattern() {
        warnings.push(format!(
            "The residuals have a pattern along {}: about {:.0}% of their variance is systematic. The formula may lack a term, and the errors are too small.",
            quoted(fit.formula.name(pattern.symbol)),
            100.0 * pattern.share
        ));
    } else if solution.has_growing_scatter() {
        warnings.push("The residuals grow with the values, so the errors are unreliable. Give `error_bars`, or take the logarithm of both sides.".into());
    } else if !wild.is_empty() && !fit.is_robust {
        warnings.push(format!(
            "The curve is far from {}: {} (counting from 0). Check the cells, or let such rows count little with `robust(true)`.",
            counted(wild.len(), "row"),
            list(wild.iter().map(|&index| solution.problem.rows[index].number))
        ));
    }

    let (chi_square, freedom) = (fit.chi_square, fit.freedom);
    if !fit.error_bars.is_empty() && fit.scatter > 1.0 {
        let times = significant(fit.scatter, 2);
        warnings.push(format!("The rows scatter {times} times as much as their error bars say. The errors are widened by that."));
    } else if !fit.error_bars.is_empty()
        && 1.0 - chance_of_chi_square(chi_square, freedom) < UNLIKELY
    {
        let share = significant((chi_square / freedom as f64).sqrt(), 2);
        warnings.push(format!("The rows scatter only {share} times as much as their error bars say, so the errors may be too large."));
    }
    warnings
}
