//! What a cell shows for tables, polynomials and results.

use polars::prelude::{Column, DataFrame, PolarsResult, Series};

use super::Figure;
use super::protocol::emit;
use super::text::tables::{MAX_ROWS, frame_report, shown};
use crate::law::{Law, Laws};
use crate::{
    Audit, Basis, Comparison, Component, EpsilonPath, ExactPolynomial, FormulaFit, Ideal, Model,
    Polynomial, Projection, Rules, Shape,
};

const MAX_TERMS: usize = 40;

/// Lets a notebook cell show a DataFrame, a list of polynomials, or a `Result` with no `?` after it.
/// The prelude brings it in.
pub trait Show {
    /// evcxr calls this on a cell's last expression.
    fn evcxr_display(&self);
}

impl<T: Show> Show for crate::Result<T> {
    fn evcxr_display(&self) {
        self.as_ref().map_or_else(|error| eprintln!("{error}"), T::evcxr_display);
    }
}

impl<T: Show> Show for PolarsResult<T> {
    fn evcxr_display(&self) {
        self.as_ref().map_or_else(|error| eprintln!("{error}"), T::evcxr_display);
    }
}

impl<T: Show> Show for &T {
    fn evcxr_display(&self) {
        T::evcxr_display(self);
    }
}

/// These have the method themselves, so that they show without the prelude.
macro_rules! show_by_own_method {
    ($($kind:ty),*) => {$(
        impl Show for $kind {
            fn evcxr_display(&self) {
                <$kind>::evcxr_display(self);
            }
        }
    )*};
}
show_by_own_method!(
    Audit,
    Basis,
    Comparison,
    Component,
    EpsilonPath,
    ExactPolynomial,
    Figure,
    FormulaFit,
    Ideal,
    Law,
    Laws,
    Model,
    Polynomial,
    Projection,
    Rules,
    Shape
);

impl Show for Vec<Polynomial> {
    fn evcxr_display(&self) {
        self[..].evcxr_display();
    }
}

impl Show for Vec<ExactPolynomial> {
    fn evcxr_display(&self) {
        self[..].evcxr_display();
    }
}

impl Show for DataFrame {
    fn evcxr_display(&self) {
        frame_report(self).show();
    }
}

impl Show for Series {
    fn evcxr_display(&self) {
        self.clone().into_frame().evcxr_display();
    }
}

impl Show for Column {
    fn evcxr_display(&self) {
        self.as_materialized_series().evcxr_display();
    }
}

impl Show for [Polynomial] {
    fn evcxr_display(&self) {
        show_list(self, Polynomial::latex, |polynomial, limit| polynomial.text(None, limit));
    }
}

impl Show for [ExactPolynomial] {
    fn evcxr_display(&self) {
        show_list(self, ExactPolynomial::latex, ExactPolynomial::text);
    }
}

/// Writes so many of a polynomial's terms.
type Writer<P> = fn(&P, usize) -> String;

fn show_list<P>(polynomials: &[P], latex: Writer<P>, text: Writer<P>) {
    let indices = shown(polynomials.len(), MAX_ROWS, 4);
    let lines = |write: Writer<P>, limit: usize, gap: &str| {
        let line =
            |index: &Option<usize>| index.map_or(gap.into(), |at| write(&polynomials[at], limit));
        indices.iter().map(line).collect::<Vec<_>>()
    };
    let latex = lines(latex, MAX_TERMS / 4, "\\vdots").join(" \\\\ ");
    match polynomials {
        [] => emit(&[("text/plain", "no polynomials")]),
        _ => show_formula(
            &format!("\\begin{{array}}{{l}}{latex}\\end{{array}}"),
            &lines(text, MAX_TERMS, "…").join("\n"),
        ),
    }
}

fn show_formula(latex: &str, text: &str) {
    emit(&[("text/latex", &format!("${latex}$")), ("text/plain", text)]);
}

impl Rules {
    /// Shows their text in a notebook cell.
    pub fn evcxr_display(&self) {
        emit(&[("text/plain", self.text.trim_end())]);
    }
}

impl Polynomial {
    /// Shows it typeset in a notebook cell, cut short after 40 terms.
    pub fn evcxr_display(&self) {
        show_formula(&self.latex(MAX_TERMS), &self.text(None, MAX_TERMS));
    }
}

impl ExactPolynomial {
    /// Shows it typeset in a notebook cell, cut short after 40 terms.
    pub fn evcxr_display(&self) {
        show_formula(&self.latex(MAX_TERMS), &self.text(MAX_TERMS));
    }
}
