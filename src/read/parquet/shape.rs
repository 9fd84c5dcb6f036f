//! Follows a nested value down to the meaning of each of its parts, and writes it as text.

use parquet::record::Field;
use parquet::schema::types::Type;

use super::meaning::{Hint, Meaning, Unreadable};

/// A column's type, without its lists and its groups of one field: writers differ in those.
pub(super) enum Shape {
    Leaf(Meaning),
    /// The fields of a struct, or a map's key and value.
    Branches(Vec<Shape>),
}

const PLAIN: &Shape = &Shape::Leaf(Meaning::Plain);

impl Default for Shape {
    fn default() -> Self {
        Self::Leaf(Meaning::Plain)
    }
}

impl Shape {
    /// A hint is about a whole column, so it does not reach the parts of a nested one.
    pub fn of(field: &Type, hint: &Hint) -> Self {
        if field.is_primitive() {
            return Self::Leaf(Meaning::of(field, hint));
        }
        match field.get_fields() {
            [only] => Self::of(only, &Hint::Nothing),
            parts => {
                Self::Branches(parts.iter().map(|part| Self::of(part, &Hint::Nothing)).collect())
            }
        }
    }

    pub fn meaning(&self) -> &Meaning {
        match self {
            Self::Leaf(meaning) => meaning,
            Self::Branches(_) => &Meaning::Plain,
        }
    }

    /// `[1, 2]`, `{x: 1, y: 2}` or `{"a" -> 1}`.
    pub fn text(&self, value: &Field) -> Result<String, Unreadable> {
        match value {
            Field::ListInternal(list) => {
                Ok(format!("[{}]", joined(list.elements().iter().map(|item| self.text(item)))?))
            }
            Field::Group(group) => {
                let parts = group.get_column_iter().enumerate().map(|(index, (name, part))| {
                    let shape = if group.len() == 1 { self } else { self.branch(index) };
                    Ok(format!("{name}: {}", shape.text(part)?))
                });
                Ok(format!("{{{}}}", joined(parts)?))
            }
            Field::MapInternal(map) => {
                let entries = map.entries().iter().map(|(key, value)| {
                    Ok(format!("{} -> {}", self.branch(0).text(key)?, self.branch(1).text(value)?))
                });
                Ok(format!("{{{}}}", joined(entries)?))
            }
            leaf => match self.meaning().decode(leaf.clone())? {
                // Only what the file stores as text gets quotes.
                Field::Str(text) if *self.meaning() != Meaning::Plain => Ok(text),
                decoded => Ok(decoded.to_string()),
            },
        }
    }

    fn branch(&self, index: usize) -> &Self {
        match self {
            Self::Branches(branches) => branches.get(index).unwrap_or(PLAIN),
            Self::Leaf(_) => PLAIN,
        }
    }
}

fn joined(parts: impl Iterator<Item = Result<String, Unreadable>>) -> Result<String, Unreadable> {
    Ok(parts.collect::<Result<Vec<_>, _>>()?.join(", "))
}
