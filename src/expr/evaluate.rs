//! An expression's value in floats, and its exact derivatives by the chain rule.

use std::f64::consts::PI;

use super::{DEGREE, Expr};

impl Expr {
    /// Not finite outside its domain.
    pub fn value(&self, values: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Pi => PI,
            Self::Variable(variable) => values[*variable],
            Self::Sum(summands) => summands
                .iter()
                .fold(0.0, |sum, summand| sum + summand.sign() * term_value(&summand.size, values)),
            Self::Product { numerator, denominator } => {
                product(numerator, values) / product(denominator, values)
            }
            Self::Power { base, exponent } => {
                raise(operand_value(base, values), operand_value(exponent, values))
            }
            Self::Degrees(angle) => DEGREE * angle.value(values),
            Self::Call(builtin, argument) => builtin.at(argument.value(values))[0],
            Self::Max(arguments) => larger(arguments, values).value(values),
        }
    }

    /// The sum of the sizes of its terms, beside which its value is small or large.
    pub fn size(&self, values: &[f64]) -> f64 {
        let Self::Sum(summands) = self else { return self.value(values).abs() };
        summands.iter().map(|summand| summand.size.value(values).abs()).sum()
    }

    /// Its derivative by each variable.
    pub fn gradient(&self, values: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; values.len()];
        self.add_gradient(1.0, values, &mut gradient);
        gradient
    }

    /// Reverse mode: `weight` is the derivative of the whole expression by this part of it.
    fn add_gradient(&self, weight: f64, values: &[f64], gradient: &mut [f64]) {
        match self {
            Self::Number(_) | Self::Pi => {}
            Self::Variable(variable) => gradient[*variable] += weight,
            Self::Sum(summands) => {
                for summand in summands {
                    summand.size.add_gradient(summand.sign() * weight, values, gradient);
                }
            }
            Self::Product { numerator, denominator } => {
                let below = product(denominator, values);
                let above = product_rule(numerator, weight / below, values, gradient);
                product_rule(denominator, -weight / below * (above / below), values, gradient);
            }
            Self::Power { base, exponent } => {
                let (x, n) = (base.value(values), exponent.value(values));
                // The root of an exact zero is exact too.
                let by_base = if x == 0.0 && n != 1.0 { 0.0 } else { n * raise(x, n - 1.0) };
                base.add_gradient(weight * by_base, values, gradient);
                if x != 0.0 && !exponent.is_constant() {
                    exponent.add_gradient(weight * raise(x, n) * x.ln(), values, gradient);
                }
            }
            Self::Degrees(angle) => angle.add_gradient(weight * DEGREE, values, gradient),
            Self::Call(builtin, argument) => {
                let [_, derivative] = builtin.at(argument.value(values));
                argument.add_gradient(weight * derivative, values, gradient);
            }
            Self::Max(arguments) => {
                larger(arguments, values).add_gradient(weight, values, gradient);
            }
        }
    }
}

/// The value of a part. Most are leaves, whose recursive call would cost more than all their arithmetic.
#[inline(always)]
fn operand_value(expr: &Expr, values: &[f64]) -> f64 {
    match expr {
        Expr::Number(number) => *number,
        Expr::Variable(variable) => values[*variable],
        _ => expr.value(values),
    }
}

/// The same for a term of a sum, which is mostly a product with nothing to divide by.
#[inline(always)]
fn term_value(expr: &Expr, values: &[f64]) -> f64 {
    match expr {
        Expr::Product { numerator, denominator } if denominator.is_empty() => {
            product(numerator, values)
        }
        _ => operand_value(expr, values),
    }
}

#[inline(always)]
fn product(factors: &[Expr], values: &[f64]) -> f64 {
    factors.iter().map(|factor| operand_value(factor, values)).product()
}

/// Adds the gradient of the factors' product, times the weight. It gives that product.
fn product_rule(factors: &[Expr], weight: f64, values: &[f64], gradient: &mut [f64]) -> f64 {
    let [first, rest @ ..] = factors else { return 1.0 };
    let value = operand_value(first, values);
    let of_rest = product_rule(rest, weight * value, values, gradient);
    first.add_gradient(weight * of_rest, values, gradient);
    value * of_rest
}

fn raise(base: f64, exponent: f64) -> f64 {
    let whole = exponent as i8;
    if f64::from(whole) == exponent { base.powi(whole.into()) } else { base.powf(exponent) }
}

/// Of equals, the first. One that has no value counts as larger, so that the maximum has none.
fn larger<'a>([first, second]: &'a [Expr; 2], values: &[f64]) -> &'a Expr {
    let value = first.value(values);
    if value.is_nan() || value >= second.value(values) { first } else { second }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::seeded;

    #[test]
    fn precedence_is_the_usual_one() {
        let cases = [("-2^2", -4.0), ("2^3^2", 512.0), ("2**-1", 0.5), ("8/4/2 - 1 - 1", -1.0)];
        for (text, value) in cases.into_iter().chain([("2·3² - 1e1", 8.0), ("2/4π", 0.5 / PI)]) {
            assert_eq!(Expr::read(text).value(&[]), value, "{text}");
        }
    }

    #[test]
    fn the_gradient_of_any_tree_agrees_with_central_differences() {
        let (random, point, mut compared) = (&mut seeded(0), [0.73, 1.91, 0.37], 0);
        for _ in 0..5_000 {
            let tree = Expr::drawn(random, 3);
            let is_tame = |part: &Expr| part.value(&point).abs() < 50.0;
            if tree.any(&|part| !is_tame(part)) {
                continue;
            }
            for (variable, derivative) in tree.gradient(&point).into_iter().enumerate() {
                let [before, after] = [-1e-6, 1e-6].map(|step| {
                    let mut moved = point;
                    moved[variable] += step;
                    tree.value(&moved)
                });
                let error = ((after - before) / 2e-6 - derivative).abs();
                assert!(error.is_nan() || error < 1e-4 * (1.0 + derivative.abs()), "{tree:?}");
                compared += usize::from(derivative != 0.0 && !error.is_nan());
            }
        }
        assert!(compared > 2_000, "{compared}");
    }

    #[test]
    fn a_factor_of_zero_keeps_its_derivative() {
        assert_eq!(Expr::read("a*b*c^2").gradient(&[0.0, 2.0, 3.0]), [18.0, 0.0, 0.0]);
    }
}
