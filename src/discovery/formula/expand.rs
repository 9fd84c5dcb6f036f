//! Multiplies a formula out, at given values of its constants, and clears its denominators.

use std::collections::BTreeMap;

use super::parse::{Kind, Node};
use crate::expr::Function;
use crate::form::{Applied, Equation, Factor, Product, degree, product};

/// The most terms and the highest degree of a formula, once it is multiplied out.
const MOST_TERMS: usize = 100;
const HIGHEST_DEGREE: usize = crate::discovery::MAX_SHORT_DEGREE;

/// A sum under this share of its parts is what rounding left of a zero.
const CANCELLED: f64 = 4.0 * f64::EPSILON;

/// Where a formula cannot be multiplied out, and why.
pub(super) type Fault = (usize, String);

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Column(usize),
    /// The index of a fitted constant.
    Constant(usize),
    Number(f64),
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

fn add(sum: &mut Sum, own: Product, coefficient: f64) {
    let total = sum.get(&own).unwrap_or(&0.0) + coefficient;
    if total.abs() <= CANCELLED * coefficient.abs() && total.is_finite() {
        sum.remove(&own)
    } else {
        sum.insert(own, total)
    };
}

fn times(first: &Sum, second: &Sum, at: usize) -> Result<Sum, Fault> {
    let mut sum = Sum::new();
    for ((a, c), (b, d)) in
        first.iter().flat_map(|own| second.iter().map(move |other| (own, other)))
    {
        if degree(a) + degree(b) > HIGHEST_DEGREE || sum.len() > MOST_TERMS {
            return Err((
                at,
                format!(
                    "multiplied out, it has over {MOST_TERMS} terms or a degree over {HIGHEST_DEGREE}. Give a shorter one"
                ),
            ));
        }
        add(&mut sum, product(a.iter().chain(b).copied()), c * d);
    }
    Ok(sum)
}

impl Ratio {
    fn of(above: Sum) -> Self {
        Self { above, below: number(1.0) }
    }

    fn factor(factor: Factor) -> Self {
        Self::of(Sum::from([(vec![factor], 1.0)]))
    }

    /// Its value, if it has no column.
    fn constant(&self) -> Option<f64> {
        let of = |sum: &Sum| sum.keys().all(Vec::is_empty).then(|| sum.values().sum::<f64>());
        Some(of(&self.above)? / of(&self.below)?)
    }

    fn plus(self, other: Self, sign: f64, at: usize) -> Result<Self, Fault> {
        let (mut above, more, below) = match self.below == other.below {
            true => (self.above, other.above, self.below),
            false => (
                times(&self.above, &other.below, at)?,
                times(&other.above, &self.below, at)?,
                times(&self.below, &other.below, at)?,
            ),
        };
        more.into_iter().for_each(|(own, coefficient)| add(&mut above, own, sign * coefficient));
        Ok(Self { above, below })
    }

    fn times(&self, other: &Self, is_divisor: bool, at: usize) -> Result<Self, Fault> {
        if is_divisor && other.above.is_empty() {
            return Err((at, "this divides by zero".into()));
        } else if let Some(value) = other.constant().filter(|_| is_divisor) {
            return self.times(&Self::of(number(value.recip())), false, at);
        }
        let [above, below] =
            if is_divisor { [&other.below, &other.above] } else { [&other.above, &other.below] };
        Ok(Self { above: times(&self.above, above, at)?, below: times(&self.below, below, at)? })
    }

    /// A function of it. It must be a number, plus a multiple of a product of powers, in which one
    /// base may be a difference or its square.
    fn under(&self, outer: Applied, at: usize) -> Result<Self, Fault> {
        if let Some(value) = self.constant() {
            return Ok(Self::of(number(outer.at(value)[0])));
        }
        let problem = "inside a function there may be a column, a difference of two, or a product of powers of up to \
                       five, times a number, plus a number. Add anything else to the table as a column";
        self.argument(outer).map(Self::factor).ok_or((at, problem.into()))
    }

