//! Makes [`Laws`] of what was chosen: the equations in order, their zero set, outliers and cautions.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::fit::Fit;
use super::propose::gaps::{self, Survey};
use super::sample::{MOST_COLUMNS, MOST_SUMMED, Sample};
use super::surveys::Surveys;
use super::tidied::Tidied;
use crate::columns::{Levels, Logarithm, Sketch};
use crate::error::Result;
use crate::geometry::ZeroSet;
use crate::law::{Law, Laws, Reason, Rejection, Scale};
use crate::points::{Table, Usage};
use crate::polynomial::Polynomial;
use crate::statistics::root_mean_square;
use crate::text::{clipped, counted, rounded};

/// The rows from which points of the zero set are made.
const ANCHORED_ROWS: usize = 600;

/// The rejected candidates that are kept, and the characters of each.
const MOST_REJECTED: usize = 300;
const LONGEST_REJECTED: usize = 160;

/// `agrees` says that the survey found the same equations as were chosen.
pub(super) fn assemble(
    usage: Usage,
    surveys: &Surveys,
    tidied: Tidied,
    (survey, agrees): (Survey, bool),
) -> Laws {
    let (Surveys { sample, settings, clock }, names) = (surveys, &usage.columns.clone().into());
    let Tidied { laws: mut written, surplus, unwritten, richer, is_replaced, .. } = tidied;
    let (agrees, is_explained) = (agrees && !is_replaced, !tidied.parts.is_empty());
    let is_standardized =
        if agrees { survey.is_standardized } else { settings.standardize == Some(true) };
    let units = survey.units_of(sample, is_standardized);
    let reported = survey.reported_units(sample, is_standardized);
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
    let own_scale =
        (!zero_set.equations.is_empty()).then(|| scale(&zero_set, &residuals, tidied.sharpness));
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

    let laws: Vec<Law> = written.into_iter().map(|own| own.0).chain(richer).collect();
    let is_law = |log: &Logarithm| {
        laws.iter().any(|law| !law.is_polynomial() && law.form.columns().contains(&log.column))
    };
    let mut notes =
        if agrees || laws.is_empty() && !is_explained { survey.notes } else { Vec::new() };
    notes.extend(cautions(
        sample,
        &usage,
        &clock.skipped(),
        clock.limit(),
        agrees && !laws.is_empty(),
    ));
    if unwritten > 0 {
        notes.push(format!("{} could not be written, since a coefficient is too large or too small for a float. Rescale the columns.", counted(unwritten, "further law")));
    }
    Laws {
        approximations: tidied.approximations,
        partial: tidied.partial.into_iter().map(|own| own.0).collect(),
        parts: tidied.parts,
        whole: Default::default(),
        outliers: Vec::new(),
        sketches: Vec::new(),
        worst: Vec::new(),
        is_over_time: settings.time.is_some(),
        recodings: sample.recodings.clone(),
        rejected: rejections(&tidied.rejected, names),
        nearest_miss: survey.nearest_miss.filter(|_| laws.is_empty() && !is_explained),
        logarithms: sample.logarithms().filter(|own| !is_law(own)).cloned().collect(),
        extents: survey.extents,
        standardized: is_standardized,
        usage,
        zero_set,
        residuals,
        chosen,
        scales,
        notes,
        laws,
        levels,
    }
}

/// Adds what follows from all the laws together: the rows that break any, and what an audit needs.
pub(super) fn complete(laws: &mut Laws, table: &dyn Table, sample: &Sample) -> Result<()> {
    let outliers: BTreeSet<usize> =
        laws.laws.iter().flat_map(|law| law.outliers.iter().copied()).collect();
    laws.outliers = outliers.into_iter().collect();
    let columns: BTreeSet<usize> =
        laws.enforced().chain(&laws.approximations).flat_map(Law::table_columns).collect();
    laws.sketches = columns
        .into_par_iter()
        .map(|column| Sketch::new(column, sample.cells[column].iter().copied()))
        .collect();
    // What lies beside the shapes of a cloud, or follows another law, is no slip.
    if !laws.is_split() {
        laws.worst = laws.worst_rows(table)?;
    }
    Ok(())
}

/// The first few for each set of columns and each reason, with coefficients of three digits.
fn rejections(all: &[(Fit, Reason)], names: &Arc<[String]>) -> Vec<Rejection> {
    const MOST_ALIKE: usize = 2;
    let mut kept: Vec<Rejection> = Vec::new();
    for (fit, reason) in all {
        let columns = fit.cells.columns.clone();
        if kept.len() < MOST_REJECTED
            && kept.iter().filter(|own| own.columns == columns && own.reason == *reason).count()
                < MOST_ALIKE
        {
            let short: Vec<f64> =
                fit.coefficients.iter().map(|c| rounded(c / fit.coefficients[0], 3)).collect();
            let mut form = fit.form.clone();
            form.origins.iter_mut().for_each(|origin| origin.1 = rounded(origin.1, 6));
            let text = clipped(
                &format!("{} = 0", form.to_polynomial(&short, &form.variable_names(names, &[]))),
                LONGEST_REJECTED,
            );
            if kept.iter().all(|own| own.text != text) {
                kept.push(Rejection { columns, text, reason: *reason });
            }
        }
    }
    kept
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
fn scale(set: &ZeroSet, residuals: &[f64], gap: f64) -> Scale {
    let mut degrees: Vec<usize> = set.equations.iter().map(Polynomial::degree).collect();
    degrees.sort_unstable();
    let largest = residuals.iter().copied().fold(0.0, f64::max);
    let below = largest.max(f64::MIN_POSITIVE.sqrt());
    let noise = root_mean_square(
        residuals.iter().copied().filter(|&own| gaps::SAME_LEVEL * own >= largest),
    );
    // Where most cells are zero, shuffled rows obey a product as well as the true ones do.
    let gap = gap.max(1.0);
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
        ("Sums, products and ratios", sample.varying().len(), MOST_SUMMED),
        ("Powers, and laws with more than one product,", sample.factors().len(), MOST_COLUMNS),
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
