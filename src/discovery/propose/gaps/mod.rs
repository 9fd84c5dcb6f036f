//! The search for gaps: all polynomials of each degree at once, at one noise level.
//!
//! It finds the equations that are not short, such as an ellipsoid's or a torus's, and all the
//! equations of one set together. `docs/discovery.md` explains the method.

mod degree;
mod frame;
mod moments;
mod multiples;
mod rank;
mod readable;
mod refit;
mod scales;
mod search;
mod sparse;

use crate::columns::Cells;
use crate::discovery::Discovery;
use crate::discovery::candidate::{Candidate, System};
use crate::discovery::clock::Clock;
use crate::discovery::fit::MOST_WILD;
use crate::discovery::sample::Sample;
use crate::error::Result;
use crate::form::Equation;
use crate::geometry::densest;
use crate::law::Scale;
use crate::points::default_name;
use crate::polynomial::Polynomial;
use crate::statistics::root_mean_square;
use crate::text::{counted, short};
use degree::Gap;
pub(in crate::discovery) use degree::SAME_LEVEL;
use frame::Cloud;
pub(in crate::discovery) use frame::{MAX_ROWS, rounding};
use search::{Account, CLEAR, Findings, Limit};

/// The equations of a curve or surface are all wanted. Above that dimension they are laws of a table,
/// where one that follows from the others is not.
pub(in crate::discovery) const MOST_COMPLETED: usize = 2;

/// The most terms of all the equations that are put forward: twenty general quadrics in nine columns have 1,100.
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
    pub chosen: Option<Scale>,
    pub scales: Vec<Scale>,
    pub nearest_miss: Option<Scale>,
    /// For each degree tried.
    pub extents: Vec<Vec<f64>>,
    pub notes: Vec<String>,
}

impl Survey {
    pub fn system(&self) -> System {
        let member = |equation| Candidate::fitted(Equation::of_polynomial(equation, &self.columns));
        let terms: usize = self.equations.iter().map(|own| own.raw_terms().len()).sum();
        System {
            members: self
                .equations
                .iter()
                .filter(|_| terms <= MOST_SYSTEM_TERMS)
                .map(member)
                .collect(),
            columns: self.columns.clone(),
            codimension: self.codimension,
            is_clear: !self.is_uneven && self.chosen.as_ref().is_some_and(|own| own.gap() >= CLEAR),
            is_geometric: !self.is_uneven || self.columns.len() <= self.codimension + 1,
        }
    }

    /// The units that noise levels are given in: the columns' spreads, or the table's own.
    pub fn reported_units(&self, sample: &Sample, is_standardized: bool) -> Vec<f64> {
        if is_standardized { self.units_of(sample, true) } else { vec![1.0; sample.width()] }
    }

    /// A unit of length for each of the sample's columns: its own spread, or one for all.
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

/// How the search is run.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::discovery) enum Mode {
    Full,
    /// Other laws are known already, and degrees with many terms are left out.
    Brief,
    /// For heavy noise: narrow gaps count too, so the equations will need other evidence.
    Narrow,
    /// For many wild rows: those with distant neighbours are left out, and more are trimmed.
    Wild,
}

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
    let attempt = |cloud: &Cloud| {
        let findings = search::search(cloud, settings, mode, clock)?;
        // What a search has when it is cut short may be only the tangent of a longer equation.
        match findings.accounts.iter().any(|own| matches!(own.limit, Some(Limit::Time))) {
            true => Ok(Survey::default()),
            false => summary(cells, cloud, findings, settings, mode),
        }
    };
    let cloud = Cloud::new(points.view(), settings.standardize == Some(true))?;
    let first = attempt(&cloud)?;
    if settings.standardize.is_some() || !cloud.is_uneven || first.extents.is_empty() {
        return Ok(first);
    }
    // A given noise level may be one that was reported in standard deviations. Its size tells which.
    let misfit = |survey: &Survey, noise: f64| {
        survey.chosen.as_ref().map_or(f64::INFINITY, |own| (own.noise / noise).ln().abs())
    };
    if settings.noise.is_none() && first.codimension > 0 {
        return Ok(first);
    }
    let second = attempt(&Cloud::new(points.view(), true)?)?;
    let is_meant =
        |noise: f64| misfit(&second, noise) <= misfit(&first, noise).min(SAME_LEVEL.ln());
    Ok(if settings.noise.is_none_or(is_meant) { second } else { first })
}

