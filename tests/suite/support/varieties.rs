//! Samplers of sets whose equations and dimension are known. The benchmarks use them too.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView1, Axis};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub struct Variety {
    pub name: &'static str,
    point: fn(&mut Pcg64) -> Vec<f64>,
    rows: usize,
    /// Of each independent equation.
    pub degrees: &'static [usize],
    pub dimension: usize,
}

const fn variety(
    name: &'static str,
    rows: usize,
    degrees: &'static [usize],
    dimension: usize,
    point: fn(&mut Pcg64) -> Vec<f64>,
) -> Variety {
    Variety { name, point, rows, degrees, dimension }
}

pub fn normal(random: &mut Pcg64) -> f64 {
    random.sample(rand_distr::StandardNormal)
}

fn within(random: &mut Pcg64, reach: f64) -> f64 {
    random.random_range(-reach..reach)
}

fn turn(random: &mut Pcg64) -> (f64, f64) {
    let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
    (cos, sin)
}

fn direction<const N: usize>(random: &mut Pcg64) -> [f64; N] {
    let vector = [0; N].map(|_| normal(random));
    let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
    vector.map(|x| x / length)
}

fn powers(t: f64, exponents: &[i32]) -> Vec<f64> {
    exponents.iter().map(|&exponent| t.powi(exponent)).collect()
}

#[rustfmt::skip]
fn rotation(random: &mut Pcg64) -> Vec<f64> {
    let [w, x, y, z] = direction(random);
    vec![
        1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y),
        2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x),
        2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y),
    ]
}

/// The eleven sets that discovery is held to.
pub const STANDARD: [Variety; 11] = [
    variety("circle", 200, &[2], 1, |r| direction::<2>(r).into()),
    variety("two_circles", 300, &[4], 1, |r| {
        let radius = f64::from(r.random_range(1..=2));
        direction::<2>(r).map(|x| radius * x).into()
    }),
    variety("nodal_cubic", 200, &[3], 1, |r| {
        let t = within(r, 1.5);
        vec![t * t - 1.0, t * t * t - t]
    }),
    variety("lemniscate", 300, &[4], 1, |r| {
        let (cos, sin) = turn(r);
        [cos, sin * cos].map(|x| x * 2f64.sqrt() / (1.0 + sin * sin)).into()
    }),
    variety("torus", 800, &[4], 2, |r| {
        let (u, v) = (turn(r), turn(r));
        vec![(2.0 + v.0) * u.0, (2.0 + v.0) * u.1, v.1]
    }),
    variety("twisted_cubic", 300, &[2, 2, 2], 1, |r| powers(within(r, 1.5), &[1, 2, 3])),
    variety("tilted_circle", 200, &[1, 2], 1, |r| {
        let (x, y) = turn(r);
        vec![x, y, 1.0 - x - 2.0 * y]
    }),
    variety("double_pendulum", 500, &[2, 2], 2, |r| {
        let (a, b) = (turn(r), turn(r));
        vec![a.0, a.1, a.0 + 0.5 * b.0, a.1 + 0.5 * b.1]
    }),
    variety("rotations", 600, &[2; 20], 3, rotation),
    variety("rank_one", 500, &[2, 2, 2], 4, |r| {
        let (left, right) = ([0; 2].map(|_| normal(r)), [0; 3].map(|_| normal(r)));
        left.iter().flat_map(|a| right.map(|b| a * b)).collect()
    }),
    variety("no_law", 400, &[], 3, |r| (0..3).map(|_| within(r, 1.0)).collect()),
];

/// Harder and odder sets: equations of mixed degrees, unions, few rows, and more tables with no law.
pub const FURTHER: [Variety; 18] = [
    variety("sphere", 300, &[2], 2, |r| direction::<3>(r).into()),
    variety("cone", 400, &[2], 2, |r| {
        let ((x, y), z) = (turn(r), within(r, 1.0));
        vec![x * z, y * z, z]
    }),
    variety("viviani", 300, &[2, 2], 1, |r| {
        let (cos, sin) = turn(r);
        vec![cos * cos, cos * sin, sin]
    }),
    variety("whitney_umbrella", 500, &[3], 2, |r| {
        let (u, v) = (within(r, 1.0), within(r, 1.0));
        vec![u * v, u, v * v]
    }),
    variety("wavy_ring", 500, &[2, 3], 1, |r| {
        let ((cos, sin), tilt) = (turn(r), 0.6);
        let z = tilt * (4.0 * cos.powi(3) - 3.0 * cos);
        vec![cos, sin, z]
    }),
    variety("quartic_curve", 400, &[2, 3, 3, 3], 1, |r| powers(within(r, 1.3), &[1, 3, 4])),
    variety("veronese", 500, &[2; 6], 2, |r| {
        let (u, v) = (within(r, 1.0), within(r, 1.0));
        vec![u, v, u * u, u * v, v * v]
    }),
    variety("three_axes", 300, &[2, 2, 2], 1, |r| {
        let (axis, t) = (r.random_range(0..3), within(r, 1.0));
        (0..3).map(|other| if other == axis { t } else { 0.0 }).collect()
    }),
    variety("three_ellipses", 400, &[6], 1, |r| {
        let (radius, (x, y)) = (f64::from(r.random_range(1..=3)), turn(r));
        vec![2.0 * radius * x, radius * y]
    }),
    variety("line_in_space", 100, &[1, 1, 1], 1, |r| {
        let t = within(r, 1.0);
        vec![t, 2.0 * t + 1.0, -t, 0.5 * t]
    }),
    variety("determinant_one", 500, &[2], 3, |r| {
        let (a, b, c) = (within(r, 0.7).exp(), normal(r), normal(r));
        vec![a, b, c, (1.0 + b * c) / a]
    }),
    variety("circle_of_20_rows", 20, &[2], 1, |r| direction::<2>(r).into()),
    variety("no_law_gaussian", 300, &[], 4, |r| (0..4).map(|_| normal(r)).collect()),
    variety("no_law_lognormal", 300, &[], 2, |r| (0..2).map(|_| normal(r).exp()).collect()),
    variety("no_law_heavy_tails", 200, &[], 3, |r| {
        (0..3).map(|_| normal(r) / direction::<3>(r)[0].abs().sqrt()).collect()
    }),
    variety("no_law_disc", 500, &[], 2, |r| direction::<4>(r)[..2].into()),
    variety("no_law_12_rows", 12, &[], 2, |r| (0..2).map(|_| within(r, 1.0)).collect()),
    variety("no_law_40_rows", 40, &[], 3, |r| (0..3).map(|_| within(r, 1.0)).collect()),
];

