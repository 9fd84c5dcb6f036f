//! Laws in which a power of a column is a sum of a few products of powers, some of them times the sine
//! or cosine of one angle: c² = a² + b² − 2·a·b·cos(γ).

use rayon::prelude::*;

use super::super::pursuit::Pursuit;
use super::super::views::{PASS_ROWS, fullest_view};
use super::curves::NARROW;
use super::{cleared, exponents, variables};
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Applied, Factor};
use crate::linalg::norm;
use crate::solve::{Regression, times};
use crate::statistics::{ranks, root_mean_square};

/// The most products of powers, and so a third of the atoms, the most terms, and the sets that are grown at each size.
const MOST_PRODUCTS: usize = 340;
const MOST_TERMS: usize = 4;
const BEAM: usize = 40;

/// The pairs of a target and an angle that are followed up, and the share of the target's ranks that a first look may leave.
const MOST_TRIED: usize = 3;
const MOST_LEFT: f64 = 0.6;

/// The powers of the target.
const POWERS: [i32; 3] = [1, 2, -1];

/// What a term must gain, in nats. The best of a thousand gains about 7 by chance.
const TERM_GAIN: f64 = 10.0;

/// The sine and the cosine of one angle.
type Wave = [Factor; 2];

pub(super) fn waves(
    sample: &Sample,
    functions: &[Function],
    is_known: &(dyn Fn(&[usize]) -> bool + Sync),
) -> Vec<Candidate> {
    let measured = sample.measured();
    if !(3..=NARROW).contains(&measured.len()) || is_known(&measured) {
        return Vec::new();
    }
    let (columns, rows) = fullest_view(sample, &measured);
    let rows: Vec<usize> = rows
        .into_iter()
        .filter(|&row| columns.iter().all(|&at| sample.cells[at][row] != 0.0))
        .collect();
    let cells = sample.moving_among(&columns, &rows, 2 * PASS_ROWS);
    if cells.len() < 6 * columns.len() {
        return Vec::new();
    }
    let sines: Vec<Factor> =
        columns.iter().flat_map(|&at| variables(sample, at, &[Function::Sin])).collect();
    let pairs = sines.iter().flat_map(|a| {
        sines
            .iter()
            .filter(move |b| a.column < b.column && a.applied == b.applied)
            .map(move |b| Factor { minus: Some(b.column), ..*a })
    });
    let wave = |sine: Factor| {
        [
            sine,
            Factor {
                applied: sine.applied.map(|own| Applied { function: Function::Cos, ..own }),
                ..sine
            },
        ]
    };
    let waves: Vec<Wave> = sines.iter().copied().chain(pairs).map(wave).collect();
    let targets = columns.iter().filter(|&&own| sample.target.is_none_or(|target| target == own));
    let pairs: Vec<(usize, Wave)> = targets
        .flat_map(|&target| {
            waves.iter().filter(move |own| !own[0].has(target)).map(move |&own| (target, own))
        })
        .collect();
    let mut looks: Vec<(f64, &(usize, Wave))> = pairs
        .par_iter()
        .filter_map(|own| Some((first_look(&cells, own.0, &own.1)?, own)))
        .collect();
    looks.retain(|own| own.0 <= MOST_LEFT);
    looks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let tried: Vec<_> =
        looks.iter().take(MOST_TRIED).flat_map(|own| POWERS.map(|power| (own.1, power))).collect();
    let is_allowed = |own: &Candidate| {
        own.form
            .applied()
            .all(|own| own.applied.is_some_and(|own| functions.contains(&own.function)))
    };
    tried
        .par_iter()
        .filter_map(|((target, wave), power)| sum(&cells, *target, wave, *power))
        .filter(is_allowed)
        .collect()
}

/// The share of the target's ranks that is left by the other columns' ranks, each alone and times the wave.
fn first_look(cells: &Cells, target: usize, wave: &Wave) -> Option<f64> {
    let others = cells.columns.iter().filter(|&&own| own != target && !wave[0].has(own));
    let plain: Vec<Vec<f64>> =
        others.map(|&at| ranks(cells.of(at))).chain([vec![1.0; cells.len()]]).collect();
    let (carriers, own) = (wave.map(|own| own.base_at(cells)), ranks(cells.of(target)));
    let whole = norm(&own);
    let vectors: Vec<Vec<f64>> = carriers
        .iter()
        .flat_map(|carrier| plain.iter().map(|own| times(own, carrier)))
        .chain(plain.iter().cloned())
        .chain([own])
        .collect();
    Some(Regression::new(&vectors)?.residual / whole)
}

fn sum(cells: &Cells, target: usize, wave: &Wave, power: i32) -> Option<Candidate> {
    let inputs: Vec<usize> =
        cells.columns.iter().copied().filter(|&own| own != target && !wave[0].has(own)).collect();
    // The weights make a miss of the power about a miss of the target, but for its smallest values.
    let least = root_mean_square(cells.of(target).iter().copied()) / 2.0;
    let weights: Vec<f64> = cells
        .of(target)
        .iter()
        .map(|y| y.abs().max(if power > 1 { least } else { 0.0 }).powi(1 - power))
        .collect();
    let carriers = [vec![1.0; cells.len()], wave[0].base_at(cells), wave[1].base_at(cells)];
    let products = exponents(inputs.len(), MOST_PRODUCTS);
    let product = |powers: &Vec<i32>| {
        let mut values = weights.clone();
        inputs.iter().zip(powers).for_each(|(&at, &power)| {
            values.iter_mut().zip(cells.of(at)).for_each(|(value, x)| *value *= x.powi(power))
        });
        carriers.each_ref().map(|carrier| times(&values, carrier))
    };
    let mut atoms: Vec<Vec<f64>> = products.iter().flat_map(product).collect();
    atoms
        .push(times(&cells.of(target).iter().map(|y| y.powi(power)).collect::<Vec<_>>(), &weights));
    let last = atoms.len() - 1;
    let sizes = Pursuit::new(atoms.clone(), &[vec![0.0; cells.len()]]).beam(
        last,
        MOST_TERMS,
        BEAM,
        &|_, _| true,
    );
    let cost = |own: &(Vec<usize>, f64)| {
        let length = own
            .0
            .iter()
            .flat_map(|&atom| &products[atom / 3])
            .map(|power| power.abs())
            .sum::<i32>();
        cells.len() as f64 * own.1.ln() + TERM_GAIN * own.0.len() as f64 + f64::from(length)
    };
    let (set, _) = sizes
        .into_iter()
        .flatten()
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .filter(|own| own.0.iter().any(|atom| atom % 3 > 0))?;
    let found = Regression::new(
        &set.iter().chain([&last]).map(|&at| atoms[at].clone()).collect::<Vec<_>>(),
    )?;
    let term = |(&atom, &coefficient): (&usize, &f64)| {
        let powers =
            inputs.iter().zip(&products[atom / 3]).map(|(&at, &power)| (Factor::of(at), power));
        (powers.chain((atom % 3).checked_sub(1).map(|at| (wave[at], 1))).collect(), coefficient)
    };
    let terms =
        set.iter().zip(&found.weights).map(term).chain([(vec![(Factor::of(target), power)], -1.0)]);
    Some(Candidate { noisy: Some(target), ..Candidate::fitted(cleared(terms.collect())?) })
}
