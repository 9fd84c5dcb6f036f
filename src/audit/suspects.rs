//! Names the cause of each row that breaks a law, and the cell to blame if there is one.

use std::cmp::Reverse;
use std::collections::HashSet;

use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::Rulebook;
use super::diagnosis::Diagnosis;
use super::finding::{Finding, Suspect};
use super::groups::Untested;
use super::rule::Instance;
use super::sheet::Sheet;
use crate::constraint::Cell;
use crate::error::Result;
use crate::points::{OddCell, Table, frame, integers, texts};
use crate::text::quoted;

/// The rows that a report shows, and the worst rows that they are chosen from, so as to show each cause.
const WORST_ROWS: usize = 5;
const EXAMINED_ROWS: usize = 40;

/// A row of the fitted table that a report shows, with its first suspect.
#[derive(Clone)]
pub(crate) struct WorstRow {
    pub row: usize,
    /// The columns of the laws that it breaks, with their cells.
    pub cells: Vec<(usize, f64)>,
    pub column: usize,
    pub expected: Option<f64>,
    pub cause: String,
}

/// A suspect as it is listed.
pub(super) struct Line {
    pub cell: Cell,
    found: Option<f64>,
    pub expected: Option<f64>,
    pub cause: String,
}

impl Rulebook<'_> {
    /// See [`Laws::suspects`](crate::Laws::suspects).
    pub fn suspects(&self, table: &dyn Table) -> Result<DataFrame> {
        let sheet = Sheet::new(self, table)?;
        sheet.listing(sheet.suspects())
    }

    /// Of these ascending rows, those that break one of the first so many constraints by the largest
    /// share of its terms, with their first suspects.
    pub fn worst_rows(
        &self,
        table: &dyn Table,
        constraints: usize,
        rows: &[usize],
    ) -> Result<Vec<WorstRow>> {
        let sheet = Sheet::new(self, table)?;
        let mut broken = sheet.broken.clone();
        broken.retain(|instance| {
            instance.rule < constraints && rows.binary_search(&instance.row).is_ok()
        });
        let rows = sheet.worst_of(broken.clone());
        broken.retain(|instance| rows.contains(&instance.row));

        let findings = Diagnosis::new(&sheet).findings(&broken);
        let finding = |row: &usize| findings.iter().find(|finding| finding.row == *row);
        let shown = |finding: &Finding| sheet.worst_row(finding, &broken);
        let all: Vec<WorstRow> = rows.iter().filter_map(finding).filter_map(shown).collect();

        let repeats =
            |index: usize| all[..index].iter().filter(|row| row.cause == all[index].cause).count();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|&index| repeats(index));
        Ok(order.into_iter().take(WORST_ROWS).map(|index| all[index].clone()).collect())
    }
}

impl Sheet<'_> {
    pub fn suspects(&self) -> Vec<Line> {
        let mut suspects = self.odd_suspects();

        // Two broken rows may blame one cell, which the first then speaks for.
        let mut blamed = HashSet::new();
        for finding in Diagnosis::new(self).findings(&self.broken) {
            let first_new = suspects.len();
            suspects.extend(
                finding.suspects.into_iter().filter(|suspect| !blamed.contains(&suspect.cell)),
            );
            let with_value =
                suspects[first_new..].iter().filter(|suspect| suspect.expected.is_some());
            blamed.extend(with_value.map(|suspect| suspect.cell));
        }

        for rule in &self.rules {
            let is_new = |untested: &Untested| untested.is_new_group;
            for Untested { row, reason, .. } in self.untested_rows(rule).into_iter().filter(is_new)
            {
                suspects.push(Suspect::remark(Cell { row, column: rule.subject() }, None, reason));
            }
        }
        suspects.iter().map(|suspect| self.line(suspect)).collect()
    }

    fn odd_suspects(&self) -> Vec<Suspect> {
        if self.odd_cells().next().is_none() {
            return Vec::new();
        }
        let estimates = self.estimate_unknown_cells();
        let suspect = |odd: &OddCell| {
            let cell = Cell { row: odd.row, column: odd.column };
            let expected = estimates.get(&cell).map(|estimate| estimate.number.float);
            Suspect::remark(
                cell,
                expected,
                format!("{} is not {}", quoted(&odd.text), self.numbers.noun(odd.column)),
            )
        };
        self.odd_cells().map(suspect).collect()
    }

    pub fn line(&self, suspect: &Suspect) -> Line {
        let &Suspect { cell, expected, .. } = suspect;
        let found = Some(self.value(cell)).filter(|value| !value.is_nan());
        let cause = suspect.cause(self);
        let Some(style) = self.numbers.date_style(cell.column) else {
            return Line { cell, found, expected, cause };
        };
        let date = expected
            .and_then(|days| style.text(days))
            .map_or(String::new(), |date| format!("expected {date}: "));
        Line { cell, found: None, expected: None, cause: date + &cause }
    }

    pub fn listing(&self, mut lines: Vec<Line>) -> Result<DataFrame> {
        lines.sort_by_key(|line| line.cell.row);
        let floats = |name: &str, of: fn(&Line) -> Option<f64>| {
            Column::new(name.into(), lines.iter().map(of).collect::<Vec<_>>())
        };
        let columns = vec![
            integers("row", lines.iter().map(|line| line.cell.row)),
            texts("column", lines.iter().map(|line| self.name(line.cell.column))),
            floats("found", |line| line.found),
            floats("expected", |line| line.expected),
            texts("cause", lines.iter().map(|line| &line.cause)),
        ];
        frame(lines.len(), columns)
    }

    fn worst_of(&self, mut broken: Vec<Instance>) -> Vec<usize> {
        broken.par_sort_by_cached_key(|&instance| {
            let residual = self.draft().residual(instance);
            Reverse(residual.map(|residual| (residual.value.abs() / residual.size).to_bits()))
        });
        let mut seen = HashSet::new();
        let rows = broken.into_iter().map(|instance| instance.row);
        rows.filter(|&row| seen.insert(row)).take(EXAMINED_ROWS).collect()
    }

    fn worst_row(&self, finding: &Finding, broken: &[Instance]) -> Option<WorstRow> {
        let suspect = finding.suspects.first()?;
        let Cell { row, column } = suspect.cell;
        let instances = broken.iter().filter(|instance| instance.row == finding.row);
        let mut columns: Vec<usize> = instances
            .flat_map(|instance| self.rules[instance.rule].constraint.columns.clone())
            .chain([column])
            .collect();
        columns.sort_unstable();
        columns.dedup();

        let cells = columns.into_iter().map(|column| Cell { row, column });
        let cells = cells.filter(|&cell| cell.column == column || !self.is_blank(cell));
        let cells = cells.map(|cell| (cell.column, self.value(cell)));
        Some(WorstRow {
            row,
            cells: cells.filter(|(_, value)| value.is_finite()).collect(),
            column,
            expected: suspect.expected,
            cause: suspect.cause(self),
        })
    }
}
