//! Turns an equation's fitted coefficients into fractions, the surest first.
//!
//! Each that is fixed leaves fewer to fit, so the next fit gives the others more digits, and its
//! denominator is likely theirs too. Those that never become fractions stay decimals.

use ndarray::{Array2, s};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::cells::Cells;
use crate::exact::{MOST_CHANCE, Rational, common_denominator, convincing_fraction, to_float};
use crate::ideal::algebra::{Ball, Coefficient, Monomial, Sparse};
use crate::linalg::{Triangle, invert_lower, norm, row_norms};
use crate::polynomial::divisors;
use crate::statistics::{OUTLYING, median, root_mean_square};

/// With fewer rows than this beyond the free coefficients, the residuals say little about the errors.
const ROWS_TO_MEASURE: usize = 10;

/// Right fractions leave the misfit as it was. It is known to a quarter from `ROWS_TO_MEASURE`
/// rows, and may grow by twice that.
const MOST_GROWTH: f64 = 1.5;

/// No row weighs more than so many usual ones, though at a cusp every term and its error vanish.
const MOST_WEIGHT: f64 = 100.0;

/// With k numbers, a common denominator may have k / (k + 1) of their digits. More than this gain little.
const MOST_JOINED: usize = 16;

#[derive(Clone)]
pub(super) struct Term {
    monomial: Monomial,
    coefficient: Ball,
    /// Once the coefficient is fixed.
    fraction: Option<Rational>,
    /// The norm of the monomial's weighted values.
    size: f64,
}

impl Term {
    pub fn free(monomial: Monomial, coefficient: Ball, size: f64) -> Self {
        Self { monomial, coefficient, fraction: None, size }
    }

    fn fix(&mut self, fraction: Rational) {
        self.coefficient = Ball { centre: to_float(&fraction), radius: 0.0 };
        self.fraction = Some(fraction);
    }
}

/// A fraction that a free coefficient may be.
struct Guess {
    term: usize,
    fraction: Rational,
    /// That of so good a guess for an arbitrary number.
    chance: f64,
}

#[derive(Clone)]
pub(super) struct Fit<'a> {
    cells: &'a Cells,
    /// So many of the first rows are fitted.
    rows: usize,
    terms: Vec<Term>,
    /// The root mean square of the residuals, each over its error.
    misfit: f64,
}

impl<'a> Fit<'a> {
    /// The last term leads, and has the coefficient 1.
    pub fn new(cells: &'a Cells, rows: usize, mut terms: Vec<Term>) -> Self {
        if let Some(leading) = terms.last_mut() {
            leading.fix(Rational::one());
        }
        let mut fit = Self { cells, rows, terms, misfit: 0.0 };
        fit.misfit = root_mean_square(fit.residuals().iter().map(|row| row.centre / row.radius));
        fit
    }

    /// With every coefficient that the digits allow made a fraction, or dropped.
    pub fn simplified(self) -> Self {
        // The first guesses are mostly zeros, which make all later fits small.
        let mut fit = self.with(&self.single_guesses()).unwrap_or_else(|| self.refitted());
        while let Some(simpler) = fit.simpler() {
            fit = simpler;
        }
        fit
    }

    /// With some more coefficients fixed. Many that share a denominator are better evidence than
    /// one alone, unless that is all but certain.
    fn simpler(&self) -> Option<Self> {
        let singles = self.single_guesses();
        let singly = || {
            let counts = std::iter::successors(Some(singles.len()), |count| Some(count / 2));
            counts.take_while(|&count| count > 0).find_map(|count| self.with(&singles[..count]))
        };
        let jointly = || self.joint_guesses().iter().find_map(|guesses| self.with(guesses));
        if singles.first().is_some_and(|surest| surest.chance <= MOST_CHANCE.powi(2)) {
            singly().or_else(jointly)
        } else {
            jointly().or_else(singly)
        }
    }

    pub fn polynomial(&self) -> Sparse {
        let coefficient = |term: &Term| match &term.fraction {
            Some(fraction) => Coefficient::Exact(fraction.clone()),
            None => Coefficient::Decimal(term.coefficient),
        };
        self.terms.iter().map(|term| (term.monomial.clone(), coefficient(term))).collect()
    }

    /// Among all rows, the first at which the errors of cells and coefficients cannot explain the value.
    pub fn first_to_break(&self) -> Option<usize> {
        (0..self.cells.len()).find(|&row| {
            let (mut sum, mut bound) = (0.0, 0.0);
            for Term { monomial, coefficient, .. } in &self.terms {
                let value = self.cells.monomial(monomial, row);
                sum += coefficient.centre * value.centre;
                bound += OUTLYING * coefficient.centre.abs() * value.radius
                    + coefficient.radius * value.centre.abs();
            }
            sum.abs() > bound || !sum.is_finite()
        })
    }

