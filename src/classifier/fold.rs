//! One fold of a cross-validation: its rows, and how each setting does on those held out.
//!
//! Each class keeps one construction for all values of ε, and a value that changes no basis is not
//! scored again.

use ndarray::{Array2, Axis, s};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Classifier;
use super::examples::{Examples, Inputs, members};
use super::features::features;
use super::logistic::{Loss, Regression, mistakes, scores};
use super::method::{Builder, Method, Settings};
use super::tuning::{Criterion, Trial};
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::growth::Plan;
use crate::points::Points;
use crate::random::seeded;

/// A class is not thinned below this many rows, or a rare one would have no shape.
const CLASS_ROWS: usize = 100;

/// The rows that take part, class by class, and the fold that holds out each.
pub(super) struct Deal {
    pub rows: Vec<usize>,
    /// `None` for the only row of its class, which training cannot do without.
    folds: Vec<Option<usize>>,
}

impl Deal {
    /// About so many rows at most.
    pub fn new(classifier: &Classifier, labels: &[usize], most: usize) -> Self {
        let (mut random, folds) = (classifier.shuffle.map(seeded), classifier.folds);
        let mut deal = Self { rows: Vec::new(), folds: Vec::new() };
        let classes = labels.iter().max().map_or(1, |last| last + 1);
        // An automatic classifier reports its errors as those of the table, so each class keeps its share.
        let least = if classifier.is_auto { 0 } else { CLASS_ROWS };
        for class in 0..classes {
            let mut members = members(labels, class);
            random.iter_mut().for_each(|random| members.shuffle(random));
            let share = members.len() * most / labels.len();
            let count = share.max(folds).max(least).min(members.len());
            deal.rows.extend((0..count).map(|index| members[index * members.len() / count]));
            deal.folds.extend((0..count).map(|index| (count > 1).then_some(index * folds / count)));
        }
        deal
    }

    /// The number of rows that no fold holds out. A model that had not seen them would get them wrong.
    pub fn unscored(&self) -> usize {
        self.folds.iter().filter(|fold| fold.is_none()).count()
    }
}

pub(super) struct Fold<'a> {
    classifier: &'a Classifier,
    settings: Settings,
    train: Examples,
    classes: Vec<Points<'static>>,
    /// The training rows and then those held out, all scaled as the training rows are.
    all: Inputs,
    held_out_labels: Vec<usize>,
}

impl<'a> Fold<'a> {
    /// `dealt` has the rows of the deal, in its order.
    pub fn new(classifier: &'a Classifier, dealt: &Examples, deal: &Deal, fold: usize) -> Self {
        let (held_out, kept): (Vec<usize>, Vec<usize>) =
            (0..deal.rows.len()).partition(|&row| deal.folds[row] == Some(fold));
        let (train, scaling) = dealt.subset(&kept).normalized(classifier.standardize_columns);
        let plan = Plan { is_transient: true, ..classifier.plan(&train) };
        Self {
            classifier,
            settings: classifier.method.within(plan),
            classes: train.by_class(),
            train,
            held_out_labels: held_out.iter().map(|&row| dealt.labels[row]).collect(),
            all: dealt.inputs.subset(&[kept, held_out].concat()).scaled(&scaling),
        }
    }

