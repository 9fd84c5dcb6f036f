//! Tells a formula's true result of 0 from the 0 that a program writes if it cannot calculate.

use std::collections::HashSet;

use super::formula::calculate;
use super::sheet::{Area, Value};
use super::workbook::Draft;

/// The most cells that one sheet's formulas may look at: twenty for each of Excel's million rows.
/// Running totals look at half the square of the number of rows, and pass this at some 6,000.
const MOST_LOOKUPS: u64 = 20_000_000;

/// What 0 is read as, in the format of a date or a time.
const MIDNIGHT: &str = "00:00:00";

/// The formulas of a sheet whose saved result is 0.
#[derive(Default)]
pub(super) struct Zeros {
    formulas: Vec<Zero>,
    /// Whether another formula has another result.
    has_other_results: bool,
}

struct Zero {
    cell: Area,
    formula: String,
    /// The 0, in the cell's format.
    saved: Value,
}

impl Zeros {
    /// Takes note of a formula, and of the value that was put in its cell, if it shows any.
    pub fn add(&mut self, cell: Area, formula: &str, saved: Option<Value>) {
        match saved {
            Some(Value::Uncalculated) => {}
            Some(saved) if saved == Value::Number(0.0) || saved.text() == MIDNIGHT => {
                self.formulas.push(Zero { cell, formula: formula.into(), saved });
            }
            _ => self.has_other_results = true,
        }
    }

    /// Marks the placeholders as uncalculated, and the zeros that may be placeholders as doubtful.
    ///
    /// `is_stale` says that the file asks to be calculated when it is opened.
    pub fn settle(self, draft: &mut Draft, is_stale: bool) {
        if self.has_other_results && !is_stale {
            return;
        }
        let Check { confirmed, contradicted, undecided } = Check::run(self.formulas, draft);
        // A few may be contradicted only because the spreadsheet rounds in its own way.
        let is_calculated = contradicted.is_empty() || contradicted.len() < confirmed.len();
        if !is_stale && is_calculated {
            contradicted.iter().chain(&undecided).for_each(|zero| zero.restore(draft));
        } else if self.has_other_results {
            undecided.iter().for_each(|zero| zero.restore(draft));
            draft.doubtful = undecided.into_iter().map(|zero| zero.cell).collect();
        } else {
            // In a column of placeholders, a true 0 is a placeholder that is right by chance.
            let columns: HashSet<usize> = contradicted.iter().map(Zero::column).collect();
            let lucky = confirmed.iter().filter(|zero| columns.contains(&zero.column()));
            lucky.for_each(|zero| zero.withdraw(draft));
        }
    }
}

impl Zero {
    fn column(&self) -> usize {
        self.cell.columns.start
    }

    fn withdraw(&self, draft: &mut Draft) {
        draft.replace(&self.cell, Value::Uncalculated);
    }

    fn restore(&self, draft: &mut Draft) {
        draft.replace(&self.cell, self.saved.clone());
    }
}

/// What calculating the formulas showed.
#[derive(Default)]
struct Check {
    confirmed: Vec<Zero>,
    contradicted: Vec<Zero>,
    undecided: Vec<Zero>,
}

impl Check {
    /// Leaves each cell uncalculated unless its formula comes to 0, so that no formula is confirmed
    /// by a placeholder that it refers to.
    fn run(formulas: Vec<Zero>, draft: &mut Draft) -> Self {
        formulas.iter().for_each(|zero| zero.withdraw(draft));
        let mut check = Self { undecided: formulas, ..Self::default() };
        let mut lookups_left = MOST_LOOKUPS;
        // Down the sheet and up again, for a formula may refer to a later one.
        for _ in 0..2 {
            check.pass(draft, &mut lookups_left);
            check.undecided.reverse();
        }
        check
    }

    fn pass(&mut self, draft: &mut Draft, lookups_left: &mut u64) {
        for zero in std::mem::take(&mut self.undecided) {
            let result = calculate(&zero.formula, &mut |area| {
                *lookups_left = lookups_left.checked_sub(area.cells())?;
                draft.numbers_in(area)
            });
            match result {
                Some(0.0) => {
                    zero.restore(draft);
                    self.confirmed.push(zero);
                }
                Some(_) => self.contradicted.push(zero),
                None => self.undecided.push(zero),
            }
        }
    }
}
