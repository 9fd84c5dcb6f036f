//! The fitted polynomials: their values, gradients and reduction.

mod equations;
mod evaluate;
mod expansion;
mod factored;
mod independent;
mod jets;
mod monomial;
mod polynomials;
mod powers;
mod recipe;
mod reduce;
mod vanishing;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::points::Usage;
pub(crate) use evaluate::require_memory;
pub(crate) use expansion::Expansion;
pub(crate) use factored::Factored;
pub(crate) use jets::Jets;
pub use monomial::BorderMethod;
pub(crate) use monomial::Monomial;
pub(crate) use polynomials::{Polynomials, Weights};
pub(crate) use powers::Powers;
pub(crate) use recipe::{Layer, Pair, Recipe, UNBOUNDED};
pub(crate) use reduce::{Cause, Reducer, Removed, require_threshold};
use vanishing::Vanishing;

/// How a polynomial's size is measured, so that it cannot vanish just by being small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Normalization {
    /// By its gradients at the points. An extent is then close to a distance, in the data's units.
    #[default]
    Gradient,
    /// By its monomial coefficients. The cost grows with the number of monomials.
    Coefficient,
    /// By its weights on the candidates, which is no normalization at all.
    Identity,
    /// As `Identity`, with each nonvanishing polynomial scaled to values of norm 1:
    /// vanishing component analysis.
    Vca,
}

impl fmt::Display for Normalization {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Gradient => "gradient",
            Self::Coefficient => "coefficient",
            Self::Identity => "identity",
            Self::Vca => "VCA",
        })
    }
}

/// Why a construction ended. After any of these, the finished degrees are whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// A degree had no nonvanishing polynomial, so the basis is complete.
    Complete,
    /// It reached `max_degree`.
    DegreeLimit,
    /// The next degree would have passed `memory_limit`.
    MemoryLimit,
    /// The next degree would have passed `time_limit`.
    TimeLimit,
    /// The next degree's numbers do not fit in 64-bit floats.
    OutOfRange,
    /// The next degree's monomials are so nearly dependent that rounding would decide which vanish.
    IllConditioned,
}

impl Stop {
    /// Whether degrees that were asked for are missing.
    pub(crate) fn is_early(self) -> bool {
        !matches!(self, Self::Complete | Self::DegreeLimit)
    }
}

/// The polynomials that nearly vanish on some points (the paper's G), and those that do not (F).
///
/// [`Sbc::fit`](crate::Sbc::fit) makes one, and so does [`Border::fit`](crate::Border::fit).
/// Vanishing polynomials are ordered by degree, then by rising extent; from a `Border`, by leading term.
#[derive(Clone)]
pub struct Basis {
    pub(crate) usage: Usage,
    pub(crate) normalization: Option<Normalization>,
    pub(crate) border: Option<BorderMethod>,
    pub(crate) epsilon: f64,
    /// The nonvanishing polynomial of degree 0.
    pub(crate) constant: f64,
    pub(crate) recipe: Recipe,
    pub(crate) stop: Stop,
    pub(crate) stop_reason: String,
    pub(crate) removed: Vec<Removed>,
    pub(crate) memory_limit: u64,
}

/// A vanishing polynomial's name, as in `g2_1`.
fn name(degree: usize, label: usize) -> String {
    format!("g{degree}_{}", label.saturating_add(1))
}

impl Basis {
    /// The number of vanishing polynomials of each degree, from 0.
    pub fn vanishing_counts(&self) -> Vec<usize> {
        [0].into_iter().chain(self.layers().map(|layer| layer.vanishing.len())).collect()
    }

    /// The number of nonvanishing polynomials of each degree, from 0.
    pub fn nonvanishing_counts(&self) -> Vec<usize> {
        [1].into_iter().chain(self.layers().map(|layer| layer.nonvanishing.len())).collect()
    }

    /// The number of vanishing polynomials.
    pub fn len(&self) -> usize {
        self.recipe.vanishing_count()
    }

    /// Whether nothing vanishes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each vanishing polynomial's extent: the norm ‖g(X)‖ of its values at the fitted points.
    pub fn extents(&self) -> Vec<f64> {
        self.layers().flat_map(|layer| layer.vanishing.extents.iter().copied()).collect()
    }

    /// The extents of the nonvanishing polynomials of each degree from 0, largest first.
    ///
    /// One that the normalization cannot see, such as the constant, has an infinite extent.
    /// From a `Border` they follow the order ideal, and are those of each monomial less its least-squares fit.
    pub fn nonvanishing_extents(&self) -> Vec<Vec<f64>> {
        let public = |&extent: &f64| if extent == UNBOUNDED { f64::INFINITY } else { extent };
        let of_layer = |layer: &Layer| layer.nonvanishing.extents.iter().map(public).collect();
        [vec![f64::INFINITY]].into_iter().chain(self.layers().map(of_layer)).collect()
    }

    /// Each vanishing polynomial's degree.
    pub fn degrees(&self) -> Vec<usize> {
        self.recipe.degrees(|layer| &layer.vanishing)
    }

    /// Each vanishing polynomial's name. `g2_1` is the first of degree 2, also after a reduction.
    pub fn names(&self) -> Vec<String> {
        let labels = self.layers().flat_map(|layer| &layer.labels);
        self.degrees().into_iter().zip(labels).map(|(degree, &label)| name(degree, label)).collect()
    }

    /// The columns that were fitted, which are the variables.
    pub fn columns(&self) -> &[String] {
        &self.usage.columns
    }

    /// The table's other columns.
    pub fn left_out_columns(&self) -> &[String] {
        &self.usage.left_out
    }

    /// The rows that `drop_incomplete_rows` skipped.
    pub fn dropped_rows(&self) -> &[usize] {
        &self.usage.dropped_rows
    }

    /// The tolerance ε.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// The normalization, or `None` for [one of the user's own](crate::Sbc::custom) and for a
    /// [`border_method`](Self::border_method).
    pub fn normalization(&self) -> Option<Normalization> {
        self.normalization
    }

    /// Why the construction ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The same as a sentence, with the setting to change if it ended early.
    pub fn stop_reason(&self) -> &str {
        &self.stop_reason
    }

    /// The basis without the degrees above this one.
    pub fn up_to_degree(&self, degree: usize) -> Self {
        let mut basis = self.clone();
        if degree < self.recipe.layers.len() {
            basis.recipe.layers.truncate(degree);
            basis.removed.retain(|removed| removed.degree <= degree);
            (basis.stop, basis.stop_reason) =
                (Stop::DegreeLimit, format!("Cut off above degree {degree}."));
        }
        basis
    }

    /// Only the vanishing polynomials at these indices, which are ascending.
    pub(crate) fn select(&self, indices: &[usize]) -> Self {
        let (mut basis, mut start) = (self.clone(), 0);
        for layer in &mut basis.recipe.layers {
            let in_layer = start..start + layer.vanishing.len();
            layer.keep(
                &indices
                    .iter()
                    .filter(|index| in_layer.contains(index))
                    .map(|index| index - start)
                    .collect::<Vec<_>>(),
            );
            start = in_layer.end;
        }
        basis
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.recipe.layers.iter()
    }

    fn nonvanishing_scales(&self) -> Vec<f64> {
        [self.constant]
            .into_iter()
            .chain(self.layers().flat_map(|layer| layer.scales.iter().copied()))
            .collect()
    }
}
