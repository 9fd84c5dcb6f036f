//! Makes [`Laws`] of what was chosen: the equations in order, their zero set, outliers and cautions.

use std::sync::Arc;

use rayon::prelude::*;

use super::fit::Fit;
use super::judge::Finding;
use super::merge::Merger;
use super::propose::gaps::{self, Survey};
use super::sample::{MOST_COLUMNS, MOST_SUMMED, Sample};
use super::tidy::tidy;
use super::{Law, Laws, Scale, Verdict};
use crate::columns::Levels;
use crate::geometry::ZeroSet;
use crate::points::{Points, Usage};
use crate::polynomial::Polynomial;
use crate::statistics::root_mean_square;

/// The rows from which points of the zero set are made.
const ANCHORED_ROWS: usize = 600;

/// The judge counts a repeated row once. With its repeats, a law must still hold for clearly most of the table.
const MOST_BROKEN: f64 = 0.4;

/// `agrees` says that the survey found the same equations as were chosen.
pub(super) fn assemble(
    points: &Points,
    usage: Usage,
    merger: Merger,
    survey: Survey,
    agrees: bool,
) -> Laws {
    let Merger { sample, settings, clock, names, chosen, surplus } = merger;
    let (found, near) = chosen.into_parts(sample);
    let is_standardized =
        if agrees { survey.is_standardized } else { settings.standardize == Some(true) };
    let units = survey.units_of(sample, is_standardized);
    let reported = if is_standardized { units.clone() } else { vec![1.0; units.len()] };
    let mut written = audited(&found, sample, names, points, &usage);
    written.retain(|own| {
        settings.noise.is_none_or(|noise| {
            agrees
                || gaps::holds_at(own.1.extent(&reported), noise)
                || own.0.verdict == Verdict::Exact
        })
    });
    written.retain(|(law, _)| law.outliers.len() as f64 <= MOST_BROKEN * law.rows as f64);
    written.sort_by_cached_key(|(law, _)| {
        let terms = law.equation.raw_terms();
        (
            law.equation.degree(),
            terms.len(),
            terms.iter().map(|term| term.factors.clone()).collect::<Vec<_>>(),
        )
    });
    let (levels, dull): (Vec<Levels>, Vec<Polynomial>) = sample
        .levels()
        .into_iter()
        .filter_map(|own| own.equation(names).map(|equation| (own, equation)))
        .unzip();

    let residuals: Vec<f64> =
        written.iter().map(|own| own.1.extent(&reported)).chain(dull.iter().map(|_| 0.0)).collect();
    let is_measured = |law: &Law| {
        law.form.columns().iter().any(|&column| levels.iter().all(|own| own.column != column))
    };
    let thinning = written.iter().filter(|own| is_measured(&own.0)).count().saturating_sub(surplus);
    let equations: Vec<Polynomial> =
        written.iter().map(|own| own.0.equation.clone()).chain(dull).collect();
    let level = written.iter().map(|own| own.1.extent(&units)).fold(0.0, f64::max);
    let zero_set = zero_set(
        equations,
        (thinning + levels.len()).min(sample.width()),
        &written,
        sample,
        units,
        level,
    );
    let own_scale = (!zero_set.equations.is_empty()).then(|| scale(&zero_set, &residuals, &found));
    let chosen = survey
        .chosen
        .clone()
        .filter(|own| agrees && own.degrees.len() == written.len())
        .or(own_scale);
    let mut scales = survey.scales;
    if let Some(chosen) = chosen.as_ref().filter(|own| !scales.contains(own)) {
        scales.retain(|other| other.degrees != chosen.degrees);
        scales.push(chosen.clone());
        scales.sort_by(|a, b| a.noise.total_cmp(&b.noise));
    }

    let laws: Vec<Law> = written.into_iter().map(|own| own.0).collect();
    let mut outliers: Vec<usize> = laws.iter().flat_map(|law| law.outliers.clone()).collect();
    outliers.sort_unstable();
    outliers.dedup();
    let mut notes = if agrees || laws.is_empty() { survey.notes } else { Vec::new() };
    if scales.iter().any(|own| own.approximate && Some(own) == chosen.as_ref())
        && laws.iter().any(|law| law.verdict != Verdict::Exact)
    {
        notes.push("Neighbouring rows miss the equations a little alike, which random noise does not do. The standard errors may be too small.".into());
    }
    notes.extend(cautions(
        sample,
        &usage,
        &clock.skipped(),
        clock.limit(),
        agrees && !laws.is_empty(),
    ));
    Laws {
        approximations: audited(&near, sample, names, points, &usage)
            .into_iter()
            .map(|own| own.0)
            .collect(),
        nearest_miss: survey.nearest_miss.filter(|_| laws.is_empty()),
        logarithms: sample
            .logarithms
            .chunk_by(|a, b| a.column == b.column)
            .map(|all| all[0].clone())
            .collect(),
        extents: survey.extents,
        standardized: is_standardized,
        usage,
        zero_set,
        residuals,
        chosen,
        scales,
        outliers,
        notes,
        laws,
        levels,
    }
}

