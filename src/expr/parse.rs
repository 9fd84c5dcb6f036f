//! Reads a formula's text into trees, by recursive descent.
//!
//! ```text
//! formula = sum ["=" sum] [", by" name]
//! sum     = ["−"] product {("+" | "−") product}
//! product = signed {("·" | "/") signed}
//! signed  = ("+" | "−") signed | atom ["°"] [superscript | "^" signed]
//! atom    = number ["π"] | name | function "(" sum {"," sum} ")" | ("prev" | "rate") "(" name ")" | "(" sum ")"
//! ```
//!
//! A rule has a grammar of its own round such sums. Its atoms have `sum` in place of `rate`, and dates.

use std::ops::RangeInclusive;

use super::function::BUILTINS;
use super::names::closing_bracket;
use super::{Builtin, Expr, Summand};
use crate::cells::DateStyle;
use crate::error::{Error, Result};
use crate::text::{clipped, plain};

/// The most characters of a formula, and the deepest nesting of its brackets, signs and powers.
const LONGEST: usize = 1_000;
const DEEPEST: usize = 32;

pub(super) const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const MINUS: &str = "-−";

#[derive(Clone)]
pub(crate) struct Parsed {
    /// The right one is 0 if there is no `=`.
    pub sides: [Expr; 2],
    /// What each variable stands for.
    pub symbols: Vec<Symbol>,
    /// The column that groups the rows.
    pub by: Option<Symbol>,
    /// The parts of the trees, each with the character at which it starts.
    parts: Vec<(Expr, usize)>,
}

/// A name, where it first stands.
#[derive(Clone)]
pub(crate) struct Symbol {
    pub name: String,
    pub reference: Reference,
    pub position: usize,
    pub is_quoted: bool,
}

/// What is taken of a name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reference {
    Value,
    Previous,
    Rate,
    /// Over the rows of a group.
    Sum,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Formula,
    Rule,
}

impl Reference {
    pub(super) fn word(self) -> Option<&'static str> {
        match self {
            Self::Value => None,
            Self::Previous => Some("prev"),
            Self::Rate => Some("rate"),
            Self::Sum => Some("sum"),
        }
    }
}

impl Symbol {
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.name == other.name && self.reference == other.reference
    }

    /// Whether it names this column, as the table has it or as it is printed.
    pub fn names(&self, column: &str) -> bool {
        self.name == column || self.name == plain(column)
    }
}

impl Parsed {
    /// The character at which a part of a side starts.
    pub fn position_of(&self, part: &Expr) -> usize {
        self.parts.iter().find(|(other, _)| other == part).map_or(0, |&(_, position)| position)
    }
}

/// `pi` and `π` are the number, unless they are columns.
pub(crate) fn parse(text: &str, is_column: &dyn Fn(&str) -> bool) -> Result<Parsed> {
    if text.chars().nth(LONGEST).is_some() {
        let problem = format!("it is longer than {LONGEST} characters. Give a shorter one");
        return Err(fault(text, LONGEST, problem));
    }
    parse_any_length(text, is_column)
}

/// The same for text that the crate has printed, whose numbers may have made it long.
pub(crate) fn parse_any_length(text: &str, is_column: &dyn Fn(&str) -> bool) -> Result<Parsed> {
    Parser::new(text, Dialect::Formula, is_column).formula()
}

/// A printed name may have the word joiner of `text::unmarked`.
fn is_in_name(next: char) -> bool {
    next.is_alphanumeric() && !SUPERSCRIPTS.contains(next) || "_.\u{2060}".contains(next)
}

/// An error that points at this character.
pub(crate) fn fault(text: &str, position: usize, problem: impl Into<String>) -> Error {
    /// The characters that are shown on each side of it.
    const AROUND: usize = 40;
    let piece =
        |start: usize, length: usize| text.chars().skip(start).take(length).collect::<String>();
    let skipped = position.saturating_sub(AROUND);
    let before =
        if skipped > 0 { "…" } else { "" }.to_owned() + &plain(&piece(skipped, position - skipped));
    let after = plain(&clipped(&piece(position, AROUND + 1), AROUND));
    let excerpt = format!("  {before}{after}\n  {}^", " ".repeat(before.chars().count()));
    Error::Formula { at: position, problem: problem.into(), excerpt }
}

