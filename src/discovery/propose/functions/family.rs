//! The functions that a curve may be made of, and the values to try for the number inside each.

use std::f64::consts::PI;

use super::Extent;
use super::curve::{Observed, Rows};
use crate::expr::DEGREE;
use crate::expr::Function::{self, Abs, Cos, Exp, Log, Max, Power, Sin, Sqrt};
use crate::form::Applied;
use crate::statistics::quantile;

/// The functions that have a family. Any other is left to formulas that are typed.
const SEARCHED: [Function; 8] = [Log, Exp, Sin, Cos, Sqrt, Abs, Max, Power];

/// A scan has so many values of an exponential's rate, a kink's position or a power, and four for each half period of a wave.
const VALUES: usize = 24;
const MOST_HALF_PERIODS: usize = 40;

/// The terms of a ratio: 0 for 1, 1 for v and 2 for w. The denominator's first has the coefficient 1.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub numerator: &'static [usize],
    pub denominator: &'static [usize],
}

const fn ratio(numerator: &'static [usize], denominator: &'static [usize]) -> Shape {
    Shape { numerator, denominator }
}

/// The first two are a line through the origin, and any line.
pub(super) const SHAPES: [Shape; 10] = [
    ratio(&[1], &[0]),
    ratio(&[0, 1], &[0]),
    ratio(&[1, 2], &[0]),
    ratio(&[0, 1, 2], &[0]),
    ratio(&[0], &[1]),
    ratio(&[0], &[1, 0]),
    ratio(&[1], &[0, 1]),
    ratio(&[0], &[1, 2]),
    ratio(&[0, 1], &[1, 0]),
    ratio(&[0], &[1, 2, 0]),
];

/// What v and w are, of the argument to some `power`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Family {
    /// With none, they are the argument and its square. That is only a rival, unless it `is_logged`.
    pub function: Option<Function>,
    pub power: i32,
    /// The side on which a kink rises.
    pub sign: f64,
    /// Whether the ratio is the target's logarithm.
    pub is_logged: bool,
}

impl Family {
    pub const PLAIN: Self = Self { function: None, power: 1, sign: 1.0, is_logged: false };

    /// Those of these functions that a curve allows, and then their rivals with none.
    pub fn all(observed: &Observed, functions: &[Function]) -> Vec<Self> {
        let Observed { curve, scanned: rows, .. } = observed;
        let has_one_sign =
            rows.argument.iter().all(|&x| x > 0.0) || rows.argument.iter().all(|&x| x < 0.0);
        let may_be_logged = functions.contains(&Log)
            && curve.multiplier.is_empty()
            && curve.addend.is_none()
            && curve.argument.iter().all(|(base, _)| base.minus.is_none())
            && rows.target.iter().all(|&y| y > 0.0);

        let mut families = Vec::new();
        let searched = functions.iter().copied().filter(|function| SEARCHED.contains(function));
        for function in searched.map(Some).chain([None]) {
            let powers: &[i32] = match function {
                Some(Exp) | None => &[1, 2, -1, -2],
                Some(Sin | Cos) if curve.argument.len() > 1 => &[1, -1],
                _ => &[1],
            };
            let mut add = |family| {
                let defined = powers.iter().filter(|&&power| power > 0 || has_one_sign);
                families.extend(defined.map(|&power| Self { function, power, ..family }));
            };
            add(Self::PLAIN);
            match function {
                Some(Max) => add(Self { sign: -1.0, ..Self::PLAIN }),
                None if may_be_logged => add(Self { is_logged: true, ..Self::PLAIN }),
                _ => {}
            }
        }
        families
    }

    /// The functions v and w, with this number inside.
    pub fn applied(self, inner: f64) -> [Option<Applied>; 2] {
        let Some(function) = self.function else { return [None; 2] };
        let scaled = |function, scale| Some(Applied::new(function).inside(scale, 0.0));
        match function {
            Exp => [scaled(Exp, inner), scaled(Exp, -inner)],
            Sin => [scaled(Sin, inner), scaled(Cos, inner)],
            Cos => [scaled(Cos, inner), None],
            Power => [Some(Applied::new(Power).with_index(inner)), None],
            _ => [Some(Applied::new(function).inside(self.sign, inner)), None],
        }
    }

