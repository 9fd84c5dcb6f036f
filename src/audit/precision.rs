//! Fits a law's tolerance to the table in hand, whose cells may be coarser than the fitted ones, or
//! longer than floats can check.

use rayon::prelude::*;

use super::domain::SAMPLED_ROWS;
use super::sheet::Sheet;
use crate::columns::{Precision, Rounding, STEPS_PER_DEVIATION, Sketch};
use crate::constraint::{EXACT_DESPITE_ROUNDING, Operand, RowTest, Rule, is_rounding};
use crate::exact;
use crate::statistics::median;

/// In floats a sum may miss by some 3e-13 of its terms, so from this size on a miss of 1 can pass.
const TOO_LONG_FOR_FLOATS: f64 = 1e12;

/// The rows that a column's decimal places are read from. One cell in ten ends in a zero.
const ROWS_FOR_PLACES: usize = 32;

/// Whether floats cannot check the last digit of a number that is this large in units of that digit.
pub(super) fn is_too_long_for_floats(units: f64) -> bool {
    units.abs() >= TOO_LONG_FOR_FLOATS
}

impl Sheet<'_> {
    /// Allows for the rounding of 32-bit and 16-bit floats.
    pub fn allow_for_short_floats(&self, rule: &mut Rule) {
        for (operand, precision) in
            rule.constraint.operands.iter().zip(&mut rule.equality.tolerance.precisions)
        {
            if let Some(spacing) =
                operand.column().and_then(|column| self.numbers.short_float_spacing(column))
            {
                *precision = precision.with_noise(0.0, spacing / STEPS_PER_DEVIATION);
            }
        }
    }

    /// The precisions of the table in hand, if its cells have fewer digits than the fitted ones had and
    /// that is why rows break the law.
    pub fn coarser_precisions(&self, rule: &Rule) -> Option<Vec<Precision>> {
        let cells =
            rule.complete_cells(self.numbers.points.sample(SAMPLED_ROWS), |cell| self.value(cell));
        let fitted = &rule.equality.tolerance.precisions;
        let in_hand = |(index, &fitted): (usize, &Precision)| match rule.operands()[index].column()
        {
            Some(column) => coarser(fitted, self.fitted_sketch(column), &cells.values[index]),
            None => fitted,
        };
        let precisions: Vec<Precision> = fitted.iter().enumerate().map(in_hand).collect();
        (precisions != *fitted && rule.equality.is_broken_by_rounding(&precisions, &cells))
            .then_some(precisions)
    }

    /// Whether a column of the law has whole numbers or decimals whose last digit floats cannot check.
    pub fn has_long_numbers(&self, rule: &Rule) -> bool {
        let points = &self.numbers.points;
        let is_long = |column: usize| {
            let values = points.block(column, 0..points.len());
            let rows = (0..values.len()).filter(|&row| !values[row].is_nan());
            let places = rows.take(ROWS_FOR_PLACES).try_fold(0, |most: usize, row| {
                Some(most.max(exact::decimal_places(&self.numbers.exact(column, row)?)?))
            });
            let largest = values.fold(0.0, |largest: f64, value| largest.max(value.abs()));
            places.is_some_and(|places| is_too_long_for_floats(largest * 10f64.powi(places as i32)))
        };
        rule.operands().iter().filter_map(Operand::column).any(is_long)
    }

    /// The rows that are not yet `broken`, and miss the law in exact arithmetic. `None` if they are
    /// so many that the cells were themselves worked out in floats.
    pub fn exactly_broken(&self, rule: &Rule, broken: &[usize]) -> Option<Vec<usize>> {
        let test = |row: usize| {
            let cell = |operand: usize| self.exact(rule.cell(operand, row)?);
            let values: Vec<_> = (0..rule.operands().len()).map(cell).collect::<Option<_>>()?;
            Some((row, rule.breaks_exactly(&values)))
        };
        let rows = (0..self.len()).into_par_iter().filter(|row| broken.binary_search(row).is_err());
        let tested: Vec<(usize, bool)> = rows.filter_map(test).collect();

        let test = |&(_, needs_allowance): &(usize, bool)| RowTest {
            needs_allowance,
            chance_of_needing_none: EXACT_DESPITE_ROUNDING,
        };
        let mut columns = rule.operands().iter().filter_map(Operand::column);
        let must_be_exact =
            rule.constraint.is_given && columns.all(|column| self.numbers.is_exact(column));
        (must_be_exact || !is_rounding(&tested.iter().map(test).collect::<Vec<_>>()))
            .then(|| tested.into_iter().filter_map(|(row, breaks)| breaks.then_some(row)).collect())
    }
}

/// A cell's precision, with whatever digits these values lack that the fitted column had.
fn coarser(mut precision: Precision, fitted: Option<&Sketch>, values: &[f64]) -> Precision {
    let in_hand = Sketch::new(0, values.iter().copied());
    let typical = median(values.iter().map(|value| value.abs()));
    let has_fewer_digits = |fitted: &Sketch| in_hand.step_at(typical) > fitted.step_at(typical);
    if in_hand.is_rounded() && fitted.is_some_and(has_fewer_digits) {
        precision = Precision { absolute: precision.absolute, ..in_hand.digits() }
            .with_noise(0.0, precision.relative);
    }
    // 32-bit floats that were written out as text, or widened.
    let stored = Rounding::new(values).stored;
    Precision { relative: precision.relative.max(stored.relative), ..precision }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_digits_that_the_fitted_column_had_count_as_lost() {
        let with_places =
            |places: i32| (1..300).map(move |n| f64::from(7 * n) / 10f64.powi(places));
        let fitted = Sketch::new(0, with_places(2));
        let step = |places: i32| {
            let values: Vec<f64> = with_places(places).collect();
            coarser(Precision::default(), Some(&fitted), &values).step
        };
        assert_eq!([step(1), step(2), step(3)], [0.1, 0.0, 0.0]);
    }
}
