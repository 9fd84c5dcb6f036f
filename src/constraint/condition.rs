//! The rows that a constraint applies to.

use super::{Comparison, Operand};
use crate::error::Result;
use crate::points::{Labels, Table};
use crate::text::plain;

/// A row meets it if it passes all the tests of one alternative.
pub(crate) struct Condition {
    pub alternatives: Vec<Vec<Test>>,
    /// The columns that it names.
    pub columns: Vec<String>,
}

pub(crate) enum Test {
    /// Whether a column has this word, or with none, a blank.
    Is {
        column: String,
        word: Option<String>,
        is_negated: bool,
    },
    /// Whether a column of numbers has none. A fill can change that.
    IsBlank {
        operand: Operand,
        is_negated: bool,
    },
    Compares {
        comparison: Box<Comparison>,
        operands: Vec<Operand>,
    },
}

/// A test, bound to the rows of one table.
pub(super) enum BoundTest<'a> {
    /// For each row, with `None` for a blank. No audit writes a word, so these stand.
    Known(Vec<Option<bool>>),
    IsBlank {
        operand: Operand,
        is_negated: bool,
    },
    Compares(&'a Comparison, &'a [Operand]),
}

impl Condition {
    /// Has its tests for a blank read these columns as numbers, as the constraints do.
    pub fn read_as_numbers(&mut self, columns: &[String]) {
        for test in self.alternatives.iter_mut().flatten() {
            if let Test::Is { ref column, word: None, is_negated } = *test
                && let Some(index) = columns.iter().position(|other| other == column)
            {
                *test = Test::IsBlank { operand: Operand::Cell(index), is_negated };
            }
        }
    }

    /// Those of its tests of numbers.
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.alternatives.iter().flatten().flat_map(|test| match test {
            Test::Is { .. } => &[][..],
            Test::IsBlank { operand, .. } => std::slice::from_ref(operand),
            Test::Compares { operands, .. } => operands,
        })
    }

    pub(super) fn bind(&self, table: &dyn Table) -> Result<Vec<Vec<BoundTest<'_>>>> {
        self.alternatives
            .iter()
            .map(|tests| tests.iter().map(|test| test.bind(table)).collect())
            .collect()
    }
}

impl Test {
    fn bind(&self, table: &dyn Table) -> Result<BoundTest<'_>> {
        match self {
            Self::Compares { comparison, operands } => {
                Ok(BoundTest::Compares(comparison, operands))
            }
            &Self::IsBlank { operand, is_negated } => {
                Ok(BoundTest::IsBlank { operand, is_negated })
            }
            Self::Is { column, word, is_negated } => {
                let Labels { names, groups, .. } = Labels::new(table, column)?;
                let wanted = names.iter().position(|name| {
                    word.as_ref().is_some_and(|word| word == name || *word == plain(name))
                });
                let passes = |group: Option<usize>| match word {
                    None => Some(group.is_none() != *is_negated),
                    Some(_) => Some((Some(group?) == wanted) != *is_negated),
                };
                Ok(BoundTest::Known(groups.into_iter().map(passes).collect()))
            }
        }
    }
}

/// In three-valued logic: whether some outcome is the `decisive` one, or else whether all are the other.
pub(super) fn decided_by(
    decisive: bool,
    outcomes: impl Iterator<Item = Option<bool>>,
) -> Option<bool> {
    let mut decision = Some(!decisive);
    for outcome in outcomes {
        if outcome == Some(decisive) {
            return outcome;
        }
        decision = decision.and(outcome);
    }
    decision
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_outcome_matters_only_if_no_other_decides() {
        let any = |other: bool| decided_by(true, [None, Some(other)].into_iter());
        assert_eq!([true, false].map(any), [Some(true), None]);
    }

    #[test]
    fn a_blank_is_neither_a_word_nor_any_other() {
        let table = polars::df!("pay" => [Some("cash"), Some("card"), None]).unwrap();
        let passes = |word: Option<&str>| {
            let test =
                Test::Is { column: "pay".into(), word: word.map(String::from), is_negated: true };
            let Ok(BoundTest::Known(rows)) = test.bind(&table) else { panic!("it reads words") };
            rows
        };
        assert_eq!(passes(Some("cash")), [Some(false), Some(true), None]);
        assert_eq!(passes(None), [Some(true), Some(true), Some(false)]);
    }
}
