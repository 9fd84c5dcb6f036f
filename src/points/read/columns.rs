//! The careful reader: checks every row's width, and gives each column its type.

use std::borrow::Cow;

use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::cell::{Number, parse};
use super::header::{Layout, ragged};
use super::records::Record;
use super::{Parsed, TableReader};
use crate::points::frame;
use crate::text::quoted;

type Cells<'a> = Vec<Option<Cow<'a, str>>>;

pub(super) fn read<'a>(
    rows: impl Iterator<Item = Parsed<Record<'a>>>,
    layout: &Layout,
    options: &TableReader,
) -> Parsed<DataFrame> {
    let width = layout.names.len();
    let (mut columns, mut lines): (Vec<Cells>, _) = (vec![Vec::new(); width], Vec::new());
    for row in rows {
        let row = row?;
        if row.text.starts_with("# ") && (width == 1 || row.filled() != width)
            || row.is_comment() && !row.fits(width)
        {
            continue;
        }
        if !(row.fits(width) || options.pad_short_rows && row.cells.len() < width) {
            return Err(ragged(&row, width));
        }
        lines.push(row.place.line);
        let mut cells = row.cells.into_iter();
        columns.iter_mut().for_each(|column| {
            column.push(cells.next().filter(|cell| !options.is_null(cell.trim())))
        });
    }
    let evidence: Vec<Evidence> = columns.par_iter().map(Evidence::gather).collect();
    let numeric = || evidence.iter().filter(|evidence| !evidence.has_words);
    let in_file = (
        numeric().any(|evidence| evidence.point.is_some()),
        numeric().any(|evidence| evidence.comma.is_some()),
    );
    let typed = |((cells, evidence), name): ((&Cells, &Evidence), &String)| {
        let at = |row: usize| {
            format!("line {} has {}", lines[row], quoted(cells[row].as_deref().unwrap_or_default()))
        };
        let cure = "Set `TableReader::decimal_comma` to true if the comma is the decimal mark, or to false if not";
        let decimal_comma = match (options.decimal_comma, evidence.point, evidence.comma, in_file) {
            _ if evidence.has_words => return Ok(words(name, cells)),
            (Some(given), ..) => given,
            (_, Some(point), Some(comma), _) => {
                return Err(format!(
                    "in column {}, {} but {}. {cure}",
                    quoted(name),
                    at(point),
                    at(comma)
                ));
            }
            (_, Some(_), None, _) | (_, None, None, (true, false)) => false,
            (_, None, Some(_), _) | (_, None, None, (false, true)) => true,
            (_, None, None, _) => match evidence.either {
                Some(row) => {
                    return Err(format!(
                        "{} in column {}, which can be read two ways. {cure}",
                        at(row),
                        quoted(name)
                    ));
                }
                None => false,
            },
        };
        Ok(numbers(name, cells, decimal_comma).unwrap_or_else(|| words(name, cells)))
    };
    let columns: Vec<Parsed<Column>> =
        columns.par_iter().zip(&evidence).zip(&layout.names).map(typed).collect();
    frame(lines.len(), columns.into_iter().collect::<Parsed<_>>()?)
        .map_err(|error| error.to_string())
}

/// The first rows of a column that tell its decimal mark.
#[derive(Default)]
struct Evidence {
    has_words: bool,
    point: Option<usize>,
    comma: Option<usize>,
    /// A cell like `1,234`.
    either: Option<usize>,
}

impl Evidence {
    fn gather(cells: &Cells) -> Self {
        let mut evidence = Self::default();
        for (row, cell) in cells.iter().enumerate() {
            let Some(cell) = cell else { continue };
            let with_point = parse(cell, false).is_some();
            if with_point && (evidence.point.is_some() || !cell.contains(['.', ','])) {
                continue;
            }
            let first = match (with_point, parse(cell, true).is_some()) {
                (false, false) => return Self { has_words: true, ..evidence },
                (true, false) => &mut evidence.point,
                (false, true) => &mut evidence.comma,
                (true, true) if cell.contains(',') => &mut evidence.either,
                (true, true) => continue,
            };
            first.get_or_insert(row);
        }
        evidence
    }
}

fn numbers(name: &str, cells: &Cells, decimal_comma: bool) -> Option<Column> {
    cells.iter().flatten().next()?;
    let parsed = cells
        .iter()
        .map(|cell| cell.as_ref().map_or(Some(None), |cell| parse(cell, decimal_comma).map(Some)));
    let numbers: Vec<Option<Number>> = parsed.collect::<Option<_>>()?;
    let integer = |number: &Option<Number>| match *number {
        Some(Number::Float(_)) => None,
        Some(Number::Integer(integer)) => Some(Some(integer)),
        None => Some(None),
    };
    let float = |number: Number| match number {
        Number::Float(float) => float,
        Number::Integer(integer) => integer as f64,
    };
    Some(match numbers.iter().map(integer).collect::<Option<Vec<_>>>() {
        Some(integers) => Column::new(name.into(), integers),
        None => Column::new(
            name.into(),
            numbers.into_iter().map(|number| number.map(float)).collect::<Vec<_>>(),
        ),
    })
}

fn words(name: &str, cells: &Cells) -> Column {
    let truth = |cell: &Option<Cow<str>>| {
        cell.as_ref()
            .map_or(Some(None), |cell| cell.to_ascii_lowercase().parse::<bool>().ok().map(Some))
    };
    match cells
        .iter()
        .map(truth)
        .collect::<Option<Vec<_>>>()
        .filter(|truths| truths.iter().any(Option::is_some))
    {
        Some(truths) => Column::new(name.into(), truths),
        None => Column::new(name.into(), cells.iter().map(Option::as_deref).collect::<Vec<_>>()),
    }
}
