//! Chooses among the hypotheses for a table, which differ in the noise level that they accept.
//!
//! A flat noisy circle in space is a plane at one level, and a circle at a coarser one. The circle is
//! chosen, since its quadric clearly adds to the plane. A polynomial that only follows a sine is not.

use ndarray::{Axis, s};

use super::frame::{ABOVE_FLOOR, Cloud, PRINCIPAL_ERROR, differ_by};
use super::hypothesis::{Accepted, Gap, Hypothesis, SAME_LEVEL};
use crate::error::Result;
use crate::linalg::{Triangle, product, scale_rows, select_rows, svd};

/// One more term of an approximation to a smooth curve seldom gains this much.
pub(super) const STRONG_GAP: f64 = 8.0;

/// Smooth equations that set aside more of the rows than this hold only along a part of the curve.
const MOST_OUTLIERS: f64 = 0.03;

/// A column whose spread is under this many times the noise level holds only noise.
const FLAT: f64 = 1.5;

/// Columns cancel if their combination keeps under this share of their spread.
const CANCELLED: f64 = 0.25;

/// Extents of one level may be this much further apart than a random matrix's singular values are.
/// That bound is taken as at most the one for `MOST_SPREAD` squared equations per row.
const UNEVEN_LEVEL: f64 = 1.3;
const MOST_SPREAD: f64 = 0.8;

/// A plain equation across a gap this wide is the law, and what is left of its rounding is not.
const PLAIN_GAP: f64 = 10.0 * STRONG_GAP;

/// The finest hypothesis that noise explains, with any coarser equations that clearly add to it.
pub(super) fn choose<'a>(
    hypotheses: &'a [Hypothesis],
    cloud: &Cloud,
) -> Result<Option<&'a Hypothesis>> {
    let mut eligible = Vec::new();
    for hypothesis in hypotheses {
        if hypothesis.codimension > 0
            && !is_approximation(hypothesis, hypotheses)
            && !rests_on_units(hypothesis, cloud)?
        {
            eligible.push(hypothesis);
        }
    }
    eligible.sort_by(|a, b| a.level().total_cmp(&b.level()));
    Ok(eligible.into_iter().reduce(|finer, coarser| {
        if adds_to(coarser, finer) || explains_rounding(coarser, finer) { coarser } else { finer }
    }))
}

/// Of the hypotheses whose residuals are not smooth, the one of least dimension, and then of least degree.
pub(super) fn thinnest(hypotheses: &[Hypothesis]) -> Option<&Hypothesis> {
    hypotheses
        .iter()
        .filter(|hypothesis| hypothesis.codimension > 0)
        .filter(|hypothesis| !hypothesis.accepted().any(|accepted| accepted.is_smooth))
        .min_by_key(|rough| (std::cmp::Reverse(rough.codimension), rough.degrees().pop()))
}

/// Any smooth curve has polynomial approximations, better at each degree, whose residuals are smooth
/// too. Such equations count only across a strong gap that is no step in such a series.
fn is_approximation(hypothesis: &Hypothesis, hypotheses: &[Hypothesis]) -> bool {
    let stands_alone = |&Accepted { gap, outlier_share, .. }: &Accepted| {
        let step = gap.width().sqrt();
        let is_in_series = |other: &Accepted| {
            let Gap { degree, below, .. } = other.gap;
            let is_next = other.is_new_level && degree > gap.degree && below * step < gap.below;
            let is_previous = other.is_smooth && degree < gap.degree && other.gap.width() > step;
            is_next || is_previous
        };
        gap.width() >= STRONG_GAP
            && outlier_share < MOST_OUTLIERS
            && !hypotheses.iter().flat_map(Hypothesis::accepted).any(is_in_series)
    };
    !hypothesis
        .accepted()
        .filter(|accepted| accepted.is_smooth && accepted.is_new_level)
        .all(stands_alone)
}

/// Whether some linear equation holds only because its columns vary little, and not because they
/// cancel. That is a fact about units, unless several equations all show one noise level.
fn rests_on_units(hypothesis: &Hypothesis, cloud: &Cloud) -> Result<bool> {
    let Some(linear) = &hypothesis.stages[0].accepted else { return Ok(false) };
    let rows = select_rows(cloud.points.view(), &hypothesis.inliers);
    let count = rows.nrows() as f64;
    let deviations = rows.std_axis(Axis(0), 0.0);
    let floor = ABOVE_FLOOR * cloud.rounding + PRINCIPAL_ERROR;

    // Combinations whose terms have spread 1: how much of that is left in their values?
    let equations = linear.generators.polynomials.slice(s![.., 1..]);
    let terms = svd((&equations * &deviations).view())?;
    let mut unit = product(terms.left.view(), equations).slice_move(s![..terms.rank(floor), ..]);
    scale_rows(&mut unit, terms.values.iter().map(|value| value.recip()));
    let centred = (&rows - &(rows.sum_axis(Axis(0)) / count)) / count.sqrt();
    let is_flat = |&deviation: &f64| deviation > 0.0 && deviation < FLAT * linear.gap.below;
    if !deviations.iter().any(is_flat) {
        let values = Triangle::compress(product(unit.view(), centred.t()).view());
        if svd(values.view())?.rank(CANCELLED) == 0 {
            return Ok(false);
        }
    }

    let extents = hypothesis.accepted().flat_map(|accepted| &accepted.extents);
    let noisy: Vec<f64> = extents.copied().filter(|&extent| extent > floor).collect();
    let spread = (noisy.len() as f64 / count).sqrt().min(MOST_SPREAD);
    Ok(noisy.len() < 2 || differ_by(&noisy, UNEVEN_LEVEL * (1.0 + spread) / (1.0 - spread)))
}

