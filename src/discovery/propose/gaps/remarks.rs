//! What the user is told of the limits that a search met, and of the scales that were not chosen.

use super::Survey;
use super::hypothesis::{Hypothesis, Limit, chance_width};
use super::search::CLEAR;
use crate::text::{counted, short};

/// Few laws of a table have a higher degree, so a lack of rows above it is only a detail.
const USUAL_DEGREE: usize = 3;

#[derive(Default)]
pub(in crate::discovery) struct Remarks {
    /// For the report.
    pub notes: Vec<String>,
    /// For a reader who asks.
    pub details: Vec<String>,
}

impl Remarks {
    pub(super) fn of(survey: &Survey, hypothesis: &Hypothesis) -> Self {
        let mut remarks = Self::default();
        remarks.add_limits(hypothesis);
        let has_passed_over = |is_approximate: bool| {
            survey.chosen.is_none()
                && survey.scales.iter().any(|scale| scale.approximate == is_approximate)
        };
        if has_passed_over(true) {
            remarks.details.push("Some polynomials come close, but their misses are smooth, as when approximating a curve that is not algebraic. `Discovery::noise` with a level listed gives them.".into());
        }
        if survey.is_standardized && !survey.scales.is_empty() {
            remarks.details.push("Noise levels are in each column's own standard deviations. `Discovery::standardize` sets that.".into());
        } else if has_passed_over(false) {
            remarks.details.push("Some columns vary little next to the others, which may only be their units. `Discovery::noise` with a level listed takes that for a law.".into());
        }
        remarks
    }

    fn add_limits(&mut self, Hypothesis { stages, inliers, limit, .. }: &Hypothesis) {
        let rows = counted(inliers.len(), "distinct row");
        let widths = stages
            .iter()
            .map(|stage| chance_width(inliers.len().saturating_sub(stage.extents.len() + 1)));
        if let Some((degree, width)) = (1..).zip(widths).find(|&(_, width)| width > 2.0 * CLEAR) {
            let width = short(width);
            self.at(degree).push(format!("Too few rows to tell much at degree {degree}: with {rows}, only a gap over {width} counts there."));
        }

        let untried = stages.len() + 1;
        match limit {
            Some(Limit::Rows { terms }) => self.at(untried).push(format!("Too few rows to tell at degree {untried}, which has {terms} terms to fit to {rows}.")),
            Some(Limit::Terms { terms, limit }) => self.details.push(format!("From degree {untried} on, only short laws were tried: it has {terms} terms, and the limit is {limit}. Fewer `columns` reach higher degrees.")),
            Some(Limit::Time) | None => {}
        }
    }

    /// Where a lack of rows at this degree belongs.
    fn at(&mut self, degree: usize) -> &mut Vec<String> {
        if degree <= USUAL_DEGREE { &mut self.notes } else { &mut self.details }
    }
}
