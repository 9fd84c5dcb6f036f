//! A table's two or three measured columns, taken as the coordinates of points.

use glam::DVec3;
use rayon::prelude::*;

use crate::discovery::fit::LIKE_SPREADS;
use crate::discovery::propose::are_alike;
use crate::discovery::sample::Sample;
use crate::geometry::{Axes, Frame};
use crate::statistics::quantile;

/// The rows that are searched. A part with 2% of them still has 60.
const SEARCHED_ROWS: usize = 3_000;

/// The rows of a neighbourhood: enough for a normal to a few degrees, and for a first fit.
pub(super) const NEIGHBOURHOOD: usize = 16;

/// Distances from a curved shape are computed to about this share of the coordinates.
const DISTANCE_PRECISION: f64 = 1e3 * f64::EPSILON;

/// Rounding under this share of a cloud's size is finer than the noise of a depth camera, which
/// rounds its depths more than the rest.
const FINE: f64 = 1e-3;

pub(super) struct Cloud {
    pub frame: Frame,
    /// In random order, and each one's row in the sample.
    pub points: Vec<DVec3>,
    pub rows: Vec<usize>,
    /// For the first points, which are the ones searched.
    pub normals: Vec<DVec3>,
    /// Whether the columns may share a unit. If not, only flats mean anything.
    pub is_to_scale: bool,
    /// The deviations along its principal axes, and the size of the box that holds it.
    pub spreads: [f64; 3],
    pub volume: f64,
    /// The noise that rounding alone leaves.
    pub floor: f64,
}

/// A scan may have whole numbers beside its coordinates, such as colours or each row's number.
pub(super) fn coordinates(sample: &Sample) -> Option<Vec<usize>> {
    let mut columns = sample.measured();
    let is_whole = |column: usize| sample.profiles[column].rounding.grain.step >= 1.0;
    let numbers_rows = |column: usize| {
        is_whole(column) && sample.distinct(&[column], sample.len()).len() == sample.len()
    };
    if columns.len() == 3 && columns.iter().filter(|&&column| is_whole(column)).count() == 1 {
        columns.retain(|&column| !numbers_rows(column));
    }
    if columns.len() > 3 {
        columns.retain(|&column| !is_whole(column));
        return (columns.len() == 3 && are_alike(sample, &columns)).then_some(columns);
    }
    (columns.len() > 1).then_some(columns)
}

impl Cloud {
    pub fn new(sample: &Sample, columns: Vec<usize>) -> Option<Self> {
        let cells = sample.moving(&columns, sample.len());
        if cells.len() < NEIGHBOURHOOD {
            return None;
        }

        // A value for each column. In the plane the third coordinate is `rest`.
        let vector = |of: &dyn Fn(usize) -> f64, rest: f64| {
            DVec3::from_array(
                [0, 1, 2].map(|axis| columns.get(axis).map_or(rest, |&column| of(column))),
            )
        };
        let centre = |column: usize| sample.profiles[column].centre;
        let radius = |column: usize| sample.radius(column);
        let grain =
            |column: usize| sample.profiles[column].rounding.grain.deviation(centre(column));
        let origin = vector(&centre, 0.0);
        let widest = vector(&radius, 0.0).max_element();
        let rounding = vector(&grain, 0.0);

        // Columns in one unit are rounded alike, or too finely to matter.
        let finest = vector(&grain, f64::MAX).min_element();
        let is_to_scale = are_alike(sample, &columns)
            && rounding.max_element() < (LIKE_SPREADS * finest).max(FINE * widest);
        let units = if is_to_scale { DVec3::splat(widest) } else { vector(&radius, widest) };
        let floors = rounding.max(DISTANCE_PRECISION * origin.abs()) / units;
        let floor = floors.max_element().max(DISTANCE_PRECISION);

        let width = columns.len();
        let frame = Frame { columns, origin, units };
        let points: Vec<DVec3> =
            (0..cells.len()).map(|row| frame.point(|column| cells.of(column)[row])).collect();
        let searched = &points[..points.len().min(SEARCHED_ROWS)];
        let (spreads, volume) = extent(searched, width, floor)?;
        let normals = if width == 2 {
            vec![DVec3::Z; searched.len()]
        } else {
            searched.par_iter().map(|&point| normal_at(point, searched)).collect::<Option<_>>()?
        };
        Some(Self { frame, rows: cells.rows, normals, is_to_scale, spreads, volume, floor, points })
    }

    pub fn is_planar(&self) -> bool {
        self.frame.columns.len() == 2
    }

    pub fn searched(&self) -> &[DVec3] {
        &self.points[..self.normals.len()]
    }

    pub fn points_at(&self, indices: impl IntoIterator<Item = usize>) -> Vec<DVec3> {
        indices.into_iter().map(|index| self.points[index]).collect()
    }
}

/// The normal of the plane through a point's nearest neighbours.
fn normal_at(point: DVec3, points: &[DVec3]) -> Option<DVec3> {
    let squares = points.iter().map(|other| other.distance_squared(point).to_bits());
    let mut order: Vec<(u64, usize)> = squares.zip(0..).collect();
    order.select_nth_unstable(NEIGHBOURHOOD - 1);
    let nearest: Vec<DVec3> =
        order[..NEIGHBOURHOOD].iter().map(|&(_, index)| points[index]).collect();
    Some(Axes::of(&nearest)?.normal(false))
}

/// The principal deviations and the box's volume, without the furthest points, which may be anywhere.
fn extent(points: &[DVec3], width: usize, floor: f64) -> Option<([f64; 3], f64)> {
    /// The frame's unit holds 98% of each column, so a point this far out is far beyond those.
    const FAR: f64 = 3.0;
    let near: Vec<DVec3> = points.iter().copied().filter(|point| point.length() <= FAR).collect();
    let axes = Axes::of(&near)?;
    let side = |way: &DVec3| {
        let [low, high] =
            [0.0, 1.0].map(|share| quantile(near.iter().map(|point| point.dot(*way)), share));
        (high - low).max(floor)
    };
    Some((axes.spreads, axes.ways[..width].iter().map(side).product()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn row_numbers_and_colours_are_no_coordinates() {
        let mut row = 0.0;
        let numbered = Sample::drawn(200, |r| {
            row += 1.0;
            [row, uniform(r, 0.0, 1.0), uniform(r, 0.0, 1.0)]
        });
        assert_eq!(coordinates(&numbered), Some(vec![1, 2]));
        let coloured = Sample::drawn(200, |r| {
            let [x, y, z, shade] = [0; 4].map(|_| uniform(r, 0.0, 1.0));
            [x, y, (255.0 * shade).round(), z]
        });
        assert_eq!(coordinates(&coloured), Some(vec![0, 1, 3]));
    }

    #[test]
    fn columns_share_a_unit_only_if_their_spreads_and_their_rounding_are_alike() {
        let is_to_scale = |y: fn(f64) -> f64| {
            let sample = Sample::drawn(200, |r| [uniform(r, 0.0, 1.0), y(uniform(r, 0.0, 1.0))]);
            Cloud::new(&sample, vec![0, 1]).unwrap().is_to_scale
        };
        assert!(is_to_scale(|y| 3.0 * y));
        assert!(!is_to_scale(|y| 100.0 * y) && !is_to_scale(|y| (10.0 * y).round() / 10.0));
    }
}
