//! The rows that discovery looks at, and what is known of each column.

use std::collections::HashSet;
use std::sync::OnceLock;

use ndarray::{ArrayView1, CowArray};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::draw::drawn_rows;
use crate::columns::{
    Cells, Guide, Levels, Logarithm, Precision, Profile, Recoding, Rounding, guides, logarithms,
    missing_codes,
};
use crate::form::Form;
use crate::geometry::without_rest;
use crate::law::Variable;
use crate::points::Points;
use crate::random::{Premixed, mixed};
use crate::statistics::quantile;

/// The rows that are drawn. If nine in ten are at rest or incomplete, 3,000 are still left.
const MOST_ROWS: usize = 30_000;

/// The most columns among which products, differences and logarithms are sought. Their number
/// grows as the square of this, and the pairs of them as its fourth power.
pub(super) const MOST_COLUMNS: usize = 60;

/// The most columns among which sums are sought. The work grows as the third power of this.
pub(super) const MOST_SUMMED: usize = 5 * MOST_COLUMNS;

/// A fixed random choice of a table's rows, in random order.
#[derive(Default)]
pub(super) struct Sample {
    /// A vector for each column, with NaN for a null, an infinity or a code for one.
    pub cells: Vec<Vec<f64>>,
    /// Each row's number in the table, and the cells of the row above it there.
    pub numbers: Vec<usize>,
    above: Vec<Vec<f64>>,
    pub profiles: Vec<Profile>,
    pub recodings: Vec<Recoding>,
    logarithms: Vec<Logarithm>,
    /// For each column, once they are asked for.
    guides: Vec<OnceLock<Vec<Guide>>>,
    /// The highest degree of a law.
    pub max_degree: usize,
    /// The column that every law must have.
    pub target: Option<usize>,
    /// The table's own columns come first, and then these variables, and then perhaps some guides.
    pub table_width: usize,
    pub variables: Vec<Variable>,
}

/// The values at these rows.
pub(super) fn picked(values: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| values[row]).collect()
}

/// One column of a table, at the rows that were drawn.
struct DrawnColumn {
    cells: Vec<f64>,
    above: Vec<f64>,
    profile: Profile,
    recoding: Option<Recoding>,
}

impl DrawnColumn {
    fn new(column: usize, values: ArrayView1<f64>, rows: &[usize], blank_is_zero: bool) -> Self {
        let missing = missing_codes(&rows.iter().map(|&row| values[row]).collect::<Vec<_>>());
        let recoding = (blank_is_zero || !missing.is_empty()).then_some(Recoding {
            column,
            missing,
            blank_is_zero,
        });
        let values = match &recoding {
            Some(recoding) => CowArray::from(values.mapv(|x| recoding.read(x))),
            None => values.into(),
        };

        // Adding zero turns −0 into 0, so that equal cells have equal bits.
        let cell =
            |row: usize| values.get(row).filter(|x| x.is_finite()).map_or(f64::NAN, |x| x + 0.0);
        let [cells, above] = [0, 1]
            .map(|up| rows.iter().map(|row| cell(row.wrapping_sub(up))).collect::<Vec<f64>>());
        Self { profile: Profile::new(&cells, values.view()), cells, above, recoding }
    }
}

impl Sample {
    /// In the columns `zeroed`, a blank is read as zero.
    pub fn new(points: &Points, zeroed: &[usize], max_degree: usize) -> Self {
        let numbers = drawn_rows(points, MOST_ROWS);
        let columns: Vec<_> = points.columns().collect();
        let draw =
            |(column, values)| DrawnColumn::new(column, values, &numbers, zeroed.contains(&column));
        let drawn: Vec<DrawnColumn> = columns.into_par_iter().enumerate().map(draw).collect();

        let mut sample = Self { numbers, max_degree, table_width: drawn.len(), ..Self::default() };
        for DrawnColumn { cells, above, profile, recoding } in drawn {
            sample.cells.push(cells);
            sample.above.push(above);
            sample.profiles.push(profile);
            sample.recodings.extend(recoding);
            sample.guides.push(OnceLock::new());
        }
        if sample.measured().len() <= MOST_COLUMNS {
            sample.logarithms = logarithms(&sample.cells, &sample.profiles);
        }
        sample
    }

