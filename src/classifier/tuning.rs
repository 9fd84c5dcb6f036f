//! Chooses ε and C by stratified cross-validation.

use rayon::prelude::*;

use super::Classifier;
use super::examples::Examples;
use super::fold::{Deal, Fold};
use super::method::Method;
use super::train::Setting;
use crate::error::Result;
use crate::growth::Plan;
use crate::points::Points;
use crate::progress::{Progress, in_notebook};

/// Cross-validation takes about this many rows at most.
pub(super) const MAX_ROWS: usize = 4_000;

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
    /// `None` for a model with no equations.
    pub epsilon: Option<f64>,
    pub cost: f64,
    /// Means over the folds.
    pub error: f64,
    pub brier: f64,
    pub features: f64,
    /// Why a basis in some fold was cut short, if one was.
    pub cut: Option<String>,
}

impl Trial {
    pub(super) fn setting(&self) -> Setting {
        Setting { epsilon: self.epsilon, cost: self.cost }
    }

    /// From each fold's trials, whose errors and Brier scores are sums over the rows that it held out.
    pub(super) fn merged(folds: &[Vec<Self>], deal: &Deal) -> Vec<Self> {
        let (rows, unscored) = (deal.rows.len(), deal.unscored() as f64);
        let total = |index: usize, of: fn(&Self) -> f64| {
            folds.iter().map(|trials| of(&trials[index])).sum::<f64>()
        };
        let merged = |(index, trial): (usize, &Self)| Self {
            error: (total(index, |trial| trial.error) + unscored) / rows as f64,
            brier: total(index, |trial| trial.brier) / rows as f64,
            features: total(index, |trial| trial.features) / folds.len() as f64,
            cut: folds.iter().find_map(|trials| trials[index].cut.clone()),
            ..*trial
        };
        folds[0].iter().enumerate().map(merged).collect()
    }
}

impl Classifier {
    /// The values of ε to try, ascending.
    pub(super) fn grid(&self, examples: &Examples) -> Result<Vec<f64>> {
        let mut epsilons = self.epsilons.clone().map_or_else(|| self.default_grid(examples), Ok)?;
        epsilons.sort_by(f64::total_cmp);
        Ok(epsilons)
    }

    /// Twelve values, from just under a typical class's widest linear extent down by a factor of 500.
    /// The compact classifier also tries one far above it.
    fn default_grid(&self, examples: &Examples) -> Result<Vec<f64>> {
        let linear =
            self.method.within(Plan { progress: Some(false), max_degree: 1, ..Plan::default() });
        let least = if matches!(self.method, Method::Border(_)) { TIED } else { 0.0 };
        let widest = |class: &Points| {
            let extents = linear.fit(class, least)?.nonvanishing_extents();
            Ok(extents.into_iter().skip(1).flatten().fold(0.0, f64::max))
        };
        let classes = examples.clone().normalized(self.standardize_columns).0.by_class();
        let widths = classes.iter().map(widest).collect::<Result<Vec<f64>>>()?;
        let top = 0.7 * widths.iter().sum::<f64>() / widths.len() as f64;
        let shares = (0..12).map(|step| 500f64.powf(f64::from(step - 11) / 11.0));
        let shares = shares.chain(self.compact.then_some(ALL_LINEAR));
        Ok(shares.map(|share| crate::text::rounded(top * share, 2)).collect())
    }

    pub(super) fn shows_progress(&self) -> bool {
        self.progress.unwrap_or_else(in_notebook)
    }

    /// Each fold goes through all values of ε by itself, so that few folds are in memory at once.
    pub(super) fn cross_validate(
        &self,
        examples: &Examples,
        epsilons: &[f64],
    ) -> Result<Vec<Trial>> {
        let deal = Deal::new(self, &examples.labels, MAX_ROWS);
        let (dealt, progress) = (examples.subset(&deal.rows), Progress::new(self.shows_progress()));
        let of_fold = |index: usize| {
            let fold = Fold::new(self, &dealt, &deal, index);
            let (mut path, mut trials) = (fold.path()?, Vec::new());
            for (part, some) in epsilons.chunks(TOGETHER).enumerate() {
                progress.report(false, || {
                    let (fold, step) = (index + 1, part * TOGETHER + 1);
                    let (folds, steps) = (self.folds, epsilons.len());
                    format!("cross-validation: fold {fold} of {folds}, ε {step} of {steps}")
                });
                trials.extend(path.trials(some)?);
            }
            Ok(trials)
        };
        let folds = (0..self.folds).into_par_iter().map(of_fold).collect::<Result<Vec<_>>>()?;
        Ok(Trial::merged(&folds, &deal))
    }
}

/// What cross-validation minimizes. Among equals it takes the fewest features.
#[derive(Clone, Copy, Debug)]
pub(super) enum Criterion {
    Error,
    /// The squared error of the probabilities, which varies less with the deal than a count of errors.
    Brier,
}

impl Criterion {
    /// The index of the best.
    pub fn best(self, trials: &[Trial]) -> Option<usize> {
        let loss = |trial: &Trial| match self {
            Self::Error => trial.error,
            Self::Brier => trial.brier,
        };
        let order = |a: &Trial, b: &Trial| {
            loss(a).total_cmp(&loss(b)).then(a.features.total_cmp(&b.features))
        };
        (0..trials.len()).min_by(|&a, &b| order(&trials[a], &trials[b]))
    }
}
