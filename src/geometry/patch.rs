//! The stretch of a shape on which its rows lie, and which of several patches a point belongs to.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{Primitive, Trial};
use crate::statistics::{OUTLYING, median, quantile};

/// The most points that stand for a patch.
const ANCHORS: usize = 256;

/// The distance to so many anchors gives the density at a point, to within a half.
const NEIGHBOURS: usize = 4;

/// A patch ends where its anchors are this many times further apart than usual, or half as many
/// times further than at its sparse end, such as the far side of a scanned floor.
const EDGE: f64 = 4.0;
const SPARSE: f64 = 0.95;

/// Where a cloud's points stand in a table: each column is its origin, and its unit times a coordinate.
#[derive(Clone)]
pub(crate) struct Frame {
    pub columns: Vec<usize>,
    pub origin: DVec3,
    pub units: DVec3,
}

#[derive(Clone)]
pub(crate) struct Patch {
    pub primitive: Primitive,
    pub noise: f64,
    /// Some of its rows' projections, and the usual distance from one to its `NEIGHBOURS`.
    pub anchors: Vec<DVec3>,
    pub spacing: f64,
    /// That distance at its edge.
    pub reach: f64,
    /// At that spacing and with no residual, how many times denser than the clutter it is, in nats.
    pub contrast: f64,
}

impl Frame {
    pub fn point(&self, cell: impl Fn(usize) -> f64) -> DVec3 {
        let cells =
            [0, 1, 2].map(|axis| self.columns.get(axis).map_or(0.0, |&column| cell(column)));
        (DVec3::from_array(cells) - self.origin) / self.units
    }

    pub fn cells(&self, point: DVec3) -> DVec3 {
        self.origin + point * self.units
    }
}

/// The distance from a point to the furthest of its `N` nearest others.
pub(crate) fn distance_to_neighbour<const N: usize>(point: DVec3, others: &[DVec3]) -> f64 {
    let mut least = [f64::INFINITY; N];
    for square in others.iter().map(|other| other.distance_squared(point)) {
        if square < least[N - 1] {
            least[N - 1] = square;
            least.sort_unstable_by(f64::total_cmp);
        }
    }
    least[N - 1].sqrt()
}

impl Patch {
    /// Of these points, in random order. `clutter` is the number of stray points in a unit of volume.
    pub fn new(Trial { primitive, noise }: Trial, points: &[DVec3], clutter: f64) -> Self {
        let anchors: Vec<DVec3> =
            points.iter().take(ANCHORS).map(|&point| primitive.project(point)).collect();
        // An anchor is its own nearest, and does not count.
        let spacings: Vec<f64> = anchors
            .iter()
            .map(|&anchor| distance_to_neighbour::<{ NEIGHBOURS + 1 }>(anchor, &anchors))
            .collect();
        let spacing = median(spacings.iter().copied()).clamp(noise, f64::MAX);
        let edge = EDGE * spacing.max(quantile(spacings.iter().copied(), SPARSE) / 2.0);

        // The volume that holds an anchor's neighbours: along the shape, and across it.
        let along = if primitive.dimension() == 1 { 2.0 * spacing } else { PI * spacing * spacing };
        let across = (TAU.sqrt() * noise).powi(primitive.kind.codimension() as i32);
        let density = (NEIGHBOURS * points.len()) as f64 / (anchors.len() as f64 * along * across);
        let contrast = (density / clutter).ln();

        let anchors = (anchors.into_iter().zip(spacings))
            .filter_map(|(anchor, spacing)| (spacing <= edge).then_some(anchor))
            .collect();
        Self { primitive, noise, anchors, spacing, reach: edge, contrast }
    }

    /// The logarithm of the odds that a point is its own and no clutter, if it may be at all.
    fn odds(&self, point: DVec3) -> Option<f64> {
        let residual = self.primitive.residual(point);
        let square = Some(residual.length_squared() / (self.noise * self.noise))
            .filter(|&square| square <= OUTLYING * OUTLYING)?;
        let apart = Some(distance_to_neighbour::<NEIGHBOURS>(point - residual, &self.anchors))
            .filter(|&distance| distance <= self.reach)?
            / self.spacing;
        Some(self.contrast - self.primitive.dimension() as f64 * apart.max(1.0).ln() - square / 2.0)
    }
}

/// The patch that a point most likely belongs to, unless that is the clutter.
pub(crate) fn owner<'a>(
    patches: impl IntoIterator<Item = &'a Patch>,
    point: DVec3,
) -> Option<usize> {
    let odds = patches
        .into_iter()
        .enumerate()
        .filter_map(|(index, patch)| Some((index, patch.odds(point)?)));
    let (index, _) =
        odds.filter(|&(_, odds)| odds > 0.0).max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_belongs_to_a_plane_only_near_it_and_where_it_has_rows() {
        let [plane, sphere, ..] = Primitive::examples();
        let patch = |primitive: Primitive| {
            let points = primitive.drawn(1000, 0.01, &mut crate::random::seeded(0));
            Patch::new(Trial { primitive, noise: 0.01 }, &points, 1.0)
        };
        let (patches, across) =
            ([patch(plane), patch(sphere)], plane.axis.any_orthonormal_vector());
        let owner_at = |offset: DVec3| owner(&patches, plane.centre + offset);
        assert_eq!([0.02, 0.07, 0.7].map(|up| owner_at(plane.axis * up)), [Some(0), None, Some(1)]);
        assert_eq!(owner_at(across * 5.0), None);
    }
}
