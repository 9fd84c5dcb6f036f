//! Discovery for the tests, which also checks that every result can be saved and loaded.

use vanishing_ideal::prelude::*;
use vanishing_ideal::{Result, Table};

pub fn assert_round_trip(laws: &Laws) {
    let (first, second) = (tempfile::NamedTempFile::new(), tempfile::NamedTempFile::new());
    let (first, second) = (first.unwrap(), second.unwrap());
    laws.save(&first).unwrap();
    let loaded = Laws::load(&first).unwrap();
    loaded.save(&second).unwrap();
    assert_eq!(loaded.to_string(), laws.to_string());
    assert!(std::fs::read(first).unwrap() == std::fs::read(second).unwrap());
}

pub fn discover(table: &dyn Table) -> Result<Laws> {
    vanishing_ideal::discover(table).inspect(assert_round_trip)
}

pub fn test_formula(table: &dyn Table, formula: &str) -> Result<Laws> {
    vanishing_ideal::test_formula(table, formula).inspect(assert_round_trip)
}
