//! A round origin for each column that is far from zero, whose monomials are nearly dependent.

use num_traits::Zero;

use super::algebra::{Coefficient, Monomial, Sparse};
use crate::exact::{Rational, decimal, to_float};
use crate::points::Points;
use crate::polynomial::round_origin;

pub(super) struct Origin(Vec<Rational>);

impl Origin {
    pub fn of(rows: &Points) -> Self {
        let round = |(centre, spread)| decimal(round_origin(centre, spread)).unwrap_or_default();
        Self(rows.centres_and_spreads().into_iter().map(round).collect())
    }

    pub fn floats(&self) -> Vec<f64> {
        self.0.iter().map(to_float).collect()
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Rational::is_zero)
    }

    /// Substituted into a polynomial in the columns, these give one in the offsets from the origin.
    pub fn variables_plus(&self) -> Vec<Sparse> {
        shifted_variables(self.0.iter().cloned())
    }

    /// And these turn it back.
    pub fn variables_less(&self) -> Vec<Sparse> {
        shifted_variables(self.0.iter().map(|origin| -origin))
    }
}

fn shifted_variables(shifts: impl Iterator<Item = Rational>) -> Vec<Sparse> {
    let shifted = |(column, shift)| {
        let mut variable = Sparse::variable(column);
        variable.add_term(Monomial::default(), Coefficient::Exact(shift));
        variable
    };
    shifts.enumerate().map(shifted).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_column_far_from_zero_is_measured_from_a_round_number() {
        let rows = ndarray::array![[999.2, 0.5], [1000.9, 2.5]];
        let origin = Origin::of(&Points::from_rows(rows.view()));
        assert_eq!(origin.variables_less(), ["x - 1000", "y"].map(Sparse::read));
    }
}
