//! What a workbook says of a column by storing some cells as numbers and others as text.

use super::parse::Written;

/// The digits that a spreadsheet's number keeps. People store a longer id as text to keep it whole.
const SPREADSHEET_DIGITS: usize = f64::DIGITS as usize;

/// The fewest digits of a telephone number with its country code, such as Niue's `+6834002`.
const TELEPHONE_DIGITS: usize = 7;

impl<'a> Written<'a> {
    pub(crate) fn has_stored_numbers(self) -> bool {
        self.stored.contains(&true)
    }

    /// The cells that a workbook stores as text, each after its row. A text file has none.
    pub(crate) fn typed(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        let rows = self.cells.iter().zip(self.stored).enumerate();
        rows.filter_map(|(row, (cell, &is_stored))| {
            cell.as_deref().filter(|_| !is_stored).map(|cell| (row, cell))
        })
    }

    /// The first row that shows the column to hold codes, such as ids or postcodes, and no amounts.
    ///
    /// Either a number would lose part of that cell, or the whole column is runs of digits that
    /// were stored as text by a writer that stores other columns as numbers.
    pub(crate) fn first_code(self, sheet_stores_numbers: bool) -> Option<usize> {
        let is_unpunctuated = |cell: &str| {
            cell.starts_with(|first: char| first.is_ascii_digit())
                && cell.bytes().all(|byte| byte.is_ascii_alphanumeric())
        };
        let is_text_by_choice = sheet_stores_numbers
            && !self.has_stored_numbers()
            && self.typed().all(|(_, cell)| is_unpunctuated(cell));
        let mut typed = self.typed();
        typed.find(|(_, cell)| is_text_by_choice || is_lost_as_number(cell)).map(|(row, _)| row)
    }
}

/// Whether it is digits with a leading zero, a telephone's plus, or more of them than a number has.
fn is_lost_as_number(cell: &str) -> bool {
    let digits = cell.strip_prefix('+').unwrap_or(cell);
    let has_leading_zero = digits.len() > 1 && digits.starts_with('0');
    let is_telephone = cell.starts_with('+') && digits.len() >= TELEPHONE_DIGITS;
    digits.bytes().all(|byte| byte.is_ascii_digit())
        && (has_leading_zero || is_telephone || digits.len() > SPREADSHEET_DIGITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_told_from_an_amount() {
        for code in ["00123", "01", "1234567890123456", "+4930123456"] {
            assert!(is_lost_as_number(code), "{code}");
        }
        for amount in ["0", "0.5", "0,125", "123456789012345", "+15", "0.30000000000000004"] {
            assert!(!is_lost_as_number(amount), "{amount}");
        }
    }
}
