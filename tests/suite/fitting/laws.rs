//! `test_formula` judges whatever `fit_formula` fits.

use polars::df;
use vanishing_ideal::prelude::*;

use super::{peak, runs, sampled};
use crate::support::round_trip::{assert_round_trip, test_formula};
use crate::support::{assert_close, values, words};

const GAUSSIAN: &str = "y = a*exp(-(x - m)^2/(2*s^2)) + b";

fn spectrum() -> DataFrame {
    sampled([480.0, 580.0], 101, 1.0, 0, |x| 120.0 * peak(x, 532.0, 12.0) + 10.0)
}

#[test]
fn a_peak_is_a_law_with_the_constants_of_its_fit_and_can_be_typed_back() {
    let laws = test_formula(&spectrum(), GAUSSIAN).unwrap();
    let ([law], fit) = (laws.laws(), fit_formula(&spectrum(), GAUSSIAN).unwrap()) else {
        panic!("{laws}")
    };
    for name in ["a", "m", "s", "b"] {
        let [judged, fitted] = [law.constant(name), fit.constant(name)]
            .map(|found| found.map(|c| [c.value(), c.standard_error()]));
        assert_close(&judged.unwrap(), &fitted.unwrap(), 1e-5, 0.0, name);
    }
    assert!(
        law.to_plain().contains("exp(")
            && law.plot(&spectrum()).is_ok()
            && laws.equations().is_empty()
    );
    assert_eq!(
        test_formula(&spectrum(), &law.to_string()).unwrap().laws()[0].to_string(),
        law.to_string()
    );
}

#[test]
fn its_law_audits_and_fills_other_rows() {
    let laws = test_formula(&spectrum(), GAUSSIAN).unwrap();
    let later = df!("x" => [532.0, 544.0, 526.0], "y" => [130.0, 8.28, 116.0]).unwrap();
    assert_eq!(values(&laws.check(&later).unwrap(), "row"), [1.0]);
    let filled = laws.fill(&later.select(["x"]).unwrap()).unwrap();
    assert_close(&values(&filled, "y"), &[130.0, 82.8, 115.9], 0.0, 1.0, "filled");
}

#[test]
fn a_wrong_shape_and_a_peak_in_noise_are_no_laws() {
    let wrong = test_formula(&spectrum(), "y = a/(1 + ((x - m)/w)^2) + b").unwrap();
    assert!(wrong.laws().is_empty() && wrong.to_string().contains("lean one way"), "{wrong}");
    for seed in 0..6 {
        let laws = test_formula(&sampled([0.0, 50.0], 60, 1.0, seed, |_| 3.0), GAUSSIAN).unwrap();
        assert!(laws.laws().is_empty(), "{laws}");
    }
}

#[test]
fn a_true_exponential_with_little_noise_is_a_law() {
    for seed in 0..10 {
        let table = sampled([0.0, 5.0], 50, 0.003, seed, |x| 3.0 * (-0.7 * x).exp() + 1.0);
        let laws = test_formula(&table, "y = a*exp(-k*x) + b").unwrap();
        assert_eq!(laws.laws().len(), 1, "{laws}");
    }
}

#[test]
fn by_gives_each_run_only_the_constants_that_differ() {
    let laws = Discovery::new().by("run").test(&runs(), &["y = a*exp(-x/t)"]).unwrap();
    assert_round_trip(&laws);
    let [law] = laws.laws() else { panic!("{laws}") };
    let constants = law.constants().unwrap();
    assert_eq!((law.by(), words(&constants, "constant").concat()), (Some("run"), "taaa".into()));
    assert_close(&values(&constants, "value"), &[2.5, 10.0, 6.0, 3.0], 0.03, 0.0, "runs");
    assert!(law.outliers().is_empty());
}

#[test]
fn a_time_limit_holds_for_a_formula_too() {
    let hasty = Discovery::new().time_limit(std::time::Duration::ZERO);
    let laws = hasty.test(&spectrum(), &[GAUSSIAN]).unwrap();
    assert!(laws.laws().is_empty() && laws.to_string().contains("cut short"), "{laws}");
}

#[test]
fn a_centre_that_is_given_as_a_large_number_is_no_idle_constant() {
    let table = sampled([500.0, 560.0], 80, 0.01, 0, |x| 3.0 * peak(x, 532.0, 6.0));
    let laws = test_formula(&table, "y = a*exp(-(x - 532)^2/(2*s^2))").unwrap();
    let law = &laws.laws()[0];
    assert!((law.constant("s").unwrap().value() - 6.0).abs() < 0.05, "{law}");
}
