//! The rows that discovery looks at, and what is known of each column.

use std::collections::HashSet;

use rayon::prelude::*;

use super::form::{Cells, Form};
use crate::columns::{Levels, Logarithm, Profile, logarithms};
use crate::geometry::without_rest;
use crate::points::Points;
use crate::statistics::quantile;

/// The rows that are drawn. If nine in ten are at rest or incomplete, 3,000 are still left.
const MOST_ROWS: usize = 30_000;

/// The most columns among which products, differences and logarithms are sought. Their number
/// grows as the square of this, and the pairs of them as its fourth power.
pub(super) const MOST_COLUMNS: usize = 60;

/// The most columns among which sums are sought. The work grows as the third power of this.
pub(super) const MOST_SUMMED: usize = 5 * MOST_COLUMNS;

/// A fixed random choice of a table's rows, in random order.
pub(super) struct Sample {
    /// A vector for each column, with NaN for a null or an infinity.
    pub cells: Vec<Vec<f64>>,
    pub profiles: Vec<Profile>,
    pub logarithms: Vec<Logarithm>,
    /// The highest degree of a law.
    max_degree: usize,
}

impl Sample {
    pub fn new(points: &Points, max_degree: usize) -> Self {
        let rows = points.shuffled(MOST_ROWS);
        let columns: Vec<_> = points.columns().collect();
        let (cells, profiles): (Vec<Vec<f64>>, Vec<Profile>) = columns
            .par_iter()
            .map(|column| {
                let finite = |x: f64| if x.is_finite() { x + 0.0 } else { f64::NAN };
                let cells: Vec<f64> = rows.iter().map(|&row| finite(column[row])).collect();
                let profile = Profile::new(&cells, *column);
                (cells, profile)
            })
            .unzip();
        let mut sample = Self { cells, profiles, logarithms: Vec::new(), max_degree };
        if sample.measured().len() <= MOST_COLUMNS {
            sample.logarithms = logarithms(&sample.cells, &sample.profiles);
        }
        sample
    }

    pub fn len(&self) -> usize {
        self.cells[0].len()
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn spreads(&self) -> Vec<f64> {
        self.profiles.iter().map(|profile| profile.spread).collect()
    }

    /// The columns of a few levels. A few rows that are repeated do not make them so.
    pub fn levels(&self) -> Vec<Levels> {
        let all: Vec<usize> = (0..self.width()).collect();
        let rows = self.unrepeated(&all, 0..self.len(), MOST_ROWS).len();
        let of =
            |&column: &usize| Levels::among(column, self.profiles[column].levels.clone()?, rows);
        all.iter().filter_map(of).collect()
    }

    fn columns_that(&self, test: impl Fn(&Profile) -> bool) -> Vec<usize> {
        (0..self.width()).filter(|&column| test(&self.profiles[column])).collect()
    }

    /// The columns that are not constant.
    pub fn varying(&self) -> Vec<usize> {
        self.columns_that(|profile| !profile.is_constant())
    }

    /// Those that are no flags either, and so may be raised to a power.
    pub fn factors(&self) -> Vec<usize> {
        self.columns_that(|profile| !profile.is_constant() && !profile.is_flag())
    }

    /// Those that have more than a few levels, and so may be noisy.
    pub fn measured(&self) -> Vec<usize> {
        self.columns_that(|profile| profile.levels.is_none())
    }

    pub fn take(&self, columns: &[usize], rows: &[usize]) -> Cells {
        let of = |&column: &usize| rows.iter().map(|&row| self.cells[column][row]).collect();
        Cells {
            columns: columns.to_vec(),
            values: columns.iter().map(of).collect(),
            rows: rows.to_vec(),
        }
    }

    /// The same, with the column's centre for each null.
    pub fn filled(&self, columns: &[usize], rows: &[usize]) -> Cells {
        let mut cells = self.take(columns, rows);
        for (values, &column) in cells.values.iter_mut().zip(columns) {
            values
                .iter_mut()
                .filter(|x| x.is_nan())
                .for_each(|x| *x = self.profiles[column].centre);
        }
        cells
    }

    /// The rows that have no null in these columns.
    pub fn complete<'a>(&'a self, columns: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
        (0..self.len()).filter(|&row| columns.iter().all(|&at| !self.cells[at][row].is_nan()))
    }