/// The findings as they are printed, with the rows of the whole table that break them.
fn audited(
    findings: &[Finding],
    sample: &Sample,
    names: &Arc<[String]>,
    points: &Points,
    usage: &Usage,
) -> Vec<(Law, Fit)> {
    let numbers = (!usage.dropped_rows.is_empty()).then(|| usage.fitted_rows());
    let written = |finding| {
        let (mut law, fit) = tidy(finding, sample, names)?;
        (law.rows, law.outliers) = law.audit(points);
        numbers
            .iter()
            .for_each(|numbers| law.outliers.iter_mut().for_each(|row| *row = numbers[*row]));
        Some((law, fit))
    };
    findings.par_iter().filter_map(written).collect()
}

fn zero_set(
    equations: Vec<Polynomial>,
    codimension: usize,
    written: &[(Law, Fit)],
    sample: &Sample,
    units: Vec<f64>,
    level: f64,
) -> ZeroSet {
    let all: Vec<usize> = (0..sample.width()).collect();
    let mut rows = sample.unrepeated(&all, 0..sample.len(), ANCHORED_ROWS);
    for (law, _) in written {
        let broken = law.violations(&sample.filled(&law.form.columns(), &rows));
        if broken.len() < rows.len() {
            broken.into_iter().rev().for_each(|place| _ = rows.remove(place));
        }
    }
    let offsets: Vec<f64> = sample
        .varying()
        .into_iter()
        .map(|column| sample.profiles[column].centre / units[column])
        .collect();
    let codimension = codimension.max(equations.len().min(1));
    ZeroSet::new(
        equations,
        codimension,
        sample.filled(&all, &rows).to_array().view(),
        units,
        level,
        gaps::rounding(&offsets),
    )
}

/// The scale of laws that the search for gaps did not find. Its gap is their least sharpness.
fn scale(set: &ZeroSet, residuals: &[f64], found: &[Finding]) -> Scale {
    let mut degrees: Vec<usize> = set.equations.iter().map(Polynomial::degree).collect();
    degrees.sort_unstable();
    let largest = residuals.iter().copied().fold(0.0, f64::max);
    let gap = found.iter().map(|own| own.sharpness).fold(f64::EPSILON.recip(), f64::min);
    let below = largest.max(f64::MIN_POSITIVE.sqrt());
    let noise = root_mean_square(
        residuals.iter().copied().filter(|&own| gaps::SAME_LEVEL * own >= largest),
    );
    Scale { degrees, noise, below, above: (below * gap).min(f64::MAX), approximate: false }
}

fn cautions(
    sample: &Sample,
    usage: &Usage,
    skipped: &[String],
    limit: std::time::Duration,
    is_from_gaps: bool,
) -> Vec<String> {
    let mut notes = Vec::new();
    if !skipped.is_empty() {
        let seconds = crate::text::short(limit.as_secs_f64());
        notes.push(format!("The time limit of {seconds} s was reached. Not tried, or not to the end: {}. `Discovery::time_limit` allows more.", skipped.join("; ")));
    }
    for (laws, count, most) in [
        ("Sums", sample.varying().len(), MOST_SUMMED),
        ("Products and ratios", sample.factors().len(), MOST_COLUMNS),
    ] {
        if count > most {
            notes.push(format!("{laws} were not tried: they are sought among at most {most} columns. Choose fewer with `columns`."));
        }
    }
    if usage.rows > super::judge::JUDGED_ROWS {
        let sought = if is_from_gaps {
            format!("sought on {} distinct rows, and ", gaps::MAX_ROWS)
        } else {
            String::new()
        };
        notes.push(format!("The equations were {sought}judged on up to {} rows, chosen at random. Outliers were sought among all rows.", super::judge::JUDGED_ROWS));
    }
    notes
}
