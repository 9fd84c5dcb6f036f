//! Numbers a label column's classes, and turns those numbers back into labels.

use std::collections::HashMap;

use polars::prelude::{AnyValue, Column, IdxSize, Series};

use crate::error::{Error, Result};
use crate::text::quoted;

const MAX_CLASSES: usize = 500;

/// The classes, in order.
#[derive(Clone)]
pub(crate) struct Classes {
    pub values: Series,
    pub names: Vec<String>,
}

pub(super) fn problem(column: &Column, problem: String) -> Error {
    Error::Labels { column: column.name().to_string(), problem }
}

/// These rows' labels as text that tells different labels apart.
pub(crate) fn names(column: &Column, rows: &[usize]) -> Result<Vec<String>> {
    let name = |&row: &usize| {
        match column.get(row)? {
            AnyValue::Null => Err((row, "null")),
            value if value.is_nan() => Err((row, "NaN")),
            AnyValue::Float64(value) => Ok((value + 0.0).to_string()),
            AnyValue::Float32(value) => Ok((value + 0.0).to_string()),
            AnyValue::Float16(value) => Ok((f32::from(value) + 0.0).to_string()),
            other => Ok(other.str_value().into_owned()),
        }
        .map_err(|(row, what)| {
            problem(
                column,
                format!("is {what} in row {row} (counting from 0). Label that row or remove it"),
            )
        })
    };
    rows.iter().map(name).collect()
}

impl Classes {
    /// The classes among these rows, and each row's class.
    pub fn of(column: &Column, rows: &[usize]) -> Result<(Self, Vec<usize>)> {
        let labels = names(column, rows)?;
        let first_rows: HashMap<&String, usize> =
            labels.iter().zip(rows.iter().copied()).rev().collect();
        let mut classes: Vec<(&String, usize)> = first_rows.into_iter().collect();
        match classes.len() {
            1 => {
                return Err(problem(
                    column,
                    format!(
                        "has only the class {}. Give rows of two classes or more",
                        quoted(classes[0].0)
                    ),
                ));
            }
            count if count > MAX_CLASSES => {
                return Err(problem(
                    column,
                    format!(
                        "has {count} classes, and the limit is {MAX_CLASSES}. Check that it is the label column"
                    ),
                ));
            }
            _ => {}
        }
        let number = |name: &String| name.parse::<f64>().unwrap_or(f64::INFINITY);
        classes.sort_by(|(a, _), (b, _)| number(a).total_cmp(&number(b)).then(a.cmp(b)));
        let numbers: HashMap<&String, usize> =
            classes.iter().map(|&(name, _)| name).zip(0..).collect();
        let first_rows: Vec<IdxSize> = classes.iter().map(|&(_, row)| row as IdxSize).collect();
        let values = column.as_materialized_series().take_slice(&first_rows)?;
        Ok((
            Self { values, names: classes.iter().map(|&(name, _)| name.clone()).collect() },
            labels.iter().map(|label| numbers[label]).collect(),
        ))
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn labels(&self, classes: &[usize]) -> Result<Series> {
        Ok(self
            .values
            .take_slice(&classes.iter().map(|&class| class as IdxSize).collect::<Vec<_>>())?)
    }
}
