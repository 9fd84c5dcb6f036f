//! The search for gaps: all polynomials of each degree at once, at one noise level.
//!
//! It finds the equations that are not short, such as an ellipsoid's or a torus's, and all the
//! equations of one set together.
//!
//! The *extent* of a polynomial g is ‖g‖ / ‖∇g‖ over the rows, which is about their root-mean-square
//! distance from its zero set. On a unit circle with noise of 0.01, x² + y² − 1 has an extent of 0.01,
//! and every other quadric one over 0.3. Such a *gap* in a degree's extents sets its equations apart.
//!
//! 1. `frame` centres and scales the rows.
//! 2. `search` goes up the degrees. At each, `multiples` sets aside what lower equations imply,
//!    `moments` gives the extents of the rest, `degree` finds their gaps, and `rank` counts the
//!    dimensions that a gap's equations take away. Each choice of gaps is a `hypothesis`.
//! 3. `scales` chooses one hypothesis.
//! 4. `readable` writes its equations with few terms (`sparse`) and few digits (`refit`).

mod degree;
mod frame;
mod hypothesis;
mod moments;
mod multiples;
mod rank;
mod readable;
mod refit;
mod remarks;
mod scales;
mod search;
mod sparse;

use crate::clock::Clock;
use crate::columns::Cells;
use crate::discovery::Discovery;
use crate::discovery::candidate::{Candidate, System};
use crate::discovery::fit::MOST_WILD;
use crate::discovery::sample::Sample;
use crate::error::Result;
use crate::form::Equation;
use crate::geometry::densest;
use crate::law::Scale;
use crate::polynomial::Polynomial;
use crate::statistics::root_mean_square;
use frame::Cloud;
pub(in crate::discovery) use frame::{MAX_ROWS, rounding};
pub(in crate::discovery) use hypothesis::SAME_LEVEL;
use hypothesis::{Accepted, Hypothesis, Limit, Stage};
pub(in crate::discovery) use remarks::Remarks;
pub(in crate::discovery) use search::Mode;
use search::{CLEAR, Search};

/// The equations of a curve or surface are all wanted. Above that dimension they are laws of a table,
/// where one that follows from the others is not.
pub(in crate::discovery) const MOST_COMPLETED: usize = 2;

/// The most terms of all the equations that are proposed: twenty general quadrics in nine columns have 1,100.
const MOST_SYSTEM_TERMS: usize = 2_000;

/// What the search found in some columns.
#[derive(Default)]
pub(in crate::discovery) struct Survey {
    pub columns: Vec<usize>,
    /// In those columns, by rising degree.
    pub equations: Vec<Polynomial>,
    pub codimension: usize,
    /// Each column's unit of length.
    units: Vec<f64>,
    pub is_standardized: bool,
    /// Whether the columns' spreads differ as those of unrelated units do.
    pub is_uneven: bool,
    /// The noise level of the equations, and that of every hypothesis that has some.
    pub chosen: Option<Scale>,
    pub scales: Vec<Scale>,
    /// What to report if there is no law: the coarsest of those, or else the best gap that was not clear.
    pub nearest_miss: Option<Scale>,
    /// For each degree tried.
    pub extents: Vec<Vec<f64>>,
    pub remarks: Remarks,
}

impl Survey {
    /// The equations, for the judge.
    pub fn system(&self) -> System {
        let member = |equation| Candidate::fitted(Equation::of_polynomial(equation, &self.columns));
        let is_short = readable::count_terms(&self.equations) <= MOST_SYSTEM_TERMS;
        let gap = self.chosen.as_ref().map_or(0.0, Scale::gap);
        System {
            members: self.equations.iter().filter(|_| is_short).map(member).collect(),
            columns: self.columns.clone(),
            codimension: self.codimension,
            is_clear: !self.is_uneven && gap >= CLEAR,
            could_be_any_curve: gap < scales::STRONG_GAP
                && self.equations.len() == self.codimension,
            is_geometric: !self.is_uneven || self.columns.len() <= self.codimension + 1,
        }
    }

