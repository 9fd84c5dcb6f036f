//! Fits a candidate, and sorts its residuals: exactly zero, within rounding, noise, and broken.

use super::assessment::ResidualKind;
use super::naming::Numbers;
use super::screen::Screened;
use crate::columns::{Cells, Precision, Rounding, STEPS_PER_DEVIATION, deviations};
use crate::discovery::fit::{Fit, Noise};
use crate::discovery::sample::Sample;
use crate::statistics::{SLIPS, mean, median, normal_tail};

/// The most rows that a verdict rests on, and the most entries of a long equation's design.
pub(in crate::discovery) const JUDGED_ROWS: usize = 10_000;
const MOST_ENTRIES: usize = 100_000;

/// Cutting digits off leaves twice the residuals that rounding does. A tenth more allows for
/// sampling.
pub(super) const TRUNCATION: f64 = 2.2;

/// A residual within this many times the bound is a tail of the others, and no population of its own.
pub(super) const NEAR: f64 = 3.0;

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
    let mut fit = fitted(start, reading(|rounding| rounding.stepped))?;
    let most_broken = fit.broken_share() + SLIPS;
    for precisions in [reading(|rounding| rounding.written), reading(|rounding| rounding.stored)] {
        if precisions != fit.precisions
            && let Some(finer) = fitted(&fit.coefficients, precisions)
            && finer.broken_share() <= most_broken
        {
            fit = finer;
        }
    }

    if fit.is_flawless() {
        return Some((fit, ResidualKind::Zero));
    }
    (tail(&fit, 2.0) <= SLIPS / 2.0).then_some((fit, ResidualKind::Rounding))
}

/// The same equation with simple numbers for all its coefficients, if the rows hold to rounding with
/// those too. Halves that are all rounded up pull a fit away from them.
pub(super) fn with_simple_numbers(fit: &Fit) -> Option<Fit> {
    /// The share of their size that rounding errors may have in common at the worst.
    const COMMON: f64 = 0.5;
    let numbers = Numbers::new(fit, &fit.estimate()?, COMMON * (fit.inliers.len() as f64).sqrt());
    let scored = numbers.scored.filter(|_| numbers.digits.is_empty())?;
    let simple = fit.with(fit.form.clone(), scored.values.to_vec());
    let holds = simple.is_within(TRUNCATION) && simple.inliers.len() >= fit.inliers.len();
    holds.then_some(simple)
}

/// For each row, the most that rounding to these steps can move the equation's value, in its
/// deviations.
fn bounds(fit: &Fit, precisions: &[Precision]) -> Vec<f64> {
    let mut bounds = vec![0.0; fit.cells.len()];
    for (derivatives, cells) in fit.gradient.iter().zip(deviations(&fit.cells, precisions)) {
        for (row, bound) in bounds.iter_mut().enumerate() {
            *bound += (derivatives[row] * cells[row] / fit.spreads[row]).abs()
                * STEPS_PER_DEVIATION
                / 2.0;
        }
    }
    bounds
}

/// The share of the rows whose residuals are just more than so many times the bound of rounding.
fn tail(fit: &Fit, times: f64) -> f64 {
    let rows = bounds(fit, &fit.precisions).into_iter().zip(&fit.distances);
    mean(rows.map(|(bound, z)| f64::from(z.abs() > times * bound && z.abs() <= NEAR * 2.0 * bound)))
}

/// Whether the residuals keep to the hard bound of rounding to the nearest step, and if so the odds
/// of that against normal noise of their size, in nats.
pub(super) fn odds_of_bound(fit: &Fit) -> Option<f64> {
    /// A fitted coefficient moves the rows at the bound a little over it.
    const OVERSHOOT: f64 = 1.05;
    let seen = tail(fit, OVERSHOOT);
    let scatter = fit.measured_scatter();
    let bounds = fit.at_inliers(&bounds(fit, &fit.precisions));
    let expected = mean(bounds.iter().map(|bound| 2.0 * normal_tail(OVERSHOOT * bound / scatter)));
    let divergence = match seen {
        0.0 => expected,
        _ if seen < expected => expected - seen + seen * (seen / expected).ln(),
        _ => 0.0,
    };
    (seen <= SLIPS / 2.0).then_some(divergence * bounds.len() as f64)
}

/// The share of the rows that are a step or two off an equation of whole numbers, as they would be if
/// it were only the usual case of a looser relation.
pub(super) fn nearly_holding_share(fit: &Fit, sample: &Sample) -> f64 {
    let grain = sample.precisions(&fit.cells.columns, |rounding| rounding.grain);
    let bounds = bounds(fit, &grain);
    let near = fit.broken().filter(|&row| fit.distances[row].abs() <= NEAR * 2.0 * bounds[row]);
    near.count() as f64 / fit.cells.len() as f64
}

