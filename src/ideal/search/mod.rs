//! The Buchberger–Möller algorithm: from rows to a reduced Gröbner basis, one degree at a time.
//!
//! Monomials are taken in rising order. One whose values are independent of those before it is
//! *standard*. Any other leads an equation, and its multiples are skipped. An [`Arithmetic`] tells
//! which is which: `modular` exactly, and `floating` within the errors of the cells.

mod cells;
mod floating;
mod fractions;
mod modular;

use super::Evidence;
use super::algebra::{Exhausted, Monomial, Sparse};
use super::rows::Rows;
use crate::polynomial::next_degree;
use cells::Cells;
use modular::Fractions;

/// The work grows as the cube of the monomials, and so many take about ten seconds.
pub(super) const MOST_MONOMIALS: usize = 1_500;

/// So many take a few hundredths of a second, which a look at the next degree may cost unasked.
const MOST_MONOMIALS_AHEAD: usize = 300;

/// One row in so many is held out. A false equation fails at almost every point of a variety, so
/// few are needed.
const ONE_HELD_OUT_IN: usize = 10;

/// The fewest rows that are held out, and the fewest that are fitted beyond the standard monomials.
const SPARE_ROWS: usize = 4;

/// Two rows are fitted for each monomial, but at least so many, so that a small component has some.
const ROWS_FITTED: usize = 1_000;

/// What the rows stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// Some points of a variety, whose equations are wanted.
    Sample,
    /// All points of a finite set.
    WholeSet,
}

/// Why a degree could not be done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    TooFewRows,
    TooManyMonomials,
    /// The row at this index breaks an equation of the fitted ones.
    BrokenBy(usize),
    /// The digits of the cells do not tell equations from near misses.
    TooFewDigits,
    LongFractions,
    OutOfRange,
}

impl From<Exhausted> for Halt {
    fn from(_: Exhausted) -> Self {
        Self::LongFractions
    }
}

/// The task of one degree.
struct Step {
    /// The standard ones of lower degrees, and then the candidates, all rising.
    monomials: Vec<Monomial>,
    /// So many of the first rows find the equations, and the others check them.
    fitted: usize,
    /// With more standard monomials than this, the rows are too few.
    most_standard: usize,
}

trait Arithmetic {
    /// A monic equation for each monomial that is not standard, checked on every row.
    fn equations(&self, step: &Step) -> Result<Vec<Sparse>, Halt>;
}

pub(super) struct Search<'a> {
    pub rows: &'a Rows,
    pub source: Source,
    pub evidence: Evidence,
    arithmetic: Box<dyn Arithmetic>,
    standard: Vec<Monomial>,
    /// The reduced Gröbner basis up to `degree`, by rising leading monomial.
    pub basis: Vec<Sparse>,
    pub degree: usize,
    pub halt: Option<Halt>,
}

impl<'a> Search<'a> {
    /// The search that takes the cells as they are stored, unless another reading finds a larger
    /// ideal. So 0.25 is exact in one table, and rounded in another.
    pub fn best(rows: &'a Rows, source: Source, max_degree: usize) -> Self {
        let run = |evidence, arithmetic| Self::run(rows, source, evidence, arithmetic, max_degree);
        let mut best = match Fractions::new(rows) {
            Some(fractions) => run(Evidence::Proof, Box::new(fractions)),
            None => run(Evidence::Floats, Box::new(Cells::as_stored(rows))),
        };
        if best.halt == Some(Halt::TooFewDigits) {
            // The cells may not be that fine, so only fractions show that a further equation is one.
            let finer = run(Evidence::Floats, Box::new(Cells::at_their_finest(rows)));
            if finer.extends(&best) && finer.basis.iter().all(Sparse::is_exact) {
                best = finer;
            }
        }
        if source == Source::Sample {
            for cells in Cells::as_rounded(rows) {
                let coarser = run(Evidence::Rounded, Box::new(cells));
                if coarser.extends(&best) {
                    best = coarser;
                }
            }
        }
        best
    }

    fn run(
        rows: &'a Rows,
        source: Source,
        evidence: Evidence,
        arithmetic: Box<dyn Arithmetic>,
        max_degree: usize,
    ) -> Self {
        let (standard, basis) = (vec![Monomial::default()], Vec::new());
        let mut search =
            Self { rows, source, evidence, arithmetic, standard, basis, degree: 0, halt: None };
        while search.degree < max_degree && !search.is_complete() && search.halt.is_none() {
            search.halt = search.advance().err();
        }
        search
    }

    fn advance(&mut self) -> Result<(), Halt> {
        let step = self.next_step(MOST_MONOMIALS)?;
        let equations = self.arithmetic.equations(&step)?;
        self.standard = step.monomials;
        self.standard.retain(|monomial| !equations.iter().any(|found| found.leading() == monomial));
        self.basis.extend(equations);
        self.degree += 1;
        Ok(())
    }

    /// The members of the next degree, if the rows give them at little cost.
    pub fn look_ahead(&self) -> Option<Vec<Sparse>> {
        self.arithmetic.equations(&self.next_step(MOST_MONOMIALS_AHEAD).ok()?).ok()
    }

    /// Whether no monomial is left to try, as happens for a finite set.
    pub fn is_complete(&self) -> bool {
        self.candidates(1).is_empty()
    }

    pub fn leading(&self) -> impl Iterator<Item = &Monomial> {
        self.basis.iter().map(Sparse::leading)
    }

    /// Whether its leading monomials generate the other's, and more.
    fn extends(&self, other: &Self) -> bool {
        let covers = |first: &Self, second: &Self| {
            second.leading().all(|monomial| first.leading().any(|found| found.divides(monomial)))
        };
        covers(self, other) && !covers(other, self)
    }

    /// The monomials to try in the next degree, or so many of them.
    fn candidates(&self, limit: usize) -> Vec<Monomial> {
        let highest = self.standard.iter().filter(|monomial| monomial.degree() == self.degree);
        let highest: Vec<&[usize]> = highest.map(|monomial| &monomial.0[..]).collect();
        next_degree(&highest, self.rows.width()).take(limit).map(Monomial).collect()
    }

    fn next_step(&self, most_monomials: usize) -> Result<Step, Halt> {
        let mut monomials = [self.standard.clone(), self.candidates(most_monomials)].concat();
        if monomials.len() > most_monomials {
            return Err(Halt::TooManyMonomials);
        }
        monomials.sort();

        let rows = self.rows.len();
        if self.source == Source::WholeSet {
            return Ok(Step { monomials, fitted: rows, most_standard: rows });
        }
        let fitted = not_held_out(rows).min(ROWS_FITTED.max(2 * monomials.len()));
        match fitted.saturating_sub(SPARE_ROWS) {
            0 => Err(Halt::TooFewRows),
            most_standard => Ok(Step { monomials, fitted, most_standard }),
        }
    }
}

fn not_held_out(rows: usize) -> usize {
    rows.saturating_sub(SPARE_ROWS.max(rows / ONE_HELD_OUT_IN))
}

/// The distinct rows of a sample that leave room for so many standard monomials.
pub(super) fn rows_needed(standard: usize) -> usize {
    let fitted = standard.saturating_add(SPARE_ROWS);
    fitted.saturating_add(SPARE_ROWS.max((fitted - 1) / (ONE_HELD_OUT_IN - 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_that_are_asked_for_are_just_enough() {
        for standard in 1..MOST_MONOMIALS {
            let rows = rows_needed(standard);
            let room = [rows - 1, rows].map(|rows| not_held_out(rows) - SPARE_ROWS);
            assert_eq!(room, [standard - 1, standard]);
        }
    }
}
