//! Says in plain words why a law is trusted, and why a candidate lost.

use crate::columns::Recoding;
use crate::error::{Result, require};
use crate::expr::{number_text, text_name};
use crate::law::{Grounds, Law, Laws, Reason, Support, Verdict};
use crate::text::{list, plain, quoted, quoted_list, significant};

/// A score of so many nats is odds of a billion to one, and the lesser one of a thousand to one.
const BEYOND_DOUBT: f64 = 21.0;
const SURE: f64 = 7.0;

/// A pattern in less of the residuals' variance than this rounds to 0%.
const NOTABLE_PATTERN: f64 = 0.005;

/// What a reader needs to be told only once in a report.
const GUESS: &str = " from one other column or the row above";
const SMALL_ERRORS: &str = ", so standard errors are too small";
const FURTHER_TERM: &str = " A further term that is small beside the noise cannot be ruled out.";

/// These lines, with each of those explanations only in the first that has it.
pub(super) fn without_repeats(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = lines.collect();
    for phrase in [GUESS, SMALL_ERRORS, FURTHER_TERM] {
        let repeating = lines.iter_mut().filter(|line| line.contains(phrase)).skip(1);
        repeating.for_each(|line| *line = line.replace(phrase, ""));
    }
    lines
}

impl Reason {
    pub(super) fn text(self) -> &'static str {
        match self {
            Self::Dull => "too little is gained over guessing from one column or the row above",
            Self::Loose => "columns that merely move together fit as well",
            Self::MovesTogether => "the two columns may merely move together",
            Self::Far => "it fails on rows far from those it was fitted to",
            Self::Broken => "too many rows break it",
            Self::Product => "it is only simpler equations multiplied",
            Self::Unsettled => "the rows cannot tell it from another equation",
            Self::AboveNoise => "it misses by more than the given noise",
            Self::CutShort => "the search was cut short, so a better one may exist",
            Self::Biased => {
                "its misses lean one way, so a number in it is wrong or a term is missing"
            }
            Self::Series => {
                "each further term fits better still, so it only follows some other function"
            }
            Self::Implied => "the laws that were kept already say it",
            Self::Inexact => "it misses by more than rounding, and a law of its kind must not",
            Self::Unwritable => "a coefficient is too large or too small for a float",
            Self::OffTarget => "it lacks the target column",
            Self::Undetermined => "the rows do not settle its coefficients",
            Self::PassedOver => "on a first look it was too far from the rows to be judged",
        }
    }
}

impl Support {
    pub(super) fn pattern_text(&self) -> Option<String> {
        (self.pattern >= NOTABLE_PATTERN).then(|| {
            format!("About {:.0}% of its error is systematic{SMALL_ERRORS}.", 100.0 * self.pattern)
        })
    }
}

impl Law {
    pub(super) fn is_beyond_doubt(&self) -> bool {
        self.support.is_some_and(|Support { score, pattern, grounds, .. }| {
            score >= BEYOND_DOUBT
                && pattern < NOTABLE_PATTERN
                && (grounds != Grounds::WholeNumbers || self.verdict == Verdict::Exact)
        })
    }

    /// How sure it is, and why. `None` for an approximation, and for a law that was saved with no score.
    pub(super) fn why(&self) -> Option<String> {
        /// Further digits of closeness tell a reader nothing.
        const CLOSEST: f64 = 1e6;
        let support = self.support.filter(|_| self.verdict != Verdict::Approximation)?;
        let sure = match support.score {
            _ if self.is_beyond_doubt() => "Beyond doubt",
            _ if support.pattern >= NOTABLE_PATTERN => "Only approximate",
            SURE.. => "Sure",
            _ => "Likely",
        };
        let column = text_name(&self.equation.variables()[support.column]);
        let times = if support.closeness < CLOSEST {
            significant(support.closeness, 2)
        } else {
            "over a million".into()
        };
        let closer = format!("it gives {column} {times} times more closely than a guess{GUESS}");
        let why = match support.grounds {
            Grounds::NoResidual => format!(
                "{} rows obey it to the last digit",
                self.rows.saturating_sub(self.outliers.len())
            ),
            Grounds::Closeness => closer,
            Grounds::Curve => format!(
                "it gives {column} {times} times more closely than a polynomial with as many numbers"
            ),
            Grounds::Track => format!(
                "integrated, it follows {column} {times} times more closely than straight lines do"
            ),
            Grounds::Thinness => {
                format!("its rows are {times} times closer to it than the cloud is wide")
            }
            Grounds::WholeNumbers => {
                format!("{closer}, and its numbers come out whole when they are fitted freely")
            }
        };
        let pattern = match support.pattern_text() {
            Some(text) => format!(" {text}"),
            _ if support.grounds == Grounds::WholeNumbers
                && self.verdict == Verdict::WithinNoise =>
            {
                FURTHER_TERM.into()
            }
            _ => String::new(),
        };
        Some(format!("{sure}: {why}.{pattern}"))
    }
}

