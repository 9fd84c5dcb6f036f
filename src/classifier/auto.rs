//! The automatic classifier: the simplest of three models that does clearly best, within a time limit.

use std::time::{Duration, Instant};

use polars::prelude::{Column, DataFrame, IdxSize};
use rayon::prelude::*;

use super::encoding::{Cells, Encoding};
use super::examples::{Examples, members};
use super::fold::{Deal, Fold, Path};
use super::labels::{self, Classes};
use super::train::{Setting, class_sizes};
use super::tuning::{MAX_ROWS, Trial};
use super::{Classifier, Model};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::points::{Usage, column_names, frame};
use crate::statistics::{mean, root_mean_square};
use crate::text::{counted, list, short};

/// Cross-validation starts nothing after this share of the time limit. The rest is for the step that
/// it is in, and for the final fit.
const TUNING_SHARE: f64 = 0.6;

/// The final fit holds its features so many times over: as inputs, raw, scaled, and as a design matrix.
const COPIES: u64 = 4;

/// What only an automatic model has.
#[derive(Clone)]
pub(crate) struct Auto {
    pub encoding: Encoding,
    pub baselines: Baselines,
    /// On the columns that were left out or changed.
    pub notes: Vec<String>,
    /// On the work that a limit left undone.
    pub cuts: Vec<String>,
}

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

/// The labelled rows of a table, which a setting can be tried or trained on.
struct Lessons<'a> {
    classifier: &'a Classifier,
    labels: &'a [usize],
    classes: &'a Classes,
    usage: &'a Usage,
}

/// The best of some trials.
#[derive(Clone)]
struct Contender {
    trial: Trial,
    /// Its Brier score in each fold, as a sum over the rows.
    briers: Vec<f64>,
}

/// A cross-validation in progress.
struct Contest<'a> {
    classifier: &'a Classifier,
    deal: &'a Deal,
    clock: Clock,
    trials: Vec<Trial>,
}

impl Classifier {
    pub(super) fn fit_auto(&self, table: &DataFrame, label: &Column) -> Result<Model> {
        let started = Instant::now();
        let clock = Clock::start(self.plan.time_limit.mul_f64(TUNING_SHARE), self.shows_progress());
        // The bases of one ε, in all folds, then take no longer than the whole search may.
        let classifier = &self.clone().time_limit(clock.limit().div_f64(self.folds as f64));

        let names = self.selection.among_all(table)?;
        let (table, mut usage) = self.training_rows(table, &names, label)?;
        let (classes, labels) = Classes::of(label, &usage.fitted_rows())?;
        let largest = class_sizes(&classes, &labels).max();
        self.require_folds(largest, label, "No class has more, so add rows or lower `folds`")?;
        let (mut encoding, notes) =
            Encoding::learn(&table, &names, self.selection.columns.is_some())?;
        (usage.columns, usage.left_out) = (column_names(&table).into_iter())
            .partition(|name| encoding.columns().any(|used| used == name));
        if usage.columns.is_empty() {
            let problem = format!("has no column to learn it from. {} Add one", notes.join(" "));
            return Err(labels::problem(label, problem));
        }

        let lessons = Lessons { classifier, labels: &labels, classes: &classes, usage: &usage };
        let deal = &Deal::new(classifier, &labels, MAX_ROWS);
        let mut contest = Contest { classifier, deal, clock, trials: Vec::new() };
        let dealt = lessons.examples(&encoding.read(&table)?, &deal.rows);
        let (setting, uses_steps, baselines) = contest.run(dealt)?;
        if !uses_steps {
            encoding = encoding.without_steps();
        }

        let deadline = self.plan.time_limit.saturating_sub(started.elapsed());
        let (model, rows) = lessons.train(&encoding.read(&table)?, setting, deadline)?;
        let cuts = self.auto_cuts(&contest.clock.skipped(), rows, labels.len());
        let auto = Some(Auto { encoding, baselines, notes, cuts });
        Ok(Model { trials: contest.trials, auto, ..model })
    }

    /// The rows that have a label and, if incomplete rows are to be dropped, no blank in these columns.
    fn training_rows(
        &self,
        table: &DataFrame,
        names: &[String],
        label: &Column,
    ) -> Result<(DataFrame, Usage)> {
        let is_needed = |column: &&Column| {
            self.selection.drop_incomplete && names.iter().any(|name| name == column.name())
        };
        let needed: Vec<&Column> =
            table.columns().iter().filter(is_needed).chain([label]).collect();
        let is_blank = |column: &Column, row: usize| {
            column.get(row).is_ok_and(|cell| cell.is_null() || cell.is_nan())
        };
        let (dropped_rows, kept): (Vec<usize>, Vec<usize>) =
            (0..table.height()).partition(|&row| needed.iter().any(|column| is_blank(column, row)));
        if kept.is_empty() {
            return Err(Error::NoRows);
        }
        let kept: Vec<IdxSize> = kept.into_iter().map(|row| row as IdxSize).collect();
        let columns = table.columns().iter().map(|column| column.take_slice(&kept));
        let table = frame(kept.len(), columns.collect::<Result<_, _>>()?)?;
        Ok((table, Usage { rows: kept.len(), dropped_rows, ..Usage::of(&[]) }))
    }

