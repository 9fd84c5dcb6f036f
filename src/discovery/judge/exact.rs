//! Whether an equation holds to the rounding of its cells, and chance cannot explain that.

use super::coincidence::NO_MISS;
use super::contrast::{Rival, distances, evidence, idle_column, sharpness, shuffled};
use super::{
    CLEAR_GAP, Finding, JUDGED_ROWS, Outcome, SURPRISE, Screened, cost_of_term, has_few_outliers,
    pattern, precisions, stands_alone,
};
use crate::columns::Precision;
use crate::discovery::fit::{Fit, deviations};
use crate::discovery::form::Form;
use crate::discovery::law::Verdict;
use crate::discovery::propose::is_round;
use crate::discovery::sample::Sample;
use crate::discovery::tidy::has_simple_numbers;
use crate::regression::times;
use crate::statistics::{ln_choices, median};

/// Cutting digits off misses by twice as much as rounding does. A tenth more allows for sampling.
pub(super) const TRUNCATION: f64 = 2.2;

/// Above this scatter, the misses are not rounding alone, and must show no pattern.
const ROUNDING: f64 = 1.15;

/// The rows must be this many times closer than shuffled ones. With coarser cells, "to rounding"
/// says little: two ratings from 1 to 10 often agree within a point.
pub(super) const SHARP: f64 = 20.0;

/// A term is needed if the misses grow by this factor without it.
const NEEDED: f64 = 1.5;

/// Whole numbers are taken as exact if that leaves at most this share of the rows as outliers.
const FEW: f64 = 0.05;

/// Two columns that merely often agree, as a maximum does with one of its parts, obey no law.
const MOST_UNEQUAL: f64 = 0.02;

pub(in crate::discovery) fn exact(screened: &Screened, sample: &Sample) -> Outcome {
    let start = Some(&screened.fit).filter(|_| screened.may_be_exact());
    let Some(fit) = start.and_then(|start| to_rounding(&start.form, &start.coefficients, sample))
    else {
        return Outcome::Fails;
    };
    let grain = on_grain(&fit, sample);
    if let Some(shorter) = needless_part(&fit, &grain, sample) {
        return Outcome::Shorter(shorter);
    }
    let (terms, rows) = (fit.form.terms.len(), fit.cells.len());
    let cost: f64 = (0..terms).map(|term| cost_of_term(&fit.form, term, sample)).sum();
    // The choice of the outliers is paid for, too.
    let needed = SURPRISE + cost + ln_choices(rows, fit.inliers.len());
    let is_equality = terms == 2
        && fit.form.degree() == 1
        && (fit.coefficients[0] / fit.coefficients[1] + 1.0).abs() < f64::EPSILON.sqrt();
    let sharpness = sharpness(&fit);
    let holds = sharpness >= SHARP
        && has_few_outliers(&fit)
        && !(is_equality && fit.outlier_share() > MOST_UNEQUAL)
        && evidence(&grain.at_inliers(&grain.distances), &shuffled(&grain), terms - 1) >= needed;
    let finding = Finding { fit, verdict: Verdict::Exact, doubt: None, sharpness };
    if holds && is_rounding(&finding) && stands_alone(&finding, sample) {
        Outcome::Judged(finding.into())
    } else {
        Outcome::Fails
    }
}

/// Whether the misses are the rounding's. Digits that were cut off leave more, and a slight pattern.
pub(super) fn is_rounding(finding: &Finding) -> bool {
    let fit = &finding.fit;
    fit.is_within(ROUNDING) || has_simple_numbers(finding) || pattern::along_the_set(fit) == 0.0
}

/// The inliers, with the precision to which chance could match them: the spacing of the columns'
/// values. If they miss by nothing at all, the finest spacing alone had to be hit.
fn on_grain(fit: &Fit, sample: &Sample) -> Fit {
    let grain = fit.inliers_under(precisions(sample, &fit.cells, |rounding| rounding.grain));
    let effect = |place: &usize| {
        median(times(&grain.gradient[*place], &grain.deviations[*place]).into_iter().map(f64::abs))
    };
    let finest = (0..fit.cells.columns.len()).min_by(|a, b| effect(a).total_cmp(&effect(b)));
    let only = |(place, own): (usize, &Precision)| {
        if Some(place) == finest { *own } else { Precision { step: 0.0, digits: None, ..*own } }
    };
    match grain.measured_scatter() <= NO_MISS {
        true => fit.inliers_under(grain.precisions.iter().enumerate().map(only).collect()),
        false => grain,
    }
}

