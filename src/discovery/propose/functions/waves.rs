//! Laws in which a power of a column is a sum of a few products of powers, some of them times the sine
//! or cosine of one angle: c² = a² + b² − 2·a·b·cos(γ).

use rayon::prelude::*;

use super::super::pursuit::Pursuit;
use super::super::views::PASS_ROWS;
use super::{
    IsKnown, NARROW, applies, cleared, exponents, nonzero_cells, powers_of, product_at, regression,
    targets, times_powers, variables,
};
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::expr::Function::{self, Cos, Sin};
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

/// A target, and an angle that its formula may have.
struct Pairing<'a> {
    cells: &'a Cells,
    target: usize,
    /// The sine and the cosine.
    wave: [Factor; 2],
    /// All other columns.
    inputs: Vec<usize>,
}

pub(super) fn waves(sample: &Sample, functions: &[Function], is_known: IsKnown) -> Vec<Candidate> {
    let measured = sample.measured();
    if !(3..=NARROW).contains(&measured.len()) || is_known(&measured) {
        return Vec::new();
    }
    let cells = nonzero_cells(sample, 2 * PASS_ROWS);
    if cells.len() < 6 * cells.columns.len() {
        return Vec::new();
    }

    let sines = sines(sample, &cells.columns);
    let mut pairings = Vec::new();
    for target in targets(sample, &cells) {
        let without_target = sines.iter().filter(|sine| !sine.has(target));
        pairings.extend(without_target.map(|&sine| Pairing::new(&cells, target, sine)));
    }
    let mut looks: Vec<_> =
        pairings.par_iter().filter_map(|pairing| Some((pairing.first_look()?, pairing))).collect();
    looks.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    looks.truncate(MOST_TRIED);

    looks
        .par_iter()
        .flat_map(|(_, pairing)| POWERS.par_iter().filter_map(|&power| pairing.best_sum(power)))
        .filter(|candidate| candidate.form.applied().all(|wave| applies(&wave, functions)))
        .collect()
}

/// Of each column that may be an angle, and then of each difference of two in the same unit.
fn sines(sample: &Sample, columns: &[usize]) -> Vec<Factor> {
    let plain: Vec<Factor> =
        columns.iter().flat_map(|&column| variables(sample, column, &[Sin])).collect();
    let mut sines = plain.clone();
    for a in &plain {
        let alike = plain.iter().filter(|b| a.column < b.column && a.applied == b.applied);
        sines.extend(alike.map(|b| Factor { minus: Some(b.column), ..*a }));
    }
    sines
}

impl<'a> Pairing<'a> {
    fn new(cells: &'a Cells, target: usize, sine: Factor) -> Self {
        let applied = sine.applied.map(|applied| Applied { function: Cos, ..applied });
        let mut inputs = cells.columns.clone();
        inputs.retain(|&column| column != target && !sine.has(column));
        Self { cells, target, wave: [sine, Factor { applied, ..sine }], inputs }
    }

    /// The share of the target's ranks that is left by the inputs' ranks, each alone and times the
    /// wave. `None` if that is too much.
    fn first_look(&self) -> Option<f64> {
        let ranked = |&column: &usize| ranks(self.cells.of(column));
        let plain: Vec<_> =
            self.inputs.iter().map(ranked).chain([vec![1.0; self.cells.len()]]).collect();
        let target = ranked(&self.target);
        let whole = norm(&target);

        let mut vectors = Vec::new();
        for carrier in self.wave.map(|wave| wave.base_at(self.cells)) {
            vectors.extend(plain.iter().map(|input| times(input, &carrier)));
        }
        vectors.extend(plain.into_iter().chain([target]));
        Some(Regression::new(&vectors)?.residual / whole).filter(|&share| share <= MOST_LEFT)
    }

    /// The cheapest sum for this power of the target, if it has the wave.
    fn best_sum(&self, power: i32) -> Option<Candidate> {
        let &Self { cells, target, wave: [sine, cosine], .. } = self;
        // The weights make a residual of the power about one of the target, but for its smallest values.
        let least = if power > 1 { root_mean_square(cells.of(target).to_vec()) / 2.0 } else { 0.0 };
        let weights: Vec<f64> =
            cells.of(target).iter().map(|y| y.abs().max(least).powi(1 - power)).collect();

        // Each product makes three atoms: alone, times the sine, and times the cosine.
        let lists = exponents(self.inputs.len(), MOST_PRODUCTS);
        let carriers = [vec![1.0; cells.len()], sine.base_at(cells), cosine.base_at(cells)];
        let mut atoms = Vec::new();
        for list in &lists {
            let values = times_powers(weights.clone(), &powers_of(&self.inputs, list), cells);
            atoms.extend(carriers.iter().map(|carrier| times(&values, carrier)));
        }
        let left_side = powers_of(&[target], &[power]);
        let last = atoms.len();
        atoms.push(times(&product_at(&left_side, cells), &weights));

        let cost = |(set, left): &(Vec<usize>, f64)| {
            let length: i32 =
                set.iter().flat_map(|atom| &lists[atom / 3]).map(|power| power.abs()).sum();
            cells.len() as f64 * left.ln() + TERM_GAIN * set.len() as f64 + f64::from(length)
        };
        let pursuit = Pursuit::new(atoms.clone(), &[vec![0.0; cells.len()]]);
        let sets = pursuit.beam(last, MOST_TERMS, BEAM, &|_, _| true).into_iter().flatten();
        let (set, _) = sets.min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        if set.iter().all(|atom| atom % 3 == 0) {
            return None;
        }

        let coefficients = regression(set.iter().chain([&last]).map(|&atom| &atoms[atom]))?.weights;
        let powers = |atom: &usize| {
            let mut powers = powers_of(&self.inputs, &lists[atom / 3]);
            powers.extend([None, Some((sine, 1)), Some((cosine, 1))][atom % 3]);
            powers
        };
        let terms: Vec<_> =
            set.iter().map(powers).zip(coefficients).chain([(left_side, -1.0)]).collect();
        Some(Candidate { noisy: Some(target), ..Candidate::fitted(cleared(&terms)?) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    /// What is proposed for a column that is made of two sides, an angle and a normal number.
    fn proposed(functions: &[Function], last: fn([f64; 3], f64) -> f64) -> Vec<Candidate> {
        let mut sample = Sample::drawn(100, |r| {
            let [a, b, angle] = [0; 3].map(|_| uniform(r, 0.5, 3.0));
            [a, b, angle, last([a, b, angle], normal(r))]
        });
        sample.target = Some(3);
        waves(&sample, functions, &|_| false)
    }

    #[test]
    fn the_law_of_cosines_is_proposed_only_if_cosines_are_wanted() {
        let side = |[a, b, angle]: [f64; 3], _| (a * a + b * b - 2.0 * a * b * angle.cos()).sqrt();
        let has_law = |functions| {
            let is_law = |found: Candidate| {
                found.form.degree_in(3) == 2 && (found.start.unwrap()[0] + 2.0).abs() < 1e-9
            };
            proposed(functions, side).into_iter().any(is_law)
        };
        assert!(has_law(&[Cos]) && !has_law(&[Sin]));
    }

    #[test]
    fn noise_fails_the_first_look() {
        assert!(proposed(&[Sin, Cos], |_, z| z).is_empty());
    }
}
