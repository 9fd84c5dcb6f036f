//! What a discovery found, and its evidence.

use std::sync::OnceLock;

use super::component::Component;
use super::verdict::Rejection;
use super::{DraftedRule, Law};
use crate::audit::WorstRow;
use crate::columns::{Levels, Logarithm, Recoding, Sketch};
use crate::geometry::ZeroSet;
use crate::points::Usage;
use crate::polynomial::Polynomial;

/// The highest degree that may be asked for.
pub(crate) const MAX_SEARCHED_DEGREE: usize = 12;

/// The independent equations of a table, with the evidence for them. [`discover`](crate::discover) makes it.
#[derive(Clone)]
pub struct Laws {
    pub(crate) usage: Usage,
    pub(crate) standardized: bool,
    pub(crate) zero_set: ZeroSet,
    pub(crate) residuals: Vec<f64>,
    pub(crate) chosen: Option<Scale>,
    pub(crate) scales: Vec<Scale>,
    pub(crate) nearest_miss: Option<Scale>,
    /// For each degree tried, the extents of what is no multiple of a lower equation, ascending.
    pub(crate) extents: Vec<Vec<f64>>,
    pub(crate) outliers: Vec<usize>,
    pub(crate) notes: Vec<String>,
    /// Remarks on the search, which the report leaves out.
    pub(crate) details: Vec<String>,
    /// The equations are those of the laws, and then those of the levels. Version 1 has none of these.
    pub(crate) laws: Vec<Law>,
    pub(crate) levels: Vec<Levels>,
    pub(crate) drafted: Vec<DraftedRule>,
    pub(crate) logarithms: Vec<Logarithm>,
    pub(crate) approximations: Vec<Law>,
    pub(crate) partial: Vec<Law>,
    pub(crate) recodings: Vec<Recoding>,
    pub(crate) rejected: Vec<Rejection>,
    /// Of the columns that are in a law or an approximation.
    pub(crate) sketches: Vec<Sketch>,
    pub(crate) worst: Vec<WorstRow>,
    /// Whether rates were sought, in place of long equations.
    pub(crate) is_over_time: bool,
    /// The components, if a search found some. If not, the laws are made into one when it is asked for.
    pub(crate) parts: Vec<Component>,
    pub(crate) whole: OnceLock<Option<Component>>,
}

/// A noise level at which some polynomials stand apart from all others.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    pub(crate) degrees: Vec<usize>,
    pub(crate) noise: f64,
    /// The extents on either side of the narrowest gap.
    pub(crate) below: f64,
    pub(crate) above: f64,
    pub(crate) approximate: bool,
}

impl Scale {
    /// The degree of each of its equations, ascending.
    pub fn degrees(&self) -> &[usize] {
        &self.degrees
    }

    /// The noise level. Pass it to [`Discovery::noise`](crate::Discovery::noise) to get this scale's equations.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The least extent of anything else, over the largest extent of these equations.
    pub fn gap(&self) -> f64 {
        self.above / self.below
    }

    /// The middle of the gap, on a log scale.
    pub fn epsilon(&self) -> f64 {
        self.above.sqrt() * self.below.sqrt()
    }
}

impl Laws {
    /// The laws that tie columns together: the polynomials by rising degree, and then those with a
    /// function, a group, the row above or a rate.
    pub fn laws(&self) -> &[Law] {
        &self.laws
    }

    /// The few equations that a person might use, although they are no laws. Where the rows cannot settle an
    /// equation, these are the candidates.
    pub fn approximations(&self) -> &[Law] {
        &self.approximations
    }

    /// The equations that hold on only a part of the rows: those of the [`components`](Self::components),
    /// and up to three others. [`Law::share`] says how large, and [`Law::outliers`] gives the other rows.
    pub fn partial(&self) -> &[Law] {
        &self.partial
    }

    /// The shape that the rows lie on, or else that of the first law that has a named one.
    pub fn shape(&self) -> Option<&crate::Shape> {
        let whole = self.parts.first().filter(|_| self.parts.len() == 1 && !self.laws.is_empty());
        whole.and_then(Component::shape).or_else(|| self.laws.iter().find_map(Law::shape))
    }

    /// The equation of each of the [`laws`](Self::laws) that is a polynomial in plain columns, and then of each constant, flag or column
    /// of a few levels. Each is `= 0`, and its coefficients are exactly those printed.
    pub fn equations(&self) -> &[Polynomial] {
        &self.zero_set.equations
    }

    /// The degree of each equation, ascending. Empty if no law was found.
    pub fn degrees(&self) -> Vec<usize> {
        let mut degrees: Vec<usize> = self.equations().iter().map(Polynomial::degree).collect();
        degrees.sort_unstable();
        degrees
    }

    /// The dimension of the zero set: 1 for a curve, 2 for a surface, and with no equation the number of columns.
    pub fn dimension(&self) -> usize {
        self.usage.columns.len() - self.zero_set.codimension
    }

    /// For each equation as printed, about the root-mean-square distance of the rows from its zero
    /// set: the norm of its values over the norm of its gradients. Outliers are left out.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The estimated standard deviation of each coordinate's noise, if a law was found.
    pub fn noise(&self) -> Option<f64> {
        self.chosen.as_ref().map(Scale::noise)
    }

    /// The tolerance ε that separates the equations from all other polynomials.
    pub fn epsilon(&self) -> Option<f64> {
        self.chosen.as_ref().map(Scale::epsilon)
    }

    /// The evidence: how many times further from vanishing the next polynomial is. For short laws
    /// that stand at no one noise level, it is how many times further the shuffled rows are.
    pub fn gap(&self) -> Option<f64> {
        self.chosen.as_ref().map(Scale::gap)
    }

    /// Every scale with a clear gap, finest first. The chosen one is among them.
    pub fn scales(&self) -> &[Scale] {
        &self.scales
    }

    /// If no law was found, the polynomials that came closest to one.
    pub fn nearest_miss(&self) -> Option<&Scale> {
        self.nearest_miss.as_ref()
    }

    /// The highest degree at which every polynomial was tried. Short laws are tried at any degree.
    pub fn highest_degree(&self) -> usize {
        self.extents.len()
    }

    /// The rows, counted from 0, that break any law. Each law was fitted without its own.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// Cautions, such as a degree with too few rows to tell.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The columns that were used.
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

    /// What an audit holds the rows to: the laws, and then the given formulas that are none.
    pub(crate) fn enforced(&self) -> impl Iterator<Item = &Law> {
        let others = self.partial.iter().chain(&self.approximations);
        self.laws.iter().chain(others.filter(|law| law.given.is_some()))
    }

    pub(crate) fn all_shown(&self) -> impl Iterator<Item = &Law> {
        self.laws.iter().chain(&self.approximations).chain(&self.partial)
    }
}
