//! From a table to a model: read it, choose ε and C, and train at those.

use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::examples::{Examples, Inputs, members};
use super::features::features;
use super::labels::{self, Classes};
use super::logistic::Regression;
use super::{Classifier, Model};
use crate::error::Result;
use crate::growth::Plan;
use crate::points::{Usage, column_named, frame};
use crate::polynomial::Monomials;
use crate::text::{counted, quoted};

/// The paper's.
const REDUCTION_THRESHOLD: f64 = 1e-9;

/// A compact class keeps as many polynomials as there are columns, which can pin down a point, or
/// else this many. With two columns, two polynomials did clearly worse.
const FEW: usize = 8;

/// An automatic classifier shares so many polynomials among its classes at most. A fold's
/// regressions then take a second or two, so it can keep to its time limit.
const MOST_POLYNOMIALS: usize = 1_000;

/// Above degree 2, its polynomials have at most so many terms. A fold trains on some 3,000 rows at
/// most, which leaves three for each term in each of two classes.
const MOST_TERMS: f64 = 500.0;

/// What cross-validation chooses.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// `None` for no equations.
    pub epsilon: Option<f64>,
    pub cost: f64,
}

impl Classifier {
    /// Learns to predict the column `label`, which may have any type.
    pub fn fit(&self, table: &DataFrame, label: &str) -> Result<Model> {
        self.check(label)?;
        let column = column_named(table, label)?;
        let others = table.columns().iter().filter(|column| column.name() != label);
        let inputs = frame(table.height(), others.cloned().collect())?;
        let _threads = crate::linalg::hold_threads();
        if self.is_auto {
            self.fit_auto(&inputs, column)
        } else {
            self.fit_numbers(&inputs, column)
        }
    }

    fn fit_numbers(&self, table: &DataFrame, label: &Column) -> Result<Model> {
        let (points, usage) = self.selection.apply(table)?;
        let (classes, labels) = Classes::of(label, &usage.fitted_rows())?;
        let inputs = Inputs::of_numbers(points.to_array());
        let examples = Examples { inputs, labels, classes: classes.len() };

        let (epsilons, mut trials) = (self.grid(&examples)?, Vec::new());
        if epsilons.len() * self.costs.len() > 1 {
            let smallest = class_sizes(&classes, &examples.labels).min();
            self.require_folds(smallest, label, "Add rows, remove that class, or lower `folds`")?;
            trials = self.cross_validate(&examples, &epsilons)?;
        }
        let setting = match self.criterion.best(&trials) {
            Some(best) => trials[best].setting(),
            None => Setting { epsilon: Some(epsilons[0]), cost: self.costs[0] },
        };
        Ok(Model { trials, ..self.train(examples, setting, usage, classes)? })
    }

    pub(super) fn train(
        &self,
        examples: Examples,
        Setting { epsilon, cost }: Setting,
        usage: Usage,
        classes: Classes,
    ) -> Result<Model> {
        let (examples, input_scaling) = examples.normalized(self.standardize_columns);
        let settings = self.method.within(self.plan(&examples));
        let bases = match epsilon {
            Some(epsilon) => (examples.by_class().par_iter())
                .map(|points| settings.fit(points, epsilon))
                .collect::<Result<_>>()?,
            None => Vec::new(),
        };

        let raw = features(&bases, &examples.inputs, self.include_columns, self.plan.memory_limit)?;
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
            trials: Vec::new(),
            auto: None,
        })
    }

    /// The limits of one class's basis.
    pub(super) fn plan(&self, examples: &Examples) -> Plan {
        let width = examples.inputs.numbers.ncols();
        let (mut most, mut max_degree) = (width.max(FEW), self.plan.highest_degree());
        if self.is_auto {
            most = most.min(MOST_POLYNOMIALS / examples.classes);
            while max_degree > 2 && Monomials::count(width, max_degree) > MOST_TERMS {
                max_degree -= 1;
            }
        }
        Plan {
            max_degree,
            reduction: self.reduce.then_some(REDUCTION_THRESHOLD),
            stop_when_saturated: self.reduce,
            most_kept: self.compact.then_some(most),
            ..self.plan.clone()
        }
    }

    /// Fails if a class of this size and name cannot be in every fold.
    pub(super) fn require_folds(
        &self,
        class: Option<(usize, &String)>,
        label: &Column,
        cure: &str,
    ) -> Result<()> {
        let Some((size, name)) = class.filter(|&(size, _)| size < self.folds) else {
            return Ok(());
        };
        let (size, name, folds) = (counted(size, "row"), quoted(name), self.folds);
        let problem = format!("has {size} of class {name}, too few for {folds} folds. {cure}");
        Err(labels::problem(label, problem))
    }
}

/// The number of rows of each class, with its name.
pub(super) fn class_sizes<'a>(
    classes: &'a Classes,
    labels: &[usize],
) -> impl Iterator<Item = (usize, &'a String)> {
    classes.names.iter().enumerate().map(|(class, name)| (members(labels, class).len(), name))
}