pub(crate) struct Parser<'a> {
    text: &'a str,
    characters: Vec<char>,
    dialect: Dialect,
    is_column: &'a dyn Fn(&str) -> bool,
    pub position: usize,
    depth: usize,
    /// What each variable of the sums so far stands for.
    pub symbols: Vec<Symbol>,
    parts: Vec<(Expr, usize)>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, dialect: Dialect, is_column: &'a dyn Fn(&str) -> bool) -> Self {
        let (characters, (symbols, parts)) = (text.chars().collect(), Default::default());
        Self { text, characters, dialect, is_column, position: 0, depth: 0, symbols, parts }
    }

    pub fn fault(&self, problem: impl Into<String>) -> Error {
        fault(self.text, self.position, problem)
    }

    fn ahead(&self, count: usize) -> Option<char> {
        self.characters.get(self.position + count).copied()
    }

    /// The next character that is no space.
    pub fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.ahead(0)
    }

    /// Takes the next character if it is one of these.
    pub fn eat(&mut self, any: &str) -> bool {
        let is_there = self.peek().is_some_and(|next| any.contains(next));
        self.position += usize::from(is_there);
        is_there
    }

    /// Takes these words or signs if they stand next, with any spaces between.
    pub fn eat_phrase(&mut self, phrase: &str) -> bool {
        let start = self.position;
        let is_there = phrase.split(' ').all(|word| {
            self.peek();
            let length = word.chars().count();
            let goes_on = word.ends_with(is_in_name) && self.ahead(length).is_some_and(is_in_name);
            let is_there =
                !goes_on && word.chars().zip(0..).all(|(next, at)| self.ahead(at) == Some(next));
            self.position += if is_there { length } else { 0 };
            is_there
        });
        if !is_there {
            self.position = start;
        }
        is_there
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> String {
        self.take(self.characters[self.position..].iter().take_while(|&&next| test(next)).count())
    }

    fn take(&mut self, count: usize) -> String {
        self.position += count;
        self.characters[self.position - count..self.position].iter().collect()
    }

    /// Reads a part, and notes where it starts.
    fn located(&mut self, read: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.peek();
        let start = self.position;
        let part = read(self)?;
        self.parts.push((part.clone(), start));
        Ok(part)
    }

    fn formula(mut self) -> Result<Parsed> {
        let mut sides = [self.sum()?, Expr::Number(0.0)];
        if self.eat("=") {
            self.eat("=");
            sides[1] = self.sum()?;
        }
        let by = self.eat(",").then(|| self.grouping()).transpose()?;
        let problem = match self.peek() {
            None => return Ok(Parsed { sides, symbols: self.symbols, by, parts: self.parts }),
            Some('=') => "it has a second `=`. Give each equation on its own",
            Some(')') => "this bracket was never opened",
            Some(next) if next.is_alphanumeric() || next == '(' => {
                "an operator is missing. Write `*` to multiply, and put a name with spaces in quotes"
            }
            Some(_) => "this is no operator. Use + - * / ^ or =, and put an odd name in quotes",
        };
        Err(self.fault(problem))
    }

    fn grouping(&mut self) -> Result<Symbol> {
        let missing =
            self.fault("`by` and a column should follow the comma. A decimal has a point");
        match self.symbol()? {
            Some(word) if word.name == "by" => self.symbol()?.ok_or(missing),
            _ => Err(missing),
        }
    }

    pub fn sum(&mut self) -> Result<Expr> {
        let mut summands = Vec::new();
        loop {
            let is_negative = self.eat(MINUS);
            if !(is_negative || summands.is_empty() || self.eat("+")) {
                return Ok(Expr::sum(summands));
            }
            summands.push(Summand { is_negative, size: self.located(Self::product)? });
        }
    }

    fn product(&mut self) -> Result<Expr> {
        let (mut factors, mut divisors) = (vec![self.located(Self::signed)?], Vec::new());
        loop {
            if self.eat("*·×") {
                factors.push(self.located(Self::signed)?);
            } else if self.eat("/÷") {
                divisors.push(self.located(Self::signed)?);
            } else {
                return Ok(Expr::quotient(factors, divisors));
            }
        }
    }

    fn signed(&mut self) -> Result<Expr> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let problem = format!("it is nested more than {DEEPEST} deep. Take out some brackets");
            return Err(self.fault(problem));
        }
        let is_negative = self.eat(MINUS);
        let size =
            if is_negative || self.eat("+") { self.signed()? } else { self.power(Self::atom)? };
        self.depth -= 1;
        Ok(Expr::sum(vec![Summand { is_negative, size }]))
    }

    fn power(&mut self, base: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let mut base = self.located(base)?;
        if self.eat("°") {
            base = Expr::Degrees(base.into());
        }

        let is_negative = self.eat("⁻");
        let digits = self.take_while(|next| SUPERSCRIPTS.contains(next));
        let exponent = if !digits.is_empty() {
            let digit = |raised| SUPERSCRIPTS.chars().take_while(|&other| other != raised).count();
            let size = digits.chars().fold(0.0, |size, raised| 10.0 * size + digit(raised) as f64);
            Expr::sum(vec![Summand { is_negative, size: Expr::Number(size) }])
        } else if is_negative {
            return Err(self.fault("an exponent is missing"));
        } else if self.peek() == Some('*') && self.ahead(1) == Some('*') {
            self.take(2);
            self.located(Self::signed)?
        } else if self.eat("^") {
            self.located(Self::signed)?
        } else {
            return Ok(base);
        };
        Ok(Expr::power(base, exponent))
    }

    pub fn atom(&mut self) -> Result<Expr> {
        let Some(symbol) = self.symbol()? else {
            return match self.peek() {
                Some('(') => Ok(self.bracketed(1..=1)?.remove(0)),
                Some('0'..='9' | '.') => self.literal(),
                Some(_) => Err(self.fault("a name, a number or a bracket should stand here")),
                None => Err(self.fault("it ends where a name or a number should follow")),
            };
        };
        match symbol.name.as_str() {
            _ if symbol.is_quoted => Ok(self.variable(symbol)),
            _ if self.peek() == Some('(') => self.call(&symbol),
            "pi" | "π" if !(self.is_column)(&symbol.name) => Ok(Expr::Pi),
            _ => Ok(self.variable(symbol)),
        }
    }

    /// The name that stands next, if one does.
    pub fn symbol(&mut self) -> Result<Option<Symbol>> {
        let (first, position) = (self.peek(), self.position);
        let (name, is_quoted) = match first {
            Some(open @ ('"' | '\'' | '`' | '[')) => (self.quoted(open)?, true),
            Some(first) if first.is_alphabetic() || first == '_' => {
                (self.take_while(is_in_name), false)
            }
            _ => return Ok(None),
        };
        Ok(Some(Symbol { name, reference: Reference::Value, position, is_quoted }))
    }

    /// Square brackets may hold more of them, and a quote that is doubled stands for itself.
    fn quoted(&mut self, open: char) -> Result<String> {
        let close = if open == '[' { ']' } else { open };
        let rest = || self.characters[self.position + 1..].iter().copied();
        let balanced = closing_bracket(rest()).filter(|_| open == '[');
        let length = balanced.or_else(|| rest().position(|next| next == close));
        let length = length
            .ok_or_else(|| self.fault(format!("this name is never closed. End it with {close}")))?;

        self.take(1);
        let name = self.take(length);
        self.take(1);
        match self.ahead(0) == Some(close) && open == close {
            true => Ok(format!("{name}{close}{}", self.quoted(open)?)),
            false => Ok(name),
        }
    }

    fn variable(&mut self, symbol: Symbol) -> Expr {
        let is_same = |known: &Symbol| known.is_same_as(&symbol);
        Expr::Variable(self.symbols.iter().position(is_same).unwrap_or_else(|| {
            self.symbols.push(symbol);
            self.symbols.len() - 1
        }))
    }

    fn literal(&mut self) -> Result<Expr> {
        if let Some(days) = self.date()? {
            return Ok(Expr::constant(days));
        }
        let number = Expr::Number(self.number()?);
        if self.ahead(0) != Some('π') {
            return Ok(number);
        }
        // A law prints 4π with no sign between.
        Ok(Expr::quotient(vec![number, self.power(Self::atom)?], Vec::new()))
    }

    /// In a rule, 2024-01-31 is a day and no difference.
    fn date(&mut self) -> Result<Option<f64>> {
        const SHAPE: &str = "0000-00-00";
        let fits = |(mark, at): (char, usize)| {
            self.ahead(at).is_some_and(|next| next == mark || mark == '0' && next.is_ascii_digit())
        };
        if self.dialect != Dialect::Rule || !SHAPE.chars().zip(0..).all(fits) {
            return Ok(None);
        }
        let invalid = self.fault("there is no such day. Write a date as year-month-day");
        DateStyle::ISO.days(&self.take(SHAPE.len())).map(Some).ok_or(invalid)
    }

    pub fn number(&mut self) -> Result<f64> {
        let invalid = self.fault("this is no number that a float can hold");
        let mut text = self.take_while(|next| next.is_ascii_digit() || next == '.');
        let marks = 1 + usize::from(matches!(self.ahead(1), Some('+' | '-')));
        if matches!(self.ahead(0), Some('e' | 'E'))
            && self.ahead(marks).is_some_and(|next| next.is_ascii_digit())
        {
            text += &(self.take(marks) + &self.take_while(|next| next.is_ascii_digit()));
        }
        text.parse().ok().filter(|x: &f64| x.is_finite()).ok_or(invalid)
    }

    fn call(&mut self, Symbol { name, position, .. }: &Symbol) -> Result<Expr> {
        let is_named = |reference: &Reference| reference.word() == Some(name);
        let other = if self.dialect == Dialect::Rule { Reference::Sum } else { Reference::Rate };
        if let Some(reference) = [Reference::Previous, other].into_iter().find(is_named) {
            self.take(1);
            return match self.symbol()? {
                Some(column) if self.eat(")") => Ok(self.variable(Symbol { reference, ..column })),
                _ => Err(self.fault(format!("`{name}` takes just a column, as in {name}(x)"))),
            };
        }
        match Builtin::named(name) {
            Some(builtin) => Ok(Expr::Call(builtin, self.bracketed(1..=1)?.remove(0).into())),
            None if name == "max" => Ok(greatest(self.bracketed(2..=usize::MAX)?)),
            None if name == "min" => {
                let arguments = self.bracketed(2..=usize::MAX)?;
                Ok(greatest(arguments.into_iter().map(Expr::negated).collect()).negated())
            }
            None => {
                let names: Vec<&str> = BUILTINS.iter().map(|builtin| builtin.names[0]).collect();
                let problem = format!(
                    "this is no function. There are {}, min and max. Write `*` to multiply",
                    names.join(", ")
                );
                Err(fault(self.text, *position, problem))
            }
        }
    }

    /// So many sums in brackets, with commas between.
    fn bracketed(&mut self, count: RangeInclusive<usize>) -> Result<Vec<Expr>> {
        let open = self.position;
        self.take(1);
        let mut sums = vec![self.located(Self::sum)?];
        while sums.len() < *count.end() && self.eat(",") {
            sums.push(self.located(Self::sum)?);
        }
        if sums.len() < *count.start() {
            return Err(self.fault("a comma and a second argument should follow"));
        }
        match self.peek() {
            _ if self.eat(")") => Ok(sums),
            None | Some('=') => Err(fault(self.text, open, "this bracket is never closed")),
            Some(_) => Err(self.fault("an operator or `)` should stand here")),
        }
    }
}

