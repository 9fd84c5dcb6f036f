//! Writes measured numbers, and the names of shapes.

use std::fmt;

use super::{Measured, ShapeKind};
use crate::text::{ALL_DIGITS, significant};

/// The error has two digits, and the value ends at the same place.
impl Measured {
    /// A number that is as sure as this one, with the digits that its error leaves.
    pub(crate) fn to_its_digits(self, number: f64) -> String {
        let magnitude = |x: f64| x.abs().log10().floor();
        let digits = magnitude(number) - magnitude(self.standard_error) + 2.0;
        match digits.clamp(0.0, (ALL_DIGITS - 2) as f64) as usize {
            0 => "0".into(),
            digits => significant(number, digits).replacen('-', "−", usize::from(number < 0.0)),
        }
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A file cannot hold an infinite error, so a law keeps the largest float in its place.
        if self.standard_error >= f64::MAX {
            return formatter.pad("not settled");
        }
        let (value, error) = (self.to_its_digits(self.value), significant(self.standard_error, 2));
        formatter.pad(&format!("{value} ± {error}"))
    }
}

impl fmt::Debug for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for ShapeKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_ends_where_its_error_does() {
        let text = |value, error| Measured::new(value, error).to_string();
        assert_eq!(
            [text(-4.98123, 0.0312), text(1e-9, 0.25), text(2.0, 0.0)],
            ["−4.981 ± 0.031", "0 ± 0.25", "2 ± 0"]
        );
    }
}
