//! `fit_formula` finds the least squares with no starts, and its errors are those of the textbook.

mod honesty;
mod laws;
mod settings;

use polars::df;
use vanishing_ideal::prelude::*;

use crate::support::varieties::normal;
use crate::support::{assert_close, seeded, values};

/// Even steps of x, and y on a curve with normal noise.
fn sampled(
    span: [f64; 2],
    rows: usize,
    noise: f64,
    seed: u64,
    curve: impl Fn(f64) -> f64,
) -> DataFrame {
    let (xs, random) =
        (ndarray::Array1::linspace(span[0], span[1], rows).to_vec(), &mut seeded(seed));
    let ys: Vec<f64> = xs.iter().map(|&x| curve(x) + noise * normal(random)).collect();
    df!("x" => xs, "y" => ys).unwrap()
}

fn peak(x: f64, centre: f64, width: f64) -> f64 {
    (-((x - centre) / width).powi(2) / 2.0).exp()
}

/// Three runs that decay alike from 10, 6 and 3, with error bars of 0.05.
fn runs() -> DataFrame {
    let run = |(seed, (name, height)): (u64, (&str, f64))| {
        let table = sampled([0.0, 8.0], 25, 0.05, seed, |x| height * (-x / 2.5).exp());
        table
            .hstack(df!("run" => vec![name; 25], "bar" => vec![0.05; 25]).unwrap().columns())
            .unwrap()
    };
    let runs = (0..).zip([("A", 10.0), ("B", 6.0), ("C", 3.0)]).map(run);
    runs.reduce(|all, next| all.vstack(&next).unwrap()).unwrap()
}

#[track_caller]
fn assert_finds(fit: &FormulaFit, truths: &[(&str, f64)]) {
    for &(name, truth) in truths {
        let constant = fit.constant(name).unwrap();
        let error = constant.standard_error();
        assert!(
            (constant.value() - truth).abs() <= 4.0 * error && error < truth.abs() / 4.0,
            "{name}: {fit}"
        );
    }
}

#[test]
fn curves_of_any_size_and_place_need_no_start() {
    let assert_fits = |formula: &str, table: DataFrame, truths: &[(&str, f64)]| {
        let fit = fit_formula(&table, formula).unwrap();
        assert_finds(&fit, truths);
        assert!(fit.has_converged() && fit.warnings().is_empty(), "{fit}");
    };
    assert_fits(
        "y = a*exp(-(x - m)^2/(2*s^2)) + b",
        sampled([1e6, 1e6 + 50.0], 300, 0.1, 0, |x| 4.0 * peak(x, 1e6 + 37.0, 0.3) + 2.0),
        &[("a", 4.0), ("m", 1e6 + 37.0), ("s", 0.3), ("b", 2.0)],
    );
    assert_fits(
        "y = a*exp(-x/t)*cos(w*x + p)",
        sampled([0.0, 1e-5], 200, 1e-11, 1, |x| 2e-10 * (-x / 4e-6).exp() * (9e6 * x - 2.0).cos()),
        &[("a", 2e-10), ("t", 4e-6), ("w", 9e6), ("p", -2.0)],
    );
    assert_fits(
        "y = k/(1 + exp((m - x)/s))",
        sampled([1850.0, 2020.0], 18, 1e5, 2, |x| 8e7 / (1.0 + ((1950.0 - x) / 28.0).exp())),
        &[("k", 8e7), ("m", 1950.0), ("s", 28.0)],
    );
    assert_fits(
        "y = a*(c - x)^n",
        sampled([60.0, 100.0], 30, 0.01, 3, |x| 1.3 * (101.0 - x).powf(0.33)),
        &[("a", 1.3), ("c", 101.0), ("n", 0.33)],
    );
    assert_fits(
        "log(y) = a - b*x^n",
        sampled([1.0, 9.0], 30, 1e-4, 4, |x| (1.0 - 0.01 * x.powf(1.7)).exp()),
        &[("a", 1.0), ("b", 0.01), ("n", 1.7)],
    );
}

#[test]
fn a_weak_wave_is_found_in_what_a_strong_one_leaves() {
    let table =
        sampled([0.0, 30.0], 200, 0.05, 0, |x| 3.0 * (2.1 * x).sin() + 0.2 * (2.9 * x + 1.0).sin());
    let fit = fit_formula(&table, "y = a*sin(w*x + p) + b*sin(v*x + q)").unwrap();
    let mut found = ["w", "v"].map(|name| fit.constant(name).unwrap().value());
    found.sort_by(f64::total_cmp);
    assert_close(&found, &[2.1, 2.9], 0.0, 0.02, "frequencies");
}

/// By hand: the slope is 0.6, the intercept 2.2, and the residuals' squares add up to 2.4.
fn five_rows() -> DataFrame {
    df!("x" => [1, 2, 3, 4, 5], "y" => [2, 4, 5, 4, 5]).unwrap()
}

