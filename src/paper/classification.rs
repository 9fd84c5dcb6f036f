//! The third experiment, Table 2: classification on Iris, Vowel and Vehicle.

use polars::prelude::{ChunkCompareEq, Column, DataFrame};
use rayon::prelude::*;

use super::data::{iris, split, vehicle, vowel};
use crate::basis::Normalization;
use crate::classifier::logistic::{Loss, Regression, mistakes, scores};
use crate::classifier::{Classes, Classifier, Scaling};
use crate::error::Result;
use crate::points::{Selection, frame, integers, reindex, texts};
use crate::progress::{Progress, in_notebook};

/// A table of the classification experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dataset {
    /// Ten random 60/40 splits.
    Iris,
    /// Its own split, with the ten real features.
    Vowel,
    /// The same with the paper's 13, which include the split flag, the speaker and the sex.
    Vowel13,
    /// Ten random 60/40 splits.
    Vehicle,
}

impl Dataset {
    /// The name of its label column.
    pub fn label(self) -> &'static str {
        if self == Self::Iris { "species" } else { "class" }
    }

    /// Its training and test tables. Random splits have the seeds 0 to 9.
    pub fn splits(self) -> Result<Vec<(DataFrame, DataFrame)>> {
        let table = match self {
            Self::Iris => iris()?,
            Self::Vehicle => vehicle()?,
            Self::Vowel | Self::Vowel13 => {
                let table = vowel()?;
                let is_training = table.column("split")?.i64()?.equal(0);
                let table = if self == Self::Vowel {
                    table.drop_many(["split", "speaker", "sex"])
                } else {
                    table
                };
                return Ok(vec![(
                    reindex(&table.filter(&is_training)?)?,
                    reindex(&table.filter(&!is_training)?)?,
                )]);
            }
        };
        (0..10).map(|seed| split(&table, 0.6, seed)).collect()
    }
}

/// A column of Table 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Vanishing component analysis.
    Vca,
    /// Coefficient normalization, capped at degree 4 since its cost grows with the monomials.
    Coefficient,
    /// Gradient normalization.
    Gradient,
    /// Gradient normalization with basis reduction.
    Reduced,
    /// The same regression on the columns themselves.
    Linear,
    /// [`Classifier::new`], which is not in the paper.
    Default,
    /// [`Classifier::compact`], which is not either.
    Compact,
}

impl Method {
    /// The paper's five columns.
    pub const IN_PAPER: [Self; 5] =
        [Self::Vca, Self::Coefficient, Self::Gradient, Self::Reduced, Self::Linear];

    fn classifier(self) -> Option<Classifier> {
        Some(match self {
            Self::Vca => Classifier::as_in_paper(Normalization::Vca),
            Self::Coefficient => Classifier::as_in_paper(Normalization::Coefficient).max_degree(4),
            Self::Gradient => Classifier::as_in_paper(Normalization::Gradient),
            Self::Reduced => Classifier::as_in_paper(Normalization::Gradient).reduce(true),
            Self::Default => Classifier::new(),
            Self::Compact => Classifier::compact(),
            Self::Linear => return None,
        })
    }

    /// The feature count and test error that the paper reports.
    fn published(self, dataset: Dataset) -> Option<(f64, f64)> {
        let row = match dataset {
            Dataset::Iris => [(80.0, 0.04), (44.7, 0.03), (148.0, 0.04), (24.4, 0.08), (4.0, 0.17)],
            Dataset::Vowel | Dataset::Vowel13 => {
                [(4744.0, 0.44), (3144.0, 0.33), (3033.0, 0.45), (254.0, 0.40), (13.0, 0.67)]
            }
            Dataset::Vehicle => {
                [(8205.0, 0.18), (6197.0, 0.22), (5223.0, 0.16), (260.0, 0.25), (18.0, 0.28)]
            }
        };
        Some(row[Self::IN_PAPER.iter().position(|&method| method == self)?])
    }
}

/// One row for each split: the number of features, and the test error.
pub fn classify(dataset: Dataset, method: Method) -> Result<DataFrame> {
    let runs = runs(dataset, method, &Progress::new(in_notebook()))?;
    let errors = Column::new("error".into(), runs.iter().map(|run| run.1).collect::<Vec<_>>());
    frame(runs.len(), vec![integers("features", runs.iter().map(|run| run.0)), errors])
}

/// One row for each method: the means over the splits, beside the paper's values.
///
/// The last column is the standard error of our mean error, or null where there is one split. Splits
/// share rows, so it tells how much the draw of splits matters, and not that of the table.
pub fn classification(dataset: Dataset, methods: &[Method]) -> Result<DataFrame> {
    let progress = Progress::new(in_notebook());
    let (mut ours, mut spreads) = (Vec::new(), Vec::new());
    for &method in methods {
        let runs = runs(dataset, method, &progress)?;
        let count = runs.len() as f64;
        let features = runs.iter().map(|run| run.0 as f64).sum::<f64>() / count;
        let errors: ndarray::Array1<f64> = runs.iter().map(|run| run.1).collect();
        ours.push(Some((features, thousandths(errors.sum() / count))));
        spreads.push((runs.len() > 1).then(|| thousandths(errors.std(1.0) / count.sqrt())));
    }
    let published: Vec<_> = methods.iter().map(|method| method.published(dataset)).collect();
    let column = |name: &str, pairs: &[Option<(f64, f64)>], of: fn((f64, f64)) -> f64| {
        Column::new(name.into(), pairs.iter().map(|pair| pair.map(of)).collect::<Vec<_>>())
    };
    let columns = vec![
        texts("method", methods.iter().map(|method| format!("{method:?}"))),
        column("features", &ours, |pair| pair.0),
        column("paper's features", &published, |pair| pair.0),
        column("error", &ours, |pair| pair.1),
        column("paper's error", &published, |pair| pair.1),
        Column::new("our standard error".into(), spreads),
    ];
    frame(methods.len(), columns)
}

fn thousandths(value: f64) -> f64 {
    (1e3 * value).round() / 1e3
}

fn runs(dataset: Dataset, method: Method, progress: &Progress) -> Result<Vec<(usize, f64)>> {
    let run = |(index, (train, test)): (usize, &(DataFrame, DataFrame))| {
        progress.report(false, || format!("{dataset:?}, {method:?}: split {}", index + 1));
        match method.classifier() {
            Some(classifier) => {
                let model = classifier.progress(false).fit(train, dataset.label())?;
                Ok((model.feature_count(), model.error_rate(test)?))
            }
            None => linear(train, test, dataset.label()),
        }
    };
    dataset.splits()?.par_iter().with_max_len(1).enumerate().map(run).collect()
}

fn linear(train: &DataFrame, test: &DataFrame, label: &str) -> Result<(usize, f64)> {
    let both = train.vstack(test)?;
    let (classes, labels) =
        Classes::of(both.column(label)?, &(0..both.height()).collect::<Vec<_>>())?;
    let rows = Selection::default().apply(&both.drop(label)?)?.0.to_array();
    let rows = Scaling::unit_norm(rows.slice(ndarray::s![..train.height(), ..]), false).apply(rows);
    let ((fitted, checked), (known, truth)) =
        (rows.view().split_at(ndarray::Axis(0), train.height()), labels.split_at(train.height()));
    let weights = Regression::new(fitted, known, classes.len()).solve(Loss::OneVersusRest, 1.0)?;
    let wrong = mistakes(scores(weights.view(), checked).view(), truth);
    Ok((rows.ncols(), wrong as f64 / truth.len() as f64))
}
