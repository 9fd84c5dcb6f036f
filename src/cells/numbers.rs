//! Reads a column of cells as numbers.

use std::borrow::Cow;
use std::collections::BTreeSet;

use polars::prelude::Column;

use super::marks::Evidence;
use super::parse::{Cells, Number, Written, as_written, converted, looks_numeric};
use super::spelling::Bare;

/// The cells as numbers, if they all are and they show their decimal mark.
pub(crate) fn numbers_in(name: &str, cells: &Cells) -> Option<Column> {
    let column = Written { cells, stored: &[] };
    let decimal_comma = Evidence::gather(column)?.decimal_comma(None).ok()?;
    Some(numeric(name, &parse_all(column, decimal_comma)?.0))
}

/// Text in which at least half the cells are numbers was meant to be numeric.
pub(crate) fn is_meant_as_numbers<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let (mut numbers, mut words) = (0, 0);
    cells.for_each(|cell| *if looks_numeric(cell) { &mut numbers } else { &mut words } += 1);
    numbers > 0 && numbers >= words
}

/// The cells that were not plain numbers.
#[derive(Default)]
pub(crate) struct Changes {
    pub count: usize,
    pub first: Option<(usize, Number)>,
    pub symbols: BTreeSet<String>,
}

pub(crate) fn parse_all(
    column: Written,
    decimal_comma: bool,
) -> Option<(Vec<Option<Number>>, Changes)> {
    column.cells.iter().flatten().next()?;
    let mut changes = Changes::default();
    // A workbook stores 5% as 0.05, so a share that is typed among such cells must match them.
    let has_fractions = column.has_stored_numbers();
    let parse = |(row, cell): (usize, &Option<Cow<str>>)| {
        let Some(cell) = cell else { return Some(None) };
        let decimal_comma = decimal_comma && !column.is_stored(row);
        let convert = || {
            let bare = Bare::of(cell)?;
            let mut number = converted(&bare, decimal_comma)?;
            match bare.share_decimals().filter(|_| has_fractions) {
                Some(decimals) => number = fraction(number, decimals)?,
                None => changes.symbols.extend(bare.symbol),
            }
            changes.count += 1;
            changes.first.get_or_insert((row, number));
            Some(number)
        };
        as_written(cell, decimal_comma).or_else(convert).map(Some)
    };
    let numbers = column.cells.iter().enumerate().map(parse).collect::<Option<_>>()?;
    Some((numbers, changes))
}

/// Moves the point in the digits, because 1.1 / 100 is not the float nearest to 0.011.
fn fraction(share: Number, decimals: u8) -> Option<Number> {
    format!("{}e-{decimals}", share.value()).parse().ok().map(Number::Float)
}

pub(crate) fn numeric(name: &str, numbers: &[Option<Number>]) -> Column {
    let integer = |number: &Option<Number>| match *number {
        Some(Number::Float(_)) => None,
        Some(Number::Integer(integer)) => Some(Some(integer)),
        None => Some(None),
    };
    let floats = || numbers.iter().map(|number| number.map(Number::value)).collect::<Vec<_>>();
    match numbers.iter().map(integer).collect::<Option<Vec<_>>>() {
        Some(integers) => Column::new(name.into(), integers),
        None => Column::new(name.into(), floats()),
    }
}
