//! Makes one row of names of a header of several, as a spreadsheet exports one that had merged cells.

use super::notes::Notes;
use super::records::Record;

/// What stands between the parts of a joined name.
pub(super) const JOINER: &str = "_";

/// `t,left,,right,` over `,x,y,x,y` gives `t`, `left_x`, `left_y`, `right_x` and `right_y`.
///
/// With no merges to go by, a name spans the columns of numbers to its right, while those have a name
/// further down and no name above starts among them.
pub(super) fn joined<'a>(tiers: &[&Record<'a>], numeric: &[usize], width: usize) -> Record<'a> {
    let cell = |tier: &Record, column: usize| {
        let words = tier.cells.get(column).into_iter().flat_map(|cell| cell.split_whitespace());
        words.collect::<Vec<_>>().join(" ")
    };
    let mut parts = vec![String::new(); tiers.len()];
    let mut names = Vec::new();
    for column in 0..width {
        let own: Vec<String> = tiers.iter().map(|tier| cell(tier, column)).collect();
        let first_named = own.iter().position(|name| !name.is_empty()).unwrap_or(0);
        let is_beside_numbers =
            column > 0 && numeric.contains(&column) && numeric.contains(&(column - 1));
        let spanned = if is_beside_numbers { first_named } else { 0 };
        parts[spanned..].clone_from_slice(&own[spanned..]);

        let mut name: Vec<&str> =
            parts.iter().map(String::as_str).filter(|part| !part.is_empty()).collect();
        name.dedup();
        names.push(name.join(JOINER).into());
    }
    Record { cells: names, end: tiers[tiers.len() - 1].end, text: "", ..tiers[0].clone() }
}

pub(super) fn note(header: &Record, notes: &mut Notes) {
    let (first, last) = (header.place.line, header.end.line - 1);
    if last > first {
        notes.add(format!("Joined lines {first}–{last} into one header: {}.", header.shown()));
    }
}

#[cfg(feature = "sheets")]
pub(super) fn are_distinct<T: Eq + std::hash::Hash>(names: impl IntoIterator<Item = T>) -> bool {
    let mut seen = std::collections::HashSet::new();
    names.into_iter().all(|name| seen.insert(name))
}
