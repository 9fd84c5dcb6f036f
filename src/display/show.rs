//! What a cell shows for tables, polynomials and results.

use polars::prelude::{Column, DataFrame, PolarsResult, Series};

use super::Figure;
use super::protocol::emit;
use super::text::tables::{MAX_ROWS, frame_report, shown};
use crate::law::{Law, Laws};
use crate::{Basis, Component, EpsilonPath, Model, Polynomial, Projection, Shape};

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
    Basis,
    Component,
    EpsilonPath,
    Figure,
    Law,
    Laws,
    Model,
    Polynomial,
    Projection,
    Shape
);

impl Show for Vec<Polynomial> {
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
        let indices = shown(self.len(), MAX_ROWS, 4);
        let lines = |each: &dyn Fn(&Polynomial) -> String, gap: &str| {
            indices
                .iter()
                .map(|index| index.map_or(gap.into(), |index| each(&self[index])))
                .collect::<Vec<_>>()
        };
        let latex = lines(&|polynomial| polynomial.latex(MAX_TERMS / 4), "\\vdots").join(" \\\\ ");
        let text = lines(&|polynomial| polynomial.text(None, MAX_TERMS), "…").join("\n");
        match self {
            [] => emit(&[("text/plain", "no polynomials")]),
            _ => emit(&[
                ("text/latex", &format!("$\\begin{{array}}{{l}}{latex}\\end{{array}}$")),
                ("text/plain", &text),
            ]),
        }
    }
}

impl Polynomial {
    /// Shows it typeset in a notebook cell, cut short after 40 terms.
    pub fn evcxr_display(&self) {
        emit(&[
            ("text/latex", &format!("${}$", self.latex(MAX_TERMS))),
            ("text/plain", &self.text(None, MAX_TERMS)),
        ]);
    }
}
