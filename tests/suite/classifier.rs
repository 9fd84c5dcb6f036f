//! The classifier's interface. Its accuracy is held in `replication`.

mod auto;

use polars::prelude::{Column, DataType};
use vanishing_ideal::prelude::*;

use crate::support::*;

/// Two rings, which no line separates, labelled by these two values.
fn rings(labels: Column, seed: u64) -> DataFrame {
    let sizes = ndarray::Array1::from_shape_fn(60, |row| 1.0 + (row % 2) as f64)
        .insert_axis(ndarray::Axis(1));
    let mut table =
        named(&["x", "y"], &(circle(60) * sizes + gaussian(&mut seeded(seed), 60, 2) * 0.02));
    table
        .with_column(labels.take_slice(&(0..60).map(|row| row % 2).collect::<Vec<_>>()).unwrap())
        .unwrap();
    table
}

#[test]
fn the_confusion_table_counts_each_label_by_its_prediction() {
    let labelled = |labels: [&str; 2], seed| rings(Column::new("ring".into(), labels), seed);
    let model = Classifier::new().fit(&labelled(["inner", "outer"], 0), "ring").unwrap();
    let expected = polars::df!(
        "true ring" => ["inner", "outer", "unseen"],
        "inner" => [0i64, 30, 0],
        "outer" => [0i64, 0, 30],
    );
    assert_eq!(model.confusion(&labelled(["outer", "unseen"], 1)).unwrap(), expected.unwrap());
}

#[test]
fn a_miss_is_the_mean_of_a_class_s_features() {
    let table = rings(Column::new("ring".into(), ["inner", "outer"]), 0);
    let model = Classifier::new().fit(&table, "ring").unwrap();
    let features = model.features(&table).unwrap();
    let misses = paper::to_array(&model.misses(&table).unwrap()).unwrap();
    for (class, found) in ["inner", "outer"].into_iter().zip(misses.columns()) {
        let own = features.get_column_names().into_iter().filter(|name| name.starts_with(class));
        let own = paper::to_array(&features.select(own.cloned()).unwrap()).unwrap();
        let expected = own.mean_axis(ndarray::Axis(1)).unwrap();
        assert!((expected - found).iter().all(|gap| gap.abs() < 1e-12));
    }
}

#[test]
fn labels_of_any_type_come_back_as_they_were_also_after_saving() {
    let name = || "ring".into();
    let labels = [
        Column::new(name(), ["inner", "<b>outer</b>"]),
        Column::new(name(), [true, false]),
        Column::new(name(), [10i8, -2]),
        Column::new(name(), [u64::MAX, u64::MAX - 1]),
        Column::new(name(), [0.1f32, 0.100_000_01]),
        Column::new(name(), [1e-300, 1.000_000_000_000_000_2e-300]),
    ];
    for labels in labels {
        let (model, test) =
            (Classifier::new().fit(&rings(labels.clone(), 0), "ring").unwrap(), rings(labels, 1));
        let file = tempfile::NamedTempFile::new().unwrap();
        model.save(&file).unwrap();
        for model in [Model::load(&file).unwrap(), model] {
            let predicted = model.predict(&test.select(["y", "x"]).unwrap()).unwrap();
            let truth = test.column("ring").unwrap().as_materialized_series();
            assert!(
                predicted.equals(truth)
                    && predicted.dtype() == truth.dtype()
                    && predicted.name() == "ring"
            );
            assert_eq!((model.error_rate(&test).unwrap(), model.columns().len()), (0.0, 2));
        }
    }
}

