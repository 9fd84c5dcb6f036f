//! The automatic classifier, on tables with words, blanks and identifiers.

use std::time::Duration;

use polars::df;
use polars::prelude::{Column, DataType};
use rand::RngExt;
use vanishing_ideal::prelude::*;

use super::rings;
use crate::support::*;

/// Women survive, and so do children under 10. One age in ten is blank, and the rows are sorted by their label.
fn passengers(seed: u64, count: usize) -> DataFrame {
    let random = &mut seeded(seed);
    let mut drawn = |_| {
        let (is_woman, age) = (random.random_bool(0.4), random.random_range(0.0..70.0));
        let known_age = random.random_bool(0.9).then_some(age);
        (is_woman || known_age.is_some_and(|age| age < 10.0), is_woman, known_age)
    };
    let mut rows: Vec<(bool, bool, Option<f64>)> = (0..count).map(&mut drawn).collect();
    rows.sort_by_key(|&(survived, ..)| survived);
    df!(
        "row" => Vec::from_iter(0..count as i64),
        "CabinId" => Vec::from_iter((0..count).map(|row| (row / 10) as i64)),
        "name" => Vec::from_iter((0..count).map(|row| format!("passenger {row}"))),
        "sex" => Vec::from_iter(rows.iter().map(|row| if row.1 { "female" } else { "male" })),
        "age" => Vec::from_iter(rows.iter().map(|row| row.2)),
        "survived" => Vec::from_iter(rows.iter().map(|row| row.0)),
    )
    .unwrap()
}

fn fitted(table: &DataFrame) -> Model {
    Classifier::auto().fit(table, "survived").unwrap()
}

#[test]
fn words_and_blanks_are_used_and_identifiers_are_named_and_left_out() {
    let model = fitted(&passengers(0, 600));
    assert_eq!(model.columns(), ["sex", "age"]);
    assert_eq!(model.left_out_columns(), ["row", "CabinId", "name"]);
    assert!(
        model
            .left_out_columns()
            .iter()
            .all(|name| model.to_string().contains(&format!("Left out \"{name}\"")))
    );
    // A threshold is missed by a sixteenth of the ages at most, and only men's labels depend on it.
    assert!(model.error_rate(&passengers(1, 1000)).unwrap() < 0.6 / 16.0);

    let chosen = Classifier::auto().columns(["row", "age"]).fit(&passengers(0, 600), "survived");
    assert_eq!(chosen.unwrap().columns(), ["row", "age"]);
}

#[test]
fn every_row_gets_a_label_whatever_its_cells() {
    let model = fitted(&passengers(0, 300));
    let odd = df!(
        "age" => [None, Some(f64::NAN), Some(f64::INFINITY), Some(1e308), Some(2.0)],
        "sex" => [Some("female"), Some("male"), None, Some("unheard of"), Some("male")],
    );
    let labels = model.predict(&odd.unwrap()).unwrap();
    let labels: Vec<Option<bool>> = labels.bool().unwrap().iter().collect();
    assert!(labels.iter().all(Option::is_some));
    assert_eq!([labels[0], labels[1], labels[4]], [true, false, true].map(Some));

    let untyped = df!("age" => [None::<&str>], "sex" => ["female"]).unwrap();
    assert_eq!(model.predict(&untyped).unwrap().len(), 1);
    assert_eq!(model.predict(&untyped.head(Some(0))).unwrap().len(), 0);
    assert_error(model.predict(&df!("sex" => ["male"]).unwrap()), &["\"age\" is missing"]);
    assert_error(
        model.predict(&df!("age" => ["old", "young", "adult"], "sex" => ["male"; 3]).unwrap()),
        &["not numeric"],
    );
}

#[test]
fn a_row_s_label_does_not_depend_on_the_rows_beside_it() {
    let (model, many) = (fitted(&passengers(0, 300)), passengers(1, 9000));
    let shares = |table: &DataFrame| values(&model.probabilities(table).unwrap(), "true");
    assert_close(&shares(&many)[8000..], &shares(&many.tail(Some(1000))), 1e-12, 0.0, "shares");
}

