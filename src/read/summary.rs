//! The words that start a line of totals, a caption or a footnote.

use super::records::Record;
use crate::cells::{looks_numeric, tokens};

const SUMS: &str = "total totals sum sums subtotal summe gesamt insgesamt somme totale totaal \
    totalt suma summa soma razem итого всего 合計 合计 总计 計 σ ∑";
const MEANS: &str = "mean average avg mittelwert moyenne promedio среднее 平均";
/// These are also people, states and answers.
const OTHERS: &str = "min minimum max maximum median std stdev stddev sd se var variance deviation \
    count n all overall";
const CAPTIONS: &str = "source sources note notes footnote footnotes symbol symbols inquiries \
    modified updated quelle fuente fonte copyright";
const ROWS: &str = "row rows records lines samples observations points";

/// A label that may be that of a line of totals.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Summary {
    /// "Total", "Mean".
    Plain,
    /// "Total cost", but also "Total Recall".
    Qualified,
    /// "Max", "SD".
    Other,
}

impl Summary {
    pub fn named(label: &str) -> Option<Self> {
        let label = label.to_lowercase();
        let words = label.split(|mark: char| !mark.is_alphanumeric() && mark != '∑');
        let words: Vec<&str> = words.filter(|word| !["", "grand"].contains(word)).collect();
        let is_main = |word: &str| is_among(word, SUMS) || is_among(word, MEANS);
        match words[..] {
            [word] if is_main(word) => Some(Self::Plain),
            [first, .., last] if is_main(first) || is_main(last) => Some(Self::Qualified),
            [word] | [word, "dev"] | ["standard", word] if is_among(word, OTHERS) => {
                Some(Self::Other)
            }
            _ => None,
        }
    }
}

/// Whether it starts as "Source: …" or "Last modified: …" does.
pub(super) fn is_caption(cell: &str) -> bool {
    let label = cell.split_once(':').map(|(label, _)| label.trim().to_lowercase());
    let is_known = |label: String| {
        is_among(label.trim_start_matches("last ").trim_end_matches("(s)"), CAPTIONS)
    };
    cell.starts_with('©') || label.is_some_and(is_known)
}

/// Whether it starts as "* provisional" or "2) Estimated" does.
pub(super) fn is_footnote(cell: &str) -> bool {
    cell.starts_with(['*', '†', '‡', '!', '#', '—', '(', '['])
        || cell.trim_start_matches(char::is_numeric).starts_with(") ")
}

/// Whether the line says that the table has this many rows: "(4 rows)", "Records exported,4".
pub(super) fn counts(line: &Record, rows: usize) -> bool {
    let words = || line.entries().flat_map(|cell| cell.split(|mark: char| !mark.is_alphanumeric()));
    words().filter_map(|word| word.parse::<usize>().ok()).eq([rows])
        && words().any(|word| is_among(&word.to_lowercase(), ROWS))
}

pub(super) fn word_count(cell: &str) -> usize {
    tokens(cell)
        .filter(|token| token.contains(char::is_alphabetic) && !looks_numeric(token))
        .count()
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}
