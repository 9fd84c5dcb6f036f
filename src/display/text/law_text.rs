//! Writes laws, levels, logarithms and measured numbers the way a person does.

use std::fmt;

use super::numbers::{added, number, parts};
use super::variables::Style;
use crate::columns::{Levels, Logarithm};
use crate::expr::Function;
use crate::form::{Factor, Form, Product, product};
use crate::geometry::{Measured, ShapeKind};
use crate::law::{Law, Sum, Variable};
use crate::polynomial::{superscript, text_name};
use crate::text::{ALL_DIGITS, plain, significant};

struct Writer<'a> {
    /// Each column's name as it is shown. A group's constants are among them.
    names: Vec<String>,
    constants: std::ops::Range<usize>,
    form: &'a Form,
}

impl Writer<'_> {
    fn factor(&self, factor: &Factor) -> String {
        let name = &self.names[factor.column];
        let base = match (factor.minus, self.form.origin_of(factor)) {
            _ if factor.applied.is_some() => factor.function_text(&self.names, Style::Text),
            (Some(other), _) => format!("({name} − {})", self.names[other]),
            (None, 0.0) => name.clone(),
            (None, origin) => format!("({name}{})", added(-origin)),
        };
        match factor.applied.map(|own| own.function) {
            _ if factor.power == 1 => base,
            Some(Function::Power) => format!("({base}){}", superscript(factor.power.into())),
            _ => base + &superscript(factor.power.into()),
        }
    }

    /// Constants go first, and functions last.
    fn factors(&self, first: Option<String>, product: &Product) -> Vec<String> {
        let mut product = product.clone();
        product.sort_by_key(|own| (!self.constants.contains(&own.column), own.applied.is_some()));
        first.into_iter().chain(product.iter().map(|factor| self.factor(factor))).collect()
    }

    /// A positive coefficient times one product, over another, with what they share cancelled.
    fn ratio(&self, size: f64, above: &Product, below: &Product) -> String {
        let [top, bottom] = parts(size);
        let (above, below) = (
            self.factors(top, &without(above, below)),
            self.factors(bottom, &without(below, above)),
        );
        let top = if above.is_empty() { "1".into() } else { above.join("·") };
        match &below[..] {
            [] => top,
            [only] if !only.contains('π') || only == "π" => format!("{top} / {only}"),
            _ => format!("{top} / ({})", below.join("·")),
        }
    }

    /// Each term over the same product.
    fn sum(&self, sum: &Sum, below: &Product) -> String {
        let term = |(place, (above, coefficient)): (usize, &(Product, f64))| {
            let sign = [["", "−"], [" + ", " − "]][place.min(1)][usize::from(*coefficient < 0.0)];
            format!("{sign}{}", self.ratio(coefficient.abs(), above, below))
        };
        if sum.is_empty() { "0".into() } else { sum.iter().enumerate().map(term).collect() }
    }

    /// A sum as one factor, or as what its terms share times the rest.
    fn grouped(&self, sum: &Sum) -> (String, bool) {
        let shared = sum
            .iter()
            .map(|term| term.0.clone())
            .reduce(|a, b| without(&a, &without(&a, &b)))
            .unwrap_or_default();
        let size = Some(sum[0].1.abs())
            .filter(|&size| sum.iter().all(|term| term.1.abs() == size) && parts(size)[1].is_none())
            .unwrap_or(1.0);
        let rest: Sum = sum.iter().map(|term| (without(&term.0, &shared), term.1 / size)).collect();
        let mut factors = self.factors(parts(size)[0].clone(), &shared);
        factors.push(format!("({})", self.sum(&rest, &Vec::new())));
        (factors.join("·"), factors.len() == 1)
    }

    fn right(&self, above: &Sum, below: &Sum) -> String {
        let top =
            || if above.len() > 1 { self.grouped(above).0 } else { self.sum(above, &Vec::new()) };
        match &below[..] {
            [(divisor, 1.0)] => {
                let cancels = above.iter().any(|term| without(&term.0, divisor) != term.0);
                if divisor.is_empty() || above.len() <= 1 || cancels {
                    return self.sum(above, divisor);
                }
                self.ratio(1.0, &Vec::new(), divisor).replacen('1', &top(), 1)
            }
            _ => match self.grouped(below) {
                (bottom, true) => format!("{} / {bottom}", top()),
                (bottom, false) => format!("{} / ({bottom})", top()),
            },
        }
    }
}

/// What is left of a product once it is divided by as much of the other as it has.
fn without(own: &Product, other: &Product) -> Product {
    let lowered = |factor: &Factor| {
        let shared =
            other.iter().find(|other| other.base() == factor.base()).map_or(0, |other| other.power);
        Factor { power: factor.power.saturating_sub(shared), ..*factor }
    };
    product(own.iter().map(lowered))
}

