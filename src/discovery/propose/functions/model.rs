//! A ratio of two short sums of 1, v and w, where v and w are functions of a curve's argument with one
//! number inside. That number is scanned, and then all are fitted.

use super::cleared;
use super::curve::{Curve, Rows};
use super::family::{Family, Shape};
use super::rough::size;
use crate::discovery::candidate::Candidate;
use crate::exact::simplest;
use crate::expr::Function;
use crate::form::{Applied, DEGREE, Factor};
use crate::solve::descend;

/// The steps of a full fit.
pub(super) const STEPS: usize = 16;

/// The halvings of the step between two scanned values, about the best.
const HALVINGS: usize = 10;

/// What a fitted number costs, in nats, and a whole or simple one.
pub(super) const FREE: f64 = 6.0;
const SIMPLE: f64 = 2.0;

/// Misses under this share of the target are the arithmetic's. The sums of a scan resolve only the root of that.
pub(super) const ARITHMETIC: f64 = 1e-13;

#[derive(Clone)]
pub(super) struct Model {
    pub curve: usize,
    pub family: Family,
    pub shape: Shape,
    /// The number inside, and the coefficients but for the first below.
    pub inner: f64,
    pub coefficients: Vec<f64>,
    pub cost: f64,
}

/// The solution of a few linear equations, each with its right side last.
fn solved(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let own: Vec<f64> = rows[pivot].iter().map(|x| x / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&own).for_each(|(x, own)| *x -= factor * own);
        }
        rows[pivot] = own;
    }
    rows.iter().map(|row| row[row.len() - 1]).collect()
}

impl Model {
    /// Its value, given 1, v and w.
    pub fn ratio(&self) -> impl Fn([f64; 3]) -> f64 + use<> {
        let (mut above, mut below, mut all) = ([0.0; 3], [0.0; 3], self.coefficients.iter());
        self.shape.0.iter().zip(all.by_ref()).for_each(|(&at, &c)| above[at] = c);
        self.shape.1.iter().zip([&1.0].into_iter().chain(all)).for_each(|(&at, &c)| below[at] = c);
        move |[_, v, w]| {
            (above[0] + above[1] * v + above[2] * w) / (below[0] + below[1] * v + below[2] * w)
        }
    }

    pub fn misses(&self, rows: &Rows) -> Vec<f64> {
        let ratio = self.ratio();
        let miss = |(row, terms): (usize, [f64; 3])| {
            rows.target[row]
                - if self.family.is_logged() {
                    ratio(terms).exp()
                } else {
                    rows.times[row] * ratio(terms)
                }
        };
        self.family.terms(self.inner, &rows.argument).enumerate().map(miss).collect()
    }

    /// The best of each shape, over these values of the number inside. The equation is made linear by multiplying it out.
    pub fn scan(
        curve: usize,
        family: Family,
        rows: &Rows,
        values: &[f64],
        shapes: &[Shape],
    ) -> Vec<Self> {
        let mut best: Vec<Option<Self>> = vec![None; shapes.len()];
        let target = |y: &f64| if family.is_logged() { y.ln() } else { *y };
        let targets: Vec<f64> = rows.target.iter().map(target).collect();
        let weights = if family.is_logged() { &rows.target } else { &vec![1.0; targets.len()] };
        for &inner in values {
            let (mut gram, all) =
                ([[0.0; 6]; 6], family.terms(inner, &rows.argument).collect::<Vec<_>>());
            for (row, terms) in
                all.iter().enumerate().filter(|own| (own.1[1] + own.1[2]).is_finite())
            {
                let factors = [rows.times[row] * weights[row], targets[row] * weights[row]];
                let own: [f64; 6] = std::array::from_fn(|at| factors[at / 3] * terms[at % 3]);
                (0..6).for_each(|a| (0..6).for_each(|b| gram[a][b] += own[a] * own[b]));
            }
            for (best, &shape) in best.iter_mut().zip(shapes).filter(|own| family.allows(*own.1)) {
                let below = shape.1[1..].iter().chain(&shape.1[..1]).map(|at| 3 + at);
                let places: Vec<usize> = shape.0.iter().copied().chain(below).collect();
                let equations = places[..places.len() - 1]
                    .iter()
                    .map(|&a| places.iter().map(|&b| gram[a][b]).collect());
                let mut coefficients = solved(equations.collect());
                coefficients[shape.0.len()..].iter_mut().for_each(|c| *c = -*c);
                let mut own = Self { curve, family, shape, inner, coefficients, cost: 0.0 };
                let ratio = own.ratio();
                let miss = |row: usize| {
                    (weights[row] * (targets[row] - rows.times[row] * ratio(all[row]))).abs()
                };
                own.cost = (0..all.len()).map(miss).sum();
                if own.cost < best.as_ref().map_or(f64::INFINITY, |best| best.cost) {
                    *best = Some(own);
                }
            }
        }
        best.into_iter().flatten().collect()
    }

    /// With the number inside scanned ever more finely. A descent from further off crawls along a curved valley.
    pub fn narrowed(&self, rows: &Rows) -> Self {
        let values = self.family.scanned(rows);
        let apart = values.iter().map(|own| (own - self.inner).abs()).filter(|&own| own > 0.0);
        let (mut best, mut step) = (self.clone(), 1.5 * apart.fold(f64::INFINITY, f64::min));
        for _ in (0..HALVINGS).filter(|_| values.len() > 1) {
            step /= 2.0;
            let found = Self::scan(
                self.curve,
                self.family,
                rows,
                &[best.inner - step, best.inner + step],
                &[self.shape],
            );
            best = found.into_iter().find(|own| own.cost < best.cost).unwrap_or(best);
        }
        best
    }

