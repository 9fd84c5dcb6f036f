//! Circles and spheres with any centre. With its squares tied, a short arc is enough to settle one.

use super::Lead;
use super::pursuit::CLEAR_DROP;
use super::sums::singles;
use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::form::{Factor, Form, Term, product};
use crate::discovery::sample::Sample;

/// Up to this many columns, every pair and triple is tried. Above it, only neighbours are, since
/// tables keep the coordinates of one point together.
const MOST_COMBINED: usize = 6;

pub(super) fn rounds(sample: &Sample) -> Vec<Lead> {
    let columns = sample.measured();
    let mut sets: Vec<Vec<usize>> = Vec::new();
    if columns.len() <= MOST_COMBINED {
        let chosen = |mask: usize| {
            (0..columns.len()).filter(|at| mask >> at & 1 == 1).map(|at| columns[at]).collect()
        };
        sets.extend(
            (0..1usize << columns.len())
                .filter(|mask| (2..=3).contains(&mask.count_ones()))
                .map(chosen),
        );
    } else {
        sets.extend(columns.windows(2).chain(columns.windows(3)).map(<[usize]>::to_vec));
    }
    sets.retain(|set| are_alike(sample, set));
    sets.iter().map(|set| (round(sample, set), CLEAR_DROP)).collect()
}

/// Whether these columns may share a unit.
pub(in crate::discovery) fn are_alike(sample: &Sample, columns: &[usize]) -> bool {
    let reaches: Vec<f64> = columns.iter().map(|&column| sample.reach(column)).collect();
    reaches.iter().all(|own| reaches.iter().all(|&other| other <= LIKE_SPREADS * own))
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

/// Whether [`round`] made it.
pub(in crate::discovery) fn is_round(form: &Form) -> bool {
    form.terms[0].len() > 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    #[test]
    fn columns_in_unlike_units_make_no_circle() {
        let sample = Sample::drawn(100, |r| [normal(r), 1e3 * normal(r), normal(r)]);
        let [(form, _)] = &rounds(&sample)[..] else { panic!("not one form") };
        assert!(form.columns() == [0, 2] && is_round(form) && form.terms.len() == 4);
        assert_eq!(quadric(&sample, &[0, 1, 2]).terms.len(), 10);
    }
}
