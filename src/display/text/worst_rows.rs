//! The part of a report that shows the rows which break the laws.

use super::tables::{Cell, Report, strings};
use crate::audit::WorstRow;
use crate::expr::{number_text, text_name};
use crate::law::Laws;
use crate::text::{clipped, counted, list, rounded};

/// The characters of a name, the cells of a row, and the digits of each, that are shown.
const LONGEST_NAME: usize = 30;
const MOST_CELLS: usize = 6;
const DIGITS: usize = 12;

impl Laws {
    pub(super) fn describe_suspects(&self, report: &mut Report) {
        let count = self.outliers.len();
        if count == 0 {
            return;
        }
        let verb = if count == 1 { "is" } else { "are" };
        let summary = format!("{count} of {} {verb} suspect", counted(self.usage.rows, "row"));
        if self.worst.is_empty() {
            let rows = list(self.outliers.iter());
            report.text(format!("{summary}, counting from 0: {rows}. `suspects` names the cells."));
        } else {
            let which = if count > self.worst.len() {
                "Here are the worst"
            } else {
                "The likeliest cell is marked"
            };
            report.text(format!(
                "{summary}. {which}; `suspects` lists them all, counting rows from 0."
            ));
            report.marked_table(
                strings(["row", "cells", "should be", "likely cause"]),
                self.worst.iter().map(|row| self.worst_row(row)),
            );
        }
    }

    fn worst_row(&self, row: &WorstRow) -> Vec<Cell> {
        let blamed = row.cells.iter().position(|&(column, _)| column == row.column).unwrap_or(0);
        let first = blamed.saturating_sub(MOST_CELLS - 1);
        let mut cells = Cell::from(String::from(if first > 0 { "…" } else { "" }));
        for (index, &(column, value)) in row.cells.iter().enumerate().skip(first).take(MOST_CELLS) {
            cells.text += if index > 0 { ", " } else { "" };
            let start = cells.text.len();
            let name = clipped(&text_name(&self.columns()[column]), LONGEST_NAME);
            cells.text += &format!("{name} {}", number_text(rounded(value, DIGITS)));
            if column == row.column {
                cells.mark = Some(start..cells.text.len());
            }
        }
        cells.text += if row.cells.len() > first + MOST_CELLS { ", …" } else { "" };
        let expected = row.expected.map_or(String::new(), number_text);
        vec![row.row.to_string().into(), cells, expected.into(), clipped(&row.cause, 200).into()]
    }
}
