//! Sums and products of columns and of their plain functions: m = g + 5·log(p) − 10, and z = r·sin(θ)·cos(φ).
//!
//! An atom is one column or one function of it. A product of atoms is a sum of their logarithms.

use std::collections::HashSet;

use rayon::prelude::*;

use super::super::pursuit::{CLEAR_DROP, Pursuit};
use super::super::views::{PASS_ROWS, passes, weights};
use super::{Powers, SLIPS, applies, cleared, product_at, regression, variables};
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function::{self, Cos, Log, Sin};
use crate::form::{Equation, Factor};
use crate::solve::times;
use crate::statistics::{mean, median};

/// The most further atoms of a relation, and the sets that are grown at each size.
const STEPS: usize = 4;
const BEAM: usize = 5;

/// A relation leaves at most this share of its first atom. The judge takes no sum that leaves more.
const MOST_LEFT: f64 = 0.1;

/// The same for the logarithms of a product, which noise near a zero spoils.
const MOST_LEFT_OF_LOGS: f64 = 0.5;

/// An exponent may be this far from a whole number.
const NEAR: f64 = 0.2;

/// The candidates of each kind that go to the judge.
const MOST_CANDIDATES: usize = 40;

pub(super) fn library(sample: &Sample, functions: &[Function]) -> Vec<Candidate> {
    let columns = sample.measured();
    let applied: Vec<Factor> =
        columns.iter().flat_map(|&column| variables(sample, column, functions)).collect();
    let waves = applied.iter().copied().filter(|atom| applies(atom, &[Sin, Cos])).collect();
    let passes = passes(sample, &columns, f64::is_finite);

    let mut candidates = Vec::new();
    for (applied, is_product) in [(applied, false), (waves, true)] {
        let search =
            |cells: &Cells| relations(sample, &cells.first(PASS_ROWS / 2), &applied, is_product);
        let mut found: Vec<_> = passes.par_iter().flat_map_iter(search).collect();
        found.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut seen = HashSet::new();
        found.retain(|(_, equation)| seen.insert(equation.form.terms.clone()));
        found.truncate(MOST_CANDIDATES);
        candidates.extend(found.into_iter().map(|(_, equation)| Candidate::fitted(equation)));
    }
    candidates
}

/// The relations with a function among these rows, each with the logarithm of what it leaves, for its length.
fn relations(
    sample: &Sample,
    cells: &Cells,
    applied: &[Factor],
    is_product: bool,
) -> Vec<(f64, Equation)> {
    let mut atoms: Vec<Factor> = cells.columns.iter().copied().map(Factor::of).collect();
    atoms.extend(applied.iter().filter(|atom| cells.columns.contains(&atom.column)));
    if atoms.len() == cells.columns.len() {
        return Vec::new();
    }
    let mut weights = if is_product { vec![1.0; cells.len()] } else { weights(sample, cells, 1) };
    let vectors = weighted_values(&atoms, cells, is_product, &mut weights);
    let pursuit = Pursuit::new(vectors.clone(), std::slice::from_ref(&weights));
    let steps = STEPS.min(weights.iter().filter(|&&weight| weight > 0.0).count() / 5);
    let most_left = if is_product { MOST_LEFT_OF_LOGS } else { MOST_LEFT };

    let fitted = |set: &[usize], target: usize| {
        let features = set.iter().map(|&atom| &vectors[atom]);
        let coefficients = regression(features.chain([&weights, &vectors[target]]))?.weights;
        let mut parts: Vec<_> =
            set.iter().map(|&atom| atoms[atom]).zip(coefficients.to_vec()).collect();
        parts.push((atoms[target], -1.0));
        let equation = if is_product {
            as_product(&parts, cells)?
        } else {
            as_sum(&parts, coefficients[set.len()])?
        };
        equation.form.applied().next().map(|_| equation)
    };

    let mut found = Vec::new();
    let is_target = |&atom: &usize| atom < cells.columns.len() || applies(&atoms[atom], &[Log]);
    for target in (0..atoms.len()).filter(is_target) {
        let may_join = |set: &[usize], atom: usize| {
            set.iter().chain([&target]).all(|&member| may_meet(&atoms[member], &atoms[atom]))
        };
        let sizes = pursuit.beam(target, steps, BEAM, &may_join);
        let mut left_before = 1.0;
        for (set, left) in sizes.iter().filter_map(|sets| sets.first()) {
            if left_before >= CLEAR_DROP * left
                && *left <= most_left
                && let Some(equation) = fitted(set, target)
            {
                found.push((left.max(1e-4).ln() / equation.form.length(), equation));
            }
            left_before = *left;
        }
    }
    found
}

