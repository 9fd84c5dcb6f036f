//! Numbers as people write them, in a file or in a text column of a DataFrame.

mod dates;
mod footnotes;
mod marks;
mod numbers;
mod parse;
mod spelling;
mod stored;

pub(crate) use dates::DateStyle;
pub(crate) use footnotes::{is_letter_mark, is_symbol_mark, split_footnote};
pub(crate) use marks::{Evidence, Unsettled};
pub(crate) use numbers::{is_meant_as_numbers, numbers_in, numeric, parse_all};
pub(crate) use parse::{Cells, Written, is_null, is_row_like, looks_numeric, parse, tokens};
