//! Matches the names in rules to a table's columns.

use crate::expr::Symbol;
use crate::fit::suggestion;
use crate::text::quoted;

pub(crate) struct Names<'a> {
    /// The table's columns. With no table, any name will do.
    pub(super) available: Option<&'a [String]>,
    /// The columns that are read as numbers or dates, by the index that the constraints give them.
    pub numeric: Vec<String>,
    /// A column that has turned out to hold neither.
    pub(super) worded: Option<String>,
}

impl<'a> Names<'a> {
    pub fn any() -> Self {
        Self { available: None, numeric: Vec::new(), worded: None }
    }

    /// The `numeric` columns have their indices already.
    pub fn of_table(available: &'a [String], numeric: &[String]) -> Self {
        Self { available: Some(available), numeric: numeric.to_vec(), worded: None }
    }

    /// What the table calls a column, or else the problem.
    pub(super) fn column(&self, symbol: &Symbol) -> Result<String, String> {
        let Some(available) = self.available else { return Ok(symbol.name.clone()) };
        let exact = available.iter().find(|&column| *column == symbol.name);
        exact.or_else(|| available.iter().find(|column| symbol.names(column))).cloned().ok_or_else(
            || {
                let hint = if symbol.is_quoted {
                    ". To test for a word, write `is` before it"
                } else {
                    ""
                };
                format!(
                    "there is no column {}{}{hint}",
                    quoted(&symbol.name),
                    suggestion(&symbol.name, available)
                )
            },
        )
    }

    pub(super) fn index(&mut self, symbol: &Symbol) -> Result<usize, String> {
        // With no table nothing reads the index, and a long text could list any number of names.
        if self.available.is_none() {
            return Ok(0);
        }
        let column = self.column(symbol)?;
        if self.worded.as_ref() == Some(&column) {
            return Err(format!(
                "column {} holds no numbers or dates. A word is tested after `if`, with `is`",
                quoted(&column)
            ));
        }
        Ok(self.numeric.iter().position(|known| *known == column).unwrap_or_else(|| {
            self.numeric.push(column);
            self.numeric.len() - 1
        }))
    }
}