/// The atoms, or their logarithms, times the weights. An atom that has no value at many rows is left
/// out, and a row at which another has none loses its weight.
fn weighted_values(
    atoms: &[Factor],
    cells: &Cells,
    are_logged: bool,
    weights: &mut [f64],
) -> Vec<Vec<f64>> {
    let mut vectors: Vec<Vec<f64>> = atoms.iter().map(|atom| atom.base_at(cells)).collect();
    for values in &mut vectors {
        if are_logged {
            values.iter_mut().for_each(|x| *x = x.abs().ln());
        }
        if mean(values.iter().map(|x| f64::from(!x.is_finite()))) > 2.0 * SLIPS {
            values.fill(0.0);
        }
        (0..cells.len()).filter(|&row| !values[row].is_finite()).for_each(|row| weights[row] = 0.0);
    }
    vectors.iter().map(|values| times(values, weights)).collect()
}

/// Functions of one column stand in for each other, but for a sine beside its cosine.
fn may_meet(a: &Factor, b: &Factor) -> bool {
    let frequency =
        |atom: &Factor| atom.applied.filter(|_| applies(atom, &[Sin, Cos])).map(|wave| wave.scale);
    a.column != b.column || frequency(a).is_some() && frequency(a) == frequency(b)
}

/// Σ c·b + a constant = 0. Logarithms with whole factors only say that a product of powers is constant.
fn as_sum(parts: &[(Factor, f64)], constant: f64) -> Option<Equation> {
    let is_power =
        |(atom, c): &(Factor, f64)| applies(atom, &[Log]) && (c - c.round()).abs() <= NEAR / 10.0;
    let terms = parts.iter().map(|&(atom, c)| (vec![atom], c)).chain([(Vec::new(), constant)]);
    (!parts.iter().all(is_power)).then(|| Equation::of_terms(terms.collect()))
}

/// Π bᵉ = a constant, if the exponents are whole.
fn as_product(parts: &[(Factor, f64)], cells: &Cells) -> Option<Equation> {
    let rounded = |&(base, exponent): &(Factor, f64)| {
        let whole = exponent.round();
        ((exponent - whole).abs() <= NEAR && (1.0..=4.0).contains(&whole.abs()))
            .then_some((base, whole as i32))
    };
    let powers: Powers = parts.iter().map(rounded).collect::<Option<_>>()?;
    let constant = median(product_at(&powers, cells).into_iter().filter(|x| x.is_normal()));
    cleared(&[(powers, 1.0), (Vec::new(), -constant)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::DEGREE;
    use crate::form::Applied;
    use crate::random::uniform;

    fn atom(column: usize, function: Function, scale: f64) -> Factor {
        Factor::of(column).under(Applied::new(function).inside(scale, 0.0))
    }

    #[test]
    fn of_one_column_only_the_sine_and_cosine_of_one_angle_meet() {
        let sine = atom(0, Sin, 1.0);
        let partners = [atom(0, Cos, 1.0), Factor::of(1), atom(0, Cos, DEGREE), Factor::of(0)];
        assert_eq!(partners.map(|partner| may_meet(&sine, &partner)), [true, true, false, false]);
        assert!(!may_meet(&atom(0, Log, 1.0), &Factor::of(0)));
    }

    #[test]
    fn a_sum_of_logarithms_counts_only_if_a_factor_is_not_whole() {
        let sum = |factor| as_sum(&[(atom(0, Log, 1.0), factor), (atom(1, Log, 1.0), -1.0)], 3.0);
        assert!(sum(2.01).is_none() && sum(1.4).is_some());
    }

    #[test]
    fn a_product_needs_whole_exponents() {
        let sample = Sample::drawn(100, |r| {
            let [radius, angle] = [0; 2].map(|_| uniform(r, 0.5, 3.0));
            [radius, angle, radius * angle.sin()]
        });
        let found = library(&sample, &[Sin]);
        assert!(found.iter().any(|law| law.form.terms.len() == 2 && law.form.columns().len() == 3));
        let parts = [(atom(1, Sin, 1.0), 1.5), (Factor::of(2), -1.0)];
        assert!(as_product(&parts, &sample.distinct(&[0, 1, 2], 100)).is_none());
    }
}
