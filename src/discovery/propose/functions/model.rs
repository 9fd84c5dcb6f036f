//! A ratio of two short sums of 1, v and w, where v and w are functions of a curve's argument with one
//! number inside. That number is scanned, and then all are fitted.

use super::curve::{Observed, Rows};
use super::family::{Family, Shape};
use super::neighbours::robust_size;
use super::{Powers, cleared};
use crate::discovery::candidate::Candidate;
use crate::exact::Written;
use crate::expr::DEGREE;
use crate::expr::Function::{Abs, Cos, Log, Max, Power, Sin, Sqrt};
use crate::form::{Applied, Factor};
use crate::linalg::add_scaled;
use crate::solve::robust_fit;

/// The steps of a full fit.
pub(super) const STEPS: usize = 16;

/// The halvings of the step between two scanned values, about the best.
const HALVINGS: usize = 10;

/// What a fitted number costs, in nats, and a whole or simple one.
pub(super) const FREE: f64 = 6.0;
const SIMPLE: f64 = 2.0;

/// Residuals under this share of the target are the arithmetic's. The sums of a scan resolve only the root of that.
pub(super) const EVALUATION_ERROR: f64 = 1e-13;

#[derive(Clone)]
pub(super) struct Model<'a> {
    pub observed: &'a Observed<'a>,
    pub family: Family,
    shape: Shape,
    /// The number inside the function.
    inner: f64,
    /// The numerator's, and then the denominator's but for its first.
    pub coefficients: Vec<f64>,
    /// After a scan, the sum of the residuals' sizes. Once it is priced, in nats.
    pub cost: f64,
}

/// The inner products of the multiplier times 1, v and w, and then of the target times those.
type Gram = [[f64; 6]; 6];

/// The coefficients that best make target · denominator = multiplier · numerator, by Gauss–Jordan
/// elimination on the normal equations.
fn linear_fit(gram: &Gram, Shape { numerator, denominator }: Shape) -> Vec<f64> {
    // The term whose coefficient is 1 goes last, as the right side.
    let with_target = denominator[1..].iter().chain(&denominator[..1]).map(|term| 3 + term);
    let indices = numerator.iter().copied().chain(with_target);
    let (count, mut equations) = (numerator.len() + denominator.len() - 1, Gram::default());
    for (equation, a) in equations.iter_mut().zip(indices.clone()) {
        equation.iter_mut().zip(indices.clone()).for_each(|(entry, b)| *entry = gram[a][b]);
    }

    for pivot in 0..count {
        let scaled = equations[pivot].map(|x| x / equations[pivot][pivot]);
        for equation in &mut equations[..count] {
            let factor = -equation[pivot];
            add_scaled(equation, factor, &scaled);
        }
        equations[pivot] = scaled;
    }
    let sign = |index| if index < numerator.len() { 1.0 } else { -1.0 };
    (0..count).map(|index| sign(index) * equations[index][count]).collect()
}

impl<'a> Model<'a> {
    /// The coefficients of 1, v and w in the numerator, and in the denominator.
    fn sums(&self) -> [[f64; 3]; 2] {
        let Shape { numerator, denominator } = self.shape;
        let (mut above, mut below) = ([0.0; 3], [0.0; 3]);
        let mut coefficients = self.coefficients.iter();
        numerator.iter().zip(&mut coefficients).for_each(|(&term, &c)| above[term] = c);
        below[denominator[0]] = 1.0;
        denominator[1..].iter().zip(coefficients).for_each(|(&term, &c)| below[term] = c);
        [above, below]
    }

    /// Its value, given 1, v and w.
    fn ratio(&self) -> impl Fn([f64; 3]) -> f64 + use<> {
        let [[a, b, c], [d, e, f]] = self.sums();
        move |[_, v, w]| (a + b * v + c * w) / (d + e * v + f * w)
    }

    pub fn residuals(&self, rows: &Rows) -> Vec<f64> {
        let ratios = self.family.terms(self.inner, &rows.argument).map(self.ratio());
        let residual = |(row, ratio): (usize, f64)| {
            rows.target[row]
                - if self.family.is_logged { ratio.exp() } else { rows.multiplier[row] * ratio }
        };
        ratios.enumerate().map(residual).collect()
    }

