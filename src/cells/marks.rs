//! Finds a column's decimal mark.

use super::parse::{Written, as_written, converted};
use super::spelling::Bare;
use crate::statistics::SEVERAL;

/// The first rows of a column that tell its decimal mark.
#[derive(Default)]
pub(crate) struct Evidence {
    point: Option<usize>,
    comma: Option<usize>,
    /// A cell like `1,234` or `1.234 €`.
    either: Option<usize>,
    /// How many such cells have a comma.
    grouped: usize,
}

/// The rows that leave the mark open.
pub(crate) enum Unsettled {
    /// One with a decimal point, and one with a decimal comma.
    Both(usize, usize),
    Either(usize),
}

impl Evidence {
    /// `None` if the column has a word in it.
    pub fn gather(column: Written) -> Option<Self> {
        let mut evidence = Self::default();
        for (row, cell) in column.cells.iter().enumerate() {
            let Some(cell) = cell.as_ref().filter(|_| !column.is_stored(row)) else { continue };
            if (evidence.point.is_some() || !cell.contains('.'))
                && as_written(cell, false).is_some()
            {
                continue;
            }
            let bare = Bare::of(cell)?;
            let first = match (converted(&bare, false), converted(&bare, true)) {
                (None, None) => return None,
                (Some(_), None) => &mut evidence.point,
                (None, Some(_)) => &mut evidence.comma,
                // Money seldom has three decimals, so even its point is in doubt.
                (point, comma)
                    if point != comma && (bare.digits.contains(',') || bare.is_money()) =>
                {
                    evidence.grouped += usize::from(bare.digits.contains(','));
                    &mut evidence.either
                }
                _ => continue,
            };
            first.get_or_insert(row);
        }
        Some(evidence)
    }

    /// Whether the mark is a comma, if these columns show one mark only.
    pub fn common_mark<'a>(mut columns: impl Iterator<Item = &'a Self> + Clone) -> Option<bool> {
        let has_point = columns.clone().any(|evidence| evidence.point.is_some());
        let has_comma = columns.any(|evidence| evidence.comma.is_some());
        (has_point != has_comma).then_some(has_comma)
    }

    /// Whether many cells are like `1,234`, and none shows a decimal comma. Decimals would not all have
    /// three digits, nor all be 1 or more, unless a program wrote them, and it would not use commas between cells too.
    pub fn shows_thousands<'a>(mut columns: impl Iterator<Item = &'a Self> + Clone) -> bool {
        columns.clone().map(|evidence| evidence.grouped).sum::<usize>() >= SEVERAL
            && columns.all(|evidence| evidence.comma.is_none())
    }

    /// Whether the mark is a comma: by this column, or else by the rest of the file.
    pub fn decimal_comma(&self, in_file: Option<bool>) -> Result<bool, Unsettled> {
        match (self.point, self.comma, in_file) {
            (Some(point), Some(comma), _) => Err(Unsettled::Both(point, comma)),
            (Some(_), None, _) => Ok(false),
            (None, Some(_), _) => Ok(true),
            (None, None, Some(common)) => Ok(common),
            (None, None, None) => self.either.map_or(Ok(false), |row| Err(Unsettled::Either(row))),
        }
    }
}