#[test]
fn equations_are_used_where_they_help_and_flags_stay_out_of_them() {
    // The rings are closer than the steps are wide.
    let with_flags = |seed| {
        let radii = ndarray::Array2::from_shape_fn((60, 1), |(row, _)| [1.0, 1.1][row % 2]);
        let points = circle(60) * radii + gaussian(&mut seeded(seed), 60, 2) * 0.005;
        let mut table = named(&["x", "y"], &points);
        table.with_column(Column::new("ring".into(), ["inner", "outer"].repeat(30))).unwrap();
        let flags = Vec::from_iter((0..60).map(|row| row / 7 % 2));
        table.with_column(Column::new("flag".into(), flags)).unwrap();
        table
    };
    let model = Classifier::auto().fit(&with_flags(0), "ring").unwrap();
    assert!(model.uses_equations() && model.to_string().contains("The equations help"));
    assert_eq!(model.error_rate(&with_flags(1)).unwrap(), 0.0);

    let mut flipped = with_flags(1);
    flipped.with_column(Column::new("flag".into(), [0; 60])).unwrap();
    assert_eq!(model.misses(&flipped).unwrap(), model.misses(&with_flags(1)).unwrap());
    assert!(model.features(&flipped).unwrap().column("flag = 1").is_ok());
}

#[test]
fn the_report_has_the_baselines_and_says_when_the_equations_add_nothing() {
    let mut table = passengers(0, 400);
    let women = table.column("sex").unwrap().str().unwrap().iter().map(|sex| sex == Some("female"));
    let women: Vec<bool> = women.collect();
    let share = women.iter().filter(|&&is_woman| is_woman).count() as f64 / 400.0;
    table.with_column(Column::new("survived".into(), women)).unwrap();

    let model = fitted(&table);
    let baselines = model.baselines().unwrap();
    assert_eq!(
        words(&baselines, "model"),
        ["commonest class", "columns alone", "with steps", "with equations"]
    );
    assert_close(&values(&baselines, "error"), &[share, 0.0, 0.0, 0.0], 1e-12, 0.0, "errors");
    assert!(!model.uses_equations() && model.to_string().contains("add nothing"), "{model}");
    assert_eq!(model.features(&table).unwrap().width(), model.feature_count());
}

#[test]
fn with_no_time_it_keeps_the_model_on_the_columns_and_says_what_it_skipped() {
    let table = passengers(0, 5000);
    let model = Classifier::auto().time_limit(Duration::ZERO).fit(&table, "survived").unwrap();
    assert_eq!(model.baselines().unwrap().height(), 2);
    assert!(model.error_rate(&table).unwrap() < 0.15);
    let cuts = model.cuts();
    assert!(
        cuts[0].contains("no time to try steps") && cuts[1].contains("of 5000 rows"),
        "{cuts:?}"
    );

    let patient = Classifier::auto().time_limit(Duration::MAX).fit(&table, "survived").unwrap();
    assert!(patient.cuts().is_empty());
}

#[test]
fn rare_classes_unlabelled_rows_and_tables_of_words_alone_are_taken() {
    let labels = |row: usize| match row {
        0 => None,
        1 => Some("lone"),
        2 | 3 => Some("pair"),
        _ => Some(["even", "odd"][row % 2]),
    };
    let table = df!(
        "colour" => Vec::from_iter((0..40).map(|row| ["red", "<b>blue</b>"][row % 2])),
        "class" => Vec::from_iter((0..40).map(labels)),
    )
    .unwrap();
    let model = Classifier::auto().fit(&table, "class").unwrap();
    assert_eq!(model.classes().len(), 4);
    assert_eq!(model.error_rate(&table.tail(Some(36))).unwrap(), 0.0);
    assert!(model.to_string().contains("dropped: 0"), "{model}");
}

