//! OAVI's test: the least-squares fit of a term by the order ideal leaves at most ε.

use super::factor::{Factor, Fit};
use super::term::{Term, Test};
use super::thinning::thin;
use crate::error::Result;

pub(super) struct Oavi {
    pub epsilon: f64,
    pub sparse: bool,
}

impl Test for Oavi {
    fn generator(&self, factor: &Factor, fit: &Fit, term: Term) -> Result<Option<Vec<f64>>> {
        let allowed = self.epsilon / term.unit;
        let weights = || if self.sparse { thin(factor, fit, allowed) } else { fit.weights.clone() };
        Ok((fit.residual <= allowed).then(weights))
    }

    /// The leading coefficient.
    fn size(&self, weights: &[f64], term: Term) -> f64 {
        weights[weights.len() - 1] / term.unit
    }
}
