//! Writes an expression as text for a reader, for SymPy, and as LaTeX.

use super::names::{identifiers, latex_name, text_name};
use super::parse::SUPERSCRIPTS;
use super::{Expr, Reference, Summand};
use crate::exact;
use crate::text::{ALL_DIGITS, significant};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notation {
    /// `4π·r³ / 3`. The parser reads it.
    Text,
    /// `4*π*r^3 / 3`: the same, with the operators of a keyboard.
    Typed,
    /// `4/3*pi*r**3`. Decimals become fractions, so that they stay exact.
    SymPy,
    /// `\frac{4\,\pi\,r^{3}}{3}`.
    Latex,
}

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub notation: Notation,
    /// Each variable, in that notation.
    pub names: &'a [String],
    /// The significant digits of a number, if not all that it has.
    pub digits: Option<usize>,
    /// Whether text has no dot between factors, as in `2xy`.
    pub is_juxtaposed: bool,
}

/// How tightly something that is printed holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Sum,
    Product,
    Power,
    Atom,
}

impl Notation {
    fn choose<T>(self, text: T, sympy: T, latex: T) -> T {
        match self {
            Self::Text | Self::Typed => text,
            Self::SymPy => sympy,
            Self::Latex => latex,
        }
    }

    /// The same for a sign, which is typed as SymPy has it.
    fn sign(self, text: &'static str, typed: &'static str, latex: &'static str) -> &'static str {
        if self == Self::Typed { typed } else { self.choose(text, typed, latex) }
    }

    /// Of all a table's columns.
    pub fn names(self, columns: &[String]) -> Vec<String> {
        match self {
            Self::Text | Self::Typed => columns.iter().map(|name| text_name(name)).collect(),
            Self::SymPy => identifiers(columns),
            Self::Latex => columns.iter().map(|name| latex_name(name)).collect(),
        }
    }

    /// A column's row above or its rate, given its name in this notation.
    pub fn reference(self, reference: Reference, name: &str) -> String {
        match reference.word() {
            None => name.into(),
            Some(word) if self == Self::Latex => format!("\\operatorname{{{word}}}({name})"),
            Some(word) => format!("{word}({name})"),
        }
    }
}

impl<'a> Printer<'a> {
    pub fn new(notation: Notation, names: &'a [String]) -> Self {
        Self { notation, names, digits: None, is_juxtaposed: false }
    }

    pub fn print(self, expr: &Expr) -> String {
        self.within(Precedence::Sum, expr)
    }

    /// In brackets if need be, so that it can stand wherever a name can.
    pub fn print_as_name(self, expr: &Expr) -> String {
        self.within(Precedence::Atom, expr)
    }

    fn within(self, needed: Precedence, expr: &Expr) -> String {
        let (text, precedence) = self.unbracketed(expr);
        if precedence < needed { self.fill("(#)", &text) } else { text }
    }

    /// Puts an argument in the place of the `#`. In LaTeX, brackets grow with a fraction.
    fn fill(self, template: &str, argument: &str) -> String {
        let is_tall = self.notation == Notation::Latex && argument.contains("\\frac");
        template
            .replace("(#)", if is_tall { "\\left(#\\right)" } else { "(#)" })
            .replace('#', argument)
    }

    fn unbracketed(self, expr: &Expr) -> (String, Precedence) {
        let notation = self.notation;
        let atom = match expr {
            Expr::Sum(summands) => return (self.sum(summands), Precedence::Sum),
            Expr::Product { numerator, denominator } => {
                return (self.quotient(numerator, denominator), Precedence::Product);
            }
            Expr::Power { base, exponent } => {
                return (self.print_as_name(base) + &self.exponent(exponent), Precedence::Power);
            }
            Expr::Degrees(angle) => {
                let template = notation.choose("#°", "pi/180*#", "#^{\\circ}");
                let precedence =
                    notation.choose(Precedence::Power, Precedence::Product, Precedence::Power);
                return (self.fill(template, &self.print_as_name(angle)), precedence);
            }
            Expr::Number(number) => {
                let text = self.number(*number);
                let is_compound = text.contains(['/', '^']);
                return (text, if is_compound { Precedence::Product } else { Precedence::Atom });
            }
            Expr::Pi => notation.choose("π", "pi", "\\pi").into(),
            Expr::Variable(variable) => self.names[*variable].clone(),
            Expr::Call(builtin, argument) => {
                let text = format!("{}(#)", builtin.names[builtin.names.len() - 1]);
                self.fill(
                    notation.choose(&text, builtin.sympy, builtin.latex),
                    &self.print(argument),
                )
            }
            Expr::Max(arguments) => {
                let arguments = arguments.each_ref().map(|argument| self.print(argument));
                self.fill(notation.choose("max(#)", "Max(#)", "\\max(#)"), &arguments.join(", "))
            }
        };
        (atom, Precedence::Atom)
    }

