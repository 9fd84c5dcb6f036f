//! How often the interval of a fitted rate holds the truth, and how often a true decay is a law.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, StudentsT};
use vanishing_ideal::prelude::*;

use crate::measure::Shortfalls;
use crate::varieties::normal;

/// With so many, a coverage is known to 0.7 points.
const SEEDS: u64 = 1_000;

const FORMULA: &str = "x2 = a*exp(-k*x1) + b";
const RATE: f64 = 0.7;

/// Its noise is a thousandth of its height.
fn decay(rows: usize, seed: u64) -> Array2<f64> {
    let random = &mut Pcg64::seed_from_u64(seed);
    Array2::from_shape_fn((rows, 2), |(row, column)| {
        let x = 5.0 * row as f64 / (rows - 1) as f64;
        if column == 0 { x } else { 3.0 * (-RATE * x).exp() + 1.0 + 0.003 * normal(random) }
    })
}

pub fn run(first: u64, shortfalls: &mut Shortfalls) -> Result<(), Error> {
    println!("| rows | `fit_formula`'s intervals that cover it | `test_formula`'s | it is a law |");
    println!("|--:|--:|--:|--:|");
    for rows in [8, 12, 50] {
        let t =
            StudentsT::new(0.0, 1.0, rows as f64 - 3.0).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
        let mut counts = [0.0; 3];
        for table in (first..first + SEEDS).map(|seed| decay(rows, seed)) {
            let interval = fit_formula(&table, FORMULA)?.interval("k");
            let laws = test_formula(&table, FORMULA)?;
            let mut shown = laws.laws().iter().chain(laws.partial()).chain(laws.approximations());
            let judged = shown.find_map(|law| law.constant("k"));
            let outcomes = [
                interval.is_some_and(|(low, high)| (low..=high).contains(&RATE)),
                judged.is_some_and(|k| (k.value() - RATE).abs() <= t * k.standard_error()),
                laws.laws().len() == 1,
            ];
            counts.iter_mut().zip(outcomes).for_each(|(count, holds)| *count += f64::from(holds));
        }
        let [fitted, judged, laws] = counts.map(|count| 100.0 * count / SEEDS as f64);
        println!("| {rows} | {fitted:.1}% | {judged:.1}% | {laws:.1}% |");
        shortfalls.require(&format!("{rows} rows, coverage of a fit"), fitted, 92.0..=97.0);
        shortfalls.require(&format!("{rows} rows, coverage of a law"), judged, 92.0..=97.0);
    }
    Ok(())
}
