//! Reads the lines of rules into constraints. `expr` has the grammar of a sum.
//!
//! ```text
//! line      = [recoding | [name ":"] claim {clause}] ["#" comment]
//! recoding  = "blank in" columns "is 0" | number "in" columns "is blank"
//! claim     = sum relation sum | sum "is a multiple of" number
//! clause    = "within" (margin ["or" margin] | number "deviations of" cell {"," cell})
//!           | "if" test {("and" | "or") test} | [","] "by" column
//! margin    = number ["%"]
//! cell      = column {"to" number ["digits"] | "±" margin}
//! test      = claim | column "is" ["not"] (word | number | "blank")
//! ```

use std::mem::take;

use super::Names;
use crate::columns::{Precision, Recoding};
use crate::constraint::{
    Comparison, Condition, Constraint, Equality, Groups, Margin, Operand, Relation, Sides, Test,
    Tolerance,
};
use crate::error::{Error, Result};
use crate::expr::{Dialect, Expr, Parser, Reference, Symbol, fault};
use crate::statistics::{Events, OUTLYING};

/// Room for the longest law that a discovery writes, of some hundred terms.
const LONGEST_LINE: usize = 20_000;

/// Each sign stands before those that it starts with.
const RELATIONS: [(&str, Relation); 12] = [
    ("==", Relation::Equal),
    ("=", Relation::Equal),
    ("!=", Relation::NotEqual),
    ("<>", Relation::NotEqual),
    ("≠", Relation::NotEqual),
    ("<=", Relation::AtMost),
    ("≤", Relation::AtMost),
    ("<", Relation::Less),
    (">=", Relation::AtLeast),
    ("≥", Relation::AtLeast),
    (">", Relation::Greater),
    ("is a multiple of", Relation::MultipleOf(0.0)),
];

#[derive(Default)]
pub(crate) struct Reading {
    pub constraints: Vec<Constraint>,
    pub recodings: Vec<Recoding>,
}

pub(crate) fn read(text: &str, names: &mut Names) -> Result<Reading> {
    let available = names.available.unwrap_or_default();
    let is_column = &|name: &str| available.iter().any(|column| column == name);
    let mut reading = Reading::default();
    for (text, line) in text.lines().zip(1..) {
        let read = match text.chars().nth(LONGEST_LINE) {
            Some(_) => Err(fault(
                text,
                LONGEST_LINE,
                format!("it is longer than {LONGEST_LINE} characters. Split it"),
            )),
            None => Line { text, parser: Parser::new(text, Dialect::Rule, is_column), names }
                .read(&mut reading),
        };
        read.map_err(|error| match error {
            Error::Formula { at, problem, excerpt } => Error::Rule { line, at, problem, excerpt },
            other => other,
        })?;
    }
    let conditions =
        reading.constraints.iter_mut().filter_map(|constraint| constraint.condition.as_mut());
    conditions.for_each(|condition| condition.read_as_numbers(&names.numeric));
    Ok(reading)
}

struct Line<'a, 'b> {
    text: &'a str,
    parser: Parser<'a>,
    names: &'a mut Names<'b>,
}

/// Two sides and their relation, with a variable for each symbol.
struct Claim {
    sides: Sides,
    relation: Relation,
    symbols: Vec<Symbol>,
}

enum Within {
    Margin(Margin),
    /// So many deviations of the error that its cells give it, as a law is tested.
    Deviations(f64, Vec<Precision>),
}

#[derive(Default)]
struct Clauses {
    within: Option<Within>,
    condition: Option<Condition>,
    by: Option<Symbol>,
}

impl Line<'_, '_> {
    fn read(mut self, reading: &mut Reading) -> Result<()> {
        if self.is_over() {
            return Ok(());
        } else if self.recoding(&mut reading.recodings)? {
            return self.require_end();
        }
        self.skip_name();
        let left = self.parser.sum()?;
        let claim = self.claim(left)?;
        let clauses = self.clauses(&claim)?;
        self.require_end()?;
        reading.constraints.push(self.constraint(claim, clauses)?);
        Ok(())
    }

    fn is_over(&mut self) -> bool {
        matches!(self.parser.peek(), None | Some('#'))
    }

    fn require_end(&mut self) -> Result<()> {
        let problem = match self.parser.peek() {
            None | Some('#') => return Ok(()),
            Some('=' | '<' | '>' | '≤' | '≥') => {
                "it has a second comparison. Give each its own line"
            }
            Some(')') => "this bracket was never opened",
            Some(_) => {
                "an operator, or a first `within`, `if` or `by`, should stand here. Write `*` to multiply, a point in a decimal, and a name with spaces in square brackets"
            }
        };
        Err(self.parser.fault(problem))
    }

