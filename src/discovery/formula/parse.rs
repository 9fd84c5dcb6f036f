//! Reads a formula's text into a tree.

use crate::error::{Error, Result};
use crate::expr::Function;
use crate::text::{clipped, plain};

/// The most characters of a formula, and the deepest nesting of its brackets, signs and powers.
pub(super) const LONGEST: usize = 1_000;
const DEEPEST: usize = 32;

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// The functions' names, each with a logarithm's base or 0.
const FUNCTIONS: [(&str, Function, f64); 12] = [
    ("log", Function::Log, 0.0),
    ("ln", Function::Log, 0.0),
    ("log10", Function::Log, 10.0),
    ("log₁₀", Function::Log, 10.0),
    ("log2", Function::Log, 2.0),
    ("log₂", Function::Log, 2.0),
    ("exp", Function::Exp, 0.0),
    ("sin", Function::Sin, 0.0),
    ("cos", Function::Cos, 0.0),
    ("sqrt", Function::Sqrt, 0.0),
    ("abs", Function::Abs, 0.0),
    ("max", Function::Max, 0.0),
];

/// A part of a formula, and the character at which it starts.
pub(super) struct Node {
    pub at: usize,
    pub kind: Kind,
}

pub(super) enum Kind {
    Number(f64),
    /// An index among the names.
    Name(usize),
    /// Each part is subtracted, or divides, if its flag is set.
    Sum(Vec<(bool, Node)>),
    Product(Vec<(bool, Node)>),
    Power(Box<[Node; 2]>),
    Call(Function, f64, Vec<Node>),
}

pub(super) struct Name {
    pub text: String,
    pub at: usize,
    pub is_quoted: bool,
}

/// The left side less the right, and the distinct names in it.
pub(super) fn parse(text: &str) -> Result<(Node, Vec<Name>)> {
    let mut parser = Parser {
        text,
        characters: text.chars().take(LONGEST + 1).collect(),
        at: 0,
        depth: 0,
        names: Vec::new(),
    };
    if parser.characters.len() > LONGEST {
        return Err(fault(
            text,
            LONGEST,
            format!("it is longer than {LONGEST} characters. Give a shorter one"),
        ));
    }
    let mut sides = vec![(false, parser.sum()?)];
    if parser.eat("=") {
        parser.eat("=");
        sides.push((true, parser.sum()?));
    }
    match parser.peek() {
        None => Ok((Node { at: 0, kind: Kind::Sum(sides) }, parser.names)),
        Some('=') => Err(parser.fault("it has a second `=`. Give each equation on its own")),
        Some(')') => Err(parser.fault("this bracket was never opened")),
        Some(own) if own.is_alphanumeric() || own == '(' => Err(parser.fault(
            "an operator is missing. Write `*` to multiply, and put a name with spaces in quotes",
        )),
        Some(_) => {
            Err(parser
                .fault("this is no operator. Use + - * / ^ or =, and put an odd name in quotes"))
        }
    }
}

/// An error that points at this character.
pub(super) fn fault(text: &str, at: usize, problem: impl Into<String>) -> Error {
    /// The characters that are shown on each side of the place.
    const AROUND: usize = 40;
    let skipped = at.saturating_sub(AROUND);
    let before = plain(&text.chars().skip(skipped).take(at - skipped).collect::<String>());
    let before = format!("{}{before}", if skipped > 0 { "…" } else { "" });
    let after =
        plain(&clipped(&text.chars().skip(at).take(AROUND + 1).collect::<String>(), AROUND));
    let excerpt = format!("  {before}{after}\n  {}^", " ".repeat(before.chars().count()));
    Error::Formula { at, problem: problem.into(), excerpt }
}

struct Parser<'a> {
    text: &'a str,
    characters: Vec<char>,
    at: usize,
    depth: usize,
    names: Vec<Name>,
}