/// Plane curves whose gradient is zero at a sharp point.
pub const CUSPED: [Variety; 3] = [
    variety("cusp", 300, &[3], 1, |r| powers(within(r, 1.3), &[2, 3])),
    variety("cardioid", 300, &[4], 1, |r| {
        let (cos, sin) = turn(r);
        vec![(1.0 - cos) * cos, (1.0 - cos) * sin]
    }),
    variety("deltoid", 300, &[4], 1, |r| {
        let (cos, sin) = turn(r);
        vec![2.0 * cos + cos * cos - sin * sin, 2.0 * sin * (1.0 - cos)]
    }),
];

/// What spoils a rough sample.
pub struct Condition {
    pub name: &'static str,
    noise: f64,
    /// The shares of wild rows, and of rows at rest in one spot.
    wild: f64,
    resting: f64,
    /// The first column's noise over the last's.
    ratio: f64,
}

const fn condition(name: &'static str, [noise, wild, resting, ratio]: [f64; 4]) -> Condition {
    Condition { name, noise, wild, resting, ratio }
}

pub const ROUGH: [Condition; 7] = [
    condition("2% noise", [0.02, 0.0, 0.0, 1.0]),
    condition("5% noise", [0.05, 0.0, 0.0, 1.0]),
    condition("2% noise, 5% wild rows", [0.02, 0.05, 0.0, 1.0]),
    condition("0.5% noise, 25% wild rows", [0.005, 0.25, 0.0, 1.0]),
    condition("1% noise, 10% at rest", [0.01, 0.0, 0.1, 1.0]),
    condition("1% noise, 90% at rest", [0.01, 0.0, 0.9, 1.0]),
    condition("0.1% to 2% noise, by column", [0.02, 0.0, 0.0, 20.0]),
];

fn spread(points: &Array2<f64>) -> f64 {
    points.var_axis(Axis(0), 0.0).mean().unwrap().sqrt()
}

fn range(column: ArrayView1<f64>) -> (f64, f64) {
    column.fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)))
}

impl Variety {
    /// Five times the usual rows, then those at rest, and then the wild ones.
    pub fn rough_sample(&self, condition: &Condition, seed: u64) -> Array2<f64> {
        let (clean, random) = (
            self.with_rows(5 * self.rows).sample(0.0, 0.0, seed),
            &mut Pcg64::seed_from_u64(!seed),
        );
        let ((moving, width), deviation) = (clean.dim(), condition.noise * spread(&clean));
        let tame = (moving as f64 / (1.0 - condition.resting)).round() as usize;
        let rows = (tame as f64 / (1.0 - condition.wild)).round() as usize;
        let ranges: Vec<_> = clean.columns().into_iter().map(range).collect();
        Array2::from_shape_fn((rows, width), |(row, column)| {
            if row >= tame {
                return random.random_range(ranges[column].0..ranges[column].1);
            }
            let own = deviation / condition.ratio.powf(column as f64 / (width - 1) as f64);
            clean[[if row < moving { row } else { 0 }, column]] + own * normal(random)
        })
    }

    pub fn with_rows(&self, rows: usize) -> Self {
        Self { rows, ..*self }
    }

    /// `noise` is a share of the columns' root-mean-square spread. The first `wild` share of the
    /// rows are replaced by uniform ones from the bounding box.
    pub fn sample(&self, noise: f64, wild: f64, seed: u64) -> Array2<f64> {
        let random = &mut Pcg64::seed_from_u64(seed);
        let entries: Vec<f64> = (0..self.rows).flat_map(|_| (self.point)(random)).collect();
        let shape = (self.rows, entries.len() / self.rows);
        let mut points = Array2::from_shape_vec(shape, entries).unwrap();
        let deviation = noise * spread(&points);
        points.mapv_inplace(|x| x + deviation * normal(random));
        for mut column in points.columns_mut() {
            let (low, high) = range(column.view());
            column
                .iter_mut()
                .take((wild * self.rows as f64).ceil() as usize)
                .for_each(|x| *x = random.random_range(low..high));
        }
        points
    }
}
