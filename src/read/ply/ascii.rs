//! Finds the vertices in an ASCII PLY file, where each instance of an element takes a line.

use super::header::{Element, Header, Property};
use crate::read::layout::{Heading, Layout};
use crate::read::problem::Parsed;
use crate::read::records::{Line, SPACES};
use crate::read::section::Section;
use crate::text::quoted;

pub(in crate::read) fn section<'a>(mut lines: impl Iterator<Item = Line<'a>>) -> Parsed<Section> {
    let header = Header::parse(&mut lines)?;
    if header.format != "ascii" {
        return Err(format!(
            "it is text, but its PLY header gives the format {}. Get the file again, or export it as ASCII PLY",
            quoted(header.format)
        ));
    }
    let (index, elements) = (header.vertices()?, &header.elements);
    let Element { count, properties, .. } = &elements[index];
    if properties.iter().any(Property::is_list) {
        return Err("its vertices have a list, which is no column. Export it without that".into());
    }

    let before = elements[..index].iter().fold(0, |sum, element| element.count.saturating_add(sum));
    let start = lines.by_ref().take(before).last().unwrap_or(header.last_line).end;
    let end = lines.nth(*count).map(|line| line.start).filter(|_| index + 1 < elements.len());
    let headings = properties.iter().map(|property| Heading::named(property.name)).collect();
    Ok(Section {
        start,
        end,
        separator: Some(SPACES),
        decimal_comma: None,
        layout: Some(Layout { height: Some(*count), ..Layout::new(headings, start) }),
    })
}
