//! Writes a finding the way a person would: solved for the right column, with simple numbers.

mod shapes;

use std::sync::Arc;

use super::fit::Fit;
use super::judge::{Finding, Written};
use super::sample::Sample;
use crate::columns::Cells;
use crate::exact::{is_whole, short_origin};
use crate::form::{Equation, Form, degree};
use crate::law::{Fitted, Law, Verdict};
use crate::solve::{Estimate, rounded_together};
use crate::statistics::{SIGNIFICANT, bulk_deviation, median};

/// A longer equation is a shape, and reads best with all its terms on one side.
const MOST_SOLVED_TERMS: usize = 6;

/// The law, and its fit with the coefficients as printed. Its rows and outliers are still to be counted.
pub(super) fn tidy(
    finding: &Finding,
    sample: &Sample,
    names: &Arc<[String]>,
) -> Option<(Law, Fit)> {
    let shape =
        finding.is_polynomial().then(|| shapes::shape(&finding.fit, sample, names)).flatten();
    // A circle whose size the rows leave open has no centre to write it about.
    if finding.fit.form.is_round() && finding.verdict == Verdict::Approximation && shape.is_none() {
        return None;
    }
    let own = finding.written.as_deref().cloned().or_else(|| written(finding, sample))?;
    let printed = finding.fit.with(own.form.clone(), own.coefficients.clone());
    let mut law = Law {
        subject: own.subject,
        verdict: finding.verdict,
        reason: finding.reason,
        support: Some(finding.evidence.support(finding.score)),
        precisions: printed.precisions.clone(),
        scatter: printed.level,
        fitted: own
            .fitted
            .filter(|own| own.errors.iter().chain(&own.values).all(|x| x.is_finite())),
        given: own.given,
        shape,
        ..Law::new(own.form, own.coefficients, finding.scope.clone(), names)
    };
    law.recodings = sample.recodings_of(&law.table_columns());
    law.miss = Some(law.typical_miss(&printed.cells.select(&printed.inliers)));
    law.coefficients.iter().all(|coefficient| coefficient.is_normal()).then_some((law, printed))
}

impl Law {
    /// The usual difference of its two sides at these rows: as a share of the right one, if its noise is relative.
    pub(super) fn typical_miss(&self, cells: &Cells) -> f64 {
        let [left, right] = self.sides().values(cells);
        let miss = |(left, right): (&f64, f64)| {
            if self.has_relative_noise() { left / right - 1.0 } else { left - right }
        };
        bulk_deviation(left.iter().zip(right).map(miss).filter(|miss| miss.is_finite()))
    }
}

fn written(finding: &Finding, sample: &Sample) -> Option<Written> {
    let (fit, widening) = (&finding.fit, finding.evidence.widening);
    let general = if fit.form.is_round() { centred(fit, widening)? } else { fit.clone() };
    let estimate = general.estimate()?;
    let (lead, subject, mut coefficients) = best_writing(&general, &estimate, widening, sample)?;
    let mut form = general.form.clone();
    if form.is_tied() {
        // About its centre a circle has no linear terms, and one term for each part reads as usual.
        let squares = form.terms[0].iter().map(|square| (square.clone(), 1.0));
        let Equation { form: plain, coefficients: values } = Equation::of_terms(
            squares.chain([(Vec::new(), coefficients[coefficients.len() - 1])]).collect(),
        );
        form.origins.retain(|origin| origin.1 != 0.0);
        (form.terms, coefficients) = (plain.terms, values);
    }
    let (sign, exact) = (coefficients[0].signum(), estimate.relative_to(lead));
    coefficients.iter_mut().for_each(|coefficient| *coefficient *= sign);
    make_constant_exact(&form, &mut coefficients, fit);
    let fitted =
        Fitted { form: general.form, values: (exact.values * sign).to_vec(), errors: exact.errors };
    let subject = sample.target.filter(|&column| form.power_of(column).is_some()).or(subject);
    Some(Written { form, coefficients, subject, fitted: Some(fitted), given: None })
}

/// A fit in floats blurs the last digits of a long constant, as in `id = n + 20240101123456`. In a sum
/// of whole numbers the rows give them.
fn make_constant_exact(form: &Form, coefficients: &mut [f64], fit: &Fit) {
    let last = coefficients.len() - 1;
    if fit.is_flawless()
        && form.degree() == 1
        && form.is_constant(last)
        && coefficients.iter().chain(fit.cells.values.iter().flatten()).copied().all(is_whole)
    {
        coefficients[last] -= median(form.design(&fit.cells).value(coefficients));
    }
}

