//! A law may be incomplete. Broken rows that share a label, a stretch of the table or an offset follow
//! a rule that was not found, such as a refund or a fee.

mod classes;
mod offsets;

use std::collections::HashMap;

use rayon::prelude::*;

use super::rule::Instance;
use super::sheet::Sheet;
use crate::points::column_names;
use crate::statistics::SURE;

/// What some of a law's broken rows have in common.
pub(super) struct Pattern {
    pub text: String,
    /// Whether it is the explanation. If not, it is only too likely for a cell to be written.
    pub is_clear: bool,
    /// The rows that have it. For a label or a stretch, these include the ones that do not break the law.
    rows: Vec<usize>,
    rule: usize,
}

#[derive(Default)]
pub(super) struct Patterns {
    all: Vec<Pattern>,
    /// The index of the first pattern that covers an instance. The clear ones come first.
    by_instance: HashMap<Instance, usize>,
    /// The rules with an offset or factor in too many rows for a fill to be sure, since nothing tells
    /// which rows have it.
    unpredictable: Vec<usize>,
}

impl Patterns {
    pub fn find(sheet: &Sheet) -> Self {
        let is_broken_equation = |&rule: &usize| {
            sheet.outcomes[rule]
                .broken
                .first()
                .is_some_and(|&row| sheet.is_equation(Instance { row, rule }))
        };
        let rules = (0..sheet.rules.len()).filter(is_broken_equation);
        let tallies: Vec<_> = rules.map(|rule| classes::Tally::new(sheet, rule)).collect();
        if tallies.is_empty() {
            return Self::default();
        }

        let names = column_names(&sheet.table);
        let by_label = names.iter().flat_map(|name| {
            let partitions = classes::partitions(&sheet.table, name);
            let of_rule = |tally: &classes::Tally| tally.by_column(&partitions, names.len());
            tallies.par_iter().flat_map_iter(of_rule).collect::<Vec<_>>()
        });
        let mut patterns = Self::default();
        patterns.add(by_label.chain(tallies.iter().flat_map(classes::Tally::stretches)).collect());

        for tally in &tallies {
            let is_explained =
                |&row: &usize| patterns.is_explained(Instance { row, rule: tally.rule });
            let mut rows = sheet.outcomes[tally.rule].broken.clone();
            rows.retain(|row| !is_explained(row));
            let mut found = offsets::find(sheet, tally.rule, &rows);
            let offset_rows: usize = found
                .iter()
                .filter(|pattern| pattern.is_clear)
                .map(|pattern| pattern.rows.len())
                .sum();
            if SURE * offset_rows as f64 > sheet.outcomes[tally.rule].tested as f64 {
                patterns.unpredictable.push(tally.rule);
            }
            // Whoever wrote a rule has said that it lacks no term, so its rows still get their values.
            let is_written = sheet.rules[tally.rule].constraint.comparison.is_some();
            found.iter_mut().for_each(|pattern| pattern.is_clear &= !is_written);
            patterns.add(found);
            patterns.add(widespread(sheet, tally.rule, rows).into_iter().collect());
        }
        patterns
    }

    fn add(&mut self, mut found: Vec<Pattern>) {
        found.sort_by_key(|pattern| std::cmp::Reverse(pattern.rows.len()));
        for pattern in found {
            for instance in pattern.rows.iter().map(|&row| Instance { row, rule: pattern.rule }) {
                if self.at(instance).is_none_or(|known| pattern.is_clear && !known.is_clear) {
                    self.by_instance.insert(instance, self.all.len());
                }
            }
            self.all.push(pattern);
        }
    }

    pub fn at(&self, instance: Instance) -> Option<&Pattern> {
        self.all.get(*self.by_instance.get(&instance)?)
    }

    pub fn is_explained(&self, instance: Instance) -> bool {
        self.at(instance).is_some_and(|pattern| pattern.is_clear)
    }

    /// Whether a law may fail at this row for a good reason.
    pub fn casts_doubt_on(&self, instance: Instance) -> bool {
        self.at(instance).is_some() || self.unpredictable.contains(&instance.rule)
    }
}

/// Slips are the exception. If most rows break a law for no known reason, it is the law that is wrong.
fn widespread(sheet: &Sheet, rule: usize, rows: Vec<usize>) -> Option<Pattern> {
    let (broken, tested) = (rows.len(), sheet.outcomes[rule].tested);
    let text = format!("the law does not describe this table: {broken} of {tested} rows break it");
    let is_widespread = broken >= classes::SHORTEST_STRETCH && 2 * broken > tested;
    is_widespread.then_some(Pattern { text, is_clear: true, rows, rule })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_law_is_wrong_if_five_rows_and_over_half_break_it() {
        let is_wrong = |(rows, broken)| {
            Sheet::examine_sums(rows, broken, |sheet| {
                widespread(sheet, 0, sheet.outcomes[0].broken.clone()).is_some()
            })
        };
        assert_eq!([(9, 5), (10, 5), (4, 4)].map(is_wrong), [true, false, false]);
    }
}
