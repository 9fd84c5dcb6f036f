//! The automatic classifier's cross-validation: the columns alone, then with steps, then with equations.

use rayon::prelude::*;

use super::Classifier;
use super::examples::{Examples, members};
use super::fold::{Deal, Fold, Path};
use super::train::Setting;
use super::tuning::Trial;
use crate::clock::Clock;
use crate::error::Result;
use crate::statistics::{mean, root_mean_square};
use crate::text::short;

/// Cross-validated errors, each at its best setting. `None` if that model was not tried.
#[derive(Clone, Copy)]
pub(crate) struct Baselines {
    pub commonest: f64,
    pub columns: f64,
    pub steps: Option<f64>,
    pub equations: Option<f64>,
}

impl Baselines {
    /// Those that were tried, from the simplest.
    pub fn named(self) -> Vec<(&'static str, f64)> {
        let names = ["commonest class", "columns alone", "with steps", "with equations"];
        let errors = [Some(self.commonest), Some(self.columns), self.steps, self.equations];
        names.into_iter().zip(errors).filter_map(|(name, error)| Some((name, error?))).collect()
    }
}

/// The best of some trials.
#[derive(Clone)]
struct Contender {
    trial: Trial,
    /// Its Brier score in each fold, as a sum over the rows.
    briers: Vec<f64>,
}

/// The simplest model that does clearly best.
pub(super) struct Winner {
    pub setting: Setting,
    pub has_steps: bool,
    pub baselines: Baselines,
}

pub(super) struct Contest<'a> {
    pub classifier: &'a Classifier,
    pub deal: &'a Deal,
    pub clock: &'a Clock,
    /// All so far.
    pub trials: Vec<Trial>,
}

impl<'a> Contest<'a> {
    /// On the rows of the deal, in its order.
    pub fn run(&mut self, with_steps: Examples) -> Result<Winner> {
        let mut without_steps = with_steps.clone();
        without_steps.inputs.steps = ndarray::Array2::zeros((with_steps.labels.len(), 0));
        let columns = self.plain(&without_steps)?;

        let tries_steps = !with_steps.inputs.steps.is_empty() && self.clock.allows("steps");
        let steps = tries_steps.then(|| self.plain(&with_steps)).transpose()?;
        let better_steps = steps.as_ref().filter(|steps| steps.clearly_beats(&columns));
        let (plain, examples) = match better_steps {
            Some(steps) => (steps, &with_steps),
            None => (&columns, &without_steps),
        };

        let equations = self.with_equations(examples)?;
        let largest =
            (0..examples.classes).map(|class| members(&examples.labels, class).len()).max();
        let rows = examples.labels.len();
        let commonest = (rows - largest.unwrap_or(0)) as f64 / rows as f64;
        let error = |contender: &Contender| contender.trial.error;
        let helps =
            |equations: &&Contender| equations.clearly_beats(plain) && error(equations) < commonest;
        let winner = equations.as_ref().filter(helps);
        let baselines = Baselines {
            commonest,
            columns: error(&columns),
            steps: steps.as_ref().map(error),
            equations: equations.as_ref().map(error),
        };
        let setting = winner.unwrap_or(plain).trial.setting();
        Ok(Winner { setting, has_steps: better_steps.is_some(), baselines })
    }

    fn folds(&self, examples: &Examples) -> Vec<Fold<'a>> {
        let fold = |index| Fold::new(self.classifier, examples, self.deal, index);
        (0..self.classifier.folds).map(fold).collect()
    }

    fn plain(&mut self, examples: &Examples) -> Result<Contender> {
        let folds = self.folds(examples);
        let by_fold = folds.par_iter().map(|fold| fold.score(&[])).collect::<Result<Vec<_>>>()?;
        Ok(self.record(&by_fold))
    }

    /// It starts with the largest ε, whose bases are the quickest. `None` if none was tried.
    fn with_equations(&mut self, examples: &Examples) -> Result<Option<Contender>> {
        if examples.inputs.numbers.is_empty() || !self.clock.allows("equations") {
            return Ok(None);
        }
        let folds = self.folds(examples);
        let mut paths = folds.iter().map(Fold::path).collect::<Result<Vec<_>>>()?;
        let mut by_fold = vec![Vec::new(); folds.len()];
        for epsilon in self.classifier.grid(examples)?.into_iter().rev() {
            let work = format!("equations at ε = {}", short(epsilon));
            let in_time = |path: &mut Path| {
                self.clock.allows(&work).then(|| path.trials(&[epsilon])).transpose()
            };
            let scored = paths.par_iter_mut().map(in_time).collect::<Result<Option<Vec<_>>>>()?;
            by_fold
                .iter_mut()
                .zip(scored.into_iter().flatten())
                .for_each(|(all, new)| all.extend(new));
        }
        Ok((!by_fold[0].is_empty()).then(|| self.record(&by_fold)))
    }

    /// Keeps each fold's trials, of which there is at least one, and gives the best.
    fn record(&mut self, by_fold: &[Vec<Trial>]) -> Contender {
        let merged = Trial::merged(by_fold, self.deal);
        let best = self.classifier.criterion.best(&merged).unwrap_or(0);
        let briers = by_fold.iter().map(|trials| trials[best].brier).collect();
        self.trials.extend_from_slice(&merged);
        Contender { trial: merged[best].clone(), briers }
    }
}

impl Contender {
    /// Whether it errs less, and its gain in Brier score is over one standard error of the folds' gains.
    fn clearly_beats(&self, simpler: &Self) -> bool {
        let gains = || simpler.briers.iter().zip(&self.briers).map(|(before, now)| before - now);
        let gain = mean(gains());
        let spread = root_mean_square(gains().map(|in_fold| in_fold - gain));
        self.trial.error < simpler.trial.error
            && gain > spread / (self.briers.len() as f64 - 1.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_must_be_steady_and_save_errors() {
        let contender = |error: f64, briers: [f64; 3]| Contender {
            trial: Trial { epsilon: None, cost: 1.0, error, brier: 0.0, features: 1.0, cut: None },
            briers: briers.into(),
        };
        let simpler = contender(0.2, [10.0, 20.0, 30.0]);
        assert!(contender(0.1, [9.0, 19.0, 29.5]).clearly_beats(&simpler));
        assert!(!contender(0.1, [4.0, 21.0, 31.0]).clearly_beats(&simpler));
        assert!(!contender(0.2, [9.0, 19.0, 29.5]).clearly_beats(&simpler));
        assert!(!simpler.clearly_beats(&simpler));
    }
}
