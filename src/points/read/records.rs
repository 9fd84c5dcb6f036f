//! Cuts text into rows of cells, keeping line numbers.

use std::borrow::Cow;

use super::Parsed;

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
    pub cells: Vec<Cow<'a, str>>,
    /// Its first line as written, trimmed.
    pub text: &'a str,
    pub after_blank: bool,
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
}

/// The rows that have something in them.
pub(super) struct Records<'a> {
    text: &'a str,
    place: Place,
    separator: u8,
    width: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, place: Place, separator: u8) -> Self {
        // DOS ends a file with Ctrl-Z.
        let text =
            text.strip_suffix('\x1a').filter(|text| place.offset <= text.len()).unwrap_or(text);
        Self { text, place, separator, width: 0 }
    }

    /// Where the next row would start.
    pub fn place(&self) -> Place {
        self.place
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
        let Some(rest) = self.text[start.offset..].strip_prefix('"') else {
            return Ok(self.bare().into());
        };
        let mut length = 0;
        loop {
            let unclosed = || {
                format!(
                    "line {} opens a quote that never closes. Close it, or write it twice inside quotes",
                    start.line
                )
            };
            length += rest[length..].find('"').ok_or_else(unclosed)?;
            if !rest[length + 1..].starts_with('"') {
                break;
            }
            length += 2;
        }
        let mut cell = Cow::from(&rest[..length]);
        if cell.contains(['"', '\r']) {
            cell = cell.replace("\"\"", "\"").replace("\r\n", "\n").replace('\r', "\n").into();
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

    fn record(&mut self) -> Parsed<Record<'a>> {
        let (place, mut cells) = (self.place, Vec::with_capacity(self.width));
        let text = place.split_line(self.text).0.trim();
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
        Ok(Record { place, cells, text, after_blank: false })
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
                Err(_) if self.text[place.offset..].starts_with('#') => {
                    self.place = place.split_line(self.text).1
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
