//! A function as a factor applies it: to a scaled and shifted product of powers of columns.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::expr::{Builtin, DEGREE, Function};

/// The most columns in a function's argument, beside its first.
pub(crate) const MOST_OTHERS: usize = 4;

/// A float that can be sorted and hashed, as a part of a form must be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number(pub f64);

/// f(`scale` · uᵖ · vᵠ ⋯ + `shift`), where u is a factor's column or difference, p is `power`, and
/// the `others` are further columns with their powers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Applied {
    pub function: Function,
    pub power: i8,
    pub others: [Option<(u16, i8)>; MOST_OTHERS],
    pub scale: Number,
    pub shift: Number,
    /// A logarithm's base, with 0 for e, or a power's exponent.
    pub index: Number,
}

impl Applied {
    /// Of the plain column.
    pub fn new(function: Function) -> Self {
        let [scale, shift, index] = [1.0, 0.0, 0.0].map(Number);
        Self { function, power: 1, others: [None; MOST_OTHERS], scale, shift, index }
    }

    pub fn inside(self, scale: f64, shift: f64) -> Self {
        Self { scale: Number(scale), shift: Number(shift + 0.0), ..self }
    }

    pub fn with_index(self, index: f64) -> Self {
        Self { index: Number(index), ..self }
    }

    pub fn others(self) -> impl Iterator<Item = (usize, i32)> {
        self.others.into_iter().flatten().map(|(column, power)| (column.into(), power.into()))
    }

    /// The function's value and derivative, where the product of powers is this. NaN outside its domain.
    pub fn at(&self, product: f64) -> [f64; 2] {
        let (x, index) = (self.scale.0 * product + self.shift.0, self.index.0);
        let [value, derivative] = match self.builtin() {
            Some(builtin) => builtin.at(x),
            None if self.function == Function::Max => {
                [if x < 0.0 { 0.0 } else { x }, f64::from(x >= 0.0)]
            }
            None if self.function != Function::Power => [f64::NAN; 2],
            None => [x.powf(index), if x == 0.0 { 0.0 } else { index * x.powf(index - 1.0) }],
        };
        if value.is_finite() { [value, derivative * self.scale.0] } else { [f64::NAN; 2] }
    }

    pub fn builtin(&self) -> Option<&'static Builtin> {
        Builtin::of(self.function, if self.function == Function::Log { self.index.0 } else { 0.0 })
    }

    /// Whether it is 1 over its argument.
    pub fn is_inverse(&self) -> bool {
        self.function == Function::Power && self.index.0 == -1.0
    }

    /// The numbers that are written inside it.
    pub fn numbers(&self) -> impl Iterator<Item = f64> + use<> {
        let scale = Some(self.scale.0).filter(|scale| ![1.0, DEGREE].contains(&scale.abs()));
        let exponent =
            Some(self.index.0).filter(|_| self.function == Function::Power && !self.is_inverse());
        [scale, Some(self.shift.0), exponent].into_iter().flatten().filter(|&number| number != 0.0)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_derivative_agrees_with_finite_differences() {
        for &function in Function::ALL {
            let applied = Applied::new(function).inside(0.7, 0.2).with_index(2.0);
            let change = (applied.at(1.3 + 1e-7)[0] - applied.at(1.3)[0]) / 1e-7;
            assert!((change - applied.at(1.3)[1]).abs() < 1e-5, "{function:?}");
        }
    }
}
