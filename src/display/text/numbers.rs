//! Writes the numbers of a law.

use crate::exact::Fraction;
use crate::text::{ALL_DIGITS, significant};

/// All the digits that a number has, with a true minus sign.
pub(super) fn number(value: f64) -> String {
    /// From a million on, a round number is easier to read with an exponent.
    const LONG: f64 = 1e6;
    let (plain, short) = (significant(value.abs(), ALL_DIGITS), format!("{:e}", value.abs()));
    let text = if value.abs() >= LONG && short.len() + 2 < plain.len() { short } else { plain };
    format!("{}{text}", if value < 0.0 { "−" } else { "" })
}

/// " + 3" or " − 3", and nothing for zero.
pub(super) fn added(value: f64) -> String {
    match value {
        0.0 => String::new(),
        _ => format!(" {} {}", if value < 0.0 { '−' } else { '+' }, number(value.abs())),
    }
}

/// The parts of a positive coefficient above the line and below it. A 1 is left out.
pub(super) fn parts(size: f64) -> [Option<String>; 2] {
    let Some(Fraction { above, below, pi }) = Fraction::of(size) else {
        return [(size != 1.0).then(|| number(size)), None];
    };
    [(above, pi), (below, -pi)].map(|(whole, pi)| {
        let pi = ["", "π", "π²"][pi.max(0) as usize];
        Some(if whole == 1 { pi.to_owned() } else { format!("{whole}{pi}") })
            .filter(|text| !text.is_empty())
    })
}
