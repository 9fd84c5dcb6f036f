//! A form with its coefficients.

use super::{Factor, Form, Product, product};
use crate::polynomial::{Polynomial, Term};

/// The sum of the form's terms, each times its coefficient, is zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equation {
    pub form: Form,
    pub coefficients: Vec<f64>,
}

impl Equation {
    /// The coefficients of equal products are added.
    pub fn of_terms(terms: Vec<(Product, f64)>) -> Self {
        let form = Form::of(terms.iter().map(|(product, _)| product.clone()));
        let total = |product: &Product| {
            let alike = terms.iter().filter(|(other, _)| other == product);
            alike.map(|(_, coefficient)| coefficient).sum()
        };
        Self { coefficients: form.products().map(total).collect(), form }
    }

    /// Of a polynomial whose variables are these columns.
    pub fn of_polynomial(polynomial: &Polynomial, columns: &[usize]) -> Self {
        let term = |term: &Term| {
            let factors = term.factors.iter().map(|&variable| Factor::of(columns[variable]));
            (product(factors), term.coefficient)
        };
        let mut equation = Self::of_terms(polynomial.raw_terms().iter().map(term).collect());

        let used = equation.form.columns();
        let origins = columns.iter().copied().zip(polynomial.origin().iter().copied());
        equation.form.origins =
            origins.filter(|(column, origin)| *origin != 0.0 && used.contains(column)).collect();
        equation
    }
}
