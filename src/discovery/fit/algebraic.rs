//! Coefficients in one step, by the paper's measure: the least ‖g(X)‖ for a given ‖σ ∘ ∇g(X)‖.

use std::f64::consts::LN_2;

use ndarray::{Array1, Array2};

use crate::columns::Cells;
use crate::discovery::sample::picked;
use crate::form::{Design, Form, value_deviations};
use crate::linalg::{dot, invert_lower, product};
use crate::solve::{times, unit_triangle};
use crate::statistics::{OUTLYING, ln_1p_square, mean, root_mean_square};

/// Squarings of the matrix whose largest eigenvector is wanted. Its 256th power parts any two
/// extents that differ by 1%.
const SQUARINGS: usize = 8;

/// Small sets of rows that are tried as starts. If a quarter of the rows are wild, one of so many
/// sets of six is clean 99 times in 100.
const STARTS: usize = 24;

/// The rows that a small set has beyond the number of terms.
const SPARE_ROWS: usize = 2;

/// The coefficients, and the extent: about the rows' root-mean-square distance, in `deviations`.
pub(in crate::discovery) fn least_extent(
    design: &Design,
    deviations: &[Vec<f64>],
    weights: &[f64],
) -> Option<(Vec<f64>, f64)> {
    let weighted: Vec<Vec<f64>> = design.values.iter().map(|term| times(term, weights)).collect();
    let (lower, lengths) = unit_triangle(&weighted)?;
    // The Gram matrix of the terms' gradients, in the same units as `lower`.
    let mut gradients = Array2::<f64>::zeros(lower.dim());
    for (by_column, deviations) in design.derivatives.iter().zip(deviations) {
        let scaled = |(term, derivatives): &(usize, Vec<f64>)| {
            let rows = derivatives.iter().zip(deviations).zip(weights);
            let values = rows.map(|((derivative, deviation), weight)| {
                derivative * deviation * weight / lengths[*term]
            });
            (*term, values.collect())
        };
        let scaled: Vec<(usize, Vec<f64>)> = by_column.iter().map(scaled).collect();
        for (a, first) in &scaled {
            scaled.iter().for_each(|(b, second)| gradients[[*a, *b]] += dot(first, second));
        }
    }

    let inverse = invert_lower(lower.view());
    let whitened = product(product(inverse.view(), gradients.view()).view(), inverse.t());
    let top = top_eigenvector(&whitened)?;
    let extent = top.dot(&whitened.dot(&top)).sqrt().recip();
    let coefficients = (top.dot(&inverse) / lengths).to_vec();
    coefficients.iter().all(|c| c.is_finite()).then_some((coefficients, extent))
}

/// Of a matrix with no negative eigenvalue.
fn top_eigenvector(matrix: &Array2<f64>) -> Option<Array1<f64>> {
    let mut power = matrix.clone();
    for _ in 0..SQUARINGS {
        power /= power.diag().sum();
        power = product(power.view(), power.view());
    }
    let longest = (0..power.nrows()).max_by(|&a, &b| power[[a, a]].total_cmp(&power[[b, b]]))?;
    let vector = power.row(longest);
    Some(&vector / vector.dot(&vector).sqrt())
}

