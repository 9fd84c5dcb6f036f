//! What an expression's structure says: its degree, its coefficients in one variable, its exact value.

use num_traits::{Pow, Signed, Zero};

use super::{Expr, Function, Summand};
use crate::exact::{self, Rational};

/// Powers of powers grow without bound. This is room for the 60th power of a decimal of 38 digits.
const MOST_BITS: u64 = 1 << 14;

impl Expr {
    /// Itself as an exponent, if it is a whole number that a polynomial can have.
    pub(super) fn whole_exponent(&self) -> Option<u8> {
        let Self::Number(number) = *self else { return None };
        Some(number as u8).filter(|&whole| f64::from(whole) == number)
    }

    /// Its degree in some variables together. `None` if it is no polynomial in them.
    pub fn degree_in(&self, is_unknown: &dyn Fn(usize) -> bool) -> Option<usize> {
        let degree = |part: &Self| part.degree_in(is_unknown);
        match self {
            _ if !self.has(is_unknown) => Some(0),
            Self::Variable(_) => Some(1),
            Self::Sum(summands) => summands
                .iter()
                .try_fold(0, |highest: usize, summand| Some(highest.max(degree(&summand.size)?))),
            Self::Product { numerator, denominator }
                if !denominator.iter().any(|divisor| divisor.has(is_unknown)) =>
            {
                numerator.iter().try_fold(0, |sum: usize, factor| sum.checked_add(degree(factor)?))
            }
            Self::Power { base, exponent } => {
                degree(base)?.checked_mul(exponent.whole_exponent()?.into())
            }
            _ => None,
        }
    }

    pub fn is_periodic_in(&self, variable: usize) -> bool {
        self.any(&|part| {
            matches!(part, Self::Call(builtin, _) if builtin.is_periodic)
                && part.has(&|other| other == variable)
        })
    }

    /// The number that a variable is measured from, as 1700 is in (x − 1700)². Usually zero.
    pub fn origin_of(&self, variable: usize) -> f64 {
        let origin = std::cell::Cell::new(0.0);
        self.any(&|part| {
            let Self::Sum(summands) = part else { return false };
            let [first, shift] = &summands[..] else { return false };
            let is_shifted = *first == Self::Variable(variable).into() && shift.size.is_constant();
            if is_shifted {
                origin.set(-shift.sign() * shift.size.value(&[]));
            }
            is_shifted
        });
        origin.get()
    }

    /// Its coefficients, from the constant up, as a polynomial in one variable's distance from the
    /// value that it has. It must have a degree in that variable.
    pub fn expansion_in(&self, variable: usize, values: &[f64]) -> Vec<f64> {
        let expansion = |part: &Self| part.expansion_in(variable, values);
        match self {
            _ if !self.has(&|other| other == variable) => vec![self.value(values)],
            Self::Sum(summands) => summands.iter().fold(Vec::new(), |mut sum, summand| {
                let terms = expansion(&summand.size);
                sum.resize(sum.len().max(terms.len()), 0.0);
                sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += summand.sign() * term);
                sum
            }),
            Self::Product { numerator, denominator } => {
                let divisor: f64 = denominator.iter().map(|part| part.value(values)).product();
                numerator.iter().map(expansion).fold(vec![divisor.recip()], convolve)
            }
            Self::Power { base, exponent } => {
                let count = exponent.value(values) as usize;
                std::iter::repeat_n(expansion(base), count).fold(vec![1.0], convolve)
            }
            _ => vec![values[variable], 1.0],
        }
    }

    /// `None` if it has a function other than `abs` and `max`, or a number that is no short decimal.
    pub fn exact_value(&self, values: &[Rational]) -> Option<Rational> {
        let product = |factors: &[Self]| {
            factors.iter().map(|factor| factor.exact_value(values)).product::<Option<Rational>>()
        };
        let signed = |Summand { is_negative, size }: &Summand| {
            size.exact_value(values).map(|size| if *is_negative { -size } else { size })
        };
        match self {
            Self::Number(number) => exact::decimal(*number),
            Self::Variable(variable) => Some(values[*variable].clone()),
            Self::Sum(summands) => summands.iter().map(signed).sum(),
            Self::Product { numerator, denominator } => {
                let divisor = product(denominator).filter(|divisor| !divisor.is_zero())?;
                Some(product(numerator)? / divisor)
            }
            Self::Power { base, exponent } => {
                let (base, exponent) = (base.exact_value(values)?, exponent.whole_exponent()?);
                let bits = (base.numer().bits() + base.denom().bits()) * u64::from(exponent);
                (bits <= MOST_BITS).then(|| base.pow(exponent))
            }
            Self::Call(builtin, argument) if builtin.function == Function::Abs => {
                Some(argument.exact_value(values)?.abs())
            }
            Self::Max(arguments) => {
                Some(arguments[0].exact_value(values)?.max(arguments[1].exact_value(values)?))
            }
            _ => None,
        }
    }
}

/// The coefficients of the product of two polynomials.
fn convolve(first: Vec<f64>, second: Vec<f64>) -> Vec<f64> {
    let mut product = vec![0.0; first.len() + second.len() - 1];
    for (power, coefficient) in first.into_iter().enumerate() {
        product[power..].iter_mut().zip(&second).for_each(|(sum, x)| *sum += coefficient * x);
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::scaled;

    #[test]
    fn a_degree_counts_only_the_unknowns() {
        let degree = |text: &str| Expr::read(text).degree_in(&|variable| variable < 2);
        assert_eq!(["a*sin(c)/c + b", "(a - b)^2*a", "c"].map(degree), [1, 3, 0].map(Some));
        assert_eq!(["c/a", "a^1.5", "2^a", "max(a, 0)"].map(degree), [None; 4]);
    }

    #[test]
    fn an_expansion_about_the_origin_loses_no_digits() {
        let tree = Expr::read("b*(a - 1e9)^2/2 - 3*(a - 1e9) + c");
        assert_eq!([tree.origin_of(0), tree.origin_of(1)], [1e9, 0.0]);
        assert_eq!(tree.expansion_in(0, &[1e9, 4.0, 0.25]), [0.25, -3.0, 2.0]);
    }

    #[test]
    fn decimals_and_fractions_are_worked_exactly_and_nothing_else_is() {
        let values = [scaled(1, -1), scaled(2, -1), scaled(0, 0)];
        let value = |text: &str| Expr::read(text).exact_value(&values);
        assert_eq!(value("(a + b)^2/3 - 0.03"), Some(Rational::zero()));
        assert_eq!(["pi*a", "sqrt(a)", "a/c"].map(value), [None, None, None]);
    }

    #[test]
    fn only_a_variable_inside_a_wave_is_periodic() {
        let tree = Expr::read("a*cos(2*b) + exp(c)");
        assert_eq!([0, 1, 2].map(|variable| tree.is_periodic_in(variable)), [false, true, false]);
    }
}
