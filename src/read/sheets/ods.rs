//! Reads the sheets of an OpenDocument file.
//!
//! The format gives a run of equal cells or rows as one with a count. calamine writes every run
//! out, the empty ones too, and drops the merges. So this reads the XML itself.

use std::collections::HashSet;
use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::package::{Package, attribute};
use super::sheet::{Area, Value};
use super::workbook::{Draft, Refusal, Workbook};
use super::zeros::Zeros;

const MANIFEST: &str = "META-INF/manifest.xml";

/// Where a cell that is no number has its value.
const TEXT_ATTRIBUTES: [&str; 4] =
    ["office:string-value", "office:date-value", "office:time-value", "office:boolean-value"];

/// The most spaces that one cell's counts may ask for: as many characters as Excel lets it hold.
const MOST_SPACES: usize = i16::MAX as usize;

pub(super) fn is_encrypted(package: &mut Package) -> Result<bool, Refusal> {
    Ok(package.find(MANIFEST, "encryption-data")?.is_some())
}

pub(super) fn fill(book: &mut Workbook, package: &mut Package) -> Result<(), Refusal> {
    let (mut xml, mut buffer) = (package.xml("content.xml")?, Vec::new());
    let (mut style, mut hidden_styles) = (None, HashSet::new());
    let mut is_spreadsheet = false;
    loop {
        buffer.clear();
        let tag = match xml.read_event_into(&mut buffer)? {
            Event::Start(tag) => tag,
            Event::Eof if is_spreadsheet => return Ok(()),
            Event::Eof => return Err(Refusal::Damaged("it is another kind of document".into())),
            _ => continue,
        };
        match tag.name().0 {
            "office:spreadsheet" => is_spreadsheet = true,
            "style:style" => style = attribute(&tag, "style:name")?,
            "style:table-properties" if has(&tag, "table:display", "false")? => {
                hidden_styles.extend(style.take());
            }
            "table:table" if is_spreadsheet => {
                let style = attribute(&tag, "table:style-name")?;
                let is_visible = !style.is_some_and(|style| hidden_styles.contains(&style));
                let name = attribute(&tag, "table:name")?;
                match name.and_then(|name| book.begin(&name, is_visible)) {
                    Some(mut draft) => {
                        read_table(&mut xml, &mut draft)?;
                        book.add(draft)?;
                    }
                    None => skip(&mut xml, &tag)?,
                }
            }
            _ => {}
        }
    }
}

fn read_table(xml: &mut Reader<impl BufRead>, draft: &mut Draft) -> Result<(), Refusal> {
    // The cells that the latest element stood for.
    let (mut run, mut buffer) = (Area::new(1, 0, 0, 0), Vec::new());
    let mut zeros = Zeros::default();
    loop {
        buffer.clear();
        let tag = match xml.read_event_into(&mut buffer)? {
            Event::Start(tag) => tag,
            Event::End(tag) if tag.name().0 == "table:table" => break,
            Event::Eof => return Err(cut_off()),
            _ => continue,
        };
        match tag.name().0 {
            "table:table-row" => {
                run = Area::new(run.lines.end, 0, count(&tag, "table:number-rows-repeated")?, 0);
            }
            name @ ("table:table-cell" | "table:covered-table-cell") => {
                let width = count(&tag, "table:number-columns-repeated")?;
                run = Area::new(run.lines.start, run.columns.end, run.lines.len(), width);
                if name == "table:covered-table-cell" {
                    skip(xml, &tag)?;
                } else {
                    read_cell(xml, &tag, &run, draft, &mut zeros)?;
                }
            }
            "table:shapes" => skip(xml, &tag)?,
            _ => {}
        }
    }
    zeros.settle(draft, false);
    Ok(())
}

fn read_cell(
    xml: &mut Reader<impl BufRead>,
    tag: &BytesStart,
    run: &Area,
    draft: &mut Draft,
    zeros: &mut Zeros,
) -> Result<(), Refusal> {
    let value = read_value(xml, tag)?;
    if let Some(value) = &value {
        put(draft, run, value, tag)?;
    }
    if let Some(formula) = attribute(tag, "table:formula")? {
        zeros.add(run.clone(), &formula, value);
    }
    Ok(())
}

