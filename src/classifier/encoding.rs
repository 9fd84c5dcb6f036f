//! Turns columns of any kind into numbers for the equations, and flags and steps for the regression.
//!
//! A column with two values is taken as words. Its flags obey x² = x in every class, and such
//! equations would fill the bases and tell no class from another.

use std::cmp::Reverse;
use std::collections::HashMap;

use polars::prelude::DataFrame;

use super::examples::Inputs;
use super::identifiers::{are_names, are_serial_numbers, is_named_as_one};
use crate::error::Result;
use crate::linalg::matrix;
use crate::points::{Kind, Labels, column_named};
use crate::statistics::{distinct, median, quantile};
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
    /// Those with a flag, commonest first. `None` is a blank. Any other word raises no flag.
    pub words: Vec<Option<String>>,
}

/// A table's columns as an encoding reads them, which takes far less memory than their flags.
pub(super) struct Cells<'a> {
    encoding: &'a Encoding,
    /// With NaN for a blank.
    numbers: Vec<Vec<f64>>,
    /// Each row's index among its column's words.
    words: Vec<Vec<Option<usize>>>,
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
        for name in names {
            match encoding.add(table, name, are_chosen) {
                Ok(note) => notes.extend(note),
                Err(error) if !are_chosen => notes.push(format!("Left out: {error}")),
                Err(error) => return Err(error),
            }
        }
        let steps = MOST_INDICATORS / encoding.numbers.len().max(1);
        for column in encoding.numbers.iter_mut().filter(|column| column.steps.len() > steps) {
            let spread = |step| column.steps[step * column.steps.len() / (steps + 1)];
            column.steps = (1..=steps).map(spread).collect();
        }
        let flags = |most: usize| -> usize {
            encoding.words.iter().map(|column| column.words.len().min(most)).sum()
        };
        let most = (2..=WORDS).rfind(|&most| flags(most) <= MOST_INDICATORS).unwrap_or(2);
        encoding.words.iter_mut().for_each(|column| column.words.truncate(most));
        Ok((encoding, notes))
    }

    /// Takes the column, unless it is of no use. It may give a note on it.
    fn add(&mut self, table: &DataFrame, name: &str, is_chosen: bool) -> Result<Option<String>> {
        let left_out = |why: &str| Ok(Some(format!("Left out {}: {why}.", quoted(name))));
        let identifier = |why| left_out(&format!("{why}. Name it in `columns` to use it"));
        let column = column_named(table, name)?;
        if !is_chosen && is_named_as_one(name) {
            return identifier("its name is that of an identifier");
        }

        let kind = Kind::of(column)?;
        if kind != Kind::Words {
            let values = kind.values(column)?;
            if !is_chosen && kind == Kind::Numbers && are_serial_numbers(&values) {
                return identifier("it numbers the rows");
            }
            if let Some(numbers) = NumberColumn::of(name, kind, &values) {
                self.numbers.push(numbers);
                let odd =
                    values.iter().filter(|value| value.is_nan()).count() - column.null_count();
                let odd = (odd > 0 && !column.dtype().is_numeric()).then(|| counted(odd, "cell"));
                return Ok(
                    odd.map(|odd| format!("Taken as blank in {}: {odd} of text.", quoted(name)))
                );
            }
        }

        let labels = Labels::new(table, name)?;
        if !is_chosen && are_names(&labels) {
            return identifier("most rows have a word of their own");
        }
        let Some(words) = WordColumn::of(&labels) else {
            return left_out("it tells no rows apart");
        };
        self.words.push(words);
        Ok(None)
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

    /// Those of the flags and then of the steps, in the order of [`Cells::inputs`].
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

    pub(super) fn read(&self, table: &DataFrame) -> Result<Cells<'_>> {
        let numbers =
            |column: &NumberColumn| column.kind.values(column_named(table, &column.name)?);
        let words = |column: &WordColumn| Ok(column.indices(&Labels::new(table, &column.name)?));
        Ok(Cells {
            encoding: self,
            numbers: self.numbers.iter().map(numbers).collect::<Result<_>>()?,
            words: self.words.iter().map(words).collect::<Result<_>>()?,
        })
    }
}

impl NumberColumn {
    /// `None` unless there are three values or more.
    fn of(name: &str, kind: Kind, values: &[f64]) -> Option<Self> {
        let known = || values.iter().copied().filter(|value| !value.is_nan());
        let [least, _, .., most] = distinct(known())[..] else { return None };
        let (low, high) = (quantile(known(), TAIL), quantile(known(), 1.0 - TAIL));
        let (low, high) = if high > low { (low, high) } else { (least, most) };
        let margin = FENCE * (high - low);
        let steps = (1..=STEPS).map(|step| quantile(known(), step as f64 / (STEPS + 1) as f64));
        Some(Self {
            name: name.to_owned(),
            kind,
            median: median(known()),
            bounds: [low - margin, high + margin].map(|fence| fence.clamp(f64::MIN, f64::MAX)),
            has_blanks: known().count() < values.len(),
            steps: distinct(steps.filter(|&step| step < most)),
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

    fn indices(&self, labels: &Labels) -> Vec<Option<usize>> {
        let known: HashMap<_, usize> = self.words.iter().map(Option::as_ref).zip(0..).collect();
        let word = |group: &Option<usize>| group.map(|group| &labels.names[group]);
        labels.groups.iter().map(|group| known.get(&word(group)).copied()).collect()
    }
}

impl Cells<'_> {
    pub fn inputs(&self, rows: &[usize]) -> Inputs {
        let columns = || self.encoding.numbers.iter().zip(&self.numbers);
        let (mut numbers, mut flags, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for &row in rows {
            for (NumberColumn { median, bounds, has_blanks, steps: thresholds, .. }, values) in
                columns()
            {
                let (value, [low, high]) = (values[row], *bounds);
                let filled = if value.is_nan() { *median } else { value.clamp(low, high) };
                numbers.push(filled);
                flags.extend(has_blanks.then(|| f64::from(value.is_nan())));
                steps.extend(thresholds.iter().map(|&step| f64::from(filled > step)));
            }
            for (column, indices) in self.encoding.words.iter().zip(&self.words) {
                flags.extend(
                    (0..column.words.len()).map(|word| f64::from(indices[row] == Some(word))),
                );
            }
        }
        let is_filled = |&row: &usize| self.numbers.iter().any(|values| values[row].is_nan());
        let steps_in_a_row = columns().map(|(column, _)| column.steps.len()).sum();
        let flags_in_a_row = self.encoding.indicator_names().len() - steps_in_a_row;
        let matrix = |entries: &[f64], width| matrix(entries, (rows.len(), width)).to_owned();
        let (numbers, flags) =
            (matrix(&numbers, self.numbers.len()), matrix(&flags, flags_in_a_row));
        let steps = matrix(&steps, steps_in_a_row);
        Inputs { numbers, is_filled: rows.iter().map(is_filled).collect(), flags, steps }
    }
}
