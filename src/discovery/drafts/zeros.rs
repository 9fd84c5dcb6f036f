//! An amount that is zero for one kind of row, and seldom for the others.

use super::{Drafter, MOST_SLIPPED, Proposal, is_convincing};
use crate::discovery::groups::Grouping;
use crate::expr::text_name;
use crate::law::{Law, quoted_word};
use crate::points::Labels;
use crate::statistics::{Events, SEVERAL, SLIPS, SURE, distinct, mean, median};

/// A column with more labels than this names people or places, and no kinds of row.
const MOST_KINDS: usize = 20;

/// With more kinds than this that are zero, it is the others that are special.
const MOST_ZERO_KINDS: usize = 3;

/// With fewer rows, one kind cannot show that it has under `MOST_SLIPPED` of exceptions.
const FEWEST_ROWS: usize = 10;

/// The kinds of row whose amount is zero.
struct Zeros {
    kinds: Vec<usize>,
    /// The evidence, in nats.
    surprise: f64,
    most_broken: f64,
}

impl Drafter<'_> {
    pub(super) fn zeros(&self, groupings: &[Labels]) -> Vec<Proposal> {
        let few = groupings.iter().filter(|labels| labels.names.len() <= MOST_KINDS);
        let groupings: Vec<Grouping> =
            few.map(|labels| Grouping::new(self.source, self.sample, labels)).collect();
        let amounts = self.amounts();
        let tries =
            amounts.len() * groupings.iter().map(|grouping| grouping.rows.len()).sum::<usize>();

        // A row that is zero in most of several amounts is an empty record, whatever its kind.
        let is_void = |row: usize| {
            let zeros =
                amounts.iter().filter(|&&column| self.sample.cells[column][row] == 0.0).count();
            zeros >= SEVERAL && 2 * zeros > amounts.len()
        };
        let are_void: Vec<bool> = (0..self.sample.len()).map(is_void).collect();

        let proposal = |&column: &usize| {
            let cell = |&row: &usize| {
                Some(self.sample.cells[column][row]).filter(|cell| !cell.is_nan() && !are_void[row])
            };
            let cells = |rows: &Vec<usize>| rows.iter().filter_map(cell).collect();
            let digit = self.sample.profiles[column].rounding.decimal.step;
            let found = groupings
                .iter()
                .filter(|grouping| !self.has_law(column, grouping.labels))
                .filter_map(|grouping| {
                    Some((
                        grouping.labels,
                        Zeros::among(&grouping.rows.iter().map(cells).collect::<Vec<_>>(), digit)?,
                    ))
                });
            let (labels, zeros) =
                found.max_by(|(_, a), (_, b)| a.surprise.total_cmp(&b.surprise))?;
            let tests: Vec<String> =
                zeros.kinds.iter().map(|&kind| self.test(labels, kind)).collect();
            let text = format!("{} = 0 if {}", self.name(column), tests.join(" or "));
            is_convincing(zeros.surprise, tries).then_some(Proposal {
                text,
                is_bound: false,
                most_broken: zeros.most_broken,
            })
        };
        amounts.iter().filter_map(proposal).collect()
    }

    /// Whether the labels are the amount itself, or a law ties the two already.
    fn has_law(&self, column: usize, labels: &Labels) -> bool {
        let has_both = |law: &Law| {
            let columns = law.table_columns();
            let has_labels = law.by() == Some(&labels.column)
                || columns.iter().any(|&other| self.is_of(labels, other));
            has_labels && columns.contains(&column)
        };
        self.is_of(labels, column) || self.laws.laws.iter().any(has_both)
    }

    fn test(&self, labels: &Labels, kind: usize) -> String {
        let (column, name) = (text_name(&labels.column), &labels.names[kind]);
        match self.source.column_of(labels) {
            Some(_) => format!("{column} = {name}"),
            None => format!("{column} is {}", quoted_word(name)),
        }
    }
}

impl Zeros {
    /// From the amounts of each kind of row, which have this last digit.
    fn among(amounts: &[Vec<f64>], digit: f64) -> Option<Self> {
        let zeros = |kinds: &[usize]| {
            let cells = || kinds.iter().flat_map(|&kind| &amounts[kind]);
            Events { rows: cells().count(), events: cells().filter(|&&cell| cell == 0.0).count() }
        };
        let share = |Events { rows, events }| events as f64 / rows as f64;
        let all: Vec<usize> = (0..amounts.len()).collect();
        let is_zero = |&kind: &usize| {
            amounts[kind].len() >= FEWEST_ROWS && share(zeros(&[kind])) >= 1.0 - MOST_SLIPPED
        };
        let (kinds, others): (Vec<usize>, Vec<usize>) = all.iter().copied().partition(is_zero);

        // Where zero is a usual amount, a kind may have it most of the time for no rule's sake.
        let elsewhere = share(zeros(&others));
        let most_broken = if elsewhere <= SLIPS { MOST_SLIPPED } else { SURE.recip() };
        let is_apart = elsewhere <= SLIPS || elsewhere <= 0.5 && keep_clear_of_zero(amounts, digit);
        // An amount that each kind has one value of is zero for one of them as it is 5 for another.
        let varies = others.iter().any(|&kind| distinct(amounts[kind].iter().copied()).len() > 1);
        let surprise = -zeros(&kinds).ln_chance_among(zeros(&all));
        ((1..=MOST_ZERO_KINDS).contains(&kinds.len()) && is_apart && varies).then_some(Self {
            kinds,
            surprise,
            most_broken,
        })
    }
}

/// Whether 0 is no part of the amounts' own range. A small count, or a quantity that is cut off at 0, is 0
/// for nearly all of some kind merely because that kind has less of it.
fn keep_clear_of_zero(amounts: &[Vec<f64>], digit: f64) -> bool {
    /// If the density does not fall towards 0, an eighth of the sizes or more are under this share of their
    /// median. That is over twice `SLIPS`.
    const NEAR: f64 = 0.25;
    let sizes = || amounts.iter().flatten().map(|cell| cell.abs()).filter(|&size| size > 0.0);
    let typical = median(sizes());
    SLIPS * typical >= digit && mean(sizes().map(|size| f64::from(size < NEAR * typical))) <= SLIPS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_small_count_nor_a_quantity_that_is_cut_off_keeps_clear_of_zero() {
        let keep_clear = |least: u32, most: u32| {
            keep_clear_of_zero(&[(least..most).map(f64::from).collect()], 1.0)
        };
        assert_eq!(
            [keep_clear(30, 100), keep_clear(0, 100), keep_clear(0, 4)],
            [true, false, false]
        );
    }

    #[test]
    fn a_kind_may_have_slips_only_if_the_other_rows_are_seldom_zero() {
        let most_broken = |zeros_elsewhere: u32| {
            let with_zeros = |count: u32| {
                (0..100).map(|row| if row < count { 0.0 } else { f64::from(row + 1) }).collect()
            };
            Zeros::among(&[with_zeros(zeros_elsewhere), with_zeros(95)], 1.0)
                .map(|zeros| (zeros.kinds, zeros.most_broken))
        };
        assert_eq!(
            [2, 30, 60].map(most_broken),
            [Some((vec![1], 0.1)), Some((vec![1], 0.01)), None]
        );
        assert!(Zeros::among(&[vec![0.0; 50], vec![5.0; 50]], 1.0).is_none());
    }
}
