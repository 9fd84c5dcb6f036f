//! Polynomials from text, for tests.

use crate::expr::{Expr, parse};
use crate::polynomial::Polynomial;

/// Enneper's minimal surface, of degree 9.
pub(crate) const ENNEPER: &str = "((y^2 - x^2)/2 + 2*z^3/9 + 2*z/3)^3 \
    - 6*z*((y^2 - x^2)/4 - z*(x^2 + y^2 + 8*z^2/9)/4 + 2*z/9)^2";

/// Each letter of `variables` is one.
pub(crate) fn polynomials(variables: &str, texts: &[&str]) -> Vec<Polynomial> {
    let names = variables.chars().map(String::from).collect();
    let zero = Polynomial::new(names, vec![0.0; variables.len()].into(), Vec::new(), 17);
    let read = |text: &&str| {
        let parsed = parse(&format!("{text} = 0*x"), &|name| variables.contains(name)).unwrap();
        let symbols = parsed.symbols.iter().map(|symbol| variables.find(&symbol.name).unwrap());
        let symbols: Vec<_> = symbols.map(|index| zero.variable(index)).collect();
        expanded(&parsed.sides[0], &symbols)
    };
    texts.iter().map(read).collect()
}

fn expanded(expression: &Expr, symbols: &[Polynomial]) -> Polynomial {
    let number = |value: f64| symbols[0].scaled(0.0).plus_number(value);
    let constant = |part: &Expr| expanded(part, symbols).coefficient(&[]);
    let times = |product: Polynomial, factor: &Expr| product.times(&expanded(factor, symbols));
    match expression {
        Expr::Number(value) => number(*value),
        Expr::Variable(index) => symbols[*index].clone(),
        Expr::Sum(summands) => summands.iter().fold(number(0.0), |sum, summand| {
            sum.plus(summand.sign(), &expanded(&summand.size, symbols))
        }),
        Expr::Product { numerator, denominator } => {
            let divisor: f64 = denominator.iter().map(constant).product();
            numerator.iter().fold(number(1.0 / divisor), times)
        }
        Expr::Power { base, exponent } => {
            std::iter::repeat_n(&**base, constant(exponent) as usize).fold(number(1.0), times)
        }
        other => panic!("{other:?} is no polynomial"),
    }
}
