//! Parts that add up to a constant, each counted once: the shares of a whole, a + b + c = 100, or the
//! squares of a fixed distance.
//!
//! It starts from a sum that another search found, and *ties* its coefficients: they all become one.
//! Such a sum cannot bend to a pattern in its residuals, and shows the small parts that it lacks.

use super::proposal::CONSTANT;
use crate::columns::Cells;
use crate::discovery::sample::Sample;
use crate::form::{Factor, Form, Term};
use crate::statistics::{bulk_deviation, median, root_mean_square};

/// The rows on which parts are tried.
const ROWS: usize = 500;

/// A sum is proposed if it varies this many times less than the part that varies most.
const LEAST_CANCELLATION: f64 = 3.0;

/// A part is added if the sum varies this many times more without it.
const LEAST_GAIN: f64 = 1.03;

/// The tied sum of this form's parts and of any small ones that it lacks, if it is nearly constant.
pub(super) fn tied(form: &Form, sample: &Sample) -> Option<Form> {
    let mut parts = parts(form)?;
    let is_linear = form.degree() == 1;
    let cells = sample.distinct(&form.columns(), ROWS);
    let zeros = vec![0.0; cells.len()];
    let mut sums = parts.iter().fold(zeros, |sums, part| plus(&sums, part, &cells));

    // The parts must cancel, and each square of a distance must vary more than their sum.
    let spreads: Vec<f64> = parts.iter().map(|part| variation(&values(part, &cells))).collect();
    let mut residual = variation(&sums);
    let has_steady_square = !is_linear && spreads.iter().any(|&spread| spread < residual);
    if LEAST_CANCELLATION * residual > spreads.into_iter().fold(0.0, f64::max) || has_steady_square
    {
        return None;
    }

    // A distance has at most the three squares of space.
    let mut unused = sample.measured();
    while is_linear || parts.len() < 3 {
        unused.retain(|&column| !parts.iter().any(|part| part.has(column)));
        let cells = sample.take(&unused, &cells.rows);
        let trials = possible_parts(&unused, is_linear)
            .into_iter()
            .map(|part| (variation(&plus(&sums, &part, &cells)), part))
            .filter(|(trial, _)| LEAST_GAIN * trial < residual);
        let Some((least, part)) = trials.min_by(|(a, _), (b, _)| a.total_cmp(b)) else { break };
        residual = least;
        sums = plus(&sums, &part, &cells);
        parts.push(part);
    }

    let total = parts.into_iter().map(|part| vec![part]).collect();
    Some(Form::new(vec![total, vec![CONSTANT]], Vec::new()))
}

/// The parts of a form that has a constant and three or more columns, or a constant and two or more
/// squared differences.
fn parts(form: &Form) -> Option<Vec<Factor>> {
    let (_, terms) = form.terms.split_last().filter(|(_, rest)| form.is_constant(rest.len()))?;
    let lone_factor = |term: &Term| match &term[..] {
        [product] if product.len() == 1 => Some(product[0]),
        _ => None,
    };
    let parts: Vec<Factor> = terms.iter().map(lone_factor).collect::<Option<_>>()?;

    let are_columns = parts.iter().all(|part| part.power == 1 && part.minus.is_none());
    let are_squares = parts.iter().all(|part| part.power == 2 && part.minus.is_some());
    (are_columns && parts.len() > 2 || are_squares && parts.len() > 1).then_some(parts)
}

/// The columns themselves, or else their squared differences.
fn possible_parts(columns: &[usize], is_linear: bool) -> Vec<Factor> {
    if is_linear {
        return columns.iter().copied().map(Factor::of).collect();
    }
    let squares = columns.iter().enumerate().flat_map(|(index, &column)| {
        columns[..index].iter().map(move |&other| Factor::difference(column, other).squared())
    });
    squares.collect()
}

fn values(part: &Factor, cells: &Cells) -> Vec<f64> {
    part.base_at(cells).iter().map(|x| x.powi(part.power.into())).collect()
}

fn plus(sums: &[f64], part: &Factor, cells: &Cells) -> Vec<f64> {
    sums.iter().zip(values(part, cells)).map(|(sum, x)| sum + x).collect()
}

/// The deviation of the values, with the furthest clipped. It is NaN if a fifth of them are null.
fn variation(values: &[f64]) -> f64 {
    /// Normal values stay within this many deviations, and further ones count as if they did.
    const CLIPPED: f64 = 3.0;
    let centre = median(values.iter().copied());
    let offsets = values.iter().map(|x| (x - centre).abs());
    let limit = CLIPPED * bulk_deviation(offsets.clone());
    if limit.is_nan() { limit } else { root_mean_square(offsets.map(|offset| offset.min(limit))) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    /// The columns of the total that is made of the first three.
    fn columns(row: fn([f64; 4]) -> [f64; 4]) -> Option<Vec<usize>> {
        let sample = Sample::drawn(300, |r| row([0; 4].map(|_| uniform(r, 10.0, 40.0))));
        tied(&Form::with(&[&[0], &[1], &[2], &[]]), &sample).map(|form| form.columns())
    }

    #[test]
    fn shares_get_their_small_part_and_no_other() {
        let with_part = columns(|[a, b, c, _]| [a, b, 100.0 - a - b - c / 10.0, c / 10.0]);
        assert_eq!(with_part, Some(vec![0, 1, 2, 3]));
        let with_noise = columns(|[a, b, c, _]| [a, b, 100.0 - a - b + a.sin(), c / 10.0]);
        assert_eq!(with_noise, Some(vec![0, 1, 2]));
    }

    #[test]
    fn unequal_weights_are_not_tied() {
        assert_eq!(columns(|[a, b, c, _]| [a, b, 100.0 - a - 0.3 * b, c]), None);
    }

    #[test]
    fn a_total_needs_a_constant_and_three_columns_or_two_squared_differences() {
        let square = |column| vec![Factor::difference(column, column - 1).squared()];
        assert!(parts(&Form::of([square(1), square(3), CONSTANT])).is_some());
        assert!(parts(&Form::of([square(1), CONSTANT])).is_none());
        assert!(parts(&Form::with(&[&[0], &[1], &[]])).is_none());
        assert!(parts(&Form::with(&[&[0], &[1], &[2], &[3]])).is_none());
    }
}
