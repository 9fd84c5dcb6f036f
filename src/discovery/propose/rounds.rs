//! Circles and spheres with any centre. With its squares tied, a short arc is enough to settle one.

use ndarray::Array2;

use super::Lead;
use super::pursuit::CLEAR_DROP;
use super::sums::singles;
use super::views::PASS_ROWS;
use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Factor, Form, Term, product};
use crate::linalg::{Cholesky, gram};
use crate::polynomial::round_origin;

/// The pairs, and the triples, of columns that are put forward: all those of six columns.
const MOST_SETS: usize = 20;

/// Among up to this many columns, the general conic or quadric is put forward too.
const MOST_FOR_QUADRIC: usize = 3;

pub(super) fn rounds(sample: &Sample) -> Vec<Lead> {
    let columns = sample.measured();
    if columns.len() > MOST_COLUMNS {
        return Vec::new();
    }
    let (count, products) = (columns.len(), products(sample, &columns));
    let reaches: Vec<f64> = columns.iter().map(|&column| sample.reach(column)).collect();
    // How much of the sum of squares a plane leaves, as a share of what it leaves of each square alone.
    let left = |set: &Vec<usize>| {
        let plane = Cholesky::new(
            products.select(ndarray::Axis(0), set).select(ndarray::Axis(1), set).view(),
            0.0,
        );
        let square = |a: usize, b: usize| {
            let along = |own: usize| {
                set.iter().map(|&at| products[[count + own, at]]).collect::<ndarray::Array1<f64>>()
            };
            (products[[count + a, count + b]] - plane.solve(along(a).view()).dot(&along(b)))
                * (reaches[a] / reaches[set[0]] * reaches[b] / reaches[set[0]]).powi(2)
        };
        let sum: f64 = set
            .iter()
            .flat_map(|&a| set.iter().map(move |&b| (a, b)))
            .map(|(a, b)| square(a, b))
            .sum();
        (sum / set.iter().map(|&a| square(a, a)).sum::<f64>()).abs().to_bits()
    };
    let (mut sets, mut forms): (Vec<Vec<usize>>, _) =
        ((0..count).map(|at| vec![at]).collect(), Vec::new());
    for _ in 0..2 {
        let longer = |set: &Vec<usize>| {
            (set[set.len() - 1] + 1..count).map(|at| [&set[..], &[at]].concat()).collect::<Vec<_>>()
        };
        sets = sets
            .iter()
            .flat_map(longer)
            .filter(|set| are_like(set.iter().map(|&at| reaches[at])))
            .collect();
        let mut best = sets.clone();
        best.sort_by_cached_key(left);
        for set in best.iter().take(MOST_SETS) {
            let own: Vec<usize> = set.iter().map(|&at| columns[at]).collect();
            forms.push(round(sample, &own));
            forms.extend(
                (own.len() == count && count <= MOST_FOR_QUADRIC)
                    .then(|| readable(quadric(sample, &own), sample)),
            );
        }
    }
    forms.into_iter().map(|form| (form, CLEAR_DROP)).collect()
}

/// About an origin of few digits, or none.
fn readable(mut form: Form, sample: &Sample) -> Form {
    form.origins
        .iter_mut()
        .for_each(|(column, origin)| *origin = round_origin(*origin, sample.reach(*column)));
    form.origins.retain(|origin| origin.1 != 0.0);
    form
}

/// The covariances of the columns, each in its reach from its centre, and then of their squares.
fn products(sample: &Sample, columns: &[usize]) -> Array2<f64> {
    let cells = sample.filled(columns, &(0..sample.len().min(PASS_ROWS)).collect::<Vec<_>>());
    let mut vectors = Array2::zeros((2 * columns.len(), cells.len()));
    for (at, mut vector) in vectors.outer_iter_mut().enumerate() {
        let (column, power) = (columns[at % columns.len()], 1 + (at / columns.len()) as i32);
        let (centre, reach) =
            (sample.profiles[column].centre, sample.reach(column).max(f64::MIN_POSITIVE));
        vector
            .iter_mut()
            .zip(cells.of(column))
            .for_each(|(own, x)| *own = ((x - centre) / reach).clamp(-2.0, 2.0).powi(power));
        vector -= vector.mean().unwrap_or(0.0);
    }
    gram(vectors.view())
}

fn are_like(reaches: impl Iterator<Item = f64> + Clone) -> bool {
    reaches.clone().fold(0.0, f64::max) <= LIKE_SPREADS * reaches.fold(f64::INFINITY, f64::min)
}

/// Whether these columns may share a unit.
pub(in crate::discovery) fn are_alike(sample: &Sample, columns: &[usize]) -> bool {
    are_like(columns.iter().map(|&column| sample.reach(column)))
}

/// The general circle or sphere in these columns.
pub(in crate::discovery) fn round(sample: &Sample, columns: &[usize]) -> Form {
    let squares: Term = columns.iter().map(|&column| vec![Factor::of(column).squared()]).collect();
    about_centre(sample, columns, vec![squares])
}

/// The general conic or quadric in these columns.
pub(in crate::discovery) fn quadric(sample: &Sample, columns: &[usize]) -> Form {
    let pairs = columns
        .iter()
        .flat_map(|&a| columns.iter().map(move |&b| vec![product([a, b].map(Factor::of))]));
    about_centre(sample, columns, pairs.collect())
}

fn about_centre(sample: &Sample, columns: &[usize], mut terms: Vec<Term>) -> Form {
    terms.extend(singles(columns).into_iter().chain([Vec::new()]).map(|product| vec![product]));
    Form::new(
        terms,
        columns.iter().map(|&column| (column, sample.profiles[column].centre)).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    #[test]
    fn columns_in_unlike_units_make_no_circle() {
        let sample = Sample::drawn(100, |r| [normal(r), 1e3 * normal(r), normal(r)]);
        let [(form, _)] = &rounds(&sample)[..] else { panic!("not one form") };
        assert!(form.columns() == [0, 2] && form.is_round() && form.terms.len() == 4);
        assert_eq!(quadric(&sample, &[0, 1, 2]).terms.len(), 10);
    }
}