    /// The units that noise levels are given in: the columns' spreads, or the table's.
    pub fn reported_units(&self, sample: &Sample, is_standardized: bool) -> Vec<f64> {
        if is_standardized { self.units_of(sample, true) } else { vec![1.0; sample.width()] }
    }

    /// A unit of length for each of the sample's columns: its spread, or one for all.
    pub fn units_of(&self, sample: &Sample, is_standardized: bool) -> Vec<f64> {
        let mut units = sample.spreads();
        if is_standardized == self.is_standardized {
            self.columns.iter().zip(&self.units).for_each(|(&column, &unit)| units[column] = unit);
        }
        let common = root_mean_square(sample.varying().into_iter().map(|column| units[column]));
        if !is_standardized && common.is_normal() {
            units.fill(common);
        }
        units
    }
}

/// Searches the cells in one unit for all columns, and if their spreads are uneven, perhaps standardized too.
pub(in crate::discovery) fn survey(
    cells: &Cells,
    settings: &Discovery,
    mode: Mode,
    clock: &Clock,
) -> Result<Survey> {
    if cells.columns.is_empty() || cells.len() == 0 {
        return Ok(Survey::default());
    }
    let points = match mode {
        Mode::Wild => cells.select(&densest(&cells.values, 1.0 - MOST_WILD)).to_array(),
        _ => cells.to_array(),
    };
    let attempt = |is_standardized| {
        let cloud = Cloud::new(points.view(), is_standardized)?;
        summary(&cells.columns, &Search::run(&cloud, settings, mode, clock)?)
    };

    let first = attempt(settings.standardize == Some(true))?;
    let may_standardize =
        settings.standardize.is_none() && first.is_uneven && !first.extents.is_empty();
    if !may_standardize || settings.noise.is_none() && first.codimension > 0 {
        return Ok(first);
    }
    let second = attempt(true)?;

    // A given noise level may be one that was reported in standard deviations. Its size tells which.
    let means_second = |noise: f64| {
        let misfit = |survey: &Survey| {
            survey.chosen.as_ref().map_or(f64::INFINITY, |scale| (scale.noise / noise).ln().abs())
        };
        misfit(&second) <= misfit(&first).min(SAME_LEVEL.ln())
    };
    Ok(if settings.noise.is_none_or(means_second) { second } else { first })
}

/// Chooses one of a search's hypotheses, and writes its equations.
fn summary(columns: &[usize], search: &Search) -> Result<Survey> {
    let Search { cloud, hypotheses, .. } = search;
    // What a search has when it is cut short may be only the tangent of a longer equation.
    if hypotheses.iter().any(|hypothesis| matches!(hypothesis.limit, Some(Limit::Time))) {
        return Ok(Survey::default());
    }
    let chosen = match search.settings.noise {
        Some(_) => hypotheses.iter().find(|hypothesis| hypothesis.codimension > 0),
        None if search.mode == Mode::Narrow => scales::thinnest(hypotheses),
        None => scales::choose(hypotheses, cloud)?,
    };
    let reported = chosen.unwrap_or(&hypotheses[0]);

    let unit = cloud.scale;
    let mut scales: Vec<_> = hypotheses.iter().filter_map(|each| scale(each, unit)).collect();
    scales.sort_by(|a, b| a.noise.total_cmp(&b.noise));
    scales.dedup_by(|a, b| a.degrees == b.degrees);
    let unclear = search.best_unclear.map(|gap| Scale {
        degrees: vec![gap.degree; gap.count],
        noise: gap.below * unit,
        below: gap.below * unit,
        above: gap.above * unit,
        approximate: false,
    });
    let extents = |stage: &Stage| stage.extents.iter().map(|extent| extent * unit).collect();
    let mut survey = Survey {
        columns: columns.to_vec(),
        units: cloud.units.to_vec(),
        is_standardized: cloud.is_standardized,
        is_uneven: cloud.is_uneven,
        nearest_miss: scales.last().cloned().or(unclear),
        scales,
        extents: reported.stages.iter().map(extents).collect(),
        ..Survey::default()
    };

    // An equation that floats cannot hold is no reason to lose the table's other laws.
    let mut failure = None;
    match chosen.map(|chosen| readable::equations(cloud, chosen)) {
        Some(Ok(equations)) => {
            survey.equations = equations;
            survey.codimension = reported.codimension;
            survey.chosen = scale(reported, unit);
        }
        Some(Err(error)) => failure = Some(format!("An equation could not be written: {error}")),
        None => {}
    }
    survey.remarks = Remarks::of(&survey, reported);
    survey.remarks.notes.extend(failure);
    Ok(survey)
}

