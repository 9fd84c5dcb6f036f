//! Whether an equation that misses by more than rounding is a law within noise, or an approximation.

use super::contrast::{Rival, breadth, idle_column, least_gap, sharpness};
use super::{
    CLEAR_GAP, Finding, JUDGED_ROWS, Outcome, SURPRISE, Screened, cost_of_term, exponents,
    has_few_outliers, pattern, precisions, stands_alone,
};
use crate::discovery::fit::{Fit, Noise};
use crate::discovery::form::{Cells, Factor, Form};
use crate::discovery::law::{Doubt, Verdict};
use crate::discovery::propose::{Candidate, is_round};
use crate::discovery::sample::Sample;
use crate::statistics::understatement;

/// The least sharpness of any law: noise of about 40% of the spread.
pub(super) const CLEAR: f64 = 3.3;

/// Closeness alone makes a law from this sharpness on: a correlation of 0.998 between two columns.
/// Parts of one growing body, such as the length and width of a shell, reach 0.995.
const TIGHT: f64 = 25.0;

/// From this sharpness on, a pattern in this share of the misses of a law of two terms is a small correction to it.
const VERY_TIGHT: f64 = 150.0;
const SMALL_CORRECTION: f64 = 0.5;

/// The rows of a first verdict. Only what passes is judged on all.
const FIRST_ROWS: usize = 500;

/// The most noise, as a share of its radius, that leaves a ring a circle.
const THICKEST_RING: f64 = 0.12;

pub(super) fn noisy(screened: &Screened, sample: &Sample) -> Outcome {
    let Some((fit, noise)) = fitted_in_two_steps(screened, sample) else { return Outcome::Fails };
    let idle = idle_column(&fit, sample).map(|column| fit.form.without_column(column));
    let shorter =
        idle.or_else(|| needless_term(&fit, sample).map(|term| fit.form.without_term(term)));
    if let Some(shorter) = shorter.filter(|_| !is_round(&fit.form)) {
        return Outcome::Shorter(shorter);
    }
    let sharpness = sharpness(&fit);
    // What chance gives is not even an approximation. A circle is still a candidate for a short arc.
    if sharpness < CLEAR * if is_round(&fit.form) { 1.0 } else { flattery(&fit, sample) } {
        return Outcome::Fails;
    }
    let finding = Finding::noisy(fit, sharpness, None);
    let doubt = doubt(&finding, &noise, sample);
    Outcome::Judged(Finding::noisy(finding.fit, sharpness, doubt).into())
}

fn fitted_in_two_steps(screened: &Screened, sample: &Sample) -> Option<(Fit, Noise)> {
    let (Candidate { form, noisy, start }, columns) =
        (&screened.candidate, &screened.fit.cells.columns);
    let place = noisy.map(|column| screened.fit.cells.place(column));
    let noise = place
        .map_or_else(|| Noise::even(sample, columns), |place| Noise::only(sample, columns, place));
    let first = sample.moving(columns, FIRST_ROWS);
    let is_all = first.len() < FIRST_ROWS;
    let (fit, noise) =
        fitted(form, start.as_ref().unwrap_or(&screened.fit.coefficients), first, noise, sample)?;
    if is_all
        || sharpness(&fit) < CLEAR
        || !has_few_outliers(&fit)
        || predictable(&fit, sample) > tolerance(&fit, &noise)
    {
        return Some((fit, noise));
    }
    fitted(form, &fit.coefficients, sample.moving(columns, JUDGED_ROWS), noise, sample)
}

impl Finding {
    pub(super) fn noisy(fit: Fit, sharpness: f64, doubt: Option<Doubt>) -> Self {
        let verdict = if doubt.is_some() { Verdict::Approximation } else { Verdict::WithinNoise };
        Self { fit, verdict, doubt, sharpness }
    }
}

/// The geometric fit, under the noise that its own misses show.
pub(super) fn fitted(
    form: &Form,
    start: &[f64],
    cells: Cells,
    noise: Noise,
    sample: &Sample,
) -> Option<(Fit, Noise)> {
    let rounding = precisions(sample, &cells, |rounding| rounding.written);
    let mut fit = Fit::new(form.clone(), start.to_vec(), cells, rounding);
    noise.apply(&mut fit, sample);
    fit.soften(3)?;
    noise.apply(&mut fit, sample);
    fit.settle()?;
    let noise = Noise::likeliest(&fit, sample, &noise);
    noise.apply(&mut fit, sample);
    fit.settle()?;
    noise.apply(&mut fit, sample);
    Some((fit, noise))
}

/// These coefficients, under noise that is alike in all columns.
pub(super) fn with_even_noise(
    form: Form,
    coefficients: Vec<f64>,
    cells: Cells,
    sample: &Sample,
) -> Fit {
    let (noise, rounding) =
        (Noise::even(sample, &cells.columns), precisions(sample, &cells, |own| own.written));
    let mut fit = Fit::new(form, coefficients, cells, rounding);
    // The first size is taken before the outliers are known.
    (0..2).for_each(|_| noise.apply(&mut fit, sample));
    fit
}

/// The weakest term, if the best of all useless terms would do as much.
fn needless_term(fit: &Fit, sample: &Sample) -> Option<usize> {
    let (estimate, head) = (fit.estimate()?, fit.head());
    let excess = |term: usize| {
        let freedom = fit.freedom() as f64;
        let gain = freedom / 2.0 * (estimate.significance(term).powi(2) / freedom).ln_1p();
        gain - SURPRISE - cost_of_term(&fit.form, term, sample)
    };
    let terms = (0..fit.form.terms.len()).filter(|&term| term != head && excess(term) < 0.0);
    terms.min_by(|&a, &b| excess(a).total_cmp(&excess(b)))
}

