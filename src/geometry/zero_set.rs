//! The set that some equations define, and the nearest point on it.
//!
//! Landing on the set is Newton's method for a root, with fewer equations than unknowns: it takes
//! the shortest step, and ends when that step is rounding error.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::linalg::{Span, Triangle, add_scaled, dot, norm, normalize_rows, row_norms, svd};
use crate::polynomial::Polynomial;
use crate::solve::inverse_with_floor;
use crate::statistics::median;

/// The most points of the set that are kept as starts.
pub(crate) const ANCHORS: usize = 300;

/// Surplus equations may disagree by this many noise levels, and this many roundings.
const SLACK_IN_NOISE: f64 = 5.0;
const SLACK_IN_ROUNDING: f64 = 100.0;

/// As shares of a gradient: what keeps dependent equations apart in the mixing, and what is rounding error.
const MIXING_FLOOR: f64 = 1e-9;
const DEPENDENT: f64 = 1e-14;

/// At a singular point the gradient is taken to be this share of the typical one.
const LEAST_GRADIENT: f64 = 1e-3;

/// Within this share of the columns' lengths of the set, a point has one projection. Further out it may
/// have several, and so many anchors are tried as starts too.
const CLOSE: f64 = 0.03;
const STARTS: usize = 3;

/// The most steps of each iteration, and the most halvings of one step. Newton's method needs under ten.
const LANDING_STEPS: usize = 100;
const LANDING_HALVINGS: i32 = 12;
const APPROACH_STEPS: usize = 12;
const SLIDING_STEPS: usize = 200;
const SLIDING_HALVINGS: i32 = 40;

/// A projection is found when the target is off its normal by this angle, which leaves the distance exact
/// to its square. Where no step gains any more, `CORNER` will do.
const SQUARE_ON: f64 = 1e-7;
const CORNER: f64 = 1e-3;

/// A projection that has not converged must be this share nearer to be preferred.
const UNCONVERGED: f64 = 1e-6;

/// Surfaces that meet at an angle θ have singular values in the ratio tan(θ/2). Below this one,
/// which is 11°, noise may be all that parts them.
const TRANSVERSAL: f64 = 0.1;

/// The equation's extent at these rows, in these units: about its root-mean-square distance.
pub(crate) fn residual(
    equation: &Polynomial,
    rows: ArrayView2<f64>,
    units: ArrayView1<f64>,
) -> f64 {
    let (mut values, mut derivatives) = (Vec::new(), Vec::new());
    for row in rows.outer_iter() {
        let mut gradient = vec![0.0; row.len()];
        values.push(equation.value_and_gradient(&row.to_vec(), &mut gradient));
        derivatives.extend(gradient.iter().zip(units).map(|(entry, unit)| entry * unit));
    }
    norm(&values) / norm(&derivatives).max(f64::MIN_POSITIVE)
}

/// The rank of noisy equations' Jacobian at most of these rows, which is their set's codimension there.
pub(crate) fn generic_rank(
    equations: &[Polynomial],
    rows: ArrayView2<f64>,
    units: &[f64],
) -> usize {
    let gradients = unit_gradients(equations, &anchor_rows(rows), units).0;
    let rank = |jacobian: ArrayView2<f64>| {
        let factors = svd(jacobian.as_standard_layout().view()).ok()?;
        Some(factors.rank(TRANSVERSAL * factors.values.first()?) as f64)
    };
    median(gradients.axis_chunks_iter(Axis(1), units.len()).filter_map(rank)) as usize
}

#[derive(Clone)]
pub(crate) struct ZeroSet {
    pub equations: Vec<Polynomial>,
    pub codimension: usize,
    /// Combinations of the equations whose gradients, by `units`, are orthonormal on the fitted rows.
    pub mixing: Array2<f64>,
    /// The typical length of each column.
    pub units: Vec<f64>,
    /// In `units`: how far noisy equations may disagree about where the set is, and rounding error.
    pub slack: f64,
    pub rounding: f64,
    /// Points of the set, one in each row.
    pub anchors: Array2<f64>,
}

/// A point of the set, and whether it is the nearest one around.
pub(crate) struct NearestPoint {
    pub point: Vec<f64>,
    pub distance: f64,
    pub converged: bool,
}

/// The equations near one point, to first order, in coordinates x / metric.
struct Local {
    /// Orthonormal directions across the set.
    normals: Span,
    /// The shortest move onto the set.
    step: Vec<f64>,
    /// The size of the equations' values, and of their gradients by `units`.
    value: f64,
    gradient: f64,
}

