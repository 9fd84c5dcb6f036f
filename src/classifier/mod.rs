//! Classifies rows by how far they are from satisfying each class's equations.

mod auto;
mod contest;
mod diagnosis;
mod encoded;
mod encoding;
mod examples;
mod features;
mod fold;
mod identifiers;
mod labels;
pub(crate) mod logistic;
mod method;
mod model;
mod scaling;
mod train;
mod tuning;

use std::time::Duration;

use crate::basis::{BorderMethod, Normalization};
use crate::clock::DEFAULT_TIME_LIMIT;
use crate::error::{Result, require, require_epsilon};
use crate::growth::Plan;
use crate::points::Selection;
use crate::text::quoted;
pub(crate) use auto::Auto;
pub(crate) use contest::Baselines;
pub(crate) use encoding::{Encoding, NumberColumn, WordColumn};
pub(crate) use labels::{Classes, names as label_names};
use logistic::Loss;
use method::Method;
pub use model::Model;
pub(crate) use scaling::Scaling;
use tuning::Criterion;
pub(crate) use tuning::Trial;

/// The settings of a classifier: one basis for each class, the features |g(x)|, and logistic
/// regression on those. It tunes itself by cross-validation.
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let (train, test) = paper::split(&paper::iris()?, 0.6, 0)?;
/// let model = Classifier::auto().fit(&train, "species")?;
/// assert_eq!(model.predict(&test)?.len(), 60);
/// assert!(model.error_rate(&test)? < 0.15);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Classifier {
    selection: Selection,
    method: Method,
    reduce: bool,
    /// The limits of each basis.
    plan: Plan,
    standardize_columns: bool,
    standardize_features: bool,
    include_columns: bool,
    /// Few polynomials for each class, bent at a knee before they are standardized.
    compact: bool,
    /// It takes any column, and uses the equations only if they help.
    is_auto: bool,
    loss: Loss,
    epsilons: Option<Vec<f64>>,
    costs: Vec<f64>,
    folds: usize,
    criterion: Criterion,
    shuffle: Option<u64>,
    progress: Option<bool>,
}

impl Default for Classifier {
    fn default() -> Self {
        Self::new()
    }
}

impl Classifier {
    /// For a table as it comes: with words, flags, dates and blanks, also in the rows to predict.
    ///
    /// It leaves out identifiers, and cross-validates three models in turn: a regression on the
    /// columns alone, one with steps in each number too, and one with each class's equations, as in
    /// [`compact`](Self::compact). A later model is used only if it does clearly better, and
    /// [`Model::baselines`] has the error of each. The whole fit has a [`time_limit`](Self::time_limit).
    pub fn auto() -> Self {
        let compact = Self::compact();
        Self {
            is_auto: true,
            standardize_columns: true,
            shuffle: Some(0),
            plan: Plan { time_limit: DEFAULT_TIME_LIMIT, ..compact.plan.clone() },
            ..compact
        }
    }

    /// Reduced gradient bases, standardized features and multinomial regression. It takes the ε and
    /// C that give the best probabilities (Brier score) in 5-fold cross-validation.
    ///
    /// A fold is a run of neighbouring rows of each class. Neighbours often come from one speaker,
    /// subject or day, and a model that had seen some would get the others right too easily.
    pub fn new() -> Self {
        Self {
            reduce: true,
            standardize_features: true,
            loss: Loss::Multinomial,
            shuffle: None,
            costs: vec![0.01, 0.1, 1.0, 10.0],
            folds: 5,
            criterion: Criterion::Brier,
            ..Self::as_in_paper(Normalization::Gradient)
        }
    }

    /// The same with only the first few polynomials of each class, on a logarithmic scale, and the
    /// columns themselves. It is quicker, and on most tables that we tried it errs less.
    ///
    /// `reduce(false)` keeps every polynomial, and `standardize_features(false)` drops the logarithm.
    pub fn compact() -> Self {
        Self { include_columns: true, compact: true, ..Self::new() }
    }

    /// The paper's protocol: whole bases, raw features, one-versus-rest regression with C = 1, and
    /// the ε with the fewest errors in 3-fold cross-validation.
    pub fn as_in_paper(normalization: Normalization) -> Self {
        Self {
            selection: Selection::default(),
            method: Method::Sbc(normalization),
            reduce: false,
            plan: Plan { max_degree: 12, progress: Some(false), ..Plan::default() },
            standardize_columns: false,
            standardize_features: false,
            include_columns: false,
            compact: false,
            is_auto: false,
            loss: Loss::OneVersusRest,
            epsilons: None,
            costs: vec![1.0],
            folds: 3,
            criterion: Criterion::Error,
            shuffle: Some(0),
            progress: None,
        }
    }

