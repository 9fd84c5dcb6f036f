//! What an equation is measured against: the same rows shuffled, and shorter equations.

use ndarray::Array2;

use crate::discovery::fit::{Fit, deviations, least_extent};
use crate::discovery::form::{Cells, Factor, Form, product, value_deviations};
use crate::discovery::sample::Sample;
use crate::linalg::eigen;
use crate::polynomial::Monomials;
use crate::statistics::{bulk_deviation, correlation, median, quantile, ranks, root_mean_square};

/// The signed first-order distance of each row from an equation's zero set, in the cells' deviations.
pub(super) fn distances(
    form: &Form,
    coefficients: &[f64],
    cells: &Cells,
    deviations: &[Vec<f64>],
) -> Vec<f64> {
    let design = form.design(cells);
    let spreads = value_deviations(&design.gradient(coefficients), deviations);
    let distance =
        |(value, spread): (f64, f64)| Some(value / spread).filter(|z| z.is_finite()).unwrap_or(0.0);
    design.value(coefficients).into_iter().zip(spreads).map(distance).collect()
}

/// The inliers' distances once each column is shifted to other rows: what chance alone would give.
pub(super) fn shuffled(fit: &Fit) -> Vec<f64> {
    let mut cells = fit.cells.select(&fit.inliers);
    let (rows, width) = (cells.len(), cells.columns.len());
    for (place, values) in cells.values.iter_mut().enumerate().filter(|_| rows > 0) {
        values.rotate_left(place * (rows / width).max(1) % rows);
    }
    distances(&fit.form, &fit.coefficients, &cells, &deviations(&cells, &fit.precisions))
}

/// How many times further the bulk of the shuffled rows is. Rounding counts even where no row misses.
pub(super) fn sharpness(fit: &Fit) -> f64 {
    // Over several decades, shuffled rows miss by many times their size. A miss of the terms' own size is all that counts.
    let sizes = fit.design().size(&fit.coefficients);
    let whole = bulk_deviation(fit.inliers.iter().map(|&row| sizes[row] / fit.spreads[row]));
    bulk_deviation(shuffled(fit)).min(whole)
        / bulk_deviation(fit.at_inliers(&fit.distances)).max(fit.typical()).max(1.0)
}

/// What it saves, in nats, to write down the first distances and not the second, without the
/// `spent` rows that save the most: each free coefficient can be made to fit one row.
pub(super) fn evidence(own: &[f64], other: &[f64], spent: usize) -> f64 {
    let gain = |(own, other): (&f64, &f64)| (other.abs().max(1.0) / own.abs().max(1.0)).ln();
    let mut gains: Vec<f64> = own.iter().zip(other).map(gain).collect();
    gains.sort_unstable_by(|a, b| b.total_cmp(a));
    gains.iter().skip(spent).sum()
}

/// A shorter equation, fitted to the same rows.
pub(super) struct Rival {
    pub form: Form,
    pub coefficients: Vec<f64>,
    /// How many times further the inliers are from it.
    pub gap: f64,
}

impl Rival {
    /// `None` if the form has no variable left.
    pub fn new(fit: &Fit, form: Form) -> Option<Self> {
        // A row where the gradient nearly vanishes has a weight that suits this equation alone.
        let mut weights = fit.weights();
        let most = 3.0 * quantile(fit.at_inliers(&weights), 0.9);
        weights.iter_mut().for_each(|weight| *weight = weight.min(most));
        let extent =
            |form: &Form| least_extent(&form.design(&fit.cells), &fit.deviations, &weights);
        let ((coefficients, other), own) = (extent(&form)?, extent(&fit.form)?.1);
        Some(Self { form, coefficients, gap: other / own.max(1.0) })
    }

    /// One for each term left out, in their order.
    pub fn without_terms(fit: &Fit) -> impl Iterator<Item = (usize, Self)> {
        (0..fit.form.terms.len())
            .filter_map(|term| Some((term, Self::new(fit, fit.form.without_term(term))?)))
    }

    /// One for each column held constant. In a linear equation that is much like losing its term.
    pub fn without_columns(fit: &Fit) -> impl Iterator<Item = Self> {
        fit.cells
            .columns
            .iter()
            .filter_map(|&column| Self::new(fit, fit.form.without_column(column)))
    }
}

