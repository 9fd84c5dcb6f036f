//! Sums of columns and of their products: a + b = c, and depth·(x + y) = 200·z.
//!
//! Each possible term is a vector of values, an *atom*. Greedy pursuit picks a few atoms that nearly
//! cancel, and pruning then drops those that the rest do not need.

use rayon::prelude::*;

use super::proposal::{CONSTANT, Proposal, column_terms, linear_terms, product_of};
use super::pursuit::{Pruned, Pursuit, prune};
use super::triples::triples;
use super::views::{search_passes, weights};
use crate::columns::Cells;
use crate::discovery::sample::{MOST_COLUMNS, MOST_SUMMED, Sample};
use crate::form::{Factor, Form, Product, degree, product};
use crate::polynomial::Monomials;
use crate::solve::times;

/// The most terms beside the first in a short law, which has at most a total and a dozen parts.
const FURTHER_TERMS: usize = 12;

/// The most products that a search adds to its first: enough for a 3 × 3 determinant.
const FURTHER_PRODUCTS: usize = 5;

/// In a wide table, a product may equal a sum of so many columns.
const FURTHER_COLUMNS: usize = 3;

/// Products of three columns are tried while the dictionary stays this small: up to 14 columns.
const MOST_CUBIC_ATOMS: f64 = 700.0;

/// A ratio of two sums is sought among up to so many columns. The work grows as their fourth power.
const MOST_DIVIDED: usize = 10;

/// All columns can be fitted at once if that leaves this many rows to spare.
const SPARE_ROWS: usize = 10;

/// Linear equations.
pub(super) fn of_columns(sample: &Sample) -> Vec<Proposal> {
    let columns = sample.varying();
    if columns.len() > MOST_SUMMED {
        return Vec::new();
    }
    search_passes(sample, &columns, f64::is_finite, |cells| {
        let dictionary = Dictionary::new(sample, cells, 1);
        let atoms = column_terms(&cells.columns);
        let mut proposals = dictionary.relations(&atoms, &[CONSTANT], FURTHER_TERMS);

        // Greedy pursuit can overlook a sum of many like parts. Pruning from all the columns does not.
        if atoms.len() <= MOST_COLUMNS && cells.len() >= atoms.len() + SPARE_ROWS {
            for target in 0..atoms.len() {
                let mut terms = linear_terms(&cells.columns);
                terms.swap(0, target);
                proposals.extend(dictionary.pruned(&terms));
            }
        }
        proposals
    })
}

/// Equations with products of two or three columns. In a wide table, the products are only those
/// that come close to a third column.
pub(super) fn of_products(sample: &Sample) -> Vec<Proposal> {
    let mut proposals = triples(sample);
    let choices = [sample.varying(), sample.factors()];
    let sums = match choices.iter().find(|columns| columns.len() <= MOST_COLUMNS) {
        Some(columns) => {
            search_passes(sample, columns, f64::is_finite, |cells| of_all_products(sample, cells))
        }
        None if proposals.is_empty() => Vec::new(),
        None => search_passes(sample, &sample.varying(), f64::is_finite, |cells| {
            of_triple_products(sample, cells, &proposals)
        }),
    };
    proposals.extend(sums.into_iter().filter(|sum| sum.form.degree() > 1));
    proposals
}

/// Relations among all products of two columns, and of three if the columns are few.
fn of_all_products(sample: &Sample, cells: &Cells) -> Vec<Proposal> {
    let dictionary = Dictionary::new(sample, cells, 2);
    let quadratic = monomials(sample, &cells.columns, 2);
    let mut proposals = dictionary.relations(&quadratic[1..], &[CONSTANT], FURTHER_PRODUCTS);

    let (linear, products) = quadratic.split_at(1 + cells.columns.len());
    if cells.len() >= linear.len() + SPARE_ROWS {
        proposals.extend(dictionary.relations(products, linear, FURTHER_PRODUCTS));
    }
    if cells.columns.len() <= MOST_DIVIDED && cells.len() >= 2 * linear.len() + SPARE_ROWS {
        proposals.extend(cells.columns.iter().flat_map(|&ratio| dictionary.ratios_of_sums(ratio)));
    }

    let are_few = |columns: &[usize]| Monomials::count(columns.len(), 3) <= MOST_CUBIC_ATOMS;
    let mut columns = cells.columns.clone();
    if !are_few(&columns) {
        columns.retain(|&column| !sample.profiles[column].is_flag());
    }
    if are_few(&columns) && !columns.is_empty() {
        let dictionary = Dictionary::new(sample, cells, 3);
        let cubic = monomials(sample, &columns, 3);
        proposals.extend(dictionary.relations(&cubic[1..], &[CONSTANT], FURTHER_PRODUCTS));
    }
    proposals
}

/// Relations among the columns and the products a·b of these triples, a·b = k·c.
fn of_triple_products(sample: &Sample, cells: &Cells, triples: &[Proposal]) -> Vec<Proposal> {
    let mut products: Vec<_> = triples.iter().map(|triple| &triple.form.terms[0][0]).collect();
    products.retain(|product| product.iter().all(|factor| cells.columns.contains(&factor.column)));
    products.sort();
    products.dedup();

    let mut atoms = column_terms(&cells.columns);
    atoms.extend(products.into_iter().cloned());
    Dictionary::new(sample, cells, 2).relations(&atoms, &[CONSTANT], FURTHER_COLUMNS)
}

