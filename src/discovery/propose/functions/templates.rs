//! Says which function a smooth curve is, by a contest among models.

use super::curve::{Curve, Rows, SCANNED_ROWS, first, smoothest};
use super::family::{Family, SHAPES, families};
use super::model::{ARITHMETIC, FREE, Model, STEPS};
use super::rough::size;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function;

/// The rows of a fit, the models of one contest that are fitted, and those of each length that are scanned finely.
const FITTED_ROWS: usize = 2_000;
const MOST_FITTED: usize = 8;
const MOST_NARROWED: usize = 14;

/// The winner must lead each model that differs from it by this many nats.
const LEAD: f64 = 3.0;

/// It must miss by at most this many times what any smooth function leaves.
const AS_SMOOTH: f64 = 1.5;

/// A line leaves only the noise if it misses by at most this many times that: two standard errors of the ratio on 2,000 rows.
const AS_PLAIN: f64 = 1.04;

/// The one model that accounts for some of these curves of one target, if it is clearly the best and has a function.
pub(super) fn best(curves: &[Curve], sample: &Sample, functions: &[Function]) -> Option<Candidate> {
    let columns: std::collections::BTreeSet<usize> =
        curves.iter().flat_map(Curve::columns).collect();
    let cells = sample.distinct(&columns.into_iter().collect::<Vec<_>>(), FITTED_ROWS);
    let all: Vec<Rows> = curves.iter().map(|own| own.rows(&cells)).collect();
    let (some, noise): (Vec<Rows>, Vec<f64>) = all.iter().map(smoothest).unzip();
    // No function can be clearly better than a line that leaves only the noise.
    let is_plain = |(index, (rows, noise)): (usize, (&Rows, &f64))| {
        let lines = Model::scan(
            index,
            Family { function: None, power: 1, sign: 1.0 },
            rows,
            &[0.0],
            &SHAPES[..if curves.len() > 1 { 1 } else { 2 }],
        );
        let most = (AS_PLAIN * noise).max(ARITHMETIC.sqrt() * size(&rows.target));
        lines.iter().any(|own| size(&own.misses(&all[index])) <= most)
    };
    if some.iter().zip(&noise).enumerate().any(is_plain) {
        return None;
    }
    let mut models: Vec<Model> = Vec::new();
    for (index, (curve, rows)) in curves.iter().zip(&some).enumerate() {
        let mut own: Vec<Model> = families(curve, rows, functions)
            .into_iter()
            .flat_map(|family| Model::scan(index, family, rows, &family.scanned(rows), &SHAPES))
            .collect();
        // A scan is coarse, so the best few of each length get a few steps before they are compared.
        own.sort_by(|a, b| {
            a.coefficients.len().cmp(&b.coefficients.len()).then(a.cost.total_cmp(&b.cost))
        });
        let narrowed = |alike: &[Model]| {
            let mut all: Vec<Model> =
                alike.iter().take(MOST_NARROWED).map(|own| own.narrowed(rows)).collect();
            all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            all.into_iter().take(MOST_FITTED / 2 - 1)
        };
        let best =
            own.chunk_by(|a, b| a.coefficients.len() == b.coefficients.len()).flat_map(narrowed);
        let stepped =
            |own: Model| Some(own.fitted(rows, own.family.function.is_some(), STEPS / 8)?.0);
        let price = |own: &Model| if own.family.function.is_some() { FREE } else { 0.0 };
        models.extend(
            best.filter_map(stepped)
                .map(|own| own.clone().priced(&first(&all[index], 2 * SCANNED_ROWS), price(&own))),
        );
    }
    models.retain(|own| own.cost.is_finite());
    models.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let is_smooth = |own: &Model, room: f64| {
        size(&own.misses(&all[own.curve]))
            <= (room * noise[own.curve]).max(ARITHMETIC.sqrt() * size(&all[own.curve].target))
    };
    if !models
        .iter()
        .take(MOST_FITTED)
        .any(|own| !own.is_polynomial(&all[own.curve]) && is_smooth(own, 10.0 * AS_SMOOTH))
    {
        return None;
    }
    let mut models: Vec<Model> =
        models.iter().take(MOST_FITTED).filter_map(|own| own.settled(&all[own.curve])).collect();
    models.retain(|own| own.cost.is_finite());
    models.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let best = models
        .first()
        .filter(|own| !own.is_polynomial(&all[own.curve]) && is_smooth(own, AS_SMOOTH))?;
    let misses = best.misses(&all[best.curve]);
    let differs = |other: &Model| {
        let apart: Vec<f64> =
            other.misses(&all[other.curve]).iter().zip(&misses).map(|(a, b)| a - b).collect();
        // Two writings of one function differ by far less than one standard error of their fits.
        size(&apart) * (misses.len() as f64).sqrt()
            > (size(&misses) / 2.0).max(ARITHMETIC.sqrt() * size(&all[best.curve].target))
    };
    if models[1..].iter().any(|other| {
        other.cost - best.cost < LEAD && (other.is_polynomial(&all[other.curve]) || differs(other))
    }) {
        return None;
    }
    best.candidate(&curves[best.curve])
}
