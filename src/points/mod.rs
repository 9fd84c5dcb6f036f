//! Tables and arrays in: the only way that the numerical code meets polars.

mod dates;
mod edit;
mod labels;
mod lenient;
mod mixed;
mod numeric;
mod output;
mod select;

use std::ops::Range;

use ndarray::{Array2, ArrayBase, ArrayView1, Axis, CowRepr, Data, Ix1, Ix2, s};
use polars::prelude::DataFrame;

pub(crate) use dates::{Dates, date_columns};
pub(crate) use edit::{ColumnEdit, edited};
pub(crate) use labels::{Labels, numeric_column, worded_columns};
pub(crate) use lenient::{Numbers, OddCell, with_words_blanked};
pub(crate) use mixed::Kind;
pub use output::reindex;
pub(crate) use output::{float_columns, frame, integers, texts};
pub(crate) use select::{Selection, Usage, column_named, column_names, height};

/// Points to fit or evaluate: a polars `DataFrame`, or an `Array2<f64>` with a point in each row.
///
/// A DataFrame is matched to a model by column name, and an array by position.
/// The columns of an array are called `x1`, `x2`, and so on.
pub trait Table: sealed::Sealed {}

mod sealed {
    /// A table that threads can share.
    #[derive(Clone, Copy)]
    pub enum Contents<'a> {
        Frame(&'a polars::prelude::DataFrame),
        Array(ndarray::ArrayBase<ndarray::ViewRepr<&'a f64>, ndarray::Ix2, f64>),
    }

    pub trait Sealed {
        fn contents(&self) -> Contents<'_>;
    }
}
pub(crate) use sealed::Contents;
use sealed::Sealed;

impl<'a> Contents<'a> {
    pub(crate) fn of(table: &'a dyn Table) -> Self {
        table.contents()
    }
}

impl Table for Contents<'_> {}
impl Sealed for Contents<'_> {
    fn contents(&self) -> Contents<'_> {
        match self {
            Self::Frame(frame) => Contents::Frame(frame),
            Self::Array(array) => Contents::Array(array.view()),
        }
    }
}

impl Table for DataFrame {}
impl Sealed for DataFrame {
    fn contents(&self) -> Contents<'_> {
        Contents::Frame(self)
    }
}

impl<S: Data<Elem = f64>> Table for ArrayBase<S, Ix2> {}
impl<S: Data<Elem = f64>> Sealed for ArrayBase<S, Ix2> {
    fn contents(&self) -> Contents<'_> {
        Contents::Array(self.view())
    }
}

impl<T: Table + ?Sized> Table for &T {}
impl<T: Table + ?Sized> Sealed for &T {
    fn contents(&self) -> Contents<'_> {
        (**self).contents()
    }
}

/// The name of a column that has none.
pub(crate) fn default_name(index: usize) -> String {
    format!("x{}", index + 1)
}

/// Coordinates in at least one column, borrowed from the table where it allows.
///
/// They are finite, unless they came from a method whose name ends in `with_gaps`.
#[derive(Clone)]
pub(crate) struct Points<'a> {
    // Naming the element type keeps this covariant in 'a, which `CowArray` is not.
    columns: Vec<ArrayBase<CowRepr<'a, f64>, Ix1, f64>>,
}

impl<'a> Points<'a> {
    /// From an array with a point in each row, already known to be finite.
    pub fn from_rows(rows: ndarray::ArrayView2<'a, f64>) -> Self {
        let column = |index| rows.index_axis_move(Axis(1), index).into();
        Self { columns: (0..rows.ncols()).map(column).collect() }
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.len())
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn columns(&self) -> impl ExactSizeIterator<Item = ArrayView1<'_, f64>> {
        self.columns.iter().map(|column| column.view())
    }

    pub fn block(&self, column: usize, rows: Range<usize>) -> ArrayView1<'_, f64> {
        self.columns[column].slice(s![rows])
    }

    #[inline]
    pub fn cell(&self, column: usize, row: usize) -> f64 {
        self.columns[column][row]
    }

    /// The same columns, borrowed.
    pub fn view(&self) -> Points<'_> {
        Points { columns: self.columns().map(Into::into).collect() }
    }

    /// The same columns, copied.
    pub fn copied(&self) -> Points<'static> {
        Points { columns: self.columns().map(|column| column.to_owned().into()).collect() }
    }

    pub fn row(&self, index: usize) -> Vec<f64> {
        self.columns.iter().map(|column| column[index]).collect()
    }

    /// Each column's mean, which is exact for a constant column, and half its range.
    pub fn centres_and_spreads(&self) -> Vec<(f64, f64)> {
        let share = (self.len() as f64).recip();
        let start =
            || self.columns.iter().map(|column| [0.0, column[0], column[0]]).collect::<Vec<_>>();
        let join = |a: [f64; 3], b: [f64; 3]| {
            [
                a[0] + b[0],
                if b[1] < a[1] { b[1] } else { a[1] },
                if b[2] > a[2] { b[2] } else { a[2] },
            ]
        };
        let totals = crate::linalg::Blocks::new(self.len(), 1024, 16_384).fold(
            start,
            |totals, rows| {
                for (column, total) in totals.iter_mut().enumerate() {
                    let first = self.columns[column][0];
                    *total = self
                        .block(column, rows.clone())
                        .fold(*total, |total, &x| join(total, [(x - first) * share, x, x]));
                }
            },
            |totals, others| {
                totals
                    .iter_mut()
                    .zip(others)
                    .for_each(|(total, other)| *total = join(*total, other))
            },
        );
        let columns = self.columns.iter().zip(totals);
        columns
            .map(|(column, [shift, low, high])| (column[0] + shift, high / 2.0 - low / 2.0))
            .collect()
    }

    /// The mean of the absolute values of all coordinates.
    pub fn mean_magnitude(&self) -> f64 {
        let share = (self.len() as f64 * self.width() as f64).recip();
        let add = |sum: &mut f64, rows: Range<usize>| {
            for column in 0..self.width() {
                *sum += self.block(column, rows.clone()).fold(0.0, |sum, x| sum + x.abs() * share);
            }
        };
        crate::linalg::Blocks::new(self.len(), 1024, 16_384).fold(
            || 0.0,
            add,
            |sum, other| *sum += other,
        )
    }

    /// The chosen points, one in each row.
    pub fn gather(&self, rows: &[usize]) -> Array2<f64> {
        Array2::from_shape_fn((rows.len(), self.width()), |(row, column)| {
            self.columns[column][rows[row]]
        })
    }

    pub fn to_array(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.len(), self.width()), |(row, column)| self.columns[column][row])
    }

    /// At most `limit` row numbers, ascending: all of them, or a fixed random choice.
    ///
    /// Every k-th row would do badly on periodic data.
    pub fn sample(&self, limit: usize) -> Vec<usize> {
        if self.len() <= limit {
            return (0..self.len()).collect();
        }
        let mut rows = self.shuffled(limit);
        rows.sort_unstable();
        rows
    }

    /// The same choice, in random order.
    pub fn shuffled(&self, limit: usize) -> Vec<usize> {
        rand::seq::index::sample(&mut crate::random::seeded(0), self.len(), limit.min(self.len()))
            .into_vec()
    }
}