    fn number(self, number: f64) -> String {
        let text =
            self.digits.map_or_else(|| number_text(number), |digits| significant(number, digits));
        match (self.notation, text.split_once('e')) {
            (Notation::SymPy, _) => fraction_text(text.parse().unwrap_or(number)),
            (Notation::Latex, Some((digits, exponent))) => {
                format!("{digits} \\cdot 10^{{{exponent}}}")
            }
            _ => text,
        }
    }

    fn sum(self, summands: &[Summand]) -> String {
        let (minus, mut text) = (self.notation.sign("−", "-", "-"), String::new());
        for (index, Summand { is_negative, size }) in summands.iter().enumerate() {
            match (index, is_negative) {
                (0, false) => {}
                (0, true) => text += minus,
                (_, false) => text += " + ",
                (_, true) => text += &format!(" {minus} "),
            }
            text += &self.within(Precedence::Product, size);
        }
        text
    }

    fn quotient(self, numerator: &[Expr], denominator: &[Expr]) -> String {
        match (self.notation, denominator) {
            (_, []) => self.product(numerator),
            (Notation::Latex, _) => {
                let [above, below] = [numerator, denominator]
                    .map(|factors| self.print(&Expr::quotient(factors.to_vec(), Vec::new())));
                format!("\\frac{{{above}}}{{{below}}}")
            }
            // A fraction stays in one piece, as Singular needs it: 7/3*x.
            (Notation::SymPy, [divisor @ Expr::Number(_), divisors @ ..]) => {
                let (dividend, factors) = match numerator {
                    [first @ Expr::Number(_), rest @ ..] => (self.print(first), rest),
                    _ => ("1".into(), numerator),
                };
                let fraction = format!("{dividend}/{}", self.print_as_name(divisor));
                let factors = factors
                    .iter()
                    .map(|factor| format!("*{}", self.within(Precedence::Product, factor)));
                let divisors = divisors
                    .iter()
                    .map(|factor| format!("/{}", self.within(Precedence::Power, factor)));
                factors.chain(divisors).fold(fraction, |text, next| text + &next)
            }
            (notation, _) => {
                let is_quotient = |divisor: &Expr| matches!(divisor, Expr::Product { .. });
                let below = match denominator.len() == 1 || denominator.iter().any(is_quotient) {
                    true => denominator
                        .iter()
                        .map(|divisor| self.within(Precedence::Power, divisor))
                        .collect(),
                    false => vec![self.fill("(#)", &self.product(denominator))],
                };
                [vec![self.product(numerator)], below]
                    .concat()
                    .join(notation.choose(" / ", "/", ""))
            }
        }
    }

    fn product(self, factors: &[Expr]) -> String {
        let mut text = String::new();
        for (index, factor) in factors.iter().enumerate() {
            if index > 0 {
                text += self.times(&factors[index - 1], factor);
            }
            text += &self.within(Precedence::Product, factor);
        }
        text
    }

    /// What stands between two factors.
    fn times(self, before: &Expr, after: &Expr) -> &'static str {
        let number_before = match *before {
            Expr::Number(number) => Some(self.number(number)),
            _ => None,
        };
        let base = if let Expr::Power { base, .. } = after { base } else { after };
        let could_be_misread = matches!(base, Expr::Number(_))
            || number_before.as_ref().is_some_and(|number| number.contains(['e', '^']));
        let needs_no_dot = self.is_juxtaposed || number_before.is_some() && *base == Expr::Pi;
        match could_be_misread {
            true => self.notation.sign("·", "*", " \\cdot "),
            false => self.notation.sign(if needs_no_dot { "" } else { "·" }, "*", "\\,"),
        }
    }