/// A move along the set by a multiple of some direction, and where it ends.
struct Slide {
    stride: f64,
    point: Vec<f64>,
    distance: f64,
}

impl ZeroSet {
    pub fn new(
        equations: Vec<Polynomial>,
        codimension: usize,
        rows: ArrayView2<f64>,
        units: Vec<f64>,
        noise: f64,
        rounding: f64,
    ) -> Self {
        let set = Self {
            mixing: mixing(&equations, &anchor_rows(rows), &units),
            equations,
            codimension,
            anchors: Array2::zeros((0, units.len())),
            units,
            slack: SLACK_IN_NOISE * noise + SLACK_IN_ROUNDING * rounding,
            rounding,
        };
        set.anchored_at(rows)
    }

    /// With the points at which some of these rows land as its anchors.
    pub fn anchored_at(self, rows: ArrayView2<f64>) -> Self {
        let landed: Vec<Vec<f64>> =
            anchor_rows(rows).into_iter().filter_map(|row| self.land(row, &self.units)).collect();
        let shape = (landed.len(), self.units.len());
        Self { anchors: Array2::from_shape_fn(shape, |(row, column)| landed[row][column]), ..self }
    }

    /// A metric for distance in the table's units, with lengths near 1: the same unit for all columns.
    pub fn euclidean(&self) -> Vec<f64> {
        vec![self.units.iter().copied().fold(0.0, f64::max); self.units.len()]
    }

    fn local(&self, point: &[f64], metric: &[f64]) -> Option<Local> {
        let count = self.equations.len();
        let mut values = vec![0.0; count];
        let mut unmixed = vec![0.0; point.len()];
        let mut jacobian = vec![unmixed.clone(); count];
        for (index, equation) in self.equations.iter().enumerate() {
            let value = equation.value_and_gradient(point, &mut unmixed);
            for mixed in index..count {
                values[mixed] += self.mixing[[mixed, index]] * value;
                add_scaled(&mut jacobian[mixed], self.mixing[[mixed, index]], &unmixed);
            }
        }
        let entries = jacobian.iter().flat_map(|row| row.iter().zip(&self.units));
        let gradient = entries.map(|(entry, unit)| (entry * unit).powi(2)).sum::<f64>().sqrt();
        jacobian.iter_mut().for_each(|row| scale_by_units(row, metric));

        let mut normals =
            Span::pivoted_up_to(jacobian.clone(), DEPENDENT * gradient, self.codimension);
        if count > self.codimension {
            // Surplus equations disagree a little. One power step turns towards what all of them say.
            let turned = |normal: &[f64]| {
                let mut sum = vec![0.0; point.len()];
                jacobian.iter().for_each(|row| add_scaled(&mut sum, dot(row, normal), row));
                sum
            };
            normals = Span::pivoted(normals.vectors().map(turned).collect(), 0.0);
        }

        // Least squares for the values, over moves along the normals, by Gram–Schmidt.
        let mut moves: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        let mut step = vec![0.0; point.len()];
        for normal in normals.vectors() {
            let mut direction = normal.to_vec();
            let mut effect: Vec<f64> = jacobian.iter().map(|row| dot(row, normal)).collect();
            for (earlier, its_effect) in &moves {
                let along = dot(&effect, its_effect) / dot(its_effect, its_effect);
                add_scaled(&mut effect, -along, its_effect);
                add_scaled(&mut direction, -along, earlier);
            }
            add_scaled(&mut step, -dot(&values, &effect) / dot(&effect, &effect), &direction);
            moves.push((direction, effect));
        }

        let value = norm(&values);
        let is_finite = value.is_finite() && gradient.is_finite() && norm(&step).is_finite();
        is_finite.then_some(Local { normals, step, value, gradient })
    }

    /// A move this small, in the metric, is rounding error.
    pub fn precision(&self, distance: f64) -> f64 {
        /// What the arithmetic leaves of a distance, the roundings in one step, and a share of the noise that no one can see.
        const DISTANCE_ERROR: f64 = 1e-12;
        const ROUNDINGS: f64 = 10.0;
        const UNSEEN: f64 = 1e-6;
        DISTANCE_ERROR * distance + ROUNDINGS * self.rounding + UNSEEN * self.slack
    }

    fn is_on_set(&self, local: &Local) -> bool {
        let disagreement = if self.equations.len() > self.codimension {
            self.slack * local.gradient.max(1.0)
        } else {
            0.0
        };
        local.value
            <= disagreement + 10.0 * self.precision(1.0) * local.gradient.max(LEAST_GRADIENT)
    }

