//! Each setting of a `Fitting` does what it says.

use std::time::Duration;

use polars::df;
use vanishing_ideal::prelude::*;

use super::{assert_finds, five_rows, peak, runs, sampled};
use crate::support::varieties::normal;
use crate::support::{assert_close, assert_error, seeded, values};

fn value(fit: &FormulaFit, name: &str) -> f64 {
    fit.constant(name).unwrap().value()
}

#[test]
fn error_bars_give_the_weighted_mean_and_its_error() {
    let table = df!("y" => [10.0, 12.0, 11.0], "bar" => [1.0, 2.0, 2.0]).unwrap();
    let fit = Fitting::new("y = m").error_bars("bar").fit(&table).unwrap();
    let mean = fit.constant("m").unwrap();
    let found =
        [mean.value(), mean.standard_error(), fit.chi_square(), fit.interval("m").unwrap().1];
    let error = 1.5f64.sqrt().recip();
    assert_close(&found, &[10.5, error, 0.875, 10.5 + 1.959_964 * error], 1e-6, 0.0, "mean");
}

#[test]
fn errors_in_both_columns_undo_the_flattening_of_a_slope() {
    let random = &mut seeded(0);
    let truths: Vec<f64> = (0..2_000).map(|_| normal(random)).collect();
    let mut noisy =
        |slope: f64| truths.iter().map(|x| slope * x + 0.5 * normal(random)).collect::<Vec<_>>();
    let table = df!("x" => noisy(1.0), "y" => noisy(2.0), "bar" => vec![0.5; 2_000]).unwrap();
    let fitting = Fitting::new("y = a*x");
    assert!(value(&fitting.fit(&table).unwrap(), "a") < 1.7);
    assert_finds(
        &fitting.errors_in("x", "bar").errors_in("y", "bar").fit(&table).unwrap(),
        &[("a", 2.0)],
    );
}

#[test]
fn a_start_or_a_bound_chooses_among_minima_and_a_fixed_value_stays() {
    let table =
        sampled([0.0, 100.0], 200, 0.01, 0, |x| peak(x, 20.0, 2.0) + 0.6 * peak(x, 70.0, 2.0));
    let fitting = Fitting::new("y = a*exp(-(x - m)^2/(2*s^2))");
    let centre = |fitting: Fitting| value(&fitting.fit(&table).unwrap(), "m").round();
    assert_eq!(centre(fitting.clone()), 20.0);
    assert_eq!(centre(fitting.clone().start("m", 68.0).start("s", 3.0)), 70.0);
    assert_eq!(centre(fitting.clone().bounds("m", 50.0, f64::INFINITY)), 70.0);

    let fit = fitting.fixed("s", 2.5).bounds("a", 0.0, 0.5).fit(&table).unwrap();
    assert_eq!([value(&fit, "s"), value(&fit, "a")], [2.5, 0.5]);
    assert!(fit.warnings().iter().any(|warning| warning.starts_with("A bound holds a.")), "{fit}");
}

#[test]
fn a_robust_fit_takes_no_wild_row_for_a_peak() {
    let curve = |x: f64| 3.0 * peak(x, 40.0, 5.0) + if x % 25.0 == 10.0 { 400.0 } else { 0.0 };
    let fitting = Fitting::new("y = a*exp(-(x - m)^2/(2*s^2))").robust(true);
    let fit = fitting.fit(&sampled([0.0, 100.0], 101, 0.05, 0, curve)).unwrap();
    assert_finds(&fit, &[("a", 3.0), ("m", 40.0), ("s", 5.0)]);
}

#[test]
fn groups_share_what_is_not_named() {
    let fit = Fitting::new("y = a*exp(-x/t)").by("run", ["a"]).fit(&runs()).unwrap();
    assert_finds(&fit, &[("t", 2.5)]);
    assert_close(
        &values(&fit.constants().unwrap(), "value"),
        &[10.0, 6.0, 3.0, 2.5],
        0.03,
        0.0,
        "runs",
    );
    assert!(fit.constant("a").is_none() && fit.constant_in("t", "B") == fit.constant("t"));
    assert_error(fit.predict(&df!("x" => [1.0], "run" => ["D"]).unwrap()), &["\"D\""]);
    assert_eq!(
        fit_formula(&runs(), "y = a*exp(-x/t), by run").unwrap().constants().unwrap().height(),
        6
    );
}

#[test]
fn each_group_gets_its_own_centre_however_far_apart() {
    let of_group = |group: u64| {
        let table =
            sampled([0.0, 100.0], 80, 0.03, group, |x| peak(x, 15.0 + 35.0 * group as f64, 3.0));
        table.hstack(df!("g" => vec![group; 80]).unwrap().columns()).unwrap()
    };
    let table = (0..3).map(of_group).reduce(|all, next| all.vstack(&next).unwrap()).unwrap();
    let fit = Fitting::new("y = a*exp(-(x - m)^2/(2*s^2))").by("g", ["m"]).fit(&table).unwrap();
    assert_eq!(
        ["0", "1", "2"].map(|group| fit.constant_in("m", group).unwrap().value().round()),
        [15.0, 50.0, 85.0]
    );
}

#[test]
fn with_no_time_there_is_still_a_fit_and_a_warning() {
    let fitting = Fitting::new("y = a*exp(-x/t)").time_limit(Duration::ZERO);
    assert!(fitting.fit(&runs()).unwrap().warnings()[0].contains("time limit"));
}

#[test]
fn a_row_without_a_cell_is_skipped_and_the_row_above_can_be_used() {
    let table =
        df!("y" => [Some(1.0), Some(2.0), Some(4.0), None, Some(16.0), Some(32.0)]).unwrap();
    let fit = fit_formula(&table, "y = r*prev(y)").unwrap();
    assert!((value(&fit, "r") - 2.0).abs() < 1e-14 && fit.rows() == 3);
    assert!(fit.to_string().contains("(3 more had a null)"), "{fit}");
}

#[test]
fn bad_settings_and_tables_name_their_cause() {
    let (table, line) = (five_rows(), Fitting::new("y = a*x + b"));
    let refused = |fitting: Fitting, words: &[&str]| assert_error(fitting.fit(&table), words);
    refused(line.clone().start("c", 1.0), &["start", "\"c\"", "\"a\", \"b\""]);
    refused(line.clone().start("a", 5.0).bounds("a", 0.0, 1.0), &["start", "bounds"]);
    refused(line.clone().bounds("a", 1.0, f64::NAN), &["bounds"]);
    refused(line.clone().error_bars("sigma"), &["\"sigma\" is missing"]);
    refused(line.clone().errors_in("z", "x"), &["errors_in", "\"z\""]);
    refused(line.clone().by("x", ["a"]), &["6 numbers", "5 rows"]);
    refused(Fitting::new("y = a*log(x - 3)"), &["row 0", "Filter"]);
    refused(Fitting::new("rate(y) = a*x"), &["rate", "Discovery::time"]);
    refused(Fitting::new("height = a*weight"), &["names no column"]);

    let bars = df!("y" => [1.0, 2.0], "bar" => [1.0, 0.0]).unwrap();
    assert_error(Fitting::new("y = m").error_bars("bar").fit(&bars), &["row 1", "positive"]);
    let [plain, logged] =
        ["y = a*x", "log(y) = a*x"].map(|text| fit_formula(&table, text).unwrap());
    assert_error(plain.compare(&logged), &["another left side"]);
    assert_error(fit_formula(&table, "x^2 + a*y^2 = 1").unwrap().predict(&table), &["y = …"]);
}