/// The fit on all rows, under the finest reading of the rounding that it holds to.
pub(super) fn to_rounding(form: &Form, start: &[f64], sample: &Sample) -> Option<Fit> {
    let cells = sample.distinct(&form.columns(), JUDGED_ROWS);
    let fitted = |coefficients: &[f64], precisions| {
        let mut fit = Fit::new(form.clone(), coefficients.to_vec(), cells.clone(), precisions);
        fit.soften(3)?;
        fit.settle()?;
        fit.is_within(TRUNCATION).then_some(fit)
    };
    let stepped = fitted(start, precisions(sample, &cells, |rounding| rounding.stepped))?;
    let written = precisions(sample, &cells, |rounding| rounding.written);
    let finer =
        (written != stepped.precisions).then(|| fitted(&stepped.coefficients, written)).flatten();
    Some(
        finer
            .filter(|finer| finer.outlier_share() <= stepped.outlier_share() + FEW)
            .unwrap_or(stepped),
    )
}

/// The shorter equation that does nearly as well, if there is one.
fn needless_part(fit: &Fit, grain: &Fit, sample: &Sample) -> Option<Form> {
    if is_round(&fit.form) {
        let flat = Rival::new(fit, fit.form.without_term(0)).filter(|flat| flat.gap < CLEAR_GAP);
        return flat.map(|flat| Form::new(flat.form.terms, Vec::new()));
    } else if let Some(column) = idle_column(fit, sample) {
        return Some(fit.form.without_column(column));
    }
    let cells = deviations(&grain.cells, &grain.precisions);
    let against = |form: &Form, coefficients: &[f64]| {
        evidence(&grain.distances, &distances(form, coefficients, &grain.cells, &cells), 1)
    };
    let is_weak = |rival: &Rival, cost: f64| {
        rival.gap < NEEDED || against(&rival.form, &rival.coefficients) < SURPRISE + cost
    };
    let weak_terms = Rival::without_terms(fit).filter(|(term, rival)| {
        // A refit spreads one bad row over all the others, so the term is also just left out.
        let (mut zeroed, cost) = (fit.coefficients.clone(), cost_of_term(&fit.form, *term, sample));
        zeroed[*term] = 0.0;
        is_weak(rival, cost) || zeroed.len() > 2 && against(&fit.form, &zeroed) < SURPRISE + cost
    });
    let weak_columns =
        Rival::without_columns(fit).filter(|rival| is_weak(rival, (sample.width() as f64).ln()));
    weak_terms
        .map(|own| own.1)
        .chain(weak_columns)
        .min_by(|a, b| a.gap.total_cmp(&b.gap))
        .map(|rival| rival.form)
}

#[cfg(test)]
mod tests {
    use super::super::verdict;
    use super::*;
    use crate::random::uniform;

    fn cents(x: f64) -> f64 {
        (100.0 * x).round() / 100.0
    }

    #[test]
    fn a_rounded_ratio_is_exact_and_loses_a_needless_term() {
        let sample = Sample::drawn(300, |r| {
            let [a, b, c] = [0; 3].map(|_| cents(uniform(r, 1.0, 9.0)));
            [a, b, c, if c > 8.7 { 0.0 } else { cents(a / b) }]
        });
        assert_eq!(
            verdict(&sample, &[&[1, 3], &[0], &[2]]),
            Some((Verdict::Exact, Form::with(&[&[1, 3], &[0]])))
        );
    }

    #[test]
    fn a_maximum_does_not_equal_its_larger_part() {
        let sample = Sample::drawn(300, |r| {
            let (a, b) = (cents(uniform(r, 1.0, 90.0)), cents(uniform(r, 1.0, 15.0)));
            [a, a.max(b)]
        });
        assert_ne!(verdict(&sample, &[&[0], &[1]]).map(|own| own.0), Some(Verdict::Exact));
    }
}