    fn argument(&self, outer: Applied) -> Option<Factor> {
        let (below, divisor) = self.below.first_key_value().filter(|_| self.below.len() == 1)?;
        let mut above = self.above.clone();
        let shift = above.remove(below).unwrap_or(0.0) / divisor;
        let Equation { form, coefficients } = Equation::of_terms(above.into_iter().collect());
        let rest = form.clone().reduced();
        let mut powers = BTreeMap::<Factor, i32>::new();
        for (own, sign) in
            [(form.products().next()?, 1), (rest.products().next()?, -1), (below, -1)]
        {
            own.iter().for_each(|factor| {
                *powers.entry(factor.base()).or_default() += sign * i32::from(factor.power)
            });
        }
        let scale = coefficients[0];
        let ratios: Vec<f64> =
            coefficients.iter().map(|own| crate::text::rounded(own / scale, 12)).collect();
        let difference = match (&rest.columns()[..], &ratios[..]) {
            ([], _) => None,
            (&[a, b], [_, -1.0]) if rest.degree() == 1 => Some((Factor::difference(a, b), 1)),
            (&[a, b], [_, -2.0, 1.0]) if rest.products().all(|own| degree(own) == 2) => {
                Some((Factor::difference(a, b), 2))
            }
            _ => return None,
        };
        let powers: Vec<(Factor, i32)> = powers.into_iter().chain(difference).collect();
        let mut factor = Factor::of_powers(outer.function, &powers)
            .filter(|_| rest.applied().next().is_none())?;
        factor.applied =
            factor.applied.map(|own| own.inside(scale / divisor, shift).with_index(outer.index.0));
        Some(factor)
    }
}

pub(super) struct Reading<'a> {
    pub meanings: &'a [Meaning],
    pub constants: &'a [f64],
}