/// A circle or sphere, measured from its own centre, rounded.
fn centred(fit: &Fit, widening: f64) -> Option<Fit> {
    let (estimate, mut form) = (fit.estimate()?.relative_to(0), fit.form.clone());
    let mut values = estimate.values.to_vec();
    let last = values.len() - 1;
    for (place, origin) in form.origins.iter_mut().enumerate() {
        let (exact, error) =
            (origin.1 - values[1 + place] / 2.0, widening * estimate.error(1 + place) / 2.0);
        let short = short_origin(exact, error);
        let shift = short - origin.1;
        values[last] += shift * (shift + values[1 + place]);
        values[1 + place] += 2.0 * shift;
        origin.1 = short;
    }
    Some(fit.with(form, values))
}

/// The term whose coefficient is 1, the column to solve for, and the rounded coefficients.
fn best_writing(
    fit: &Fit,
    estimate: &Estimate,
    widening: f64,
    sample: &Sample,
) -> Option<(usize, Option<usize>, Vec<f64>)> {
    let (form, width) = (&fit.form, sample.width());
    let target = sample.target.filter(|&column| form.power_of(column).is_some());
    let is_short = (form.terms.len() <= MOST_SOLVED_TERMS || form.degree() == 1) && !form.is_tied();
    let is_sound = |&term: &usize| estimate.significance(term) >= SIGNIFICANT || form.is_tied();
    let (mut options, mut is_first) = (Vec::new(), true);
    for lead in (0..if form.is_tied() { 1 } else { form.terms.len() }).filter(is_sound) {
        let factors = form.terms[lead][0].iter().map(|factor| factor.column);
        let subjects = factors.filter(|&column| match target {
            Some(target) => column == target,
            None => column < width && is_short && form.can_be_solved_for(column),
        });
        let mut choices: Vec<(f64, Option<usize>)> = subjects
            .map(|column| (cost_of_subject(fit, lead, column, width), Some(column)))
            .collect();
        // A curved equation with no column alone opens with a coefficient of 1.
        if degree(&form.terms[lead][0]) == form.degree()
            && target.is_none()
            && (std::mem::take(&mut is_first) || form.degree() == 1)
        {
            choices.push((
                if form.applied().next().is_some() { INSIDE } else { 0.0 } + UNSOLVED,
                None,
            ));
        }
        if let Some((cost, subject)) = choices.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            let mut own = estimate.relative_to(lead);
            own.errors *= widening;
            if form.is_round() {
                (1..form.terms.len() - 1).for_each(|linear| own.fix(linear, 0.0));
            }
            let (length, coefficients) = rounded_together(own);
            options.push((cost + length, (lead, subject, coefficients)));
        }
    }
    let fallback = || (fit.head(), None, rounded_together(estimate.relative_to(fit.head())).1);
    Some(
        options.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(fallback, |best| best.1),
    )
}

/// In digits, what it costs a reader if no column stands alone, if the one that does needs a division
/// or a power, and if it is not the one with the error or not the last. A derived column is usually both.
const UNSOLVED: f64 = 1.0;
const DIVIDED: f64 = 0.3;
const RAISED: f64 = 1.0;
const NOT_THE_NOISY: f64 = 2.0;
const NOT_THE_ROUNDED: f64 = 0.6;
const NOT_THE_LAST: f64 = 0.1;

/// The same if the column stands inside a function, or must be divided by one.
const INSIDE: f64 = 2.0;

fn cost_of_subject(fit: &Fit, lead: usize, column: usize, width: usize) -> f64 {
    let place = fit.cells.index_of(column);
    let share = |&row: &usize| {
        (fit.gradient[place][row] * fit.deviations[place][row] / fit.spreads[row]).powi(2)
    };
    let share = median(fit.inliers.iter().map(share));
    let error = match fit.precisions.iter().any(|own| own.step > 0.0) {
        _ if fit.has_noise() => NOT_THE_NOISY * (1.0 - share),
        // Misses well under the rounding show that the coarse columns were the inputs.
        true if fit.scatter() < 0.5 => NOT_THE_ROUNDED * share,
        true => NOT_THE_ROUNDED * (1.0 - share),
        false => 0.0,
    };
    let terms =
        fit.form.products().filter(|own| own.iter().any(|factor| factor.column == column)).count();
    DIVIDED * f64::from(fit.form.terms[lead][0].len() > 1 || terms > 1)
        + RAISED * f64::from(fit.form.power_of(column) != Some(1))
        + INSIDE
            * f64::from(
                fit.form.terms[lead][0].iter().any(|own| own.applied.is_some())
                    || fit.form.applied().any(|own| own.has(column)),
            )
        + error
        + NOT_THE_LAST * (1.0 - column as f64 / width as f64)
}
