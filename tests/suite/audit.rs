//! Naming the wrong cell, mending it, and filling blanks.

mod checking;
mod properties;
mod writing;

use ndarray::{Array2, array};
use polars::df;
use polars::prelude::{Column, DataType};
use vanishing_ideal::prelude::*;

use crate::discovery::tables::{drawn, to};
use crate::support::round_trip::discover;
use crate::support::*;

const NAMES: [&str; 6] = ["count", "price", "net", "tax", "fee", "total"];

/// net = count·price, and total = net + tax + fee.
fn bills() -> Array2<f64> {
    drawn(400, |[a, b, c, d, ..]: [f64; 6]| {
        let (count, price) = (to(0, 40.0 * a - 37.0), to(2, 30.0 * b - 20.0));
        let (net, tax, fee) =
            (to(2, count * price), to(2, 60.0 * c - 50.0), to(2, 70.0 * d - 60.0));
        [count, price, net, tax, fee, to(2, net + tax + fee)]
    })
}

fn laws() -> Laws {
    discover(&named(&NAMES, &bills())).unwrap()
}

const SOUND: [f64; 6] = [12.0, 23.57, 282.84, 41.3, 27.95, 352.09];

/// The suspects of the sound row with these cells changed: column, expected value and cause.
fn suspects(laws: &Laws, changes: &[(usize, f64)]) -> Vec<(String, f64, String)> {
    let mut row = SOUND;
    changes.iter().for_each(|&(column, value)| row[column] = value);
    let found = laws.suspects(&named(&NAMES, &ndarray::arr2(&[SOUND, row]))).unwrap();
    assert_eq!(found.get_column_names(), ["row", "column", "found", "expected", "cause"]);
    assert!(values(&found, "row").iter().all(|&row| row == 1.0));
    let lines = words(&found, "column").into_iter().zip(values(&found, "expected"));
    lines
        .zip(words(&found, "cause"))
        .map(|((column, value), cause)| (column, value, cause))
        .collect()
}

#[test]
fn each_slip_is_named_with_its_cell_and_its_true_value() {
    let laws = laws();
    for (column, value, cause) in [
        (3, 413.0, "decimal point"),
        (4, -27.95, "sign"),
        (1, 32.57, "two digits swapped"),
        (5, 532.09, "two digits swapped"),
        (4, 0.0, "missing value"),
        (2, 282_840.0, "another unit"),
        (2, 718.41, "another unit (inches and cm)"),
        (2, 301.17, "no common slip"),
    ] {
        let found = suspects(&laws, &[(column, value)]);
        assert_eq!((found[0].0.as_str(), found[0].1), (NAMES[column], SOUND[column]), "{found:?}");
        assert!(found[0].2.contains(cause), "{found:?}");
    }
    assert_eq!(suspects(&laws, &[]), []);
}

#[test]
fn two_swapped_cells_and_two_wrong_cells_are_both_listed() {
    let (laws, cells) = (laws(), |all: Vec<(String, f64, String)>| {
        all.into_iter().map(|own| own.1).collect::<Vec<_>>()
    });
    let swapped = suspects(&laws, &[(1, SOUND[4]), (4, SOUND[1])]);
    assert!(swapped.iter().all(|own| own.2.contains("two cells swapped")), "{swapped:?}");
    assert_eq!(cells(swapped), [SOUND[1], SOUND[4]]);
    let mut both = cells(suspects(&laws, &[(1, 235.7), (3, -41.3)]));
    both.sort_by(f64::total_cmp);
    assert_eq!(both, [SOUND[1], SOUND[3]]);
}

