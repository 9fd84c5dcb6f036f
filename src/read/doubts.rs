//! What the outline must guess at the top of a table, and a reader of one table asks about.

use super::head::Cut;
use super::header::Head;
use super::layout::ragged;
use super::outline::Shape;
use super::problem::Parsed;
use super::records::{Record, SPACES};
use crate::text::{counted, quoted};

/// The table starts with these lines, of these shapes, and so many of them seem to be its header.
pub(super) fn require_clear_header(
    head: &Head,
    lines: &[&Record],
    shapes: &[Shape],
    depth: usize,
    has_title: bool,
) -> Parsed<()> {
    if let Some(second) = first_repeated_header(head, lines, shapes, depth) {
        let (a, b) = (lines[second - 1].place.line, lines[second].place.line);
        return Err(format!(
            "lines {a} and {b} both look like a header. Set `TableReader::skip_lines({})` to take line {b}, `TableReader::units_row(true)` if line {b} holds units, or `TableReader::header(true)` if it is a row. `TableReader::read_all` joins them",
            b - 1
        ));
    }
    let (first, (words, numbers)) = (lines[0], head.words_and_numbers(lines[0]));
    // Years under a title, or with no name beside them, are a header as people write one.
    let is_published = depth > 1 || shapes[0] == Shape::Years && (has_title || first.depth().0 > 0);
    // Among names, "inf" is one more.
    let has_digits = numbers.concat().contains(char::is_numeric);
    let is_doubtful = match depth {
        0 => !words.is_empty() && has_digits || counts_columns(head, lines),
        _ => has_digits && !is_published,
    };
    match words.first().or(numbers.first()).filter(|_| is_doubtful && first.fits(head.cut.width)) {
        Some(odd) => Err(format!(
            "line {}, with {}, may be a header or a row. Set `TableReader::header` to true or false",
            first.place.line,
            quoted(odd)
        )),
        None => Ok(()),
    }
}

/// The first line of words under one that names every column by itself, unless it holds units.
pub(super) fn first_repeated_header(
    head: &Head,
    lines: &[&Record],
    shapes: &[Shape],
    depth: usize,
) -> Option<usize> {
    let has_word_below = depth > 0 && shapes.get(depth) == Some(&Shape::Entry);
    let end = head.units_among(lines, depth).unwrap_or(depth + usize::from(has_word_below));
    (1..end).find(|&index| {
        let mut columns = lines[index - 1].cells.iter().zip(&lines[index].cells);
        columns.all(|(above, below)| !above.is_empty() || below.is_empty())
    })
}

/// Whether the first line is 0, 1, 2, … above decimals, as pandas names columns that have no names.
fn counts_columns(head: &Head, lines: &[&Record]) -> bool {
    let (numbers, below) = (head.words_and_numbers(lines[0]).1, &lines[1..]);
    let has_decimals =
        |row: &&Record| head.words_and_numbers(row).1.iter().any(|cell| cell.contains(['.', ',']));
    numbers.len() > 2
        && numbers.iter().zip(0usize..).all(|(cell, count)| cell.parse() == Ok(count))
        && below.len() > 2
        && below.iter().all(has_decimals)
}

/// With no header, a line of several cells above the table may be one that does not fit. So may its own first line.
pub(super) fn require_only_titles_above(head: &Head, first: usize) -> Parsed<()> {
    let Cut { rows, width, separator, .. } = head.cut;
    if !rows[first].fits(*width) && !head.options.pad_short_rows {
        let (problem, line) = (ragged(&rows[first], *width), rows[first].place.line);
        return Err(format!("{problem}. If it is no row, set `TableReader::skip_lines({line})`"));
    }
    let is_row = |row: &&Record| match *separator {
        SPACES => {
            2 * row.numbers() >= row.filled() && row.numbers() > 1
                || row.filled().abs_diff(*width) == 1
                    && row.filled() > 1
                    && !rows[first].after_blank
        }
        _ => row.filled() > 1,
    };
    match rows[..first].iter().rfind(|row| !row.is_comment()).filter(is_row) {
        Some(row) => Err(format!(
            "line {} has {}, and line {} has {width}. Correct it, or set `TableReader::separator`. If it is a header over named rows set `TableReader::row_names(true)`, and if it is a title set `TableReader::skip_lines({0})`",
            row.place.line,
            counted(row.filled(), "cell"),
            rows[first].place.line
        )),
        None => Ok(()),
    }
}
