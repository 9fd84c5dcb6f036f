//! Tables in and out: column choice, odd data, and each error.

use ndarray::array;
use polars::df;
use polars::prelude::{Categories, Column, DataType, FrozenCategories};
use vanishing_ideal::prelude::*;

use crate::support::*;

fn mixed() -> DataFrame {
    df!("a" => [1i32, 2, 3, 5], "name" => ["p", "q", "r", "s"], "b" => [2.0f32, 4.0, 6.0, 10.0], "c" => [1u8, 0, 7, 2]).unwrap()
}

#[test]
fn numeric_columns_of_any_type_are_used_and_the_rest_are_named() {
    let basis = Sbc::default().fit(&mixed()).unwrap();
    assert_eq!(basis.columns(), ["a", "b", "c"]);
    assert_eq!(basis.left_out_columns(), ["name"]);
    assert_eq!(basis.equations().unwrap()[0].to_string(), "a − 0.5b");
    assert_eq!(
        Sbc::default().columns(["c", "a"]).fit(&mixed()).unwrap().left_out_columns(),
        ["name", "b"]
    );
}

#[test]
fn a_table_is_matched_by_name() {
    let basis = Sbc::default().fit(&mixed()).unwrap();
    let features = basis.transform(&mixed().select(["c", "b", "a"]).unwrap()).unwrap();
    assert!(features.equals(&basis.transform(&mixed()).unwrap()));
    assert_eq!(features.get_column_names()[0], "g1_1");
    assert_eq!(basis.transform(&mixed().head(Some(0))).unwrap().shape(), (0, basis.len()));
    assert_error(basis.evaluate(&mixed().drop("b").unwrap()), &["\"b\" is missing"]);
    assert_error(basis.evaluate(&array![[1.0, 2.0]]), &["2 columns", "fitted on 3"]);
}

#[test]
fn a_missing_value_is_named_or_dropped_on_request() {
    for (value, word) in
        [(None, "null"), (Some(f64::NAN), "NaN"), (Some(f64::NEG_INFINITY), "infinite")]
    {
        let table =
            df!("x" => [0.0, 1.0, 2.0, 3.0], "y" => [Some(0.0), Some(1.0), value, Some(3.0)])
                .unwrap();
        assert_error(Sbc::default().fit(&table), &["\"y\"", "row 2", word, "drop_incomplete_rows"]);
        let basis = Sbc::default().drop_incomplete_rows(true).fit(&table).unwrap();
        assert_eq!((basis.dropped_rows(), basis.vanishing_counts()[1]), (&[2][..], 1));
        assert!(basis.reduce(&table, 1e-9).is_ok());
        assert_error(basis.evaluate(&table), &["row 2"]);
    }
}

#[test]
fn each_bad_input_has_its_own_error() {
    let sbc = Sbc::default;
    assert!(matches!(sbc().fit(&mixed().head(Some(0))), Err(Error::NoRows)));
    assert!(matches!(
        sbc().fit(&mixed().select(["name"]).unwrap()),
        Err(Error::NoNumericColumn { .. })
    ));
    assert!(matches!(sbc().fit(&Array2::<f64>::zeros((3, 0))), Err(Error::NoNumericColumn { .. })));
    for epsilon in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(sbc().epsilon(epsilon).fit(&mixed()), Err(Error::InvalidEpsilon { .. })));
    }
    assert_error(sbc().columns(["name"]).fit(&mixed()), &["\"name\"", "not numeric"]);
    assert_error(sbc().columns(["a", "a"]).fit(&mixed()), &["twice"]);
    assert_error(sbc().rank_tolerance(0.0).fit(&mixed()), &["rank_tolerance", "1e-13"]);
    assert_error(
        sbc().fit(&df!("x" => [1, 2], "y" => ["(1.5)", "12%"]).unwrap()),
        &["row 0", "(1.5)"],
    );
    assert_error(sbc().reduce(-1.0).fit(&mixed()), &["threshold"]);
    assert_error(
        sbc().fit(&df!("x" => [1, 2, 3], "y" => ["1.5", "oops", "2"]).unwrap()),
        &["\"y\"", "row 1", "oops"],
    );
    assert_error(
        sbc().fit(&circle(9)).unwrap().evaluate(&array![[0.0, 0.0], [1e300, 1e300]]),
        &["row 1", "range"],
    );
}

#[test]
fn degenerate_tables_get_the_right_answer() {
    let texts = |points: Array2<f64>| -> Vec<String> {
        let mut texts: Vec<_> = Sbc::default()
            .fit(&points)
            .unwrap()
            .equations()
            .unwrap()
            .iter()
            .map(ToString::to_string)
            .collect();
        texts.sort();
        texts
    };
    assert_eq!(texts(array![[2.0, -3.0]]), ["x1 − 2", "x2 + 3"]);
    assert_eq!(texts(array![[0.1, 0.7], [0.1, 0.7], [0.1, 0.7]]), ["x1 − 0.1", "x2 − 0.7"]);
    assert_eq!(texts(Array2::zeros((5, 2))), ["x1", "x2"]);
    assert_eq!(texts(array![[-1.0, 5.0], [1.0, 5.0], [1.0, 5.0]]), ["x1² − 1", "x2 − 5"]);
    for normalization in NORMALIZATIONS {
        let basis = Sbc::new(normalization).fit(&Array2::<f64>::zeros((5, 2))).unwrap();
        assert_eq!(
            (basis.vanishing_counts(), basis.nonvanishing_counts()),
            (vec![0, 2], vec![1, 0])
        );
    }
}

