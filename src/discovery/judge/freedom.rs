//! Whether long noisy equations say more than that their many coefficients were free.

use super::contrast::sharpness;
use super::noisy::{CLEAR, predictable};
use super::{Finding, STRONG_GAP, exponents::surprise_of_coefficients};
use crate::discovery::fit::Fit;
use crate::discovery::law::Verdict;
use crate::discovery::sample::Sample;
use crate::discovery::tidy::is_settled_shape;
use crate::geometry::nearest_rows;
use crate::statistics::{mean, quantile, unit_deviations};

/// Whole coefficients count as evidence if the odds on them are e to this: 150 to 1.
const WHOLE_ODDS: f64 = 5.0;

/// With fewer rows for each term, a fit has bent to them too much for a pattern to show.
const ROWS_PER_TERM: usize = 5;

/// A column is a function of the others if the slope by it has one sign at this share of the rows.
const ONE_SIGN: f64 = 0.95;

/// So it is if three in four of the rows that are nearest in the others are
/// within this share of its spread. On a closed set, half of them lie on another branch.
const NEAR: f64 = 0.25;
const MOST_NEIGHBOURS: f64 = 0.75;

/// The rows whose neighbours are found.
const PAIRED_ROWS: usize = 1_000;

/// A conic follows exp or log to 1% of its range, so a graph must be sharper than that.
const SHARP_GRAPH: f64 = 150.0;

/// Near a cusp or a crossing, the misses of a true equation are this predictable.
const SLIGHT: f64 = 0.05;

/// What speaks for some equations, besides the rows' closeness.
#[derive(Clone, Copy)]
pub(in crate::discovery) enum Support {
    /// A gap of this width, among columns that may share a unit or not.
    Gap { width: f64, is_uneven: bool },
    /// A gap so narrow that any smooth curve shows one, at the degree where its approximations sink into the noise.
    NarrowGap,
    /// Higher degrees leave as much noise.
    Plateau,
}

pub(in crate::discovery) fn persuade(found: &[Finding], support: Support, sample: &Sample) -> bool {
    let noisy =
        || found.iter().filter(|own| own.verdict != Verdict::Exact && own.fit.form.degree() > 1);
    let is_whole = || found.iter().map(surprise_of_coefficients).sum::<f64>() >= WHOLE_ODDS;
    let is_firm = |own: &Finding| {
        let fit = &own.fit;
        let is_plain = || predictable(fit, sample) == 0.0;
        // Any regression gives a graph, and so does any pair of skewed columns that correlate.
        let is_regression =
            found.len() == 1 && is_graph(fit) && !(sharpness(fit) >= SHARP_GRAPH && is_plain());
        !is_regression
            && fit.inliers.len() >= ROWS_PER_TERM * fit.form.terms.len()
            && match support {
                Support::Gap { width, is_uneven } => {
                    !is_uneven || width >= STRONG_GAP && is_plain()
                }
                Support::NarrowGap => false,
                Support::Plateau => sharpness(fit) >= CLEAR && predictable(fit, sample) <= SLIGHT,
            }
    };
    match support {
        Support::NarrowGap => is_whole(),
        _ => noisy().all(|own| is_firm(own) || is_settled_shape(own, sample)) || is_whole(),
    }
}

/// Whether some column is a function of the others, by the equation's slope or by the feet themselves.
fn is_graph(fit: &Fit) -> bool {
    let feet = fit.feet.select(&fit.inliers).first(PAIRED_ROWS);
    let columns: Vec<Vec<f64>> = feet.values.iter().map(|own| unit_deviations(own)).collect();
    let is_function = |place: usize| {
        let (mut others, slopes) = (columns.clone(), fit.at_inliers(&fit.gradient[place]));
        let own = others.remove(place);
        let changes = nearest_rows(&others, own.len())
            .into_iter()
            .zip(&own)
            .map(|(other, x)| (x - own[other]).abs());
        let rising = mean(slopes.iter().map(|&slope| f64::from(slope > 0.0)));
        rising.max(1.0 - rising) >= ONE_SIGN
            || quantile(changes, MOST_NEIGHBOURS) * (own.len() as f64).sqrt() <= NEAR
    };
    columns.len() > 1 && (0..columns.len()).any(is_function)
}

#[cfg(test)]
mod tests {
    use super::super::dense;
    use super::*;
    use crate::discovery::fit::least_extent;
    use crate::discovery::propose::quadric;
    use crate::random::{normal, uniform};

    fn conic_persuades(curve: fn(f64) -> [f64; 2]) -> bool {
        let sample =
            Sample::drawn(1000, |r| curve(uniform(r, -2.0, 2.0)).map(|x| x + 0.03 * normal(r)));
        let (form, ones) = (quadric(&sample, &[0, 1]), vec![1.0; 1000]);
        let design = form.design(&sample.distinct(&[0, 1], 1000));
        let (start, _) = least_extent(&design, &[ones.clone(), ones.clone()], &ones).unwrap();
        let found = [dense(form, start, true, &sample).unwrap()];
        assert_eq!(found[0].doubt, None);
        persuade(&found, Support::Gap { width: 5.0, is_uneven: false }, &sample)
    }

    #[test]
    fn a_conic_along_an_exponential_does_not_persuade_and_an_ellipse_does() {
        assert!(!conic_persuades(|t| [t, t.exp()]));
        assert!(conic_persuades(|t| [1.7 * t.cos() + 0.4 * t.sin(), 0.9 * t.sin()]));
    }
}
