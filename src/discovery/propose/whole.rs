//! Exact equations among whole numbers and short decimals: the Buchberger–Möller algorithm.
//!
//! Monomials are taken in turn, modulo a large prime. One that depends on those before it gives an
//! equation, and its multiples are skipped. A finite table obeys endless long equations, so only
//! the short ones, with small fractions for coefficients, are put forward.

use std::collections::HashSet;

use rayon::prelude::*;

use super::views::views;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::sample::Sample;
use crate::form::{Equation, Factor, product};

const PRIME: u64 = (1 << 61) - 1;

/// The most independent monomials, and the rows beyond that number. The work grows as the cube of this.
const MOST_MONOMIALS: usize = 330;
const SPARE_ROWS: usize = 30;

/// The highest degree among all columns, and of one column as a polynomial in one other.
const HIGHEST_DEGREE: usize = 6;
const HIGHEST_POWER: usize = 8;

/// Pairs are tried among this many columns.
const MOST_PAIRED: usize = 12;

/// The most terms of a curved equation, and the largest number in a coefficient's fraction. A random
/// number has so small a fraction once in a billion.
const MOST_TERMS: usize = 8;
const LARGEST: i128 = 1 << 15;

/// Cells are whole once they are multiplied by at most this, and then under `EXACT`, which floats hold exactly.
const MOST_SCALE: f64 = 1e3;
const EXACT: f64 = 1e15;

/// A sorted list of places, in which each stands as often as its power.
type Monomial = Vec<usize>;

pub(super) fn whole(sample: &Sample) -> Vec<Candidate> {
    let mut columns = sample.varying();
    columns.retain(|&column| scale(&sample.cells[column]).is_some());
    let all = views(sample, &columns, f64::is_finite);
    let mut searches: Vec<(Cells, bool)> = all
        .iter()
        .take(2)
        .map(|(columns, rows)| {
            let rows =
                sample.unrepeated(columns, rows.iter().copied(), MOST_MONOMIALS + SPARE_ROWS);
            (sample.take(columns, &rows), false)
        })
        .collect();
    for (&a, &b) in columns.iter().flat_map(|a| columns.iter().map(move |b| (a, b))) {
        if a != b && columns.len() <= MOST_PAIRED {
            searches.push((sample.distinct(&[a, b], HIGHEST_POWER + SPARE_ROWS), true));
        }
    }
    searches.par_iter().flat_map_iter(|(cells, is_pair)| search(cells, *is_pair, sample)).collect()
}

/// The least power of ten that makes all of these cells whole.
fn scale(cells: &[f64]) -> Option<f64> {
    let is_whole = |x: f64| {
        x.is_nan() || x.abs() < EXACT && (x - x.round()).abs() <= 4.0 * f64::EPSILON * x.abs()
    };
    let scales = std::iter::successors(Some(1.0), |scale| Some(10.0 * scale));
    scales
        .take_while(|&scale| scale <= MOST_SCALE)
        .find(|scale| cells.iter().all(|x| is_whole(x * scale)))
}

/// In a pair, the first column is sought as a polynomial in the second.
fn search(cells: &Cells, is_pair: bool, sample: &Sample) -> Vec<Candidate> {
    let residues = |values: &Vec<f64>| {
        let scale = scale(values).unwrap_or(1.0);
        let unit = inverse(scale as u64);
        values
            .iter()
            .map(|x| times(((x * scale).round() as i64).rem_euclid(PRIME as i64) as u64, unit))
            .collect()
    };
    let mut basis =
        Basis { columns: cells.values.iter().map(residues).collect(), ..Basis::default() };
    let mut found = Vec::new();
    if is_pair {
        for power in 0..=HIGHEST_POWER.min(cells.len().saturating_sub(3)) {
            basis.add(vec![1; power]);
        }
        found.extend(basis.add(vec![0]));
    }
    let mut last: Vec<Monomial> = vec![Vec::new()];
    for degree in (0..=HIGHEST_DEGREE).filter(|_| !is_pair) {
        let known: HashSet<Monomial> = basis.monomials.iter().cloned().collect();
        let has_only_known_divisors = |own: &Monomial| {
            (0..own.len()).all(|at| known.contains(&[&own[..at], &own[at + 1..]].concat()))
        };
        last.retain(has_only_known_divisors);
        if degree > 2 && basis.monomials.len() + last.len() >= MOST_MONOMIALS.min(cells.len()) {
            break;
        }
        for monomial in &last {
            if basis.monomials.len() < MOST_MONOMIALS.min(cells.len().saturating_sub(1)) {
                found.extend(basis.add(monomial.clone()));
            }
        }
        let raised = |own: &Monomial| {
            let own = own.clone();
            (own.last().copied().unwrap_or(0)..cells.columns.len())
                .map(move |at| [&own[..], &[at]].concat())
        };
        last = basis.monomials.iter().filter(|own| own.len() == degree).flat_map(raised).collect();
    }
    found.into_iter().filter_map(|terms| written(terms, cells, sample)).collect()
}

