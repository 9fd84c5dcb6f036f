//! Takes off what people write around a number: signs, brackets, currencies and `%`.

/// Currencies that are written as words.
const CURRENCY_WORDS: [&str; 28] = [
    "USD", "EUR", "GBP", "JPY", "CNY", "RMB", "CHF", "CAD", "AUD", "NZD", "INR", "BRL", "MXN",
    "SEK", "NOK", "DKK", "PLN", "CZK", "KRW", "RUB", "ZAR", "kr", "kr.", "zł", "Kč", "Fr.", "Rs",
    "Rs.",
];

/// A cell that may be a number, in ASCII. Its marks are still as they were written.
pub(super) struct Bare {
    pub is_negative: bool,
    pub digits: String,
    /// Its currency or `%`.
    pub symbol: Option<String>,
}

impl Bare {
    pub fn of(cell: &str) -> Option<Self> {
        if !cell.contains(|character: char| character.is_numeric() || character == '-') {
            return None;
        }
        let cell: String = cell.chars().map(narrow).collect();
        let (mut rest, mut is_negative, mut symbol) = (cell.trim(), None, None);
        loop {
            if let Some((inner, sign)) = strip_sign(rest).filter(|_| is_negative.is_none()) {
                (rest, is_negative) = (inner.trim(), Some(sign));
            } else if let Some((inner, found)) = strip_symbol(rest).filter(|_| symbol.is_none()) {
                (rest, symbol) = (inner.trim(), Some(found.to_owned()));
            } else {
                break;
            }
        }
        let digits = with_e(rest);
        let bare = Self { is_negative: is_negative == Some(true), digits, symbol };
        // A spreadsheet's accounting format writes zero as "$ -".
        if rest.is_empty() && bare.is_negative && bare.is_money() {
            return Some(Self { digits: "0".into(), is_negative: false, ..bare });
        }
        rest.starts_with(|first: char| first.is_ascii_digit() || ".,".contains(first))
            .then_some(bare)
    }

    /// The power of ten that its `%` or `‰` divides by.
    pub fn share_decimals(&self) -> Option<u8> {
        match self.symbol.as_deref()? {
            "%" => Some(2),
            "‰" => Some(3),
            _ => None,
        }
    }

    pub fn is_money(&self) -> bool {
        self.symbol.is_some() && self.share_decimals().is_none()
    }
}

/// The ASCII character for a full-width one, or for a dash.
fn narrow(character: char) -> char {
    match character {
        '！'..='～' => char::from((u32::from(character) - u32::from('！')) as u8 + b'!'),
        '\u{2010}'..='\u{2013}' | '\u{2212}' => '-',
        _ => character,
    }
}

fn is_share(character: char) -> bool {
    matches!(character, '%' | '‰')
}

fn is_currency(character: char) -> bool {
    matches!(character, '$' | '¢'..='¥' | '₠'..='\u{20cf}' | '฿' | '￠' | '￡' | '￥' | '￦' | '円' | '元')
}

/// What is inside the sign, and whether that is a minus. `65+` is a class, not a number.
fn strip_sign(text: &str) -> Option<(&str, bool)> {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    let negative = text.strip_prefix('-').or_else(bracketed).or_else(|| text.strip_suffix('-'));
    negative.map(|inner| (inner, true)).or_else(|| Some((text.strip_prefix('+')?, false)))
}

/// The rest, and the symbol at either end.
fn strip_symbol(text: &str) -> Option<(&str, &str)> {
    // "US$", "R$"
    let country = text.bytes().take(3).take_while(u8::is_ascii_uppercase).count();
    let after =
        text[country..].strip_prefix(|sign| sign == '$' || country == 0 && is_currency(sign));
    if let Some(rest) = after {
        return Some((rest, &text[..text.len() - rest.len()]));
    }
    if let Some(rest) = text.strip_suffix(|sign| is_currency(sign) || is_share(sign)) {
        return Some((rest, &text[rest.len()..]));
    }
    let is_known = |word: &str| CURRENCY_WORDS.contains(&word.trim());
    let (word, rest) =
        text.split_at(text.find(|mark: char| mark.is_ascii_digit() || "(-".contains(mark))?);
    // "EUR1" is a name.
    if is_known(word) && (word.ends_with(char::is_whitespace) || rest.contains(['.', ','])) {
        return Some((rest, word.trim()));
    }
    let last = text.rfind(|mark: char| mark.is_ascii_digit() || ")-".contains(mark))?;
    let (rest, word) = text.split_at(last + 1);
    is_known(word).then(|| (rest, word.trim()))
}

/// Fortran writes an exponent with `D` or `Q`, and drops the letter before one of three digits.
/// `3D2` and `1.5-100` are more likely a name and a range, and stay as they are.
fn with_e(digits: &str) -> String {
    if let Some((mantissa, exponent)) = digits.split_once(['D', 'd', 'Q', 'q'])
        && (mantissa.contains(['.', ',']) || exponent.starts_with(['+', '-']))
    {
        return format!("{mantissa}e{exponent}");
    }
    let (mantissa, exponent) = digits.split_at(digits.find(['+', '-']).unwrap_or(0));
    let is_scientific = mantissa.split_once('.').is_some_and(|(whole, fraction)| {
        whole.len() <= 1
            && fraction.len() >= 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit())
    });
    match is_scientific && exponent.len() == "+100".len() {
        true => format!("{mantissa}e{exponent}"),
        false => digits.into(),
    }
}
