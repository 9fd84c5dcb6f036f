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

/// The points that a part is fitted to while its kind is open, and those that a kind needs for each of its numbers.
const FITTED: usize = 160;
const FITTED_WHEN_GROWN: usize = 400;
const POINTS_PER_NUMBER: usize = 3;

/// Any curved shape is nearly flat at first, so only one that is grown must earn its bend.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Growing,
    Grown,
}

/// A shape, and the places of its points.
#[derive(Clone)]
pub(super) struct Piece {
    pub trial: Trial,
    pub places: Vec<usize>,
    /// How often it took in the points which continue it, and the noise that it keeps from then on.
    pub widenings: usize,
    pub least_noise: f64,
}

impl Piece {
    pub fn new(trial: Trial, places: Vec<usize>) -> Self {
        Self { trial, places, widenings: 0, least_noise: 0.0 }
    }
}

fn thinned(places: &[usize], most: usize) -> impl Iterator<Item = usize> {
    places.iter().copied().step_by(places.len().div_ceil(most).max(1))
}

impl Cloud {
    /// The shape that writes down these points the most briefly. `known` are further starts.
    pub fn best_shape(&self, places: &[usize], stage: Stage, known: &[Primitive]) -> Option<Trial> {
        let most = if stage == Stage::Growing { FITTED } else { FITTED_WHEN_GROWN };
        let points = self.at(thinned(places, most));
        let normals: Vec<DVec3> = thinned(places, most).map(|place| self.normals[place]).collect();
        let axes = Axes::of(&points)?;
        let mut all = [starts(&points, &normals, &axes, self.is_planar()), known.to_vec()].concat();
        all.retain(|own| {
            (self.is_to_scale || own.kind == Kind::Plane)
                && POINTS_PER_NUMBER * own.numbers() <= points.len()
        });
        all.sort_by_cached_key(|own| (own.kind as u8, own.typical(&points).to_bits()));
        all.dedup_by_key(|own| own.kind);
        let priced = |start: Primitive| {
            let own = start.fitted(&points, self.floor);
            // A surface must also say where a point is across it. One that is no wider than its band is a curve.
            let across = if start.dimension() == 2 {
                axes.spreads[1].max(BAND * own.noise).ln()
            } else {
                0.0
            };
            // The two sides of a thin tube would take a curve's noise for a radius.
            let tube =
                if start.kind == Kind::Torus { own.primitive.sizes[1] } else { axes.spreads[1] };
            if start.dimension() == 2 && start.kind.degree() > 1 && tube < BAND * own.noise {
                return (f64::INFINITY, own);
            }
            let bend =
                if stage == Stage::Grown { price_of_bend(&own.primitive, &points) } else { 0.0 };
            (
                own.cost(&points, self.floor)
                    + across
                    + bend
                    + price_of_shape(start.numbers(), points.len()),
                own,
            )
        };
        all.into_iter()
            .map(priced)
            .filter(|own| own.0.is_finite())
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|own| own.1)
    }

    /// The part that grows from a seed, among the `open` places.
    pub fn grow(&self, seed: usize, open: &[usize]) -> Option<Piece> {
        let mut order = open.to_vec();
        order.sort_by_cached_key(|&place| {
            self.points[place].distance_squared(self.points[seed]).to_bits()
        });
        let mut places = order.get(..NEIGHBOURHOOD)?.to_vec();
        let (mut trial, mut count) =
            (self.best_shape(&places, Stage::Growing, &[])?, NEIGHBOURHOOD);
        loop {
            let before = places.len();
            count = order.len().min(GROWTH * count);
            for turn in 0..3 {
                let limit =
                    (BAND * trial.noise).powi(2) * trial.primitive.kind.codimension() as f64;
                places = order[..count].to_vec();
                places.retain(|&place| trial.primitive.square(self.points[place]) <= limit);
                trial = match turn {
                    _ if places.len() < NEIGHBOURHOOD => return None,
                    1 => self.best_shape(&places, Stage::Growing, &[trial.primitive])?,
                    _ => trial.primitive.fitted(&self.at(thinned(&places, FITTED)), self.floor),
                };
            }
            if (places.len() as f64) < (1.0 + LEAST_GAIN) * before as f64 {
                places.sort_unstable();
                return Some(Piece::new(trial, places));
            }
        }
    }
}
