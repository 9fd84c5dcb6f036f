//! Parts that add up to a constant: the shares of a whole, or the squares of a fixed distance.
//!
//! Only the constant is fitted, so closeness is evidence even where the misses have a pattern, as
//! those of a chemical analysis or of a tracked marker do.

use super::contrast::sharpness;
use super::noisy::with_even_noise;
use super::{CLEAR_GAP, Finding, JUDGED_ROWS, SURPRISE, Screened, exact, has_few_outliers};
use crate::discovery::fit::Fit;
use crate::discovery::form::{Factor, Form, Term};
use crate::discovery::sample::Sample;
use crate::linalg::{dot, norm};
use crate::statistics::{bulk_deviation, median, root_mean_square, understatement};

/// Among very many sets of columns, a few cancel by chance. The sum must be this much steadier than
/// with its parts shuffled, even after the choice of the parts is paid for.
const STEADY: f64 = exact::SHARP / 2.0;

/// The rows on which further parts are tried. There may be thousands of those.
const PART_ROWS: usize = 500;

/// Whether the form is a constant and three or more columns, or a constant and squared differences.
pub(in crate::discovery) fn is_total(form: &Form) -> bool {
    let Some((_, parts)) = form.terms.split_last().filter(|own| form.is_constant(own.1.len()))
    else {
        return false;
    };
    let are_all = |power: u8, is_difference: bool| {
        let is_part = |term: &Term| matches!(&term[..], [only] if matches!(only[..], [own] if own.power == power && own.minus.is_some() == is_difference));
        parts.iter().all(is_part)
    };
    form.origins.is_empty()
        && (parts.len() > 2 && are_all(1, false) || parts.len() > 1 && are_all(2, true))
}

/// The law in which each part counts once, if it holds, with any small parts that the form lacks.
pub(in crate::discovery) fn total(screened: &Screened, sample: &Sample) -> Option<Finding> {
    let mut fit = summed(screened.fit.form.clone(), sample);
    if !is_steady(&fit, sample) {
        return None;
    }
    while let Some(longer) = with_another_part(&fit, sample) {
        fit = summed(longer, sample);
    }
    let sharpness = sharpness(&fit);
    has_few_outliers(&fit).then(|| Finding::noisy(fit, sharpness, None))
}

/// With each part counted once, and the constant fitted.
fn summed(form: Form, sample: &Sample) -> Fit {
    let (cells, count) = (sample.moving(&form.columns(), JUDGED_ROWS), form.terms.len() - 1);
    let mut coefficients = vec![1.0; count];
    coefficients.push(-median(form.design(&cells).value(&coefficients)));
    let fit = with_even_noise(form, coefficients, cells, sample);
    let (weights, mut coefficients) = (fit.at_inliers(&fit.weights()), fit.coefficients.clone());
    coefficients[count] -= dot(&fit.at_inliers(&fit.distances), &weights) / dot(&weights, &weights);
    fit.with(fit.form.clone(), coefficients)
}

/// How much these values vary.
fn variation(values: &[f64], measure: fn(Vec<f64>) -> f64) -> f64 {
    let centre = median(values.iter().copied());
    measure(values.iter().map(|x| x - centre).collect())
}

/// Whether the sum varies far less than its parts. One that varies no more than the sum could be left out.
fn is_steady(fit: &Fit, sample: &Sample) -> bool {
    let (design, count) =
        (fit.form.design(&fit.cells.select(&fit.inliers)), fit.form.terms.len() - 1);
    let parts: Vec<f64> =
        design.values[..count].iter().map(|part| variation(part, root_mean_square)).collect();
    let miss = variation(&design.value(&vec![1.0; count]), bulk_deviation);
    let choices = fit.cells.columns.len() as f64 * (sample.width() as f64).ln();
    norm(&parts) >= STEADY * miss * understatement(fit.freedom(), SURPRISE + choices)
        && parts.iter().all(|&part| part >= CLEAR_GAP * miss)
}

/// The form with the part of the same kind that steadies the sum the most, if chance does not do as much.
fn with_another_part(fit: &Fit, sample: &Sample) -> Option<Form> {
    let mut free = sample.measured();
    free.retain(|column| !fit.cells.columns.contains(column));
    let rows = fit.cells.select(&fit.inliers).first(PART_ROWS);
    let (sums, cells) = (
        fit.form.design(&rows).value(&vec![1.0; fit.form.terms.len() - 1]),
        sample.take(&free, &rows.rows),
    );
    let squares = free.iter().flat_map(|&column| {
        free.iter().take_while(move |&&other| other < column).map(move |&other| Factor {
            column,
            minus: Some(other),
            power: 2,
        })
    });
    let parts: Vec<Factor> = if fit.form.degree() == 1 {
        free.iter().map(|&column| Factor::of(column)).collect()
    } else {
        squares.collect()
    };
    let spread = |values: &[f64]| variation(values, root_mean_square);
    let left = |&part: &Factor| {
        let own = part.base_at(&cells).into_iter().map(|x| x.powi(part.power.into()));
        (spread(&own.zip(&sums).map(|(own, sum)| own + sum).collect::<Vec<_>>()), part)
    };
    let (left, part) = parts
        .iter()
        .map(left)
        .filter(|own| own.0.is_finite())
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    (rows.len() as f64 * (spread(&sums) / left).ln() >= SURPRISE + (parts.len() as f64).ln())
        .then(|| Form::of(fit.form.products().cloned().chain([vec![part]])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::propose::Candidate;
    use crate::random::uniform;

    fn holds(row: fn(f64, f64) -> [f64; 3]) -> bool {
        let sample = Sample::drawn(300, |r| row(uniform(r, 10.0, 40.0), uniform(r, 10.0, 40.0)));
        let form = Form::with(&[&[0], &[1], &[2], &[]]);
        assert!(is_total(&form) && !is_total(&form.without_term(0)));
        total(&Screened::new(Candidate::of(form), &sample).unwrap(), &sample).is_some()
    }

    #[test]
    fn shares_with_a_smooth_error_add_up_and_other_weights_or_an_idle_part_do_not() {
        assert!(holds(|a, b| [a, b, 100.0 - a - b + 0.3 * a.sin()]));
        assert!(!holds(|a, b| [a, b, 100.0 - a - 0.7 * b + 0.3 * a.sin()]));
        assert!(!holds(|a, b| [a, b / 100.0, 100.0 - a + 0.3 * a.sin()]));
    }
}
