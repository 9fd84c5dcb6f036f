//! Traces curves in any number of variables, by predictor–corrector continuation.
//!
//! The predictor is the secant, and the corrector is any projection onto the curve. Neither needs
//! a gradient that is not zero, so a walk goes through a crossing and up to the tip of a cusp.
//! Lengths are shares of a box's sides. A picture is some 500 pixels wide, so 0.002 is a pixel.

use super::Bounds;
use crate::linalg::{add_scaled, dot};

/// The steps along a curve. A walk ends where none succeeds, and so within the shortest of the end.
const LONGEST_STEP: f64 = 0.02;
const SHORTEST_STEP: f64 = 5e-5;

/// The corrector may move a point so far, and by this share of the step. At curvature κ it moves
/// by κ·step², and the chord is off the curve by an eighth of that.
const LARGEST_CORRECTION: f64 = 1e-3;
const LARGEST_TURN: f64 = 0.3;

/// A point this near a chord is on its curve: three times the chord's own error.
const TOUCHING: f64 = 3.0 * LARGEST_CORRECTION / 8.0;

/// A walk that touches a traced curve over this length has joined it. A crossing at over 2° is shorter.
const JOINED: f64 = LONGEST_STEP;

/// The last points of a walk, which it is not held to have come back to. A loop has 2π / `LARGEST_TURN`.
const RECENT: usize = 16;

/// A piece of the set that stays within two pixels of its start is a point.
const POINTLIKE: f64 = 4e-3;

/// The most points of all curves together: a length of 100 sides or so.
const MOST_POINTS: usize = 6_000;

/// Gives the point of a set that is near this one, if there is one in the region of interest.
pub(crate) type Corrector<'a> = &'a dyn Fn(Vec<f64>) -> Option<Vec<f64>>;

/// A set of dimension one at most.
#[derive(Default)]
pub(crate) struct Traced {
    pub curves: Vec<Vec<Vec<f64>>>,
    pub isolated: Vec<Vec<f64>>,
}

impl Traced {
    pub fn is_empty(&self) -> bool {
        self.curves.is_empty() && self.isolated.is_empty()
    }

    /// The pieces of a set that these points of it lie on.
    pub fn through(seeds: &[Vec<f64>], bounds: &Bounds, corrector: Corrector) -> Self {
        let corrector = |shares: Vec<f64>| Some(bounds.shares(&corrector(bounds.point(&shares))?));
        let mut tracer = Tracer { corrector: &corrector, curves: Vec::new() };
        let mut isolated: Vec<Vec<f64>> = Vec::new();
        for seed in seeds.iter().map(|seed| bounds.shares(seed)) {
            let is_near_seed = |point: &Vec<f64>| distance(point, &seed) < POINTLIKE;
            if tracer.passes(&seed, TOUCHING) || isolated.iter().any(is_near_seed) {
                continue;
            }
            let curve = tracer.curve_through(&seed);
            if !curve.iter().all(is_near_seed) {
                tracer.curves.push(curve);
            } else if tracer.points_left() > 0 {
                isolated.push(seed);
            }
        }
        isolated.retain(|point| !tracer.passes(point, POINTLIKE));

        let points = |all: &Vec<Vec<f64>>| all.iter().map(|shares| bounds.point(shares)).collect();
        Self { curves: tracer.curves.iter().map(points).collect(), isolated: points(&isolated) }
    }
}

/// Works in the unit cube.
struct Tracer<'a> {
    corrector: Corrector<'a>,
    curves: Vec<Vec<Vec<f64>>>,
}

impl Tracer<'_> {
    fn passes(&self, point: &[f64], radius: f64) -> bool {
        self.curves.iter().any(|curve| passes(curve, point, radius))
    }

    fn points_left(&self) -> usize {
        MOST_POINTS.saturating_sub(self.curves.iter().map(Vec::len).sum())
    }

    fn curve_through(&self, seed: &[f64]) -> Vec<Vec<f64>> {
        let mut curve = vec![seed.to_vec()];
        if let Some(tangent) = self.tangent(seed) {
            let backwards = tangent.iter().map(|part| -part).collect();
            self.walk(&mut curve, tangent);
            curve.reverse();
            self.walk(&mut curve, backwards);
        }
        curve
    }

    /// The direction of the short move along an axis of which the corrector leaves the most.
    fn tangent(&self, point: &[f64]) -> Option<Vec<f64>> {
        let corrected_move = |(axis, length): (usize, f64)| {
            let mut probe = point.to_vec();
            probe[axis] += length;
            (self.corrector)(probe).filter(|end| distance(point, end) < 2.0 * length.abs())
        };
        let moves = (0..point.len()).flat_map(|axis| [(axis, TOUCHING), (axis, -TOUCHING)]);
        let ends = moves.filter_map(corrected_move);
        let end = ends.max_by(|a, b| distance(point, a).total_cmp(&distance(point, b)))?;
        (distance(point, &end) > SHORTEST_STEP).then(|| direction(point, &end))
    }

    /// Extends a curve from its last point, until it ends or joins what is already traced.
    fn walk(&self, curve: &mut Vec<Vec<f64>>, mut heading: Vec<f64>) {
        let mut step = LARGEST_CORRECTION;
        let mut first_touching: Option<usize> = None;
        while step >= SHORTEST_STEP && curve.len() < self.points_left() {
            let last = &curve[curve.len() - 1];
            let Some(next) = self.advance(last, &mut heading, step) else {
                step /= 2.0;
                continue;
            };
            step = (1.5 * step).min(LONGEST_STEP);

            let earlier = &curve[..curve.len().saturating_sub(RECENT)];
            let is_touching = self.passes(&next, TOUCHING) || passes(earlier, &next, TOUCHING);
            first_touching = is_touching.then(|| first_touching.unwrap_or(curve.len()));
            curve.push(next);
            if let Some(first) = first_touching.filter(|&first| length(&curve[first..]) > JOINED) {
                return curve.truncate(first + 1);
            }
        }
    }

    /// One step, unless it needs too much correction. Even then it may improve the heading.
    fn advance(&self, from: &[f64], heading: &mut Vec<f64>, step: f64) -> Option<Vec<f64>> {
        let mut predicted = from.to_vec();
        add_scaled(&mut predicted, step, heading);
        let next = (self.corrector)(predicted.clone())?;
        let correction = distance(&next, &predicted);
        if correction <= 2.0 * LARGEST_TURN * step {
            *heading = direction(from, &next);
        }
        (correction <= LARGEST_CORRECTION.min(LARGEST_TURN * step)).then_some(next)
    }
}

