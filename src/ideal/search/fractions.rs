//! Turns an equation's fitted coefficients into fractions, the surest first.
//!
//! Each that is fixed leaves fewer to fit, so the next fit gives the others more digits, and its
//! denominator is likely theirs too. Those that never become fractions stay decimals.

use ndarray::{Array2, s};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::cells::Cells;
use crate::exact::{MOST_CHANCE, Rational, convincing_fraction, to_float};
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
        let mut fit = self.with(&self.guesses()).unwrap_or_else(|| self.refitted());
        let mut most = usize::MAX;
        loop {
            let mut guesses = fit.guesses();
            guesses.truncate(most);
            if guesses.is_empty() {
                return fit;
            }
            match fit.with(&guesses) {
                Some(simpler) => fit = simpler,
                None => most = guesses.len() / 2,
            }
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

    /// The guesses to try next, the surest first. Those that have under half the spare digits of the
    /// surest wait for a better fit. Coefficients that may be zero for mere lack of digits come last.
    fn guesses(&self) -> Vec<Guess> {
        let fixed = self.terms.iter().filter_map(|term| term.fraction.as_ref());
        let denominator = fixed.fold(BigInt::one(), |all, fraction| all.lcm(fraction.denom()));
        let denominators = [Rational::one(), denominator.into()];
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
            denominators.iter().filter_map(over).min_by(|a, b| a.chance.total_cmp(&b.chance))
        };
        let mut guesses: Vec<Guess> = self.free().into_iter().filter_map(guess).collect();
        guesses.sort_by(|a, b| a.chance.total_cmp(&b.chance));
        if let Some(surest) =
            guesses.first().map(|guess| guess.chance).filter(|&c| c <= MOST_CHANCE)
        {
            guesses.retain(|guess| guess.chance <= (surest.max(f64::EPSILON) * MOST_CHANCE).sqrt());
        }
        guesses
    }
}
