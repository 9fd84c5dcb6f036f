//! Writes a polynomial as text, as LaTeX, and for computer algebra systems.

use std::fmt;

use super::{Polynomial, Term};
use crate::expr::{self, Expr, Notation, Printer, Reference, Summand, Symbol};
use crate::text::{ALL_DIGITS, rounded};

/// The most terms or groups in one sum of `to_plain`. Python's parser goes a level deeper for each,
/// and gives up near 3,000.
const GROUP: usize = 100;

impl Polynomial {
    /// The polynomial as LaTeX, without dollar signs: `x^{2} + y^{2} - 1`.
    pub fn to_latex(&self) -> String {
        self.latex(self.terms.len())
    }

    /// A form that SymPy and Singular parse: `x**2 + 1/4*y**2 - 1`.
    ///
    /// Coefficients are exactly those printed, as fractions or with `pi`, and the variables are the
    /// [`identifiers`](Self::identifiers). More than 100 terms are grouped in parentheses.
    pub fn to_plain(&self) -> String {
        self.plain_in(self.identifiers())
    }

    /// The variables' names in [`to_plain`](Self::to_plain).
    ///
    /// A name like `x` or `x12` stays. Any other gets `v_` in front, since it may be a word of the
    /// other language (`lambda`, `size`, `E`). A Greek letter is spelt out, and any other character
    /// that is not allowed becomes `_`.
    pub fn identifiers(&self) -> Vec<String> {
        Notation::SymPy.names(&self.variables)
    }

    /// As `to_plain`, with this text for each variable.
    pub(crate) fn plain_in(&self, names: Vec<String>) -> String {
        let sum = grouped(&summands(&self.terms, self.digits));
        Printer::new(Notation::SymPy, &self.with_origins(Notation::SymPy, names)).print(&sum)
    }

    /// LaTeX for the first `limit` terms.
    pub(crate) fn latex(&self, limit: usize) -> String {
        let mut names = Notation::Latex.names(&self.variables);
        for (variable, name) in self.variables.iter().enumerate() {
            if let Some(function) = self.latex_of_function(name, &names) {
                names[variable] = function;
            }
        }
        self.first_terms(Notation::Latex, names, self.digits, limit)
    }

    /// Text for the first `limit` terms.
    pub(crate) fn text(&self, digits: Option<usize>, limit: usize) -> String {
        let names = Notation::Text.names(&self.variables);
        self.first_terms(Notation::Text, names, digits.unwrap_or(self.digits), limit)
    }

    fn first_terms(
        &self,
        notation: Notation,
        names: Vec<String>,
        digits: usize,
        limit: usize,
    ) -> String {
        let printer = Printer {
            notation,
            names: &self.with_origins(notation, names),
            digits: Some(digits),
            is_juxtaposed: self.variables.iter().all(|name| expr::is_letter(name)),
        };
        let shown =
            printer.print(&Expr::sum(summands(&self.terms[..limit.min(self.terms.len())], digits)));
        if self.terms.len() > limit { format!("{shown} + …") } else { shown }
    }

    /// Each name less its origin, which keeps all its digits.
    fn with_origins(&self, notation: Notation, names: Vec<String>) -> Vec<String> {
        let printer = Printer { digits: Some(ALL_DIGITS), ..Printer::new(notation, &names) };
        let shifted = |(variable, &origin): (usize, &f64)| {
            let shift = (origin != 0.0).then(|| Summand::constant(-origin));
            let summands = [Expr::Variable(variable).into()].into_iter().chain(shift);
            printer.print_as_name(&Expr::sum(summands.collect()))
        };
        self.origin.iter().enumerate().map(shifted).collect()
    }

    /// A law's polynomial has a variable for each function of the others, with a name such as `sin(θ)`.
    fn latex_of_function(&self, name: &str, names: &[String]) -> Option<String> {
        let index_of = |symbol: &Symbol| self.variables.iter().position(|name| symbol.names(name));
        let parsed =
            expr::parse(name, &|name| self.variables.iter().any(|other| other == name)).ok()?;
        let latex = |symbol: &Symbol| {
            Some(Notation::Latex.reference(symbol.reference, &names[index_of(symbol)?]))
        };
        let arguments: Vec<String> = parsed.symbols.iter().map(latex).collect::<Option<_>>()?;

        let [function, right] = &parsed.sides;
        let is_function = match *function {
            Expr::Variable(symbol) => parsed.symbols[symbol].reference != Reference::Value,
            _ => matches!(function, Expr::Call(..) | Expr::Max(_) | Expr::Power { .. }),
        };
        (is_function && *right == Expr::Number(0.0) && parsed.by.is_none())
            .then(|| Printer::new(Notation::Latex, &arguments).print_as_name(function))
    }
}

/// A monomial's variables, each raised to its power.
pub(crate) fn powers(factors: &[usize]) -> Vec<Expr> {
    let power = |run: &[usize]| Expr::Variable(run[0]).raised(run.len() as f64);
    factors.chunk_by(|a, b| a == b).map(power).collect()
}

fn summands(terms: &[Term], digits: usize) -> Vec<Summand> {
    let summand = |term: &Term| {
        Summand::scaled(rounded(term.coefficient, digits), powers(&term.factors), Vec::new())
    };
    terms.iter().map(summand).collect()
}

/// A sum that Python can parse, however long it is.
pub(crate) fn grouped(summands: &[Summand]) -> Expr {
    match summands.len() {
        0 => Expr::Number(0.0),
        1..=GROUP => Expr::Sum(summands.into()),
        count => {
            let groups = summands.chunks(GROUP.pow((count - 1).ilog(GROUP)));
            Expr::Sum(groups.map(|group| grouped(group).into()).collect())
        }
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text(formatter.precision(), self.terms.len()))
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alternating(count: usize) -> Polynomial {
        let term = |index| Term { coefficient: [1.0, -1.0][index % 2], factors: vec![0] };
        Polynomial::new(["x".into()].into(), [0.0].into(), (0..count).map(term).collect(), 6)
    }

    #[test]
    fn the_plain_form_groups_only_long_sums_and_keeps_every_term() {
        let short = alternating(GROUP).to_plain();
        assert!(!short.contains('('));
        assert_eq!(alternating(GROUP + 2).to_plain(), format!("({short}) + (x - x)"));
        let full = vec![short; GROUP].join(") + (");
        assert_eq!(alternating(GROUP * GROUP + 1).to_plain(), format!("(({full})) + (x)"));
    }
}
