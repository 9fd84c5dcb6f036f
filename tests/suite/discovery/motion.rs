//! Equations of motion, against systems whose solutions are known.

use ndarray::{Array2, Axis, s};
use vanishing_ideal::prelude::*;

use super::richer::{assert_audits, with_labels};
use super::written;
use crate::support::round_trip::discover;
use crate::support::*;

const ROWS: usize = 240;

/// Runs of x′ = v, v′ = −(4 + d²)·x − 2·d·v, whose solutions are A·e^(−d·t)·cos(2·t), at uneven steps.
pub(super) fn swings(runs: usize, damping: f64, noise: f64) -> DataFrame {
    let mut points = Array2::zeros((runs * ROWS, 3));
    for (row, mut cells) in points.outer_iter_mut().enumerate() {
        let step = (row % ROWS) as f64;
        let t = 0.04 * step + 0.012 * (1.7 * step).sin();
        let (size, (sin, cos)) =
            ((1 + row / ROWS) as f64 * (-damping * t).exp(), (2.0 * t).sin_cos());
        cells.assign(&ndarray::array![t, size * cos, -size * (damping * cos + 2.0 * sin)]);
    }
    points.slice_mut(s![.., 1..]).scaled_add(noise, &gaussian(&mut seeded(0), runs * ROWS, 2));
    with_labels(named(&["t", "x", "v"], &points), "run", |row| format!("run {}", row / ROWS))
}

fn over_time(table: &DataFrame) -> Laws {
    Discovery::new().time("t").fit(table).inspect(assert_round_trip).unwrap()
}

#[test]
fn a_damped_swing_is_found_from_one_run_or_several_with_noise_or_without() {
    for (runs, noise) in [(1, 0.0), (2, 0.0), (2, 0.005)] {
        let laws = over_time(&swings(runs, 0.25, noise));
        assert_eq!(written(&laws).len(), 2, "{laws}");
        assert_eq!(laws.laws()[0].to_plain(), "-v + rate(x)");
        let found = laws.laws()[1].coefficients();
        assert_eq!(
            found.iter().map(|own| own.0.as_str()).collect::<Vec<_>>(),
            ["rate(v)", "x", "v"]
        );
        for (own, truth) in found[1..].iter().zip([4.0625, 0.5]) {
            assert!(
                (own.1.value() - truth).abs() <= 4.0 * own.1.standard_error() + 1e-6,
                "{found:?}"
            );
        }
    }
}

#[test]
fn a_far_origin_and_a_long_pause_leave_a_swing_its_rates() {
    let table = swings(1, 0.25, 0.001);
    let changed = |name: &str, change: fn(usize, f64) -> f64| {
        let cells = values(&table, name).into_iter().enumerate().map(|(row, x)| change(row, x));
        let column = polars::prelude::Column::new(name.into(), cells.collect::<Vec<_>>());
        table.clone().with_column(column).unwrap().clone()
    };
    let terms =
        |laws: &Laws| Vec::from_iter(laws.laws()[1].coefficients().into_iter().map(|term| term.0));

    let in_kelvin = over_time(&changed("x", |_, x| x + 273.15));
    assert_eq!(terms(&in_kelvin)[..3], ["rate(v)", "x", "v"], "{in_kelvin}");
    let paused = over_time(&changed("t", |row, t| t + 1e6 * f64::from(row >= ROWS / 2)));
    assert_eq!(terms(&paused), ["rate(v)", "x", "v"], "{paused}");
    assert!(paused.outliers().is_empty(), "{paused}");
}

#[test]
fn the_result_integrates_to_the_known_solution_and_audits_a_record() {
    let (table, times) = (swings(2, 0.25, 0.0), [0.0, 1.0, 7.5]);
    let laws = over_time(&table);
    let track = laws.integrate(&[("v", -0.25), ("x", 1.0)], &times).unwrap();
    assert_close(
        &values(&track, "x"),
        &times.map(|t| (-0.25 * t).exp() * (2.0 * t).cos()),
        1e-6,
        0.0,
        "x",
    );
    assert_audits(&laws, &table, (77, "x"), 1e-4);
    assert_error(laws.integrate(&[("x", 1.0)], &times), &["start", "\"v\""]);
    assert_error(laws.integrate(&[("v", 0.0), ("x", 1.0)], &[1.0, 1.0]), &["times", "rising"]);
    assert_error(discover(&circle(50)).unwrap().integrate(&[], &times), &["no rate"]);
}

#[test]
fn each_run_conserves_an_energy_of_its_own() {
    let laws = over_time(&swings(3, 0.0, 0.005));
    let energy =
        laws.laws().iter().find(|law| law.by() == Some("run")).unwrap_or_else(|| panic!("{laws}"));
    let levels = values(&energy.constants().unwrap(), "value");
    assert_close(
        &levels.iter().map(|own| own / levels[0]).collect::<Vec<_>>(),
        &[1.0, 4.0, 9.0],
        0.01,
        0.0,
        "energies",
    );
    assert_eq!(laws.laws().len(), 3, "{laws}");
}

#[test]
fn a_time_that_is_missing_or_does_not_rise_is_named() {
    let table = swings(2, 0.25, 0.0);
    assert_error(Discovery::new().time("when").fit(&table), &["\"when\"", "missing"]);
    assert_error(
        Discovery::new().time("t").fit(&table.drop("run").unwrap()),
        &["\"t\"", "row 240", "Sort"],
    );
    assert_error(over_time(&table).check(&table.reverse()), &["\"t\"", "does not rise"]);
    assert!(
        over_time(&table.head(Some(20)))
            .notes()
            .iter()
            .any(|note| note.contains("48 complete rows"))
    );
}

#[test]
fn random_walks_have_no_equations_of_motion_however_smooth() {
    let mut walks = gaussian(&mut seeded(0), 500, 3);
    for _ in 0..2 {
        walks.accumulate_axis_inplace(Axis(0), |before, own| *own += before);
        let mut points = walks.clone();
        points.column_mut(0).assign(&ndarray::Array1::range(0.0, 500.0, 1.0));
        assert_eq!(written(&over_time(&named(&["t", "x", "y"], &points))), [""; 0]);
    }
}