impl Parser<'_> {
    fn fault(&self, problem: impl Into<String>) -> Error {
        fault(self.text, self.at, problem)
    }

    fn ahead(&self, count: usize) -> Option<char> {
        self.characters.get(self.at + count).copied()
    }

    /// The next character that is no space.
    fn peek(&mut self) -> Option<char> {
        self.run(char::is_whitespace);
        self.ahead(0)
    }

    /// Takes the next character if it is one of these.
    fn eat(&mut self, any: &str) -> bool {
        let is_there = self.peek().is_some_and(|own| any.contains(own));
        self.at += usize::from(is_there);
        is_there
    }

    fn run(&mut self, test: impl Fn(char) -> bool) -> String {
        let taken: String =
            self.characters[self.at..].iter().take_while(|&&own| test(own)).collect();
        self.at += taken.chars().count();
        taken
    }

    /// Parts with one of two operators between them.
    fn chain(
        &mut self,
        part: fn(&mut Self) -> Result<Node>,
        [with, against]: [&str; 2],
        join: fn(Vec<(bool, Node)>) -> Kind,
    ) -> Result<Node> {
        let mut parts = vec![(false, part(self)?)];
        while let Some(is_against) = [with, against].iter().position(|own| self.eat(own)) {
            parts.push((is_against == 1, part(self)?));
        }
        Ok(if parts.len() == 1 {
            parts.remove(0).1
        } else {
            Node { at: parts[0].1.at, kind: join(parts) }
        })
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain(Self::product, ["+", "-−"], Kind::Sum)
    }

    fn product(&mut self) -> Result<Node> {
        self.chain(Self::signed, ["*·×", "/÷"], Kind::Product)
    }

    fn signed(&mut self) -> Result<Node> {
        self.peek();
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self
                .fault(format!("it is nested more than {DEEPEST} deep. Take out some brackets")));
        }
        let at = self.at;
        let node = match [self.eat("-−")] {
            [true] => Node { at, kind: Kind::Sum(vec![(true, self.signed()?)]) },
            _ if self.eat("+") => self.signed()?,
            _ => self.power()?,
        };
        self.depth -= 1;
        Ok(node)
    }

    fn power(&mut self) -> Result<Node> {
        let mut base = self.atom()?;
        let (start, at) = (base.at, self.at);
        let number = |value: f64| Node { at, kind: Kind::Number(value) };
        if self.eat("°") {
            let degree = number(crate::form::DEGREE);
            base = Node { at: start, kind: Kind::Product(vec![(false, base), (false, degree)]) };
        }
        let sign = if self.eat("⁻") { -1.0 } else { 1.0 };
        let digits = self.run(|own| SUPERSCRIPTS.contains(own));
        let exponent = if !digits.is_empty() {
            let digit =
                |own: char| SUPERSCRIPTS.chars().take_while(|&other| other != own).count() as f64;
            number(sign * digits.chars().fold(0.0, |all, own| 10.0 * all + digit(own)))
        } else if sign < 0.0 {
            return Err(self.fault("an exponent is missing"));
        } else if self.peek() == Some('*') && self.ahead(1) == Some('*') {
            self.at += 2;
            self.signed()?
        } else if self.eat("^") {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(Node { at: start, kind: Kind::Power(Box::new([base, exponent])) })
    }

    fn atom(&mut self) -> Result<Node> {
        let (next, at) = (self.peek(), self.at);
        let kind = match next {
            Some('(') => return Ok(Node { at, ..self.bracketed(1)?.remove(0) }),
            Some(open @ ('"' | '\'' | '`' | '[')) => {
                self.at += 1;
                let close = if open == '[' { ']' } else { open };
                let name = self.run(|own| own != close);
                if self.ahead(0).is_none() {
                    return Err(fault(
                        self.text,
                        at,
                        format!("this name is never closed. End it with {close}"),
                    ));
                }
                self.at += 1;
                self.name(name, at, true)
            }
            Some('0'..='9' | '.') => self.number()?,
            Some(own) if own.is_alphabetic() || own == '_' => {
                let name = self.run(|own| {
                    own.is_alphanumeric() && !SUPERSCRIPTS.contains(own) || "_.".contains(own)
                });
                if self.peek() == Some('(') {
                    self.call(&name, at)?
                } else {
                    self.name(name, at, false)
                }
            }
            None => return Err(self.fault("it ends where a name or a number should follow")),
            Some(_) => return Err(self.fault("a name, a number or a bracket should stand here")),
        };
        Ok(Node { at, kind })
    }

    fn name(&mut self, text: String, at: usize, is_quoted: bool) -> Kind {
        let known = self.names.iter().position(|own| own.text == text);
        Kind::Name(known.unwrap_or_else(|| {
            self.names.push(Name { text, at, is_quoted });
            self.names.len() - 1
        }))
    }

    fn number(&mut self) -> Result<Kind> {
        let at = self.at;
        let mut text = self.run(|own| own.is_ascii_digit() || own == '.');
        let signs = usize::from(matches!(self.ahead(1), Some('+' | '-')));
        if matches!(self.ahead(0), Some('e' | 'E'))
            && self.ahead(1 + signs).is_some_and(|own| own.is_ascii_digit())
        {
            text.extend(&self.characters[self.at..=self.at + signs]);
            self.at += 1 + signs;
            text += &self.run(|own| own.is_ascii_digit());
        }
        let value = text.parse().ok().filter(|own: &f64| own.is_finite());
        let value =
            value.ok_or_else(|| fault(self.text, at, "this is no number that a float can hold"))?;
        let number = Node { at, kind: Kind::Number(value) };
        // A law prints 4π with no sign between.
        Ok(if self.ahead(0) == Some('π') {
            Kind::Product(vec![(false, number), (false, self.power()?)])
        } else {
            number.kind
        })
    }

    fn call(&mut self, name: &str, at: usize) -> Result<Kind> {
        let Some(&(_, function, base)) = FUNCTIONS.iter().find(|own| own.0 == name) else {
            let problem = "this is no function. There are log, log10, log2, exp, sin, cos, sqrt, abs and max. Write `*` to multiply";
            return Err(fault(self.text, at, problem));
        };
        Ok(Kind::Call(
            function,
            base,
            self.bracketed(if function == Function::Max { 2 } else { 1 })?,
        ))
    }

    /// So many parts in brackets, with commas between.
    fn bracketed(&mut self, count: usize) -> Result<Vec<Node>> {
        let (open, mut parts) = (self.at, Vec::new());
        self.at += 1;
        while parts.len() < count {
            if !parts.is_empty() && !self.eat(",") {
                return Err(self.fault("a comma and a second argument should follow"));
            }
            parts.push(self.sum()?);
        }
        match self.peek() {
            _ if self.eat(")") => Ok(parts),
            None | Some('=') => Err(fault(self.text, open, "this bracket is never closed")),
            Some(_) => Err(self.fault("an operator or `)` should stand here")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(text: &str) -> usize {
        match parse(text) {
            Err(Error::Formula { at, .. }) => at,
            _ => panic!("{text} was read"),
        }
    }

    #[test]
    fn each_fault_is_pointed_at() {
        let faults = [
            "a = (b + c",
            "a = b c",
            "a = b +",
            "a = b = c",
            "a = 'b",
            "a = tan(b)",
            "a = 1.2.3",
            "a = b)",
        ];
        assert_eq!(faults.map(place), [4, 6, 7, 6, 4, 4, 4, 5]);
        assert_eq!(
            [place(&"(".repeat(999)), place(&"-".repeat(999)), place(&"a".repeat(5000))],
            [DEEPEST, DEEPEST, LONGEST]
        );
    }
}
