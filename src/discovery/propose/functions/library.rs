//! Sums and products of columns and of their plain functions: m = g + 5·log(p) − 10, and z = r·sin(θ)·cos(φ).

use rayon::prelude::*;

use super::super::pursuit::{CLEAR_DROP, Pursuit};
use super::super::views::{PASS_ROWS, passes, weights};
use super::{cleared, variables};
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Equation, Factor};
use crate::solve::{Regression, times};
use crate::statistics::mean;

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
const MOST: usize = 40;

pub(super) fn library(sample: &Sample, functions: &[Function]) -> Vec<Candidate> {
    let columns = sample.measured();
    let applied: Vec<Factor> =
        columns.iter().flat_map(|&column| variables(sample, column, functions)).collect();
    let is_wave = |own: &Factor| {
        own.applied.is_some_and(|own| matches!(own.function, Function::Sin | Function::Cos))
    };
    let waves: Vec<Factor> = applied.iter().copied().filter(is_wave).collect();
    let all = passes(sample, &columns, f64::is_finite);
    let of_kind = |is_product: bool| {
        let search = |cells: &Cells| {
            relations(
                sample,
                &cells.first(PASS_ROWS / 2),
                if is_product { &waves } else { &applied },
                is_product,
            )
        };
        let mut found: Vec<(f64, Candidate)> = all.par_iter().flat_map_iter(search).collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = std::collections::HashSet::new();
        found
            .into_iter()
            .map(|own| own.1)
            .filter(|own| seen.insert(own.form.terms.clone()))
            .take(MOST)
            .collect::<Vec<_>>()
    };
    [of_kind(false), of_kind(true)].concat()
}

/// The relations with a function among these rows, each with the logarithm of what it leaves, for its length.
fn relations(
    sample: &Sample,
    cells: &Cells,
    applied: &[Factor],
    is_product: bool,
) -> Vec<(f64, Candidate)> {
    let own = applied.iter().copied().filter(|own| cells.columns.contains(&own.column));
    let atoms: Vec<Factor> =
        cells.columns.iter().map(|&column| Factor::of(column)).chain(own).collect();
    if atoms.len() == cells.columns.len() {
        return Vec::new();
    }
    let mut values: Vec<Vec<f64>> = atoms.iter().map(|atom| atom.base_at(cells)).collect();
    if is_product {
        values.iter_mut().flatten().for_each(|x| *x = x.abs().ln());
    }
    // An atom that has no value at many rows is left out, and then the rows at which another has none.
    for own in &mut values {
        if mean(own.iter().map(|x| f64::from(!x.is_finite()))) > 2.0 * super::SLIPS {
            own.fill(0.0);
        }
    }
    let mut weights = if is_product { vec![1.0; cells.len()] } else { weights(sample, cells, 1) };
    (0..cells.len())
        .filter(|&row| values.iter().any(|own| !own[row].is_finite()))
        .for_each(|row| weights[row] = 0.0);
    let vectors: Vec<Vec<f64>> = values.iter().map(|own| times(own, &weights)).collect();
    let pursuit = Pursuit::new(vectors.clone(), std::slice::from_ref(&weights));
    let is_log = |atom: usize| atoms[atom].applied.is_some_and(|own| own.function == Function::Log);
    let steps = STEPS.min(weights.iter().filter(|&&own| own > 0.0).count() / 5);
    let of_target = |target: usize| {
        // Functions of one column stand in for each other, but for a sine beside its cosine.
        let are_apart = |a: &Factor, b: &Factor| match (a.applied, b.applied) {
            (Some(own), Some(other)) if a.column == b.column => {
                own.scale == other.scale
                    && [own.function, other.function]
                        .iter()
                        .all(|own| matches!(own, Function::Sin | Function::Cos))
            }
            _ => a.column != b.column,
        };
        let may_join = |set: &[usize], atom: usize| {
            set.iter().chain([&target]).all(|&other| are_apart(&atoms[other], &atoms[atom]))
        };
        let mut before = 1.0;
        let clear =
            pursuit.beam(target, steps, BEAM, &may_join).into_iter().filter_map(move |size| {
                let (set, left) = size.into_iter().next()?;
                (std::mem::replace(&mut before, left) >= CLEAR_DROP * left).then_some((set, left))
            });
        let most = if is_product { MOST_LEFT_OF_LOGS } else { MOST_LEFT };
        let written = |(set, left): (Vec<usize>, f64)| {
            let all = set
                .iter()
                .map(|&at| vectors[at].clone())
                .chain([weights.clone(), vectors[target].clone()]);
            let found = Regression::new(&all.collect::<Vec<_>>())?.weights;
            // Logarithms with whole factors only say that a product of powers is constant.
            if is_log(target)
                && set
                    .iter()
                    .zip(&found)
                    .all(|(&at, c)| is_log(at) && (c - c.round()).abs() <= NEAR / 10.0)
            {
                return None;
            }
            let parts = set
                .iter()
                .map(|&at| atoms[at])
                .zip(found.iter().copied())
                .chain([(atoms[target], -1.0)]);
            let equation = if is_product {
                as_product(parts.collect(), cells)?
            } else {
                Equation::of_terms(
                    parts
                        .map(|(atom, c)| (vec![atom], c))
                        .chain([(Vec::new(), found[set.len()])])
                        .collect(),
                )
            };
            equation.form.applied().next().map(|_| {
                (left.max(1e-4).ln() / equation.form.length(), Candidate::fitted(equation.clone()))
            })
        };
        clear.filter(|own| own.1 <= most).filter_map(written).collect::<Vec<_>>()
    };
    (0..atoms.len())
        .filter(|&atom| atom < cells.columns.len() || is_log(atom))
        .flat_map(of_target)
        .collect()
}

/// Π bᵉ = a constant, if the exponents are whole.
fn as_product(powers: Vec<(Factor, f64)>, cells: &Cells) -> Option<Equation> {
    let whole = |(base, power): (Factor, f64)| {
        ((power - power.round()).abs() <= NEAR && (1.0..=4.0).contains(&power.round().abs()))
            .then(|| (base, power.round() as i32))
    };
    let powers: Vec<(Factor, i32)> = powers.into_iter().map(whole).collect::<Option<_>>()?;
    let mut values = vec![1.0; cells.len()];
    powers.iter().for_each(|(base, power)| {
        values.iter_mut().zip(base.base_at(cells)).for_each(|(value, x)| *value *= x.powi(*power))
    });
    let size = crate::statistics::median(values.into_iter().filter(|x| x.is_normal()));
    cleared(vec![(powers, 1.0), (Vec::new(), -size)])
}