    /// Some of its rows, with further columns for them. No column counts as a logarithm there.
    pub fn with(
        &self,
        rows: &[usize],
        variables: &[Variable],
        more: Vec<(Vec<f64>, Profile)>,
    ) -> Self {
        let pick = |values: &Vec<f64>| picked(values, rows);
        let (values, profiles): (Vec<_>, Vec<_>) = more.into_iter().unzip();
        let nulls = values.iter().map(|_| vec![f64::NAN; rows.len()]);
        Self {
            above: self.above.iter().map(pick).chain(nulls).collect(),
            guides: (0..self.width() + values.len()).map(|_| OnceLock::new()).collect(),
            cells: self.cells.iter().map(pick).chain(values).collect(),
            numbers: rows.iter().map(|&row| self.numbers[row]).collect(),
            profiles: self.profiles.iter().cloned().chain(profiles).collect(),
            recodings: self.recodings.clone(),
            logarithms: Vec::new(),
            variables: variables.to_vec(),
            ..*self
        }
    }

    /// Takes each column's centre, spread and levels from these rows alone. Its rounding stays the
    /// table's.
    pub fn narrow_profiles(&mut self) {
        for (profile, cells) in self.profiles.iter_mut().zip(&self.cells) {
            *profile = Profile {
                rounding: profile.rounding,
                ..Profile::new(cells, ndarray::aview1(cells))
            };
        }
    }

    /// A copy in which the other columns count as constants, so that no search takes them.
    pub fn keeping(&self, columns: &[usize]) -> Self {
        let mut copy = self.with(&self.rows(), &[], Vec::new());
        for (column, profile) in copy.profiles.iter_mut().enumerate() {
            if !columns.contains(&column) {
                profile.levels = Some(vec![profile.centre]);
            }
        }
        copy
    }

    pub fn recodings_of(&self, columns: &[usize]) -> Vec<Recoding> {
        self.recodings
            .iter()
            .filter(|recoding| columns.contains(&recoding.column))
            .cloned()
            .collect()
    }

    /// Whether a blank in this column was read as zero.
    pub fn is_zeroed(&self, column: usize) -> bool {
        self.recodings.iter().any(|recoding| recoding.column == column && recoding.blank_is_zero)
    }

    pub fn rows(&self) -> Vec<usize> {
        (0..self.len()).collect()
    }

    /// Whether it has columns for the constants of groups.
    pub fn has_constants(&self) -> bool {
        self.variables.contains(&Variable::Constant(0))
    }

    pub fn is_previous(&self, column: usize) -> bool {
        let variable =
            column.checked_sub(self.table_width).and_then(|index| self.variables.get(index));
        matches!(variable, Some(Variable::Previous(_)))
    }

    /// Whether an equation in these columns is one that was asked for.
    pub fn is_wanted(&self, columns: &[usize]) -> bool {
        self.target.is_none_or(|target| columns.contains(&target))
    }

    /// The rows that are null in this column, if it has no code to say so with.
    pub fn blanks(&self, column: usize) -> impl Iterator<Item = usize> {
        let has_codes = self.recodings.iter().any(|recoding| recoding.column == column);
        (0..self.len()).filter(move |&row| !has_codes && self.cells[column][row].is_nan())
    }

    /// One reading of the rounding of each of these columns.
    pub fn precisions(
        &self,
        columns: &[usize],
        reading: fn(&Rounding) -> Precision,
    ) -> Vec<Precision> {
        columns.iter().map(|&column| reading(&self.profiles[column].rounding)).collect()
    }

    pub fn guides(&self, column: usize) -> &[Guide] {
        self.guides[column].get_or_init(|| guides(column, &self.cells, &self.profiles))
    }

    /// What one of a column's guides has at these rows.
    pub fn guide_cells(&self, column: usize, guide: &Guide, rows: &[usize]) -> Vec<f64> {
        picked(guide.column.map_or(&self.above[column], |other| &self.cells[other]), rows)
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
        let columns: Vec<usize> = (0..self.width()).collect();
        let rows = self.unrepeated(&columns, 0..self.len(), MOST_ROWS).len();
        let levels_of = |column| Levels::among(column, self.profiles[column].levels.clone()?, rows);
        columns.into_iter().filter_map(levels_of).collect()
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
        let values = columns.iter().map(|&column| picked(&self.cells[column], rows)).collect();
        Cells { columns: columns.to_vec(), values, rows: rows.to_vec() }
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
        (0..self.len())
            .filter(|&row| columns.iter().all(|&column| !self.cells[column][row].is_nan()))
    }

    /// Up to `limit` complete rows that differ in these columns. A repeated row is no new evidence.
    pub fn distinct(&self, columns: &[usize], limit: usize) -> Cells {
        // Flags have few patterns between them, so their rows are told apart by the other columns
        // too.
        let are_flags = columns.iter().all(|&column| self.profiles[column].is_flag());
        let keys = if are_flags { (0..self.width()).collect() } else { columns.to_vec() };
        self.take(columns, &self.unrepeated(&keys, self.complete(columns), limit))
    }

