//! Plain laws of everyday tables, each of which has a false neighbour that fits most rows.

use ndarray::Array2;
use rand::RngExt;

use super::richer::{assert_audits, with_labels};
use super::tables::{drawn, to};
use super::written;
use crate::support::round_trip::discover;
use crate::support::*;

#[test]
fn a_part_that_is_zero_in_most_rows_is_in_the_law_and_no_row_is_accused() {
    for share in [0.004, 0.03, 0.3] {
        let points = drawn(1500, |[a, b, c, chance]| {
            let [power, gas] = [a, b].map(|x| to(2, (4.0 * x).exp()));
            let steam = if chance < 1.0 + share { to(2, (3.0 * c).exp()) } else { 0.0 };
            [power, gas, steam, to(2, 0.317 * power + 1.73 * gas + 0.771 * steam)]
        });
        let laws = discover(&named(&["power", "gas", "steam", "co2"], &points)).unwrap();
        assert_eq!(written(&laws), ["co2 = 0.317·power + 1.73·gas + 0.771·steam"], "{share}");
        assert!(laws.outliers().is_empty() && laws.partial().is_empty(), "{laws}");
    }
}

#[test]
fn an_f1_score_is_found_in_a_dozen_rows() {
    let points = drawn(12, |[a, b, _]| {
        let [precision, recall] = [a, b].map(|x| 0.6 + 0.2 * x);
        [precision, recall, 2.0 * precision * recall / (precision + recall)]
    });
    let laws = discover(&named(&["precision", "recall", "f1"], &points)).unwrap();
    assert_eq!(written(&laws), ["f1 = 2·precision·recall / (precision + recall)"]);
}

#[test]
fn a_weighted_mean_of_columns_that_move_together_is_no_product_of_powers() {
    let points = drawn(800, |[size, ratio, _]| {
        let (city, highway) = (4.0 * (1.5 * size).exp(), (1.9 + 0.7 * ratio) * (1.5 * size).exp());
        [city, highway, 0.55 * city + 0.45 * highway].map(|x| to(1, x))
    });
    let laws = discover(&named(&["city", "highway", "both"], &points)).unwrap();
    assert_eq!(written(&laws), ["both = 0.55·city + 0.45·highway"]);
}

#[test]
fn a_factor_that_differs_for_two_rare_fuels_accuses_neither() {
    let fuel = |row: usize| match row % 50 {
        0 => ("diesel", 27.0),
        1..=4 => ("ethanol", 16.0),
        _ => ("petrol", 23.0),
    };
    let mut points = drawn(1500, |[litres, _]| [to(3, 12.0 * litres - 7.0), 0.0]);
    for (row, mut cells) in points.outer_iter_mut().enumerate() {
        cells[1] = to(1, fuel(row).1 * cells[0]);
    }
    let table = with_labels(named(&["litres", "co2"], &points), "fuel", |row| fuel(row).0.into());
    let laws = discover(&table).unwrap();
    let [law] = laws.laws() else { panic!("{laws}") };
    assert_eq!((law.by(), law.constants().unwrap().height()), (Some("fuel"), 3), "{laws}");
    assert!(laws.outliers().is_empty(), "{laws}");
}

#[test]
fn scores_that_rise_together_along_a_bend_lie_on_no_circle() {
    let points = drawn(150, |[skill, _, _, _, _, _]| {
        [1.0, 1.8, 2.6, 1.3, 2.2, 3.1]
            .map(|tries: f64| 1.0 - (1.95 - 0.9 * skill).min(1.0).powf(tries))
    });
    let noisy = (points + gaussian(&mut seeded(1), 150, 6) * 0.008).mapv(|x| to(4, x));
    let laws = discover(&noisy).unwrap();
    assert!(laws.laws().iter().all(|law| law.shape().is_none()), "{laws}");
}

#[test]
fn a_switch_acts_on_its_own_row_or_on_the_next() {
    for (delay, law) in [
        (0, "level = 0.04·valve + 0.96·prev(level)"),
        (1, "level = 0.04·prev(valve) + 0.96·prev(level)"),
    ] {
        let (valve, mut level) = (|row: usize| f64::from(row % 97 > 41), 0.3);
        let row = |row: usize| {
            level = 0.96 * level + 0.04 * valve(row - delay);
            [valve(row), to(6, level)]
        };
        let points = Array2::from((1..600).map(row).collect::<Vec<_>>());
        let laws = discover(&named(&["valve", "level"], &points)).unwrap();
        assert_eq!((written(&laws), laws.outliers()), (vec![law.into()], &[][..]));
    }
}

#[test]
fn energy_grows_by_power_times_the_step_in_time() {
    let (random, mut state) = (&mut seeded(0), [0.0, 50.0, 0.0]);
    let row = |_| {
        let [time, power, energy] = state;
        let step = to(1, random.random_range(5.0..15.0));
        let power = to(2, power + random.random_range(-3.0..3.0));
        state = [to(1, time + step), power, to(3, energy + power * step)];
        state
    };
    let table =
        named(&["t", "power", "energy"], &Array2::from((0..400).map(row).collect::<Vec<_>>()));
    let laws = discover(&table).unwrap();
    assert_eq!(written(&laws), ["energy = t·power − power·prev(t) + prev(energy)"]);
    assert_audits(&laws, &table, (77, "energy"), 1e-9);
}

#[test]
fn a_polynomial_of_degree_seven_is_found_in_floats() {
    let points = drawn(200, |[x, _]| {
        let x = 2.0 * x - 3.0;
        [x, [1.0, -2.0, 3.0, 1.0, 2.0, -1.0, 1.0, 0.5].iter().fold(0.0, |sum, c| sum * x + c)]
    });
    let laws = discover(&named(&["x", "y"], &points)).unwrap();
    assert_eq!(written(&laws), ["y = x⁷ − 2·x⁶ + 3·x⁵ + x⁴ + 2·x³ − x² + x + 0.5"]);
}

#[test]
fn flags_of_which_one_is_set_give_one_law_and_no_partial_ones() {
    let points = drawn(900, |[kind, _, _, other]| {
        [
            f64::from(kind < 1.6),
            f64::from((1.6..1.9).contains(&kind)),
            f64::from(kind >= 1.9),
            other,
        ]
    });
    let laws = discover(&points).unwrap();
    assert!(written(&laws) == ["x1 + x2 + x3 = 1"] && laws.partial().is_empty(), "{laws}");
}
