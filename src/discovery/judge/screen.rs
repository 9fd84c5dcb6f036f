//! A first look at a candidate, on a few rows. It rules out those that are far from the rows,
//! says whether an exact fit is worth trying, and orders the rest for the judge.

use super::assessment::ResidualKind;
use super::naming;
use crate::columns::deviations;
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::{Fit, robust_start};
use crate::discovery::sample::Sample;
use crate::form::Form;

/// Rounding leaves at least this share of its deviation, unless it never took place.
pub(super) const NO_RESIDUAL: f64 = 1e-3;

/// The rows of a first look: enough to know a typical residual to a tenth.
const ROWS: usize = 96;

/// Cutting digits off errs by twice as much as rounding does, and a first look may err by as much again.
const ROUNDING_AT_MOST: f64 = 4.0;

/// The closeness that a law needs at the least, less a first look's error. Shuffled rows, against
/// which sharpness is measured, are off by √2 times a column's spread.
const LEAST_SHARPNESS: f64 = 1.65;

pub(in crate::discovery) struct Screened {
    pub candidate: Candidate,
    pub fit: Fit,
    pub sharpness: f64,
}

impl Screened {
    pub fn new(mut candidate: Candidate, sample: &Sample) -> Option<Self> {
        if candidate.form.terms.len() > 1 {
            // Dividing by a common factor leaves the terms in their order.
            candidate.form = candidate.form.reduced();
            candidate.noisy =
                candidate.noisy.filter(|column| candidate.form.columns().contains(column));
        }
        let (form, columns) = (&candidate.form, candidate.form.columns());
        let rows = ROWS.max(4 * form.terms.len());
        let cells = match candidate.start.is_some() || !form.origins.is_empty() {
            true => sample.moving(&columns, 4 * rows).first(rows),
            false => sample.distinct(&columns, rows),
        };
        let precisions = sample.precisions(&columns, |rounding| rounding.stepped);
        if cells.len() <= form.terms.len() {
            return None;
        }
        let start = candidate
            .start
            .clone()
            .or_else(|| robust_start(form, &cells, &deviations(&cells, &precisions)))?;
        let mut fit = Fit::new(form.clone(), start, cells, precisions);
        if form.terms.len() > 1 && !candidate.is_fixed {
            fit.soften(2)?;
        }
        Some(Self { sharpness: fit.sharpness(), fit, candidate })
    }

    /// The same without some terms. `None` if no equation is left.
    pub(super) fn shortened(&self, form: Form, start: Vec<f64>, sample: &Sample) -> Option<Self> {
        let start = self.candidate.start.as_ref().and(Some(start));
        let candidate = Candidate { start, noisy: self.candidate.noisy, ..Candidate::of(form) };
        sample.admits(&candidate.form.clone().reduced()).then(|| Self::new(candidate, sample))?
    }

    /// What its residuals seem to be.
    pub fn residuals(&self) -> ResidualKind {
        match self.fit.typical() {
            ..=NO_RESIDUAL => ResidualKind::Zero,
            ..=ROUNDING_AT_MOST if self.may_be_noisy() => ResidualKind::Rounding,
            _ => ResidualKind::Noise,
        }
    }

    pub fn may_be_exact(&self) -> bool {
        self.residuals() != ResidualKind::Noise
    }

    pub fn may_be_noisy(&self) -> bool {
        self.sharpness >= LEAST_SHARPNESS
    }

    /// About how long it is to read. Where the rows are far closer than their rounding, a first fit
    /// has weighed them wrongly, and may miss a simple number by many errors. Only its form counts then.
    pub fn length(&self) -> f64 {
        if self.residuals() == ResidualKind::Zero {
            return naming::length(&self.fit.form, None);
        }
        let numbers = self
            .fit
            .estimate()
            .map(|estimate| naming::Numbers::new(&self.fit, &estimate, std::f64::consts::SQRT_2));
        naming::length(&self.fit.form, numbers.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    /// A first look at y = slope·x with this much noise, in cells that are rounded to cents.
    fn line(slope: f64, noise: f64) -> Screened {
        let cents = |x: f64| (100.0 * x).round() / 100.0;
        let sample = Sample::drawn(200, |random| {
            let x = cents(10.0 * normal(random));
            [x, cents(slope * x + noise * normal(random))]
        });
        Screened::new(Candidate::of(Form::with(&[&[0], &[1], &[]])), &sample).unwrap()
    }

    #[test]
    fn residuals_of_a_few_times_the_rounding_may_still_be_exact() {
        assert_eq!(line(3.0, 0.0).residuals(), ResidualKind::Zero);
        assert_eq!(line(1.2345, 0.0).residuals(), ResidualKind::Rounding);
        assert!(line(1.2345, 0.01).may_be_exact());
        assert!(!line(1.2345, 0.03).may_be_exact());
    }

    #[test]
    fn a_line_may_be_a_noisy_law_only_if_it_is_closer_than_shuffled_rows() {
        assert_eq!([5.0, 30.0].map(|noise| line(1.0, noise).may_be_noisy()), [true, false]);
    }

    #[test]
    fn the_digits_of_a_slope_add_to_the_length_only_where_there_are_residuals() {
        let mut exact = line(3.0, 0.0);
        let of_form = naming::length(&exact.fit.form, None);
        assert!(line(1.2345, 0.0).length() > of_form + 5.0);

        let coefficients = vec![3.0 + 1e-9, -1.0, 0.0];
        exact.fit = exact.fit.with(exact.fit.form.clone(), coefficients);
        assert_eq!(exact.length(), of_form);
    }
}
