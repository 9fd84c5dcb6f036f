//! Makes [`Laws`] of the draft: the equations in order, their zero set, outliers and cautions.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::judge::JUDGED_ROWS;
use super::propose::gaps::{self, Remarks};
use super::sample::{MOST_COLUMNS, MOST_SUMMED, Sample};
use super::search::{Surveyed, Surveys};
use super::source::Source;
use super::write::{Draft, Printed, rejections};
use crate::columns::{Levels, Logarithm, Sketch};
use crate::error::Result;
use crate::geometry::ZeroSet;
use crate::law::{Law, Laws, Scale};
use crate::points::Table;
use crate::polynomial::Polynomial;
use crate::statistics::root_mean_square;
use crate::text::{counted, short};

/// The rows from which points of the zero set are made.
const ANCHORED_ROWS: usize = 600;

pub(super) fn assemble(
    source: &Source,
    surveys: &Surveys,
    mut draft: Draft,
    Surveyed { survey, agrees }: Surveyed,
) -> Laws {
    let Surveys { sample, settings, .. } = surveys;
    let agrees = agrees && !draft.is_replaced;
    let standardized =
        if agrees { survey.is_standardized } else { settings.standardize == Some(true) };
    draft.polynomials.sort_by_cached_key(|printed| reading_order(&printed.law.equation));
    let (levels, zero_set) =
        zero_set(&draft, source, sample, survey.units_of(sample, standardized));

    let units = survey.reported_units(sample, standardized);
    let extents = draft.polynomials.iter().map(|printed| printed.fit.extent(&units));
    let residuals: Vec<f64> = extents.chain(levels.iter().map(|_| 0.0)).collect();
    let chosen = (survey.chosen)
        .filter(|scale| agrees && scale.degrees.len() == draft.polynomials.len())
        .or_else(|| scale(&zero_set, &residuals, draft.sharpness));

    let polynomials = draft.polynomials.into_iter().map(|printed| printed.law);
    let laws: Vec<Law> = polynomials.chain(draft.extended).collect();
    let is_no_law = |log: &&Logarithm| {
        laws.iter().all(|law| law.is_polynomial() || !law.form.columns().contains(&log.column))
    };
    let found_nothing = laws.is_empty() && draft.parts.is_empty();
    let Remarks { mut notes, details } =
        if agrees || found_nothing { survey.remarks } else { Remarks::default() };
    notes.extend(cautions(surveys, source.usage.rows, agrees && !laws.is_empty(), draft.unwritten));
    Laws {
        usage: source.usage.clone(),
        approximations: draft.approximations,
        partial: draft.partial.into_iter().map(|printed| printed.law).collect(),
        parts: draft.parts,
        whole: Default::default(),
        drafted: Vec::new(),
        outliers: Vec::new(),
        sketches: Vec::new(),
        worst: Vec::new(),
        is_over_time: settings.time.is_some(),
        recodings: sample.recodings.clone(),
        rejected: rejections(draft.selection.lost(), &source.names),
        nearest_miss: survey.nearest_miss.filter(|_| found_nothing),
        logarithms: sample.logarithms().filter(is_no_law).cloned().collect(),
        extents: survey.extents,
        scales: with_scale(survey.scales, chosen.as_ref()),
        standardized,
        zero_set,
        residuals,
        chosen,
        notes,
        details,
        laws,
        levels,
    }
}

/// By degree, then by length, and then as in a dictionary.
fn reading_order(equation: &Polynomial) -> impl Ord + use<> {
    let terms: Vec<_> = equation.raw_terms().iter().map(|term| term.factors.clone()).collect();
    (equation.degree(), terms.len(), terms)
}

/// The survey's scales, with the chosen one in place of any of the same degrees.
fn with_scale(mut scales: Vec<Scale>, chosen: Option<&Scale>) -> Vec<Scale> {
    if let Some(chosen) = chosen.filter(|chosen| !scales.contains(chosen)) {
        scales.retain(|scale| scale.degrees != chosen.degrees);
        scales.push(chosen.clone());
        scales.sort_by(|a, b| a.noise.total_cmp(&b.noise));
    }
    scales
}

