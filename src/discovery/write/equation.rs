//! Writes a finding the way a person would: solved for the right column, with simple numbers.

use std::sync::Arc;

use super::shapes::shape;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{Finding, Numbers, Written};
use crate::discovery::sample::Sample;
use crate::exact::{is_whole, length, short_origin, without_dust};
use crate::form::{Equation, Form, degree};
use crate::law::{Fitted, Law, Reason, Verdict};
use crate::solve::{Estimate, rounded_together};
use crate::statistics::{SIGNIFICANT, SLIPS, median};

/// A longer equation is a shape, and reads best with all its terms on one side, unless it is a sum
/// of columns, or of two columns' powers.
const MOST_SOLVED_TERMS: usize = 6;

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

/// A law, and its fit with the coefficients as printed.
#[derive(Clone)]
pub(in crate::discovery) struct Printed {
    pub law: Law,
    pub fit: Fit,
}

/// The law, or why it cannot be written. Its rows and outliers are still to be counted.
pub(super) fn write(
    finding: &Finding,
    sample: &Sample,
    names: &Arc<[String]>,
) -> Result<Printed, Reason> {
    let shape = finding.is_polynomial().then(|| shape(&finding.fit, sample, names)).flatten();
    // A circle whose size the rows leave open has no centre to write it about.
    let verdict = finding.verdict();
    if finding.fit.form.is_round() && verdict == Verdict::Approximation && shape.is_none() {
        return Err(Reason::Undetermined);
    }
    let settled = finding.written.as_deref().cloned();
    let Written { form, coefficients, subject, fitted, given } =
        settled.or_else(|| written(finding, sample)).ok_or(Reason::Undetermined)?;
    if !coefficients.iter().all(|coefficient| coefficient.is_normal()) {
        return Err(Reason::Unwritable);
    }

    let fit = finding.fit.with(form.clone(), coefficients.clone());
    let is_finite =
        |fitted: &Fitted| fitted.errors.iter().chain(&fitted.values).all(|x| x.is_finite());
    let mut law = Law {
        reason: finding.assessment.reason(),
        support: Some(finding.evidence.support(finding.score)),
        precisions: fit.precisions.clone(),
        scatter: fit.level,
        fitted: fitted.filter(is_finite),
        subject,
        verdict,
        given,
        shape,
        ..Law::new(form, coefficients, finding.scope.clone(), names)
    };
    law.recodings = sample.recodings_of(&law.table_columns());
    law.typical_residual = Some(law.residual_at(&fit.cells.select(&fit.inliers)));
    Ok(Printed { law, fit })
}