#[test]
fn cells_that_the_laws_cannot_tell_apart_are_all_listed_and_not_repaired() {
    let laws = laws();
    let found = suspects(&laws, &[(3, 48.63)]);
    let columns: Vec<&str> = found.iter().map(|own| own.0.as_str()).collect();
    assert!(
        columns.contains(&"tax") && columns.contains(&"fee") && !columns.contains(&"net"),
        "{found:?}"
    );
    assert!(found.iter().all(|own| own.2.contains("cannot tell")), "{found:?}");

    let rows = array![
        [12.0, 23.57, 282.84, 48.63, 27.95, 352.09],
        [12.0, 23.57, 2828.4, 41.3, 27.95, 352.09]
    ];
    let (mended, changes) = laws.repair(&named(&NAMES, &rows)).unwrap();
    assert_eq!(
        (values(&changes, "row"), words(&changes, "column")),
        (vec![1.0], vec!["net".into()])
    );
    assert_eq!(
        (values(&mended, "tax"), values(&mended, "net")),
        (vec![48.63, 41.3], vec![282.84; 2])
    );
}

#[test]
fn a_few_slips_neither_hide_a_law_nor_make_its_square_win() {
    let mut points = drawn(2000, |[a, b, _]| {
        let [a, b] = [a, b].map(|x| to(0, 8.0 * x - 8.0));
        [a, b, a + b]
    });
    (0..20).for_each(|row| {
        points[[row, row % 3]] = [-1.0, 10.0][row % 2] * (1.0 + points[[row, row % 3]])
    });
    let laws = discover(&points).unwrap();
    assert_eq!(laws.laws()[0].to_string(), "x3 = x1 + x2", "{laws}");
    assert_eq!(laws.outliers(), (0..20).collect::<Vec<_>>());
}

#[test]
fn blanks_are_filled_through_chains_and_every_other_cell_and_type_stays() {
    let table = df!(
        "total" => [None, Some(352.09), Some(352.09), Some(352.09)],
        "note" => ["a", "b", "c", "d"],
        "count" => [Some(12u8), None, Some(12), Some(12)],
        "price" => [23.57; 4],
        "net" => [None, None, Some(282.84), Some(282.84)],
        "tax" => [Some(41.3), Some(41.3), None, Some(41.3)],
        "fee" => [Some(27.95), Some(27.95), None, Some(27.95)],
    )
    .unwrap();
    let laws = laws();
    let filled = laws.fill(&table).unwrap();
    assert_eq!(filled.schema(), table.schema());
    assert_eq!(
        [values(&filled, "total"), values(&filled, "net"), values(&filled, "count")],
        [[352.09; 4], [282.84; 4], [12.0; 4]]
    );
    assert!(
        ["tax", "fee", "note"]
            .iter()
            .all(|name| filled.column(name).unwrap() == table.column(name).unwrap())
    );
    let fills = laws.fills(&table).unwrap();
    assert_eq!(words(&fills, "column"), ["net", "total", "count", "net"]);
    assert_eq!(words(&fills, "law")[0], "net = count·price");
    assert!(values(&fills, "standard_error").iter().all(|&error| error < 0.01));
}

#[test]
fn an_absent_column_is_predicted_and_a_sum_and_a_difference_give_both_parts() {
    let points = drawn(200, |[a, b, ..]: [f64; 4]| {
        let [a, b] = [a, b].map(|x| to(1, 50.0 * x));
        [a, b, to(1, a + b), to(1, a - b)]
    });
    let laws = discover(&named(&["a", "b", "sum", "gap"], &points)).unwrap();
    let empty = Column::full_null("b".into(), 1, &DataType::Null);
    let mut table = df!("gap" => [10.2], "sum" => [150.0]).unwrap();
    let filled = laws.fill(table.with_column(empty).unwrap()).unwrap();
    assert_eq!([values(&filled, "a"), values(&filled, "b")], [[80.1], [69.9]]);
    assert_error(laws.fill(&df!("other" => [1.0]).unwrap()), &["\"a\"", "missing"]);
    assert_error(laws.suspects(&table), &["\"a\"", "missing"]);
}

