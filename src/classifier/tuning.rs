//! Chooses ε and C by stratified cross-validation.
//!
//! Folds run in parallel, and so do classes within a fold. Each class keeps one construction for
//! all values of ε, and a value that changes no basis is not scored again.

use std::mem::replace;

use ndarray::{Array2, ArrayView2, Axis};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Classifier;
use super::examples::Examples;
use super::features::features;
use super::logistic::{Loss, Regression, mistakes, scores};
use super::method::Method;
use super::scaling::Scaling;
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::growth::Plan;
use crate::points::Points;
use crate::progress::{Progress, in_notebook};
use crate::random::seeded;

/// Cross-validation takes about this many rows at most.
const MAX_ROWS: usize = 4_000;

/// It does not thin a class below this many, or a rare one would have no shape.
const CLASS_ROWS: usize = 100;

/// A fold builds the bases of so many values of ε, and then scores them side by side. That keeps
/// every core busy through the last fold.
const TOGETHER: usize = 4;

/// At ε = 0 a border stops at columns that are tied to nine digits. At this ε they just vanish.
const TIED: f64 = 1e-6;

/// At this multiple of the grid's largest other value, nearly every class has only linear polynomials.
const ALL_LINEAR: f64 = 3.0;

/// One setting, and how it did on the rows held out.
#[derive(Clone)]
pub(crate) struct Trial {
    pub epsilon: f64,
    pub cost: f64,
    /// Means over the folds.
    pub error: f64,
    pub brier: f64,
    pub features: f64,
    /// Why a basis in some fold was cut short, if one was.
    pub cut: Option<String>,
}

impl Classifier {
    /// Twelve values, from just under a typical class's widest linear extent down by a factor of 500.
    /// The compact classifier also tries one far above it.
    pub(super) fn default_grid(&self, examples: &Examples) -> Result<Vec<f64>> {
        let scaled = Scaling::unit_norm(examples.rows.view(), self.standardize_columns)
            .apply(examples.rows.clone());
        let linear =
            self.method.within(Plan { progress: Some(false), max_degree: 1, ..Plan::default() });
        let least = if matches!(self.method, Method::Border(_)) { TIED } else { 0.0 };
        let widest = |class: &Array2<f64>| {
            let extents =
                linear.fit(&Points::from_rows(class.view()), least)?.nonvanishing_extents();
            Ok(extents.into_iter().skip(1).flatten().fold(0.0, f64::max))
        };
        let widths =
            examples.by_class(scaled.view()).iter().map(widest).collect::<Result<Vec<f64>>>()?;
        let top = 0.7 * widths.iter().sum::<f64>() / widths.len() as f64;
        let shares = (0..12).map(|step| 500f64.powf(f64::from(step - 11) / 11.0));
        let shares = shares.chain(self.compact.then_some(ALL_LINEAR));
        Ok(shares.map(|share| crate::text::rounded(top * share, 2)).collect())
    }

    /// Each row that takes part, with its fold.
    fn deal(&self, examples: &Examples) -> Vec<(usize, usize)> {
        let (mut random, mut dealt) = (self.shuffle.map(seeded), Vec::new());
        for class in 0..examples.classes {
            let mut members = examples.members(class);
            random.iter_mut().for_each(|random| members.shuffle(random));
            let share = members.len() * MAX_ROWS / examples.labels.len();
            let count = share.max(self.folds).max(CLASS_ROWS).min(members.len());
            let row_and_fold =
                |index: usize| (members[index * members.len() / count], index * self.folds / count);
            dealt.extend((0..count).map(row_and_fold));
        }
        dealt
    }

    pub(super) fn cross_validate(
        &self,
        examples: &Examples,
        epsilons: &[f64],
    ) -> Result<Vec<Trial>> {
        let dealt = self.deal(examples);
        let progress = Progress::new(self.progress.unwrap_or_else(in_notebook));
        let of_fold = |fold: usize| {
            let part = |held_out: bool| -> Vec<usize> {
                dealt.iter().filter(|row| (row.1 == fold) == held_out).map(|row| row.0).collect()
            };
            let report = |step: usize| {
                progress.report(false, || {
                    format!(
                        "cross-validation: fold {} of {}, ε {} of {}",
                        fold + 1,
                        self.folds,
                        step + 1,
                        epsilons.len()
                    )
                })
            };
            self.score_fold(
                &examples.subset(&part(false)),
                &examples.subset(&part(true)),
                epsilons,
                &report,
            )
        };
        let folds = (0..self.folds).into_par_iter().map(of_fold).collect::<Result<Vec<_>>>()?;
        let total = |index: usize, of: fn(&Trial) -> f64| {
            folds.iter().map(|trials| of(&trials[index])).sum::<f64>()
        };
        let merged = |(index, trial): (usize, &Trial)| Trial {
            error: total(index, |trial| trial.error) / dealt.len() as f64,
            brier: total(index, |trial| trial.brier) / dealt.len() as f64,
            features: total(index, |trial| trial.features) / self.folds as f64,
            cut: folds.iter().find_map(|trials| trials[index].cut.clone()),
            ..*trial
        };
        Ok(folds[0].iter().enumerate().map(merged).collect())
    }

