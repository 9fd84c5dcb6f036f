//! A polynomial with exact coefficients, as users see it.

use std::fmt;
use std::sync::Arc;

use num_traits::{One, Signed};

use super::algebra::{Ball, Coefficient, Monomial, Sparse};
use crate::exact::Rational;
use crate::expr::{self, Expr, Notation, Printer, Summand};
use crate::polynomial::{Polynomial, Term, grouped, powers};
use crate::text::{ALL_DIGITS, roundest, significant};

/// A polynomial of an [`Ideal`](crate::Ideal), with whole numbers and fractions of any length. It
/// prints as `8x³ − 27y²`, in the graded reverse lexicographic order.
///
/// A coefficient for which the rows support no fraction prints as a decimal, with the digits that
/// are known. [`to_plain`](Self::to_plain) has all the digits that it takes to vanish on the rows.
#[derive(Clone, PartialEq)]
pub struct ExactPolynomial {
    pub(super) variables: Arc<[String]>,
    pub(super) terms: Sparse,
}

impl ExactPolynomial {
    /// The highest degree of a term; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.terms.degree()
    }

    /// Whether it has no term.
    pub fn is_zero(&self) -> bool {
        self.terms.is_zero()
    }

    /// Whether no coefficient is a decimal.
    pub fn is_exact(&self) -> bool {
        self.terms.is_exact()
    }

    /// With each coefficient rounded to a float, to evaluate or differentiate.
    pub fn to_polynomial(&self) -> Polynomial {
        let term = |(monomial, coefficient): (&Monomial, &Coefficient)| Term {
            coefficient: coefficient.ball().centre,
            factors: monomial.0.clone(),
        };
        let (origin, terms) = (vec![0.0; self.variables.len()], self.terms.terms().map(term));
        Polynomial::new(self.variables.clone(), origin.into(), terms.collect(), ALL_DIGITS)
    }

    /// A form that SymPy and Singular parse: `8*x**3 - 27*y**2`. The variables are the
    /// [`identifiers`](Polynomial::identifiers).
    pub fn to_plain(&self) -> String {
        self.written(Notation::SymPy, Notation::SymPy.names(&self.variables), usize::MAX)
    }

    /// As LaTeX, without dollar signs.
    pub fn to_latex(&self) -> String {
        self.latex(usize::MAX)
    }

    /// LaTeX for the first `limit` terms.
    pub(crate) fn latex(&self, limit: usize) -> String {
        self.written(Notation::Latex, Notation::Latex.names(&self.variables), limit)
    }

    /// Text for the first `limit` terms.
    pub(crate) fn text(&self, limit: usize) -> String {
        self.written(Notation::Text, Notation::Text.names(&self.variables), limit)
    }

    /// The tree's numbers are floats, so each coefficient enters it as one more name.
    pub(super) fn written(
        &self,
        notation: Notation,
        mut names: Vec<String>,
        limit: usize,
    ) -> String {
        let is_juxtaposed = self.variables.iter().all(|name| expr::is_letter(name));
        let mut summands = Vec::new();
        for (monomial, coefficient) in self.terms.terms().take(limit) {
            let mut factors = powers(&monomial.0);
            if !coefficient.exact().is_some_and(|fraction| fraction.abs().is_one()) {
                let size = size_text(coefficient, notation);
                let could_be_misread =
                    notation == Notation::Text && !factors.is_empty() && size.contains(['/', 'e']);
                factors.insert(0, Expr::Variable(names.len()));
                names.push(if could_be_misread { format!("({size})") } else { size });
            }
            let is_negative = coefficient.ball().centre.is_sign_negative();
            summands.push(Summand { is_negative, size: Expr::quotient(factors, Vec::new()) });
        }

        let sum =
            if notation == Notation::SymPy { grouped(&summands) } else { Expr::sum(summands) };
        let shown = Printer { is_juxtaposed, ..Printer::new(notation, &names) }.print(&sum);
        if self.terms.terms().len() > limit { format!("{shown} + …") } else { shown }
    }
}

/// A coefficient without its sign.
fn size_text(coefficient: &Coefficient, notation: Notation) -> String {
    match coefficient {
        Coefficient::Exact(fraction) => fraction_text(&fraction.abs(), notation),
        Coefficient::Decimal(ball) => decimal_text(*ball, notation),
    }
}

fn fraction_text(size: &Rational, notation: Notation) -> String {
    match notation == Notation::Latex && !size.is_integer() {
        true => format!("\\frac{{{}}}{{{}}}", size.numer(), size.denom()),
        false => size.to_string(),
    }
}

/// Always with a point, so that it cannot pass for exact. A reader gets the digits that are known.
/// A program gets all, since the errors of several coefficients cancel on the rows.
fn decimal_text(Ball { centre, radius }: Ball, notation: Notation) -> String {
    let tolerance = if notation == Notation::SymPy { 0.0 } else { radius / 2.0 };
    let text = significant(roundest(centre.abs(), tolerance), ALL_DIGITS);
    let (digits, exponent) = text.split_once('e').map_or((&*text, None), |(a, b)| (a, Some(b)));
    let point = if digits.contains('.') { "" } else { ".0" };
    match exponent {
        None => format!("{digits}{point}"),
        Some(exponent) if notation == Notation::Latex => {
            format!("{digits}{point} \\cdot 10^{{{exponent}}}")
        }
        Some(exponent) => format!("{digits}{point}e{exponent}"),
    }
}

impl fmt::Display for ExactPolynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text(usize::MAX))
    }
}

impl fmt::Debug for ExactPolynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_each_notation(text: &str) -> [String; 3] {
        let variables = ["x", "y", "z"].map(String::from).into();
        let polynomial = ExactPolynomial { variables, terms: Sparse::read(text) };
        [polynomial.to_string(), polynomial.to_plain(), polynomial.to_latex()]
    }

    #[test]
    fn long_numbers_keep_every_digit_and_a_fraction_stays_a_coefficient() {
        assert_eq!(
            in_each_notation("1 - 7*y/3 - x*z + (10^20 + 1)*y^2"),
            [
                "100000000000000000001y² − xz − (7/3)y + 1",
                "100000000000000000001*y**2 - x*z - 7/3*y + 1",
                r"100000000000000000001\,y^{2} - x\,z - \frac{7}{3}\,y + 1"
            ]
        );
    }

    #[test]
    fn a_decimal_has_a_point_and_only_its_known_digits() {
        let text = |centre, radius| decimal_text(Ball { centre, radius }, Notation::Text);
        assert_eq!(decimal_text(Ball { centre: 3.0001, radius: 0.01 }, Notation::SymPy), "3.0001");
        assert_eq!(
            [text(2f64.sqrt(), 1e-5), text(-3.0001, 0.01), text(2e-9, 1e-12)],
            ["1.41421", "3.0", "2.0e-9"]
        );
    }
}
