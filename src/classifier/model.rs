//! A fitted classifier.

use ndarray::Array2;
use polars::prelude::{Column, DataFrame, Series};

use super::auto::Auto;
use super::encoded::Encoded;
use super::examples::Inputs;
use super::features::{count, features};
use super::labels::{Classes, names};
use super::logistic::{Loss, scores, winners};
use super::scaling::Scaling;
use super::tuning::Trial;
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::growth::Plan;
use crate::linalg::{append_rows, spans};
use crate::points::{Contents, Table, Usage, column_named, float_columns, frame, texts};
use crate::text::{list, plain, quoted, short};

/// An automatic model has up to a few thousand features. It scores so many rows at a time, which take some 100 MB.
const SCORED_ROWS: usize = 4_096;

const CURE_FOR_A_BLANK: &str =
    "Fill or remove such rows, or fit with `Classifier::auto()`, which labels them too";

/// A classifier that [`Classifier::fit`](crate::Classifier::fit) has trained.
#[derive(Clone)]
pub struct Model {
    pub(crate) usage: Usage,
    pub(crate) classes: Classes,
    /// `None` if it has no bases.
    pub(crate) epsilon: Option<f64>,
    pub(crate) cost: f64,
    pub(crate) standardized: bool,
    pub(crate) loss: Loss,
    pub(crate) input_scaling: Scaling,
    /// One for each class, on the scaled inputs, or else none.
    pub(crate) bases: Vec<Basis>,
    /// Whether the scaled inputs follow those as features.
    pub(crate) with_columns: bool,
    pub(crate) feature_scaling: Scaling,
    /// Class × feature, with the intercept last.
    pub(crate) weights: Array2<f64>,
    pub(crate) trials: Vec<Trial>,
    pub(crate) auto: Option<Auto>,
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
    /// follow, named like `scaled petal_width`. Last come an [`auto`](crate::Classifier::auto) model's
    /// flags and steps, named like `sex = female`, `age is blank` and `age > 30`.
    pub fn features(&self, table: &dyn Table) -> Result<DataFrame> {
        let values = self.raw_features(table)?;
        let of_class = |(class, basis): (&String, &Basis)| {
            basis.names().iter().map(|name| format!("{class} {name}")).collect::<Vec<_>>()
        };
        let mut names: Vec<String> =
            self.classes.names.iter().zip(&self.bases).flat_map(of_class).collect();
        names.extend(self.plain_features());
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

    /// The number of features: the polynomials of all classes, and any columns, flags and steps.
    pub fn feature_count(&self) -> usize {
        count(&self.bases) + self.plain_features().len()
    }

    /// The names of those that are no polynomials.
    pub(crate) fn plain_features(&self) -> Vec<String> {
        let included = self.variables().into_iter().filter(|_| self.with_columns);
        let indicators = self.auto.iter().flat_map(|auto| auto.encoding.indicator_names());
        included.map(|column| format!("scaled {column}")).chain(indicators).collect()
    }

    /// The columns of numbers, which are the variables of the equations.
    pub(crate) fn variables(&self) -> Vec<&String> {
        match &self.auto {
            Some(auto) => auto.encoding.numbers.iter().map(|column| &column.name).collect(),
            None => self.columns().iter().collect(),
        }
    }

    /// The classes, in order.
    pub fn classes(&self) -> &Series {
        &self.classes.values
    }

    /// The columns that it learnt from.
    pub fn columns(&self) -> &[String] {
        &self.usage.columns
    }

    /// The table's other columns, but for the label.
    pub fn left_out_columns(&self) -> &[String] {
        &self.usage.left_out
    }

    /// Whether it has a basis for each class. An [`auto`](crate::Classifier::auto) model has none if they do not help.
    pub fn uses_equations(&self) -> bool {
        !self.bases.is_empty()
    }

    /// The chosen ε, for rows that are centred and scaled to a mean norm of 1, or 0 if it uses no equations.
    ///
    /// Under ABM, a class of m rows takes at most √m, at which its constant would vanish.
    pub fn epsilon(&self) -> f64 {
        self.epsilon.unwrap_or(0.0)
    }

    /// The regression's chosen C.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Every setting that was tried, with its error, Brier score and mean number of features.
    ///
    /// The ε of a model with no equations is null.
    pub fn cross_validation(&self) -> Result<DataFrame> {
        let column = |name: &str, of: fn(&Trial) -> f64| {
            Column::new(name.into(), self.trials.iter().map(of).collect::<Vec<_>>())
        };
        let columns = vec![
            Column::new(
                "epsilon".into(),
                Vec::from_iter(self.trials.iter().map(|trial| trial.epsilon)),
            ),
            column("cost", |trial| trial.cost),
            column("error", |trial| trial.error),
            column("brier", |trial| trial.brier),
            column("features", |trial| trial.features),
        ];
        frame(self.trials.len(), columns)
    }

    /// The cross-validated `error` of each `model` that [`auto`](crate::Classifier::auto) tried: `commonest class`,
    /// `columns alone`, `with steps` and `with equations`. Under any other preset it has no rows.
    pub fn baselines(&self) -> Result<DataFrame> {
        let (names, errors): (Vec<&str>, Vec<f64>) =
            self.auto.iter().flat_map(|auto| auto.baselines.named()).unzip();
        frame(names.len(), vec![texts("model", &names), Column::new("error".into(), errors)])
    }

    /// A sentence for each basis that a limit cut short, one for those in cross-validation, and one
    /// for any work that [`auto`](crate::Classifier::auto) had no time for.
    ///
    /// It is empty if no limit was met. The model's report shows these too.
    pub fn cuts(&self) -> Vec<String> {
        let early =
            self.classes.names.iter().zip(&self.bases).filter(|(_, basis)| basis.stop().is_early());
        let sentence = |(class, basis): (&String, &Basis)| {
            format!("The basis of {} was cut short. {}", quoted(class), basis.stop_reason())
        };
        let mut cuts: Vec<String> = early.map(sentence).collect();
        let tried =
            self.trials.iter().filter_map(|trial| Some((trial.epsilon?, trial.cut.as_ref()?)));
        let mut tried: Vec<_> = tried.collect();
        tried.dedup_by_key(|&mut (epsilon, _)| epsilon);
        if let Some((_, reason)) = tried.last() {
            let epsilons = list(tried.iter().map(|&(epsilon, _)| short(epsilon)));
            cuts.push(format!(
                "Cross-validation scored bases that were cut short, at ε = {epsilons}. {}",
                plain(reason)
            ));
        }
        cuts.extend(self.auto.iter().flat_map(|auto| auto.cuts.clone()));
        cuts
    }

    pub(super) fn raw_features(&self, table: &dyn Table) -> Result<Array2<f64>> {
        self.features_of(match &self.auto {
            Some(auto) => {
                let table = self.as_frame(table)?;
                Encoded::new(&auto.encoding, &table)?.inputs(&Vec::from_iter(0..table.height()))
            }
            None => {
                Inputs::of_numbers(self.usage.complete_points(table, CURE_FOR_A_BLANK)?.to_array())
            }
        })
    }

    fn features_of(&self, inputs: Inputs) -> Result<Array2<f64>> {
        let limit =
            self.bases.first().map_or(Plan::default().memory_limit, |basis| basis.memory_limit);
        features(&self.bases, &inputs.scaled(&self.input_scaling), self.with_columns, limit)
    }

    /// An array's columns get the names of the model's.
    fn as_frame(&self, table: &dyn Table) -> Result<DataFrame> {
        if let Contents::Frame(frame) = Contents::of(table) {
            return Ok(frame.clone());
        }
        let rows = self.usage.points_with_gaps(table)?.to_array();
        frame(rows.nrows(), float_columns(self.columns(), rows.view()))
    }

    pub(super) fn scores(&self, table: &dyn Table) -> Result<Array2<f64>> {
        let of_features = |raw| scores(self.weights.view(), self.feature_scaling.apply(raw).view());
        let mut scores = Array2::zeros((0, self.classes.len()));
        if let Some(auto) = &self.auto {
            let table = self.as_frame(table)?;
            let cells = Encoded::new(&auto.encoding, &table)?;
            for rows in spans(0..table.height(), SCORED_ROWS) {
                let raw = self.features_of(cells.inputs(&Vec::from_iter(rows)))?;
                append_rows(&mut scores, of_features(raw).view());
            }
        } else {
            scores = of_features(self.raw_features(table)?);
        }
        match scores.outer_iter().position(|row| !row.iter().all(|score| score.is_finite())) {
            Some(row) => {
                Err(Error::out_of_range(format!("the score of row {row} (counting from 0)")))
            }
            None => Ok(scores),
        }
    }
}
