//! The searches that propose equations. They are quick and hopeful: the judge has the last word.

mod differences;
pub(super) mod gaps;
mod plateau;
mod power_sums;
mod pursuit;
mod ratios;
mod rounds;
mod sums;
mod views;

use std::collections::HashSet;

use rayon::prelude::*;

use super::clock::Clock;
use super::form::Form;
use super::sample::Sample;
pub(super) use plateau::plateau;
pub(super) use power_sums::power_sums;
pub(super) use rounds::{are_alike, is_round, quadric, round};
pub(super) use views::views;

/// The most terms of a short law: a total and a dozen parts.
const MOST_TERMS: usize = 13;

/// The most forms that one search may put forward. Each takes about a millisecond to screen.
const MOST_FORMS: usize = 600;

/// An equation to be judged.
#[derive(Clone)]
pub(super) struct Candidate {
    pub form: Form,
    /// Its coefficients, if the search has fitted them.
    pub start: Option<Vec<f64>>,
    /// The column that the search took to hold the noise.
    pub noisy: Option<usize>,
}

impl Candidate {
    pub fn of(form: Form) -> Self {
        Self { form, start: None, noisy: None }
    }
}

/// A form, and how many times worse it fits without its weakest term.
type Lead = (Form, f64);

/// What the searches by linear algebra find.
pub(super) fn short_forms(sample: &Sample, clock: &Clock) -> Vec<Candidate> {
    type Search = fn(&Sample) -> Vec<Lead>;
    let searches: [(&str, Search); 5] = [
        ("sums", sums::of_columns),
        ("sums of products", sums::of_products),
        ("ratios", ratios::ratios),
        ("squared differences", differences::differences),
        ("circles and spheres", rounds::rounds),
    ];
    let run = |&(name, search): &(&str, Search)| match clock.allows(name) {
        true => most_promising(search(sample), sample),
        false => Vec::new(),
    };
    let forms: Vec<Form> = searches.par_iter().flat_map_iter(run).collect();
    let mut seen = HashSet::new();
    forms.into_iter().filter(|form| seen.insert(form.terms.clone())).map(Candidate::of).collect()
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