#[test]
fn columns_of_very_different_sizes_keep_their_own_scales() {
    let points = gaussian(&mut seeded(0), 30, 2) * array![[1e9, 1e-2]];
    assert_eq!(gradient(0.0).max_degree(2).fit(&points).unwrap().nonvanishing_counts(), [1, 2, 3]);
}

fn with_cast(mut table: DataFrame, name: &str, dtype: &DataType) -> DataFrame {
    let column = table.column(name).unwrap().strict_cast(dtype).unwrap();
    table.with_column(column).unwrap();
    table
}

#[test]
fn decimals_and_half_floats_are_numbers() {
    let table = df!("x" => [0.25, 1.5, 2.75, 4.0], "y" => [0.5, 3.0, 5.5, 8.0]).unwrap();
    let cast = with_cast(table, "x", &DataType::Decimal(10, 2));
    let basis = Sbc::default().fit(&with_cast(cast, "y", &DataType::Float16)).unwrap();
    assert_eq!(basis.equations().unwrap()[0].to_string(), "x − 0.5y");
}

#[test]
fn codes_of_digits_are_left_out_of_a_discovery_with_a_note() {
    let laws = discover(&df!("x" => [1, 2, 4], "id" => ["00123", "7", "+4930"]).unwrap()).unwrap();
    assert!(laws.columns() == ["x"] && laws.notes().iter().any(|note| note.contains("\"id\"")));
}

#[test]
fn numbers_held_as_text_are_refused_until_they_are_named() {
    let table = |y: [&str; 3]| df!("x" => [1, 2, 4], "y" => y).unwrap();
    let (doubled, named) = (table(["2", " 4.0", "$8"]), Sbc::default().columns(["x", "y"]));
    assert_error(Sbc::default().fit(&doubled), &["\"y\"", "as text", "`columns`", "Float64"]);
    assert_error(discover(&doubled), &["\"y\"", "as text"]);
    assert_eq!(named.fit(&doubled).unwrap().equations().unwrap()[0].to_string(), "x − 0.5y");
    assert_error(named.fit(&table(["2", "NA", "8"])), &["\"y\"", "row 1"]);
    assert_error(named.fit(&table(["1,234", "5", "8"])), &["\"y\"", "decimal mark"]);
}

#[test]
fn two_columns_of_one_name_are_refused() {
    let (basis, mut table) = (Sbc::default().fit(&mixed()).unwrap(), mixed());
    table.replace_column(1, Column::new("a".into(), [4, 3, 2, 1])).unwrap();
    let words = ["more than one column called \"a\"", "set_column_names"];
    assert_error(Sbc::default().fit(&table), &words);
    assert_error(discover(&table), &words);
    assert_error(basis.evaluate(&table), &words);
    assert_error(Classifier::new().fit(&table, "c"), &words);
    assert_error(reindex(&table), &words);
    table.set_column_names(&["a", "d", "b", "c"]).unwrap();
    assert_eq!(Sbc::default().fit(&table).unwrap().columns().len(), 4);
}

#[test]
fn categories_are_labels_before_and_after_saving() {
    let (iris, label) = (paper::iris().unwrap(), paper::Dataset::Iris.label());
    let text = |labels: &Column| labels.cast(&DataType::String).unwrap();
    let species = text(iris.column(label).unwrap()).unique_stable().unwrap();
    let closed = FrozenCategories::new(species.str().unwrap().iter().flatten()).unwrap();
    let settings = Classifier::new().epsilons([0.1]).costs([1.0]);
    let expected = Column::from(settings.fit(&iris, label).unwrap().predict(&iris).unwrap());
    for dtype in
        [DataType::from_categories(Categories::global()), DataType::from_frozen_categories(closed)]
    {
        let table = with_cast(iris.clone(), label, &dtype);
        let (model, file) = (settings.fit(&table, label).unwrap(), tempfile::tempdir().unwrap());
        let predicted = Column::from(model.predict(&table).unwrap());
        assert_eq!((predicted.dtype(), text(&predicted)), (&dtype, expected.clone()));
        model.save(file.path().join("model.json")).unwrap();
        let loaded = Model::load(file.path().join("model.json")).unwrap();
        let predicted = Column::from(loaded.predict(&table).unwrap());
        assert_eq!(predicted.dtype().is_categorical(), dtype.is_categorical());
        assert_eq!(text(&predicted), expected);
    }
}
