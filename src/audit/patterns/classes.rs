//! Classes of rows that break a law far more often than the others: by another column, or by place.

use std::collections::{BTreeMap, HashMap};

use super::Pattern;
use crate::audit::rule::Instance;
use crate::audit::sheet::Sheet;
use crate::columns::MOST_LEVELS;
use crate::points::{Labels, Table, numeric_column};
use crate::statistics::{Events, is_significant};
use crate::text::quoted;

/// A column of more distinct whole numbers than this is a measurement, and no code. So is one with
/// fractions and more than a few levels.
const MOST_CODES: usize = 2_000;

/// A shorter run of broken rows may be the work of two slips, or of two rows that were swapped.
pub(super) const SHORTEST_STRETCH: usize = 5;

/// A way to sort the rows into classes by one column.
pub(super) struct Partition {
    labels: Labels,
    /// Whether the classes are the column's values, so that it means something when they change.
    is_by_value: bool,
}

/// How the rows fare under one rule.
pub(super) struct Tally<'a> {
    sheet: &'a Sheet<'a>,
    pub rule: usize,
    /// The rows that were tested, ascending.
    tested: Vec<usize>,
    /// The broken rows, but for those below another: one wrong total breaks two rows.
    events: Vec<usize>,
}

#[derive(Clone, Default)]
struct Counts {
    tested: usize,
    broken: usize,
    events: usize,
}

/// A column's values, and for a numeric one its signs too.
pub(super) fn partitions(table: &dyn Table, column: &str) -> Vec<Partition> {
    let Some(points) = numeric_column(table, column) else {
        let Ok(mut labels) = Labels::new(table, column) else { return Vec::new() };
        labels.names.iter_mut().for_each(|name| *name = quoted(name));
        return vec![Partition { labels, is_by_value: true }];
    };
    let values = points.block(0, 0..points.len());
    let partition = |names: Vec<String>, groups: Vec<Option<usize>>, is_by_value| Partition {
        labels: Labels { column: column.into(), names, groups },
        is_by_value,
    };

    let sign = |value: &f64| value.partial_cmp(&0.0).map(|order| (order as isize + 1) as usize);
    let signs = ["negative", "0", "positive"].map(String::from).into();
    let by_sign = partition(signs, values.iter().map(sign).collect(), false);

    let are_whole = values.iter().all(|value| value.is_nan() || value.fract() == 0.0);
    let most_values = if are_whole { MOST_CODES } else { MOST_LEVELS };
    let (mut classes, mut names, mut groups) = (HashMap::new(), Vec::new(), Vec::new());
    for value in values.iter().map(|value| value + 0.0) {
        groups.push((!value.is_nan()).then(|| {
            *classes.entry(value.to_bits()).or_insert_with(|| {
                names.push(value.to_string());
                names.len() - 1
            })
        }));
        if names.len() > most_values {
            return vec![by_sign];
        }
    }
    vec![by_sign, partition(names, groups, true)]
}

impl<'a> Tally<'a> {
    pub fn new(sheet: &'a Sheet<'a>, index: usize) -> Self {
        let (rule, broken) = (&sheet.rules[index], &sheet.outcomes[index].broken);
        let is_first = |&row: &usize| {
            rule.above(row).is_none_or(|row| !sheet.is_broken(Instance { row, rule: index }))
        };
        Self {
            sheet,
            rule: index,
            tested: (0..sheet.len()).filter(|&row| sheet.is_tested(rule, row)).collect(),
            events: broken.iter().copied().filter(is_first).collect(),
        }
    }

    fn broken(&self) -> &[usize] {
        &self.sheet.outcomes[self.rule].broken
    }

    /// The patterns in the partitions of one of the table's `columns`, unless that is in the law.
    pub fn by_column(&self, partitions: &[Partition], columns: usize) -> Vec<Pattern> {
        let rule = &self.sheet.rules[self.rule];
        let is_in_law = |name: &str| {
            rule.constraint.columns.iter().any(|&column| self.sheet.name(column) == name)
        };
        let mut found = Vec::new();
        for Partition { labels, is_by_value } in partitions {
            if is_in_law(&labels.column) {
                continue;
            }
            let (name, blank) = (quoted(&labels.column), labels.names.len());
            found.extend(self.by_class(
                blank + 1,
                |row| labels.groups[row].unwrap_or(blank),
                |class| {
                    let value = labels.names.get(class).map_or("blank", String::as_str);
                    format!("the law may not hold where {name} is {value}")
                },
                columns,
            ));
            if *is_by_value && rule.has_row_above() {
                let is_new = |row| {
                    rule.above(row).is_some_and(|above| labels.groups[above] != labels.groups[row])
                };
                let text = |_| format!("a new account or run may begin where {name} changes");
                let changes = self.by_class(2, |row| usize::from(is_new(row)), text, columns);
                found.extend(changes.into_iter().filter(|pattern| is_new(pattern.rows[0])));
            }
        }
        found
    }

