//! Gathers the sheets that may hold the table, within the limit on memory.

use std::collections::BTreeMap;
use std::error::Error;

use super::sheet::{Area, Merge, Row, Sheet, Value};
use crate::read::guard::reason;
use crate::read::options::TableReader;

/// What a cell takes, besides its text.
const CELL_BYTES: u64 = size_of::<(usize, Value)>() as u64;

#[derive(Debug, PartialEq)]
pub(super) enum Refusal {
    Password,
    /// With the sheet that passed the limit, if that is known.
    TooLarge(Option<String>),
    Damaged(String),
}

impl<E: Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Damaged(reason(&error))
    }
}

pub(super) struct Workbook {
    /// Of all its worksheets, whether read or not.
    pub names: Vec<String>,
    /// Those that were read, and are not empty.
    pub sheets: Vec<Sheet>,
    /// The bytes that further sheets may take.
    pub room: u64,
    chosen: Option<String>,
}

impl Workbook {
    pub fn new(options: &TableReader) -> Self {
        let (room, chosen) = (options.unpacked_limit(), options.sheet.clone());
        Self { names: Vec::new(), sheets: Vec::new(), room, chosen }
    }

    /// Takes note of a sheet. If it may hold the table, gives a draft to fill and to `add`.
    pub fn begin(&mut self, name: &str, is_visible: bool) -> Option<Draft> {
        self.names.push(name.into());
        self.chosen.as_ref().map_or(is_visible, |chosen| chosen == name).then(|| Draft {
            name: name.into(),
            room: self.room,
            rows: BTreeMap::new(),
            merged: Vec::new(),
            doubtful: Vec::new(),
            bounds: None,
            text_bytes: 0,
        })
    }

    pub fn add(&mut self, mut draft: Draft) -> Result<(), Refusal> {
        let Some(bounds) = draft.bounds.clone() else { return Ok(()) };
        for row in draft.rows.values_mut() {
            row.cells.sort_by_key(|cell| cell.0);
        }
        let mut merges = draft.apply_merges(&bounds)?;
        let margin = bounds.columns.start;
        for Merge { area: Area { columns, .. }, .. } in &mut merges {
            *columns = columns.start - margin..columns.end - margin;
        }
        let mut rows: Vec<Row> = draft.rows.into_values().collect();
        rows.retain(|row| !row.cells.is_empty());
        rows.iter_mut().flat_map(|row| &mut row.cells).for_each(|cell| cell.0 -= margin);
        let cells: u64 = rows.iter().map(|row| row.cells.len() as u64).sum();
        self.room = self.room.saturating_sub(cells * CELL_BYTES + draft.text_bytes);
        let Draft { name, doubtful, .. } = draft;
        self.sheets.extend((cells > 0).then_some(Sheet { name, margin, rows, merges, doubtful }));
        Ok(())
    }
}

/// A sheet that is being read.
pub(super) struct Draft {
    name: String,
    room: u64,
    rows: BTreeMap<usize, Row>,
    merged: Vec<Area>,
    /// For [`Sheet::doubtful`].
    pub doubtful: Vec<Area>,
    /// The least rectangle round its cells.
    bounds: Option<Area>,
    text_bytes: u64,
}

impl Draft {
    /// Gives each cell of the area this value.
    pub fn put(&mut self, area: &Area, value: &Value) -> Result<(), Refusal> {
        self.reserve(area, value)?;
        for line in area.lines.clone() {
            let row = self.rows.entry(line).or_insert_with(|| Row { line, ..Row::default() });
            row.cells.extend(area.columns.clone().map(|column| (column, value.clone())));
        }
        Ok(())
    }

    pub fn merge(&mut self, area: Area) {
        self.merged.push(area);
    }

    /// Changes a cell that has been put. A row's cells must have come from left to right.
    pub fn replace(&mut self, cell: &Area, value: Value) {
        if let Some(row) = self.rows.get_mut(&cell.lines.start)
            && let Ok(index) = row.cells.binary_search_by_key(&cell.columns.start, |cell| cell.0)
        {
            row.cells[index].1 = value;
        }
    }

    /// `None` if the area has anything but numbers and blanks. The rows must be as for `replace`.
    pub fn numbers_in(&self, area: &Area) -> Option<Vec<f64>> {
        let rows = self.rows.range(area.lines.clone()).map(|(_, row)| row);
        let values = rows.flat_map(|row| area.columns.clone().filter_map(|column| row.get(column)));
        let number = |value: &Value| match *value {
            Value::Number(number) => Some(number),
            _ => None,
        };
        values.map(number).collect()
    }

