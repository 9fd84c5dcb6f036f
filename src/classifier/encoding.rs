//! Turns columns of any kind into numbers for the equations, and flags and steps for the regression.
//!
//! A column with two values is taken as words. Its flags obey x² = x in every class, and such
//! equations would fill the bases and tell no class from another.

use std::cmp::Reverse;

use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::identifiers::{are_names, are_serial_numbers, is_named_as_one};
use crate::error::Result;
use crate::points::{Kind, Labels, column_named};
use crate::statistics::distinct;
use crate::text::{WRITTEN_DIGITS, counted, quoted, significant};

/// A number has a step at each sixteenth of its values. With half as many, a threshold is missed by
/// up to 6% of the rows, and with twice as many the regression takes four times as long.
const STEPS: usize = 15;

/// A column has flags for so many of its commonest words.
const WORDS: usize = 100;

/// A wide table has fewer of each: at most so many steps, and so many flags of words, but two for
/// each column. A fold's regressions then take about a second.
const MOST_INDICATORS: usize = 600;

/// Numbers are held within three times the span of all but this share at each end, so that one huge cell cannot flatten a column.
const TAIL: f64 = 0.01;
const FENCE: f64 = 3.0;

#[derive(Clone, Default)]
pub(crate) struct Encoding {
    pub numbers: Vec<NumberColumn>,
    pub words: Vec<WordColumn>,
}

#[derive(Clone)]
pub(crate) struct NumberColumn {
    pub name: String,
    pub kind: Kind,
    /// What a blank is filled with.
    pub median: f64,
    pub bounds: [f64; 2],
    /// If so, a flag says where they are.
    pub has_blanks: bool,
    /// The thresholds of its steps.
    pub steps: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct WordColumn {
    pub name: String,
    /// Those with a flag, commonest first. `None` is a blank. Any other word leaves all the flags at 0.
    pub words: Vec<Option<String>>,
}

/// What a column is good for.
enum Role {
    /// With the number of its cells that are text and no number.
    Numbers {
        column: NumberColumn,
        strays: usize,
    },
    Words(WordColumn),
    /// With what shows that.
    Identifier(&'static str),
    Idle,
}

impl Role {
    fn of(table: &DataFrame, name: &str, is_chosen: bool) -> Result<Self> {
        let cells = column_named(table, name)?;
        if !is_chosen && is_named_as_one(name) {
            return Ok(Self::Identifier("its name is that of an identifier"));
        }

        let kind = Kind::of(cells)?;
        if kind != Kind::Words {
            let mut known = kind.values(cells)?;
            known.retain(|value| !value.is_nan());
            known.sort_unstable_by(f64::total_cmp);
            let blanks = cells.len() - known.len();
            if !is_chosen && kind == Kind::Numbers && are_serial_numbers(&known) {
                return Ok(Self::Identifier("it numbers the rows"));
            }
            // Among a few numbers, a word is one more level, as "4+" is.
            let strays = if cells.dtype().is_string() { blanks - cells.null_count() } else { 0 };
            let are_levels = strays > 0 && known.chunk_by(f64::eq).nth(STEPS).is_none();
            if !are_levels && let Some(column) = NumberColumn::of(name, kind, &known, blanks > 0) {
                return Ok(Self::Numbers { column, strays });
            }
        }

        let labels = Labels::new(table, name)?;
        if !is_chosen && are_names(&labels) {
            return Ok(Self::Identifier("most rows have a word of their own"));
        }
        Ok(WordColumn::of(&labels).map_or(Self::Idle, Self::Words))
    }
}

impl Encoding {
    /// Of these columns, with a note on each that it leaves out or does not take as it is. One that
    /// the user has chosen is never taken for an identifier, and is an error if it cannot be read.
    pub(super) fn learn(
        table: &DataFrame,
        names: &[String],
        are_chosen: bool,
    ) -> Result<(Self, Vec<String>)> {
        let (mut encoding, mut notes) = (Self::default(), Vec::new());
        let roles: Vec<_> =
            names.par_iter().map(|name| Role::of(table, name, are_chosen)).collect();
        for (name, role) in names.iter().map(|name| quoted(name)).zip(roles) {
            match role {
                Ok(Role::Numbers { column, strays }) => {
                    encoding.numbers.push(column);
                    let note = || {
                        format!("Taken as blank in {name}: {} of text.", counted(strays, "cell"))
                    };
                    notes.extend((strays > 0).then(note));
                }
                Ok(Role::Words(column)) => encoding.words.push(column),
                Ok(Role::Identifier(why)) => {
                    notes.push(format!("Left out {name}: {why}. Name it in `columns` to use it."));
                }
                Ok(Role::Idle) => notes.push(format!("Left out {name}: it tells no rows apart.")),
                Err(error) if !are_chosen => notes.push(format!("Left out: {error}")),
                Err(error) => return Err(error),
            }
        }
        encoding.thin();
        Ok((encoding, notes))
    }

