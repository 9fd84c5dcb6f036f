//! Polynomials with exact coefficients, held by their terms.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::{Budget, Coefficient, Exhausted, Monomial};
use crate::exact::Rational;

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sparse(BTreeMap<Monomial, Coefficient>);

impl Sparse {
    pub fn constant(value: Coefficient) -> Self {
        Self::from_iter([(Monomial::default(), value)])
    }

    pub fn variable(index: usize) -> Self {
        Self::from_iter([(Monomial(vec![index]), Coefficient::one())])
    }

    /// From the leading one down.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &Coefficient)> {
        self.0.iter().rev()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_exact(&self) -> bool {
        self.0.values().all(|coefficient| coefficient.exact().is_some())
    }

    pub fn is_finite(&self) -> bool {
        self.0.values().all(Coefficient::is_finite)
    }

    /// Its greatest monomial, or 1 if it is zero.
    pub fn leading(&self) -> &Monomial {
        static ONE: Monomial = Monomial(Vec::new());
        self.0.keys().next_back().unwrap_or(&ONE)
    }

    pub fn degree(&self) -> usize {
        self.leading().degree()
    }

    pub fn pop_leading(&mut self) -> Option<(Monomial, Coefficient)> {
        self.0.pop_last()
    }

    /// Its terms of the highest degree.
    pub fn leading_form(&self) -> Self {
        let terms = self.terms().take_while(|(monomial, _)| monomial.degree() == self.degree());
        terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect()
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Coefficient) {
        let (monomial, sum) = match self.0.entry(monomial) {
            Entry::Vacant(entry) => (entry.into_key(), coefficient),
            Entry::Occupied(entry) => {
                let (monomial, earlier) = entry.remove_entry();
                (monomial, &earlier + &coefficient)
            }
        };
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    /// Adds some terms, each times `factor` · `shift`.
    pub fn add_multiple<'a>(
        &mut self,
        factor: &Coefficient,
        shift: &Monomial,
        terms: impl Iterator<Item = (&'a Monomial, &'a Coefficient)>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        for (monomial, coefficient) in terms {
            budget.spend(factor.cost().max(coefficient.cost()))?;
            self.add_term(monomial.times(shift), factor * coefficient);
        }
        Ok(())
    }

    pub fn times(&self, other: &Self, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut product = Self::default();
        for (shift, factor) in other.terms() {
            product.add_multiple(factor, shift, self.terms(), budget)?;
        }
        Ok(product)
    }

    /// With each variable replaced by a polynomial.
    pub fn substituted(&self, values: &[Self], budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut sum = Self::default();
        for (monomial, coefficient) in self.terms() {
            let mut product = Self::constant(Coefficient::one());
            for &variable in &monomial.0 {
                product = product.times(&values[variable], budget)?;
            }
            sum.add_multiple(coefficient, &Monomial::default(), product.terms(), budget)?;
        }
        Ok(sum)
    }

    pub fn scaled(&self, factor: &Coefficient) -> Self {
        self.terms()
            .map(|(monomial, coefficient)| (monomial.clone(), factor * coefficient))
            .collect()
    }

    /// Scaled so that its leading coefficient is exactly 1.
    pub fn monic(mut self) -> Self {
        let Some((leading, coefficient)) = self.pop_leading() else { return self };
        let mut monic = self.scaled(&coefficient.reciprocal());
        monic.add_term(leading, Coefficient::one());
        monic
    }

    /// Times the least common denominator of its coefficients. Unchanged if one is a decimal.
    pub fn without_denominators(&self) -> Self {
        let Some(fractions) = self.0.values().map(Coefficient::exact).collect::<Option<Vec<_>>>()
        else {
            return self.clone();
        };
        let common = fractions.iter().fold(BigInt::one(), |common, fraction| {
            let denominator = fraction.denom();
            if common.is_multiple_of(denominator) { common } else { common.lcm(denominator) }
        });
        // A product of fractions would look for common factors, which is slow when they are long.
        let whole = |fraction: &Rational| fraction.numer() * (&common / fraction.denom());
        let wholes =
            fractions.into_iter().map(|fraction| Coefficient::Exact(whole(fraction).into()));
        self.0.keys().cloned().zip(wholes).collect()
    }
}

impl FromIterator<(Monomial, Coefficient)> for Sparse {
    fn from_iter<Terms: IntoIterator<Item = (Monomial, Coefficient)>>(terms: Terms) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(monomial, coefficient)| sum.add_term(monomial, coefficient));
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_substitution_is_multiplied_out() {
        let shifted = ["x - 1/2", "y"].map(Sparse::read);
        let result = Sparse::read("x^2*y - y/4").substituted(&shifted, &mut Budget::new());
        assert_eq!(result.unwrap(), Sparse::read("x^2*y - x*y"));
    }

    #[test]
    fn denominators_are_cleared_by_their_least_common_multiple() {
        let cleared = Sparse::read("-2*x + y/2 - 1/3").monic().without_denominators();
        assert_eq!(cleared, Sparse::read("12*x - 3*y + 2"));
    }
}
