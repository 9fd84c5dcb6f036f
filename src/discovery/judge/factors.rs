//! Whether a curved equation is only linear ones multiplied, as a quadric is for two tax rates.

use crate::discovery::fit::Fit;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor};
use crate::linalg::{add_scaled, dot, norm};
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

/// A row's foot on a tangent plane is about as far from a curved set as from the row. At a tenth of
/// that, it is on the set.
const ON_SET: f64 = 0.1;

/// Two factors of two terms each make this many.
pub(in crate::discovery) const PRODUCT_TERMS: usize = 4;

/// A row, and the zero set's unit normal there, with each column measured in its spread.
struct Normal {
    row: usize,
    direction: Vec<f64>,
}

impl Normal {
    fn new(fit: &Fit, row: usize, spreads: &[f64]) -> Self {
        let by_column = fit.gradient.iter().zip(spreads);
        let gradient: Vec<f64> =
            by_column.map(|(derivatives, spread)| derivatives[row] * spread).collect();
        let length = norm(&gradient);
        Self { row, direction: gradient.iter().map(|x| x / length).collect() }
    }

    fn cosine(&self, other: &Self) -> f64 {
        dot(&self.direction, &other.direction).abs()
    }

    /// How far the other row is above this one's tangent plane.
    fn height_of(&self, other: &Self, fit: &Fit, spreads: &[f64]) -> f64 {
        let by_column = fit.projections.values.iter().zip(spreads);
        let offset =
            by_column.map(|(values, spread)| (values[other.row] - values[self.row]) / spread);
        dot(&self.direction, &offset.collect::<Vec<_>>())
    }

    /// Whether the other row has the same tangent plane.
    fn is_coplanar(&self, other: &Self, fit: &Fit, spreads: &[f64]) -> bool {
        self.cosine(other) >= PARALLEL.cos()
            && self.height_of(other, fit, spreads).abs() <= PARALLEL
    }

    /// Whether the equation is zero on the whole tangent plane, as it is on a factor and not on a flat
    /// stretch of a bent curve. It is tested at the feet of the rows that lie off the plane.
    fn vanishes_all_over(&self, others: &[Self], fit: &Fit, spreads: &[f64]) -> bool {
        let heights = others.iter().map(|other| (other.row, self.height_of(other, fit, spreads)));
        let (rows, heights): (Vec<usize>, Vec<f64>) =
            heights.filter(|(_, height)| height.abs() > PARALLEL).unzip();
        let mut feet = fit.projections.select(&rows);
        for ((values, along), spread) in feet.values.iter_mut().zip(&self.direction).zip(spreads) {
            add_scaled(values, -along * spread, &heights);
        }

        let design = fit.form.design(&feet);
        let (values, gradient) =
            (design.value(&fit.coefficients), design.gradient(&fit.coefficients));
        let share_of_height = |foot: usize| {
            let slopes = gradient.iter().zip(spreads).map(|(slopes, spread)| slopes[foot] * spread);
            (values[foot] / norm(&slopes.collect::<Vec<_>>()) / heights[foot]).abs()
        };
        rows.len() >= SEVERAL && median((0..rows.len()).map(share_of_height)) <= ON_SET
    }
}

/// The planes on which many rows lie, with their coefficients. There are none if the equation only
/// says that a product is zero. If it gives some column as a formula of the others, there can only be
/// one plane for all its rows, as when a fraction would cancel.
pub(in crate::discovery) fn linear_factors(fit: &Fit, sample: &Sample) -> Vec<Equation> {
    let (form, columns) = (&fit.form, &fit.cells.columns);
    let is_formula = columns.iter().any(|&column| form.degree_in(column) == 1);
    let may_factor = form.terms.len() > 2 && columns.len() > 1 && form.degree() > 1;
    if !may_factor || is_formula && !fit.is_flawless() {
        return Vec::new();
    }

    let spreads: Vec<f64> = columns.iter().map(|&column| sample.profiles[column].spread).collect();
    let normals: Vec<Normal> =
        fit.first_inliers(ROWS).iter().map(|&row| Normal::new(fit, row, &spreads)).collect();
    if fit.is_flawless()
        && let Some(first) = normals.first()
        && normals.iter().all(|other| 1.0 - first.cosine(other) <= LEVEL)
    {
        return vec![tangent(fit, first.row, &spreads)];
    } else if is_formula {
        return Vec::new();
    }

    let mut open: Vec<&Normal> = normals.iter().collect();
    let least_rows = (LEAST_SHARE * open.len() as f64).max(2.0 * columns.len() as f64);
    let mut planes = Vec::new();
    while let Some(normal) = open.pop() {
        let is_on_plane = |other: &Normal| normal.is_coplanar(other, fit, &spreads);
        if open.iter().filter(|other| is_on_plane(other)).count() as f64 >= least_rows {
            open.retain(|other| !is_on_plane(other));
            planes.push(normal);
        }
    }

    // The flat stretches of one bent curve are no factors. Between those of a product, each
    // derivative changes its sign. A plane whose partner has few rows must show it by itself.
    let changes_sign = |index: usize| ![0.0, 1.0].contains(&fit.rising_share(index));
    if !(planes.len() > 1 && (0..columns.len()).all(changes_sign)) {
        planes.retain(|plane| plane.vanishes_all_over(&normals, fit, &spreads));
    }
    planes.iter().map(|plane| tangent(fit, plane.row, &spreads)).collect()
}

