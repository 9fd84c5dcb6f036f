//! The places in a table that an audit speaks of.

/// A row of the table, and a column of the laws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell {
    pub row: usize,
    pub column: usize,
}

/// One rule at one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Instance {
    pub row: usize,
    pub rule: usize,
}
