//! The paper's data sets and experiments. `docs/replication.md` compares the results.

mod classification;
mod data;
mod norms;
mod redundancy;

pub use classification::{Dataset, Method, classification, classify};
pub use data::{
    d1, d1_conditions, d2, d2_conditions, d2_with_range, eight_points, four_points, iris, noisy,
    six_points, split, to_array, vehicle, vowel,
};
pub use norms::{norm_ratios, summarize};
pub use redundancy::{cofactors, redundancy};
