//! Sums of columns and of their products: a + b = c, and depth·(x + y) = 200·z.

use rayon::prelude::*;

use super::pursuit::{Pursuit, prune};
use super::triples::triples;
use super::views::{passes, weights};
use super::{Lead, MOST_TERMS};
use crate::columns::Cells;
use crate::discovery::sample::{MOST_COLUMNS, MOST_SUMMED, Sample};
use crate::form::{Factor, Form, Product, degree, product};
use crate::polynomial::Monomials;
use crate::solve::times;

/// The most products that a search adds to its first: enough for a 3 × 3 determinant.
const FURTHER_PRODUCTS: usize = 5;

/// In a wide table, a product may equal a sum of so many columns.
const FURTHER_COLUMNS: usize = 3;

/// Products of three columns are tried while the dictionary stays this small: up to 14 columns.
const MOST_CUBIC_ATOMS: f64 = 700.0;

/// All columns can be fitted at once if that leaves this many rows to spare.
const SPARE_ROWS: usize = 10;

/// Products of columns at some weighted rows.
pub(super) struct Dictionary<'a> {
    sample: &'a Sample,
    cells: &'a Cells,
    weights: Vec<f64>,
}

impl<'a> Dictionary<'a> {
    pub fn new(sample: &'a Sample, cells: &'a Cells, degree: usize) -> Self {
        Self { sample, cells, weights: weights(sample, cells, degree) }
    }

    /// Each factor is divided by its column's spread, so that no product leaves the range of floats.
    fn vector(&self, product: &Product, is_centred: bool) -> Vec<f64> {
        let mut values = self.weights.clone();
        for factor in product {
            let (own, profile) =
                (self.cells.of(factor.column), &self.sample.profiles[factor.column]);
            let origin = if is_centred { profile.centre } else { 0.0 };
            let from = |row: usize| factor.minus.map_or(origin, |other| self.cells.of(other)[row]);
            let base: Vec<f64> =
                (0..own.len()).map(|row| (own[row] - from(row)) / profile.spread).collect();
            (0..factor.power).for_each(|_| values = times(&values, &base));
        }
        values
    }

    fn vectors(&self, products: &[Product], is_centred: bool) -> Vec<Vec<f64>> {
        products.iter().map(|product| self.vector(product, is_centred)).collect()
    }

    /// The forms that are left of the first product and the others, once the needless ones are pruned.
    fn pruned(&self, products: &[Product]) -> Vec<Lead> {
        let vectors = self.vectors(products, false);
        let features: Vec<&[f64]> = vectors[1..].iter().map(Vec::as_slice).collect();
        let lead = |found: super::pursuit::Pruned| {
            let others = found.features.iter().map(|feature| products[1 + feature.0].clone());
            (Form::of(others.chain([products[0].clone()])), found.gap)
        };
        prune(&features, &vectors[0], 0, MOST_TERMS - 1).into_iter().map(lead).collect()
    }

    /// Short relations among the atoms, to which any of the free products may be added. The first
    /// free product is the constant.
    pub fn relations(&self, atoms: &[Product], free: &[Product], steps: usize) -> Vec<Lead> {
        // With every column free, a product is the same from any origin, and best from the centre.
        let is_centred = free.len() > 1;
        let pursuit =
            Pursuit::new(self.vectors(atoms, is_centred), &self.vectors(free, is_centred));
        let has_products = atoms.iter().any(|atom| degree(atom) > 1);
        // The multiples of a shorter relation would crowd out all else.
        let is_new = |set: &[usize]| {
            let shared = |factor: &Factor| {
                set.iter().all(|&atom| atoms[atom].iter().any(|own| own.base() == factor.base()))
            };
            let is_curved = set.iter().any(|&atom| degree(&atoms[atom]) > 1);
            (set.len() < 3 || !atoms[set[0]].iter().any(shared) || is_centred)
                && is_curved == has_products
        };
        let steps = steps.min(self.cells.len().saturating_sub(free.len()) / 3);
        let follow = |set: &Vec<usize>| {
            let products = set.iter().map(|&atom| atoms[atom].clone()).chain(free.iter().cloned());
            self.pruned(&products.collect::<Vec<_>>())
        };
        pursuit.sets(steps, &is_new).par_iter().flat_map_iter(follow).collect()
    }
}

pub(super) fn singles(columns: &[usize]) -> Vec<Product> {
    columns.iter().map(|&column| vec![Factor::of(column)]).collect()
}

