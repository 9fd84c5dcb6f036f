//! The rows of a table that break a law.

use std::borrow::Cow;

use rayon::prelude::*;

use super::Law;
use super::scope::Variable;
use crate::columns::{Cells, Precision, STEPS_PER_DEVIATION, deviations};
use crate::error::Result;
use crate::form::{Factor, Form, value_deviations};
use crate::linalg::spans;
use crate::points::{Points, Table};
use crate::statistics::OUTLYING;

/// The rows that are checked at once. Their terms then fit in the processor's cache.
const BLOCK: usize = 2_048;

impl Law {
    /// What its rows are tested by: itself, or for an equation of motion, that the column keeps to its track.
    pub(crate) fn tested(&self) -> Cow<'_, Self> {
        let ([Variable::Rate(column)], Some(motion)) =
            (&self.scope.variables[..], &self.scope.motion)
        else {
            return Cow::Borrowed(self);
        };
        let (mut law, width) = (self.clone(), self.width());
        law.scope.variables = vec![Variable::Track(*column)];
        law.form = Form::of([*column, width].map(|own| vec![Factor::of(own)]));
        (law.coefficients, law.subject, law.fitted) = (vec![1.0, -1.0], Some(*column), None);
        law.precisions = vec![motion.noise_of(*column).unwrap_or_default(), Precision::default()];
        Cow::Owned(law)
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.given.as_ref().is_some_and(|given| given.is_bounded)
    }

    /// The most by which a row may miss it, in the deviations that its cells' precisions give.
    pub(crate) fn allowed_deviations(&self) -> f64 {
        if !self.is_bounded() {
            return OUTLYING * self.scatter;
        }
        // Each of n cells errs by up to half a step, and a sum of n sizes is at most √n times their norm.
        let rounded = self.precisions.iter().filter(|cell| cell.step > 0.0).count();
        let count = if rounded == 0 { self.precisions.len() } else { rounded };
        // A half that is rounded away lies on the bound, where floats may put it to either side.
        (1.0 + f64::EPSILON.sqrt()) * (count as f64).sqrt() * STEPS_PER_DEVIATION / 2.0
    }

    /// The table's points, with the further columns that the law needs. It must know every group.
    pub(crate) fn points<'a>(&self, table: &dyn Table, points: &'a Points) -> Result<Points<'a>> {
        self.scope.require_known_groups(table)?;
        self.scope.extend(table, points, &self.recodings)
    }

    /// The number of rows that are complete in its columns, and those of them that break it.
    pub(crate) fn audit(&self, points: &Points) -> (usize, Vec<usize>) {
        let (columns, blocks) =
            (self.form.columns(), spans(0..points.len(), BLOCK).collect::<Vec<_>>());
        let of_block = |rows| {
            let cells = Cells::of_points(points, &columns, &self.recodings, rows);
            (
                cells.len(),
                self.violations(&cells).into_iter().map(|place| cells.rows[place]).collect(),
            )
        };
        let (counts, rows): (Vec<usize>, Vec<Vec<usize>>) =
            blocks.into_par_iter().map(of_block).unzip();
        (counts.iter().sum(), rows.concat())
    }

    /// The places of the rows that break it. The cells are complete, and of its own columns.
    pub(crate) fn violations(&self, cells: &Cells) -> Vec<usize> {
        if !self.factors.is_empty() {
            let left = |places: Vec<usize>, own: &Self| {
                let broken = own.violations(&cells.select(&places).only(&own.form.columns()));
                broken.into_iter().map(|at| places[at]).collect()
            };
            return self.factors.iter().fold((0..cells.len()).collect(), left);
        }
        let (design, deviations) = (self.form.design(cells), deviations(cells, &self.precisions));
        let (values, gradient) =
            (design.value(&self.coefficients), design.gradient(&self.coefficients));
        let (spreads, reach) =
            (value_deviations(&gradient, &deviations), self.allowed_deviations());
        let is_near =
            |row: usize| values[row].is_finite() && values[row].abs() <= reach * spreads[row];
        let far: Vec<usize> = (0..cells.len()).filter(|&row| !is_near(row)).collect();
        // Where the gradient is nearly zero, a row can be close to the set and seem far. A change of sign shows it.
        let mut is_far = vec![true; far.len()];
        for (column, sign) in
            (0..cells.columns.len()).flat_map(|column| [(column, reach), (column, -reach)])
        {
            let mut moved = cells.select(&far);
            moved.values[column]
                .iter_mut()
                .zip(&far)
                .for_each(|(x, &row)| *x += sign * deviations[column][row]);
            for (place, value) in
                self.form.design(&moved).value(&self.coefficients).into_iter().enumerate()
            {
                is_far[place] &=
                    !(value.is_finite() && value.signum() == -values[far[place]].signum());
            }
        }
        far.into_iter().zip(is_far).filter(|own| own.1).map(|own| own.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_near_the_centre_of_a_tiny_circle_is_near_the_circle() {
        let (form, names) = (Form::with(&[&[0, 0], &[1, 1], &[]]), ["x", "y"].map(String::from));
        let mut law = Law::new(form, vec![1.0, 1.0, -1.0], Default::default(), &names.into());
        law.precisions = vec![Precision::default().with_noise(0.25, 0.0); 2];
        let values = vec![vec![0.01, 1.2, 9.0, 1e200], vec![0.0; 4]];
        assert_eq!(
            law.violations(&Cells { columns: vec![0, 1], values, rows: vec![0; 4] }),
            [2, 3]
        );
    }
}
