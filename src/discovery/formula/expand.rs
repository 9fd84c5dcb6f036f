//! Multiplies a formula out, at given values of its constants, and clears its denominators.

use std::collections::BTreeMap;

use crate::discovery::MAX_SHORT_DEGREE;
use crate::expr::{DEGREE, Expr, Function};
use crate::form::{Applied, Equation, Factor, Product, degree, product};

/// The most terms of a formula, once it is multiplied out.
const MOST_TERMS: usize = 100;

/// A sum under this share of its parts is what rounding left of a zero.
const CANCELLED: f64 = 4.0 * f64::EPSILON;

pub(super) const DIVIDES_BY_ZERO: &str = "this divides by zero";

/// The part of a formula that cannot be multiplied out, and why.
pub(super) struct Fault<'a> {
    pub part: &'a Expr,
    pub problem: String,
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    /// One of the table's, or past those a variable of the formula's scope.
    Column(usize),
    /// The index of a fitted constant.
    Constant(usize),
}

pub(super) struct Expansion<'a> {
    pub meanings: &'a [Meaning],
    pub constants: &'a [f64],
    /// The columns that stay measured from a number other than zero.
    pub origins: &'a [(usize, f64)],
    /// Whether a divisor stays a factor of its own term, as it must where a rate is to stand alone.
    pub keeps_divisors: bool,
}

type Sum = BTreeMap<Product, f64>;

#[derive(Clone)]
struct Ratio {
    above: Sum,
    below: Sum,
}

fn number(value: f64) -> Sum {
    Sum::from_iter((value != 0.0).then_some((Vec::new(), value)))
}

fn add(sum: &mut Sum, term: Product, coefficient: f64) {
    let total = sum.get(&term).unwrap_or(&0.0) + coefficient;
    if total.abs() <= CANCELLED * coefficient.abs() && total.is_finite() {
        sum.remove(&term)
    } else {
        sum.insert(term, total)
    };
}

fn times(first: &Sum, second: &Sum) -> Result<Sum, String> {
    let mut sum = Sum::new();
    for (left, left_coefficient) in first {
        for (right, right_coefficient) in second {
            if degree(left) + degree(right) > MAX_SHORT_DEGREE || sum.len() > MOST_TERMS {
                return Err(format!(
                    "multiplied out, it has over {MOST_TERMS} terms or a degree over {MAX_SHORT_DEGREE}. Give a shorter one"
                ));
            }
            add(
                &mut sum,
                product(left.iter().chain(right).copied()),
                left_coefficient * right_coefficient,
            );
        }
    }
    Ok(sum)
}

impl Ratio {
    fn number(value: f64) -> Self {
        Self { above: number(value), below: number(1.0) }
    }

    fn factor(factor: Factor) -> Self {
        Self { above: Sum::from([(vec![factor], 1.0)]), below: number(1.0) }
    }

    /// Its value, if it has no column.
    fn constant(&self) -> Option<f64> {
        let of = |sum: &Sum| sum.keys().all(Vec::is_empty).then(|| sum.values().sum::<f64>());
        Some(of(&self.above)? / of(&self.below)?)
    }

    fn plus(self, sign: f64, other: Self) -> Result<Self, String> {
        let (mut above, more, below) = match self.below == other.below {
            true => (self.above, other.above, self.below),
            false => (
                times(&self.above, &other.below)?,
                times(&other.above, &self.below)?,
                times(&self.below, &other.below)?,
            ),
        };
        more.into_iter().for_each(|(term, coefficient)| add(&mut above, term, sign * coefficient));
        Ok(Self { above, below })
    }

    fn times(&self, other: &Self) -> Result<Self, String> {
        Ok(Self {
            above: times(&self.above, &other.above)?,
            below: times(&self.below, &other.below)?,
        })
    }

    fn reciprocal(self) -> Result<Self, String> {
        match self.constant() {
            _ if self.above.is_empty() => Err(DIVIDES_BY_ZERO.into()),
            Some(value) => Ok(Self::number(value.recip())),
            None => Ok(Self { above: self.below, below: self.above }),
        }
    }

    /// A function of it. It must be a number, plus a multiple of a product of powers, in which one
    /// base may be a difference or its square.
    fn under(&self, outer: Applied) -> Result<Self, String> {
        if let Some(value) = self.constant() {
            return Ok(Self::number(outer.at(value)[0]));
        }
        let problem = "inside a function there may be a column, a difference of two, or a product of powers of up to \
                       five, times a number, plus a number. Add anything else to the table as a column";
        self.as_argument(outer).map(Self::factor).ok_or(problem.into())
    }

