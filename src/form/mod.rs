//! The terms of an equation that is multiplied out. It is linear in their coefficients, which is
//! why the searches work on forms and not on expressions.

mod applied;
mod design;
mod equation;
mod factor;
mod subject;
mod tree;

use std::sync::Arc;

use crate::polynomial::{self, Polynomial};
pub(crate) use applied::{Applied, MOST_OTHERS, Number};
pub(crate) use design::{Design, value_deviations};
pub(crate) use equation::Equation;
pub(crate) use factor::{Factor, Product, degree, product};

/// Products that are added, and share one coefficient, as x² + y² do in a circle.
pub(crate) type Term = Vec<Product>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Form {
    /// Distinct, by falling degree and then in dictionary order.
    pub terms: Vec<Term>,
    /// The columns that are measured from a number other than zero. No difference has one.
    pub origins: Vec<(usize, f64)>,
}

impl Form {
    pub fn new(mut terms: Vec<Term>, origins: Vec<(usize, f64)>) -> Self {
        let order = |product: &Product| {
            let bases = product
                .iter()
                .flat_map(|factor| std::iter::repeat_n(factor.base(), factor.power.into()));
            (std::cmp::Reverse(degree(product)), bases.collect::<Vec<_>>())
        };
        terms.iter_mut().for_each(|term| term.sort_by_cached_key(order));
        terms.sort_by_cached_key(|term| term.iter().map(order).collect::<Vec<_>>());
        terms.dedup();
        Self { terms, origins }
    }

    /// One term for each product.
    pub fn of(products: impl IntoIterator<Item = Product>) -> Self {
        Self::new(products.into_iter().map(|product| vec![product]).collect(), Vec::new())
    }

    /// With its differences multiplied out. The last names are those of its functions.
    pub fn to_polynomial(&self, coefficients: &[f64], names: &Arc<[String]>) -> Polynomial {
        let mut terms = Vec::new();
        let applied: Vec<Factor> = self.applied().collect();
        let as_variable = |factor: &Factor| match applied.binary_search(&factor.base()) {
            Ok(index) => Factor::of(names.len() - applied.len() + index),
            Err(_) => *factor,
        };
        for (product, coefficient) in self.weighted_products(coefficients) {
            let mut monomials = vec![(Vec::new(), coefficient)];
            for factor in product.iter().flat_map(|factor| vec![factor; factor.power.into()]) {
                let times = |(column, sign): (usize, f64)| {
                    monomials
                        .iter()
                        .map(move |(factors, c)| ([factors, &[column][..]].concat(), c * sign))
                };
                monomials =
                    as_variable(factor).columns().zip([1.0, -1.0]).flat_map(times).collect();
            }
            for (mut factors, coefficient) in monomials {
                factors.sort_unstable();
                terms.push(polynomial::Term { coefficient, factors });
            }
        }
        let origin = (0..names.len()).map(|column| self.origin(column)).collect();
        Polynomial::new(names.clone(), origin, Vec::new(), crate::text::ALL_DIGITS)
            .with_terms(terms)
    }