    /// Up to `limit` complete rows that differ in these columns. A repeated row is no new evidence.
    pub fn distinct(&self, columns: &[usize], limit: usize) -> Cells {
        self.take(columns, &self.unrepeated(columns, self.complete(columns), limit))
    }

    pub fn unrepeated(
        &self,
        columns: &[usize],
        rows: impl Iterator<Item = usize>,
        limit: usize,
    ) -> Vec<usize> {
        let mut seen = HashSet::new();
        let key = |row: usize| {
            /// An odd number with well-mixed bits: 2⁶⁴ over the golden ratio.
            const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
            let bits = columns.iter().map(|&column| self.cells[column][row].to_bits());
            bits.fold(0, |key: u64, bits| {
                let mixed = (key ^ bits ^ (bits >> 32)).wrapping_mul(MIXER);
                mixed ^ (mixed >> 29)
            })
        };
        rows.filter(|&row| seen.insert(key(row))).take(limit).collect()
    }

    /// The same as `distinct`, with the rows at rest thinned.
    pub fn moving(&self, columns: &[usize], limit: usize) -> Cells {
        self.moving_among(columns, &self.complete(columns).collect::<Vec<_>>(), limit)
    }

    pub fn moving_among(&self, columns: &[usize], rows: &[usize], limit: usize) -> Cells {
        let distinct =
            |limit| self.take(columns, &self.unrepeated(columns, rows.iter().copied(), limit));
        let first = distinct(limit);
        let mut kept = without_rest(&first.values);
        if kept.len() == first.len() || first.len() < limit {
            return first.select(&kept);
        }
        let all = distinct(MOST_ROWS);
        kept = without_rest(&all.values);
        kept.truncate(limit);
        all.select(&kept)
    }

    /// How far a column's cells lie from its centre, even if nearly all of them are at rest there.
    pub fn reach(&self, column: usize) -> f64 {
        let cells = self.cells[column].iter().filter(|x| !x.is_nan());
        quantile(cells.map(|x| (x - self.profiles[column].centre).abs()), 0.98)
    }

    pub fn are_logarithms(&self, a: usize, b: usize) -> bool {
        self.logarithms.iter().any(|log| [[a, b], [b, a]].contains(&[log.column, log.argument]))
    }

    /// Whether a form could be a law, and is not one that dull columns breed. Columns of a few
    /// levels obey many polynomials, and a curve between a column and its logarithm is an approximation.
    pub fn admits(&self, form: &Form) -> bool {
        let columns = form.columns();
        let is_curve = form.degree() > 1 || columns.len() == 2;
        let has_log =
            is_curve && columns.iter().any(|&a| columns.iter().any(|&b| self.are_logarithms(a, b)));
        let measured =
            columns.iter().filter(|&&column| self.profiles[column].levels.is_none()).count();
        let is_bred = form.degree() > 1 && form.terms.len() > 2 && measured < 2;
        columns.len() > 1
            && form.terms.len() > 1
            && form.degree() <= self.max_degree
            && !(has_log || is_bred || form.is_raised())
    }
}

#[cfg(test)]
impl Sample {
    /// Of rows that are drawn one after the other.
    pub fn drawn<const N: usize>(
        rows: usize,
        mut row: impl FnMut(&mut crate::random::Random) -> [f64; N],
    ) -> Self {
        let random = &mut crate::random::seeded(1);
        let rows: Vec<[f64; N]> = (0..rows).map(|_| row(random)).collect();
        Self::new(&Points::from_rows(ndarray::aview2(&rows)), usize::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nulls_and_repeats_count_only_in_the_columns_asked_for() {
        let mut row = 0.0;
        let sample = Sample::drawn(60, |_| {
            row += 1.0;
            [row, row % 10.0, if row > 20.0 { f64::NAN } else { -row }]
        });
        let count = |columns: &[usize]| sample.distinct(columns, 100).len();
        assert_eq!([count(&[0, 1]), count(&[1]), count(&[0, 2])], [60, 10, 20]);
    }
}
