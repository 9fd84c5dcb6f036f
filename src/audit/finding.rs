//! What is said of a broken row, and the doubts that only all such findings together can raise.

use std::collections::HashMap;

use super::rule::Instance;
use super::sheet::Sheet;
use super::slips::{self, Slip};
use crate::constraint::Cell;
use crate::statistics::{SEVERAL, is_significant};
use crate::text::quoted;

/// One line of `suspects`.
pub(super) struct Suspect {
    pub cell: Cell,
    pub expected: Option<f64>,
    /// The slip, if the cell is to blame. The `remarks` go after it, or in its place.
    pub slip: Option<Slip>,
    pub swapped_with: Option<Cell>,
    pub remarks: Vec<String>,
}

/// What was found at one broken row.
#[derive(Default)]
pub(super) struct Finding {
    pub row: usize,
    /// The likeliest first.
    pub suspects: Vec<Suspect>,
    /// Whether the suspects may be overwritten with their expected values.
    pub is_sure: bool,
    /// The broken instances that its likeliest cells explain, in this row and in others.
    pub mended: Vec<Instance>,
}

impl Suspect {
    /// A line that blames no slip.
    pub fn remark(cell: Cell, expected: Option<f64>, remark: String) -> Self {
        Self { cell, expected, slip: None, swapped_with: None, remarks: vec![remark] }
    }

    pub fn cause(&self, sheet: &Sheet) -> String {
        let slip = self.slip.map(|slip| match self.swapped_with {
            Some(other) if other.row == self.cell.row => {
                format!("{}, with {}", slip.text(), quoted(sheet.name(other.column)))
            }
            Some(other) => format!("{}, with row {}", slip.text(), other.row),
            None => slip.text(),
        });
        slip.iter().chain(&self.remarks).map(String::as_str).collect::<Vec<_>>().join("; ")
    }

    fn kind(&self) -> Option<(usize, Slip)> {
        Some((self.cell.column, self.slip?))
    }

    /// Whether its digits fit a change of units too well for one of the table's broken rows to do so by chance.
    fn fits_beyond_chance(&self, sheet: &Sheet) -> bool {
        let sketch = &sheet.domain(self.cell.column).sketch;
        let values = [sheet.value(self.cell)].into_iter().chain(self.expected);
        let blur = values.map(|value| sketch.step_at(value) / value).fold(0.0, f64::hypot);
        is_significant(slips::chance_of_some_unit(blur).ln(), sheet.broken.len())
    }
}

/// Withdraws a change of units that is a coincidence, and doubts wrong digits in a column that is mostly
/// off for no known reason. And if most findings are lost signs or zeros in one column, they may be
/// refunds or free items.
pub(super) fn review(findings: &mut [Finding], sheet: &Sheet) {
    let mut counts: HashMap<(usize, Slip), usize> = HashMap::new();
    for kind in findings.iter().filter_map(|finding| finding.suspects.first()?.kind()) {
        *counts.entry(kind).or_default() += 1;
    }

    let total = findings.len();
    for Finding { suspects, is_sure, .. } in findings {
        for suspect in suspects {
            let count_of = |slip| counts.get(&(suspect.cell.column, slip)).copied().unwrap_or(0);
            let (count, unnamed) = (suspect.slip.map_or(0, count_of), count_of(Slip::Any));
            match suspect.slip {
                Some(Slip::Unit(_)) if count < SEVERAL && !suspect.fits_beyond_chance(sheet) => {
                    suspect.slip = Some(Slip::Any);
                    *is_sure = false;
                }
                Some(Slip::Sign | Slip::Zero) if count > 1 && 2 * count > total => {
                    suspect.remarks.push(format!("or it is meant, since {count} rows have it"));
                    *is_sure = false;
                }
                Some(Slip::OneDigit | Slip::DigitsSwapped) if unnamed >= SEVERAL.max(count) => {
                    *is_sure = false;
                }
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the first of some sure findings stays so. They blame one column, from this row on.
    fn stays_sure(first_row: usize, slips: &[Slip]) -> bool {
        let finding = |(row, &slip): (usize, &Slip)| {
            let cell = Cell { row, column: 0 };
            let suspect = Suspect {
                cell,
                expected: None,
                slip: Some(slip),
                swapped_with: None,
                remarks: Vec::new(),
            };
            Finding { row, suspects: vec![suspect], is_sure: true, mended: Vec::new() }
        };
        let mut findings: Vec<_> = (first_row..).zip(slips).map(finding).collect();
        Sheet::examine_sums(500, slips.len(), |sheet| review(&mut findings, sheet));
        findings[0].is_sure
    }

    #[test]
    fn a_change_of_units_needs_enough_digits_or_several_rows() {
        // The column counts the rows, so a later cell has more digits.
        let unit = Slip::Unit("inches and cm");
        assert!(stays_sure(400, &[unit]) && !stays_sure(20, &[unit]));
        assert!(stays_sure(20, &[unit; 3]) && !stays_sure(20, &[unit; 2]));
    }

    #[test]
    fn lost_signs_may_be_meant_if_they_are_most_of_the_findings() {
        assert!(!stays_sure(0, &[Slip::Sign, Slip::Sign, Slip::Point]));
        assert!(stays_sure(0, &[Slip::Sign, Slip::Sign, Slip::Point, Slip::Point]));
        assert!(stays_sure(0, &[Slip::Sign]));
    }

    #[test]
    fn a_wrong_digit_is_doubted_beside_several_cells_that_are_off_for_no_known_reason() {
        assert!(stays_sure(0, &[Slip::OneDigit, Slip::Any, Slip::Any]));
        assert!(!stays_sure(0, &[Slip::OneDigit, Slip::Any, Slip::Any, Slip::Any]));
    }
}
