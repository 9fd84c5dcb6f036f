//! Calculates the commonest formulas, to tell a result of 0 from a placeholder.
//!
//! No value from here enters a table. `None` means that the formula is beyond this file.

use super::sheet::Area;
use crate::text::rounded;

/// The deepest that Excel lets a formula nest.
const MOST_LEVELS: usize = 64;

/// A spreadsheet keeps 15 digits, and makes 0 of a sum that cancels in all but the last.
const CANCELLATION: f64 = 1e-14;

/// The operators that take two numbers, from the loosest to the tightest. All bind from the left.
const PRECEDENCE: [&[&str]; 4] =
    [&["<=", ">=", "<>", "=", "<", ">"], &["+", "-"], &["*", "/"], &["^"]];

/// `numbers_in` gives the numbers of an area, if it has nothing else but blanks.
pub(super) fn calculate(
    formula: &str,
    numbers_in: &mut dyn FnMut(&Area) -> Option<Vec<f64>>,
) -> Option<f64> {
    let formula = normalized(formula);
    let mut parser = Parser { rest: &formula, levels: 0, numbers_in };
    parser.expression(0).filter(|result| parser.rest.is_empty() && result.is_finite())
}

/// `SUM(A1:B1,2)`, from Excel's `sum($A$1:B1, 2)` or OpenDocument's `of:=SUM([.A1:.B1];2)`.
fn normalized(formula: &str) -> String {
    let formula = formula.trim_start_matches("of:").trim_start_matches('=');
    let formula = formula.replace("[.", "").replace(":.", ":").replace(';', ",");
    formula.replace([']', '$', ' ', '\n'], "").to_ascii_uppercase()
}

struct Parser<'a> {
    rest: &'a str,
    /// The number of brackets that are open.
    levels: usize,
    numbers_in: &'a mut dyn FnMut(&Area) -> Option<Vec<f64>>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start_matches(is_wanted);
        let taken = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        taken
    }

    /// Operands that are joined by operators of this precedence or a tighter one.
    fn expression(&mut self, precedence: usize) -> Option<f64> {
        let Some(operators) = PRECEDENCE.get(precedence) else { return self.signed_operand() };
        let mut result = self.expression(precedence + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.take(operator)) {
            result = operate(operator, result, self.expression(precedence + 1)?)?;
        }
        Some(result)
    }

    /// In a spreadsheet, `-2^2` is 4.
    fn signed_operand(&mut self) -> Option<f64> {
        let minuses = self.take_while(|sign| "+-".contains(sign)).matches('-').count();
        let operand = self.operand()? / if self.take("%") { 100.0 } else { 1.0 };
        Some(if minuses.is_multiple_of(2) { operand } else { -operand })
    }

    fn operand(&mut self) -> Option<f64> {
        let word = self.take_while(|letter| letter.is_ascii_alphanumeric() || letter == '.');
        if self.take("(") {
            call(word, &self.arguments()?)
        } else if let Some(cell) = cell_named(word) {
            Some((self.numbers_in)(&cell)?.pop().unwrap_or(0.0))
        } else {
            word.parse().ok()
        }
    }

    /// Reads on to the closing bracket.
    fn arguments(&mut self) -> Option<Vec<f64>> {
        self.levels = Some(self.levels + 1).filter(|&levels| levels <= MOST_LEVELS)?;
        let mut arguments = Vec::new();
        loop {
            match self.range() {
                Some(range) => arguments.extend((self.numbers_in)(&range)?),
                None => arguments.push(self.expression(0)?),
            }
            if !self.take(",") {
                self.levels -= 1;
                return self.take(")").then_some(arguments);
            }
        }
    }

    /// Takes `A1:B7`, if that is the whole of the next argument.
    fn range(&mut self) -> Option<Area> {
        let (argument, rest) = self.rest.split_at(self.rest.find([',', ')'])?);
        let (first, last) = argument.split_once(':')?;
        let range = cell_named(first)?.through(&cell_named(last)?);
        self.rest = rest;
        Some(range).filter(|range| range.cells() > 0)
    }
}

