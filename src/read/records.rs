//! Cuts text into rows of cells, keeping line numbers.

use std::borrow::Cow;
use std::ops::Range;

use super::problem::Parsed;
use crate::cells::looks_numeric;
use crate::text::{clipped, quoted};

/// The separator that stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// A separator that no text has, for a table of one column.
pub(super) const NONE: u8 = 0;

pub(super) fn can_separate(character: char) -> bool {
    character.is_ascii() && !matches!(character, '"' | '\n' | '\r')
}

#[derive(Clone)]
pub(super) struct Record<'a> {
    /// Where it starts.
    pub place: Place,
    /// Where the next line starts.
    pub end: Place,
    pub cells: Vec<Cow<'a, str>>,
    /// Its first line as written, trimmed. A sheet's row has none.
    pub text: &'a str,
    pub after_blank: bool,
    /// The spaces before its first cell.
    pub indent: usize,
}

impl Record<'_> {
    /// The number of cells, up to the last one that is not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it is a row of this width, but for separators at its end.
    pub fn fits(&self, width: usize) -> bool {
        (self.filled()..=self.cells.len()).contains(&width)
    }

    pub fn is_comment(&self) -> bool {
        ["#", "%", "//"].iter().any(|mark| self.text.starts_with(mark))
    }

    /// The cells that are not empty.
    pub fn entries(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(AsRef::as_ref).filter(|cell: &&str| !cell.is_empty())
    }

    /// The first cell that is not empty, which names a setting or a total.
    pub fn key(&self) -> &str {
        self.entries().next().unwrap_or_default()
    }

    /// How far its first entry is set in: by empty cells, and then by spaces or dashes.
    pub fn depth(&self) -> (usize, usize) {
        let is_padding = |mark: &char| mark.is_whitespace() || ".-".contains(*mark);
        let padding = self.key().chars().take_while(is_padding).count();
        let padding = if looks_numeric(self.key()) { 0 } else { padding + self.indent };
        (self.cells.iter().take_while(|cell| cell.is_empty()).count(), padding)
    }

    /// The number of cells that are numbers.
    pub fn numbers(&self) -> usize {
        self.entries().filter(|cell| looks_numeric(cell)).count()
    }

    /// Whether it is a line drawn across the table, such as `=====` or Markdown's `|:--|--:|`.
    pub fn is_rule(&self) -> bool {
        let is_drawn = |cell: &str| cell.chars().all(|mark| "-=_+:| ─═┼".contains(mark));
        // A dash or two stand for a missing value, except between Markdown's bars.
        self.entries().all(is_drawn)
            && (self.text.contains('|') || self.entries().any(|cell| cell.chars().count() > 2))
    }

    /// Its entries, as one text.
    pub fn as_prose(&self) -> String {
        let entries: Vec<&str> =
            self.entries().map(str::trim).filter(|entry| !entry.is_empty()).collect();
        let is_cut_sentence = self.entries().count() == self.cells.len()
            && !self.text.is_empty()
            && !self.text.starts_with('"');
        if is_cut_sentence { self.text.into() } else { entries.join(" ") }
    }

    /// Its start, in quotes, for a message.
    pub fn shown(&self) -> String {
        match self.text {
            "" => excerpt(&self.entries().collect::<Vec<_>>().join(", ")),
            text => excerpt(text),
        }
    }
}

/// As much of a line as lets a person find it, in quotes.
pub(super) fn excerpt(line: &str) -> String {
    quoted(&clipped(line, 60))
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub offset: usize,
    pub line: usize,
}

impl Place {
    pub const START: Self = Self { offset: 0, line: 1 };

    /// The rest of this line, and the start of the next.
    pub fn split_line(self, text: &str) -> (&str, Self) {
        let rest = &text[self.offset..];
        let length =
            rest.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(rest.len());
        let ending =
            if rest[length..].starts_with("\r\n") { 2 } else { rest[length..].len().min(1) };
        (&rest[..length], Self { offset: self.offset + length + ending, line: self.line + 1 })
    }

    /// The lines from here on.
    pub fn lines(self, text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
        let line = move |start: Self| {
            let (line, end) = (start.offset < text.len()).then(|| start.split_line(text))?;
            Some(Line { start, text: line.trim(), end })
        };
        std::iter::successors(line(self), move |previous| line(previous.end))
    }

