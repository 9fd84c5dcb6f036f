//! From a search to an `Ideal`: its generators, its invariants, and what the rows leave open.

use super::algebra::{HilbertSeries, Sparse, groebner};
use super::search::{Halt, MOST_MONOMIALS, Search, Source, rows_needed};
use super::spread::Spread;
use super::{Ideal, Invariant};
use crate::error::{Error, Result};
use crate::text::counted;

/// `wanted` is the degree that was asked for.
pub(super) fn conclude(search: &Search, wanted: usize) -> Result<Ideal> {
    if let Some(error) = search.halt.and_then(|halt| refusal(search, halt, wanted)) {
        return Err(error);
    }
    if search.source == Source::WholeSet && search.halt.is_none() && !search.is_complete() {
        return Err(Error::TooLarge {
            what: "the finite set needs a generator of too high a degree".into(),
            limit: wanted.to_string(),
            cure: "If its points are a sample of a curve, use `Ideal::of` with a degree",
        });
    }
    let generators = groebner::minimal_generators(&search.basis).map_err(|_| too_long())?;
    let whole_basis = whole_basis(search, &generators);
    let is_basis_whole = whole_basis.is_some();
    let basis = whole_basis.unwrap_or_else(|| search.basis.clone());
    let series = HilbertSeries::new(basis.iter().map(Sparse::leading), search.rows.width());

    let mut ideal = Ideal {
        usage: search.rows.usage.clone(),
        evidence: search.evidence,
        max_degree: search.degree,
        generators: generators.iter().map(Sparse::without_denominators).collect(),
        basis,
        is_basis_whole,
        hilbert_function: series.function(search.degree),
        dimension: series.dimension,
        degree: series.degree(),
        unsettled: Vec::new(),
        notes: Vec::new(),
    };
    ideal.note_digits(search);
    match search.source {
        Source::WholeSet if search.is_complete() => ideal.note_whole_set(search),
        Source::WholeSet => ideal.unsettled = Invariant::ALL.into(),
        Source::Sample if search.is_complete() => {}
        Source::Sample => ideal.note_what_is_open(search),
    }
    Ok(ideal)
}

/// The error for a halt, unless the degrees before it are an answer.
fn refusal(search: &Search, halt: Halt, wanted: usize) -> Option<Error> {
    let degree = search.degree + 1;
    Some(match halt {
        Halt::TooFewDigits => return None,
        Halt::TooFewRows => {
            let series = HilbertSeries::new(search.leading(), search.rows.width());
            let needed = rows_needed(series.function(wanted)[wanted]);
            Error::TooFewRows { rows: search.rows.len(), needed, degree: wanted }
        }
        Halt::BrokenBy(row) => Error::StrayRow { row: search.rows.numbers[row], degree },
        Halt::TooManyMonomials => Error::TooLarge {
            what: format!("the ideal has too many monomials to try at degree {degree}"),
            limit: MOST_MONOMIALS.to_string(),
            cure: "Ask for a lower degree, or give fewer columns",
        },
        Halt::LongFractions => too_long(),
        Halt::OutOfRange => Error::out_of_range(format!("a monomial of degree {degree}")),
    })
}

pub(super) fn too_long() -> Error {
    Error::TooLarge {
        what: "the ideal's coefficients are too many and too long".into(),
        limit: "a few seconds of exact arithmetic".into(),
        cure: "Give fewer points, or points with shorter numbers",
    }
}

/// The reduced Gröbner basis of the generators in all degrees, if it can be had. Up to the degree
/// reached it must have the leading monomials that the rows gave, which decimals can spoil.
fn whole_basis(search: &Search, generators: &[Sparse]) -> Option<Vec<Sparse>> {
    if search.is_complete() {
        return Some(search.basis.clone());
    }
    groebner::reduced_basis(generators).ok().filter(|basis| {
        let reached = basis.iter().filter(|member| member.degree() <= search.degree);
        reached.map(Sparse::leading).eq(search.leading()) && basis.iter().all(Sparse::is_finite)
    })
}

/// What the degree after the one reached shows.
#[derive(Clone, Copy, PartialEq)]
enum NextDegree {
    HasGenerators,
    HasNone,
    Unknown,
}

