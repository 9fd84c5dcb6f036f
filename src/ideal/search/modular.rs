//! The equations of rows of whole numbers and fractions, with a proof.
//!
//! Monomials that are independent modulo a prime are independent, so no equation is missed. The
//! others' equations are lifted to fractions through more primes, and tested exactly on every row.

use std::collections::BTreeSet;
use std::ops::Range;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use rayon::prelude::*;

use super::{Arithmetic, Halt, Step};
use crate::exact::Rational;
use crate::exact::modular::{Echelon, Prime, Residues};
use crate::ideal::algebra::{Coefficient, Monomial, Sparse};
use crate::ideal::rows::Rows;

/// Each prime gives nine digits of a numerator and nine of its denominator.
const MOST_PRIMES: usize = 256;

/// The products of residues that one degree's further primes may take: a few seconds.
const MOST_PRODUCTS: usize = 2_000_000_000;

/// A row of fractions, over their common denominator.
struct Row {
    numerators: Vec<BigInt>,
    denominator: BigInt,
}

impl Row {
    fn new(fractions: &[Rational]) -> Self {
        let denominator = fractions.iter().fold(BigInt::one(), |all, cell| all.lcm(cell.denom()));
        let numerator = |cell: &Rational| cell.numer() * (&denominator / cell.denom());
        Self { numerators: fractions.iter().map(numerator).collect(), denominator }
    }

    /// The equation must have whole coefficients.
    fn obeys(&self, equation: &Sparse) -> bool {
        let term = |(monomial, coefficient): (&Monomial, &Coefficient)| {
            let padding = self.denominator.pow((equation.degree() - monomial.degree()) as u32);
            let value = monomial.0.iter().fold(padding, |all, &at| all * &self.numerators[at]);
            Some(value * coefficient.exact()?.numer())
        };
        equation.terms().map(term).sum::<Option<BigInt>>().is_some_and(|sum| sum.is_zero())
    }
}

/// For each equation, its monomials and their coefficients modulo a prime. The leading one is last.
type Relations<'a> = Vec<Vec<(&'a Monomial, u64)>>;

pub(super) struct Fractions(Vec<Row>);

impl Fractions {
    /// `None` unless the rows have fractions.
    pub fn new(rows: &Rows) -> Option<Self> {
        Some(Self(rows.fractions.as_ref()?.iter().map(|row| Row::new(row)).collect()))
    }

    /// The relations among the monomials at these rows, and the rows that tell the others apart.
    fn eliminate<'a>(
        &self,
        prime: Prime,
        monomials: impl IntoIterator<Item = &'a Monomial>,
        rows: &[usize],
    ) -> (Relations<'a>, Vec<usize>) {
        let mut columns = vec![Vec::new(); self.0[0].numerators.len()];
        for Row { numerators, denominator } in rows.iter().map(|&row| &self.0[row]) {
            let unit = prime.inverse(prime.long_residue(denominator));
            for (column, numerator) in columns.iter_mut().zip(numerators) {
                column.push(prime.times(prime.long_residue(numerator), unit));
            }
        }

        let (mut echelon, mut standard, mut relations) =
            (Echelon::new(prime), Vec::new(), Vec::new());
        for monomial in monomials {
            match echelon.add(prime.products(&columns, &monomial.0, rows.len())) {
                None => standard.push(monomial),
                Some(weights) => {
                    let terms = standard.iter().copied().chain([monomial]).zip(weights);
                    relations.push(terms.filter(|&(_, weight)| weight != 0).collect());
                }
            }
        }
        (relations, echelon.pivots.iter().map(|&pivot| rows[pivot]).collect())
    }

    /// The equations that have these residues modulo the largest prime, and hold on the fitted rows.
    fn lift(
        &self,
        first: &Relations,
        pivots: &[usize],
        fitted: usize,
    ) -> Result<Vec<Sparse>, Halt> {
        let support: BTreeSet<&Monomial> = first.iter().flatten().map(|term| term.0).collect();
        let most_primes = MOST_PRIMES.min(MOST_PRODUCTS / (support.len().pow(2) * pivots.len()));
        let mut residues = Residues::new(Prime::LARGEST, first.iter().flatten().map(|term| term.1));
        let (mut primes, mut count) = (Prime::LARGEST.below(), 1);
        loop {
            let equations =
                residues.fractions().map(|fractions| with_coefficients(first, fractions));
            if let Some(equations) = equations
                && self.first_to_break(&equations, 0..fitted).is_none()
            {
                return Ok(equations);
            }
            if 2 * count > most_primes {
                return Err(Halt::LongFractions);
            }

            let batch: Vec<Prime> = primes.by_ref().take(count).collect();
            let images = batch.par_iter().map(|&prime| {
                (prime, self.eliminate(prime, support.iter().copied(), pivots).0.concat())
            });
            for (prime, terms) in images.collect::<Vec<_>>() {
                // A prime that happens to divide a coefficient gives other terms.
                if terms.iter().map(|term| term.0).eq(first.iter().flatten().map(|term| term.0)) {
                    residues.extend(prime, terms.iter().map(|term| term.1));
                }
            }
            count *= 2;
        }
    }

    fn first_to_break(&self, equations: &[Sparse], rows: Range<usize>) -> Option<usize> {
        let whole: Vec<Sparse> = equations.iter().map(Sparse::without_denominators).collect();
        rows.into_par_iter().find_first(|&row| !whole.iter().all(|each| self.0[row].obeys(each)))
    }
}

fn with_coefficients(relations: &Relations, fractions: Vec<Rational>) -> Vec<Sparse> {
    let mut coefficients = fractions.into_iter().map(Coefficient::Exact);
    let monomials = relations.iter().map(|terms| terms.iter().map(|term| term.0.clone()));
    monomials.map(|monomials| monomials.zip(&mut coefficients).collect()).collect()
}

impl Arithmetic for Fractions {
    fn equations(&self, step: &Step) -> Result<Vec<Sparse>, Halt> {
        let fitted: Vec<usize> = (0..step.fitted).collect();
        let (relations, pivots) = self.eliminate(Prime::LARGEST, &step.monomials, &fitted);
        if pivots.len() > step.most_standard {
            return Err(Halt::TooFewRows);
        }
        if relations.is_empty() {
            return Ok(Vec::new());
        }
        let equations = self.lift(&relations, &pivots, step.fitted)?;
        match self.first_to_break(&equations, step.fitted..self.0.len()) {
            Some(row) => Err(Halt::BrokenBy(row)),
            None => Ok(equations),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_obeys_an_equation_only_to_the_last_digit() {
        let row = Row::new(&["5/13", "12/13"].map(|text| text.parse().unwrap()));
        assert!(row.obeys(&Sparse::read("x^2 + y^2 - 1")));
        assert!(!row.obeys(&Sparse::read("10^40*(x^2 + y^2 - 1) + 1")));
    }

    #[test]
    fn coefficients_longer_than_a_prime_are_lifted() {
        let roots = ndarray::array![[1e15 + 1.0], [-3e14 - 7.0], [1.0 / 3.0]];
        let monomials = (0..4).map(|power| Monomial(vec![0; power])).collect();
        let step = Step { monomials, fitted: 3, most_standard: 3 };
        let cubic = Sparse::read("(x - 10^15 - 1)*(x + 3*10^14 + 7)*(x - 1/3)");
        assert_eq!(Fractions::new(&Rows::of(&roots)).unwrap().equations(&step), Ok(vec![cubic]));
    }
}