    /// The best of each shape, over these values of the number inside.
    pub fn scan(
        observed: &'a Observed,
        family: Family,
        values: &[f64],
        shapes: &[Shape],
    ) -> Vec<Self> {
        let Rows { argument, multiplier, target } = &observed.scanned;
        // The weights make a residual of the logarithm about one of the target.
        let (targets, weights) = match family.is_logged {
            true => (&target.iter().map(|y| y.ln()).collect(), target),
            false => (target, &vec![1.0; target.len()]),
        };

        let mut bests: Vec<Option<Self>> = vec![None; shapes.len()];
        for &inner in values {
            let terms: Vec<_> = family.terms(inner, argument).collect();
            let mut gram = Gram::default();
            for (row, terms) in
                terms.iter().enumerate().filter(|(_, [_, v, w])| (v + w).is_finite())
            {
                let sides = [multiplier[row] * weights[row], targets[row] * weights[row]];
                let entries: [f64; 6] =
                    std::array::from_fn(|index| sides[index / 3] * terms[index % 3]);
                (0..6).for_each(|a| add_scaled(&mut gram[a], entries[a], &entries));
            }

            for (best, &shape) in
                bests.iter_mut().zip(shapes).filter(|&(_, &shape)| family.allows(shape))
            {
                let coefficients = linear_fit(&gram, shape);
                let mut model = Self { observed, family, shape, inner, coefficients, cost: 0.0 };
                let ratio = model.ratio();
                let residual = |row: usize| targets[row] - multiplier[row] * ratio(terms[row]);
                model.cost = (0..terms.len()).map(|row| (weights[row] * residual(row)).abs()).sum();
                if model.cost < best.as_ref().map_or(f64::INFINITY, |best| best.cost) {
                    *best = Some(model);
                }
            }
        }
        bests.into_iter().flatten().collect()
    }

    /// With the number inside scanned ever more finely. Least squares from further off crawls along a curved valley.
    pub fn narrowed(&self) -> Self {
        let grid = self.family.grid(&self.observed.scanned);
        let gaps = grid.iter().map(|value| (value - self.inner).abs()).filter(|&gap| gap > 0.0);
        let mut step = 1.5 * gaps.fold(f64::INFINITY, f64::min);
        let mut best = self.clone();
        for _ in (0..HALVINGS).filter(|_| grid.len() > 1) {
            step /= 2.0;
            let values = [best.inner - step, best.inner + step];
            let found = Self::scan(self.observed, self.family, &values, &[self.shape]).pop();
            best = found.filter(|model| model.cost < best.cost).unwrap_or(best);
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
        let mut start = self.coefficients.clone();
        start.extend(is_inner_free.then_some(self.inner));
        let found = robust_fit(&start, &|numbers| with(numbers).residuals(rows), steps)?;
        Some((with(&found.values.to_vec()), if is_inner_free { found.error(count) } else { 0.0 }))
    }

    /// With what it costs to describe these rows by it, given the price of the number inside.
    pub fn priced(self, rows: &Rows, of_inner: f64) -> Self {
        let left =
            robust_size(&self.residuals(rows)).hypot(EVALUATION_ERROR * robust_size(&rows.target));
        let powers = self.family.power.abs() + self.observed.curve.multiplier_length();
        let price = FREE * self.coefficients.len() as f64 + of_inner + f64::from(powers);
        Self { cost: rows.len() as f64 * left.ln() + price, ..self }
    }

    /// Fitted in full and priced, with the simplest number inside that its error allows.
    pub fn settled(&self) -> Option<Self> {
        let rows = &self.observed.rows;
        let (free, error) = self.fitted(rows, self.family.function.is_some(), STEPS)?;
        let Some(function) = self.family.function else { return Some(free.priced(rows, 0.0)) };
        let furthest = self.family.grid(rows).into_iter().map(f64::abs).fold(0.0, f64::max);
        if free.inner.abs() > 2.0 * furthest {
            return None;
        }

        // Rounding errors do not quite average out.
        let error = (2.0 * error).max(EVALUATION_ERROR * free.inner.abs());
        let rounded = priced_inner(free.inner, error, matches!(function, Sin | Cos));
        let no_shift = matches!(function, Log | Sqrt | Abs | Max).then_some((0.0, 0.0));
        let refitted = |(inner, price)| {
            let (model, _) = Self { inner, ..free.clone() }.fitted(rows, false, STEPS)?;
            Some(model.priced(rows, price))
        };
        ranked([rounded].into_iter().chain(no_shift).filter_map(refitted)).into_iter().next()
    }

    /// Whether it could be written with no function. A kink that lies beyond all the rows bends nothing.
    pub fn is_polynomial(&self) -> bool {
        let has_rows_on = |side: f64| {
            let mut arguments = self.observed.rows.argument.iter();
            arguments.any(|x| side * (self.family.sign * x + self.inner) > 0.0)
        };
        match self.family.function {
            None => !self.family.is_logged,
            Some(Power) => (2.0 * self.inner).fract() == 0.0,
            Some(Abs | Max) => !(has_rows_on(1.0) && has_rows_on(-1.0)),
            _ => false,
        }
    }

    /// Whether it has the other's function of the same curve, and more terms. It is then no rival.
    pub fn extends(&self, other: &Self) -> bool {
        std::ptr::eq(self.observed, other.observed)
            && self.family == other.family
            && self.coefficients.len() > other.coefficients.len()
    }

    /// 1, v or w in the table's columns.
    fn term(&self, term: usize) -> Option<Powers> {
        let argument = |times: i32| -> Powers {
            let powers = self.observed.curve.argument.iter();
            powers.map(|&(base, power)| (base, power * self.family.power * times)).collect()
        };
        let [v, w] = self.family.applied(self.inner);
        let Some(Applied { function, scale, shift, index, .. }) = [None, v, w][term] else {
            return Some(argument(term as i32));
        };
        let factor = Factor::of_powers(function, &argument(1))?;
        Some(vec![(factor.under(Applied { scale, shift, index, ..factor.applied? }), 1)])
    }

    /// (target − addend) · denominator − multiplier · numerator = 0.
    pub fn candidate(&self) -> Option<Candidate> {
        let curve = self.observed.curve;
        let applied = self.family.is_logged.then(|| Applied::new(Log));
        let mut left_side = vec![(Factor { applied, ..Factor::of(curve.target) }, 1.0)];
        left_side.extend(curve.addend.map(|(column, sign)| (Factor::of(column), -sign)));

        let [above, below] = self.sums();
        let mut terms = Vec::new();
        for &term in self.shape.numerator {
            terms.push(([self.term(term)?, curve.multiplier.clone()].concat(), -above[term]));
        }
        for &term in self.shape.denominator {
            for &(factor, sign) in &left_side {
                terms.push(([self.term(term)?, vec![(factor, 1)]].concat(), sign * below[term]));
            }
        }
        Some(Candidate { noisy: Some(curve.target), ..Candidate::fitted(cleared(&terms)?) })
    }
}

/// Those that have a cost, the cheapest first.
pub(super) fn ranked<'a>(models: impl Iterator<Item = Model<'a>>) -> Vec<Model<'a>> {
    let mut models: Vec<Model> = models.filter(|model| model.cost.is_finite()).collect();
    models.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    models
}

