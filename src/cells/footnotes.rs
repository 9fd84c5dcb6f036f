//! The marks that publishers put beside a number, or in its place.

/// Letters that stand for a number: confidential, unreliable, withheld, too small, or not available.
const LETTERS: [&str; 13] =
    ["x", "X", "F", "D", "S", "W", "Z", "c", "na", "n.a.", "N.A.", "NM", "n/a"];

/// Letters after a number: an estimate, to be used with caution, provisional, or revised.
const QUALIFIERS: [char; 6] = ['e', 'E', 'p', 'P', 'r', 'R'];

const SYMBOLS: [char; 5] = ['*', '†', '‡', '!', '#'];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Such as `..`, `—`, `†` or `(*)`.
pub(crate) fn is_symbol_mark(cell: &str) -> bool {
    let cell = unbracketed(cell);
    let is_mark = |mark: char| SYMBOLS.contains(&mark) || ".…:-‐–—−".contains(mark);
    (1..=3).contains(&cell.chars().count()) && cell.chars().all(is_mark)
}

/// Such as `x`, `F`, `(D)` or `[c]`.
pub(crate) fn is_letter_mark(cell: &str) -> bool {
    let inside = unbracketed(cell);
    let is_bracketed = inside.len() < cell.len();
    LETTERS.contains(&inside)
        || is_bracketed
            && (1..=2).contains(&inside.len())
            && inside.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn unbracketed(cell: &str) -> &str {
    let inside = |(open, close)| cell.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('[', ']')].into_iter().find_map(inside).unwrap_or(cell)
}

/// The number and the mark of `12*`, `12²`, `12 (3)`, `12E` or `12 r`. `None` if it has no such mark.
pub(crate) fn split_footnote(cell: &str) -> Option<(&str, &str)> {
    let bracketed = || {
        let (rest, mark) = cell.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        (mark.len() == 1 && mark.bytes().all(|byte| byte.is_ascii_alphanumeric())).then_some(rest)
    };
    let without_end =
        |marks: &[char]| Some(cell.trim_end_matches(marks)).filter(|&rest| rest != cell);
    let is_power_of_ten = |rest: &&str| rest.trim_start_matches(['-', '−']) == "10";
    let (rest, mark) = match cell.strip_prefix(['*', '†', '‡']) {
        Some(rest) => (rest.trim_start_matches('*'), &cell[..cell.len() - rest.len()]),
        None => {
            let rest = without_end(&SYMBOLS)
                .or_else(|| without_end(&SUPERSCRIPTS).filter(|rest| !is_power_of_ten(rest)))
                .or_else(|| cell.strip_suffix(QUALIFIERS))
                .or_else(bracketed)?;
            (rest, &cell[rest.len()..])
        }
    };
    Some((rest.trim(), mark)).filter(|(rest, _)| !rest.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_footnote_s_mark_comes_off_and_a_unit_or_a_power_stays() {
        for cell in ["12*", "12 **", "*12", "12²", "12 (3)", "12[a]", "12E", "12 r"] {
            assert_eq!(split_footnote(cell).unwrap().0, "12", "{cell}");
        }
        for cell in ["12", "12 m", "(3)", "12 (30)", "#12", "*", "10³"] {
            assert_eq!(split_footnote(cell), None, "{cell}");
        }
        assert_eq!(split_footnote("12 (3)"), Some(("12", "(3)")));
    }

    #[test]
    fn marks_are_short() {
        assert!(["..", "—", "†", "(*)"].into_iter().all(is_symbol_mark) && !is_symbol_mark("...."));
        assert!(["x", "(NA)", "[c]"].into_iter().all(is_letter_mark) && !is_letter_mark("(kg)"));
    }
}