#[test]
fn a_null_stays_between_two_roots_under_large_noise_and_beside_a_wrong_cell() {
    let nulls = |laws: &Laws, row: DataFrame, name: &str| {
        laws.fill(&row).unwrap().column(name).unwrap().null_count()
    };
    let whole = discover(&named(&["x", "y"], &circle(100))).unwrap();
    let upper =
        discover(&named(&["x", "y"], &circle(200).slice_move(ndarray::s![1..100, ..]))).unwrap();
    assert_eq!(nulls(&whole, df!("x" => [0.6]).unwrap(), "y"), 1);
    assert_eq!(values(&upper.fill(&df!("x" => [0.6]).unwrap()).unwrap(), "y"), [0.8]);

    let mut points =
        drawn(500, |[a, b, _]| [9.0 * a - 8.0, 9.0 * b - 13.0, (9.0 * a - 8.0) * (9.0 * b - 13.0)]);
    points.column_mut(2).scaled_add(0.1, &gaussian(&mut seeded(1), 500, 1).column(0));
    let noisy = discover(&named(&["a", "b", "c"], &points)).unwrap();
    assert_eq!(nulls(&noisy, df!("a" => [5.0, 5.0], "b" => [3.0, 0.02]).unwrap(), "c"), 1);

    let wrong = df!("count" => [12], "price" => [23.57], "net" => [2828.4], "tax" => [41.3], "fee" => [27.95]).unwrap();
    assert_eq!(nulls(&laws(), wrong, "total"), 1);
}

#[test]
fn saved_laws_of_every_version_audit_a_table_with_its_columns_in_any_order() {
    let file = tempfile::NamedTempFile::new().unwrap();
    laws().save(&file).unwrap();
    let (mut names, mut row) = (NAMES, SOUND);
    row[3] = 413.0;
    names.reverse();
    row.reverse();
    let table = named(&names, &ndarray::arr2(&[row]));
    assert_eq!(values(&Laws::load(&file).unwrap().suspects(&table).unwrap(), "expected")[0], 41.3);

    let old = Laws::load(path("saved/version-2/laws.json")).unwrap();
    let filled = old.fill(&df!("h" => [2.5], "w" => [1.5]).unwrap()).unwrap();
    assert_eq!(values(&filled, "area"), [3.75]);
    let oldest = Laws::load(path("saved/version-1/laws.json")).unwrap();
    let far = Array2::from_elem((1, oldest.columns().len()), 50.0);
    assert!(oldest.suspects(&far).unwrap().height() > 0);
}

#[test]
fn the_report_marks_the_worst_cells_and_the_table_lists_the_laws() {
    let mut points = bills();
    let (true_fee, names) = (points[[7, 4]], ["count", "price", "net", "tax", "<b>fee", "total"]);
    points[[7, 4]] = -true_fee;
    let laws = discover(&named(&names, &points)).unwrap();
    let report = laws.to_string();
    let places = [
        "net = count·price",
        "1 of 400 rows is suspect",
        &format!("»[<b>fee] −{true_fee}«"),
        "beyond doubt",
    ]
    .map(|part| report.find(part));
    assert!(places.iter().all(Option::is_some) && places.is_sorted(), "{report}");
    let table = laws.table().unwrap();
    assert_eq!([values(&table, "rows"), values(&table, "broken")], [[400.0; 2], [1.0, 0.0]]);
    assert_eq!(words(&table, "columns")[1], "count, price, net");
    assert_eq!(words(&table, "verdict"), ["exact to rounding"; 2]);
}

#[test]
fn keplers_law_is_drawn_on_logarithmic_axes_and_names_the_swapped_digits() {
    let planets = read_table(path("../data/planets.csv")).unwrap();
    let laws = discover(&planets).unwrap();
    let plot = laws.laws()[0].plot(&planets).unwrap().plotly().to_json();
    let plot: serde_json::Value = serde_json::from_str(&plot).unwrap();
    assert!(
        ["xaxis", "yaxis"].iter().all(|axis| plot["layout"][axis]["type"] == "log"),
        "{}",
        plot["layout"]
    );
    let heights = plot["data"][0]["y"].as_array().unwrap().iter().filter_map(|own| own.as_f64());
    assert!(heights.clone().count() > 1 && heights.into_iter().all(|period| period > 0.0));
    let found = laws.suspects(&df!("distance" => [413.7], "period" => [1860]).unwrap()).unwrap();
    assert_eq!(
        (values(&found, "expected")[0], words(&found, "column")[0].as_str()),
        (1680.0, "period")
    );
    assert!(words(&found, "cause")[0].starts_with("two digits swapped"));
}
