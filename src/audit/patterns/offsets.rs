//! Broken rows that miss a law by one amount, as with a fee, or by one factor, as with a discount.

use super::Pattern;
use crate::audit::rule::Instance;
use crate::audit::sheet::Sheet;
use crate::audit::slips::Slip;
use crate::constraint::Cell;
use crate::statistics::{SEVERAL, SLIPS};
use crate::text::{counted, quoted, roundest};

/// Slips that happen to miss alike are few among all, so a miss is the explanation only if this share
/// of a law's broken rows have it. That leaves room for three kinds of fee.
const CLEAR_SHARE: f64 = 1.0 / 3.0;

/// Rows in the tail of a law's noise all miss by about as much. A miss counts from so many tolerances on.
const BEYOND_THE_TAIL: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Offset,
    Factor,
}

/// What a row misses by.
#[derive(Clone, Copy)]
struct Discrepancy {
    row: usize,
    value: f64,
    tolerance: f64,
    is_in_tail: bool,
}

impl Discrepancy {
    fn allows(&self, value: f64) -> bool {
        (self.value - value).abs() <= self.tolerance
    }
}

/// The patterns among these broken rows of one rule.
pub(super) fn find(sheet: &Sheet, rule: usize, rows: &[usize]) -> Vec<Pattern> {
    let name = quoted(sheet.name(sheet.rules[rule].subject()));
    let fewest = ((SLIPS * rows.len() as f64).ceil() as usize).max(2);
    let mut found = Vec::new();
    for kind in [Kind::Offset, Kind::Factor] {
        let discrepancy = |&row: &usize| discrepancy(sheet, Instance { row, rule }, kind);
        let mut discrepancies: Vec<Discrepancy> = rows.iter().filter_map(discrepancy).collect();
        while let Some(common) = most_common(&discrepancies, fewest) {
            let alike: Vec<Discrepancy> =
                discrepancies.extract_if(.., |discrepancy| discrepancy.allows(common)).collect();
            let Some(sharpest) = alike.iter().min_by(|a, b| a.tolerance.total_cmp(&b.tolerance))
            else {
                break;
            };
            let (value, count) = (roundest(sharpest.value, sharpest.tolerance), alike.len());
            if are_slips(sheet, rule, &alike) {
                continue;
            }
            let difference = match kind {
                Kind::Offset if value > 0.0 => format!("{value} more than"),
                Kind::Offset => format!("{} less than", -value),
                Kind::Factor => format!("{value} times what"),
            };
            found.push(Pattern {
                text: format!(
                    "the law may lack a term: in {}, {name} is {difference} it gives",
                    counted(count, "row")
                ),
                is_clear: count >= SEVERAL && count as f64 >= CLEAR_SHARE * rows.len() as f64,
                rows: alike.iter().map(|discrepancy| discrepancy.row).collect(),
                rule,
            });
        }
    }
    found
}

/// Like slips in like cells miss alike too: every slipped point by a factor of ten, and every 61.2 that
/// became 16.2 by 45. A fee would seldom fit such a slip, though it does look like one wrong digit.
fn are_slips(sheet: &Sheet, rule: usize, alike: &[Discrepancy]) -> bool {
    /// A fee fits some slip in up to one row of five, and in most of so many once in fifty times.
    const EXAMINED: usize = 9;
    let is_slip = |discrepancy: &&Discrepancy| {
        let hypotheses = sheet.draft().hypotheses(&[Instance { row: discrepancy.row, rule }]);
        hypotheses.first().is_some_and(|best| !matches!(best.slip, Slip::Any | Slip::OneDigit))
    };
    let examined = &alike[..alike.len().min(EXAMINED)];
    2 * examined.iter().filter(is_slip).count() > examined.len()
}

/// How the law's subject differs from what the law gives for it, to first order.
fn discrepancy(sheet: &Sheet, instance: Instance, kind: Kind) -> Option<Discrepancy> {
    let subject = Cell { row: instance.row, column: sheet.rules[instance.rule].subject() };
    let residual = sheet.draft().residual(instance)?;
    let derivative = residual.gradient[sheet.operand_of(subject, instance)?];
    let (offset, tolerance) =
        (residual.value / derivative, (residual.tolerance / derivative).abs());
    let (found, is_in_tail) = (sheet.value(subject), offset.abs() < BEYOND_THE_TAIL * tolerance);

    let (value, tolerance) = match kind {
        Kind::Offset => (offset, tolerance),
        Kind::Factor => {
            let factor = found / (found - offset);
            (factor, factor.abs().max(1.0) * tolerance / (found - offset).abs())
        }
    };
    (value + tolerance).is_finite().then_some(Discrepancy {
        row: instance.row,
        value,
        tolerance,
        is_in_tail,
    })
}

/// The miss that the most rows allow, if at least `fewest` do.
fn most_common(discrepancies: &[Discrepancy], fewest: usize) -> Option<f64> {
    let clear = || discrepancies.iter().filter(|discrepancy| !discrepancy.is_in_tail);
    let [starts, ends] = [-1.0, 1.0].map(|side| {
        let mut bounds: Vec<f64> =
            clear().map(|discrepancy| discrepancy.value + side * discrepancy.tolerance).collect();
        bounds.sort_unstable_by(f64::total_cmp);
        bounds
    });
    let allowing = |value: f64| {
        starts.partition_point(|&start| start <= value) - ends.partition_point(|&end| end < value)
    };
    let best = clear().map(|discrepancy| discrepancy.value).max_by_key(|&value| allowing(value))?;
    (allowing(best) >= fewest).then_some(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_commonest_miss_is_found_within_tolerance_and_never_in_the_tail() {
        let discrepancy =
            |value: f64| Discrepancy { row: 0, value, tolerance: 0.01, is_in_tail: value < 0.1 };
        let discrepancies =
            [0.02, 0.021, 0.022, 0.023, 1.995, 2.0, 2.008, 7.0, 9.0].map(discrepancy);
        assert_eq!(
            (most_common(&discrepancies, 3), most_common(&discrepancies, 4)),
            (Some(2.0), None)
        );
    }
}