/// The cell that has a name such as `B7`.
fn cell_named(name: &str) -> Option<Area> {
    let (letters, line) = name.split_at(name.find(|letter: char| !letter.is_ascii_uppercase())?);
    let append = |column: usize, letter: u8| {
        column.checked_mul(26)?.checked_add(usize::from(letter - b'A') + 1)
    };
    let column = letters.bytes().try_fold(0, append)?.checked_sub(1)?;
    let is_line = line.bytes().all(|digit| digit.is_ascii_digit());
    Some(Area::new(line.parse().ok().filter(|_| is_line)?, column, 1, 1))
}

fn add(left: f64, right: f64) -> f64 {
    let sum = left + right;
    if sum.abs() < CANCELLATION * left.abs() { 0.0 } else { sum }
}

fn operate(operator: &str, left: f64, right: f64) -> Option<f64> {
    let difference = add(left, -right);
    let result = match operator {
        "+" => add(left, right),
        "-" => difference,
        "*" => left * right,
        "/" => left / right,
        "^" => left.powf(right),
        "=" => (difference == 0.0).into(),
        "<>" => (difference != 0.0).into(),
        "<" => (difference < 0.0).into(),
        "<=" => (difference <= 0.0).into(),
        ">" => (difference > 0.0).into(),
        ">=" => (difference >= 0.0).into(),
        _ => return None,
    };
    Some(result).filter(|result: &f64| result.is_finite())
}

/// Brackets are the function with no name.
fn call(function: &str, arguments: &[f64]) -> Option<f64> {
    let numbers = arguments.iter().copied();
    let result = match (function, arguments) {
        ("", &[number]) => number,
        ("ABS", &[number]) => number.abs(),
        ("SQRT", &[number]) => number.sqrt(),
        ("IF", &[condition, then, otherwise]) => {
            if condition != 0.0 {
                then
            } else {
                otherwise
            }
        }
        ("ROUND", &[number, decimals]) => {
            let scale = 10f64.powi(decimals as i32);
            rounded(number * scale, f64::DIGITS as usize).round() / scale
        }
        ("SUM", _) => numbers.fold(0.0, add),
        ("MIN", _) => numbers.reduce(f64::min)?,
        ("MAX", _) => numbers.reduce(f64::max)?,
        _ => return None,
    };
    Some(result).filter(|result| result.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On a sheet where A1 is 10, B1 is 11, A2 is 20, and so on.
    fn result(formula: &str) -> Option<f64> {
        calculate(formula, &mut |area| {
            let row = |line| area.columns.clone().map(move |column| (10 * line + column) as f64);
            Some(area.lines.clone().flat_map(row).collect())
        })
    }

    #[test]
    fn formulas_have_a_spreadsheets_results() {
        let results = [
            ("A1-B1*2", -12.0),
            ("($A$2 - a1) / 4 / 5", 0.5),
            ("-2^2+AA1*50%", 22.0),
            ("0.1+0.2-0.3", 0.0),
            ("ROUND(1.005,2)", 1.01),
            ("SUM(A1:B2,-2)", 60.0),
            ("of:=MAX([.A1:.B1];[.$A$2])-MIN([.A1];3)", 17.0),
            ("IF(A1>=B1,1,ROUND(ABS(-SQRT(2)),1))", 1.4),
        ];
        for (formula, expected) in results {
            assert_eq!(result(formula), Some(expected), "{formula}");
        }
    }

    #[test]
    fn any_other_formula_has_no_result() {
        let deep = format!("{}1{}", "(".repeat(10_000), ")".repeat(10_000));
        let formulas = [
            "",
            "LOG10(A1)",
            "Rates!A1",
            "of:=[$Rates.A1]",
            "rate*A1",
            "A1&B1",
            "\"é\"",
            "1/0",
            "(1",
            "SUM(A:A)",
            "SUM(B2:A1)",
            "A1:B1",
            &deep,
        ];
        formulas.iter().for_each(|formula| assert_eq!(result(formula), None, "{formula}"));
    }
}