    /// A point of the set near this one, by Gauss–Newton steps that are halved until they gain.
    pub fn land(&self, mut point: Vec<f64>, metric: &[f64]) -> Option<Vec<f64>> {
        let mut local = self.local(&point, metric)?;
        for _ in 0..LANDING_STEPS {
            if norm(&local.step) <= self.precision(0.0) {
                point = moved(&point, 1.0, &local.step, metric);
                break;
            }
            let better = |share: f64| {
                let next = moved(&point, share, &local.step, metric);
                let there = self.local(&next, metric)?;
                (there.value < local.value).then_some((next, there))
            };
            let Some(next) = halvings(1.0, LANDING_HALVINGS).find_map(better) else { break };
            (point, local) = next;
        }
        self.is_on_set(&local).then_some(point)
    }

    /// Keeps the part of a direction that runs along the set at one of its points, and gives its length.
    pub fn along(&self, point: &[f64], metric: &[f64], direction: &mut [f64]) -> f64 {
        self.local(point, metric).map_or(0.0, |local| local.normals.remainder(direction))
    }

    /// The nearest point of the set, with its distance in the metric.
    pub fn nearest(&self, target: &[f64], metric: &[f64]) -> NearestPoint {
        let direct = match self.approach(target, metric) {
            Some(found) if distance_between(&found.point, target, &self.units) <= CLOSE => {
                return found;
            }
            Some(found) => Some(found.point),
            None => self.land(target.to_vec(), metric),
        };

        let with_square = |anchor| {
            let differences = std::iter::zip(anchor, target).map(|(a, b): (&f64, _)| a - b);
            (differences.zip(metric).map(|(x, unit)| (x / unit).powi(2)).sum(), anchor)
        };
        let mut anchors: Vec<(f64, ArrayView1<f64>)> =
            self.anchors.outer_iter().map(with_square).collect();
        anchors.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let starts = anchors.iter().take(STARTS).map(|(_, anchor)| anchor.to_vec());

        let merit = |found: &NearestPoint| {
            found.distance * if found.converged { 1.0 } else { 1.0 + UNCONVERGED }
        };
        (direct.into_iter().chain(starts))
            .map(|start| self.slide(start, target, metric))
            .min_by(|a, b| merit(a).total_cmp(&merit(b)))
            .unwrap_or_else(|| NearestPoint {
                point: target.to_vec(),
                distance: f64::INFINITY,
                converged: false,
            })
    }

    /// Projects onto the tangent plane of the last projection, again and again. Fast when the set is near.
    fn approach(&self, target: &[f64], metric: &[f64]) -> Option<NearestPoint> {
        let mut point = target.to_vec();
        for _ in 0..APPROACH_STEPS {
            let local = self.local(&point, metric)?;
            let mut step = offset(&point, target, metric);
            let before = norm(&step);
            local.normals.remainder(&mut step);
            add_scaled(&mut step, 1.0, &local.step);
            point = moved(&point, 1.0, &step, metric);
            if norm(&step) <= self.precision(1e3 * before) {
                let distance = distance_between(&point, target, metric);
                return self.is_on_set(&local).then_some(NearestPoint {
                    point,
                    distance,
                    converged: true,
                });
            }
        }
        None
    }

    /// Moves along the set for as long as that comes closer to the target.
    fn slide(&self, mut point: Vec<f64>, target: &[f64], metric: &[f64]) -> NearestPoint {
        let mut distance = distance_between(&point, target, metric);
        let mut stride = 1.0f64;
        for _ in 0..SLIDING_STEPS {
            let mut direction = offset(&point, target, metric);
            let length = self.along(&point, metric, &mut direction);
            if length <= SQUARE_ON * distance + self.precision(0.0) {
                return NearestPoint { point, distance, converged: true };
            }

            let nearer_than = |limit: f64, stride: f64| {
                let point = self.land(moved(&point, stride, &direction, metric), metric)?;
                let distance = distance_between(&point, target, metric);
                (distance < limit).then_some(Slide { stride, point, distance })
            };
            let mut strides = halvings((2.0 * stride).min(2.0 / length), SLIDING_HALVINGS);
            let Some(mut best) = strides.find_map(|stride| nearer_than(distance, stride)) else {
                // This is the projection to the precision of the equations, or a corner of the set.
                let converged = length <= CORNER * distance + self.slack;
                return NearestPoint { point, distance, converged };
            };
            while let Some(shorter) = nearer_than(best.distance, best.stride / 2.0) {
                best = shorter;
            }
            Slide { stride, point, distance } = best;
        }
        NearestPoint { point, distance, converged: false }
    }
}

