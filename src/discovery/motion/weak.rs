//! Proposes right sides for each column's rate, with no differences of noisy rows.
//!
//! An equation x′ = Σ cⱼ·fⱼ is integrated against smooth bumps φ, and the derivative is moved onto
//! the bump: −∫φ′·x = Σ cⱼ·∫φ·fⱼ (Messenger and Bortz, 2021).

use crate::columns::Cells;
use crate::discovery::judge::{least_gain, price_of_rate};
use crate::discovery::propose::{Pursuit, variables};
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Applied, Equation, Factor, Form, Product, product};
use crate::linalg::{dot, norm};
use crate::motion::Record;
use crate::polynomial::Monomials;
use crate::solve::Regression;

/// The rows from a bump's middle to its end. Narrow ones follow fast motion, and wide ones average noise.
const HALF_WIDTHS: [usize; 3] = [16, 6, 48];

/// A bump is (1 − s²) to this power, so that its ends are smoother than the interpolation.
const BUMP: i32 = 6;

/// Gauss's three points in an interval from 0 to 1, and their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The most terms of a rate, and the most monomials that they are chosen from.
const MOST_TERMS: usize = 7;
const MOST_MONOMIALS: f64 = 100.0;

/// Among more columns than this, a function is multiplied only by its own column.
const MOST_MIXED: usize = 4;

/// Over a shorter range of its argument, a sine or an exponential is a parabola to within 1%.
const LEAST_RANGE: f64 = 1.5;

/// The sets that are grown at each size, and the best of all sizes that each width puts forward.
const BEAM: usize = 150;
const BEST: usize = 4;

/// A set of the best size is a rival if it leaves at most this many times what the best does.
const RIVAL: f64 = 2.0;

/// A column is put forward as a state only if some rate leaves at most this share of its changes.
const MOST_LEFT: f64 = 0.5;

/// Inner products tell no smaller shares apart.
const RESOLVED: f64 = 1e-7;

/// The terms that a rate may have, in the record's places. `columns` are the sample's for those.
pub(super) fn terms(sample: &Sample, columns: &[usize], functions: &[Function]) -> Vec<Product> {
    let count = columns.len();
    let highest = if count == 1 {
        4
    } else if Monomials::count(count, 3) <= MOST_MONOMIALS {
        3
    } else {
        2
    };
    let all = Monomials::new(count, highest);
    let mut terms: Vec<Product> =
        (0..all.len()).map(|at| product(all.factors(at).into_iter().map(Factor::of))).collect();
    let mut applied: Vec<Factor> = Vec::new();
    for (place, &column) in columns.iter().enumerate() {
        let range = 2.0 * sample.reach(column);
        let is_curved = |own: &Factor| {
            own.applied.is_some_and(|own| {
                !matches!(own.function, Function::Sin | Function::Cos | Function::Exp)
                    || own.scale.0.abs() * range >= LEAST_RANGE
            })
        };
        applied.extend(
            variables(sample, column, functions)
                .into_iter()
                .filter(is_curved)
                .map(|own| own.renamed(|_| place)),
        );
        let cells = || sample.cells[column].iter().filter(|x| !x.is_nan());
        if functions.contains(&Function::Power)
            && (cells().all(|&x| x > 0.0) || cells().all(|&x| x < 0.0))
        {
            applied.push(Factor::of(place).under(Applied::new(Function::Power).with_index(-1.0)));
        }
    }
    let is =
        |own: &Factor, any: &[Function]| own.applied.is_some_and(|own| any.contains(&own.function));
    for own in &applied {
        let is_mixed = |&place: &usize| {
            if place == own.column { !is(own, &[Function::Power]) } else { count <= MOST_MIXED }
        };
        terms.push(vec![*own]);
        terms.extend((0..count).filter(is_mixed).map(|place| product([*own, Factor::of(place)])));
        // The square of a sine is left out, since it is 1 less that of the cosine.
        let partners = applied.iter().filter(|other| {
            is(other, &[Function::Power])
                || is(other, &[Function::Sin, Function::Cos]) && *other < own
                || *other == own && is(own, &[Function::Cos])
        });
        let is_wave = is(own, &[Function::Sin, Function::Cos]);
        terms.extend(
            partners
                .filter(|other| is_wave && (count <= MOST_MIXED || other.column == own.column))
                .map(|other| product([*own, *other])),
        );
    }
    terms
}

/// For each bump: its first row, and each row's weight in ∫φ·f and in −∫φ′·f.
fn bumps(record: &Record, half: usize) -> Vec<(usize, [Vec<f64>; 2])> {
    let mut all = Vec::new();
    for run in &record.runs {
        for start in (run.start..run.end.saturating_sub(2 * half)).step_by(half / 2) {
            let [from, to] = [start, start + 2 * half].map(|row| record.times[row]);
            let first = record.stencil(run, start, from).0;
            let mut weights = [0; 2].map(|_| {
                vec![0.0; (start + 2 * half + crate::motion::STENCIL).min(run.end) - first]
            });
            for (row, (share, weight)) in
                (start..start + 2 * half).flat_map(|row| GAUSS.map(|own| (row, own)))
            {
                let step = record.times[row + 1] - record.times[row];
                let time = record.times[row] + share * step;
                let s = 2.0 * (time - from) / (to - from) - 1.0;
                let lowered = (1.0 - s * s).powi(BUMP - 1) * weight * step / (to - from);
                let values =
                    [lowered * (1.0 - s * s), lowered * f64::from(4 * BUMP) * s / (to - from)];
                let (own, shares) = record.stencil(run, row, time);
                for (weights, value) in weights.iter_mut().zip(values) {
                    weights[own - first..]
                        .iter_mut()
                        .zip(shares)
                        .for_each(|(weight, share)| *weight += share * value);
                }
            }
            // A constant has no rate, to the last digit.
            let [sum, excess] = weights.each_ref().map(|own| own.iter().sum::<f64>());
            let [plain, derived] = &mut weights;
            crate::linalg::add_scaled(derived, -excess / sum, plain);
            all.push((first, weights));
        }
    }
    all
}

