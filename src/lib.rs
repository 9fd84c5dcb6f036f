#![deny(unsafe_code)]
#![warn(missing_docs)]
mod basis;
mod classifier;
mod discovery;
mod display;
mod error;
mod linalg;
pub mod paper;
mod points;
mod polynomial;
mod random;
mod sbc;
mod storage;
mod text;

pub use {ndarray, plotly, polars};

pub use basis::{Basis, Normalization, Stop};
pub use classifier::{Classifier, Model};
pub use discovery::{Discovery, Laws, Projection, Scale, discover};
pub use display::{Figure, PlotOptions, Show};
pub use error::{Error, Result};
pub use linalg::BACKEND;
pub use points::{Table, TableReader, read_table};
pub use polynomial::Polynomial;
pub use sbc::{Conditions, EpsilonPath, Sbc, Search};

/// Everything that a notebook needs.
pub mod prelude {
    pub use crate::{
        Basis, Classifier, Conditions, Discovery, Error, Figure, Laws, Model, Normalization,
        PlotOptions, Polynomial, Sbc, Show, Stop, TableReader, discover, paper, read_table,
    };
    pub use ndarray::Array2;
    pub use polars::prelude::DataFrame;
}
