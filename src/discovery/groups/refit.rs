//! Fits a group's constants to all its rows, where the sample had too few or a wrong one.

use rayon::prelude::*;

use crate::columns::{Cells, deviations};
use crate::constraint::Equality;
use crate::discovery::source::Source;
use crate::error::Result;
use crate::form::value_deviations;
use crate::geometry::Measured;
use crate::law::Law;
use crate::points::{Labels, Table};
use crate::solve::Regression;

/// The least sets of rows that a fit is started from. With three constants and a third of the rows
/// wrong, all of these have a wrong row once in 68 times.
const MOST_STARTS: usize = 12;

/// The rows of one group. The last columns of its cells are for the law's constants.
struct Group<'a> {
    law: &'a Law,
    /// The law's, made once for all the groups.
    equality: &'a Equality,
    cells: Cells,
}

/// Gives new constants to each group that has none or has an outlier, if more rows then obey.
pub(in crate::discovery) fn refit_groups(
    law: &mut Law,
    table: &dyn Table,
    source: &Source,
) -> Result<()> {
    let Some(groups) = law.scope.groups.as_ref().filter(|_| law.scope.has_constants()) else {
        return Ok(());
    };
    let rows_by_group = Labels::new(table, &groups.column)?.rows();
    let equality = law.equality();
    let refit = |(rows, (_, constants)): (&Vec<usize>, &(String, Vec<Measured>))| {
        let has_outlier = rows.iter().any(|row| law.outliers.binary_search(row).is_ok());
        (constants.is_empty() || has_outlier)
            .then(|| Group::new(law, &equality, source, rows).better_than(constants))?
    };
    let refitted: Vec<_> = rows_by_group.par_iter().zip(&groups.all).map(refit).collect();

    let groups = law.scope.groups.iter_mut().flat_map(|groups| &mut groups.all);
    for ((_, constants), better) in groups.zip(refitted) {
        if let Some(better) = better {
            *constants = better;
        }
    }
    source.find_outliers(table, law)
}

impl<'a> Group<'a> {
    fn new(law: &'a Law, equality: &'a Equality, source: &Source, rows: &[usize]) -> Self {
        let rows = rows.iter().copied().filter(|&row| source.is_fitted(row));
        let mut cells = Cells::of_points(&source.all, &law.table_columns(), &law.recodings, rows);
        cells.columns = law.form.columns();
        cells.values.resize(cells.columns.len(), vec![0.0; cells.len()]);
        Self { law, equality, cells }
    }

    /// The constants that the most rows obey, if more obey them than the `current` ones.
    fn better_than(&self, current: &[Measured]) -> Option<Vec<Measured>> {
        let (rows, count) = (self.cells.len(), self.law.scope.variables.len());
        let (mut best, mut most) = (None, 0);
        if !current.is_empty() {
            most = self.obeying(current).len();
        }
        for start in (0..rows).step_by(rows.div_ceil(MOST_STARTS).max(1)) {
            if most == rows || rows < count {
                break;
            }
            let least_set: Vec<usize> = (start..start + count).map(|row| row % rows).collect();
            let rough = self.fitted(&least_set, &vec![Measured::new(0.0, 0.0); count]);
            let Some(constants) =
                rough.and_then(|rough| self.fitted(&self.obeying(&rough), &rough))
            else {
                continue;
            };
            let obeying = self.obeying(&constants).len();
            if obeying > most {
                (best, most) = (Some(constants), obeying);
            }
        }
        best
    }

    fn cells_with(&self, constants: &[Measured]) -> Cells {
        let mut cells = self.cells.clone();
        for (column, constant) in cells.values.iter_mut().rev().zip(constants.iter().rev()) {
            column.fill(constant.value());
        }
        cells
    }

    fn obeying(&self, constants: &[Measured]) -> Vec<usize> {
        let broken = self.equality.violations(&self.cells_with(constants));
        (0..self.cells.len()).filter(|row| broken.binary_search(row).is_err()).collect()
    }

    /// Least squares on these rows, with their weights at `start`. The law is linear in its constants.
    fn fitted(&self, rows: &[usize], start: &[Measured]) -> Option<Vec<Measured>> {
        let (law, cells) = (self.law, self.cells_with(start).select(rows));
        let design = law.form.design(&cells);
        let gradient = design.gradient(&law.coefficients);
        let spreads = value_deviations(&gradient, &deviations(&cells, &law.precisions));
        let weighted = |values: &Vec<f64>| -> Vec<f64> {
            values.iter().zip(&spreads).map(|(value, spread)| value / spread).collect()
        };

        let derivatives = &gradient[gradient.len() - start.len()..];
        if derivatives.iter().any(|values| values.iter().all(|&value| value == 0.0)) {
            return None;
        }
        let residuals = design.value(&law.coefficients);
        let step = Regression::new(
            &derivatives.iter().chain([&residuals]).map(weighted).collect::<Vec<_>>(),
        )?;
        let constant = |(index, start): (usize, &Measured)| {
            let error = law.scatter * step.error(index);
            error.is_finite().then(|| Measured::new(start.value() - step.weights[index], error))
        };
        start.iter().enumerate().map(constant).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Precision;
    use crate::form::Form;
    use crate::law::{Scope, Variable};

    #[test]
    fn the_constant_is_that_of_most_rows_though_the_first_and_largest_is_wrong() {
        let scope = Scope { variables: vec![Variable::Constant(0)], ..Scope::default() };
        let names = ["count", "cost"].map(String::from).into();
        let mut law = Law::new(Form::with(&[&[0, 2], &[1]]), vec![1.0, -1.0], scope, &names);
        law.precisions[1] = Precision { step: 0.01, ..Precision::default() };
        let values = vec![vec![90.0, 1.0, 2.0, 4.0], vec![2250.0, 2.5, 5.0, 10.0], vec![0.0; 4]];
        let cells = Cells { columns: vec![0, 1, 2], values, rows: vec![0; 4] };
        let group = Group { law: &law, equality: &law.equality(), cells };

        let better = group.better_than(&[Measured::new(25.0, 0.0)]).unwrap();
        assert!((better[0].value() - 2.5).abs() < 1e-12);
        assert!(group.better_than(&better).is_none());
    }
}
