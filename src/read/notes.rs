//! Keeps account of what the reader skips and converts.

use std::ops::RangeInclusive;

use super::records::Record;
use crate::text::list;

#[derive(Default)]
pub(super) struct Notes {
    skipped: Vec<Skipped>,
    others: Vec<String>,
    /// The lines above the table, and the notes among and under its rows, as they were written.
    pub title: Vec<String>,
    pub footnotes: Vec<String>,
}

/// The lines that were skipped for one reason.
struct Skipped {
    reason: &'static str,
    runs: Vec<RangeInclusive<usize>>,
    /// The first of them, in quotes.
    example: Option<String>,
}

impl Notes {
    pub fn add(&mut self, sentence: impl Into<String>) {
        self.others.push(sentence.into());
    }

    /// Takes the sentences that hold for the whole file.
    pub fn add_all(&mut self, of_file: &Self) {
        self.others.splice(..0, of_file.others.iter().cloned());
    }

    pub fn skip_row(&mut self, reason: &'static str, row: &Record) {
        let skipped = self.record(reason, row.place.line..=row.end.line - 1);
        skipped.example.get_or_insert_with(|| row.shown());
    }

    pub fn title(&mut self, row: &Record) {
        self.skip_row("above the table", row);
        self.title.push(row.as_prose());
    }

    pub fn footnote(&mut self, place: &'static str, row: &Record) {
        self.skip_row(place, row);
        self.footnotes.push(row.as_prose());
    }

    pub fn skip_lines(&mut self, reason: &'static str, lines: RangeInclusive<usize>) {
        if !lines.is_empty() {
            self.record(reason, lines);
        }
    }

    fn record(&mut self, reason: &'static str, lines: RangeInclusive<usize>) -> &mut Skipped {
        let known = self.skipped.iter().position(|skipped| skipped.reason == reason);
        let index = known.unwrap_or_else(|| {
            self.skipped.push(Skipped { reason, runs: Vec::new(), example: None });
            self.skipped.len() - 1
        });
        let skipped = &mut self.skipped[index];
        match skipped.runs.last_mut() {
            Some(run) if run.end() + 1 == *lines.start() => *run = *run.start()..=*lines.end(),
            _ => skipped.runs.push(lines),
        }
        skipped
    }

    pub fn is_empty(&self) -> bool {
        self.skipped.is_empty() && self.others.is_empty()
    }

    /// The skipped lines from the top of the file down, and then the rest.
    pub fn into_sentences(mut self) -> Vec<String> {
        self.skipped.sort_by_key(|skipped| *skipped.runs[0].start());
        self.skipped.iter().map(Skipped::sentence).chain(self.others).collect()
    }
}

impl Skipped {
    fn sentence(&self) -> String {
        let is_one = |run: &RangeInclusive<usize>| run.start() == run.end();
        let lines = list(self.runs.iter().map(|run| match is_one(run) {
            true => run.start().to_string(),
            false => format!("{}–{}", run.start(), run.end()),
        }));
        let (noun, link) = match &self.runs[..] {
            [run] if is_one(run) => ("line", ": "),
            _ => ("lines", ", starting with "),
        };
        let example = self.example.as_ref().map_or(String::new(), |text| format!("{link}{text}"));
        format!("Skipped {noun} {lines} ({}){example}.", self.reason)
    }
}