#[test]
fn dates_numbers_in_text_and_categories_are_read_also_after_saving() {
    let (months, days) = (1..=12, 1..=28);
    let dates: Vec<(u32, u32)> =
        months.flat_map(|month| days.clone().map(move |day| (month, day))).collect();
    let charge = |row: usize| if row % 50 == 7 { "n.d.".into() } else { format!("{}.5", row % 17) };
    let mut table = df!(
        "day" => Vec::from_iter(dates.iter().map(|(month, day)| format!("{day:02}/{month:02}/2024"))),
        "charge" => Vec::from_iter((0..dates.len()).map(charge)),
        "shop" => Vec::from_iter((0..dates.len()).map(|row| ["a", "b", "c"][row % 3])),
        "late" => Vec::from_iter(dates.iter().map(|&(month, _)| month > 6)),
    )
    .unwrap();
    let categories = DataType::from_categories(polars::prelude::Categories::global());
    table.apply("shop", |shops| shops.cast(&categories).unwrap()).unwrap();

    let (model, file) =
        (Classifier::auto().fit(&table, "late").unwrap(), tempfile::NamedTempFile::new().unwrap());
    assert!(model.to_string().contains("Taken as blank in \"charge\": 7 cells"), "{model}");
    model.save(&file).unwrap();
    let loaded = Model::load(&file).unwrap();
    assert_eq!(loaded.to_string(), model.to_string());
    assert_eq!(loaded.probabilities(&table).unwrap(), model.probabilities(&table).unwrap());

    let new =
        df!("day" => ["02/11/2024", "11/02/2024"], "charge" => [1.0, 2.0], "shop" => ["a", "z"]);
    let labels = loaded.predict(&new.unwrap()).unwrap();
    assert_eq!(Vec::from_iter(labels.bool().unwrap().iter()), [Some(true), Some(false)]);
}

#[test]
fn a_flag_is_known_in_a_column_of_another_type_and_a_word_among_few_numbers_is_a_level() {
    let train = df!(
        "member" => Vec::from_iter((0..80).map(|row| row % 2 == 0)),
        "rooms" => Vec::from_iter((0..80).map(|row| ["1", "2", "3", "4+", "other"][row % 5])),
        "class" => Vec::from_iter((0..80).map(|row| row % 2 == 0 || row % 5 == 3)),
    );
    let model = Classifier::auto().fit(&train.unwrap(), "class").unwrap();
    let test = df!(
        "member" => ["True", "1.0", "0", "FALSE", "maybe"],
        "rooms" => ["1", "2", "4+", "other", "4+"],
        "class" => [true, true, true, false, true],
    );
    assert_eq!(model.error_rate(&test.unwrap()).unwrap(), 0.0);
}

#[test]
fn the_errors_are_those_of_the_whole_table_however_rare_a_class() {
    let class =
        |row: usize| if row == 0 { "lone" } else { ["usual", "rare"][usize::from(row % 100 == 1)] };
    for (rows, expected) in [(200, 3.0 / 200.0), (20_000, 0.01)] {
        let table = df!(
            "noise" => Vec::from_iter((0..rows).map(|row| ["a", "b", "c"][row % 3])),
            "class" => Vec::from_iter((0..rows).map(class)),
        );
        let model = Classifier::auto().fit(&table.unwrap(), "class").unwrap();
        assert_close(
            &values(&model.baselines().unwrap(), "error"),
            &[expected; 2],
            0.0,
            5e-4,
            "errors",
        );
        assert!(model.to_string().contains("no better than always guessing"), "{model}");
    }
}

#[test]
fn one_huge_cell_spoils_nothing() {
    let mut table = rings(Column::new("ring".into(), [0, 1]), 0);
    let mut x = values(&table, "x");
    x[7] = 1e300;
    table.with_column(Column::new("x".into(), x)).unwrap();
    let model = Classifier::auto().fit(&table, "ring").unwrap();
    assert!(model.error_rate(&rings(Column::new("ring".into(), [0, 1]), 1)).unwrap() < 0.1);
}

#[test]
fn what_it_cannot_learn_from_gets_a_clear_error() {
    let (table, auto) = (passengers(0, 100), Classifier::auto);
    let names = table.select(["name", "survived"]).unwrap();
    assert_error(auto().fit(&names, "survived"), &["no column", "Left out \"name\""]);
    assert_error(auto().fit(&table, "name"), &["1 row of class", "`folds`"]);
    assert_error(auto().fit(&table.head(Some(0)), "survived"), &["no rows"]);
    assert_error(auto().columns(["deck"]).fit(&table, "survived"), &["\"deck\" is missing"]);
    assert_error(auto().include_columns(false).fit(&table, "survived"), &["include_columns"]);
}

#[test]
fn the_other_presets_give_advice_on_a_blank_that_can_be_followed() {
    let table = passengers(0, 100);
    let settings = Classifier::compact().columns(["age"]);
    assert_error(settings.fit(&table, "survived"), &["\"age\" is null", "drop_incomplete_rows"]);
    let model = settings.drop_incomplete_rows(true).fit(&table, "survived").unwrap();
    let message = model.predict(&table).unwrap_err().to_string();
    assert!(
        message.contains("Classifier::auto()") && !message.contains("drop_incomplete"),
        "{message}"
    );
}