/// A column that moves the equation's value by next to nothing. The equation is then a shorter one
/// times a factor with that column.
pub(super) fn idle_column(fit: &Fit, sample: &Sample) -> Option<usize> {
    /// Over its whole spread it moves a row by under this many deviations, and this share of what another does.
    const DEVIATIONS: f64 = 5.0;
    const SHARE: f64 = 0.005;
    let influence = |(slopes, &column): (&Vec<f64>, &usize)| {
        median(fit.inliers.iter().map(|&row| (slopes[row] / fit.spreads[row]).abs()))
            * sample.profiles[column].spread
    };
    let influences: Vec<f64> = fit.gradient.iter().zip(&fit.cells.columns).map(influence).collect();
    let most = DEVIATIONS.min(SHARE * influences.iter().copied().fold(0.0, f64::max));
    influences.iter().position(|&own| own < most).map(|place| fit.cells.columns[place])
}

/// How many times further the rows are from any other equation of this degree in these columns.
/// It is near 1 if they lie along a curve, which equations with free coefficients can always follow.
/// `None` if there are too many terms to tell.
pub(super) fn solitude(fit: &Fit, sample: &Sample) -> Option<f64> {
    /// The most terms that are tried, and the rows for each.
    const MOST_TERMS: usize = 130;
    const ROWS_PER_TERM: usize = 4;
    let (columns, degree) = (&fit.cells.columns, fit.form.degree());
    let most = MOST_TERMS.min(fit.inliers.len() / 2);
    let all = (Monomials::count(columns.len(), degree) <= most as f64)
        .then(|| Monomials::new(columns.len(), degree))?;
    // Any second equation can be combined with this one so as to lack its first term.
    let first =
        product(fit.form.terms[0][0].iter().map(|factor| Factor { minus: None, ..*factor }));
    let products = (0..all.len()).map(|monomial| {
        product(all.factors(monomial).into_iter().map(|at| Factor::of(columns[at])))
    });
    let mut form = Form::of(products.filter(|own| *own != first));
    form.origins = columns.iter().map(|&column| (column, sample.profiles[column].centre)).collect();
    let cells = fit.feet.select(&fit.inliers).first(ROWS_PER_TERM * MOST_TERMS);
    let rows = fit.cells.select(&fit.inliers).first(cells.len());
    let (_, extent) = least_extent(
        &form.design(&rows),
        &deviations(&cells, &fit.precisions),
        &vec![1.0; cells.len()],
    )?;
    Some(
        extent * (cells.len() as f64 / (cells.len() - form.terms.len()) as f64).sqrt()
            / fit.scatter().max(1.0),
    )
}

/// The least gap to the equation without one of its columns or variable terms.
pub(super) fn least_gap(fit: &Fit) -> f64 {
    let terms =
        Rival::without_terms(fit).filter(|own| !fit.form.is_constant(own.0)).map(|own| own.1);
    terms.chain(Rival::without_columns(fit)).map(|rival| rival.gap).fold(f64::INFINITY, f64::min)
}

/// The rows' second-least spread, among combinations of the columns' ranks that have spread 1 when
/// shuffled. It is small if they lie near a line, where very many equations nearly hold.
pub(super) fn breadth(fit: &Fit) -> f64 {
    let ranks: Vec<Vec<f64>> =
        fit.cells.values.iter().map(|values| ranks(&fit.at_inliers(values))).collect();
    let count = ranks.len();
    let matrix = Array2::from_shape_fn((count, count), |(a, b)| correlation(&ranks[a], &ranks[b]));
    eigen(matrix.view())
        .map_or(0.0, |(squares, _)| squares[count.saturating_sub(2)].max(0.0).sqrt())
}

/// The same as `sharpness`, over all inliers: on a union of sets, most shuffled rows may stay on it.
pub(super) fn mean_sharpness(fit: &Fit) -> f64 {
    root_mean_square(shuffled(fit)) / fit.scatter().max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::random::normal;

    #[test]
    fn a_line_with_a_tenth_of_noise_is_fourteen_times_sharper_than_chance() {
        let sample = Sample::drawn(4000, |r| {
            let t = normal(r);
            [t, t + 0.1 * normal(r)]
        });
        let noise = [1e-9, 0.1].map(|noise| Precision::default().with_noise(noise, 0.0));
        let fit = Fit::new(
            Form::with(&[&[0], &[1]]),
            vec![1.0, -1.0],
            sample.distinct(&[0, 1], 4000),
            noise.into(),
        );
        assert!((sharpness(&fit) / 200f64.sqrt() - 1.0).abs() < 0.1);
    }

    #[test]
    fn the_row_that_a_coefficient_was_spent_on_is_no_evidence() {
        assert_eq!(evidence(&[0.0, 0.5, 0.0], &[1e9, 0.9, 0.0], 1), 0.0);
    }
}