/// The number to write inside a function for a fitted one, and its price. An angle may be in degrees.
fn priced_inner(inner: f64, error: f64, is_angle: bool) -> (f64, f64) {
    let [plain, degrees] = [1.0, DEGREE].map(|unit| Written::new(inner / unit, error / unit));
    if is_angle && degrees.is_convincing && [0.5, 1.0, 2.0].contains(&degrees.value) {
        (degrees.value * DEGREE, SIMPLE)
    } else if plain.is_convincing {
        (plain.value, (SIMPLE * (0.5 + plain.length)).min(FREE))
    } else {
        (plain.value, FREE + SIMPLE)
    }
}

#[cfg(test)]
mod tests {
    use super::super::curve::Curve;
    use super::super::family::SHAPES;
    use super::super::powers_of;
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::uniform;

    #[test]
    fn a_number_inside_costs_less_if_it_is_simple_or_an_angle_in_degrees() {
        assert_eq!(priced_inner(0.017_453, 1e-6, true), (DEGREE, SIMPLE));
        assert_eq!(priced_inner(2.000_1, 1e-4, true), (2.0, 1.5 * SIMPLE));
        assert_eq!(priced_inner(0.017_453, 1e-6, false).1, FREE + SIMPLE);
    }

    #[test]
    fn a_kink_beyond_the_rows_and_a_half_power_need_no_function() {
        let sample = Sample::drawn(50, |r| [0; 2].map(|_| uniform(r, 1.0, 5.0)));
        let curve = Curve::new(1, powers_of(&[0], &[1]));
        let observed = curve.observed(&sample.distinct(&[0, 1], 50));
        let is_polynomial = |function, inner| {
            let family = Family { function: Some(function), ..Family::PLAIN };
            Model::scan(&observed, family, &[inner], &SHAPES)[0].is_polynomial()
        };
        assert!(is_polynomial(Abs, -6.0) && !is_polynomial(Abs, -3.0));
        assert!(is_polynomial(Power, 1.5) && !is_polynomial(Power, 1.4));
    }
}
