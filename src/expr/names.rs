//! A column's name in each notation. Whatever it holds, it stays a name.

use crate::text::plain;

/// From α to ω, as LaTeX spells them.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi \
                     omicron pi rho varsigma sigma tau upsilon phi chi psi omega";

/// These look like Latin letters, and LaTeX has no command for them.
const LIKE_LATIN: &str = "ΑΒΕΖΗΙΚΜΝΟΡΤΧο";

/// The name of a Greek letter, with a capital for a capital.
fn spelt_out(letter: char) -> Option<String> {
    let small = letter.to_lowercase().next()?;
    let name = GREEK.split(' ').nth(u32::from(small).checked_sub('α'.into())? as usize)?;
    Some(if small == letter { name.into() } else { name[..1].to_uppercase() + &name[1..] })
}

/// Splits a name like `x` or `θ12`.
fn letter_and_digits(name: &str) -> Option<(char, &str)> {
    let letter = name.chars().next()?;
    let digits = &name[letter.len_utf8()..];
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some((letter, digits))
}

pub(crate) fn is_letter(name: &str) -> bool {
    matches!(name.as_bytes(), [letter] if letter.is_ascii_alphabetic())
}

/// A name that could pass for a number or a formula goes in square brackets. If its own brackets
/// would end those, it goes in quotes.
pub(crate) fn text_name(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
    let (name, length) = (plain(name), plain(name).chars().count());
    if is_word {
        name
    } else if closing_bracket(name.chars().chain([']'])) == Some(length) {
        format!("[{name}]")
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}

/// The index of the `]` that closes a bracket which was opened just before these characters.
pub(super) fn closing_bracket(mut characters: impl Iterator<Item = char>) -> Option<usize> {
    let mut depth = 1;
    characters.position(|character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        depth == 0
    })
}

/// Distinct names that SymPy and Singular take for variables.
pub(super) fn identifiers(names: &[String]) -> Vec<String> {
    // A column `theta` is `v_theta`, even beside a `θ`.
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&index| names[index].contains(|letter| spelt_out(letter).is_some()));

    let mut identifiers = vec![String::new(); names.len()];
    for index in order {
        let mut identifier = identifier(&names[index]);
        while identifiers.contains(&identifier) {
            identifier.push('_');
        }
        identifiers[index] = identifier;
    }
    identifiers
}

fn identifier(name: &str) -> String {
    let allowed = |character: char| match character.is_ascii_alphanumeric() {
        true => character.into(),
        false => spelt_out(character).unwrap_or("_".into()),
    };
    match letter_and_digits(name) {
        Some((letter, _)) if letter.is_ascii_lowercase() => name.into(),
        _ => format!("v_{}", name.chars().map(allowed).collect::<String>()),
    }
}

/// MathJax does not undo escapes inside `\text`, so TeX's own characters are set outside it.
pub(super) fn latex_name(name: &str) -> String {
    let greek =
        |letter| Some(format!("\\{}", spelt_out(letter).filter(|_| !LIKE_LATIN.contains(letter))?));
    if let Some((letter, digits)) = letter_and_digits(name)
        && let Some(letter) = letter.is_ascii_alphabetic().then(|| letter.into()).or(greek(letter))
    {
        return if digits.is_empty() { letter } else { format!("{letter}_{{{digits}}}") };
    }

    let set = |character: char| {
        let symbol = match character {
            '$' | '%' | '&' | '#' | '_' | '{' | '}' => Some(format!("\\{character}")),
            '\\' => Some("\\backslash".into()),
            '^' => Some("\\hat{}".into()),
            '~' => Some("{\\sim}".into()),
            '<' | '>' | '|' => Some(format!("{{{character}}}")),
            _ => greek(character),
        };
        symbol.map_or(character.into(), |symbol| format!("}}{symbol}\\text{{"))
    };
    let text: String = text_name(name).chars().map(set).collect();
    format!("{{\\text{{{text}}}}}").replace("\\text{}", "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greek_letters_are_spelt_out_and_take_no_other_name() {
        let names = ["θ", "theta", "Δt", "x1", "v [m/s]", "温度"].map(String::from);
        assert_eq!(
            identifiers(&names),
            ["v_theta_", "v_theta", "v_Deltat", "x1", "v_v__m_s_", "v___"]
        );
        assert_eq!(
            ["θ", "ω2", "Δt"].map(latex_name),
            [r"\theta", r"\omega_{2}", r"{\Delta\text{t}}"]
        );
    }

    #[test]
    fn a_name_goes_in_quotes_only_if_brackets_could_not_hold_it() {
        assert_eq!(["net", "v [m/s]", "a]\"b"].map(text_name), ["net", "[v [m/s]]", "\"a]\"\"b\""]);
    }
}