#[test]
fn probabilities_and_features_are_tables() {
    let iris = paper::iris().unwrap();
    let model = Classifier::new().fit(&iris, "species").unwrap();
    let (shares, predicted) = (model.probabilities(&iris).unwrap(), model.predict(&iris).unwrap());
    assert_eq!(shares.get_column_names(), ["setosa", "versicolor", "virginica"]);
    for (row, label) in predicted.str().unwrap().iter().enumerate() {
        let share = |column: &Column| column.f64().unwrap().get(row).unwrap();
        assert_close(&[shares.columns().iter().map(share).sum()], &[1.0], 1e-12, 0.0, "sum");
        assert!(
            shares
                .columns()
                .iter()
                .all(|other| share(other) <= share(shares.column(label.unwrap()).unwrap()))
        );
    }
    let features = model.features(&iris).unwrap();
    assert_eq!(features.shape(), (150, model.feature_count()));
    assert!(
        features.get_column_names()[0].starts_with("setosa g")
            && features.dtypes().iter().all(|dtype| *dtype == DataType::Float64)
    );
    assert_eq!(model.predict(&iris.head(Some(0))).unwrap().len(), 0);
}

#[test]
fn the_unit_of_the_columns_does_not_matter() {
    let table = rings(Column::new("ring".into(), [0, 1]), 0);
    let shares = |scale: f64| {
        let mut scaled = table.clone();
        for name in ["x", "y"] {
            scaled.apply(name, |column| (column + 3.0) * scale).unwrap();
        }
        let shares =
            Classifier::new().fit(&scaled, "ring").unwrap().probabilities(&scaled).unwrap();
        shares.column("0").unwrap().f64().unwrap().into_no_null_iter().collect::<Vec<_>>()
    };
    assert_close(&shares(1e150), &shares(1e-150), 1e-4, 1e-6, "probabilities");
}

#[test]
fn the_regression_converges_at_both_ends_of_the_costs() {
    let iris = paper::iris().unwrap();
    for settings in [
        Classifier::new(),
        Classifier::as_in_paper(Normalization::Gradient).standardize_features(true),
    ] {
        for epsilon in [0.003, 0.1] {
            let fit = |cost| {
                settings.clone().epsilons([epsilon]).costs([cost]).fit(&iris, "species").unwrap()
            };
            let timid = values(&fit(1e-9).probabilities(&iris).unwrap(), "setosa");
            assert_close(&timid, &[1.0 / 3.0; 150], 0.0, 1e-2, "with no weights, equal shares");
            assert!(fit(1e9).error_rate(&iris).unwrap() < 0.03);
        }
    }
}

#[test]
fn bad_labels_and_settings_get_clear_errors() {
    let iris = paper::iris().unwrap();
    assert_error(
        Classifier::new().fit(&iris.head(Some(50)), "species"),
        &["only the class \"setosa\""],
    );
    assert_error(
        Classifier::new().fit(&iris.head(Some(53)), "species"),
        &["3 rows of class \"versicolor\"", "5 folds", "`folds`"],
    );
    assert!(Classifier::new().folds(3).fit(&iris.head(Some(53)), "species").is_ok());
    assert_error(
        Classifier::new().fit(&rings(Column::new("ring".into(), [Some(1), None]), 0), "ring"),
        &["null in row 1"],
    );
    assert_error(
        Classifier::new().fit(&rings(Column::new("ring".into(), [f64::NAN, 1.0]), 0), "ring"),
        &["NaN in row 0"],
    );
    assert_error(Classifier::new().fit(&iris, "kind"), &["\"kind\" is missing"]);
    assert_error(Classifier::new().fit(&iris.head(Some(0)), "species"), &["no rows"]);
    assert_error(
        Classifier::new().fit(&iris.select(["species"]).unwrap(), "species"),
        &["no numeric column"],
    );
    assert_error(Classifier::new().columns(["species"]).fit(&iris, "species"), &["the label"]);
    assert_error(Classifier::new().costs([0.0]).fit(&iris, "species"), &["costs"]);
    assert_error(Classifier::new().epsilons([-1.0]).fit(&iris, "species"), &["epsilon"]);
}