fn put(draft: &mut Draft, run: &Area, value: &Value, tag: &BytesStart) -> Result<(), Refusal> {
    // A count that overflowed, or a cell outside any row.
    if run.cells() == 0 {
        return Err(Refusal::Damaged("a cell has no place in its sheet".into()));
    }
    draft.put(run, value)?;
    let height = count(tag, "table:number-rows-spanned")?;
    let width = count(tag, "table:number-columns-spanned")?;
    if height > 1 || width > 1 {
        for line in run.lines.clone() {
            run.columns.clone().for_each(|at| draft.merge(Area::new(line, at, height, width)));
        }
    }
    Ok(())
}

/// Reads on to the end of the cell.
fn read_value(xml: &mut Reader<impl BufRead>, tag: &BytesStart) -> Result<Option<Value>, Refusal> {
    let shown = read_text(xml)?;
    if has(tag, "calcext:value-type", "error")? || has(tag, "office:value-type", "error")? {
        return Ok(Some(Value::Error(shown.unwrap_or_default().into())));
    }
    if let Some(number) = stored_number(tag)? {
        return Ok(Some(Value::Number(number)));
    }
    for name in TEXT_ATTRIBUTES {
        if let Some(text) = attribute(tag, name)? {
            return Ok(Value::of_text(&text));
        }
    }
    // pandas before 2.2 shows a date in the locale's words, and stores it here.
    if has(tag, "office:value-type", "date")?
        && let Some(date) = attribute(tag, "office:value")?
    {
        return Ok(Value::of_text(&date));
    }
    match shown.or(attribute(tag, "office:value")?.filter(|value| !value.is_empty())) {
        Some(text) => Ok(Value::of_text(&text)),
        None => Ok(attribute(tag, "table:formula")?.map(|_| Value::Uncalculated)),
    }
}

/// The cell's type decides, since pandas before 2.2 puts a value of any type in `office:value`.
fn stored_number(tag: &BytesStart) -> Result<Option<f64>, Refusal> {
    let kind = attribute(tag, "office:value-type")?;
    let is_number = matches!(kind.as_deref(), None | Some("float" | "percentage" | "currency"));
    let value = attribute(tag, "office:value")?.filter(|_| is_number);
    Ok(value.and_then(|value| value.trim().parse().ok()))
}

/// A cell's paragraphs, if it has any, without its comments and drawings.
fn read_text(xml: &mut Reader<impl BufRead>) -> Result<Option<String>, Refusal> {
    let (mut text, mut paragraphs, mut depth) = (String::new(), 0, 0);
    let (mut spaces_left, mut buffer) = (MOST_SPACES, Vec::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer)? {
            Event::Start(tag) if !tag.name().0.starts_with("text:") => skip(xml, &tag)?,
            Event::Start(tag) => {
                depth += 1;
                match tag.name().0 {
                    "text:p" | "text:h" => {
                        text.extend((paragraphs > 0).then_some('\n'));
                        paragraphs += 1;
                    }
                    "text:line-break" => text.push('\n'),
                    "text:tab" => text.push('\t'),
                    "text:s" => {
                        let spaces = count(&tag, "text:c")?.min(spaces_left);
                        text.extend(std::iter::repeat_n(' ', spaces));
                        spaces_left -= spaces;
                    }
                    _ => {}
                }
            }
            Event::End(_) if depth == 0 => return Ok((paragraphs > 0).then_some(text)),
            Event::End(_) => depth -= 1,
            Event::Text(part) if depth > 0 => text += &part.xml10_content(),
            Event::CData(part) if depth > 0 => text += &part.xml10_content(),
            Event::GeneralRef(name) => text += &unescape(&format!("&{};", &*name))?,
            Event::Eof => return Err(cut_off()),
            _ => {}
        }
    }
}

/// Reads on to the end of this element.
fn skip(xml: &mut Reader<impl BufRead>, tag: &BytesStart) -> Result<(), Refusal> {
    xml.read_to_end_into(tag.name(), &mut Vec::new())?;
    Ok(())
}

fn has(tag: &BytesStart, name: &str, value: &str) -> Result<bool, Refusal> {
    Ok(attribute(tag, name)?.is_some_and(|found| found == value))
}

/// A count is 1 unless it is given.
fn count(tag: &BytesStart, name: &str) -> Result<usize, Refusal> {
    Ok(attribute(tag, name)?.map_or(Ok(1), |count| count.parse::<u32>())? as usize)
}

fn cut_off() -> Refusal {
    Refusal::Damaged("a sheet is cut off".into())
}
