//! Whether a curved equation is only linear ones multiplied, as a quadric is for two tax rates.

use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor};
use crate::linalg::{dot, norm};
use crate::statistics::{SEVERAL, mean, median, root_mean_square};

/// The rows whose normals are compared, each with each.
const ROWS: usize = 120;

/// Rows lie on one plane if their normals are this near, in radians. On a circle, a quarter of the
/// rows span a hundred times as much.
const PARALLEL: f64 = 0.01;

/// The cosine of two normals that are the same is this near to 1, after a fit in floats.
const LEVEL: f64 = 100.0 * f64::EPSILON;

/// A factor holds on at least this share of the rows.
const LEAST_SHARE: f64 = 0.2;

/// Two factors of two terms each make this many.
pub(in crate::discovery) const PRODUCT_TERMS: usize = 4;

/// The planes on which many rows lie, with their coefficients. There are none if the equation only
/// says that a product is zero. If it gives some column as a formula of the others, there can only be
/// one plane for all its rows, as when a fraction would cancel.
pub(in crate::discovery) fn linear_factors(fit: &Fit, sample: &Sample) -> Vec<Equation> {
    let (form, columns) = (&fit.form, &fit.cells.columns);
    let is_formula = columns.iter().any(|&column| form.degree_in(column) == 1);
    if form.terms.len() < 3
        || columns.len() < 2
        || form.degree() < 2
        || is_formula && !fit.is_flawless()
    {
        return Vec::new();
    }
    let normal = |&row: &usize| {
        let own = fit
            .gradient
            .iter()
            .zip(columns)
            .map(|(slopes, &at)| slopes[row] * sample.profiles[at].spread);
        let own: Vec<f64> = own.collect();
        (row, own.iter().map(|x| x / norm(&own)).collect::<Vec<f64>>())
    };
    let mut open: Vec<(usize, Vec<f64>)> = fit.inliers.iter().take(ROWS).map(normal).collect();
    let is_level = |other: &(usize, Vec<f64>)| 1.0 - dot(&open[0].1, &other.1).abs() <= LEVEL;
    if fit.is_flawless() && !open.is_empty() && open.iter().all(is_level) {
        return vec![tangent(fit, open[0].0, sample)];
    } else if is_formula {
        return Vec::new();
    }
    let (least, mut planes) =
        ((LEAST_SHARE * open.len() as f64).max(2.0 * columns.len() as f64), Vec::new());
    while let Some((row, own)) = open.pop() {
        let is_on_plane = |(other, normal): &(usize, Vec<f64>)| {
            let apart = fit
                .projections
                .values
                .iter()
                .zip(columns)
                .map(|(x, &at)| (x[*other] - x[row]) / sample.profiles[at].spread);
            dot(&own, normal).abs() >= PARALLEL.cos()
                && dot(&own, &apart.collect::<Vec<_>>()).abs() <= PARALLEL
        };
        if open.iter().filter(|other| is_on_plane(other)).count() as f64 >= least {
            open.retain(|other| !is_on_plane(other));
            planes.push(tangent(fit, row, sample));
        }
    }
    // The flat stretches of one bent curve are no factors. The slope of a product changes its sign between them.
    let rises = |slopes: &Vec<f64>| fit.inliers.iter().filter(|&&row| slopes[row] > 0.0).count();
    let has_two_sides =
        fit.gradient.iter().all(|slopes| (1..fit.inliers.len()).contains(&rises(slopes)));
    if planes.len() > 1 && has_two_sides { planes } else { Vec::new() }
}

/// The slope by the column at this place, as a share of its terms' slopes.
fn uncancelled(fit: &Fit, place: usize, row: usize) -> f64 {
    let parts = fit.design().derivatives[place]
        .iter()
        .map(|(term, slope)| (fit.coefficients[*term] * slope[row]).abs());
    Some(fit.gradient[place][row].abs() / parts.sum::<f64>())
        .filter(|share| share.is_finite())
        .unwrap_or(1.0)
}