/// `None` if the rows do not settle its coefficients.
fn written(finding: &Finding, sample: &Sample) -> Option<Written> {
    let (fit, widening) = (&finding.fit, finding.evidence.widening);
    let general = if fit.form.is_round() { centred(fit, widening)? } else { fit.clone() };
    let estimate = general.estimate()?;
    let Layout { lead, subject, mut coefficients, .. } =
        best_layout(&general, &estimate, widening, sample);
    let mut form = general.form.clone();
    if form.is_tied() {
        // About its centre a circle has no linear terms, and one term for each part reads as usual.
        let squares = form.terms[0].iter().map(|square| (square.clone(), 1.0));
        let constant = (Vec::new(), coefficients[coefficients.len() - 1]);
        let untied = Equation::of_terms(squares.chain([constant]).collect());
        form.origins.retain(|&(_, origin)| origin != 0.0);
        (form.terms, coefficients) = (untied.form.terms, untied.coefficients);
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
    for (linear, (_, origin)) in (1..).zip(&mut form.origins) {
        let error = widening * estimate.error(linear) / 2.0;
        let short = short_origin(*origin - values[linear] / 2.0, error);
        let shift = short - *origin;
        values[last] += shift * (shift + values[linear]);
        values[linear] += 2.0 * shift;
        *origin = short;
    }
    Some(fit.with(form, values))
}

/// One way to write an equation.
struct Layout {
    /// The term whose coefficient is 1, and the column that it is solved for.
    lead: usize,
    subject: Option<usize>,
    /// Rounded as far as their errors allow.
    coefficients: Vec<f64>,
    /// To a reader, in digits.
    cost: f64,
}

fn best_layout(fit: &Fit, estimate: &Estimate, widening: f64, sample: &Sample) -> Layout {
    let (form, width) = (&fit.form, sample.width());
    let target = sample.target.filter(|&column| form.power_of(column).is_some());
    let is_plain = form.degree() == 1
        || form.products().all(|factors| factors.len() <= 1) && fit.cells.columns.len() == 2;
    let is_short = (form.terms.len() <= MOST_SOLVED_TERMS || is_plain) && !form.is_tied();
    let may_be_subject = |&column: &usize| match target {
        Some(target) => column == target,
        None => column < width && is_short && form.can_be_solved_for(column),
    };
    let is_significant = |&term: &usize| estimate.significance(term) >= SIGNIFICANT;
    let leads: Vec<usize> = if form.is_tied() {
        vec![0]
    } else {
        (0..form.terms.len()).filter(is_significant).collect()
    };
    let is_highest = |term: usize| degree(&form.terms[term][0]) == form.degree();
    let first_highest = leads.iter().copied().find(|&term| is_highest(term));
    let unsolved = if form.has_function() { INSIDE } else { 0.0 } + UNSOLVED;

    // What the judge scored as a simple number is printed as one. A circle has moved its centre since.
    let widened = Estimate { errors: &estimate.errors * widening, ..estimate.clone() };
    let scored = (!form.is_round()).then(|| Numbers::new(fit, estimate, widening).scored).flatten();

    let layout = |&lead: &usize| {
        let subjects =
            form.terms[lead][0].iter().map(|factor| factor.column).filter(may_be_subject);
        let solved =
            subjects.map(|column| (cost_of_subject(fit, lead, column, width), Some(column)));
        // A curved equation with no column alone opens with a coefficient of 1.
        let may_open = Some(lead) == first_highest || form.degree() == 1 && is_highest(lead);
        let choices = solved.chain((may_open && target.is_none()).then_some((unsolved, None)));
        let (cost, subject) = choices.min_by(|(a, _), (b, _)| a.total_cmp(b))?;

        // Over a free coefficient, no simple number is simple.
        let known = scored.as_ref().filter(|scored| scored.error(lead) == 0.0);
        let mut relative = known.unwrap_or(&widened).relative_to(lead);
        let exact: Vec<usize> =
            (0..form.terms.len()).filter(|&term| relative.error(term) == 0.0).collect();
        exact.iter().for_each(|&term| relative.values[term] = without_dust(relative.values[term]));
        let exact_digits: f64 = exact.iter().map(|&term| length(relative.values[term])).sum();
        if form.is_round() {
            (1..form.terms.len() - 1).for_each(|linear| relative.fix(linear, 0.0));
        }
        let (digits, coefficients) = rounded_together(relative);
        Some(Layout { lead, subject, coefficients, cost: cost + exact_digits + digits })
    };
    leads.iter().filter_map(layout).min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or_else(|| {
        let (cost, coefficients) = rounded_together(estimate.relative_to(fit.head()));
        Layout { lead: fit.head(), subject: None, coefficients, cost }
    })
}

fn cost_of_subject(fit: &Fit, lead: usize, column: usize, width: usize) -> f64 {
    let (form, index) = (&fit.form, fit.cells.index_of(column));
    let share_of_variance = |&row: &usize| {
        (fit.gradient[index][row] * fit.deviations[index][row] / fit.spreads[row]).powi(2)
    };
    let share = median(fit.inliers.iter().map(share_of_variance));
    let error = match fit.precisions.iter().any(|precision| precision.step > 0.0) {
        _ if fit.has_noise() => NOT_THE_NOISY * (1.0 - share),
        // Residuals well under the rounding show that the coarse columns were the inputs.
        true if fit.scatter() < 0.5 => NOT_THE_ROUNDED * share,
        true => NOT_THE_ROUNDED * (1.0 - share),
        false => 0.0,
    };

    let factors = &form.terms[lead][0];
    let uses = form.products().filter(|product| product.iter().any(|f| f.column == column));
    let is_inside = factors.iter().any(|factor| factor.applied.is_some())
        || form.applied().any(|function| function.has(column));
    // A divisor that has both signs comes near to zero.
    let is_monotone = !(SLIPS..1.0 - SLIPS).contains(&fit.rising_share(index));
    let division = if is_monotone { DIVIDED } else { DIVIDED + UNSOLVED };
    division * f64::from(factors.len() > 1 || uses.count() > 1)
        + RAISED * f64::from(form.power_of(column) != Some(1))
        + INSIDE * f64::from(is_inside)
        + error
        + NOT_THE_LAST * (1.0 - column as f64 / width as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::judge::Judge;
    use crate::random::uniform;

    #[test]
    fn a_law_is_solved_for_its_rounded_column_and_one_beyond_floats_is_refused() {
        let sample = Sample::drawn(200, |random| {
            let [b, c] = [0; 2].map(|_| uniform(random, 1.0, 5.0));
            [(100.0 * b * c).round() / 100.0, b, c]
        });
        let names = ["a", "b", "c"].map(String::from).into();
        let mut finding = Judge { sample: &sample, noise: None }.terms(&[&[1, 2], &[0]]);
        assert_eq!(write(&finding, &sample, &names).unwrap().law.to_string(), "a = b·c");

        let mut overflowing = written(&finding, &sample).unwrap();
        overflowing.coefficients[0] = f64::INFINITY;
        finding.written = Some(Box::new(overflowing));
        assert_eq!(write(&finding, &sample, &names).err(), Some(Reason::Unwritable));
    }
}
