//! Takes the marks out of columns of numbers: footnote marks, and those that stand for a suppressed cell.

use std::collections::HashSet;

use super::grid::Grid;
use super::layout::Layout;
use super::notes::Notes;
use crate::cells::{is_letter_mark, is_symbol_mark, looks_numeric, split_footnote};
use crate::text::{counted, list, quoted};

/// What a cell that is no plain number is.
enum Odd {
    Suppressed,
    /// With its number.
    Footnoted(String),
    Word,
}

/// A letter or a digit is a mark only if the table's title or footnotes have it, since it may be part of a code.
/// With `words_too` it always is, and any word among numbers becomes null, but for the first column's labels.
pub(super) fn clear_marks(grid: &mut Grid, layout: &Layout, words_too: bool, notes: &mut Notes) {
    let legend: HashSet<String> = notes
        .title
        .iter()
        .chain(&notes.footnotes)
        .flat_map(|line| terms(line))
        .map(Into::into)
        .collect();
    let is_explained = |mark: &str| words_too || terms(mark).all(|term| legend.contains(term));
    let first = grid.columns.iter().position(|cells| cells.iter().any(Option::is_some));
    for (column, cells) in grid.columns.iter_mut().enumerate() {
        if layout.headings[column].is_label || !words_too && !layout.numeric.contains(&column) {
            continue;
        }
        let odd = |cell: &str| match split_footnote(cell) {
            _ if is_symbol_mark(cell) || is_letter_mark(cell) && is_explained(cell) => {
                Odd::Suppressed
            }
            Some((number, mark)) if looks_numeric(number) && is_explained(mark) => {
                Odd::Footnoted(number.to_owned())
            }
            _ => Odd::Word,
        };
        let texts = || {
            cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell.as_ref()?.trim())))
        };
        let odd: Vec<(usize, Odd)> = texts()
            .filter(|(_, cell)| !looks_numeric(cell))
            .map(|(row, cell)| (row, odd(cell)))
            .collect();
        let words = odd.iter().filter(|(_, odd)| matches!(odd, Odd::Word)).count();
        let suppressed = odd.iter().filter(|(_, odd)| matches!(odd, Odd::Suppressed)).count();
        let numbers = texts().count() - words - suppressed;
        let most_words = if words_too && Some(column) != first { numbers } else { 0 };
        if numbers == 0 || words > most_words {
            continue;
        }

        let (mut nulls, mut footnoted) = (Vec::new(), Vec::new());
        for (row, odd) in odd {
            let shown = format!(
                "{} on line {}",
                quoted(cells[row].as_deref().unwrap_or_default()),
                grid.lines[row]
            );
            cells[row] = match odd {
                Odd::Footnoted(number) => {
                    footnoted.push(shown);
                    Some(number.into())
                }
                Odd::Suppressed | Odd::Word => {
                    nulls.push(shown);
                    None
                }
            };
        }
        for (shown, how) in [(nulls, "as null"), (footnoted, "without a footnote's mark")] {
            if !shown.is_empty() {
                let (name, count) = (quoted(&layout.name(column)), counted(shown.len(), "cell"));
                notes.add(format!("Column {name}: read {count} {how}: {}.", list(shown.iter())));
            }
        }
    }
}

fn terms(text: &str) -> impl Iterator<Item = &str> {
    text.split(|mark: char| !mark.is_alphanumeric()).filter(|term| !term.is_empty())
}
