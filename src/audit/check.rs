//! Lists the rows of a table that break the laws, and those that could not be tested.

use polars::prelude::{Column, DataFrame};

use super::Rulebook;
use super::sheet::Sheet;
use crate::columns::Levels;
use crate::constraint::{Cell, Constraint, Relation, Rule, Sides};
use crate::error::Result;
use crate::expr::Expr;
use crate::points::{Table, frame, texts};
use crate::statistics::{SEVERAL, SLIPS};
use crate::text::{quoted, rounded};

struct Line {
    row: Option<usize>,
    law: String,
    /// The left side and the right, with NaN for none.
    sides: [f64; 2],
}

impl Line {
    fn untested(row: Option<usize>, law: String) -> Self {
        Self { row, law, sides: [f64::NAN; 2] }
    }
}

impl Rulebook<'_> {
    /// See [`Laws::check`](crate::Laws::check).
    pub fn check(&self, table: &dyn Table) -> Result<DataFrame> {
        Sheet::new(self, table)?.check()
    }
}

impl Sheet<'_> {
    pub fn check(&self) -> Result<DataFrame> {
        let mut lines = Vec::new();
        for (rule, outcome) in self.rules.iter().zip(&self.outcomes) {
            lines.extend(self.violations(rule, &outcome.broken));
            lines.extend(self.untested(rule, outcome.tested));
        }
        lines.extend(self.rulebook.levels.iter().flat_map(|levels| self.unknown_levels(levels)));
        if self.rules.is_empty() && self.len() > 0 {
            lines.push(Line::untested(
                None,
                "untested: there is no law to check the rows by".into(),
            ));
        }
        lines.sort_by_key(|line| line.row);

        let rows: Vec<Option<i64>> = lines.iter().map(|line| Some(line.row? as i64)).collect();
        let side = |name: &str, side: usize| {
            let values = lines.iter().map(|line| Some(line.sides[side]).filter(|x| x.is_finite()));
            Column::new(name.into(), values.collect::<Vec<_>>())
        };
        let laws = texts("law", lines.iter().map(|line| &line.law));
        frame(
            lines.len(),
            vec![Column::new("row".into(), rows), laws, side("found", 0), side("expected", 1)],
        )
    }

    fn violations(&self, rule: &Rule, broken: &[usize]) -> Vec<Line> {
        let Constraint { text, sides: Sides { left, right }, .. } = rule.constraint;
        // The number of a day would tell a reader nothing.
        let is_date = |side: &Expr| match *side {
            Expr::Variable(operand) => {
                rule.operands()[operand].source().is_some_and(|column| self.numbers.is_date(column))
            }
            _ => false,
        };
        let has_dates = is_date(left) || is_date(right);
        let mut lines = Vec::new();
        for row in broken {
            let values = rule.values(*row, |cell| self.value(cell));
            let found = left.value(&values);
            let expected = match rule.constraint.relation() {
                Relation::MultipleOf(step) => (found / step).round() * step,
                _ => right.value(&values),
            };
            let sides = if has_dates { [f64::NAN; 2] } else { [found, without_dust(expected)] };
            lines.extend(rule.rows_tested_at(row).iter().map(|&row| Line {
                row: Some(row),
                law: text.clone(),
                sides,
            }));
        }
        lines
    }

    fn untested(&self, rule: &Rule, tested_rows: usize) -> Vec<Line> {
        let Constraint { text: law, columns, .. } = rule.constraint;
        let odd_cells = self.odd_cells().filter(|cell| columns.contains(&cell.column));
        let odd_rows = odd_cells.map(|cell| {
            let (name, text) = (quoted(self.name(cell.column)), quoted(&cell.text));
            (
                cell.row,
                format!(
                    "untested: {name} has {text}, which is not {}",
                    self.numbers.noun(cell.column)
                ),
            )
        });
        let without_constants =
            self.untested_rows(rule).into_iter().map(|untested| (untested.row, untested.reason));
        let mut lines: Vec<Line> = (odd_rows.chain(without_constants))
            .map(|(row, reason)| Line::untested(Some(row), format!("{law} ({reason})")))
            .collect();
        if rule.constraint.is_given
            && rule.constraint.condition.is_none()
            && tested_rows == 0
            && lines.is_empty()
        {
            lines.push(Line::untested(None, format!("{law} (untested: no row has all its cells)")));
        }
        lines
    }

    /// The rare cells that have none of a column's few levels. If many have, there are new levels. And
    /// a column that was constant, such as the year, was only ever a heading.
    fn unknown_levels(&self, levels: &Levels) -> Vec<Line> {
        let value = |row: usize| self.value(Cell { row, column: levels.column });
        let is_unknown =
            |&row: &usize| value(row).is_finite() && !levels.values.contains(&value(row));
        let rows: Vec<usize> = (0..self.len()).filter(is_unknown).collect();
        let are_rare = rows.len() < SEVERAL || rows.len() as f64 <= SLIPS * self.len() as f64;
        if levels.values.len() == 1 || !are_rare {
            return Vec::new();
        }
        let law = levels.text(&self.rulebook.usage.columns);
        let line = |row: usize| Line {
            row: Some(row),
            law: law.clone(),
            sides: [value(row), levels.nearest(value(row))],
        };
        rows.into_iter().map(line).collect()
    }
}

/// A sum in floats as it was meant: 78.95 for 78.94999999999999.
fn without_dust(value: f64) -> f64 {
    if value.fract() == 0.0 { value } else { rounded(value, f64::DIGITS as usize) }
}
