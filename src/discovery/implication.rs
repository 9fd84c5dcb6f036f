//! Whether some laws imply an equation: its gradient then lies in the span of theirs. This is the paper's reduction.

use super::fit::Fit;
use super::form::Cells;
use super::judge::Finding;
use super::sample::Sample;
use crate::linalg::{Span, norm};
use crate::statistics::median;

/// The rows at which gradients are compared.
const COMPARED_ROWS: usize = 25;

/// A row off the zero set by 1/sharpness of the spread turns the gradients by about as much. An
/// implied gradient lies within this many times that of the others' span, and a new one at least
/// `ALWAYS_NEW` outside it.
const TURN: f64 = 20.0;
const ALWAYS_NEW: f64 = 0.3;

/// Rounding in the arithmetic turns a gradient by no more than this.
const LEAST_TURN: f64 = 1e-6;

pub(super) fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|column| all.contains(column))
}

/// Whether these laws imply the equation, to first order.
pub(super) fn implies(laws: &[&Finding], fit: &Fit, sharpness: f64, sample: &Sample) -> bool {
    let laws = linked(laws, &fit.cells.columns, sample);
    let bluntest = laws.iter().map(|law| law.sharpness).fold(sharpness, f64::min);
    is_in_span(&laws, fit, (TURN / bluntest).clamp(LEAST_TURN, ALWAYS_NEW), sample)
}

/// Whether they do so but for a small term.
pub(super) fn nearly_implies(laws: &[&Finding], fit: &Fit, sample: &Sample) -> bool {
    is_in_span(laws, fit, ALWAYS_NEW / 2.0, sample)
}

/// Whether the equation's gradient is within this angle of the span of the laws', at a typical row.
fn is_in_span(laws: &[&Finding], fit: &Fit, turn: f64, sample: &Sample) -> bool {
    let mut columns: Vec<usize> =
        laws.iter().flat_map(|law| law.fit.cells.columns.clone()).collect();
    let logs: Vec<_> = sample.logarithms.iter().filter(|_| !laws.is_empty()).collect();
    columns.extend(logs.iter().flat_map(|log| [log.column, log.argument]));
    columns.sort_unstable();
    columns.dedup();
    if !is_within(&fit.cells.columns, &columns) {
        return false;
    }
    let cells = rows_for(fit, &columns, sample);
    let spreads: Vec<f64> = columns.iter().map(|&column| sample.profiles[column].spread).collect();
    let gradient = |fit: &Fit| fit.form.design(&cells).gradient(&fit.coefficients);
    let (own, others): (_, Vec<_>) =
        (gradient(fit), laws.iter().map(|law| gradient(&law.fit)).collect());
    let outside = |row: usize| {
        let unit = |slope: &dyn Fn(usize) -> f64| {
            let vector: Vec<f64> =
                spreads.iter().enumerate().map(|(at, spread)| slope(at) * spread).collect();
            let length = norm(&vector).max(f64::MIN_POSITIVE);
            vector.into_iter().map(|x| x / length).collect::<Vec<f64>>()
        };
        let of_logs = logs.iter().map(|log| {
            unit(&|at| match columns[at] {
                column if column == log.column => -1.0,
                column if column == log.argument => log.slope / (cells.values[at][row] + log.shift),
                _ => 0.0,
            })
        });
        let known = others.iter().map(|other| unit(&|at| other[at][row])).chain(of_logs);
        Span::pivoted(known.collect(), turn / 4.0).remainder(&mut unit(&|at| own[at][row]))
    };
    cells.len() > 0 && median((0..cells.len()).map(outside)) <= turn
}

/// The laws that can take part in implying an equation in these columns. One that alone has some
/// other column cannot, since nothing would cancel that column.
fn linked<'a>(laws: &[&'a Finding], columns: &[usize], sample: &Sample) -> Vec<&'a Finding> {
    let mut laws = laws.to_vec();
    loop {
        let (before, all) = (laws.len(), laws.clone());
        let is_shared = |column: &usize| {
            columns.contains(column)
                || sample.logarithms.iter().any(|log| [log.column, log.argument].contains(column))
                || all.iter().filter(|law| law.fit.cells.columns.contains(column)).count() > 1
        };
        laws.retain(|law| law.fit.cells.columns.iter().all(is_shared));
        if laws.len() == before {
            return laws;
        }
    }
}

/// Some of the equation's inliers in these columns. A null is filled in only if no row is complete.
fn rows_for(fit: &Fit, columns: &[usize], sample: &Sample) -> Cells {
    let mut rows: Vec<usize> = fit.inliers.iter().map(|&place| fit.cells.rows[place]).collect();
    let is_complete =
        |&row: &usize| columns.iter().all(|&column| !sample.cells[column][row].is_nan());
    let complete: Vec<usize> =
        rows.iter().copied().filter(is_complete).take(COMPARED_ROWS).collect();
    rows.truncate(COMPARED_ROWS);
    sample.filled(columns, if complete.is_empty() { &rows } else { &complete })
}
