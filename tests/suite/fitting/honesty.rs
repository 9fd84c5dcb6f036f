//! A fit says when its numbers should not be believed.

use vanishing_ideal::prelude::*;

use super::{peak, runs, sampled};

#[track_caller]
fn assert_warns(fit: &FormulaFit, words: &str) {
    assert!(fit.warnings().iter().any(|warning| warning.contains(words)), "{fit}");
}

#[test]
fn a_peak_in_plain_noise_gets_no_absurd_error() {
    for seed in 0..12 {
        let table = sampled([500.0, 560.0], 40, 1.0, seed, |_| 10.0);
        for formula in ["y = a/(1 + ((x - m)/w)^2) + b", "y = a*exp(-(x - m)^2/w^2) + b"] {
            let fit = fit_formula(&table, formula).unwrap();
            for name in ["a", "m", "w", "b"] {
                let constant = fit.constant(name).unwrap();
                let is_sane = constant.standard_error() < 1e3 * constant.value().abs().max(1.0);
                assert!(is_sane || constant.to_string() == "not settled", "{seed}: {fit}");
            }
        }
    }
}

#[test]
fn constants_that_make_up_for_each_other_are_named() {
    let fit = fit_formula(&sampled([0.0, 5.0], 30, 0.01, 0, |x| (-x).exp()), "y = a*exp(b - k*x)")
        .unwrap();
    assert_warns(&fit, "do not settle a, b:");
    assert!(fit.constant("k").unwrap().standard_error() < 0.02);
    assert_eq!(fit.constants().unwrap().column("standard_error").unwrap().null_count(), 2);
}

#[test]
fn two_sets_of_constants_for_one_curve_are_both_given() {
    let table = sampled([0.2, 24.0], 30, 0.02, 0, |x| 5.0 * ((-0.1 * x).exp() - (-1.5 * x).exp()));
    let fit = fit_formula(&table, "y = d*k/(k - l)*(exp(-l*x) - exp(-k*x))").unwrap();
    assert_warns(&fit, "Another minimum fits about as well");
}

#[test]
fn a_wrong_shape_a_wild_row_and_small_bars_are_each_named() {
    let table = sampled([-5.0, 5.0], 60, 0.01, 0, |x| peak(x, 0.0, 1.0));
    assert_warns(&fit_formula(&table, "y = a/(1 + x^2/s^2)").unwrap(), "pattern along \"x\"");

    let table = sampled([0.0, 40.0], 41, 0.1, 0, |x| x + if x == 9.0 { 5.0 } else { 0.0 });
    assert_warns(&fit_formula(&table, "y = a*x").unwrap(), "1 row: 9");

    let pooled = Fitting::new("y = a*exp(-x/t)").error_bars("bar").fit(&runs()).unwrap();
    assert_warns(&pooled, "times as much as their error bars say. The errors are widened");
    assert!(pooled.constant("a").unwrap().standard_error() > 0.2);
}

#[test]
fn a_descent_that_is_cut_short_says_that_it_did_not_converge() {
    let fitting =
        Fitting::new("y = a*exp(-x/t)").start("t", 1.0).time_limit(std::time::Duration::ZERO);
    let fit = fitting.fit(&runs()).unwrap();
    assert!(!fit.has_converged());
    assert_warns(&fit, "did not converge");
}

#[test]
fn exact_rows_and_extreme_sizes_give_no_warning_and_can_be_saved() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for size in [1e-150, 1.0, 1e150] {
        let table = sampled([0.0, 6.0], 30, 0.0, 0, |x| size * (1.5 * x).sin());
        let fit = fit_formula(&table, "y = a*sin(w*x + p) + b").unwrap();
        assert!((fit.constant("a").unwrap().value() / size - 1.0).abs() < 1e-12, "{fit}");
        assert!(fit.warnings().is_empty(), "{fit}");
        fit.save(&file).unwrap();
    }
}

#[test]
fn constants_that_make_both_sides_zero_are_called_so() {
    let line = sampled([0.0, 5.0], 30, 0.01, 0, |x| 2.0 * x + 1.0);
    assert_warns(&fit_formula(&line, "a*y = b*x + c").unwrap(), "both sides zero");
}

#[test]
fn a_phase_far_from_the_rows_says_nothing_until_they_are_counted_from_nearby() {
    let wave = sampled([1e5, 1e5 + 20.0], 80, 0.1, 0, |x| (1.3 * x).sin());
    assert_warns(&fit_formula(&wave, "y = a*sin(w*x + p)").unwrap(), "over half a period");
    let near = fit_formula(&wave, "y = a*sin(w*(x - 100000) + p)").unwrap();
    assert!(near.warnings().is_empty(), "{near}");
}

#[test]
fn fits_of_hardly_more_rows_than_constants_are_not_compared() {
    let table = sampled([0.0, 5.0], 5, 0.1, 0, |x| x);
    let [line, parabola] =
        ["y = a*x + b", "y = a*x^2 + b*x + c"].map(|text| fit_formula(&table, text).unwrap());
    assert!(line.compare(&parabola).err().unwrap().to_string().contains("too few rows"));
}
