//! Writes names and numbers for people. A name from a table stays text wherever it goes.

use std::fmt::Write;

/// The significant digits that tell any two floats apart.
pub(crate) const ALL_DIGITS: usize = 17;

/// A computed float has 16 or 17 digits, and so few by chance once in ten thousand times.
pub(crate) const WRITTEN_DIGITS: usize = 12;

/// Names as a caller gives them, to keep.
pub(crate) fn owned(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}

/// A name on one line, which the kernel cannot take for a word of its protocol.
pub(crate) fn plain(name: &str) -> String {
    let mut out = String::with_capacity(name.len());
    for character in name.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    unmarked(&out)
}

/// evcxr looks for its markers anywhere in a printed line. An invisible word joiner breaks them.
pub(crate) fn unmarked(text: &str) -> String {
    text.replace("EVCXR_", "EVCXR\u{2060}_")
}

/// At most `limit` characters, ending in an ellipsis if any were cut. The cut is between words,
/// unless that would lose half of the rest.
pub(crate) fn clipped(text: &str, limit: usize) -> String {
    let Some((end, _)) = text.char_indices().nth(limit) else { return text.to_owned() };
    let after_space = text[..end].rfind(' ').map(|space| space + 1).filter(|&at| 2 * at > end);
    format!("{}…", &text[..after_space.unwrap_or(end)])
}

pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", plain(&clipped(name, 300)))
}

pub(crate) fn quoted_list(names: &[String]) -> String {
    list(names.iter().map(|name| quoted(name)))
}

/// The first dozen items with commas between, and a count of the rest.
pub(crate) fn list(items: impl ExactSizeIterator<Item = impl ToString>) -> String {
    const SHOWN: usize = 12;
    let count = items.len();
    let shown: Vec<String> = items.take(SHOWN).map(|item| item.to_string()).collect();
    match count {
        0 => "none".into(),
        1..=SHOWN => shown.join(", "),
        _ => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
}

/// "1 row", "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Text for HTML, SVG and plotly. The last two entities stop plotly from seeing TeX or a template.
pub(crate) fn markup(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in plain(text).chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' | '$' | '%' => {
                let _ = write!(out, "&#{};", u32::from(character));
            }
            _ => out.push(character),
        }
    }
    out
}

/// Text for plotly's axes in space, which show entities as they are written but do obey tags.
/// An invisible word joiner breaks those.
pub(crate) fn untagged(text: &str) -> String {
    plain(text).replace('<', "<\u{2060}")
}

/// The number rounded to so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let text = format!("{value:.*e}", digits.clamp(1, 17) - 1);
    text.parse().unwrap_or(value)
}

/// The number with the fewest digits that is within `tolerance` of the value.
pub(crate) fn roundest(value: f64, tolerance: f64) -> f64 {
    (1..17)
        .map(|digits| rounded(value, digits))
        .find(|short| (short - value).abs() <= tolerance)
        .unwrap_or(value)
}

/// The number to at most so many significant digits, with an exponent if it is very large or small.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let value = rounded(value, digits);
    if value == 0.0 {
        "0".into()
    } else if (1e-4..1e6_f64.max(10f64.powi(digits.min(16) as i32))).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// Three significant digits.
pub(crate) fn short(value: f64) -> String {
    significant(value, 3)
}

pub(crate) fn bytes(count: f64) -> String {
    const MEBIBYTE: f64 = 1024.0 * 1024.0;
    if count >= 1024.0 * MEBIBYTE {
        format!("{} GiB", short(count / (1024.0 * MEBIBYTE)))
    } else {
        format!("{} MiB", short(count / MEBIBYTE))
    }
}
