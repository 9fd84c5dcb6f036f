//! Turns a file's bytes into text, or says what else the file is.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::notes::Notes;
use super::problem::Parsed;
use crate::text::quoted;

const EXPORT: &str = "Export the table as CSV";
const UNPACK: &str = "Unpack it first";

/// How a file starts, what it then is, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 14] = [
    (b"\x1f\x8b", "compressed with gzip twice", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"BZh91AY", "compressed with bzip2", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"ARROW1\0", "an Arrow file", EXPORT),
    (b"\x89HDF", "an HDF5 file", EXPORT),
    (b"\x93NUMPY", "a NumPy array", EXPORT),
    (b"%PDF-", "a PDF", EXPORT),
    (b"\xff\xfe\0\0", "in UTF-32", "Save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32", "Save it as UTF-8"),
    (b"<?xml", "XML", EXPORT),
    (b"<!doctype html", "a web page", "Download the CSV file itself"),
    (b"<html", "a web page", "Download the CSV file itself"),
];

pub(super) fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
    notes: &mut Notes,
) -> Parsed<Cow<'a, str>> {
    let starts = |start: &[u8]| {
        bytes.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
    };
    if let Some((_, what, cure)) = SIGNATURES.iter().find(|signature| starts(signature.0)) {
        return Err(format!("it is {what}, not delimited text. {cure}"));
    }
    let head = &bytes[..bytes.len().min(4096)];
    let (encoding, body) = match (Encoding::for_bom(bytes), label) {
        (Some((encoding, length)), _) => (Some(encoding), &bytes[length..]),
        (None, Some(label)) => {
            let unknown = || {
                format!(
                    "the `encoding` {} is unknown. Give a label such as \"windows-1251\"",
                    quoted(label)
                )
            };
            (Some(Encoding::for_label(label.as_bytes()).ok_or_else(unknown)?), bytes)
        }
        (None, None) => (unmarked_utf16(head), bytes),
    };
    let (mut text, damaged) = encoding.unwrap_or(UTF_8).decode_without_bom_handling(body);
    let is_binary =
        |character: char| character < ' ' && !"\t\n\r\x0b\x0c\x1a\x1b\x1f".contains(character);
    if text.chars().take(4096).any(is_binary) {
        return Err(format!("it is a binary file, not text. {EXPORT}"));
    }
    if damaged {
        if encoding.is_some() || is_mostly_utf8(&text) {
            let line =
                1 + text.split('\u{fffd}').next().map_or(0, |before| before.matches('\n').count());
            let name = encoding.unwrap_or(UTF_8).name();
            return Err(format!(
                "line {line} is not valid {name}. Save the file as UTF-8, or set `TableReader::encoding`"
            ));
        }
        // Western words have an accent here and there. Other scripts are accents throughout.
        let runs = || body.split(u8::is_ascii).map(<[u8]>::len);
        if 2 * runs().filter(|&length| length >= 4).sum::<usize>() > runs().sum() {
            return Err("its text is neither Unicode nor Windows-1252. Save it as UTF-8, or set `TableReader::encoding`".into());
        }
        text = WINDOWS_1252.decode_without_bom_handling(body).0;
        notes.add("The text is not UTF-8, and was read as Windows-1252.");
    }
    let mut start =
        text.chars().filter(|character| !character.is_whitespace()).take(3).collect::<String>();
    start = start.replacen('[', "", 1);
    if start.starts_with("{\"") {
        return Err(format!(
            "it is JSON, not delimited text. {EXPORT}; a saved model has its own `load`"
        ));
    }
    Ok(text)
}

/// A table is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |start| head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    match (4 * zeros(0) > head.len(), 4 * zeros(1) > head.len()) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Windows-1252 text seldom forms valid UTF-8 by chance.
fn is_mostly_utf8(lossy: &str) -> bool {
    let wide = lossy.chars().filter(|character| !character.is_ascii());
    wide.map(|character| if character == '\u{fffd}' { -1 } else { 1 }).sum::<i64>() >= 0
}
