//! Reads the vertices of a binary PLY file.
//!
//! Nothing marks where an element starts, so a wrong count or type would give wrong numbers.
//! Every element is therefore walked, and together they must fill the file.

use super::header::{END, Element, Header, Property};
use super::scalar::{ByteOrder, Scalar};
use crate::read::columns::Typed;
use crate::read::notes::Notes;
use crate::read::problem::Parsed;
use crate::read::reading::Reading;
use crate::read::records::Place;
use crate::text::{counted, quoted};

const GET_AGAIN: &str = "Get the file again, or export it as ASCII PLY";

/// Whether it starts as a PLY file does, and its header names a binary format.
pub(in crate::read) fn is_binary(bytes: &[u8]) -> bool {
    let mut lines = lines(bytes).map(<[u8]>::trim_ascii).take_while(|&line| line != END.as_bytes());
    (bytes.starts_with(b"ply\n") || bytes.starts_with(b"ply\r"))
        && (lines.find_map(|line| line.strip_prefix(b"format")))
            .is_some_and(|format| format.trim_ascii().starts_with(b"binary"))
}

pub(in crate::read) fn read(bytes: &[u8]) -> Parsed<Reading> {
    let length = header_length(bytes).ok_or_else(|| {
        format!("it is a binary PLY file with no `{END}` line, so it may be cut off. {GET_AGAIN}")
    })?;
    let (text, mut data) = (String::from_utf8_lossy(&bytes[..length]), &bytes[length..]);
    let header = Header::parse(Place::START.lines(&text))?;
    let (order, vertices) = (byte_order(header.format)?, header.vertices()?);

    let (mut columns, mut notes) = (Vec::new(), Notes::default());
    for (index, element) in header.elements.iter().enumerate() {
        let block = Block::new(element, order)?;
        if index == vertices {
            columns = block.columns(&mut data, &mut notes)?;
        } else if element.count > 0 {
            block.walk(&mut data, |_, _| {})?;
            notes.add(format!("Skipped {}.", block.description()));
        }
    }
    require_end(data)?;
    Reading::new(columns, notes)
}

/// Each with its end. The data may start with any byte, so only the first line's end is one.
fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let has_bare_returns = bytes.starts_with(b"ply\r") && !bytes.starts_with(b"ply\r\n");
    let end = if has_bare_returns { b'\r' } else { b'\n' };
    bytes.split_inclusive(move |&byte| byte == end)
}

fn header_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    lines(bytes).find_map(|line| {
        length += line.len();
        (line.trim_ascii() == END.as_bytes()).then_some(length)
    })
}

fn byte_order(format: &str) -> Parsed<ByteOrder> {
    match format {
        "binary_little_endian" => Ok(ByteOrder::Little),
        "binary_big_endian" => Ok(ByteOrder::Big),
        _ => Err(format!("its PLY format {} is unknown. {GET_AGAIN}", quoted(format))),
    }
}

/// Some programs close the data with a line end, and a copy may be padded with zeros.
fn require_end(rest: &[u8]) -> Parsed<()> {
    if matches!(rest, b"\n" | b"\r\n") || rest.iter().all(|&byte| byte == 0) {
        return Ok(());
    }
    Err(format!(
        "it is a binary PLY file with {} more than its header declares, so a count or a type there is wrong. {GET_AGAIN}",
        counted(rest.len(), "byte")
    ))
}

/// How one property is stored.
#[derive(Clone, Copy)]
enum Storage {
    Single(Scalar),
    List { length: Scalar, item: Scalar },
}

impl Storage {
    fn of(property: &Property, order: ByteOrder) -> Parsed<Self> {
        let scalar = |name| Scalar::named(name, order);
        let storage = match property.types[..] {
            [name] => scalar(name).map(Self::Single),
            ["list", length, item] => {
                scalar(length).zip(scalar(item)).map(|(length, item)| Self::List { length, item })
            }
            _ => None,
        };
        storage.ok_or_else(|| {
            let (name, types) = (quoted(property.name), quoted(&property.types.join(" ")));
            format!("its property {name} has the type {types}, which PLY lacks. {GET_AGAIN}")
        })
    }

    fn least_size(self) -> usize {
        match self {
            Self::Single(scalar) | Self::List { length: scalar, .. } => scalar.size,
        }
    }
}

/// All the instances of one element.
struct Block<'a> {
    element: &'a Element<'a>,
    /// One for each property.
    storage: Vec<Storage>,
}

impl<'a> Block<'a> {
    fn new(element: &'a Element, order: ByteOrder) -> Parsed<Self> {
        let storage = element.properties.iter().map(|property| Storage::of(property, order));
        Ok(Self { element, storage: storage.collect::<Parsed<_>>()? })
    }

    fn description(&self) -> String {
        let Element { name, count, .. } = self.element;
        format!("the {} of its element {}", counted(*count, "row"), quoted(name))
    }

    fn cut_off(&self) -> String {
        let rows = self.description();
        format!("it is a binary PLY file that is cut off, or too short for {rows}. {GET_AGAIN}")
    }

    /// Takes the block from the front of the data, with a column for each property but the lists.
    fn columns(&self, data: &mut &[u8], notes: &mut Notes) -> Parsed<Vec<Typed>> {
        let mut values = vec![Vec::new(); self.storage.len()];
        self.walk(data, |property, bits| values[property].push(bits))?;

        let mut columns = Vec::new();
        for (index, values) in values.into_iter().enumerate() {
            let name = self.element.properties[index].name;
            match self.storage[index] {
                Storage::Single(scalar) => columns.push((scalar.column(name, values), None)),
                Storage::List { .. } => {
                    notes.add(format!("Left out the property {}, which is a list.", quoted(name)));
                }
            }
        }
        if columns.is_empty() {
            return Err("its vertices have only lists. Export it with their coordinates".into());
        }
        Ok(columns)
    }

    /// Takes the block from the front of the data. `visit` gets each value outside a list, after
    /// the index of its property.
    fn walk(&self, data: &mut &[u8], mut visit: impl FnMut(usize, u64)) -> Parsed<()> {
        let least_row: usize = self.storage.iter().copied().map(Storage::least_size).sum();
        match data.len().checked_div(least_row) {
            None => return Ok(()),
            Some(most_rows) if most_rows < self.element.count => return Err(self.cut_off()),
            Some(_) => {}
        }
        for _ in 0..self.element.count {
            for (property, storage) in self.storage.iter().enumerate() {
                let taken = match *storage {
                    Storage::Single(scalar) => scalar.take(data).map(|bits| visit(property, bits)),
                    Storage::List { length, item } => skip_list(data, length, item),
                };
                taken.ok_or_else(|| self.cut_off())?;
            }
        }
        Ok(())
    }
}

fn skip_list(data: &mut &[u8], length: Scalar, item: Scalar) -> Option<()> {
    let items = length.length(length.take(data)?)?;
    data.split_off(..items.checked_mul(item.size)?).map(drop)
}
