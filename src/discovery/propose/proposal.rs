//! What a search for short equations returns, and the terms that it builds forms from.

use crate::form::{Factor, Form, Product, product};

/// A form that fits some rows.
pub(super) struct Proposal {
    pub form: Form,
    /// How many times worse it fits without its weakest term.
    pub gap: f64,
}

/// The constant term, which has no factors.
pub(super) const CONSTANT: Product = Vec::new();

/// Each of the columns as a term.
pub(super) fn column_terms(columns: &[usize]) -> Vec<Product> {
    columns.iter().map(|&column| vec![Factor::of(column)]).collect()
}

/// The terms of a general linear equation: the columns, and then the constant.
pub(super) fn linear_terms(columns: &[usize]) -> Vec<Product> {
    let mut terms = column_terms(columns);
    terms.push(CONSTANT);
    terms
}

/// The product of the columns at these indices. An index stands as often as its power.
pub(super) fn product_of(columns: &[usize], indices: &[usize]) -> Product {
    product(indices.iter().map(|&index| Factor::of(columns[index])))
}
