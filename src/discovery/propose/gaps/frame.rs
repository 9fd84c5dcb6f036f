//! The rows that the search looks at, and well-conditioned coordinates for them.
//!
//! A [`Cloud`] is the rows, centred and scaled. A [`Frame`] is a choice of axes for it: once a circle
//! in space is known to lie in a plane, higher degrees are sought in two coordinates of that plane.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::discovery::fit::LIKE_SPREADS;
use crate::error::{Error, Result};
use crate::linalg::{Triangle, norm, product, row_norms, select_columns, select_rows, svd};
use crate::statistics::{median, quantile, root_mean_square};

/// The search takes a fixed random choice of at most this many distinct rows.
pub(in crate::discovery) const MAX_ROWS: usize = 3_000;

/// A row this many spreads away is left out of fits, where its powers would swamp the others.
const FARTHEST_IN_FIT: f64 = 1e4;

/// A row this far away is left out altogether, since even its square would swamp all others.
const FARTHEST_IN_CLOUD: f64 = 1e3 * FARTHEST_IN_FIT;

/// An extent this many times the floor is noise, and no rounding error.
pub(super) const ABOVE_FLOOR: f64 = 10.0;

/// What the factorizations add to the rounding of the points: in the cloud's coordinates, and as a
/// share of the thinnest axis in the principal ones.
const PLAIN_ERROR: f64 = 1e-13;
pub(super) const PRINCIPAL_ERROR: f64 = 1e-12;

/// Units between these leave room in a float for the products that are taken of them.
const UNITS: std::ops::Range<f64> = 1e-300..1e300;

/// Distinct rows, as z = (x − centre) / units. Most lie within a few units of zero.
pub(super) struct Cloud {
    pub centre: Array1<f64>,
    pub units: Array1<f64>,
    /// The length of one unit of z, in the units that results are reported in.
    pub scale: f64,
    /// A point in each row.
    pub points: Array2<f64>,
    /// The distance, in z, that storing a point as floats can move it.
    pub rounding: f64,
    pub is_standardized: bool,
    /// Whether some column that varies is a tenth as wide as another.
    pub is_uneven: bool,
}

impl Cloud {
    /// If it is standardized, each column's unit is its deviation. Otherwise all share one unit.
    pub fn new(rows: ArrayView2<f64>, is_standardized: bool) -> Result<Self> {
        let centre = rows.map_axis(Axis(0), |column| median(column.iter().copied()));
        let centred = &rows - &centre;
        let deviations = centred.map_axis(Axis(0), robust_deviation);

        let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
        let scale =
            if is_standardized { 1.0 } else { or_one(root_mean_square(deviations.to_vec())) };
        let units =
            deviations.mapv(|deviation| if is_standardized { or_one(deviation) } else { scale });
        if !units.iter().all(|unit| UNITS.contains(unit)) {
            return Err(Error::out_of_range("the spread of the columns"));
        }

        let points = centred / &units;
        let mut near: Vec<usize> = (0..points.nrows()).collect();
        near.retain(|&row| points.row(row).iter().all(|z| z.abs() < FARTHEST_IN_CLOUD));
        let offsets = &centre / &units * deviations.mapv(|deviation| f64::from(deviation > 0.0));
        Ok(Self {
            centre,
            units,
            scale,
            points: select_rows(points.view(), &near),
            rounding: rounding(&offsets.to_vec()),
            is_standardized,
            is_uneven: differ_by(&deviations.to_vec(), LIKE_SPREADS),
        })
    }

    pub fn width(&self) -> usize {
        self.points.ncols()
    }

    /// These rows in the table's units.
    pub fn original(&self, rows: &[usize]) -> Array2<f64> {
        select_rows(self.points.view(), rows) * &self.units + &self.centre
    }
}

/// The standard deviation of a column that is measured from its median, without its far cells.
fn robust_deviation(column: ArrayView1<f64>) -> f64 {
    /// A cell is far if it is this many times further out than nine in ten.
    const FAR: f64 = 20.0;
    const NEARLY_ALL: f64 = 0.9;
    let bulk = quantile(column.iter().map(|x| x.abs()).filter(|&x| x > 0.0), NEARLY_ALL);
    let kept: Array1<f64> = column.iter().copied().filter(|x| x.abs() <= FAR * bulk).collect();
    root_mean_square(&kept - kept.mean().unwrap_or(0.0))
}

