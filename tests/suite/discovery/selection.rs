//! What becomes of the candidates that are no polynomials, and of a given noise level among them.

use ndarray::{Array2, Axis};
use vanishing_ideal::prelude::*;

use super::richer::with_labels;
use super::tables::{drawn, to};
use super::written;
use crate::support::round_trip::discover;
use crate::support::*;

/// Asserts that one line of the answer has all these pieces.
#[track_caller]
fn assert_answers(laws: &Laws, question: &str, pieces: &[&str]) {
    let answer = laws.why_not(question).unwrap();
    assert!(answer.lines().any(|line| pieces.iter().all(|piece| line.contains(piece))), "{answer}");
}

fn fit(settings: Discovery, table: &DataFrame) -> Laws {
    settings.fit(table).inspect(assert_round_trip).unwrap()
}

/// Five springs of different stiffness, whose forces have a noise of 0.05.
fn springs() -> DataFrame {
    let noise = gaussian(&mut seeded(1), 300, 1);
    let mut points = drawn(300, |[x, _]| [9.0 * x - 8.0, 0.0]);
    for (row, mut cells) in points.outer_iter_mut().enumerate() {
        cells[1] = cells[0] * (3.1 + 1.7 * (row % 5) as f64) + 0.05 * noise[[row, 0]];
    }
    with_labels(named(&["x", "force"], &points), "spring", |row| format!("no. {}", row % 5))
}

#[test]
fn a_law_in_groups_is_held_to_the_given_noise() {
    let laws = fit(Discovery::new().noise(0.05), &springs());
    assert_eq!(written(&laws), ["force = k1·x, by spring"], "{laws}");

    let laws = fit(Discovery::new().noise(1e-4), &springs());
    assert_eq!(written(&laws), [""; 0]);
    assert_answers(&laws, "force = k1*x, by spring", &["k1", ", by spring", "the given noise"]);
}

#[test]
fn a_function_that_lost_is_accounted_for() {
    let points = drawn(400, |[x, noise]| [5.0 * x, (5.0 * x).sin() + 0.02 * (noise - 1.5)]);
    let table = named(&["x", "y"], &points);
    assert_eq!(written(&discover(&table).unwrap()), ["y = sin(x)"]);
    let laws = fit(Discovery::new().noise(1e-5), &table);
    assert_answers(&laws, "y = sin(x)", &["sin(x)", "No law", "the given noise"]);
}

#[test]
fn a_running_total_with_noise_is_accounted_for_and_saved_with_a_released_reason() {
    let mut points = drawn(300, |[amount, noise]| {
        let amount = to(2, 200.0 * amount - 300.0);
        [amount, amount + noise - 1.5]
    });
    points.column_mut(1).accumulate_axis_inplace(Axis(0), |before, cell| *cell += before);
    let laws = discover(&named(&["amount", "total"], &points.mapv(|cell| to(2, cell)))).unwrap();
    let question = "total = prev(total) + amount";
    assert_answers(&laws, question, &["prev(total)", "more than rounding"]);

    let file = tempfile::NamedTempFile::new().unwrap();
    laws.save(&file).unwrap();
    assert!(!std::fs::read_to_string(&file).unwrap().contains(r#""reason":"inexact""#));
    assert_eq!(
        Laws::load(&file).unwrap().why_not(question).unwrap(),
        laws.why_not(question).unwrap()
    );
}

#[test]
fn a_rate_that_lost_is_accounted_for() {
    let noise = gaussian(&mut seeded(0), 200, 1);
    let decay = Array2::from_shape_fn((200, 2), |(row, column)| {
        let time = 0.01 * row as f64;
        [time, (-time).exp() + 0.03 * noise[[row, 0]]][column]
    });
    let laws = fit(Discovery::new().time("t"), &named(&["t", "x"], &decay));
    assert!(laws.laws().is_empty() && laws.approximations().is_empty(), "{laws}");
    assert_answers(&laws, "rate(x) = k*x", &["rate(x)", "No law"]);
}

#[test]
fn a_candidate_that_was_too_far_to_be_judged_is_accounted_for() {
    let laws = discover(&named(&["a", "b", "c"], &drawn(200, |row: [f64; 3]| row))).unwrap();
    assert_answers(&laws, "c = a + b", &["= 0", "too far from the rows"]);
}
