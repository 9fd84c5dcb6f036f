//! Proposes a part by growing it from one point. At each size every kind of shape is tried, so a
//! patch that starts as a plane can become a cylinder, and then a cone (Besl and Jain, 1988).

use glam::DVec3;

use super::cloud::{Cloud, NEIGHBOURHOOD};
use crate::discovery::judge::{price_of_bend, price_of_shape};
use crate::geometry::{Axes, Kind, Primitive, Trial, starts};

/// Each step takes in this many times the points, and so reaches less than twice as far on a surface.
const GROWTH: usize = 3;

/// A part has ended when a step adds less than this share to it.
const LEAST_GAIN: f64 = 0.1;

/// While a part grows, it has the points within so many deviations.
const BAND: f64 = 3.0;

/// The points that a part is fitted to while its kind is open, and those that a kind needs for each
/// of its numbers.
const FITTED: usize = 160;
const FITTED_WHEN_GROWN: usize = 400;
const POINTS_PER_NUMBER: usize = 3;

/// Any curved shape is nearly flat at first, so only one that is grown must earn its bend.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Growing,
    Grown,
}

/// A shape, and the indices of its points in the cloud, ascending.
#[derive(Clone)]
pub(super) struct Piece {
    pub trial: Trial,
    pub members: Vec<usize>,
    /// How often it took in the points which continue it, and the noise that it keeps from then on.
    pub widenings: usize,
    pub least_noise: f64,
}

impl Piece {
    pub fn new(trial: Trial, members: Vec<usize>) -> Self {
        Self { trial, members, widenings: 0, least_noise: 0.0 }
    }
}

/// At most so many of these indices, evenly spread.
fn thinned(indices: &[usize], most: usize) -> impl Iterator<Item = usize> {
    indices.iter().copied().step_by(indices.len().div_ceil(most).max(1))
}

impl Cloud {
    /// The shape that writes down these points the most briefly. `known` are further starts.
    pub fn best_shape(
        &self,
        indices: &[usize],
        stage: Stage,
        known: &[Primitive],
    ) -> Option<Trial> {
        let most = if stage == Stage::Growing { FITTED } else { FITTED_WHEN_GROWN };
        let points = self.points_at(thinned(indices, most));
        let normals: Vec<DVec3> = thinned(indices, most).map(|index| self.normals[index]).collect();
        let axes = Axes::of(&points)?;

        // Only the closest start of each kind is fitted.
        let mut starts = [&starts(&points, &normals, &axes, self.is_planar()), known].concat();
        starts.retain(|start| {
            (self.is_to_scale || start.kind == Kind::Plane)
                && POINTS_PER_NUMBER * start.numbers() <= points.len()
        });
        starts.sort_by_cached_key(|start| (start.kind as u8, start.typical(&points).to_bits()));
        starts.dedup_by_key(|start| start.kind);

        let priced = |start: Primitive| {
            let trial = start.fitted(&points, self.floor);
            let band = BAND * trial.noise;
            let is_surface = start.dimension() == 2;
            // The two sides of a thin tube would take a curve's noise for a radius.
            let tube =
                if start.kind == Kind::Torus { trial.primitive.sizes[1] } else { axes.spreads[1] };
            if is_surface && start.kind.degree() > 1 && tube < band {
                return None;
            }
            // A surface must also say where a point is across it. One that is no wider than its
            // band is a curve.
            let across = if is_surface { axes.spreads[1].max(band).ln() } else { 0.0 };
            let bend =
                if stage == Stage::Grown { price_of_bend(&trial.primitive, &points) } else { 0.0 };
            let naming = price_of_shape(start.numbers(), points.len());
            let cost = trial.cost(&points, self.floor) + across + bend + naming;
            cost.is_finite().then_some((cost, trial))
        };
        let best = starts.into_iter().filter_map(priced).min_by(|(a, _), (b, _)| a.total_cmp(b));
        best.map(|(_, trial)| trial)
    }

    /// The part that grows from a seed, among the `open` points.
    pub fn grow(&self, seed: usize, open: &[usize]) -> Option<Piece> {
        let mut order = open.to_vec();
        order.sort_by_cached_key(|&index| {
            self.points[index].distance_squared(self.points[seed]).to_bits()
        });
        let mut members = order.get(..NEIGHBOURHOOD)?.to_vec();
        let mut trial = self.best_shape(&members, Stage::Growing, &[])?;
        let mut count = NEIGHBOURHOOD;
        loop {
            let before = members.len();
            count = order.len().min(GROWTH * count);
            // The shape is refitted to the points that it gains, and may change its kind once.
            for may_change_kind in [false, true, false] {
                members = self.within_band(&trial, &order[..count])?;
                trial = if may_change_kind {
                    self.best_shape(&members, Stage::Growing, &[trial.primitive])?
                } else {
                    trial.primitive.fitted(&self.points_at(thinned(&members, FITTED)), self.floor)
                };
            }
            if (members.len() as f64) < (1.0 + LEAST_GAIN) * before as f64 {
                members.sort_unstable();
                return Some(Piece::new(trial, members));
            }
        }
    }

    /// Those of these points that are near a shape, if they are enough to fit it to.
    fn within_band(&self, trial: &Trial, indices: &[usize]) -> Option<Vec<usize>> {
        let limit = (BAND * trial.noise).powi(2) * trial.primitive.kind.codimension() as f64;
        let mut near = indices.to_vec();
        near.retain(|&index| trial.primitive.square(self.points[index]) <= limit);
        (near.len() >= NEIGHBOURHOOD).then_some(near)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    /// The piece that grows from one of the first of 400 points on a curve, with noise of 0.005.
    fn grown(curve: fn(f64) -> [f64; 2]) -> Piece {
        let sample =
            Sample::drawn(400, |r| curve(uniform(r, -3.0, 3.0)).map(|x| x + 0.005 * normal(r)));
        let cloud = Cloud::new(&sample, vec![0, 1]).unwrap();
        (0..3).find_map(|seed| cloud.grow(seed, &sample.rows())).unwrap()
    }

    #[test]
    fn a_seed_grows_into_a_whole_circle_and_a_line_stays_straight() {
        let circle = grown(|t| [t.cos(), t.sin()]);
        assert!(circle.members.len() > 380 && circle.trial.primitive.kind.degree() == 2);
        let line = grown(|t| [t, 0.7 * t]);
        assert!(line.members.len() > 380 && line.trial.primitive.kind.degree() == 1);
    }
}
