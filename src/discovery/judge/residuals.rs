//! Fits a candidate, and sorts its misses: exactly zero, within rounding, noise, and broken.

use std::collections::BTreeMap;

use super::naming::Numbers;
use super::screen::Screened;
use crate::columns::{Cells, Precision, Rounding, STEPS_PER_DEVIATION, deviations};
use crate::discovery::fit::{Fit, Noise};
use crate::discovery::sample::Sample;
use crate::statistics::{OUTLYING, SLIPS, mean, median, normal_tail};

/// The most rows that a verdict rests on, and the most entries of a long equation's design.
pub(in crate::discovery) const JUDGED_ROWS: usize = 10_000;
const MOST_ENTRIES: usize = 100_000;

/// Rounding leaves at least this share of its deviation, unless it never took place.
pub(super) const NO_RESIDUAL: f64 = 1e-3;

/// Cutting digits off misses by twice as much as rounding does. A tenth more allows for sampling.
pub(super) const TRUNCATION: f64 = 2.2;

/// A miss within this many times the bound is a tail of the others, and no population of its own.
pub(super) const NEAR: f64 = 3.0;

/// The part of the mixture that holds most rows, finest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::discovery) enum ResidualKind {
    Zero,
    Rounding,
    Noise,
}

/// The rows of a verdict.
pub(super) fn rows_for(screened: &Screened) -> usize {
    (MOST_ENTRIES / screened.fit.form.terms.len()).clamp(JUDGED_ROWS / 4, JUDGED_ROWS)
}

/// The fit under the finest reading of the cells' digits that the rows hold to, if there is one.
pub(super) fn to_rounding(
    screened: &Screened,
    start: &[f64],
    cells: Cells,
    sample: &Sample,
) -> Option<(Fit, ResidualKind)> {
    let (form, columns) = (&screened.fit.form, &screened.fit.cells.columns);
    let fitted = |start: &[f64], precisions: Vec<Precision>| {
        let mut fit = Fit::new(form.clone(), start.to_vec(), cells.clone(), precisions);
        if form.terms.len() > 1 && !screened.candidate.is_fixed {
            fit.soften(3)?;
            fit.settle()?;
        }
        fit.is_within(TRUNCATION).then_some(fit)
    };
    let reading = |of: fn(&Rounding) -> Precision| sample.precisions(columns, of);
    let mut fit = fitted(start, reading(|own| own.stepped))?;
    let most = fit.broken_share() + SLIPS;
    for finer in [reading(|own| own.written), reading(|own| own.stored)] {
        let finer = (finer != fit.precisions).then(|| fitted(&fit.coefficients, finer)).flatten();
        fit = finer.filter(|finer| finer.broken_share() <= most).unwrap_or(fit);
    }
    match fit.is_flawless() {
        true => Some((fit, ResidualKind::Zero)),
        false => (tail(&fit, &fit.precisions, 2.0) <= SLIPS / 2.0)
            .then_some((fit, ResidualKind::Rounding)),
    }
}

/// The same equation with simple numbers for all its coefficients, if the rows hold to rounding with
/// those too. Halves that are all rounded up pull a fit away from them.
pub(super) fn with_simple_numbers(fit: &Fit) -> Option<Fit> {
    /// The share of their size that rounding errors may have in common at the worst.
    const COMMON: f64 = 0.5;
    let numbers = Numbers::new(fit, &fit.estimate()?, COMMON * (fit.inliers.len() as f64).sqrt());
    let is_simple = numbers.digits.is_empty() && !numbers.values.is_empty();
    let simple = is_simple.then(|| fit.with(fit.form.clone(), numbers.values))?;
    let holds = simple.is_within(TRUNCATION) && simple.inliers.len() >= fit.inliers.len();
    (holds && odds_of_bound(&simple).is_some()).then_some(simple)
}

/// For each row, the most that rounding to these steps can move the equation's value, in its deviations.
fn bounds(fit: &Fit, precisions: &[Precision]) -> Vec<f64> {
    let mut bounds = vec![0.0; fit.cells.len()];
    for (slopes, cells) in fit.gradient.iter().zip(deviations(&fit.cells, precisions)) {
        for (row, bound) in bounds.iter_mut().enumerate() {
            *bound +=
                (slopes[row] * cells[row] / fit.spreads[row]).abs() * STEPS_PER_DEVIATION / 2.0;
        }
    }
    bounds
}

/// The share of the rows that miss by just more than so many times the bound.
fn tail(fit: &Fit, precisions: &[Precision], times: f64) -> f64 {
    let rows = bounds(fit, precisions).into_iter().zip(&fit.distances);
    mean(rows.map(|(bound, z)| f64::from(z.abs() > times * bound && z.abs() <= NEAR * 2.0 * bound)))
}

/// Whether the misses keep to the hard bound of rounding to the nearest step, and if so the odds
/// of that against normal noise of their size, in nats.
pub(super) fn odds_of_bound(fit: &Fit) -> Option<f64> {
    /// A fitted coefficient moves the rows at the bound a little over it.
    const LEEWAY: f64 = 1.05;
    let (seen, scatter) = (tail(fit, &fit.precisions, LEEWAY), fit.measured_scatter());
    let bounds = fit.at_inliers(&bounds(fit, &fit.precisions));
    let expected = mean(bounds.iter().map(|bound| 2.0 * normal_tail(LEEWAY * bound / scatter)));
    let divergence = match seen {
        0.0 => expected,
        _ if seen < expected => expected - seen + seen * (seen / expected).ln(),
        _ => 0.0,
    };
    (seen <= SLIPS / 2.0).then_some(divergence * bounds.len() as f64)
}

