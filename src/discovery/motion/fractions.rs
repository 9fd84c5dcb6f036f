//! Rates with a term that saturates, as in Michaelis and Menten's x / (x + K), or Hill's x² / (x² + K).
//!
//! The terms are chosen at a few values of K, which is then fitted with them.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::terms::MOST_MIXED;
use super::weak::{Proposal, RESOLVED, WeakForm};
use crate::discovery::judge::DIGIT;
use crate::discovery::propose::Pursuit;
use crate::exact::Written;
use crate::expr::Function::Power;
use crate::form::{Applied, Factor, Product, product};
use crate::solve::Regression;

/// A fraction bends where uᵖ is about K. That is tried at these shares of the largest u.
const SHARES: [f64; 4] = [1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0];

/// With its K and its function, a fraction among more terms would be too long for a law.
const MOST_TERMS: usize = 3;

/// The sets that are grown at each size, those whose K is then fitted, and the steps of that fit.
const BEAM: usize = 20;
const BEST: usize = 4;
const STEPS: usize = 12;

/// uᵖ + K, for a column u.
#[derive(Clone, Copy)]
struct Denominator {
    column: usize,
    power: u8,
}

/// Some monomials, and one more above a denominator.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    monomials: Vec<Product>,
    numerator: Product,
}

/// The cheapest right side with a fraction, for the integrals of a `rate`.
pub(super) fn best_fraction(
    weak: &WeakForm,
    monomials: &[Product],
    rate: &[f64],
) -> Option<Proposal> {
    let columns = &weak.cells.columns;
    let is_positive = |&&column: &&usize| weak.cells.of(column).iter().all(|&x| x >= 0.0);
    let denominators: Vec<Denominator> = (columns.iter().filter(is_positive))
        .flat_map(|&column| [1, 2].map(|power| Denominator { column, power }))
        .filter(|_| columns.len() <= MOST_MIXED)
        .collect();
    let fitted = |&denominator: &Denominator| {
        let search = Search { weak, rate, denominator };
        search.choices(monomials).into_iter().filter_map(move |(choice, k)| search.fit(&choice, k))
    };
    let fractions: Vec<Proposal> = denominators.par_iter().flat_map_iter(fitted).collect();
    fractions.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
}

impl Denominator {
    fn raised_column(self) -> Factor {
        Factor { power: self.power, ..Factor::of(self.column) }
    }

    fn under(self, numerator: &Product, k: f64) -> Product {
        let inverse = Applied { power: self.power as i8, ..Applied::new(Power) };
        let inverse = Factor::of(self.column).under(inverse.inside(1.0, k).with_index(-1.0));
        product(numerator.iter().copied().chain([inverse]))
    }
}

/// The search for one rate with one denominator.
#[derive(Clone, Copy)]
struct Search<'a> {
    weak: &'a WeakForm,
    rate: &'a [f64],
    denominator: Denominator,
}

impl Search<'_> {
    /// 1 and uᵖ, each alone and times a column.
    fn numerators(&self) -> Vec<Product> {
        let columns = self.weak.cells.columns.iter().map(|&column| Some(Factor::of(column)));
        let raised = self.denominator.raised_column();
        let mut numerators: Vec<Product> = (columns.chain([None]))
            .flat_map(|column| [product(column), product(column.into_iter().chain([raised]))])
            .collect();
        numerators.sort();
        numerators.dedup();
        numerators
    }

    /// The best terms of each size at each K that is tried, with the K at which they did best.
    fn choices(&self, monomials: &[Product]) -> BTreeMap<Choice, f64> {
        let Self { weak, denominator, .. } = *self;
        let largest = weak.cells.of(denominator.column).iter().copied().fold(0.0, f64::max);
        let numerators = self.numerators();
        let of_monomials: Vec<_> = monomials.iter().map(|term| weak.of_term(term)).collect();
        let is_fraction = |&atom: &usize| atom >= monomials.len();

        let mut found = Vec::new();
        for k in SHARES.map(|share| (share * largest).powi(denominator.power.into())) {
            let mut atoms = of_monomials.clone();
            atoms.extend(numerators.iter().map(|above| weak.of_term(&denominator.under(above, k))));
            let target = atoms.len();
            atoms.push(self.rate.to_vec());

            // A set starts with its one fraction, which is then its last atom.
            let may_join = |set: &[usize], atom: usize| set.is_empty() == is_fraction(&atom);
            let pursuit = Pursuit::new(atoms, &[vec![0.0; weak.len()]]);
            let sizes = pursuit.beam(target, MOST_TERMS, BEAM, &may_join);
            for (set, left) in sizes.iter().flat_map(|sets| sets.iter().take(BEST)) {
                let Some((fraction, others)) = set.split_last() else { continue };
                let choice = Choice {
                    monomials: others.iter().map(|&atom| monomials[atom].clone()).collect(),
                    numerator: numerators[fraction - monomials.len()].clone(),
                };
                found.push((*left, choice, k));
            }
        }
        found.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
        found.into_iter().map(|(_, choice, k)| (choice, k)).collect()
    }

    /// With the best K near this one. A fraction's derivative by K is minus itself over its
    /// denominator once more, so the weight of that term gives Gauss and Newton's step.
    fn fit(&self, choice: &Choice, mut k: f64) -> Option<Proposal> {
        let Self { weak, denominator, .. } = *self;
        let of_monomials: Vec<_> = choice.monomials.iter().map(|term| weak.of_term(term)).collect();
        let integrals = |terms: &[Product]| -> Vec<Vec<f64>> {
            let of_terms = terms.iter().map(|term| weak.of_term(term));
            of_terms.chain(of_monomials.clone()).chain([self.rate.to_vec()]).collect()
        };

        let mut error = 0.0;
        for _ in 0..STEPS {
            let fraction = denominator.under(&choice.numerator, k);
            let fit = Regression::new(&integrals(&[denominator.under(&fraction, k), fraction]))?;
            let step = -fit.weights[0] / fit.weights[1];
            // The errors of the quadrature are smooth, so they count as if all were one.
            error = (fit.error(0) * fit.residual / fit.weights[1].abs()).max(RESOLVED * k);
            k = Some(k + step.clamp(-k / 2.0, k)).filter(|k| k.is_normal())?;
            if step.abs() <= error / DIGIT {
                break;
            }
        }
        let k = Written::new(k, error.min(k / DIGIT)).value;
        let fraction = [denominator.under(&choice.numerator, k)];
        weak.fit([&fraction[..], &choice.monomials].concat(), &integrals(&fraction))
    }
}

#[cfg(test)]
mod tests {
    use super::super::weak::tests::record;
    use super::*;
    use crate::form::Form;

    #[test]
    fn a_hill_term_gets_its_number() {
        let mut record = record(400);
        let u: Vec<f64> = record.times.iter().map(|t| 2.2 + 2.0 * (t / 3.0).sin()).collect();
        record.cells = vec![u.iter().map(|u| 3.0 * u * u / (u * u + 1.7) - 0.2 * u).collect(), u];
        let mut weak = WeakForm::new(&record, 16);
        let rate = weak.of_term(&vec![Factor::of(0)]);
        weak.cells = weak.cells.only(&[1]);

        let [line, square] = [Factor::of(1), Factor::of(1).squared()].map(|factor| vec![factor]);
        let found = best_fraction(&weak, &[vec![], line.clone(), square.clone()], &rate).unwrap();
        let hill = Denominator { column: 1, power: 2 }.under(&square, 1.7);
        assert_eq!(found.rate.form, Form::of([hill, line]));
    }
}
