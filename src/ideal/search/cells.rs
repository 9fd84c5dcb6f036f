//! Cells as floats with errors, and what those errors do to a monomial.

use ndarray::{Array1, Array2};

use crate::columns::{Precision, Rounding};
use crate::ideal::algebra::{Ball, Monomial};
use crate::ideal::origin::Origin;
use crate::ideal::rows::Rows;
use crate::points::Points;
use crate::statistics::{mean, median};

/// A constant such as 1/7 is rounded by about this share, and alike in every row.
const BIAS: f64 = f64::EPSILON / 4.0;

/// One format leaves columns of like size about equally fine. A column that is coarser than the
/// finest by this factor may be exact, as the steps of a parameter are.
const MUCH_COARSER: f64 = 1e3;

/// A short calculation is allowed fifty roundings. This share of that is two, as one formula leaves.
const FINEST_SHARE: f64 = 0.04;

pub(super) struct Cells {
    /// Row × column, less the origin.
    pub values: Array2<f64>,
    /// The deviation of each one's error.
    pub errors: Array2<f64>,
    pub origin: Origin,
    /// The share of an error that may be the same in every row, and so does not average out.
    pub bias: f64,
}

impl Cells {
    /// With the errors of a short calculation in floats.
    pub fn as_stored(rows: &Rows) -> Self {
        Self::new(rows, &roundings(rows).iter().map(|column| column.stored).collect::<Vec<_>>())
    }

    /// With the least errors that computed cells can be expected to have.
    pub fn at_their_finest(rows: &Rows) -> Self {
        let stored = Self::as_stored(rows);
        Self { errors: stored.errors * FINEST_SHARE, bias: stored.bias / FINEST_SHARE, ..stored }
    }

    /// If decimals may have been rounded: with those of the finest columns rounded, and with all.
    pub fn as_rounded(rows: &Rows) -> Vec<Self> {
        let roundings = roundings(rows);
        let coarseness = |column: usize| {
            let Rounding { written, stored, .. } = roundings[column];
            let size = typical_size(rows.cells.column(column));
            (written != stored).then(|| written.deviation(size) / size)
        };
        let finest = (0..rows.width()).filter_map(coarseness).reduce(f64::min);
        let precisions = |limit: f64| {
            let is_rounded = |column| coarseness(column).is_some_and(|share| share <= limit);
            let columns = roundings.iter().enumerate();
            columns.map(|(at, of)| if is_rounded(at) { of.written } else { of.stored }).collect()
        };
        let limits = finest.into_iter().flat_map(|finest| [MUCH_COARSER * finest, f64::INFINITY]);
        let mut readings: Vec<Vec<Precision>> = limits.map(precisions).collect();
        readings.dedup();
        readings.iter().map(|precisions| Self::new(rows, precisions)).collect()
    }

    fn new(rows: &Rows, precisions: &[Precision]) -> Self {
        let cells = &rows.cells;
        let errors = Array2::from_shape_fn(cells.dim(), |(row, column)| {
            precisions[column].deviation(cells[[row, column]])
        });
        let bias = cells.iter().zip(&errors).map(|(cell, error)| BIAS * cell.abs() / error);
        let origin = Origin::of(&Points::from_rows(cells.view()));
        let values = cells - &Array1::from(origin.floats());
        Self { bias: bias.fold(BIAS, f64::max), values, errors, origin }
    }

    pub fn len(&self) -> usize {
        self.values.nrows()
    }

    /// A monomial's value in a row, and how far the deviations of the cells can move it.
    pub fn monomial(&self, monomial: &Monomial, row: usize) -> Ball {
        monomial.0.iter().fold(Ball { centre: 1.0, radius: 0.0 }, |product, &column| {
            let (cell, error) = (self.values[[row, column]], self.errors[[row, column]]);
            let radius = product.radius * (cell.abs() + error) + product.centre.abs() * error;
            Ball { centre: product.centre * cell, radius }
        })
    }

    /// For each of the first rows, the factor that keeps its monomials of this degree at about the
    /// size of a usual row's. Otherwise a row near a pole would be all that a fit sees.
    pub fn weights(&self, rows: usize, degree: usize) -> Vec<f64> {
        let sizes: Vec<f64> = self.values.columns().into_iter().map(typical_size).collect();
        let weight = |row: usize| {
            let cells = self.values.row(row).into_iter().zip(&sizes);
            cells.map(|(cell, size)| cell.abs() / size).fold(1.0, f64::max).powi(-(degree as i32))
        };
        (0..rows).map(weight).collect()
    }
}

fn roundings(rows: &Rows) -> Vec<Rounding> {
    rows.cells.columns().into_iter().map(|column| Rounding::new(&column.to_vec())).collect()
}

/// The size of a usual cell. It is positive, however many cells are zero.
fn typical_size(column: ndarray::ArrayView1<f64>) -> f64 {
    let sizes = || column.iter().map(|cell| cell.abs());
    let bulk = median(sizes());
    // If most cells are zero but for rounding, the others set the size.
    let size = if bulk > f64::EPSILON.sqrt() * mean(sizes()) { bulk } else { mean(sizes()) };
    if size > 0.0 { size } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::rounded;

    fn parabola(x: impl Fn(f64) -> f64, digits: usize) -> Rows {
        let cell = |(row, column): (usize, usize)| {
            x(row as f64).powi(1 + column as i32) / [1.0, 7.0][column]
        };
        Rows::of(&Array2::from_shape_fn((100, 2), cell).mapv(|cell| rounded(cell, digits)))
    }

    #[test]
    fn a_column_of_steps_is_read_both_as_exact_and_as_rounded() {
        let readings = |rows: Rows| Cells::as_rounded(&rows).len();
        assert_eq!(readings(parabola(f64::sin, 17)), 0);
        assert_eq!(readings(parabola(f64::sin, 8)), 1);
        assert_eq!(readings(parabola(|step| step * step / 100.0, 10)), 2);
    }
}