fn written(terms: Vec<(Monomial, u64)>, cells: &Cells, sample: &Sample) -> Option<Candidate> {
    let term = |(monomial, residue): &(Monomial, u64)| {
        let (above, below) = fraction(*residue)?;
        Some((
            product(monomial.iter().map(|&at| Factor::of(cells.columns[at]))),
            above as f64 / below as f64,
        ))
    };
    let is_short = terms.len() <= MOST_TERMS || terms.iter().all(|term| term.0.len() <= 1);
    let Equation { form, coefficients: start } =
        Equation::of_terms(is_short.then(|| terms.iter().map(term).collect::<Option<_>>())??);
    // One that is linear in no column lists the few values of some sum, and a common factor makes it two equations.
    let is_formula = form.columns().iter().any(|&column| form.degree_in(column) == 1);
    (is_formula && form.clone().reduced() == form && sample.admits(&form))
        .then(|| Candidate::fitted(Equation { form, coefficients: start }))
}

/// The independent monomials so far, in echelon form.
#[derive(Default)]
struct Basis {
    columns: Vec<Vec<u64>>,
    monomials: Vec<Monomial>,
    /// For each: its pivot's row, and its reduced values followed by the combination that gives them.
    reduced: Vec<(usize, Vec<u64>)>,
}

impl Basis {
    /// Adds the monomial if it is independent, and else gives the terms of the equation that it leads.
    fn add(&mut self, monomial: Monomial) -> Option<Vec<(Monomial, u64)>> {
        let rows = self.columns[0].len();
        let value =
            |row: usize| monomial.iter().fold(1, |value, &at| times(value, self.columns[at][row]));
        let mut own: Vec<u64> =
            (0..rows).map(value).chain(self.monomials.iter().map(|_| 0)).chain([1]).collect();
        for (pivot, other) in &self.reduced {
            if let factor @ 1.. = own[*pivot] {
                own.iter_mut()
                    .zip(other)
                    .for_each(|(x, &y)| *x = reduce(*x + times(PRIME - factor, y)));
            }
        }
        let Some(pivot) = own[..rows].iter().position(|&x| x != 0) else {
            let terms =
                self.monomials.iter().cloned().chain([monomial]).zip(own[rows..].iter().copied());
            return Some(terms.filter(|term| term.1 != 0).collect());
        };
        let unit = inverse(own[pivot]);
        self.reduced.push((pivot, own.into_iter().map(|x| times(x, unit)).collect()));
        self.monomials.push(monomial);
        None
    }
}

/// Of a number under twice the prime.
fn reduce(x: u64) -> u64 {
    if x >= PRIME { x - PRIME } else { x }
}

fn times(a: u64, b: u64) -> u64 {
    let whole = u128::from(a) * u128::from(b);
    reduce((whole as u64 & PRIME) + (whole >> 61) as u64)
}

/// By Fermat's little theorem.
fn inverse(x: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { x } else { 1 })
    })
}

/// The fraction of small numbers that has this residue, by Euclid's algorithm.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let (mut older, mut newer) = ((i128::from(PRIME), 0), (i128::from(residue), 1));
    while newer.0 > LARGEST {
        let quotient = older.0 / newer.0;
        (older, newer) = (newer, (older.0 - quotient * newer.0, older.1 - quotient * newer.1));
    }
    (newer.1.abs() <= LARGEST).then_some(newer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::Form;

    #[test]
    fn a_small_fraction_comes_back_from_its_residue() {
        let (above, below) = fraction(times(PRIME - 7, inverse(30))).unwrap();
        assert_eq!(above as f64 / below as f64, -7.0 / 30.0);
        assert_eq!(fraction(1_414_213_562_373_095_048), None);
    }

    /// Faulhaber's formula: 12·Σk⁵ = 2n⁶ + 6n⁵ + 5n⁴ − n².
    #[test]
    fn the_sum_of_fifth_powers_is_found() {
        let (mut n, mut sum) = (0.0, 0.0);
        let sample = Sample::drawn(20, |_| {
            n += 1.0;
            sum += f64::powi(n, 5);
            [n, sum]
        });
        let form = Form::with(&[&[0; 6], &[0; 5], &[0; 4], &[0; 2], &[1]]);
        let found = whole(&sample).into_iter().find(|own| own.form == form).unwrap().start.unwrap();
        assert_eq!(
            found.iter().map(|c| (-12.0 * c / found[4]).round()).collect::<Vec<_>>(),
            [2.0, 6.0, 5.0, -1.0, -12.0]
        );
    }
}
