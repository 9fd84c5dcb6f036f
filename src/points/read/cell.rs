//! Reads one cell as a number, under either decimal mark.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Integer(i64),
    Float(f64),
}

pub(super) fn is_null(cell: &str) -> bool {
    matches!(cell, "" | "?" | "NA" | "N/A" | "n/a" | "#N/A" | "null" | "NULL")
        || cell.trim_start_matches(['-', '+']).eq_ignore_ascii_case("nan")
}

/// Whether it is a number under one decimal mark or the other.
pub(in crate::points) fn looks_numeric(cell: &str) -> bool {
    parse(cell, false).or_else(|| parse(cell, true)).is_some()
}

pub(super) fn parse(cell: &str, decimal_comma: bool) -> Option<Number> {
    let cell = cell.trim();
    let simple = (!decimal_comma || !cell.contains('.')).then(|| plain(cell)).flatten();
    if simple.is_some() || !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return simple;
    }
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let (sign, rest) = cell.split_at(usize::from(cell.starts_with(['-', '+'])));
    let (mark, other) = if decimal_comma { (',', '.') } else { ('.', ',') };
    let (whole, tail) = rest.split_at(rest.find([mark, 'e', 'E']).unwrap_or(rest.len()));
    if tail.contains(other) {
        return None;
    }
    plain(&format!("{sign}{}{}", ungrouped(whole, other)?, tail.replace(mark, ".")))
}

fn plain(cell: &str) -> Option<Number> {
    match cell.parse() {
        Ok(integer) => Some(Number::Integer(integer)),
        Err(_) => cell.parse().ok().filter(|float: &f64| !float.is_nan()).map(Number::Float),
    }
}

/// The digits without their thousands separators, if those are all alike and in their places.
fn ungrouped(whole: &str, mark: char) -> Option<String> {
    let Some(separator) = whole.chars().find(|character| !character.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let known = [mark, ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'].contains(&separator);
    let groups: Vec<&str> = whole.split(separator).collect();
    let in_place = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat();
    (known && in_place && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}
