//! The searches that propose equations. They are quick and hopeful: the judge has the last word.
//!
//! An equation is *short* if it has up to 13 terms, and *long* if it needs most monomials of its degree.
//!
//! | module | finds |
//! |---|---|
//! | `sums` | total = fare + tip + toll, and depth·(x + y) = 200·z |
//! | `triples` | margin·revenue = 100·profit, among hundreds of columns |
//! | `ratios` | bmi·height² = weight |
//! | `harmonic` | f1·(precision + recall) = 2·precision·recall, in a dozen rows |
//! | `quotients` | y = 5000 − a·b/c − b·c/a |
//! | `differences` | (x₂ − x₁)² + (y₂ − y₁)² = d² |
//! | `totals` | shares that add up to 100 |
//! | `spheres` | a circle, from a short arc |
//! | `whole` | 12·s = 2n⁶ + 6n⁵ + 5n⁴ − n², exactly |
//! | `univariate` | y = x⁷ − 2·x⁶ + x + 0.5, to the last digit of floats |
//! | `power_sums` | 1/f = 1/d₁ + n/d₂, with fitted exponents |
//! | `functions` | laws with exp, log, sin and the like |
//! | `gaps` | long equations: ellipsoids, tori, rotations |
//! | `plateau` | one long equation with a cusp, or under heavy noise |
//!
//! `views` chooses the rows that a search runs on, and `pursuit` finds the few terms that cancel there.

mod differences;
mod functions;
pub(super) mod gaps;
mod harmonic;
mod plateau;
mod power_sums;
mod projections;
mod proposal;
mod pursuit;
mod quotients;
mod ratios;
mod spheres;
mod sums;
mod totals;
mod triples;
mod univariate;
mod views;
mod whole;

use std::collections::HashSet;

use rayon::prelude::*;

use super::candidate::Candidate;
use super::sample::Sample;
use crate::clock::Clock;
use crate::form::Form;
pub(super) use functions::{of_logarithm, variables, with_functions, with_previous_row};
pub(super) use plateau::plateau;
pub(super) use power_sums::power_sums;
pub(super) use projections::projections_of;
use proposal::{Proposal, linear_terms};
pub(super) use pursuit::Pursuit;
pub(super) use spheres::{are_alike, quadric, round};
pub(super) use views::fullest_view;

/// The most forms that one search may propose. Each takes about a millisecond to screen.
const MOST_FORMS: usize = 600;

/// What the searches for short polynomials find. The exact equations come first.
pub(super) fn short_forms(sample: &Sample, clock: &Clock) -> Vec<Candidate> {
    type Search = fn(&Sample) -> Vec<Proposal>;
    let searches: [(&str, Search); 8] = [
        ("sums", sums::of_columns),
        ("products", sums::of_products),
        ("ratios", ratios::ratios),
        ("harmonic means", harmonic::harmonic_means),
        ("sums of quotients", quotients::quotients),
        ("polynomials in one column", univariate::polynomials),
        ("squared differences", differences::differences),
        ("circles and spheres", spheres::spheres),
    ];
    let run = |&(name, search): &(&str, Search)| match clock.allows(name) {
        true => most_promising(search(sample), sample, MOST_FORMS),
        false => Vec::new(),
    };
    let (mut candidates, forms): (_, Vec<Form>) = rayon::join(
        || if clock.allows("whole numbers") { whole::whole(sample) } else { Vec::new() },
        || searches.par_iter().flat_map_iter(run).collect(),
    );

    let tie = |form| clock.allows("totals").then(|| totals::tied(form, sample))?;
    let totals: Vec<Form> = forms.par_iter().filter_map(tie).collect();

    candidates.truncate(MOST_FORMS);
    candidates.extend(forms.into_iter().chain(totals).map(Candidate::of));
    candidates
}

/// The sums that have one of these columns.
pub(super) fn linear_forms(sample: &Sample, columns: &[usize]) -> Vec<Candidate> {
    let mut sums = sums::of_columns(sample);
    sums.retain(|sum| sum.form.columns().iter().any(|column| columns.contains(column)));
    most_promising(sums, sample, MOST_FORMS).into_iter().map(Candidate::of).collect()
}

