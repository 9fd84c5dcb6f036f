//! A coefficient is a fraction, or else a decimal that carries its error through the algebra.

use std::ops::{Add, Mul, Neg};

use num_traits::{One, Zero};

use crate::exact::{Rational, to_float};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Coefficient {
    Exact(Rational),
    Decimal(Ball),
}

/// A number within `radius` of `centre`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ball {
    pub centre: f64,
    pub radius: f64,
}

impl Ball {
    /// With the rounding of its centre added to the radius.
    pub fn rounded(centre: f64, radius: f64) -> Self {
        Self { centre, radius: radius + f64::EPSILON * centre.abs() }
    }

    pub fn holds_zero(self) -> bool {
        self.centre.abs() <= self.radius
    }
}

impl Coefficient {
    pub fn one() -> Self {
        Self::Exact(Rational::one())
    }

    pub fn exact(&self) -> Option<&Rational> {
        if let Self::Exact(fraction) = self { Some(fraction) } else { None }
    }

    pub fn ball(&self) -> Ball {
        match self {
            Self::Exact(fraction) => Ball::rounded(to_float(fraction), 0.0),
            Self::Decimal(ball) => *ball,
        }
    }

    /// A decimal counts as zero if its error allows (Shirayanagi's zero rewriting).
    pub fn is_zero(&self) -> bool {
        self.exact().map_or_else(|| self.is_finite() && self.ball().holds_zero(), Rational::is_zero)
    }

    pub fn is_finite(&self) -> bool {
        self.exact().is_some() || self.ball().radius.is_finite()
    }

    /// It must not be zero.
    pub fn reciprocal(&self) -> Self {
        match *self {
            Self::Exact(ref fraction) => Self::Exact(fraction.recip()),
            Self::Decimal(Ball { centre, radius }) => {
                let radius = radius / centre.abs() / (centre.abs() - radius);
                Self::Decimal(Ball::rounded(centre.recip(), radius))
            }
        }
    }

    /// What arithmetic on it costs, as a multiple of that on a short fraction. The greatest common
    /// divisors take a step for each bit, and each step is the longer for a thousand bits more.
    pub fn cost(&self) -> u64 {
        let bits = self.exact().map_or(0, |exact| exact.numer().bits() + exact.denom().bits());
        (1 + bits / 16) * (1 + bits / 4096)
    }
}

impl Neg for &Coefficient {
    type Output = Coefficient;

    fn neg(self) -> Coefficient {
        match self {
            Coefficient::Exact(fraction) => Coefficient::Exact(-fraction),
            Coefficient::Decimal(ball) => {
                Coefficient::Decimal(Ball { centre: -ball.centre, ..*ball })
            }
        }
    }
}

impl Add for &Coefficient {
    type Output = Coefficient;

    fn add(self, other: Self) -> Coefficient {
        if let Some((a, b)) = self.exact().zip(other.exact()) {
            return Coefficient::Exact(a + b);
        }
        let (a, b) = (self.ball(), other.ball());
        Coefficient::Decimal(Ball::rounded(a.centre + b.centre, a.radius + b.radius))
    }
}

impl Mul for &Coefficient {
    type Output = Coefficient;

    fn mul(self, other: Self) -> Coefficient {
        if let Some((a, b)) = self.exact().zip(other.exact()) {
            return Coefficient::Exact(a * b);
        }
        let (a, b) = (self.ball(), other.ball());
        let radius = a.centre.abs() * b.radius + a.radius * (b.centre.abs() + b.radius);
        Coefficient::Decimal(Ball::rounded(a.centre * b.centre, radius))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::scaled;

    #[test]
    fn decimals_cancel_only_within_their_errors() {
        let root = Coefficient::Decimal(Ball { centre: 2f64.sqrt() + 9e-11, radius: 1e-10 });
        let minus = |digits, exponent| -&Coefficient::Exact(scaled(digits, exponent));
        assert!((&(&root * &root) + &minus(2, 0)).is_zero());
        assert!((&(&root.reciprocal() * &root.reciprocal()) + &minus(5, -1)).is_zero());
        assert!(!(&(&root * &root) + &minus(2_000_000_001, -9)).is_zero());
    }
}
