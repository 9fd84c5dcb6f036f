//! Finds where the table starts, and whether its first row holds names.

use super::cell::looks_numeric;
use super::records::{Place, Record, Records, SPACES};
use super::separator::{Cut, cut};
use super::{Parsed, TableReader};
use crate::points::default_name;
use crate::text::{counted, quoted};

pub(super) struct Layout {
    pub separator: u8,
    pub names: Vec<String>,
    /// The first row of data.
    pub start: Place,
}

impl Layout {
    pub fn rows<'a>(&self, text: &'a str) -> Records<'a> {
        Records::new(text, self.start, self.separator)
    }
}

pub(super) fn ragged(row: &Record, width: usize) -> String {
    let (found, cure) = match row.cells.len() < width {
        true => (
            row.cells.len(),
            "Add the missing cells, or read them as null with `TableReader::pad_short_rows(true)`",
        ),
        false => (
            row.filled(),
            "Quote any cell with the separator in it, or set `TableReader::separator`",
        ),
    };
    format!(
        "line {} has {}, and the table has {}. {cure}",
        row.place.line,
        counted(found, "cell"),
        counted(width, "column")
    )
}

pub(super) fn find_layout(text: &str, options: &TableReader) -> Parsed<Layout> {
    let mut cut = cut(text, options)?;
    if options.pad_short_rows {
        cut.width =
            cut.rows.iter().filter(|row| !row.is_comment()).map(Record::filled).max().unwrap_or(1);
    }
    let head = Head::new(&cut, options);
    let Some(first) = head.first_row()? else {
        Records::new(text, cut.rows.last().map_or(Place::START, |row| row.place), cut.separator)
            .try_for_each(|row| row.map(drop))?;
        return Err("it has no rows. Check the file, and `TableReader::skip_lines`".into());
    };
    let row = &cut.rows[first];
    let named = |cells: &mut dyn Iterator<Item = &str>| {
        let name = |(index, cell): (usize, &str)| {
            if cell.trim().is_empty() { default_name(index) } else { cell.trim().to_owned() }
        };
        cells.chain(std::iter::repeat("")).take(cut.width).enumerate().map(name).collect()
    };
    let (names, start) = if options.header.map_or_else(|| head.has_names(first), Ok)? {
        let mut rows = Records::new(text, row.place, cut.separator);
        rows.next();
        (named(&mut row.cells.iter().map(AsRef::as_ref)), rows.place())
    } else {
        head.require_only_titles_above(first)?;
        (named(&mut head.names_in_comment(first).into_iter()), row.place)
    };
    Ok(Layout { separator: cut.separator, names, start })
}

struct Head<'a> {
    cut: &'a Cut<'a>,
    options: &'a TableReader,
    /// The columns that hold mostly numbers below the first row that has any.
    numeric: Vec<usize>,
}

impl<'a> Head<'a> {
    fn new(cut: &'a Cut<'a>, options: &'a TableReader) -> Self {
        let rows = cut.rows.iter().filter(|row| !row.is_comment() && row.fits(cut.width));
        let body: Vec<_> = rows.skip_while(|row| numbers(row) == 0).collect();
        let is_numeric = |&column: &usize| {
            let cells =
                body.iter().map(|row| &row.cells[column]).filter(|cell| !options.is_null(cell));
            let (numbers, words): (Vec<_>, Vec<_>) = cells.partition(|cell| looks_numeric(cell));
            !numbers.is_empty() && numbers.len() >= words.len()
        };
        Self { cut, options, numeric: (0..cut.width).filter(is_numeric).collect() }
    }