    /// Errors and Brier scores here are sums over the rows held out.
    fn score_fold(
        &self,
        train: &Examples,
        held_out: &Examples,
        epsilons: &[f64],
        report: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Trial>> {
        let scaling = Scaling::unit_norm(train.rows.view(), self.standardize_columns);
        let all = scaling.apply(ndarray::concatenate![Axis(0), train.rows, held_out.rows]);
        let (settings, by_class) = (self.method.within(self.plan()), train.by_class(all.view()));
        let points: Vec<Points> =
            by_class.iter().map(|rows| Points::from_rows(rows.view())).collect();
        let mut builders =
            points.iter().map(|points| settings.builder(points)).collect::<Result<Vec<_>>>()?;
        let (mut trials, mut shape) = (Vec::<Trial>::new(), Vec::new());
        for (part, epsilons) in epsilons.chunks(TOGETHER).enumerate() {
            report(part * TOGETHER);
            let mut steps = Vec::new();
            for &epsilon in epsilons {
                let built =
                    builders.par_iter_mut().map(|builder| Ok(self.chosen(builder.fit(epsilon)?)));
                let bases = built.collect::<Result<Vec<_>>>()?;
                let earlier =
                    replace(&mut shape, bases.iter().map(Basis::nonvanishing_counts).collect());
                // Under SBC, the counts decide the polynomials.
                steps.push((
                    epsilon,
                    bases,
                    earlier != shape || matches!(self.method, Method::Border(_)),
                ));
            }
            let score = |(_, bases, is_new): &(f64, Vec<Basis>, bool)| {
                is_new.then(|| self.score(bases, all.view(), train, held_out)).transpose()
            };
            let scored = steps.par_iter().with_max_len(1).map(score).collect::<Result<Vec<_>>>()?;
            for ((epsilon, bases, _), by_cost) in steps.into_iter().zip(scored) {
                let by_cost =
                    by_cost.unwrap_or_else(|| trials[trials.len() - self.costs.len()..].to_vec());
                let cut =
                    bases.iter().find(|basis| basis.stop().is_early()).map(Basis::stop_reason);
                trials.extend(by_cost.into_iter().map(|trial| Trial {
                    epsilon,
                    cut: cut.map(Into::into),
                    ..trial
                }));
            }
        }
        Ok(trials)
    }

    /// A trial for each C. `all` holds the scaled training rows, and then those held out.
    fn score(
        &self,
        bases: &[Basis],
        all: ArrayView2<f64>,
        train: &Examples,
        held_out: &Examples,
    ) -> Result<Vec<Trial>> {
        // A fold's rows are in an order of its own, so the error must not count them.
        let too_far = || Error::out_of_range("a row that cross-validation held out");
        let raw = features(bases, all, self.include_columns).map_err(|error| match error {
            Error::OutOfRange { .. } => too_far(),
            other => other,
        })?;
        let scaled =
            self.scaling(raw.slice(ndarray::s![..train.labels.len(), ..]), bases, train).apply(raw);
        let (fitted, checked) = scaled.view().split_at(Axis(0), train.labels.len());
        let mut regression = Regression::new(fitted, &train.labels, train.classes);
        // A count of errors can jump at the smallest change, and a Brier score cannot.
        if matches!(self.criterion, Criterion::Brier) {
            regression = regression.rough();
        }
        let trial = |&cost: &f64| {
            let scores = scores(regression.solve(self.loss, cost)?.view(), checked);
            let (error, brier) = losses(self.loss, scores, &held_out.labels);
            let (epsilon, features) = (bases[0].epsilon(), scaled.ncols() as f64);
            let trial = Trial { epsilon, cost, error, brier, features, cut: None };
            if brier.is_finite() { Ok(trial) } else { Err(too_far()) }
        };
        self.costs.iter().map(trial).collect()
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

/// What cross-validation minimizes. Among equals it takes the fewest features.
#[derive(Clone, Copy, Debug)]
pub(super) enum Criterion {
    Error,
    /// The squared error of the probabilities, which varies less with the deal than a count of errors.
    Brier,
}

impl Criterion {
    pub fn best(self, trials: &[Trial]) -> Option<&Trial> {
        let loss = |trial: &Trial| match self {
            Self::Error => trial.error,
            Self::Brier => trial.brier,
        };
        trials
            .iter()
            .min_by(|a, b| loss(a).total_cmp(&loss(b)).then(a.features.total_cmp(&b.features)))
    }
}