    fn auto_cuts(&self, skipped: &[String], trained: usize, labelled: usize) -> Vec<String> {
        let limit = short(self.plan.time_limit.as_secs_f64());
        let untried = (!skipped.is_empty()).then(|| {
            let skipped = list(skipped.iter());
            format!("Not tried within {limit} s: {skipped}. Raise `time_limit` to try more.")
        });
        let thinned = (trained < labelled).then(|| {
            format!(
                "The final fit took {trained} of {}. Raise `time_limit` and `memory_limit` to take more.",
                counted(labelled, "row")
            )
        });
        untried.into_iter().chain(thinned).collect()
    }
}

impl Lessons<'_> {
    fn examples(&self, cells: &Cells, rows: &[usize]) -> Examples {
        let labels = rows.iter().map(|&row| self.labels[row]).collect();
        Examples { inputs: cells.inputs(rows), labels, classes: self.classes.len() }
    }

    /// A model of as many rows as fit in this time and in memory, and their number. A first one, of
    /// those that cross-validation took, tells how long a row takes.
    fn train(&self, cells: &Cells, setting: Setting, time: Duration) -> Result<(Model, usize)> {
        let on_about = |most: usize| {
            let rows = Deal::new(self.classifier, self.labels, most).rows;
            let (usage, classes) = (self.usage.clone(), self.classes.clone());
            let model =
                self.classifier.train(self.examples(cells, &rows), setting, usage, classes)?;
            Ok((model, rows.len()))
        };
        let started = Instant::now();
        let (first, rows) = on_about(MAX_ROWS)?;
        let taken = started.elapsed();

        let in_time = rows as f64 * time.saturating_sub(taken).div_duration_f64(taken);
        let row_bytes = COPIES * (size_of::<f64>() * first.weights.ncols()) as u64;
        let in_memory = self.classifier.plan.memory_limit / row_bytes;
        let most = (in_time as usize).min(in_memory as usize).min(self.labels.len());
        if most > rows { on_about(most) } else { Ok((first, rows)) }
    }
}

impl<'a> Contest<'a> {
    /// The winner's setting, whether it has the steps, and every model's error.
    fn run(&mut self, with_steps: Examples) -> Result<(Setting, bool, Baselines)> {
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
        let winner = equations.as_ref().filter(|equations| equations.clearly_beats(plain));
        let error = |contender: &Contender| contender.trial.error;
        let commonest = (0..examples.classes).map(|class| members(&examples.labels, class).len());
        let baselines = Baselines {
            commonest: 1.0 - commonest.max().unwrap_or(0) as f64 / self.deal.held_out() as f64,
            columns: error(&columns),
            steps: steps.as_ref().map(error),
            equations: equations.as_ref().map(error),
        };
        Ok((winner.unwrap_or(plain).trial.setting(), better_steps.is_some(), baselines))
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
        let merged = Trial::merged(by_fold, self.deal.held_out());
        let best = self.classifier.criterion.best(&merged).unwrap_or(0);
        let briers = by_fold.iter().map(|trials| trials[best].brier).collect();
        self.trials.extend_from_slice(&merged);
        Contender { trial: merged[best].clone(), briers }
    }
}

impl Contender {
    /// Whether it errs no more, and its gain in Brier score is over one standard error of the folds' gains.
    fn clearly_beats(&self, simpler: &Self) -> bool {
        let gains = || simpler.briers.iter().zip(&self.briers).map(|(before, now)| before - now);
        let gain = mean(gains());
        let spread = root_mean_square(gains().map(|in_fold| in_fold - gain));
        self.trial.error <= simpler.trial.error
            && gain > spread / (self.briers.len() as f64 - 1.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_must_be_steady_and_cost_no_errors() {
        let contender = |error: f64, briers: [f64; 3]| Contender {
            trial: Trial { epsilon: None, cost: 1.0, error, brier: 0.0, features: 1.0, cut: None },
            briers: briers.into(),
        };
        let simpler = contender(0.2, [10.0, 20.0, 30.0]);
        assert!(contender(0.2, [9.0, 19.0, 29.5]).clearly_beats(&simpler));
        assert!(!contender(0.1, [4.0, 21.0, 31.0]).clearly_beats(&simpler));
        assert!(!contender(0.3, [9.0, 19.0, 29.5]).clearly_beats(&simpler));
        assert!(!simpler.clearly_beats(&simpler));
    }
}
