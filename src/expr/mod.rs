//! Expressions as somebody wrote them: one tree, with its parser, its printers, and its values and
//! derivatives. A printed expression parses to the same tree.
//!
//! To add a function, give it a variant at the end of `Function` and a row of `BUILTINS`, both in
//! `function.rs`. Leave `Function::ALL` alone: it lists what the searches try, and sets their prices.

mod algebra;
mod evaluate;
mod fraction;
mod function;
mod names;
mod parse;
mod print;
mod sign;

use crate::exact::Fraction;
pub(crate) use fraction::Cleared;
pub use function::Function;
pub(crate) use function::{ABS, Builtin, DEGREE};
pub(crate) use names::{is_letter, text_name};
pub(crate) use parse::{
    Dialect, Parsed, Parser, Reference, Symbol, fault, parse, parse_any_length,
};
pub(crate) use print::{Notation, Printer, number_text};
pub(crate) use sign::Decimals;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    /// Never negative: a minus belongs to a `Sum`.
    Number(f64),
    Pi,
    /// An index into a list that is kept beside the tree, of names or of values.
    Variable(usize),
    Sum(Vec<Summand>),
    /// The numerator is never empty.
    Product {
        numerator: Vec<Expr>,
        denominator: Vec<Expr>,
    },
    Power {
        base: Box<Expr>,
        exponent: Box<Expr>,
    },
    /// An angle that is written in degrees. Its value is in radians.
    Degrees(Box<Expr>),
    Call(&'static Builtin, Box<Expr>),
    Max(Box<[Expr; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Summand {
    pub is_negative: bool,
    pub size: Expr,
}

impl Summand {
    /// A coefficient times some factors, over others. A coefficient of 1 is left out, and one that
    /// stands for a fraction or a multiple of π is written so.
    pub fn scaled(coefficient: f64, numerator: Vec<Expr>, denominator: Vec<Expr>) -> Self {
        let [above, below] = coefficient_factors(coefficient.abs());
        let size = Expr::quotient([above, numerator].concat(), [below, denominator].concat());
        Self { is_negative: coefficient < 0.0, size }
    }

    pub fn constant(value: f64) -> Self {
        Self::scaled(value, Vec::new(), Vec::new())
    }

    pub fn sign(&self) -> f64 {
        if self.is_negative { -1.0 } else { 1.0 }
    }
}

/// The factors of a positive coefficient above the line, and those below it.
fn coefficient_factors(size: f64) -> [Vec<Expr>; 2] {
    let unless_one = |number: f64| (number != 1.0).then_some(Expr::Number(number));
    let Some(Fraction { above, below, pi }) =
        (size.fract() != 0.0).then(|| Fraction::of(size)).flatten()
    else {
        return [unless_one(size).into_iter().collect(), Vec::new()];
    };
    [(above, pi), (below, -pi)].map(|(whole, power_of_pi)| {
        let pi = (power_of_pi > 0).then(|| Expr::Pi.raised(power_of_pi.into()));
        unless_one(whole.into()).into_iter().chain(pi).collect()
    })
}

impl From<Expr> for Summand {
    fn from(size: Expr) -> Self {
        Self { is_negative: false, size }
    }
}

impl Expr {
    pub fn constant(value: f64) -> Self {
        Self::sum(vec![Summand::constant(value)])
    }

    pub fn sum(mut summands: Vec<Summand>) -> Self {
        match &summands[..] {
            [] => Self::Number(0.0),
            [only] if !only.is_negative => summands.remove(0).size,
            _ => Self::Sum(summands),
        }
    }

    pub fn negated(self) -> Self {
        Self::Sum(vec![Summand { is_negative: true, size: self }])
    }

    pub fn minus(self, other: Self) -> Self {
        Self::Sum(vec![self.into(), Summand { is_negative: true, size: other }])
    }

    /// Factors that are products themselves are merged into it, but for a quotient below the line.
    pub fn quotient(factors: Vec<Self>, divisors: Vec<Self>) -> Self {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for factor in factors {
            if let Self::Product { numerator, denominator } = factor {
                // The 1 of a reciprocal is only there to keep its numerator from being empty.
                if numerator != [Self::Number(1.0)] {
                    above.extend(numerator);
                }
                below.extend(denominator);
            } else {
                above.push(factor);
            }
        }
        for divisor in divisors {
            match divisor {
                Self::Product { numerator, denominator } if denominator.is_empty() => {
                    below.extend(numerator);
                }
                _ => below.push(divisor),
            }
        }

        if above.is_empty() {
            above.push(Self::Number(1.0));
        }
        match (above.len(), below.len()) {
            (1, 0) => above.remove(0),
            _ => Self::Product { numerator: above, denominator: below },
        }
    }

    pub fn power(base: Self, exponent: Self) -> Self {
        Self::Power { base: base.into(), exponent: exponent.into() }
    }

    pub fn raised(self, exponent: f64) -> Self {
        if exponent == 1.0 { self } else { Self::power(self, Self::constant(exponent)) }
    }

    /// Whether it, or any part of it, passes a test.
    pub fn any<'a>(&'a self, test: &dyn Fn(&'a Self) -> bool) -> bool {
        let in_part = |part: &'a Self| part.any(test);
        test(self)
            || match self {
                Self::Number(_) | Self::Pi | Self::Variable(_) => false,
                Self::Sum(summands) => summands.iter().any(|summand| in_part(&summand.size)),
                Self::Product { numerator, denominator } => {
                    numerator.iter().chain(denominator).any(in_part)
                }
                Self::Power { base, exponent } => in_part(base) || in_part(exponent),
                Self::Degrees(argument) | Self::Call(_, argument) => in_part(argument),
                Self::Max(arguments) => arguments.iter().any(in_part),
            }
    }

    /// Itself and all its parts, each before its own.
    pub fn parts(&self) -> Vec<&Self> {
        let parts = std::cell::RefCell::new(Vec::new());
        self.any(&|part| {
            parts.borrow_mut().push(part);
            false
        });
        parts.into_inner()
    }

    /// With an expression in place of each variable. The minus of a number moves out to the nearest sum.
    pub fn substituted(&self, by: &dyn Fn(usize) -> Self) -> Self {
        Self::sum(vec![self.signed(by)])
    }

    fn signed(&self, by: &dyn Fn(usize) -> Self) -> Summand {
        let whole = |part: &Self| part.substituted(by);
        let expr = match self {
            Self::Number(_) | Self::Pi => self.clone(),
            Self::Variable(variable) => by(*variable),
            Self::Sum(summands) => {
                let signed = |Summand { is_negative, size }: &Summand| {
                    let inner = size.signed(by);
                    Summand { is_negative: inner.is_negative != *is_negative, ..inner }
                };
                Self::Sum(summands.iter().map(signed).collect())
            }
            Self::Product { numerator, denominator } => {
                let mut is_negative = false;
                let [above, below] = [numerator, denominator].map(|factors| {
                    let signed = factors.iter().map(|factor| factor.signed(by));
                    signed
                        .inspect(|factor| is_negative ^= factor.is_negative)
                        .map(|factor| factor.size)
                        .collect()
                });
                return Summand { is_negative, size: Self::quotient(above, below) };
            }
            Self::Power { base, exponent } => Self::power(whole(base), whole(exponent)),
            Self::Degrees(angle) => Self::Degrees(whole(angle).into()),
            Self::Call(builtin, argument) => Self::Call(builtin, whole(argument).into()),
            Self::Max(arguments) => Self::Max(arguments.each_ref().map(whole).into()),
        };
        match expr {
            Self::Sum(mut summands) if summands.len() == 1 => summands.remove(0),
            _ => expr.into(),
        }
    }

    /// Whether it has a variable that passes a test.
    pub fn has(&self, is_sought: &dyn Fn(usize) -> bool) -> bool {
        self.any(&|part| matches!(*part, Self::Variable(variable) if is_sought(variable)))
    }

    pub fn is_constant(&self) -> bool {
        !self.has(&|_| true)
    }
}

#[cfg(test)]
mod testing {
    use rand::RngExt;
    use rand::seq::IndexedRandom;

    use super::function::BUILTINS;
    use super::*;
    use crate::random::Random;

    pub const NAMES: [&str; 3] = ["a", "b", "c"];

    impl Expr {
        /// Read from a text, with `a`, `b` and `c` for the first three variables.
        pub fn read(text: &str) -> Self {
            let [_, right] = parse(&format!("a + b + c = {text}"), &|_| false).unwrap().sides;
            right
        }

        /// Any tree that the parser can make, in three variables and at most so deep.
        pub fn drawn(random: &mut Random, depth: usize) -> Self {
            let kind = random.random_range(if depth == 0 { 0..4 } else { 0..11 });
            let (count, choice) = (random.random_range(1..4), random.random_range(0..64));
            let builtin = BUILTINS.choose(random).unwrap();
            let mut part = || Self::drawn(random, depth - 1);
            match kind {
                0 => Self::Number([0.0, 1.0, 2.0, 3.0, 0.25, 1.37, 1e-7, 3e12][choice % 8]),
                1 if choice % 4 == 0 => Self::Pi,
                1..4 => Self::Variable(choice % NAMES.len()),
                4 | 5 => {
                    let summand =
                        |bit| Summand { is_negative: choice >> bit & 1 == 1, size: part() };
                    Self::sum((0..count).map(summand).collect())
                }
                6 | 7 => {
                    let [above, below] =
                        [count, choice % 3].map(|count| (0..count).map(|_| part()).collect());
                    Self::quotient(above, below)
                }
                8 => Self::power(part(), part()),
                9 => Self::Call(builtin, part().into()),
                _ if choice % 2 == 0 => Self::Degrees(part().into()),
                _ => Self::Max([part(), part()].into()),
            }
        }
    }
}
