//! Refits one equation without the terms that noise explains, and rounds what is left.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::moments::{Evaluated, Moments};
use super::sparse::Sparse;
use crate::error::Result;
use crate::linalg::{scale_rows, select_rows};
use crate::polynomial::Monomials;
use crate::solve::Estimate;
use crate::statistics::{SIGNIFICANT, median, root_mean_square};
use crate::text::{ALL_DIGITS, rounded};

/// A row counts as if its gradient were at least this share of the typical one, so that those near a
/// singular point do not decide alone. The typical one is at least `LEAST_TYPICAL` of the mean.
const LEAST_GRADIENT: f64 = 0.3;
const LEAST_TYPICAL: f64 = 1e-3;

/// Errors are linear only near the fit, so it is redone after one term in this many is removed.
const REMOVALS: usize = 4;

/// A leading coefficient under this share of the largest would make all the others huge if it were 1.
const SOUND_LEAD: f64 = 0.02;

/// Numbers of up to so many digits are likelier to be the truth, and may be this many errors away.
const SHORT_DIGITS: usize = 2;
const SHORT_ROOM: f64 = 3.0;

/// The rows, as every monomial's values.
pub(super) struct Data<'a> {
    pub monomials: &'a Monomials,
    pub slopes: &'a [f64],
    pub table: ArrayView2<'a, f64>,
    /// The least extent that can be measured, and the points' spread, as distances.
    pub floor: f64,
    pub spread: f64,
}

impl Data<'_> {
    pub fn refit(&self, start: &Sparse) -> Result<Estimate> {
        // A value's noise is proportional to the gradient there, so rows are weighted against it.
        let at = Evaluated::new(
            self.monomials,
            self.slopes,
            start.coefficients.view().insert_axis(Axis(0)),
            self.table,
        );
        let lengths = at.squared_gradients().sqrt();
        let least = LEAST_GRADIENT
            * median(lengths.iter().copied())
                .max(LEAST_TYPICAL * root_mean_square(lengths.iter().copied()))
            + f64::MIN_POSITIVE;
        let moments = Moments::new(
            self.monomials,
            self.slopes,
            (&self.table * &lengths.mapv(|length| least / length.max(least))).view(),
        );
        let mut support = start.support.clone();
        loop {
            let mut estimate = self.fit(&moments, &support)?;
            let before = support.len();
            for _ in 0..before.div_ceil(REMOVALS) {
                let is_needed = |term: usize| {
                    self.is_leading(term)
                        && support.iter().filter(|&&other| self.is_leading(other)).count() == 1
                };
                let removable = (0..support.len()).filter(|&place| !is_needed(support[place]));
                let weakest = removable
                    .map(|place| (estimate.significance(support[place]), place))
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                match weakest {
                    Some((significance, place)) if significance < SIGNIFICANT => {
                        estimate.fix(support.remove(place), 0.0)
                    }
                    _ => break,
                }
            }
            if support.len() == before {
                return Ok(estimate);
            }
        }
    }

    fn is_leading(&self, term: usize) -> bool {
        term >= self.monomials.up_to(self.monomials.degree() - 1)
    }

    fn fit(&self, moments: &Moments, support: &[usize]) -> Result<Estimate> {
        let has_constant = support.contains(&0);
        let span = select_rows(
            Array2::eye(self.monomials.len()).view(),
            &support[usize::from(has_constant)..],
        );
        let spectrum = moments.spectrum(span.view(), span.slice(s![..0, ..]), has_constant)?;
        let (rows, extent) = (self.table.ncols() as f64, spectrum.extents[0]);
        // Sampling error; a bias of second order in the noise; and rounding, which does not average out.
        let spare = (rows - support.len() as f64).max(1.0);
        let error =
            (extent * (1.0 / spare + (extent / self.spread).powi(2)).sqrt()).hypot(self.floor);
        let mut errors = spectrum.polynomials.clone();
        let others = spectrum.extents.iter().map(|other| {
            error
                / (other * other - extent * extent)
                    .max(extent * extent)
                    .max(self.floor * self.floor)
                    .sqrt()
        });
        scale_rows(&mut errors, others);
        errors.row_mut(0).fill(0.0);
        errors[[0, 0]] = if has_constant { error } else { 0.0 };
        Ok(Estimate { values: spectrum.polynomials.slice(s![0, ..]).to_owned(), errors })
    }
}

impl Estimate {
    /// The coefficients times their `factors`, with the first sound leading one made 1, and each
    /// rounded to the fewest digits that its error allows.
    pub(super) fn rounded(
        mut self,
        leading: std::ops::Range<usize>,
        factors: ArrayView1<f64>,
    ) -> Array1<f64> {
        let present = |term: &usize| self.values[*term] != 0.0;
        let mut open: Vec<usize> = (0..factors.len()).filter(present).collect();
        let sizes = |term: usize| self.values[term].abs();
        let largest = leading.clone().map(sizes).fold(0.0, f64::max);
        let lead = leading
            .clone()
            .find(|&term| sizes(term) >= SOUND_LEAD * largest)
            .unwrap_or(leading.start);
        self = self.relative_to(lead);
        let factors = &factors / factors[lead];
        let mut result = Array1::zeros(factors.len());
        while !open.is_empty() {
            // The least certain first: the others then make up for its rounding.
            let place = (0..open.len())
                .min_by(|&a, &b| self.significance(open[a]).total_cmp(&self.significance(open[b])))
                .unwrap_or(0);
            let term = open.swap_remove(place);
            let (value, error) =
                (self.values[term] * factors[term], self.error(term) * factors[term]);
            let fits = |&(digits, short): &(usize, f64)| {
                (short - value).abs()
                    <= error * if digits <= SHORT_DIGITS { SHORT_ROOM } else { 1.0 }
            };
            let one = (0, value.signum());
            result[term] = [one]
                .into_iter()
                .chain((1..ALL_DIGITS - 1).map(|digits| (digits, rounded(value, digits))))
                .find(fits)
                .map_or(value, |found| found.1);
            self.fix(term, result[term] / factors[term]);
        }
        let first =
            leading.into_iter().map(|term| result[term]).find(|&value| value != 0.0).unwrap_or(1.0);
        result * first.signum()
    }
}