pub(super) fn predictable(fit: &Fit, sample: &Sample) -> f64 {
    pattern::along_the_set(fit)
        .max(pattern::by_other_columns(fit, sample))
        .max(pattern::by_neighbours(fit))
}

/// The share of the misses that may be predictable. If the noise is split wrongly among the
/// columns, some of it is left in the feet, and that predicts up to its own share of their variance.
fn tolerance(fit: &Fit, noise: &Noise) -> f64 {
    let sharpness = sharpness(fit);
    match noise.sole() {
        _ if sharpness >= VERY_TIGHT && fit.form.terms.len() == 2 => SMALL_CORRECTION,
        Some(_) => 0.0,
        None => 2.0 / (sharpness * sharpness),
    }
}

/// The factor by which the best of many forms may fit few rows better than the truth does.
fn flattery(fit: &Fit, sample: &Sample) -> f64 {
    let choices: f64 =
        (0..fit.form.terms.len()).map(|term| cost_of_term(&fit.form, term, sample)).sum();
    understatement(fit.freedom(), SURPRISE + choices)
}

fn doubt(finding: &Finding, noise: &Noise, sample: &Sample) -> Option<Doubt> {
    let fit = &finding.fit;
    if !has_few_outliers(fit) {
        return Some(Doubt::Outliers);
    } else if predictable(fit, sample) > tolerance(fit, noise) {
        return Some(Doubt::Pattern);
    }
    let flattery = flattery(fit, sample);
    let sharpness = finding.sharpness / flattery;
    if is_round(&fit.form) {
        return doubt_of_round(fit, sharpness, flattery);
    }
    let room = sharpness * breadth(fit).min(1.0);
    let is_tight = || {
        // Few of those forms can be nearly tight, so that test need not pay for the choice.
        finding.sharpness >= TIGHT * understatement(fit.freedom(), SURPRISE)
            && room >= TIGHT / CLEAR_GAP
            && least_gap(fit) >= CLEAR_GAP
            && stands_alone(finding, sample)
    };
    // Each further term is a choice that the search made to get whole exponents.
    let needed = SURPRISE + (fit.form.terms.len() - 2) as f64 * (sample.width() as f64).ln();
    // An equation with two branches in each noisy column can thread two clusters, or bend like an inverse.
    let is_solved = fit
        .cells
        .columns
        .iter()
        .zip(&noise.levels)
        .any(|(&column, &level)| level > 0.0 && fit.form.power_of(column).is_some());
    // With noise in several columns, a product of two short equations fits as well as either.
    let is_rigid = noise.sole().is_some() || fit.form.terms.len() <= 3;
    let is_whole = || {
        fit.form.degree() > 1
            && is_solved
            && is_rigid
            && room >= CLEAR
            && exponents::surprise(fit) + exponents::surprise_of_coefficients(finding).max(0.0)
                >= needed
    };
    if is_whole() || is_tight() { None } else { Some(Doubt::Loose) }
}

/// A circle must be thin, clearly curved, and no worse than a parabola along an axis.
fn doubt_of_round(fit: &Fit, sharpness: f64, flattery: f64) -> Option<Doubt> {
    let flat = fit.form.without_term(0);
    let gap = |form: Form| Rival::new(fit, form).map_or(f64::INFINITY, |rival| rival.gap);
    let paraboloid = |&axis: &usize| {
        let squares = fit.cells.columns.iter().filter(|&&column| column != axis);
        let squares = squares.map(|&column| vec![vec![Factor::of(column).squared()]]);
        gap(Form::new(squares.chain(flat.terms.iter().cloned()).collect(), flat.origins.clone()))
    };
    let least = fit.cells.columns.iter().map(paraboloid).fold(f64::INFINITY, f64::min)
        / gap(fit.form.clone());
    // The gradient of a·|x|² + … has length 2a times the radius.
    let thickness = crate::statistics::median(fit.inliers.iter().map(|&row| {
        2.0 * fit.coefficients[0].abs() * fit.spreads[row]
            / fit.gradient.iter().map(|slopes| slopes[row].powi(2)).sum::<f64>()
    }));
    if sharpness < CLEAR || thickness > THICKEST_RING {
        Some(Doubt::Loose)
    } else if gap(flat.clone()) < CLEAR_GAP * flattery.sqrt()
        || fit.freedom() as f64 * least.ln() < -SURPRISE / 2.0
    {
        Some(Doubt::Unsettled)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::super::verdict;
    use super::*;
    use crate::random::{normal, uniform};

    fn of(terms: &[&[usize]], row: fn(f64, f64, f64) -> [f64; 3]) -> Verdict {
        let sample =
            Sample::drawn(3000, |r| row(uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0), normal(r)));
        verdict(&sample, terms).unwrap().0
    }

    #[test]
    fn a_noisy_product_is_a_law_and_the_plane_through_it_is_not() {
        let row = |a: f64, b: f64, noise: f64| [a, b, a * b + 0.3 * noise];
        assert_eq!(of(&[&[0, 1], &[2]], row), Verdict::WithinNoise);
        assert_eq!(of(&[&[0], &[1], &[2], &[]], row), Verdict::Approximation);
    }

    #[test]
    fn a_line_is_a_law_only_if_it_is_tight() {
        assert_eq!(
            of(&[&[0], &[2]], |a, b, noise| [a, b, 2.0 * a + 0.02 * noise]),
            Verdict::WithinNoise
        );
        assert_eq!(
            of(&[&[0], &[2]], |a, b, noise| [a, b, 2.0 * a + 0.4 * noise]),
            Verdict::Approximation
        );
    }
}
