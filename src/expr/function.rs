//! The one table of functions. The parser, the printers and the derivatives all read it.

use std::f64::consts::{LN_2, LN_10, PI};

use serde::{Deserialize, Serialize};

/// One degree, in radians.
pub(crate) const DEGREE: f64 = PI / 180.0;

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
    /// The tangent. Like those below, it is for formulas, and no search tries it.
    Tan,
    /// The arctangent.
    Atan,
    /// The hyperbolic tangent.
    Tanh,
}

impl Function {
    /// All that a search can find, which is what it tries by default. The others are for formulas.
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

/// A function of one argument, as it is written and worked out.
#[derive(Debug)]
pub(crate) struct Builtin {
    pub function: Function,
    /// A logarithm's base, and 0 for e or for any other function.
    pub base: f64,
    /// The first is the one to type, and the last the one that is printed.
    pub names: &'static [&'static str],
    /// With `#` for the argument.
    pub sympy: &'static str,
    pub latex: &'static str,
    pub is_periodic: bool,
    value_and_derivative: fn(f64) -> [f64; 2],
}

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new(Function::Log, &["log"], "log(#)", r"\log(#)", |x| [x.ln(), x.recip()]),
    Builtin::new(
        Function::Log,
        &["log10", "log₁₀"],
        "(log(#)/log(10))",
        r"\log_{10}(#)",
        |x| [x.ln() / LN_10, x.recip() / LN_10],
    )
    .with_base(10.0),
    Builtin::new(Function::Log, &["log2", "log₂"], "(log(#)/log(2))", r"\log_{2}(#)", |x| {
        [x.ln() / LN_2, x.recip() / LN_2]
    })
    .with_base(2.0),
    Builtin::new(Function::Exp, &["exp"], "exp(#)", r"\exp(#)", |x| [x.exp(); 2]),
    Builtin::new(Function::Sin, &["sin"], "sin(#)", r"\sin(#)", |x| [x.sin(), x.cos()]).periodic(),
    Builtin::new(Function::Cos, &["cos"], "cos(#)", r"\cos(#)", |x| [x.cos(), -x.sin()]).periodic(),
    Builtin::new(Function::Tan, &["tan"], "tan(#)", r"\tan(#)", |x| [x.tan(), x.cos().powi(-2)])
        .periodic(),
    Builtin::new(Function::Atan, &["atan"], "atan(#)", r"\arctan(#)", |x| {
        [x.atan(), 1.0 / (1.0 + x * x)]
    }),
    Builtin::new(Function::Tanh, &["tanh"], "tanh(#)", r"\tanh(#)", |x| {
        [x.tanh(), x.cosh().powi(-2)]
    }),
    // The root of an exact zero is exact too.
    Builtin::new(Function::Sqrt, &["sqrt"], "sqrt(#)", r"\sqrt{#}", |x| {
        [x.sqrt(), if x == 0.0 { 0.0 } else { 0.5 / x.sqrt() }]
    }),
    ABS,
];

pub(crate) const ABS: Builtin =
    Builtin::new(Function::Abs, &["abs"], "Abs(#)", r"\left|#\right|", |x| [x.abs(), x.signum()]);

impl Builtin {
    const fn new(
        function: Function,
        names: &'static [&'static str],
        sympy: &'static str,
        latex: &'static str,
        value_and_derivative: fn(f64) -> [f64; 2],
    ) -> Self {
        Self { function, base: 0.0, names, sympy, latex, is_periodic: false, value_and_derivative }
    }

    const fn with_base(self, base: f64) -> Self {
        Self { base, ..self }
    }

    const fn periodic(self) -> Self {
        Self { is_periodic: true, ..self }
    }

    /// `None` for a maximum and a power, which have two arguments and their own nodes in the tree.
    pub fn of(function: Function, base: f64) -> Option<&'static Self> {
        BUILTINS.iter().find(|builtin| builtin.function == function && builtin.base == base)
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        let name = if name == "ln" { "log" } else { name };
        BUILTINS.iter().find(|builtin| builtin.names.contains(&name))
    }

    /// Its value and its derivative. Both are NaN outside its domain.
    pub fn at(&self, argument: f64) -> [f64; 2] {
        let [value, derivative] = (self.value_and_derivative)(argument);
        if value.is_finite() { [value, derivative] } else { [f64::NAN; 2] }
    }
}

impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_derivative_agrees_with_finite_differences() {
        for builtin in BUILTINS {
            let change = (builtin.at(0.7 + 1e-7)[0] - builtin.at(0.7)[0]) / 1e-7;
            assert!((change - builtin.at(0.7)[1]).abs() < 1e-5, "{builtin:?}");
        }
    }

    #[test]
    fn outside_its_domain_a_function_has_no_value() {
        assert!([0.0, -1.0].iter().all(|&x| Builtin::named("ln").unwrap().at(x)[0].is_nan()));
    }
}