/// Whether noisy rows crowd round a place where the zero set crosses itself. They are then near some
/// branch wherever they lie, so their distances say nothing.
pub(super) fn crowds_a_crossing(fit: &Fit) -> bool {
    /// From a row to its projection, the gradient changes by this share. It is 0.39 for a typical row
    /// of a round cloud about two crossing lines, and under 0.15 on a curve with a tenth of noise.
    const UNSTEADY: f64 = 0.25;
    let rows = fit.first_inliers(ROWS);
    let at_rows = fit.form.design(&fit.cells.select(rows)).gradient(&fit.coefficients);
    let change = |(index, &row): (usize, &usize)| {
        let by_column = at_rows.iter().zip(&fit.gradient).zip(&fit.deviations);
        let changes = by_column.map(|((here, there), unit)| (here[index] - there[row]) * unit[row]);
        norm(&changes.collect::<Vec<_>>()) / fit.spreads[row]
    };
    fit.has_noise() && median(rows.iter().enumerate().map(change)) > UNSTEADY
}

/// The derivative by the column at this index, as a share of its terms' derivatives.
fn uncancelled(fit: &Fit, index: usize, row: usize) -> f64 {
    let terms = fit.design().derivatives[index].iter();
    let parts = terms.map(|(term, derivatives)| (fit.coefficients[*term] * derivatives[row]).abs());
    let share = fit.gradient[index][row].abs() / parts.sum::<f64>();
    if share.is_finite() { share } else { 1.0 }
}

/// Whether the terms that have some column cancel each other at these rows. The equation is then a
/// shorter one times a factor with that column.
pub(super) fn has_idle_column(fit: &Fit, rows: &[usize], sample: &Sample) -> bool {
    /// Its derivative is under this share of its terms', and moves a row by under so many deviations.
    const CANCELLED: f64 = 0.05;
    const DEVIATIONS: f64 = 5.0;
    /// Off the zero set, the shorter equation's residual gives it a derivative. Under this share of
    /// that is left on the set.
    const LEFT_ON_SET: f64 = 0.5;
    if fit.form.terms.len() < PRODUCT_TERMS || rows.is_empty() {
        return false;
    }

    let cells = fit.cells.select(&rows[..rows.len().min(ROWS)]);
    let off_set =
        Fit::new(fit.form.clone(), fit.coefficients.clone(), cells, fit.precisions.clone());
    let mut on_set = off_set.clone();
    on_set.assume(fit.precisions.clone());
    (0..fit.cells.columns.len()).any(|index| {
        let left = |fit: &Fit| median(fit.inliers.iter().map(|&row| uncancelled(fit, index, row)));
        left(&on_set) <= (LEFT_ON_SET * left(&off_set)).clamp(f64::EPSILON.sqrt(), CANCELLED)
            && on_set.influence(index, &on_set.inliers, sample) < DEVIATIONS * fit.level
    })
}

/// Whether a long equation says nothing of this column on over a `share` of the rows. It is then a
/// partial law, times a factor that is zero on the other rows. Under noise a few such rows show it:
/// only a factor can make fitted coefficients cancel to the last digit.
pub(super) fn is_switched_off(fit: &Fit, column: usize, share: f64) -> bool {
    if fit.form.terms.len() < PRODUCT_TERMS {
        return false;
    }
    let index = fit.cells.index_of(column);
    let tiny = f64::EPSILON.sqrt();
    let derivatives = fit.at_inliers(&fit.gradient[index]);
    let negligible = tiny * root_mean_square(derivatives.iter().copied());
    let cancelled = fit.inliers.iter().filter(|&&row| uncancelled(fit, index, row) <= tiny);
    mean(derivatives.iter().map(|derivative| f64::from(derivative.abs() <= negligible))) > share
        || fit.has_noise() && cancelled.count() >= SEVERAL
}

