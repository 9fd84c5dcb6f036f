//! Whether rows are off an equation because their cells were rounded, or because of slips.

use super::Equality;
use crate::columns::{Cells, Precision};
use crate::statistics::{PLAUSIBLE, SEVERAL, SLIPS};

/// A sum of three cells that were rounded one by one still holds exactly on three rows in four, and
/// no equation of rounded cells does so more often.
pub(crate) const EXACT_DESPITE_ROUNDING: f64 = 0.75;

/// The chance that a row holds with no allowance is known only to within this factor: it is worked
/// out for normal errors, whose peak is 1.4 times that of rounding errors, on a lattice that may be finer.
const ROUGHLY: f64 = 2.0;

/// A row that obeys a law once its cells are allowed some rounding.
pub(crate) struct RowTest {
    pub needs_allowance: bool,
    /// The chance that it would need none, if its cells were indeed rounded so.
    pub chance_of_needing_none: f64,
}

/// Whether rounding explains the rows that need an allowance far better than slips do, and the others too.
pub(crate) fn is_rounding(rows: &[RowTest]) -> bool {
    let ln_odds = |row: &RowTest| match row.needs_allowance {
        true => ((1.0 - row.chance_of_needing_none) / SLIPS).ln(),
        false => (row.chance_of_needing_none / (1.0 - SLIPS)).ln(),
    };
    let holding = rows.iter().filter(|row| !row.needs_allowance).count();
    let expected: f64 = rows.iter().map(|row| row.chance_of_needing_none).sum();
    let too_many_hold = holding as f64 >= ROUGHLY * expected + SEVERAL as f64;
    !too_many_hold && rows.iter().map(ln_odds).sum::<f64>() > PLAUSIBLE.ln()
}

impl Equality {
    /// Whether these rows break it because they were rounded to the `coarser` precisions.
    pub fn is_broken_by_rounding(&self, coarser: &[Precision], cells: &Cells) -> bool {
        let lenient = self.with_precisions(coarser);
        let test = |values: Vec<f64>| {
            // Rounding spreads the residuals over a lattice, of which the finer tolerance covers a point or more.
            let residual = self.residual(&values);
            let step = |index: usize| {
                (residual.gradient[index] * coarser[index].step_at(values[index])).abs()
            };
            let lattice = (0..values.len())
                .map(step)
                .filter(|&step| step > 0.0)
                .fold(f64::INFINITY, f64::min);
            let covered = lattice.max(2.0 * residual.tolerance);
            let width = std::f64::consts::TAU.sqrt()
                * lenient.tolerance.spread(&values, &residual.gradient);
            RowTest {
                needs_allowance: !self.holds(&values),
                chance_of_needing_none: (covered / width).min(EXACT_DESPITE_ROUNDING),
            }
        };
        is_rounding(
            &cells.each_row().filter(|values| lenient.holds(values)).map(test).collect::<Vec<_>>(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn residuals_are_no_rounding_if_they_are_few_or_far_too_many_rows_have_none() {
        let rows = |missing: usize, chance_of_needing_none: f64| {
            let row = |index| RowTest { needs_allowance: index < missing, chance_of_needing_none };
            is_rounding(&(0..200).map(row).collect::<Vec<_>>())
        };
        assert_eq!([rows(50, 0.75), rows(199, 0.003)], [true; 2]);
        assert_eq!([rows(15, 0.75), rows(150, 0.003)], [false; 2]);
    }
}