/// The monomials by rising degree, from the constant on. A flag's powers are left out, since they
/// are linear in the flag.
fn monomials(sample: &Sample, columns: &[usize], degree: usize) -> Vec<Product> {
    let monomials = Monomials::new(columns.len(), degree);
    let products = (0..monomials.len()).map(|index| product_of(columns, &monomials.factors(index)));
    let is_raised_flag =
        |factor: &Factor| factor.power > 1 && sample.profiles[factor.column].is_flag();
    products.filter(|product| !product.iter().any(is_raised_flag)).collect()
}

/// Evaluates products of columns at some weighted rows, and finds the relations among them.
pub(super) struct Dictionary<'a> {
    sample: &'a Sample,
    cells: &'a Cells,
    weights: Vec<f64>,
}

impl<'a> Dictionary<'a> {
    /// The rows are weighted for products of this degree.
    pub fn new(sample: &'a Sample, cells: &'a Cells, degree: usize) -> Self {
        Self { sample, cells, weights: weights(sample, cells, degree) }
    }

    /// Relations among up to `steps` + 1 atoms, to which any of the free products may be added. The
    /// first free product is the constant.
    pub fn relations(&self, atoms: &[Product], free: &[Product], steps: usize) -> Vec<Proposal> {
        // With every column free, a product is the same from any origin, and best from the centre.
        let is_centred = free.len() > 1;
        let pursuit =
            Pursuit::new(self.vectors(atoms, is_centred), &self.vectors(free, is_centred));
        let steps = steps.min(self.cells.len().saturating_sub(free.len()) / 3);

        // Sums of columns, and the multiples of a shorter relation, would crowd out all else.
        let has_products = atoms.iter().any(|atom| degree(atom) > 1);
        let is_new = |set: &[usize]| {
            let is_nonlinear = set.iter().any(|&atom| degree(&atoms[atom]) > 1);
            is_nonlinear == has_products && (is_centred || !is_multiple(atoms, set))
        };

        let prune_set = |set: &Vec<usize>| {
            let products: Vec<_> =
                set.iter().map(|&atom| &atoms[atom]).chain(free).cloned().collect();
            self.pruned(&products)
        };
        pursuit.sets(steps, &is_new).par_iter().flat_map_iter(prune_set).collect()
    }

    /// The ways in which a column is one sum over another: r·(b + c) = a + c. Where the columns vary
    /// little, r is nearly a sum itself, and a pursuit finds only that sum's multiples.
    fn ratios_of_sums(&self, ratio: usize) -> Vec<Proposal> {
        let columns = &self.cells.columns;
        let others = columns.iter().filter(|&&column| column != ratio);
        let mut terms: Vec<Product> =
            others.map(|&column| product([ratio, column].map(Factor::of))).collect();
        terms.extend(linear_terms(columns));
        let led_by = |first: usize| {
            let mut terms = terms.clone();
            terms.swap(0, first);
            self.pruned(&terms)
        };
        (0..columns.len() - 1).flat_map(led_by).collect()
    }

    /// The forms that are left when the first product is fitted by the others, and those are pruned.
    fn pruned(&self, products: &[Product]) -> Vec<Proposal> {
        let vectors = self.vectors(products, false);
        let propose = |Pruned { weights, gap }| {
            let others = weights.iter().map(|weight| &products[1 + weight.index]);
            Proposal { form: Form::of(others.chain([&products[0]]).cloned()), gap }
        };
        prune(&vectors[1..], &vectors[0], 0, FURTHER_TERMS).into_iter().map(propose).collect()
    }

    fn vectors(&self, products: &[Product], is_centred: bool) -> Vec<Vec<f64>> {
        products.iter().map(|product| self.vector(product, is_centred)).collect()
    }

    /// Each factor is divided by its column's spread, so that no product leaves the range of floats.
    fn vector(&self, product: &Product, is_centred: bool) -> Vec<f64> {
        let mut vector = self.weights.clone();
        for factor in product {
            let profile = &self.sample.profiles[factor.column];
            let origin = if is_centred && factor.is_plain() { profile.centre } else { 0.0 };
            let mut base = factor.base_at(self.cells);
            base.iter_mut().for_each(|x| *x = (*x - origin) / profile.spread);
            for _ in 0..factor.power {
                vector = times(&vector, &base);
            }
        }
        vector
    }
}

/// Whether a set of three or more atoms has a common factor.
fn is_multiple(atoms: &[Product], set: &[usize]) -> bool {
    let is_common = |factor: &Factor| {
        set.iter().all(|&atom| atoms[atom].iter().any(|other| other.base() == factor.base()))
    };
    set.len() >= 3 && atoms[set[0]].iter().any(is_common)
}

#[cfg(test)]
mod tests {
    use super::super::tests::has;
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
        let sum = Form::of(column_terms(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 14]));
        assert!(has(&of_columns(&sample), &sum));
        assert!(has(&of_products(&sample), &Form::with(&[&[10, 15], &[11, 15], &[12]])));
    }

    #[test]
    fn a_common_factor_makes_a_multiple_from_three_terms_on() {
        let atoms = [[0, 0], [0, 1], [0, 2], [1, 2]].map(|pair| product_of(&[0, 1, 2], &pair));
        assert!(is_multiple(&atoms, &[0, 1, 2]));
        assert!(!is_multiple(&atoms, &[0, 1]) && !is_multiple(&atoms, &[1, 2, 3]));
    }

    #[test]
    fn a_flag_is_multiplied_but_not_squared() {
        let sample = Sample::drawn(100, |r| [uniform(r, 0.0, 1.0), uniform(r, 0.0, 1.0).round()]);
        let expected = Form::with(&[&[], &[0], &[1], &[0, 0], &[0, 1]]);
        assert_eq!(Form::of(monomials(&sample, &[0, 1], 2)), expected);
    }
}