    fn as_argument(&self, outer: Applied) -> Option<Factor> {
        let (below, divisor) = self.below.first_key_value().filter(|_| self.below.len() == 1)?;
        let mut above = self.above.clone();
        let shift = above.remove(below).unwrap_or(0.0) / divisor;
        let Equation { form, coefficients } = Equation::of_terms(above.into_iter().collect());
        let rest = form.clone().reduced();

        // What the terms share, over the denominator.
        let mut powers = BTreeMap::<Factor, i32>::new();
        for (factors, sign) in
            [(form.products().next()?, 1), (rest.products().next()?, -1), (below, -1)]
        {
            for factor in factors {
                *powers.entry(factor.base()).or_default() += sign * i32::from(factor.power);
            }
        }

        let scale = coefficients[0];
        let ratios: Vec<f64> = coefficients
            .iter()
            .map(|coefficient| crate::text::rounded(coefficient / scale, 12))
            .collect();
        let difference = match (&rest.columns()[..], &ratios[..]) {
            _ if rest.has_function() => return None,
            ([], _) => None,
            (&[a, b], [_, -1.0]) if rest.degree() == 1 => Some((Factor::difference(a, b), 1)),
            (&[a, b], [_, -2.0, 1.0]) if rest.products().all(|term| degree(term) == 2) => {
                Some((Factor::difference(a, b), 2))
            }
            _ => return None,
        };
        let factor = Factor::of_powers(
            outer.function,
            &powers.into_iter().chain(difference).collect::<Vec<_>>(),
        )?;
        Some(factor.under(factor.applied?.inside(scale / divisor, shift).with_index(outer.index.0)))
    }
}

/// Lays the problem of a step on this part of the formula.
fn at(part: &Expr, step: Result<Ratio, String>) -> Result<Ratio, Fault<'_>> {
    step.map_err(|problem| Fault { part, problem })
}

impl Expansion<'_> {
    /// The equation that holds where the expression is zero.
    pub fn equation<'e>(&self, expr: &'e Expr) -> Result<Equation, Fault<'e>> {
        let mut equation = Equation::of_terms(self.ratio(expr)?.above.into_iter().collect());
        if equation.form.terms.len() > 1 {
            equation.form = equation.form.reduced();
        }
        let columns = equation.form.columns();
        equation
            .form
            .origins
            .extend(self.origins.iter().filter(|(column, _)| columns.contains(column)));
        Ok(equation)
    }

    fn ratio<'e>(&self, expr: &'e Expr) -> Result<Ratio, Fault<'e>> {
        match expr {
            Expr::Number(_) | Expr::Pi => Ok(Ratio::number(expr.value(&[]))),
            Expr::Variable(symbol) => Ok(self.variable(*symbol)),
            Expr::Sum(summands) => summands.iter().try_fold(Ratio::number(0.0), |sum, summand| {
                at(&summand.size, sum.plus(summand.sign(), self.ratio(&summand.size)?))
            }),
            Expr::Product { numerator, denominator } => {
                let mut product = Ratio::number(1.0);
                for factor in numerator {
                    product = at(factor, product.times(&self.ratio(factor)?))?;
                }
                for divisor in denominator {
                    let reciprocal = at(divisor, self.reciprocal(self.ratio(divisor)?))?;
                    product = at(divisor, product.times(&reciprocal))?;
                }
                Ok(product)
            }
            Expr::Power { base, exponent } => self.power(base, exponent),
            Expr::Degrees(angle) => at(expr, self.ratio(angle)?.times(&Ratio::number(DEGREE))),
            Expr::Call(builtin, argument) => {
                let outer = Applied::new(builtin.function).with_index(builtin.base);
                at(argument, self.ratio(argument)?.under(outer))
            }
            Expr::Max(arguments) => {
                at(expr, maximum(self.ratio(&arguments[0])?, self.ratio(&arguments[1])?))
            }
        }
    }

    fn reciprocal(&self, divisor: Ratio) -> Result<Ratio, String> {
        if self.keeps_divisors && divisor.constant().is_none() {
            return divisor.under(Applied::new(Function::Power).with_index(-1.0));
        }
        divisor.reciprocal()
    }

    fn variable(&self, symbol: usize) -> Ratio {
        let column = match self.meanings[symbol] {
            Meaning::Column(column) => column,
            Meaning::Constant(index) => return Ratio::number(self.constants[index]),
        };
        let mut ratio = Ratio::factor(Factor::of(column));
        let origin = self.origins.iter().find(|(other, _)| *other == column);
        ratio.above.extend(origin.map(|&(_, origin)| (Vec::new(), origin)));
        ratio
    }

    fn power<'e>(&self, base: &'e Expr, exponent: &'e Expr) -> Result<Ratio, Fault<'e>> {
        let (lower, upper) = (self.ratio(base)?, self.ratio(exponent)?);
        // A fitted exponent that happens to be whole must not change the form.
        let is_fixed = exponent.is_constant();
        match (lower.constant(), upper.constant()) {
            (Some(value), Some(power)) => Ok(Ratio::number(value.powf(power))),
            (Some(value), None) => {
                let scaled = at(base, upper.times(&Ratio::number(value.ln())))?;
                at(exponent, scaled.under(Applied::new(Function::Exp)))
            }
            (None, Some(power)) if is_fixed && power.fract() == 0.0 => {
                let factor = if power < 0.0 { at(base, self.reciprocal(lower))? } else { lower };
                let count = (power.abs() as usize).min(MAX_SHORT_DEGREE + 1);
                at(
                    base,
                    (0..count).try_fold(Ratio::number(1.0), |product, _| product.times(&factor)),
                )
            }
            (None, Some(0.5)) if is_fixed => at(base, lower.under(Applied::new(Function::Sqrt))),
            (None, Some(power)) => {
                at(base, lower.under(Applied::new(Function::Power).with_index(power)))
            }
            (None, None) => {
                at(exponent, Err("a column cannot be raised to a column. Write it with log".into()))
            }
        }
    }
}

