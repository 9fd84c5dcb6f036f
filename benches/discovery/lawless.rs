//! Tables with no law: correlated, skewed, rounded and with flags, of 10 to 10,000 rows.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use vanishing_ideal::prelude::*;

use crate::measure::{Shortfalls, timed};
use crate::varieties::normal;

const TABLES: u64 = 400;

/// The ways in which a standard normal number becomes a cell.
const KINDS: [fn(f64) -> f64; 8] = [
    |z| 37.0 * z,
    |z| (100.0 * z + 500.0).round() / 10.0,
    |z| z.exp(),
    |z| (1e4 * (z / 2.0).exp()).round() / 100.0,
    |z| f64::from(z > 0.5),
    |z| (z + 3.0).round().clamp(1.0, 5.0),
    |z| (z + 2.0).exp().round(),
    |z| (1e3 * z.max(0.0)).round() / 10.0,
];

/// Each column mixes up to three common causes with noise of its own, so that two correlate by up to 0.98.
fn table(random: &mut Pcg64) -> Array2<f64> {
    let rows = 10f64.powf(random.random_range(1.0..4.0)) as usize;
    let (width, count) = (random.random_range(2..16), random.random_range(1..4));
    let most_own = if random.random() { 0.4 } else { 1.0 };
    let causes = Array2::from_shape_simple_fn((rows, count), || normal(random));
    let mut table = Array2::zeros((rows, width));
    for mut column in table.columns_mut() {
        let weights = ndarray::Array1::from_shape_simple_fn(count, || normal(random));
        let (own, kind): (f64, _) =
            (random.random_range(0.15..most_own), KINDS[random.random_range(0..KINDS.len())]);
        let common = causes.dot(&weights) * ((1.0 - own * own) / weights.dot(&weights)).sqrt();
        column.assign(&common.mapv(|z| kind(z + own * normal(random))));
    }
    table
}

/// Those of these seeds whose tables get a law, or a drafted rule of another kind.
pub fn with_a_law(seeds: impl Iterator<Item = u64>) -> Result<Vec<u64>, Error> {
    let mut found = Vec::new();
    for seed in seeds {
        let (laws, _) = timed(&table(&mut Pcg64::seed_from_u64(seed)))?;
        let rules = laws.rules().to_string();
        if let Some(law) = rules.lines().find(|line| !line.is_empty() && !line.starts_with('#')) {
            println!("Seed {seed} gets the law {law}");
            found.push(seed);
        }
    }
    Ok(found)
}

pub fn run(first: u64, shortfalls: &mut Shortfalls) -> Result<(), Error> {
    let with_law = with_a_law(first..first + TABLES)?.len();
    println!("Lawless tables that get a law: {with_law} of {TABLES}");
    shortfalls.require(
        "share of lawless tables with a law",
        with_law as f64 / TABLES as f64,
        ..0.01,
    );
    Ok(())
}
