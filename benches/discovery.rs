//! How often `discover` is right, and its slowest run. It prints the tables of `docs/discovery.md`.
//!
//! An argument chooses the first seed, so that any other 20 can be tried.

#[path = "../tests/suite/support/varieties.rs"]
#[allow(dead_code)]
mod varieties;

use std::time::Instant;

use vanishing_ideal::prelude::*;

const SEEDS: u64 = 20;
const SETTINGS: [(f64, f64); 4] = [(0.0, 0.0), (0.001, 0.0), (0.01, 0.0), (0.001, 0.01)];

fn main() -> Result<(), Error> {
    let first = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(0);
    for group in [&varieties::STANDARD[..], &varieties::FURTHER] {
        println!(
            "| set | no noise | 0.1% noise | 1% noise | 0.1% noise, 1% wild rows | slowest run |"
        );
        println!("|---|--:|--:|--:|--:|--:|");
        for variety in group {
            let (mut row, mut slowest) = (format!("| {} |", variety.name), 0.0f64);
            for (noise, wild) in SETTINGS {
                let mut right = 0;
                for seed in first..first + SEEDS {
                    let (points, start) = (variety.sample(noise, wild, seed), Instant::now());
                    let laws = discover(&points)?;
                    slowest = slowest.max(start.elapsed().as_secs_f64());
                    right += usize::from(
                        laws.degrees() == variety.degrees && laws.dimension() == variety.dimension,
                    );
                }
                row += &format!(" {right} |");
            }
            println!("{row} {slowest:.2} s |");
        }
        println!();
    }
    Ok(())
}