    /// Refitted for so many steps, with the number inside or without, and that number's error.
    pub fn fitted(&self, rows: &Rows, is_inner_free: bool, steps: usize) -> Option<(Self, f64)> {
        let count = self.coefficients.len();
        let with = |numbers: &[f64]| Self {
            inner: *numbers.get(count).unwrap_or(&self.inner),
            coefficients: numbers[..count].to_vec(),
            ..*self
        };
        let start: Vec<f64> =
            self.coefficients.iter().copied().chain(is_inner_free.then_some(self.inner)).collect();
        let found = descend(&start, &|numbers| with(numbers).misses(rows), steps)?.estimate;
        Some((with(&found.values.to_vec()), if is_inner_free { found.error(count) } else { 0.0 }))
    }

    pub fn priced(self, rows: &Rows, inner: f64) -> Self {
        let left = size(&self.misses(rows)).hypot(ARITHMETIC * size(&rows.target));
        let price =
            FREE * self.coefficients.len() as f64 + inner + f64::from(self.family.power.abs());
        Self { cost: rows.target.len() as f64 * left.ln() + price, ..self }
    }

    /// Fitted in full, with the simplest number inside that its error allows.
    pub fn settled(&self, rows: &Rows) -> Option<Self> {
        let (free, error) = self.fitted(rows, self.family.function.is_some(), STEPS)?;
        if self.family.function.is_none() {
            return Some(free.priced(rows, 0.0));
        }
        let values = self.family.scanned(rows);
        if free.inner.abs() > 2.0 * values.iter().fold(0.0, |most: f64, own| most.max(own.abs())) {
            return None;
        }
        // Rounding errors do not quite average out.
        let error = (2.0 * error).max(ARITHMETIC * free.inner.abs());
        let [plain, degrees] = [1.0, DEGREE].map(|unit| simplest(free.inner / unit, error / unit));
        let is_wave = matches!(self.family.function, Some(Function::Sin | Function::Cos));
        let is_shift =
            !is_wave && !matches!(self.family.function, Some(Function::Exp | Function::Power));
        let (inner, price) = match plain.is_convincing {
            _ if is_wave && degrees.is_convincing && [0.5, 1.0, 2.0].contains(&degrees.value) => {
                (degrees.value * DEGREE, SIMPLE)
            }
            true => (plain.value, (SIMPLE * (0.5 + plain.length)).min(FREE)),
            false => (plain.value, FREE + SIMPLE),
        };
        let with = |(inner, price): (f64, f64)| {
            Some(Self { inner, ..free.clone() }.fitted(rows, false, STEPS)?.0.priced(rows, price))
        };
        let all =
            [(inner, price)].into_iter().chain(is_shift.then_some((0.0, 0.0))).filter_map(with);
        all.filter(|own| own.cost.is_finite()).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Whether it could be written with no function. A kink that lies beyond all the rows bends nothing.
    pub fn is_polynomial(&self, rows: &Rows) -> bool {
        match self.family.function {
            None => !self.family.is_logged(),
            Some(Function::Power) => (2.0 * self.inner).fract() == 0.0,
            Some(Function::Abs | Function::Max) => {
                let reaches = |side: f64| {
                    rows.argument.iter().any(|x| side * (self.family.sign * x + self.inner) > 0.0)
                };
                !(reaches(1.0) && reaches(-1.0))
            }
            Some(_) => false,
        }
    }

    pub fn candidate(&self, curve: &Curve) -> Option<Candidate> {
        let argument = |times: i32| {
            curve
                .argument
                .iter()
                .map(|own| (own.0, own.1 * self.family.power * times))
                .collect::<Vec<_>>()
        };
        let term = |at: usize| match at
            .checked_sub(1)
            .and_then(|at| self.family.applied(self.inner)[at])
        {
            None => Some(argument(at as i32)),
            Some(own) => {
                let factor = Factor::of_powers(own.function, &argument(1))?;
                Some(vec![(
                    factor.under(
                        factor.applied?.inside(own.scale.0, own.shift.0).with_index(own.index.0),
                    ),
                    1,
                )])
            }
        };
        let target = Factor::of(curve.target);
        let target = if self.family.is_logged() {
            target.under(Applied::new(Function::Log))
        } else {
            target
        };
        let (above, below) = self.coefficients.split_at(self.shape.0.len());
        let mut terms = Vec::new();
        for (&at, c) in self.shape.0.iter().zip(above) {
            terms.push((
                term(at)?
                    .into_iter()
                    .chain(curve.times.iter().map(|own| (Factor::of(own.0), own.1)))
                    .collect(),
                -c,
            ));
        }
        for (&at, c) in self.shape.1.iter().zip([&1.0].into_iter().chain(below)) {
            let sides = [(target, 1.0)]
                .into_iter()
                .chain(curve.plus.map(|own| (Factor::of(own.0), -f64::from(own.1))));
            for (side, sign) in sides {
                terms.push(([term(at)?, vec![(side, 1)]].concat(), sign * c));
            }
        }
        Some(Candidate { noisy: Some(curve.target), ..Candidate::fitted(cleared(terms)?) })
    }
}