    /// A rule's name is whatever stands before a colon, if no quote, comment or comparison does.
    fn skip_name(&mut self) {
        let end = self.text.chars().zip(1..).find(|(next, _)| ":\"'`[#=<>".contains(*next));
        if let Some((':', after)) = end {
            self.parser.position = after;
        }
    }

    fn at(&self, symbol: &Symbol, problem: impl Into<String>) -> Error {
        fault(self.text, symbol.position, problem)
    }

    fn name(&mut self) -> Result<Symbol> {
        self.parser.symbol()?.ok_or_else(|| self.parser.fault("a column's name should stand here"))
    }

    fn column(&self, symbol: &Symbol) -> Result<String> {
        self.names.column(symbol).map_err(|problem| self.at(symbol, problem))
    }

    fn index(&mut self, symbol: &Symbol) -> Result<usize> {
        self.names.index(symbol).map_err(|problem| self.at(symbol, problem))
    }

    fn operands(&mut self, symbols: &[Symbol]) -> Result<Vec<Operand>> {
        let operand = |symbol: &Symbol| {
            let kind = match symbol.reference {
                Reference::Previous => Operand::Above,
                Reference::Sum => Operand::Sum,
                _ => Operand::Cell,
            };
            self.index(symbol).map(kind)
        };
        symbols.iter().map(operand).collect()
    }

    fn number(&mut self) -> Result<f64> {
        match self.parser.peek() {
            Some('0'..='9' | '.') => self.parser.number(),
            _ => Err(self.parser.fault("a number with no sign should stand here")),
        }
    }

    fn signed_number(&mut self) -> Result<f64> {
        let sign = if self.parser.eat("-−") { -1.0 } else { 1.0 };
        Ok(sign * self.number()?)
    }

    /// Reads the line if it says that a blank is 0, or that some code is a blank.
    fn recoding(&mut self, recodings: &mut Vec<Recoding>) -> Result<bool> {
        let (start, is_blank) = (self.parser.position, self.parser.eat_phrase("blank"));
        let code = (!is_blank).then(|| self.signed_number().ok()).flatten();
        if !((is_blank || code.is_some()) && self.parser.eat_phrase("in")) {
            self.parser.position = start;
            return Ok(false);
        }
        loop {
            let name = self.name()?;
            let column = self.index(&name)?;
            let index = recodings
                .iter()
                .position(|recoding| recoding.column == column)
                .unwrap_or_else(|| {
                    recodings.push(Recoding { column, missing: Vec::new(), blank_is_zero: false });
                    recodings.len() - 1
                });
            recodings[index].blank_is_zero |= is_blank;
            recodings[index].missing.extend(code);
            if !self.parser.eat(",") {
                break;
            }
        }
        let ending = if is_blank { "is 0" } else { "is blank" };
        self.parser
            .eat_phrase(ending)
            .then_some(true)
            .ok_or_else(|| self.parser.fault(format!("`{ending}` should follow")))
    }

    fn claim(&mut self, left: Expr) -> Result<Claim> {
        let found = RELATIONS.iter().find(|(sign, _)| self.parser.eat_phrase(sign));
        let (relation, right) = match found {
            Some((_, Relation::MultipleOf(_))) => {
                let zero = self.parser.fault("a step should be more than 0");
                let step = Some(self.number()?).filter(|step| step.is_normal()).ok_or(zero)?;
                (Relation::MultipleOf(step), Expr::Number(0.0))
            }
            Some(&(_, relation)) => (relation, self.parser.sum()?),
            None => {
                self.parser.peek();
                return Err(self.parser.fault("an operator or a comparison should stand here: = != < <= > >=. A name with spaces goes in square brackets, and a word can be tested only after `if`"));
            }
        };
        Ok(Claim {
            sides: Sides { left, right },
            relation,
            symbols: take(&mut self.parser.symbols),
        })
    }

    fn clauses(&mut self, claim: &Claim) -> Result<Clauses> {
        let mut clauses = Clauses::default();
        loop {
            if clauses.within.is_none() && self.parser.eat_phrase("within") {
                clauses.within = Some(self.within(claim)?);
            } else if clauses.condition.is_none() && self.parser.eat_phrase("if") {
                clauses.condition = Some(self.condition()?);
            } else if clauses.by.is_none()
                && ["by", ", by"].iter().any(|by| self.parser.eat_phrase(by))
            {
                clauses.by = Some(self.name()?);
            } else {
                return Ok(clauses);
            }
        }
    }