fn difference(from: &[f64], to: &[f64]) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| to - from).collect()
}

fn distance(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).map(|(from, to)| (to - from).powi(2)).sum::<f64>().sqrt()
}

fn direction(from: &[f64], to: &[f64]) -> Vec<f64> {
    let length = distance(from, to);
    difference(from, to).into_iter().map(|part| part / length).collect()
}

fn length(curve: &[Vec<f64>]) -> f64 {
    curve.windows(2).map(|chord| distance(&chord[0], &chord[1])).sum()
}

/// Whether one of a curve's chords comes within this radius of a point.
fn passes(curve: &[Vec<f64>], point: &[f64], radius: f64) -> bool {
    let longest_chord = LONGEST_STEP + LARGEST_CORRECTION;
    let is_nearby = |chord: &&[Vec<f64>]| distance(&chord[0], point) < longest_chord + radius;
    let mut nearby = curve.windows(2).filter(is_nearby);
    nearby.any(|chord| distance_to_chord(point, &chord[0], &chord[1]) < radius)
}

/// The nearest point of the segment between two others.
pub(crate) fn nearest_on_chord(point: &[f64], from: &[f64], to: &[f64]) -> Vec<f64> {
    let chord = difference(from, to);
    let along = dot(&difference(from, point), &chord) / dot(&chord, &chord).max(f64::MIN_POSITIVE);
    let mut nearest = from.to_vec();
    add_scaled(&mut nearest, along.clamp(0.0, 1.0), &chord);
    nearest
}

pub(crate) fn distance_to_chord(point: &[f64], from: &[f64], to: &[f64]) -> f64 {
    distance(point, &nearest_on_chord(point, from, to))
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::super::ZeroSet;
    use super::super::testing::polynomials;
    use super::*;

    /// The curve of these equations in the box ±2, which has sides of 4.
    fn traced(variables: &str, equations: &[&str]) -> Traced {
        let width = variables.len();
        let bounds = Bounds::new(&vec![[-2.0, 2.0]; width]);
        let starts = bounds.scatter(200);
        let rows = Array2::from_shape_fn((200, width), |(row, column)| starts[row][column]);
        let equations = polynomials(variables, equations);
        let set = ZeroSet::new(equations, width - 1, rows.view(), vec![4.0; width], 0.0, 1e-16);
        let corrector =
            |point| set.land(point, &bounds.sides).filter(|point| bounds.contains(point, 0.0));
        let seeds: Vec<_> = starts.into_iter().filter_map(corrector).collect();
        Traced::through(&seeds, &bounds, &corrector)
    }

    fn assert_length(traced: &Traced, expected: f64) {
        let found: f64 = traced.curves.iter().map(|curve| length(curve)).sum();
        assert!((found / expected - 1.0).abs() < 0.025, "{found} for {expected}");
    }

    fn gap(traced: &Traced, point: &[f64]) -> f64 {
        let chords = traced.curves.iter().flat_map(|curve| curve.windows(2));
        chords.map(|chord| distance_to_chord(point, &chord[0], &chord[1])).fold(4.0, f64::min)
    }

    #[test]
    fn an_astroid_has_length_six_and_reaches_its_four_cusps() {
        let astroid = traced("xy", &["(x^2 + y^2 - 1)^3 + 27*x^2*y^2"]);
        assert_length(&astroid, 6.0);
        for cusp in [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]] {
            assert!(gap(&astroid, &cusp) < 1e-3, "{cusp:?}");
        }
    }

    #[test]
    fn a_lemniscate_is_traced_once_and_through_its_node() {
        let lemniscate = traced("xy", &["(x^2 + y^2)^2 - x^2 + y^2"]);
        // Twice the lemniscate constant.
        assert_length(&lemniscate, 5.2441);
        assert!(gap(&lemniscate, &[0.0, 0.0]) < 1e-3 && lemniscate.isolated.is_empty());
    }

    #[test]
    fn a_twisted_cubic_is_one_curve_from_wall_to_wall() {
        let cubic = traced("xyz", &["x^2 - y", "x*y - z", "y^2 - x*z"]);
        let [curve] = &cubic.curves[..] else { panic!("{} curves", cubic.curves.len()) };
        let heights = [&curve[0], &curve[curve.len() - 1]].map(|end| end[2]);
        assert!((heights[0] * heights[1] + 4.0).abs() < 2e-3, "{heights:?}");
    }

    #[test]
    fn a_point_beside_a_curve_is_isolated() {
        let cubic = traced("xy", &["y^2 - x^3 + x^2"]);
        assert!(cubic.curves.len() == 1 && cubic.isolated.len() == 1);
        assert!(distance(&cubic.isolated[0], &[0.0; 2]) < 1e-6);
    }
}