    pub fn path(&self) -> Result<Path<'_>> {
        let builders = self.classes.iter().map(|points| self.settings.builder(points));
        let builders = builders.collect::<Result<_>>()?;
        Ok(Path { fold: self, builders, outlines: Vec::new(), trials: Vec::new() })
    }

    /// A trial for each C, with these bases or none. Its error and Brier score are sums over the rows held out.
    pub fn score(&self, bases: &[Basis]) -> Result<Vec<Trial>> {
        let Self { classifier, train, .. } = self;
        // A fold's rows are in an order of its own, so the error must not count them.
        let too_far = || Error::out_of_range("a row that cross-validation held out");
        let raw =
            features(bases, &self.all, classifier.include_columns, classifier.plan.memory_limit)
                .map_err(|error| match error {
                    Error::OutOfRange { .. } => too_far(),
                    other => other,
                })?;
        let scaled =
            classifier.scaling(raw.slice(s![..train.labels.len(), ..]), bases, train).apply(raw);
        let (fitted, checked) = scaled.view().split_at(Axis(0), train.labels.len());

        let mut regression = Regression::new(fitted, &train.labels, train.classes);
        // A count of errors can jump at the smallest change, and a Brier score cannot.
        if matches!(classifier.criterion, Criterion::Brier) {
            regression = regression.rough();
        }
        let trial = |&cost: &f64| {
            let scores = scores(regression.solve(classifier.loss, cost)?.view(), checked);
            let (error, brier) = losses(classifier.loss, scores, &self.held_out_labels);
            let features = scaled.ncols() as f64;
            let trial = Trial { epsilon: None, cost, error, brier, features, cut: None };
            if brier.is_finite() { Ok(trial) } else { Err(too_far()) }
        };
        classifier.costs.iter().map(trial).collect()
    }
}

/// A fold's way through the values of ε.
pub(super) struct Path<'a> {
    fold: &'a Fold<'a>,
    builders: Vec<Builder<'a>>,
    /// Those of the last value: for each class, and for each C.
    outlines: Vec<Outline>,
    trials: Vec<Trial>,
}

impl Path<'_> {
    /// For each ε, a trial for each C.
    pub fn trials(&mut self, epsilons: &[f64]) -> Result<Vec<Trial>> {
        let mut steps = Vec::new();
        for &epsilon in epsilons {
            let built = self.builders.par_iter_mut().map(|builder| builder.fit(epsilon));
            let bases = built.collect::<Result<Vec<_>>>()?;
            let outlines: Vec<Outline> = bases.iter().map(Outline::of).collect();
            let is_new = outlines != self.outlines
                || matches!(self.fold.classifier.method, Method::Border(_));
            self.outlines = outlines;
            steps.push((bases, is_new));
        }

        let score = |(bases, is_new): &(Vec<Basis>, bool)| {
            is_new.then(|| self.fold.score(bases)).transpose()
        };
        let scored = steps.par_iter().with_max_len(1).map(score).collect::<Result<Vec<_>>>()?;

        let mut all = Vec::new();
        for ((&epsilon, (bases, _)), by_cost) in epsilons.iter().zip(steps).zip(scored) {
            if let Some(trials) = by_cost {
                self.trials = trials;
            }
            let cut = bases.iter().find(|basis| basis.stop().is_early()).map(Basis::stop_reason);
            let at_epsilon = |trial: &Trial| Trial {
                epsilon: Some(epsilon),
                cut: cut.map(Into::into),
                ..*trial
            };
            all.extend(self.trials.iter().map(at_epsilon));
        }
        Ok(all)
    }
}

/// What decides the polynomials of a basis by SBC, on given points.
#[derive(PartialEq)]
struct Outline {
    /// In each degree below the highest that has a polynomial.
    nonvanishing: Vec<usize>,
    labels: Vec<Vec<usize>>,
}

impl Outline {
    fn of(basis: &Basis) -> Self {
        let layers = basis.recipe.needed_layers();
        let lower = layers.iter().take(layers.len().saturating_sub(1));
        Self {
            nonvanishing: lower.map(|layer| layer.nonvanishing.len()).collect(),
            labels: layers.iter().map(|layer| layer.labels.clone()).collect(),
        }
    }
}

/// The number of wrong labels, and the summed Brier score.
fn losses(loss: Loss, scores: Array2<f64>, labels: &[usize]) -> (f64, f64) {
    let wrong = mistakes(scores.view(), labels);
    let squared_error = |((row, class), share): ((usize, usize), &f64)| {
        (share - f64::from(labels[row] == class)).powi(2)
    };
    (wrong as f64, loss.probabilities(scores).indexed_iter().map(squared_error).sum())
}
