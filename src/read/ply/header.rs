//! The lines above a PLY file's data, which are text in all of its formats.

use crate::read::problem::Parsed;
use crate::read::records::{Line, after};

pub(super) const END: &str = "end_header";

pub(super) struct Header<'a> {
    /// Such as `ascii` or `binary_big_endian`.
    pub format: &'a str,
    pub elements: Vec<Element<'a>>,
    pub last_line: Line<'a>,
}

/// One kind of thing in the file.
pub(super) struct Element<'a> {
    pub name: &'a str,
    pub count: usize,
    pub properties: Vec<Property<'a>>,
}

/// `float x`, or `list uchar int vertex_indices`.
pub(super) struct Property<'a> {
    pub name: &'a str,
    /// The words before its name.
    pub types: Vec<&'a str>,
}

impl<'a> Header<'a> {
    pub fn parse(lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let (mut format, mut elements) = ("ascii", Vec::<Element>::new());
        for line in lines {
            if line.text == END {
                return Ok(Self { format, elements, last_line: line });
            } else if let Some(declaration) = after("format", line.text) {
                format = declaration.split_whitespace().next().unwrap_or_default();
            } else if let Some(declaration) = after("element", line.text) {
                elements.push(Element::parse(declaration, line.start.line)?);
            } else if let Some(element) = elements.last_mut() {
                element.properties.extend(after("property", line.text).map(Property::parse));
            }
        }
        Err(format!("it has no `{END}` line. Add one above the rows"))
    }

    /// The index of the vertices among the elements.
    pub fn vertices(&self) -> Parsed<usize> {
        let index = self.elements.iter().position(|element| element.name == "vertex");
        let index = index.filter(|&index| !self.elements[index].properties.is_empty());
        index.ok_or_else(|| "it declares no vertices. Give a PLY file with `element vertex`".into())
    }
}

impl<'a> Element<'a> {
    fn parse(declaration: &'a str, line: usize) -> Parsed<Self> {
        let (name, count) = declaration.split_once(char::is_whitespace).unwrap_or_default();
        let count = (count.trim().parse())
            .map_err(|_| format!("line {line} gives no count for its element. Correct it"))?;
        Ok(Self { name, count, properties: Vec::new() })
    }
}

impl<'a> Property<'a> {
    fn parse(declaration: &'a str) -> Self {
        let mut types: Vec<&str> = declaration.split_whitespace().collect();
        Self { name: types.pop().unwrap_or_default(), types }
    }

    pub fn is_list(&self) -> bool {
        self.types.first() == Some(&"list")
    }
}
