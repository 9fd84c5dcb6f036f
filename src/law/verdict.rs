//! What the judge says of an equation, as a result keeps it.

use serde::{Deserialize, Serialize};

/// How well an equation holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The rows miss it by no more than the rounding of their cells explains.
    Exact,
    /// They miss it by more, and it is still far better than any baseline, such as a guess from one other column.
    WithinNoise,
    /// It fits well, and is no law. It is never among [`Laws::equations`](crate::Laws::equations).
    Approximation,
    /// It holds on a part of the rows only. It is among [`Laws::partial`](crate::Laws::partial), and
    /// never among the equations.
    Partial,
}

/// Why an equation is no law. A new one needs a name in `saved/laws.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It loses to the baseline of one column: its column's own values, one other column or the row above say as much.
    Dull,
    /// It loses to the baseline of a regression, which comes as close.
    Loose,
    /// It loses to the baseline of a correlation: it is a line whose residuals are not an instrument's.
    MovesTogether,
    /// It fails far from the rows that it was fitted to.
    Far,
    /// Too many rows break it.
    Broken,
    /// It is simpler equations multiplied.
    Product,
    /// Another equation fits the same rows about as well.
    Unsettled,
    /// Its residuals are larger than the noise level that the user gave.
    AboveNoise,
    /// The time ran out before a search that might have bettered it.
    CutShort,
    /// It was given, and other coefficients fit clearly better.
    Biased,
    /// It is the start of a series, which every further term would better.
    Series,
    /// The kept laws say it already.
    Implied,
    /// It holds only within noise, where its kind must be exact: it has the previous row, or constants
    /// for each group that are many or that no one group vouches for.
    Inexact,
    /// A coefficient is too large or too small for a float.
    Unwritable,
    /// It lacks the column that the user asked for.
    OffTarget,
    /// The rows do not settle its coefficients, or it has no term that they need.
    Undetermined,
    /// A first look found it further from the rows than others, which used up the search's budget.
    PassedOver,
}

/// Why a regression cannot account for a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grounds {
    NoResidual,
    Closeness,
    WholeNumbers,
    /// It was given, and is far closer than a polynomial with as many numbers.
    Curve,
    /// Integrated, it keeps to the rows.
    Track,
    /// Its rows are far closer to a named shape than the cloud is wide.
    Thinness,
}

#[derive(Clone, Copy)]
pub(crate) struct Support {
    /// In nats.
    pub score: f64,
    pub grounds: Grounds,
    /// The column that it gives best, and how many times more closely than the best baseline does.
    pub column: usize,
    pub closeness: f64,
    /// The share of its residuals' variance that something in the table predicts.
    pub pattern: f64,
}

/// A candidate that lost.
#[derive(Clone)]
pub(crate) struct Rejection {
    /// The table's, ascending. `prev(x)` and `rate(x)` count as x.
    pub columns: Vec<usize>,
    pub text: String,
    pub reason: Reason,
}