    /// The start of the line after this line number, or the end of the text.
    pub fn after_line(text: &str, number: usize) -> Self {
        Self::START.lines(text).take(number).last().map_or(Self::START, |line| line.end)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub start: Place,
    /// Trimmed.
    pub text: &'a str,
    pub end: Place,
}

/// The rows that have something in them.
pub(super) struct Records<'a> {
    text: &'a str,
    place: Place,
    separator: u8,
    /// Whether `'` quotes a cell, as well as `"`.
    single_quotes: bool,
    width: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, place: Place, separator: u8) -> Self {
        // DOS ends a file with Ctrl-Z.
        let text =
            text.strip_suffix('\x1a').filter(|text| place.offset <= text.len()).unwrap_or(text);
        Self { text, place, separator, single_quotes: false, width: 0 }
    }

    pub fn single_quotes(self, single_quotes: bool) -> Self {
        Self { single_quotes, ..self }
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.place.offset).copied()
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator
            || byte == b'\n'
            || byte == b'\r'
            || (self.separator == SPACES && byte == b'\t')
    }

    fn skip_padding(&mut self) {
        while self
            .peek()
            .is_some_and(|byte| byte == b' ' || (byte == b'\t' && self.separator != b'\t'))
        {
            self.place.offset += 1;
        }
    }

    fn bare(&mut self) -> &'a str {
        let rest = &self.text[self.place.offset..];
        let length = rest.bytes().position(|byte| self.ends_cell(byte)).unwrap_or(rest.len());
        self.place.offset += length;
        rest[..length].trim()
    }

    fn cell(&mut self) -> Parsed<Cow<'a, str>> {
        self.skip_padding();
        let start = self.place;
        let (quote, doubled) = match self.peek() {
            Some(b'"') => ("\"", "\"\""),
            Some(b'\'') if self.single_quotes => ("'", "''"),
            _ => return Ok(self.bare().into()),
        };
        let rest = &self.text[start.offset + 1..];
        let length = quoted_length(rest, quote.as_bytes()[0]).ok_or_else(|| {
            format!(
                "line {} opens a quote that never closes. Close it, or write it twice inside quotes",
                start.line
            )
        })?;
        let mut cell = Cow::from(&rest[..length]);
        if cell.contains(['"', '\'', '\r']) {
            cell = cell.replace(doubled, quote).replace("\r\n", "\n").replace('\r', "\n").into();
        }
        self.place = Place {
            offset: start.offset + length + 2,
            line: start.line + cell.matches('\n').count(),
        };
        match self.bare() {
            "" => Ok(cell),
            // A cell that only starts with a quoted word.
            _ if self.place.line == start.line => {
                Ok(self.text[start.offset..self.place.offset].trim().into())
            }
            _ => Err(format!(
                "line {} opens a quote that runs on to line {}. Close it where the cell ends",
                start.line, self.place.line
            )),
        }
    }

    /// The bytes of one cell of the next row, without the spaces round it.
    pub fn span_of(mut self, column: usize) -> Parsed<Range<usize>> {
        for _ in 0..column {
            self.cell()?;
            if !self.peek().is_some_and(|byte| self.ends_cell(byte) && !b"\r\n".contains(&byte)) {
                return Err(format!(
                    "line {} is too short for its new cell. Add its separators",
                    self.place.line
                ));
            }
            self.place.offset += 1;
        }
        self.skip_padding();
        let start = self.place.offset;
        self.cell()?;
        Ok(start..start + self.text[start..self.place.offset].trim_end().len())
    }

    fn record(&mut self) -> Parsed<Record<'a>> {
        // Each of several joined files may have had a byte-order mark.
        if self.text[self.place.offset..].starts_with('\u{feff}') {
            self.place.offset += '\u{feff}'.len_utf8();
        }
        let (place, mut cells) = (self.place, Vec::with_capacity(self.width));
        let line = place.split_line(self.text).0;
        let (text, indent) = (
            line.trim(),
            line.chars().take_while(|&mark| mark != '\t' && mark.is_whitespace()).count(),
        );
        loop {
            cells.push(self.cell()?);
            if self.separator == SPACES {
                self.skip_padding();
            }
            match self.peek() {
                None | Some(b'\n' | b'\r') => break,
                Some(_) => self.place.offset += usize::from(self.separator != SPACES),
            }
        }
        (self.place, self.width) = (self.place.split_line(self.text).1, cells.len());
        Ok(Record { place, end: self.place, cells, text, after_blank: false, indent })
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Parsed<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut after_blank = false;
        while self.peek().is_some() {
            let place = self.place;
            match self.record() {
                Ok(record) if record.filled() == 0 => after_blank = true,
                Ok(record) => return Some(Ok(Record { after_blank, ..record })),
                // A comment's quotes need not pair up.
                Err(_) if self.text[place.offset..].starts_with(['#', '%']) => {
                    let (text, end) = place.split_line(self.text);
                    self.place = end;
                    return Some(Ok(Record {
                        place,
                        end,
                        cells: vec![text.into()],
                        text,
                        after_blank,
                        indent: 0,
                    }));
                }
                Err(problem) => {
                    self.place.offset = self.text.len();
                    return Some(Err(problem));
                }
            }
        }
        None
    }
}

/// The length of the text before the first quote that is not doubled.
fn quoted_length(text: &str, quote: u8) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].find(char::from(quote))?;
        if text.as_bytes().get(length + 1) != Some(&quote) {
            return Some(length);
        }
        length += 2;
    }
}

/// The rest of a line that starts with this word, in any case.
pub(super) fn after<'a>(keyword: &str, line: &'a str) -> Option<&'a str> {
    let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    first.eq_ignore_ascii_case(keyword).then(|| rest.trim())
}