/// Adds what follows from all the laws together: the rows that break any, and what an audit needs.
pub(super) fn complete(laws: &mut Laws, table: &dyn Table, sample: &Sample) -> Result<()> {
    let of_rules = laws.drafted.iter().flat_map(|rule| &rule.outliers);
    let outliers: BTreeSet<usize> =
        laws.laws.iter().flat_map(|law| &law.outliers).chain(of_rules).copied().collect();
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

/// The columns of a few levels, and the zero set of the polynomial laws and of those columns' equations.
fn zero_set(
    draft: &Draft,
    source: &Source,
    sample: &Sample,
    units: Vec<f64>,
) -> (Vec<Levels>, ZeroSet) {
    let laws = || draft.polynomials.iter().map(|printed| &printed.law);
    let mut equations: Vec<Polynomial> = laws().map(|law| law.equation.clone()).collect();
    let mut levels = sample.levels();
    levels.retain(|column| column.equation(&source.names).map(|e| equations.push(e)).is_some());

    // A law among columns of a few levels takes away no dimension that those have left.
    let discrete: Vec<usize> = levels.iter().map(|levels| levels.column).collect();
    let measured = laws().filter(|law| !law.is_within(&discrete)).count();
    let codimension = (measured.saturating_sub(draft.surplus) + levels.len())
        .min(sample.width())
        .max(equations.len().min(1));

    let columns: Vec<usize> = (0..sample.width()).collect();
    let mut rows = sample.unrepeated(&columns, 0..sample.len(), ANCHORED_ROWS);
    for law in laws() {
        let broken = law.violations(&sample.filled(&law.form.columns(), &rows));
        if broken.len() < rows.len() {
            broken.into_iter().rev().for_each(|index| _ = rows.remove(index));
        }
    }
    let anchors = sample.filled(&columns, &rows).to_array();

    let extents = draft.polynomials.iter().map(|Printed { fit, .. }| fit.extent(&units));
    let noise = extents.fold(0.0, f64::max);
    let offset = |column: usize| sample.profiles[column].centre / units[column];
    let rounding = gaps::rounding(&sample.varying().into_iter().map(offset).collect::<Vec<_>>());
    (levels, ZeroSet::new(equations, codimension, anchors.view(), units, noise, rounding))
}

/// The scale of laws that the search for gaps did not find, if there are any. Its gap is their least sharpness.
fn scale(set: &ZeroSet, residuals: &[f64], gap: f64) -> Option<Scale> {
    let largest = residuals.first().map(|_| residuals.iter().copied().fold(0.0, f64::max))?;
    let mut degrees: Vec<usize> = set.equations.iter().map(Polynomial::degree).collect();
    degrees.sort_unstable();
    let alike = residuals.iter().copied().filter(|residual| gaps::SAME_LEVEL * residual >= largest);
    let below = largest.max(f64::MIN_POSITIVE.sqrt());
    // Where most cells are zero, shuffled rows obey a product as well as the true ones do.
    let above = (below * gap.max(1.0)).min(f64::MAX);
    Some(Scale { degrees, noise: root_mean_square(alike), below, above, approximate: false })
}

fn cautions(surveys: &Surveys, rows: usize, is_from_gaps: bool, unwritten: usize) -> Vec<String> {
    let Surveys { sample, clock, .. } = surveys;
    let mut notes = Vec::new();
    if clock.is_up() {
        let (seconds, skipped) = (short(clock.limit().as_secs_f64()), clock.skipped().join("; "));
        notes.push(format!("The time limit of {seconds} s was reached. Not tried, or not to the end: {skipped}. `Discovery::time_limit` allows more."));
    }
    for (kinds, count, most) in [
        ("Sums, products and ratios", sample.varying().len(), MOST_SUMMED),
        ("Powers, and laws with more than one product,", sample.factors().len(), MOST_COLUMNS),
    ] {
        if count > most {
            notes.push(format!("{kinds} were not tried: they are sought among at most {most} columns. Choose fewer with `columns`."));
        }
    }
    if rows > JUDGED_ROWS {
        let sought = format!("sought on {} distinct rows, and ", gaps::MAX_ROWS);
        let sought = if is_from_gaps { &sought } else { "" };
        notes.push(format!("The equations were {sought}judged on up to {JUDGED_ROWS} rows, chosen at random. Outliers were sought among all rows."));
    }
    if unwritten > 0 {
        notes.push(format!("{} could not be written, since a coefficient is too large or too small for a float. Rescale the columns.", counted(unwritten, "further law")));
    }
    notes
}
