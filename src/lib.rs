//! Finds the polynomial equations that the rows of a table nearly satisfy.
//!
//! ```
//! use vanishing_ideal::prelude::*;
//!
//! let ring = Array2::from_shape_fn((200, 2), |(row, column)| [f64::cos, f64::sin][column](row as f64));
//! let table = paper::noisy(&ring, 0.01, 0)?;
//! let laws = discover(&table)?;
//! assert_eq!(laws.equations()[0].to_string(), "x1² + x2² − 1");
//! # Ok::<(), Error>(())
//! ```
//!
//! | to | start at |
//! |---|---|
//! | find a table's equations, with no tolerance to guess | [`discover`], [`Laws`], [`Law`] |
//! | name the wrong cells, mend them, or fill blanks | [`Laws::suspects`], [`Laws::repair`], [`Laws::fill`] |
//! | keep laws as text, enforce them, and hand on the marked table | [`Laws::rules`], [`Rules`], [`Audit`] |
//! | test a formula of your own | [`test_formula`], [`Discovery::known`] |
//! | find equations of motion | [`Discovery::time`], [`Laws::integrate`] |
//! | split a cloud into shapes, and measure them | [`Laws::components`], [`Laws::labels`] |
//! | calibrate a sensor | [`Shape`] |
//! | get exact generators for Singular, Macaulay2 or SymPy | [`Ideal`], [`Basis::ideal`] |
//! | build an approximate vanishing ideal at a given ε | [`Sbc`], [`Basis`] |
//! | build one of few, sparse generators, by ABM or OAVI | [`Border`], [`Basis::order_ideal`] |
//! | classify rows by the equations of each class | [`Classifier`], [`Model`] |
//! | read a file | [`read_table`] |
//! | repeat the experiments of the paper | [`paper`] |
//!
//! The paper is Kera and Hasegawa, "Gradient Boosts the Approximate Vanishing Ideal", AAAI 2020.
//! In an evcxr notebook, results show as tables, formulas and [`Figure`]s.
//!
//! The default feature `openblas` links the system's OpenBLAS. With default features off, the
//! feature `faer` needs no system library.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod audit;
mod basis;
mod border;
mod cells;
mod classifier;
mod clock;
mod columns;
mod constraint;
mod discovery;
mod display;
mod error;
mod exact;
mod expr;
mod fit;
mod form;
mod geometry;
mod growth;
mod ideal;
mod law;
mod linalg;
mod motion;
pub mod paper;
mod points;
mod polynomial;
mod progress;
mod random;
mod read;
mod rules;
mod saved;
mod sbc;
mod solve;
mod statistics;
mod storage;
mod text;

pub use {ndarray, plotly, polars};

pub use audit::Audit;
pub use basis::{Basis, BorderMethod, Normalization, Stop};
pub use border::Border;
pub use classifier::{Classifier, Model};
pub use discovery::{Discovery, discover, test_formula};
pub use display::{Figure, PlotOptions, Show};
pub use error::{Error, Result};
pub use expr::Function;
pub use fit::{Comparison, Fitting, FormulaFit, fit_formula};
pub use geometry::{Measured, Shape, ShapeKind};
pub use ideal::{ExactPolynomial, Ideal, Invariant};
pub use law::{Component, Law, Laws, Projection, Scale, Verdict};
pub use linalg::BACKEND;
pub use points::{Table, reindex};
pub use polynomial::Polynomial;
pub use read::{Reading, TableReader, read_table, write_mended};
pub use rules::Rules;
pub use sbc::{Conditions, EpsilonPath, Sbc, Search};

/// What a notebook needs: `use vanishing_ideal::prelude::*;`.
pub mod prelude {
    pub use ndarray::Array2;
    pub use polars::prelude::DataFrame;

    pub use crate::{
        Basis, Border, BorderMethod, Classifier, Conditions, Discovery, EpsilonPath, Error, Figure,
        Fitting, FormulaFit, Ideal, Laws, Model, Normalization, PlotOptions, Polynomial,
        Projection, Rules, Sbc, Search, Show, Stop, TableReader, discover, fit_formula, paper,
        read_table, reindex, test_formula, write_mended,
    };
}
