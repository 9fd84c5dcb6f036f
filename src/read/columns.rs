//! Gives each column of a grid its type.

use std::borrow::Cow;

use polars::prelude::{Categories, Column, DataType};
use rayon::prelude::*;

use super::grid::Grid;
use super::layout::Layout;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use crate::cells::{
    Cells, Evidence, Unsettled, Written, is_meant_as_numbers, looks_numeric, numeric, parse_all,
};
use crate::text::{counted, quoted, quoted_list};

/// A column, and the currency or `%` that its numbers had.
pub(super) type Typed = (Column, Option<String>);

pub(super) fn read(
    grid: &Grid,
    layout: &Layout,
    options: &TableReader,
    notes: &mut Notes,
) -> Parsed<Vec<Typed>> {
    let stores_numbers = (0..layout.width()).any(|index| grid.cells(index).has_stored_numbers());
    let first_code = |index| grid.cells(index).first_code(stores_numbers);
    let gather = |index: usize| {
        let may_be_amounts = !layout.headings[index].is_label && first_code(index).is_none();
        may_be_amounts.then(|| Evidence::gather(grid.cells(index))).flatten()
    };
    let evidence: Vec<Option<Evidence>> = (0..layout.width()).into_par_iter().map(gather).collect();
    let in_file = Evidence::common_mark(evidence.iter().flatten()).or(layout.comma_in_file);
    let are_thousands =
        layout.is_between_commas && Evidence::shows_thousands(evidence.iter().flatten());
    if in_file.or(layout.decimal_comma).is_none() && are_thousands {
        notes.add(
            "Read its commas as separators of thousands, since each has three digits after it.",
        );
    }
    let in_file = in_file.or(are_thousands.then_some(false));
    let typed = |(index, evidence): (usize, &Option<Evidence>)| {
        let source =
            Source { name: layout.name(index), written: grid.cells(index), lines: &grid.lines };
        let Some(evidence) = evidence else {
            return match (layout.headings[index].is_label, first_code(index)) {
                (false, Some(row)) => Ok(source.with_codes(row)),
                (is_label, _) => source.without_numbers(is_label),
            };
        };
        let mark = layout.decimal_comma.map_or_else(|| evidence.decimal_comma(in_file), Ok);
        let mark = match mark {
            Err(Unsettled::Both(point, comma)) if options.is_reading_all => {
                let note =
                    format!("kept as text, because {} but {}", source.at(point), source.at(comma));
                return Ok(((words(&source.name, source.written.cells), None), Some(note)));
            }
            other => other.map_err(|unsettled| source.ask_for_mark(unsettled))?,
        };
        source.with_numbers(mark).map_or_else(|| source.without_numbers(false), Ok)
    };
    let results: Vec<_> = evidence.par_iter().enumerate().map(typed).collect();
    let mut columns = Vec::new();
    for (result, null_words) in results.into_iter().zip(&grid.null_words) {
        let (typed, note) = result?;
        let name = quoted(typed.0.name());
        note.into_iter().for_each(|note| notes.add(format!("Column {name}: {note}.")));
        if let Some((count, word)) = null_words {
            let (count, word) = (counted(*count, "cell"), quoted(word));
            notes.add(format!("Column {name}: read {count} as null, such as {word}."));
        }
        columns.push(typed);
    }
    Ok(columns)
}

/// Labels that look like numbers become categories, so that no fit takes them for measurements.
pub(super) fn as_labels(column: &Column) -> Parsed<Column> {
    let labels = column.cast(&DataType::String).and_then(|text| {
        if text.str()?.iter().flatten().any(looks_numeric) {
            return text.cast(&DataType::from_categories(Categories::global()));
        }
        Ok(text)
    });
    labels.map_err(|error| error.to_string())
}

/// One column of a grid.
struct Source<'a> {
    name: String,
    written: Written<'a>,
    lines: &'a [usize],
}

impl Source<'_> {
    fn at(&self, row: usize) -> String {
        let cell = self.written.cells[row].as_deref().unwrap_or_default();
        format!("line {} has {}", self.lines[row], quoted(cell))
    }

    fn ask_for_mark(&self, unsettled: Unsettled) -> String {
        let name = quoted(&self.name);
        let problem = match unsettled {
            Unsettled::Both(point, comma) => {
                format!("in column {name}, {} but {}", self.at(point), self.at(comma))
            }
            Unsettled::Either(row) => {
                format!("{} in column {name}, which can be read two ways", self.at(row))
            }
        };
        format!(
            "{problem}. Set `TableReader::decimal_comma` to true if the comma is the decimal mark, or to false if not"
        )
    }

    /// The column, and a note if any cell was converted.
    fn with_numbers(&self, decimal_comma: bool) -> Option<(Typed, Option<String>)> {
        let (numbers, changes) = parse_all(self.written, decimal_comma)?;
        let mut symbols: Vec<String> = changes.symbols.into_iter().collect();
        let note = changes.first.map(|(row, number)| {
            let (count, value) = (counted(changes.count, "cell"), number.value());
            let note = format!("converted {count}; {}, read as {value:?}", self.at(row));
            match symbols.len() {
                0 | 1 => note,
                _ => {
                    format!("{note}. Its numbers are in different units: {}", quoted_list(&symbols))
                }
            }
        });
        let note = note.or_else(|| {
            let (row, _) = self.written.typed().next()?;
            Some(format!("read its text as numbers; {}", self.at(row)))
        });
        let unit = symbols.pop().filter(|_| symbols.is_empty());
        Some(((numeric(&self.name, &numbers), unit), note))
    }

    /// The column as text, and a note that quotes the code in this row.
    fn with_codes(&self, row: usize) -> (Typed, Option<String>) {
        let note = format!("kept as text, as the sheet stores it; {}", self.at(row));
        ((words(&self.name, self.written.cells), None), Some(note))
    }

    /// The column, and a note if it has numbers in it.
    fn without_numbers(&self, is_label: bool) -> Parsed<(Typed, Option<String>)> {
        let column = words(&self.name, self.written.cells);
        if is_label && column.dtype().is_string() {
            let labels = as_labels(&column)?;
            let note =
                (!labels.dtype().is_string()).then(|| "read its numbers as categories".into());
            return Ok(((labels, None), note));
        }
        let is_word =
            |cell: &Option<Cow<str>>| cell.as_ref().is_some_and(|cell| !looks_numeric(cell));
        let cells = || self.written.cells.iter().flatten();
        let note = is_meant_as_numbers(cells().map(AsRef::as_ref)).then(|| {
            match self.written.cells.iter().position(is_word) {
                Some(row) => format!("kept as text, because {}", self.at(row)),
                None => "kept as text, because its decimal mark is not the one that was set".into(),
            }
        });
        Ok(((column, None), note))
    }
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