fn summary(
    cells: &Cells,
    cloud: &Cloud,
    findings: Findings,
    settings: &Discovery,
    mode: Mode,
) -> Result<Survey> {
    let accounts = &findings.accounts;
    let mut chosen = match settings.noise {
        Some(_) => accounts.iter().find(|account| account.codimension > 0),
        None if mode == Mode::Narrow => scales::thinnest(accounts),
        None => scales::choose(accounts, cloud)?,
    };
    let account = chosen.unwrap_or(&accounts[0]);
    let names: Vec<String> = (0..cloud.width()).map(default_name).collect();
    let written = chosen.map(|account| readable::equations(cloud, account, &names)).transpose();
    // An equation that floats cannot hold is no reason to lose the table's other laws.
    let failure =
        written.as_ref().err().map(|error| format!("An equation could not be written: {error}"));
    chosen = chosen.filter(|_| failure.is_none());
    let mut scales: Vec<Scale> =
        accounts.iter().filter_map(|account| scale(account, cloud)).collect();
    scales.sort_by(|a, b| a.noise.total_cmp(&b.noise));
    scales.dedup_by(|a, b| a.degrees == b.degrees);
    let miss = findings.nearest_miss.map(|miss| Scale {
        degrees: vec![miss.degree; miss.gap.count],
        noise: miss.gap.below * cloud.scale,
        below: miss.gap.below * cloud.scale,
        above: miss.gap.above * cloud.scale,
        approximate: false,
    });
    let extents = account
        .stages
        .iter()
        .map(|stage| stage.extents.iter().map(|extent| extent * cloud.scale).collect());
    let mut survey = Survey {
        columns: cells.columns.clone(),
        equations: written.into_iter().flatten().flatten().collect(),
        codimension: chosen.map_or(0, |account| account.codimension),
        units: cloud.units.to_vec(),
        is_standardized: cloud.is_standardized,
        is_uneven: cloud.is_uneven,
        chosen: chosen.and_then(|account| scale(account, cloud)),
        nearest_miss: scales.last().cloned().or(miss),
        scales,
        extents: extents.collect(),
        notes: Vec::new(),
    };
    survey.notes = notes(&survey, account).into_iter().chain(failure).collect();
    Ok(survey)
}

fn scale(account: &Account, cloud: &Cloud) -> Option<Scale> {
    let level = account.level();
    let coarsest = || account.found().filter(|found| SAME_LEVEL * found.gap.below >= level);
    let narrowest = &coarsest().min_by(|a, b| a.gap.width().total_cmp(&b.gap.width()))?.gap;
    // A fit spends rows on its coefficients, and its extents are that much too small.
    let extents = account
        .stages
        .iter()
        .filter_map(|stage| Some((stage, stage.found.as_ref()?)))
        .flat_map(|(stage, found)| {
            let rows = account.inliers.len() as f64;
            let spent = (stage.extents.len() + 1 - found.gap.count) as f64;
            found.extents.iter().map(move |extent| extent * (rows / (rows - spent).max(1.0)).sqrt())
        });
    let extents: Vec<f64> = extents.collect();
    let largest = extents.iter().copied().fold(0.0, f64::max);
    Some(Scale {
        degrees: account.degrees(),
        noise: root_mean_square(
            extents.into_iter().filter(|&extent| SAME_LEVEL * extent >= largest),
        ) * cloud.scale,
        below: level * cloud.scale,
        above: narrowest.above * cloud.scale,
        approximate: coarsest().any(|found| found.smooth),
    })
}

fn notes(survey: &Survey, account: &Account) -> Vec<String> {
    let (mut notes, tried) = (Vec::new(), account.stages.len());
    let rows = counted(account.inliers.len(), "distinct row");
    let spare = |degree: usize| {
        account.inliers.len().saturating_sub(account.stages[degree - 1].extents.len() + 1)
    };
    if let Some(degree) = (1..=tried).find(|&degree| Gap::chance_width(spare(degree)) > 2.0 * CLEAR)
    {
        let width = short(Gap::chance_width(spare(degree)));
        notes.push(format!("Too few rows to tell much at degree {degree}: with {rows}, only a gap over {width} counts there."));
    }
    match account.limit {
        Some(Limit::Rows { terms }) => notes.push(format!("Too few rows to tell at degree {}, which has {terms} terms to fit to {rows}.", tried + 1)),
        Some(Limit::Terms { terms, limit }) => notes.push(format!("From degree {} on, only short laws were tried: it has {terms} terms, and the limit is {limit}. Fewer `columns` reach higher degrees.", tried + 1)),
        Some(Limit::Time) | None => {}
    }
    if survey.chosen.is_none() && survey.scales.iter().any(|scale| scale.approximate) {
        notes.push("Some polynomials come close, but their misses are smooth, as when approximating a curve that is not algebraic. `Discovery::noise` with a level listed gives them.".into());
    }
    if survey.is_standardized && !survey.scales.is_empty() {
        notes.push("Noise levels are in each column's own standard deviations. `Discovery::standardize` sets that.".into());
    } else if survey.chosen.is_none() && survey.scales.iter().any(|scale| !scale.approximate) {
        notes.push("Some columns vary little next to the others, which may only be their units. `Discovery::noise` with a level listed takes that for a law.".into());
    }
    notes
}
