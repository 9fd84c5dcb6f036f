//! Finds the separator, by cutting the head of the file with each in turn.

use super::cell::looks_numeric;
use super::records::{NONE, Place, Record, Records, SPACES, can_separate};
use super::{Parsed, TableReader};

/// The rows that a layout is judged by.
const HEAD: usize = 300;

/// The head of a file, cut with one separator.
pub(super) struct Cut<'a> {
    pub separator: u8,
    pub rows: Vec<Record<'a>>,
    /// The width that most rows of numbers fit.
    pub width: usize,
}

impl<'a> Cut<'a> {
    pub fn new(text: &'a str, start: Place, separator: u8) -> Self {
        let mut counted = 0;
        let within_head = |row: &Record| {
            counted += usize::from(!row.is_comment());
            counted <= HEAD
        };
        let rows: Vec<Record> = Records::new(text, start, separator)
            .map_while(Result::ok)
            .take_while(within_head)
            .collect();
        let weight = |row: &Record| match row.is_comment() {
            true => 0,
            false if row.cells.iter().any(|cell| looks_numeric(cell)) => HEAD,
            false => 1,
        };
        let spans: Vec<_> = rows
            .iter()
            .map(|row| (row.filled()..=row.cells.len(), weight(row)))
            .filter(|span| span.1 > 0)
            .collect();
        let support = |width: &usize| {
            spans.iter().filter(|span| span.0.contains(width)).map(|span| span.1).sum::<usize>()
        };
        // Of equals, the earliest row's width.
        let width = spans.iter().rev().map(|span| *span.0.start()).max_by_key(support).unwrap_or(1);
        Self { separator, rows, width }
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        let rows = self.rows.iter().filter(|row| !row.is_comment() && row.fits(self.width));
        rows.flat_map(|row| &row.cells).map(AsRef::as_ref).filter(|cell: &&str| !cell.is_empty())
    }

    fn numeric_share(&self) -> f64 {
        self.cells().filter(|cell| looks_numeric(cell)).count() as f64
            / self.cells().count().max(1) as f64
    }

    fn score(&self) -> f64 {
        let rows = || self.rows.iter().filter(|row| !row.is_comment());
        self.numeric_share()
            + rows().filter(|row| row.fits(self.width)).count() as f64
                / rows().count().max(1) as f64
    }

    /// Names and dates have spaces in them, so spaces separate only where they leave whole numbers.
    fn is_plausible(&self, others: &[Self]) -> bool {
        let is_broken = |cell: &str| {
            cell.contains([',', ';', '|'])
                && cell.contains(|c: char| c.is_ascii_digit())
                && !looks_numeric(cell)
        };
        let tabs_fit = others.iter().any(|other| {
            other.separator == b'\t'
                && other
                    .rows
                    .iter()
                    .rev()
                    .take(HEAD / 2)
                    .filter(|row| row.text.contains('\t'))
                    .all(|row| row.fits(other.width) || row.is_comment())
        });
        self.width > 1
            && (self.separator != SPACES
                || self.numeric_share() > 0.0
                    && (others.is_empty() || !tabs_fit && !self.cells().any(is_broken)))
    }
}

/// The head of the file below any skipped lines, cut with the separator given, declared or found.
pub(super) fn cut<'a>(text: &'a str, options: &TableReader) -> Parsed<Cut<'a>> {
    let mut start = Place::START;
    while start.line <= options.skip_lines && start.offset < text.len() {
        start = start.split_line(text).1;
    }
    let (first, second) = start.split_line(text);
    let mut declared =
        first.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.chars().next());
    declared = declared.filter(|&separator| {
        can_separate(separator)
            && first.trim_matches('"')[5..].chars().all(|c| c == separator || c == ' ')
    });
    start = if declared.is_some() { second } else { start };
    if let Some(separator) = options.separator.or(declared) {
        return Ok(Cut::new(text, start, separator as u8));
    }
    let mut cuts: Vec<Cut> = Vec::new();
    for separator in [b'\t', b';', b',', b'|', SPACES] {
        let cut = Cut::new(text, start, separator);
        if cut.is_plausible(&cuts) {
            cuts.push(cut);
        }
    }
    let whole = Cut::new(text, start, NONE);
    match cuts.into_iter().rev().max_by(|a, b| a.score().total_cmp(&b.score())) {
        Some(best) => one_column_or(best, whole, options),
        None if whole
            .rows
            .iter()
            .any(|row| row.text.ends_with([',', ';']) && !row.is_comment()) =>
        {
            let ends_all = |mark: &u8| {
                whole.rows.last().is_some_and(|row| row.text.as_bytes().ends_with(&[*mark]))
            };
            Ok(b",;"
                .iter()
                .copied()
                .find(ends_all)
                .map_or(whole, |mark| Cut::new(text, start, mark)))
        }
        None => Ok(whole),
    }
}

/// Under one name, lines such as `1,5` may be one number each, or two under a title.
fn one_column_or<'a>(best: Cut<'a>, whole: Cut<'a>, options: &TableReader) -> Parsed<Cut<'a>> {
    let rows: Vec<&Record> = best.rows.iter().filter(|row| !row.is_comment()).collect();
    let [name, first, ..] = rows[..] else {
        return Ok(best);
    };
    let is_named = !name.fits(best.width) && !looks_numeric(name.text);
    let body = &rows[usize::from(is_named)..];
    if !body.iter().all(|row| looks_numeric(row.text) || options.is_null(row.text)) {
        return Ok(best);
    }
    if options.decimal_comma == Some(true)
        || is_named
            && (options.decimal_comma.is_some() || !body.iter().all(|row| row.fits(best.width)))
    {
        return Ok(whole);
    }
    if !is_named {
        return Ok(best);
    }
    Err(format!(
        "line {} has {}, which may be one number or {} cells. Set `TableReader::decimal_comma` for one number, or `TableReader::separator` for cells",
        first.place.line,
        crate::text::quoted(first.text),
        best.width
    ))
}
