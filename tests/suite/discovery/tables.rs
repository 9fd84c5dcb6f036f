//! Short laws among many columns: how they print, their verdicts, and the rows that break them.

use std::f64::consts::PI;
use std::time::Duration;

use ndarray::{Axis, array};
use rand::RngExt;
use vanishing_ideal::Verdict;
use vanishing_ideal::prelude::*;

use super::{printed, written};
use crate::support::round_trip::discover;
use crate::support::*;

pub fn to(decimals: i32, x: f64) -> f64 {
    (x * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

/// Each row is made from as many uniform numbers between 1 and 2.
pub fn drawn<const N: usize>(rows: usize, row: impl Fn([f64; N]) -> [f64; N]) -> Array2<f64> {
    let random = &mut seeded(0);
    ndarray::arr2(
        &(0..rows).map(|_| row([0; N].map(|_| random.random_range(1.0..2.0)))).collect::<Vec<_>>(),
    )
}

const PEOPLE: [&str; 9] = ["age", "ht", "wt", "bmi", "smoker", "wage", "lwage", "bonus", "pay"];

fn people() -> Array2<f64> {
    drawn(400, |u: [f64; 9]| {
        let (ht, wt) = (to(1, 110.0 + 45.0 * u[1]), to(1, 50.0 * u[2]));
        let (wage, bonus) = (to(2, (3.0 * u[5]).exp()), to(2, 40.0 * u[7]));
        let smoker = f64::from(u[4] > 1.7);
        [
            to(0, 30.0 * u[0]),
            ht,
            wt,
            to(2, 1e4 * wt / (ht * ht)),
            smoker,
            wage,
            to(5, wage.ln()),
            bonus,
            to(2, wage + bonus),
        ]
    })
}

#[test]
fn laws_read_as_a_person_writes_them_and_dull_columns_come_last() {
    let laws = discover(&named(&PEOPLE, &people())).unwrap();
    assert_eq!(written(&laws), ["pay = wage + bonus", "bmi = 10000·wt / ht²", "lwage = log(wage)"]);
    assert!(
        laws.laws().iter().all(|law| law.verdict() == Verdict::Exact && law.outliers().is_empty())
    );
    assert_eq!(printed(&laws)[2..], ["smoker² − smoker"]);
    let plain = Discovery::new()
        .functions(&[])
        .fit(&named(&PEOPLE, &people()))
        .inspect(assert_round_trip)
        .unwrap()
        .to_string();
    assert!(
        ["lwage = ln(wage)", "smoker ∈ {0, 1}"].iter().all(|line| plain.contains(line)),
        "{plain}"
    );
}

#[test]
fn units_and_the_order_of_columns_do_not_change_the_laws() {
    let order = [8, 3, 5, 0, 7, 2, 6, 4, 1];
    let converted = people() * array![12.0, 1.0 / 2.54, 2.204_62, 1.0, 1.0, 1e-3, 1.0, 0.93, 7.0];
    let laws =
        discover(&named(&order.map(|at| PEOPLE[at]), &converted.select(Axis(1), &order))).unwrap();
    let found: Vec<_> =
        laws.laws().iter().map(|law| (law.columns().join(" "), law.verdict())).collect();
    assert_eq!(
        found,
        ["pay wage bonus", "bmi wt ht", "wage lwage"]
            .map(|names| (names.to_owned(), Verdict::Exact))
    );
}

#[test]
fn a_null_costs_a_row_only_to_the_laws_of_its_column() {
    let mut points = people();
    (0..100).for_each(|row| points[[row, [0, 2][row % 2]]] = f64::NAN);
    let rows = |laws: Laws| laws.laws().iter().map(|law| law.rows()).collect::<Vec<_>>();
    assert_eq!(rows(discover(&points).unwrap()), [400, 350, 400]);
    assert_eq!(
        rows(
            Discovery::new()
                .drop_incomplete_rows(true)
                .fit(&points)
                .inspect(assert_round_trip)
                .unwrap()
        ),
        [300; 3]
    );
}

#[test]
fn check_gives_each_violation_with_the_value_expected() {
    let (clean, mut points) = (people(), people());
    (points[[7, 3]], points[[30, 8]], points[[31, 8]]) = (99.0, 0.5, f64::NAN);
    let table = named(&PEOPLE, &points);
    let laws = discover(&table).unwrap();
    let found = laws.check(&table).unwrap();
    assert_eq!(found.get_column_names(), ["row", "law", "found", "expected"]);
    assert_eq!(
        (values(&found, "row"), values(&found, "found")),
        (vec![7.0, 30.0], vec![99.0, 0.5])
    );
    assert_close(
        &values(&found, "expected"),
        &[clean[[7, 3]], clean[[30, 8]]],
        0.0,
        0.006,
        "expected",
    );
    assert_eq!(laws.check(&named(&PEOPLE, &clean)).unwrap().height(), 0);
    assert_error(laws.check(&table.drop("wt").unwrap()), &["\"wt\""]);
    let picture = laws.laws()[1].plot(&table).unwrap().to_svg();
    assert!(picture.contains("rows that break it") && picture.contains("10000·wt / ht²"));
}

#[test]
fn a_law_of_high_degree_is_found_among_sixty_columns() {
    let points = drawn(300, |mut x: [f64; 60]| {
        x[41] = 4.0 * PI * x[3].powi(3) * x[17] / (3.0 * x[55].powi(2));
        x
    });
    assert_eq!(written(&discover(&points).unwrap()), ["x42 = 4π·x4³·x18 / (3·x56²)"]);
}

/// If the counts were rounded, a plane would fit these rows to their rounding too.
#[test]
fn a_ratio_of_counts_is_not_taken_for_its_tangent() {
    let points = drawn(200, |[a, b, c, _]| {
        let [hits, tries, walks] = [50.0 + 15.0 * a, 220.0 + 40.0 * b, 15.0 * c].map(f64::round);
        [hits, tries, walks, to(3, (hits + walks) / (tries + walks))]
    });
    assert_eq!(written(&discover(&points).unwrap()), ["x4 = (x1 + x3) / (x2 + x3)"]);
}

#[test]
fn a_noisy_formula_has_its_noise_and_a_standard_error() {
    let mut points = drawn(3000, |[a, b, c, _]| [a, b, c, 2.37 * a * b / c]);
    points.column_mut(3).scaled_add(0.05, &gaussian(&mut seeded(1), 3000, 1).column(0));
    let laws = discover(&points).unwrap();
    let [law] = laws.laws() else { panic!("{laws}") };
    assert_eq!(law.verdict(), Verdict::WithinNoise);
    assert_close(&law.noise_at(&[1.5, 1.5, 1.5, 3.5]), &[0.0, 0.0, 0.0, 0.05], 0.05, 1e-6, "noise");
    let (slope, inputs) =
        (law.coefficients()[0].1, &points.column(0) * &points.column(1) / points.column(2));
    assert_close(&[slope.standard_error()], &[0.05 / length(inputs.view())], 0.05, 0.0, "error");
    assert!((slope.value() - 2.37).abs() < 4.0 * slope.standard_error());
}

#[test]
fn what_merely_fits_well_is_no_equation() {
    let mut points = drawn(500, |[a, _]| [a, 3.0 * a + 0.1 * (9.0 * a).sin()]);
    points += &(gaussian(&mut seeded(1), 500, 2) * 0.01);
    let laws = discover(&points).unwrap();
    assert!(laws.equations().is_empty(), "{laws}");
    assert_eq!(laws.approximations()[0].verdict(), Verdict::Approximation);
}

#[test]
fn columns_that_are_mostly_zero_or_mostly_equal_breed_no_law() {
    let points = drawn(600, |[a, b, c, d, e]| {
        let rare = |u: f64, from: f64| to(0, 90.0 * (u - from).max(0.0));
        [to(0, 300.0 * a), to(0, 300.0 * a) + rare(b, 1.85), rare(c, 1.9), rare(d, 1.6), to(1, e)]
    });
    assert_eq!(written(&discover(&points).unwrap()), [""; 0]);
}

#[test]
fn at_the_time_limit_it_says_what_it_did_not_try() {
    let laws = Discovery::new()
        .time_limit(Duration::ZERO)
        .fit(&people())
        .inspect(assert_round_trip)
        .unwrap();
    assert!(
        laws.laws().is_empty()
            && laws
                .notes()
                .iter()
                .any(|note| note.contains("time limit") && note.contains("ratios"))
    );
}

#[test]
fn a_noise_level_in_standard_deviations_chooses_its_own_scale() {
    let ring = circle(300) + gaussian(&mut seeded(0), 300, 2) * 0.01;
    let points = ndarray::concatenate![Axis(1), ring, gaussian(&mut seeded(1), 300, 1)]
        * array![[1e3, 1.0, 1e-5]];
    let laws = discover(&points).unwrap();
    assert!(laws.to_string().contains("standard deviations"), "{laws}");
    assert_close(&[laws.noise().unwrap()], &[0.01 * 2f64.sqrt()], 0.2, 0.0, "noise");
    assert_eq!(
        Discovery::new()
            .noise(laws.noise().unwrap())
            .fit(&points)
            .inspect(assert_round_trip)
            .unwrap()
            .degrees(),
        [2]
    );
}

#[test]
fn the_bundled_tables_give_their_known_laws() {
    let of = |name: &str| discover(&read_table(path("../data").join(name)).unwrap()).unwrap();
    assert_eq!(written(&of("planets.csv")), ["distance³ = 25.2·period²"]);
    assert_eq!(written(&of("diamonds.csv.gz")), ["depth = 200·z / (x + y)"]);
}
