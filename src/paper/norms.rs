//! The second experiment, Table 1: how unequal one normalization's polynomials are in the other's norm.

use std::time::Instant;

use polars::prelude::{Column, DataFrame, DataType};

use crate::basis::Stop;
use crate::error::{Error, Result};
use crate::points::{frame, texts};
use crate::sbc::{Conditions, Sbc};
use crate::text::short;

/// One row for each table: the midpoint ε that meets the conditions, the number of vanishing
/// polynomials there, the largest over the smallest of their norms, and the time of the fit.
///
/// `complete` is 0 where the fit was cut short. A table with no valid ε has nulls.
pub fn norm_ratios(
    tables: &[DataFrame],
    settings: &Sbc,
    conditions: Conditions,
) -> Result<DataFrame> {
    let measure = |table: &DataFrame| {
        let Some(epsilon) = settings.search(table, conditions)?.midpoint() else {
            return Ok(None);
        };
        let start = Instant::now();
        let basis = settings.clone().epsilon(epsilon).fit(table)?;
        let milliseconds = 1e3 * start.elapsed().as_secs_f64();
        let ratio = |norms: Vec<f64>| {
            norms.iter().copied().fold(0.0, f64::max)
                / norms.iter().copied().fold(f64::INFINITY, f64::min)
        };
        let (coefficients, gradients) =
            (ratio(basis.coefficient_norms()?), ratio(basis.gradient_norms(table)?));
        Ok(Some([
            epsilon,
            basis.len() as f64,
            coefficients,
            gradients,
            milliseconds,
            f64::from(basis.stop() == Stop::Complete),
        ]))
    };
    let rows = tables.iter().map(measure).collect::<Result<Vec<_>>>()?;
    let names =
        ["epsilon", "bases", "coefficient ratio", "gradient ratio", "time (ms)", "complete"];
    let column = |(index, name): (usize, &str)| {
        Column::new(
            name.into(),
            rows.iter().map(|row| row.map(|row| row[index])).collect::<Vec<_>>(),
        )
    };
    frame(rows.len(), names.into_iter().enumerate().map(column).collect())
}

/// One row for each named table of runs: how many have no null, and each column as "median (least to greatest)".
pub fn summarize(runs: &[(&str, &DataFrame)], columns: &[&str]) -> Result<DataFrame> {
    let values = |table: &DataFrame, name: &str| -> Result<Vec<f64>> {
        let column = crate::points::column_named(table, name)?.strict_cast(&DataType::Float64)?;
        let mut values: Vec<f64> = column.f64()?.iter().flatten().collect();
        values.sort_by(f64::total_cmp);
        Ok(values)
    };
    let describe = |values: Vec<f64>| {
        let (Some(&least), Some(&greatest)) = (values.first(), values.last()) else {
            return "none".to_owned();
        };
        let median = (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0;
        if short(least) == short(greatest) {
            short(median)
        } else {
            format!("{} ({} to {})", short(median), short(least), short(greatest))
        }
    };
    let first =
        columns.first().ok_or_else(|| Error::setting("columns", "empty", "at least one name"))?;
    let counts =
        runs.iter().map(|run| Ok(format!("{} of {}", values(run.1, first)?.len(), run.1.height())));
    let mut all = vec![
        texts("case", runs.iter().map(|run| run.0)),
        texts("runs", counts.collect::<Result<Vec<_>>>()?),
    ];
    for name in columns {
        all.push(texts(
            name,
            runs.iter().map(|run| values(run.1, name).map(describe)).collect::<Result<Vec<_>>>()?,
        ));
    }
    frame(runs.len(), all)
}