    /// The row's words and numbers in the numeric columns.
    fn words_and_numbers<'b>(&self, row: &'b Record) -> (Vec<&'b str>, Vec<&'b str>) {
        let cells =
            self.numeric.iter().filter_map(|&column| row.cells.get(column)).map(AsRef::as_ref);
        cells
            .filter(|cell: &&str| !self.options.is_null(cell))
            .partition(|cell| !looks_numeric(cell))
    }

    fn is_all_names(&self, row: &Record) -> bool {
        let (words, numbers) = self.words_and_numbers(row);
        row.fits(self.cut.width) && !row.is_comment() && !words.is_empty() && numbers.is_empty()
    }

    /// The first row below the titles and comments.
    fn first_row(&self) -> Parsed<Option<usize>> {
        let (rows, width) = (&self.cut.rows, self.cut.width);
        for (index, row) in rows.iter().enumerate() {
            let next = rows[index + 1..].iter().find(|row| !row.is_comment());
            let names_follow = next.filter(|next| self.is_all_names(next));
            if row.is_comment() {
                // "#" and "#id" are names, and "#1" is a cell.
                let attached =
                    row.text.starts_with(['#', '%']) && !row.text[1..].starts_with([' ', '#', '%']);
                let is_last =
                    rows.get(index + 1).is_none_or(|next| !next.is_comment() || numbers(next) > 0);
                if !(attached
                    && is_last
                    && width > 1
                    && row.filled() == width
                    && names_follow.is_none())
                {
                    continue;
                }
            }
            let is_data = numbers(row) == row.filled();
            if !row.fits(width) {
                match is_data && (row.filled() > 1 || names_follow.is_none()) {
                    true if self.options.pad_short_rows => return Ok(Some(index)),
                    true => {
                        return Err(format!(
                            "{}. If it is no row, set `TableReader::skip_lines({})`",
                            ragged(row, width),
                            row.place.line
                        ));
                    }
                    false => continue,
                }
            }
            let is_padded_title = width > 2
                && row.filled() == 1
                && self.numeric.first() == Some(&0)
                && self.is_all_names(row);
            match names_follow.filter(|_| !is_data) {
                _ if is_padded_title => {}
                Some(next)
                    if next.after_blank || next.filled() > row.filled() || numbers(row) > 0 => {}
                Some(next) if self.options.header.is_none() => {
                    let (a, b) = (row.place.line, next.place.line);
                    return Err(format!(
                        "lines {a} and {b} both look like a header. Set `TableReader::skip_lines({})` to take line {b}, or `TableReader::header(true)` to take line {a}",
                        b - 1
                    ));
                }
                _ => return Ok(Some(index)),
            }
        }
        Ok(None)
    }

    fn has_names(&self, first: usize) -> Parsed<bool> {
        let row = &self.cut.rows[first];
        let (words, numbers) = self.words_and_numbers(row);
        let odd = match (words.first(), numbers.first()) {
            (None, None) => {
                return Ok(self.numeric.is_empty()
                    || !row.cells.iter().all(|cell| self.options.is_null(cell)));
            }
            (Some(_), None) => return Ok(true),
            (None, Some(number)) if self.counts_up(&numbers, first) => number,
            (None, Some(_)) => return Ok(false),
            (Some(word), Some(_)) => word,
        };
        Err(format!(
            "line {}, with {}, may be a header or a row. Set `TableReader::header` to true or false",
            row.place.line,
            quoted(odd)
        ))
    }

    /// Whether they are 0, 1, 2, … or a run of years, above columns of decimals.
    fn counts_up(&self, numbers: &[&str], first: usize) -> bool {
        let integers: Vec<i32> =
            numbers.iter().map_while(|cell| cell.parse::<i16>().ok().map(i32::from)).collect();
        let below = &self.cut.rows[first + 1..];
        integers.len() == numbers.len()
            && matches!(integers[..], [0, _, _, ..] | [1900..=2100, _, ..])
            && integers.windows(2).all(|pair| pair[1] == pair[0] + 1)
            && below.len() >= 3
            && below.iter().all(|row| {
                self.words_and_numbers(row).1.iter().any(|cell| cell.contains(['.', ',']))
            })
    }

    /// With no header, a line of several cells above the table may be one that does not fit.
    fn require_only_titles_above(&self, first: usize) -> Parsed<()> {
        let Cut { rows, width, separator } = self.cut;
        let is_row = |row: &&Record| match *separator {
            SPACES => {
                2 * numbers(row) >= row.filled() && numbers(row) > 1
                    || row.filled().abs_diff(*width) == 1
                        && row.filled() > 1
                        && !rows[first].after_blank
            }
            _ => row.filled() > 1,
        };
        match rows[..first].iter().rfind(|row| !row.is_comment()).filter(is_row) {
            Some(row) => Err(format!(
                "line {} has {}, and line {} has {width}. Correct it, set `TableReader::separator`, or if it is a title set `TableReader::skip_lines({0})`",
                row.place.line,
                counted(row.filled(), "cell"),
                rows[first].place.line
            )),
            None => Ok(()),
        }
    }

    /// NumPy writes its header as a comment: `# x,y`.
    fn names_in_comment(&self, first: usize) -> Vec<&'a str> {
        let comment = self.cut.rows[..first].last().and_then(|row| row.text.strip_prefix("# "));
        let names: Vec<&str> = comment
            .unwrap_or_default()
            .split(char::from(self.cut.separator))
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .collect();
        let is_name = |name: &&str| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        };
        let fits = self.options.header.is_none()
            && names.len() == self.cut.width
            && names.len() > 1
            && names.iter().all(is_name);
        if fits { names } else { Vec::new() }
    }
}

fn numbers(row: &Record) -> usize {
    row.cells.iter().filter(|cell| looks_numeric(cell)).count()
}