/// The distance that storing a point as floats can move it, if it is this far from zero along each axis.
pub(in crate::discovery) fn rounding(offsets: &[f64]) -> f64 {
    /// What some tens of roundings leave of a point near zero.
    const ROUNDING_NEAR_ZERO: f64 = 1e-14;
    2.0 * f64::EPSILON * norm(offsets) + ROUNDING_NEAR_ZERO
}

/// Whether one of these sizes is over `factor` times another that is not zero.
pub(super) fn differ_by(sizes: &[f64], factor: f64) -> bool {
    sizes.iter().any(|&small| small > 0.0 && sizes.iter().any(|&large| large > factor * small))
}

/// Coordinates u along orthonormal axes, with z ≈ origin + Σ uᵢ · spreadᵢ · axisᵢ.
pub(super) struct Frame {
    pub origin: Array1<f64>,
    pub axes: Array2<f64>,
    pub spreads: Array1<f64>,
    /// A row for each axis, and a column for each point of the cloud.
    pub coordinates: Array2<f64>,
    /// Extents below this are rounding error.
    pub floor: f64,
}

impl Frame {
    /// The cloud's coordinates, as they are.
    pub fn plain(cloud: &Cloud) -> Self {
        let width = cloud.width();
        Self {
            origin: Array1::zeros(width),
            axes: Array2::eye(width),
            spreads: Array1::ones(width),
            coordinates: cloud.points.t().as_standard_layout().into_owned(),
            floor: cloud.rounding + PLAIN_ERROR,
        }
    }

    /// The `count` widest principal axes of these rows, each scaled to a spread of 1.
    pub fn principal(cloud: &Cloud, rows: &[usize], count: usize) -> Result<Self> {
        let chosen = select_rows(cloud.points.view(), rows);
        let origin = chosen.mean_axis(Axis(0)).unwrap_or_else(|| Array1::zeros(cloud.width()));
        let axes = svd(Triangle::compress((&chosen - &origin).t()).view())?.left;
        let axes = axes.slice(s![..count.min(axes.nrows()), ..]).to_owned();

        let mut coordinates = product(axes.view(), (&cloud.points - &origin).t());
        let norms = Array1::from(row_norms(coordinates.select(Axis(1), rows).view()));
        let spreads = norms.mapv(|norm| (norm / (rows.len() as f64).sqrt()).max(cloud.rounding));
        coordinates /= &spreads.view().insert_axis(Axis(1));

        let thinnest = spreads.iter().copied().fold(1.0, f64::min);
        let floor = cloud.rounding + PRINCIPAL_ERROR * thinnest;
        Ok(Self { origin, axes, spreads, coordinates, floor })
    }

    pub fn dimension(&self) -> usize {
        self.spreads.len()
    }

    /// The coordinates of these rows of the cloud, each in a column.
    pub fn points(&self, rows: &[usize]) -> Array2<f64> {
        select_columns(self.coordinates.view(), rows)
    }

    pub fn without_far_rows(&self, rows: &[usize]) -> Vec<usize> {
        let is_near =
            |&row: &usize| self.coordinates.column(row).iter().all(|u| u.abs() < FARTHEST_IN_FIT);
        rows.iter().copied().filter(is_near).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Random, normal, seeded};

    impl Cloud {
        /// Of rows that are drawn one after the other, and not standardized.
        pub fn drawn<const N: usize>(
            rows: usize,
            draw: impl Fn(usize, &mut Random) -> [f64; N],
        ) -> Self {
            let random = &mut seeded(1);
            let rows: Vec<[f64; N]> = (0..rows).map(|row| draw(row, random)).collect();
            Self::new(ndarray::aview2(&rows), false).unwrap()
        }
    }

    #[test]
    fn far_rows_set_no_unit_and_are_left_out_of_fits_or_of_the_cloud() {
        let cloud = Cloud::drawn(100, |row, random| match row {
            0 => [1e5],
            1 => [1e9],
            _ => [normal(random)],
        });
        assert!((0.7..1.3).contains(&cloud.scale) && cloud.points.nrows() == 99);
        assert_eq!(Frame::plain(&cloud).without_far_rows(&[0, 1, 2]), [1, 2]);
    }

    #[test]
    fn spreads_a_hundredfold_apart_are_uneven_and_a_constant_column_is_not() {
        let is_uneven = |spread| {
            Cloud::drawn(100, |_, random| [normal(random), spread * normal(random)]).is_uneven
        };
        assert_eq!([0.01, 0.5, 0.0].map(is_uneven), [true, false, false]);
    }
}
