//! The functions of a formula.

use serde::{Deserialize, Serialize};

/// A function that a law may apply to a column, a difference of two, or a product of powers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Function {
    /// The logarithm: natural, or to the base 2 or 10.
    Log,
    /// The exponential.
    Exp,
    /// The sine, of radians or degrees.
    Sin,
    /// The cosine, of radians or degrees.
    Cos,
    /// The square root.
    Sqrt,
    /// The absolute value.
    Abs,
    /// The larger of the argument and 0. A constant inside moves the kink.
    Max,
    /// A power that is no whole positive number.
    Power,
}

impl Function {
    /// All of them, which is what a search tries by default.
    pub const ALL: &'static [Self] = &[
        Self::Log,
        Self::Exp,
        Self::Sin,
        Self::Cos,
        Self::Sqrt,
        Self::Abs,
        Self::Max,
        Self::Power,
    ];
}
