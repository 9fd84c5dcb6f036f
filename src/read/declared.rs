//! Formats that declare their columns above the rows: ARFF, KEEL and ASCII PLY.

use super::layout::{Heading, Layout};
use super::ply;
use super::problem::Parsed;
use super::records::{Line, SPACES, after};
use super::section::Section;

/// `None` if the text is in no such format.
pub(super) fn section<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
) -> Parsed<Option<Section>> {
    let lines = lines.filter(|line| !line.text.is_empty() && !line.text.starts_with('%'));
    let mut texts = lines.clone().map(|line| line.text);
    match (texts.next(), texts.next()) {
        (Some("ply"), Some(second)) if second.contains(' ') => ply::ascii::section(lines).map(Some),
        (Some(first), _)
            if ["@relation", "@attribute"].iter().any(|word| after(word, first).is_some()) =>
        {
            arff(lines).map(Some)
        }
        _ => Ok(None),
    }
}

fn arff<'a>(mut lines: impl Iterator<Item = Line<'a>>) -> Parsed<Section> {
    let mut headings = Vec::new();
    let start = loop {
        let line = lines.next().ok_or("it has no `@data` line. Add one above the rows")?;
        if after("@data", line.text).is_some() {
            break line.end;
        }
        headings.extend(after("@attribute", line.text).map(attribute));
    };
    if headings.is_empty() {
        return Err("it has no `@attribute` line. Add one for each column".into());
    }
    let first = lines.next();
    if let Some(line) = first.filter(|line| line.text.starts_with('{')) {
        return Err(format!(
            "line {} is a sparse row. Save the file with every value written out",
            line.start.line
        ));
    }
    let is_spaced = headings.len() > 1 && first.is_some_and(|line| !line.text.contains(','));
    Ok(Section {
        separator: Some(if is_spaced { SPACES } else { b',' }),
        decimal_comma: Some(false),
        layout: Some(Layout::new(headings, start)),
        ..Section::at(start)
    })
}

/// `'petal length' numeric`, `class{a,b}`, `x real [0, 1]`
fn attribute(declaration: &str) -> Heading {
    let in_quotes = |quote| declaration.strip_prefix(quote)?.split_once(quote);
    let (name, kind) = in_quotes('\'').or_else(|| in_quotes('"')).unwrap_or_else(|| {
        let end = declaration.find(|mark: char| mark.is_whitespace() || mark == '{');
        declaration.split_at(end.unwrap_or(declaration.len()))
    });
    let kind = kind.trim_start().to_lowercase();
    let is_label = ["{", "string", "date"].iter().any(|start| kind.starts_with(start));
    Heading { is_label, ..Heading::named(name) }
}
