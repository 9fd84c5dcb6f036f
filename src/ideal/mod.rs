//! Exact ideals: from samples of a variety to generators that a computer algebra system accepts.
//!
//! `search` finds the reduced Gröbner basis up to a degree, from the rows. `conclude` picks minimal
//! generators from it, works out their invariants with `algebra`, and says what is left open.

mod algebra;
mod conclude;
mod export;
mod origin;
mod polynomial;
mod read;
mod rows;
mod search;
mod singular;
mod spread;

use std::fmt;
use std::sync::Arc;

use crate::basis::{Basis, Stop};
use crate::error::{Error, Result, require};
use crate::points::{Selection, Table, Usage};
use crate::polynomial::MAX_DEGREE;
pub(crate) use algebra::{Ball, Coefficient, Monomial, Sparse};
use algebra::{Budget, groebner};
pub use polynomial::ExactPolynomial;
use rows::Rows;
use search::{Search, Source};

/// The most points of a finite set. Each is one standard monomial, and their border must fit too.
const MOST_POINTS: usize = 500;

/// The polynomials that vanish on a table's rows, with exact coefficients.
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let curve = Array2::from_shape_fn((200, 3), |(row, column)| (row as f64).sin().powi(column as i32 + 1));
/// let ideal = Ideal::of(&curve, 2)?;
/// assert_eq!(format!("{:?}", ideal.generators()), "[x2² − x1·x3, x1·x2 − x3, x1² − x2]");
/// assert_eq!((ideal.dimension(), ideal.degree()), (1, 3));
/// assert!(ideal.contains("x3^2 = x2^3")?);
/// # Ok::<(), Error>(())
/// ```
///
/// It is the ideal that the [`generators`](Self::generators) generate. Up to its
/// [`max_degree`](Self::max_degree) that is the ideal of the rows' variety, and
/// [`unsettled`](Self::unsettled) says what a higher degree could change. The order is the graded
/// reverse lexicographic one, with the first column greatest.
#[derive(Clone)]
pub struct Ideal {
    pub(crate) usage: Usage,
    pub(crate) evidence: Evidence,
    pub(crate) max_degree: usize,
    pub(crate) generators: Vec<Sparse>,
    /// Their reduced Gröbner basis: all of it if `is_basis_whole`, and otherwise up to `max_degree`.
    pub(crate) basis: Vec<Sparse>,
    pub(crate) is_basis_whole: bool,
    pub(crate) hilbert_function: Vec<usize>,
    pub(crate) dimension: usize,
    pub(crate) degree: usize,
    pub(crate) unsettled: Vec<Invariant>,
    pub(crate) notes: Vec<String>,
}

/// How closely the generators are known to vanish on the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Evidence {
    /// Exactly, since the cells are whole numbers or fractions.
    Proof,
    /// To the last digits of the floats.
    Floats,
    /// To the decimals that the cells were rounded to.
    Rounded,
}

/// Something about the rows' variety that a higher degree could change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Invariant {
    /// There may be more generators.
    Generators,
    /// The Gröbner basis may have more members.
    GroebnerBasis,
    /// The dimension may be lower.
    Dimension,
    /// The degree may be another.
    Degree,
}

impl Invariant {
    const ALL: [Self; 4] = [Self::Generators, Self::GroebnerBasis, Self::Dimension, Self::Degree];
}

impl fmt::Display for Invariant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Generators => "generators",
            Self::GroebnerBasis => "Gröbner basis",
            Self::Dimension => "dimension",
            Self::Degree => "degree",
        })
    }
}

impl Basis {
    /// The exact ideal of the table's rows, in this basis's columns and up to its degree. The
    /// basis's ε plays no part: an equation must hold to the digits that the cells have.
    ///
    /// A complete basis that has a nonvanishing polynomial for each row takes them for a finite
    /// set, as [`Ideal::of_points`] does. Any other takes them for a sample, as [`Ideal::of`] does.
    pub fn ideal(&self, table: &dyn Table) -> Result<Ideal> {
        // Nulls are an error, unless the fit dropped them too.
        self.usage.points_as_fitted(table)?;
        let rows = Rows::new(table, &self.usage)?;
        let is_interpolated = self.nonvanishing_counts().iter().sum::<usize>() == rows.len();
        if self.stop() == Stop::Complete && is_interpolated && rows.len() <= MOST_POINTS {
            Ideal::find(&rows, Source::WholeSet, MAX_DEGREE)
        } else {
            Ideal::find(&rows, Source::Sample, self.recipe.layers.len())
        }
    }
}

