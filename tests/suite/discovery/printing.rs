//! A law's text, SymPy and LaTeX say the same, and the text can be typed back.

use std::f64::consts::PI;

use ndarray::array;
use vanishing_ideal::prelude::*;

use super::motion::swings;
use super::richer::{ledger, orders, with_labels};
use super::tables::drawn;
use super::written;
use crate::support::round_trip::{discover, test_formula};
use crate::support::*;

/// Each law that is found, given on its own, is the same law and is broken by the same rows.
#[track_caller]
fn assert_typed_back(settings: &Discovery, table: &DataFrame, piece: &str) {
    let found = settings.fit(table).unwrap();
    assert!(written(&found).iter().any(|text| text.contains(piece)), "{found}");
    for law in found.laws() {
        let given = settings.test(table, &[&law.to_string()]).inspect(assert_round_trip).unwrap();
        assert_eq!(written(&given), [law.to_string()], "{given}");
        assert_eq!(given.outliers(), law.outliers(), "{law}");
        assert_eq!(given.check(table).unwrap().height(), law.outliers().len(), "{law}");
    }
}

#[test]
fn laws_with_the_row_above_or_with_groups_are_typed_back() {
    assert_typed_back(&Discovery::new(), &ledger(1), "prev(balance)");
    assert_typed_back(&Discovery::new(), &ledger(3), ", by account");
    assert_typed_back(&Discovery::new(), &orders(6), "k1·count, by item");
}

#[test]
fn rates_are_typed_back_singly_and_as_a_system() {
    let (over_time, table) = (Discovery::new().time("t"), swings(2, 0.25, 0.0));
    assert_typed_back(&over_time, &table, "rate(v)");

    let system = ["rate(x) = v", "rate(v) + 4.0625*x + v/2 = 0"];
    let end =
        over_time.test(&table, &system).unwrap().integrate(&[("x", 1.0), ("v", -0.25)], &[0.0, PI]);
    assert_close(&values(&end.unwrap(), "x"), &[1.0, (-0.25 * PI).exp()], 1e-5, 0.0, "x");

    let wrong = over_time.test(&table, &["rate(x) = 2*v"]).inspect(assert_round_trip).unwrap();
    assert!(wrong.laws().is_empty() && wrong.approximations().len() == 1, "{wrong}");
    assert_error(test_formula(&table, "rate(x) = v"), &["Discovery::time"]);
    assert_error(over_time.test(&table, &["rate(x) = v", "rate(x) = x"]), &["has a rate already"]);
}

#[test]
fn awkward_names_and_far_circles_are_typed_back() {
    let speeds = drawn(100, |[time, speed, _]| [time, speed, speed * time]);
    assert_typed_back(
        &Discovery::new(),
        &named(&["t]\n", "v [m/s]", "prev"], &speeds),
        "[v [m/s]]",
    );
    let far = named(&["east", "north"], &(circle(60) * 25.0 + array![[500_000.0, 4e6]]));
    assert_typed_back(&Discovery::new(), &far, "(east − 500000)²");
}

#[test]
fn a_known_law_with_the_row_above_is_not_found_again() {
    let known = Discovery::new().known(["balance - prev(balance) = credit - debit, by account"]);
    assert_eq!(known.fit(&ledger(3)).inspect(assert_round_trip).unwrap().laws().len(), 1);
}

#[test]
fn a_formula_in_groups_gets_the_constants_of_each() {
    let mut points = drawn(90, |[x, _]| [x, 0.0]);
    (0..90).for_each(|row| points[[row, 1]] = (2 + row % 3) as f64 * points[[row, 0]] - 0.5);
    let table = with_labels(named(&["x", "y"], &points), "run", |row| format!("{}", row % 3));
    let laws = test_formula(&table, "y = slope*x - 1/2, by run").unwrap();
    assert_close(
        &values(&laws.laws()[0].constants().unwrap(), "value"),
        &[2.0, 3.0, 4.0],
        1e-9,
        0.0,
        "slopes",
    );
    assert_error(test_formula(&table, "y = a*x, by lap"), &["\"lap\"", "missing"]);
}

#[test]
fn fractions_and_pi_stay_exact_in_every_form() {
    let thirds =
        discover(&named(&["x", "y"], &drawn(80, |[x, _]| [x, 7.0 * x * x / 3.0 - 0.2 * x])))
            .unwrap();
    let (law, polynomial) = (&thirds.laws()[0], &thirds.equations()[0]);
    assert_eq!(
        [law.to_string(), polynomial.to_string()],
        ["y = 7·x² / 3 − 0.2·x", "7x² / 3 − 0.2x − y"]
    );
    assert_eq!([law.to_plain(), polynomial.to_plain()], ["7/3*x**2 - 1/5*x - y"; 2]);

    let ball = discover(&named(&["r", "v"], &drawn(80, |[r, _]| [r, 4.0 * PI * r.powi(3) / 3.0])))
        .unwrap();
    assert_eq!(ball.laws()[0].to_plain(), "4/3*pi*r**3 - v");
    assert_eq!(ball.laws()[0].to_latex(), r"v = \frac{4\,\pi\,r^{3}}{3}");
}

#[test]
fn greek_names_stay_readable_and_a_function_is_real_latex() {
    let table = named(&["θ", "ρ", "ψ"], &drawn(80, |[a, r, _]| [6.0 * a, r, r * (6.0 * a).sin()]));
    let laws = test_formula(&table, "ψ = ρ*sin(θ)").unwrap();
    let law = &laws.laws()[0];
    assert_eq!(law.to_latex(), r"\psi = \rho\,\sin(\theta)");
    assert_eq!(law.equation().to_latex(), r"-\rho\,\sin(\theta) + \psi");
    assert_eq!(law.to_plain(), "-v_rho*sin(v_theta) + v_psi");
}

/// x′ = −sin(x) has tan(x / 2) = tan(x₀ / 2)·e^(−t).
#[test]
fn a_rate_with_a_function_is_audited_on_its_own_column() {
    let cell = |(row, column): (usize, usize)| {
        let time = 0.02 * row as f64;
        [time, 2.0 * (12.0 * (-time).exp()).atan() + f64::from(row == 70)][column]
    };
    let table = named(&["t", "x"], &Array2::from_shape_fn((300, 2), cell));
    let laws = Discovery::new().time("t").test(&table, &["rate(x) = -sin(x)"]).unwrap();
    assert_eq!((laws.laws().len(), laws.outliers()), (1, &[70][..]), "{laws}");
    assert_eq!(words(&laws.suspects(&table).unwrap(), "column"), ["x"]);
}

#[test]
fn tan_atan_and_tanh_are_fitted_solved_for_and_saved() {
    for (name, function) in
        [("tan", f64::tan as fn(f64) -> f64), ("atan", f64::atan), ("tanh", f64::tanh)]
    {
        let mut points = drawn(100, |[a, _]| [a - 1.5, 3.0 * function(1.25 * (a - 1.5))]);
        let laws =
            test_formula(&named(&["x", "y"], &points), &format!("y = a*{name}(b*x)")).unwrap();
        assert_eq!(written(&laws), [format!("y = 3·{name}(1.25·x)")]);

        let truth = std::mem::replace(&mut points[[5, 0]], f64::NAN);
        let filled = laws.fill(&named(&["x", "y"], &points)).unwrap();
        assert_close(&values(&filled, "x")[5..6], &[truth], 1e-9, 0.0, name);

        let file = tempfile::NamedTempFile::new().unwrap();
        laws.save(&file).unwrap();
        assert!(std::fs::read_to_string(&file).unwrap().contains("\"version\":4"));
    }
}