    /// Up to `limit` of these rows, without those that repeat an earlier one in these columns.
    pub fn unrepeated(
        &self,
        columns: &[usize],
        rows: impl Iterator<Item = usize>,
        limit: usize,
    ) -> Vec<usize> {
        let mut seen =
            HashSet::with_capacity_and_hasher(limit.min(self.len()), Premixed::default());
        rows.filter(|&row| seen.insert(self.hash(columns, row))).take(limit).collect()
    }

    /// Of a row's cells in these columns.
    pub fn hash(&self, columns: &[usize], row: usize) -> u64 {
        columns.iter().map(|&column| self.cells[column][row].to_bits()).fold(0, mixed)
    }

    /// Whether each of these columns has only a few levels.
    pub fn have_levels(&self, columns: &[usize]) -> bool {
        columns.iter().all(|&column| self.profiles[column].levels.is_some())
    }

    /// The same as `distinct`, with the rows at rest thinned.
    pub fn moving(&self, columns: &[usize], limit: usize) -> Cells {
        if self.have_levels(columns) {
            return self.distinct(columns, limit);
        }
        self.moving_among(columns, &self.complete(columns).collect::<Vec<_>>(), limit)
    }

    /// The same among some complete rows.
    pub fn moving_among(&self, columns: &[usize], rows: &[usize], limit: usize) -> Cells {
        let distinct =
            |limit| self.take(columns, &self.unrepeated(columns, rows.iter().copied(), limit));
        let first = distinct(limit);
        let mut kept = without_rest(&first.values);
        if kept.len() == first.len() {
            return first;
        }
        let all = if first.len() < limit { first } else { distinct(MOST_ROWS) };
        if all.len() > limit {
            kept = without_rest(&all.values);
        }
        // The few rows that are kept of a spot are the earliest, and would crowd the first rows.
        kept.shuffle(&mut crate::random::seeded(0));
        kept.truncate(limit);
        all.select(&kept)
    }

    /// How far a column's cells lie from its centre, even if nearly all of them are at rest there.
    pub fn radius(&self, column: usize) -> f64 {
        let cells = self.cells[column].iter().filter(|x| !x.is_nan());
        quantile(cells.map(|x| (x - self.profiles[column].centre).abs()), 0.98)
    }

    /// The plainest account of each column that is a logarithm.
    pub fn logarithms(&self) -> impl Iterator<Item = &Logarithm> {
        self.logarithms.chunk_by(|a, b| a.column == b.column).map(|accounts| &accounts[0])
    }

    pub fn are_logarithms(&self, a: usize, b: usize) -> bool {
        self.logarithms.iter().any(|log| [[a, b], [b, a]].contains(&[log.column, log.argument]))
    }

    /// Whether a form could be a law, and is not one that flags, levels and logarithms give rise to. A column of k levels
    /// obeys a polynomial of degree k, and a curve between a column and its logarithm is an
    /// approximation.
    pub fn admits(&self, form: &Form) -> bool {
        let columns = form.columns();
        let is_curve = form.degree() > 1 || columns.len() == 2;
        let has_log =
            is_curve && columns.iter().any(|&a| columns.iter().any(|&b| self.are_logarithms(a, b)));
        let lists_levels = columns.iter().any(|&column| {
            let levels = self.profiles[column].levels.as_ref();
            levels.is_some_and(|levels| form.degree_in(column) >= levels.len())
        });
        // Any function of levels is some polynomial, and only a sum or a plain product says anything.
        let is_table = form.degree() > 1 && form.terms.len() > 2 && self.have_levels(&columns);
        columns.len() > 1
            && self.is_wanted(&columns)
            && form.terms.len() > 1
            && form.degree() <= self.max_degree
            && !(has_log || lists_levels || is_table || form.is_raised())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Sample {
        /// Of rows that are drawn one after the other.
        pub fn drawn<const N: usize>(
            rows: usize,
            mut row: impl FnMut(&mut crate::random::Random) -> [f64; N],
        ) -> Self {
            let random = &mut crate::random::seeded(1);
            let rows: Vec<[f64; N]> = (0..rows).map(|_| row(random)).collect();
            Self::new(&Points::from_rows(ndarray::aview2(&rows)), &[], usize::MAX)
        }
    }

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

    #[test]
    fn no_form_is_admitted_that_any_column_of_levels_could_obey() {
        let mut row = 0.0;
        let sample = Sample::drawn(600, |r| {
            row += 1.0;
            [crate::random::normal(r), row % 2.0, row % 3.0, row % 5.0]
        });
        let admits = |terms| sample.admits(&Form::with(terms));
        assert!(admits(&[&[0], &[2, 2], &[]]) && admits(&[&[1], &[2], &[3]]));
        assert!(!admits(&[&[0], &[1, 1], &[]]) && !admits(&[&[1, 2], &[3], &[]]));
    }
}
