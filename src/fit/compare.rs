//! Which of two fits the rows prefer, by Akaike's criterion with its correction for few rows.

use super::FormulaFit;
use crate::error::{Result, require};
use crate::statistics::PLAUSIBLE;

/// Two fits of the same observations, side by side. See [`FormulaFit::compare`].
#[derive(Clone)]
pub struct Comparison {
    pub(crate) fits: [FormulaFit; 2],
}

impl FormulaFit {
    /// Sets it against another fit. Both need the same left side on the same rows, and the same loss.
    pub fn compare(&self, other: &Self) -> Result<Comparison> {
        require(
            self.rows == other.rows && self.digest == other.digest,
            "other",
            "a fit of other rows or of another left side",
            "one of the same. Write both formulas for one left side, and drop the rows that either skips",
        )?;
        require(
            self.is_robust == other.is_robust && self.error_bars == other.error_bars,
            "other",
            "a fit with another loss or other error bars",
            "one with the same `robust` and `error_bars`",
        )?;
        require(
            [self, other].iter().all(|fit| fit.rows > fit.fitted_numbers() + 1),
            "other",
            "a fit of too few rows to choose by",
            "one of more rows, or compare formulas with fewer constants",
        )?;
        Ok(Comparison { fits: [self.clone(), other.clone()] })
    }

    /// AICc (Hurvich and Tsai, 1989).
    pub(crate) fn corrected_aic(&self) -> f64 {
        let numbers = self.fitted_numbers() as f64;
        self.aic() + 2.0 * numbers * (numbers + 1.0) / (self.rows as f64 - numbers - 1.0)
    }
}

impl Comparison {
    /// The second fit's AICc less the first's, so it is positive if the first is better. The odds are e to half of it.
    pub fn difference(&self) -> f64 {
        let [first, second] = self.fits.each_ref().map(FormulaFit::corrected_aic);
        if first == second { 0.0 } else { second - first }
    }

    /// The fit that the rows prefer at odds of 20 to 1 or more, if they do.
    pub fn preferred(&self) -> Option<&FormulaFit> {
        let difference = self.difference();
        (difference.abs() >= 2.0 * PLAUSIBLE.ln())
            .then(|| &self.fits[usize::from(difference < 0.0)])
    }
}