/// The share of the rows that miss an equation of whole numbers by a step or two, as they would if
/// it were only the usual case of a looser relation.
pub(super) fn just_missed(fit: &Fit, sample: &Sample) -> f64 {
    let grain = sample.precisions(&fit.cells.columns, |own| own.grain);
    let bounds = bounds(fit, &grain);
    let near = fit.broken().filter(|&row| fit.distances[row].abs() <= NEAR * 2.0 * bounds[row]);
    near.count() as f64 / fit.cells.len() as f64
}

/// The geometric fit, under the noise that its own misses show.
pub(super) fn to_noise(
    screened: &Screened,
    start: &[f64],
    cells: Cells,
    sample: &Sample,
) -> Option<Fit> {
    let (candidate, columns) = (&screened.candidate, cells.columns.clone());
    let noise = match candidate.noisy {
        Some(column) => Noise::only(sample, &columns, cells.index_of(column)),
        None => Noise::even(sample, &columns),
    };
    let rounding = sample.precisions(&columns, |rounding| rounding.written);
    let mut fit = Fit::new(candidate.form.clone(), start.to_vec(), cells, rounding);
    noise.apply(&mut fit, sample);
    if candidate.is_given {
        // Given numbers cannot give way to the large rows, so noise that grows with the cells is tried from the start too.
        let from = |start: &Noise| {
            let mut own = fit.clone();
            start.apply(&mut own, sample);
            let likeliest = Noise::likeliest(&own, sample, start);
            (0..2).for_each(|_| likeliest.apply(&mut own, sample));
            own
        };
        let [even, relative] = [from(&noise), from(&noise.relative())];
        return Some(if relative.broken_share() + SLIPS < even.broken_share() {
            relative
        } else {
            even
        });
    } else if candidate.is_fixed || candidate.form.terms.len() == 1 {
        // The first size was taken before the outliers were known.
        noise.apply(&mut fit, sample);
        return Some(fit);
    }
    fit.soften(3)?;
    noise.apply(&mut fit, sample);
    fit.settle()?;
    let noise = Noise::likeliest(&fit, sample, &noise);
    noise.apply(&mut fit, sample);
    fit.settle()?;
    noise.apply(&mut fit, sample);
    Some(fit)
}

/// Whether the broken rows are wild scatter: on both sides, and about as far out as shuffled rows.
/// A floor, a cap or a second formula breaks a law in an orderly way.
pub(super) fn are_wild(fit: &Fit) -> bool {
    /// They have at least this share of the shuffled rows' distance, and of their number on each side.
    const LIKE_SHUFFLED: f64 = 0.3;
    let (far, shuffled): (Vec<f64>, _) =
        (fit.broken().map(|row| fit.distances[row]).collect(), fit.shuffled());
    let side = |all: &[f64], sign: f64| mean(all.iter().map(|z| f64::from(sign * z > 0.0)));
    let size = |all: &[f64]| median(all.iter().map(|z| z.abs()));
    [1.0, -1.0].into_iter().all(|sign| side(&far, sign) > LIKE_SHUFFLED * side(&shuffled, sign))
        && size(&far) >= (LIKE_SHUFFLED * size(&shuffled)).max(2.0 * OUTLYING * fit.scatter())
}

/// The share of the table's rows that break it, with each repeated row counted again, and what a
/// distinct broken row counts for beside one that holds. A row counts as 1 and the logarithm of its
/// repeats: slips are seldom repeated, and one row that always is must not outvote the others.
pub(super) fn with_repeats(fit: &Fit, sample: &Sample) -> (f64, f64) {
    /// So many rows give a share to within 0.01.
    const ROWS: usize = 2_000;
    let rows: Vec<usize> = sample.complete(&fit.cells.columns).take(ROWS).collect();
    let cells = sample.take(&fit.cells.columns, &rows);
    let mut counts: [BTreeMap<Vec<u64>, f64>; 2] = Default::default();
    let broken = fit.breaking_rows(cells.clone());
    for row in 0..rows.len() {
        let key = cells.values.iter().map(|own| own[row].to_bits()).collect();
        *counts[usize::from(broken.binary_search(&row).is_ok())].entry(key).or_default() += 1.0;
    }
    let [holding, breaking] = counts.map(|own| 1.0 + mean(own.values().map(|count| count.ln())));
    (broken.len() as f64 / rows.len() as f64, (breaking / holding).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::candidate::Candidate;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    /// What a·b = c misses by, if c is made like this from the product and a normal number.
    fn of(cell: fn(f64, f64) -> f64) -> Option<(ResidualKind, bool)> {
        let sample = Sample::drawn(1000, |r| {
            let [a, b] = [0; 2].map(|_| uniform(r, 1.0, 9.0));
            [a, b, cell(a * b, normal(r))]
        });
        let screened = Screened::new(Candidate::of(Form::with(&[&[0, 1], &[2]])), &sample)?;
        to_rounding(
            &screened,
            &screened.fit.coefficients,
            sample.distinct(&[0, 1, 2], 1000),
            &sample,
        )
        .map(|(fit, own)| (own, odds_of_bound(&fit) > Some(20.0)))
    }

    #[test]
    fn rounding_has_a_hard_bound_and_noise_of_its_size_has_none() {
        assert_eq!(of(|c, _| c).unwrap().0, ResidualKind::Zero);
        assert_eq!(of(|c, _| (10.0 * c).round() / 10.0), Some((ResidualKind::Rounding, true)));
        assert_eq!(
            of(|c, z| (10.0 * c + 0.3 * z).round() / 10.0),
            Some((ResidualKind::Rounding, false))
        );
        assert_eq!(of(|c, z| (10.0 * c + z).round() / 10.0), None);
    }
}