/// Whether it has at least the equations below a gap.
fn includes(hypothesis: &Hypothesis, gap: Gap) -> bool {
    hypothesis.gaps().any(|taken| taken.degree == gap.degree && taken.count >= gap.count)
}

/// Whether it has all of the finer one's equations, and more that lower the dimension across strong gaps.
fn adds_to(coarser: &Hypothesis, finer: &Hypothesis) -> bool {
    let mut added = coarser.gaps().filter(|gap| gap.below > SAME_LEVEL * finer.level());
    coarser.codimension > finer.codimension
        && finer.gaps().all(|gap| includes(coarser, gap))
        && added.all(|gap| gap.width() >= STRONG_GAP)
}

/// A rounded column has one of a few residuals from its equation, and a polynomial of that many
/// times the degree then holds exactly. The plain equation is the law.
fn explains_rounding(coarser: &Hypothesis, finer: &Hypothesis) -> bool {
    let plain: Vec<_> = coarser.accepted().filter(|added| !includes(finer, added.gap)).collect();
    let is_product = |gap: Gap| plain.iter().any(|factor| 2 * factor.gap.degree < gap.degree);
    coarser.codimension >= finer.codimension
        && !plain.is_empty()
        && plain.iter().all(|added| !added.is_smooth && added.gap.width() >= PLAIN_GAP)
        && finer.gaps().all(|gap| includes(coarser, gap) || is_product(gap))
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::super::frame::Frame;
    use super::super::hypothesis::Stage;
    use super::super::multiples::Generators;
    use super::*;
    use crate::random::normal;

    /// Two columns with the given spreads, which are equal but for noise of 0.001 if the spreads are.
    fn cloud(spreads: [f64; 2]) -> Cloud {
        Cloud::drawn(50, |_, random| {
            let x = normal(random);
            spreads.map(|spread| spread * x + 1e-3 * normal(random))
        })
    }

    /// One that takes these gaps, each at a new level and for one dimension.
    fn taking(gaps: &[Gap], is_smooth: bool) -> Hypothesis {
        let stage = |&gap: &Gap| {
            let polynomials = array![[0.0, 1.0, -1.0]];
            let accepted = Accepted {
                gap,
                generators: Generators { degree: gap.degree, polynomials, error: 0.0 },
                extents: vec![gap.below],
                multiples: Array2::zeros((0, 3)),
                is_smooth,
                outlier_share: 0.0,
                is_new_level: true,
            };
            Stage { extents: Vec::new(), accepted: Some(accepted) }
        };
        let start = Hypothesis::new(Frame::plain(&cloud([1.0; 2])));
        Hypothesis { stages: gaps.iter().map(stage).collect(), codimension: gaps.len(), ..start }
    }

    #[test]
    fn smooth_residuals_need_a_strong_gap_that_is_in_no_series() {
        let quadric = |width, is_smooth| taking(&[Gap::of(2, 1e-3, width)], is_smooth);
        assert!(is_approximation(&quadric(5.0, true), &[]));
        assert!(!is_approximation(&quadric(5.0, false), &[]));
        assert!(!is_approximation(&quadric(100.0, true), &[]));
        for step in [Gap::of(1, 0.1, 20.0), Gap::of(3, 1e-5, 100.0)] {
            assert!(is_approximation(&quadric(100.0, true), &[taking(&[step], true)]));
        }
    }

    #[test]
    fn a_line_rests_on_units_if_one_of_its_columns_holds_only_noise() {
        let line = taking(&[Gap::of(1, 1e-3, 1e3)], false);
        assert!(!rests_on_units(&line, &cloud([1.0, 1.0])).unwrap());
        assert!(rests_on_units(&line, &cloud([1.0, 0.0])).unwrap());
    }

    #[test]
    fn a_coarser_equation_is_added_only_across_a_strong_gap() {
        let plane = Gap::of(1, 1e-4, 1e4);
        let circle = |width| taking(&[plane, Gap::of(2, 1e-2, width)], false);
        assert!(adds_to(&circle(10.0), &taking(&[plane], false)));
        assert!(!adds_to(&circle(5.0), &taking(&[plane], false)));
    }

    #[test]
    fn a_plain_line_explains_an_exact_cubic_but_not_an_exact_quadric() {
        let line = |width| taking(&[Gap::of(1, 1e-3, width)], false);
        let exact = |degree| taking(&[Gap::of(degree, 1e-13, 1e6)], false);
        assert!(explains_rounding(&line(100.0), &exact(3)));
        assert!(!explains_rounding(&line(100.0), &exact(2)));
        assert!(!explains_rounding(&line(50.0), &exact(3)));
    }

    #[test]
    fn the_thinnest_has_rough_residuals_the_least_dimension_and_then_the_least_degree() {
        let of = |degrees: &[usize], is_smooth| {
            let gaps: Vec<_> = degrees.iter().map(|&degree| Gap::of(degree, 0.05, 2.0)).collect();
            taking(&gaps, is_smooth)
        };
        let hypotheses =
            [of(&[1], false), of(&[1, 4], false), of(&[1, 3], false), of(&[1, 2], true)];
        assert_eq!(thinnest(&hypotheses).unwrap().degrees(), [1, 3]);
    }
}
