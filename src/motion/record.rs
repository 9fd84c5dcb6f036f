//! A table's rows in the order of time, run by run.

use std::ops::Range;

use crate::columns::Recoding;
use crate::error::{Error, Result};
use crate::points::{Labels, Points, Table, Usage};
use crate::statistics::OUTLYING;

/// The rows that a value between rows is interpolated from.
pub(crate) const STENCIL: usize = 6;

pub(crate) struct Timeline {
    pub column: String,
    /// The column that names the runs.
    pub by: Option<String>,
    times: Vec<f64>,
    /// The rows of each run that have a time.
    runs: Vec<Vec<usize>>,
}

/// Some columns at some rows of a timeline.
#[derive(Clone)]
pub(crate) struct Record {
    /// The table's number for each row.
    pub rows: Vec<usize>,
    pub times: Vec<f64>,
    pub runs: Vec<Range<usize>>,
    /// A vector for each column, with NaN for null.
    pub cells: Vec<Vec<f64>>,
}

/// The rows of a run, cut wherever a step in time is far longer than those beside it. Nothing can be
/// interpolated across such a pause, and what was recorded may have been set going anew.
fn between_pauses(run: &[usize], times: &[f64]) -> Vec<Vec<usize>> {
    /// At random times, one step in 1,300 is this many times as long as both its neighbours.
    const PAUSE: f64 = 50.0;
    let steps: Vec<f64> = run.windows(2).map(|pair| times[pair[1]] - times[pair[0]]).collect();
    let follows_a_pause = |index: usize| {
        matches!(steps.get(index.wrapping_sub(2)..index + 1),
            Some(&[before, step, after]) if step > PAUSE * before.max(after))
    };
    let indices: Vec<usize> = (0..run.len()).collect();
    let pieces = indices.chunk_by(|_, &next| !follows_a_pause(next));
    pieces.map(|piece| piece.iter().map(|&index| run[index]).collect()).collect()
}

impl Timeline {
    pub fn new(table: &dyn Table, column: &str, labels: Option<&Labels>) -> Result<Self> {
        let names = [column.to_owned()];
        let points = Usage::of(&names).by_name(table)?;
        let times = points.block(0, 0..points.len()).to_vec();
        let mut runs = labels.map_or_else(|| vec![(0..times.len()).collect()], Labels::rows);
        runs.iter_mut().for_each(|run| run.retain(|&row| times[row].is_finite()));

        let falls = runs
            .iter()
            .flat_map(|run| run.windows(2))
            .filter(|pair| times[pair[1]] <= times[pair[0]]);
        match falls.map(|pair| pair[1]).min() {
            Some(row) => Err(Error::UnsortedTime { column: column.into(), row }),
            None => Ok(Self {
                column: column.into(),
                by: labels.map(|labels| labels.column.clone()),
                runs: runs.iter().flat_map(|run| between_pauses(run, &times)).collect(),
                times,
            }),
        }
    }

    /// The same, with the runs that the first of these columns names within which time rises. If it
    /// rises throughout, only words that stand in a few long blocks name runs.
    pub fn detected(
        table: &dyn Table,
        column: &str,
        groupings: &[Labels],
        worded: &[String],
    ) -> Result<Self> {
        /// A run shorter than this is too short to be one.
        const SHORTEST_RUN: usize = 30;
        let whole = Self::new(table, column, None);
        let is_in_blocks = |labels: &Labels| {
            worded.contains(&labels.column)
                && labels.groups.is_sorted()
                && labels.groups.len() >= SHORTEST_RUN * labels.names.len()
        };
        let mut candidates =
            groupings.iter().filter(|labels| whole.is_err() || is_in_blocks(labels));
        candidates.find_map(|labels| Self::new(table, column, Some(labels)).ok()).map_or(whole, Ok)
    }

    pub(crate) fn record(
        &self,
        points: &Points,
        columns: &[usize],
        recodings: &[Recoding],
    ) -> Record {
        let rows = self.runs.concat();
        let cells = |&column: &usize| {
            let read =
                |&row: &usize| Recoding::read_in(recodings, column, points.cell(column, row));
            rows.iter().map(read).map(|x| if x.is_finite() { x } else { f64::NAN }).collect()
        };
        let mut end = 0;
        let range = |run: &Vec<usize>| {
            end += run.len();
            end - run.len()..end
        };
        Record {
            times: rows.iter().map(|&row| self.times[row]).collect(),
            cells: columns.iter().map(cells).collect(),
            runs: self.runs.iter().map(range).filter(|run| !run.is_empty()).collect(),
            rows,
        }
    }
}