    /// The limit is on the whole rectangle, since the table that is made of it has no holes.
    fn reserve(&mut self, area: &Area, value: &Value) -> Result<(), Refusal> {
        let Area { lines, columns } = self.bounds.get_or_insert_with(|| area.clone());
        *lines = lines.start.min(area.lines.start)..lines.end.max(area.lines.end);
        *columns = columns.start.min(area.columns.start)..columns.end.max(area.columns.end);
        let texts = area.cells().saturating_mul(value.text_bytes());
        self.text_bytes = self.text_bytes.saturating_add(texts);
        let cells = self.bounds.as_ref().map_or(0, Area::cells);
        match cells.saturating_mul(CELL_BYTES).saturating_add(self.text_bytes) <= self.room {
            true => Ok(()),
            false => Err(Refusal::TooLarge(Some(self.name.clone()))),
        }
    }

    /// Drops the cells that merges hide, and tells each row of the merges that have a value.
    fn apply_merges(&mut self, bounds: &Area) -> Result<Vec<Merge>, Refusal> {
        let (mut merges, mut unmerged) = (Vec::new(), bounds.cells());
        self.merged.sort_by_key(|area| (area.lines.start, area.columns.start));
        for Area { lines, columns } in std::mem::take(&mut self.merged) {
            let area = Area {
                lines: lines.start.max(bounds.lines.start)..lines.end.min(bounds.lines.end),
                columns: columns.start.max(bounds.columns.start)
                    ..columns.end.min(bounds.columns.end),
            };
            if area.cells() == 0 {
                continue;
            }
            let overlap = || Refusal::Damaged("its merged cells overlap".into());
            unmerged = unmerged.checked_sub(area.cells()).ok_or_else(overlap)?;
            let value = self.rows.get(&lines.start).and_then(|row| row.get(columns.start)).cloned();
            for (&line, row) in self.rows.range_mut(area.lines.clone()) {
                let first_hidden = columns.start + usize::from(line == lines.start);
                let place = |column| row.cells.partition_point(|cell| cell.0 < column);
                row.cells.drain(place(first_hidden)..place(columns.end));
                row.merges.extend(value.is_some().then_some(merges.len()));
            }
            if let Some(value) = value {
                let copies = Area::new(lines.start + 1, columns.start, area.lines.len() - 1, 1);
                self.reserve(&copies, &value)?;
                merges.push(Merge { area, value });
            }
        }
        Ok(merges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn book(limit: u64) -> Workbook {
        Workbook::new(&TableReader::new().max_unpacked_bytes(limit))
    }

    fn ones(book: &mut Workbook, area: Area) -> Result<Draft, Refusal> {
        let mut draft = book.begin("Sheet", true).unwrap();
        draft.put(&area, &Value::Number(1.0)).map(|()| draft)
    }

    #[test]
    fn sheets_share_one_limit() {
        let mut book = book(10 * CELL_BYTES);
        let first = ones(&mut book, Area::new(900, 70, 3, 2)).unwrap();
        book.add(first).unwrap();
        assert!(ones(&mut book, Area::new(1, 0, 2, 2)).is_ok());
        let refusal = ones(&mut book, Area::new(1, 0, 5, 1)).err();
        assert_eq!(refusal, Some(Refusal::TooLarge(Some("Sheet".into()))));
    }

    #[test]
    fn a_merge_hides_all_but_its_first_cell() {
        let mut book = book(1000);
        let mut draft = ones(&mut book, Area::new(2, 1, 3, 3)).unwrap();
        draft.merge(Area::new(3, 2, 1_000_000, 16_000));
        // Its first cell is empty, and outside the rectangle.
        draft.merge(Area::new(1, 0, 2, 2));
        book.add(draft).unwrap();
        let columns = |row: &Row| row.cells.iter().map(|cell| cell.0).collect::<Vec<_>>();
        let rows: Vec<_> = book.sheets[0].rows.iter().map(columns).collect();
        assert_eq!(rows, [vec![1, 2], vec![0, 1], vec![0]]);
        let areas: Vec<_> = book.sheets[0].merges.iter().map(|merge| &merge.area).collect();
        assert_eq!(areas, [&Area::new(3, 1, 2, 2)]);
    }

    #[test]
    fn merges_that_cover_the_sheet_twice_are_refused() {
        let mut book = book(1000);
        let mut draft = ones(&mut book, Area::new(1, 0, 3, 3)).unwrap();
        (0..2).for_each(|_| draft.merge(Area::new(1, 0, 3, 3)));
        assert_eq!(book.add(draft), Err(Refusal::Damaged("its merged cells overlap".into())));
    }
}