/// At most `ANCHORS` of the rows.
fn anchor_rows(rows: ArrayView2<f64>) -> Vec<Vec<f64>> {
    let stride = rows.nrows().div_ceil(ANCHORS).max(1);
    rows.outer_iter().step_by(stride).map(|row| row.to_vec()).collect()
}

/// Each equation's gradients by `units` at all these rows, scaled to length 1, and their lengths before.
fn unit_gradients(
    equations: &[Polynomial],
    rows: &[Vec<f64>],
    units: &[f64],
) -> (Array2<f64>, Array1<f64>) {
    let mut gradients = Array2::zeros((equations.len(), rows.len() * units.len()));
    let mut gradient = vec![0.0; units.len()];
    for (equation, mut gradients) in equations.iter().zip(gradients.outer_iter_mut()) {
        for (row, mut out) in rows.iter().zip(gradients.exact_chunks_mut(units.len())) {
            equation.value_and_gradient(row, &mut gradient);
            scale_by_units(&mut gradient, units);
            out.assign(&ArrayView1::from(&gradient));
        }
    }
    let lengths = Array1::from(row_norms(gradients.view())) + f64::MIN_POSITIVE;
    normalize_rows(&mut gradients);
    (gradients, lengths)
}

/// Combinations of the equations whose gradients, by `units`, are orthonormal on these rows.
fn mixing(equations: &[Polynomial], rows: &[Vec<f64>], units: &[f64]) -> Array2<f64> {
    let (gradients, lengths) = unit_gradients(equations, rows, units);
    let mixing = inverse_with_floor(Triangle::of(gradients.view()), |_| MIXING_FLOOR) / lengths
        * (rows.len() as f64).sqrt();
    // A file cannot hold NaN. With the largest float, a projection fails just as it would with that.
    mixing.mapv(|entry| if entry.is_finite() { entry } else { f64::MAX })
}

/// Turns derivatives by the columns into derivatives by these units of them.
pub(super) fn scale_by_units(gradient: &mut [f64], units: &[f64]) {
    gradient.iter_mut().zip(units).for_each(|(derivative, unit)| *derivative *= unit);
}

fn halvings(first: f64, count: i32) -> impl Iterator<Item = f64> {
    (0..count).map(move |halvings| first * 0.5f64.powi(halvings))
}

fn distance_between(from: &[f64], to: &[f64], metric: &[f64]) -> f64 {
    norm(&offset(from, to, metric))
}

pub(crate) fn offset(from: &[f64], to: &[f64], metric: &[f64]) -> Vec<f64> {
    from.iter().zip(to).zip(metric).map(|((from, to), unit)| (to - from) / unit).collect()
}

pub(crate) fn moved(point: &[f64], share: f64, step: &[f64], metric: &[f64]) -> Vec<f64> {
    point.iter().zip(step).zip(metric).map(|((x, step), unit)| x + share * step * unit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The curve x² + y² = `square`, with starts on the unit circle.
    fn circle(square: f64) -> ZeroSet {
        let zero =
            Polynomial::new(["x", "y"].map(String::from).into(), [0.0; 2].into(), Vec::new(), 17);
        let [x, y] = [0, 1].map(|index| zero.variable(index));
        let equation = x.times(&x).plus(1.0, &y.times(&y)).plus_number(-square);
        let rows = Array2::from_shape_fn((20, 2), |(row, column)| {
            [f64::cos, f64::sin][column](row as f64)
        });
        ZeroSet::new(vec![equation], 1, rows.view(), vec![1.0; 2], 0.0, 1e-16)
    }

    #[test]
    fn the_nearest_point_of_a_circle_is_found_from_close_by_far_off_and_inside() {
        let set = circle(1.0);
        for radius in [1.01, 50.0, 0.05] {
            let found = set.nearest(&[0.6 * radius, 0.8 * radius], &[1.0; 2]);
            assert!(found.converged && (found.distance - (radius - 1.0f64).abs()).abs() < 1e-9);
            assert!(distance_between(&found.point, &[0.6, 0.8], &[1.0; 2]) < 1e-4, "{radius}");
        }
    }

    #[test]
    fn a_point_without_a_gradient_is_projected_from_an_anchor() {
        let set = circle(1.0);
        assert!(set.land(vec![0.0; 2], &[1.0; 2]).is_none());
        assert!((set.nearest(&[0.0; 2], &[1.0; 2]).distance - 1.0).abs() < 1e-9);
    }

    #[test]
    fn no_point_is_near_an_empty_set() {
        let found = circle(-1.0).nearest(&[0.3, 0.4], &[1.0; 2]);
        assert!(!found.converged && found.distance == f64::INFINITY);
    }
}
