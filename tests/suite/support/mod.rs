//! What the tests share: the case files, random points, and comparisons.

use ndarray::{Array2, ArrayView1};
use rand::{RngExt, SeedableRng};
use serde_json::Value;
use vanishing_ideal::prelude::*;

pub mod plain;
pub mod plain_border;
pub mod round_trip;
pub mod scenes;
pub mod varieties;

pub use round_trip::assert_round_trip;

pub const NORMALIZATIONS: [Normalization; 4] = [
    Normalization::Gradient,
    Normalization::Coefficient,
    Normalization::Identity,
    Normalization::Vca,
];

pub const BORDER_METHODS: [BorderMethod; 4] =
    [BorderMethod::Abm, BorderMethod::GradientAbm, BorderMethod::Oavi, BorderMethod::SparseOavi];

pub type Random = rand_pcg::Pcg64;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn gaussian(random: &mut Random, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || random.sample(rand_distr::StandardNormal))
}

pub fn path(relative: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(relative)
}

pub fn case(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(path(&format!("cases/{name}.json"))).unwrap()).unwrap()
}

pub fn parsed<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

pub fn matrix(rows: &Value) -> Array2<f64> {
    let rows: Vec<Vec<f64>> = parsed(rows);
    Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).unwrap()
}

pub fn case_points(name: &str) -> Array2<f64> {
    matrix(&case(name)["points"])
}

pub fn named(names: &[&str], points: &Array2<f64>) -> DataFrame {
    let columns = names.iter().zip(points.columns());
    let columns =
        columns.map(|(name, column)| polars::prelude::Column::new((*name).into(), column.to_vec()));
    DataFrame::new(points.nrows(), columns.collect()).unwrap()
}

/// Evenly spaced points of the unit circle.
pub fn circle(rows: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, 2), |(row, column)| {
        let (sin, cos) = (std::f64::consts::TAU * row as f64 / rows as f64).sin_cos();
        [cos, sin][column]
    })
}

pub fn gradient(epsilon: f64) -> Sbc {
    Sbc::new(Normalization::Gradient).epsilon(epsilon)
}

pub fn length(vector: ArrayView1<f64>) -> f64 {
    vector.dot(&vector).sqrt()
}

pub fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| {
        if value.is_nan() { f64::INFINITY } else { value.abs().max(largest) }
    })
}

/// At each point, the norm of each degree's values: what does not depend on signs or rotations.
pub fn norms_by_degree(basis: &Basis, points: &Array2<f64>) -> Vec<Vec<f64>> {
    let (values, mut start) = (basis.evaluate(points).unwrap(), 0);
    let of_degree = |count: usize| {
        start += count;
        values.slice(ndarray::s![.., start - count..start]).outer_iter().map(length).collect()
    };
    basis.vanishing_counts().into_iter().map(of_degree).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], relative: f64, absolute: f64, context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let allowed = absolute.max(relative * expected.abs());
        assert!(
            (found - expected).abs() <= allowed,
            "{context}: entry {index} is {found:e}, not {expected:e}"
        );
    }
}

#[track_caller]
pub fn assert_error<T>(result: vanishing_ideal::Result<T>, words: &[&str]) {
    let Err(error) = result else { panic!("expected an error with {words:?}") };
    let message = error.to_string();
    assert_eq!(message, format!("{error:?}"));
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

pub fn words(table: &DataFrame, name: &str) -> Vec<String> {
    table.column(name).unwrap().str().unwrap().iter().map(|own| own.unwrap().to_owned()).collect()
}

pub fn values(table: &DataFrame, name: &str) -> Vec<f64> {
    table
        .column(name)
        .unwrap()
        .cast(&polars::prelude::DataType::Float64)
        .unwrap()
        .f64()
        .unwrap()
        .iter()
        .flatten()
        .collect()
}
