//! Circles and spheres with any centre: a·(x² + y²) + b·x + c·y + d = 0.
//!
//! The squares are *tied*: they share one coefficient. So a short arc is enough to settle a circle,
//! where it would leave a general conic open.

use ndarray::{Array1, Array2, Axis};

use super::proposal::{Proposal, linear_terms};
use super::pursuit::CLEAR_DROP;
use super::views::PASS_ROWS;
use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Factor, Form, Term, product};
use crate::linalg::{Cholesky, gram};
use crate::polynomial::round_origin;

/// The pairs, and the triples, of columns that are proposed: all those of six columns.
const MOST_SETS: usize = 20;

/// Among up to this many columns, the general conic or quadric is proposed too.
const MOST_FOR_QUADRIC: usize = 3;

/// The best circles, and then the best spheres.
pub(super) fn spheres(sample: &Sample) -> Vec<Proposal> {
    let columns = sample.measured();
    let count = columns.len();
    if count > MOST_COLUMNS {
        return Vec::new();
    }
    let radii: Vec<f64> = columns.iter().map(|&column| sample.radius(column)).collect();
    let covariances = covariances(sample, &columns, &radii);

    let mut sets: Vec<Vec<usize>> = (0..count).map(|index| vec![index]).collect();
    let mut forms = Vec::new();
    for size in 2..=3 {
        let extensions = sets
            .iter()
            .flat_map(|set| (set[size - 2] + 1..count).map(|index| [&set[..], &[index]].concat()));
        sets = extensions.filter(|set| are_like(set.iter().map(|&index| radii[index]))).collect();

        // The bits of floats that are not negative sort as the floats do.
        let mut ranked = sets.clone();
        ranked.sort_by_cached_key(|set| sphere_residual(&covariances, &radii, set).to_bits());
        for set in ranked.iter().take(MOST_SETS) {
            let chosen: Vec<usize> = set.iter().map(|&index| columns[index]).collect();
            forms.push(round(sample, &chosen));
            if size == count && count <= MOST_FOR_QUADRIC {
                forms.push(with_round_origins(quadric(sample, &chosen), sample));
            }
        }
    }
    forms.into_iter().map(|form| Proposal { form, gap: CLEAR_DROP }).collect()
}

/// The covariances of the columns, each in its radius from its centre, and then of their squares.
fn covariances(sample: &Sample, columns: &[usize], radii: &[f64]) -> Array2<f64> {
    let rows: Vec<usize> = (0..sample.len().min(PASS_ROWS)).collect();
    let cells = sample.filled(columns, &rows);
    let mut vectors = Array2::zeros((2 * columns.len(), rows.len()));
    for (feature, mut vector) in vectors.outer_iter_mut().enumerate() {
        let index = feature % columns.len();
        let power = 1 + (feature / columns.len()) as i32;
        let centre = sample.profiles[columns[index]].centre;
        let radius = radii[index].max(f64::MIN_POSITIVE);
        for (entry, x) in vector.iter_mut().zip(&cells.values[index]) {
            *entry = ((x - centre) / radius).clamp(-2.0, 2.0).powi(power);
        }
        vector -= vector.mean().unwrap_or(0.0);
    }
    gram(vectors.view())
}

/// The variance that a linear fit leaves of the sum of these columns' squares, as a share of what it
/// leaves of each square alone. It is 0 on a sphere.
fn sphere_residual(covariances: &Array2<f64>, radii: &[f64], set: &[usize]) -> f64 {
    let linear = Cholesky::new(covariances.select(Axis(0), set).select(Axis(1), set).view(), 0.0);
    let square = |index: usize| radii.len() + index;
    let with_columns = |index: usize| -> Array1<f64> {
        set.iter().map(|&other| covariances[[square(index), other]]).collect()
    };
    let residual_covariance = |a: usize, b: usize| {
        let explained = linear.solve(with_columns(a).view()).dot(&with_columns(b));
        let unit = radii[set[0]];
        (covariances[[square(a), square(b)]] - explained)
            * (radii[a] / unit * radii[b] / unit).powi(2)
    };

    let together: f64 =
        set.iter().flat_map(|&a| set.iter().map(move |&b| residual_covariance(a, b))).sum();
    let alone: f64 = set.iter().map(|&a| residual_covariance(a, a)).sum();
    (together / alone).abs()
}

/// The same about origins of few digits, or about zero.
fn with_round_origins(mut form: Form, sample: &Sample) -> Form {
    form.origins.retain_mut(|(column, origin)| {
        *origin = round_origin(*origin, sample.radius(*column));
        *origin != 0.0
    });
    form
}

/// Whether these columns may share a unit.
pub(in crate::discovery) fn are_alike(sample: &Sample, columns: &[usize]) -> bool {
    are_like(columns.iter().map(|&column| sample.radius(column)))
}

fn are_like(radii: impl Iterator<Item = f64> + Clone) -> bool {
    radii.clone().fold(0.0, f64::max) <= LIKE_SPREADS * radii.fold(f64::INFINITY, f64::min)
}

/// The general circle or sphere in these columns.
pub(in crate::discovery) fn round(sample: &Sample, columns: &[usize]) -> Form {
    let squares = columns.iter().map(|&column| vec![Factor::of(column).squared()]).collect();
    about_centre(sample, columns, vec![squares])
}

/// The general conic or quadric in these columns.
pub(in crate::discovery) fn quadric(sample: &Sample, columns: &[usize]) -> Form {
    let pairs = columns
        .iter()
        .flat_map(|&a| columns.iter().map(move |&b| vec![product([a, b].map(Factor::of))]));
    about_centre(sample, columns, pairs.collect())
}

/// These terms and all linear ones, with each column measured from its centre.
fn about_centre(sample: &Sample, columns: &[usize], mut terms: Vec<Term>) -> Form {
    terms.extend(linear_terms(columns).into_iter().map(|product| vec![product]));
    let origins = columns.iter().map(|&column| (column, sample.profiles[column].centre));
    Form::new(terms, origins.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    #[test]
    fn columns_in_unlike_units_make_no_circle() {
        let sample = Sample::drawn(100, |r| [normal(r), 1e3 * normal(r), normal(r)]);
        let [Proposal { form, .. }] = &spheres(&sample)[..] else { panic!("not one form") };
        assert!(form.columns() == [0, 2] && form.is_round() && form.terms.len() == 4);
        assert_eq!(quadric(&sample, &[0, 1, 2]).terms.len(), 10);
    }

    #[test]
    fn the_columns_of_an_arc_come_first() {
        let sample = Sample::drawn(100, |r| {
            let angle = uniform(r, 0.0, 2.0);
            [normal(r), 40.0 + 3.0 * angle.cos(), normal(r), 3.0 * angle.sin()]
        });
        assert_eq!(spheres(&sample)[0].form.columns(), [1, 3]);
    }
}
