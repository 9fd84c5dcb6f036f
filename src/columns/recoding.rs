//! Cells that do not mean what they say: codes that stand for a missing value, and blanks that stand for zero.

/// A code is used more often than a slip is repeated.
const FEWEST_CODES: usize = 3;

/// How one column is read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recoding {
    pub column: usize,
    pub missing: Vec<f64>,
    pub blank_is_zero: bool,
}

impl Recoding {
    /// The number that a cell stands for, with NaN for none.
    pub fn read(&self, cell: f64) -> f64 {
        match cell.is_nan() {
            true if self.blank_is_zero => 0.0,
            _ if self.missing.contains(&cell) => f64::NAN,
            _ => cell,
        }
    }

    /// The same for a cell of any column.
    #[inline]
    pub fn read_in(recodings: &[Self], column: usize, cell: f64) -> f64 {
        recodings
            .iter()
            .find(|recoding| recoding.column == column)
            .map_or(cell, |recoding| recoding.read(cell))
    }
}

/// The values that stand for a missing one: those at either end that are written with one repeated
/// digit, as −999 and 8888 are, and that lie further from all others than those do from each other.
pub(crate) fn missing_codes(cells: &[f64]) -> Vec<f64> {
    let is_repeated_digit = |x: f64| {
        let digits = x.abs().to_string().replace('.', "");
        let most = digits.trim_end_matches(|last| last > '6');
        digits.bytes().all(|digit| digit == digits.as_bytes()[0])
            && (digits.len() > 2 || most.is_empty() && (digits.len() > 1 || x < 0.0))
    };
    let (mut codes, mut rest) =
        (Vec::new(), cells.iter().copied().filter(|x| x.is_finite()).collect::<Vec<f64>>());
    let ends = |all: &[f64]| {
        all.iter()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
    };
    while let Some(code) = ends(&rest).into_iter().find(|&x| {
        x.is_finite()
            && is_repeated_digit(x)
            && rest.iter().filter(|&&cell| cell == x).count() >= FEWEST_CODES
    }) {
        rest.retain(|&x| x != code);
        codes.push(code);
    }
    let [low, high] = ends(&rest);
    // A negative code among amounts that cannot be negative needs no distance.
    codes.retain(|&code| {
        low < high && ((low - code).max(code - high) > high - low || code <= -99.0 && low >= 0.0)
    });
    codes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn among_ages(odd: &[f64]) -> Vec<f64> {
        missing_codes(&(18..90).map(f64::from).chain(odd.iter().copied()).collect::<Vec<_>>())
    }

    #[test]
    fn only_a_repeated_far_code_is_missing() {
        assert_eq!(
            among_ages(&[-999_999.0, -999_999.0, -999_999.0, 999.9, 999.9, 999.9]),
            [-999_999.0, 999.9]
        );
        for odd in [&[9999.0][..], &[99.0; 5], &[5000.0; 5]] {
            assert_eq!(among_ages(odd), [0.0; 0], "{odd:?}");
        }
    }
}
