//! Says which function a smooth curve is, by a contest among models. Polynomials compete too.

use super::curve::{Curve, Observed, Rows, SCANNED_ROWS};
use super::family::{Family, SHAPES};
use super::model::{EVALUATION_ERROR, FREE, Model, STEPS, ranked};
use super::neighbours::robust_size;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::linalg::add_scaled;

/// The rows of a fit, and the models of one contest that are fitted in full.
const FITTED_ROWS: usize = 2_000;
const MOST_FITTED: usize = 8;

/// The models of each length that are scanned finely, and those that then get a few steps of a fit.
const MOST_NARROWED: usize = 14;
const MOST_STEPPED: usize = 3;

/// The winner must lead each model that differs from it by this many nats: odds of 20 to 1.
const LEAD: f64 = 3.0;

/// Its residuals are at most this many times what any smooth function leaves.
const AS_SMOOTH: f64 = 1.5;

/// A line leaves only the noise if its residuals are at most this many times that: two standard errors of the ratio on 2,000 rows.
const AS_PLAIN: f64 = 1.04;

/// The one model that accounts for some of these curves of one target, if it is clearly the best and has a function.
pub(super) fn winner(
    curves: &[Curve],
    sample: &Sample,
    functions: &[Function],
) -> Option<Candidate> {
    let cells = sample.distinct(&Curve::columns(curves), FITTED_ROWS);
    let observed: Vec<Observed> = curves.iter().map(|curve| curve.observed(&cells)).collect();

    // No function can be clearly better than a line that leaves only the noise.
    let mut lines =
        observed.iter().flat_map(|curve| Model::scan(curve, Family::PLAIN, &[0.0], &SHAPES[..2]));
    if lines.any(|line| leaves_only_noise(&line, AS_PLAIN, &line.observed.scanned)) {
        return None;
    }

    let may_win = |model: &Model, room| {
        !model.is_polynomial() && leaves_only_noise(model, room, &model.observed.rows)
    };
    let mut finalists = ranked(observed.iter().flat_map(|curve| roughly_fitted(curve, functions)));
    finalists.truncate(MOST_FITTED);
    if !finalists.iter().any(|model| may_win(model, 10.0 * AS_SMOOTH)) {
        return None;
    }

    let finalists = ranked(finalists.iter().filter_map(Model::settled));
    let (best, rivals) = finalists.split_first()?;
    let is_close = |rival: &Model| {
        rival.cost - best.cost < LEAD
            && (rival.is_polynomial() || !rival.extends(best) && differ(best, rival))
    };
    if may_win(best, AS_SMOOTH) && !rivals.iter().any(is_close) { best.candidate() } else { None }
}

/// A scan is coarse, so the best few models of each length get a few steps before they are priced.
fn roughly_fitted<'a>(observed: &'a Observed, functions: &[Function]) -> Vec<Model<'a>> {
    let scan = |family| Model::scan(observed, family, &family.grid(&observed.scanned), &SHAPES);
    let mut scanned = ranked(Family::all(observed, functions).into_iter().flat_map(scan));
    scanned.sort_by_key(|model| model.coefficients.len());

    let priced_rows = observed.rows.first(2 * SCANNED_ROWS);
    let stepped = |model: Model<'a>| {
        let has_inner = model.family.function.is_some();
        let (model, _) = model.fitted(&observed.scanned, has_inner, STEPS / 8)?;
        Some(model.priced(&priced_rows, if has_inner { FREE } else { 0.0 }))
    };
    scanned
        .chunk_by(|a, b| a.coefficients.len() == b.coefficients.len())
        .map(|alike| ranked(alike.iter().take(MOST_NARROWED).map(Model::narrowed)))
        .flat_map(|narrowed| narrowed.into_iter().take(MOST_STEPPED))
        .filter_map(stepped)
        .collect()
}

/// The least residual that a scan of these rows can tell from zero.
fn resolution(rows: &Rows) -> f64 {
    EVALUATION_ERROR.sqrt() * robust_size(&rows.target)
}

/// Whether its residuals are within so many times the noise, or too small to resolve on these rows.
fn leaves_only_noise(model: &Model, room: f64, resolved: &Rows) -> bool {
    let Observed { rows, noise, .. } = model.observed;
    robust_size(&model.residuals(rows)) <= (room * noise).max(resolution(resolved))
}

/// Two writings of one function differ by far less than one standard error of their fits.
fn differ(best: &Model, rival: &Model) -> bool {
    let rows = &best.observed.rows;
    let residuals = best.residuals(rows);
    let mut differences = rival.residuals(&rival.observed.rows);
    add_scaled(&mut differences, -1.0, &residuals);
    robust_size(&differences) * (rows.len() as f64).sqrt()
        > (robust_size(&residuals) / 2.0).max(resolution(rows))
}

#[cfg(test)]
mod tests {
    use super::super::powers_of;
    use super::*;
    use crate::form::Applied;
    use crate::random::{normal, uniform};

    /// The function that wins for y = h(x) and noise, if any does.
    fn named(h: fn(f64) -> f64, functions: &[Function]) -> Option<Applied> {
        let sample = Sample::drawn(120, |r| {
            let x = uniform(r, 0.5, 4.0);
            [x, h(x) + 0.01 * normal(r)]
        });
        let candidate = winner(&[Curve::new(1, powers_of(&[0], &[1]))], &sample, functions)?;
        candidate.form.applied().next()?.applied
    }

    #[test]
    fn a_decay_is_named_with_its_simple_rate() {
        let decay = Applied::new(Function::Exp).inside(-2.0, 0.0);
        assert_eq!(named(|x| 30.0 * (-2.0 * x).exp(), &[Function::Exp]), Some(decay));
    }

    #[test]
    fn a_polynomial_or_a_curve_that_no_model_follows_has_no_winner() {
        assert_eq!(named(|x| 2.0 * x + 1.0, &[Function::Exp]), None);
        assert_eq!(named(|x| x * x + x, &[Function::Exp]), None);
        assert_eq!(named(|x| (5.0 * x).sin(), &[Function::Exp]), None);
    }
}
