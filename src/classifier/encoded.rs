//! A table as an encoding reads it. That takes far less memory than its flags, which are made for some rows at a time.

use std::collections::HashMap;

use ndarray::Array2;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::encoding::{Encoding, NumberColumn, WordColumn};
use super::examples::Inputs;
use crate::error::Result;
use crate::points::{Labels, column_named};

pub(super) struct Encoded<'a> {
    /// With each row's value, and NaN for a blank.
    numbers: Vec<(&'a NumberColumn, Vec<f64>)>,
    /// With the index of each row's word, if that has a flag.
    words: Vec<(&'a WordColumn, Vec<Option<usize>>)>,
}

impl<'a> Encoded<'a> {
    pub fn new(encoding: &'a Encoding, table: &DataFrame) -> Result<Self> {
        let numbers = |column: &'a NumberColumn| {
            Ok((column, column.kind.values(column_named(table, &column.name)?)?))
        };
        let words = |column: &'a WordColumn| {
            Ok((column, indices(column, &Labels::new(table, &column.name)?)))
        };
        Ok(Self {
            numbers: in_order(encoding.numbers.par_iter().map(numbers).collect())?,
            words: in_order(encoding.words.par_iter().map(words).collect())?,
        })
    }

    pub fn inputs(&self, rows: &[usize]) -> Inputs {
        let (mut numbers, mut flags, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (column, values) in &self.numbers {
            let values = || rows.iter().map(|&row| values[row]);
            let [low, high] = column.bounds;
            let fill =
                |value: f64| if value.is_nan() { column.median } else { value.clamp(low, high) };
            let filled: Vec<f64> = values().map(fill).collect();
            flags.extend(column.has_blanks.then(|| values().map(f64::is_nan).collect()));
            steps.extend(column.steps.iter().map(|step| filled.iter().map(|x| x > step).collect()));
            numbers.push(filled);
        }
        for (column, indices) in &self.words {
            let flag = |word| rows.iter().map(|&row| indices[row] == Some(word)).collect();
            flags.extend((0..column.words.len()).map(flag));
        }

        let is_filled = |&row: &usize| self.numbers.iter().any(|(_, values)| values[row].is_nan());
        Inputs {
            numbers: side_by_side(&numbers, rows.len()),
            is_filled: rows.iter().map(is_filled).collect(),
            flags: side_by_side::<bool>(&flags, rows.len()),
            steps: side_by_side::<bool>(&steps, rows.len()),
        }
    }
}

/// Each row's index among the column's words. Another file may give the column another type, so
/// a word that is not there as it is written is sought by its [`meaning`].
fn indices(column: &WordColumn, labels: &Labels) -> Vec<Option<usize>> {
    let known =
        || column.words.iter().zip(0..).filter_map(|(word, index)| Some((word.as_ref()?, index)));
    let written: HashMap<&String, usize> = known().collect();
    let mut meant = HashMap::new();
    known().for_each(|(word, index)| _ = meant.entry(meaning(word)).or_insert(index));

    let index = |name: &String| written.get(name).or_else(|| meant.get(&meaning(name))).copied();
    let of_names: Vec<Option<usize>> = labels.names.iter().map(index).collect();
    let of_blank = column.words.iter().position(Option::is_none);
    labels.groups.iter().map(|group| group.map_or(of_blank, |group| of_names[group])).collect()
}

/// The same for `True`, `1` and `01.0`, or for `Yes` and `yes`.
fn meaning(word: &str) -> String {
    let word = word.trim().to_lowercase();
    let number = word.parse::<bool>().map(f64::from).or_else(|_| word.parse());
    number.map_or(word, |number| number.to_string())
}

/// With the first error, whichever thread met one first.
fn in_order<T>(results: Vec<Result<T>>) -> Result<Vec<T>> {
    results.into_iter().collect()
}

fn side_by_side<T: Copy + Into<f64>>(columns: &[Vec<T>], rows: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns.len()), |(row, column)| columns[column][row].into())
}
