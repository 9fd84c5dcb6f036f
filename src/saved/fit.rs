//! The saved form of a `FormulaFit`, and the checks of a loaded one.

use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::frozen::{Frozen, frozen, serde_as_frozen};
use super::{Check, Saved, check, none_negative, save_and_load};
use crate::points::Usage;
use crate::{fit, solve};

serde_as_frozen!(FormulaFit);

frozen! {
    struct FormulaFit for fit::FormulaFit {
        formula: Formula,
        error_bars: ErrorBars,
        grouping: Option<Grouping>,
        is_robust: bool,
        constants: Vec<Constant>,
        estimate: Estimate,
        rows: usize,
        skipped: usize,
        freedom: usize,
        chi_square: f64,
        scatter: f64,
        typical_bar: f64,
        log_likelihood: f64,
        digest: u64,
        spans: Vec<Span>,
        has_converged: bool,
        warnings: Vec<String>,
    }

    struct ErrorBars for fit::ErrorBars {
        of_difference: Option<String>,
        of_columns: Vec<(String, String)>,
    }

    struct Grouping for fit::Grouping {
        column: String,
        names: Vec<String>,
    }

    struct Constant for fit::Constant {
        symbol: usize,
        group: Option<usize>,
        standing: Standing,
    }

    struct Estimate for solve::Estimate {
        values: Array1<f64>,
        errors: Array2<f64>,
    }

    struct Span for fit::Span {
        low: f64,
        high: f64,
    }
}

frozen! {
    #[serde(rename_all = "snake_case")]
    enum Standing for fit::Standing {
        Settled,
        Rough,
        Unsettled,
        AtBound,
        Fixed,
    }
}

/// A formula is saved as it was typed, with the names that are columns, and is read again.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Typed", into = "Typed")]
struct Formula(fit::Formula);

#[derive(Serialize, Deserialize)]
struct Typed {
    text: String,
    columns: Vec<String>,
}

impl From<Formula> for Typed {
    fn from(Formula(formula): Formula) -> Self {
        Self { text: formula.text, columns: formula.columns.into_iter().flatten().collect() }
    }
}

impl TryFrom<Typed> for Formula {
    type Error = &'static str;

    fn try_from(Typed { text, columns }: Typed) -> Result<Self, Self::Error> {
        fit::Formula::read(&text, &Usage::of(&columns))
            .map(Self)
            .map_err(|_| "its formula cannot be read")
    }
}

impl Frozen<fit::Formula> for Formula {
    fn freeze(live: &fit::Formula) -> Self {
        Self(live.clone())
    }

    fn thaw(self) -> fit::Formula {
        self.0
    }
}

save_and_load! {
    impl fit::FormulaFit {
        /// Saves the fit as JSON, without its rows. If that fails, a file already at the path stays whole.
        fn save;
        /// Loads a saved fit, which predicts the same to the last bit.
        fn load;
    }
}

impl Saved for fit::FormulaFit {
    const KIND: &'static str = "fit";

    fn check(&self) -> Check {
        let symbols = self.formula.columns.len();
        let groups = self.grouping.as_ref().map_or(0, |grouping| grouping.names.len());
        let is_constant = |constant: &fit::Constant| {
            constant.symbol < symbols && constant.group.is_none_or(|group| group < groups)
        };
        let count = self.constants.len();
        check(self.constants.iter().all(is_constant), "constants")?;
        check(
            self.estimate.values.len() == count && self.estimate.errors.ncols() == count,
            "errors",
        )?;
        check(self.spans.len() == symbols && self.formula.cells().count() > 0, "ranges")?;
        check((1..=self.rows).contains(&self.freedom), "degrees of freedom")?;
        check(none_negative(&[self.chi_square, self.scatter, self.typical_bar]), "scatter")
    }
}