    /// Leaves each column its share of the steps and flags.
    fn thin(&mut self) {
        let most_steps = MOST_INDICATORS / self.numbers.len().max(1);
        for NumberColumn { steps, .. } in &mut self.numbers {
            if steps.len() > most_steps {
                let spread = |step| steps[step * steps.len() / (most_steps + 1)];
                *steps = (1..=most_steps).map(spread).collect();
            }
        }
        let flags = |most: usize| -> usize {
            self.words.iter().map(|column| column.words.len().min(most)).sum()
        };
        let most_words = (2..=WORDS).rfind(|&most| flags(most) <= MOST_INDICATORS).unwrap_or(2);
        self.words.iter_mut().for_each(|column| column.words.truncate(most_words));
    }

    pub fn columns(&self) -> impl Iterator<Item = &String> {
        let numbers = self.numbers.iter().map(|column| &column.name);
        numbers.chain(self.words.iter().map(|column| &column.name))
    }

    pub fn has_steps(&self) -> bool {
        self.numbers.iter().any(|column| !column.steps.is_empty())
    }

    pub(super) fn without_steps(&self) -> Self {
        let mut encoding = self.clone();
        encoding.numbers.iter_mut().for_each(|column| column.steps.clear());
        encoding
    }

    /// Those of the flags and then of the steps, in the order of the features.
    pub fn indicator_names(&self) -> Vec<String> {
        let blanks = self.numbers.iter().filter(|column| column.has_blanks);
        let mut names: Vec<String> =
            blanks.map(|column| format!("{} is blank", column.name)).collect();
        for WordColumn { name, words } in &self.words {
            names.extend(words.iter().map(|word| match word {
                Some(word) => format!("{name} = {word}"),
                None => format!("{name} is blank"),
            }));
        }
        for NumberColumn { name, kind, steps, .. } in &self.numbers {
            let date = |days| if let Kind::Dates(style) = kind { style.text(days) } else { None };
            let text = |step| date(step).unwrap_or_else(|| significant(step, WRITTEN_DIGITS));
            names.extend(steps.iter().map(|&step| format!("{name} > {}", text(step))));
        }
        names
    }
}

impl NumberColumn {
    /// From its values, ascending. `None` unless three or more differ.
    fn of(name: &str, kind: Kind, sorted: &[f64], has_blanks: bool) -> Option<Self> {
        sorted.chunk_by(f64::eq).nth(2)?;
        let quantile = |share: f64| sorted[(share * (sorted.len() - 1) as f64) as usize];
        let tail = if quantile(1.0 - TAIL) > quantile(TAIL) { TAIL } else { 0.0 };
        let (low, high) = (quantile(tail), quantile(1.0 - tail));
        let fences = [low - FENCE * (high - low), high + FENCE * (high - low)];
        let steps = (1..=STEPS).map(|step| quantile(step as f64 / (STEPS + 1) as f64));
        Some(Self {
            name: name.to_owned(),
            kind,
            median: quantile(0.5),
            bounds: fences.map(|fence| fence.clamp(f64::MIN, f64::MAX)),
            has_blanks,
            steps: distinct(steps.filter(|&step| step < quantile(1.0))),
        })
    }
}

impl WordColumn {
    /// A word needs two rows, one to learn it from and one to test that. `None` if no word has, or one has all.
    fn of(labels: &Labels) -> Option<Self> {
        let blanks = labels.groups.iter().filter(|group| group.is_none()).count();
        let counts = labels.rows().into_iter().map(|rows| rows.len());
        let mut words: Vec<(usize, Option<&String>)> =
            counts.zip(labels.names.iter().map(Some)).chain([(blanks, None)]).collect();
        words.retain(|(count, _)| (2..labels.groups.len()).contains(count));
        words.sort_by_key(|&(count, word)| (Reverse(count), word));
        let words: Vec<_> = words.into_iter().map(|(_, word)| word.cloned()).collect();
        (!words.is_empty()).then(|| Self { name: labels.column.clone(), words })
    }
}
