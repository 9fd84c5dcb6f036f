//! Finds the columns whose blank cells mean zero, as the tips on a bill and the two amounts of a bank
//! statement do.

use super::choose::Chosen;
use super::clock::Clock;
use super::judge::{Finding, Judge};
use super::propose;
use super::sample::Sample;
use super::source::Source;
use super::wider::Wider;
use crate::law::{Variable, Verdict, rows_above};
use crate::points::{Labels, Points};

/// A column needs so many blanks, and a sum must hold on this share of them.
const FEWEST_BLANKS: usize = 5;
const HOLDING: f64 = 0.9;

pub(super) struct BlankSearch<'a> {
    pub points: &'a Points<'a>,
    pub source: &'a Source<'a>,
    pub groupings: &'a [Labels],
    pub clock: &'a Clock,
}

impl BlankSearch<'_> {
    /// Those that are parts of an exact sum which holds, with a zero for the blank, on the rows that
    /// have one. The sum may have the row above.
    pub fn columns_meaning_zero(&self, sample: &Sample) -> Vec<usize> {
        let mut columns = sample.varying();
        columns.retain(|&column| sample.blanks(column).count() >= FEWEST_BLANKS);
        if columns.is_empty() || !self.clock.allows("blanks as zeros") {
            return Vec::new();
        }

        let zeroed = &Sample::new(self.points, &columns, 1);
        let mut chosen = Chosen::new(Judge { sample: zeroed, noise: None }, self.clock);
        chosen.consider(propose::linear_forms(zeroed, &columns));
        Wider::new(self.source, zeroed, &[], self.groupings, self.clock)
            .with_the_row_above(&mut chosen);

        let is_exact_sum =
            |law: &&Finding| law.verdict == Verdict::Exact && law.fit.cells.columns.len() > 2;
        let sums: Vec<&Finding> =
            chosen.laws().chain(chosen.richer()).filter(is_exact_sum).collect();
        columns.retain(|&column| sums.iter().any(|sum| self.holds_at_blanks(sum, column, zeroed)));
        columns
    }

    fn holds_at_blanks(&self, sum: &Finding, column: usize, zeroed: &Sample) -> bool {
        let cells = &sum.fit.cells;
        let mut variables = cells.columns.iter().filter_map(|at| at.checked_sub(zeroed.width()));
        let is_above = !cells.columns.contains(&column);
        if is_above && !variables.any(|at| sum.scope.variables[at] == Variable::Previous(column)) {
            return false;
        }

        let by = sum.scope.groups.as_ref().map(|groups| &groups.column);
        let labels = self.groupings.iter().find(|labels| Some(&labels.column) == by);
        let above = rows_above(labels, self.source.all.len());
        let is_blank = |&place: &usize| {
            let row = self.source.row(zeroed.numbers[cells.rows[place]]);
            let row = if is_above { above[row] } else { Some(row) };
            row.is_some_and(|row| self.source.all.cell(column, row).is_nan())
        };
        // A row that is blank throughout holds in any sum, and says nothing.
        let has_a_number = |&place: &usize| cells.values.iter().any(|values| values[place] != 0.0);
        let places: Vec<usize> = (0..cells.len()).filter(is_blank).filter(has_a_number).collect();

        let holding = places.len() - sum.fit.breaking(cells.select(&places));
        holding >= FEWEST_BLANKS && holding as f64 >= HOLDING * places.len() as f64
    }
}
