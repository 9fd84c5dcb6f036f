//! The monomials in a recipe's linear nonvanishing polynomials, at one block of points after another.

use std::ops::Range;

use ndarray::{ArrayView2, Axis};

use super::recipe::Recipe;
use crate::linalg::{Scratch, add_product, matrix, matrix_mut};
use crate::points::Points;
use crate::polynomial::Monomials;

/// Room that each block takes over from the last.
#[derive(Default)]
pub(crate) struct Powers {
    variables: Scratch,
    table: Scratch,
}

impl Powers {
    /// The recipe's variables and the monomials, each with an entry for each point.
    pub fn at(
        &mut self,
        recipe: &Recipe,
        monomials: &Monomials,
        points: &Points,
        rows: Range<usize>,
    ) -> [ArrayView2<'_, f64>; 2] {
        let (count, linear) = (rows.len(), &recipe.layers[0].nonvanishing);
        let variables = self.variables.take(recipe.width() * count);
        recipe.write_variables(points, rows, variables);
        let variables = matrix(variables, (recipe.width(), count));

        let table = self.table.take(monomials.len() * count);
        let constants = [&1.0].into_iter().chain(linear.on_lower());
        table
            .chunks_exact_mut(count)
            .zip(constants)
            .for_each(|(row, &constant)| row.fill(constant));
        let first = matrix_mut(table, (1 + linear.len(), count)).split_at(Axis(0), 1).1;
        add_product(1.0, linear.on_products(), variables, first);
        monomials.multiply_out(table, count);
        [variables, matrix(table, (monomials.len(), count))]
    }
}