    /// The columns to learn from. The default is every numeric column but the label, and for
    /// [`auto`](Self::auto) every column but the label and identifiers.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.selection.choose(names);
        self
    }

    /// Skips training rows with a null, NaN or infinity among those columns.
    pub fn drop_incomplete_rows(mut self, drop: bool) -> Self {
        self.selection.drop_incomplete = drop;
        self
    }

    /// Whether to apply the paper's basis reduction, which leaves far fewer features.
    pub fn reduce(self, reduce: bool) -> Self {
        Self { reduce, ..self }
    }

    /// The highest degree of a feature: 12 by default. Above degree 2, [`auto`](Self::auto) also stops at 500 terms.
    pub fn max_degree(self, max_degree: usize) -> Self {
        Self { plan: Plan { max_degree, ..self.plan }, ..self }
    }

    /// The bytes that one class's basis, or one table of features, may take: 2 GiB by default.
    ///
    /// A basis that meets it keeps its finished degrees, and [`Model::cuts`] says so.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { plan: Plan { memory_limit: bytes, ..self.plan }, ..self }
    }

    /// The time that one class's basis may take at one ε: a minute by default.
    ///
    /// A basis that meets it keeps its finished degrees, and [`Model::cuts`] says so.
    ///
    /// For [`auto`](Self::auto) it is the time of the whole fit: 30 s by default. The best model so far
    /// is then kept. The one on the columns alone is always fitted, however short the limit.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { plan: Plan { time_limit, ..self.plan }, ..self }
    }

    /// Builds the bases by ABM or OAVI, in place of SBC.
    pub fn border(self, method: BorderMethod) -> Self {
        Self { method: Method::Border(method), ..self }
    }

    /// Whether to give every column the same standard deviation before the bases are built.
    pub fn standardize_columns(self, standardize_columns: bool) -> Self {
        Self { standardize_columns, ..self }
    }

    /// Whether to give every feature mean 0 and standard deviation 1 before the regression.
    /// Included columns get a deviation of 2.
    pub fn standardize_features(self, standardize_features: bool) -> Self {
        Self { standardize_features, ..self }
    }

    /// Whether the columns themselves are features too. |g(x)| has no sign, so it cannot tell on
    /// which side of a class a row lies.
    pub fn include_columns(self, include_columns: bool) -> Self {
        Self { include_columns, ..self }
    }

    /// The values of ε to try, for rows that are centred and scaled to a mean norm of 1.
    pub fn epsilons(self, epsilons: impl IntoIterator<Item = f64>) -> Self {
        Self { epsilons: Some(epsilons.into_iter().collect()), ..self }
    }

    /// The values to try for the regression's C. With one of these and one ε, nothing is
    /// cross-validated.
    pub fn costs(self, costs: impl IntoIterator<Item = f64>) -> Self {
        Self { costs: costs.into_iter().collect(), ..self }
    }

    /// The number of folds. Every class needs at least as many rows; for [`auto`](Self::auto), only one class.
    pub fn folds(self, folds: usize) -> Self {
        Self { folds, ..self }
    }

    /// Deals rows into folds at random, as suits a table that is sorted by one of its columns.
    pub fn shuffle(self, seed: u64) -> Self {
        Self { shuffle: Some(seed), ..self }
    }

    /// Prints how far a slow cross-validation has come. By default that happens in a notebook only.
    pub fn progress(self, show: bool) -> Self {
        Self { progress: Some(show), ..self }
    }

    fn check(&self, label: &str) -> Result<()> {
        let names_label = self.selection.columns.iter().flatten().any(|name| name == label);
        require(
            !names_label,
            "columns",
            format!("given the label {}", quoted(label)),
            "other columns",
        )?;
        let has_columns = self.include_columns || !self.is_auto;
        require(has_columns, "include_columns", false, "true with `auto`")?;
        require(self.folds >= 2, "folds", self.folds, "2 or more")?;
        require(self.plan.max_degree >= 1, "max_degree", self.plan.max_degree, "1 or more")?;
        require(
            self.epsilons.as_ref().is_none_or(|all| !all.is_empty()),
            "epsilons",
            "empty",
            "at least one value",
        )?;
        self.epsilons.iter().flatten().copied().try_for_each(require_epsilon)?;
        let positive =
            !self.costs.is_empty() && self.costs.iter().all(|cost| (1e-9..=1e9).contains(cost));
        require(
            positive,
            "costs",
            format!("{:?}", self.costs),
            "at least one value, each from 1e-9 to 1e9",
        )
    }
}
