//! Discovery for the tests, which also checks that every result can be saved and loaded, and written as rules.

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

/// The rules, read again from their text, blame the rows that the laws do.
pub fn assert_rules_agree(laws: &Laws, table: &dyn Table) {
    // A union's rule has one tolerance for all its parts.
    if laws.components().len() > 1 {
        return;
    }
    let blamed = |lines: DataFrame| {
        let rows = lines.column("row").unwrap().i64().unwrap().iter();
        let is_blame = |law: &String| !law.contains("untested") && !law.contains('∈');
        let rows = rows.zip(super::words(&lines, "law")).filter(|(_, law)| is_blame(law));
        rows.map(|(row, _)| row).collect::<std::collections::BTreeSet<_>>()
    };
    let rules = Rules::parse(&laws.rules().to_string()).unwrap();
    assert_eq!(blamed(rules.check(table).unwrap()), blamed(laws.check(table).unwrap()), "{rules}");
}

pub fn discover(table: &dyn Table) -> Result<Laws> {
    vanishing_ideal::discover(table)
        .inspect(assert_round_trip)
        .inspect(|laws| assert_rules_agree(laws, table))
}

pub fn test_formula(table: &dyn Table, formula: &str) -> Result<Laws> {
    vanishing_ideal::test_formula(table, formula)
        .inspect(assert_round_trip)
        .inspect(|laws| assert_rules_agree(laws, table))
}