    /// The same, divided by the factors that all of its products have.
    pub fn reduced(mut self) -> Self {
        let Some(first) = self.products().next().cloned() else { return self };
        for factor in first {
            let power = |product: &Product| {
                product
                    .iter()
                    .find(|other| other.base() == factor.base())
                    .map_or(0, |other| other.power)
            };
            let common = self.products().map(power).min().unwrap_or(0);
            for product in self.terms.iter_mut().flatten() {
                let alike = product.iter_mut().filter(|other| other.base() == factor.base());
                alike.for_each(|other| other.power -= common);
                product.retain(|other| other.power > 0);
            }
        }
        Self::new(self.terms, self.origins)
    }

    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.terms.iter().flatten()
    }

    /// Each product with the coefficient of its term.
    pub fn weighted_products(&self, coefficients: &[f64]) -> impl Iterator<Item = (&Product, f64)> {
        let terms = self.terms.iter().zip(coefficients);
        terms
            .flat_map(|(term, &coefficient)| term.iter().map(move |product| (product, coefficient)))
    }

    pub fn has_function(&self) -> bool {
        self.products().flatten().any(|factor| factor.applied.is_some())
    }

    /// The distinct functions that it has, ascending.
    pub fn applied(&self) -> impl Iterator<Item = Factor> + use<> {
        let functions =
            self.products().flatten().filter(|factor| factor.applied.is_some()).map(Factor::base);
        functions.collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    /// The numbers that are written inside those.
    pub fn inner_numbers(&self) -> impl Iterator<Item = f64> {
        self.applied().filter_map(|factor| factor.applied).flat_map(|applied| applied.numbers())
    }

    /// The same terms, in the same order, in other columns.
    pub fn renamed(&self, name: impl Fn(usize) -> usize) -> Self {
        let (mut form, columns) = (self.clone(), self.columns());
        form.terms
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(|factor| *factor = factor.renamed(&name));
        form.origins.retain(|(column, _)| columns.contains(column));
        form.origins.iter_mut().for_each(|(column, _)| *column = name(*column));
        form
    }

    /// Ascending.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.products().flatten().flat_map(Factor::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    pub fn degree(&self) -> usize {
        self.products().map(degree).max().unwrap_or(0)
    }

    /// The highest power of one column.
    pub fn degree_in(&self, column: usize) -> usize {
        let power = |factor: &Factor| {
            if factor.has(column) { factor.degree() } else { 0 }
        };
        self.products().map(|product| product.iter().map(power).sum()).max().unwrap_or(0)
    }

    /// Whether some products share one coefficient.
    pub fn is_tied(&self) -> bool {
        self.terms[0].len() > 1
    }

    /// Whether it is the general circle or sphere in its columns.
    pub fn is_round(&self) -> bool {
        self.is_tied() && !self.origins.is_empty()
    }

    /// Whether the other is this one with some coefficients tied or left out.
    pub fn covers(&self, other: &Self) -> bool {
        if self.applied().chain(other.applied()).next().is_some() {
            return other.products().all(|product| self.products().any(|other| other == product));
        }
        let monomials = |form: &Self| {
            let names = (0..=form.columns().last().copied().unwrap_or(0))
                .map(crate::points::default_name)
                .collect();
            let expanded = form.to_polynomial(&vec![1.0; form.terms.len()], &names);
            expanded.raw_terms().iter().map(|term| term.factors.clone()).collect::<Vec<_>>()
        };
        // About another origin, the terms below the highest are others.
        let least = if self.origins == other.origins { 0 } else { other.degree() };
        let covered = monomials(self);
        monomials(other).iter().all(|monomial| monomial.len() < least || covered.contains(monomial))
    }

    pub fn is_constant(&self, term: usize) -> bool {
        self.terms[term].iter().all(Vec::is_empty)
    }

    pub fn origin(&self, column: usize) -> f64 {
        self.origins.iter().find(|(other, _)| *other == column).map_or(0.0, |&(_, origin)| origin)
    }

    /// What a factor's base is measured from.
    pub fn origin_of(&self, factor: &Factor) -> f64 {
        if factor.is_plain() { self.origin(factor.column) } else { 0.0 }
    }

    /// How long it is to write: 1 for each column, as often as its power, and a little less for each
    /// coefficient, since many are 1.
    pub fn length(&self) -> f64 {
        const COEFFICIENT: f64 = 0.75;
        COEFFICIENT * self.terms.len() as f64 + self.products().map(degree).sum::<usize>() as f64
    }

    /// Whether it has two terms that are both squares, or both cubes, and so has a shorter root.
    pub fn is_raised(&self) -> bool {
        let are_powers =
            |power: u8| self.products().flatten().all(|factor| factor.power.is_multiple_of(power));
        self.products().count() == 2 && [2, 3].into_iter().any(are_powers)
    }

    pub fn without_term(&self, term: usize) -> Self {
        let mut form = self.clone();
        form.terms.remove(term);
        form
    }
}

#[cfg(test)]
impl Form {
    /// A term for each list of columns, in which a column stands as often as its power.
    pub fn with(terms: &[&[usize]]) -> Self {
        Self::of(
            terms.iter().map(|columns| product(columns.iter().map(|&column| Factor::of(column)))),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_factor_is_divided_out() {
        assert_eq!(Form::with(&[&[0, 0, 1], &[0, 2]]).reduced(), Form::with(&[&[0, 1], &[2]]));
    }
}
