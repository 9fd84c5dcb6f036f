//! A fitted classifier.

use ndarray::Array2;
use polars::prelude::{Column, DataFrame, Series};

use super::features::{count, features};
use super::labels::{Classes, names};
use super::logistic::{Loss, scores, winners};
use super::scaling::Scaling;
use super::tuning::Trial;
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::points::{Table, Usage, column_named, float_columns, frame};
use crate::text::{list, plain, quoted, short};

/// A classifier that [`Classifier::fit`](crate::Classifier::fit) has trained.
#[derive(Clone)]
pub struct Model {
    pub(crate) usage: Usage,
    pub(crate) classes: Classes,
    pub(crate) epsilon: f64,
    pub(crate) cost: f64,
    pub(crate) standardized: bool,
    pub(crate) loss: Loss,
    pub(crate) input_scaling: Scaling,
    /// One for each class, on the scaled inputs.
    pub(crate) bases: Vec<Basis>,
    /// Whether the scaled inputs are the last features.
    pub(crate) with_columns: bool,
    pub(crate) feature_scaling: Scaling,
    /// Class × feature, with the intercept last.
    pub(crate) weights: Array2<f64>,
    pub(crate) trials: Vec<Trial>,
}

impl Model {
    /// Each row's label, with the name and type of the training labels.
    pub fn predict(&self, table: &dyn Table) -> Result<Series> {
        self.classes.labels(&winners(self.scores(table)?.view()))
    }

    /// Each row's probability of each class, in a column named after the class.
    pub fn probabilities(&self, table: &dyn Table) -> Result<DataFrame> {
        let shares = self.loss.probabilities(self.scores(table)?);
        frame(shares.nrows(), float_columns(&self.classes.names, shares.view()))
    }

    /// The features |g(x)| before any standardizing, in columns named like `setosa g2_1`.
    ///
    /// With [`include_columns`](crate::Classifier::include_columns), the centred and scaled columns
    /// follow, named like `scaled petal_width`.
    pub fn features(&self, table: &dyn Table) -> Result<DataFrame> {
        let values = self.raw_features(table)?;
        let of_class = |(class, basis): (&String, &Basis)| {
            basis.names().iter().map(|name| format!("{class} {name}")).collect::<Vec<_>>()
        };
        let mut names: Vec<String> =
            self.classes.names.iter().zip(&self.bases).flat_map(of_class).collect();
        names.extend(self.included_columns().iter().map(|column| format!("scaled {column}")));
        frame(values.nrows(), float_columns(&names, values.view()))
    }

    /// The share of rows whose label is not the one predicted.
    pub fn error_rate(&self, table: &DataFrame) -> Result<f64> {
        let labels = names(
            column_named(table, self.classes.values.name())?,
            &(0..table.height()).collect::<Vec<_>>(),
        )?;
        let predicted = winners(self.scores(table)?.view());
        let wrong = predicted
            .iter()
            .zip(&labels)
            .filter(|(class, label)| self.classes.names[**class] != **label)
            .count();
        if labels.is_empty() { Err(Error::NoRows) } else { Ok(wrong as f64 / labels.len() as f64) }
    }

    /// The number of features: the polynomials of all classes, and any columns that are included.
    pub fn feature_count(&self) -> usize {
        count(&self.bases) + self.included_columns().len()
    }

    fn included_columns(&self) -> &[String] {
        if self.with_columns { self.columns() } else { &[] }
    }

    /// The classes, in order.
    pub fn classes(&self) -> &Series {
        &self.classes.values
    }

    /// The columns that it learnt from.
    pub fn columns(&self) -> &[String] {
        &self.usage.columns
    }

    /// The chosen ε, for rows that are centred and scaled to a mean norm of 1.
    ///
    /// Under ABM, a class of m rows takes at most √m, at which its constant would vanish.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// The regression's chosen C.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Every setting that was tried, with its error, Brier score and mean number of features.
    pub fn cross_validation(&self) -> Result<DataFrame> {
        let column = |name: &str, of: fn(&Trial) -> f64| {
            Column::new(name.into(), self.trials.iter().map(of).collect::<Vec<_>>())
        };
        let columns = vec![
            column("epsilon", |trial| trial.epsilon),
            column("cost", |trial| trial.cost),
            column("error", |trial| trial.error),
            column("brier", |trial| trial.brier),
            column("features", |trial| trial.features),
        ];
        frame(self.trials.len(), columns)
    }

    /// A sentence for each basis that a limit cut short, and one for those in cross-validation.
    ///
    /// It is empty if every basis was whole. The model's report shows these too.
    pub fn cuts(&self) -> Vec<String> {
        let early =
            self.classes.names.iter().zip(&self.bases).filter(|(_, basis)| basis.stop().is_early());
        let sentence = |(class, basis): (&String, &Basis)| {
            format!("The basis of {} was cut short. {}", quoted(class), basis.stop_reason())
        };
        let mut cuts: Vec<String> = early.map(sentence).collect();
        let tried =
            self.trials.iter().filter_map(|trial| Some((trial.epsilon, trial.cut.as_ref()?)));
        let mut tried: Vec<_> = tried.collect();
        tried.dedup_by_key(|&mut (epsilon, _)| epsilon);
        if let Some((_, reason)) = tried.last() {
            let epsilons = list(tried.iter().map(|&(epsilon, _)| short(epsilon)));
            cuts.push(format!(
                "Cross-validation scored bases that were cut short, at ε = {epsilons}. {}",
                plain(reason)
            ));
        }
        cuts
    }

    pub(super) fn raw_features(&self, table: &dyn Table) -> Result<Array2<f64>> {
        let rows = self.input_scaling.apply(self.usage.points(table)?.to_array());
        features(&self.bases, rows.view(), self.with_columns)
    }

    pub(super) fn scores(&self, table: &dyn Table) -> Result<Array2<f64>> {
        let scores = scores(
            self.weights.view(),
            self.feature_scaling.apply(self.raw_features(table)?).view(),
        );
        match scores.outer_iter().position(|row| !row.iter().all(|score| score.is_finite())) {
            Some(row) => {
                Err(Error::out_of_range(format!("the score of row {row} (counting from 0)")))
            }
            None => Ok(scores),
        }
    }
}