impl Ideal {
    fn note_digits(&mut self, search: &Search) {
        if search.halt == Some(Halt::TooFewDigits) {
            self.notes.push(format!(
                "At degree {} the digits no longer tell an equation from a near miss, so the ideal \
                 stops before it. Sample more of the variety, or use `discover` if the rows are noisy.",
                search.degree + 1
            ));
        }
        let inexact = self.generators.iter().filter(|generator| !generator.is_exact()).count();
        if inexact > 0 {
            self.notes.push(format!(
                "Not exact: {} with decimals, for which the digits support no fraction. Such a \
                 coefficient may be irrational, and all that follows from it holds only to its digits.",
                counted(inexact, "generator")
            ));
        }
    }

    /// Too few samples of a larger variety look the same.
    fn note_whole_set(&mut self, search: &Search) {
        self.notes.push(format!(
            "The rows are taken as a whole finite set. As a sample of a larger variety, degree {} \
             would need up to {} rows.",
            self.max_degree,
            rows_needed(
                HilbertSeries::new([], search.rows.width()).function(self.max_degree)
                    [self.max_degree]
            )
        ));
    }

    fn next_degree(&self, search: &Search) -> NextDegree {
        let is_implied = |found: &Sparse| {
            self.basis.iter().any(|member| member.leading().divides(found.leading()))
        };
        match (self.is_basis_whole && search.halt.is_none()).then(|| search.look_ahead()).flatten()
        {
            Some(found) if found.iter().all(is_implied) => NextDegree::HasNone,
            Some(_) => NextDegree::HasGenerators,
            None => NextDegree::Unknown,
        }
    }

    /// The generators' variety holds the rows, but an equation of higher degree may cut it down.
    /// It cannot lower a dimension that the rows fill, nor cut a hypersurface that they fill, since
    /// a factor would have been found. Otherwise it could remove a component.
    fn note_what_is_open(&mut self, search: &Search) {
        let (spread, next) = (Spread::of(search.rows), self.next_degree(search));
        let is_filled = spread.fills(self.dimension);
        let is_principal = self.generators.len() <= 1;
        let are_all_found = is_filled
            && (next == NextDegree::HasNone || next == NextDegree::Unknown && is_principal);
        let highest = self.basis.last().map_or(0, Sparse::degree);
        let is_basis_listed = self.is_basis_whole && highest <= self.max_degree;

        let is_settled = |invariant: &Invariant| match invariant {
            Invariant::Generators | Invariant::Degree => are_all_found,
            Invariant::GroebnerBasis => are_all_found && is_basis_listed,
            Invariant::Dimension => is_filled,
        };
        self.unsettled = Invariant::ALL.into_iter().filter(|each| !is_settled(each)).collect();

        if next != NextDegree::HasGenerators {
            if self.generators.is_empty() && search.halt.is_none() {
                self.notes.push(self.noise_note());
            } else if !is_filled {
                self.notes.push(self.spread_note(&spread));
            }
        }
        let above = self.max_degree + 1;
        self.notes.extend(match next {
            NextDegree::HasGenerators => {
                Some(format!("Degree {above} has more generators. Ask for it."))
            }
            _ if are_all_found => None,
            NextDegree::HasNone => Some(format!("Degree {above} has no generator.")),
            NextDegree::Unknown => Some(format!("Degree {above} was not searched.")),
        });
        if !self.is_basis_whole {
            self.notes.push(
                "Buchberger's algorithm could not finish on these generators, so the dimension and \
                 the degree are those of the leading monomials found."
                    .into(),
            );
        } else if !is_basis_listed {
            self.notes.push(format!("The generators' Gröbner basis goes on to degree {highest}."));
        }
    }

    fn noise_note(&self) -> String {
        let how = if self.is_proved() { "exactly" } else { "to the last digits" };
        format!("No polynomial vanishes {how}. For noisy or rounded rows use `discover`.")
    }

    fn spread_note(&self, spread: &Spread) -> String {
        let dimensions = counted(self.dimension, "dimension");
        if spread.is_thinner_than(self.dimension) {
            format!(
                "Most rows seem to spread in {} only, and the generators leave {dimensions}. So an \
                 equation is missing, or those rows lie on a smaller component.",
                counted(spread.dimension, "dimension")
            )
        } else {
            format!(
                "The rows are too sparse to show that they fill {dimensions}, so an equation of \
                 higher degree cannot be ruled out."
            )
        }
    }
}
