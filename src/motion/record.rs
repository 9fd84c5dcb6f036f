//! A table's rows in the order of time, run by run.

use std::ops::Range;

use crate::columns::Recoding;
use crate::error::{Error, Result};
use crate::points::{Labels, Points, Table, Usage};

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
                by: labels.map(|own| own.column.clone()),
                times,
                runs,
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
        const SHORTEST: usize = 30;
        let whole = Self::new(table, column, None);
        let is_in_blocks = |own: &Labels| {
            worded.contains(&own.column)
                && own.groups.is_sorted()
                && own.groups.len() >= SHORTEST * own.names.len()
        };
        let mut all = groupings.iter().filter(|own| whole.is_err() || is_in_blocks(own));
        all.find_map(|own| Self::new(table, column, Some(own)).ok()).map_or(whole, Ok)
    }

    pub(crate) fn record(
        &self,
        points: &Points,
        columns: &[usize],
        recodings: &[Recoding],
    ) -> Record {
        let (rows, mut end) = (self.runs.concat(), 0);
        let cells = |&column: &usize| {
            let cell = |&row: &usize| {
                Some(Recoding::read_in(recodings, column, points.cell(column, row)))
                    .filter(|x| x.is_finite())
            };
            rows.iter().map(|row| cell(row).unwrap_or(f64::NAN)).collect()
        };
        let range = |run: &Vec<usize>| {
            end += run.len();
            end - run.len()..end
        };
        let (times, cells) = (
            rows.iter().map(|&row| self.times[row]).collect(),
            columns.iter().map(cells).collect(),
        );
        Record {
            times,
            cells,
            runs: self.runs.iter().map(range).filter(|run| !run.is_empty()).collect(),
            rows,
        }
    }
}

impl Record {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The rows that pass, given each one's place and its place within its run.
    pub fn filtered(&self, test: impl Fn(usize, usize) -> bool) -> Self {
        let (mut places, mut runs) = (Vec::new(), Vec::new());
        for run in &self.runs {
            let start = places.len();
            places.extend(run.clone().filter(|&at| test(at, at - run.start)));
            runs.extend((places.len() > start).then_some(start..places.len()));
        }
        let pick = |values: &Vec<f64>| places.iter().map(|&at| values[at]).collect::<Vec<f64>>();
        let rows = places.iter().map(|&at| self.rows[at]).collect();
        Self { rows, times: pick(&self.times), runs, cells: self.cells.iter().map(pick).collect() }
    }

    /// The same rows of the columns at these places.
    pub fn only(&self, places: &[usize]) -> Self {
        Self {
            cells: places.iter().map(|&place| self.cells[place].clone()).collect(),
            ..self.clone()
        }
    }

    /// The rows of a run round the step after this one, and their weights in the polynomial through them at a time.
    pub fn stencil(&self, run: &Range<usize>, row: usize, time: f64) -> (usize, [f64; STENCIL]) {
        let count = STENCIL.min(run.len());
        let first = (row + 1).saturating_sub(count / 2).clamp(run.start, run.end - count);
        let times = &self.times[first..first + count];
        let weight = |at: usize| {
            let others = (0..count).filter(|&other| other != at);
            if at < count {
                others.map(|other| (time - times[other]) / (times[at] - times[other])).product()
            } else {
                0.0
            }
        };
        (first, std::array::from_fn(weight))
    }

    /// Whether a cell stands out from both its neighbours by far more than those move themselves.
    pub fn is_spike(&self, place: usize, row: usize) -> bool {
        let Some(&[a, b, own, c, d]) = self.cells[place].get(row.wrapping_sub(2)..row + 3) else {
            return false;
        };
        let beyond = (own - b.max(c)).max(b.min(c) - own);
        beyond > crate::statistics::OUTLYING * (a - b).abs().max((c - d).abs()).max((b - c).abs())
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
}