/// The tangent plane at a row. `spreads` are those of the fit's columns.
fn tangent(fit: &Fit, row: usize, spreads: &[f64]) -> Equation {
    let gradient = fit.gradient.iter().map(|derivatives| derivatives[row]);
    let parts =
        gradient.clone().zip(&fit.projections.values).map(|(derivative, x)| -derivative * x[row]);
    let constant: f64 = parts.clone().sum();
    let size: f64 = parts.map(f64::abs).sum();
    let change: f64 =
        gradient.clone().zip(spreads).map(|(derivative, spread)| derivative.abs() * spread).sum();
    // A constant is rounding error if it is tiny beside both its parts and the change across the
    // rows.
    let is_real = constant.abs() > f64::EPSILON.sqrt() * size.min(change);

    let terms = fit.cells.columns.iter().map(|&column| vec![Factor::of(column)]).zip(gradient);
    Equation::of_terms(terms.chain(is_real.then_some((Vec::new(), constant))).collect())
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
        let mut percents: Vec<f64> = linear_factors(&fit, &sample)
            .iter()
            .map(|plane| (-100.0 * plane.coefficients[0] / plane.coefficients[1]).round())
            .collect();
        percents.sort_by(f64::total_cmp);
        percents
    }

    #[test]
    fn a_factor_keeps_a_small_constant_far_from_zero() {
        let sample = Sample::drawn(50, |r| {
            let start = 1.7e9 + uniform(r, 0.0, 1e5).round();
            [start, start + 5.0]
        });
        let (form, cells) = (Form::with(&[&[0], &[1], &[]]), sample.distinct(&[0, 1], 50));
        let fit = Fit::new(form, vec![1.0, -1.0, 5.0], cells, vec![Default::default(); 2]);
        let found = tangent(&fit, 0, &sample.spreads()).coefficients;
        assert!((found[2] / found[0] - 5.0).abs() < 1e-5, "{found:?}");
    }

    #[test]
    fn two_tax_rates_are_two_factors_and_a_circle_has_none() {
        let taxes = |net: f64, is_low: bool| [net, net * if is_low { 0.07 } else { 0.19 }];
        assert_eq!(slopes(&[&[0, 0], &[0, 1], &[1, 1]], taxes), [7.0, 19.0]);
        assert_eq!(slopes(&[&[0, 0], &[1, 1], &[]], |t, _| [t.cos(), t.sin()]), [0.0; 0]);
    }

    #[test]
    fn a_factor_is_seen_though_its_partner_has_few_rows_and_a_flat_stretch_is_none() {
        let factors = |terms: &[&[usize]], coefficients: &[f64], row: fn(f64, bool) -> [f64; 2]| {
            let sample =
                Sample::drawn(200, |r| row(uniform(r, 1.0, 6.0), uniform(r, 0.0, 1.0) < 0.08));
            linear_factors(&Fit::given(&sample, terms, coefficients, &[1e-9; 2]), &sample).len()
        };
        let rates = |x: f64, is_rare: bool| [x, x * if is_rare { 3.0 } else { 2.0 }];
        assert_eq!(factors(&[&[0, 0], &[0, 1], &[1, 1]], &[6.0, -5.0, 1.0], rates), 1);
        let clumped = |t: f64, is_rare: bool| (if is_rare { t } else { t / 1e4 }).sin_cos().into();
        assert_eq!(factors(&[&[0, 0], &[1, 1], &[]], &[1.0, 1.0, -1.0], clumped), 0);
    }

    #[test]
    fn a_column_is_idle_if_it_only_multiplies_a_shorter_law() {
        let sample = Sample::drawn(200, |r| {
            let [a, b] = [0; 2].map(|_| uniform(r, 1.0, 5.0));
            [a, a, b, a * b + a + b]
        });
        let is_idle = |terms, coefficients: [f64; 4]| {
            let fit = Fit::given(&sample, terms, &coefficients, &[1e-9; 3]);
            has_idle_column(&fit, &fit.inliers, &sample)
        };
        assert!(is_idle(&[&[0, 2], &[1, 2], &[0], &[1]], [1.0, -1.0, 1.0, -1.0]));
        assert!(!is_idle(&[&[0, 2], &[0], &[2], &[3]], [1.0, 1.0, 1.0, -1.0]));
    }

    /// (a − b)·(c − d) = 0, where c = d but on the rows with a = b.
    #[test]
    fn a_column_is_switched_off_where_its_factor_is_zero() {
        let is_off = |share: f64| {
            let sample = Sample::drawn(400, |r| {
                let [a, c, other] = [0; 3].map(|_| uniform(r, 1.0, 5.0));
                if uniform(r, 0.0, 1.0) < share { [a, a, c, other] } else { [a, other, c, c] }
            });
            let terms: &[&[usize]] = &[&[0, 2], &[0, 3], &[1, 2], &[1, 3]];
            is_switched_off(
                &Fit::given(&sample, terms, &[1.0, -1.0, -1.0, 1.0], &[1e-9; 4]),
                2,
                0.25,
            )
        };
        assert!(is_off(0.4) && !is_off(0.1));
    }
}