#[test]
fn a_line_has_the_figures_of_the_textbook() {
    let fit = fit_formula(&five_rows(), "y = a*x + b").unwrap();
    let (variance, t) = (0.8, 3.182_446_305);
    let covariance: Vec<f64> = fit.covariance().into_iter().collect();
    assert_close(
        &covariance,
        &[0.1, -0.3, -0.3, 1.1].map(|entry| variance * entry),
        1e-12,
        0.0,
        "covariance",
    );
    assert_close(&values(&fit.constants().unwrap(), "value"), &[0.6, 2.2], 1e-12, 0.0, "values");

    let ((low, high), half) = (fit.interval("a").unwrap(), t * (variance / 10.0f64).sqrt());
    let aic = 5.0 * (std::f64::consts::TAU * 2.4 / 5.0).ln() + 5.0 + 2.0 * 3.0;
    let found = [low, high, fit.chi_square(), fit.aic()];
    assert_close(&found, &[0.6 - half, 0.6 + half, 2.4, aic], 1e-6, 0.0, "figures");
    let residuals = values(&fit.residuals(&five_rows()).unwrap(), "residual");
    assert_close(&residuals, &[-0.8, 0.6, 1.0, -0.6, -0.2], 0.0, 1e-12, "residuals");
    assert_eq!((fit.rows(), fit.degrees_of_freedom(), fit.constant("x")), (5, 3, None));
}

#[test]
fn a_prediction_needs_only_the_inputs_and_widens_outside_them() {
    let fit = fit_formula(&five_rows(), "y = a*x + b").unwrap();
    let predicted = fit.predict(&df!("x" => [Some(3.0), Some(13.0), None]).unwrap()).unwrap();
    let [at_mean, far] = [0.2, 10.2].map(|leverage: f64| 0.8 * leverage);
    let expect = |column: &str, expected: [f64; 2]| {
        assert_close(&values(&predicted.head(Some(2)), column), &expected, 1e-6, 0.0, column);
    };
    expect("standard_error", [at_mean.sqrt(), far.sqrt()]);
    expect(
        "row_high",
        [4.0 + 3.182_446 * (at_mean + 0.8).sqrt(), 10.0 + 3.182_446 * (far + 0.8).sqrt()],
    );
    expect("is_outside", [0.0, 1.0]);
    assert!(predicted.columns().iter().all(|column| column.null_count() == 1));
}

#[test]
fn intervals_on_eight_rows_cover_the_truth_nineteen_times_in_twenty() {
    let covers = |&seed: &u64| {
        let table = sampled([0.0, 5.0], 8, 0.02, seed, |x| 3.0 * (-0.7 * x).exp() + 1.0);
        let (low, high) =
            fit_formula(&table, "y = a*exp(-k*x) + b").unwrap().interval("k").unwrap();
        (low..high).contains(&0.7)
    };
    // Three standard deviations of a binomial count, to each side.
    let covered = (0..400).filter(covers).count();
    assert!((367..=393).contains(&covered), "{covered}");
}

#[test]
fn the_rows_prefer_the_true_shape_and_cannot_choose_on_few() {
    let compared = |rows: usize, noise: f64| {
        let table = sampled([-5.0, 5.0], rows, noise, 0, |x| peak(x, 0.5, 1.0));
        let [gauss, lorentz] = ["y = a*exp(-(x - m)^2/s^2)", "y = a/(1 + (x - m)^2/s^2)"]
            .map(|text| fit_formula(&table, text).unwrap());
        lorentz.compare(&gauss).unwrap()
    };
    let clear = compared(100, 0.02);
    assert!(clear.preferred().unwrap().formula().contains("exp") && clear.difference() < 0.0);
    assert!(clear.to_string().starts_with("The rows prefer the second formula"), "{clear}");
    let open = compared(12, 0.2);
    assert!(open.preferred().is_none() && open.to_string().contains("do not choose"), "{open}");
}

#[test]
fn a_plot_has_bars_a_band_and_residuals_and_keeps_a_name_as_text() {
    let mut table = runs();
    table.rename("y", "<b>y".into()).unwrap();
    let fitting = Fitting::new("[<b>y] = a*exp(-x/t)").error_bars("bar");
    let svg = fitting.fit(&table).unwrap().plot(&table).unwrap().to_svg();
    assert!(
        ["error bars", " band", "residual", "&lt;b&gt;y"].iter().all(|text| svg.contains(text))
    );
    assert!(!svg.contains("<b>"));
}

#[test]
fn a_saved_fit_predicts_and_compares_as_it_did() {
    let (file, table) = (tempfile::NamedTempFile::new().unwrap(), runs());
    for formula in ["y = a*exp(-x/t)", "y = a*b*exp(-x/t)"] {
        let fit = Fitting::new(formula).by("run", ["a"]).error_bars("bar").fit(&table).unwrap();
        fit.save(&file).unwrap();
        let loaded = FormulaFit::load(&file).unwrap();
        assert_eq!(loaded.to_string(), fit.to_string());
        assert_eq!(loaded.predict(&table).unwrap(), fit.predict(&table).unwrap());
        assert_eq!(loaded.compare(&fit).unwrap().difference(), 0.0);
    }
}
