//! Finds the columns whose blank cells mean zero, as the tips on a bill and the two amounts of a bank
//! statement do.

use super::extended::ExtendedSearch;
use crate::clock::Clock;
use crate::constraint::rows_above;
use crate::discovery::judge::{Finding, Judge};
use crate::discovery::propose;
use crate::discovery::sample::Sample;
use crate::discovery::select::Selection;
use crate::discovery::source::Source;
use crate::law::Variable;
use crate::points::{Labels, Points};

/// A column needs so many blanks, and a sum must hold on this share of them.
const FEWEST_BLANKS: usize = 5;
const HOLDING: f64 = 0.9;

pub(in crate::discovery) struct BlankSearch<'a> {
    pub points: &'a Points<'a>,
    pub source: &'a Source<'a>,
    pub groupings: &'a [Labels],
    pub clock: &'a Clock,
}

impl BlankSearch<'_> {
    /// Those that are parts of an exact sum which holds, with a zero for the blank, on the rows that
    /// have one. The sum may have the previous row.
    pub fn columns_meaning_zero(&self, sample: &Sample) -> Vec<usize> {
        let mut columns = sample.varying();
        columns.retain(|&column| sample.blanks(column).count() >= FEWEST_BLANKS);
        if columns.is_empty() || !self.clock.allows("blanks as zeros") {
            return Vec::new();
        }

        let zeroed = &Sample::new(self.points, &columns, 1);
        let mut selection = Selection::new(Judge { sample: zeroed, noise: None }, self.clock);
        selection.consider(propose::linear_forms(zeroed, &columns));
        ExtendedSearch::new(self.source, zeroed, &[], self.groupings, self.clock)
            .with_previous_row(&mut selection);

        let is_exact_sum = |law: &&Finding| law.is_exact() && law.columns().len() > 2;
        let sums: Vec<&Finding> = selection.all_laws().filter(is_exact_sum).collect();
        columns.retain(|&column| sums.iter().any(|sum| self.holds_at_blanks(sum, column, zeroed)));
        columns
    }

    fn holds_at_blanks(&self, sum: &Finding, column: usize, zeroed: &Sample) -> bool {
        let cells = &sum.fit.cells;
        let mut variables = cells.columns.iter().filter_map(|c| c.checked_sub(zeroed.width()));
        let is_previous = !cells.columns.contains(&column);
        if is_previous && !variables.any(|i| sum.scope.variables[i] == Variable::Previous(column)) {
            return false;
        }

        let by = sum.scope.groups.as_ref().map(|groups| &groups.column);
        let labels = self.groupings.iter().find(|labels| Some(&labels.column) == by);
        let above = rows_above(labels, self.source.all.len());
        let is_blank = |&index: &usize| {
            let row = self.source.row(zeroed.numbers[cells.rows[index]]);
            let row = if is_previous { above[row] } else { Some(row) };
            row.is_some_and(|row| self.source.all.cell(column, row).is_nan())
        };
        // A row that is blank throughout holds in any sum, and says nothing.
        let has_a_number = |&index: &usize| cells.values.iter().any(|values| values[index] != 0.0);
        let indices: Vec<usize> = (0..cells.len()).filter(is_blank).filter(has_a_number).collect();

        let holding = indices.len() - sum.fit.breaking(cells.select(&indices));
        holding >= FEWEST_BLANKS && holding as f64 >= HOLDING * indices.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::points::Usage;
    use crate::random::{seeded, uniform};

    /// For bills, tips and totals. So many tips are blank and were zero, and so many are blank and were paid.
    fn meaning_zero(unpaid: usize, paid: usize) -> Vec<usize> {
        let random = &mut seeded(1);
        let cells = |row: usize| {
            let [bill, tip] = [900.0, 200.0].map(|most| uniform(random, 10.0, most).round());
            let total = if row < unpaid { bill } else { bill + tip };
            [bill, if row < unpaid + paid { f64::NAN } else { tip }, total]
        };
        let rows: Vec<_> = (0..100).map(cells).collect();
        let table = ndarray::aview2(&rows);
        let points = &Points::from_rows(table);
        let usage = Usage::unnamed(points);
        let source = &Source::new(&table, &usage, points).unwrap();
        let clock = &Clock::start(Duration::MAX, false);
        let sample = Sample::new(points, &[], usize::MAX);
        BlankSearch { points, source, groupings: &[], clock }.columns_meaning_zero(&sample)
    }

    #[test]
    fn blanks_mean_zero_if_a_sum_holds_at_five_of_them_and_at_nine_in_ten() {
        assert_eq!([meaning_zero(5, 0), meaning_zero(19, 2)], [[1]; 2]);
        assert!(meaning_zero(4, 0).is_empty());
        assert!(meaning_zero(17, 2).is_empty());
    }
}