impl Recoding {
    pub(super) fn texts(&self, names: &[String]) -> impl Iterator<Item = String> {
        let (name, codes) =
            (quoted(&names[self.column]), list(self.missing.iter().map(|&code| number_text(code))));
        let blanks = self
            .blank_is_zero
            .then(|| format!("In {name}, a blank was read as 0: a sum then holds."));
        blanks.into_iter().chain(
            (!self.missing.is_empty()).then(|| format!("In {name}, {codes} was read as missing.")),
        )
    }
}

impl Laws {
    /// What became of the candidates in the columns that this text names, a line for each.
    ///
    /// The text may be an equation, or just the columns. Only their names are read from it, so the
    /// answer includes the candidates with a function, `prev`, `rate` or a constant for each group.
    ///
    /// ```
    /// use vanishing_ideal::prelude::*;
    ///
    /// let laws = discover(&paper::iris()?)?;
    /// assert!(laws.why_not("petal_width = k * petal_length")?.contains("No law"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn why_not(&self, text: &str) -> Result<String> {
        let columns = named(text, self.columns());
        let wanted =
            format!("a text that names some of the columns {}", quoted_list(self.columns()));
        require(!columns.is_empty(), "why_not", quoted(text), wanted)?;
        let shown = self.laws.iter().chain(&self.partial).chain(&self.approximations);
        let mut lines: Vec<String> = (shown.filter(|law| law.table_columns() == columns))
            .map(|law| match law.reason {
                Some(reason) => format!("{law}. No law: {}.", reason.text()),
                None if law.verdict == Verdict::Partial => {
                    format!("{law}. It holds on only {:.0}% of the rows.", 100.0 * law.share())
                }
                None if law.verdict == Verdict::Approximation => {
                    format!("{law}. No law: {}.", law.verdict_text())
                }
                None => format!("{law}. It is a law. {}", law.why().unwrap_or_default()),
            })
            .collect();
        let rejected = self.rejected.iter().filter(|lost| lost.columns == columns);
        lines
            .extend(rejected.map(|lost| format!("{}. No law: {}.", lost.text, lost.reason.text())));
        if lines.is_empty() {
            let names: Vec<String> = columns.iter().map(|&c| self.columns()[c].clone()).collect();
            lines.push(format!(
                "No law: no equation in just {} was among the closest candidates. `Discovery::columns` searches them on their own.",
                quoted_list(&names)
            ));
        }
        Ok(lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n"))
    }
}

/// The columns whose names stand in the text as whole words, ascending. A longer name hides one inside it,
/// and the column that names the groups, after ", by", is no part of an equation.
fn named(text: &str, names: &[String]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..names.len()).filter(|&c| !names[c].is_empty()).collect();
    order.sort_by_key(|&column| std::cmp::Reverse(names[column].len()));
    let is_word = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
    let (mut text, mut found) = (text.to_owned(), Vec::new());
    for column in order {
        let name = &names[column];
        let mut spans: Vec<_> = text.match_indices(name).map(|(i, _)| i..i + name.len()).collect();
        spans.retain(|span| {
            !text[..span.start].ends_with(is_word) && !text[span.end..].starts_with(is_word)
        });
        if spans.iter().any(|span| !text[..span.start].ends_with(", by ")) {
            found.push(column);
        }
        spans.into_iter().for_each(|span| text.replace_range(span, &"\0".repeat(name.len())));
    }
    found.sort_unstable();
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_explanation_is_given_once() {
        let lines = ["a".into(), format!("b{GUESS}."), format!("c{GUESS}{SMALL_ERRORS}.")];
        let expected = [lines[0].clone(), lines[1].clone(), format!("c{SMALL_ERRORS}.")];
        assert_eq!(without_repeats(lines.into_iter()), expected);
    }

    #[test]
    fn names_are_found_as_whole_words_and_the_longest_wins() {
        let names = ["a", "net", "net pay", "tax", "höhe"].map(String::from);
        assert_eq!(named("net pay = 2·höhe² − tax", &names), [2, 3, 4]);
        assert_eq!(named("taxi", &names), [0; 0]);
        assert_eq!(named("tax = k1·net, by a", &names), [1, 3]);
    }
}
