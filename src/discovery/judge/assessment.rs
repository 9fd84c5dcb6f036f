//! What the rows say of a candidate of any kind, and the one rule that turns this into a verdict.
//!
//! Equations, rates and shapes are each scored in their own way, in nats: natural logarithms of odds.
//! All end in an [`Assessment`]. A law beats every baseline, has no veto, and holds on most rows.

use crate::law::{Reason, Verdict};

/// The odds against any one equation before the rows are seen, in nats: 400 to 1.
pub(in crate::discovery) const SURPRISE: f64 = 6.0;

/// Another equation leaves a law unsettled unless the odds against it are e to this: 20 to 1.
pub(in crate::discovery) const SETTLED: f64 = 3.0;

/// What most rows' residuals are, finest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::discovery) enum ResidualKind {
    Zero,
    Rounding,
    Noise,
}

/// An account of the rows that needs no law.
#[derive(Clone, Copy)]
pub(in crate::discovery) enum Baseline {
    /// A column's usual values, or a line through one other column or the previous row.
    OneColumn,
    /// A regression on the same columns, in which no number is whole.
    Regression,
    /// For a noisy line: two quantities that move together, and so leave residuals with heavy tails.
    Correlation,
    /// For a rate: a straight line through each stretch of the record.
    Trend,
    /// For a shape: rows that are scattered as the whole cloud is.
    Scatter,
    /// For a shape: a lump of rows that is as wide as the shape.
    Lump,
}

impl Baseline {
    /// Why a candidate that does not beat it is no law.
    fn reason(self) -> Reason {
        match self {
            Self::Regression => Reason::Loose,
            Self::Correlation => Reason::MovesTogether,
            Self::OneColumn | Self::Trend | Self::Scatter | Self::Lump => Reason::Dull,
        }
    }
}

#[derive(Clone)]
pub(in crate::discovery) struct Assessment {
    /// The nats that it saves over each baseline, less what it costs to name and `SURPRISE`.
    pub margins: Vec<(Baseline, f64)>,
    /// What rules it out, whatever it saves. Some vetoes are slow to test, so only the first is found.
    pub veto: Option<Reason>,
    pub residuals: ResidualKind,
    /// Whether it holds on only a part of the rows.
    pub is_partial: bool,
}

impl Assessment {
    /// Of a formula that was given, where the rows are too few to judge it. It has beaten no baseline
    /// and lost to none, so it is an approximation with no reason.
    pub fn unjudged() -> Self {
        Self { margins: Vec::new(), veto: None, residuals: ResidualKind::Noise, is_partial: false }
    }

    /// Every verdict of a discovery is made here.
    pub fn verdict(&self) -> Verdict {
        match self.residuals {
            _ if self.margins.is_empty() || self.reason().is_some() => Verdict::Approximation,
            _ if self.is_partial => Verdict::Partial,
            ResidualKind::Noise => Verdict::WithinNoise,
            ResidualKind::Zero | ResidualKind::Rounding => Verdict::Exact,
        }
    }

    /// Why it is an approximation: its veto, or else the first baseline that it does not beat.
    pub fn reason(&self) -> Option<Reason> {
        let unbeaten = self.margins.iter().find(|(_, margin)| *margin <= 0.0 || margin.is_nan());
        self.veto.or(unbeaten.map(|(baseline, _)| baseline.reason()))
    }

    /// The least of its margins.
    pub fn score(&self) -> f64 {
        self.margins.iter().map(|&(_, margin)| margin).reduce(f64::min).unwrap_or(0.0)
    }

    /// Drops the margins over columns that merely move together, where a law in the same columns has
    /// beaten those. Only a noisy line is set against a correlation, and any other has no finite margin.
    pub fn waive_those_beaten_by(&mut self, law: &Self) {
        let has_beaten_correlation = (law.margins.iter()).any(|(baseline, margin)| {
            matches!(baseline, Baseline::Correlation) && margin.is_finite()
        });
        self.margins.retain(|(baseline, _)| match baseline {
            Baseline::Regression => false,
            Baseline::Correlation => !has_beaten_correlation,
            _ => true,
        });
    }

    /// Adds a veto that matters only to what has passed so far. An earlier reason stands.
    pub fn add_veto(&mut self, veto: Option<Reason>) {
        if self.reason().is_none() {
            self.veto = veto;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_margins(one_column: f64, regression: f64) -> Assessment {
        let margins = vec![(Baseline::OneColumn, one_column), (Baseline::Regression, regression)];
        Assessment { margins, ..Assessment::unjudged() }
    }

    #[test]
    fn what_beats_every_baseline_is_told_apart_by_its_residuals_and_its_share() {
        let noisy = with_margins(9.0, 0.5);
        let rounded = Assessment { residuals: ResidualKind::Rounding, ..noisy.clone() };
        let partial = Assessment { is_partial: true, ..rounded.clone() };
        assert_eq!(noisy.score(), 0.5);
        assert_eq!(
            [noisy, rounded, partial].map(|assessment| assessment.verdict()),
            [Verdict::WithinNoise, Verdict::Exact, Verdict::Partial]
        );
    }

    #[test]
    fn the_reason_is_the_veto_or_the_first_unbeaten_baseline_and_a_later_veto_leaves_it() {
        assert_eq!(with_margins(0.0, -9.0).reason(), Some(Reason::Dull));
        let vetoed = Assessment { veto: Some(Reason::Far), ..with_margins(0.0, 1.0) };
        assert_eq!(vetoed.reason(), Some(Reason::Far));
        for (regression, reason) in [(f64::NAN, Reason::Loose), (1.0, Reason::CutShort)] {
            let mut assessment = with_margins(1.0, regression);
            assessment.add_veto(Some(Reason::CutShort));
            assert_eq!(assessment.reason(), Some(reason));
            assert_eq!(assessment.verdict(), Verdict::Approximation);
        }
    }

    #[test]
    fn a_law_speaks_against_a_correlation_only_if_it_was_set_against_one() {
        let with_correlation = |regression: f64, correlation: f64| {
            let mut assessment = with_margins(9.0, regression);
            assessment.margins.push((Baseline::Correlation, correlation));
            assessment
        };
        let reason = |margin_of_law: f64| {
            let mut extension = with_correlation(-1.0, -1.0);
            extension.waive_those_beaten_by(&with_correlation(9.0, margin_of_law));
            extension.reason()
        };
        assert_eq!([9.0, f64::INFINITY].map(reason), [None, Some(Reason::MovesTogether)]);
    }

    #[test]
    fn what_was_not_judged_is_an_approximation_with_no_reason() {
        let unjudged = Assessment::unjudged();
        assert_eq!((unjudged.verdict(), unjudged.reason()), (Verdict::Approximation, None));
    }
}