    fn within(&mut self, claim: &Claim) -> Result<Within> {
        let (mut margin, mut number) = (Margin::default(), self.number()?);
        if claim.relation == Relation::Equal && self.parser.eat_phrase("deviations of") {
            return Ok(Within::Deviations(number, self.precisions(&claim.symbols)?));
        }
        loop {
            let part =
                if self.parser.eat("%") { &mut margin.percent } else { &mut margin.absolute };
            *part = part.max(number);
            if !self.parser.eat_phrase("or") {
                return Ok(Within::Margin(margin));
            }
            number = self.number()?;
        }
    }

    /// One for each symbol. A cell that is not listed is exact.
    fn precisions(&mut self, symbols: &[Symbol]) -> Result<Vec<Precision>> {
        let mut precisions = vec![Precision::OF_FLOATS; symbols.len()];
        loop {
            self.parser.peek();
            let unknown = self.parser.fault("a column of this rule should stand here");
            let (Expr::Variable(_), [cell]) =
                (self.parser.atom()?, &take(&mut self.parser.symbols)[..])
            else {
                return Err(unknown);
            };
            let index = symbols.iter().position(|symbol| symbol.is_same_as(cell)).ok_or(unknown)?;
            precisions[index] = self.precision()?;
            if !self.parser.eat(",") {
                return Ok(precisions);
            }
        }
    }

    fn precision(&mut self) -> Result<Precision> {
        let mut precision = Precision::OF_FLOATS;
        for count in 0.. {
            if self.parser.eat_phrase("to") {
                let number = self.number()?;
                match self.parser.eat_phrase("digits") {
                    true => precision.digits = Some(number as u8),
                    false => precision.step = number,
                }
            } else if self.parser.eat("±") || self.parser.eat_phrase("+-") {
                let number = self.number()?;
                let (absolute, percent) =
                    if self.parser.eat("%") { (0.0, number) } else { (number, 0.0) };
                precision = precision.with_noise(absolute, percent / 100.0);
            } else if count == 0 {
                return Err(self
                    .parser
                    .fault("its rounding or its noise should follow, as in `to 0.01` or `± 2%`"));
            } else {
                break;
            }
        }
        Ok(precision)
    }

    fn condition(&mut self) -> Result<Condition> {
        let (mut alternatives, mut tests, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            let left = self.parser.sum()?;
            let (test, symbols) = self.test(left)?;
            tests.push(test);
            for symbol in &symbols {
                if symbol.reference == Reference::Sum {
                    return Err(self
                        .at(symbol, "a condition cannot have a sum. Add a column that holds it"));
                }
                columns
                    .extend(Some(self.column(symbol)?).filter(|column| !columns.contains(column)));
            }
            if !self.parser.eat_phrase("and") {
                alternatives.push(take(&mut tests));
                if !self.parser.eat_phrase("or") {
                    return Ok(Condition { alternatives, columns });
                }
            }
        }
    }

    /// With the symbols that it has.
    fn test(&mut self, left: Expr) -> Result<(Test, Vec<Symbol>)> {
        let start = self.parser.position;
        let is_plain = matches!(left, Expr::Variable(_))
            && self.parser.symbols[0].reference == Reference::Value;
        if !is_plain || self.parser.eat_phrase("is a multiple of") || !self.parser.eat_phrase("is")
        {
            self.parser.position = start;
            let claim = self.claim(left)?;
            return self.comparing(claim);
        }

        let is_negated = self.parser.eat_phrase("not");
        let Some(word) = self.parser.symbol()? else {
            let relation = if is_negated { Relation::NotEqual } else { Relation::Equal };
            let sides = Sides { left, right: self.parser.sum()? };
            let symbols = take(&mut self.parser.symbols);
            return self.comparing(Claim { sides, relation, symbols });
        };
        let symbols = take(&mut self.parser.symbols);
        Ok((
            Test::Is { column: self.column(&symbols[0])?, word: self.word(word)?, is_negated },
            symbols,
        ))
    }

    /// `None` for a blank.
    fn word(&self, symbol: Symbol) -> Result<Option<String>> {
        match symbol.name.as_str() {
            "blank" if !symbol.is_quoted => Ok(None),
            word if symbol.is_quoted || word.parse::<bool>().is_ok() => Ok(Some(symbol.name)),
            _ => Err(self.at(
                &symbol,
                "a word goes in quotes. To compare two columns of numbers, write `=`",
            )),
        }
    }