/// The geometric fit, under the noise that its own residuals show.
pub(super) fn to_noise(
    screened: &Screened,
    start: &[f64],
    cells: Cells,
    sample: &Sample,
) -> Option<Fit> {
    let candidate = &screened.candidate;
    let noise = match candidate.noisy {
        Some(column) => Noise::only(sample, &cells.columns, cells.index_of(column)),
        None => Noise::even(sample, &cells.columns),
    };
    let rounding = sample.precisions(&cells.columns, |rounding| rounding.written);
    let mut fit = Fit::new(candidate.form.clone(), start.to_vec(), cells, rounding);
    noise.apply(&mut fit, sample);
    if candidate.is_given {
        return Some(with_likeliest_noise(&fit, &noise, sample));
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

/// A given formula under the noise that suits it best. Its numbers cannot give way to the large
/// rows, so noise that grows with the cells is tried from the start too.
fn with_likeliest_noise(fit: &Fit, start: &Noise, sample: &Sample) -> Fit {
    let [even, relative] = [start, &start.relative()].map(|start| {
        let mut fit = fit.clone();
        start.apply(&mut fit, sample);
        let likeliest = Noise::likeliest(&fit, sample, start);
        (0..2).for_each(|_| likeliest.apply(&mut fit, sample));
        fit
    });
    if relative.broken_share() + SLIPS < even.broken_share() { relative } else { even }
}

/// Whether the broken rows are wild scatter: on both sides, and about as far out as shuffled rows.
/// A floor, a cap or a second formula breaks a law in an orderly way.
pub(super) fn are_wild(fit: &Fit) -> bool {
    /// They have at least this share of the shuffled rows' distance, and of their number on each
    /// side.
    const LIKE_SHUFFLED: f64 = 0.3;
    let broken: Vec<f64> = fit.broken().map(|row| fit.distances[row]).collect();
    let shuffled = fit.shuffled();
    let share =
        |distances: &[f64], sign: f64| mean(distances.iter().map(|z| f64::from(sign * z > 0.0)));
    let are_on_side = |sign: f64| share(&broken, sign) > LIKE_SHUFFLED * share(&shuffled, sign);
    let size = |distances: &[f64]| median(distances.iter().map(|z| z.abs()));
    are_on_side(1.0) && are_on_side(-1.0) && size(&broken) >= LIKE_SHUFFLED * size(&shuffled)
}

/// The share of the table's rows that break it, with each repeated row counted again, and what a
/// distinct broken row counts for beside one that holds. A row counts as 1 and the logarithm of its
/// repeats: slips are seldom repeated, and one row that always is must not outvote the others.
pub(super) fn with_repeats(fit: &Fit, sample: &Sample) -> (f64, f64) {
    /// So many rows give a share to within 0.01.
    const ROWS: usize = 2_000;
    let rows: Vec<usize> = sample.complete(&fit.cells.columns).take(ROWS).collect();
    let broken = fit.breaking_rows(sample.take(&fit.cells.columns, &rows));
    let mut hashes = [Vec::new(), Vec::new()];
    for (index, &row) in rows.iter().enumerate() {
        let is_broken = broken.binary_search(&index).is_ok();
        hashes[usize::from(is_broken)].push(sample.hash(&fit.cells.columns, row));
    }
    let [holding, breaking] = hashes.map(|mut hashes| {
        hashes.sort_unstable();
        1.0 + mean(hashes.chunk_by(u64::eq).map(|repeats| (repeats.len() as f64).ln()))
    });
    (broken.len() as f64 / rows.len() as f64, (breaking / holding).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::candidate::Candidate;
    use crate::form::Form;
    use crate::random::{normal, uniform};

    /// The kind of the residuals of a·b = c, and whether they keep to a bound, if c is made like
    /// this from the product and a normal number.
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
        .map(|(fit, kind)| (kind, odds_of_bound(&fit) > Some(20.0)))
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

    /// The line y = x on 1,000 rows, where y is made like this from x and a normal number.
    fn line(y: fn(f64, f64) -> f64) -> (Fit, Sample) {
        let sample = Sample::drawn(1000, |r| {
            let x = uniform(r, 0.0, 1e4).round();
            [x, y(x, normal(r))]
        });
        (Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[1e-6; 2]), sample)
    }

    #[test]
    fn scatter_on_both_sides_is_wild_and_a_cap_is_not() {
        assert!(are_wild(&line(|x, z| if z.abs() > 1.0 { x + 4e3 * z } else { x }).0));
        assert!(!are_wild(&line(|x, _| x.min(7e3)).0));
    }

    #[test]
    fn rows_that_are_one_off_count_as_near_and_those_that_are_far_off_do_not() {
        let near = |y| {
            let (fit, sample) = line(y);
            nearly_holding_share(&fit, &sample)
        };
        assert!(near(|x, z| x + f64::from(z > 1.0)) > 0.1);
        assert_eq!(near(|x, z| x + 101.0 * f64::from(z > 1.0)), 0.0);
    }

    #[test]
    fn one_broken_row_counts_with_its_repeats_in_the_share_and_for_no_more_than_another_row() {
        let sample =
            Sample::drawn(1000, |r| if normal(r) > 0.0 { [1.0, 2.0] } else { [normal(r); 2] });
        let fit = Fit::given(&sample, &[&[0], &[1]], &[1.0, -1.0], &[1e-6; 2]);
        let (share, weight) = with_repeats(&fit, &sample);
        assert!(fit.broken_share() < 0.01 && (share - 0.5).abs() < 0.05 && weight == 1.0);
    }

    #[test]
    fn a_simple_factor_replaces_a_fitted_one_only_if_the_rows_keep_to_it() {
        let simple_factor = |factor: f64| {
            let sample = Sample::drawn(1000, |r| {
                let x = uniform(r, 1.0, 9.0);
                [x, (100.0 * factor * x).round() / 100.0]
            });
            let mut fit = Fit::given(
                &sample,
                &[&[0], &[1]],
                &[factor, -1.0],
                &[1e-12, 0.01 / STEPS_PER_DEVIATION],
            );
            fit.settle().unwrap();
            with_simple_numbers(&fit).map(|simple| -simple.coefficients[0] / simple.coefficients[1])
        };
        assert!((simple_factor(2.0).unwrap() - 2.0).abs() < 1e-12);
        assert_eq!(simple_factor(2.1379), None);
    }
}