    /// 1, v and w at each argument.
    pub fn terms(self, inner: f64, arguments: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        let [first, _] = self.applied(inner);
        arguments.iter().map(move |x| {
            let x = if self.power == 1 { *x } else { x.powi(self.power) };
            let Some(first) = first else { return [1.0, x, x * x] };
            let [v, derivative] = first.at(x);
            let w = match first.function {
                Exp => v.recip(),
                Sin => derivative / inner,
                _ => 0.0,
            };
            [1.0, v, w]
        })
    }

    pub fn allows(self, Shape { numerator, denominator }: Shape) -> bool {
        let has_w = numerator.contains(&2) || denominator.contains(&2);
        match self.function {
            None | Some(Sin) => true,
            // One exponential below the line is another above it.
            Some(Exp) => denominator != [1],
            Some(Cos | Log) => !has_w,
            _ => !has_w && denominator == [0],
        }
    }

    /// The values of the number inside that are scanned.
    pub fn grid(self, rows: &Rows) -> Vec<f64> {
        let arguments = rows.argument.iter().map(|x| x.powi(self.power));
        let Extent { low, range, magnitude, .. } = Extent::of(arguments.clone());
        let shares = (0..VALUES).map(|index| (index as f64 + 0.5) / VALUES as f64);
        let mut values: Vec<f64> = match self.function {
            None => vec![0.0],
            // From a tenth to a hundred e-folds over the range.
            Some(Exp) => shares
                .map(|share| 0.1 * 1e3f64.powf(share) / range)
                .filter(|rate| rate * magnitude < 100.0)
                .flat_map(|rate| [rate, -rate])
                .collect(),
            Some(Sin | Cos) => {
                let count = 4 * MOST_HALF_PERIODS.min(2 + 2 * swings(rows));
                (1..=count)
                    .map(|index| index as f64 * PI / 4.0 / magnitude.min(2.0 * range))
                    .chain([1.0, DEGREE])
                    .filter(|frequency| frequency * range < PI * count as f64)
                    .collect()
            }
            Some(Power) => shares.map(|share| 8.0 * share - 4.0).filter(|_| low > 0.0).collect(),
            // The domain ends from a thousandth of the range to ten times the range below the rows.
            Some(Log | Sqrt) => shares
                .step_by(2)
                .map(|share| 1e-3 * 1e4f64.powf(share) * range - low)
                .chain((low > 0.0).then_some(0.0))
                .collect(),
            _ => shares
                .map(|share| -self.sign * quantile(arguments.clone(), share))
                .chain([0.0])
                .collect(),
        };
        values.retain(|value| value.is_finite());
        values
    }
}

/// How often the curve passes from its lowest third to its highest, or back.
fn swings(rows: &Rows) -> usize {
    let heights = rows.heights();
    let [low, high] = [1.0 / 3.0, 2.0 / 3.0].map(|share| quantile(heights.clone(), share));
    let mut order = Vec::from_iter(0..rows.len());
    order.sort_by(|&a, &b| rows.argument[a].total_cmp(&rows.argument[b]));
    order.retain(|&row| heights[row] < low || heights[row] > high);
    order.dedup_by_key(|row| heights[*row] > high);
    order.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(frequency: f64) -> Rows {
        let argument: Vec<f64> = (0..200).map(|row| f64::from(row) * PI / 100.0).collect();
        let target = argument.iter().map(|x| (frequency * x).sin()).collect();
        Rows { argument, multiplier: vec![1.0; 200], target }
    }

    #[test]
    fn the_frequencies_that_are_scanned_follow_the_swings() {
        assert_eq!([swings(&wave(1.0)), swings(&wave(7.0))], [2, 14]);
        let sine = Family { function: Some(Sin), ..Family::PLAIN };
        let has_seven = |rows| sine.grid(&rows).iter().any(|value| (value - 7.0).abs() < 0.1);
        assert!(has_seven(wave(7.0)) && !has_seven(wave(1.0)));
    }

    #[test]
    fn a_family_allows_only_shapes_whose_terms_it_has() {
        let count = |function| {
            let family = Family { function, ..Family::PLAIN };
            SHAPES.into_iter().filter(|&shape| family.allows(shape)).count()
        };
        assert_eq!([None, Some(Exp), Some(Log), Some(Max)].map(count), [10, 9, 6, 2]);
    }
}
