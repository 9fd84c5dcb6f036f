//! Polynomials written out as sums of monomials.

mod arithmetic;
mod monomials;
mod order_ideal;
mod print;

use std::sync::Arc;

use ndarray::Array1;

use crate::error::{Error, Result};
use crate::linalg::norm;
use crate::points::{Table, Usage};
use crate::text::ALL_DIGITS;
pub(crate) use monomials::{MAX_CANCELLATION, Monomials};
pub(crate) use order_ideal::{divisors, next_degree};
pub(crate) use print::{grouped, powers};

/// The highest degree that anything in this crate reaches.
pub(crate) const MAX_DEGREE: usize = 200;

/// A polynomial in a table's columns. It prints as `x² + y² − 1`.
///
/// A column far from zero is measured from an [`origin`](Self::origin), as in `(t − 1700000000)²`.
/// Multiplied out, such a polynomial would need more digits than a float has.
/// A precision, as in `{:.3}`, sets the number of significant digits printed.
#[derive(Clone, PartialEq)]
pub struct Polynomial {
    pub(crate) variables: Arc<[String]>,
    pub(crate) origin: Arc<[f64]>,
    /// By falling degree, then in dictionary order.
    pub(crate) terms: Vec<Term>,
    /// The significant digits that a printed coefficient needs.
    pub(crate) digits: usize,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Term {
    pub coefficient: f64,
    /// Variables, ascending, each as often as its power.
    pub factors: Vec<usize>,
}

impl Polynomial {
    pub(crate) fn new(
        variables: Arc<[String]>,
        origin: Arc<[f64]>,
        mut terms: Vec<Term>,
        digits: usize,
    ) -> Self {
        terms.retain(|term| term.coefficient != 0.0);
        terms.sort_by(|a, b| (b.factors.len(), &a.factors).cmp(&(a.factors.len(), &b.factors)));
        Self { variables, origin, terms, digits }
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// What is subtracted from each variable before it enters the terms. Usually zeros.
    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// The highest degree of a term; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.terms.first().map_or(0, |term| term.factors.len())
    }

    /// Each term's coefficient and the power of each variable, in the order printed.
    pub fn terms(&self) -> Vec<(f64, Vec<usize>)> {
        let with_powers = |term: &Term| {
            let mut powers = vec![0; self.variables.len()];
            term.factors.iter().for_each(|&variable| powers[variable] += 1);
            (term.coefficient, powers)
        };
        self.terms.iter().map(with_powers).collect()
    }

    /// The coefficient of the term with these powers of the variables; 0 if there is none.
    pub fn coefficient(&self, powers: &[usize]) -> f64 {
        let factors = || {
            (powers.iter().enumerate())
                .flat_map(|(variable, &power)| std::iter::repeat_n(variable, power))
        };
        let term = self.terms.iter().find(|term| term.factors.iter().copied().eq(factors()));
        term.map_or(0.0, |term| term.coefficient)
    }

    /// The Euclidean norm of the coefficients.
    pub fn coefficient_norm(&self) -> f64 {
        norm(&self.terms.iter().map(|term| term.coefficient).collect::<Vec<_>>())
    }

    /// The value at each row.
    pub fn evaluate(&self, points: &dyn Table) -> Result<Array1<f64>> {
        let points = Usage::of(&self.variables).points(points)?;
        let value = |row| match self.value(&points.row(row)) {
            value if value.is_finite() => Ok(value),
            _ => Err(Error::out_of_range(format!("the value at row {row}"))),
        };
        (0..points.len()).map(value).collect()
    }

    /// The partial derivative by the variable at this index. It is zero for an index past the last.
    pub fn derivative(&self, variable: usize) -> Self {
        let lowered = |term: &Term| {
            let mut factors = term.factors.clone();
            let power = factors.iter().filter(|&&factor| factor == variable).count();
            factors.remove(factors.iter().position(|&factor| factor == variable)?);
            Some(Term { coefficient: term.coefficient * power as f64, factors })
        };
        Self::new(
            self.variables.clone(),
            self.origin.clone(),
            self.terms.iter().filter_map(lowered).collect(),
            self.digits,
        )
    }

    /// Scaled so that the largest coefficient of the highest degree is 1. Of near equals, the first.
    pub(crate) fn monic(self) -> Self {
        let leading = || {
            self.terms
                .iter()
                .filter(|term| term.factors.len() == self.degree())
                .map(|term| term.coefficient)
        };
        let largest = leading().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let divisor = leading().find(|value| value.abs() >= 0.999 * largest).unwrap_or(1.0);
        self.divided(divisor)
    }

    /// Scaled so that the term printed first has coefficient 1.
    pub(crate) fn led_by_one(self) -> Self {
        let divisor = self.terms.first().map_or(1.0, |term| term.coefficient);
        self.divided(divisor)
    }

    /// Unchanged, if a coefficient would leave the range of floats.
    fn divided(mut self, divisor: f64) -> Self {
        if self.terms.iter().all(|term| (term.coefficient / divisor).is_normal()) {
            self.terms.iter_mut().for_each(|term| term.coefficient /= divisor);
        }
        self
    }

    pub(crate) fn raw_terms(&self) -> &[Term] {
        &self.terms
    }

    pub(crate) fn value(&self, point: &[f64]) -> f64 {
        let of_term = |term: &Term| {
            (term.factors.iter()).fold(term.coefficient, |value, &factor| {
                value * (point[factor] - self.origin[factor])
            })
        };
        self.terms.iter().map(of_term).sum()
    }

    /// The value at the point. The gradient there replaces `gradient`.
    pub(crate) fn value_and_gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let shifted = |factor: usize| point[factor] - self.origin[factor];
        let mut value = 0.0;
        for term in &self.terms {
            let mut before = term.coefficient;
            for (index, &factor) in term.factors.iter().enumerate() {
                gradient[factor] += term.factors[index + 1..]
                    .iter()
                    .fold(before, |product, &later| product * shifted(later));
                before *= shifted(factor);
            }
            value += before;
        }
        value
    }

    /// Whether any variable that it has is measured from an origin other than zero.
    pub(crate) fn uses_origin(&self) -> bool {
        self.terms.iter().flat_map(|term| &term.factors).any(|&factor| self.origin[factor] != 0.0)
    }
}

/// The digits to print, so that six are left once the terms have cancelled by this factor.
pub(crate) fn digits_after(cancellation: f64) -> usize {
    (6 + cancellation.log10().floor().min(11.0) as usize).min(ALL_DIGITS)
}

/// Zero for a column that lies within ten spreads of zero, and otherwise a round number in its range.
pub(crate) fn round_origin(centre: f64, spread: f64) -> f64 {
    if centre.abs() <= 10.0 * spread || spread == 0.0 {
        return 0.0;
    }
    crate::text::roundest(centre, spread)
}