    /// The classes in which most rows are broken, and by no accident.
    fn by_class(
        &self,
        classes: usize,
        class_of: impl Fn(usize) -> usize,
        describe: impl Fn(usize) -> String,
        columns: usize,
    ) -> Vec<Pattern> {
        let mut counts = vec![Counts::default(); classes];
        self.tested.iter().for_each(|&row| counts[class_of(row)].tested += 1);
        self.broken().iter().for_each(|&row| counts[class_of(row)].broken += 1);
        self.events.iter().for_each(|&row| counts[class_of(row)].events += 1);
        let all = Events { rows: self.tested.len(), events: self.events.len() };
        let mut sizes: Vec<usize> = counts.iter().map(|class| class.tested).collect();
        sizes.retain(|&size| size > 0);
        sizes.sort_unstable();

        let pattern = |(index, class): (usize, &Counts)| {
            if class.events == 0 || 2 * class.broken < class.tested {
                return None;
            }
            // Any class as small could have been the one, so a column of ids explains nothing.
            let tries = sizes.partition_point(|&size| size <= class.tested);
            let &Counts { tested, broken, events } = class;
            let ln_chance = Events { rows: tested, events }.ln_chance_among(all);
            // However many slips there are elsewhere, one seldom falls on a label that no sound row has.
            let ln_rarity =
                Events { rows: tested, events }.ln_chance_among(Events { events, ..all });
            is_significant(if broken == tested { ln_rarity } else { ln_chance }, tries).then(|| {
                let text =
                    format!("{}: it fails on {broken} of {tested} such rows", describe(index));
                let is_clear = is_significant(ln_chance, tries * columns);
                (index, Pattern { text, is_clear, rows: Vec::new(), rule: self.rule })
            })
        };
        let mut found: BTreeMap<usize, Pattern> =
            counts.iter().enumerate().filter_map(pattern).collect();
        if !found.is_empty() {
            for row in 0..self.sheet.len() {
                found.entry(class_of(row)).and_modify(|pattern| pattern.rows.push(row));
            }
        }
        found.into_values().collect()
    }

    /// The runs of broken rows that are too long for chance, as after a push or a change of price.
    pub fn stretches(&self) -> Vec<Pattern> {
        let is_broken = |row: usize| self.sheet.is_broken(Instance { row, rule: self.rule });
        let all = Events { rows: self.tested.len(), events: self.broken().len() };
        // A track is fitted to many rows at once, so a push moves it off them all.
        let is_rate = self.sheet.rules[self.rule].is_rate();
        let hint =
            if is_rate { ", as it would if the motion was disturbed among them" } else { "" };
        let pattern = |run: &[usize]| {
            let (first, last) = (run[0], run[run.len() - 1]);
            let ln_chance = Events { rows: run.len(), events: run.len() }.ln_chance_among(all);
            let is_stretch = run.len() >= SHORTEST_STRETCH
                && is_broken(first)
                && (is_rate || is_significant(ln_chance, all.rows));
            is_stretch.then(|| Pattern {
                text: format!("the law fails on all the rows from {first} to {last}{hint}"),
                is_clear: true,
                rows: (first..=last).collect(),
                rule: self.rule,
            })
        };
        self.tested.chunk_by(|&a, &b| is_broken(a) == is_broken(b)).filter_map(pattern).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_numeric_column_is_sorted_by_its_signs_and_by_its_values() {
        let table =
            polars::df!("fee" => [Some(0.0), Some(2.5), None, Some(3.0), Some(2.5)]).unwrap();
        let groups: Vec<_> =
            partitions(&table, "fee").into_iter().map(|by| by.labels.groups).collect();
        assert_eq!(groups[0], [Some(1), Some(2), None, Some(2), Some(2)]);
        assert_eq!(groups[1], [Some(0), Some(1), None, Some(2), Some(1)]);
    }
}