    /// How much the cells' errors move its value, as a share of how much they move its terms.
    /// That is near 1 unless the terms' gradients cancel.
    pub fn steepness(&self) -> f64 {
        /// A mean needs few rows.
        const ROWS: usize = 50;
        let share = |row: usize| {
            let mut gradient = vec![0.0; self.cells.values.ncols()];
            for Term { monomial, coefficient, .. } in &self.terms {
                let variables = monomial.0.chunk_by(|a, b| a == b).map(|run| run[0]);
                for (variable, (power, divisor)) in variables.zip(divisors(&monomial.0)) {
                    let slope = power * self.cells.monomial(&Monomial(divisor), row).centre;
                    gradient[variable] +=
                        coefficient.centre * slope * self.cells.errors[[row, variable]];
                }
            }
            norm(&gradient) / self.residual(row).radius
        };
        root_mean_square((0..self.rows.min(ROWS)).map(share))
    }

    /// Its value in a row, and the deviation of that if its terms' errors were independent.
    fn residual(&self, row: usize) -> Ball {
        let (mut sum, mut variance) = (0.0, 0.0);
        for Term { monomial, coefficient, .. } in &self.terms {
            let value = self.cells.monomial(monomial, row);
            sum += coefficient.centre * value.centre;
            variance += (coefficient.centre * value.radius).powi(2);
        }
        Ball { centre: sum, radius: variance.sqrt().max(f64::MIN_POSITIVE) }
    }

    /// At the fitted rows.
    fn residuals(&self) -> Vec<Ball> {
        let mut residuals: Vec<Ball> = (0..self.rows).map(|row| self.residual(row)).collect();
        let least = median(residuals.iter().map(|residual| residual.radius)) / MOST_WEIGHT;
        residuals.iter_mut().for_each(|residual| residual.radius = residual.radius.max(least));
        residuals
    }

    /// The indices of the terms that are not fixed.
    fn free(&self) -> Vec<usize> {
        (0..self.terms.len()).filter(|&term| self.terms[term].fraction.is_none()).collect()
    }

    /// The real size of the errors, as a share of those that the cells are allowed.
    fn scatter(&self) -> f64 {
        match self.rows.saturating_sub(self.free().len()) {
            spare @ ROWS_TO_MEASURE.. => {
                (self.misfit * (self.rows as f64 / spare as f64).sqrt()).max(self.cells.bias)
            }
            _ => 1.0,
        }
    }

    /// With the free coefficients corrected by weighted least squares on the residuals. That is a
    /// step of iterative refinement too, so the solver's own rounding does not count.
    fn refitted(mut self) -> Self {
        let (free, residuals) = (self.free(), self.residuals());
        let weighted = |term: &Term, row: usize| {
            self.cells.monomial(&term.monomial, row).centre / residuals[row].radius
        };
        let values = Array2::from_shape_fn((self.terms.len(), self.rows), |(term, row)| {
            weighted(&self.terms[term], row)
        });
        let system = Array2::from_shape_fn((free.len() + 1, self.rows), |(index, row)| {
            let residual = residuals[row].centre / residuals[row].radius;
            free.get(index).map_or(residual, |&term| values[[term, row]])
        });
        let (lower, count) = (Triangle::of(system.view()), free.len());
        let inverse = invert_lower(lower.slice(s![..count, ..count]));
        let corrections = lower.slice(s![count, ..count]).dot(&inverse);

        let root = (self.rows as f64).sqrt();
        self.misfit = lower[[count, count]].abs() / root;
        let noise = (OUTLYING * self.scatter()).max(root * self.cells.bias);
        for ((&term, correction), deviation) in
            free.iter().zip(corrections).zip(row_norms(inverse.t()))
        {
            let coefficient = &mut self.terms[term].coefficient;
            *coefficient = Ball::rounded(coefficient.centre - correction, noise * deviation);
        }
        self.terms
            .iter_mut()
            .zip(row_norms(values.view()))
            .for_each(|(term, size)| term.size = size);
        self
    }

    /// Refitted with these coefficients fixed, unless that fits worse.
    fn with(&self, guesses: &[Guess]) -> Option<Self> {
        let mut fit = self.clone();
        guesses.iter().for_each(|guess| fit.terms[guess.term].fix(guess.fraction.clone()));
        fit.terms.retain(|term| !term.fraction.as_ref().is_some_and(Rational::is_zero));
        Some(fit.refitted()).filter(|fit| fit.misfit <= MOST_GROWTH * self.scatter())
    }

    /// The least common denominator of the fixed coefficients.
    fn denominator(&self) -> Rational {
        let fixed = self.terms.iter().filter_map(|term| term.fraction.as_ref());
        fixed.fold(BigInt::one(), |all, fraction| all.lcm(fraction.denom())).into()
    }

