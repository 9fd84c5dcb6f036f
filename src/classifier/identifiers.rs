//! Tells a column that names the rows from one that describes them.
//!
//! A table is often sorted by its label, so a row number predicts it perfectly, and says nothing of a new row.

use crate::points::Labels;

/// A name that ends in one of these words says that it is an identifier.
const LAST_WORDS: [&str; 4] = ["id", "uuid", "guid", "rownames"];

/// Whole numbers that were measured would repeat, but for at most this chance. Sixteen in a row are rarer.
const CHANCE_OF_NO_REPEAT: f64 = 2e-6;

/// Such as `id`, `customer_id`, `PassengerId` and `orderID`, but not `paid` or `VALID`.
pub(super) fn is_named_as_one(name: &str) -> bool {
    let last = name.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
    let last = last.unwrap_or_default();
    let neighbours = last.chars().zip(last.char_indices().skip(1));
    let humps = neighbours.filter(|(before, (_, c))| c.is_uppercase() && !before.is_uppercase());
    let start = humps.last().map_or(0, |(_, (index, _))| index);
    LAST_WORDS.iter().any(|word| last[start..].eq_ignore_ascii_case(word))
}

/// Whether these numbers, which ascend, are whole and too close together to be all different by chance.
pub(super) fn are_serial_numbers(sorted: &[f64]) -> bool {
    let &[first, .., last] = sorted else { return false };
    let is_new = |taken: usize| 1.0 - taken as f64 / (last - first + 1.0);
    sorted.is_sorted_by(|a, b| a < b)
        && sorted.iter().all(|value| value.fract() == 0.0)
        && (0..sorted.len()).map(is_new).product::<f64>() < CHANCE_OF_NO_REPEAT
}

/// Whether most rows have a word that no other row has.
pub(super) fn are_names(words: &Labels) -> bool {
    2 * words.rows().iter().filter(|rows| rows.len() == 1).count() > words.groups.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_s_last_word_counts_in_any_style() {
        for name in ["id", "ID", "customer_id", "PassengerId", "orderID", "Zähler-ID ", "row.uuid"]
        {
            assert!(is_named_as_one(name), "{name}");
        }
        for name in ["paid", "VALID", "fixed_acid", "id_checked", "", "É"] {
            assert!(!is_named_as_one(name), "{name}");
        }
    }

    #[test]
    fn serial_numbers_may_have_gaps_and_amounts_are_spread_too_thinly() {
        let every = |step: u32| Vec::from_iter((0..200).map(|row| f64::from(row * step)));
        assert!(are_serial_numbers(&every(1)) && are_serial_numbers(&every(5)));
        assert!(!are_serial_numbers(&every(997)));
        assert!(!are_serial_numbers(&[vec![0.0], every(1)].concat()));
    }
}
