//! The sign of an expression in decimal arithmetic, which floats settle for nearly all rows.
//!
//! A value that is further from zero than its rounding error has its own sign. A polynomial of decimals
//! is a multiple of some power of ten, so a value that is far closer to zero than that is zero. Only
//! what is left needs rational numbers.

use std::cmp::Ordering;

use num_traits::Zero;

use super::{Expr, Function};
use crate::exact::{self, Rational};

/// The values of the variables.
#[derive(Clone, Copy)]
pub(crate) struct Decimals<'a> {
    pub floats: &'a [f64],
    /// The share of each float by which it may miss the number that it stands for.
    pub error: f64,
    /// The places after the point that a number may have, though its float shows fewer.
    pub stored_places: u32,
    /// The numbers themselves. Without them, what is within its error of zero counts as zero.
    pub exact: &'a dyn Fn() -> Option<Vec<Rational>>,
}

/// A value in floats, and a bound on its error to first order.
#[derive(Clone, Copy)]
struct Bounded {
    value: f64,
    error: f64,
}

impl Bounded {
    fn rounded(value: f64, inherited: f64) -> Self {
        Self { value, error: inherited + f64::EPSILON * value.abs() }
    }

    /// What it passes on to a function with this derivative by it.
    fn passed_on(self, derivative: f64) -> f64 {
        if self.error == 0.0 { 0.0 } else { self.error * derivative.abs() }
    }
}

impl Expr {
    /// `None` if it has no value.
    pub fn sign(&self, at: Decimals) -> Option<Ordering> {
        let Bounded { value, error } = self.bounded(at.floats, at.error);
        if value.abs() > error || !(value + error).is_finite() {
            return value.partial_cmp(&0.0);
        }
        // The true value is within twice the error of zero.
        let is_under_a_step = |places: u32| 2.0 * error * 10f64.powi(places as i32) < 1.0;
        if self.places(at).is_some_and(is_under_a_step) {
            return Some(Ordering::Equal);
        }
        let exact = (at.exact)().and_then(|values| self.exact_value(&values));
        Some(exact.map_or(Ordering::Equal, |value| value.cmp(&Rational::zero())))
    }

    fn bounded(&self, values: &[f64], share: f64) -> Bounded {
        let of = |part: &Self| part.bounded(values, share);
        let product = |factors: &[Self]| {
            factors.iter().map(of).fold(Bounded { value: 1.0, error: 0.0 }, |a, b| {
                Bounded::rounded(
                    a.value * b.value,
                    a.passed_on(b.value.abs() + b.error) + b.passed_on(a.value),
                )
            })
        };
        match self {
            Self::Number(_) | Self::Pi => Bounded::rounded(self.value(values), 0.0),
            Self::Variable(index) => Bounded::rounded(values[*index], share * values[*index].abs()),
            Self::Sum(summands) => {
                summands.iter().fold(Bounded::rounded(0.0, 0.0), |sum, summand| {
                    let term = of(&summand.size);
                    Bounded::rounded(
                        sum.value + summand.sign() * term.value,
                        sum.error + term.error,
                    )
                })
            }
            Self::Product { numerator, denominator } if denominator.is_empty() => {
                product(numerator)
            }
            Self::Product { numerator, denominator } => {
                let (above, below) = (product(numerator), product(denominator));
                let value = above.value / below.value;
                Bounded::rounded(value, (above.error + below.passed_on(value)) / below.value.abs())
            }
            Self::Power { base, exponent } => {
                let (base, exponent) = (of(base), of(exponent));
                let value = base.value.powf(exponent.value);
                let by_base = exponent.value * base.value.powf(exponent.value - 1.0);
                let by_exponent = if value == 0.0 { 0.0 } else { value * base.value.abs().ln() };
                Bounded::rounded(value, base.passed_on(by_base) + exponent.passed_on(by_exponent))
            }
            Self::Degrees(angle) => Bounded::rounded(self.value(values), of(angle).error),
            Self::Call(builtin, argument) => {
                let argument = of(argument);
                let [value, derivative] = builtin.at(argument.value);
                Bounded::rounded(value, argument.passed_on(derivative))
            }
            Self::Max(arguments) => {
                let [first, second] = arguments.each_ref().map(of);
                let is_first = first.value.is_nan() || first.value >= second.value;
                let value = if is_first { first.value } else { second.value };
                Bounded { value, error: first.error.max(second.error) }
            }
        }
    }

    /// The most places after the point that its value can have. `None` if they may never end.
    fn places(&self, at: Decimals) -> Option<u32> {
        /// No float is as small as one unit of a later place.
        const MOST: u32 = 330;
        let most = |places: u32, part: &Self| Some(places.max(part.places(at)?));
        let places = match self {
            Self::Number(number) => exact::float_places(*number)?,
            Self::Variable(index) => exact::float_places(at.floats[*index])?.max(at.stored_places),
            Self::Sum(summands) => {
                summands.iter().map(|summand| &summand.size).try_fold(0, most)?
            }
            Self::Product { numerator, denominator } if denominator.is_empty() => {
                numerator.iter().map(|factor| factor.places(at)).sum::<Option<u32>>()?
            }
            Self::Power { base, exponent } => {
                base.places(at)? * u32::from(exponent.whole_exponent()?)
            }
            Self::Call(builtin, argument) if builtin.function == Function::Abs => {
                argument.places(at)?
            }
            Self::Max(arguments) => arguments.iter().try_fold(0, most)?,
            _ => return None,
        };
        (places <= MOST).then_some(places)
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;

    use super::*;
    use crate::random::seeded;

    fn sign(expr: &Expr, floats: &[f64]) -> Option<Ordering> {
        let exact = &|| floats.iter().copied().map(exact::decimal).collect();
        expr.sign(Decimals { floats, error: 1e-13, stored_places: 0, exact })
    }

    #[test]
    fn decimals_cancel_exactly_and_their_fifteenth_digit_counts() {
        let sum = Expr::read("a + b - c");
        assert_eq!(sign(&sum, &[0.1, 0.2, 0.3]), Some(Ordering::Equal));
        assert_eq!(sign(&sum, &[1e12, 0.02, 1_000_000_000_000.01]), Some(Ordering::Greater));
        assert_eq!(sign(&sum, &[0.1, 0.2, 0.1 + 0.2]), Some(Ordering::Equal));
        assert_eq!(sign(&Expr::read("log(-a)"), &[1.0]), None);
    }

    #[test]
    fn the_sign_of_any_rational_tree_is_that_of_its_exact_value() {
        let (random, mut zeros) = (&mut seeded(0), 0);
        for _ in 0..30_000 {
            let tree = Expr::drawn(random, 2).minus(Expr::drawn(random, 1));
            let floats = [0; 3].map(|_| *[0.1, 0.2, 0.3, 0.25, -1.0, 3.0].choose(random).unwrap());
            let values = floats.map(|float| exact::decimal(float).unwrap());
            if let Some(exact) = tree.exact_value(&values) {
                assert_eq!(sign(&tree, &floats), Some(exact.cmp(&Rational::zero())), "{tree:?}");
                zeros += usize::from(exact.is_zero());
            }
        }
        assert!(zeros > 300, "{zeros}");
    }
}