/// Whether the terms that have some column cancel each other at these rows. The equation is then a
/// shorter one times a factor with that column.
pub(super) fn has_idle_column(fit: &Fit, rows: &[usize], sample: &Sample) -> bool {
    /// Its slope is under this share of its terms' slopes, and moves a row by under so many deviations.
    const CANCELLED: f64 = 0.05;
    const DEVIATIONS: f64 = 5.0;
    /// Off the zero set, the shorter equation's miss gives it a slope. Under this share of that is left on the set.
    const LEFT_ON_SET: f64 = 0.5;
    if fit.form.terms.len() < PRODUCT_TERMS || rows.is_empty() {
        return false;
    }
    let cells = fit.cells.select(&rows[..rows.len().min(ROWS)]);
    let off = Fit::new(fit.form.clone(), fit.coefficients.clone(), cells, fit.precisions.clone());
    let mut on = off.clone();
    on.assume(fit.precisions.clone());
    let left = |own: &Fit, place: usize| {
        median(own.inliers.iter().map(|&row| uncancelled(own, place, row)))
    };
    (0..fit.cells.columns.len()).any(|place| {
        left(&on, place) <= (LEFT_ON_SET * left(&off, place)).clamp(f64::EPSILON.sqrt(), CANCELLED)
            && on.influence(place, &on.inliers, sample) < DEVIATIONS * fit.level
    })
}

/// Whether a long equation says nothing of this column on over a `share` of the rows. It is then a
/// partial law, times a factor that is zero on the other rows. Under noise a few such rows show it:
/// only a factor can make fitted coefficients cancel to the last digit.
pub(super) fn is_switched_off(fit: &Fit, column: usize, share: f64) -> bool {
    let (place, tiny) = (fit.cells.index_of(column), f64::EPSILON.sqrt());
    let slopes = fit.at_inliers(&fit.gradient[place]);
    let least = tiny * root_mean_square(slopes.iter().copied());
    let cancelled = fit.inliers.iter().filter(|&&row| uncancelled(fit, place, row) <= tiny);
    fit.form.terms.len() >= PRODUCT_TERMS
        && (mean(slopes.iter().map(|slope| f64::from(slope.abs() <= least))) > share
            || fit.has_noise() && cancelled.count() >= SEVERAL)
}

fn tangent(fit: &Fit, row: usize, sample: &Sample) -> Equation {
    let slopes = fit
        .cells
        .columns
        .iter()
        .zip(&fit.gradient)
        .map(|(&at, slopes)| (vec![Factor::of(at)], slopes[row]));
    let parts =
        fit.gradient.iter().zip(&fit.projections.values).map(|(slopes, x)| -slopes[row] * x[row]);
    let (constant, size): (f64, f64) = (parts.clone().sum(), parts.map(f64::abs).sum());
    let span: f64 =
        slopes.clone().map(|own| own.1.abs() * sample.profiles[own.0[0].column].spread).sum();
    // A constant is the arithmetic's if it is tiny beside both its parts and the change across the rows.
    let is_real = constant.abs() > f64::EPSILON.sqrt() * size.min(span);
    let constant = is_real.then_some((Vec::new(), constant));
    Equation::of_terms(slopes.chain(constant).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::candidate::Candidate;
    use crate::discovery::judge::Screened;
    use crate::form::Form;
    use crate::random::uniform;

    fn slopes(terms: &[&[usize]], row: fn(f64, bool) -> [f64; 2]) -> Vec<f64> {
        let sample = Sample::drawn(200, |r| row(uniform(r, 0.0, 6.0), uniform(r, 0.0, 1.0) < 0.4));
        let fit = Screened::new(Candidate::of(Form::with(terms)), &sample).unwrap().fit;
        let mut all: Vec<f64> = linear_factors(&fit, &sample)
            .iter()
            .map(|own| (-100.0 * own.coefficients[0] / own.coefficients[1]).round())
            .collect();
        all.sort_by(f64::total_cmp);
        all
    }

    #[test]
    fn a_factor_keeps_a_small_constant_far_from_zero() {
        let sample = Sample::drawn(50, |r| {
            let start = 1.7e9 + uniform(r, 0.0, 1e5).round();
            [start, start + 5.0]
        });
        let (form, cells) = (Form::with(&[&[0], &[1], &[]]), sample.distinct(&[0, 1], 50));
        let fit = Fit::new(form, vec![1.0, -1.0, 5.0], cells, vec![Default::default(); 2]);
        let found = tangent(&fit, 0, &sample).coefficients;
        assert!((found[2] / found[0] - 5.0).abs() < 1e-5, "{found:?}");
    }

    #[test]
    fn two_tax_rates_are_two_factors_and_a_circle_has_none() {
        let taxes = |net: f64, is_low: bool| [net, net * if is_low { 0.07 } else { 0.19 }];
        assert_eq!(slopes(&[&[0, 0], &[0, 1], &[1, 1]], taxes), [7.0, 19.0]);
        assert_eq!(slopes(&[&[0, 0], &[1, 1], &[]], |t, _| [t.cos(), t.sin()]), [0.0; 0]);
    }
}