    fn comparing(
        &mut self,
        Claim { sides, relation, symbols }: Claim,
    ) -> Result<(Test, Vec<Symbol>)> {
        let comparison = Comparison::new(&sides, relation, Margin::default()).into();
        Ok((Test::Compares { comparison, operands: self.operands(&symbols)? }, symbols))
    }

    fn constraint(
        &mut self,
        Claim { sides, relation, symbols }: Claim,
        clauses: Clauses,
    ) -> Result<Constraint> {
        let operands = self.operands(&symbols)?;
        let mut columns: Vec<usize> = operands.iter().filter_map(Operand::source).collect();
        columns.sort_unstable();
        columns.dedup();
        if columns.is_empty() {
            return Err(fault(self.text, 0, "it names no column, so no row can test it"));
        }

        let Clauses { within, condition, by } = clauses;
        let of_condition = condition.iter().flat_map(Condition::operands);
        let reads_one_row =
            operands.iter().chain(of_condition).all(|operand| matches!(operand, Operand::Cell(_)));
        if let Some(by) = by.as_ref().filter(|_| reads_one_row) {
            return Err(self.at(by, "`by` needs a `sum` or a `prev` to group. Take it out"));
        }
        let groups = by
            .map(|by| self.column(&by))
            .transpose()?
            .map(|column| Groups { column, all: Vec::new() });

        let (equality, comparison) = arithmetic(&sides, relation, within, operands.len());
        Ok(Constraint {
            text: self.text.chars().take(self.parser.position).collect::<String>().trim().into(),
            subject: if let Expr::Variable(operand) = sides.left {
                operands[operand].source()
            } else {
                None
            },
            is_noiseless: comparison.as_ref().is_some_and(|comparison| comparison.margin.is_none()),
            is_given: true,
            history: Events { rows: 0, events: 0 },
            motion: None,
            sides,
            equality,
            comparison,
            condition,
            operands,
            columns,
            groups,
        })
    }
}

/// The equation that a rule's cells are solved by, and the comparison that decides it unless that equation does.
fn arithmetic(
    sides: &Sides,
    relation: Relation,
    within: Option<Within>,
    operands: usize,
) -> (Equality, Option<Comparison>) {
    let margin = if let Some(Within::Margin(margin)) = within { margin } else { Margin::default() };
    let comparison = Comparison::new(sides, relation, margin);
    let equality = |precisions, scatter| Equality {
        expr: comparison.difference.clone(),
        tolerance: Tolerance {
            precisions,
            scatter,
            is_bounded: false,
            margin: comparison.margin.clone(),
        },
        factors: Vec::new(),
    };
    match within {
        Some(Within::Deviations(count, precisions)) => {
            (equality(precisions, count / OUTLYING), None)
        }
        _ => (equality(vec![Precision::OF_FLOATS; operands], 1.0), Some(comparison)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_is_pointed_at_by_its_line_and_place() {
        let place = |text: &str| match read(&format!("# first\n\n{text}"), &mut Names::any()) {
            Err(Error::Rule { line: 3, at, .. }) => at,
            _ => panic!("{text} was read"),
        };
        let claims = [
            "a + b",
            "0 < a < 1",
            "a = b c",
            "a is \"x\"",
            "1 = 1",
            "a = rate(b)",
            "a > 2023-02-29",
        ];
        assert_eq!(claims.map(place), [5, 6, 6, 2, 0, 4, 4]);
        let clauses = [
            "a = b within -1",
            "a = b by c",
            "a = b if c is x",
            "a = b if sum(c) > 1",
            "a = b within 6 deviations of c to 1",
        ];
        assert_eq!(clauses.map(place), [13, 9, 14, 13, 29]);
        assert_eq!(
            ["blank in a is 1", "a is a multiple of 0", &"a".repeat(30_000)].map(place),
            [11, 18, LONGEST_LINE]
        );
    }

    #[test]
    fn a_column_may_have_the_name_of_a_keyword() {
        let text =
            "no. 1: blank + in = sum(by) within 1 if if is \"#\" and is > prev(or) by by # why";
        let available = ["blank", "in", "by", "if", "is", "or"].map(String::from);
        let mut names = Names::of_table(&available, &[]);
        let [constraint] = &read(text, &mut names).unwrap().constraints[..] else {
            panic!("one is wanted")
        };
        assert_eq!(format!("{} # why", constraint.text), text);
        assert_eq!(names.numeric, ["is", "or", "blank", "in", "by"]);
    }
}