    fn exponent(self, exponent: &Expr) -> String {
        /// SymPy works out the n-th root of a number's factors, which takes long for a large n.
        const LONGEST_EXACT: usize = 4;
        let decimal = match exponent {
            Expr::Sum(summands) if let [Summand { size: Expr::Number(_), .. }] = summands[..] => {
                true
            }
            _ => matches!(exponent, Expr::Number(_)),
        };
        let decimal = decimal.then(|| number_text(exponent.value(&[])));
        match (self.notation, decimal) {
            (Notation::Text, Some(text)) => superscript(&text).unwrap_or(format!("^{text}")),
            (Notation::Typed, Some(text)) => format!("^{}", text.replace('−', "-")),
            (Notation::Text | Notation::Typed, None) => {
                format!("^{}", self.print_as_name(exponent))
            }
            (Notation::SymPy, Some(text)) if text.trim_start_matches('−').len() > LONGEST_EXACT =>
            {
                format!("**({})", text.replace('−', "-"))
            }
            (Notation::SymPy, _) => format!("**{}", self.print_as_name(exponent)),
            (Notation::Latex, _) => {
                format!("^{{{}}}", Self { digits: None, ..self }.print(exponent))
            }
        }
    }
}

/// All the digits that a number has, with a true minus sign.
pub(crate) fn number_text(value: f64) -> String {
    /// From a million on, a round number is easier to read with an exponent.
    const LONG: f64 = 1e6;
    let (plain, short) = (significant(value.abs(), ALL_DIGITS), format!("{:e}", value.abs()));
    let text = if value.abs() >= LONG && short.len() + 2 < plain.len() { short } else { plain };
    format!("{}{text}", if value.is_sign_negative() && value != 0.0 { "−" } else { "" })
}

/// `None` unless the number is whole.
fn superscript(number: &str) -> Option<String> {
    let raised = |character: char| match character {
        '−' => Some('⁻'),
        _ => SUPERSCRIPTS.chars().nth(character.to_digit(10)? as usize),
    };
    number.chars().map(raised).collect()
}

/// A decimal as a fraction in lowest terms, however many digits that takes.
fn fraction_text(decimal: f64) -> String {
    match exact::shortest_digits(decimal) {
        Some((digits, exponent)) if exponent < 0 => exact::scaled(digits, exponent).to_string(),
        _ => decimal.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::NAMES;
    use super::*;
    use crate::random::seeded;

    fn printed(notation: Notation, tree: &Expr) -> String {
        Printer::new(notation, &NAMES.map(String::from)).print(tree)
    }

    fn in_each_notation(text: &str) -> [String; 3] {
        [Notation::Text, Notation::SymPy, Notation::Latex]
            .map(|notation| printed(notation, &Expr::read(text)))
    }

    #[test]
    fn fractions_and_pi_stay_exact_in_each_notation() {
        assert_eq!(
            in_each_notation("4*pi*a^3/3 - 0.25/(b*c)"),
            [
                "4π·a³ / 3 − 0.25 / (b·c)",
                "4/3*pi*a**3 - 1/4/(b*c)",
                r"\frac{4\,\pi\,a^{3}}{3} - \frac{0.25}{b\,c}"
            ]
        );
    }

    #[test]
    fn functions_and_exponents_are_those_of_each_notation() {
        assert_eq!(
            in_each_notation("sin(a°)*log10(b/2) + c^-1.5 + abs(a)^0.12345"),
            [
                "sin(a°)·log₁₀(b / 2) + c^−1.5 + abs(a)^0.12345",
                "sin(pi/180*a)*(log(1/2*b)/log(10)) + c**(-3/2) + Abs(a)**(0.12345)",
                r"\sin(a^{\circ})\,\log_{10}\left(\frac{b}{2}\right) + c^{-1.5} + \left|a\right|^{0.12345}"
            ]
        );
    }

    #[test]
    fn any_tree_parses_from_its_text_as_it_was() {
        let random = &mut seeded(0);
        for _ in 0..20_000 {
            let tree = Expr::drawn(random, 3);
            let is_minus_zero = |part: &Expr| matches!(part, Expr::Power { exponent, .. } if **exponent == Expr::read("-0"));
            for text in [Notation::Text, Notation::Typed].map(|notation| printed(notation, &tree)) {
                assert!(Expr::read(&text) == tree || tree.any(&is_minus_zero), "{text}");
            }
        }
    }

    /// Python's precedence is the parser's.
    #[test]
    fn any_tree_keeps_its_value_when_written_for_sympy() {
        let (random, point) = (&mut seeded(1), [0.73, 1.91, 0.37]);
        for _ in 0..20_000 {
            let tree = Expr::drawn(random, 2);
            let text = printed(Notation::SymPy, &tree).to_lowercase();
            let [value, again] = [tree.value(&point), Expr::read(&text).value(&point)];
            let is_wild =
                tree.any(&|part| part.value(&point).abs() > 1e3 || part.value(&point).is_nan());
            assert!(is_wild || (value - again).abs() < 1e-9, "{text}");
        }
    }
}