impl Reading<'_> {
    /// The polynomial that is zero where the node is.
    pub fn equation(&self, node: &Node) -> Result<Equation, Fault> {
        let Equation { form, coefficients } =
            Equation::of_terms(self.ratio(node)?.above.into_iter().collect());
        Ok(Equation {
            form: if form.terms.len() > 1 { form.reduced() } else { form },
            coefficients,
        })
    }

    fn ratio(&self, node: &Node) -> Result<Ratio, Fault> {
        Ok(match &node.kind {
            Kind::Number(value) => Ratio::of(number(*value)),
            Kind::Name(name) => match self.meanings[*name] {
                Meaning::Column(column) => Ratio::factor(Factor::of(column)),
                Meaning::Constant(index) => Ratio::of(number(self.constants[index])),
                Meaning::Number(value) => Ratio::of(number(value)),
            },
            Kind::Sum(parts) => {
                parts.iter().try_fold(Ratio::of(Sum::new()), |all, (is_less, own)| {
                    all.plus(self.ratio(own)?, if *is_less { -1.0 } else { 1.0 }, own.at)
                })?
            }
            Kind::Product(parts) => {
                parts.iter().try_fold(Ratio::of(number(1.0)), |all, (is_divisor, own)| {
                    all.times(&self.ratio(own)?, *is_divisor, own.at)
                })?
            }
            Kind::Power(parts) => self.power(&parts[0], &parts[1])?,
            Kind::Call(function, base, parts) => {
                let (outer, first) =
                    (Applied::new(*function).with_index(*base), self.ratio(&parts[0])?);
                let Some(second) = parts.get(1) else { return first.under(outer, parts[0].at) };
                // max(a, b) = max(a − b, 0) + b
                let second = self.ratio(second)?;
                let [first, second] =
                    if first.constant().is_some() { [second, first] } else { [first, second] };
                first
                    .plus(second.clone(), -1.0, node.at)?
                    .under(outer, node.at)?
                    .plus(second, 1.0, node.at)?
            }
        })
    }

    fn power(&self, base: &Node, exponent: &Node) -> Result<Ratio, Fault> {
        let (own, power) = (self.ratio(base)?, self.ratio(exponent)?);
        match (own.constant(), power.constant()) {
            (Some(value), Some(power)) => Ok(Ratio::of(number(value.powf(power)))),
            (Some(value), None) => power
                .times(&Ratio::of(number(value.ln())), false, base.at)?
                .under(Applied::new(Function::Exp), exponent.at),
            (None, Some(power)) if power.fract() == 0.0 && !self.has_constant(exponent) => (0
                ..power.abs().min(1e3) as usize)
                .try_fold(Ratio::of(number(1.0)), |all, _| all.times(&own, power < 0.0, base.at)),
            (None, Some(0.5)) if !self.has_constant(exponent) => {
                own.under(Applied::new(Function::Sqrt), base.at)
            }
            (None, Some(power)) => {
                own.under(Applied::new(Function::Power).with_index(power), base.at)
            }
            (None, None) => Err((
                exponent.at,
                "a column cannot be raised to a column. Write it with log".into(),
            )),
        }
    }

    fn has_constant(&self, node: &Node) -> bool {
        match &node.kind {
            Kind::Number(_) => false,
            Kind::Name(name) => matches!(self.meanings[*name], Meaning::Constant(_)),
            Kind::Sum(parts) | Kind::Product(parts) => {
                parts.iter().any(|own| self.has_constant(&own.1))
            }
            Kind::Power(parts) => parts.iter().any(|own| self.has_constant(own)),
            Kind::Call(.., parts) => parts.iter().any(|own| self.has_constant(own)),
        }
    }

    /// The node's value at one row, as it is written.
    pub fn value(&self, node: &Node, cell: &dyn Fn(usize) -> f64) -> f64 {
        let of = |own: &Node| self.value(own, cell);
        match &node.kind {
            Kind::Number(value) => *value,
            Kind::Name(name) => match self.meanings[*name] {
                Meaning::Column(column) => cell(column),
                Meaning::Constant(index) => self.constants[index],
                Meaning::Number(value) => value,
            },
            Kind::Sum(parts) => {
                parts.iter().map(|(is_less, own)| if *is_less { -of(own) } else { of(own) }).sum()
            }
            Kind::Product(parts) => {
                parts.iter().fold(
                    1.0,
                    |all, (is_divisor, own)| {
                        if *is_divisor { all / of(own) } else { all * of(own) }
                    },
                )
            }
            Kind::Power(parts) => of(&parts[0]).powf(of(&parts[1])),
            Kind::Call(Function::Max, _, parts) => of(&parts[0]).max(of(&parts[1])),
            Kind::Call(function, base, parts) => {
                Applied::new(*function).with_index(*base).at(of(&parts[0]))[0]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;

    use super::super::parse::parse;
    use super::*;
    use crate::columns::Cells;

    /// The formula's value as written, and multiplied out, at one row. a, b and c are columns.
    fn values(text: &str) -> Option<[f64; 2]> {
        let (tree, names) = parse(text).ok()?;
        let meaning = |own: &super::super::parse::Name| match ["a", "b", "c"]
            .iter()
            .position(|name| *name == own.text)
        {
            Some(column) => Meaning::Column(column),
            None => Meaning::Constant(0),
        };
        let reading =
            Reading { meanings: &names.iter().map(meaning).collect::<Vec<_>>(), constants: &[0.7] };
        let (ratio, row) = (reading.ratio(&tree).ok()?, [1.3, 2.9, 0.4]);
        let cells =
            Cells { columns: vec![0, 1, 2], values: row.map(|x| vec![x]).into(), rows: vec![0] };
        let [above, below] = [ratio.above, ratio.below].map(|sum| {
            let Equation { form, coefficients } = Equation::of_terms(sum.into_iter().collect());
            if coefficients.is_empty() { 0.0 } else { form.design(&cells).value(&coefficients)[0] }
        });
        Some([reading.value(&tree, &|column| row[column]), above / below])
    }

    #[test]
    fn precedence_is_the_usual_one() {
        for (text, value) in [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2**-1", 0.5),
            ("8/4/2 - 1 - 1", -1.0),
            ("2·3² = 1e1", 8.0),
        ] {
            assert_eq!(values(text), Some([value; 2]), "{text}");
        }
    }

    #[test]
    fn arguments_of_each_kind_keep_their_values() {
        for text in [
            "exp(-((a - b)/c)^2/2)",
            "sin(k*a*b/c + 1)",
            "max(3 - a, 1)",
            "10^(a/10)",
            "(a/b)^k",
            "cos(c*(b - a))",
            "log10(a)",
        ] {
            let [written, expanded] = values(text).unwrap();
            assert!((written - expanded).abs() < 1e-12, "{text}");
        }
        assert!(
            values("sin(a + b)").is_none()
                && values("sin(cos(a))").is_none()
                && values("(a + b + c)^39").is_none()
        );
    }

    #[test]
    fn any_text_is_refused_or_keeps_its_value() {
        let pieces = [
            "a", "b", "c", "k", "2", "0", ".5", "1e9", "+", "-", "*", "*", "/", "^", "²", "(", "(",
            ")", ")", "=", "sin(", "sqrt(", "max(", ",", "'", "[", "π", "°", "⁻", " ", "\0", "é",
        ];
        let (random, mut read) = (&mut crate::random::seeded(0), 0);
        for length in (1..14).cycle().take(200_000) {
            let text: String = (0..length).map(|_| *pieces.choose(random).unwrap()).collect();
            if let Some([written, expanded]) = values(&text)
                .filter(|own| own.iter().all(|x| x.abs() < 1e6) && !text.contains("1e9"))
            {
                assert!((written - expanded).abs() <= 1e-6 * (1.0 + written.abs()), "{text}");
                read += 1;
            }
        }
        assert!(read > 5_000, "{read}");
    }
}