/// Of one or more, as a balanced tree, so that a long list is not deep.
fn greatest(mut arguments: Vec<Expr>) -> Expr {
    if arguments.len() == 1 {
        return arguments.remove(0);
    }
    let later = arguments.split_off(arguments.len() / 2);
    Expr::Max([greatest(arguments), greatest(later)].into())
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;

    use super::super::{Notation, Printer, text_name};
    use super::*;
    use crate::random::{Random, seeded};

    fn position_of_fault(text: &str) -> usize {
        match parse(text, &|_| false) {
            Err(Error::Formula { at, .. }) => at,
            _ => panic!("{text} was read"),
        }
    }

    fn drawn_text(random: &mut Random, pieces: &str, length: usize) -> String {
        let pieces: Vec<&str> = pieces.split('|').collect();
        (0..length).map(|_| *pieces.choose(random).unwrap()).collect()
    }

    #[test]
    fn each_fault_is_pointed_at() {
        let faults = ["a = (b + c", "a = b c", "a = b +", "a = b = c", "a = 'b", "a = f(b)"];
        assert_eq!(faults.map(position_of_fault), [4, 6, 7, 6, 4, 4]);
        let faults = ["a = 1.2.3", "a = b)", "a = prev(2*b)", "a = 1,5", "a = b, by"];
        assert_eq!(faults.map(position_of_fault), [4, 5, 9, 6, 6]);
        let long = ["(".repeat(999), "-".repeat(999), "a".repeat(5000)];
        assert_eq!(long.map(|text| position_of_fault(&text)), [DEEPEST, DEEPEST + 1, LONGEST]);
    }

    #[test]
    fn the_row_above_a_rate_and_a_grouping_are_read() {
        let parsed = parse("rate([v [m/s]]) = x - prev(x)*pi, by 'run no'", &|_| false).unwrap();
        let symbols: Vec<_> = parsed.symbols.iter().map(|x| (&x.name[..], x.reference)).collect();
        let wanted =
            [("v [m/s]", Reference::Rate), ("x", Reference::Value), ("x", Reference::Previous)];
        assert_eq!((&symbols[..], &parsed.by.unwrap().name[..]), (&wanted[..], "run no"));
    }

    #[test]
    fn the_least_and_the_greatest_are_of_any_number_of_arguments() {
        assert_eq!(Expr::read("min(a, b, c) + 10*max(c, 0, a, b)").value(&[2.0, 1.0, 3.0]), 31.0);
    }

    #[test]
    fn a_column_may_be_called_pi() {
        assert_eq!(parse("pi + π", &|name| name == "pi").unwrap().symbols.len(), 1);
    }

    #[test]
    fn any_name_is_read_back_from_its_printed_form() {
        let random = &mut seeded(0);
        for length in (0..7).cycle().take(20_000) {
            let name = drawn_text(random, "a|θ|2|²|_| |[|]|\"|'|(|,|=|\n|\\|温|EVCXR_|by", length);
            let text = format!("{0} = prev({0}), by {0}", text_name(&name));
            let Parsed { symbols, by, .. } = parse(&text, &|_| true).expect(&text);
            assert!(symbols.iter().chain(&by).filter(|symbol| symbol.names(&name)).count() == 3);
        }
    }

    #[test]
    fn any_text_is_refused_or_can_be_printed_and_read_again() {
        let pieces = "a|b|k|2|0|.5|1e9|+|-|*|*|/|^|**|²|(|(|)|)|=|sin(|max(|prev(|rate(|,|, by |'|\"|[|]|π|°|⁻| |\0|é";
        let reprinted = |text: &str| {
            let Parsed { sides, symbols, .. } = parse(text, &|_| false).ok()?;
            let name = |symbol: &Symbol| {
                Notation::Text
                    .reference(symbol.reference, &format!("'{}'", symbol.name.replace('\'', "''")))
            };
            let names: Vec<String> = symbols.iter().map(name).collect();
            Some(sides.map(|side| Printer::new(Notation::Text, &names).print(&side)).join(" = "))
        };
        let (random, mut read) = (&mut seeded(0), 0);
        for length in (1..14).cycle().take(200_000) {
            let text = drawn_text(random, pieces, length);
            if let Some(printed) = reprinted(&text) {
                assert_eq!(reprinted(&printed), Some(printed), "{text}");
                read += 1;
            }
        }
        assert!(read > 5_000, "{read}");
    }
}
