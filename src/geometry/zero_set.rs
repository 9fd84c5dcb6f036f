//! The set that some equations define, and the nearest point on it.

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::linalg::{Span, Triangle, add_scaled, dot, norm};
use crate::polynomial::Polynomial;
use crate::solve::inverse_with_floor;

/// The most points of the set that are kept as starts.
pub(crate) const ANCHORS: usize = 300;

/// Surplus equations may disagree by this many noise levels, and this many roundings.
const SLACK_IN_NOISE: f64 = 5.0;
const SLACK_IN_ROUNDING: f64 = 100.0;

/// As shares of a gradient: what keeps dependent equations apart in the mixing, and what is rounding error.
const MIXING_FLOOR: f64 = 1e-9;
const DEPENDENT: f64 = 1e-14;

/// At a singular point the gradient is taken to be this share of the typical one.
const LEAST_SLOPE: f64 = 1e-3;

/// Within this share of the columns' lengths of the set, a point has one foot. Further out it may
/// have several, and so many anchors are tried as starts too.
const CLOSE: f64 = 0.03;
const STARTS: usize = 3;

/// The most steps of each iteration, and the most halvings of one step. Newton's method needs under ten.
const LANDING_STEPS: usize = 100;
const LANDING_HALVINGS: i32 = 12;
const APPROACH_STEPS: usize = 12;
const SLIDING_STEPS: usize = 200;
const SLIDING_HALVINGS: i32 = 40;

/// A foot is found when the target is off its normal by this angle, which leaves the distance exact
/// to its square. Where no step gains any more, `CORNER` will do.
const SQUARE_ON: f64 = 1e-7;
const CORNER: f64 = 1e-3;

/// A foot that has not converged must be this share nearer to be preferred.
const UNCONVERGED: f64 = 1e-6;

