//! What the searches hand to the judge.

use crate::form::{Equation, Form};

/// An equation to be judged.
#[derive(Clone)]
pub(super) struct Candidate {
    pub form: Form,
    /// Its coefficients, if the search has fitted them.
    pub start: Option<Vec<f64>>,
    /// Whether those are to stay as they are: a search found them whole, or they were given.
    pub is_fixed: bool,
    /// Whether they were settled elsewhere, as a formula's are, and so may be wrong.
    pub is_given: bool,
    /// The column that the search took to hold the noise.
    pub noisy: Option<usize>,
}

impl Candidate {
    pub fn of(form: Form) -> Self {
        Self { form, start: None, is_fixed: false, is_given: false, noisy: None }
    }

    pub fn fitted(Equation { form, coefficients }: Equation) -> Self {
        Self { start: Some(coefficients), ..Self::of(form) }
    }

    pub fn given(equation: Equation) -> Self {
        Self { is_fixed: true, is_given: true, ..Self::fitted(equation) }
    }
}

/// All the equations that some columns obey at one noise level.
pub(super) struct System {
    /// By rising degree.
    pub members: Vec<Candidate>,
    pub columns: Vec<usize>,
    /// The dimensions that they take away.
    pub codimension: usize,
    /// Whether the columns may be the coordinates of one space. Only there is an equation wanted
    /// that follows from the others, such as the twisted cubic's third quadric.
    pub is_geometric: bool,
    /// Whether a wide gap sets them apart from all other polynomials, in columns of like spreads.
    pub is_clear: bool,
    /// Whether they are no more than the dimensions that they take away, across a gap no wider than
    /// a smooth curve's approximations have.
    pub could_be_any_curve: bool,
}
