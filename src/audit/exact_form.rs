//! A law that holds with no rounding at all, worked in rational numbers.

use num_traits::{One, Pow, Signed, Zero};

use crate::exact::{self, Fraction, Rational};
use crate::form::{Factor, Form, Product};
use crate::law::{Law, Variable};

pub(super) struct ExactForm {
    terms: Vec<(Product, Rational)>,
    /// For each operand, what it is measured from.
    origins: Vec<Rational>,
}

/// The value of an operand that makes a law hold.
pub(super) struct ExactRoot {
    pub value: Rational,
    /// Whether it took a division, which cells that do not belong together survive too.
    pub is_quotient: bool,
}

impl ExactForm {
    /// `None` unless the law is a polynomial with simple numbers that allows for no rounding or noise.
    /// `form` is the law's, with its operands' indices for columns.
    pub fn of(law: &Law, form: &Form) -> Option<Self> {
        let has_no_noise = if law.given.is_some() { law.is_bounded() } else { law.has_no_miss() };
        let is_of_cells = form.applied().next().is_none()
            && law.scope.variables.iter().all(|variable| matches!(variable, Variable::Previous(_)));
        if !(has_no_noise && is_of_cells && law.precisions.iter().all(|cell| cell.is_unrounded())) {
            return None;
        }

        let mut terms = Vec::new();
        for (term, &coefficient) in form.terms.iter().zip(&law.coefficients) {
            let coefficient = rational(coefficient)?;
            terms.extend(term.iter().map(|product| (product.clone(), coefficient.clone())));
        }
        let origins = (0..law.precisions.len()).map(|operand| exact::decimal(form.origin(operand)));
        Some(Self { terms, origins: origins.collect::<Option<_>>()? })
    }

    pub fn residual(&self, values: &[Rational]) -> Rational {
        let raised = |factor: &Factor| {
            let from = factor.minus.map_or(&self.origins[factor.column], |other| &values[other]);
            (&values[factor.column] - from).pow(factor.power)
        };
        let term = |(product, coefficient): &(Product, Rational)| {
            product.iter().fold(coefficient.clone(), |term, factor| term * raised(factor))
        };
        self.terms.iter().map(term).sum()
    }

    /// Solves for an operand in which the law is linear. Its entry among the values does not count.
    pub fn root(&self, mut values: Vec<Rational>, operand: usize) -> Option<ExactRoot> {
        values[operand] = Rational::zero();
        let intercept = self.residual(&values);
        values[operand] = Rational::one();
        let slope = self.residual(&values) - &intercept;
        (!slope.is_zero())
            .then(|| ExactRoot { is_quotient: !slope.abs().is_one(), value: -intercept / slope })
    }
}

/// The fraction or decimal that a coefficient is printed as.
fn rational(coefficient: f64) -> Option<Rational> {
    match Fraction::of(coefficient.abs()) {
        None => exact::decimal(coefficient),
        Some(Fraction { above, below, pi: 0 }) => {
            let size = Rational::new(above.into(), below.into());
            Some(if coefficient < 0.0 { -size } else { size })
        }
        Some(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::scaled;
    use crate::form::product;

    #[test]
    fn a_root_keeps_every_digit_and_says_whether_it_is_a_quotient() {
        // a·b / 3 = c
        let terms = vec![
            (product([Factor::of(0), Factor::of(1)]), rational(1.0 / 3.0).unwrap()),
            (vec![Factor::of(2)], rational(-1.0).unwrap()),
        ];
        let form = ExactForm { terms, origins: vec![Rational::zero(); 3] };
        let long = scaled(i64::MAX.into(), 0);
        let values = vec![long.clone(), scaled(3, -1), scaled(i64::MAX.into(), -1)];

        let (factor, result) = (form.root(values.clone(), 0), form.root(values.clone(), 2));
        assert!(factor.is_some_and(|root| root.value == long && root.is_quotient));
        assert!(result.is_some_and(|root| root.value == values[2] && !root.is_quotient));
        assert_eq!(rational(std::f64::consts::PI), None);
    }
}