/// Linear equations.
pub(super) fn of_columns(sample: &Sample) -> Vec<Lead> {
    let columns = sample.varying();
    if columns.len() > MOST_SUMMED {
        return Vec::new();
    }
    let search = |cells: &Cells| {
        let (dictionary, atoms) = (Dictionary::new(sample, cells, 1), singles(&cells.columns));
        let mut leads = dictionary.relations(&atoms, &[Vec::new()], MOST_TERMS - 1);
        // Greed can miss a sum of many like parts. Pruning from all the columns does not.
        if atoms.len() <= MOST_COLUMNS && cells.len() >= atoms.len() + SPARE_ROWS {
            for target in 0..atoms.len() {
                let mut products: Vec<Product> =
                    atoms.iter().cloned().chain([Vec::new()]).collect();
                products.swap(0, target);
                leads.extend(dictionary.pruned(&products));
            }
        }
        leads
    };
    passes(sample, &columns, f64::is_finite).par_iter().flat_map_iter(search).collect()
}

/// Equations with products of two or three columns. In a wide table, the products are only those
/// that come close to a third column.
pub(super) fn of_products(sample: &Sample) -> Vec<Lead> {
    let (mut leads, constant) = (triples(sample), [Vec::new()]);
    let narrow =
        [sample.varying(), sample.factors()].into_iter().find(|own| own.len() <= MOST_COLUMNS);
    let is_flag = |column: usize| sample.profiles[column].is_flag();
    let up_to = |columns: &[usize], degree: usize| {
        let all = Monomials::new(columns.len(), degree);
        let of =
            |monomial| product(all.factors(monomial).into_iter().map(|at| Factor::of(columns[at])));
        let is_new =
            |own: &Product| own.iter().all(|factor| factor.power == 1 || !is_flag(factor.column));
        (0..all.len()).map(of).filter(is_new).collect::<Vec<Product>>()
    };
    let among_all = |cells: &Cells| {
        let (dictionary, quadratic) = (Dictionary::new(sample, cells, 2), up_to(&cells.columns, 2));
        let (linear, products) = quadratic.split_at(1 + cells.columns.len());
        let mut leads = dictionary.relations(&quadratic[1..], &constant, FURTHER_PRODUCTS);
        if cells.len() >= linear.len() + SPARE_ROWS {
            leads.extend(dictionary.relations(products, linear, FURTHER_PRODUCTS));
        }
        let unflagged = cells.columns.iter().copied().filter(|&column| !is_flag(column)).collect();
        let is_few = |own: &Vec<usize>| {
            !own.is_empty() && Monomials::count(own.len(), 3) <= MOST_CUBIC_ATOMS
        };
        if let Some(columns) = [cells.columns.clone(), unflagged].into_iter().find(is_few) {
            let dictionary = Dictionary::new(sample, cells, 3);
            leads.extend(dictionary.relations(
                &up_to(&columns, 3)[1..],
                &constant,
                FURTHER_PRODUCTS,
            ));
        }
        leads
    };
    let among_close = |cells: &Cells| {
        let is_seen =
            |own: &Product| own.iter().all(|factor| cells.columns.contains(&factor.column));
        let mut close: Vec<Product> =
            leads.iter().map(|lead| lead.0.terms[0][0].clone()).filter(is_seen).collect();
        close.sort();
        close.dedup();
        let atoms = [singles(&cells.columns), close].concat();
        Dictionary::new(sample, cells, 2).relations(&atoms, &constant, FURTHER_COLUMNS)
    };
    let found: Vec<Lead> = match narrow {
        Some(columns) => {
            passes(sample, &columns, f64::is_finite).par_iter().flat_map_iter(among_all).collect()
        }
        None if leads.is_empty() => Vec::new(),
        None => passes(sample, &sample.varying(), f64::is_finite)
            .par_iter()
            .flat_map_iter(among_close)
            .collect(),
    };
    leads.extend(found.into_iter().filter(|lead| lead.0.degree() > 1));
    leads
}

#[cfg(test)]
mod tests {
    use super::super::has;
    use super::*;
    use crate::random::uniform;

    #[test]
    fn a_long_sum_and_a_mixed_product_are_found_among_other_columns() {
        let sample = Sample::drawn(300, |r| {
            let mut x = [0; 16].map(|_| uniform(r, 1.0, 9.0));
            x[14] = x[..9].iter().sum();
            x[15] = 200.0 * x[12] / (x[10] + x[11]);
            x
        });
        let sum = Form::of(singles(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 14]));
        assert!(has(&of_columns(&sample), &sum));
        assert!(has(&of_products(&sample), &Form::with(&[&[10, 15], &[11, 15], &[12]])));
    }
}