impl Record {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The rows that pass, given each one's index and its index within its run.
    pub fn filtered(&self, test: impl Fn(usize, usize) -> bool) -> Self {
        let (mut kept, mut runs) = (Vec::new(), Vec::new());
        for run in &self.runs {
            let start = kept.len();
            kept.extend(run.clone().filter(|&row| test(row, row - run.start)));
            runs.extend((kept.len() > start).then_some(start..kept.len()));
        }
        let pick = |values: &Vec<f64>| kept.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        let rows = kept.iter().map(|&row| self.rows[row]).collect();
        Self { rows, times: pick(&self.times), runs, cells: self.cells.iter().map(pick).collect() }
    }

    /// The same rows of the columns at these indices.
    pub fn only(&self, columns: &[usize]) -> Self {
        Self {
            cells: columns.iter().map(|&column| self.cells[column].clone()).collect(),
            ..self.clone()
        }
    }

    /// The first of the rows of a run round the step after this one, and their weights in the polynomial through them at a time.
    pub fn stencil(&self, run: &Range<usize>, row: usize, time: f64) -> (usize, [f64; STENCIL]) {
        let count = STENCIL.min(run.len());
        let first = (row + 1).saturating_sub(count / 2).clamp(run.start, run.end - count);
        let times = &self.times[first..first + count];
        let weight = |node: usize| {
            let others = (0..count).filter(|&other| other != node);
            if node < count {
                others.map(|other| (time - times[other]) / (times[node] - times[other])).product()
            } else {
                0.0
            }
        };
        (first, std::array::from_fn(weight))
    }

    /// Whether a cell stands out from both its neighbours by far more than those move themselves.
    pub fn is_spike(&self, column: usize, row: usize) -> bool {
        let Some(&[a, b, cell, c, d]) = self.cells[column].get(row.wrapping_sub(2)..row + 3) else {
            return false;
        };
        let beyond = (cell - b.max(c)).max(b.min(c) - cell);
        beyond > OUTLYING * (a - b).abs().max((c - d).abs()).max((b - c).abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stencil_gives_a_quintic_exactly_at_uneven_steps_and_at_the_end() {
        let times: Vec<f64> = (0..9).map(|row| f64::from(row).sqrt()).collect();
        let record =
            Record { rows: Vec::new(), times: times.clone(), runs: Vec::new(), cells: Vec::new() };
        let (first, weights) = record.stencil(&(0..9), 7, 2.7);
        let found: f64 =
            times[first..].iter().zip(weights).map(|(t, weight)| weight * t.powi(5)).sum();
        assert!(first == 3 && (found - 2.7f64.powi(5)).abs() < 1e-10);
    }

    #[test]
    fn a_run_is_cut_at_a_pause_and_not_where_its_steps_only_grow() {
        let pieces = |times: [f64; 6]| between_pauses(&[0, 1, 2, 3, 4, 5], &times);
        assert_eq!(pieces([0.0, 1.0, 2.0, 900.0, 901.0, 902.0]), [[0, 1, 2], [3, 4, 5]]);
        assert_eq!(pieces([0.0, 1.0, 2.0, 900.0, 1800.0, 2700.0]).len(), 1);
    }

    #[test]
    fn a_lone_jump_is_a_spike_but_a_step_and_a_peak_are_not() {
        let is_spike = |cells: [f64; 5], row: usize| {
            let cells = vec![cells.to_vec()];
            Record { rows: Vec::new(), times: Vec::new(), runs: Vec::new(), cells }.is_spike(0, row)
        };
        assert!(
            is_spike([0.0, 1.0, 30.0, 3.0, 4.0], 2) && is_spike([0.0, 1.0, -30.0, 3.0, 4.0], 2)
        );
        assert!(!is_spike([0.0, 1.0, 30.0, 31.0, 32.0], 2));
        assert!(!is_spike([0.0, 3.0, 4.0, 3.0, 0.0], 2));
        assert!(!is_spike([0.0, 30.0, 2.0, 3.0, 4.0], 1));
    }
}