/// The equation's extent at these rows, in these units: about its root-mean-square distance.
pub(crate) fn residual(
    equation: &Polynomial,
    rows: ArrayView2<f64>,
    units: ArrayView1<f64>,
) -> f64 {
    let (mut values, mut slopes) = (Vec::new(), Vec::new());
    for row in rows.outer_iter() {
        let mut gradient = vec![0.0; row.len()];
        values.push(equation.value_and_gradient(&row.to_vec(), &mut gradient));
        slopes.extend(gradient.iter().zip(units).map(|(slope, unit)| slope * unit));
    }
    norm(&values) / norm(&slopes).max(f64::MIN_POSITIVE)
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
    slope: f64,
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
        let (count, width) = (equations.len(), units.len());
        let sample: Vec<Vec<f64>> = rows
            .outer_iter()
            .step_by(rows.nrows().div_ceil(ANCHORS).max(1))
            .map(|row| row.to_vec())
            .collect();
        let mut gradients = Array2::zeros((count, sample.len() * width));
        let mut gradient = vec![0.0; width];
        for (equation, mut all) in equations.iter().zip(gradients.outer_iter_mut()) {
            for (row, out) in sample.iter().zip(all.exact_chunks_mut(width)) {
                equation.value_and_gradient(row, &mut gradient);
                ndarray::Zip::from(out)
                    .and(&gradient)
                    .and(&units)
                    .for_each(|out, slope, unit| *out = slope * unit);
            }
        }
        let lengths =
            ndarray::Array1::from(crate::linalg::row_norms(gradients.view())) + f64::MIN_POSITIVE;
        crate::linalg::normalize_rows(&mut gradients);
        let mixing = inverse_with_floor(Triangle::of(gradients.view()), |_| MIXING_FLOOR) / lengths
            * (sample.len() as f64).sqrt();
        // A file cannot hold NaN. With the largest float, a projection fails just as it would with that.
        let mixing = mixing.mapv(|entry| if entry.is_finite() { entry } else { f64::MAX });
        let slack = SLACK_IN_NOISE * noise + SLACK_IN_ROUNDING * rounding;
        let mut set = Self {
            equations,
            codimension,
            mixing,
            units,
            slack,
            rounding,
            anchors: Array2::zeros((0, width)),
        };
        let anchors: Vec<Vec<f64>> =
            sample.iter().filter_map(|row| set.land(row.clone(), &set.units)).collect();
        set.anchors =
            Array2::from_shape_fn((anchors.len(), width), |(row, column)| anchors[row][column]);
        set
    }

    /// A metric for distance in the table's units, with lengths near 1: the same unit for all columns.
    pub fn euclidean(&self) -> Vec<f64> {
        vec![self.units.iter().copied().fold(0.0, f64::max); self.units.len()]
    }

    fn local(&self, point: &[f64], metric: &[f64]) -> Option<Local> {
        let (count, width) = (self.equations.len(), point.len());
        let (mut values, mut rows, mut gradient) =
            (vec![0.0; count], vec![vec![0.0; width]; count], vec![0.0; width]);
        for (index, equation) in self.equations.iter().enumerate() {
            let value = equation.value_and_gradient(point, &mut gradient);
            for mixed in index..count {
                values[mixed] += self.mixing[[mixed, index]] * value;
                add_scaled(&mut rows[mixed], self.mixing[[mixed, index]], &gradient);
            }
        }
        let slope = rows
            .iter()
            .flat_map(|row| row.iter().zip(&self.units))
            .map(|(slope, unit)| (slope * unit).powi(2))
            .sum::<f64>()
            .sqrt();
        rows.iter_mut()
            .for_each(|row| row.iter_mut().zip(metric).for_each(|(slope, unit)| *slope *= unit));
        let mut normals = Span::pivoted_up_to(rows.clone(), DEPENDENT * slope, self.codimension);
        if count > self.codimension {
            // Surplus equations disagree a little. One power step turns towards what all of them say.
            let turned = |normal: &[f64]| {
                let mut sum = vec![0.0; width];
                rows.iter().for_each(|row| add_scaled(&mut sum, dot(row, normal), row));
                sum
            };
            normals = Span::pivoted(normals.vectors().map(turned).collect(), 0.0);
        }
        // Least squares for the values, over moves along the normals, by Gram–Schmidt.
        let mut moves: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        let mut step = vec![0.0; width];
        for normal in normals.vectors() {
            let (mut direction, mut effect) =
                (normal.to_vec(), rows.iter().map(|row| dot(row, normal)).collect::<Vec<_>>());
            for (earlier, its_effect) in &moves {
                let along = dot(&effect, its_effect) / dot(its_effect, its_effect);
                add_scaled(&mut effect, -along, its_effect);
                add_scaled(&mut direction, -along, earlier);
            }
            add_scaled(&mut step, -dot(&values, &effect) / dot(&effect, &effect), &direction);
            moves.push((direction, effect));
        }
        let value = norm(&values);
        (value.is_finite() && slope.is_finite() && norm(&step).is_finite()).then_some(Local {
            normals,
            step,
            value,
            slope,
        })
    }

    /// A move this small, in the metric, is rounding error.
    pub fn precision(&self, distance: f64) -> f64 {
        /// What the arithmetic leaves of a distance, the roundings in one step, and a share of the noise that no one can see.
        const ARITHMETIC: f64 = 1e-12;
        const ROUNDINGS: f64 = 10.0;
        const UNSEEN: f64 = 1e-6;
        ARITHMETIC * distance + ROUNDINGS * self.rounding + UNSEEN * self.slack
    }

    fn is_on_set(&self, local: &Local) -> bool {
        let disagreement = if self.equations.len() > self.codimension {
            self.slack * local.slope.max(1.0)
        } else {
            0.0
        };
        local.value <= disagreement + 10.0 * self.precision(1.0) * local.slope.max(LEAST_SLOPE)
    }

    /// A point of the set near this one, by damped Gauss–Newton steps.
    pub fn land(&self, mut point: Vec<f64>, metric: &[f64]) -> Option<Vec<f64>> {
        let mut local = self.local(&point, metric)?;
        for _ in 0..LANDING_STEPS {
            if norm(&local.step) <= self.precision(0.0) {
                point = moved(&point, 1.0, &local.step, metric);
                break;
            }
            let better = |share: f64| {
                let next = moved(&point, share, &local.step, metric);
                self.local(&next, metric)
                    .filter(|there| there.value < local.value)
                    .map(|there| (next, there))
            };
            match (0..LANDING_HALVINGS).map(|halvings| 0.5f64.powi(halvings)).find_map(better) {
                Some(next) => (point, local) = next,
                None => break,
            }
        }
        self.is_on_set(&local).then_some(point)
    }

    /// The directions along the set at one of its points, in the metric.
    pub fn along(&self, point: &[f64], metric: &[f64], direction: &mut [f64]) -> f64 {
        self.local(point, metric).map_or(0.0, |local| local.normals.remainder(direction))
    }

    /// The nearest point of the set, with its distance in the metric.
    pub fn nearest(&self, target: &[f64], metric: &[f64]) -> NearestPoint {
        let direct = self.approach(target, metric);
        let is_close =
            |foot: &NearestPoint| norm(&offset(&foot.point, target, &self.units)) <= CLOSE;
        if let Some(foot) = direct.as_ref().filter(|foot| is_close(foot)) {
            return NearestPoint { point: foot.point.clone(), ..*foot };
        }
        let mut anchors: Vec<(f64, usize)> = (self.anchors.outer_iter().zip(0..))
            .map(|(anchor, index)| {
                (
                    anchor
                        .iter()
                        .zip(target)
                        .zip(metric)
                        .map(|((a, b), unit)| ((a - b) / unit).powi(2))
                        .sum(),
                    index,
                )
            })
            .collect();
        anchors.sort_by(|a, b| a.0.total_cmp(&b.0));
        let from_anchors =
            anchors.iter().take(STARTS).map(|&(_, index)| self.anchors.row(index).to_vec());
        let starts = direct
            .as_ref()
            .map_or_else(|| self.land(target.to_vec(), metric), |foot| Some(foot.point.clone()))
            .into_iter()
            .chain(from_anchors);
        let merit = |foot: &NearestPoint| {
            foot.distance * if foot.converged { 1.0 } else { 1.0 + UNCONVERGED }
        };
        let best = starts
            .map(|start| self.slide(start, target, metric))
            .min_by(|a, b| merit(a).total_cmp(&merit(b)));
        best.unwrap_or_else(|| NearestPoint {
            point: target.to_vec(),
            distance: f64::INFINITY,
            converged: false,
        })
    }

    /// Projects onto the tangent plane of the last foot, again and again. Fast when the set is near.
    fn approach(&self, target: &[f64], metric: &[f64]) -> Option<NearestPoint> {
        let mut point = target.to_vec();
        for _ in 0..APPROACH_STEPS {
            let local = self.local(&point, metric)?;
            let mut step = offset(&point, target, metric);
            let distance = norm(&step);
            local.normals.remainder(&mut step);
            add_scaled(&mut step, 1.0, &local.step);
            point = moved(&point, 1.0, &step, metric);
            if norm(&step) <= self.precision(1e3 * distance) {
                let distance = norm(&offset(&point, target, metric));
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
        let away = |point: &[f64]| norm(&offset(point, target, metric));
        let (mut distance, mut stride) = (away(&point), 1.0);
        for _ in 0..SLIDING_STEPS {
            let mut direction = offset(&point, target, metric);
            let length = self.along(&point, metric, &mut direction);
            if length <= SQUARE_ON * distance + self.precision(0.0) {
                return NearestPoint { point, distance, converged: true };
            }
            let try_stride = |stride: f64| {
                let next = self.land(moved(&point, stride, &direction, metric), metric)?;
                Some((away(&next), next, stride)).filter(|next| next.0 < distance)
            };
            let mut strides = (0..SLIDING_HALVINGS)
                .map(|halvings| (2.0f64 * stride).min(2.0 / length) * 0.5f64.powi(halvings));
            let Some(mut best) = strides.find_map(try_stride) else {
                // No better point is in reach: a foot to the precision of the equations, or a corner of the set.
                return NearestPoint {
                    point,
                    distance,
                    converged: length <= CORNER * distance + self.slack,
                };
            };
            while let Some(shorter) = try_stride(best.2 / 2.0).filter(|shorter| shorter.0 < best.0)
            {
                best = shorter;
            }
            (distance, point, stride) = best;
        }
        NearestPoint { point, distance, converged: false }
    }
}

pub(crate) fn offset(from: &[f64], to: &[f64], metric: &[f64]) -> Vec<f64> {
    from.iter().zip(to).zip(metric).map(|((from, to), unit)| (to - from) / unit).collect()
}

pub(crate) fn moved(point: &[f64], share: f64, step: &[f64], metric: &[f64]) -> Vec<f64> {
    point.iter().zip(step).zip(metric).map(|((x, step), unit)| x + share * step * unit).collect()
}
