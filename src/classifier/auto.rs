//! The automatic classifier from start to end: encode the table, choose a model, and train it, within a time limit.

use std::time::{Duration, Instant};

use polars::prelude::{Column, DataFrame, IdxSize};

use super::contest::{Baselines, Contest, Winner};
use super::encoded::Encoded;
use super::encoding::Encoding;
use super::examples::Examples;
use super::fold::Deal;
use super::labels::{self, Classes};
use super::train::{Setting, class_sizes};
use super::tuning::MAX_ROWS;
use super::{Classifier, Model};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::points::{Usage, column_names, frame};
use crate::text::{counted, short};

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
    /// On the columns and rows that were left out or changed.
    pub notes: Vec<String>,
    /// On the work that a limit left undone.
    pub cuts: Vec<String>,
}

/// The labelled rows of a table, which a setting can be tried or trained on.
struct Trainer<'a> {
    classifier: &'a Classifier,
    labels: &'a [usize],
    classes: &'a Classes,
    usage: &'a Usage,
}

impl Classifier {
    pub(super) fn fit_auto(&self, table: &DataFrame, label: &Column) -> Result<Model> {
        let started = Instant::now();
        let clock =
            &Clock::start(self.plan.time_limit.mul_f64(TUNING_SHARE), self.shows_progress());
        // The bases of one ε, in all folds, then take no longer than the whole search may.
        let classifier = &self.clone().time_limit(clock.limit().div_f64(self.folds as f64));

        let names = self.selection.among_all(table)?;
        let (table, mut usage) = self.training_rows(table, &names, label)?;
        let (classes, labels) = Classes::of(label, &usage.fitted_rows())?;
        let largest = class_sizes(&classes, &labels).max();
        self.require_folds(largest, label, "No class has more. If it is a measurement, group its values into classes; or else add rows, or lower `folds`")?;
        let (mut encoding, mut notes) =
            Encoding::learn(&table, &names, self.selection.columns.is_some())?;
        (usage.columns, usage.left_out) = (column_names(&table).into_iter())
            .partition(|name| encoding.columns().any(|used| used == name));
        if usage.columns.is_empty() {
            let problem = format!(
                "has no column to learn it from. {} Add a column that describes the rows",
                notes.join(" ")
            );
            return Err(labels::problem(label, problem));
        }

        let trainer = Trainer { classifier, labels: &labels, classes: &classes, usage: &usage };
        let deal = &Deal::new(classifier, &labels, MAX_ROWS);
        if deal.rows.len() < labels.len() {
            notes.push(format!("Cross-validation took {}.", counted(deal.rows.len(), "row")));
        }
        let mut contest = Contest { classifier, deal, clock, trials: Vec::new() };
        let dealt = trainer.examples(&Encoded::new(&encoding, &table)?, &deal.rows);
        let Winner { setting, has_steps, baselines } = contest.run(dealt)?;
        if !has_steps {
            encoding = encoding.without_steps();
        }

        let time_left = self.plan.time_limit.saturating_sub(started.elapsed());
        let (model, rows) = trainer.train(&Encoded::new(&encoding, &table)?, setting, time_left)?;
        let cuts = self.auto_cuts(&clock.skipped(), rows, labels.len());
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
        let untried = skipped.first().map(|work| {
            format!("The limit of {limit} s left no time to try {work}, or what follows. Raise `time_limit`.")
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

impl Trainer<'_> {
    fn examples(&self, table: &Encoded, rows: &[usize]) -> Examples {
        let labels = rows.iter().map(|&row| self.labels[row]).collect();
        Examples { inputs: table.inputs(rows), labels, classes: self.classes.len() }
    }

    /// A model of as many rows as fit in this time and in memory, and their number. A first one, of
    /// those that cross-validation took, tells how long a row takes.
    fn train(&self, table: &Encoded, setting: Setting, time: Duration) -> Result<(Model, usize)> {
        let on_about = |most: usize| {
            let rows = Deal::new(self.classifier, self.labels, most).rows;
            let (usage, classes) = (self.usage.clone(), self.classes.clone());
            let model =
                self.classifier.train(self.examples(table, &rows), setting, usage, classes)?;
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
