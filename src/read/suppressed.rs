//! Takes the marks out of columns of numbers: footnote marks, and those that stand for a suppressed cell.

use super::grid::Grid;
use super::layout::Layout;
use super::notes::Notes;
use crate::cells::{is_letter_mark, is_symbol_mark, looks_numeric, without_footnote};
use crate::text::{counted, list, quoted};

/// What a cell that is no plain number is.
enum Odd {
    Suppressed,
    /// With its number.
    Footnoted(String),
    Word,
}

/// Letters are marks only in a table that was made for people, since elsewhere they are more often
/// codes. With `words_too`, any word among numbers becomes null, but for the first column's labels.
pub(super) fn clear_marks(grid: &mut Grid, layout: &Layout, words_too: bool, notes: &mut Notes) {
    let has_letters = words_too || notes.has_title_or_footnote();
    let first = grid.columns.iter().position(|cells| cells.iter().any(Option::is_some));
    for (column, cells) in grid.columns.iter_mut().enumerate() {
        if layout.headings[column].is_label || !words_too && !layout.numeric.contains(&column) {
            continue;
        }
        let odd = |cell: &str| match without_footnote(cell, has_letters)
            .filter(|rest| looks_numeric(rest))
        {
            _ if is_symbol_mark(cell) || has_letters && is_letter_mark(cell) => Odd::Suppressed,
            Some(number) => Odd::Footnoted(number.to_owned()),
            None => Odd::Word,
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
