//! Shows results in a notebook cell: HTML tables, typeset formulas and plotly figures.

mod figure;
mod marked;
mod protocol;
mod render;
mod show;
mod text;
#[cfg(feature = "sheets")]
mod workbook;

pub use figure::{Figure, PlotOptions};
pub use show::Show;
