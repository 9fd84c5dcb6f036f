//! A form as an expression, whose variables are its columns.

use super::{Applied, Factor, Form, Product};
use crate::expr::{DEGREE, Expr, Function, Summand};
use crate::text::rounded;

impl Form {
    /// The sum of its terms, which stays a sum however few they are.
    pub fn to_expr(&self, coefficients: &[f64]) -> Expr {
        let summands = self.weighted_products(coefficients).map(|(product, coefficient)| {
            Summand::scaled(coefficient, self.factor_exprs(product), Vec::new())
        });
        Expr::Sum(summands.collect())
    }

    pub fn factor_exprs(&self, product: &Product) -> Vec<Expr> {
        let raised = |factor: &Factor| {
            let base = match self.origin_of(factor) {
                0.0 => factor.base_expr(),
                origin => Expr::Sum(vec![factor.base_expr().into(), Summand::constant(-origin)]),
            };
            base.raised(factor.power.into())
        };
        product.iter().map(raised).collect()
    }
}

impl Factor {
    /// Its column, its difference or its function.
    pub fn base_expr(&self) -> Expr {
        let column = Expr::Variable(self.column);
        let first = match self.minus {
            Some(other) => column.minus(Expr::Variable(other)),
            None => column,
        };
        let Some(applied) = self.applied else { return first };

        let argument = argument(first, applied);
        match applied.builtin() {
            Some(builtin) => Expr::Call(builtin, argument.into()),
            None if applied.function == Function::Max => {
                Expr::Max([argument, Expr::Number(0.0)].into())
            }
            None if applied.is_inverse() => Expr::quotient(Vec::new(), vec![argument]),
            None => Expr::power(argument, Expr::constant(applied.index.0)),
        }
    }
}

fn argument(first: Expr, applied: Applied) -> Expr {
    let others = applied.others().map(|(column, power)| (Expr::Variable(column), power));
    let (mut numerator, mut denominator) = (Vec::new(), Vec::new());
    for (base, power) in [(first, applied.power.into())].into_iter().chain(others) {
        let side = if power < 0 { &mut denominator } else { &mut numerator };
        side.push(base.raised(power.abs().into()));
    }

    // An angle in degrees, its half and its double are written so.
    let (scale, shift) = (applied.scale.0, applied.shift.0);
    let degrees = rounded(scale / DEGREE, 12);
    let is_angle =
        numerator.len() == 1 && denominator.is_empty() && [0.5, 1.0, 2.0].contains(&degrees.abs());
    let term = match is_angle {
        true => {
            Summand::scaled(degrees, vec![Expr::Degrees(numerator.remove(0).into())], denominator)
        }
        false => Summand::scaled(scale, numerator, denominator),
    };

    let mut summands = match term {
        Summand { is_negative: false, size: Expr::Sum(difference) } => difference,
        _ => vec![term],
    };
    if shift != 0.0 {
        summands.insert(if scale < 0.0 { 0 } else { summands.len() }, Summand::constant(shift));
    }
    Expr::sum(summands)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::expr::{Notation, Printer};

    fn text(function: Function, powers: &[(Factor, i32)], scale: f64, shift: f64) -> String {
        let mut factor = Factor::of_powers(function, powers).unwrap();
        factor.applied = factor.applied.map(|applied| applied.inside(scale, shift));
        let (tree, row) = (factor.base_expr(), [1.3, 2.9, 0.4]);
        assert!((tree.value(&row) - factor.base_of(|column| row[column])).abs() < 1e-14);
        Printer::new(Notation::Text, &["a", "b", "c"].map(String::from)).print(&tree)
    }

    #[test]
    fn arguments_read_as_they_are_usually_written_and_keep_their_values() {
        let (a, apart, c) = (Factor::of(0), Factor::difference(0, 1), Factor::of(2));
        assert_eq!(text(Function::Max, &[(a, 1)], -1.0, 65.0), "max(65 − a, 0)");
        assert_eq!(text(Function::Cos, &[(apart, 1)], 1.0, PI / 3.0), "cos(a − b + π / 3)");
        assert_eq!(text(Function::Sin, &[(a, 1)], DEGREE, 0.0), "sin(a°)");
        assert_eq!(
            text(Function::Exp, &[(apart, 2), (c, -2)], -0.5, 0.0),
            "exp(−0.5·(a − b)² / c²)"
        );
    }
}