/// For each of these places of a record with no nulls, its likeliest rates. There are none if nothing predicts it.
pub(super) fn rates(record: &Record, terms: &[Product], places: &[usize]) -> Vec<Vec<Equation>> {
    let cells = Cells {
        columns: (0..record.cells.len()).collect(),
        values: record.cells.clone(),
        rows: record.rows.clone(),
    };
    let form =
        Form { terms: terms.iter().map(|own| vec![own.clone()]).collect(), origins: Vec::new() };
    let (values, mut all) =
        (form.design(&cells).values, vec![(Vec::<Equation>::new(), 1.0f64); places.len()]);
    for half in HALF_WIDTHS {
        let bumps = bumps(record, half);
        if bumps.len() < 2 * MOST_TERMS {
            continue;
        }
        let integrated = |own: &Vec<f64>, which: usize| {
            bumps
                .iter()
                .map(|(first, weights)| {
                    dot(&own[*first..][..weights[which].len()], &weights[which])
                })
                .collect::<Vec<f64>>()
        };
        let targets = places.iter().map(|&place| integrated(&record.cells[place], 1));
        let atoms: Vec<Vec<f64>> =
            values.iter().map(|own| integrated(own, 0)).chain(targets).collect();
        let pursuit = Pursuit::new(atoms.clone(), &[vec![0.0; bumps.len()]]);
        for (target, (rates, least)) in (terms.len()..).zip(&mut all) {
            let fitted = |set: &Vec<usize>| {
                let found = Regression::new(
                    &set.iter().chain([&target]).map(|&at| atoms[at].clone()).collect::<Vec<_>>(),
                )?;
                let rate = Equation::of_terms(
                    set.iter()
                        .map(|&at| terms[at].clone())
                        .zip(found.weights.iter().copied())
                        .collect(),
                );
                let (left, rows) =
                    (found.residual / norm(&atoms[target]), (record.len() / half) as f64);
                Some((
                    rows * left.max(RESOLVED).ln()
                        + price_of_rate(&rate.form, record.cells.len(), rows),
                    left,
                    rate,
                ))
                .filter(|own| own.0.is_finite())
            };
            let sizes = pursuit.beam(target, MOST_TERMS, BEAM, &|_, atom| atom < terms.len());
            let mut found: Vec<_> = sizes
                .iter()
                .flat_map(|size| size.iter().take(BEST))
                .filter_map(|own| fitted(&own.0))
                .collect();
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            // The errors of the quadrature are smooth, and any further term takes up some of them.
            let closest = found.iter().map(|own| own.1).fold(1.0, f64::min);
            let charge = least_gain(-closest.max(RESOLVED).ln())
                .min(-closest.ln() / MOST_TERMS as f64)
                * (record.len() / half) as f64;
            let cost =
                |own: &&(f64, f64, Equation)| own.0 + charge * own.2.coefficients.len() as f64;
            let Some(first) = found.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
                continue;
            };
            let size = first.2.coefficients.len();
            rates.retain(|other| other.form != first.2.form);
            rates.insert(if first.1 < *least { 0 } else { rates.len() }, first.2.clone());
            *least = least.min(first.1);
            let alike = found
                .iter()
                .filter(|own| own.2.coefficients.len() == size && own.1 <= RIVAL * first.1)
                .take(BEST);
            // The best of the sizes round it show whether the gains go on.
            let of_size = |size: usize| found.iter().find(|own| own.2.form.terms.len() == size);
            let gains =
                |own: &&(f64, f64, Equation)| own.2.coefficients.len() < size || own.0 < first.0;
            let others = [size - 1, size + 1, size + 2]
                .into_iter()
                .filter_map(of_size)
                .chain(found.first())
                .filter(gains);
            for (.., rate) in alike.chain(others) {
                if rates.iter().all(|other| other.form != rate.form) {
                    rates.push(rate.clone());
                }
            }
        }
    }
    all.into_iter()
        .map(|(rates, least)| if least <= MOST_LEFT { rates } else { Vec::new() })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bumps_turn_a_sine_into_its_cosine_at_uneven_steps() {
        let times: Vec<f64> =
            (0..60).map(f64::from).map(|row| 0.1 * row + 0.03 * row.sin()).collect();
        let record = Record {
            rows: Vec::new(),
            times: times.clone(),
            runs: std::iter::once(0..60).collect(),
            cells: Vec::new(),
        };
        for (first, [plain, derived]) in bumps(&record, 16) {
            let of = |weights: &[f64], function: fn(f64) -> f64| {
                times[first..].iter().zip(weights).map(|(&t, own)| own * function(t)).sum::<f64>()
            };
            assert!((of(&derived, f64::sin) - of(&plain, f64::cos)).abs() < 1e-7);
        }
    }
}
