//! Writes measured numbers, and the names of shapes.

use std::fmt;

use super::{Measured, ShapeKind};
use crate::text::{ALL_DIGITS, significant};

/// The error has two digits, and the value ends at the same place.
impl fmt::Display for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, error) = (self.value(), self.standard_error());
        let magnitude = |x: f64| x.abs().log10().floor();
        let digits = (magnitude(value) - magnitude(error) + 2.0).clamp(0.0, (ALL_DIGITS - 2) as f64)
            as usize;
        let value = if digits == 0 {
            "0".into()
        } else {
            significant(value, digits).replacen('-', "−", usize::from(value < 0.0))
        };
        formatter.pad(&format!("{value} ± {}", significant(error, 2)))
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