#[test]
fn a_basis_that_a_limit_cuts_short_is_reported_also_after_saving() {
    let table = rings(Column::new("ring".into(), ["inner", "outer"]), 0);
    let whole = Classifier::new().fit(&table, "ring").unwrap();
    assert!(whole.cuts().is_empty() && !whole.to_string().contains("cut short"));

    let file = tempfile::NamedTempFile::new().unwrap();
    let hurried = Classifier::new().time_limit(std::time::Duration::ZERO);
    hurried.fit(&table, "ring").unwrap().save(&file).unwrap();
    let model = Model::load(&file).unwrap();
    let cuts = model.cuts();
    assert_eq!(cuts.len(), 3, "{cuts:?}");
    for (cut, subject) in cuts.iter().zip(["\"inner\"", "\"outer\"", "Cross-validation"]) {
        assert!(cut.contains(subject) && cut.contains("time_limit"), "{cut}");
        assert!(model.to_string().contains(cut), "{model}");
    }
}

#[test]
fn a_cut_in_cross_validation_alone_is_reported() {
    let mut points = gaussian(&mut seeded(0), 400, 6);
    // One class is tight, so the linear polynomials of the larger ε do better than none.
    points.outer_iter_mut().step_by(2).for_each(|mut row| row *= 0.2);
    let mut table = named(&["a", "b", "c", "d", "e", "f"], &points);
    table.with_column(Column::new("class".into(), [0, 1].repeat(200))).unwrap();
    let settings = Classifier::new().epsilons([1e-6, 5.0]).memory_limit(1_000_000);
    let cuts = settings.fit(&table, "class").unwrap().cuts();
    assert!(cuts.len() == 1 && cuts[0].contains("memory_limit"), "{cuts:?}");
}

#[test]
fn the_columns_are_the_last_features_unless_left_out() {
    let table = rings(Column::new("ring".into(), [0, 1]), 0);
    let names = |settings: Classifier| -> Vec<String> {
        let features = settings.fit(&table, "ring").unwrap().features(&table).unwrap();
        features.get_column_names().iter().map(|name| name.to_string()).collect()
    };
    assert!(names(Classifier::compact()).ends_with(&["scaled x".into(), "scaled y".into()]));
    assert!(
        names(Classifier::compact().include_columns(false)).iter().all(|name| name.contains(" g"))
    );
}

#[test]
fn a_huge_cell_that_is_held_out_is_not_given_a_wrong_row() {
    let mut table = rings(Column::new("ring".into(), [0, 1]), 0);
    let mut x = values(&table, "x");
    x[7] = 1e300;
    table.with_column(Column::new("x".into(), x)).unwrap();
    assert_error(Classifier::new().fit(&table, "ring"), &["held out", "extreme rows"]);
}

/// Classes of few rows and many columns, whose bases have hundreds of quadrics.
fn wide() -> DataFrame {
    let mut points = gaussian(&mut seeded(0), 80, 24);
    points.outer_iter_mut().step_by(2).for_each(|mut row| row *= 0.5);
    let names: Vec<String> = (0..24).map(|column| format!("x{column}")).collect();
    let mut table = named(&names.iter().map(String::as_str).collect::<Vec<_>>(), &points);
    table.with_column(Column::new("class".into(), [0, 1].repeat(40))).unwrap();
    table
}

#[test]
fn the_compact_features_are_the_first_of_the_whole_reduced_basis() {
    let features = |settings: Classifier| {
        let model = settings.epsilons([1e-3]).costs([1.0]).fit(&wide(), "class").unwrap();
        model.features(&wide()).unwrap()
    };
    let (few, all) = (features(Classifier::compact()), features(Classifier::new()));
    assert!(all.width() > 500);
    for name in (1..=24).map(|label| format!("0 g2_{label}")) {
        assert_close(&values(&few, &name), &values(&all, &name), 1e-8, 1e-12, &name);
    }
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    for settings in [Classifier::new(), Classifier::auto().time_limit(std::time::Duration::MAX)] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let settings = settings.clone().epsilons([1e-3, 0.1]);
            serde_json::json!(pool.install(|| settings.fit(&wide(), "class")).unwrap())
        });
        assert!(one == three);
    }
}
