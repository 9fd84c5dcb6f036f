//! The saved form of a classifier's `Model`, and the checks of a loaded one.

use ndarray::Array2;
use polars::prelude::{Categories, DataType, NamedFrom, Series};
use serde::{Deserialize, Serialize};

use super::basis::{Basis, Usage};
use super::frozen::{Frozen, frozen, serde_as_frozen};
use super::{Check, Saved, check, save_and_load};
use crate::cells::DateStyle;
use crate::classifier::{self, logistic};
use crate::points::Kind;

serde_as_frozen!(Model);

frozen! {
    struct Model for classifier::Model {
        usage: Usage,
        classes: Classes,
        epsilon: Option<f64>,
        cost: f64,
        standardized: bool,
        loss: Loss,
        input_scaling: Scaling,
        bases: Vec<Basis>,
        #[serde(default)]
        with_columns: bool,
        feature_scaling: Scaling,
        weights: Array2<f64>,
        trials: Vec<Trial>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        auto: Option<Auto>,
    }

    struct Auto for classifier::Auto {
        encoding: Encoding,
        baselines: Baselines,
        notes: Vec<String>,
        cuts: Vec<String>,
    }

    struct Baselines for classifier::Baselines {
        commonest: f64,
        columns: f64,
        steps: Option<f64>,
        equations: Option<f64>,
    }

    struct Encoding for classifier::Encoding {
        numbers: Vec<NumberColumn>,
        words: Vec<WordColumn>,
    }

    struct NumberColumn for classifier::NumberColumn {
        name: String,
        dates as kind: Dates,
        median: f64,
        bounds: [f64; 2],
        has_blanks: bool,
        steps: Vec<f64>,
    }

    struct WordColumn for classifier::WordColumn {
        name: String,
        words: Vec<Option<String>>,
    }

    struct Scaling for classifier::Scaling {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        knees: Vec<f64>,
        centre: Vec<f64>,
        scale: Vec<f64>,
    }

    struct Trial for classifier::Trial {
        epsilon: Option<f64>,
        cost: f64,
        error: f64,
        brier: f64,
        features: f64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        cut: Option<String>,
    }
}

frozen! {
    #[serde(rename_all = "kebab-case")]
    enum Loss for logistic::Loss {
        OneVersusRest,
        Multinomial,
    }
}

/// How a column writes its dates, as its spelling of one that can be read in one way only. Null for numbers.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Option<String>", try_from = "Option<String>")]
struct Dates(Kind);

impl Frozen<Kind> for Dates {
    fn freeze(live: &Kind) -> Self {
        Self(*live)
    }

    fn thaw(self) -> Kind {
        self.0
    }
}

impl From<Dates> for Option<String> {
    fn from(Dates(kind): Dates) -> Self {
        const JANUARY_31_1970: f64 = 30.0;
        if let Kind::Dates(style) = kind { style.text(JANUARY_31_1970) } else { None }
    }
}

impl TryFrom<Option<String>> for Dates {
    type Error = &'static str;

    fn try_from(date: Option<String>) -> std::result::Result<Self, Self::Error> {
        let Some(date) = date else { return Ok(Self(Kind::Numbers)) };
        let style = DateStyle::of([date.as_str()].into_iter()).and_then(Result::ok);
        Ok(Self(Kind::Dates(style.ok_or("an unknown way to write dates")?)))
    }
}

/// Labels are parsed while the file is read, since that can fail.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
struct Classes(classifier::Classes);

#[derive(Serialize, Deserialize)]
struct Written {
    column: String,
    dtype: String,
    names: Vec<String>,
}

impl Frozen<classifier::Classes> for Classes {
    fn freeze(live: &classifier::Classes) -> Self {
        Self(live.clone())
    }

    fn thaw(self) -> classifier::Classes {
        self.0
    }
}

/// The types that a saved model restores. Labels of any other come back as text.
fn saved_types() -> impl Iterator<Item = DataType> {
    use DataType::*;
    let integers = [Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64];
    let categorical = DataType::from_categories(Categories::global());
    [String, Boolean, Float16, Float32, Float64, categorical].into_iter().chain(integers)
}

impl From<Classes> for Written {
    fn from(Classes(classifier::Classes { values, names }): Classes) -> Self {
        // Any set of categories loads as polars' global one.
        let kind = std::mem::discriminant(values.dtype());
        let dtype = saved_types()
            .find(|known| std::mem::discriminant(known) == kind)
            .unwrap_or(DataType::String);
        Self { column: values.name().to_string(), dtype: dtype.to_string(), names }
    }
}

impl TryFrom<Written> for Classes {
    type Error = &'static str;

    fn try_from(written: Written) -> std::result::Result<Self, Self::Error> {
        let Written { column, dtype, names } = written;
        let dtype = saved_types()
            .find(|known| known.to_string() == dtype)
            .ok_or("an unknown type of label")?;
        let values = match dtype {
            DataType::Boolean => names
                .iter()
                .map(|name| name.parse().ok())
                .collect::<Option<Vec<bool>>>()
                .map(|truths| Series::new(column.into(), truths)),
            dtype => Series::new(column.into(), &names).strict_cast(&dtype).ok(),
        };
        Ok(Self(classifier::Classes { values: values.ok_or("a label of the wrong type")?, names }))
    }
}

save_and_load! {
    impl classifier::Model {
        /// Saves the model as JSON. If that fails, a file already at the path stays whole.
        fn save;
        /// Loads a saved model, which gives the same results to the last bit.
        fn load;
    }
}

impl Saved for classifier::Model {
    const KIND: &'static str = "classifier";

    const VERSION: u64 = 3;

    fn version(&self) -> u64 {
        if self.auto.is_some() { 3 } else { 2 }
    }

    fn check(&self) -> Check {
        let width = self.variables().len();
        let classes = self.classes.len();
        check(self.usage.is_valid(), "list of columns or rows")?;
        let bases = if self.epsilon.is_some() { classes } else { 0 };
        check(classes >= 2 && bases == self.bases.len(), "number of classes")?;
        check(self.epsilon.is_some() || self.auto.is_some(), "epsilon")?;
        let numbers = self.auto.iter().flat_map(|auto| &auto.encoding.numbers);
        check(numbers.map(|column| column.bounds).all(|[low, high]| low <= high), "bounds")?;
        self.bases.iter().try_for_each(Saved::check)?;
        check(self.bases.iter().all(|basis| basis.columns().len() == width), "number of columns")?;

        let features = self.feature_count();
        check(
            self.input_scaling.is_valid(width) && self.feature_scaling.is_valid(features),
            "scaling",
        )?;
        check(self.weights.dim() == (classes, features + 1), "weights")?;
        check(self.epsilon() >= 0.0 && self.cost > 0.0, "epsilon or cost")
    }
}
