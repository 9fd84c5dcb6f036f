//! The rows that the search looks at, and well-conditioned coordinates for them.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::discovery::fit::LIKE_SPREADS;
use crate::error::{Error, Result};
use crate::linalg::{Triangle, norm, product, row_norms, select_columns, select_rows, svd};
use crate::statistics::{median, quantile, root_mean_square};

/// The search takes a fixed random choice of at most this many distinct rows.
pub(in crate::discovery) const MAX_ROWS: usize = 3_000;

/// A row this many spreads away is left out of fits, where its powers would swamp the others.
const WILD: f64 = 1e4;

/// A row this much further again is left out altogether, since even its square would swamp all others.
const BEYOND_WILD: f64 = 1e3;

/// An extent this many times the floor is noise, and no rounding error.
pub(super) const ABOVE_FLOOR: f64 = 10.0;

/// What the factorizations add to the rounding of the points: in the cloud's own coordinates, and
/// as a share of the thinnest axis in the principal ones.
const PLAIN_ERROR: f64 = 1e-13;
pub(super) const PRINCIPAL_ERROR: f64 = 1e-12;

/// A cell this many times further out than nine in ten does not count towards its column's spread.
const FAR: f64 = 20.0;
const NEARLY_ALL: f64 = 0.9;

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

/// The distance that storing a point as floats can move it, if it is this far from zero along each axis.
pub(in crate::discovery) fn rounding(offsets: &[f64]) -> f64 {
    /// What some tens of roundings leave of a point near zero.
    const NEAR_ZERO: f64 = 1e-14;
    2.0 * f64::EPSILON * norm(offsets) + NEAR_ZERO
}

impl Cloud {
    pub fn new(raw: ArrayView2<f64>, standardize: bool) -> Result<Self> {
        let centre: Array1<f64> =
            raw.columns().into_iter().map(|column| median(column.iter().copied())).collect();
        let centred = &raw - &centre;
        let positive = |size: f64| if size > 0.0 { size } else { 1.0 };
        let deviation = |column: ndarray::ArrayView1<f64>| {
            let far = quantile(column.iter().map(|x| x.abs()).filter(|&x| x > 0.0), NEARLY_ALL);
            let kept: Array1<f64> =
                column.iter().copied().filter(|x| x.abs() <= FAR * far).collect();
            let mean = kept.mean().unwrap_or(0.0);
            root_mean_square(kept.iter().map(|x| x - mean))
        };
        let deviations: Array1<f64> = centred.columns().into_iter().map(deviation).collect();
        let scale =
            if standardize { 1.0 } else { positive(root_mean_square(deviations.iter().copied())) };
        let units =
            deviations.mapv(|deviation| if standardize { positive(deviation) } else { scale });
        if !units.iter().all(|unit| UNITS.contains(unit)) {
            return Err(Error::out_of_range("the spread of the columns"));
        }
        let points = centred / &units;
        let tame: Vec<usize> = (0..points.nrows())
            .filter(|&row| points.row(row).iter().all(|z| z.abs() < BEYOND_WILD * WILD))
            .collect();
        let offsets =
            (&centre / &units * deviations.mapv(|deviation| f64::from(deviation > 0.0))).to_vec();
        Ok(Self {
            is_standardized: standardize,
            is_uneven: deviations.iter().any(|&own| {
                own > 0.0 && deviations.iter().any(|&other| other > LIKE_SPREADS * own)
            }),
            rounding: rounding(&offsets),
            points: select_rows(points.view(), &tame),
            centre,
            units,
            scale,
        })
    }

    pub fn len(&self) -> usize {
        self.points.nrows()
    }

    pub fn width(&self) -> usize {
        self.points.ncols()
    }

    /// These rows in the table's own units.
    pub fn original(&self, rows: &[usize]) -> Array2<f64> {
        select_rows(self.points.view(), rows) * &self.units + &self.centre
    }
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
    /// The cloud's own coordinates.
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

    /// The widest principal axes of these rows, each scaled to a spread of 1.
    pub fn principal(cloud: &Cloud, rows: &[usize], count: usize) -> Result<Self> {
        let chosen = select_rows(cloud.points.view(), rows);
        let origin = chosen.mean_axis(Axis(0)).unwrap_or_else(|| Array1::zeros(cloud.width()));
        let axes = svd(Triangle::compress((&chosen - &origin).t()).view())?.left;
        let axes = axes.slice(s![..count.min(axes.nrows()), ..]).to_owned();
        let mut coordinates = product(axes.view(), (&cloud.points - &origin).t());
        let norms = row_norms(coordinates.select(Axis(1), rows).view());
        let spreads: Array1<f64> = norms
            .iter()
            .map(|norm| (norm / (rows.len() as f64).sqrt()).max(cloud.rounding))
            .collect();
        coordinates /= &spreads.view().insert_axis(Axis(1));
        let thinnest = spreads.fold(1.0, |thinnest: f64, &spread| thinnest.min(spread));
        Ok(Self {
            origin,
            axes,
            spreads,
            coordinates,
            floor: cloud.rounding + PRINCIPAL_ERROR * thinnest,
        })
    }

    pub fn dimension(&self) -> usize {
        self.spreads.len()
    }

    /// How fast each coordinate changes with distance.
    pub fn slopes(&self) -> Vec<f64> {
        self.spreads.iter().map(|spread| spread.recip()).collect()
    }

    pub fn at(&self, rows: &[usize]) -> Array2<f64> {
        select_columns(self.coordinates.view(), rows)
    }

    pub fn tame(&self, rows: &[usize]) -> Vec<usize> {
        rows.iter()
            .copied()
            .filter(|&row| self.coordinates.column(row).iter().all(|u| u.abs() < WILD))
            .collect()
    }
}
