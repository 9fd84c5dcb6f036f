//! A zero set that has a name, with its centre, radii and axes.

use ndarray::{Array1, Array2};
use polars::prelude::DataFrame;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::linalg::product;
use crate::points::{Table, Usage, float_columns, frame};

/// A fitted number and its standard error. It prints as `4.98 ± 0.03`.
#[derive(Clone, Copy, PartialEq)]
pub struct Measured {
    pub(crate) value: f64,
    pub(crate) standard_error: f64,
}

impl Measured {
    pub(crate) fn new(value: f64, standard_error: f64) -> Self {
        Self { value, standard_error }
    }

    /// `None` unless both are finite. A zero loses its sign.
    pub(super) fn finite(value: f64, standard_error: f64) -> Option<Self> {
        (value + standard_error).is_finite().then(|| Self::new(value + 0.0, standard_error))
    }

    /// The best estimate, not rounded.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// If the rows' errors are independent, the truth is within 1.96 of these 95 times in 100.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }
}

/// The shapes that are recognized.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ShapeKind {
    /// In two or three columns. Its one axis is its direction.
    Line,
    /// In three columns. Its one axis is its normal.
    Plane,
    /// It has one radius. In three columns, its one axis is its normal.
    Circle,
    /// It has two radii and two axes.
    Ellipse,
    /// It has one radius and no axis.
    Sphere,
    /// It has three radii and three axes.
    Ellipsoid,
    /// A round one. It has one radius, and the axis that it runs along.
    Cylinder,
    /// A round one. Its centre is its tip, it opens along its one axis, and it has an [angle](Shape::angle).
    Cone,
    /// It has the radius of its ring, that of its tube, and the axis through its hole.
    Torus,
}

/// What a [`Law`](crate::Law) or a [`Component`](crate::Component) looks like in its own columns, from a fit of the rows' geometric distances.
#[derive(Clone)]
pub struct Shape {
    pub(crate) kind: ShapeKind,
    pub(crate) columns: Vec<String>,
    pub(crate) centre: Vec<Measured>,
    pub(crate) radii: Vec<Measured>,
    pub(crate) axes: Vec<Vec<Measured>>,
    pub(crate) angle: Option<Measured>,
}

impl Shape {
    /// Which shape it is.
    pub fn kind(&self) -> ShapeKind {
        self.kind
    }

    /// The columns that are its coordinates.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Its centre, which is a calibration's offset. On a line, a plane or a cylinder's axis, it is
    /// the point nearest to the middle of the rows.
    pub fn centre(&self) -> &[Measured] {
        &self.centre
    }

    /// Its radii, longest first.
    pub fn radii(&self) -> &[Measured] {
        &self.radii
    }

    /// Its axes, as vectors of length 1. Those of an ellipse or ellipsoid go with its radii.
    pub fn axes(&self) -> &[Vec<Measured>] {
        &self.axes
    }

    /// The angle between a cone's axis and its wall, in radians.
    pub fn angle(&self) -> Option<Measured> {
        self.angle
    }

    /// The symmetric matrix M for which M·(x − centre) has length 1 on the shape. `None` unless
    /// it is a circle or ellipse in two columns, a sphere or an ellipsoid.
    pub fn to_sphere(&self) -> Option<Array2<f64>> {
        let width = self.centre.len();
        match self.kind {
            ShapeKind::Circle | ShapeKind::Sphere if self.axes.is_empty() => {
                Some(Array2::eye(width) / self.radii.first()?.value)
            }
            ShapeKind::Ellipse | ShapeKind::Ellipsoid => {
                Some(Array2::from_shape_fn((width, width), |(a, b)| {
                    self.axes
                        .iter()
                        .zip(&self.radii)
                        .map(|(axis, radius)| axis[a].value * axis[b].value / radius.value)
                        .sum()
                }))
            }
            _ => None,
        }
    }

    /// The table's rows mapped by [`to_sphere`](Self::to_sphere), under the same names. Every row must be complete.
    pub fn calibrate(&self, table: &dyn Table) -> Result<DataFrame> {
        let matrix = self.to_sphere().ok_or_else(|| {
            Error::setting(
                "the shape",
                format!("a {}", self.kind),
                "a circle or ellipse in two columns, a sphere or an ellipsoid",
            )
        })?;
        let centre: Array1<f64> = self.centre.iter().map(Measured::value).collect();
        let rows = Usage::of(&self.columns).points(table)?.to_array() - centre;
        let mapped = product(rows.view(), matrix.view());
        frame(rows.nrows(), float_columns(&self.columns, mapped.view()))
    }
}