/// Coefficients that wild rows have not spoilt: the best of a fit to all rows, and of fits to
/// small sets of them. They are scaled so that the terms' sizes are about 1.
pub(in crate::discovery) fn robust_start(
    form: &Form,
    cells: &Cells,
    deviations: &[Vec<f64>],
) -> Option<Vec<f64>> {
    let design = form.design(cells);
    let typical =
        |term: &Vec<f64>| mean(term.iter().map(|x| x.abs())).max(f64::MIN_POSITIVE).recip();
    let sizes = design.size(&design.values.iter().map(typical).collect::<Vec<_>>());
    // Large rows would otherwise decide alone.
    let weights: Vec<f64> = sizes.iter().map(|size| size.max(1.0).recip()).collect();
    let scored = |(coefficients, _): (Vec<f64>, f64)| {
        let size = root_mean_square(times(&design.size(&coefficients), &weights));
        let coefficients: Vec<f64> = coefficients.iter().map(|c| c / size).collect();
        let cost = cost(&design, deviations, &coefficients);
        cost.is_finite().then_some((cost, coefficients))
    };

    let on_all = match least_extent(&design, deviations, &weights).and_then(scored) {
        // Nothing beats a fit that is within the rounding at every row.
        Some((cost, coefficients)) if cost < LN_2 => return Some(coefficients),
        on_all => on_all,
    };
    let on_set = |rows: Vec<usize>| {
        let deviations: Vec<_> = deviations.iter().map(|column| picked(column, &rows)).collect();
        least_extent(&form.design(&cells.select(&rows)), &deviations, &picked(&weights, &rows))
    };
    let sets = small_sets(cells.len(), form.terms.len() + SPARE_ROWS);
    let starts = sets.filter_map(on_set).filter_map(scored).chain(on_all);
    starts.min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, coefficients)| coefficients)
}

/// Sets of `size` among `count` rows, if there are enough for three. The rows are in random order,
/// so a stride through them is a random set.
fn small_sets(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let sets = if count >= 3 * size { STARTS.min(count / SPARE_ROWS) } else { 0 };
    (0..sets).map(move |set| {
        let stride = 1 + set * size / count;
        (0..size).map(|step| (set * size + step * stride) % count).collect()
    })
}

/// The mean of ln(1 + z²) over the rows' distances z: about what it takes to write them down.
fn cost(design: &Design, deviations: &[Vec<f64>], coefficients: &[f64]) -> f64 {
    /// What a row costs if it is near only because its terms are small. A term that is mostly zero is not a law.
    const UNEXPLAINED: f64 = 2.0 * f64::MANTISSA_DIGITS as f64 * LN_2;
    let spreads = value_deviations(&design.gradient(coefficients), deviations);
    let rows = design.value(coefficients).into_iter().zip(design.size(coefficients)).zip(spreads);
    mean(rows.map(|((value, size), spread)| {
        match value.abs() < size || value.abs() > OUTLYING * spread {
            true => ln_1p_square(value / spread).min(UNEXPLAINED),
            false => UNEXPLAINED,
        }
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    #[test]
    fn the_extent_of_a_noisy_line_is_its_noise() {
        let sample = Sample::drawn(4000, |r| {
            let t = normal(r);
            [t + 0.1 * normal(r), 2.0 * t + 0.1 * normal(r)]
        });
        let design = Form::with(&[&[0], &[1]]).design(&sample.distinct(&[0, 1], 4000));
        let ones = vec![1.0; 4000];
        let (line, extent) = least_extent(&design, &[ones.clone(), ones.clone()], &ones).unwrap();
        assert!((line[0] / line[1] + 2.0).abs() < 0.02 && (extent - 0.1).abs() < 0.005);
    }

    #[test]
    fn a_wrong_sign_costs_no_more_than_another_slip_of_its_size() {
        let cost_with = |total: f64| {
            let sample = Sample::drawn(1, |_| [2.0, 3.0, total]);
            let design = Form::with(&[&[0], &[1], &[2]]).design(&sample.distinct(&[0, 1, 2], 1));
            cost(&design, &vec![vec![0.1]; 3], &[1.0, 1.0, -1.0])
        };
        assert_eq!(cost_with(-5.0), cost_with(15.0));
    }

    #[test]
    fn a_quarter_of_wild_rows_do_not_move_the_start() {
        let sample = Sample::drawn(120, |r| {
            let (a, b) = (uniform(r, 1.0, 5.0), uniform(r, 1.0, 5.0));
            [a, b, if uniform(r, 0.0, 4.0) < 1.0 { uniform(r, 0.0, 900.0) } else { 3.0 * a * b }]
        });
        let (form, cells) = (Form::with(&[&[0, 1], &[2]]), sample.distinct(&[0, 1, 2], 120));
        let start = robust_start(&form, &cells, &vec![vec![1e-12; 120]; 3]).unwrap();
        assert!((start[0] / start[1] + 3.0).abs() < 1e-9);
    }
}