/// max(a, b) = max(a − b, 0) + b, where b is the number if there is one.
fn maximum(first: Ratio, second: Ratio) -> Result<Ratio, String> {
    let [first, second] =
        if first.constant().is_some() { [second, first] } else { [first, second] };
    first.plus(-1.0, second.clone())?.under(Applied::new(Function::Max))?.plus(1.0, second)
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [Meaning; 3] = [Meaning::Column(0), Meaning::Column(1), Meaning::Column(2)];

    /// The value as written, and multiplied out, at one row.
    fn values(tree: &Expr) -> Option<[f64; 2]> {
        let ratio =
            Expansion { meanings: &COLUMNS, constants: &[], origins: &[], keeps_divisors: false }
                .ratio(tree)
                .ok()?;
        let row = [1.3, 2.9, 0.4];
        let [above, below] = [ratio.above, ratio.below].map(|sum| {
            let Equation { form, coefficients } = Equation::of_terms(sum.into_iter().collect());
            form.to_expr(&coefficients).value(&row)
        });
        Some([tree.value(&row), above / below])
    }

    #[test]
    fn arguments_of_each_kind_keep_their_values() {
        let of = |text: &str| values(&Expr::read(text));
        for text in [
            "exp(-((a - b)/c)^2/2)",
            "sin(0.7*a*b/c + 1)",
            "max(3 - a, 1)",
            "10^(a/10)",
            "(a/b)^0.7",
            "cos(c*(b - a))",
            "log10(a)",
        ] {
            let [written, expanded] = of(text).unwrap();
            assert!((written - expanded).abs() < 1e-12, "{text}");
        }
        assert_eq!(["sin(a + b)", "sin(cos(a))", "(a + b + c)^39", "a^41"].map(of), [None; 4]);
    }

    #[test]
    fn any_tree_is_refused_or_keeps_its_value() {
        let (random, mut compared) = (&mut crate::random::seeded(0), 0);
        for _ in 0..20_000 {
            let tree = Expr::drawn(random, 3);
            let is_tame = |part: &Expr| part.value(&[1.3, 2.9, 0.4]).abs() < 100.0;
            if let Some([written, expanded]) =
                values(&tree).filter(|_| !tree.any(&|part| !is_tame(part)))
            {
                assert!((written - expanded).abs() <= 1e-6 * (1.0 + written.abs()), "{tree:?}");
                compared += 1;
            }
        }
        assert!(compared > 5_000, "{compared}");
    }

    #[test]
    fn a_column_that_is_measured_from_an_origin_loses_no_digits() {
        let (tree, origins) = (Expr::read("(a - 4e9)^2 - 0.01"), [(0, 4e9)]);
        let found = Expansion {
            meanings: &COLUMNS,
            constants: &[],
            origins: &origins,
            keeps_divisors: false,
        }
        .equation(&tree);
        assert!(
            found.is_ok_and(
                |found| found.coefficients == [1.0, -0.01] && found.form.origins == origins
            )
        );
    }
}
