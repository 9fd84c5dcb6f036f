//! Reads a polynomial that a user typed, exactly.

use super::algebra::{Ball, Budget, Coefficient, Exhausted, Sparse};
use crate::error::{Error, Result};
use crate::exact::decimal;
use crate::expr::{self, Expr, Notation, Parsed, Reference, Symbol};
use crate::polynomial::MAX_DEGREE;
use crate::text::quoted_list;

/// The share by which π or a function's value may be off: a few roundings.
const FUNCTION_ERROR: f64 = 4.0 * f64::EPSILON;

/// Left less right, if the text has an `=`. A variable is a column's name, or its identifier.
pub(super) fn polynomial(text: &str, columns: &[String]) -> Result<Sparse> {
    let parsed = expr::parse(text, &|name| columns.iter().any(|column| column == name))?;
    if let Some(by) = &parsed.by {
        return Err(expr::fault(text, by.position, "an ideal has no groups. Leave out `by`"));
    }
    let identifiers = Notation::SymPy.names(columns);
    let column_of = |symbol: &Symbol| {
        let named = columns.iter().position(|column| symbol.names(column));
        let found = named.or_else(|| identifiers.iter().position(|name| *name == symbol.name));
        found.filter(|_| symbol.reference == Reference::Value).ok_or_else(|| {
            let problem = format!(
                "this is none of the variables, which are {}. Write a product with `*`",
                quoted_list(columns)
            );
            expr::fault(text, symbol.position, problem)
        })
    };
    let columns = parsed.symbols.iter().map(column_of).collect::<Result<_>>()?;

    let [left, right] = parsed.sides.clone();
    Reader { text, parsed: &parsed, columns, budget: Budget::new() }.expand(&left.minus(right))
}

struct Reader<'a> {
    text: &'a str,
    parsed: &'a Parsed,
    /// For each symbol.
    columns: Vec<usize>,
    budget: Budget,
}

impl Reader<'_> {
    fn fault(&self, part: &Expr, problem: &str) -> Error {
        expr::fault(self.text, self.parsed.position_of(part), problem)
    }

    fn expand(&mut self, part: &Expr) -> Result<Sparse> {
        match part {
            Expr::Variable(symbol) => Ok(Sparse::variable(self.columns[*symbol])),
            Expr::Number(number) if let Some(exact) = decimal(*number) => {
                Ok(Sparse::constant(Coefficient::Exact(exact)))
            }
            Expr::Sum(summands) => {
                let mut sum = Sparse::default();
                for summand in summands {
                    for (monomial, size) in self.expand(&summand.size)?.terms() {
                        sum.add_term(
                            monomial.clone(),
                            if summand.is_negative { -size } else { size.clone() },
                        );
                    }
                }
                Ok(sum)
            }
            Expr::Product { numerator, denominator } => {
                let mut factors = Vec::new();
                for factor in numerator {
                    factors.push(self.expand(factor)?);
                }
                for divisor in denominator {
                    factors.push(self.reciprocal(divisor)?);
                }
                self.product(part, &factors)
            }
            Expr::Power { base, exponent } if let Some(power) = whole_power(exponent) => {
                let base = if power < 0 { self.reciprocal(base)? } else { self.expand(base)? };
                self.product(part, std::iter::repeat_n(&base, power.unsigned_abs()))
            }
            _ if part.is_constant() => match part.value(&[]) {
                centre if centre.is_finite() => {
                    let ball = Ball { centre, radius: FUNCTION_ERROR * centre.abs() };
                    Ok(Sparse::constant(Coefficient::Decimal(ball)))
                }
                _ => Err(self.fault(part, "this is no finite number")),
            },
            _ => {
                let problem = format!(
                    "this is no polynomial. Use sums, products and whole powers up to {MAX_DEGREE}"
                );
                Err(self.fault(part, &problem))
            }
        }
    }

    fn reciprocal(&mut self, divisor: &Expr) -> Result<Sparse> {
        match self.expand(divisor)?.pop_leading() {
            None => Err(self.fault(divisor, "this divisor is zero")),
            Some((monomial, value)) if monomial.degree() == 0 => {
                Ok(Sparse::constant(value.reciprocal()))
            }
            Some(_) => {
                Err(self.fault(divisor, "a polynomial divides only by numbers. Multiply through"))
            }
        }
    }

    fn product<'f>(
        &mut self,
        part: &Expr,
        factors: impl IntoIterator<Item = &'f Sparse>,
    ) -> Result<Sparse> {
        let mut product = Sparse::constant(Coefficient::one());
        for factor in factors {
            let is_low = product.degree() + factor.degree() <= MAX_DEGREE;
            let next =
                if is_low { product.times(factor, &mut self.budget) } else { Err(Exhausted) };
            product = next.map_err(|_| self.fault(part, "this is too large to multiply out"))?;
        }
        Ok(product)
    }
}

fn whole_power(exponent: &Expr) -> Option<isize> {
    let power = exponent.is_constant().then(|| exponent.value(&[]))?;
    (power.fract() == 0.0 && power.abs() <= MAX_DEGREE as f64).then_some(power as isize)
}

#[cfg(test)]
impl Sparse {
    /// In x, y and z.
    pub fn read(text: &str) -> Self {
        polynomial(text, &["x", "y", "z"].map(String::from)).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_and_fractions_are_exact_and_roots_are_not() {
        assert!(Sparse::read("(x/3 + 0.1)^2 = x^2*3^-2 + x/15 + 1/100").is_zero());
        assert!(!Sparse::read("sqrt(2)*x").is_exact());
    }

    #[test]
    fn what_is_no_polynomial_is_pointed_at() {
        let position = |text| match polynomial(text, &["x".into(), "θ".into()]) {
            Err(Error::Formula { at, .. }) => at,
            _ => panic!("{text} was read"),
        };
        let texts =
            ["v_theta + w", "1 + 2/x", "1 + sin(x)", "x/(1 - 1)", "θ + (x^200)^2", "x + prev(x)"];
        assert_eq!(texts.map(position), [10, 6, 4, 3, 4, 9]);
    }
}
