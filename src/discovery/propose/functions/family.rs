//! The functions that a curve may be made of, and the values to try for the number inside each.

use std::f64::consts::PI;

use super::curve::{Curve, Rows};
use crate::expr::Function;
use crate::form::{Applied, DEGREE};
use crate::statistics::quantile;

/// A scan has so many values of an exponential's rate, a kink's place or a power, and four for each half period of a wave.
const VALUES: usize = 24;
const MOST_HALF_PERIODS: usize = 40;

/// The terms above the line and below it: 0 for 1, 1 for v and 2 for w. The first below has the coefficient 1.
pub(super) type Shape = (&'static [usize], &'static [usize]);
pub(super) const SHAPES: [Shape; 10] = [
    (&[1], &[0]),
    (&[0, 1], &[0]),
    (&[1, 2], &[0]),
    (&[0, 1, 2], &[0]),
    (&[0], &[1]),
    (&[0], &[1, 0]),
    (&[1], &[0, 1]),
    (&[0], &[1, 2]),
    (&[0, 1], &[1, 0]),
    (&[0], &[1, 2, 0]),
];

/// What v and w are, of the argument to some `power`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Family {
    /// With none, they are the argument and its square. That is a rival, unless the ratio is the target's logarithm.
    pub function: Option<Function>,
    pub power: i32,
    /// For a kink, the side on which it rises. For no function, −1 says that the ratio is the logarithm.
    pub sign: f64,
}

impl Family {
    pub fn is_logged(self) -> bool {
        self.function.is_none() && self.sign < 0.0
    }

    pub fn applied(self, inner: f64) -> [Option<Applied>; 2] {
        let Some(function) = self.function else { return [None; 2] };
        let own = Applied::new(function);
        match function {
            Function::Exp => [inner, -inner].map(|scale| Some(own.inside(scale, 0.0))),
            Function::Sin => {
                [own, Applied::new(Function::Cos)].map(|own| Some(own.inside(inner, 0.0)))
            }
            Function::Cos => [Some(own.inside(inner, 0.0)), None],
            Function::Power => [Some(own.with_index(inner)), None],
            _ => [Some(own.inside(self.sign, inner)), None],
        }
    }

    /// 1, v and w at each argument.
    pub fn terms(self, inner: f64, arguments: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        let [first, second] = self.applied(inner);
        arguments.iter().map(move |x| {
            let x = x.powi(self.power);
            let Some(first) = first else { return [1.0, x, x * x] };
            let [value, slope] = first.at(x);
            [
                1.0,
                value,
                second.map_or(0.0, |own| {
                    if own.function == Function::Exp { value.recip() } else { slope / inner }
                }),
            ]
        })
    }

    pub fn allows(self, (above, below): Shape) -> bool {
        let has_second = above.contains(&2) || below.contains(&2);
        match self.function {
            None => true,
            // One exponential below the line is another above it.
            Some(Function::Exp) => below != [1],
            Some(Function::Sin) => true,
            Some(Function::Cos | Function::Log) => !has_second,
            Some(_) => !has_second && below == [0],
        }
    }

    /// The values of the number inside that are scanned.
    pub fn scanned(self, rows: &Rows) -> Vec<f64> {
        let arguments = &rows.argument;
        let all = || arguments.iter().map(|x| x.powi(self.power));
        let [low, high] = [super::SLIPS, 1.0 - super::SLIPS].map(|share| quantile(all(), share));
        let shares = (0..VALUES).map(|at| (at as f64 + 0.5) / VALUES as f64);
        let (range, reach) = (high - low, low.abs().max(high.abs()));
        let mut values: Vec<f64> = match self.function {
            None => vec![0.0],
            // From a tenth to a hundred e-folds over the range.
            Some(Function::Exp) => shares
                .map(|own| 0.1 * 1e3f64.powf(own) / range)
                .filter(|own| own * reach < 100.0)
                .flat_map(|own| [own, -own])
                .collect(),
            Some(Function::Sin | Function::Cos) => {
                let count = 4 * MOST_HALF_PERIODS.min(2 + 2 * swings(rows));
                (1..=count)
                    .map(|at| at as f64 * PI / 4.0 / reach.min(2.0 * range))
                    .chain([1.0, DEGREE])
                    .filter(|own| own * range < PI * count as f64)
                    .collect()
            }
            Some(Function::Power) => {
                shares.map(|own| 8.0 * own - 4.0).filter(|_| low > 0.0).collect()
            }
            Some(Function::Log | Function::Sqrt) => shares
                .step_by(2)
                .map(|own| 1e-3 * 1e4f64.powf(own) * range - low)
                .chain((low > 0.0).then_some(0.0))
                .collect(),
            Some(_) => shares.map(|own| -self.sign * quantile(all(), own)).chain([0.0]).collect(),
        };
        values.retain(|own| own.is_finite());
        values
    }
}

/// How often the curve passes from its lowest third to its highest, or back.
fn swings(rows: &Rows) -> usize {
    let mut order: Vec<usize> = (0..rows.target.len()).collect();
    order.sort_by(|&a, &b| rows.argument[a].total_cmp(&rows.argument[b]));
    let ratios: Vec<f64> =
        order.into_iter().map(|row| rows.target[row] / rows.times[row]).collect();
    let [low, high] = [1.0 / 3.0, 2.0 / 3.0].map(|share| quantile(ratios.iter().copied(), share));
    let mut sides: Vec<bool> =
        ratios.iter().filter(|&&own| own < low || own > high).map(|&own| own > high).collect();
    sides.dedup();
    sides.len()
}

pub(super) fn families(curve: &Curve, rows: &Rows, functions: &[Function]) -> Vec<Family> {
    let has_one_sign =
        rows.argument.iter().all(|&x| x > 0.0) || rows.argument.iter().all(|&x| x < 0.0);
    let may_be_logged = functions.contains(&Function::Log)
        && curve.times.is_empty()
        && curve.plus.is_none()
        && curve.argument.iter().all(|own| own.0.minus.is_none())
        && rows.target.iter().all(|&y| y > 0.0);
    let mut all = Vec::new();
    for function in functions.iter().copied().map(Some).chain([None]) {
        let powers: &[i32] = match function {
            Some(Function::Exp) | None => &[1, 2, -1, -2],
            Some(Function::Sin | Function::Cos) if curve.argument.len() > 1 => &[1, -1],
            _ => &[1],
        };
        let has_two_signs = function == Some(Function::Max) || function.is_none() && may_be_logged;
        let signs = [1.0, -1.0].into_iter().take(1 + usize::from(has_two_signs));
        all.extend(signs.flat_map(|sign| {
            powers.iter().filter(|&&power| power > 0 || has_one_sign).map(move |&power| Family {
                function,
                power,
                sign,
            })
        }));
    }
    all
}
