//! Classifies rows by how far they are from satisfying each class's equations.

mod diagnosis;
mod examples;
mod features;
mod labels;
pub(crate) mod logistic;
mod method;
mod model;
mod scaling;
mod tuning;

use std::time::Duration;

use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use crate::basis::{BorderMethod, Normalization};
use crate::error::{Result, require, require_epsilon};
use crate::growth::Plan;
use crate::points::{Points, Selection, column_named, frame};
use crate::text::{counted, quoted};
use examples::Examples;
pub(crate) use labels::{Classes, names as label_names};
use logistic::{Loss, Regression};
use method::Method;
pub use model::Model;
pub(crate) use scaling::Scaling;
use tuning::Criterion;
pub(crate) use tuning::Trial;

/// The paper's.
const REDUCTION_THRESHOLD: f64 = 1e-9;

/// The settings of a classifier: one basis for each class, the features |g(x)|, and logistic
/// regression on those. It tunes itself by cross-validation.
///
/// ```
/// use vanishing_ideal::prelude::*;
///
/// let (train, test) = paper::split(&paper::iris()?, 0.6, 0)?;
/// let model = Classifier::compact().fit(&train, "species")?;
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
            loss: Loss::OneVersusRest,
            epsilons: None,
            costs: vec![1.0],
            folds: 3,
            criterion: Criterion::Error,
            shuffle: Some(0),
            progress: None,
        }
    }

    /// The columns to learn from. The default is every numeric column but the label.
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

    /// The highest degree of a feature: 12 by default.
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

    /// The number of folds. Every class needs at least as many rows.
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

    /// Learns to predict the column `label`, which may have any type.
    pub fn fit(&self, table: &DataFrame, label: &str) -> Result<Model> {
        self.check(label)?;
        let column = column_named(table, label)?;
        let others = table.columns().iter().filter(|column| column.name() != label);
        let inputs = frame(table.height(), others.cloned().collect())?;
        let (points, usage) = self.selection.apply(&inputs)?;
        let (classes, labels) = Classes::of(column, &usage.fitted_rows())?;
        let examples = Examples { rows: points.to_array(), labels, classes: classes.len() };
        let _threads = crate::linalg::hold_threads();

        let mut epsilons =
            self.epsilons.clone().map_or_else(|| self.default_grid(&examples), Ok)?;
        epsilons.sort_by(f64::total_cmp);
        let mut trials = Vec::new();
        if epsilons.len() * self.costs.len() > 1 {
            self.require_folds(&examples, &classes.names, column)?;
            trials = self.cross_validate(&examples, &epsilons)?;
        }
        let best = self.criterion.best(&trials).map(|best| (best.epsilon, best.cost));
        let (epsilon, cost) = best.unwrap_or((epsilons[0], self.costs[0]));

        let input_scaling = Scaling::unit_norm(examples.rows.view(), self.standardize_columns);
        let rows = input_scaling.apply(examples.rows.clone());
        let settings = self.method.within(self.plan());
        let bases = examples
            .by_class(rows.view())
            .par_iter()
            .map(|rows| Ok(self.chosen(settings.fit(&Points::from_rows(rows.view()), epsilon)?)))
            .collect::<Result<Vec<_>>>()?;
        let raw = features::features(&bases, rows.view(), self.include_columns)?;
        let feature_scaling = self.scaling(raw.view(), &bases, &examples);
        let weights =
            Regression::new(feature_scaling.apply(raw).view(), &examples.labels, classes.len())
                .solve(self.loss, cost)?;
        Ok(Model {
            usage,
            classes,
            epsilon,
            cost,
            standardized: self.standardize_features,
            loss: self.loss,
            input_scaling,
            bases,
            with_columns: self.include_columns,
            feature_scaling,
            weights,
            trials,
        })
    }

    fn require_folds(&self, examples: &Examples, names: &[String], column: &Column) -> Result<()> {
        let sizes =
            names.iter().enumerate().map(|(class, name)| (examples.members(class).len(), name));
        let Some((size, name)) = sizes.min().filter(|smallest| smallest.0 < self.folds) else {
            return Ok(());
        };
        let (size, folds) = (counted(size, "row"), self.folds);
        let problem = format!(
            "has {size} of class {}, too few for {folds} folds. Add rows, remove that class, or lower `folds`",
            quoted(name)
        );
        Err(labels::problem(column, problem))
    }

    fn check(&self, label: &str) -> Result<()> {
        let names_label = self.selection.columns.iter().flatten().any(|name| name == label);
        require(
            !names_label,
            "columns",
            format!("given the label {}", quoted(label)),
            "other columns",
        )?;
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

    fn plan(&self) -> Plan {
        let reduction = self.reduce.then_some(REDUCTION_THRESHOLD);
        Plan { reduction, stop_when_saturated: self.reduce, ..self.plan.clone() }
    }
}
