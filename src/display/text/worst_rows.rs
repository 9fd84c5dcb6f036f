//! The part of a report that shows the rows which break the laws.

use super::numbers::number;
use super::tables::{Cell, Report, strings};
use crate::law::{Laws, WorstRow};
use crate::polynomial::text_name;
use crate::text::{clipped, counted, list, rounded};

/// The characters of a name, the cells of a row, and the digits of each, that are shown.
const LONGEST_NAME: usize = 30;
const MOST_CELLS: usize = 6;
const DIGITS: usize = 12;

impl Laws {
    pub(super) fn describe_suspects(&self, report: &mut Report) {
        let count = self.outliers.len();
        let are = format!(
            "{} of {} {} suspect",
            count,
            counted(self.usage.rows, "row"),
            if count == 1 { "is" } else { "are" }
        );
        if count > 0 && self.worst.is_empty() {
            report.text(format!(
                "{are}, counting from 0: {}. `suspects` names the cells.",
                list(self.outliers.iter())
            ));
        } else if count > 0 {
            let which = if count > self.worst.len() {
                "Here are the worst"
            } else {
                "The likeliest cell is marked"
            };
            report
                .text(format!("{are}. {which}; `suspects` lists them all, counting rows from 0."));
            report.marked_table(
                strings(["row", "cells", "should be", "likely cause"]),
                self.worst.iter().map(|own| self.worst_row(own)),
            );
        }
    }

    fn worst_row(&self, row: &WorstRow) -> Vec<Cell> {
        let place = row.cells.iter().position(|own| own.0 == row.column).unwrap_or(0);
        let first = place.saturating_sub(MOST_CELLS - 1);
        let mut cells = Cell::default();
        for (at, &(column, value)) in row.cells.iter().enumerate().skip(first).take(MOST_CELLS) {
            cells.text += if at > first {
                ", "
            } else if first > 0 {
                "…, "
            } else {
                ""
            };
            let start = cells.text.len();
            cells.text += &format!(
                "{} {}",
                clipped(&text_name(&self.columns()[column]), LONGEST_NAME),
                number(rounded(value, DIGITS))
            );
            cells.mark = (column == row.column).then_some(start..cells.text.len()).or(cells.mark);
        }
        cells.text += if row.cells.len() > first + MOST_CELLS { ", …" } else { "" };
        let expected = row.expected.map_or(String::new(), number);
        vec![row.row.to_string().into(), cells, expected.into(), clipped(&row.cause, 200).into()]
    }
}