/// The most promising sums and products, for a search that is run many times. `is_wanted` is given
/// each form and its [`Proposal::gap`].
pub(super) fn quick_forms(
    sample: &Sample,
    is_wanted: &dyn Fn(&Form, f64) -> bool,
    most: usize,
) -> Vec<Form> {
    /// Sums of products are sought among up to so many columns, whose products are still a few hundred.
    const MOST_MULTIPLIED: usize = 16;
    let mut proposals = sums::of_columns(sample);
    proposals.extend(if sample.varying().len() <= MOST_MULTIPLIED {
        sums::of_products(sample)
    } else {
        triples::triples(sample)
    });
    proposals.retain(|proposal| is_wanted(&proposal.form, proposal.gap));
    most_promising(proposals, sample, most)
}

/// The most promising sums.
pub(super) fn sum_forms(sample: &Sample, most: usize) -> Vec<Form> {
    most_promising(sums::of_columns(sample), sample, most)
}

/// The most promising ratios of powers.
pub(super) fn ratio_forms(sample: &Sample, most: usize) -> Vec<Form> {
    most_promising(ratios::ratios(sample), sample, most)
}

/// The line through each two columns that are almost perfectly correlated.
pub(super) fn lines(sample: &Sample) -> Vec<Form> {
    /// At this correlation, the residuals of a line have a twentieth of a column's spread.
    const LEAST_CORRELATION: f64 = 0.9987;
    let columns = sample.measured();
    let pairs = columns.iter().flat_map(|&a| columns.iter().map(move |&b| [a, b]));
    let is_line = |&[a, b]: &[usize; 2]| {
        let values = sample.distinct(&[a, b], views::PASS_ROWS).values;
        crate::statistics::correlation(&values[0], &values[1]).abs() >= LEAST_CORRELATION
    };
    let lines = pairs.filter(|[a, b]| a < b).filter(is_line);
    let forms = lines.map(|pair| Form::of(linear_terms(&pair)));
    forms.filter(|form| sample.admits(form)).take(MOST_FORMS / 10).collect()
}

/// Up to `most` distinct forms, in lowest terms, with the widest gaps for their length.
fn most_promising(proposals: Vec<Proposal>, sample: &Sample, most: usize) -> Vec<Form> {
    /// All gaps above this are as good as exact, so the shorter form comes first.
    const EXACT_GAP: f64 = 1e3;
    let with_merit = |Proposal { form, gap }| {
        let form = form.reduced();
        (gap.min(EXACT_GAP).ln() / form.length(), form)
    };
    let mut ranked: Vec<_> = proposals.into_iter().map(with_merit).collect();
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));

    let mut seen = HashSet::new();
    let forms = ranked.into_iter().map(|(_, form)| form);
    let distinct = forms.filter(|form| sample.admits(form) && seen.insert(form.terms.clone()));
    distinct.take(most.min(MOST_FORMS)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::normal;

    /// Whether one of the proposals has this form's terms, once it is in lowest terms.
    pub(super) fn has(proposals: &[Proposal], form: &Form) -> bool {
        proposals.iter().any(|proposal| proposal.form.clone().reduced().terms == form.terms)
    }

    #[test]
    fn among_exact_forms_the_shorter_comes_first_and_a_multiple_counts_once() {
        let sample = Sample::drawn(50, |r| [0; 3].map(|_| normal(r)));
        let short = Form::with(&[&[0], &[1]]);
        let long = Form::with(&[&[0], &[1], &[2]]);
        let multiple = Form::with(&[&[0, 2], &[1, 2]]);
        let proposals = [(long.clone(), 1e15), (multiple, 1e3), (short.clone(), 1e3)];
        let proposals = proposals.map(|(form, gap)| Proposal { form, gap });
        assert_eq!(most_promising(proposals.into(), &sample, 9), [short, long]);
    }

    #[test]
    fn a_line_needs_residuals_under_a_twentieth_of_the_spread() {
        let sample = Sample::drawn(200, |r| {
            let x = normal(r);
            [x, x + 0.1 * normal(r), 0.03 * normal(r) - x]
        });
        assert_eq!(lines(&sample), [Form::with(&[&[0], &[2], &[]])]);
    }
}
