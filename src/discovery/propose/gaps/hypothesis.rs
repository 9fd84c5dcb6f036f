//! One way through the gaps: the equations that are accepted at each degree.
//!
//! Points near a circle in space may have two hypotheses. One has only the plane, at a noise level of
//! 0.001. The other has the plane and a quadric, at 0.01.

use std::sync::Arc;

use ndarray::Array2;

use super::frame::Frame;
use super::multiples::Generators;

/// Extents within this factor belong to one noise level.
pub(in crate::discovery) const SAME_LEVEL: f64 = 2.0;

/// Trimming narrows the lowest extents by up to this factor, even where no row is an outlier.
pub(super) const TRIMMING_BIAS: f64 = 1.2;

/// The lowest `count` polynomials of one degree's spectrum, taken as equations.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub degree: usize,
    pub count: usize,
    /// The largest of their extents, and the least extent of anything else.
    pub below: f64,
    pub above: f64,
    /// The factor between the next two extents.
    pub next_step: f64,
    /// The rows left once the polynomials' coefficients are paid for.
    pub spare_rows: usize,
    /// Whether it shows on the trimmed rows, rather than on all.
    pub is_trimmed: bool,
}

impl Gap {
    pub fn width(&self) -> f64 {
        self.above / self.below
    }
}

/// The width of gap that chance gives less than once in 100,000 tries, with so few spare rows.
pub(super) fn chance_width(spare_rows: usize) -> f64 {
    /// The least of k spare singular values is under 1/w of the next with a chance of about w⁻ᵏ.
    const ODDS: f64 = 1e6;
    TRIMMING_BIAS * ODDS.powf(1.0 / (spare_rows + 1) as f64)
}

/// The equations below a gap, refitted on the rows that satisfy them.
#[derive(Clone)]
pub(super) struct Accepted {
    pub gap: Gap,
    pub generators: Generators,
    /// Their extents on those rows.
    pub extents: Vec<f64>,
    /// A basis of the multiples of lower equations.
    pub multiples: Array2<f64>,
    /// Whether neighbouring rows have like residuals, as they have from an approximation and not from noise.
    pub is_smooth: bool,
    /// The share of the rows that they set aside as outliers.
    pub outlier_share: f64,
    /// Whether their noise level is above those of the lower degrees.
    pub is_new_level: bool,
}

/// What one degree showed.
#[derive(Clone)]
pub(super) struct Stage {
    pub extents: Vec<f64>,
    pub accepted: Option<Accepted>,
}

/// Why a hypothesis ends below the highest degree asked for.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Rows { terms: usize },
    Terms { terms: f64, limit: usize },
    Time,
}

#[derive(Clone)]
pub(super) struct Hypothesis {
    /// Coordinates within the linear equations' zero set.
    pub frame: Arc<Frame>,
    /// One for each degree from 1.
    pub stages: Vec<Stage>,
    /// The cloud's rows that satisfy all the equations.
    pub inliers: Vec<usize>,
    pub codimension: usize,
    pub limit: Option<Limit>,
    /// The least extent that was not taken for an equation.
    pub ceiling: f64,
}

impl Hypothesis {
    /// With no degree tried yet.
    pub fn new(frame: Frame) -> Self {
        Self {
            inliers: (0..frame.coordinates.ncols()).collect(),
            frame: frame.into(),
            stages: Vec::new(),
            codimension: 0,
            limit: None,
            ceiling: f64::INFINITY,
        }
    }

    pub fn accepted(&self) -> impl Iterator<Item = &Accepted> {
        self.stages.iter().flat_map(|stage| &stage.accepted)
    }

    pub fn gaps(&self) -> impl Iterator<Item = Gap> {
        self.accepted().map(|accepted| accepted.gap)
    }

    /// The noise level: the largest extent of an equation, or 0 with none.
    pub fn level(&self) -> f64 {
        self.gaps().map(|gap| gap.below).fold(0.0, f64::max)
    }

    /// The degree of each equation.
    pub fn degrees(&self) -> Vec<usize> {
        self.gaps().flat_map(|gap| vec![gap.degree; gap.count]).collect()
    }

    pub fn nonlinear(&self) -> Vec<&Generators> {
        let generators = self.accepted().map(|accepted| &accepted.generators);
        generators.filter(|generators| generators.degree > 1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Gap {
        /// Of one equation, with rows to spare.
        pub fn of(degree: usize, below: f64, width: f64) -> Self {
            Self {
                degree,
                count: 1,
                below,
                above: below * width,
                next_step: 1.0,
                spare_rows: 1000,
                is_trimmed: false,
            }
        }
    }

    #[test]
    fn few_spare_rows_ask_for_a_wide_gap() {
        assert!(chance_width(1) > 1e3 && chance_width(1000) < 1.25);
    }
}