impl Ideal {
    /// The ideal up to this degree of the variety that the rows are a sample of, in all numeric columns.
    ///
    /// A tenth of the rows are held out, to check each generator. Too few rows are an error that
    /// says how many the degree needs.
    pub fn of(table: &dyn Table, max_degree: usize) -> Result<Self> {
        let allowed = format!("from 1 to {MAX_DEGREE}");
        require((1..=MAX_DEGREE).contains(&max_degree), "max_degree", max_degree, allowed)?;
        let (_, usage) = Selection::default().apply(table)?;
        Self::find(&Rows::new(table, &usage)?, Source::Sample, max_degree)
    }

    /// The whole ideal of the rows as a finite set, of at most 500 points.
    pub fn of_points(table: &dyn Table) -> Result<Self> {
        let (_, usage) = Selection::default().apply(table)?;
        let rows = Rows::new(table, &usage)?;
        if rows.len() > MOST_POINTS {
            return Err(Error::TooLarge {
                what: format!("the finite set has {} points", rows.len()),
                limit: MOST_POINTS.to_string(),
                cure: "If they are a sample of a variety, use `Ideal::of` with a degree",
            });
        }
        Self::find(&rows, Source::WholeSet, MAX_DEGREE)
    }

    fn find(rows: &Rows, source: Source, max_degree: usize) -> Result<Self> {
        let _threads = crate::linalg::hold_threads();
        conclude::conclude(&Search::best(rows, source, max_degree), max_degree)
    }

    /// The variables.
    pub fn columns(&self) -> &[String] {
        &self.usage.columns
    }

    /// The degree reached. It is lower than the one asked for if the digits ran out, or if a finite
    /// set needed no more.
    pub fn max_degree(&self) -> usize {
        self.max_degree
    }

    /// A minimal generating set, by rising leading monomial, with coprime whole coefficients. One
    /// with a decimal has the leading coefficient 1.
    ///
    /// Their multiples give every member without passing its degree, and none can be spared for
    /// that. So, made homogeneous, they generate the projective closure's ideal minimally.
    pub fn generators(&self) -> Vec<ExactPolynomial> {
        self.published(self.generators.iter())
    }

    /// The reduced Gröbner basis, up to the degree reached.
    pub fn groebner_basis(&self) -> Vec<ExactPolynomial> {
        self.published(self.basis.iter().filter(|member| member.degree() <= self.max_degree))
    }

    /// The affine Hilbert function, from 0 to the degree reached: how many polynomials up to each
    /// degree are independent on the variety.
    pub fn hilbert_function(&self) -> Vec<usize> {
        self.hilbert_function.clone()
    }

    /// The dimension of the generators' variety.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The degree of the generators' variety. For a finite set it is the number of points.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// What the degree reached does not settle about the rows' variety. The [`notes`](Self::notes) say why.
    pub fn unsettled(&self) -> Vec<Invariant> {
        self.unsettled.clone()
    }

    /// What a reader must know, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether no generator has a decimal.
    pub fn is_exact(&self) -> bool {
        self.generators.iter().all(Sparse::is_exact)
    }

    /// Whether exact arithmetic has shown that the generators vanish on every row, and give all
    /// that do up to the degree reached. That takes rows of whole numbers or fractions.
    pub fn is_proved(&self) -> bool {
        self.evidence == Evidence::Proof
    }

    /// Whether a polynomial is a member. It is written as `"x^2 + y^2 - 1"`, or as an equation.
    pub fn contains(&self, polynomial: &str) -> Result<bool> {
        Ok(self.normal_form(polynomial)?.is_zero())
    }

    /// The remainder of a polynomial by the Gröbner basis. Two polynomials have the same one if
    /// they differ by a member.
    pub fn normal_form(&self, polynomial: &str) -> Result<ExactPolynomial> {
        let dividend = read::polynomial(polynomial, self.columns())?;
        let too_large = |limit: String| Error::TooLarge {
            what: "the normal form needs more algebra than an ideal can do".into(),
            limit,
            cure: "Export the ideal to a computer algebra system",
        };
        let terms = groebner::remainder(dividend, &self.basis, &mut Budget::new())
            .map_err(|_| too_large("a few seconds of exact arithmetic".into()))?;
        if !self.is_basis_whole && terms.degree() > self.max_degree {
            return Err(too_large(format!(
                "degree {}, where its Gröbner basis ends",
                self.max_degree
            )));
        }
        if !terms.is_finite() {
            return Err(Error::out_of_range("a coefficient of the normal form"));
        }
        Ok(ExactPolynomial { variables: self.columns().into(), terms })
    }

    fn published<'a>(&self, members: impl Iterator<Item = &'a Sparse>) -> Vec<ExactPolynomial> {
        let variables: Arc<[String]> = self.columns().into();
        members
            .map(|terms| ExactPolynomial { variables: variables.clone(), terms: terms.clone() })
            .collect()
    }
}