/// The coarsest noise level of a hypothesis and its narrowest gap there, with lengths times `unit`.
fn scale(hypothesis: &Hypothesis, unit: f64) -> Option<Scale> {
    let level = hypothesis.level();
    let coarsest = || hypothesis.accepted().filter(|each| SAME_LEVEL * each.gap.below >= level);
    let narrowest = coarsest().min_by(|a, b| a.gap.width().total_cmp(&b.gap.width()))?;

    // A fit spends rows on its coefficients, and its extents are that much too small.
    let rows = hypothesis.inliers.len() as f64;
    let mut unbiased = Vec::new();
    for Accepted { gap, extents, .. } in hypothesis.accepted() {
        let spent = (hypothesis.stages[gap.degree - 1].extents.len() + 1 - gap.count) as f64;
        let correction = (rows / (rows - spent).max(1.0)).sqrt();
        unbiased.extend(extents.iter().map(|extent| extent * correction));
    }
    let largest = unbiased.iter().copied().fold(0.0, f64::max);
    unbiased.retain(|extent| SAME_LEVEL * extent >= largest);

    Some(Scale {
        degrees: hypothesis.degrees(),
        noise: root_mean_square(unbiased) * unit,
        below: level * unit,
        above: narrowest.gap.above * unit,
        approximate: coarsest().any(|accepted| accepted.is_smooth),
    })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::random::{normal, uniform};

    /// Of an ellipse with these semi-axes, and noise of 1% of each.
    fn ellipse([width, height]: [f64; 2], noise: Option<f64>, time_limit: Duration) -> Survey {
        let sample = Sample::drawn(200, |r| {
            let angle = uniform(r, 0.0, std::f64::consts::TAU);
            let [x, y] = [angle.cos(), angle.sin()].map(|x| x + 0.01 * normal(r));
            [width * x, height * y]
        });
        let settings = Discovery { max_degree: Some(2), noise, ..Discovery::default() };
        let clock = Clock::start(time_limit, false);
        survey(&sample.distinct(&[0, 1], 200), &settings, Mode::Full, &clock).unwrap()
    }

    #[test]
    fn a_circle_is_one_clear_quadric_at_its_noise_level() {
        let survey = ellipse([1.0; 2], None, Duration::MAX);
        assert!(survey.system().is_clear && !survey.is_standardized);
        let scale = survey.chosen.unwrap();
        assert!(scale.degrees == [2] && (scale.noise - 0.01).abs() < 0.002);
    }

    #[test]
    fn a_given_noise_level_is_read_in_standard_deviations_if_it_fits_there() {
        assert!(ellipse([1e2, 1e5], Some(0.014), Duration::MAX).is_standardized);
        assert!(!ellipse([1e2, 1e5], Some(1.0), Duration::MAX).is_standardized);
    }

    #[test]
    fn a_search_that_is_cut_short_gives_nothing() {
        assert!(ellipse([1.0; 2], None, Duration::ZERO).columns.is_empty());
    }
}