    /// Of each coefficient alone, the surest first: zero, or a simple fraction, perhaps over the
    /// denominator so far. Those that may be zero for mere lack of digits come last.
    fn single_guesses(&self) -> Vec<Guess> {
        let denominator = &self.denominator();
        let sizes = self.terms.iter().map(|term| term.coefficient.centre.abs() * term.size);
        let largest = sizes.fold(f64::MIN_POSITIVE, f64::max);
        let guess = |term: usize| {
            let Term { coefficient, size, .. } = self.terms[term];
            if coefficient.holds_zero() {
                let chance = coefficient.radius * size / largest;
                return Some(Guess { term, fraction: Rational::zero(), chance });
            }
            let over = |denominator: &Rational| {
                let scale = to_float(denominator);
                let found =
                    convincing_fraction(coefficient.centre * scale, coefficient.radius * scale)?;
                Some(Guess { term, fraction: found.fraction / denominator, chance: found.chance })
            };
            let guesses = [over(&Rational::one()), over(denominator)];
            guesses.into_iter().flatten().min_by(|a, b| a.chance.total_cmp(&b.chance))
        };
        let mut guesses: Vec<Guess> = self.free().into_iter().filter_map(guess).collect();
        guesses.sort_by(|a, b| a.chance.total_cmp(&b.chance));
        if let Some(surest) = guesses.first().filter(|surest| surest.chance <= MOST_CHANCE) {
            // Those with under half of its spare digits wait for a better fit.
            let most_chance = (surest.chance.max(f64::EPSILON) * MOST_CHANCE).sqrt();
            guesses.retain(|guess| guess.chance <= most_chance);
        }
        guesses
    }

    /// By a denominator that the best known coefficients share: of all, and of those alone.
    fn joint_guesses(&self) -> Vec<Vec<Guess>> {
        let known = self.denominator();
        let mut free = self.free();
        free.sort_by(|&a, &b| {
            self.terms[a].coefficient.radius.total_cmp(&self.terms[b].coefficient.radius)
        });
        let (best, scale) = (&free[..free.len().min(MOST_JOINED)], to_float(&known));
        let balls = best.iter().map(|&term| self.terms[term].coefficient);
        let (values, errors): (Vec<f64>, Vec<f64>) =
            balls.map(|ball| (ball.centre * scale, ball.radius * scale / OUTLYING)).unzip();
        let Some(found) = common_denominator(&values, &errors) else { return Vec::new() };
        let denominator = known * BigInt::from(found.denominator);

        let guess = |&term: &usize| {
            let Ball { centre, radius } = self.terms[term].coefficient;
            let scaled = Rational::from_float(centre)? * &denominator;
            let (numerator, room) = (scaled.round(), radius * to_float(&denominator));
            // With more room than a half, another numerator would do as well.
            let is_near = room < 0.5 && to_float(&(scaled - &numerator)).abs() <= room;
            is_near.then(|| Guess {
                term,
                fraction: numerator / &denominator,
                chance: found.chance,
            })
        };
        [&free[..], best]
            .into_iter()
            .filter_map(|terms| terms.iter().map(guess).collect())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ideal::rows::Rows;

    /// The equation of the graph of Σ coefficientₖ · xᵏ, from a rough start.
    fn fitted(coefficients: &[f64]) -> Sparse {
        let graph = |x: f64| [x, coefficients.iter().rfold(0.0, |sum, next| sum * x + next)];
        let rows = Array2::from_shape_fn((400, 2), |(row, at)| graph((row as f64).sin())[at]);
        let cells = Cells::as_stored(&Rows::of(&rows));
        let term =
            |factors, centre| Term::free(Monomial(factors), Ball { centre, radius: 0.1 }, 1.0);
        let powers = coefficients.iter().enumerate().map(|(k, &c)| term(vec![0; k], -1.01 * c));
        let fit = Fit::new(&cells, 400, powers.chain([term(vec![1], 1.0)]).collect());
        fit.refitted().simplified().polynomial()
    }

    #[test]
    fn zeros_go_and_fractions_are_fixed_beside_a_root_that_is_not() {
        assert_eq!(fitted(&[0.0, 2.0 / 7.0, 0.0, -3.0]), Sparse::read("y - 2*x/7 + 3*x^3"));
        let mixed = fitted(&[1.0 / 3.0, 3f64.sqrt()]);
        assert_eq!(mixed.terms().filter(|(_, size)| size.exact().is_none()).count(), 1);
    }

    #[test]
    fn a_denominator_that_no_one_coefficient_shows_is_shown_by_all() {
        let numerators = [912_345.0, -3_456_781.0, 7_654_321.0, 1_357_913.0, -8_642_087.0, 5e6];
        assert!(fitted(&numerators.map(|numerator| numerator / 10_000_019.0)).is_exact());
    }
}
