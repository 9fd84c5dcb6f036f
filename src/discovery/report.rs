//! Makes [`Laws`] of what the search found: equations, outliers, evidence and cautions.

use rayon::prelude::*;

use super::degree::{Gap, SAME_LEVEL};
use super::frame::{Cloud, MAX_ROWS};
use super::search::{Account, CLEAR, Findings, Limit, MAX_TERMS};
use super::zero_set::{ZeroSet, residual};
use super::{Discovery, Laws, Scale, median, readable, root_mean_square, scales};
use crate::error::{Error, Result};
use crate::points::{Points, Usage};
use crate::text::{counted, short};

pub(super) fn report(
    points: &Points,
    usage: Usage,
    cloud: &Cloud,
    findings: Findings,
    settings: &Discovery,
) -> Result<Laws> {
    let accounts = &findings.accounts;
    let chosen = if settings.noise.is_some() {
        accounts.iter().find(|account| account.codimension > 0)
    } else {
        scales::choose(accounts, cloud)?
    };
    let account = chosen.unwrap_or(&accounts[0]);
    if let (Some(Limit::Terms { .. }), []) = (account.limit, &account.stages[..]) {
        let what = format!("the search would take {} columns", cloud.width());
        return Err(Error::TooLarge {
            what,
            limit: (MAX_TERMS - 1).to_string(),
            cure: "Choose fewer with `columns`",
        });
    }
    let equations = chosen
        .map_or(Ok(Vec::new()), |account| readable::equations(cloud, account, &usage.columns))?;
    let inliers = cloud.original(&account.inliers);
    let residuals = equations
        .iter()
        .map(|equation| residual(equation, inliers.view(), cloud.units.view()) * cloud.scale)
        .collect();
    let codimension = chosen.map_or(0, |account| account.codimension);
    let zero_set = ZeroSet::new(
        equations,
        codimension,
        inliers.view(),
        cloud.units.to_vec(),
        account.level(),
        cloud.rounding,
    );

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
    let rows = usage.fitted_rows();
    let mut laws = Laws {
        standardized: cloud.is_standardized,
        residuals,
        chosen: chosen.and_then(|account| scale(account, cloud)),
        nearest_miss: scales.last().cloned().or(miss).filter(|_| chosen.is_none()),
        scales,
        extents: account
            .stages
            .iter()
            .map(|stage| stage.extents.iter().map(|extent| extent * cloud.scale).collect())
            .collect(),
        outliers: outliers(points, &zero_set, account.level())
            .into_iter()
            .map(|row| rows[row])
            .collect(),
        notes: Vec::new(),
        zero_set,
        usage,
    };
    laws.notes = notes(&laws, account, cloud);
    Ok(laws)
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

/// The rows, among all of the table's, that are about five noise levels or more from the set.
fn outliers(points: &Points, set: &ZeroSet, level: f64) -> Vec<usize> {
    if set.codimension == 0 {
        return Vec::new();
    }
    let rough = |row: usize| set.rough_distance(&points.row(row), &set.units);
    let typical = median(points.sample(MAX_ROWS).into_iter().map(rough));
    let limit = (typical * (1.0 + 6.5 / (set.codimension as f64).sqrt()))
        .max(5.0 * level)
        .max(set.precision(1e3));
    let is_outlier = |&row: &usize| {
        rough(row) > 0.5 * limit && set.nearest(&points.row(row), &set.units).distance > limit
    };
    (0..points.len()).into_par_iter().with_min_len(256).filter(is_outlier).collect()
}

fn notes(laws: &Laws, account: &Account, cloud: &Cloud) -> Vec<String> {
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
        Some(Limit::Terms { terms, limit }) => notes.push(format!("Degree {} was not tried: it has {terms} terms, and the limit is {limit}. Fewer `columns` reach higher degrees.", tried + 1)),
        None => {}
    }
    if laws.chosen.as_ref().is_some_and(|scale| scale.approximate) {
        notes.push("Neighbouring rows miss the equations alike, which random noise does not do. The equations may be an approximation.".into());
    }
    if laws.chosen.is_none() && laws.scales.iter().any(|scale| scale.approximate) {
        notes.push("Some polynomials come close, but their misses are smooth, as when approximating a curve that is not algebraic. `Discovery::noise` with a level listed gives them.".into());
    }
    if laws.standardized {
        notes.push("Each column is measured in its own standard deviations. `Discovery::standardize` sets that.".into());
    } else if laws.chosen.is_none() && laws.scales.iter().any(|scale| !scale.approximate) {
        notes.push("Some columns vary little next to the others, which may only be their units. `Discovery::noise` with a level listed takes that for a law.".into());
    }
    if laws.usage.rows > MAX_ROWS && cloud.len() < laws.usage.rows {
        notes.push(format!(
            "The equations come from {} chosen at random; outliers were sought among all rows.",
            counted(cloud.len(), "distinct row")
        ));
    }
    notes
}