impl Law {
    fn writer<'a>(&self, form: &'a Form) -> Writer<'a> {
        let (names, width) = (self.equation.variables().iter().enumerate(), self.width());
        let constants =
            self.scope.variables.iter().filter(|own| matches!(own, Variable::Constant(_))).count();
        let names = names
            .map(|(at, name)| if at < width { text_name(name) } else { plain(name) })
            .collect();
        Writer { names, constants: width..width + constants, form }
    }

    /// Its left side and its right.
    pub(in crate::display) fn side_texts(&self) -> [String; 2] {
        if !self.factors.is_empty() {
            return [
                self.factors.iter().map(Self::factor_text).collect::<Vec<_>>().join("·"),
                "0".into(),
            ];
        }
        let (writer, sides) = (self.writer(&self.form), self.sides());
        [writer.sum(&sides.left, &Vec::new()), writer.right(&sides.above, &sides.below)]
    }

    /// All its terms on one side, as a factor of a product.
    fn factor_text(&self) -> String {
        let sum: Sum =
            self.form.products().cloned().zip(self.coefficients.iter().copied()).collect();
        let text = self.writer(&self.form).sum(&sum, &Vec::new());
        if sum.len() > 1 { format!("({text})") } else { text }
    }

    /// One term of a form in its columns, without a coefficient.
    pub(crate) fn term_text(&self, form: &Form, term: usize) -> String {
        let sum = form.terms[term].iter().map(|product| (product.clone(), 1.0)).collect();
        self.writer(form).sum(&sum, &Vec::new())
    }
}

impl fmt::Display for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let by = self.by().map_or(String::new(), |column| format!(", by {}", text_name(column)));
        formatter.pad(&(self.side_texts().join(" = ") + &by))
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Levels {
    pub(crate) fn text(&self, names: &[String]) -> String {
        let (name, values): (_, Vec<String>) =
            (text_name(&names[self.column]), self.values.iter().map(|&x| number(x)).collect());
        match &values[..] {
            [only] => format!("{name} = {only}"),
            _ => format!("{name} ∈ {{{}}}", values.join(", ")),
        }
    }
}

impl Logarithm {
    pub(super) fn text(&self, names: &[String]) -> String {
        /// A slope is rounded to what the digits allow, and is a base's if it is this near to it.
        const NEAR: f64 = 2e-3;
        let bases =
            [("ln", 1.0), ("log₁₀", std::f64::consts::LOG10_E), ("log₂", std::f64::consts::LOG2_E)];
        let function = bases.iter().find(|base| (self.slope / base.1 - 1.0).abs() <= NEAR);
        let function = function.map_or(format!("{}·ln", number(self.slope)), |base| base.0.into());
        let [own, argument] = [self.column, self.argument].map(|column| text_name(&names[column]));
        format!("{own} = {function}({argument}{}){}", added(self.shift), added(self.offset))
    }
}

/// The error has two digits, and the value ends at the same place.
impl fmt::Display for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, error) = (self.value(), self.standard_error());
        let magnitude = |x: f64| x.abs().log10().floor();
        let digits = (magnitude(value) - magnitude(error) + 2.0).clamp(0.0, (ALL_DIGITS - 2) as f64)
            as usize;
        let value = if digits == 0 {
            "0".into()
        } else {
            significant(value, digits).replacen('-', "−", usize::from(value < 0.0))
        };
        formatter.pad(&format!("{value} ± {}", significant(error, 2)))
    }
}

impl fmt::Debug for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for ShapeKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn right(above: &[(&[usize], f64)], below: &[(&[usize], f64)]) -> String {
        let sum = |terms: &[(&[usize], f64)]| -> Sum {
            terms
                .iter()
                .map(|term| (product(term.0.iter().map(|&at| Factor::of(at))), term.1))
                .collect()
        };
        Writer {
            names: ["a", "b", "c"].map(String::from).into(),
            constants: 0..0,
            form: &Form::with(&[]),
        }
        .right(&sum(above), &sum(below))
    }

    #[test]
    fn right_sides_read_as_they_are_usually_written() {
        assert_eq!(right(&[(&[0], 1.0 / (4.0 * PI))], &[(&[1, 2, 2], 1.0)]), "a / (4π·b·c²)");
        assert_eq!(right(&[(&[], 495.0), (&[0], -450.0)], &[(&[0], 1.0)]), "495 / a − 450");
        assert_eq!(right(&[(&[0, 1], 2.0), (&[0], -2.0)], &[(&[2], 1.0)]), "2·a·(b − 1) / c");
        assert_eq!(right(&[(&[2], 200.0)], &[(&[0], 1.0), (&[1], 1.0)]), "200·c / (a + b)");
        assert_eq!(right(&[(&[], -1.0)], &[(&[0, 2], 1.0), (&[1, 2], 1.0)]), "−1 / (c·(a + b))");
    }

    #[test]
    fn a_value_ends_where_its_error_does() {
        let text = |value, error| Measured::new(value, error).to_string();
        assert_eq!(
            [text(-4.98123, 0.0312), text(1e-9, 0.25), text(2.0, 0.0)],
            ["−4.981 ± 0.031", "0 ± 0.25", "2 ± 0"]
        );
    }
}
