//! How often `discover` is right, and how fast. It prints the tables of `docs/accuracy.md`, and
//! fails if a figure falls short of its target.
//!
//! Name some parts to run only those. A number chooses the first seed.

mod circle;
mod clouds;
mod curves;
mod feynman;
mod formulas;
mod lawless;
mod measure;
mod million;
#[path = "../../tests/suite/support/scenes.rs"]
mod scenes;
mod sets;
mod slice;
#[path = "../../tests/suite/support/varieties.rs"]
#[allow(dead_code)]
mod varieties;

use std::process::ExitCode;

use measure::Shortfalls;
use vanishing_ideal::prelude::*;

type Part = fn(u64, &mut Shortfalls) -> Result<(), Error>;

/// `million` goes first, since it reads the peak memory of the whole process.
const PARTS: [(&str, Part); 10] = [
    ("million", million::run),
    ("formulas", |seed, shortfalls| formulas::run(&feynman::all(), seed, shortfalls)),
    ("lawless", lawless::run),
    ("even", sets::even),
    ("rough", sets::rough),
    ("circle", circle::run),
    ("curves", curves::run),
    ("scenes", clouds::scenes),
    ("measures", clouds::measures),
    ("slice", |_, shortfalls| slice::run(shortfalls)),
];

fn main() -> Result<ExitCode, Error> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let first = words.iter().find_map(|word| word.parse().ok()).unwrap_or(0);
    let names: Vec<&str> =
        words.iter().map(String::as_str).filter(|word| word.parse::<u64>().is_err()).collect();
    let known = PARTS.map(|part| part.0);
    if let Some(name) = names.iter().find(|name| !known.contains(name)) {
        eprintln!("error: there is no part '{name}'. Choose from: {}", known.join(" "));
        return Ok(ExitCode::FAILURE);
    }
    let mut shortfalls = Shortfalls::default();
    for (_, part) in PARTS.iter().filter(|part| names.is_empty() || names.contains(&part.0)) {
        part(first, &mut shortfalls)?;
        println!();
    }
    shortfalls.0.iter().for_each(|shortfall| eprintln!("short of its target: {shortfall}"));
    Ok(if shortfalls.0.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
