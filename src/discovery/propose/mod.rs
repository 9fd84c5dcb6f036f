//! The searches that propose equations. They are quick and hopeful: the judge has the last word.

mod differences;
mod functions;
pub(super) mod gaps;
mod plateau;
mod power_sums;
mod projections;
mod pursuit;
mod quotients;
mod ratios;
mod rounds;
mod sums;
mod totals;
mod triples;
mod views;
mod whole;

use std::collections::HashSet;

use rayon::prelude::*;

use super::candidate::Candidate;
use super::clock::Clock;
use super::sample::Sample;
use crate::form::Form;
pub(super) use functions::{of_logarithm, variables, with_functions, with_the_row_above};
pub(super) use plateau::plateau;
pub(super) use power_sums::power_sums;
pub(super) use projections::projections_of;
pub(super) use pursuit::Pursuit;
pub(super) use rounds::{are_alike, quadric, round};
pub(super) use views::fullest_view;

/// The most terms of a short law: a total and a dozen parts.
const MOST_TERMS: usize = 13;

/// The most forms that one search may put forward. Each takes about a millisecond to screen.
const MOST_FORMS: usize = 600;

/// A form, and how many times worse it fits without its weakest term.
type Lead = (Form, f64);

/// What the searches by linear algebra find.
pub(super) fn short_forms(sample: &Sample, clock: &Clock) -> Vec<Candidate> {
    type Search = fn(&Sample) -> Vec<Lead>;
    let searches: [(&str, Search); 6] = [
        ("sums", sums::of_columns),
        ("products", sums::of_products),
        ("ratios", ratios::ratios),
        ("sums of quotients", quotients::quotients),
        ("squared differences", differences::differences),
        ("circles and spheres", rounds::rounds),
    ];
    let run = |&(name, search): &(&str, Search)| match clock.allows(name) {
        true => most_promising(search(sample), sample),
        false => Vec::new(),
    };
    let (mut all, mut forms): (_, Vec<Form>) = rayon::join(
        || if clock.allows("whole numbers") { whole::whole(sample) } else { Vec::new() },
        || searches.par_iter().flat_map_iter(run).collect(),
    );
    let tied = |form: &Form| clock.allows("totals").then(|| totals::tied(form, sample))?;
    forms.extend(forms.par_iter().filter_map(tied).collect::<Vec<_>>());
    all.truncate(MOST_FORMS);
    all.extend(forms.into_iter().map(Candidate::of));
    all
}

/// The sums that have one of these columns.
pub(super) fn linear_forms(sample: &Sample, columns: &[usize]) -> Vec<Candidate> {
    let mut leads = sums::of_columns(sample);
    leads.retain(|lead| lead.0.columns().iter().any(|column| columns.contains(column)));
    most_promising(leads, sample).into_iter().map(Candidate::of).collect()
}

/// The most promising sums and products that pass a test, for a search that is run many times.
pub(super) fn quick_forms(
    sample: &Sample,
    is_wanted: &dyn Fn(&Form, f64) -> bool,
    most: usize,
) -> Vec<Form> {
    /// Sums of products are sought among up to so many columns, whose products are still a few hundred.
    const NARROW: usize = 16;
    let mut leads = sums::of_columns(sample);
    leads.extend(if sample.varying().len() <= NARROW {
        sums::of_products(sample)
    } else {
        triples::triples(sample)
    });
    leads.retain(|lead| is_wanted(&lead.0, lead.1));
    most_promising(leads, sample).into_iter().take(most).collect()
}

/// The lines through each two columns that are nearly one.
pub(super) fn lines(sample: &Sample) -> Vec<Form> {
    /// The correlation of two columns that leaves a twentieth of their spread.
    const NEARLY_ONE: f64 = 0.9987;
    let columns = sample.measured();
    let pairs = columns
        .iter()
        .enumerate()
        .flat_map(|(at, &a)| columns[at + 1..].iter().map(move |&b| [a, b]));
    let is_line = |pair: &[usize; 2]| {
        let cells = sample.distinct(pair, views::PASS_ROWS);
        crate::statistics::correlation(&cells.values[0], &cells.values[1]).abs() >= NEARLY_ONE
    };
    let line = |pair: [usize; 2]| Form::of(sums::singles(&pair).into_iter().chain([Vec::new()]));
    pairs.filter(is_line).map(line).filter(|own| sample.admits(own)).take(MOST_FORMS / 10).collect()
}

/// The same for sums alone.
pub(super) fn sum_forms(sample: &Sample, most: usize) -> Vec<Form> {
    most_promising(sums::of_columns(sample), sample).into_iter().take(most).collect()
}

/// The same for ratios of powers.
pub(super) fn ratio_forms(sample: &Sample, most: usize) -> Vec<Form> {
    most_promising(ratios::ratios(sample), sample).into_iter().take(most).collect()
}

/// The distinct forms with the most gap for their length.
fn most_promising(leads: Vec<Lead>, sample: &Sample) -> Vec<Form> {
    /// Wider gaps are all as good as exact, and the shorter form comes first.
    const WIDE: f64 = 1e3;
    let merit = |(form, gap): Lead| {
        let form = form.reduced();
        (gap.min(WIDE).ln() / form.length(), form)
    };
    let mut leads: Vec<(f64, Form)> = leads.into_iter().map(merit).collect();
    leads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seen = HashSet::new();
    let forms = leads.into_iter().map(|lead| lead.1);
    let forms = forms.filter(|form| sample.admits(form) && seen.insert(form.terms.clone()));
    forms.take(MOST_FORMS).collect()
}

#[cfg(test)]
fn has(leads: &[Lead], form: &Form) -> bool {
    leads.iter().any(|lead| lead.0.clone().reduced().terms == form.terms)
}
